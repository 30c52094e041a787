"""Applies the `types` and `id_attribute` arguments of `read_graph` to a draft of any format."""

from __future__ import annotations

from itertools import chain, repeat

from .._errors import Option
from .draft import Draft
from .errors import caution, shown
from .scalars import converted
from .settings import Settings


def keep_ids(draft: Draft, settings: Settings) -> None:
    if draft.named_by is not None and draft.named_by in settings.wanted:
        for node, attributes in draft.nodes.items():
            attributes.setdefault(draft.named_by, node)
    name = settings.id_attribute
    if name is None:
        return
    differing = 0
    for node, attributes in draft.nodes.items():
        if attributes.get(name) is None:
            attributes[name] = node
        differing += attributes[name] != node
    if differing:
        caution(
            f"{differing:,} of {len(draft.nodes):,} nodes have a {shown(name)} other than their id, and keep it",
            ["to compare the ids, give ", Option("id_attribute"), " another name"],
        )


def apply_types(draft: Draft, settings: Settings) -> set[str]:
    """Convert the values that `types` names. Return the names that the draft has, in lower case."""
    if not settings.types:
        return set()
    names = set().union(*draft.nodes.values()).union(chain.from_iterable(draft.edges.attributes))
    kinds = {name: kind for name in names if (kind := settings.final_type_of(name))}
    for name, kind in kinds.items():
        of_nodes = zip(draft.nodes.values(), repeat(None))
        for attributes, line in chain(of_nodes, zip(draft.edges.attributes, draft.edges.lines, strict=True)):
            value = attributes.get(name)
            if value is None or type(value) is kind:
                continue
            attributes[name] = converted(value, kind, name, line)
            draft.is_checked = False
    return {name.lower() for name in kinds}


def check_types_used(settings: Settings, found: set[str]) -> None:
    for name in settings.types:
        if name.lower() not in found:
            caution([Option("types"), f" names {shown(name)}, which no node or edge has"], "check its spelling")

"""A query's text with the edits so far. Places are always those in the text as it was given."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from .._language.outline import Element
from .._language.places import line_and_column
from .._language.tokens import name_of, spelt
from .._language.words import Words
from .._request.request import Holders
from .._results.rows import Repair

#: From the start and the stop in the text, to what stands there now. They do not overlap.
Edits = dict[tuple[int, int], str]


class Draft:
    def __init__(self, words: Words, parameters: Mapping[str, Any]) -> None:
        self.words = words
        self.parameters = dict(parameters)
        self.edits: Edits = {}
        self.repairs: list[Repair] = []
        self._renamed: dict[int, str] = {}

    def name(self, at: int) -> str:
        return self._renamed.get(at) or name_of(self.words.tokens[at])

    def holders(self, element: Element) -> Holders:
        choices = {tuple(sorted(set(map(self.name, choice)))) for choice in element.choices if choice}
        return Holders(element.kind, tuple(sorted(choices)))

    def replace(self, first: int, stop: int, new: str) -> None:
        """Replace these tokens, together with any edit among them."""
        start, end = self.words.span(first, stop)
        self.edits = {span: text for span, text in self.edits.items() if not start <= span[0] < span[1] <= end}
        would_fuse = re.fullmatch(r"\w\w", new[-1:] + self.words.text[end : end + 1])
        self.edits[start, end] = f"{new} " if would_fuse else new

    def insert(self, at: int, new: str) -> None:
        """Add text before a token."""
        place = self.words.start(at), self.words.start(at)
        self.edits[place] = self.edits.get(place, "") + new

    def rename(self, at: int, name: str) -> None:
        self._renamed[at] = name
        self.replace(at, at + 1, spelt(name))
        self.note_repair(at, at + 1, spelt(name))

    def note_repair(self, first: int, stop: int, after: str) -> None:
        place = line_and_column(self.words.text, self.words.start(first))
        self.repairs.append(Repair(*place, self.words.written(first, stop), after))

    def parameter(self, like: str, value: Any) -> str:
        """Stored values reach the text only as parameters, so that none can be taken for Cypher."""
        name = re.sub(r"[^A-Za-z0-9]", "", like).lstrip("0123456789") or "value"
        while name in self.parameters:
            name += "_"
        self.parameters[name] = value
        return f"${name}"

    def text(self, first: int = 0, stop: int | None = None, instead: Edits | None = None) -> str:
        """Return all the text, or that of some tokens. The edits `instead` hold only for this once."""
        start, end = (0, len(self.words.text)) if stop is None else self.words.span(first, stop)
        pieces = []
        for (left, right), new in _outermost({**self.edits, **(instead or {})}.items()):
            if start <= left <= right <= end:
                pieces += [self.words.text[start:left], new]
                start = right
        return "".join(pieces) + self.words.text[start:end]

    def original_position(self, position: int) -> int:
        """Of a position in the edited text."""
        for (left, right), new in _outermost(self.edits.items()):
            if left < position:
                position = max(position + right - left - len(new), left)
        return position


def _outermost(edits: Iterable[tuple[tuple[int, int], str]]) -> list[tuple[tuple[int, int], str]]:
    kept: list[tuple[tuple[int, int], str]] = []
    for edit in sorted(edits):
        if not kept or edit[0][0] >= kept[-1][0][1]:
            kept.append(edit)
    return kept


def literal_text(value: Any) -> str:
    """For people to read."""
    return f"[{', '.join(map(literal_text, value))}]" if type(value) in (list, tuple) else repr(value)

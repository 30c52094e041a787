"""Saves and loads a source, pickles it, or sends it to another process.

A pickle holds all the data, since it may outlive the file. A worker that gets a loaded index needs only its path and
digest, a few hundred bytes, and maps the file itself.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..source import Source
from ..source.graph import GraphSource
from ..source.part import Part
from ..source.prepared import PreparedSource
from ..source.snapshot import snapshot
from .blocks import VERSION, MappedFile, write
from .description import Describer, rebuilt


def save(source: PreparedSource, path: str) -> None:
    source.check_file()
    write(path, lambda place: Describer(place, for_pickle=False).source(source))


def load(path: str, digest: str | None = None) -> PreparedSource:
    """With a `digest`, the file must have the content that it names."""
    file = MappedFile(path)
    if digest not in (None, file.digest):
        raise ValueError(f"{path} is no longer the index that was loaded from it; load it again")
    try:
        source = rebuilt(json.loads(file.description), file.array)
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise file.damaged(f"its description is not valid ({error})") from None
    source.file = file
    return source


def to_state(source: PreparedSource) -> dict[str, Any]:
    """All the data, laid out as in a file, so that a pickle outlives both that file and any change to our classes."""
    source.check_file()
    return {"version": VERSION, "source": Describer(np.asarray, for_pickle=True).source(source)}


def from_state(state: dict[str, Any]) -> PreparedSource:
    if state["version"] > VERSION:
        raise ValueError("this GraphIndex was pickled by a newer nx-subgraph-ot; upgrade, or build the index again")
    # Arrays that travel beside a pickle may arrive read-only, for which Numba would compile anew.
    return rebuilt(state["source"], lambda array: np.require(array, requirements=["W", "A"]))


def is_mapped(source: Source) -> bool:
    """Whether it is a loaded index, which another process can map from the same file."""
    return isinstance(source, PreparedSource) and source.file is not None


def portable(source: Source, *, by_reference: bool = True) -> Callable[[], Source]:
    """Return a function that pickles, and gives this source in another process.

    `by_reference` has it map the file of a loaded index again; it then raises if that is gone or differs.
    """
    if isinstance(source, Part):
        return partial(_part_of, portable(source.whole, by_reference=by_reference), source.origins)
    if isinstance(source, GraphSource):
        source = snapshot(source)
    assert isinstance(source, PreparedSource)
    if by_reference and source.file is not None:
        return partial(load, source.file.path, source.file.digest)
    return partial(from_state, to_state(source))


def _part_of(whole: Callable[[], Source], nodes: np.ndarray) -> Source:
    return Part(whole(), nodes)

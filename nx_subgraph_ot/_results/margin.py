"""`Margin`: how firmly one query node is placed."""

from __future__ import annotations

from typing import Any, NamedTuple

from .. import _pickles


class Margin(NamedTuple):
    """A query node's image in the best match, and its best rival from outside that match.

    Attributes
    ----------
    node : source node or None
        The image. None if the query node is optional and stays unmatched.
    rival : source node or None
        Its image in the cheapest match that gives it a node which the best match does not use. None if there is none.
    gap : float
        How much more that match costs. At 0 the data cannot tell the two apart. It is infinite without a rival.
    proven : bool
        Whether it is proven that the best match is optimal, and that no rival comes closer.
    """

    node: Any
    rival: Any
    gap: float
    proven: bool

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.build, ("Margin", *self)

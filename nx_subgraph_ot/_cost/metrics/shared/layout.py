"""A layout holds one attribute of all source nodes (or edges), in the form that its metric reads.

Elements with one value form a class, which is priced once. For the colours red, blue, red the classes are 0, 1, 0,
and the table of costs has two columns.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ...._graph.columns import Coded, numbered
from ...._graph.values import Misfit


class MisfitAt(Exception):
    """The source's value at `position` does not fit the metric."""

    def __init__(self, position: int, misfit: Misfit) -> None:
        self.position = position
        self.misfit = misfit


class Layout(Protocol):
    #: The class of each element, where elements with one value share a column of the costs; else None.
    classes: np.ndarray | None


def converted(convert: Callable[[Any], Any], values: list[Any]) -> list[Any]:
    result = []
    for position, value in enumerate(values):
        try:
            result.append(None if value is None else convert(value))
        except Misfit as misfit:
            raise MisfitAt(position, misfit) from None
    return result


def converted_distinct(convert: Callable[[Any], Any], coded: Coded) -> list[Any]:
    try:
        return converted(convert, coded.distinct)
    except MisfitAt as found:
        raise MisfitAt(int(np.argmax(coded.codes == found.position)), found.misfit) from None


def classes_from(codes: np.ndarray, class_of_code: np.ndarray, count: int) -> tuple[np.ndarray, bool]:
    """Return each element's class, and whether any is absent. The absent get the class `count`."""
    return np.append(class_of_code, count).astype(np.int32).take(codes), bool(codes.min(initial=0) < 0)


class DistinctLayout:
    """Each distinct value once, prepared. The absent, if there are any, are one more class."""

    classes: np.ndarray | None

    def __init__(self, coded: Coded, prepared: list[Any], merged: bool = True) -> None:
        """With `merged`, values that are equal once prepared share a class. They must then be hashable."""
        if merged:
            #: The class of each value.
            self.numbers, class_of_code = numbered(prepared, len(prepared))
            prepared = list(self.numbers)
        else:
            class_of_code = np.arange(len(prepared))
        self.values = prepared
        self.classes, self.any_absent = classes_from(coded.codes, class_of_code, len(prepared))

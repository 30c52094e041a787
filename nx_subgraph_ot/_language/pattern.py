"""The public `Pattern`."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Mapping, Set, ValuesView
from typing import Any

import numpy as np

from .. import _pickles
from .._errors import Wording, fault
from .._graph.values import ATOMS, equality_key, is_sequence
from .clauses import QuestionReader
from .expressions import name_of
from .grammar import MAX_NESTING, tokens_of
from .meaning import plain
from .times import split_nanoseconds, time_kind, with_nanoseconds
from .tree import Question


class Pattern:
    """A question in Cypher's ``MATCH`` syntax, with ``~`` for "is like". It is immutable and can be pickled.

    A plain ``str`` serves wherever there are no parameters.

    Parameters
    ----------
    text : str
        The pattern. It is parsed here, and never sent to a server.
    **parameters
        A value for each ``$name`` in the text.

    Raises
    ------
    ValueError
        With the line and the column, for anything that a pattern does not take.

    Examples
    --------
    >>> Pattern("(p:Person)-[:ACTED_IN]->(m) WHERE p.name ~ $name", name="tom hankz").nodes
    ('p', 'm')
    """

    def __init__(self, text: str, /, **parameters: Any) -> None:
        if not isinstance(text, str):
            raise TypeError(f"a pattern's text must be a str, not {type(text).__name__}")
        self._text = str(text)
        for name, value in parameters.items():
            if _nests_deeper(value, MAX_NESTING):
                cause = f"the parameter ${name} holds itself, or is nested more than {MAX_NESTING} deep"
                raise ValueError(f"{cause}; pass a flatter value")
        self._parameters = {name: _frozen(value) for name, value in parameters.items()}
        self._constants = {name: _with_standard_times(value) for name, value in self._parameters.items()}
        reader = QuestionReader(self._text, self._constants)
        self._question = reader.read()
        for name in parameters:
            if name not in reader.used_parameters:
                options = Wording(". Options such as k go to the call, not to Pattern")
                raise fault(ValueError, f"the pattern has no parameter ${name}; use it or leave it out", options)

    @property
    def text(self) -> str:
        return self._text

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self._parameters)

    @property
    def nodes(self) -> tuple[str, ...]:
        """The query nodes: the node variables in order, with anonymous ones as ``_1``, ``_2``, ..."""
        return self._question.nodes

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.blank, ("Pattern",), (self._text, self._parameters)

    def __setstate__(self, state: tuple[str, dict[str, Any]]) -> None:
        Pattern.__init__(self, state[0], **state[1])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pattern) or self._text != other._text:
            return False
        # The keys tell nanoseconds apart, and the constants a day from 24 hours.
        return equality_key(self._parameters) == equality_key(other._parameters) and self._constants == other._constants

    def __hash__(self) -> int:
        return hash(self._text)

    def __repr__(self) -> str:
        return f"Pattern({', '.join([repr(self._text), *(f'{name}=...' for name in self._parameters)])})"


def question_of(pattern: Pattern | str) -> Question:
    return pattern._question if isinstance(pattern, Pattern) else _question_of_text(pattern)


@functools.lru_cache(maxsize=256)
def _question_of_text(text: str) -> Question:
    return Pattern(text)._question


def parameter_names(text: str) -> set[str]:
    return {name_of(token[1:]) for token in tokens_of(text) if token.type == "PARAMETER"}


def _nests_deeper(value: Any, levels: int) -> bool:
    if isinstance(value, Mapping):
        value = value.values()
    is_array_of_scalars = isinstance(value, np.ndarray) and value.dtype != object
    if is_array_of_scalars or not (is_sequence(value) or isinstance(value, (Set, ValuesView))):
        return False
    return levels == 0 or any(_nests_deeper(item, levels - 1) for item in value if type(item) not in ATOMS)


def _with_standard_times(value: Any) -> Any:
    """Replace the driver's datetimes, which may crash even when they are printed: see `times`."""
    if type(value) is tuple:
        return value if ATOMS.issuperset(map(type, value)) else tuple(map(_with_standard_times, value))
    if type(value) is dict:
        return {key: _with_standard_times(item) for key, item in value.items()}
    is_drivers = time_kind(value) == "datetime" and not isinstance(value, datetime.datetime)
    return with_nanoseconds(*split_nanoseconds(value)) if is_drivers else value


def _frozen(value: Any) -> Any:
    """Copy a parameter, with every collection as a tuple."""
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "biuf":
        return tuple(value.tolist())
    if isinstance(value, Set) and not isinstance(value, frozenset):
        return tuple(map(_frozen, sorted(value, key=repr)))
    if isinstance(value, ValuesView):
        return plain(list(value))
    if not isinstance(value, (np.ndarray, np.generic)):
        for method in ("tolist", "to_list", "to_pylist"):  # Columns of pandas, Polars and Arrow, and tensors.
            if hasattr(value, method):
                return plain(getattr(value, method)())
    return plain(value)

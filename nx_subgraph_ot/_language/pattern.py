"""The public `Pattern`."""

from __future__ import annotations

import functools
from typing import Any

from .. import _pickles
from .._errors import Wording, fault
from .._graph.values import equality_key
from .clauses import QuestionReader
from .parameters import frozen_parameters, with_standard_times
from .tokens import name_of, tokens_of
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
        self._parameters = frozen_parameters(parameters)
        self._constants = with_standard_times(self._parameters)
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

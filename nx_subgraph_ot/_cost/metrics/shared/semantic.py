"""`Semantic`: 1 minus the cosine of two texts' embeddings, clipped to 0 to 1.

If "film" is embedded as (1, 0), "movie" as (0.8, 0.6) and "soup" as (-1, 0), then for "film" a "movie" costs 0.2 and
"soup" costs 1. A model is slow, so a text is embedded only when a search meets it, and then never again.
"""

from __future__ import annotations

import math
import reprlib
import threading
import uuid
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .... import _pickles
from ...._graph.columns import Column
from ...._graph.values import Misfit, WrongLength, as_vector, is_sequence, unwrapped
from ...._solvers.clock import uncounted
from ...._solvers.jit import kernel
from .layout import DistinctLayout, converted_distinct
from .metric import Comparison
from .texts import TextMetric

#: The most texts in one call of `embed`.
BATCH = 256
#: Costs below this are rounding noise: parallel vectors must cost exactly 0.
_NOISE = 1e-12


class NotFinite(ValueError):
    """`embed` has failed on a text, though it may work on others."""


class Semantic(TextMetric):
    """A metric that compares texts by meaning: 1 minus the cosine of their embeddings, clipped to 0 to 1.

    Give it in `features` or `edge_features`. A stored value may be a text, or a vector from the same model. It has no
    cut-off; for one, use ``Feature(Semantic(embed), cutoff=c)``. The object keeps every embedding, so make it once.

    Parameters
    ----------
    embed : callable
        From a list of texts to an array with a row for each, such as a sentence model's ``encode``. It gets each
        distinct text once, at most 256 at a time, and from one thread at a time.

    Examples
    --------
    >>> vectors = {"film": [1, 0], "movie": [0.8, 0.6], "soup": [-1, 0]}
    >>> meaning = Semantic(lambda texts: [vectors[text] for text in texts])
    >>> G = nx.Graph()
    >>> G.add_nodes_from([(1, {"kind": "soup"}), (2, {"kind": "movie"})])
    >>> nx.subgraph_ot_match(G, "(a) WHERE a.kind ~ 'film'", features={"kind": meaning}).mapping
    {'a': 2}
    """

    def __init__(self, embed: Callable[[list[str]], Any]) -> None:
        if not callable(embed):
            wanted = "a function from a list of texts to an array, such as model.encode"
            raise TypeError(f"embed must be {wanted}, not {reprlib.repr(embed)}")
        self._embed = embed
        #: What a source keeps for a metric is filed under its name, and two models agree on nothing.
        self.name = f"semantic {uuid.uuid4().hex}"
        self._lock = threading.Lock()
        #: Has spare rows. A row is written before `_row_of` names it, and never again, so readers need no lock.
        self._vectors = np.zeros((0, 0), np.float32)
        self._row_of: dict[str, int] = {}
        self._not_finite: set[str] = set()

    def __repr__(self) -> str:
        return f"Semantic({getattr(self._embed, '__name__', '...')})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.build, ("Semantic", self._embed)

    # Embedding

    def rows_of(self, texts: Sequence[str]) -> np.ndarray:
        """Return each text's row among the embeddings, and embed those that have none."""
        if not all(map(self._row_of.__contains__, texts)):
            self.learn(texts)
        try:
            return np.fromiter(map(self._row_of.__getitem__, texts), np.intp, len(texts))
        except KeyError as error:
            cause = f"embed returned NaN or infinity for {reprlib.repr(error.args[0])}"
            raise NotFinite(f"{cause}; make it return finite numbers, or zeros for a text without meaning") from None

    def learn(self, texts: Iterable[str]) -> None:
        with uncounted(), self._lock:
            new = [text for text in dict.fromkeys(texts) if text not in self._row_of and text not in self._not_finite]
            new.sort(key=len)  # A model pads each batch to its longest text.
            for first in range(0, len(new), BATCH):
                batch = new[first : first + BATCH]
                self._keep(batch, self._checked(self._embed(list(batch)), len(batch)))

    def _checked(self, returned: Any, count: int) -> np.ndarray:
        wanted = f"for {count} texts, embed must return an array of numbers with the shape ({count}, dimensions)"
        try:
            matrix = np.asarray(returned, np.float64)
        except (TypeError, ValueError, RuntimeError, OverflowError) as error:
            raise ValueError(f"{wanted}, not {reprlib.repr(returned)} ({error})") from None
        if matrix.ndim != 2 or len(matrix) != count or not matrix.size:
            raise ValueError(f"{wanted}, not {'None' if returned is None else f'the shape {matrix.shape}'}")
        if (width := self._vectors.shape[1]) not in (0, matrix.shape[1]):
            raise ValueError(f"embed returned {matrix.shape[1]} dimensions, and {width} before; keep to one model")
        return matrix

    def _keep(self, texts: list[str], matrix: np.ndarray) -> None:
        is_finite = np.isfinite(matrix).all(axis=1)
        self._not_finite.update(text for text, finite in zip(texts, is_finite, strict=True) if not finite)
        texts = [text for text in texts if text not in self._not_finite]
        first, stop = len(self._row_of), len(self._row_of) + len(texts)
        if stop > len(self._vectors) or not self._vectors.size:
            grown = np.empty((stop + stop // 2, matrix.shape[1]), np.float32)
            grown[:first] = self._vectors[:first].reshape(first, matrix.shape[1])
            self._vectors = grown
        self._vectors[first:stop] = _shrunk(matrix[is_finite])
        self._row_of.update(zip(texts, range(first, stop), strict=True))

    # The metric

    def _stored(self, value: Any, wanted: str) -> str | np.ndarray:
        if isinstance(value, str):
            return value
        if not is_sequence(unwrapped(value)):
            raise Misfit("is neither text nor a vector")
        vector = as_vector(value)
        self.rows_of([wanted])
        if len(vector) != self._vectors.shape[1]:
            raise WrongLength(f"has length {len(vector)}, but embed returns {self._vectors.shape[1]} dimensions")
        return vector

    def fits(self, value: Any, wanted: Any) -> bool:
        try:
            self._stored(value, wanted)
        except Misfit:
            return False
        return True

    def lay_out(self, column: Column, comparison: Comparison, reused: bool) -> _MixedLayout:
        stored = converted_distinct(lambda value: self._stored(value, comparison.values[0]), column.coded)
        return _MixedLayout(DistinctLayout(column.coded, stored, merged=False))

    def costs(self, layout: _MixedLayout, comparison: Comparison) -> np.ndarray:
        count = len(comparison.values)
        rows = self.rows_of([*comparison.values, *layout.texts])
        embedded = self._vectors
        wanted = embedded[rows[:count]].astype(np.float64)
        table = np.ones((count, layout.class_count))
        _fill(table, layout.text_classes, wanted, embedded, rows[count:])
        if len(layout.vectors):
            _fill(table, layout.vector_classes, wanted, layout.vectors, np.arange(len(layout.vectors)))
        return table

    def zero_if_fitting(self, value: str, wanted: Any) -> str:
        return f"CASE WHEN {value} IS :: STRING | LIST<FLOAT> THEN 0.0 END"


class _MixedLayout:
    """The distinct texts, and apart from them the stored vectors. The embeddings stay with the metric."""

    classes: np.ndarray | None

    def __init__(self, distinct: DistinctLayout) -> None:
        values = distinct.values
        is_text = np.fromiter((isinstance(value, str) for value in values), bool, len(values))
        self.classes = distinct.classes
        self.class_count = len(values) + distinct.any_absent
        self.text_classes, self.vector_classes = np.flatnonzero(is_text), np.flatnonzero(~is_text)
        self.texts = [values[at] for at in self.text_classes.tolist()]
        vectors = [values[at] for at in self.vector_classes.tolist()]
        self.vectors = _shrunk(np.array(vectors)) if vectors else np.zeros((0, 0), np.float32)


def _shrunk(matrix: np.ndarray) -> np.ndarray:
    """Scale each row into the range of 32-bit floats, which halve the memory. That keeps its direction."""
    largest = np.abs(matrix).max(axis=1, keepdims=True)
    return (matrix / np.where(largest > 0, largest, 1)).astype(np.float32)


@kernel
def _fill(table: np.ndarray, columns: np.ndarray, wanted: np.ndarray, vectors: np.ndarray, rows: np.ndarray) -> None:
    """Unlike a product of matrices, this gives a text the same cost whatever is priced along with it."""
    for one in range(len(wanted)):
        own_square = 0.0
        for axis in range(wanted.shape[1]):
            own_square += wanted[one, axis] * wanted[one, axis]
        for at in range(len(rows)):
            product = square = 0.0
            for axis in range(wanted.shape[1]):
                item = np.float64(vectors[rows[at], axis])
                product += wanted[one, axis] * item
                square += item * item
            cost = 1 - product / math.sqrt(own_square * square) if product > 0 else 1.0
            table[one, columns[at]] = 0.0 if cost < _NOISE else cost

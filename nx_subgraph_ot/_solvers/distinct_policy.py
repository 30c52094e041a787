"""What `distinct` means: when two matches are one result.

Each match has a *key*, and a result is the cheapest match with its key. Take the query ``a - b - c`` in a triangle
with the nodes 1, 2 and 3. It has six mappings::

    "mappings"  the mapping itself               6 results
    "copies"    the mapping, up to a symmetry    3: (1, 2, 3) and (3, 2, 1) are one
    ["b"]       the images of these nodes        3: (1,), (2,) and (3,)
    "nodes"     the set of its nodes             1
    "graphs"    the graph that it lies in        1
    "disjoint"  the set of its nodes             1, and no later result may use one of them

Engines never test for a kind. They ask `Goal.policy` the questions of `Policy`, so a new kind is one class here.
The command line reads `CHOICES` for ``--help``, so this module does not import NumPy.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import numpy as np

    from .symmetry import Symmetry


class Goal(Protocol):
    """What a policy reads of `ranking.Goal`."""

    @property
    def by(self) -> tuple[int, ...]: ...
    @property
    def symmetry(self) -> Symmetry | None: ...
    @property
    def graph_of(self) -> np.ndarray | None: ...


class Policy(ABC):
    #: Whether a result rules out every later match that shares a node with it. See `disjoint.py`.
    matches_exclude_each_other = False
    #: Whether a search has to compare keys. If not, it can visit just one mapping of each result.
    keys_repeat = True
    #: Whether mappings that differ by one of `Goal.symmetry` are one result, so that a search may skip all but one.
    merges_symmetric_mappings = True
    #: Whether the key rests on all the query's symmetries. Otherwise they only save work, and some will do.
    needs_all_symmetries = False
    #: Whether a result stands for several mappings, all onto the same source nodes.
    merges_within_node_set = False
    #: Whether it stands for all mappings onto those nodes.
    key_is_node_set = False
    #: Whether a few placed nodes fix the key, so that a search can leave it once it has its best match.
    key_is_known_early = False
    #: Whether the key is the graph of a collection. Then a single graph has one result.
    key_is_graph = False

    @abstractmethod
    def key(self, goal: Goal, mapping: tuple[int, ...]) -> Hashable:
        """Two matches with one key are the same result."""

    @abstractmethod
    def keys(self, goal: Goal, images: np.ndarray) -> np.ndarray:
        """The same for many mappings: a row of integers for each."""

    def twin_colours(self, goal: Goal, size: int) -> Sequence[int] | None:
        """Colour the query nodes so that a swap within a colour keeps the key. None if every swap does."""
        return None


class Mappings(Policy):
    keys_repeat = False
    merges_symmetric_mappings = False

    def key(self, goal: Goal, mapping: tuple[int, ...]) -> Hashable:
        return mapping

    def keys(self, goal: Goal, images: np.ndarray) -> np.ndarray:
        return images

    def twin_colours(self, goal: Goal, size: int) -> Sequence[int]:
        return range(size)


class Copies(Policy):
    keys_repeat = False
    needs_all_symmetries = True
    merges_within_node_set = True

    def key(self, goal: Goal, mapping: tuple[int, ...]) -> tuple[int, ...]:
        assert goal.symmetry is not None
        return goal.symmetry.canonical(mapping)

    def keys(self, goal: Goal, images: np.ndarray) -> np.ndarray:
        keys = images.copy()
        if len(images):
            keys[:] = [self.key(goal, tuple(mapping)) for mapping in images.tolist()]
        return keys

    def twin_colours(self, goal: Goal, size: int) -> Sequence[int]:
        return range(size) if goal.symmetry is None else goal.symmetry.twins


class Nodes(Policy):
    merges_within_node_set = True
    key_is_node_set = True

    def key(self, goal: Goal, mapping: tuple[int, ...]) -> Hashable:
        return tuple(sorted(mapping))

    def keys(self, goal: Goal, images: np.ndarray) -> np.ndarray:
        keys = images.copy()
        keys.sort(axis=1)
        return keys


class Disjoint(Nodes):
    matches_exclude_each_other = True


class Images(Policy):
    """For a list of query nodes, whose positions are `Goal.by`."""

    key_is_known_early = True

    def key(self, goal: Goal, mapping: tuple[int, ...]) -> Hashable:
        return tuple(mapping[node] for node in goal.by)

    def keys(self, goal: Goal, images: np.ndarray) -> np.ndarray:
        return images[:, list(goal.by)]

    def twin_colours(self, goal: Goal, size: int) -> Sequence[int]:
        return [node if node in goal.by else -1 for node in range(size)]


class Graphs(Policy):
    """The match of no node lies in no graph, and has the key -1."""

    key_is_known_early = True
    key_is_graph = True

    def key(self, goal: Goal, mapping: tuple[int, ...]) -> Hashable:
        if goal.graph_of is None:
            return 0
        return -1 if max(mapping) < 0 else int(goal.graph_of[max(mapping)])

    def keys(self, goal: Goal, images: np.ndarray) -> np.ndarray:
        if goal.graph_of is None:
            return images[:, :1] * 0
        matched = images.max(axis=1, keepdims=True)
        graphs = goal.graph_of[matched]
        graphs[matched < 0] = -1
        return graphs


#: The values of `distinct`, besides a list of query nodes.
CHOICES = {"nodes": Nodes(), "mappings": Mappings(), "disjoint": Disjoint(), "copies": Copies(), "graphs": Graphs()}
POLICIES = CHOICES | {"images": Images()}

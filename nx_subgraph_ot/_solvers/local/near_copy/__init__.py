"""Large near-copies: a sparse query that is nearly as large as its source, and differs from it by a few edits.

Take two molecules of 300 atoms that differ by one moved side group. Branch and bound does not finish on them, but far
from the edit each atom's surroundings are the same in both. `signatures` finds such places, `aligner` grows a mapping
from them, and `counting_bound` can often prove that no mapping breaks fewer links.
"""

from .driver import NearCopy, is_near_copy

__all__ = ["NearCopy", "is_near_copy"]

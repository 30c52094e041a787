"""The package's own errors, and warnings that point at the caller's line."""

import sys
import warnings
from types import FrameType

from networkx.exception import ExceededMaxIterations, NetworkXUnfeasible

_LIBRARY_PACKAGES = ("nx_subgraph_ot", "neo4j_adapter", "networkx")


class NoMatchError(NetworkXUnfeasible):
    """No match meets the conditions. The message says which condition left nothing."""


class SearchLimitError(ExceededMaxIterations):
    """A limit, such as ``time_limit``, ended the search before it found a match. One may still exist."""


def warn(message: str) -> None:
    """Issue a `UserWarning` at the first frame outside this package and NetworkX's dispatch."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and _is_library(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def _is_library(frame: FrameType) -> bool:
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    return package in _LIBRARY_PACKAGES or "argmap" in frame.f_code.co_filename

"""Registers a call with NetworkX's dispatcher, and keeps its types and which arguments were given.

That matters because defaults depend on the query: a pattern's ``LIMIT`` applies where `k` was left out.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any, TypeVar, cast

import networkx as nx

_Function = TypeVar("_Function", bound=Callable[..., Any])

BACKEND = "subgraph_ot"
_LEFT_OUT = object()


def dispatchable(function: _Function) -> _Function:
    """Register a call. Its signature shows the defaults for a query graph, but its body sees what was left out.

    A pattern has defaults of its own, so `alpha=0.5` must differ from no `alpha`. NetworkX passes on every default
    as if it had been given, so the function that it wraps is a copy whose defaults are all a marker.
    """
    declared: Any = function
    marked = FunctionType(declared.__code__, declared.__globals__)
    marked.__defaults__ = (_LEFT_OUT,) * len(declared.__defaults__ or ())
    marked.__kwdefaults__ = dict.fromkeys(declared.__kwdefaults__, _LEFT_OUT)
    functools.update_wrapper(marked, declared)
    # `backend` is declared for type checkers. NetworkX adds it to the signature itself, and takes the argument.
    signature = inspect.signature(declared)
    declared.__signature__ = signature.replace(
        parameters=[p for p in signature.parameters.values() if p.name != "backend"]
    )
    dispatched = nx._dispatchable(marked, graphs={"G": 0}, preserve_all_attrs=True)
    dispatched.backends.add(BACKEND)  # NetworkX asks its backends before ours can answer.
    return cast(_Function, dispatched)


def given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that the caller passed, from the locals of a dispatchable call."""
    return {name: value for name, value in arguments.items() if value is not _LEFT_OUT and name not in ("G", "Q")}

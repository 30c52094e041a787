"""Compiles kernels on first use: cached on disk, without the GIL, and off the caller's clock.

Python calls a `kernel`, and a kernel calls its `step`s::

    @step
    def _square(x): return x * x

    @kernel
    def squared_length(x, y): return _square(x) + _square(y)

Only `numba.njit` is needed for right answers. Whatever else is used here is private to Numba and only saves time, so
each part is left out if a release of Numba lacks it.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .clock import uncounted
from .kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Mark a function that Python calls and Numba compiles."""
    dispatcher = _njit(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT
        return function
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = KernelCache(dispatcher, on_miss=_announce_compiling)
    if hasattr(dispatcher, "compile"):
        load_or_compile = dispatcher.compile

        def compile_off_the_clock(*arguments: Any, **options: Any) -> Any:
            with uncounted():
                return load_or_compile(*arguments, **options)

        dispatcher.compile = compile_off_the_clock
    return cast(_Function, dispatcher)


def step(function: _Function) -> _Function:
    """Mark a part of a kernel, which only compiled code calls."""
    return cast(_Function, _njit(function, no_cpython_wrapper=True))


def inlined_step(function: _Function) -> _Function:
    """Mark a step that is copied into its callers: passing many arrays costs nothing, and compiling takes longer."""
    return cast(_Function, _njit(function, no_cpython_wrapper=True, forceinline=True))


def _njit(function: Callable[..., Any], **hints: bool) -> Any:
    # Kernels allocate nothing, so they can do without Numba's reference counting (`_nrt`), which would dominate both
    # the compile time and the calls that pass tuples of arrays.
    hints |= {"no_cfunc_wrapper": True, "_nrt": False}
    known: dict[str, Any] = {name: value for name, value in hints.items() if _is_option(name)}
    return numba.njit(nogil=True, error_model="numpy", **known)(function)


def _is_option(name: str) -> bool:
    """Numba refuses an unknown option only when it compiles, which is too late to do without it."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


@functools.cache
def _announce_compiling() -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print("nx-subgraph-ot: compiling its kernels, which takes a few seconds, once.", file=sys.stderr)

"""Compiles kernels on first use: cached on disk, without the GIL, and off the caller's clock."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .clock import uncounted

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without Numba's reference counting, which would dominate both
# the compile time and the calls that pass tuples of arrays.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


class _CompileNotice(event.Listener):
    """Numba reports a compilation only after its cache has missed."""

    shown = False

    def on_start(self, _: Any) -> None:
        if not self.shown and sys.stderr is not None and sys.stderr.isatty():
            print("nx-subgraph-ot: compiling its kernels, which takes a few seconds, once.", file=sys.stderr)
        self.shown = True

    def on_end(self, _: Any) -> None:
        pass


_notice = _CompileNotice()


def kernel(function: _Function) -> _Function:
    """Mark a function that Python calls and Numba compiles."""
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No writable folder for the cache: every process compiles.
        compiled = numba.njit(**_OPTIONS)(function)
    if compiled is function:  # NUMBA_DISABLE_JIT
        return function
    ready = False

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal ready
        if not ready:
            with uncounted(), numba.core.compiler_lock.global_compiler_lock:  # noqa: SIM117
                with event.install_listener("numba:compile", _notice):
                    compiled.compile(tuple(map(numba.typeof, arguments)))
            ready = True
        return compiled(*arguments)

    return cast(_Function, call)


def step(function: _Function) -> _Function:
    """Mark a part of a kernel. Keep it in the kernel's file: Numba's cache watches no other."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))

"""A digest of everything that a kernel's machine code is built from.

That is its bytecode, the steps and constants that it names, its argument types, and the toolchain. If a kernel calls a
step that reads ``LIMIT = 3``, then ``LIMIT = 4`` gives the kernel another fingerprint.

It reads the objects in memory, not their files, so an upgrade during a run cannot put old code under a new key.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

_PACKAGE = __name__.partition(".")[0]
_SETTINGS_WITHOUT_EFFECT = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


def fingerprint(kernel: Any, argument_types: Iterable[Any], processor: Any) -> str:
    """`kernel` is a Numba dispatcher. Numba freezes the steps and constants that it names into its code."""
    settings = sorted(
        item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in _SETTINGS_WITHOUT_EFFECT
    )
    toolchain = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, processor, settings)
    facts = [toolchain, *map(_type_facts, argument_types), *_value_facts(kernel, (), set())]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _type_facts(numba_type: Any) -> Any:
    if not isinstance(numba_type, numba.types.BaseTuple):
        return str(numba_type)  # For a record, this has the name, type and offset of each field.
    members: Any = numba_type
    return _class_facts(getattr(numba_type, "instance_class", tuple)), list(map(_type_facts, members))


def _class_facts(kind: type) -> Any:
    members = list(getattr(kind, "__members__", {}).items())  # An enum's, whose `repr` has their values.
    return kind.__module__, kind.__qualname__, getattr(kind, "_fields", ()), members


def _value_facts(value: Any, names: Iterable[str], seen: set[Any]) -> Iterator[Any]:
    """`names` are those of the code that refers to `value`, so they include the attributes that it reads."""
    if is_jitted(value):
        yield sorted(value.targetoptions.items())
        yield from _function_facts(value.py_func, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        for name in names if value.__name__.partition(".")[0] == _PACKAGE else ():
            if name in vars(value) and (value, name) not in seen:
                seen.add((value, name))
                yield name
                yield from _value_facts(vars(value)[name], names, seen)
    elif isinstance(value, np.ndarray):
        yield str(value.dtype), value.shape, value.tobytes()
    elif isinstance(value, tuple):
        yield _class_facts(type(value)), len(value)
        for item in value:
            yield from _value_facts(item, names, seen)
    else:
        yield _class_facts(value) if isinstance(value, type) else repr(value)


def _function_facts(function: Callable[..., Any], seen: set[Any]) -> Iterator[Any]:
    yield function.__module__, function.__qualname__
    if function in seen:
        return
    seen.add(function)
    names: list[str] = []
    for code in _with_inner_code(function.__code__):
        constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
        yield code.co_code, code.co_argcount, code.co_varnames, code.co_names, constants
        names += code.co_names
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    for value in [*named, *enclosed, function.__defaults__]:
        yield from _value_facts(value, names, seen)


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)

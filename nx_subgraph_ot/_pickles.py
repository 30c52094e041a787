"""Lets pickles name a class by its public name, which stays when the class moves.

A `Feature` pickles as `build("Feature", "text", 1)`, and so names no private module but this one.
"""

import pkgutil
from typing import Any


def build(name: str, *arguments: Any) -> Any:
    return pkgutil.resolve_name(f"{__package__}:{name}")(*arguments)


def blank(name: str) -> Any:
    """Return an instance for `__setstate__` to fill."""
    return object.__new__(pkgutil.resolve_name(f"{__package__}:{name}"))

"""Imports what only an extra installs."""

from importlib import import_module
from types import ModuleType


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f'{module} cannot be imported ({error}); run pip install ".[{extra}]" in a clone of nx-subgraph-ot'
        ) from None

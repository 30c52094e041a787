"""Pickles of a `Feature` from 0.1.0 and 0.2.0 name this module, so it stays."""

from .._cost.features import Feature, _NoScale

__all__ = ["Feature", "_NoScale"]

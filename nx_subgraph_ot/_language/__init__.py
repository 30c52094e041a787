"""Patterns: text in, a checked `Question` out, and what its conditions mean."""

from .example import example_graph
from .pattern import Pattern, parameter_names, question_of

__all__ = ["Pattern", "example_graph", "parameter_names", "question_of"]

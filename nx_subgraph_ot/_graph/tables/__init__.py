"""Builds a source from a table of edges and a table of nodes."""

from .building import source_from_tables
from .labelled import source_from_labelled

__all__ = ["source_from_labelled", "source_from_tables"]

"""Builds a source from a table of edges and a table of nodes."""

from .building import source_from_tables

__all__ = ["source_from_tables"]

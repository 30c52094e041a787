"""The command line. Only this package knows both the matcher and `neo4j_adapter`."""

from .process import main

__all__ = ["main"]

"""The attributes of a source's nodes, or of its edges, one attribute at a time."""

from .column import Coded, Column, Objects, coded, numbered, without_blanks

__all__ = ["Coded", "Column", "Objects", "coded", "numbered", "without_blanks"]

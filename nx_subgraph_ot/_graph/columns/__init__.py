"""The attributes of a source's nodes, or of its edges, stored by attribute and not by element.

The dicts `{"age": 30}`, `{}` and `{"age": 40}` give the column `age` = [30, None, 40], which NumPy can compare at once.
"""

from .column import Coded, Column, Objects, coded, numbered, without_blanks

__all__ = ["Coded", "Column", "Objects", "coded", "numbered", "without_blanks"]

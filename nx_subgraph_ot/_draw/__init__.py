"""`draw_match`: a query beside its match.

`panels` decides what is shown, `layout` and `labels` decide where, and `figure` paints it.
"""

from .draw import draw_match

__all__ = ["draw_match"]

"""A table as a notebook shows it."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from .text import printable, shortened

MAX_ROWS = 30
MAX_NOTED = 10


def html_table(
    caption: str,
    titles: Sequence[Any],
    rows: Iterable[Sequence[Any]],
    count: int,
    unit: str,
    notes: Mapping[str, Sequence[Any]],
    ends_in_cost: bool = True,
) -> str:
    """Show the first of `count` rows, and below them the `notes` that list anything."""
    shown = ([*row[:-1], f"{row[-1]:.4g}"] if ends_in_cost else row for row in islice(rows, MAX_ROWS))
    lines = [f"<tr>{_cells('td', row)}</tr>" for row in shown]
    remarks = [f"and {count - MAX_ROWS:,} more {unit}"] if count > MAX_ROWS else []
    remarks += [f"{title}: {_listed(items)}" for title, items in notes.items() if items]
    lines += [f'<tr><td colspan="{len(titles)}">{remark}</td></tr>' for remark in remarks]
    # The classes keep MathJax 2 and 3 from reading a name's dollar signs as mathematics.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{caption}</caption>'
        f"<thead><tr>{_cells('th', titles)}</tr></thead><tbody>{''.join(lines)}</tbody></table>"
    )


def _cells(tag: str, values: Iterable[Any]) -> str:
    return "".join(f"<{tag}>{'' if value is None else _text(value)}</{tag}>" for value in values)


def _listed(items: Sequence[Any]) -> str:
    shown = (f"({', '.join(map(_text, item))})" if type(item) is tuple else _text(item) for item in items[:MAX_NOTED])
    return ", ".join(shown) + (f" and {len(items) - MAX_NOTED} more" if len(items) > MAX_NOTED else "")


def _text(value: Any) -> str:
    return html.escape(shortened(printable(value), 120))

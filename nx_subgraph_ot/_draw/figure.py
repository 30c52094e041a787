"""Paints two panels, their key and the legend. One data unit is one inch, so nothing is stretched."""

from __future__ import annotations

import io
import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon

from .._results.text import shortened
from .labels import NAME_SIZE, Label, edge_labels, node_labels, text_size
from .layout import RADIUS, Edge, Node, Panel, place_nodes, route_edges

#: Larger queries have their names in a key below the panels.
MAX_NAMED_NODES = 10
MAX_NAMED_EDGES = 24
STYLES: dict[str, dict[str, Any]] = {
    "matched": {"color": "#7a7a7a", "linestyle": "-", "linewidth": 1.1, "zorder": 1},
    "charged": {"color": "#d1242f", "linestyle": "-", "linewidth": 1.7, "zorder": 2},
    "reversed": {"color": "#1a7f64", "linestyle": "-", "linewidth": 1.7, "zorder": 2},
    "missing": {"color": "#d1242f", "linestyle": (0, (3.5, 2)), "linewidth": 1.7, "zorder": 2},
    "extra": {"color": "#d98200", "linestyle": (0, (1, 1.3)), "linewidth": 2.0, "zorder": 2},
    "path": {"color": "#8250df", "linestyle": (0, (6, 1.5, 1, 1.5)), "linewidth": 1.6, "zorder": 1},
    "unmatched": {"color": "#b8b8b8", "linestyle": (0, (2, 2)), "linewidth": 1.1, "zorder": 1},
}
LEGEND = {"matched": "edge", "missing": "missing edge", "extra": "extra edge"}
#: In the legend only where a picture has them.
RARE_LEGEND = {"charged": "differs", "reversed": "reversed", "path": "path", "unmatched": "unmatched"}
_INK, _FAINT = "#1f2328", "#8c8c8c"
_HEADER, _FOOTER, _MARGIN, _ROW, _LEAST_WIDTH = 0.85, 0.65, 0.25, 0.19, 7.0


class _NotebookFigure(Figure):
    """A notebook shows a plain Figure only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


class _Scene(NamedTuple):
    title: str
    routes: list[tuple[Edge, np.ndarray]]
    labels: list[Label]


def compose(query: Panel, match: Panel, costs: list[float | None], charged: set[int], title: str) -> Figure:
    """An unmatched node has no cost. `charged` has the places of the nodes that are marked as differing."""
    named = len(costs) <= MAX_NAMED_NODES
    edges = query.edges + match.edges
    with_text = max(len(query.edges), len(match.edges)) <= MAX_NAMED_EDGES and any(edge.text for edge in edges)
    points = place_nodes(len(costs), edges, _spacing(query, match, named, with_text))
    scenes = [_scene(panel, points, named, with_text) for panel in (query, match)]
    low, high = _bounds(scenes, points)
    panel_width, panel_height = high - low
    width = max(2 * panel_width, _LEAST_WIDTH)
    key = None if named else _Key(query.nodes, match.nodes, costs, width)
    if key:
        width = max(width, key.width)
    floor = _FOOTER + (key.height if key else 0)
    height = floor + panel_height + _HEADER

    figure = _NotebookFigure(figsize=(width, height), facecolor="white")
    figure.set_layout_engine("none")
    # A square root, so that the small costs of a good match can be told apart.
    shades = ScalarMappable(PowerNorm(0.5, 0, 1), colormaps["Blues"])
    for side, scene in enumerate(scenes):
        axes = figure.add_axes((side / 2, floor / height, 1 / 2, panel_height / height), label=scene.title)
        middle = (low[0] + high[0]) / 2
        axes.set(xlim=(middle - width / 4, middle + width / 4), ylim=(low[1], high[1]))
        axes.set_axis_off()
        _write(axes, middle, high[1] + 0.15, scene.title, size=11, weight="bold")
        _paint_edges(axes, scene)
        _paint_nodes(axes, points, costs, charged, shades)

    page = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height), label="page")
    page.set_axis_off()
    page.plot([width / 2] * 2, [floor + 0.1, floor + panel_height + 0.25], color="#dddddd", linewidth=0.8)
    _write(page, width / 2, height - 0.28, title, size=12)
    if key:
        key.paint(page, (width - key.width) / 2, floor)
    kinds = {edge.kind for edge in edges} | ({"unmatched"} if None in costs else set())
    kinds |= {"charged"} if charged else set()
    _paint_legend(figure, page, shades, kinds)
    return figure


def _spacing(query: Panel, match: Panel, named: bool, with_text: bool) -> float:
    nodes = query.nodes + match.nodes
    if with_text:
        lines = [line for edge in query.edges + match.edges for line in edge.text.split("\n")]
        has_much_text = max(map(len, lines)) > 18 or (named and any(len(node.values) > 1 for node in nodes))
        return 2.3 if has_much_text else 1.8 if named else 1.4
    if not named:
        return 0.85
    return 1.8 if any(len(node.name) > 18 or node.values for node in nodes) else 1.25


def _scene(panel: Panel, points: np.ndarray, named: bool, with_text: bool) -> _Scene:
    routes = route_edges(panel.edges if with_text else [edge._replace(text="") for edge in panel.edges], points)
    labels = edge_labels(routes, points)
    if named:
        labels += node_labels(panel.nodes, points, [line for _, line in routes], labels)
    return _Scene(panel.title, routes, labels)


def _bounds(scenes: list[_Scene], points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ink = [points - RADIUS, points + RADIUS]
    for scene in scenes:
        ink += [line for _, line in scene.routes]
        ink += [label.centre + sign * label.reach for label in scene.labels for sign in (-1, 1)]
    return np.vstack(ink).min(axis=0) - _MARGIN, np.vstack(ink).max(axis=0) + _MARGIN


def _write(axes: Axes, x: float, y: float, text: str, **style: Any) -> None:
    usual: dict[str, Any] = {"ha": "center", "va": "center", "color": _INK, "size": NAME_SIZE, "zorder": 5}
    axes.text(x, y, text, parse_math=False, usetex=False, **usual | style)


def _paint_edges(axes: Axes, scene: _Scene) -> None:
    for edge, line in scene.routes:
        style = STYLES[edge.kind]
        axes.add_line(Line2D(line[:, 0], line[:, 1], gid=edge.kind, **style))
        if edge.directed:
            back = line[np.flatnonzero(np.linalg.norm(line - line[-1], axis=1) >= 0.08)[-1]] - line[-1]
            back *= 0.11 / np.linalg.norm(back)
            across = 0.36 * np.array([-back[1], back[0]])
            head = line[-1] + np.array([(0, 0), back + across, back - across])
            axes.add_patch(Polygon(head, color=style["color"], linewidth=0.5, zorder=style["zorder"]))
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}
    for text, size, (x, y), _, degrees in scene.labels:
        _write(axes, x, y, text, size=size, rotation=degrees, bbox=backing)


def _tag(node: int) -> str:
    """A, B, ... Z, AA, AB: a number could be taken for the node's id."""
    rounds, letter = divmod(node, 26)
    return (_tag(rounds - 1) if rounds else "") + chr(ord("A") + letter)


def _paint_nodes(
    axes: Axes, points: np.ndarray, costs: list[float | None], charged: set[int], shades: ScalarMappable
) -> None:
    for node, ((x, y), cost) in enumerate(zip(points, costs, strict=True)):
        style: dict[str, Any]
        if cost is None:
            style = {"facecolor": "white", "edgecolor": _FAINT, "linestyle": (0, (2, 2)), "gid": "unmatched"}
            ink = _FAINT
        else:
            style = {"facecolor": shades.to_rgba(np.array([cost]))[0], "edgecolor": _INK}
            style |= (
                {"edgecolor": STYLES["charged"]["color"], "linewidth": 1.7, "gid": "charged"} if node in charged else {}
            )
            ink = "white" if cost > 0.35 else _INK
        axes.add_patch(Circle((x, y), RADIUS, zorder=3, **{"linewidth": 0.9} | style))
        _write(axes, x, y, _tag(node), size=8, va="center_baseline", color=ink)


def _paint_legend(figure: Figure, page: Axes, shades: ScalarMappable, kinds: set[str]) -> None:
    width, height = figure.get_size_inches()
    legend = LEGEND | {kind: text for kind, text in RARE_LEGEND.items() if kind in kinds}
    handles = [Line2D([], [], label=text, **STYLES[kind]) for kind, text in legend.items()]
    anchor = ((width / 2 + 0.65) / width, 0.38 / height)
    figure.legend(
        handles=handles, loc="center right", bbox_to_anchor=anchor, ncols=3, frameon=False, fontsize=9, labelcolor=_INK
    )
    _write(page, width / 2 + 1.4, 0.38, "node cost", ha="right")
    bar = figure.add_axes(((width / 2 + 1.5) / width, 0.32 / height, 1.6 / width, 0.12 / height), label="node cost")
    figure.colorbar(shades, cax=bar, orientation="horizontal", ticks=[0, 0.1, 0.5, 1], format="%g")
    bar.tick_params(labelsize=8, length=2, colors=_INK)


def _entry(node: Node) -> str:
    return shortened(node.name, 40) + (f"  ({shortened(', '.join(node.values), 60)})" if node.values else "")


class _Key:
    """The table that names the nodes by their tags, in as many blocks side by side as fit."""

    def __init__(self, asked: list[Node], found: list[Node], costs: list[float | None], room: float) -> None:
        self._rows = [
            (_tag(node), _entry(wanted), _entry(image), "" if cost is None else f"{cost:.3f}")
            for node, (wanted, image, cost) in enumerate(zip(asked, found, costs, strict=True))
        ]
        self._heading = ("", "query", "match", "cost")
        columns = zip(self._heading, *self._rows, strict=True)
        widths = [max(text_size(cell, NAME_SIZE)[0] for cell in column) + 0.2 for column in columns]
        self._starts = np.cumsum([_MARGIN, *widths])
        blocks = max(1, min(int(1.35 * room / self._starts[-1]), len(costs) // 5))
        self._block_rows = math.ceil(len(costs) / blocks)
        self.width = math.ceil(len(costs) / self._block_rows) * self._starts[-1]
        self.height = (self._block_rows + 2) * _ROW

    def paint(self, page: Axes, left: float, top: float) -> None:
        for block, first in enumerate(range(0, len(self._rows), self._block_rows)):
            for line, row in enumerate([self._heading, *self._rows[first : first + self._block_rows]]):
                for start, cell in zip(self._starts, row, strict=False):
                    x, y = left + block * self._starts[-1] + start, top - (line + 1) * _ROW
                    _write(page, x, y, cell, ha="left", va="baseline", weight="normal" if line else "bold")

"""Places the names of nodes and edges where they hide least. Lengths are in inches.

A node whose edges leave to the left and downwards gets its name above it or to its right.
"""

from __future__ import annotations

import textwrap
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from .._results.text import shortened
from .layout import RADIUS, Edge, Node

NAME_SIZE, VALUE_SIZE = 9, 7
_ANGLES = np.radians([270, 90, 0, 180, 315, 225, 45, 135, 290, 250, 70, 110, 340, 200, 20, 160])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Label(NamedTuple):
    text: str
    size: int
    centre: np.ndarray
    #: Half the width and half the height.
    reach: np.ndarray
    degrees: float = 0


def text_size(text: str, size: int) -> np.ndarray:
    lines, font = text.split("\n"), FontProperties(size=size)
    width = max(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    return np.array([1.05 * width, 1.2 * size * len(lines)]) / 72  # Hinting can widen text a little.


def edge_labels(routes: list[tuple[Edge, np.ndarray]], points: np.ndarray) -> list[Label]:
    """Write along each edge, at the point near its middle that is farthest from the others."""
    labels = []
    for edge, line in routes:
        count = f"\N{MULTIPLICATION SIGN}{edge.copies}" if edge.copies > 1 else ""
        lines = "\n".join(shortened(each, 26) for each in edge.text.split("\n"))
        if not (text := f"{lines} {count}".strip()):
            continue
        others = np.vstack([points, *(other for _, other in routes if other is not line)])
        places = [int(share * len(line)) for share in (0.5, 0.42, 0.58, 0.34, 0.66)]
        at = max(places, key=lambda place: np.linalg.norm(others - line[place], axis=1).min(initial=0.18))
        run, rise = line[at + 1] - line[at - 1]
        angle = (np.arctan2(rise, run) + np.pi / 2) % np.pi - np.pi / 2
        cos, sin = abs(np.cos(angle)), abs(np.sin(angle))
        reach = np.array([[cos, sin], [sin, cos]]) @ text_size(text, VALUE_SIZE) / 2
        centre = line[at]
        if edge.tail == edge.head:  # Text on a loop would hide it.
            outward = centre - line.mean(axis=0)
            centre = centre + 0.08 * (1 + text.count("\n")) * outward / np.linalg.norm(outward)
        labels.append(Label(text, VALUE_SIZE, centre, reach, np.degrees(angle)))
    return labels


def node_labels(nodes: list[Node], points: np.ndarray, lines: list[np.ndarray], taken: list[Label]) -> list[Label]:
    """Put each name, with its values below it, on the side of its node where it hides least."""
    ink = np.vstack([points, *lines])
    discs = [Label("", 0, point, np.full(2, RADIUS)) for point in points]
    labels: list[Label] = []
    boxes: list[Label] = []
    for node, (name, values) in enumerate(nodes):
        text = textwrap.fill(shortened(name, 60), 20)
        name_reach = text_size(text, NAME_SIZE) / 2
        values_reach = text_size("\n".join(values), VALUE_SIZE) / 2 + (0, 0.01) if values else np.zeros(2)
        reach = np.array([max(name_reach[0], values_reach[0]), name_reach[1] + values_reach[1]])
        # The box touches a circle around the node, at its corner or at the middle of a side.
        centres = points[node] + _DIRECTIONS * (RADIUS + 0.05) + np.clip(3 * _DIRECTIONS, -1, 1) * reach
        hidden = (abs(centres[:, None] - ink) < reach + 0.03).all(axis=2).sum(axis=1).astype(float)
        for other in (*discs[:node], *discs[node + 1 :], *taken, *boxes):
            overlap = np.maximum(reach + other.reach + 0.08 - abs(centres - other.centre), 0)
            hidden += 2000 * overlap.prod(axis=1)
        centre = centres[hidden.argmin()]
        boxes.append(Label("", 0, centre, reach))
        labels.append(Label(text, NAME_SIZE, centre + np.array([0, values_reach[1]]), name_reach))
        if values:
            labels.append(Label("\n".join(values), VALUE_SIZE, centre - (0, name_reach[1]), values_reach))
    return labels

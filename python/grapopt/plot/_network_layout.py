"""A network in columns, from its sources on the left to its sinks on the right."""

import copy
from collections import Counter
from collections.abc import Callable
from statistics import fmean
from typing import Any

import numpy as np

from grapopt.plot._drawing import Box, Drawing, arc, distance, inside
from grapopt.systems import Network

_SWEEPS = 4
_SINKS_IN_A_COLUMN = 5
_BENDS = (0.7, 1.2, 1.8, 2.4, 3.2)
"""How far the middle of a link may leave the straight line, in box heights."""
_SPACINGS = (1, 1.4)
_SEATS = np.array([0.5, 0.43, 0.57, 0.35, 0.65, 0.27, 0.73])
"""How far along a link its box may sit."""


def columns_of(network: Network, *, from_sink: bool = False) -> list[list[str]]:
    """The nodes by their distance from a terminal, each column ordered for few crossings."""
    first, last = list(network.sources), list(network.sinks)
    if from_sink and len(last) <= _SINKS_IN_A_COLUMN and not network.terminals:
        first, last = last, first
    elif len(last) > 1:
        last, from_sink = [], False  # They stand wherever their distance puts them.
    near: dict[str, list[str]] = {node: [] for node in network.nodes}
    for link in network.links:
        near[link.tail].append(link.head)
        near[link.head].append(link.tail)
    seen = {*first, *last}
    columns = _spread(first, near, seen)
    # Nodes that it reaches only through the other terminal, or not at all.
    columns += reversed(_spread(last, near, seen)[1:])
    if apart := [node for node in network.nodes if node not in seen]:
        columns.append(apart)
    columns += [last] if last else []
    level = {node: i - (len(nodes) - 1) / 2 for nodes in columns for i, node in enumerate(nodes)}
    for sweep in range(_SWEEPS):
        for nodes in columns if sweep % 2 == 0 else reversed(columns):
            nodes.sort(key=lambda node: fmean(level[other] for other in near[node] or [node]))
            level |= {node: i - (len(nodes) - 1) / 2 for i, node in enumerate(nodes)}
    return columns[::-1] if from_sink else columns


def _spread(start: list[str], near: dict[str, list[str]], seen: set[str]) -> list[list[str]]:
    columns = [start]
    while found := {new: None for node in columns[-1] for new in near[node] if new not in seen}:
        seen.update(found)
        columns.append(list(found))
    return columns


def network_diagram(network: Network, box_of: Callable[[str], Box]) -> Drawing:
    """Each failing link and node is a box. Of a few layouts, the one that hides least is kept."""
    nodes = {name: _node_box(network, name, box_of) for name in network.nodes}
    labels = [Box("") if network.fails == "nodes" else box_of(k.name) for k in network.links]
    layouts = (
        _Layout(network, columns, spacing, *copy.deepcopy((nodes, labels)))
        for columns in (columns_of(network), columns_of(network, from_sink=True))
        for spacing in _SPACINGS
    )
    best = min(layouts, key=lambda layout: layout.clutter)
    drawing = Drawing(boxes=[*best.nodes.values(), *(box for box in best.labels if box.name)])
    for link, label, curve in zip(network.links, best.labels, best.curves, strict=True):
        wires = drawing.unbuilt if label.style == "empty" else drawing.wires
        wires.append([(x, y) for x, y in curve])
        if link.directed:
            drawing.arrows.append(_arrow(curve, best.nodes[link.head]))
    return drawing


def _node_box(network: Network, name: str, box_of: Callable[[str], Box]) -> Box:
    role = [role for role, nodes in network._ends.roles().items() if name in nodes]
    if network.fails == "links":
        return Box(name, role, "terminal" if role else "node", rounded=True)
    box = box_of(name)
    return Box(name, [*role, *box.details], box.style, rounded=True)


class _Layout:
    """Places the nodes, then takes for each link the bend and the seat that hide the least."""

    def __init__(
        self,
        network: Network,
        columns: list[list[str]],
        spacing: float,
        nodes: dict[str, Box],
        labels: list[Box],
    ) -> None:
        self.nodes, self.labels = nodes, labels
        self._ends = [(nodes[link.tail], nodes[link.head]) for link in network.links]
        tall = max((box.height for box in labels), default=0)
        self._place_nodes(columns, spacing, tall)
        bundle = max(
            Counter(frozenset((k.tail, k.head)) for k in network.links).values(), default=1
        )
        reaches = [*_BENDS, *(_BENDS[-1] + 1 + i for i in range(bundle // 2))]
        self._bends = np.array([0, *(side * reach for reach in reaches for side in (1, -1))])
        self._unit = max(tall, 16) + 12
        # A link that has not had its turn is nowhere, and so in nothing's way.
        self.curves = [np.full_like(arc(tail, head, 0), np.inf) for tail, head in self._ends]
        for label in labels:
            label.x = np.inf
        order = sorted(range(len(labels)), key=lambda i: distance(*self._ends[i]) or np.inf)
        for number in order:
            self._route(number)
        # On the second turn each link sees all the others.
        self.clutter = sum(map(self._route, order)) + 12 * spacing

    def _place_nodes(self, columns: list[list[str]], spacing: float, tall: float) -> None:
        wide = max((box.width for box in self.labels), default=0)
        row = spacing * (max(box.height for box in self.nodes.values()) + 2 * tall + 40)
        left = 0.0
        for names in columns:
            width = max(self.nodes[name].width for name in names)
            for i, name in enumerate(names):
                self.nodes[name].x = left + width / 2
                self.nodes[name].y = row * (i - (len(names) - 1) / 2)
            left += width + spacing * (wide + 48)

    def _route(self, number: int) -> float:
        """Returns the clutter of its choice."""
        (tail, head), label = self._ends[number], self.labels[number]
        boxes = [box for box in (*self.nodes.values(), *self.labels) if box is not label]
        others = np.array([box is not tail and box is not head for box in boxes])
        centres = np.array([(box.x, box.y) for box in boxes])
        halves = np.array([(box.width, box.height) for box in boxes]) / 2 + 5
        half = np.array([label.width, label.height]) / 2
        wires = np.array(self.curves[:number] + self.curves[number + 1 :]).reshape(-1, 2)
        curves = np.array([arc(tail, head, bend * self._unit) for bend in self._bends])
        spots = curves[:, (_SEATS * curves.shape[1]).astype(int)]
        crossed = (_near(curves, centres, halves).any(axis=1) & others).sum(axis=1)
        covered = _near(spots, centres, halves + half).sum(axis=2)
        hides = _near(spots, wires, half + 3).any(axis=2)
        clutter = 40 * covered + 8 * hides + (12 * crossed + abs(self._bends))[:, None]
        clutter = clutter + abs(_SEATS - 0.5)
        bend, seat = np.unravel_index(clutter.argmin(), clutter.shape)
        label.x, label.y = spots[bend, seat]
        self.curves[number] = curves[bend]
        return float(clutter[bend, seat])


def _near(points: Any, centres: Any, halves: Any) -> Any:
    """For each point and each rectangle, whether the one is in the other."""
    across, down = (abs(points[..., i, None] - centres[:, i]) < halves[..., i] for i in (0, 1))
    return across & down


def _arrow(curve: Any, head: Box) -> Any:
    """Its tip is where the link enters the box of its head."""
    fine = np.linspace(curve[:-1], curve[1:], 4, endpoint=False, axis=1).reshape(-1, 2)
    last = max(np.flatnonzero(~inside(fine, head)), default=len(fine) - 1)
    return tuple(fine[max(last - 12, 0)]), tuple(fine[last])

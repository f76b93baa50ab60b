"""Where the nodes of a map stand: in the network's own coordinates, and in points on the page."""

from collections import deque
from typing import Any

import numpy as np

from grapopt.plot._stress_layout import stress_layout
from grapopt.systems import Network
from grapopt.systems._coordinates import DEGREES

MAX_NAMED_NODES = 120

_ROOM = np.array([640.0, 570.0])
"""The most that the nodes span, in points. With margins and a legend it fits a page."""
_LEAST_SPAN = 340
_WANTED_GAP = 58
_LEAST_GAP, _LEAST_GAP_OF_FAILING = 9, 15
_LEAST_LINK = 15
"""In points. A shorter link hardly shows between its two dots."""
_SMALL_HEAP = 12
"""So many links can still be made out once their nodes are moved apart."""
_GOLDEN_ANGLE = 2.399963
_FARTHEST = 1e100
_LEAST_SPREAD = 1e-9
"""As a share of the distance from the origin. Closer nodes differ by little more than rounding."""


def has_coordinates(network: Network) -> bool:
    """Whether enough nodes have them to place the others by."""
    if 2 * len(network.coordinates) < len(network.nodes):
        return False
    points = np.array([*network.coordinates.values()])
    if (far := abs(points).max()) > _FARTHEST:
        return False
    return bool(np.ptp(points, axis=0).max() > max(far * _LEAST_SPREAD, 1 / _FARTHEST))


class Places:
    """`at` is in points, and `data` in the network's coordinates: `at` over `scale`."""

    def __init__(self, network: Network, ends: Any) -> None:
        self.are_given = has_coordinates(network)
        self.are_crowded = False
        """Whether the coordinates are set aside, because they would hide most links."""
        self.guessed = 0
        """How many nodes lack the coordinates that the others have."""
        if self.are_given:
            self.data, stretch = _given(network, ends)
            self.scale = stretch * _magnification(self.data * stretch)
            self.guessed = len(network.nodes) - len(network.coordinates)
            self.are_crowded = _hides_links(self.data * self.scale, ends)
            self.are_given = not self.are_crowded
        if not self.are_given:
            source = network._node_numbers[network.sources[0]]
            self.data = stress_layout(len(network.nodes), ends, source)
            self.scale = np.full(2, _magnification(self.data))
        self.at = self.data * self.scale
        self.are_moved = False
        if len(self.at) <= MAX_NAMED_NODES:
            moves = _parting(
                self.at, _LEAST_GAP if network.fails == "links" else _LEAST_GAP_OF_FAILING
            )
            self.are_moved = bool(moves.any())
            self.at, self.data = self.at + moves, self.data + moves / self.scale


def _given(network: Network, ends: Any) -> tuple[Any, Any]:
    """An (x, y) for every node, and the length of a unit of each."""
    points = np.array([network.coordinates.get(n, (np.nan, np.nan)) for n in network.nodes])
    known, stretch = ~np.isnan(points[:, 0]), np.ones(2)
    if _are_degrees(points[known], network._axes):
        longitudes, latitudes = _unwrapped(points[known, 0]), points[known, 1]
        # -180 and 180 are one meridian, so all nodes may have come to one point.
        if np.ptp(longitudes) + np.ptp(latitudes) > 360 * _LEAST_SPREAD:
            points[known, 0] = longitudes
        stretch[0] = max(np.cos(np.radians((latitudes.min() + latitudes.max()) / 2)), 0.1)
    if not known.all():
        points[~known] = _filled(points * stretch, known, ends)[~known] / stretch
    return points, stretch


def _hides_links(at: Any, ends: Any) -> bool:
    """As when one node lies overseas. A network too large for names is only a sketch anyway."""
    if len(at) > MAX_NAMED_NODES:
        return False
    ends = ends[ends[:, 0] != ends[:, 1]]
    lengths = np.linalg.norm(at[ends[:, 0]] - at[ends[:, 1]], axis=1)
    return bool((lengths < _LEAST_LINK).sum() > max(len(ends) / 2, _SMALL_HEAP))


def _are_degrees(points: Any, axes: tuple[str, str] | None) -> bool:
    """Unnamed ones are, if they fit the globe, have fractions, and keep away from y = 0."""
    if (abs(points) > [360 if axes else 180, 90]).any():
        return False
    if axes:
        return axes == DEGREES
    latitudes = points[:, 1]
    return bool((points % 1).any() and abs(latitudes).min() > np.ptp(latitudes) / 2)


def _unwrapped(longitudes: Any) -> Any:
    """A network stays in one piece where longitudes jump: at the date line, or from 360 to 0."""
    others = min(longitudes % 360, (longitudes + 180) % 360 - 180, key=np.ptp)
    return others if np.ptp(others) < np.ptp(longitudes) - 90 else longitudes


def _filled(points: Any, known: Any, ends: Any) -> Any:
    """Each node without a place goes near its neighbours, or else in rows below the map."""
    placed = known.copy()
    low, span = points[known].min(axis=0), np.ptp(points[known], axis=0).max()
    step = 0.5 * span / len(points) ** 0.5
    near: list[list[int]] = [[] for _ in points]
    for tail, head in ends.tolist():
        near[tail].append(head)
        near[head].append(tail)
    ring = np.exp(1j * _GOLDEN_ANGLE * np.arange(21))
    ring = step * np.column_stack([ring.real, ring.imag])

    def spread(queue: deque[int]) -> None:
        while queue:
            for node in (node for node in near[queue.popleft()] if not placed[node]):
                anchors = list({other for other in near[node] if placed[other]})
                spots = points[anchors].mean(axis=0) + ring * (1 if len(anchors) == 1 else 0.4)
                choice = node % len(ring)
                if len(points) <= MAX_NAMED_NODES:
                    gaps = np.linalg.norm(spots[:, None] - points[placed], axis=2)
                    choice = gaps.min(axis=1).argmax()
                points[node], placed[node] = spots[choice], True
                queue.append(node)

    spread(deque(np.flatnonzero(known).tolist()))
    for turn, node in enumerate(node for node in range(len(points)) if not placed[node]):
        row, column = divmod(turn, max(int(span / step / 2), 1))
        points[node], placed[node] = low + step * np.array([2 * column, -1 - row]), True
        spread(deque([node]))
    return points


def _magnification(points: Any) -> float:
    """Large enough for names between close nodes, as far as the page allows."""
    span = np.ptp(points, axis=0)
    most = float(1 / (span / _ROOM).max())
    if len(points) > MAX_NAMED_NODES:
        return most
    gaps = np.linalg.norm(points[:, None] - points, axis=2)
    close = np.quantile(np.where(gaps > 0, gaps, np.inf).min(axis=1), 0.2)
    # With few nodes the links have labels too.
    wanted = _WANTED_GAP * (2 if len(points) < 20 else 1)
    return min(most, float(max(_LEAST_SPAN / span.max(), wanted / close)))


def _parting(at: Any, least: float) -> Any:
    """The small moves after which no node hides another. Most are 0."""
    turns = _GOLDEN_ANGLE * np.arange(len(at))
    nudges = 0.01 * np.column_stack([np.cos(turns), np.sin(turns)])  # For nodes at one point.
    moves = np.zeros_like(at)
    for _ in range(100):
        spots = at + moves + nudges
        steps = spots[:, None] - spots
        gaps = np.linalg.norm(steps, axis=2) + 1e-9 + least * np.eye(len(at))
        short = np.maximum(least - gaps, 0)
        if short.max() < 0.5:
            break
        pushes = (steps * (0.4 * short / gaps)[..., None]).sum(axis=1)
        # In a heap the pushes add up, and would throw a node far.
        moves += pushes / np.maximum(np.linalg.norm(pushes, axis=1, keepdims=True) / 3, 1)
    return moves

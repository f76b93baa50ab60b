"""Places a map's names so that none covers another or a node, and few cover a line."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from grapopt.plot._drawing import text_width
from grapopt.plot._map_routes import along

_ANGLES = np.radians(np.arange(0, 360, 22.5))
_WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_REACHES = (0, 9, 17, 27, 40, 56)
"""Past the first, a leader joins the name to what it names."""
_CELL = 1.5
_BORDER = 260
_ROUNDS = 2
_SHORTLIST = 24


@dataclass(eq=False)
class Label:
    """It names what lies within `radius` of any of its `anchors`: a node, or points on a link."""

    text: str
    size: float
    anchors: Any
    radius: float
    is_bold: bool = False
    link: int | None = None
    colour: str | None = None
    centre: Any = None
    leader: Any = None

    def __post_init__(self) -> None:
        lines = self.text.split("\n")
        width = max(text_width(line, self.is_bold, self.size) for line in lines)
        self.half = np.array([width + 3, 1.15 * self.size * len(lines) + 1]) / 2


class Labeller:
    """`radii` are those of the nodes. `pens` has each line's width and the cost of covering it."""

    def __init__(self, at: Any, radii: Any, lines: list[Any], pens: Any, page: Any) -> None:
        self.labels: list[Label] = []
        self._at, self._radii, self._page = at, radii, page
        everything = np.concatenate([at, *lines])
        self._corner = everything.min(axis=0) - _BORDER
        ink = np.zeros(self._cells(everything.max(axis=0) + _BORDER) + 1)
        marks, owners = [np.empty((0, 2))], [np.empty(0, int)]
        for link, (line, (width, weight)) in enumerate(zip(lines, pens, strict=True)):
            length = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
            points = along(line, np.linspace(0, 1, int(length / _CELL) + 2))
            nib = _WAYS[::2] * width / 2 if width > _CELL else np.zeros((1, 2))
            ink[tuple(self._cells(points[:, None] + nib).reshape(-1, 2).T)] += weight
            marks.append(points[::3])
            owners.append(np.full(len(marks[-1]), link))
        self._marks, self._owners = np.concatenate(marks), np.concatenate(owners)
        self._ink = ink.cumsum(axis=0).cumsum(axis=1)
        self._choices: dict[Label, tuple[Any, Any, Any]] = {}

    def add(self, label: Label) -> bool:
        """Whether there is room for it."""
        self._choices[label] = self._candidates(label)
        if self._place(label):
            self.labels.append(label)
        return label.centre is not None

    def settle(self) -> None:
        """Lets each name move, now that it sees those that came after it."""
        for label in self.labels * _ROUNDS:
            self._place(label)

    def _cells(self, points: Any) -> Any:
        return ((points - self._corner) / _CELL).astype(int)

    def _candidates(self, label: Label) -> tuple[Any, Any, Any]:
        """Centres, leaders, and the cost of each that does not depend on the other names."""
        grid = np.meshgrid(range(len(label.anchors)), _REACHES, range(len(_WAYS)), indexing="ij")
        seat, reach, way = (each.ravel() for each in grid)
        anchors, ways = label.anchors[seat], _WAYS[way]
        tips = anchors + ways * (label.radius + 1 + reach)[:, None]
        centres = tips + label.half * np.clip(2.2 * ways, -1, 1)
        low, high = centres - label.half, centres + label.half
        last = np.array(self._ink.shape) - 1
        (left, bottom), (right, top) = (np.clip(self._cells(c), 0, last).T for c in (low, high))
        ink = self._ink
        cost = ink[right, top] - ink[left, top] - ink[right, bottom] + ink[left, bottom]
        cost = cost + np.where(reach > 0, 14 + 0.5 * reach, 0) + 0.6 * seat + 0.7 * (way % 4 > 0)
        is_near = _within(self._at, low.min(axis=0) - 20, high.max(axis=0) + 20)
        nodes, radii = self._at[is_near], self._radii[is_near]
        gaps = _gaps(centres, label.half, nodes) - radii
        cost[(gaps < 0.5).any(axis=1) | (low < self._page[0]).any(axis=1)] = np.inf
        cost[(high > self._page[1]).any(axis=1)] = np.inf
        # A name that is as close to something else could be taken for that one's.
        bare = reach == 0
        if label.link is None:
            is_other = (nodes != label.anchors[0]).any(axis=1)
            nodes, radii, gaps = nodes[is_other], radii[is_other], gaps[:, is_other]
            rivals = gaps[bare]
        else:
            is_near = _within(self._marks, low[bare].min(axis=0) - 8, high[bare].max(axis=0) + 8)
            marks = self._marks[is_near & (self._owners != label.link)]
            rivals = _gaps(centres[bare], label.half, marks[:: 1 + len(marks) // 500])
        cost[bare] += 4 * np.clip(8 - rivals.min(axis=1, initial=np.inf), 0, 8)
        leaders = np.stack([anchors + ways * label.radius * (label.link is None), tips], axis=1)
        cost[~bare] += 3 * np.clip(7 - gaps[~bare].min(axis=1, initial=np.inf), 0, 7)
        cost[~bare] += 30 * (_passes(leaders[~bare], nodes) < radii + 1).any(axis=1)
        leaders[bare] = np.nan
        is_open = np.isfinite(cost)
        return centres[is_open], leaders[is_open], cost[is_open]

    def _place(self, label: Label) -> bool:
        centres, leaders, cost = self._choices[label]
        if not len(cost):
            return False
        reach = abs(centres - label.anchors[0]).max(axis=0) + label.half + _REACHES[-1] + 12
        others = [other for other in self.labels if other is not label]
        middles = np.array([other.centre for other in others]).reshape(-1, 2)
        halves = np.array([other.half for other in others]).reshape(-1, 2)
        if len(
            near := np.flatnonzero((abs(middles - label.anchors[0]) < reach + halves).all(axis=1))
        ):
            others, middles, halves = [others[at] for at in near], middles[near], halves[near]
            across, up = (
                abs(centres[:, i, None] - middles[:, i]) - halves[:, i] - label.half[i]
                for i in (0, 1)
            )
            slack = np.maximum(across, up).min(axis=1)
            cost = np.where(slack < 0, np.inf, cost + 1.5 * np.clip(3 - slack, 0, 3))
            best = np.argsort(cost, kind="stable")[:_SHORTLIST]
            centres, leaders, cost = centres[best], leaders[best], cost[best]
            crossed = abs(_dotted(leaders)[:, :, None] - middles) < halves
            cost = cost + 40 * (crossed[..., 0] & crossed[..., 1]).any(axis=(1, 2))
            if theirs := [other.leader for other in others if other.leader is not None]:
                dots = _dotted(np.array(theirs)).reshape(-1, 2)
                cost = cost + 40 * (_gaps(centres, label.half, dots) == 0).any(axis=1)
        if np.isinf(cost[choice := cost.argmin()]):
            return False
        label.centre = centres[choice]
        label.leader = None if np.isnan(leaders[choice]).any() else leaders[choice]
        return True


def _gaps(centres: Any, half: Any, points: Any) -> Any:
    """From each rectangle to each point."""
    across, up = (abs(centres[:, i, None] - points[:, i]) - half[i] for i in (0, 1))
    return np.hypot(np.maximum(across, 0), np.maximum(up, 0))


def _passes(leaders: Any, points: Any) -> Any:
    """How close each leader comes to each point."""
    starts, steps = leaders[:, :1] @ [1, 1j], np.diff(leaders, axis=1) @ [1, 1j]
    seen = (points @ [1, 1j] - starts) / steps
    return abs(seen - seen.real.clip(0, 1)) * abs(steps)


def _within(points: Any, low: Any, high: Any) -> Any:
    return ((low < points) & (points < high)).all(axis=1)


def _dotted(leaders: Any) -> Any:
    return np.linspace(leaders[:, 0], leaders[:, 1], 6, axis=1)

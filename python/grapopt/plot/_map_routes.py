"""The line that each link of a map follows, in points."""

from collections import defaultdict
from typing import Any

import numpy as np

MAX_ROUTED_LINKS = 2000

_STEPS = np.linspace(0, 1, 17)[:, None]
_LANE = 11
_WIDEST_BUNDLE = 90
_CLEARANCE = 6
_DETOURS = (0, 7, -7, 12, -12, 18, -18)
_LOOP = 8


def routes(at: Any, ends: Any, *, avoid_nodes: bool) -> list[Any]:
    """Straight, but parallel links fan out, and a link may bend round a node that is not its own.

    In a network too large for any of that to show, all are straight.
    """
    lines = list(at[ends])
    if len(ends) > MAX_ROUTED_LINKS:
        return lines
    bundles = defaultdict(list)
    for link, pair in enumerate(ends.tolist()):
        bundles[min(pair), max(pair)].append(link)
    for (first, second), links in bundles.items():
        if first == second:
            away = _open_side(at, ends, first)
            for turn, link in enumerate(links):
                circle = (
                    (_LOOP + min(3, 24 / len(links)) * turn)
                    * away
                    * (1 - np.exp(2j * np.pi * _STEPS[:, 0]))
                )
                lines[link] = at[first] + np.column_stack([circle.real, circle.imag])
            continue
        lanes = np.arange(len(links)) - (len(links) - 1) / 2
        bends = lanes * min(_LANE, _WIDEST_BUNDLE / len(links))
        if avoid_nodes and len(links) == 1:
            bends += _detour(at[first], at[second], np.delete(at, [first, second], axis=0))
        for link, bend in zip(links, bends, strict=True):
            if bend:
                curve = _arc(at[first], at[second], bend)
                lines[link] = curve if ends[link, 0] == first else curve[::-1]
    return lines


def along(line: Any, shares: Any) -> Any:
    """The points that far along a line."""
    knots = np.linspace(0, 1, len(line))
    return np.column_stack([np.interp(shares, knots, line[:, axis]) for axis in (0, 1)])


def arrowheads(lines: list[Any], sizes: Any) -> Any:
    """A triangle on each line, past its middle so that opposite links can be told apart."""
    pieces = np.array([line if len(line) == 2 else line[10:12] for line in lines])
    steps = pieces[:, 1] - pieces[:, 0]
    middles = pieces[:, 0] + 0.64 * steps
    ahead = steps * (sizes / np.maximum(np.linalg.norm(steps, axis=1), 1e-9))[:, None]
    aside = 0.4 * ahead[:, ::-1] * [-1, 1]
    backs = middles - ahead / 2
    return np.stack([backs + ahead, backs + aside, backs - aside], axis=1)


def _arc(start: Any, end: Any, bend: float) -> Any:
    step = end - start
    aside = np.array([-step[1], step[0]]) / max(float(np.hypot(*step)), 1e-9)
    return start + _STEPS * step + 4 * _STEPS * (1 - _STEPS) * bend * aside


def _detour(start: Any, end: Any, others: Any) -> float:
    """The bend that passes over the fewest of the other nodes."""
    step = complex(*(end - start))
    if abs(step) < 4 * _CLEARANCE:
        return 0
    seen = (others - start) @ [1, 1j] / step
    seen = seen[(seen.real > 0) & (seen.real < 1)]
    arch, aside = 4 * seen.real * (1 - seen.real), seen.imag * abs(step)
    return min(_DETOURS, key=lambda bend: int((abs(aside - bend * arch) < _CLEARANCE).sum()))


def _open_side(at: Any, ends: Any, node: int) -> complex:
    """The middle of the widest gap between a node's links."""
    others = ends[(ends == node).sum(axis=1) == 1].sum(axis=1) - node
    if not len(others):
        return 1j
    angles = np.sort(np.angle((at[others] - at[node]) @ [1, 1j]))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    return complex(np.exp(1j * (angles + gaps / 2)[gaps.argmax()]))

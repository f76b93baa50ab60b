"""`grapopt.reliability_over_time` and `grapopt.mean_time_to_failure`."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from grapopt._run.progress import Clock
from grapopt.analysis._subject import DesignLike, Subject, chances_at, read_times
from grapopt.errors import LimitError
from grapopt.problems import Problem
from grapopt.systems import System
from grapopt.systems._swaps import SwapsLike

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

    from grapopt.systems._lifetime import Floats

_VALUES_AT_ONCE = 2**21
_TOLERANCE = 1e-11
_LAST_TIME = 1e290
_TAIL = 1e-100


def reliability_over_time(
    system: System | Problem,
    times: "ArrayLike | None" = None,
    *,
    design: DesignLike = None,
    swaps: SwapsLike | None = None,
    memory_limit: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """The columns `time`, `reliability` and `unreliability`, the last two each to full precision.

    Args:
        system: A system with lifetimes, or a problem with a `mission_time`. In a system, a
            component with only a reliability keeps it at all times, and so does a cause.
        times: One or several. By default 21, from 0 until the system has almost surely failed.
        design: For a problem: a result or a design. A part's reliability r at the mission time T
            is read as exponential, r ** (t / T), and so is a cause's chance of not occurring.
        swaps: (spare, target) pairs.
        memory_limit: Bytes for the decision diagram; 1 GiB unless given.
        time_limit: Seconds, past which it raises `LimitError`.
        progress: Whether to show a bar; by default, on a terminal.
    """
    import pandas as pd

    moments = None if times is None else read_times(times)
    with Clock("reliability over time", time_limit, progress) as clock:
        curve = _Curve(Subject(system, design, swaps), memory_limit, clock)
        moments = curve.typical_times() if moments is None else moments
        return pd.DataFrame(
            {"time": moments, "reliability": curve(moments), "unreliability": curve(moments, True)}
        )


def mean_time_to_failure(
    system: System | Problem,
    *,
    design: DesignLike = None,
    swaps: SwapsLike | None = None,
    memory_limit: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> float:
    """The integral of `reliability_over_time`, whose arguments it takes, from 0 on. May be inf."""
    with Clock("mean time to failure", time_limit, progress) as clock:
        return _area_under(_Curve(Subject(system, design, swaps), memory_limit, clock))


def _area_under(curve: "_Curve") -> float:
    import numpy as np

    edges = curve.landmarks()
    area = _integral(curve, np.concatenate([[0.0], edges]))
    end = float(edges[-1])
    # Past every quantile, go on while a heavy tail still adds to the area.
    while end * (left := curve(np.array([end]))[0]) > 1e-3 * _TOLERANCE * area:
        if left < _TAIL or end >= _LAST_TIME:
            return area + _power_tail(curve, end)
        edges = np.geomspace(end, min(end * 1e4, _LAST_TIME), 9)
        area += _integral(curve, edges, area)
        end = float(edges[-1])
    return area


class _Curve:
    """The system's reliability as a function of time."""

    def __init__(self, subject: Subject, memory_limit: int | None, clock: Clock) -> None:
        self._clock = clock
        self._lifetimes = subject.lifetimes()
        self._diagram = subject.diagram(memory_limit, clock)

    def __call__(self, times: "Floats", failing: bool = False) -> "Floats":
        import numpy as np

        values = np.empty(len(times))
        step = _VALUES_AT_ONCE // len(self._lifetimes) + 1
        for first in range(0, len(times), step):
            rows = chances_at(self._lifetimes, times[first : first + step])[failing]
            values[first : first + step] = self._diagram.evaluate_rows(
                rows, failing, 0, self._clock.stop()
            )
        return values

    def landmarks(self) -> "Floats":
        """Rising times above 0, so close that no change of the curve hides between two."""
        import numpy as np

        levels = np.array([1e-15, 1e-10, 1e-6, 1e-3, 0.02, 0.15, 0.5])
        with np.errstate(all="ignore"):
            marks = [lifetime.landmarks(levels) for lifetime in set(self._lifetimes)]
        times = np.unique(np.concatenate(marks))
        times = times[(times > 1 / _LAST_TIME) & (times < _LAST_TIME)]
        if not len(times):
            return np.ones(1)
        # Many lifetimes have many quantiles, and a few thousand resolve their sum well enough.
        kept = times[:: len(times) // 2000 + 1] if len(marks) > 100 else times
        decades = math.log10(times[-1]) - math.log10(times[0])
        return np.union1d(kept, np.geomspace(times[0], times[-1], 2 + int(decades)))

    def typical_times(self) -> "Floats":
        """21 round times, by the last of which 99% of the fall in reliability has happened."""
        import numpy as np

        marks = self.landmarks()
        values = self(marks)
        floor = values[-1] + 0.01 * (values[0] - values[-1])
        first = int(np.argmax(values <= floor))
        if first == 0:
            return np.arange(21.0)
        between = np.linspace(marks[first - 1], marks[first], 33)
        step = between[np.argmax(self(between) <= floor)] / 20
        power = math.floor(math.log10(step))
        digits = next(
            d for d in (10, 15, 20, 25, 30, 40, 50, 75, 100) if d >= step * 10 ** (1 - power)
        )
        return np.array([float(f"{n * digits}e{power - 1}") for n in range(21)])


def _integral(function: "Callable[[Floats], Floats]", edges: "Floats", before: float = 0) -> float:
    """Adaptive Gauss-Lobatto. Unlike scipy's quad, it asks for many values in one call."""
    import numpy as np

    # A rule that includes the ends cannot overlook a drop close to one.
    legendre = np.polynomial.Legendre.basis(8)
    nodes = np.concatenate([[-1 + 1e-13], legendre.deriv().roots(), [1 - 1e-13]])
    weights = 1 / (72 * legendre(nodes) ** 2)

    def areas(starts: "Floats", widths: "Floats") -> "Floats":
        points = starts[:, None] + widths[:, None] * (nodes + 1) / 2
        found: Floats = widths * (function(points.ravel()).reshape(points.shape) @ weights)
        return found

    starts, widths = edges[:-1], np.diff(edges)
    whole, settled = areas(starts, widths), 0.0
    while len(starts) <= 300_000:
        starts = np.concatenate([starts, starts + widths / 2])
        widths = np.tile(widths / 2, 2)
        halves = areas(starts, widths)
        sums = halves[: len(whole)] + halves[len(whole) :]
        rough = np.abs(sums - whole) > 0.01 * _TOLERANCE * (before + settled + sums.sum())
        settled += float(sums[~rough].sum())
        if not rough.any():
            return settled
        starts, widths, whole = (each[np.tile(rough, 2)] for each in (starts, widths, halves))
    raise LimitError("mean time to failure: the reliability has too many steps to integrate")


def _power_tail(curve: _Curve, end: float) -> float:
    """The area past `end`, if the curve goes on falling by the same power of time."""
    import numpy as np

    earlier, last = curve(np.array([end / 1e3, end]))
    power = math.log(earlier / last) / math.log(1e3)
    return end * float(last) / (power - 1) if power > 1 + 1e-6 else math.inf

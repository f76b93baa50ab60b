"""The functions of Open-PSA expressions. Each raises ValueError outside its domain."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple


class Function(NamedTuple):
    compute: Callable[..., float]
    counts: tuple[int, ...] = ()
    """Of the arguments that it takes; any number from 1 if there is none."""


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise ValueError(rule)


def _exponential(rate: float, time: float) -> float:
    _require(rate >= 0 and time >= 0, "the rate and the time cannot be negative")
    return -math.expm1(-rate * time)


def _weibull(scale: float, shape: float, location: float, time: float) -> float:
    _require(scale > 0 and shape > 0, "the scale and the shape must be above 0")
    _require(location >= 0 and time >= 0, "the time and its shift cannot be negative")
    if time <= location:
        return 0.0
    is_huge = shape * math.log((time - location) / scale) > 100
    return 1.0 if is_huge else -math.expm1(-(((time - location) / scale) ** shape))


def _repaired(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    _require(0 <= on_demand <= 1, "the chance of failing on demand must be from 0 to 1")
    _require(min(rate, repair_rate) >= 0, "rates cannot be negative")
    settled = _exponential(rate + repair_rate, time)
    return on_demand * (1 - settled) + (settled and settled * rate / (rate + repair_rate))


def _tested(*arguments: float) -> float:
    """A failure stays hidden until the next test. Repair then is instant, or has a rate."""
    rate, *repair, period, first, time = arguments
    _require(min(arguments) >= 0 and period > 0, "none can be negative, nor the period 0")
    if time <= first:
        return _exponential(rate, time)
    periods, since = divmod(time - first, period)
    if not repair:
        return _exponential(rate, since or period)

    def back_up(span: float) -> float:
        """The chance that a part under repair works after this long."""
        slow, fast = sorted([rate, repair[0]])
        overlap = _exponential(fast - slow, span) / (fast - slow) if fast > slow else span
        return repair[0] * math.exp(-slow * span) * overlap

    # From one test to the next, the chance of being down goes from q to fresh + kept * q.
    fresh = _exponential(rate, period)
    kept = 1 - fresh - back_up(period)
    steady = fresh / (1 - kept) if fresh else 0.0
    down: float = steady + (_exponential(rate, first) - steady) * kept ** int(periods)
    return (1 - down) * _exponential(rate, since) + down * (1 - back_up(since))


def _uniform(low: float, high: float) -> float:
    _require(low <= high, "the lower bound is above the upper one")
    return (low + high) / 2


def _normal(mean: float, deviation: float) -> float:
    _require(deviation >= 0, "the standard deviation cannot be negative")
    return mean


def _lognormal(first: float, second: float, level: float | None = None) -> float:
    """Of a mean, an error factor and its level; or of the logarithm's mean and deviation."""
    if level is None:
        return math.exp(_normal(first, second) + second**2 / 2)
    _require(first > 0 and second >= 1, "the mean must be above 0, the error factor at least 1")
    _require(0 < level < 1, "the confidence level must be between 0 and 1")
    return first


def _gamma(shape: float, scale: float) -> float:
    _require(shape > 0 and scale > 0, "the shape and the scale must be above 0")
    return shape * scale


def _beta(alpha: float, beta: float) -> float:
    _require(alpha > 0 and beta > 0, "both shapes must be above 0")
    return alpha / (alpha + beta)


def _histogram(*values: float) -> float:
    """Of the lowest bound, and then each bin's upper bound and weight."""
    bounds, weights = (values[0], *values[1::2]), values[2::2]
    _require(sum(weights) > 0 and min(weights) >= 0, "weights must be 0 or more, and not all 0")
    return sum(map(operator.mul, map(_uniform, bounds, bounds[1:]), weights)) / sum(weights)


def _switch(*values: float) -> float:
    """Of each case's condition and value, and then the default."""
    return next(
        (v for holds, v in zip(values[::2], values[1::2], strict=False) if holds), values[-1]
    )


_UNARY = "acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor"
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}

DEVIATES = {
    "uniform-deviate": Function(_uniform, (2,)),
    "normal-deviate": Function(_normal, (2,)),
    "lognormal-deviate": Function(_lognormal, (2, 3)),
    "gamma-deviate": Function(_gamma, (2,)),
    "beta-deviate": Function(_beta, (2,)),
    "histogram": Function(_histogram),
}
"""Each gives its mean."""

FUNCTIONS = {
    **DEVIATES,
    **{name: Function(getattr(math, name), (1,)) for name in _UNARY.split()},
    **{tag: Function(getattr(operator, name), (2,)) for tag, name in _COMPARISONS.items()},
    "exponential": Function(_exponential, (2,)),
    "Weibull": Function(_weibull, (4,)),
    "GLM": Function(_repaired, (4,)),
    "periodic-test": Function(_tested, (4, 5)),
    "pi": Function(lambda: math.pi, (0,)),
    "neg": Function(operator.neg, (1,)),
    "abs": Function(abs, (1,)),
    "pow": Function(math.pow, (2,)),
    "mod": Function(lambda a, b: math.fmod(int(a), int(b)), (2,)),
    "add": Function(lambda *values: sum(values)),
    "sub": Function(lambda *values: reduce(operator.sub, values)),
    "mul": Function(lambda *values: math.prod(values)),
    "div": Function(lambda *values: reduce(operator.truediv, values)),
    "min": Function(lambda *values: min(values)),
    "max": Function(lambda *values: max(values)),
    "mean": Function(lambda *values: sum(values) / len(values)),
    "not": Function(operator.not_, (1,)),
    "and": Function(lambda *values: all(values)),
    "or": Function(lambda *values: any(values)),
    "ite": Function(_switch, (3,)),
    "switch": Function(_switch),
}

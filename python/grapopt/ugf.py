"""The universal generating function, with intervals for levels and probabilities."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from grapopt import _core
from grapopt._common.arguments import listed
from grapopt._common.values import parse_number, parse_probability
from grapopt._read import TableSource
from grapopt.errors import InputError
from grapopt.problems._demand import read_demand

__all__ = ["UGF"]

_Interval = tuple[float, float]
_Value = float | _Interval
_Demand = _Value | Mapping[Any, float] | TableSource


class UGF:
    """The distribution of a performance, such as a capacity. It is immutable.

    `states` maps each performance to its probability, or lists such pairs. Either may be a number
    or a `(lower, upper)` interval. `a + b` puts independent parts in parallel, and `a.minimum(b)`
    puts them in series. Like terms are merged.
    """

    def __init__(self, states: Mapping[Any, _Value] | Iterable[tuple[_Value, _Value]]) -> None:
        pairs = states.items() if isinstance(states, Mapping) else listed(states, "states")
        terms = []
        for number, pair in enumerate(pairs, start=1):
            where = f"states, entry {number}"
            if len(items := listed(pair, where)) != 2:
                raise InputError(f"{where}: expected a performance and its probability")
            chance = [parse_probability(p, where) for p in _bounds(items[1], where)]
            terms.append([*_level(items[0], where), *chance])
        self._native = _core.Ugf(terms)

    @property
    def states(self) -> dict[_Value, _Value]:
        """From the lowest performance up. An interval of no width is given as a number."""
        return {_plain(a, b): _plain(p, q) for a, b, p, q in self._native.terms()}

    def sum(self, *others: "UGF") -> "UGF":
        """Of independent parts in parallel, whose performances add up."""
        native = self._native
        for other in others:
            native = native.sum(_native_of(other))
        return _wrap(native)

    def minimum(self, *others: "UGF") -> "UGF":
        """Of independent parts in series, where the least performance counts."""
        native = self._native
        for other in others:
            native = native.minimum(_native_of(other))
        return _wrap(native)

    def availability(self, demand: _Demand) -> float:
        """The probability of meeting a demand, if no probability is an interval.

        `demand` is a level, a `(lower, upper)` interval, or a curve: `{level: duration}`, whose
        levels may be intervals, or a table with those two columns.
        """
        return _single(self.availability_interval(demand))

    def unavailability(self, demand: _Demand) -> float:
        """The complement of `availability`, precise even where it is tiny."""
        return _single(self._native.share(_curve(demand), False))

    def availability_interval(self, demand: _Demand) -> _Interval:
        """The bounds on the availability that interval probabilities leave."""
        return self._native.share(_curve(demand), True)

    def __add__(self, other: "UGF") -> "UGF":
        return self.sum(other) if isinstance(other, UGF) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UGF) and self.states == other.states

    def __hash__(self) -> int:
        return hash(tuple(self.states.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return UGF, (self.states,)

    def __repr__(self) -> str:
        states = self.states
        return f"UGF({states})" if len(states) <= 20 else f"<UGF of {len(states)} states>"


def _wrap(native: _core.Ugf) -> UGF:
    ugf = UGF.__new__(UGF)
    ugf._native = native
    return ugf


def _native_of(other: object) -> _core.Ugf:
    if isinstance(other, UGF):
        return other._native
    raise InputError(f"others: expected a UGF, got {other!r:.60}")


def _bounds(value: object, where: str) -> Sequence[object]:
    if not isinstance(value, tuple | list):
        return value, value
    if len(value) != 2:
        raise InputError(f"{where}: an interval has two bounds, got {value!r:.60}")
    return value


def _level(value: object, where: str) -> list[float]:
    return [parse_number(bound, where, minimum=0) for bound in _bounds(value, where)]


def _plain(lower: float, upper: float) -> _Value:
    return lower if lower == upper else (lower, upper)


def _single(bounds: _Interval) -> float:
    if bounds[0] != bounds[1]:
        raise InputError(
            "the probabilities are intervals, so the result is one too: use availability_interval"
        )
    return bounds[0]


def _curve(demand: Any) -> list[list[float]]:
    if isinstance(demand, Mapping):
        return [
            [*_level(level, "demand"), parse_number(duration, "demand", minimum=0)]
            for level, duration in demand.items()
        ]
    if isinstance(demand, tuple | list) and not any(isinstance(row, Mapping) for row in demand):
        return [[*_level(demand, "demand"), 1.0]]
    return [[level, level, duration] for level, duration in read_demand(demand)]

"""Penalties turn a design's score into the fitness that a heuristic minimises.

They steer the search only: the result is always the best feasible design. In place of one of
these, a heuristic takes any function from a `Score` to a number.
"""

import math
import numbers
from abc import abstractmethod
from collections.abc import Callable
from typing import Protocol

from pydantic import NonNegativeFloat

from grapopt import _core
from grapopt._common.arguments import choice
from grapopt._common.settings import Settings
from grapopt.errors import InputError

__all__ = ["Additive", "FeasibilityFirst", "Penalty", "Ratio", "Score", "Static"]


class Score(Protocol):
    """What a penalty function is given."""

    @property
    def value(self) -> float:
        """The goal's quantity: a resource, or the reliability."""

    @property
    def loss(self) -> float:
        """What is minimised: that resource, or the unreliability."""

    @property
    def maximizes(self) -> bool:
        """Whether a higher `value` is better."""

    @property
    def feasible(self) -> bool:
        """Whether every constraint is met."""

    @property
    def violated(self) -> int:
        """How many constraints are broken."""

    @property
    def violation(self) -> float:
        """The sum of their excesses, each in its own unit."""

    @property
    def ratio(self) -> float:
        """The least of allowed over used, and of reached over target; 1 if feasible."""


class Penalty(Settings):
    """The base of the built-in penalties, which run natively."""

    @abstractmethod
    def _native(self) -> _core.Penalty: ...


class Additive(Penalty):
    """loss + coefficient * violation."""

    coefficient: NonNegativeFloat = 1e4

    def _native(self) -> _core.Penalty:
        return _core.Penalty.additive(self.coefficient)


class Static(Penalty):
    """loss + amount * violated."""

    amount: NonNegativeFloat = 1e9

    def _native(self) -> _core.Penalty:
        return _core.Penalty.static(self.amount)


class Ratio(Penalty):
    """Multiplies a reliability, or divides a cost, by ratio ** power."""

    power: NonNegativeFloat = 3

    def _native(self) -> _core.Penalty:
        return _core.Penalty.ratio(self.power)


class FeasibilityFirst(Penalty):
    """Any feasible design beats any infeasible one, and those rank by their violation."""

    def _native(self) -> _core.Penalty:
        return _core.Penalty.feasibility_first()


_BY_NAME: dict[str, Callable[[], Penalty]] = {
    "additive": Additive,
    "static": Static,
    "ratio": Ratio,
    "feasibility-first": FeasibilityFirst,
}


def _as_penalty(value: object) -> Penalty | Callable[[Score], float]:
    if isinstance(value, type) and issubclass(value, Penalty):
        return value()
    if isinstance(value, Penalty) or callable(value):
        return value
    return _BY_NAME[choice(value, "name", _BY_NAME)]()


def _to_native(penalty: Penalty | Callable[[Score], float]) -> _core.Penalty:
    if isinstance(penalty, Penalty):
        return penalty._native()

    def checked(score: Score) -> float:
        fitness: object = penalty(score)
        if not isinstance(fitness, numbers.Real) or math.isnan(fitness):
            raise InputError(f"penalty: the function must return a number, got {fitness!r:.60}")
        return float(fitness)

    return _core.Penalty.calling(checked)

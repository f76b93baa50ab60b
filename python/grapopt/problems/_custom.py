"""A user's own objective, for the native heuristics."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from grapopt import _core
from grapopt._common.arguments import listed
from grapopt._common.values import parse_number
from grapopt.errors import InputError
from grapopt.problems._base import Design, EvaluatorChoice, Problem
from grapopt.problems._goal import Goal


class CustomProblem(Problem):
    """Minimise or maximise a Python function on a box. A design is `{"x": [values]}`.

    Args:
        objective: From a NumPy array with one value for each variable to a finite number.
        bounds: (lower, upper) for each variable, both included.
        integer: Whether the variables are whole numbers: one flag for all, or one for each.
        constraints: A function of the same array, or a list of them. Each returns a number or an
            array, and a point is feasible if none of the numbers is above 0.
        maximize: Whether a higher value is better.
    """

    kind = "custom"

    def __init__(
        self,
        objective: Callable[[Any], float],
        bounds: Iterable[Iterable[float]],
        *,
        integer: bool | Iterable[bool] = False,
        constraints: Callable[[Any], Any] | Iterable[Callable[[Any], Any]] = (),
        maximize: bool = False,
    ) -> None:
        self.objective = _function(objective, "objective")
        given = [constraints] if callable(constraints) else listed(constraints, "constraints")
        self.constraints = tuple(_function(g, f"constraints[{i}]") for i, g in enumerate(given))
        pairs = listed(bounds, "bounds")
        if not pairs:
            raise InputError("bounds: there are no variables")
        flags = (
            listed(integer, "integer") if isinstance(integer, Iterable) else [integer] * len(pairs)
        )
        self.integer = tuple(_flag(flag, "integer") for flag in flags)
        if len(self.integer) != len(pairs):
            raise InputError(f"integer: got {len(self.integer)} flags for {len(pairs)} variables")
        self.bounds = tuple(
            _range(pair, self.integer[i], f"bounds[{i}]") for i, pair in enumerate(pairs)
        )
        self.maximize = _flag(maximize, "maximize")
        # A goal of the other families names a resource and a target; this one has neither.
        sense: dict[str, Any] = {"maximize" if self.maximize else "minimize": "objective"}
        self.goal = Goal.model_construct(**sense)
        self.limits = {}
        self.resources = ()

    def to_dict(self) -> dict[str, Any]:
        raise InputError("a custom problem holds Python functions, which a file cannot")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CustomProblem) and self._keys() == other._keys()

    def __hash__(self) -> int:
        return hash(self.bounds)

    def __repr__(self) -> str:
        return f"<CustomProblem of {len(self.bounds)} variables>"

    def _keys(self) -> dict[str, Any]:
        names = ("objective", "bounds", "integer", "constraints", "maximize")
        return {name: getattr(self, name) for name in names}

    def _objective(self, evaluator: EvaluatorChoice) -> _core.Objective:
        import numpy as np

        evaluator.require_default(self.kind)

        def score(point: list[float]) -> list[float]:
            # Each function gets its own array, so one that alters it misleads no other.
            value: object = self.objective(np.array(point))
            if isinstance(value, np.ndarray) and value.size == 1:
                value = value.item()
            found = [_finite(value, "objective", point)]
            for i, constraint in enumerate(self.constraints):
                excesses = np.ravel(constraint(np.array(point))).tolist()
                found += [_finite(excess, f"constraints[{i}]", point) for excess in excesses]
            return found

        variables = [(*pair, flag) for pair, flag in zip(self.bounds, self.integer, strict=True)]
        return _core.PythonObjective(variables, score, self.maximize)

    def _decode(self, point: Sequence[float]) -> Design:
        return {"x": [int(x) if flag else x for x, flag in zip(point, self.integer, strict=True)]}

    def _encode(self, design: Mapping[Any, Any]) -> list[float]:
        raise InputError("a custom problem has no reliability; its batch_objective scores points")

    def _parts(self, point: Sequence[float]) -> list[dict[str, Any]]:
        return []


def _function(value: Callable[[Any], Any], where: str) -> Callable[[Any], Any]:
    if not callable(value):
        raise InputError(f"{where}: expected a function, got {value!r:.60}")
    return value


def _flag(value: object, where: str) -> bool:
    if value not in (True, False):
        raise InputError(f"{where}: expected True or False, got {value!r:.60}")
    return bool(value)


def _range(pair: object, integer: bool, where: str) -> tuple[float, float]:
    ends = [parse_number(end, where) for end in listed(pair, where)]
    if len(ends) != 2 or not 0 <= ends[1] - ends[0] < math.inf:
        raise InputError(f"{where}: expected (lower, upper), finite and in order, got {ends}")
    if integer and not all(end.is_integer() and abs(end) <= 2**52 for end in ends):
        raise InputError(f"{where}: an integer variable needs whole bounds up to 2^52, got {ends}")
    return ends[0], ends[1]


def _finite(value: object, where: str, point: list[float]) -> float:
    # A constraint that returns True for "holds" would be read as broken.
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(
            f"{where}: must return a finite number, got {value!r:.60} at {point!r:.200}"
        )
    return float(value)

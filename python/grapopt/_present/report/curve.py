"""The cost-reliability curve round a result."""

import copy
import time
from typing import Any

import pandas as pd

from grapopt._present.report.wording import main_resource
from grapopt._run.solve import solve
from grapopt._run.tradeoff import tradeoff
from grapopt.errors import InputError
from grapopt.problems import Goal, Problem
from grapopt.problems._allocation import AllocationProblem
from grapopt.result import Result

Point = dict[str, Any]
"""A row of a curve."""

_POINTS = 12
_SPAN = 10
"""The curve goes this many times above and below the design's unreliability."""
_LEAST = 1e-14
"""A range is given by reliabilities, which cannot tell less than this from nothing."""
_FINER_SECONDS = 1
AS_GOOD = 1.02
"""So many times the risk is no difference to one who decides."""
_BUDGETS = (1.15, 0.85, 1.3, 0.7, 1.5, 0.5)
"""Shares of the design's cost, the nearest first in case time runs out."""


def cost_curve(problem: Problem, result: Result, time_limit: float) -> pd.DataFrame | None:
    """A table like that of `tradeoff`, if the problem has a resource to trade."""
    if not isinstance(problem, AllocationProblem):
        return _other_budgets(problem, result, time_limit) if result.design else None
    if not problem.resources:
        return None
    for name in {"proved", "design"}.intersection(problem.resources):
        raise InputError(f"the curve has its own column {name!r}, so rename that resource")
    options: dict[str, Any] = {"points": _POINTS, "seed": result.seed, "time_limit": time_limit}
    resource, fails = main_resource(result), result.unreliability
    if resource is None or fails is None:
        # Nothing is known to come near the target, so show all that is in reach below it.
        highest = 1 - problem.goal.max_unreliability or None
        return tradeoff(problem, min_reliability=0, max_reliability=highest, **options)
    if fails > _LEAST:
        target = problem.goal.max_unreliability if problem.goal._has_target else 0
        options["min_reliability"] = max(0.0, 1 - max(_SPAN * fails, target))
        options["max_reliability"] = 1 - fails / _SPAN
    if fails:  # The new goal also gives the range, where reliabilities cannot.
        problem = _without_budget(problem, resource, fails)
    return _with_design(tradeoff(problem, resource=resource, **options), result)


def is_floor(end: Point, result: Result) -> bool:
    """Whether the curve ends short of the gain that it was to reach."""
    return bool(end["unreliability"] > (result.unreliability or 0) / _SPAN * (1 + 1e-6))


def finer_steps(problem: Problem, result: Result, end: Point, time_limit: float) -> list[Point]:
    """Every best design from just below the result's up to `end`, as far as a moment allows.

    The curve's points are evenly spaced, and so may pass over a bargain.
    """
    resource, fails = main_resource(result), result.unreliability or 0
    is_open = isinstance(problem, AllocationProblem) and _LEAST < end["unreliability"] <= fails
    if resource is None or not is_open:
        return []
    front = tradeoff(
        _without_budget(problem, resource, fails),
        min_reliability=max(0.0, 1 - fails * AS_GOOD),
        max_reliability=1 - end["unreliability"],
        seed=result.seed,
        time_limit=min(time_limit, _FINER_SECONDS),
    )
    points: list[Any] = front.to_dict("records")
    return [point for point in points if point[resource] <= end[resource]]


def _without_budget(problem: Problem, resource: str, fails: float) -> Problem:
    """Within its budget, nothing lies beyond the best design."""
    variant = copy.copy(problem)
    variant.goal = Goal(minimize=resource, unreliability=fails)
    variant.limits = {name: limit for name, limit in problem.limits.items() if name != resource}
    return variant


def _with_design(front: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The curve's points may pass it by, and short searches may not find it again."""
    resource = front.attrs["resource"]
    own = {**result.resources, result.measure: result.reliability, "design": result.design}
    own |= {"unreliability": result.unreliability, "proved": result.status == "optimal"}
    points: list[Any] = [*front.to_dict("records"), own]
    kept: list[Any] = []
    for point in sorted(points, key=lambda each: (each[resource], each["unreliability"])):
        if not kept or point["unreliability"] < kept[-1]["unreliability"]:
            kept.append(point)
    merged = pd.DataFrame(kept, columns=front.columns)
    merged.attrs.update(front.attrs)
    return merged


def _other_budgets(problem: Problem, result: Result, time_limit: float) -> pd.DataFrame:
    """Continuous reliabilities give no finite front, so the problem is solved at a few costs."""
    deadline = time.monotonic() + time_limit
    found, stopped = [result], "finished"
    for done, share in enumerate(_BUDGETS):
        variant = copy.copy(problem)
        variant.limits = problem.limits | {"cost": share * result.resources["cost"]}
        seconds = max(deadline - time.monotonic(), 0) / (len(_BUDGETS) - done)
        found.append(solve(variant, seed=result.seed, time_limit=seconds))
        if found[-1].stopped != "finished":
            stopped = found[-1].stopped
        if stopped == "interrupted":
            break
    rows = [
        (each.resources["cost"], each.reliability, each.unreliability, each.status == "optimal")
        for each in found
        if each.design is not None
    ]
    front = pd.DataFrame(sorted(rows), columns=["cost", "reliability", "unreliability", "proved"])
    front.attrs.update(resource="cost", units=problem.units, stopped=stopped)
    return front

"""The cost-reliability curve round a result."""

import copy
import time

import pandas as pd

from grapopt._run.solve import solve
from grapopt._run.tradeoff import tradeoff
from grapopt.problems import Problem
from grapopt.problems._allocation import AllocationProblem
from grapopt.result import Result

_POINTS = 12
_BUDGETS = (0.85, 1.15, 0.7, 1.3, 0.5, 1.5)
"""Shares of the design's cost, the nearest first in case time runs out."""


def cost_curve(problem: Problem, result: Result, time_limit: float) -> pd.DataFrame | None:
    """A table like that of `tradeoff`, if the problem has a resource to trade."""
    if not isinstance(problem, AllocationProblem):
        return _other_budgets(problem, result, time_limit) if result.design else None
    if not problem.resources:
        return None
    lowest = highest = None
    if result.design is None:
        # Nothing is known to come near the target, so show all that is in reach below it.
        lowest, highest = 0.0, 1 - problem.goal.max_unreliability or None
    elif problem.goal.maximize and result.unreliability:
        lowest, highest = max(0.0, 1 - 30 * result.unreliability), 1.0
    return tradeoff(
        problem,
        min_reliability=lowest,
        max_reliability=highest,
        points=_POINTS,
        seed=result.seed,
        time_limit=time_limit,
    )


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

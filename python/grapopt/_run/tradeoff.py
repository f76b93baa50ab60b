"""`grapopt.tradeoff`."""

from typing import TYPE_CHECKING, Any

from grapopt import _core
from grapopt._common.arguments import choice, whole
from grapopt._common.run_options import run_options
from grapopt._common.values import parse_probability
from grapopt._run.progress import logger, watched
from grapopt._run.solve import as_problem, search
from grapopt.errors import InputError
from grapopt.problems import Problem
from grapopt.problems._allocation import AllocationProblem
from grapopt.problems._base import EvaluatorChoice
from grapopt.problems._goal import complement

if TYPE_CHECKING:
    import pandas as pd


def tradeoff(
    problem: Problem,
    *,
    resource: str | None = None,
    min_reliability: float | None = None,
    max_reliability: float | None = None,
    points: int | None = None,
    seed: int = 0,
    time_limit: float | None = 60,
    threads: int | None = None,
    memory_limit: int | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """The Pareto front of a resource against reliability, from the cheapest design up.

    The columns are the resources, `reliability` (or `availability`), `unreliability`, `proved` and
    `design`. `attrs["stopped"]` is "finished" unless the time limit or Ctrl-C ended the work. Where
    proofs are too slow, short searches give the rest of the front, and `attrs["whole"]` says
    whether it spans the range. `attrs["units"]` has the resources' units.

    Args:
        problem: A redundancy or multistate problem. Its limits hold, and its goal sets defaults.
        resource: The one that the goal minimises; else `cost`; else the first.
        min_reliability: With a target, ten times its unreliability; else the cheapest design.
        max_reliability: With a target, a tenth of its unreliability; else what the limits allow.
            The front ends with the first design that reaches it. With a `failure_cost`, the best
            design's unreliability stands for the target in both.
        points: At most this many, evenly spaced in log unreliability. Every point unless given.
        seed: As in `solve`, like the rest. The time limit is for the whole front.
    """
    import pandas as pd

    if not isinstance(as_problem(problem), AllocationProblem):
        raise InputError(f"tradeoff takes a redundancy or multistate problem, not {problem.kind}")
    name = _resource(problem, resource)
    centre = problem.goal.max_unreliability
    if problem.goal.failure_cost and None in (min_reliability, max_reliability):
        best = search(
            problem,
            seed=seed,
            time_limit=time_limit and time_limit / 4,
            threads=threads,
            memory_limit=memory_limit,
        )
        centre = best.unreliability or centre
        time_limit = time_limit and max(time_limit - best.seconds, time_limit / 2)
    span = _core.TradeoffOptions(
        problem.resources.index(name),
        *_range(problem, centre, min_reliability, max_reliability),
        0 if points is None else whole(points, "points", 2),
    )
    options = run_options(
        seed=seed, time_limit=time_limit, threads=threads, memory_limit=memory_limit
    )
    objective: Any = problem._objective(EvaluatorChoice())
    with watched(options, "tradeoff", None, progress):
        front: _core.Front = objective.tradeoff(span, options)
    if not front.is_whole:
        reason = "no further design was found" if front.stopped == "finished" else front.stopped
        logger.warning("The front is incomplete (%s).", reason)
    rows = [
        [
            *entry.assessment.resources,
            entry.assessment.system.works,
            entry.assessment.system.fails,
            entry.proved,
            problem._decode(entry.point),
        ]
        for entry in front.points
    ]
    figures = [problem.measure, "unreliability", "proved", "design"]
    frame = pd.DataFrame(rows, columns=[*problem.resources, *figures])
    frame = frame[[name, *(column for column in frame if column != name)]]
    frame.attrs.update(
        resource=name, units=problem.units, stopped=front.stopped, whole=front.is_whole
    )
    return frame


def _resource(problem: Problem, resource: str | None) -> str:
    if not problem.resources:
        raise InputError("tradeoff needs a resource, and the catalogue has none")
    default = "cost" if "cost" in problem.resources else problem.resources[0]
    return choice(resource or problem.goal.minimize or default, "resource", problem.resources)


def _range(
    problem: Problem, allowed: float, lowest: object, highest: object
) -> tuple[float, float]:
    """The unreliabilities of the first and the last point."""
    first, last = 10 * allowed, allowed / 10 if problem.goal.minimize else 0.0
    if lowest is not None:
        first = complement(parse_probability(lowest, "min_reliability"))
        last = last if last < first else first / 100
    if highest is not None:
        last = complement(parse_probability(highest, "max_reliability"))
        if last > first and lowest is not None:
            raise InputError("min_reliability is above max_reliability")
        first = first if last <= first else 100 * last
    return min(first, 1.0), last

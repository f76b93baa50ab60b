"""The runs of a study as one tidy table."""

import math
from typing import TYPE_CHECKING, Any

from grapopt._run.studies.grid import parameters_of
from grapopt._run.studies.plan import Key, Plan
from grapopt._run.studies.task import OUTCOME_KEYS, Outcome
from grapopt.methods import Custom, Exact, Heuristic, Method
from grapopt.problems import CustomProblem, Problem

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = ("status", "feasible", "value", "loss", "maximize", "optimum", "gap", "hit")
_COLUMNS = (*_FIGURES, *(name for name in OUTCOME_KEYS if name not in _FIGURES))

# Published optima have 12 decimals, and two sums of the same costs differ in their last bits.
_ROUNDING = 1e-12
_DISCRETE_TOLERANCE = 1e-9


def as_frame(plan: Plan, outcomes: dict[Key, Outcome]) -> "pd.DataFrame":
    """In the order of the plan, whatever order the runs ended in."""
    import pandas as pd

    proved = {
        key.problem: outcomes[key]["value"]
        for key in reversed(plan.runs())
        if outcomes[key]["status"] == "optimal"
    }
    optima = proved | plan.optima
    tolerances = {label: _tolerance(plan.problems[label]) for label in optima}
    varied = _varied_parameters(plan.methods)
    rows = []
    for key in plan.runs():
        problem, outcome = plan.problems[key.problem], outcomes[key]
        row = key._asdict() | varied[key.method] | outcome
        row["feasible"] = outcome["value"] is not None
        row["maximize"] = problem.goal.maximize is not None
        if key.problem in optima:
            row |= _against(optima[key.problem], tolerances[key.problem], problem, outcome)
        rows.append(row)
    factors = dict.fromkeys(name for names in varied.values() for name in names)
    frame = pd.DataFrame(rows, columns=[*Key._fields, *factors, *_COLUMNS])
    types: dict[str, Any] = dict.fromkeys(["value", "loss", "optimum", "gap", "seconds"], float)
    return frame.astype(types | {"hit": "boolean", "evaluations": "Int64"})


def _tolerance(problem: Problem) -> float:
    """The gap that counts as a hit: with continuous variables, the one that counts as proved."""
    return _DISCRETE_TOLERANCE if problem.search_space().integer.all() else Exact().gap_tolerance


def _against(
    optimum: float, tolerance: float, problem: Problem, outcome: Outcome
) -> dict[str, Any]:
    if outcome["loss"] is None:
        return {"optimum": optimum, "hit": False}
    least = optimum
    if problem.goal.maximize:
        least = -optimum if isinstance(problem, CustomProblem) else 1 - optimum
    excess = outcome["loss"] - least
    if abs(excess) <= _ROUNDING * abs(optimum):
        excess = 0.0
    # No share of an optimum of 0 makes sense, so there the tolerance is absolute.
    gap = excess / abs(least) if least else math.nan if excess else 0.0
    return {"optimum": optimum, "gap": gap, "hit": excess <= tolerance * (abs(least) or 1)}


def _varied_parameters(methods: dict[str, Method]) -> dict[str, dict[str, Any]]:
    """For each method, the parameters in which the study's settings of its algorithm differ."""
    settings: dict[object, dict[str, dict[str, Any]]] = {}
    for label, method in methods.items():
        settings.setdefault(_algorithm(method), {})[label] = parameters_of(method)
    varied = {}
    for group in settings.values():
        names = dict.fromkeys(name for values in group.values() for name in values)
        factors = [n for n in names if len({values.get(n) for values in group.values()}) > 1]
        for label, values in group.items():
            varied[label] = {_column(name): values.get(name) for name in factors}
    return varied


def _algorithm(method: Method) -> object:
    if isinstance(method, Custom):
        return id(method.optimiser)
    return method._native_name if isinstance(method, Heuristic) else type(method)


def _column(parameter: str) -> str:
    return f"parameter_{parameter}" if parameter in (*Key._fields, *_COLUMNS) else parameter

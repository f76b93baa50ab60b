"""What more money, or less, would buy."""

import copy
import time
from collections.abc import Mapping
from typing import Any

import pandas as pd

from grapopt import plot
from grapopt._present.html import Figure, table
from grapopt._present.report.decision import heading_of, main_resource, price
from grapopt._present.report.layout import CHART, MAX_ROWS, caption, lead
from grapopt._present.report.svg import inline_svg
from grapopt._present.risk_words import risk, risk_name
from grapopt._run.solve import solve
from grapopt._run.tradeoff import tradeoff
from grapopt.problems import Problem
from grapopt.problems._allocation import AllocationProblem
from grapopt.result import Result

_POINTS = 12
_SPAN = 10
"""The curve goes this many times above and below the design's unreliability."""
_ROOM = 2
"""A limit on the resource is raised to this many times the design's, or nothing lay beyond it."""
_BUDGETS = (1.15, 0.85, 1.3, 0.7, 1.5, 0.5)
"""Shares of the design's cost, the nearest first in case time runs out."""
_STEPS = 4
_MAX_CHANGES = 4
_TIMES = "\N{MULTIPLICATION SIGN}"


def next_money(problem: Problem, result: Result, time_limit: float) -> str:
    front = cost_curve(problem, result, time_limit) if time_limit else None
    if front is None:
        return ""
    cut = ""
    if front.attrs["stopped"] != "finished":
        cause = "was interrupted" if front.attrs["stopped"] == "interrupted" else "ran out of time"
        cut = f"The curve is partial: its search {cause}, and better designs may exist."
    if front.empty:
        return caption(cut or "No design is within the limits, so there is no curve.")
    resource = front.attrs["resource"]
    words = "The problem solved again with other limits on cost."
    if isinstance(problem, AllocationProblem):
        words = "A selection of the best designs; more may lie between them."
        if result.design is not None and resource in result.limits:
            words += f" The limit on {resource} is set aside, and the others hold."
    near, ceiling = _without_tail(front, result)
    chart = inline_svg("Trade-off curve", lambda ax: plot.tradeoff(near, result, ax=ax), CHART)
    chart += caption(words, cut)
    if result.design is None:
        return chart
    finding, steps = _steps(near, result)
    return lead(finding, ceiling) + steps + chart


def cost_curve(problem: Problem, result: Result, time_limit: float) -> pd.DataFrame | None:
    """A table like that of `tradeoff`, if the problem has a resource to trade."""
    if not isinstance(problem, AllocationProblem):
        return _other_budgets(problem, result, time_limit) if result.design else None
    if not problem.resources:
        return None
    options: dict[str, Any] = {"points": _POINTS, "seed": result.seed, "time_limit": time_limit}
    resource, fails = main_resource(result), result.unreliability
    if resource is None or fails is None:
        # Nothing is known to come near the target, so show all that is in reach below it.
        highest = 1 - problem.goal.max_unreliability or None
        return tradeoff(problem, min_reliability=0, max_reliability=highest, **options)
    spent = result.resources[resource]
    if resource in problem.limits:
        problem = _with_limit(problem, resource, max(problem.limits[resource], _ROOM * spent))
    if fails > 1e-14:
        target = problem.goal.max_unreliability if problem.goal._has_target else 0
        options["min_reliability"] = max(0.0, 1 - max(_SPAN * fails, target))
        options["max_reliability"] = 1 - fails / _SPAN
    return _with_design(tradeoff(problem, resource=resource, **options), result)


def _with_design(front: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Short searches may not find again what the long one did."""
    if front["proved"].all():
        return front
    resource = front.attrs["resource"]
    own = {**result.resources, result.measure: result.reliability, "design": result.design}
    own |= {"unreliability": result.unreliability, "proved": False}
    points: list[Any] = [*front.to_dict("records"), own]
    kept: list[Any] = []
    for point in sorted(points, key=lambda each: (each[resource], each["unreliability"])):
        if not kept or point["unreliability"] < kept[-1]["unreliability"]:
            kept.append(point)
    merged = pd.DataFrame(kept, columns=front.columns)
    merged.attrs.update(front.attrs)
    return merged


def _without_tail(front: pd.DataFrame, result: Result) -> tuple[pd.DataFrame, str]:
    """Near a floor the last point buys all there is for little gain, and squeezes the chart."""
    resource = front.attrs["resource"]
    before, last = [0.0, *front[resource]][-2:]
    if result.design is None or before <= result.resources[resource] or last < _ROOM * before:
        return front, ""
    reached = risk(front["unreliability"].iloc[-1], result.measure)
    words = f"Raising it to {price(last, result, resource)} would give {reached} at best."
    return front.iloc[:-1], words if front["proved"].iloc[-1] else ""


def _with_limit(problem: Problem, resource: str, limit: float) -> Problem:
    variant = copy.copy(problem)
    variant.limits = problem.limits | {resource: limit}
    return variant


def _other_budgets(problem: Problem, result: Result, time_limit: float) -> pd.DataFrame:
    """Continuous reliabilities give no finite front, so the problem is solved at a few costs."""
    deadline = time.monotonic() + time_limit
    found, stopped = [result], "finished"
    for done, share in enumerate(_BUDGETS):
        variant = _with_limit(problem, "cost", share * result.resources["cost"])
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


def _steps(front: pd.DataFrame, result: Result) -> tuple[str, str]:
    """A sentence on the step that gains most for its price, and a table of the steps."""
    assert result.unreliability is not None
    resource, measure, fails = front.attrs["resource"], result.measure, result.unreliability
    spent, name = result.resources[resource], risk_name(measure)
    points: list[Any] = front.to_dict("records")
    better = [each for each in points if each["unreliability"] < fails * (1 - 1e-6)]
    cheaper = [
        each for each in points if each[resource] < spent * (1 - 1e-6) and each not in better
    ]
    gains = [
        (fails - each["unreliability"]) / max(each[resource] - spent, 1e-300) for each in better
    ]
    best = gains.index(max(gains)) if gains else 0
    # The best value, the nearest, the farthest, and some evenly between.
    places = {best, *(round(step * (len(better) - 1) / (_STEPS - 1)) for step in range(_STEPS))}
    own: dict[str, Any] = {resource: spent, "unreliability": fails, "design": result.design}
    rows = []
    for point in [*cheaper[-1:], own, *(each for at, each in enumerate(better) if at in places)]:
        extra = point[resource] - spent
        sign = "+" if extra >= 0 else "\N{MINUS SIGN}"
        row: dict[str, str] = {
            heading_of(resource, result): Figure(price(point[resource], result, "")),
            "extra": Figure(
                "this design" if point is own else sign + price(abs(extra), result, "")
            ),
            name: Figure(risk(point["unreliability"], measure)),
        }
        if "design" in front:
            row["change"] = _changes(result.design, point["design"])
        rows.append(row)
    if not better:
        is_sure = front.attrs["stopped"] == "finished" and front["proved"].all()
        finding = "More would buy next to nothing from this catalogue and within these limits."
        return finding if is_sure else "No more reliable design was found.", table(rows, MAX_ROWS)
    extra, reached = better[best][resource] - spent, risk(better[best]["unreliability"], measure)
    share = f" ({100 * extra / spent:.2g}%)" if 0 < extra < 0.99 * spent else ""
    finding = f"Raising the {resource} by {price(extra, result, resource)}{share} would"
    if extra <= 0:
        finding = "A design that costs no more would"
    finding += f" bring the {name} from {risk(fails, measure)} to {reached}."
    return finding, table(rows, MAX_ROWS)


def _changes(old: Any, new: Mapping[str, Mapping[str, int]]) -> str:
    changes = []
    for name, parts in new.items():
        steps = {key: parts.get(key, 0) - old[name].get(key, 0) for key in {**old[name], **parts}}
        words = [
            f"{'add' if step > 0 else 'drop'} {abs(step)} {_TIMES} {option}"
            for option, step in steps.items()
            if step
        ]
        changes += [f"{name}: {', '.join(words)}"] if words else []
    return "; ".join(changes) if len(changes) <= _MAX_CHANGES else f"in {len(changes):,} subsystems"

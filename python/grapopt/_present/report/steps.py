"""What more money, or less, would buy."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from grapopt import plot
from grapopt._present.html import Figure, table
from grapopt._present.report.curve import AS_GOOD, Point, cost_curve, finer_steps, is_floor
from grapopt._present.report.layout import CHART, MAX_ROWS, caption, lead
from grapopt._present.report.svg import inline_svg
from grapopt._present.report.wording import digits, heading_of, placed, price, total_name
from grapopt._present.risk_words import percent, risk, risk_name
from grapopt._present.summary import scale_of, unseen_risk
from grapopt._run.progress import Clock
from grapopt.analysis import uncertainty
from grapopt.errors import GrapoptError
from grapopt.problems import Problem
from grapopt.problems._allocation import AllocationProblem
from grapopt.result import Result, Uncertainty

_GAINS = (0.05, 0.2, 0.2, 0.2)
"""The least share of the risk that each step must take off, to be worth a row."""
_TAIL = 2
_LITTLE = 0.1
"""Of the design's cost."""
_ROUNDING = 1 + 1e-9
_MAX_CHANGES = 8
_CHANCE_SECONDS = 0.4
_TIMES = "\N{MULTIPLICATION SIGN}"


def next_money(
    problem: Problem,
    result: Result,
    spread: Uncertainty | None,
    time_limit: float,
    bargains: list[str],
) -> str:
    """What is too good to be left so far down the page is added to `bargains` too."""
    if time_limit and unseen_risk(result):
        return caption("Left out: sampling saw no failure, so there is no figure to improve on.")
    clock = Clock("curve", time_limit, progress=False)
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
        found = "" if front["proved"].all() else " found"
        words = f"A selection of the best designs{found}; more may lie between them."
        if result.design is not None and resource in result.limits:
            words += f" The limit on {resource} is set aside, and any others hold."

    def chart(front: pd.DataFrame) -> str:
        drawn = inline_svg("Trade-off curve", lambda ax: plot.tradeoff(front, result, ax=ax), CHART)
        return drawn + caption(words, cut)

    if result.design is None:
        return chart(front)
    points: list[Any] = front.to_dict("records")
    spent, last, ceiling = result.resources[resource], points[-1], ""
    # Near a floor the last point buys all there is for little gain, and squeezes the chart.
    is_far = len(points) > 1 and _TAIL * spent < _TAIL * points[-2][resource] < last[resource]
    if is_far and is_floor(last, result):
        front, points = front.iloc[:-1], points[:-1]
        reached = risk(last["unreliability"], scale_of(result))
        amount = price(last[resource], result, resource)
        ceiling = f"A total of {amount} would give {reached}{' at best' * last['proved']}."
    if not cut:
        finer = finer_steps(problem, result, points[-1], clock.seconds_left)
        points = sorted([*points, *finer], key=lambda point: point[resource])
    own: Point = {resource: spent, "unreliability": result.unreliability, "design": result.design}
    steps = _steps(points, own, resource)
    cheaper = [point for point in points if point[resource] < spent * (1 - 1e-6)]
    savings = _savings(problem, result, resource, cheaper)
    below = [point for point in savings or cheaper[-1:] if point not in steps]
    rows = [_row(problem, result, resource, point, spread) for point in [*below, own, *steps]]
    bargains += [_saving(point, result, resource) for point in savings]
    for step in steps[:1]:
        if (
            step[resource] <= (1 + _LITTLE) * spent
            and 2 * step["unreliability"] <= own["unreliability"]
        ):
            bargains.append(_finding(step, result, resource))
    if steps:
        finding = _finding(steps[0], result, resource)
    elif not cut and front["proved"].all():
        finding = "More would buy next to nothing from this catalogue and within these limits."
    else:
        finding = "No more reliable design was found."
    return lead(finding, ceiling) + table(rows, MAX_ROWS) + chart(front)


def _steps(points: list[Point], start: Point, resource: str) -> list[Point]:
    """Each gains most for its price from the one before. The last is the end of the curve."""
    steps = [start]

    def gain(point: Point) -> float:
        extra = max(point[resource] - steps[-1][resource], 1e-300)
        return float(steps[-1]["unreliability"] - point["unreliability"]) / extra

    def beyond(share: float) -> list[Point]:
        most = steps[-1]["unreliability"] * (1 - share)
        return [point for point in points if point["unreliability"] < most]

    for share in _GAINS:
        steps += [max(beyond(share), key=gain)] if beyond(share) else []
    return steps[1:] + beyond(_GAINS[0] if steps[1:] else 1e-6)[-1:]


def _savings(problem: Problem, result: Result, resource: str, cheaper: list[Point]) -> list[Point]:
    """The best design within a budget may spend much of it on next to nothing."""
    most = min((result.unreliability or 0) * AS_GOOD, problem.goal.max_unreliability)
    price_at_most = (1 - _LITTLE) * result.resources[resource]
    return [
        point
        for point in cheaper
        if point["unreliability"] <= most and point[resource] <= price_at_most
    ][:1]


def _saving(point: Point, result: Result, resource: str) -> str:
    saved, scale = result.resources[resource] - point[resource], scale_of(result)
    return (
        f"A design for {price(saved, result, resource)} less is about as good: its "
        f"{risk_name(scale)} is {risk(point['unreliability'], scale)}."
    )


def _finding(step: Point, result: Result, resource: str) -> str:
    spent, scale = result.resources[resource], scale_of(result)
    extra = step[resource] - spent
    share = f" ({100 * extra / spent:.2g}%)" if 0 < extra < 0.99 * spent else ""
    words = f"Raising the {total_name(resource)} by {price(extra, result, resource)}{share}"
    now, then = (risk(each or 0, scale) for each in (result.unreliability, step["unreliability"]))
    return (
        f"{words if extra > 0 else 'A design that costs no more'} would bring the "
        f"{risk_name(scale)} from {now} to {then}."
    )


def _row(
    problem: Problem, result: Result, resource: str, point: Point, spread: Uncertainty | None
) -> dict[str, str]:
    extra, scale = point[resource] - result.resources[resource], scale_of(result)
    is_own = point.get("design") is result.design
    sign = "+" if extra >= 0 else "\N{MINUS SIGN}"
    row: dict[str, str] = {
        heading_of(resource, result): Figure(digits(point[resource])),
        "extra": Figure("this design" if is_own else sign + digits(abs(extra))),
        risk_name(scale): Figure(risk(point["unreliability"], scale)),
    }
    if spread and spread.chance_of_target is not None:
        chance = spread.chance_of_target if is_own else _chance(problem, point, spread.seed)
        row["chance of the target"] = Figure("" if chance is None else percent(chance))
    words = [] if is_own else [*_cautions(problem, result, resource, point)]
    if isinstance(problem, AllocationProblem):
        words.append(_changes(problem, result.design, point["design"]))
    return row | {"change from this design": " ".join(words)}


def _cautions(problem: Problem, result: Result, resource: str, point: Point) -> Iterator[str]:
    """What a row's rounded figures do not tell."""
    if point["unreliability"] > problem.goal.max_unreliability * _ROUNDING:
        yield "Misses the target."
    if point[resource] > result.limits.get(resource, math.inf) * _ROUNDING:
        yield "Over the limit."
    if loss := problem.goal.failure_cost:
        saved = loss * ((result.unreliability or 0) - point["unreliability"])
        if point[resource] - result.resources[resource] > saved:
            yield "Does not pay."
    if not point["proved"]:
        yield "Not proved best."


def _chance(problem: Problem, point: Point, seed: int) -> float | None:
    """Of meeting the target. None if that takes long, or no part of the design is in doubt."""
    try:
        spread = uncertainty(
            problem, design=point["design"], seed=seed, time_limit=_CHANCE_SECONDS, progress=False
        )
    except GrapoptError:
        return None
    return spread.chance_of_target if spread.samples >= 1000 else None


def _changes(problem: Problem, old: Any, new: Mapping[str, Mapping[str, int]]) -> str:
    changes = []
    for name, parts in new.items():
        steps = {key: parts.get(key, 0) - old[name].get(key, 0) for key in {**old[name], **parts}}
        words = [
            f"{'add' if step > 0 else 'drop'} {abs(step)} {_TIMES} {option}"
            for option, step in steps.items()
            if step
        ]
        changes += [f"{placed(problem, name)}: {', '.join(words)}"] if words else []
    is_short = len(changes) <= _MAX_CHANGES
    return "; ".join(changes) if is_short else f"{len(changes):,} subsystems change."

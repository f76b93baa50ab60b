"""The top of the report: what to buy, what it costs, what that gives, and how sure that is."""

from typing import Any

from grapopt._common.units import with_unit
from grapopt._present import summary
from grapopt._present.check_text import counted, mission_text
from grapopt._present.html import Figure, paragraphs, table, text
from grapopt._present.report.layout import MAX_ROWS, bullets, caption
from grapopt._present.risk_words import nines, risk, risk_name
from grapopt._present.summary import probability
from grapopt.problems import Problem
from grapopt.result import Result, Uncertainty

_SHORT_BILL = 20
_HITS = ("availability_if_hits_fatal", "availability_if_hits_harmless")
_WITHOUT_DESIGN = {
    "infeasible": (
        "There is nothing to buy: no design meets the goal.",
        "To get a design, lower the target, raise a limit or offer better parts.",
    ),
    "unknown": (
        "There is no design yet.",
        "Give the search more time, or use the method auto, which can prove.",
    ),
}


def price(value: float, result: Result, resource: str) -> str:
    """To the cent at most, unless it is small."""
    digits = f"{value:,.2f}".removesuffix(".00") if 100 <= abs(value) < 1e15 else f"{value:.5g}"
    return f"{digits} {result.units.get(resource, '')}".rstrip()


def main_resource(result: Result) -> str | None:
    """The one that stands for money."""
    names = [*result.resources]
    return result.goal.get("minimize") or ("cost" if "cost" in names else next(iter(names), None))


def decision(problem: Problem, result: Result, spread: Uncertainty | None) -> str:
    if result.design is None:
        headline, *outcome = _WITHOUT_DESIGN[result.status]
    else:
        headline, outcome = _purchase(result), _outcome(problem, result, spread)
    verdict, *remarks = summary.opening(result)
    return (
        f'<div class="decision {text(result.status)}"><p class="headline">{text(headline)}</p>'
        f"{paragraphs(outcome)}<p><strong>{text(verdict)}</strong></p></div>{_tiles(result)}"
        + (f'<div class="notes"><b>Notes</b>{bullets(remarks)}</div>' if remarks else "")
    )


def _purchase(result: Result) -> str:
    assert result.design is not None
    count = sum(part["count"] for part in result.parts)
    if not count:
        return "Buy nothing."
    words = f"Buy {counted(count, 'part')}"
    if result.problem == "swapping" and (swaps := result.design["swaps"]):
        words += f", and plan {counted(len(swaps), 'swap')}"
    if (resource := main_resource(result)) is None:
        return f"{words}."
    return (
        f"{words}, for a total {resource} of {price(result.resources[resource], result, resource)}."
    )


def _outcome(problem: Problem, result: Result, spread: Uncertainty | None) -> list[str]:
    assert result.unreliability is not None
    measure, time = result.measure, getattr(problem, "mission_time", None)
    figure = ("about " if result.interval else "") + risk(result.unreliability, measure)
    if result.problem == "multistate":
        words = f"The expected time in a year for which the demand is not met is then {figure}"
    elif measure == "availability":
        words = f"The expected downtime in a year is then {figure}"
    else:
        span = f" within {mission_text(time)}" if time else ""
        words = f"The chance of failure{span} is then {figure}"
    if (before := result.details.get(f"{measure}_before")) is not None and result.parts:
        words += f", against {risk(1 - before, measure)} before the upgrade"
    lines = [f"{words}."]
    if problem.goal._has_target:
        lines[0] += f" The target allows {risk(problem.goal.max_unreliability, measure)}."
    if all(map(result.details.__contains__, _HITS)):
        worst, best = (risk(1 - result.details[key], measure) for key in _HITS)
        lines.append(f"It is {worst} if all that a cause hits is lost, and {best} if nothing is.")
    shown = (f"{measure}_before", "downtime_hours_per_year", *_HITS)
    details = [summary.detail(*each) for each in result.details.items() if each[0] not in shown]
    details = [*summary.interval_lines(result), *details, *summary.value_lines(result)]
    lines.append(" ".join(f"{each}." for each in details))
    lines.append(" ".join([*summary.spread_lines(spread), *spread.notes]) if spread else "")
    return [*filter(None, lines)]


def _tiles(result: Result) -> str:
    if result.reliability is None or result.unreliability is None:
        return ""
    tiles = []
    for resource, row in zip(result.resources, summary.totals(result), strict=True):
        below = "minimised" if resource == result.goal.get("minimize") else "no limit"
        if "limit" in row:
            limit, slack = (price(row[key], result, "") for key in ("limit", "slack"))
            below = f"limit {limit}, {slack} left"
        tiles.append((row["resource"], price(row["total"], result, ""), below))
    measure, fails = result.measure, result.unreliability
    captions = [nines(fails), f"un{measure} {fails:.4g}"]
    if (before := result.details.get(f"{measure}_before")) is not None:
        was = probability(before), risk(1 - before, measure)
        captions = [f"{a}; before, {b}".lstrip("; ") for a, b in zip(captions, was, strict=True)]
    tiles[1:1] = [
        (measure, summary.working(result), captions[0]),
        (risk_name(measure), risk(fails, measure), captions[1]),
    ]
    cards = "".join(
        f"<div><dt>{text(name)}</dt><dd><b>{text(value)}</b>{text(below)}</dd></div>"
        for name, value, below in tiles
    )
    return f"<dl>{cards}</dl>"


def is_long_bill(result: Result) -> bool:
    """Whether the bill is better summed by option at the top, and listed further down."""
    kinds = {part.get("option", part["subsystem"]) for part in result.parts}
    return len(result.parts) > max(_SHORT_BILL, 2 * len(kinds))


def bill_by_option(result: Result) -> str:
    sums: dict[str, dict[str, Any]] = {}
    for part in result.parts:
        name = part["option"]
        row = sums.setdefault(name, {"option": name, "subsystems": 0})
        row["subsystems"] += 1
        for key in ("count", *result.resources):
            row[key] = row.get(key, 0) + part[key]
    return _with_total([*sums.values()], result) + caption(
        "The bill of materials below says where each goes."
    )


def bill(result: Result) -> str:
    if not result.parts:
        return ""
    return _with_total(result.parts, result) + caption(
        f"The {result.measure} is that of one part. A resource is for all the parts of its row."
    )


def _with_total(rows: list[dict[str, Any]], result: Result) -> str:
    count = sum(part["count"] for part in result.parts)
    total = {next(iter(rows[0])): "Total", "count": count, **result.resources}
    priced = [
        row
        | {name: Figure(price(row[name], result, "")) for name in result.resources if name in row}
        for row in (*rows, total)
    ]
    *rows, total = summary.headed(priced, result.units)
    return table(rows, MAX_ROWS, total)


def heading_of(resource: str, result: Result) -> str:
    return with_unit(resource, result.units.get(resource))

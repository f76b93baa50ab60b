"""Results in words and plain-text tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from grapopt._common.escape import printable
from grapopt._common.units import with_unit
from grapopt._present.risk_words import (
    duration,
    percent,
    risk,
    risk_left,
    risk_name,
    rounded,
    sil_range,
)
from grapopt.result import Evaluation, Result, Uncertainty

_SCREEN_LINES = 22
"""What a terminal of 24 lines shows between two prompts."""
_STOPS = {
    "time-limit": "The time limit ended the search.",
    "evaluations": "The evaluation budget ended the search.",
    "gap": "The search ended at the gap asked for.",
    "callback": "The callback ended the search.",
    "interrupted": "The search was interrupted.",
}


def number(value: object) -> str:
    """A cell of a table."""
    if isinstance(value, float):
        return f"{value:.12g}" if abs(value) >= 1e5 else f"{value:.7g}"
    return "" if value is None else printable(value)


def probability(value: float) -> str:
    """With enough digits to show five of the complement."""
    if not 0.5 < value < 1:
        return f"{value:.6g}"
    return f"{value:.{min(16, 4 - math.floor(math.log10(1 - value)))}f}".rstrip("0")


def cell(column: str, value: object) -> str:
    """A value as its column is shown."""
    if isinstance(value, float) and column in ("reliability", "availability"):
        return probability(value)
    return f"{value:.4g}" if isinstance(value, float) and column == "importance" else number(value)


def amount(value: float, unit: str | None) -> str:
    """A number in a sentence."""
    return f"{number(value)} {printable(unit)}" if unit else number(value)


def headed(
    rows: Sequence[Mapping[str, Any]] | None, units: Mapping[str, str] | None
) -> list[dict[str, Any]]:
    """The rows with each resource's unit in its heading."""
    units = units or {}
    return [{with_unit(key, units.get(key)): row[key] for key in row} for row in rows or ()]


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Aligned columns: numbers to the right, text to the left."""
    from rich.cells import cell_len

    columns = []
    for name in dict.fromkeys(key for row in rows for key in row):
        cells = [printable(name), *(cell(name, row.get(name)) for row in rows)]
        width = max(map(cell_len, cells))
        cells.insert(1, "-" * width)
        numeric = any(isinstance(row.get(name), int | float) for row in rows)
        padded = [(" " * (width - cell_len(text)), text) for text in cells]
        columns.append([gap + text if numeric else text + gap for gap, text in padded])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def verdict(result: Result) -> str:
    """The status and the gap in plain words."""
    resource = result.goal.get("minimize")
    unit = result.units.get(resource or "")
    if result.goal.get("failure_cost"):
        resource = f"{resource} plus expected loss"
    if result.status == "infeasible":
        if result.best_reliability is None:
            return "Infeasible: no design meets the goal within the limits and the counts allowed."
        if result.best_reliability > 1 - 1e-15:
            return "Infeasible: designs come within 1e-15 of certainty, but none meets the target."
        return (
            f"Infeasible: no design meets the target. The best {result.measure} that the limits "
            f"allow is {probability(result.best_reliability)}."
        )
    if result.status == "unknown":
        return "Unknown: no feasible design was found, and none is ruled out."
    if result.status == "optimal" and (result.gap or 0) < 1e-10:
        better = (
            f"with less {resource} meets the goal" if resource else "within the limits is better"
        )
        return f"Optimal: it is proved that no design {better}."
    if result.bound is None or result.gap is None:
        return "Feasible: the design meets the goal, but a better one may exist."
    digits = 10 if result.bound < 1 - 1e-6 else 16
    claim = (
        f"no design has {resource} below {amount(result.bound, unit)}"
        if resource
        else f"no design has {result.measure} above {result.bound:.{digits}g}"
    )
    share = f"{100 * result.gap:.3g}% of the {resource or 'un' + result.measure}"
    opening = "Optimal to the tolerance" if result.status == "optimal" else "Feasible, not proved"
    return f"{opening}: {claim}, so the gap is {share}."


def remarks(result: Result) -> list[str]:
    """Why the run ended early, if it did, and its notes."""
    return [*filter(None, [_STOPS.get(result.stopped)]), *result.notes]


def goal_lines(
    goal: Mapping[str, Any], limits: Mapping[str, float], measure: str, units: Mapping[str, str]
) -> list[str]:
    """A sentence for the goal, and one for the limits."""
    resource = goal.get("minimize")
    unit = units.get(resource or "")
    words = f"Minimise {with_unit(resource, unit)}" if resource else f"Maximise {measure}"
    if goal.get("failure_cost"):
        words += f" plus {amount(goal['failure_cost'], unit)} times the un{measure}"
    if "downtime" in goal:
        words += f", with at most {duration(goal['downtime'])} of downtime a year"
    elif "pfd_avg" in goal:
        words += f", with a PFDavg of at most {number(goal['pfd_avg'])}"
    elif "unreliability" in goal:
        words += f", with un{measure} at most {number(goal['unreliability'])}"
    elif (target := goal.get("reliability", goal.get("availability"))) is not None:
        words += f", with {measure} at least {target}"
    most = [f"{name} at most {amount(n, units.get(name))}" for name, n in limits.items()]
    return [f"{words}.", f"Limits: {', '.join(most)}." if most else "No resource is limited."]


def totals(record: Result | Evaluation) -> list[dict[str, Any]]:
    """One row for each resource."""
    units = record.units or {}
    rows: dict[str, dict[str, Any]] = {
        name: {"resource": with_unit(name, units.get(name)), "total": total}
        for name, total in (record.resources or {}).items()
    }
    if isinstance(record, Result):
        for name, slack in record.slack.items():
            limit = record.limits[name]
            # A continuous optimum lies on its limit, to within rounding.
            rows[name] |= {"limit": limit, "slack": slack if slack > 1e-9 * limit else 0.0}
    return list(rows.values())


def subsystem_rows(record: Result | Evaluation) -> list[dict[str, Any]]:
    return [{"subsystem": name, **row} for name, row in (record.subsystems or {}).items()]


def cause_rows(record: Result | Evaluation) -> list[dict[str, Any]]:
    return [{"cause": name, **row} for name, row in (record.causes or {}).items()]


def served_text(served: float, unserved: float) -> str:
    return f"Expected share of demand served: {probability(served)} (unserved {unserved:.6g})"


def working(record: Result | Evaluation) -> str:
    """The reliability, or past the nines that a double holds, one minus the rest."""
    shown = probability(record.reliability or 0)
    return f"1 - {record.unreliability:.6g}" if record.unreliability and shown == "1" else shown


def figures(record: Result | Evaluation) -> list[str]:
    """The reliability, its interval and the family's details, a line each."""
    if record.reliability is None:
        return []
    measure = record.measure
    figure = f"{working(record)} (un{measure} {record.unreliability:.6g})"
    if record.interval and unseen_risk(record):
        figure = f"above {probability(record.interval[0])} (no failure was seen)"
    details = [detail(*each) for each in (record.details or {}).items()]
    if {"availability_before", "downtime_hours_per_year"} <= (known := record.details or {}).keys():
        details.insert(
            1, f"Downtime before: {risk_left(known['availability_before'], measure)} a year"
        )
    return [f"{measure.capitalize()} {figure}", *interval_lines(record), *details]


def _failing_between(record: Result | Evaluation) -> tuple[float, float]:
    lower, upper = record.interval or (0, 1)
    return getattr(record, "unreliability_interval", None) or (1 - upper, 1 - lower)


def unseen_risk(record: Result | Evaluation) -> float:
    """If sampling saw no failure, the most that it may have missed; else 0."""
    if not record.interval or record.unreliability is None:
        return 0
    least, most = _failing_between(record)
    # A search scores such a design by the cautious end of its interval.
    is_cautious = record.confidence and least == 0 and math.isclose(record.unreliability, most)
    return most if is_cautious or record.unreliability == 0 else 0


def interval_lines(record: Result | Evaluation) -> list[str]:
    """One, if the reliability is not exact."""
    if not record.interval:
        return []
    least, most = _failing_between(record)
    span = " to ".join(map(probability, record.interval))
    if 0 < most < 1e-6:
        span = f"un{record.measure} {least:.6g} to {most:.6g}"
    level = record.confidence and f"{100 * record.confidence:.6g}% confidence"
    return [f"Sampled: {span} at {level}" if level else f"Guaranteed: {span}"]


def detail(name: str, value: Any) -> str:
    if name.endswith("_before"):
        measure = name.removesuffix("_before")
        return f"{measure.capitalize()} before the upgrade: {probability(value)}"
    if name == "pfd_avg":
        return f"PFDavg: {risk(value, name)}, {sil_range(value)}"
    if name == "risk_reduction_factor":
        return f"Risk reduction factor: {rounded(value)}"
    if name == "downtime_hours_per_year":
        return f"Downtime: {duration(value)} a year"
    if name == "mean_outage_hours":
        return f"Mean length of an outage: {duration(value)}"
    if name == "outages_per_year":
        apart = f", or one in {1 / value:,.3g} years" if 1e-3 < value < 0.5 else ""
        return f"Outages: {value:.3g} a year{apart}"
    return f"{name.replace('_', ' ').capitalize()}: {number(value)}"


def scale_of(record: Result | Uncertainty) -> str:
    """How its chance of failure is put in words."""
    is_pfd = record.on_demand if isinstance(record, Uncertainty) else "pfd_avg" in record.goal
    return "pfd_avg" if is_pfd else record.measure


def spread_lines(spread: Uncertainty) -> list[str]:
    """What the parts' error factors come to."""
    scale = scale_of(spread)
    low, high, mean = (risk(fails, scale) for fails in (spread.low, spread.high, spread.mean))
    lines = [
        f"Given the error factors, the {risk_name(scale)} is {low} to {high} with 90% confidence, "
        f"and {mean} on average."
    ]
    if (chance := spread.chance_of_target) is not None:
        words = f"The chance of meeting the target is {percent(chance)}."
        if chance in (0, 1):
            words = f"{'All' if chance else 'None'} of {spread.samples:,} draws meet the target."
        lines.append(words)
    if (first := spread.sources[0])["share"] > 0:
        lines.append(f"Better data would help most for {printable(first['source'])}.")
    return lines


def source_rows(spread: Uncertainty) -> list[dict[str, Any]]:
    return [
        {"data of": row["source"], "error factor": row["error_factor"]}
        | {"share of the spread": percent(row["share"])}
        | {f"if {end}": risk(row[end], scale_of(spread)) for end in ("low", "high")}
        for row in spread.sources
    ]


def spread_text(spread: Uncertainty) -> str:
    """What `Uncertainty.summary` returns."""
    levels = {"as given": spread.unreliability, "5th percentile": spread.low}
    levels |= {"median": spread.median, "mean": spread.mean, "95th percentile": spread.high}
    measure = spread.measure
    rows = [
        {"figures": name, measure: 1 - float(f"{fails:.3g}"), f"un{measure}": float(f"{fails:.3g}")}
        | {risk_name(scale_of(spread)): risk(fails, scale_of(spread))}
        for name, fails in levels.items()
    ]
    closing = [
        *spread_lines(spread),
        f"{spread.samples:,} draws, seed {spread.seed}",
        *spread.notes,
    ]
    return "\n\n".join([table(source_rows(spread)), table(rows), "\n".join(closing)])


def opening(record: Result | Evaluation) -> list[str]:
    """The lines above the tables: whether the design can be used."""
    if isinstance(record, Result):
        return [verdict(record), *remarks(record)]
    if record.violations:
        return [f"Not feasible: {'; '.join(record.violations)}."]
    return ["Feasible: the design meets the goal and the limits."] if record.feasible else []


def closing(record: Result | Evaluation) -> list[str]:
    """The lines below the tables: the figures, and how they were found."""
    if isinstance(record, Result):
        return [*figures(record), *value_lines(record), run_text(record)]
    sampled = f", {record.samples:,} samples" if record.samples else ""
    run = f"Method {record.method}{sampled}, in {record.seconds:.2g} s"
    return [*figures(record), run, *record.notes]


def run_text(result: Result) -> str:
    return (
        f"Method {result.method}, seed {result.seed}: {result.evaluations:,} evaluations in "
        f"{result.seconds:.2g} s"
    )


def value_lines(result: Result) -> list[str]:
    """Where it is neither a resource nor the reliability, as for a user's own objective."""
    if result.value is not None and result.goal.get("failure_cost"):
        total = amount(result.value, result.units.get(result.goal["minimize"]))
        return [f"Total of {result.goal['minimize']} and expected loss: {total}"]
    if result.problem != "custom" or result.design is None:
        return []
    point = ", ".join(map(number, result.design.get("x", ())))
    return [f"Value {number(result.value)} at x = [{point}]"]


def as_text(record: Result | Evaluation, more: Sequence[str] = ()) -> str:
    """What `summary` returns. If it is long it ends as it began, since the start scrolls away."""
    status = "\n".join(map(printable, opening(record)))
    tables = [headed(record.parts, record.units), subsystem_rows(record), cause_rows(record)]
    if len(tables[1]) > _SCREEN_LINES:
        tables = [*tables[1:], tables[0]]  # What to buy is then the nearest to the end.
    blocks = [
        status,
        *map(table, [*tables, totals(record)]),
        "\n".join(map(printable, closing(record))),
        "\n".join(more),
    ]
    text = "\n\n".join(filter(None, blocks))
    return f"{text}\n\n{status}" if status and text.count("\n") >= _SCREEN_LINES else text

"""The top of the report: what to buy, what it costs, what that gives, and how sure that is."""

from typing import Any

from grapopt._present import summary
from grapopt._present.check_text import counted, mission_text
from grapopt._present.html import Figure, paragraphs, table, text
from grapopt._present.report.layout import MAX_ROWS, bullets, caption
from grapopt._present.report.supply import has_sinks
from grapopt._present.report.wording import (
    digits,
    heading_of,
    main_resource,
    placed,
    price,
    total_name,
)
from grapopt._present.risk_words import (
    nines,
    risk,
    risk_left,
    risk_name,
    risk_under,
    rounded,
    sil_range,
)
from grapopt._present.summary import probability
from grapopt.problems import Problem
from grapopt.result import Result, Uncertainty

_SHORT_BILL = 20
_HITS = ("availability_if_hits_fatal", "availability_if_hits_harmless")
_NO_VERIFICATION = (
    "This is the PFDavg alone, and no SIL verification: the rules on architecture and systematic "
    "capability, partial tests and spurious trips are not modelled."
)
_WITHOUT_DESIGN = {
    "infeasible": (
        "There is nothing to buy: no design meets the goal.",
        "To get a design, lower the target, raise a limit or offer better parts.",
    ),
    "unknown": ("There is no design yet.", "Give the search more time."),
}


def decision(
    problem: Problem, result: Result, spread: Uncertainty | None, bargains: list[str]
) -> str:
    if result.design is None:
        headline, *outcome = _WITHOUT_DESIGN[result.status]
        if result.status == "unknown" and result.method != "auto":
            outcome[0] += " Or use the method auto, which can prove."
    else:
        headline, outcome = _purchase(result), _outcome(problem, result, spread)
        outcome += [" ".join(bargains)] if bargains else []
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
    total = price(result.resources[resource], result, resource)
    return f"{words}, for a total {total_name(resource)} of {total}."


def _outcome(problem: Problem, result: Result, spread: Uncertainty | None) -> list[str]:
    measure, scale = result.measure, summary.scale_of(result)
    time = getattr(problem, "mission_time", None)
    subject = {
        "pfd_avg": "the PFDavg is then",
        "availability": "the downtime in an average year is then",
    }.get(scale, f"the chance of failure{f' within {mission_text(time)}' if time else ''} is then")
    if result.problem == "multistate":
        subject = "the time in an average year for which the demand is not met is then"
    unseen = summary.unseen_risk(result)
    about = " about" * bool(result.interval and not unseen)
    words = f"On the figures given, {subject}{about} {_own_risk(result)}"
    if (
        (before := result.details.get(f"{measure}_before")) is not None
        and result.parts
        and not unseen
    ):
        words += f", against{about} {risk_left(before, scale)} before the upgrade"
    lines = [f"{words}."]
    if problem.goal._has_target:
        lines[0] += f" The target allows {risk(problem.goal.max_unreliability, scale)}."
    if has_sinks(problem):
        lines[0] += " That counts every time that any one sink is cut off; see Supply for each."
    if all(map(result.details.__contains__, _HITS)):
        worst, best = (risk_left(result.details[key], scale) for key in _HITS)
        lines.append(f"It is {worst} if all that a cause hits is lost, and {best} if nothing is.")
    lines += [_NO_VERIFICATION] * (scale == "pfd_avg")
    shown = (
        f"{measure}_before",
        "downtime_hours_per_year",
        "pfd_avg",
        "risk_reduction_factor",
        *_HITS,
    )
    details = [summary.detail(*each) for each in result.details.items() if each[0] not in shown]
    details = [*summary.interval_lines(result), *details, *summary.value_lines(result)]
    lines.append(" ".join(f"{each}." for each in details))
    lines.append(" ".join([*summary.spread_lines(spread), *spread.notes]) if spread else "")
    return [*filter(None, lines)]


def _own_risk(result: Result) -> str:
    scale, unseen = summary.scale_of(result), summary.unseen_risk(result)
    return risk_under(unseen, scale) if unseen else risk(result.unreliability or 0, scale)


def _tiles(result: Result) -> str:
    if result.reliability is None or result.unreliability is None:
        return ""
    tiles = []
    for resource, row in zip(result.resources, summary.totals(result), strict=True):
        below = "minimised" if resource == result.goal.get("minimize") else "no limit"
        if "limit" in row:
            limit, slack = (digits(row[key]) for key in ("limit", "slack"))
            below = f"limit {limit}, {slack} left"
        tiles.append((heading_of(resource, result), digits(row["total"]), below))
    measure, scale, fails = result.measure, summary.scale_of(result), result.unreliability
    before = result.details.get(f"{measure}_before")
    figures = [
        (measure, summary.working(result), nines(fails)),
        (risk_name(scale), risk(fails, scale), f"un{measure} {fails:.4g}"),
    ]
    if summary.unseen_risk(result):
        figures = [(risk_name(scale), _own_risk(result), "no failure was seen")]
    elif scale == "pfd_avg":
        factor = rounded(1 / fails) if fails > 1e-300 else "unlimited"
        figures = [
            (risk_name(scale), risk(fails, scale), sil_range(fails)),
            ("risk reduction factor", factor, "1 over the PFDavg"),
        ]
    elif before is not None:
        earlier = probability(before), risk_left(before, scale)
        figures = [
            (name, value, f"{below}; before, {was}".lstrip("; "))
            for (name, value, below), was in zip(figures, earlier, strict=True)
        ]
    tiles[1:1] = figures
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
    groups: dict[str, list[dict[str, Any]]] = {}
    for part in result.parts:
        groups.setdefault(part["option"], []).append(part)
    rows = [
        {"option": name, "subsystems": len(parts)} | _sums(parts, result)
        for name, parts in groups.items()
    ]
    return _with_total(rows, result) + caption("The bill of materials below says where each goes.")


def bill(problem: Problem, result: Result) -> str:
    if not result.parts:
        return ""
    rows = [
        {key: value for key, value in part.items() if key not in result.resources}
        | {"subsystem": placed(problem, part["subsystem"])}
        | _sums([part], result)
        for part in result.parts
    ]
    return _with_total(rows, result) + caption(
        f"The {result.measure} is that of one part. A resource is for all the parts of its row."
    )


def _sums(parts: list[dict[str, Any]], result: Result) -> dict[str, Any]:
    amounts = {key: sum(part[key] for part in parts) for key in result.resources if key in parts[0]}
    return {"count": sum(part["count"] for part in parts)} | _headed(amounts, result)


def _headed(amounts: dict[str, float], result: Result) -> dict[str, Any]:
    return {heading_of(key, result): Figure(digits(value)) for key, value in amounts.items()}


def _with_total(rows: list[dict[str, Any]], result: Result) -> str:
    total = {next(iter(rows[0])): "Total", "count": sum(row["count"] for row in rows)}
    return table(rows, MAX_ROWS, total | _headed(result.resources, result))

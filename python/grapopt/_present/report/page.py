"""The report's page, and the sections that need no file of their own."""

import math
from importlib.resources import files

import numpy as np

from grapopt import plot
from grapopt._common.version import __version__
from grapopt._present import summary
from grapopt._present.check_text import mission_text
from grapopt._present.html import Figure, Share, paragraphs, table, text
from grapopt._present.report import decision, risk
from grapopt._present.report.curve import next_money
from grapopt._present.report.layout import CHART, MAX_ROWS, caption, folded_table, lead, section
from grapopt._present.report.model import as_read
from grapopt._present.report.svg import inline_svg
from grapopt._present.risk_words import risk as risk_text
from grapopt._present.risk_words import risk_name
from grapopt.analysis import mean_time_to_failure, reliability_over_time, supply, uncertainty
from grapopt.analysis._uncertainty import SECONDS, has_error_factors
from grapopt.plot._system import Schematic
from grapopt.problems import Problem
from grapopt.result import Result, Uncertainty
from grapopt.systems import Network

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_QUADRATURE = 24


def page(problem: Problem, result: Result, title: str, time_limit: float) -> str:
    """The whole document."""
    style = files("grapopt._present.report").joinpath("page.css").read_text("utf-8")
    sections = _sections(problem, result, time_limit)
    goal = " ".join(summary.goal_lines(result.goal, result.limits, result.measure, result.units))
    run = f"{summary.run_text(result)}. Written by grapopt {__version__}."
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{text(title)}</title>
<style>{style}</style>
</head>
<body>
<header><h1>{text(title)}</h1>{paragraphs([goal])}</header>
<main>{"".join(sections)}</main>
<footer>{text(run)}</footer>
</body>
</html>
"""


def _sections(problem: Problem, result: Result, time_limit: float) -> list[str]:
    system = section("System", lambda: _system(problem, result))
    heading = "What is in reach" if result.design is None else "What more money would buy"
    money = section(heading, lambda: next_money(problem, result, time_limit))
    model = section("The model as it was read", lambda: as_read(problem))
    if result.design is None:
        return [decision.decision(problem, result, None), system, money, model]
    spread: Uncertainty | None = None
    shares: risk.Shares | None = None

    def doubts() -> str:
        nonlocal spread
        if not has_error_factors(problem, result):
            return ""
        spread = uncertainty(
            problem, design=result, seed=result.seed, time_limit=SECONDS, progress=False
        )
        return risk.doubts(spread)

    def drivers() -> str:
        nonlocal shares
        shares = risk.shares_of(problem, result)
        return risk.drivers(problem, result, shares)

    is_long = decision.is_long_bill(result)
    rest = [
        section(
            "What to buy", lambda: (decision.bill_by_option if is_long else decision.bill)(result)
        ),
        system,
        section("What drives the remaining risk", drivers),
        money,
        section("How sure the figure is", doubts),
        section("Supply", lambda: _supply(problem, result)),
        section("Lifetime", lambda: _lifetime(problem, result)),
        section("Bill of materials", lambda: decision.bill(result) if is_long else ""),
        section("Subsystems", lambda: _subsystems(result, shares)),
        model,
    ]
    return [decision.decision(problem, result, spread), *rest]


def _system(problem: Problem, result: Result) -> str:
    schematic = Schematic(problem, result.design)
    system = problem.system
    if isinstance(system, Network):
        failing = {"both": "links and nodes"}.get(system.fails, system.fails)
        words = [f"The network works while {_connection(system)}; its {failing} can fail."]
    elif problem.kind == "multistate":
        words = ["The system works while every subsystem has the capacity that is demanded."]
    else:
        words = ["The system works while a path of working blocks leads from end to end."]
    words += schematic.key()
    return inline_svg("System", schematic.draw, schematic.inches, bare=True) + caption(*words)


def _connection(network: Network) -> str:
    if network.terminals:
        return "its terminals stay joined"
    start = "the" if len(network.sources) == 1 else "some"
    end = "the" if len(network.sinks) == 1 else "every"
    return f"a path leads from {start} source to {end} sink"


def _supply(problem: Problem, result: Result) -> str:
    network = problem.system
    if not isinstance(network, Network) or network.terminals or len(network.sinks) == 1:
        return ""
    frame = supply(problem, design=result, time_limit=risk.SECONDS, progress=False)
    shares = [frame.attrs[key] for key in ("served", "unserved") if key in frame.attrs]
    worst_first = frame.sort_values(f"un{result.measure}", ascending=False, kind="stable")
    columns = {name: worst_first[name].tolist() for name in frame.columns}
    columns["sink"] = [*map(network._label, columns["sink"])]
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for row in rows:
        row[risk_name(result.measure)] = Figure(
            risk_text(row[f"un{result.measure}"], result.measure)
        )
    return (
        (lead(summary.served_text(*shares)) if shares else "")
        + table(rows, MAX_ROWS)
        + caption(
            "Each sink's own chance of being supplied, worst first.",
            f"Lower and upper are the interval on its un{result.measure}."
            if "lower" in frame
            else "",
            *frame.attrs["notes"],
        )
    )


def _subsystems(result: Result, shares: risk.Shares | None) -> str:
    rows = [row for row in summary.subsystem_rows(result) if row[result.measure] > 0]
    absent = len(result.subsystems) - len(rows)
    if shares is not None:
        for row in rows:
            row["share of the risk"] = Share(shares.subsystems[row["subsystem"]])
    return folded_table(rows) + caption(
        f"The importance is Birnbaum's: how much the system's {result.measure} rises with the "
        "subsystem's." * any("importance" in row for row in rows),
        "Swaps are left out of it." * (result.problem == "swapping"),
        f"{absent:,} more are not built, or never work." * (absent > 0),
    )


def _lifetime(problem: Problem, result: Result) -> str:
    time = getattr(problem, "mission_time", None)
    if not time or result.measure != "reliability":
        return ""
    if result.interval is not None:
        return caption("Left out: the curve needs exact evaluation, and this result was sampled.")
    chart = inline_svg("Lifetime", lambda ax: plot.lifetime(problem, result, ax=ax), CHART)
    mean = mean_time_to_failure(problem, design=result)
    places, weights = np.polynomial.legendre.leggauss(_QUADRATURE)
    curve = reliability_over_time(problem, time * (places + 1) / 2, design=result)
    average = float(weights @ curve["unreliability"].to_numpy()) / 2
    life = "infinite" if math.isinf(mean) else mission_text(float(f"{mean:.4g}"))
    return (
        lead(f"Without repair, the mean time to failure is {life}.")
        + chart
        + caption(
            "A part without a lifetime has a constant failure rate. Averaged over the mission, the "
            f"chance of being failed is {average:.3g}. For a safety function whose proof test "
            "renews it after each mission, that is the PFDavg."
        )
    )

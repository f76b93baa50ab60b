"""The report's page, and the sections that need no file of their own."""

import math
from importlib.resources import files

from grapopt import plot
from grapopt._common.version import __version__
from grapopt._present import summary
from grapopt._present.check_text import mission_text
from grapopt._present.html import Share, paragraphs, text
from grapopt._present.report import decision, risk
from grapopt._present.report.layout import CHART, SECONDS, caption, folded_table, lead, section
from grapopt._present.report.model import as_read
from grapopt._present.report.steps import next_money
from grapopt._present.report.supply import has_sinks, sinks
from grapopt._present.report.svg import inline_svg
from grapopt._present.report.wording import placed
from grapopt.analysis import mean_time_to_failure, uncertainty
from grapopt.analysis._uncertainty import has_error_factors
from grapopt.plot._system import Schematic
from grapopt.problems import Problem, RedundancyProblem
from grapopt.result import Result, Uncertainty
from grapopt.systems import Network

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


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
    model = section("The model as it was read", lambda: as_read(problem))
    if result.design is None:
        reach = section(
            "What is in reach", lambda: next_money(problem, result, None, time_limit, [])
        )
        return [decision.decision(problem, result, None, []), system, reach, model]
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
    bill = decision.bill(problem, result)
    how_sure = section("How sure the figure is", doubts)
    bargains: list[str] = []
    money = section(
        "What more money would buy",
        lambda: next_money(problem, result, spread, time_limit, bargains),
    )
    return [
        decision.decision(problem, result, spread, bargains),
        section("What to buy", lambda: decision.bill_by_option(result) if is_long else bill),
        system,
        section("What drives the remaining risk", drivers),
        money,
        how_sure,
        section("Supply", lambda: sinks(problem, result) if has_sinks(problem) else ""),
        section("Lifetime", lambda: _lifetime(problem, result)),
        section("Bill of materials", lambda: bill if is_long else ""),
        section("Subsystems", lambda: _subsystems(problem, result, shares)),
        model,
    ]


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


def _subsystems(problem: Problem, result: Result, shares: risk.Shares | None) -> str:
    rows = [row for row in summary.subsystem_rows(result) if row[result.measure] > 0]
    absent = len(result.subsystems) - len(rows)
    votes = _votes(problem, result)
    for row in rows:
        name = row["subsystem"]
        row["subsystem"] = placed(problem, name)
        row |= {"arrangement": votes[name]} if name in votes else {}
        row |= {"share of the risk": Share(shares.subsystems[name])} if shares else {}
    return folded_table(rows) + caption(
        f"The importance is Birnbaum's: how much the system's {result.measure} rises with the "
        "subsystem's." * any("importance" in row for row in rows),
        "Swaps are left out of it." * (result.problem == "swapping"),
        f"{absent:,} more are not built, or never work." * (absent > 0),
    )


def _votes(problem: Problem, result: Result) -> dict[str, str]:
    """In the field's shorthand, where some subsystem needs more than one part."""
    if not isinstance(problem, RedundancyProblem) or result.design is None:
        return {}
    is_pfd, votes = summary.scale_of(result) == "pfd_avg", {}
    if not is_pfd and all(rules.needed == 1 for rules in problem._rules.values()):
        return {}
    for name, holding in problem._holdings(problem._encode(result.design)).items():
        count, needed = sum(holding.counts), holding.rules.needed
        if count >= needed and not holding.rules.demand and not holding.keeps_existing:
            spares = f"N+{count - needed}".removesuffix("+0")
            votes[name] = f"{needed}oo{count}" if is_pfd else f"{needed} of {count}, {spares}"
    return votes


def _lifetime(problem: Problem, result: Result) -> str:
    time = getattr(problem, "mission_time", None)
    if not time or result.measure != "reliability":
        return ""
    if result.interval is not None:
        return caption("Left out: the curve needs exact evaluation, and this result was sampled.")
    chart = inline_svg("Lifetime", lambda ax: plot.lifetime(problem, result, ax=ax), CHART)
    mean = mean_time_to_failure(problem, design=result)
    life = "infinite" if math.isinf(mean) else mission_text(float(f"{mean:.4g}"))
    return (
        lead(f"Without repair, the mean time to failure is {life}.")
        + chart
        + caption("Times are in hours. A part without a lifetime has a constant failure rate.")
    )

"""How well each sink of a network is served."""

from typing import Any

import pandas as pd

from grapopt._present import summary
from grapopt._present.html import Figure, table
from grapopt._present.report.layout import MAX_ROWS, SECONDS, caption, lead
from grapopt._present.risk_words import risk, risk_name
from grapopt.analysis import supply
from grapopt.problems import Problem
from grapopt.result import Result
from grapopt.systems import Network


def has_sinks(problem: Problem) -> bool:
    """Several, each of which is supplied or not by itself."""
    network = problem.system
    return isinstance(network, Network) and not network.terminals and len(network.sinks) > 1


def sinks(problem: Problem, result: Result) -> str:
    network, scale = problem.system, summary.scale_of(result)
    assert isinstance(network, Network)
    fails = f"un{result.measure}"

    def of(design: Any) -> pd.DataFrame:
        return supply(problem, design=design, time_limit=SECONDS, progress=False)

    frame = of(result)
    frames = {risk_name(scale): frame}
    if f"{result.measure}_before" in result.details and result.parts:
        frames["before"] = of({})
    rows: list[dict[str, Any]] = [
        {"sink": network._label(frame["sink"][at])}
        | {name: Figure(risk(each[fails][at], scale)) for name, each in frames.items()}
        | {
            key: float(frame[key][at])
            for key in (fails, "lower", "upper", "demand")
            if key in frame
        }
        for at in frame[fails].sort_values(ascending=False, kind="stable").index
    ]
    finding = ""
    if "served" in frame.attrs:
        now, *before = (risk(each.attrs["unserved"], scale) for each in frames.values())
        finding = lead(
            f"Weighted by demand, a sink's {risk_name(scale)} is {now}"
            f"{f', against {before[0]} before' if before else ''}.",
            f"{summary.served_text(frame.attrs['served'], frame.attrs['unserved'])}.",
        )
    return (
        finding
        + table(rows, MAX_ROWS)
        + caption(
            "Each sink by itself, whatever happens to the others; the worst is first.",
            f"Lower and upper are the interval on its {fails}." * ("lower" in frame),
            *dict.fromkeys(note for each in frames.values() for note in each.attrs["notes"]),
        )
    )

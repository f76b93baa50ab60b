"""What drives the risk that a design leaves, and how sure its figure is."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from grapopt._common.names import some
from grapopt._present import summary
from grapopt._present.html import Figure, Share, table
from grapopt._present.report.layout import MAX_ROWS, SECONDS, caption, guarded, lead, side_by_side
from grapopt._present.report.wording import placed
from grapopt._present.risk_words import percent, risk, risk_name
from grapopt._run.progress import Clock
from grapopt.analysis import importance, likeliest_cut_sets
from grapopt.analysis._subject import Subject
from grapopt.problems import Problem
from grapopt.result import Result, Uncertainty

_MAX_SHARES = 12
_LEAST_SHARE = 0.001
_LEAST_CUT_SETS = 4
_CUT_SETS = 8
_MEMORY = 256 << 20


class Shares(NamedTuple):
    """Of the risk, by name, and what they mean."""

    subsystems: dict[str, float]
    causes: dict[str, float]
    words: list[str]


def shares_of(problem: Problem, result: Result) -> Shares:
    subject = Subject(problem, result)
    if subject.swaps:
        words = "A share is the part of the risk that would go if the component never failed."
        return Shares(_with_swaps(subject), {}, [words])
    frame = importance(
        problem, design=result, fussell_vesely=True, time_limit=SECONDS, progress=False
    )
    pairs = [*zip(frame["component"], frame["fussell_vesely"].tolist(), strict=True)]
    count = len(problem.system.components)
    words = (
        "A share is that of the system's failures in which it takes part: its Fussell-Vesely "
        "importance. One failure can take several, so the shares may add up to over 100%."
    )
    if result.problem == "multistate":
        words = (
            "A subsystem's share is the part of the shortfall in which it falls short, and a "
            "cause's the part that would go without it. They overlap."
        )
    return Shares(dict(pairs[:count]), dict(pairs[count:]), [words, *frame.attrs["notes"]])


def _with_swaps(subject: Subject) -> dict[str, float]:
    """Swaps may leave a system that is not monotone, and so has no cut sets."""
    _, fails = subject.chances()
    rows = np.vstack([fails, fails * (1 - np.eye(fails.size))])
    with Clock("risk", SECONDS, False) as clock:
        total, *rest = subject.diagram(None, clock).evaluate_rows(rows, True, 0, clock.stop())
    shares = (max(0.0, float(1 - left / total)) if total else 0.0 for left in rest)
    return dict(zip(subject.system.components, shares, strict=True))


def drivers(problem: Problem, result: Result, shares: Shares) -> str:
    """The largest shares, every cause's among them, beside the likeliest cut sets."""
    fails = result.unreliability
    ranked = sorted(shares.subsystems.items(), key=lambda each: -each[1])
    ranked = [(placed(problem, name), share) for name, share in ranked if share > 0]
    listed = [each for each in ranked[:_MAX_SHARES] if each[1] >= _LEAST_SHARE]
    causes = [(f"{name} (common cause)", share) for name, share in shares.causes.items()]
    shown = sorted([*listed, *causes], key=lambda each: -each[1])
    if fails == 1:
        return lead("The system never works.")
    if not shown or not shown[0][1] > 0:
        return lead("No part that can fail bears on the result.")
    rows = [
        {"subsystem or cause" if causes else "subsystem": name, "share of the risk": Share(share)}
        | _as_part(share, result)
        for name, share in shown
    ]
    more = len(ranked) - len(listed)
    rest = f"The {more:,} with the least are under Subsystems." if more > 0 else ""
    has_cuts = result.problem != "multistate" and not Subject(problem, result).swaps
    largest = shown[0][1]
    first = [name for name, share in (*ranked, *causes) if share > largest * (1 - 1e-6)]
    each = " each" * (len(first) > 1)
    return lead(
        f"The largest share of the remaining risk falls to {some(first)}: {percent(largest)}{each}."
    ) + side_by_side(
        table(rows, MAX_ROWS) + caption(*shares.words, rest),
        guarded(lambda: _cut_sets(problem, result)) if has_cuts else "",
    )


def _as_part(share: float, result: Result) -> dict[str, str]:
    scale = summary.scale_of(result)
    if scale == "reliability" or summary.unseen_risk(result):
        return {}
    return {risk_name(scale): Figure(risk(share * (result.unreliability or 0), scale))}


def _cut_sets(problem: Problem, result: Result) -> str:
    frame = likeliest_cut_sets(
        problem, _CUT_SETS, design=result, memory_limit=_MEMORY, time_limit=SECONDS, progress=False
    )
    rows: list[dict[str, Any]] = [
        {"likeliest cut sets": _members(problem, members)}
        | {
            "probability": float(f"{chance:.3g}"),
            "share": None if math.isnan(share) else Share(share),
        }
        for at, (members, chance, share) in enumerate(frame.itertuples(index=False))
        if at < _LEAST_CUT_SETS or not share < _LEAST_SHARE
    ]
    return table(rows, MAX_ROWS) + caption(
        "A cut set brings the system down if all its members fail; fewer would not.",
        *frame.attrs["notes"],
    )


def _members(problem: Problem, names: Sequence[str]) -> str:
    """A hit names its cause already."""
    shown = [name for name in names if not any(each.startswith(f"{name} hits ") for each in names)]
    return " + ".join(placed(problem, name) for name in shown) or "none: it never works"


def doubts(spread: Uncertainty) -> str:
    """Whose data matter most."""
    scale, sources = summary.scale_of(spread), spread.sources
    rows = [
        row
        | {"share of the spread": Share(source["share"])}
        | {key: Figure(row[key]) for key in ("if low", "if high")}
        for row, source in zip(summary.source_rows(spread), sources[:_MAX_SHARES], strict=False)
        if source["share"] >= _LEAST_SHARE or source is sources[0]
    ]
    more = len(sources) - len(rows)
    return (
        lead(*summary.spread_lines(spread))
        + table(rows, MAX_ROWS)
        + caption(
            "A failure rate is taken to be within its error factor of the datasheet's, either way, "
            f"with 90% confidence. The last two columns give the {risk_name(scale)} if that one "
            f"rate is at either end. There were {spread.samples:,} draws.",
            f"Of {len(sources):,} sources, these matter most." if more else "",
            *spread.notes,
        )
    )

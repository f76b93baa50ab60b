"""Plots of a design: the cost of reliability, the importances and the lifetime."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from grapopt import analysis
from grapopt._common.arguments import choice, whole
from grapopt._common.escape import plot_text
from grapopt._common.units import with_unit
from grapopt._present.summary import number, probability
from grapopt._run.tradeoff import tradeoff as find_front
from grapopt.errors import InputError
from grapopt.plot._axes import axes
from grapopt.plot._drawing import BLUE, GREY, ORANGE
from grapopt.problems import Goal, Problem
from grapopt.result import Evaluation, Result
from grapopt.systems import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 161
_MAX_LABEL = 32
_MEASURES = {
    "birnbaum": "Birnbaum importance",
    "criticality": "Criticality",
    "risk_achievement_worth": "Risk achievement worth",
    "risk_reduction_worth": "Risk reduction worth",
    "fussell_vesely": "Fussell-Vesely importance",
}


def tradeoff(
    front: pd.DataFrame | Problem, result: Result | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Reliability against a resource, with the design and the target of `result` marked.

    `front` is what `grapopt.tradeoff` returned, or a problem to give it. The y values are
    unreliabilities on a reversed log scale, labelled as reliabilities.
    """
    if isinstance(front, Problem):
        front = find_front(front, points=20)
    _require(front, "front", "tradeoff", "unreliability", "proved")
    if result is not None and not isinstance(result, Result):
        raise InputError(f"result: expected what `solve` returned, got {result!r:.60}")
    resource = front.attrs.get("resource", front.columns[0])
    ax = axes(ax)
    amounts, fails = (front[name].to_numpy(float) for name in (resource, "unreliability"))
    proved = front["proved"].to_numpy(bool)
    target = _target(result.goal) if result and result.goal else None
    own = result.unreliability if result and resource in result.resources else None
    # A log scale has no place for a design that never fails, so it goes a decade past the rest.
    floor = min((q for q in (*fails, target, own) if q), default=0.1) / 10
    shown = np.maximum(fails, floor)
    ax.plot(amounts, shown, color=BLUE, linewidth=1, alpha=0.6)
    for which, fill, label in ((proved, BLUE, "proved best"), (~proved, "white", "best found")):
        if which.any():
            ax.plot(amounts[which], shown[which], "o", color=BLUE, mfc=fill, ms=5, label=label)
    if target:
        ax.axhline(target, color=GREY, linestyle="--", linewidth=1, label="target")
    if result and own is not None:
        spent = result.resources[resource]
        ax.plot(spent, max(own, floor), "*", color=ORANGE, markersize=15, label="this design")
    _reliability_scale(ax)
    measure = "Availability" if "availability" in front else "Reliability"
    if result and "pfd_avg" in result.goal:
        measure = "PFDavg"
        ax.yaxis.set_major_formatter("{x:.3g}")
    if amounts.max(initial=0) >= 1e4:
        ax.locator_params("x", nbins=5)
        ax.xaxis.set_major_formatter("{x:,.12g}")
    unit = front.attrs.get("units", {}).get(resource)
    ax.set(xlabel=with_unit(_label(resource), unit and _label(unit)), ylabel=measure)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", framealpha=1, edgecolor="0.85")
    return _tidy(ax, "both")


def importance(
    source: Result | Evaluation | pd.DataFrame,
    measure: str = "birnbaum",
    *,
    top: int = 20,
    ax: "Axes | None" = None,
) -> "Axes":
    """A bar for each of the `top` most important components.

    A result has only `birnbaum`. The table of `grapopt.importance`, for one time, has the rest.
    """
    choice(measure, "measure", _MEASURES)
    if isinstance(source, Result | Evaluation):
        rows = (source.subsystems or {}).items()
        values = {name: row["importance"] for name, row in rows if "importance" in row}
        if measure != "birnbaum" or not values:
            raise InputError(f"source: it has no {measure} importances; see `grapopt.importance`")
    else:
        _require(source, "source", "importance", "component", measure)
        if source["component"].duplicated().any():
            raise InputError("source: the table has several times; pass the rows of one")
        values = dict(zip(source["component"], source[measure], strict=True))
    ranked = sorted(values, key=lambda name: -values[name])[: whole(top, "top", 1)]
    ax = axes(ax, 6.4, importance_height(len(ranked)))
    longest = max((values[name] for name in ranked if np.isfinite(values[name])), default=0) or 1
    lengths = [min(values[name], 1.1 * longest) for name in ranked]
    bars = ax.barh(range(len(ranked)), lengths, height=0.65, color=BLUE)
    ax.bar_label(bars, [f"{values[name]:.3g}" for name in ranked], padding=3, fontsize="small")
    ax.set_yticks(range(len(ranked)), map(_label, ranked))
    part = f" (top {len(ranked)} of {len(values):,})" if len(ranked) < len(values) else ""
    ax.set(xlabel=_MEASURES[measure] + part, ylim=(len(ranked) - 0.4, -0.6))
    ax.set_xlim(0, 1.15 * max([longest, *lengths]))
    return _tidy(ax, "x")


def importance_height(bars: int) -> float:
    return 0.8 + 0.24 * bars


def lifetime(
    system: System | Problem | pd.DataFrame,
    design: Mapping[Any, Any] | Result | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Reliability over time, of a system with lifetimes or of a design. Swaps add a second curve.

    `system` may also be the table of `grapopt.reliability_over_time`.
    """
    if isinstance(system, pd.DataFrame):
        _require(system, "system", "reliability_over_time", "time", "reliability")
        curves = {"": system}
    else:
        curves = _lifetime_curves(system, design)
    ax = axes(ax)
    for (label, curve), style in zip(curves.items(), ("-", "--"), strict=False):
        colour = BLUE if style == "-" else GREY
        ax.plot(curve["time"], curve["reliability"], style, color=colour, label=label)
    if not isinstance(system, pd.DataFrame) and (mission := getattr(system, "mission_time", None)):
        label = f"mission time, {number(mission)}"
        ax.axvline(mission, color=ORANGE, linestyle=":", label=label)
        ax.legend(loc="upper right", frameon=False)
    ax.margins(x=0)
    ax.set(xlabel="Time", ylabel="Reliability", ylim=(0, 1.02))
    return _tidy(ax, "both")


def _lifetime_curves(system: System | Problem, design: Any) -> dict[str, pd.DataFrame]:
    end = analysis.reliability_over_time(system, design=design)["time"].max()
    times = np.linspace(
        0, max(end, 1.05 * (getattr(system, "mission_time", None) or 0)), _CURVE_POINTS
    )
    designs = {"this design": design}
    chosen: Any = design.design if isinstance(design, Result) else design
    if isinstance(system, Problem) and system.kind == "swapping" and chosen.get("swaps"):
        designs["the same parts without swaps"] = {**chosen, "swaps": []}
    return {
        label: analysis.reliability_over_time(system, times, design=each)
        for label, each in designs.items()
    }


def _target(goal: Mapping[str, Any]) -> float | None:
    stated = Goal._coerce(goal)
    return stated.max_unreliability if stated._has_target else None


def _reliability_scale(ax: "Axes") -> None:
    from matplotlib import ticker

    ax.set_yscale("log")
    low, high = sorted(ax.get_ylim())
    ax.set_ylim(min(high, 1.0), low)
    if high > 4 * low:
        steps = (1,) if high > 300 * low else (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 5, 7)
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=steps))
    else:
        ax.yaxis.set_major_locator(ticker.MaxNLocator(6))
    ax.yaxis.set_minor_locator(ticker.NullLocator())
    ax.yaxis.set_major_formatter(
        lambda fails, _: probability(1 - fails) if fails > 5e-9 else f"1 - {fails:.3g}"
    )


def _require(table: object, where: str, function: str, *columns: str) -> None:
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table.columns):
        raise InputError(
            f"{where}: expected the table of `grapopt.{function}`, with the columns "
            f"{' and '.join(columns)}; got {type(table).__name__}"
        )


def _label(name: object) -> str:
    text = str(name)
    return plot_text(text if len(text) <= _MAX_LABEL else text[: _MAX_LABEL - 1] + "…")


def _tidy(ax: "Axes", grid: Any) -> "Axes":
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis=grid, color="0.9", linewidth=0.8)
    ax.set_axisbelow(True)
    return ax

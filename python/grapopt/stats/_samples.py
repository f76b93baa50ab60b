"""Figures of one method's runs on one problem."""

import math
from typing import Any

import pandas as pd

from grapopt._common.values import parse_probability
from grapopt.errors import InputError
from grapopt.stats._runs import checked, numbers


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """One row for each problem and method.

    `best`, `worst`, `mean`, `std` and the mean `gap` cover the feasible runs, so read them with
    `feasible_rate`. That and `hit_rate` are shares of all runs.
    """
    table = checked(runs)
    for name in ("optimum", "gap", "hit", "evaluations", "seconds"):
        table[name] = numbers(table, name) if name in table else math.nan
    table["failed"] = table["status"] == "failed" if "status" in table else False
    rows = []
    for (problem, method), group in table.groupby(["problem", "method"], sort=False, observed=True):
        good = group[group["feasible"]].sort_values("loss")
        values = good["value"]
        rows.append(
            {
                "problem": problem,
                "method": method,
                "runs": len(group),
                "failed": int(group["failed"].sum()),
                "feasible_rate": len(good) / len(group),
                "best": values.iloc[0] if len(good) else math.nan,
                "worst": values.iloc[-1] if len(good) else math.nan,
                "mean": values.mean(),
                "std": 0.0 if len(good) > 1 and good["loss"].nunique() == 1 else values.std(),
                "optimum": group["optimum"].iloc[0],
                "hit_rate": group["hit"].mean(),
                "gap": good["gap"].mean(),
                "evaluations": group["evaluations"].mean(),
                "seconds": group["seconds"].mean(),
            }
        )
    return pd.DataFrame(rows)


def mpi(reliability: float, other: float) -> float:
    """The maximum possible improvement: the share of the other design's unreliability removed."""
    new, old = parse_probability(reliability, "reliability"), parse_probability(other, "other")
    if old == 1:
        raise InputError("other: a reliability of 1 leaves nothing to improve")
    return (new - old) / (1 - old)


def shapiro(runs: pd.DataFrame, *, pooled: bool = False) -> pd.DataFrame:
    """Shapiro and Wilk's test that the values of the feasible runs are normally distributed.

    There is one row for each problem and method. With `pooled` there is one in all, for which each
    problem's runs are scaled from 0 (its best) to 1 (its worst). Fewer than three runs, or runs
    that are all equal, give NaN.
    """
    table = checked(runs)
    table["loss"] = table["loss"].where(table["feasible"])
    if pooled:
        by_problem = table.groupby("problem", observed=True)["loss"]
        least, most = by_problem.transform("min"), by_problem.transform("max")
        return pd.DataFrame([_normality((table["loss"] - least) / (most - least).replace(0, 1))])
    groups = table.groupby(["problem", "method"], sort=False, observed=True)
    return pd.DataFrame(
        {"problem": problem, "method": method, **_normality(group["loss"])}
        for (problem, method), group in groups
    )


def _normality(losses: "pd.Series[float]") -> dict[str, Any]:
    import scipy.stats

    sample = losses.dropna()
    if len(sample) < 3 or sample.nunique() == 1:
        return {"runs": len(sample), "statistic": math.nan, "p_value": math.nan}
    # The test does not depend on the scale, but scipy takes a tiny range for none.
    test = scipy.stats.shapiro(((sample - sample.mean()) / sample.std()).to_numpy())
    return {"runs": len(sample), "statistic": test.statistic, "p_value": test.pvalue}

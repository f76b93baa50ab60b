"""The effects of parameters, from a study of a grid."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from grapopt._common.arguments import listed
from grapopt.errors import InputError
from grapopt.stats._runs import checked, numbers


def main_effects(
    runs: pd.DataFrame, factors: Iterable[str], *, response: str = "value"
) -> pd.DataFrame:
    """For each problem, the `mean` response at each level of each factor.

    `effect` is that mean less the problem's overall mean.

    Args:
        runs: From a study of a `parameter_grid`.
        factors: Columns of `runs`.
        response: A column, or `rank`: the run's rank on its problem. Only ranks can include
            infeasible runs.
    """
    names = _names(factors)
    return pd.DataFrame(
        {
            "problem": problem,
            "factor": factor,
            "level": level,
            "runs": len(sample),
            "mean": sample.mean(),
            "effect": sample.mean() - responses.mean(),
        }
        for problem, levels, responses in _by_problem(runs, names, response)
        for factor in names
        for level, sample in responses.groupby(levels[factor], sort=False, observed=True)
    )


def anova(
    runs: pd.DataFrame,
    factors: Iterable[str],
    *,
    interactions: Iterable[Iterable[str]] = (),
    response: str = "value",
    means: bool = False,
) -> pd.DataFrame:
    """For each problem, the analysis of variance of a full or fractional two-level design.

    A term's `effect` is the mean at its second level less that at its first.

    Args:
        runs, factors, response: As for `main_effects`.
        interactions: Further terms, each a list of factors.
        means: Analyse the mean of each setting, not its runs. The error is then what the terms
            leave unexplained, which is how Liu and Yeh compute their tables.
    """
    names = _names(factors)
    terms = [[name] for name in names]
    for entry in listed(interactions, "interactions"):
        terms.append(listed(entry, "interactions"))
        if len(set(terms[-1])) < max(2, len(terms[-1])) or not set(terms[-1]) <= set(names):
            raise InputError(f"interactions: expected two or more of the factors, got {entry!r}")
    rows = []
    for problem, levels, responses in _by_problem(runs, names, response):
        signs = pd.DataFrame({name: _signs(levels[name], problem) for name in names})
        if means:
            cells = responses.groupby([signs[name] for name in names]).mean()
            signs, responses = cells.index.to_frame(index=False), cells
        contrasts = {":".join(term): signs[term].prod(axis=1).to_numpy() for term in terms}
        _require_orthogonal(contrasts, problem)
        rows += [{"problem": problem} | row for row in _analyse(contrasts, responses.to_numpy())]
    columns = ["problem", "source", "df", "sum_squares", "mean_square", "f", "p_value", "effect"]
    return pd.DataFrame(rows, columns=columns)


def _analyse(contrasts: dict[str, Any], responses: Any) -> list[dict[str, Any]]:
    import scipy.stats

    count = len(responses)
    freedom = count - 1 - len(contrasts)
    if freedom < 1:
        raise InputError("anova: the terms leave nothing to estimate the error from; drop one")
    centred = responses - responses[0]
    centred = centred - centred.mean()
    slopes = {source: float(signs @ centred) / count for source, signs in contrasts.items()}
    residuals = centred - sum(slope * contrasts[source] for source, slope in slopes.items())
    error = float(residuals @ residuals)
    rows: list[dict[str, Any]] = []
    for source, slope in slopes.items():
        squares = count * slope**2
        f = squares * freedom / error if error else math.inf if squares else math.nan
        test = {"f": f, "p_value": scipy.stats.f.sf(f, 1, freedom), "effect": 2 * slope}
        rows.append({"source": source, "df": 1, "sum_squares": squares, **test})
    rows.append({"source": "error", "df": freedom, "sum_squares": error})
    rows = [row | {"mean_square": row["sum_squares"] / row["df"]} for row in rows]
    return [*rows, {"source": "total", "df": count - 1, "sum_squares": float(centred @ centred)}]


def _names(factors: object) -> list[str]:
    names = [factors] if isinstance(factors, str) else listed(factors, "factors")
    if not names or len(set(names)) < len(names):
        raise InputError("factors: expected one or more different columns")
    return names


def _by_problem(
    runs: pd.DataFrame, factors: list[str], response: str
) -> Iterator[tuple[Any, pd.DataFrame, "pd.Series[float]"]]:
    table = checked(runs, *factors, *([] if response == "rank" else [response]))
    for name in factors:
        if table[name].isna().any():
            method = table["method"][table[name].isna()].iloc[0]
            raise InputError(f"runs: {method!r} has no level of {name!r}; leave its runs out")
    for problem, group in table.groupby("problem", sort=False, observed=True):
        responses = group["loss"].rank() if response == "rank" else numbers(group, response)
        if missing := int((~np.isfinite(responses)).sum()):
            raise InputError(
                f"response: {missing} runs on {problem!r} have no {response}, and leaving them out "
                'would flatter their settings; response="rank" puts infeasible runs last'
            )
        yield problem, group, responses


def _signs(levels: "pd.Series[Any]", problem: object) -> "pd.Series[Any]":
    if levels.nunique() != 2:
        raise InputError(
            f"factors: {levels.name!r} has {levels.nunique()} levels on {problem!r}, and anova "
            "needs two"
        )
    return pd.Series(np.where(levels == levels.iloc[0], -1, 1), index=levels.index)


def _require_orthogonal(contrasts: dict[str, Any], problem: object) -> None:
    sources = list(contrasts)
    for i, source in enumerate(sources):
        if contrasts[source].sum():
            raise InputError(f"anova: on {problem!r} the levels of {source} have unequal runs")
        for other in sources[:i]:
            if contrasts[source] @ contrasts[other]:
                raise InputError(
                    f"anova: on {problem!r} the design cannot tell {source} from {other}"
                )

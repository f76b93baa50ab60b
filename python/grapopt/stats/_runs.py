"""A table of runs, checked."""

import numpy as np
import pandas as pd

from grapopt._common.names import suggestion
from grapopt._common.values import parse_probability
from grapopt.errors import InputError

# Two sums of the same costs differ in their last bits, and must still tie.
_SIGNIFICANT_DIGITS = 12


def checked(runs: object, *more: str) -> pd.DataFrame:
    """A copy with `feasible`, and a `loss` to rank by that is infinite for an infeasible run."""
    if not isinstance(runs, pd.DataFrame):
        raise InputError(f"runs: expected the DataFrame of a study, got {runs!r:.60}")
    for name in ("problem", "method", "value", "maximize", *more):
        if name not in runs.columns:
            hint = suggestion(str(name), map(str, runs.columns))
            raise InputError(f"runs: there is no column {name!r}{hint}")
    if runs.empty:
        raise InputError("runs: there are none")
    if runs[["problem", "method"]].isna().any(axis=None):
        raise InputError("runs: a run has no problem or no method")
    table = runs.reset_index(drop=True)
    maximize, value = _flags(table, "maximize"), numbers(table, "value")
    feasible = np.isfinite(value)
    if "feasible" in table:
        feasible &= _flags(table, "feasible")
    loss = value.where(~maximize, -value)
    if "loss" in table and numbers(table, "loss")[feasible].notna().all():
        loss = numbers(table, "loss")
    loss = loss.map(lambda number: float(f"{number:.{_SIGNIFICANT_DIGITS}g}"))
    return table.assign(
        maximize=maximize,
        feasible=feasible,
        value=value.where(feasible),
        loss=loss.where(feasible, np.inf),
    )


def numbers(table: pd.DataFrame, column: str) -> "pd.Series[float]":
    try:
        return table[column].astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"runs: the column {column!r} must hold numbers: {error}") from None


def significance(alpha: object) -> float:
    level = parse_probability(alpha, "alpha")
    if level in (0, 1):
        raise InputError(f"alpha: must be above 0 and below 1, got {level:g}")
    return level


def _flags(table: pd.DataFrame, column: str) -> "pd.Series[bool]":
    if not table[column].isin([True, False]).all():
        raise InputError(f"runs: the column {column!r} must hold True or False")
    return table[column].astype(bool)

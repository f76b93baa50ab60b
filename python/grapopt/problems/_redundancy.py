"""Redundancy allocation with mixed parts."""

import math
from collections.abc import Mapping
from typing import Any

from grapopt import _core
from grapopt._common.units import RATE, YEARLY
from grapopt._common.values import parse_hours
from grapopt._read import Row, TableSource
from grapopt.errors import InputError
from grapopt.problems._allocation import AllocationProblem, CatalogueRow
from grapopt.problems._base import EvaluatorChoice
from grapopt.problems._goal import Counts, Goal
from grapopt.systems import System
from grapopt.systems._base import Chance

_CHANCE_COLUMNS = ("reliability", "unreliability", "failure_rate")


class RedundancyProblem(AllocationProblem):
    """Choose how many parts of each option each component of the system gets, in parallel.

    A row of `options` has subsystem, option, its resources, and one of reliability, unreliability
    and failure_rate; the last needs `mission_time`. A component without options keeps the
    reliability that the system gives it.
    """

    kind = "redundancy"
    _table_keys = ("options",)

    def __init__(
        self,
        system: System,
        options: TableSource,
        goal: Goal | Mapping[str, Any],
        *,
        limits: Mapping[str, float] | None = None,
        counts: Counts | Mapping[str, int] | None = None,
        mission_time: float | str | None = None,
    ) -> None:
        self.mission_time = (
            None if mission_time is None else parse_hours(mission_time, "mission_time")
        )
        table = self._read_catalogue(
            system, options, goal, limits, counts, ((), _CHANCE_COLUMNS), figures=_CHANCE_COLUMNS
        )
        is_yearly = RATE.factor(table.unit("failure_rate")) in YEARLY
        if is_yearly and isinstance(mission_time, int | float) and mission_time <= 100:
            self._notes += (
                f"mission_time is {mission_time:g} hours, though the failure rates are by the "
                f'year; for years write "{mission_time:g} years".',
            )
        if self.goal.availability is not None or self.goal.maximize == "availability":
            raise InputError("goal: a redundancy problem speaks of reliability, not availability")

    def _properties(self, row: Row) -> dict[str, float]:
        given = [column for column in _CHANCE_COLUMNS if row.has(column)]
        if len(given) > 1:
            given = [column for column in given if not row.is_dash(column)]
        if len(given) != 1:
            cause = "more than one is given" if given else "none is given"
            raise row.error(
                "reliability", f"an option needs one of {', '.join(_CHANCE_COLUMNS)}, and {cause}"
            )
        if given != ["failure_rate"]:
            return {given[0]: row.probability(given[0])}
        if self.mission_time is None:
            raise row.error("failure_rate", "a failure rate needs the problem's `mission_time`")
        return {"failure_rate": row.rate("failure_rate")}

    def _probability(self, row: CatalogueRow) -> _core.Probability:
        ((key, value),) = row.properties.items()
        if key != "failure_rate":
            return Chance(key, value).native()
        exposure = value * (self.mission_time or 0)
        return _core.Probability(math.exp(-exposure), -math.expm1(-exposure))

    def _shown_properties(self, row: CatalogueRow) -> dict[str, float]:
        return {"reliability": self._probability(row).works}

    def _keys(self) -> dict[str, Any]:
        timed = {} if self.mission_time is None else {"mission_time": self.mission_time}
        return timed | super()._keys()

    def _objective(self, evaluator: EvaluatorChoice) -> _core.RedundancyProblem:
        return _core.RedundancyProblem(
            self.system._native,
            self._native_catalogue(),
            [self._probability(row) for row in self._rows],
            self._fixed_probabilities(),
            self._native_goal(),
            evaluator.native(),
        )

"""Redundancy allocation for capacity systems with common-cause failures."""

from collections.abc import Mapping, Sequence
from typing import Any

from grapopt import _core
from grapopt._common.arguments import choice
from grapopt._read import Row, TableSource
from grapopt._read.figures import ALIASES, ERRORS, REPAIRS, Figures, read_figures
from grapopt.errors import InputError
from grapopt.problems._allocation import AllocationProblem, CatalogueRow
from grapopt.problems._base import EvaluatorChoice, as_system
from grapopt.problems._demand import read_demand
from grapopt.problems._goal import Counts, Goal
from grapopt.systems import Series, System
from grapopt.systems._causes import read_causes


class MultistateProblem(AllocationProblem):
    """Choose the parts of subsystems in series so that their capacity meets a demand curve.

    A row of `options` has subsystem, option, capacity, its resources, and an availability or else
    an mtbf and an mttr. `demand` has rows of level and duration, or is one level. A row of `causes`
    has name, probability and `affects`: the probability of a hit by subsystem, or by subsystem and
    option. `common_cause` is "exact", which conditions on the causes that occur, or "independent".
    """

    kind = "multistate"
    measure = "availability"
    _ways = ("availability", "failure_rate", "fit", "mtbf", "mttf", *REPAIRS)
    _table_keys = ("options", "demand", "causes")

    def __init__(
        self,
        system: System,
        options: TableSource,
        demand: TableSource | float,
        goal: Goal | Mapping[str, Any],
        *,
        causes: TableSource | None = None,
        common_cause: str = "exact",
        limits: Mapping[str, float] | None = None,
        counts: Counts | Mapping[str, int] | None = None,
    ) -> None:
        if not isinstance(as_system(system), Series):
            raise InputError(
                "system: a multistate problem needs its subsystems in `series`, got "
                f"{type(system).__name__}"
            )
        if system.causes:
            raise InputError(
                "system.causes: in a multistate problem a cause hits single parts, so give "
                "`causes` at the top level, beside `demand`"
            )
        self.system, self.goal = system, Goal._coerce(goal)
        if self.goal.failure_cost is not None:
            raise InputError("goal: `failure_cost` is for redundancy problems, not multistate ones")
        if self.goal.pfd_avg is not None:
            raise InputError("goal: `pfd_avg` is for redundancy problems, not multistate ones")
        columns = ["capacity"], self._ways[:1], (*self._ways[1:], *ERRORS)
        table = self._read_catalogue(options, limits, counts, columns, ALIASES)
        self._offered: dict[str, list[str]] = {}
        for row in self._rows:
            self._offered.setdefault(row.subsystem, []).append(row.option)
        self.common_cause = choice(common_cause, "common_cause", ("exact", "independent"))
        self._demand = read_demand(demand, table.unit("capacity"), self._account)
        self._causes = read_causes(causes, self._offered, self._account)
        self._objective(EvaluatorChoice())  # Too many causes are refused now, not in mid-run.

    def _properties(self, row: Row) -> tuple[Figures, list[tuple[str, str]]]:
        figures, overruled = read_figures(row, [key for key in self._columns if key != "capacity"])
        return figures | {"capacity": row.amount("capacity")}, overruled

    def _shown_properties(self, row: CatalogueRow) -> dict[str, float]:
        return super()._shown_properties(row) | {"capacity": row.properties["capacity"]}

    def _keys(self) -> dict[str, Any]:
        keys = {} if self.common_cause == "exact" else {"common_cause": self.common_cause}
        demand = [{"level": level, "duration": duration} for level, duration in self._demand]
        causes = {"causes": [cause.to_dict() for cause in self._causes]} if self._causes else {}
        return keys | super()._keys() | {"demand": demand} | causes

    def _details(
        self, objective: Any, point: Sequence[float], assessment: _core.Assessment
    ) -> dict[str, Any]:
        extremes = objective.hit_extremes(point) if self._causes else None
        if extremes is None:
            return {}
        fatal, harmless = extremes
        return {"availability_if_hits_fatal": fatal, "availability_if_hits_harmless": harmless}

    def _objective(self, evaluator: EvaluatorChoice) -> _core.MultistateProblem:
        evaluator.require_default(self.kind)
        return self._native()

    def _native(
        self,
        options: Sequence[_core.Probability] = (),
        fixed: Sequence[_core.Probability] = (),
        occurring: Sequence[float] = (),
    ) -> _core.MultistateProblem:
        """The arguments replace the chances of the options, the components and the causes."""
        options = options or [row.sheet.works(self._mission) for row in self._rows]
        occurring = occurring or [cause.probability for cause in self._causes]
        parts = [
            (p, row.properties["capacity"]) for p, row in zip(options, self._rows, strict=True)
        ]
        causes = [
            (chance, [cause.hit(row.subsystem, row.option) for row in self._rows])
            for chance, cause in zip(occurring, self._causes, strict=True)
        ]
        return _core.MultistateProblem(
            self._native_catalogue(),
            parts,
            self._demand,
            causes,
            self.common_cause,
            fixed or self._fixed_probabilities(),
            self._native_goal(),
        )

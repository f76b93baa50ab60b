"""What `solve`, `evaluate` and the file format need from a problem family."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from grapopt import _core
from grapopt._common.arguments import choice, mapping, whole
from grapopt._common.names import as_name
from grapopt._common.run_options import run_options
from grapopt._common.units import as_heading, with_unit
from grapopt._common.values import parse_number
from grapopt._read import Extras, Table, TableUse, account_for, table_use
from grapopt._read.tables.headers import name_and_unit
from grapopt.errors import InputError
from grapopt.penalties import Penalty, Score
from grapopt.problems._goal import Goal
from grapopt.problems._search_space import BatchObjective, SearchSpace
from grapopt.problems._subsystems import Holding
from grapopt.systems import System
from grapopt.systems._datasheet import Mission

Design = dict[str, Any]
EVALUATORS = ("auto", "bdd", "bat", "monte-carlo")

FAMILIES: "dict[str, type[Problem]]" = {}
"""Each family by its `problem` key."""


@dataclass(frozen=True)
class EvaluatorChoice:
    """How a search computes the reliability of a structure."""

    name: str = "auto"
    samples: int = 10_000

    def native(self) -> _core.EvaluatorOptions:
        name = choice(self.name, "evaluator", EVALUATORS)
        return _core.EvaluatorOptions(name, whole(self.samples, "samples", 1, 10**15))

    def require_default(self, kind: str) -> None:
        """For a family that has one way to evaluate."""
        if self.name != "auto":
            raise InputError(f"evaluator: a {kind} problem has no choice of evaluator")


class Problem(ABC):
    """The base of the families. A constructor takes the keys of the family's file.

    Treat a problem as immutable. It can be pickled, and solved from several threads at once.
    """

    kind: ClassVar[str]
    """The `problem` key of a file."""
    measure: str = "reliability"
    """What results call the probability of working."""
    _table_keys: ClassVar[tuple[str, ...]] = ()
    """The keys that may name a table file."""

    system: System
    goal: Goal
    limits: dict[str, float]
    resources: tuple[str, ...]
    """The names of the resources that a result totals."""
    _notes: tuple[str, ...] = ()
    """What a user should know about how the input was read."""
    _has_datasheets = False
    """Whether its parts come with figures, which `uncertainty` can doubt."""
    _designed: frozenset[str] = frozenset()
    """The components whose reliability a design sets."""
    _tables: tuple[TableUse, ...] = ()
    """What became of each column of the tables that it was read from."""
    _units: tuple[tuple[str, str], ...] = ()

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            FAMILIES[cls.kind] = cls

    @property
    def units(self) -> dict[str, str]:
        """The unit or currency of each resource whose heading or cells name one."""
        return dict(self._units)

    def to_dict(self) -> dict[str, Any]:
        """The problem as a file holds it, with every table inline."""
        return {"problem": self.kind, "system": self.system.to_dict(), **self._keys()}

    def search_space(self) -> SearchSpace:
        """The variables that a heuristic sets, and the way from a point to its design."""
        return SearchSpace(self, self._objective(EvaluatorChoice()))

    def batch_objective(
        self,
        penalty: str | Penalty | Callable[[Score], float] = "feasibility-first",
        *,
        evaluator: str = "auto",
        samples: int = 10_000,
        seed: int = 0,
        threads: int | None = None,
        memory_limit: int | None = None,
    ) -> BatchObjective:
        """A function from points of the search space to fitnesses. The keywords are `solve`'s."""
        options = run_options(seed=seed, threads=threads, memory_limit=memory_limit)
        options.on_tick(lambda _: False)  # The ticks let Ctrl-C through.
        native = self._objective(EvaluatorChoice(evaluator, samples))
        return BatchObjective(native, options, penalty)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem) or self.kind != other.kind:
            return False
        return self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.kind)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self._subsystem_names())} subsystems>"

    @abstractmethod
    def _keys(self) -> dict[str, Any]:
        """The keys of `to_dict` that belong to this family."""

    @abstractmethod
    def _objective(self, evaluator: EvaluatorChoice) -> _core.Objective:
        """A new native problem for one run. It has `prove` if the family has a prover."""

    @abstractmethod
    def _decode(self, point: Sequence[float]) -> Design: ...

    @abstractmethod
    def _encode(self, design: Mapping[Any, Any]) -> list[float]:
        """The point of a user's design; InputError if it is not a design of this problem."""

    @abstractmethod
    def _parts(self, point: Sequence[float]) -> list[dict[str, Any]]:
        """The bill of materials: rows with the same keys, `subsystem` and `count` among them."""

    def _subsystem_names(self) -> Sequence[str]:
        """What an assessment's `subsystems` and `importance` refer to."""
        return self.system.components

    def _details(
        self, objective: Any, point: Sequence[float], assessment: _core.Assessment
    ) -> dict[str, Any]:
        """Figures of this family alone, by name."""
        return {}

    def _account(
        self, table: Table, extras: Extras | None = None, totalled: Collection[str] = ()
    ) -> None:
        """Records how a table was read, and what was left of it. Call it after reading the rows."""
        extras = extras or account_for(table)
        self._notes += (*table.notes, *extras.notes)
        self._tables += (table_use(table, extras, totalled),)

    def _keep_units(self, table: Table, resources: Iterable[str]) -> None:
        """A resource that is named by its whole heading, "Cost (USD)", shows its unit already."""
        bare = (name for name in resources if not name_and_unit(name)[1])
        units = ((name, table.amount_unit(name, table.unit(name))) for name in bare)
        self._units += tuple((name, unit) for name, unit in units if unit)

    def _headed(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """A row for a file, which keeps each unit in its key."""
        units = self.units
        return {as_heading(name, units.get(name)): value for name, value in values.items()}

    def _cover(
        self, designed: Collection[str], where: str, noun: str, kept: Collection[str] = ()
    ) -> None:
        """Records which components the table `where` covers, each by its `noun`.

        Every other component keeps the reliability that the system gives it, so it needs one.
        So do those that are `kept` beside what is designed.
        """
        self._designed = frozenset(designed)
        time = self.system.mission_time
        if time is not None and self._mission.time not in (None, time):
            raise InputError(
                "mission_time: the problem and its system have different ones; give one"
            )
        system = self.system = self.system._lasting(self._mission.time)
        system._check_causes(self._mission)
        if not self._has_datasheets and any(system._errors.values()):
            self._notes += (
                f"system: error factors and groups have no effect in a {self.kind} problem, "
                "which chooses its reliabilities.",
            )
        replaced = []
        for name in system.components:
            lack = None if name in system._chances else system._sheet(name).lack(self._mission)
            if name in designed and name not in kept:
                replaced += [] if lack else [name]
            elif lack and name in system._lifetimes:
                raise InputError(f"{system._place(name)}: the component {lack}")
            elif lack:
                raise InputError(
                    f"{where}: component {name!r} has no {noun}; add it to the table, or give it "
                    "a fixed reliability in the system"
                )
        if replaced:
            self._notes += (
                f"{len(replaced)} components, such as {replaced[0]!r}, have a reliability in the "
                f"system and are also in {where}, which replaces it.",
            )
        self._notes += tuple(system._sheet_notes(self._mission, self._designed.difference(kept)))

    @property
    def _mission(self) -> Mission:
        return Mission(getattr(self, "mission_time", None), self.measure == "availability")

    def _fixed_probabilities(self) -> list[_core.Probability]:
        """By component. The native problem reads only those that it does not design."""
        absent, mission = _core.Probability(0, 1), self._mission
        return [
            absent if name in self._designed else self.system._sheet(name).works(mission)
            for name in self.system.components
        ]

    def _holdings(self, point: Sequence[float]) -> dict[str, Holding]:
        """What each designed component holds, for the curves over time."""
        raise InputError(f"a {self.kind} problem has {self.measure}, not reliability")

    def _arrangements(
        self, point: Sequence[float], assessment: _core.Assessment
    ) -> dict[str, dict[str, float]]:
        """Further figures for a result's `subsystems`."""
        return {}

    def _violations(self, point: Sequence[float], assessment: _core.Assessment) -> list[str]:
        """Why a design is not feasible, in words."""
        used = dict(zip(self.resources, assessment.resources, strict=True))
        return [
            f"{with_unit(name, self.units.get(name))} is {used[name]:.15g}, "
            f"over the limit of {limit:.15g}"
            for name, limit in self.limits.items()
            if used[name] > self._allowed(limit)
        ]

    @staticmethod
    def _allowed(limit: float) -> float:
        return limit


def as_system(system: object) -> System:
    """The argument of a problem's constructor, checked."""
    if isinstance(system, System):
        return system
    raise InputError(f"system: expected a Network, Series, Paths or Blocks, got {system!r:.60}")


def read_limits(limits: object) -> dict[str, float]:
    """The `[limits]` table."""
    return {
        as_name(name, "limits"): parse_number(value, f"limits.{name}", minimum=0)
        for name, value in mapping({} if limits is None else limits, "limits").items()
    }

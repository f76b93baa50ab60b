"""What an analysis is about: a system, or a problem with one of its designs."""

import dataclasses
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from grapopt import _core
from grapopt._common.arguments import mapping
from grapopt._common.run_options import memory_bytes
from grapopt._run.progress import Clock, logger
from grapopt.errors import InputError
from grapopt.problems import Problem, RedundancyProblem
from grapopt.problems._base import EvaluatorChoice, as_system
from grapopt.problems._subsystems import Holding
from grapopt.result import Result
from grapopt.systems import System
from grapopt.systems._base import read_types
from grapopt.systems._causes import LastingCause
from grapopt.systems._datasheet import Chance, Datasheet, Mission
from grapopt.systems._lifetime import Exponential, Lifetime
from grapopt.systems._swaps import read_swaps

if TYPE_CHECKING:
    from grapopt.systems._lifetime import Floats

DesignLike = Mapping[Any, Any] | Result | None
WITHOUT_REPAIR = "The curve and the mean time to failure are those of the design without repair."


@dataclass(frozen=True)
class Constant(Lifetime):
    """A component that works, or does not, once and for all."""

    chance: Chance

    def chances(self, times: "Floats") -> "tuple[Floats, Floats]":
        import numpy as np

        state = self.chance.native()
        return np.full(times.shape, state.works), np.full(times.shape, state.fails)


@dataclass(frozen=True, eq=False)
class Assembly(Lifetime):
    """A subsystem's parts, never repaired, in parallel with what it keeps."""

    model: _core.SubsystemModel
    holding: Holding
    existing: Lifetime | None

    def chances(self, times: "Floats") -> "tuple[Floats, Floats]":
        works, fails = self.model.survival(self.holding.counts, times).T
        if self.existing is None:
            return works, fails
        kept, lost = self.existing.chances(times)
        return kept + lost * works, lost * fails

    def landmarks(self, levels: "Floats") -> "Floats":
        import numpy as np

        lives = [self.existing, *(sheet.life for sheet in self.holding.sheets)]
        marks = np.concatenate([levels[:0], *(life.landmarks(levels) for life in lives if life)])
        if self.holding.rules.strategy == "active":
            return marks
        return np.concatenate([marks, marks * sum(self.holding.counts)])


class Subject:
    """The first arguments of an analysis, checked."""

    def __init__(
        self, given: object, design: DesignLike = None, swaps: object = None, types: object = None
    ) -> None:
        self.problem = given if isinstance(given, Problem) else None
        self._point: list[float] | None = None
        if self.problem is None:
            if design is not None:
                raise InputError("design: only a problem has designs, and this is a plain system")
            self.system = as_system(given)
            self.types = self.system.types
        else:
            self.system = _system_of(self.problem)
            self.types = getattr(self.problem, "types", self.system.types)
            if design is not None:
                self._point = self.problem._encode(_design_of(design))
                if self.problem.kind == "swapping":
                    if swaps is not None:
                        raise InputError("swaps: the design has its own")
                    swaps = self.problem._decode(self._point)["swaps"]
        if types is not None:
            self.types = read_types(types, "types", self.system._index)
        pairs = read_swaps(() if swaps is None else swaps, "swaps", self.system, self.types)
        self.swaps = [(self.system._index[a], self.system._index[b]) for a, b in pairs]
        if self.swaps:
            self.system._refuse_causes("swapping")

    def diagram(self, memory_limit: int | None, clock: Clock) -> _core.Diagram:
        """With the swaps. It takes a chance for each of the system's variables."""
        limit = memory_bytes(memory_limit)
        diagram = _core.Diagram(self.system._native, limit, reduce=True, stop=clock.stop())
        return _core.with_swaps(diagram, self.swaps, limit, clock.stop()) if self.swaps else diagram

    def without(self, failed: Collection[str]) -> _core.System | None:
        """Once these components have failed, which may leave far less to compile.

        May be None if it cannot work then.
        """
        native = self.system._without(failed)
        return native and self.system._with_causes(native)

    def certain(self) -> dict[str, bool]:
        """Whether it works, for each component that is fixed at 0 or 1 whatever the design."""
        designed = () if self.problem is None else self.problem._designed
        return {name: up for name, up in self.system._certain().items() if name not in designed}

    @property
    def mission(self) -> Mission:
        """A system works it out from every component, so keep it out of loops."""
        return (self.problem or self.system)._mission

    @property
    def mission_time(self) -> float | None:
        return getattr(self.problem, "mission_time", None)

    def chances(self) -> "tuple[Floats, Floats]":
        """The variables' chances of working and of failing, as one row for no given time."""
        import numpy as np

        problem, system = self.problem, self.system
        if problem is None:
            mission = self.mission
            for name in system.components:
                if name in system._lifetimes and system._sheet(name).lack(mission):
                    raise InputError(f"times: needed, since component {name!r} has a lifetime")
            states = system._probabilities()
        elif isinstance(problem, RedundancyProblem):
            states = problem._objective(EvaluatorChoice()).subsystems(self.point())
        else:
            time = self.mission_time or 1.0
            lifetimes = self._designed(problem, time) + self._events(None)
            return chances_at(lifetimes, np.array([time]))
        states = states + system._native.events
        return np.array([[p.works for p in states]]), np.array([[p.fails for p in states]])

    def lifetimes(self) -> list[Lifetime]:
        """One for each variable."""
        if self.problem is not None:
            return self._designed(self.problem, self.mission_time) + self._events(self.mission_time)
        system = self.system
        if not system._lifetimes:
            raise InputError(
                "system: no component has a lifetime; give `lifetime`, for all or by name, or a "
                "`failure_rate` column in the links. One `lifetime` for all does not age a "
                "component that has a reliability of its own"
            )
        for name in system.components:
            if name not in system._lifetimes and name not in system._chances:
                raise InputError(f"system: component {name!r} has no lifetime and no reliability")
        return [
            system._lifetimes.get(name) or Constant(system._chances[name])
            for name in system.components
        ] + self._events(None)

    def _events(self, mission_time: float | None) -> list[Lifetime]:
        """A cause's probability ages as a reliability does, and the chance of a hit never."""
        causes, events = self.system.causes, self.system._native.events
        ages = getattr(self.problem, "measure", "") != "availability"
        lives: list[Lifetime] = [Constant(Chance("unreliability", each.fails)) for each in events]
        for at, cause in enumerate(causes):
            if isinstance(cause, LastingCause):
                lives[at] = Exponential(cause.failure_rate)
            elif mission_time and ages:
                lives[at] = _exponential(events[at], mission_time)
        return lives

    def point(self) -> list[float]:
        if self._point is None:
            raise InputError("design: a problem has no reliability until a design is given")
        return self._point

    def _designed(self, problem: Problem, mission_time: float | None) -> list[Lifetime]:
        """With a mission time, a reliability is read as that of an exponential lifetime then."""
        system, holdings = self.system, problem._holdings(self.point())
        repaired = problem.measure == "availability"
        rated = any(sheet.life for holding in holdings.values() for sheet in holding.sheets)
        if not mission_time and not rated:
            raise InputError("mission_time: a design has no lifetime unless its problem has one")
        if repaired:
            logger.warning("%s", WITHOUT_REPAIR)

        def ageing(sheet: Datasheet) -> Datasheet:
            if sheet.chance is None:
                return sheet
            if not mission_time or sheet.chance.key == "availability":
                return sheet._replace(chance=None) if sheet.life else sheet
            return sheet._replace(
                chance=None, life=_exponential(sheet.chance.native(), mission_time)
            )

        def own(name: str) -> Lifetime:
            sheet = ageing(system._sheet(name))
            return sheet.life or Constant(system._chances[name])

        def assembly(name: str, holding: Holding) -> Assembly:
            rules = dataclasses.replace(holding.rules, crews=None)
            if rules.strategy != "active" and holding.sheets[0].is_repaired(problem._mission):
                rules = dataclasses.replace(rules, strategy="cold")
            holding = holding._replace(sheets=list(map(ageing, holding.sheets)), rules=rules)
            model = holding.model(Mission(mission_time or 0.0))
            return Assembly(model, holding, own(name) if holding.keeps_existing else None)

        return [
            assembly(name, holdings[name]) if name in holdings else own(name)
            for name in system.components
        ]


def _exponential(state: _core.Probability, time: float) -> Exponential:
    """The one that has this chance at that time."""
    exposure = math.inf if state.works == 0 else -math.log(state.works)
    exposure = -math.log1p(-state.fails) if state.fails < 0.5 else exposure
    return Exponential(abs(exposure) / time)


def as_probabilities(works: "Floats", fails: "Floats") -> list[_core.Probability]:
    """One row of chances, for the core."""
    return list(map(_core.Probability, works.tolist(), fails.tolist()))


def chances_at(lifetimes: Sequence[Lifetime], times: "Floats") -> "tuple[Floats, Floats]":
    """Of working and of failing, with a row for each time and a column for each lifetime."""
    import numpy as np

    with np.errstate(all="ignore"):
        columns = {lifetime: lifetime.chances(times) for lifetime in set(lifetimes)}
    works, fails = (np.column_stack([columns[each][side] for each in lifetimes]) for side in (0, 1))
    return works, fails


def read_times(times: object) -> "Floats":
    """One time or several."""
    import numpy as np

    try:
        given = np.atleast_1d(np.asarray(times))
        values = given.astype(np.float64) if given.dtype.kind in "iuf" else None
    except ValueError:
        values = None
    if values is None or values.ndim != 1:
        raise InputError(f"times: expected a number or a list of numbers, got {times!r:.60}")
    if not (valid := np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"times: each must be finite and at least 0, got {values[~valid][0]:g}")
    return values


def _system_of(problem: Problem) -> System:
    if not isinstance(getattr(problem, "system", None), System):
        raise InputError(f"a {problem.kind} problem has no system to analyse")
    return problem.system


def _design_of(design: object) -> Mapping[Any, Any]:
    if not isinstance(design, Result):
        return mapping(design, "design")
    if design.design is None:
        raise InputError(f"design: the result has none, since its status is {design.status}")
    return design.design

"""What an analysis is about: a system, or a problem with one of its designs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from grapopt import _core
from grapopt._common.arguments import mapping
from grapopt._common.run_options import memory_bytes
from grapopt.errors import InputError
from grapopt.problems import Problem
from grapopt.problems._base import as_system
from grapopt.result import Result
from grapopt.systems import System
from grapopt.systems._base import Chance, read_types
from grapopt.systems._lifetime import Exponential, Lifetime
from grapopt.systems._swaps import read_swaps

if TYPE_CHECKING:
    from grapopt.systems._lifetime import Floats

DesignLike = Mapping[Any, Any] | Result | None


@dataclass(frozen=True)
class Constant(Lifetime):
    """A component that works, or does not, once and for all."""

    chance: Chance

    def chances(self, times: "Floats") -> "tuple[Floats, Floats]":
        import numpy as np

        state = self.chance.native()
        return np.full(times.shape, state.works), np.full(times.shape, state.fails)


@dataclass(frozen=True)
class Redundant(Lifetime):
    """Parts in parallel, each with how many there are of it."""

    parts: tuple[tuple[Exponential, int], ...]

    def chances(self, times: "Floats") -> "tuple[Floats, Floats]":
        import numpy as np

        log_fails = np.zeros(times.shape)
        for part, count in self.parts:
            works, fails = part.chances(times)
            log_fails += count * np.where(works < 0.5, np.log1p(-works), np.log(fails))
        return 0.0 - np.expm1(log_fails), np.exp(log_fails)

    def landmarks(self, levels: "Floats") -> "Floats":
        import numpy as np

        return np.concatenate([levels[:0], *(part.landmarks(levels) for part, _ in self.parts)])


class Subject:
    """The first arguments of an analysis, checked."""

    def __init__(
        self, given: object, design: DesignLike = None, swaps: object = None, types: object = None
    ) -> None:
        self._problem = given if isinstance(given, Problem) else None
        self._point: list[float] | None = None
        if self._problem is None:
            if design is not None:
                raise InputError("design: only a problem has designs, and this is a plain system")
            self.system = as_system(given)
            self.types = self.system.types
        else:
            self.system = _system_of(self._problem)
            self.types = getattr(self._problem, "types", self.system.types)
            if design is not None:
                self._point = self._problem._encode(_design_of(design))
                if self._problem.kind == "swapping":
                    if swaps is not None:
                        raise InputError("swaps: the design has its own")
                    swaps = self._problem._decode(self._point)["swaps"]
        if types is not None:
            self.types = read_types(types, "types", self.system._index)
        pairs = read_swaps(() if swaps is None else swaps, "swaps", self.system, self.types)
        self.swaps = [(self.system._index[a], self.system._index[b]) for a, b in pairs]

    def diagram(self, memory_limit: int | None, *, swapped: bool = False) -> _core.Diagram:
        limit = memory_bytes(memory_limit)
        diagram = _core.Diagram(self.system._native, limit, reduce=True)
        return _core.with_swaps(diagram, self.swaps, limit) if swapped and self.swaps else diagram

    def certain(self) -> dict[str, bool]:
        """Whether it works, for each component that is fixed at 0 or 1 whatever the design."""
        designed = () if self._problem is None else self._problem._designed
        return {name: up for name, up in self.system._certain().items() if name not in designed}

    @property
    def mission_time(self) -> float | None:
        return getattr(self._problem, "mission_time", None)

    def chances(self) -> "tuple[Floats, Floats]":
        """One row of the chances of working and of failing, for no time in particular."""
        import numpy as np

        if self._problem is None:
            missing = [name for name in self.system.components if name not in self.system._chances]
            if missing and missing[0] in self.system._lifetimes:
                raise InputError(f"times: needed, since component {missing[0]!r} has a lifetime")
            lifetimes: Sequence[Lifetime] = [
                Constant(Chance("unreliability", state.fails))
                if state.works > 0.5
                else Constant(Chance("reliability", state.works))
                for state in self.system._probabilities()
            ]
        else:
            lifetimes = self._designed(self._problem, self.mission_time or 1)
        return chances_at(lifetimes, np.array([self.mission_time or 1.0]))

    def lifetimes(self) -> list[Lifetime]:
        """One for each component."""
        if self._problem is not None:
            if not self.mission_time:
                raise InputError(
                    "mission_time: a design has no lifetime unless its problem has one"
                )
            return self._designed(self._problem, self.mission_time)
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
        ]

    def _designed(self, problem: Problem, mission_time: float) -> list[Lifetime]:
        """Every reliability is read as that of an exponential lifetime at the mission time."""
        if self._point is None:
            raise InputError("design: a problem has no reliability until a design is given")
        if problem.measure != "reliability":
            raise InputError(f"a {problem.kind} problem has {problem.measure}, not reliability")

        def part(key: str, value: float) -> Exponential:
            if Chance(key, value).native().works == 0:
                return Exponential(math.inf)
            exposure = -math.log(value) if key == "reliability" else -math.log1p(-value)
            return Exponential(abs(exposure) / mission_time)

        found: dict[str, Lifetime] = dict(self.system._lifetimes)
        found |= {name: part(*chance) for name, chance in self.system._chances.items()}
        design = problem._decode(self._point)
        if problem.kind == "swapping":
            for name, members in getattr(problem, "types", {}).items():
                found |= dict.fromkeys(members, part("reliability", design["reliability"][name]))
        else:
            parts: dict[str, list[tuple[Exponential, int]]] = {name: [] for name in design}
            for row in problem._parts(self._point):
                lifetime = part("reliability", row["reliability"])
                parts[row["subsystem"]].append((lifetime, row["count"]))
            found |= {name: Redundant(tuple(rows)) for name, rows in parts.items()}
        return [found[name] for name in self.system.components]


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

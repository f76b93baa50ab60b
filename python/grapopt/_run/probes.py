"""Short searches on looser variants of a catalogue problem, which share one budget of time."""

import copy
import dataclasses
import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from grapopt import _core
from grapopt._common.run_options import evaluation_options
from grapopt.errors import InputError, LimitError
from grapopt.problems import RedundancyProblem
from grapopt.problems._allocation import AllocationProblem
from grapopt.problems._base import EvaluatorChoice
from grapopt.systems._datasheet import Chance

_PARTS = "count"
"""A resource of which each part uses one. No catalogue can have one of this name."""
_UNLIMITED = 2**64 - 1
_TICK_SECONDS = 0.05
_SHARE = 0.4
"""Of the time that is left, for any one search."""


@dataclass(frozen=True)
class Restraint:
    """Something that may keep a problem from its goal, and that a probe can loosen."""

    kind: Literal["resource", "counts", "max", "beta", "switch", "crews", "fixed", "cause"]
    name: str = ""
    """The resource, the key of `[counts]`, the subsystem or the cause."""
    value: float = 0


Loosened = Mapping[Restraint, int | None]
"""A count limit's new value; None removes the restraint."""


@dataclass(frozen=True)
class Finding:
    """Without a point, and unless `is_ruled_out`, the search settled nothing."""

    point: tuple[float, ...] = ()
    is_least: bool = False
    is_ruled_out: bool = False
    best_reliability: float | None = None


class Probes:
    """Once time is up or the user has stopped one search, all later ones settle nothing."""

    def __init__(
        self,
        problem: AllocationProblem,
        evaluator: EvaluatorChoice,
        options: Callable[[], _core.RunOptions],
        seconds: float,
        should_stop: Callable[[], bool],
    ) -> None:
        self.problem = problem
        self.was_stopped = self.was_interrupted = False
        self._evaluator, self._options, self._should_stop = evaluator, options, should_stop
        self._next_tick = time.perf_counter()
        self._deadline = self._next_tick + seconds
        self._setup_seconds = 0.0

    @property
    def is_over(self) -> bool:
        return self.was_stopped or time.perf_counter() + self._setup_seconds >= self._deadline

    def in_time(self, restraints: Iterable[Restraint]) -> Iterator[Restraint]:
        """As many as there is time to search for."""
        return itertools.takewhile(lambda _: not self.is_over, restraints)

    def search(self, loosened: Loosened, minimize: str | None = None) -> Finding:
        """For the design with least of a resource, or else with the fewest parts."""
        return self._run(loosened, minimize or _PARTS, any_will_do=False)

    def find_any(self, loosened: Loosened) -> Finding:
        return self._run(loosened, _PARTS, any_will_do=True)

    def with_perfect_parts(self) -> _core.Evaluation | None:
        """The system when only its causes can fail it, with their importances."""
        if self.is_over:
            return None
        system, run = self.problem.system, self._options()
        options = evaluation_options(threads=run.threads or None, memory_limit=run.memory_limit)
        options.importance = True
        perfect = [_core.Probability(1, 0)] * len(system.components)
        stop = _core.Stop(_SHARE * max(self._deadline - time.perf_counter(), 0), lambda: None)
        try:
            return _core.evaluate(system._native, perfect, options, stop)
        except (LimitError, TimeoutError):
            return None

    def _run(self, loosened: Loosened, minimize: str, *, any_will_do: bool) -> Finding:
        if self.is_over or self._tick():
            return Finding()
        start = time.perf_counter()
        options = self._options()
        options.on_tick(lambda _: self._tick())
        if any_will_do:
            options.on_improvement(lambda _: True)
        try:
            objective: Any = _variant(self.problem, loosened, minimize)._objective(self._evaluator)
            self._setup_seconds = time.perf_counter() - start
            options.time_limit = _SHARE * max(self._deadline - time.perf_counter(), 0)
            solution: _core.Solution = objective.prove(True, 1e-4, options)
        except (InputError, LimitError):
            if self.was_stopped:
                raise  # It is the callback's own.
            return Finding()  # Without its limits, a problem may be too large to pose.
        if solution.stopped == "interrupted":
            self.was_stopped = self.was_interrupted = True
        best = solution.best_reliability
        is_settled = solution.stopped == "finished" and not solution.notes
        return Finding(
            tuple(solution.point),
            solution.status == "optimal",
            solution.status == "infeasible",
            best.works if best is not None and is_settled else None,
        )

    def _tick(self) -> bool:
        if not self.was_stopped and (now := time.perf_counter()) >= self._next_tick:
            self._next_tick = now + _TICK_SECONDS
            self.was_stopped = True  # It stays so if the callback raises.
            self.was_stopped = self._should_stop()
        return self.was_stopped


def _variant(problem: AllocationProblem, loosened: Loosened, minimize: str) -> AllocationProblem:
    variant = copy.copy(problem)
    goal = {"minimize": minimize, "maximize": None, "failure_cost": None}
    variant.goal = problem.goal.model_copy(update=goal)
    variant.limits = dict(problem.limits)
    if minimize == _PARTS:
        variant.resources = (*problem.resources, _PARTS)
        variant._rows = [
            dataclasses.replace(row, resources=(*row.resources, 1.0)) for row in problem._rows
        ]
    if isinstance(variant, RedundancyProblem):
        variant._rules = dict(variant._rules)
    for restraint, value in loosened.items():
        _loosen(variant, restraint, value)
    return variant


def _loosen(variant: AllocationProblem, restraint: Restraint, value: int | None) -> None:
    kind, name = restraint.kind, restraint.name
    if kind == "resource":
        del variant.limits[name]
    elif kind == "counts":
        variant.counts = variant.counts.model_copy(update={name: value})
    elif kind == "fixed":
        system = variant.system = copy.copy(variant.system)
        fixed = (each for each in system.components if each not in variant._designed)
        system._chances = system._chances | dict.fromkeys(fixed, Chance("reliability", 1.0))
    elif kind == "cause":
        system = variant.system = copy.copy(variant.system)
        system.causes = tuple(cause for cause in system.causes if cause.name != name)
    elif isinstance(variant, RedundancyProblem):
        changes: dict[str, dict[str, Any]] = {
            "max": {"max": _UNLIMITED if value is None else value},
            "beta": {"beta": 0.0},
            "switch": {"switch": 1.0},
            "crews": {"crews": None, "mixing": False},
        }
        variant._rules[name] = dataclasses.replace(variant._rules[name], **changes[kind])
        if kind == "beta":
            variant._rows = [
                dataclasses.replace(row, properties=row.properties | {"beta": 0.0})
                if row.subsystem == name and "beta" in row.properties
                else row
                for row in variant._rows
            ]

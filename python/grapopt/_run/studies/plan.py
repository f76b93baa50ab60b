"""The arguments of a study, checked and labelled."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from grapopt import benchmarks
from grapopt._common.arguments import by_name, listed, whole
from grapopt._common.names import as_name, suggestion
from grapopt._common.run_options import run_options, seed_number
from grapopt._common.values import parse_number
from grapopt._model.problem_files import load
from grapopt._read.formats import is_document_file
from grapopt._run.solve import as_problem
from grapopt._run.studies.grid import study_method
from grapopt.errors import InputError, LimitError
from grapopt.methods import Heuristic, Method
from grapopt.problems import Problem
from grapopt.problems._base import EvaluatorChoice

MAX_RUNS = 1_000_000

Item = TypeVar("Item")


class Key(NamedTuple):
    """Names one run."""

    problem: str
    method: str
    seed: int


@dataclass(frozen=True)
class Plan:
    problems: dict[str, Problem]
    methods: dict[str, Method]
    seeds: list[int]
    settings: dict[str, Any]
    """Keywords of `solve`, the same for every run."""
    optima: dict[str, float]

    def runs(self) -> list[Key]:
        return [Key(p, m, s) for p in self.problems for m in self.methods for s in self.seeds]


def make_plan(
    problems: object, methods: object, seeds: object, optima: object, settings: dict[str, Any]
) -> Plan:
    """Refuses, before anything runs, whatever would make a whole row of runs fail."""
    entries = _labelled(problems, "problems", _open_problem)
    known = {label: best for label, (_, best) in entries.items() if best is not None}
    for label, best in by_name(optima or {}, "optima", entries, "problem").items():
        known[label] = parse_number(best, f"optima.{label}")
    plan = Plan(
        {label: problem for label, (problem, _) in entries.items()},
        _labelled(methods, "methods", _open_method),
        _seeds(seeds),
        settings,
        known,
    )
    count = len(plan.problems) * len(plan.methods) * len(plan.seeds)
    if count > MAX_RUNS:
        raise LimitError(f"the study has {count:,} runs; the limit is {MAX_RUNS:,}")
    limits = ("max_evaluations", "time_limit", "memory_limit")
    run_options(**{key: settings[key] for key in limits})
    evaluator = EvaluatorChoice(settings["evaluator"], settings["samples"])
    for label, problem in plan.problems.items():
        objective = problem._objective(evaluator)
        for name, method in plan.methods.items():
            try:
                method._check_problem(problem)
                if isinstance(method, Heuristic):
                    method._native().validate(objective)
            except (InputError, LimitError) as error:
                raise type(error)(f"{name} on {label}: {error}") from None
    return plan


def _labelled(
    given: object, where: str, open_one: Callable[[object], tuple[str, Item]]
) -> dict[str, Item]:
    """From one item, a mapping of labels to items, or a list of either."""
    # A method is iterable too, over its parameters.
    single = isinstance(given, str | Mapping | Method) or not isinstance(given, Iterable)
    found: dict[str, Item] = {}
    for entry in [given] if single else listed(given, where):
        if isinstance(entry, Mapping):
            pairs = [(as_name(label, where), open_one(item)[1]) for label, item in entry.items()]
        else:
            label, item = open_one(entry)
            pairs = [(as_name(label, where), item)]
        for label, item in pairs:
            if label in found:
                raise InputError(f"{where}: two are called {label!r}; name them in a dict")
            found[label] = item
    if not found:
        raise InputError(f"{where}: there are none")
    return found


def _open_problem(given: object) -> tuple[str, tuple[Problem, float | None]]:
    """The label, the problem and its proved optimum."""
    if isinstance(given, str | os.PathLike):
        file = Path(given)
        if file.is_file() or is_document_file(file):
            loaded = load(file)
            if not isinstance(loaded, Problem):
                raise InputError(f"{file}: this is a plain system; a study needs a design problem")
            return file.stem, (loaded, None)
        if given not in benchmarks.names():
            hint = suggestion(str(given), benchmarks.names())
            raise InputError(f"{given}: no such file or benchmark{hint}")
        given = benchmarks.get(str(given))
    if isinstance(given, benchmarks.Benchmark):
        return given.name, (given.load(), given.best_known if given.proved else None)
    problem = as_problem(given)
    return problem.kind, (problem, None)


def _open_method(given: object) -> tuple[str, Method]:
    method = study_method(given)
    return method._label(), method


def _seeds(given: object) -> list[int]:
    if not isinstance(given, Iterable):
        return list(range(whole(given, "seeds", 1, MAX_RUNS)))
    if isinstance(given, range) and given[MAX_RUNS:]:
        raise LimitError(f"seeds: the limit is {MAX_RUNS:,}")
    seeds = [seed_number(seed) for seed in listed(given, "seeds")]
    if not seeds or len(set(seeds)) < len(seeds):
        raise InputError("seeds: expected a count, or a list of different seeds")
    return seeds

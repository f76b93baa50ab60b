"""The standard problems of the field by name, each with its origin and best known value."""

import json
from dataclasses import dataclass, field
from functools import cache
from importlib import resources
from typing import Any

from grapopt._common.arguments import choice
from grapopt._model.problem_files import from_dict
from grapopt.problems import Problem

__all__ = ["Benchmark", "get", "load", "names"]


@dataclass(frozen=True)
class Benchmark:
    """What is known of a problem. No solver reads it."""

    name: str
    kind: str
    origin: str
    """Where the data come from, with any caveat."""
    best_known: float
    """The best known value of the goal's quantity."""
    proved: bool
    """Whether that value is proved optimal; with continuous variables, to the default gap."""
    _document: dict[str, Any] = field(repr=False, compare=False)

    def load(self) -> Problem:
        """The problem itself."""
        problem: Problem = from_dict(self._document)
        return problem


def names(kind: str | None = None) -> list[str]:
    """The names of all benchmarks, or of those of one kind of problem."""
    every = _read_all().values()
    if kind is not None:
        choice(kind, "kind", sorted({entry.kind for entry in every}))
    return [entry.name for entry in every if kind in (None, entry.kind)]


def get(name: str) -> Benchmark:
    """The benchmark of that name."""
    return _read_all()[choice(name, "benchmark", _read_all())]


def load(name: str) -> Problem:
    """The problem of that name."""
    return get(name).load()


@cache
def _read_all() -> dict[str, Benchmark]:
    """A data file has `cases`, and `shared` keys that each case's `problem` may override."""
    found = {}
    for file in sorted(resources.files(__name__).joinpath("data").iterdir(), key=str):
        family = json.loads(file.read_text(encoding="utf-8"))
        for case in family["cases"]:
            document = family.get("shared", {}) | case["problem"]
            origin = case.get("origin") or family["origin"]
            found[case["name"]] = Benchmark(
                case["name"],
                document["problem"],
                origin,
                case["best_known"],
                case["proved"],
                document,
            )
    return found

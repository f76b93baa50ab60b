"""Reliability-redundancy allocation: how many parts, and how reliable each."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from grapopt import _core
from grapopt._common.arguments import by_name, check_keys, mapping, whole
from grapopt._common.names import as_name, suggestion
from grapopt._common.values import parse_hours, parse_probability
from grapopt._read import Row, TableSource, read_table
from grapopt._read.figures import COEFFICIENT_LETTERS
from grapopt.errors import InputError
from grapopt.problems._base import Design, EvaluatorChoice, Problem, as_system, read_limits
from grapopt.problems._bounds import _MAX_COUNT, Bounds
from grapopt.problems._goal import Goal
from grapopt.problems._subsystems import Holding, RuleBook, Rules
from grapopt.systems import System
from grapopt.systems._datasheet import Chance, Datasheet

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

ResourceFunction = Callable[[str, int, float], float]

_COLUMNS = {"cost": ("alpha", "beta"), "volume": ("volume",), "weight": ("weight",)}
"""The built-in resources, and the coefficients of each one's formula."""
_STANDBY = ("strategy", "switch")
_RESERVED = ("subsystem", "count", "reliability")


class ReliabilityRedundancyProblem(Problem):
    """Choose each subsystem's number of parts n and their reliability r, to maximise reliability.

    A row of `subsystems` has name, alpha, beta, volume and weight. With T the `mission_time`, it
    costs alpha (-T / ln r)^beta (n + exp(n / 4)), fills volume n^2 and weighs weight n exp(n / 4).
    With the `strategy` "cold", one part runs and the rest wait for a `switch` of that reliability.
    A component without a row keeps the reliability that the system gives it.

    `resources` maps names to functions of (subsystem, count, reliability), each summed over the
    subsystems. One named cost, volume or weight replaces that formula.
    """

    kind = "reliability-redundancy"
    _table_keys = ("subsystems",)

    def __init__(
        self,
        system: System,
        subsystems: TableSource,
        *,
        mission_time: float | str | None = None,
        limits: Mapping[str, float] | None = None,
        bounds: Bounds | Mapping[str, Any] | None = None,
        resources: Mapping[str, ResourceFunction] | None = None,
    ) -> None:
        self.system = as_system(system)
        self.goal = Goal(maximize="reliability")
        self.bounds = Bounds._coerce(bounds)
        self._functions = _read_functions(resources)
        self.resources = tuple(dict.fromkeys([*_COLUMNS, *self._functions]))
        self.limits = read_limits(limits)
        check_keys(self.limits, "limits", self.resources)
        self.mission_time = None
        if mission_time is not None:
            self.mission_time = parse_hours(mission_time, "mission_time", positive=True)
        elif "cost" not in self._functions:
            raise InputError("the key 'mission_time' is missing; a part's cost depends on it")
        self._rows = self._read_subsystems(subsystems)

    def count_vectors(self, *, memory_limit: int = 2**30) -> "NDArray[np.int16]":
        """Every vector of counts that meets the bounds and the limits on volume and weight.

        One a row, in lexicographic order, with the columns in the order of `subsystems`.
        LimitError if they need more than `memory_limit` bytes.
        """
        import numpy as np

        listed = self._counting().count_vectors(whole(memory_limit, "memory_limit", 1))
        return np.frombuffer(listed, np.int16).reshape(-1, len(self._rows)).copy()

    def number_of_count_vectors(self) -> int:
        """The length of `count_vectors`. It needs no memory, but time in proportion."""
        return self._counting().number_of_count_vectors()

    def to_dict(self) -> dict[str, Any]:
        """The problem as a file holds it; InputError if it has resource functions."""
        if self._functions:
            raise InputError(
                f"resources: {next(iter(self._functions))!r} is a Python function, which a file "
                "cannot hold; pickle the problem, or build it in code"
            )
        return super().to_dict()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ReliabilityRedundancyProblem) and all(
            mine == theirs for mine, theirs in zip(self._state(), other._state(), strict=True)
        )

    def __hash__(self) -> int:
        return hash(self.kind)

    def _state(self) -> tuple[object, ...]:
        return self.system, self._keys(), self._functions

    def _counting(self) -> _core.ReliabilityRedundancyProblem:
        for name in self._functions.keys() & self.limits.keys() & {"volume", "weight"}:
            raise InputError(f"resources: count vectors need the built-in formula for {name}")
        return self._objective(EvaluatorChoice())

    def _read_subsystems(self, source: TableSource) -> dict[str, dict[str, float]]:
        built_in = [name for name in _COLUMNS if name not in self._functions]
        needed = [name for name in built_in if name == "cost" or name in self.limits]
        required = [column for name in needed for column in _COLUMNS[name]]
        optional = [c for columns in _COLUMNS.values() for c in columns if c not in required]
        aliases = COEFFICIENT_LETTERS | {"subsystem": "name"}
        table = read_table(
            source, "subsystems", ["name", *required], optional, aliases=aliases, lenient=_STANDBY
        )
        table.set_aside_remarks(_STANDBY)
        if not len(table):
            raise InputError(f"{table.where}: there are no subsystems")
        rows: dict[str, dict[str, float]] = {}
        book = RuleBook()
        for row in table:
            name = row.name("name")
            if name not in self.system._index:
                known = suggestion(name, self.system.components)
                raise row.error("name", f"the system has no component {name!r}{known}")
            if name in rows:
                raise row.error("name", f"{name!r} is given twice")
            rows[name] = {
                column: _coefficient(row, column)
                for column in (*required, *optional)
                if column in required or row.has(column)
            }
            book.read(name, row, filter(table.has, _STANDBY))
        self._rules = book.rules()
        for name, rules in self._rules.items():
            if rules.strategy not in ("active", "cold"):
                raise InputError(
                    f"{book.where(name)}: the strategy {rules.strategy} has no formula in a "
                    "reliability-redundancy problem; use active or cold"
                )
            if rules.switch < 1 and rules.strategy == "active":
                self._notes += (
                    f"{book.where(name)}: the switch is not used, since no part waits.",
                )
        self._cover(rows, table.where, "row")
        self._keep_units(table, [name for name in built_in if name != "cost"])
        self._account(table)
        return rows

    def _rules_of(self, name: str) -> Rules:
        return self._rules.get(name, Rules())

    def _holdings(self, point: Sequence[float]) -> dict[str, Holding]:
        return {
            name: Holding(
                [Datasheet(Chance("reliability", own["reliability"]))],
                [own["count"]],
                self._rules_of(name),
            )
            for name, own in self._decode(point).items()
        }

    def _arrangements(
        self, point: Sequence[float], assessment: _core.Assessment
    ) -> dict[str, dict[str, float]]:
        found: dict[str, dict[str, float]] = {}
        for name, own in self._decode(point).items() if self._rules else ():
            running = (
                min(own["count"], 1) if self._rules_of(name).strategy == "cold" else own["count"]
            )
            found[name] = {"running": running, "waiting": own["count"] - running}
        return found

    def _keys(self) -> dict[str, Any]:
        keys = {
            "mission_time": self.mission_time,
            "limits": dict(self.limits),
            "bounds": self.bounds.to_dict(),
            "subsystems": [
                {"name": name, **self._headed(row), **self._rules_of(name).to_dict()}
                for name, row in self._rows.items()
            ],
        }
        return {key: value for key, value in keys.items() if value}

    def _objective(self, evaluator: EvaluatorChoice) -> _core.ReliabilityRedundancyProblem:
        rows = [
            (
                self.system._index[name],
                row.get("alpha", 0),
                row.get("beta", 0),
                row.get("volume", 0),
                row.get("weight", 0),
                self._rules_of(name).strategy == "cold",
                self._rules_of(name).switch,
            )
            for name, row in self._rows.items()
        ]
        return _core.ReliabilityRedundancyProblem(
            self.system._native,
            rows,
            self.mission_time or 0,
            self._fixed_probabilities(),
            [self.limits.get(name, math.inf) for name in self.resources],
            [self._checked(name) if name in self._functions else None for name in self.resources],
            self.bounds.count,
            self.bounds.reliability,
            evaluator.native(),
        )

    def _checked(self, resource: str) -> Callable[[int, int, float], float]:
        function, names = self._functions[resource], list(self._rows)

        def amount(index: int, count: int, reliability: float) -> float:
            value: Any = function(names[index], count, reliability)
            if isinstance(value, (float, numbers.Real)) and float(value) >= 0:
                return float(value)
            raise InputError(
                f"resources.{resource}: the function must return a number from 0, got "
                f"{value!r:.60} for ({names[index]!r}, {count}, {reliability!r})"
            )

        return amount

    def _decode(self, point: Sequence[float]) -> Design:
        return {
            name: {"count": int(point[i]), "reliability": point[len(self._rows) + i]}
            for i, name in enumerate(self._rows)
        }

    def _encode(self, design: Mapping[Any, Any]) -> list[float]:
        given = by_name(design, "design", self._rows, "subsystem")
        check_keys(given, "design", self._rows, required=self._rows)
        counts: list[float] = []
        reliabilities = []
        for name in self._rows:
            where, keys = f"design.{name}", ("count", "reliability")
            entry = mapping(given[name], where)
            check_keys(entry, where, keys, required=keys)
            counts.append(whole(entry["count"], f"{where}.count", 0, _MAX_COUNT))
            reliabilities.append(parse_probability(entry["reliability"], f"{where}.reliability"))
            if reliabilities[-1] in (0, 1):
                raise InputError(f"{where}.reliability: must be above 0 and below 1")
        return counts + reliabilities

    def _parts(self, point: Sequence[float]) -> list[dict[str, Any]]:
        amounts = self._objective(EvaluatorChoice()).amounts(point)
        return [
            {"subsystem": name, **chosen, **dict(zip(self.resources, used, strict=True))}
            for (name, chosen), used in zip(self._decode(point).items(), amounts, strict=True)
        ]

    def _violations(self, point: Sequence[float], assessment: _core.Assessment) -> list[str]:
        return super()._violations(point, assessment) + [
            f"{name} has {key} {chosen[key]:.15g}, outside the bounds {lowest:g} to {highest:.15g}"
            for name, chosen in self._decode(point).items()
            for key, (lowest, highest) in self.bounds
            if not lowest <= chosen[key] <= highest
        ]


def _coefficient(row: Row, column: str) -> float:
    if column in _COLUMNS["cost"]:
        return row.number(column, positive=True)
    return row.amount(column)


def _read_functions(resources: object) -> dict[str, ResourceFunction]:
    functions = {}
    for key, function in mapping({} if resources is None else resources, "resources").items():
        name = as_name(key, "resources")
        if name in _RESERVED:
            raise InputError(f"resources: {name!r} cannot be the name of a resource")
        if not callable(function):
            raise InputError(
                f"resources.{name}: expected a function of (subsystem, count, reliability), got "
                f"{function!r:.60}; only Python code can give one, not a file"
            )
        functions[name] = function
    return functions

"""What the families that pick parts from a catalogue share."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from grapopt import _core
from grapopt._common.arguments import by_name, whole
from grapopt._common.names import suggestion
from grapopt._read import Row, Table, TableSource, account_for, read_table
from grapopt.errors import InputError
from grapopt.problems._base import Design, Problem, as_system, read_limits
from grapopt.problems._goal import Counts, Goal
from grapopt.systems import System

# A bill of materials has columns of these names besides the resources.
_RESERVED = ("subsystem", "option", "count")


@dataclass(frozen=True)
class CatalogueRow:
    """One option. `properties` are the family's own columns, such as its reliability."""

    subsystem: str
    option: str
    properties: dict[str, float]
    resources: tuple[float, ...]


class AllocationProblem(Problem):
    """A design is `{subsystem: {option: count}}`."""

    counts: Counts
    _rows: list[CatalogueRow]

    def _read_catalogue(
        self,
        system: System,
        options: TableSource,
        goal: Goal | Mapping[str, Any],
        limits: Mapping[str, float] | None,
        counts: Counts | Mapping[str, int] | None,
        columns: tuple[Sequence[str], Sequence[str]],
        *,
        figures: Sequence[str],
        lenient: Sequence[str] = (),
        aliases: Mapping[str, str] | None = None,
    ) -> Table:
        """`columns` are the family's required and optional ones, which `_properties` reads.

        The keywords are those of `read_table`.
        """
        self.system = as_system(system)
        self.goal = Goal._coerce(goal)
        self.limits = read_limits(limits)
        self.counts = Counts._coerce(counts)
        required, optional = columns
        named = list(dict.fromkeys([*filter(None, [self.goal.minimize]), *self.limits]))
        for name in named:
            if name.casefold() in (*_RESERVED, *required, *optional):
                raise InputError(
                    f"{name!r} is not a resource, so it cannot be limited or minimised"
                )
        table = read_table(
            options,
            "options",
            ["subsystem", "option", *required, *named],
            optional,
            aliases=aliases,
            lenient=lenient,
            group="subsystem",
            figures=figures,
            open_columns=True,
        )
        if not len(table):
            raise InputError(f"{table.where}: the catalogue has no options")
        extras = account_for(table, totals=True)
        self.resources = (*named, *extras.amounts)
        headings = [*named, *extras.amounts.values()]
        self._keep_units(table, named)
        self._units += tuple(extras.units.items())
        self._rows = []
        first_seen: dict[tuple[str, str], Row] = {}
        for row in table:
            entry = self._read_option(row, headings)
            earlier = first_seen.setdefault((entry.subsystem, entry.option), row)
            if earlier is not row:
                cause = f"{entry.subsystem!r} already has an option {entry.option!r}"
                raise row.error("option", f"{cause}, in {earlier.where}")
            self._rows.append(entry)
        self._cover({row.subsystem for row in self._rows}, table.where, "parts")
        self._account(table, extras)
        return table

    @abstractmethod
    def _properties(self, row: Row) -> dict[str, float]: ...

    def _read_option(self, row: Row, headings: Sequence[str]) -> CatalogueRow:
        subsystem = row.name("subsystem")
        if subsystem not in self.system._index:
            known = suggestion(subsystem, self.system.components)
            raise row.error("subsystem", f"the system has no component {subsystem!r}{known}")
        amounts = tuple(map(row.amount, headings))
        if self.goal.maximize and not self._is_limited(amounts):
            raise InputError(
                f"{row.where}: the goal is to maximise, and nothing limits the number of these "
                "parts; add a limit on a resource that they use, or counts.max_per_option"
            )
        return CatalogueRow(subsystem, row.name("option"), self._properties(row), amounts)

    def _is_limited(self, amounts: Iterable[float]) -> bool:
        if self.counts.max_per_option is not None or self.counts.max_per_subsystem is not None:
            return True
        return any(n in self.limits and a > 0 for n, a in zip(self.resources, amounts, strict=True))

    def _native_catalogue(self) -> _core.Catalogue:
        return _core.Catalogue(
            [(self.system._index[row.subsystem], row.resources) for row in self._rows],
            [self.limits.get(name, math.inf) for name in self.resources],
            self.counts.min_per_subsystem,
            self.counts.max_per_subsystem,
            self.counts.max_per_option,
        )

    def _native_goal(self) -> _core.Goal:
        name = self.goal.minimize
        index = None if name is None else self.resources.index(name)
        return _core.Goal(index, self.goal.max_unreliability)

    def _keys(self) -> dict[str, Any]:
        headings = list(self._headed(dict.fromkeys(self.resources)))
        options = [
            {"subsystem": row.subsystem, "option": row.option, **row.properties}
            | dict(zip(headings, row.resources, strict=True))
            for row in self._rows
        ]
        keys = {"goal": self.goal.to_dict(), "limits": dict(self.limits)}
        keys["counts"] = self.counts.to_dict()
        return {key: value for key, value in keys.items() if value} | {"options": options}

    def _chosen(self, point: Sequence[float]) -> list[tuple[CatalogueRow, int]]:
        return [(row, int(n)) for row, n in zip(self._rows, point, strict=True) if n]

    def _decode(self, point: Sequence[float]) -> Design:
        design: Design = {row.subsystem: {} for row in self._rows}
        for row, count in self._chosen(point):
            design[row.subsystem][row.option] = count
        return design

    def _encode(self, design: Mapping[Any, Any]) -> list[float]:
        places: dict[str, dict[str, int]] = {}
        for place, row in enumerate(self._rows):
            places.setdefault(row.subsystem, {})[row.option] = place
        point = [0.0] * len(self._rows)
        for name, counts in by_name(design, "design", places, "subsystem with options").items():
            for option, count in by_name(counts, f"design.{name}", places[name], "option").items():
                point[places[name][option]] = whole(count, f"design.{name}.{option}", 0, 100_000)
        return point

    def _parts(self, point: Sequence[float]) -> list[dict[str, Any]]:
        return [
            {"subsystem": row.subsystem, "option": row.option, "count": count}
            | self._shown_properties(row)
            | {name: count * each for name, each in zip(self.resources, row.resources, strict=True)}
            for row, count in self._chosen(point)
        ]

    def _shown_properties(self, row: CatalogueRow) -> dict[str, float]:
        return row.properties

    def _violations(self, point: Sequence[float], assessment: _core.Assessment) -> list[str]:
        found = super()._violations(point, assessment)
        worst = assessment.interval.upper if assessment.interval else assessment.system.fails
        if worst > self._native_goal().allowed_unreliability:
            verb = "is not shown to meet" if assessment.interval else "misses"
            found.append(
                f"{self.measure} {assessment.system.works:.15g} {verb} the target of "
                f"{1 - self.goal.max_unreliability:.15g}"
            )
        limits = self.counts
        for name, counts in self._decode(point).items():
            total = sum(counts.values())
            if total < limits.min_per_subsystem:
                found.append(f"{name} has {total} parts, below {limits.min_per_subsystem}")
            if limits.max_per_subsystem is not None and total > limits.max_per_subsystem:
                found.append(f"{name} has {total} parts, above {limits.max_per_subsystem}")
            found += [
                f"{name} has {count} of {option}, above {limits.max_per_option}"
                for option, count in counts.items()
                if limits.max_per_option is not None and count > limits.max_per_option
            ]
        return found

    @staticmethod
    def _allowed(limit: float) -> float:
        return _core.allowed_amount(limit)

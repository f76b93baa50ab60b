"""What the families that pick parts from a catalogue share."""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from grapopt import _core
from grapopt._common.arguments import by_name, whole
from grapopt._common.names import suggestion
from grapopt._read import Row, Table, TableSource, account_for, read_table
from grapopt._read.figures import CHANCES, FIGURES, LIVES, Figures
from grapopt._read.tables.headers import Fallback, column_key
from grapopt.errors import InputError
from grapopt.problems._base import Design, EvaluatorChoice, Problem, read_limits
from grapopt.problems._goal import Counts
from grapopt.systems._datasheet import Datasheet, overruling, sheet_notes, tallied

# A bill of materials has columns of these names besides the resources.
_RESERVED = ("subsystem", "option", "count")
_ALIASES: dict[str, str] = dict.fromkeys(("model", "product"), Fallback("option"))


@dataclass(frozen=True)
class CatalogueRow:
    """One option. `properties` are the family's own columns, such as its reliability."""

    subsystem: str
    option: str
    properties: Figures
    resources: tuple[float, ...]

    @property
    def sheet(self) -> Datasheet:
        return Datasheet.of(self.properties)


class AllocationProblem(Problem):
    """A design is `{subsystem: {option: count}}`."""

    _has_datasheets = True

    counts: Counts
    _rows: list[CatalogueRow]
    _ways: ClassVar[Sequence[str]]
    """The columns in which an option may say how it fails."""

    def _read_catalogue(
        self,
        options: TableSource,
        limits: Mapping[str, float] | None,
        counts: Counts | Mapping[str, int] | None,
        columns: tuple[Sequence[str], Sequence[str], Sequence[str]],
        aliases: dict[str, str],
    ) -> Table:
        """`columns` are the family's required, optional and lenient ones. Needs system and goal."""
        self.limits = read_limits(limits)
        self.counts = Counts._coerce(counts)
        required, optional, lenient = columns
        named = list(dict.fromkeys([*filter(None, [self.goal.minimize]), *self.limits]))
        for name in named:
            if name.casefold() in (*_RESERVED, *required, *optional):
                raise InputError(
                    f"{name!r} is not a resource, so it cannot be limited or minimised"
                )
        taken = set(map(column_key, named))
        table = read_table(
            options,
            "options",
            ["subsystem", "option", *required, *named],
            optional,
            # A column that the goal or a limit names is a resource, whatever else it could be.
            aliases={
                alias: key
                for alias, key in (_ALIASES | aliases).items()
                if column_key(alias) not in taken and column_key(key) not in taken
            },
            lenient=(lenient := [key for key in lenient if column_key(key) not in taken]),
            group="subsystem",
            figures=[key for key in (*optional, *lenient) if key in FIGURES],
            open_columns=True,
        )
        if not len(table):
            raise InputError(f"{table.where}: the catalogue has no options")
        table.set_aside_remarks(lenient)
        self._columns = self._own_columns(table, [*required, *optional, *lenient])
        extras = account_for(table, totals=True)
        self.resources = (*named, *extras.amounts)
        headings = [*named, *extras.amounts.values()]
        self._keep_units(table, named)
        self._units += tuple(extras.units.items())
        self._rows = []
        first_seen: dict[tuple[str, str], Row] = {}
        overruled: list[tuple[str, str]] = []
        for row in table:
            entry = self._read_option(row, headings, overruled)
            earlier = first_seen.setdefault((entry.subsystem, entry.option), row)
            if earlier is not row:
                cause = f"{entry.subsystem!r} already has an option {entry.option!r}"
                raise row.error("option", f"{cause}, in {earlier.where}")
            self._rows.append(entry)
        self._settle(table, list(first_seen.values()))
        self._notes += tuple(tallied(overruled))
        self._account(table, extras, named)
        return table

    def _own_columns(self, table: Table, columns: Sequence[str]) -> list[str]:
        """Those that `_properties` is to read. It may set others aside."""
        return list(filter(table.has, columns))

    @abstractmethod
    def _properties(self, row: Row) -> tuple[Figures, list[tuple[str, str]]]:
        """An option's own columns, and each (used, overruled) pair of them."""

    def _read_option(
        self, row: Row, headings: Sequence[str], notes: list[tuple[str, str]]
    ) -> CatalogueRow:
        subsystem = row.name("subsystem")
        if subsystem not in self.system._index:
            known = suggestion(subsystem, self.system.components)
            unknown = f"the system has no component {subsystem!r}{known}"
            raise row.error("subsystem", self.system._why_no_component(subsystem) or unknown)
        amounts = tuple(map(row.amount, headings))
        option = row.name("option")
        properties, overruled = self._properties(row)
        if overruled:
            notes += [(row.where, overruling(*pair)) for pair in overruled]
        return CatalogueRow(subsystem, option, properties, amounts)

    def _settle(self, table: Table, rows: Sequence[Row], kept: Collection[str] = ()) -> None:
        """The checks that need the whole catalogue."""
        mission = self._mission
        doubtful, idle = [], []
        for entry, row in zip(self._rows, rows, strict=True):
            if self.goal.maximize and not self._is_limited(entry):
                raise InputError(
                    f"{row.where}: the goal is to maximise, and nothing limits the number of these "
                    "parts; add a limit on a resource that they use, or counts.max_per_option"
                )
            if len(entry.properties) == 1 and entry.properties.get("reliability", 0) > 0.01:
                continue
            if (sheet := entry.sheet).life is None and sheet.chance is None:
                ways = ", ".join(key for key in self._ways if key in (*CHANCES, *LIVES))
                raise row.error(self._ways[0], f"an option needs one of {ways}, and none is given")
            if lack := sheet.lack(mission):
                raise InputError(f"{row.where}: the option {lack}")
            doubtful.append((row.where, sheet))
            # `sheet_notes` covers a life that could have counted, and one with an mttr.
            is_idle = sheet.repair_time is None and not sheet.life_decides(mission)
            if sheet.chance and sheet.life and is_idle:
                idle.append((row.where, overruling(sheet.chance.key, "failure rate or lifetime")))
        self._notes += (*sheet_notes(doubtful, mission), *tallied(idle))
        self._cover({row.subsystem for row in self._rows}, table.where, "parts", kept)

    def _sheet_of(self, row: CatalogueRow) -> Datasheet:
        """With what the system says of its subsystem's errors, where the row says nothing."""
        shared = {key: of.get(row.subsystem) for key, of in self.system._errors.items()}
        return Datasheet.of(shared | row.properties)

    def _counts_of(self, subsystem: str) -> tuple[int, int | None]:
        """The least and the most parts that it may hold."""
        return self.counts.min_per_subsystem, self.counts.max_per_subsystem

    def _is_limited(self, row: CatalogueRow) -> bool:
        if self.counts.max_per_option is not None or self._counts_of(row.subsystem)[1] is not None:
            return True
        return any(
            n in self.limits and a > 0 for n, a in zip(self.resources, row.resources, strict=True)
        )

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
        return _core.Goal(index, self.goal.max_unreliability, self.goal.failure_cost or 0)

    def _keys(self) -> dict[str, Any]:
        headings = list(self._headed(dict.fromkeys(self.resources)))
        options = [
            {"subsystem": row.subsystem, "option": row.option}
            | {key: value for key, value in row.properties.items() if key not in self.resources}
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

    def _held(self, point: Sequence[float]) -> dict[str, dict[str, int]]:
        """Like a design, but with the installed parts."""
        held: dict[str, dict[str, int]] = {row.subsystem: {} for row in self._rows}
        for row, bought in zip(self._rows, point, strict=True):
            if count := int(bought) + row.properties.get("installed", 0):
                held[row.subsystem][row.option] = count
        return held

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
        return {self.measure: row.sheet.works(self._mission).works}

    def _violations(self, point: Sequence[float], assessment: _core.Assessment) -> list[str]:
        found = super()._violations(point, assessment)
        worst = assessment.interval.upper if assessment.interval else assessment.system.fails
        objective: Any = self._objective(EvaluatorChoice())
        if worst > objective.allowed_unreliability():
            verb = "is not shown to meet" if assessment.interval else "misses"
            found.append(
                f"{self.measure} {assessment.system.works:.15g} {verb} the target of "
                f"{1 - self.goal.max_unreliability:.15g}"
            )
        for name, counts in self._held(point).items():
            total, (least, most) = sum(counts.values()), self._counts_of(name)
            if total < least:
                found.append(f"{name} has {total} parts, below {least}")
            if most is not None and total > most:
                found.append(f"{name} has {total} parts, above {most}")
            found += [
                f"{name} has {count} of {option}, above {self.counts.max_per_option}"
                for option, count in counts.items()
                if self.counts.max_per_option is not None and count > self.counts.max_per_option
            ]
        return found

    @staticmethod
    def _allowed(limit: float) -> float:
        return _core.allowed_amount(limit)

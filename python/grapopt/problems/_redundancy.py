"""Redundancy allocation: which parts each subsystem gets, and how many."""

import dataclasses
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from grapopt import _core
from grapopt._common.arguments import choice
from grapopt._common.names import some, suggestion
from grapopt._common.units import TIME
from grapopt._common.values import parse_hours
from grapopt._read import Row, Table, TableSource, read_table
from grapopt._read.figures import (
    AGEING,
    ALIASES,
    CHANCES,
    FIGURES,
    OTHER_FIGURES,
    PLAIN_FIGURES,
    Figures,
    read_figures,
    stray_parameters,
)
from grapopt.errors import InputError, LimitError
from grapopt.problems import _proof_tests, _subsystems
from grapopt.problems._allocation import AllocationProblem
from grapopt.problems._base import EvaluatorChoice, as_system
from grapopt.problems._goal import Counts, Goal
from grapopt.problems._subsystems import Holding, RuleBook, Rules
from grapopt.systems import System
from grapopt.systems._base import hours_for_years
from grapopt.systems._datasheet import outage_details

_PLAIN = Rules()


class RedundancyProblem(AllocationProblem):
    """Choose how many parts of each option each component of the system gets.

    A row of `options` has subsystem, option, its resources, and a reliability or the datasheet
    figures that give one: a failure rate or lifetime, with `mission_time` or an mttr. A row of
    `subsystems` says how many parts one needs and how they are arranged; without one, any part will
    do and all run. A component without options keeps the reliability that the system gives it. With
    `existing="keep"`, one with options does too, in parallel with its parts.

    With a `test_interval`, of an option, a subsystem or all, failures stay hidden until a proof
    test. That needs a goal in `pfd_avg` or availability.
    """

    kind = "redundancy"
    _table_keys = ("options", "subsystems")
    _ways = FIGURES

    def __init__(
        self,
        system: System,
        options: TableSource,
        goal: Goal | Mapping[str, Any],
        *,
        limits: Mapping[str, float] | None = None,
        counts: Counts | Mapping[str, int] | None = None,
        mission_time: float | str | None = None,
        subsystems: TableSource | None = None,
        existing: str = "replace",
        test_interval: float | str | None = None,
    ) -> None:
        self.system, self.goal = as_system(system), Goal._coerce(goal)
        self.mission_time = (
            system.mission_time
            if mission_time is None
            else parse_hours(mission_time, "mission_time")
        )
        self.existing = choice(existing, "existing", ("replace", "keep"))
        if self.goal._is_availability:
            self.measure = "availability"
        self._interval = None
        if test_interval is not None:
            self._interval = parse_hours(test_interval, "test_interval")
            if not self._allows_repair:
                raise InputError(
                    "test_interval: it needs a goal in `pfd_avg` or `availability`; for the "
                    "reliability between two tests, give the interval as `mission_time`"
                )
        self._book, self._demand_unit = RuleBook(), ""
        self._intervals: dict[str, float] = {}
        self._listed = self._read_subsystems(subsystems)
        others = (
            *OTHER_FIGURES,
            "start",
            "capacity",
            "installed",
            "test_interval",
            *_subsystems.KEYS,
        )
        columns = (), PLAIN_FIGURES, others
        aliases = ALIASES | _subsystems.ALIASES
        if self.goal.pfd_avg is not None or self._interval is not None:
            aliases |= _proof_tests.ALIASES
        table = self._read_catalogue(options, limits, counts, columns, aliases)
        del self._book, self._listed, self._interval, self._intervals
        if system._is_yearly or table.is_yearly(filter(self._columns.__contains__, AGEING)):
            self._notes += hours_for_years(mission_time or system._given_time)

    @property
    def _allows_repair(self) -> bool:
        """With only a failure cost, the parts' figures decide whether there is any."""
        is_open = self.goal.failure_cost is not None and not self.goal._has_target
        return self.goal._is_availability or (is_open and self.mission_time is None)

    def _read_subsystems(self, source: TableSource | None) -> dict[str, Row]:
        if source is None:
            return {}
        aliases = _subsystems.ALIASES | {"subsystem": "name"}
        *keys, vote = _subsystems.KEYS
        table = read_table(
            source, "subsystems", ["name"], keys, aliases=aliases, lenient=[vote, "test_interval"]
        )
        table.set_aside_remarks([vote])
        self._pass_over_tests(table)
        table.leave_out_totals(
            lambda row: row.has("name") and row.name("name") in self.system._index
        )
        listed: dict[str, Row] = {}
        for row in table:
            if (name := row.name("name")) not in self.system._index:
                known = suggestion(name, self.system.components)
                raise row.error("name", f"the system has no component {name!r}{known}")
            if listed.setdefault(name, row) is not row:
                raise row.error("name", f"{name!r} is also in {listed[name].where}")
            self._book.read(name, row, filter(table.has, _subsystems.KEYS))
            if table.has("test_interval") and _is_given(row, "test_interval"):
                self._intervals[name] = row.hours("test_interval")
        self._demand_unit = table.unit("demand")
        self._account(table)
        return listed

    def _pass_over_tests(self, table: Table) -> None:
        """Without repair, or as in "Proof test (bar)", the column gets the note of one unused."""
        unit = table.unit("test_interval").removeprefix("per ")
        if table.has("test_interval") and (
            not self._allows_repair or (unit and not TIME.factor(unit))
        ):
            table.set_aside("test_interval")

    def _own_columns(self, table: Table, columns: Sequence[str]) -> list[str]:
        """A capacity, demand, shape or scale without its partner is an amount like any other."""
        if "test_interval" in columns:
            self._pass_over_tests(table)
        for key in stray_parameters(table.has):
            if key in columns:
                table.set_aside(key)
        has_demand = "demand" in columns and table.has("demand")
        if not table.has("capacity"):
            if has_demand:
                table.set_aside("demand")
                self._notes += (
                    f"{table.where}: the demand asks nothing of a subsystem, since the options "
                    "have no capacity.",
                )
        elif has_demand or self._book.has("demand"):
            units = {self._demand_unit, table.unit("demand"), table.unit("capacity")} - {""}
            if len(units) > 1:
                raise InputError(
                    f"{table.where}: capacity and demand are in {' and '.join(sorted(units))}; "
                    "give both in one unit"
                )
            columns = [*dict.fromkeys([*columns, "capacity"])]
        elif "capacity" in columns:
            table.set_aside("capacity")
        own = super()._own_columns(table, columns)
        self._figure_columns = [key for key in own if key in FIGURES]
        return own

    def _properties(self, row: Row) -> tuple[Figures, list[tuple[str, str]]]:
        columns, keys = self._columns, self._figure_columns
        beside = None
        if "availability" in keys and row.has("availability"):
            beside = next((key for key in PLAIN_FIGURES if key in keys and row.has(key)), None)
        # Of a reliability and an availability, the goal decides which counts.
        loser = "availability" if self.measure == "reliability" else beside
        if beside and loser != "failure_rate":
            figures, overruled = read_figures(row, [key for key in keys if key != loser])
            overruled.append((next(iter(figures), ""), loser or ""))
            row.overrule([loser or ""])
        else:
            figures, overruled = read_figures(row, keys)
        if len(keys) < len(columns):
            figures |= _extras(row, columns)
            rules = (key for key in columns if key in _subsystems.KEYS and key != "beta")
            self._book.read(row.name("subsystem"), row, rules)
        interval = figures.pop(
            "test_interval", self._intervals.get(row.name("subsystem"), self._interval)
        )
        if interval is not None and figures.keys().isdisjoint(CHANCES):
            figures["test_interval"] = interval
        return figures, overruled

    def _settle(self, table: Table, rows: Sequence[Row], kept: Collection[str] = ()) -> None:
        self._places: dict[str, list[int]] = {}
        for place, entry in enumerate(self._rows):
            self._places.setdefault(entry.subsystem, []).append(place)
        for name in self._listed.keys() - self._places.keys():
            raise self._listed[name].error("name", f"{name!r} has no options in {table.where}")
        for name, places in self._places.items():
            self._settle_beta(name, [(self._rows[at].properties, rows[at]) for at in places])
            for at in (at for at in places if "test_interval" in self._rows[at].properties):
                self._book.bar_mixing(name, rows[at])
        self._rules = self._book.rules()
        self._kept = self._existing_components()
        mended = {"mttr", "availability", "test_interval"}
        if self._allows_repair and (
            any(entry.properties.keys() & mended for entry in self._rows)
            or self.system._mission.repairable
        ):
            self.measure = "availability"
        is_pfd = self.goal.pfd_avg is not None
        _proof_tests.check_options(zip(self._rows, rows, strict=True), is_pfd)
        if is_pfd or self._interval is not None:
            _proof_tests.refuse_untested(self.system, self._places.keys() - self._kept)
        super()._settle(table, rows, self._kept)
        self._notes += (
            *_proof_tests.interval_notes(zip(self._rows, rows, strict=True)),
            *_proof_tests.timing_notes(self._rows, self.system, self._kept),
            *self._compulsory_notes(),
        )
        for name, places in self._places.items():
            if name in self._rules or any(
                "installed" in self._rows[at].properties for at in places
            ):
                where = self._book.where(name) if name in self._rules else rows[places[0]].where
                self._check_subsystem(name, f"{where}, subsystem {name!r}", rows)

    def _settle_beta(self, name: str, options: Sequence[tuple[Figures, Row]]) -> None:
        """One beta is the subsystem's. Several stay with their options, which then cannot mix."""
        betas = {figures.get("beta") for figures, _ in options}
        if len(betas) > 1 and None not in betas and not self._book.gives(name, "beta"):
            self._book.bar_mixing(name, options[0][1])
            return
        for figures, row in options:
            if figures.pop("beta", None) is not None:
                self._book.read(name, row, ["beta"])

    def _compulsory_notes(self) -> list[str]:
        """In an upgrade, what is new is more often meant as an offer."""
        if not self._kept or "min_per_subsystem" in self.counts.model_fields_set:
            return []
        new = [
            repr(name)
            for name, places in self._places.items()
            if name not in self._kept
            and self._rules.get(name, _PLAIN).min is None
            and not any(self._rows[at].properties.get("installed") for at in places)
        ]
        if not new:
            return []
        return [
            f"Every design must buy a part for {some(new)}, where there is nothing to keep. If "
            "that is only on offer, add `counts = { min_per_subsystem = 0 }`; if it is meant, "
            "give it a `min` of 1."
        ]

    def _existing_components(self) -> frozenset[str]:
        if self.existing != "keep":
            return frozenset()
        kept = frozenset(self._places.keys() & {*self.system._chances, *self.system._lifetimes})
        if not kept:
            self._notes += (
                'existing = "keep" keeps nothing: no component with options has a reliability in '
                "the system.",
            )
        return kept

    def _check_subsystem(self, name: str, where: str, rows: Sequence[Row]) -> None:
        rules, (least, most) = self._rules.get(name, _PLAIN), self._counts_of(name)
        entries = [self._rows[at] for at in self._places[name]]
        for at in self._places[name] if rules.demand else ():
            if "capacity" not in self._rows[at].properties:
                raise rows[at].error("capacity", f"{name!r} has a demand, so each option needs one")
        if most is not None and least > most:
            raise InputError(
                f"{where}: the least number of parts, {least}, is above the most, {most}"
            )
        holding = Holding([entry.sheet for entry in entries], (), rules)
        installed = [sheet.installed for sheet in holding.sheets]
        for held, limit in ((sum(installed), most), (max(installed), self.counts.max_per_option)):
            if limit is not None and held > limit:
                raise InputError(f"{where}: {held} parts are installed, but {limit} are allowed")
        try:
            holding.model(self._mission)
        except (InputError, LimitError) as error:
            raise type(error)(f"{where}: {error}") from None
        if rules.switch < 1 and rules.strategy == "active":
            self._notes += (
                f"{where}: the switch is not used, since no strategy makes parts wait.",
            )
        largest = max(sheet.capacity for sheet in holding.sheets) if rules.demand else 1
        if most and most * largest < (rules.demand or rules.needed) * (1 - 1e-12):
            self._notes += (f"{where}: it can never work, since it holds at most {most} parts.",)

    def _counts_of(self, subsystem: str) -> tuple[int, int | None]:
        least, most = super()._counts_of(subsystem)
        if subsystem in self._kept and "min_per_subsystem" not in self.counts.model_fields_set:
            least = 0
        rules = self._rules.get(subsystem, _PLAIN)
        return least if rules.min is None else rules.min, most if rules.max is None else rules.max

    def _keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = (
            {} if self.mission_time is None else {"mission_time": self.mission_time}
        )
        keys |= {"existing": "keep"} if self.existing == "keep" else {}
        keys |= super()._keys()
        if self._kept and "min_per_subsystem" in self.counts.model_fields_set:
            keys.setdefault("counts", {})["min_per_subsystem"] = self.counts.min_per_subsystem
        rows = [
            {"name": name, **own}
            for name in self._places
            if (own := self._rules.get(name, _PLAIN).to_dict())
        ]
        return keys | ({"subsystems": rows} if rows else {})

    def _objective(self, evaluator: EvaluatorChoice) -> _core.RedundancyProblem:
        mission, plain = self._mission, _PLAIN.native()

        def native_rules(name: str) -> _core.SubsystemRules:
            rules = self._rules.get(name, _PLAIN)
            if name in self._designed and name not in self._kept:
                return plain if rules is _PLAIN else rules.native()
            least = self._counts_of(name)[0] if name in self._kept else 0
            return dataclasses.replace(rules, min=least).native(
                self.system._sheet(name).native(mission)
            )

        return _core.RedundancyProblem(
            self.system._native,
            self._native_catalogue(),
            [row.sheet.native(mission) for row in self._rows],
            list(map(native_rules, self.system.components)),
            mission.native(),
            self._native_goal(),
            evaluator.native(),
        )

    def _encode(self, design: Mapping[Any, Any]) -> list[float]:
        point = super()._encode(design)
        for name in self._mixed(point):
            if not self._holding(name, point).has_mixed_formula:
                raise InputError(
                    f"design.{name}: standby, limited crews, proof tests and betas that differ "
                    "have no formula for parts of several options, installed ones included"
                )
        return point

    def _mixed(self, point: Sequence[float]) -> list[str]:
        """The subsystems with rules that hold several options."""
        held = self._held(point) if self._rules else {}
        return [name for name in self._rules if len(held[name]) > 1]

    def _violations(self, point: Sequence[float], assessment: _core.Assessment) -> list[str]:
        barred = (name for name in self._mixed(point) if not self._rules[name].mixing)
        return super()._violations(point, assessment) + [
            f"{name} mixes options, which it may not" for name in barred
        ]

    def _holdings(self, point: Sequence[float]) -> dict[str, Holding]:
        return {name: self._holding(name, point) for name in self._places}

    def _holding(self, name: str, point: Sequence[float]) -> Holding:
        places = self._places[name]
        sheets = [self._rows[at].sheet for at in places]
        counts = [
            int(point[at]) + sheet.installed for at, sheet in zip(places, sheets, strict=True)
        ]
        return Holding(sheets, counts, self._rules.get(name, _PLAIN), name in self._kept)

    def _arrangements(
        self, point: Sequence[float], assessment: _core.Assessment
    ) -> dict[str, dict[str, float]]:
        if not self._rules and not self._is_upgrade():
            return {}
        running, index = assessment.running, self.system._index
        found: dict[str, dict[str, float]] = {}
        for name, holding in self._holdings(point).items():
            found[name] = {
                "running": running[index[name]],
                "waiting": sum(holding.counts) - running[index[name]],
            }
            if installed := sum(sheet.installed for sheet in holding.sheets):
                found[name]["installed"] = installed
            if holding.keeps_existing:
                found[name]["kept"] = 1
        return found

    def _is_upgrade(self) -> bool:
        return bool(self._kept) or any(row.properties.get("installed") for row in self._rows)

    def _details(
        self, objective: Any, point: Sequence[float], assessment: _core.Assessment
    ) -> dict[str, Any]:
        details: dict[str, Any] = {}
        if self._is_upgrade():
            details[f"{self.measure}_before"] = objective.assess([0] * len(point)).system.works
        if self.goal.pfd_avg is not None:
            details["pfd_avg"] = fails = assessment.system.fails
            details |= {"risk_reduction_factor": 1 / fails} if fails > 1e-300 else {}
        elif self.measure == "availability":
            details |= outage_details(assessment.system.fails, assessment.outage_frequency)
        if self.goal.failure_cost is not None:
            details["expected_loss"] = self.goal.failure_cost * assessment.system.fails
        return details


def _extras(row: Row, columns: Sequence[str]) -> Figures:
    """What an option has besides its way of failing."""
    extras: Figures = {}
    if "capacity" in columns and row.has("capacity"):
        extras["capacity"] = row.amount("capacity")
    readers: dict[str, Callable[[str], float]] = {
        "start": row.probability,
        "installed": lambda key: row.integer(key, minimum=0),
        "beta": row.probability,
        "test_interval": row.hours,
    }
    return extras | {
        key: read(key) for key, read in readers.items() if key in columns and _is_given(row, key)
    }


def _is_given(row: Row, key: str) -> bool:
    return row.has(key) and not row.is_dash(key)

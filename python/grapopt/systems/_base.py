"""What every form of system shares: its components and their data."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Self, TypedDict

from grapopt import _core
from grapopt._common.arguments import by_name, check_keys, listed, mapping
from grapopt._common.names import Name, as_name, suggestion
from grapopt._common.values import has_unit, has_years, parse_hours
from grapopt._read import Table, TableSource, TableUse, account_for, table_use
from grapopt._read.figures import AGEING, CHANCES, ERRORS, LIVES, REPAIRS, Values, read_figure
from grapopt.errors import InputError
from grapopt.systems._causes import Cause, LastingCause
from grapopt.systems._datasheet import Datasheet, Mission, sheet_notes, tallied
from grapopt.systems._lifetime import Distribution, Exponential, is_one_lifetime, read_lifetime
from grapopt.systems._system_causes import read_system_causes

PerComponent = float | str | Mapping[Any, float | str]


class ComponentData(TypedDict, total=False):
    """The keywords that every form takes.

    `types` maps a name to components. `causes` has rows of name, probability and `affects`: the
    components that fail when it occurs, or each one's chance of a hit.

    Each of the others but `mission_time` is one value for all, or a table by type or component.
    Times are in hours unless they have a unit, as in "5 years". A `lifetime` is an object with an
    `sf`, or a table as in a file. One for all does not age the components that have a reliability
    of their own. `error_factor` and `error_group` are for `uncertainty`, and hold for a
    component's options too, where those have none.
    """

    reliability: PerComponent | None
    unreliability: PerComponent | None
    availability: PerComponent | None
    failure_rate: PerComponent | None
    fit: PerComponent | None
    mtbf: PerComponent | None
    mttf: PerComponent | None
    distribution: PerComponent | None
    shape: PerComponent | None
    scale: PerComponent | None
    mttr: PerComponent | None
    repair_rate: PerComponent | None
    error_factor: PerComponent | None
    error_group: PerComponent | None
    types: Mapping[Any, Iterable[Name]] | None
    causes: TableSource | None
    lifetime: Any
    mission_time: float | str | None


class System(ABC):
    """A structure, and optionally data on its components. Treat it as immutable."""

    components: tuple[str, ...]
    """The names of the parts that can fail, in the order that arrays use."""
    types: dict[str, tuple[str, ...]]
    """Named groups of interchangeable components. A component is in at most one."""
    causes: tuple[Cause, ...] = ()
    """Events that fail several components at once. They are independent of each other."""
    mission_time: float | None = None
    """In hours. Without one, a component with an `mttr` counts by its availability."""

    _tables: tuple[TableUse, ...] = ()
    """What became of each column of the tables that it was read from."""
    _defaulted: frozenset[str] = frozenset()
    """Components with a failure rate, which have the reliability for all until that rate counts."""
    _is_yearly = False
    """Whether some life was given in years, or some rate by the year."""
    _given_time: object = None
    """The `mission_time` as it was written."""
    _advice = ""
    """Where to write a reliability, if the file that it came from has no place for one."""

    def __init__(
        self,
        components: Sequence[str],
        data: ComponentData,
        sheets: Mapping[str, Datasheet] | None = None,
    ) -> None:
        check_keys(data, "system", ComponentData.__annotations__)
        self.components = tuple(components)
        own = (sheets or {}).items()
        self._chances = {name: sheet.chance for name, sheet in own if sheet.chance}
        self._lifetimes: dict[str, Distribution] = {name: s.life for name, s in own if s.life}
        self._repair_times = {name: s.repair_time for name, s in own if s.repair_time is not None}
        self._errors: dict[str, dict[str, Any]] = {
            "error_factor": {name: s.error_factor for name, s in own if s.error_factor},
            "error_group": {name: s.error_group for name, s in own if s.error_group},
        }
        self.types = read_types(data.get("types"), "system.types", self._index)
        self._remarks: list[str] = []
        if (time := data.get("mission_time")) is not None:
            self.mission_time, self._given_time = parse_hours(time, "mission_time"), time
        given: list[Any] = [data.get(key) for key in AGEING]
        self._is_yearly |= any(
            has_years(each.values() if isinstance(each, Mapping) else [each]) for each in given
        )
        self._read_data(data)
        if (causes := data.get("causes")) is not None:
            self._read_causes(causes)

    def to_dict(self) -> dict[str, Any]:
        """The `[system]` table of a file."""
        document = self._structure()
        if self.types:
            document["types"] = {name: list(members) for name, members in self.types.items()}
        by_key = {
            key: {name: c.value for name, c in self._chances.items() if c.key == key}
            for key in CHANCES
        }
        for key, values in (by_key | {"mttr": self._repair_times} | self._errors).items():
            # One mttr for all would pass over the components without a life.
            count = len(values.keys() & self._lifetimes if key == "mttr" else values)
            if count == len(self.components) and len(set(values.values())) == 1:
                document[key] = next(iter(values.values()))
            elif values:
                document[key] = dict(values)
        tables = {name: lifetime.to_dict() for name, lifetime in self._lifetimes.items()}
        if tables:
            first = next(iter(tables.values()))
            shared = all(tables.get(name) == first for name in self.components)
            # One lifetime for all would pass over the components with a reliability by name.
            named = any(isinstance(document.get(c.key), dict) for c in self._chances.values())
            document["lifetime"] = first if shared and not named else tables
        if self.causes:
            document["causes"] = [cause.to_dict() for cause in self.causes]
        if self.mission_time is not None:
            document["mission_time"] = self.mission_time
        return document

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, System) and self.to_dict() == other.to_dict())

    def __hash__(self) -> int:
        return hash(self.components)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.components)} components>"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_native"}

    @cached_property
    def _notes(self) -> tuple[str, ...]:
        """What a user should know: `_remarks` on the input, then doubts about the structure."""
        return (*self._remarks, *self._doubts())

    def _doubts(self) -> list[str]:
        """Notes on what looks like a mistake in the structure."""
        return []

    def _certain(self) -> dict[str, bool]:
        """Whether it works, for each component that is fixed at 0 or 1 and does not age."""
        states = {name: chance.native() for name, chance in self._chances.items()}
        ageless = {name for name, life in self._lifetimes.items() if life == Exponential(0)}
        return {name: True for name in ageless if name not in states} | {
            name: state.fails == 0
            for name, state in states.items()
            if state.fails == 0 or state.works == 0
            if name in ageless or name not in self._lifetimes
        }

    def _why_never_up(self) -> list[str]:
        """A note for a result with no reliability at all, if the structure itself is the cause."""
        return []

    @abstractmethod
    def _structure(self) -> dict[str, Any]:
        """The keys of `to_dict` that belong to this form."""

    @abstractmethod
    def _compile(self) -> _core.System: ...

    @abstractmethod
    def _without(self, failed: Collection[str]) -> _core.System | None:
        """The structure once these components have failed. May be None if it cannot work then."""

    @cached_property
    def _native(self) -> _core.System:
        return self._with_causes(self._compile())

    def _with_causes(
        self, structure: _core.System, probabilities: Sequence[float] = ()
    ) -> _core.System:
        """`probabilities` replace the causes' own."""
        chances = probabilities or [cause.probability for cause in self.causes]
        causes = [
            (chance, [(self._index[name], cause.hit(name, "")) for name in cause.affects])
            for cause, chance in zip(self.causes, chances, strict=False)
        ]
        return structure.with_causes(causes) if causes else structure

    @property
    def _variables(self) -> list[str]:
        """The levels of a diagram: the components, the causes, and the hits that are uncertain."""
        hits = (
            f"{cause.name} hits {name}"
            for cause in self.causes
            for name in cause.affects
            if 0 < cause.hit(name, "") < 1
        )
        return [*self.components, *(cause.name for cause in self.causes), *hits]

    def _check_causes(self, mission: Mission) -> None:
        """A share of time is far below the chance of occurring at all in a mission."""
        for cause in () if mission.repairable else self.causes:
            if isinstance(cause, LastingCause):
                raise InputError(
                    f"system.causes, {cause.name!r}: a rate and an mttr give a share of time, "
                    "which needs an availability; for a reliability, give the `probability` "
                    "within the mission"
                )

    def _refuse_causes(self, what: str) -> None:
        if self.causes:
            raise InputError(
                f"system.causes: {what} needs components that fail independently, and "
                f"{self.causes[0].name!r} fails several at once; leave the causes out"
            )

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.components)}

    @property
    def _mission(self) -> Mission:
        """Of the system by itself."""
        has_repair = (self._repair_times.keys() - self._chances.keys()) or any(
            c.key == "availability" for c in self._chances.values()
        )
        return Mission(self.mission_time, self.mission_time is None and bool(has_repair))

    def _sheet(self, name: str) -> Datasheet:
        return Datasheet(
            self._chances.get(name),
            self._lifetimes.get(name),
            self._repair_times.get(name),
            error_factor=self._errors["error_factor"].get(name),
            error_group=self._errors["error_group"].get(name),
        )

    def _place(self, name: str) -> str:
        """Where a component's data stand, for a message."""
        return f"system, component {name!r}"

    def _sheet_notes(self, mission: Mission, designed: Collection[str] = ()) -> list[str]:
        """On the data of the components that keep theirs."""
        odd = {name for name, chance in self._chances.items() if chance.is_all_but_failed()}
        doubtful = odd.union(self._lifetimes, self._repair_times).difference(designed)
        sheets = ((name, self._sheet(name)) for name in self.components if name in doubtful)
        idle = (
            "without a mission_time or an mttr, the reliability for all is used, and the failure "
            "rate counts only in curves over time"
        )
        waiting = (n for n in self.components if n in self._defaulted and n not in designed)
        return sheet_notes(sheets, mission, self._place) + tallied(
            (self._place(n), idle) for n in waiting
        )

    def _lasting(self, mission_time: float | None) -> Self:
        """The system, or a copy in which components' own rates win over the reliability for all."""
        own = {n for n in self._defaulted if mission_time is not None or n in self._repair_times}
        if not own:
            return self
        system = copy.copy(self)
        system._chances = {name: c for name, c in self._chances.items() if name not in own}
        system._defaulted = self._defaulted - own
        return system

    def _probabilities(self, mission: Mission | None = None) -> list[_core.Probability]:
        """One for each component, or an error that names the first without."""
        mission = mission or self._mission
        self._check_causes(mission)
        known: dict[object, _core.Probability] = {}
        states = []
        for name in self.components:
            chance = self._chances.get(name)
            key = chance or (self._lifetimes.get(name), self._repair_times.get(name))
            if (state := known.get(key)) is None:
                state = known[key] = chance.native() if chance else self._works(name, mission)
            states.append(state)
        return states

    def _works(self, name: str, mission: Mission) -> _core.Probability:
        sheet = self._sheet(name)
        if sheet.life is None:
            raise InputError(
                f"system: component {name!r} has no reliability; give `reliability`, or a failure "
                f"rate such as `mtbf`, as one number or by name{self._advice}"
            )
        if sheet.lack(mission):
            raise InputError(
                f"system: component {name!r} has a lifetime, so its reliability depends on the "
                "time; give a `mission_time`, or an `mttr` for its availability, or use "
                "`reliability_over_time` (the command `grapopt lifetime`)"
            )
        return sheet.works(mission)

    def _entries(self, given: Any, where: str) -> dict[str, Any]:
        """A table whose keys are types or components."""
        noun = "type or component" if self.types else "component"
        table = by_name(dict(given.items()), where, self._index | self.types, noun)
        for name in table:
            if name in self._index and self.types.get(name, (name,)) != (name,):
                raise InputError(f"{where}: {name!r} is both a type and a component; rename one")
        return table

    def _assign(self, entries: Iterable[tuple[str, Any]], where: str, held: dict[str, Any]) -> None:
        """Adds to `held`. A component's own value comes before its type's."""
        by_type: dict[str, Any] = {}
        for name, value in entries:
            noun, table = ("component", held) if name in self._index else ("type", by_type)
            if name in table:
                raise InputError(f"{where}: {noun} {name!r} already has a value")
            table[name] = value
        for name, value in by_type.items():
            for member in self.types[name]:
                held.setdefault(member, value)

    def _read_causes(self, given: TableSource) -> None:
        offered = self._index
        self.causes = tuple(
            read_system_causes(given, offered, self._why_no_component, self._account)
        )
        for cause in self.causes:
            if cause.name in offered:
                raise InputError(
                    f"system.causes: {cause.name!r} names both a cause and a component; rename one"
                )

    def _why_no_component(self, name: str) -> str | None:
        """If more can be said than that there is none, as of a part which cannot fail."""
        return None

    def _account(self, table: Table, readings: Iterable[Table] = ()) -> None:
        """Records how a table was read, and what was left of it. Call it after reading the rows.

        The columns that other `readings` of its file use are not left.
        """
        uses = (table_use(each, account_for(each)) for each in readings if each is not table)
        used = [column.heading for use in uses for column in use.columns if column.use == "read"]
        extras = account_for(table, expected=used)
        self._remarks += [*table.notes, *extras.notes]
        whole = table_use(table, extras)
        own = [each for each in whole.columns if each.use == "read" or each.heading not in used]
        self._tables += (whole._replace(columns=tuple(own)),)

    def _read_data(self, data: Mapping[str, Any]) -> None:
        """What a component has of its own comes before a value for all."""
        chance = self._read_group(data, CHANCES, "chance", self._chances)
        life = self._read_group(data, LIVES, "life", self._lifetimes)
        rated = set(self._lifetimes)
        self._read_lifetimes(data.get("lifetime"), life)
        if (time := self._read_group(data, REPAIRS, "repair_time", self._repair_times)) is not None:
            repaired = (name for name in self.components if name in self._lifetimes)
            self._repair_times = dict.fromkeys(repaired, time) | self._repair_times
        for key in ERRORS:
            if (shared := self._read_group(data, [key], key, self._errors[key])) is not None:
                self._errors[key] = dict.fromkeys(self.components, shared) | self._errors[key]
        self._defaulted = frozenset(rated - self._chances.keys() if chance else ())
        if chance is not None:
            self._chances = dict.fromkeys(self.components, chance) | self._chances
            self._chances = self._lasting(self.mission_time)._chances
            self._defaulted &= self._chances.keys()

    def _read_group(
        self, data: Mapping[str, Any], keys: Sequence[str], field: str, held: dict[str, Any]
    ) -> Any:
        """Records a `field` of the datasheets by type or component, and returns the one for all."""
        shared: dict[str, Any] = {}
        entries = []
        where = ""
        for key in keys:
            members = (key, "shape", "scale") if key == "distribution" else (key,)
            given = {each: data[each] for each in members if data.get(each) is not None}
            if given and key not in given:
                raise InputError(f"system.{next(iter(given))}: this needs a `distribution`")
            tables = {
                each: self._entries(value, f"system.{each}")
                for each, value in given.items()
                if hasattr(value, "items")
            }
            for name in dict.fromkeys(name for table in tables.values() for name in table):
                where = f"system.{key}"
                row = given | {each: table.get(name) for each, table in tables.items()}
                entries.append((name, _field(Values(row, "system.{key}.{name}", name), key, field)))
            if given and not tables:
                shared[key] = _field(Values(given, "system.{key}"), key, field)
        if len(shared) > 1:
            first, second, *_ = shared
            raise InputError(f"system: give `{first}` or `{second}`, not both")
        self._assign(entries, where, held)
        return next(iter(shared.values()), None)

    def _read_lifetimes(self, given: object, default: Distribution | None) -> None:
        """`default` is the failure rate for all, if there is one."""
        where = "system.lifetime"
        if given is not None and not is_one_lifetime(given):
            entries = self._entries(given, where).items()
            lifetimes = [(name, read_lifetime(value, f"{where}.{name}")) for name, value in entries]
            self._assign(lifetimes, where, self._lifetimes)
        elif given is not None:
            if default is not None:
                raise InputError("system: give a `lifetime` for all or a failure rate, not both")
            default = read_lifetime(given, where)
        if default is not None:
            ageing = [name for name in self.components if name not in self._chances]
            self._lifetimes = dict.fromkeys(ageing, default) | self._lifetimes
            if not ageing:
                self._remarks.append(
                    f"{where if given else 'The failure rate for all'} applies to no component, "
                    "since each has a reliability of its own."
                )


def hours_for_years(mission_time: object) -> tuple[str, ...]:
    """A note if a time, as it was written beside figures by the year, looks like years too."""
    if mission_time is None or has_unit(mission_time):
        return ()
    if not 0 < (hours := parse_hours(mission_time, "mission_time")) <= 100:
        return ()
    return (
        f"mission_time is {hours:g} hours, though the failure rates are by the year; for years "
        f'write "{hours:g} years".',
    )


def _field(values: Values, key: str, field: str) -> Any:
    return getattr(Datasheet.of(read_figure(values, key)), field)


def read_types(
    types: object, where: str, components: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """A table from each type's name to its components."""
    table: dict[str, tuple[str, ...]] = {}
    owners: dict[str, str] = {}
    for key, members in mapping({} if types is None else types, where).items():
        name = as_name(key, where)
        if name in table:
            raise InputError(f"{where}: type {name!r} is given twice")
        place = f"{where}.{name}"
        table[name] = tuple(as_name(member, place) for member in listed(members, place))
        if fault := claim_members(name, table[name], components, owners):
            raise InputError(f"{place}: {fault}")
    return table


def claim_members(
    name: str, members: Sequence[str], components: Collection[str], owners: dict[str, str]
) -> str | None:
    """Records the members of a type in `owners`, or says what is wrong with them."""
    for member in members:
        if member not in components:
            return f"the system has no component {member!r}{suggestion(member, components)}"
        if member in owners:
            return f"component {member!r} is already of type {owners[member]!r}"
        owners[member] = name
    return None if members else "the list is empty"

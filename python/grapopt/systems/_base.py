"""What every form of system shares: its components and their data."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypedDict

from grapopt import _core
from grapopt._common.arguments import by_name, check_keys, listed, mapping
from grapopt._common.names import Name, as_name, suggestion
from grapopt._common.values import parse_probability
from grapopt.errors import InputError
from grapopt.systems._lifetime import Distribution, Exponential, is_one_lifetime, read_lifetime

PerComponent = float | str | Mapping[Any, float | str]


class ComponentData(TypedDict, total=False):
    """The keywords that every form takes.

    `types` maps a name to components. Each of the others is one value for all, or a table by type
    or component. A `lifetime` is an object with an `sf`, or a table as in a file. One for all
    does not age the components that have a reliability of their own.
    """

    reliability: PerComponent | None
    unreliability: PerComponent | None
    types: Mapping[Any, Iterable[Name]] | None
    lifetime: Any


class Chance(NamedTuple):
    """A probability under the key that it was given with, since 1 - x would lose digits."""

    key: str
    value: float

    def native(self) -> _core.Probability:
        if self.key == "reliability":
            return _core.Probability(self.value, 1 - self.value)
        return _core.Probability(1 - self.value, self.value)


class System(ABC):
    """A structure, and optionally data on its components. Treat it as immutable."""

    components: tuple[str, ...]
    """The names of the parts that can fail, in the order that arrays use."""
    types: dict[str, tuple[str, ...]]
    """Named groups of interchangeable components. A component is in at most one."""

    def __init__(
        self,
        components: Sequence[str],
        data: ComponentData,
        chances: Mapping[str, Chance] | None = None,
        lifetimes: Mapping[str, Distribution] | None = None,
    ) -> None:
        check_keys(data, "system", ComponentData.__annotations__)
        self.components = tuple(components)
        self._chances = dict(chances or {})
        self._lifetimes = dict(lifetimes or {})
        self.types = read_types(data.get("types"), "system.types", self._index)
        self._remarks: list[str] = []
        blanket = self._read_chances(data)
        self._read_lifetimes(data.get("lifetime"))
        if blanket is not None:
            self._chances = dict.fromkeys(self.components, blanket) | self._chances

    def to_dict(self) -> dict[str, Any]:
        """The `[system]` table of a file."""
        document = self._structure()
        if self.types:
            document["types"] = {name: list(members) for name, members in self.types.items()}
        for key in ("reliability", "unreliability"):
            values = {name: c.value for name, c in self._chances.items() if c.key == key}
            if len(values) == len(self.components) and len(set(values.values())) == 1:
                document[key] = next(iter(values.values()))
            elif values:
                document[key] = values
        tables = {name: lifetime.to_dict() for name, lifetime in self._lifetimes.items()}
        if tables:
            first = next(iter(tables.values()))
            shared = all(tables.get(name) == first for name in self.components)
            # One lifetime for all would pass over the components with a reliability by name.
            named = any(isinstance(document.get(c.key), dict) for c in self._chances.values())
            document["lifetime"] = first if shared and not named else tables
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
        return self._compile()

    @cached_property
    def _index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.components)}

    def _probabilities(self) -> list[_core.Probability]:
        """One for each component, or an error that names the first without."""
        for name in self.components:
            if name in self._chances:
                continue
            if name in self._lifetimes:
                raise InputError(
                    f"system: component {name!r} has a lifetime, so its reliability depends on the "
                    "time; use `reliability_over_time` (the command `grapopt lifetime`)"
                )
            raise InputError(
                f"system: component {name!r} has no reliability; give `reliability` or "
                "`unreliability`, as one number or by name"
            )
        return [self._chances[name].native() for name in self.components]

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

    def _read_chances(self, data: Mapping[str, Any]) -> Chance | None:
        """Records the values by type or component, and returns the one for all."""
        default: Chance | None = None
        entries = []
        where = ""
        for key in ("reliability", "unreliability"):
            if hasattr(given := data.get(key), "items"):
                where = f"system.{key}"
                entries += [
                    (name, Chance(key, parse_probability(value, f"{where}.{name}")))
                    for name, value in self._entries(given, where).items()
                ]
            elif given is not None:
                if default is not None:
                    raise InputError("system: give `reliability` or `unreliability`, not both")
                default = Chance(key, parse_probability(given, f"system.{key}"))
        self._assign(entries, where, self._chances)
        return default

    def _read_lifetimes(self, given: object) -> None:
        where = "system.lifetime"
        if given is None:
            return
        if is_one_lifetime(given):
            default = read_lifetime(given, where)
            ageing = [name for name in self.components if name not in self._chances]
            self._lifetimes = dict.fromkeys(ageing, default) | self._lifetimes
            if not ageing:
                self._remarks.append(
                    f"{where} applies to no component, since each has a reliability of its own."
                )
            return
        entries = self._entries(given, where).items()
        lifetimes = [(name, read_lifetime(value, f"{where}.{name}")) for name, value in entries]
        self._assign(lifetimes, where, self._lifetimes)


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

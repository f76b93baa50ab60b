"""A fault tree in Open-PSA files, as the block diagram that works while its top event is absent."""

from collections.abc import Iterable, Mapping
from os import PathLike as OsPath
from typing import Any, Unpack

from grapopt._common.arguments import PathLike, as_path, listed, mapping
from grapopt._common.names import Name, as_name
from grapopt._common.values import parse_hours
from grapopt._read.figures import CHANCES, LIVES
from grapopt._read.formats import split_gate
from grapopt._read.open_psa.expressions import Value
from grapopt._read.open_psa.tree import DEFAULT_MISSION_TIME, Tree
from grapopt.errors import InputError
from grapopt.systems._base import ComponentData, System
from grapopt.systems._block_syntax import Block
from grapopt.systems._blocks import Blocks
from grapopt.systems._datasheet import Chance, Datasheet, tallied
from grapopt.systems._lifetime import is_one_lifetime, read_lifetime


class FaultTree(Blocks):
    """Works until its top event occurs. Each basic event is the failure of a component.

    Args:
        fault_tree: An Open-PSA file, or the several that make up one model.
        top: The gate that is the system's failure. Unless given, the first that no other uses.
        house_events: States, by name, in place of those in the file.
        data: A figure by name replaces the file's. One for all serves the events without one.
    """

    _where = "system.fault_tree"

    def __init__(
        self,
        fault_tree: PathLike | Iterable[PathLike],
        top: Name | None = None,
        house_events: Mapping[Any, bool] | None = None,
        **data: Unpack[ComponentData],
    ) -> None:
        is_one = isinstance(fault_tree, str | OsPath)
        files = [*map(as_path, [fault_tree] if is_one else listed(fault_tree, self._where))]
        if not files:
            raise InputError(f"{self._where}: the list is empty")
        files[0], gate = split_gate(files[0])
        if gate is not None and top is not None:
            raise InputError("system.top: the file's name already chooses a gate; give one")
        top = gate if top is None else as_name(top, "system.top")
        given = data.get("mission_time")
        time = None if given is None else parse_hours(given, "mission_time")
        tree = Tree(files, top, _states(house_events), time)

        blocks: dict[str, Block] = {}
        for name, (least, inputs) in tree.gates.items():
            parts = tuple(blocks.get(each, each) for each in inputs)
            self.blocks = blocks[name] = Block(len(parts) - least + 1, parts, name)
        components = self._read_components()
        replaced = _named_in(data)
        values = {n: v for n in components if n not in replaced and (v := tree.events[n])}
        if time is None and any(value.is_timed for value in values.values()):
            data["mission_time"] = DEFAULT_MISSION_TIME
            tree.notes.append(
                f"{files[0].name}: Open-PSA files hold no mission time, so it is "
                f"{DEFAULT_MISSION_TIME:g} hours, as in SCRAM; for another, give `mission_time` "
                "beside `fault_tree` in a problem file."
            )
        System.__init__(self, components, data, {n: _sheet(v) for n, v in values.items()})
        self._remarks += tree.notes + tallied(tree.remarks)

    def _doubts(self) -> list[str]:
        """Its names are declared, so none is a slip, and events that cannot matter are usual."""
        return []


def _states(house_events: object) -> dict[str, bool]:
    where = "system.house_events"
    states = mapping({} if house_events is None else house_events, where)
    for name, state in states.items():
        if not isinstance(state, bool):
            raise InputError(f"{where}.{name}: expected true or false, got {state!r:.60}")
    return {as_name(name, where): state for name, state in states.items()}


def _named_in(data: ComponentData) -> set[str]:
    """The components that `data` gives a figure by name or by type."""
    tables = [data.get(key) for key in (*CHANCES, *LIVES)]
    tables += [] if is_one_lifetime(data.get("lifetime")) else [data["lifetime"]]
    names = {
        as_name(name, "system") for table in tables if isinstance(table, Mapping) for name in table
    }
    for name, members in mapping(data.get("types") or {}, "system.types").items():
        if as_name(name, "system.types") in names:
            where = f"system.types.{name}"
            names.update(as_name(member, where) for member in listed(members, where))
    return names


def _sheet(value: Value) -> Datasheet:
    if value.lifetime:
        return Datasheet(life=read_lifetime(value.lifetime, FaultTree._where))
    return Datasheet(Chance("unreliability", value.number))

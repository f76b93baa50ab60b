"""What a network must connect, and what each sink demands."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from grapopt._common.arguments import listed
from grapopt._common.names import as_name, some
from grapopt._common.values import parse_number, shown
from grapopt._read import Table, TableSource, read_table
from grapopt.errors import InputError

Find = Callable[[object, str], str]
"""The node that a user means, and where they said so."""


class Terminals(NamedTuple):
    """Every sink must be reached from some source."""

    sources: tuple[str, ...]
    sinks: tuple[str, ...]
    are_peers: bool = False
    """They were given as `terminals`, and the first stands in as the source."""
    are_all: bool = False

    def to_dict(self) -> dict[str, Any]:
        if self.are_peers:
            return {"terminals": "all" if self.are_all else [*self.sources, *self.sinks]}
        keys: dict[str, Any] = {}
        for role, nodes in (("source", self.sources), ("sink", self.sinks)):
            keys |= {role: nodes[0]} if len(nodes) == 1 else {f"{role}s": list(nodes)}
        return keys | {"sinks": "all"} if self.are_all and "sinks" in keys else keys

    def route(self) -> str:
        """As in "no path from 'a' to 'b'"."""
        if self.are_peers:
            return "between two terminals"
        source = shown(self.sources[0]) if len(self.sources) == 1 else "a source"
        return f"from {source} to {shown(self.sinks[0]) if len(self.sinks) == 1 else 'a sink'}"


def read_terminals(given: Mapping[str, object], nodes: Sequence[str], find: Find) -> Terminals:
    """`given` has those of source, sink, sources, sinks and terminals that were."""
    if "terminals" in given:
        if other := next((key for key in given if key != "terminals"), None):
            raise InputError(f"system: give `terminals` or `{other}`, not both")
        are_all = _is_all(given["terminals"])
        peers = tuple(nodes) if are_all else _nodes(given["terminals"], "system.terminals", find)
        if len(peers) < 2:
            raise InputError("system.terminals: at least two nodes are needed")
        return Terminals(peers[:1], peers[1:], True, are_all)
    sources = _role(given, "source", nodes, find)
    are_all = _is_all(given.get("sinks")) and "sink" not in given
    supplying = set(sources)
    others = tuple(node for node in nodes if node not in supplying)
    sinks = others if are_all else _role(given, "sink", nodes, find)
    if not sinks:
        raise InputError("system.sinks: every node is a source, so none is left to supply")
    if both := [node for node in sinks if node in supplying]:
        raise InputError(f"system: source and sink are both {some([*map(repr, both)])}")
    return Terminals(sources, sinks, False, are_all)


def _is_all(value: object) -> bool:
    return isinstance(value, str) and value == "all"


def _role(
    given: Mapping[str, object], role: str, nodes: Sequence[str], find: Find
) -> tuple[str, ...]:
    if role in given and f"{role}s" in given:
        raise InputError(f"system: give `{role}` or `{role}s`, not both")
    if f"{role}s" in given:
        return _nodes(given[f"{role}s"], f"system.{role}s", find)
    if role not in given:
        raise InputError(
            f"system: the key {role!r} is missing; for several nodes give `{role}s`, or `terminals`"
        )
    value = given[role]
    if isinstance(value, list) or (role == "sink" and _is_all(value) and "all" not in nodes):
        raise InputError(f"system.{role}: this takes one node; for several, write `{role}s`")
    return (find(value, f"system.{role}"),)


def _nodes(value: object, where: str, find: Find) -> tuple[str, ...]:
    items = [value] if isinstance(value, str | int) else listed(value, where)
    nodes = tuple(find(item, where) for item in items)
    if not nodes:
        raise InputError(f"{where}: the list is empty")
    if len(set(nodes)) < len(nodes):
        raise InputError(f"{where}: {Counter(nodes).most_common(1)[0][0]!r} is listed twice")
    return nodes


def read_demand(
    given: "Mapping[Any, object] | TableSource",
    where: str,
    sinks: Collection[str],
    find: Find,
    account: Callable[[Table], None],
) -> dict[str, float]:
    """A table by sink, or rows of `sink` and `demand`. Every sink needs one."""
    if hasattr(given, "items") and not hasattr(given, "columns"):
        entries = [
            (key, where, parse_number(value, f"{where}.{as_name(key, where)}", minimum=0))
            for key, value in given.items()
        ]
    else:
        aliases = dict.fromkeys(("name", "node"), "sink")
        table = read_table(given, where, ["sink", "demand"], aliases=aliases)  # type: ignore[arg-type]
        entries = [(row.name("sink"), row.where, row.amount("demand")) for row in table]
        account(table)
    demand: dict[str, float | None] = dict.fromkeys(sinks)
    for key, place, amount in entries:
        if (name := find(key, place)) not in demand:
            raise InputError(f"{place}: {name!r} has a demand, but is not one of the sinks")
        if demand[name] is not None:
            raise InputError(f"{place}: the demand of {name!r} is given twice")
        demand[name] = amount
    if missing := [repr(name) for name, amount in demand.items() if amount is None]:
        raise InputError(f"{where}: none is given for {some(missing)}; write 0 if that is meant")
    if not any(demand.values()):
        raise InputError(f"{where}: every demand is 0")
    return {name: amount or 0.0 for name, amount in demand.items()}

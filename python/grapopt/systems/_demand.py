"""What each sink of a network demands."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from grapopt._common.names import as_name, some
from grapopt._common.values import parse_number
from grapopt._read import Table, TableSource, read_table
from grapopt._read.tables.headers import Fallback
from grapopt.errors import InputError
from grapopt.systems._terminals import NodeFinder

DemandSource: TypeAlias = "Mapping[Any, object] | TableSource"

_ALIASES = dict.fromkeys(("name", "node", "junction", "town", "site"), "sink")
_ALIASES |= dict.fromkeys(("node name", "site name"), Fallback("sink"))
_ALIASES |= {"base demand": "demand", "load": "demand", "customers": Fallback("demand")}
_MOST_COLUMNS = 1000
_LARGEST = 1e300
"""So that the total is finite."""


def read_demand(
    given: DemandSource,
    where: str,
    sinks: Sequence[str],
    find: NodeFinder,
    account: Callable[[Table], None],
) -> dict[str, float]:
    """A table by sink, rows of `sink` and `demand`, or a column for each. Every sink needs one."""
    if hasattr(given, "items") and not hasattr(given, "columns"):
        entries = [
            (key, where, parse_number(value, f"{where}.{as_name(key, where)}", minimum=0))
            for key, value in given.items()
        ]
    elif isinstance(given, int | float):
        raise InputError(f"{where}: give each sink's own, as in {{ {sinks[0]!r} = {given} }}")
    else:
        table, entries = _read_entries(given, where, sinks, find)  # type: ignore[arg-type]
        account(table)
        where = table.where
    demand: dict[str, float | None] = dict.fromkeys(sinks)
    for key, place, amount in entries:
        if (name := find(key, place)) not in demand:
            if amount == 0:  # A list of all the nodes has the sources too.
                continue
            raise InputError(f"{place}: {name!r} has a demand, but is not one of the sinks")
        if demand[name] is not None:
            raise InputError(f"{place}: the demand of {name!r} is given twice")
        if amount > _LARGEST:
            raise InputError(f"{place}: the demand of {name!r} is too large")
        demand[name] = amount
    if missing := [repr(name) for name, amount in demand.items() if amount is None]:
        raise InputError(f"{where}: none is given for {some(missing)}; write 0 if that is meant")
    if not any(demand.values()):
        raise InputError(f"{where}: every demand is 0")
    return {name: amount or 0.0 for name, amount in demand.items()}


def _read_entries(
    given: TableSource, where: str, sinks: Sequence[str], find: NodeFinder
) -> tuple[Table, list[tuple[Any, str, float]]]:
    try:
        table = read_table(given, where, ["sink", "demand"], aliases=_ALIASES)
    except InputError:
        names = [find.labels.get(sink, sink) for sink in sinks]
        if (wide := _by_columns(given, where, names)) is None:
            raise
        if len(wide) != 1:
            raise InputError(
                f"{wide.where}: with a column for each sink, expected one row of demands, got "
                f"{len(wide)}"
            ) from None
        if len({wide.unit(name) for name in names}) > 1:
            raise InputError(f"{wide.where}: give every sink's demand in one unit") from None
        return wide, [(name, row.where, row.amount(name)) for row in wide for name in names]
    table.leave_out_totals(lambda row: row.has("sink") and row.name("sink") in sinks)
    # A sheet of all the sites leaves the sources' demand empty.
    rows = [row for row in table if row.has("demand") or row.name("sink") in sinks]
    return table, [(row.name("sink"), row.where, row.amount("demand")) for row in rows]


def _by_columns(given: TableSource, where: str, names: Sequence[str]) -> Table | None:
    """The table, if each of the names heads a column of its own."""
    with contextlib.suppress(InputError):
        if len(names) <= _MOST_COLUMNS:
            table = read_table(given, where, names)
            return table if len(set(map(table.heading, names))) == len(names) else None
    return None

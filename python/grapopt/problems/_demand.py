"""The demand curve of a capacity system."""

import numbers
from collections.abc import Callable

from grapopt._common.units import SHARE, TIME
from grapopt._common.values import parse_number
from grapopt._read import Row, Table, TableSource, read_table
from grapopt.errors import InputError


def read_demand(
    demand: TableSource | float,
    capacity_unit: str = "",
    account: Callable[[Table], None] | None = None,
) -> list[tuple[float, float]]:
    """Each level with its duration. A lone number is a constant demand."""
    if isinstance(demand, int | float | numbers.Real):
        return [(parse_number(demand, "demand", minimum=0), 1.0)]
    table = read_table(demand, "demand", ["level", "duration"], figures=["level"])
    _check_units(table.unit("level"), capacity_unit, table.where)
    is_timed = TIME.factor(table.unit("duration")) is not None
    steps = [(row.amount("level"), _duration(row, is_timed)) for row in table]
    if not any(duration > 0 for _, duration in steps):
        raise InputError(f"{table.where}: the curve needs a step with a positive duration")
    if account:
        account(table)
    return steps


def _duration(row: Row, is_timed: bool) -> float:
    """A time, or a share of all time: only the proportions matter."""
    if is_timed or str(row.raw("duration"))[-1].isalpha():
        return row.hours("duration")
    return row.number("duration", minimum=0)


def _check_units(level: str, capacity: str, where: str) -> None:
    """Levels are compared with capacities as they stand."""
    differ = "".join(level.casefold().split()) != "".join(capacity.casefold().split())
    is_scaled = any(SHARE.factor(unit) not in (None, 1) for unit in (level, capacity))
    if differ and ((level and capacity) or is_scaled):
        level, capacity = (repr(unit) if unit else "no unit" for unit in (level, capacity))
        raise InputError(
            f"{where}: the level is in {level} and the catalogue's capacity in {capacity}; "
            "give both in one unit, and name it in both headings"
        )

"""The demand curve of a capacity system."""

import numbers

from grapopt._common.values import parse_number
from grapopt._read import TableSource, read_table
from grapopt.errors import InputError


def read_demand(demand: TableSource | float) -> list[tuple[float, float]]:
    """Each level with its duration. A lone number is a constant demand."""
    if isinstance(demand, int | float | numbers.Real):
        return [(parse_number(demand, "demand", minimum=0), 1.0)]
    table = read_table(demand, "demand", ["level", "duration"], [])
    steps = [(row.number("level", minimum=0), row.number("duration", minimum=0)) for row in table]
    if not any(duration > 0 for _, duration in steps):
        raise InputError(f"{table.where}: the curve needs a step with a positive duration")
    return steps

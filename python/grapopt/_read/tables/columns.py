"""What became of each column of a table."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from grapopt._common.values import is_blank
from grapopt._read.tables.extras import Extras
from grapopt._read.tables.headers import column_key, unit_label
from grapopt._read.tables.layout import cell_at
from grapopt._read.tables.table import Table


class ColumnUse(NamedTuple):
    heading: str
    use: Literal["read", "overruled", "totalled", "descriptive", "empty", "left-out"]
    name: str | None = None
    """The key that it is read as, or the resource that it is totalled as."""
    unit: str | None = None


class TableUse(NamedTuple):
    where: str
    rows: int
    columns: tuple[ColumnUse, ...]


def table_use(table: Table, extras: Extras, resources: Collection[str] = ()) -> TableUse:
    """`resources` are the columns of the schema that are totalled."""
    totalled = {heading: name for name, heading in extras.amounts.items()}
    named = {column_key(name) for name in resources}

    def use(key: str, at: int) -> ColumnUse:
        heading, unit = table._headings[at], unit_label(table._units.get(at, "")) or None
        if all(is_blank(cell_at(cells, at)) for _, cells in table._records):
            return ColumnUse(heading, "empty")
        if (
            (rows := table._overruled.get(at))
            and key not in named
            and all(
                number in rows or is_blank(cell_at(cells, at)) for number, cells in table._records
            )
        ):
            return ColumnUse(heading, "overruled")
        if key in table._schema.known and key not in table._set_aside:
            name = table._schema.known[key]
            return ColumnUse(heading, "totalled" if key in named else "read", name, unit)
        if heading in totalled:
            name = totalled[heading]
            return ColumnUse(heading, "totalled", name, extras.units.get(name))
        return ColumnUse(heading, "descriptive" if heading in extras.descriptive else "left-out")

    keys = {
        at: key for key, found in table._positions.items() for at in found if table._headings[at]
    }
    return TableUse(table.where, len(table), tuple(use(keys[at], at) for at in sorted(keys)))

"""Tables that are already Python objects: inline rows and DataFrames."""

import dataclasses
import functools
import itertools
import operator
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from grapopt._common.names import suggestion
from grapopt._common.values import shown, tidy
from grapopt._read.tables.headers import Record, Schema
from grapopt._read.tables.limits import check_size
from grapopt._read.tables.table import Style, Table
from grapopt.errors import InputError

_INLINE = Style(is_inline=True)
_is_filled = functools.partial(operator.is_not, None)


def is_data_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def read_data_frame(frame: Any, schema: Schema, where: str) -> Table:
    check_size(where, rows=len(frame), columns=len(frame.columns), cells=frame.size)
    header = list(frame.columns)
    columns = [frame.iloc[:, position] for position in range(len(header))]
    # After set_index("subsystem") that column lives in the index.
    present = schema.keys(header)
    for level, key in enumerate(schema.keys(frame.index.names)):
        if key in schema.known and key not in present:
            header.append(frame.index.names[level])
            columns.append(frame.index.get_level_values(level))
    schema.check(header, where)
    rows = map(list, zip(*map(_cells_of, columns), strict=True))
    records = list(enumerate(rows, start=1))
    records = [record for record in records if any(map(_is_filled, record[1]))]
    return Table(where, schema, header, records, Style(converts_names=True))


def _cells_of(column: Any) -> list[object]:
    cells: list[object] = column.tolist()
    if getattr(column.dtype, "kind", "") not in ("i", "u", "f", "b"):
        cells = list(map(_tidied, cells))
    for position in itertools.compress(itertools.count(), column.isna().tolist()):
        cells[position] = None
    return cells


def read_rows(rows: Sequence[object], schema: Schema, where: str, open_columns: bool) -> Table:
    check_size(where, rows=len(rows))
    header: list[object] = []
    positions: dict[str, int] = {}
    units: dict[str, str] = {}
    # Where each value of a row with these keys goes; empty if they are in order already.
    layouts: dict[tuple[object, ...], list[int]] = {}
    unknown: list[tuple[str, int]] = []
    records: list[Record] = []
    for number, row in enumerate(rows, start=1):
        mapping = row if type(row) is dict else _as_mapping(row, schema, f"{where}, row {number}")
        headings = tuple(mapping)
        if headings not in layouts:
            keys = _keys(headings, schema, f"{where}, row {number}")
            for heading, (key, unit) in zip(headings, schema.columns(headings), strict=True):
                if units.setdefault(key, unit) != unit:
                    raise InputError(
                        f"{where}, row {number}: the key {shown(heading)} is "
                        f"{shown(header[positions[key]])} in an earlier row; use one unit in the "
                        'keys, or give it with each value, as in "5 years"'
                    )
                if key not in positions:
                    positions[key] = len(header)
                    header.append(heading if unit else schema.known.get(key, heading))
                    if key not in schema.known:
                        unknown.append((heading, number))
            if unknown and not open_columns:
                raise _unknown_key(*unknown[0], schema, where)
            check_size(where, columns=len(header), cells=len(header) * len(rows))
            order = [positions[key] for key in keys]
            layouts[headings] = [] if order == list(range(len(keys))) else order
        cells = [(tidy(c) or None) if isinstance(c, str) else c for c in mapping.values()]
        if (layout := layouts[headings]) or not cells:
            given, cells = cells, [None] * len(header)
            for position, cell in zip(layout, given, strict=True):
                cells[position] = cell
        records.append((number, cells))
    table = Table(where, schema, header if records else schema.required, records, _INLINE)
    for heading, number in unknown:
        if schema.misspelt(heading, positions):
            raise _unknown_key(heading, number, schema, where)
        _require_amounts(table, heading, number, schema)
    if records:
        schema.check(header, where)
    return table


def _as_mapping(row: object, schema: Schema, where: str) -> Mapping[Any, object]:
    if isinstance(row, Mapping):
        return row
    if dataclasses.is_dataclass(row) and not isinstance(row, type):
        values = {field.name: getattr(row, field.name) for field in dataclasses.fields(row)}
        return {name: value for name, value in values.items() if value is not None}
    raise InputError(
        f"{where}: expected a mapping with the keys {', '.join(schema.required)}, got {shown(row)}"
    )


def _keys(headings: Sequence[object], schema: Schema, where: str) -> list[str]:
    seen: dict[str, object] = {}
    for heading, key in zip(headings, schema.keys(headings), strict=True):
        if not isinstance(heading, str) or not key:
            raise InputError(f"{where}: expected a column's name as key, got {shown(heading)}")
        if key in seen:
            raise InputError(
                f"{where}: the keys {shown(seen[key])} and {shown(heading)} name the same column"
            )
        seen[key] = heading
    return list(seen)


def _unknown_key(
    heading: str, number: int, schema: Schema, where: str, remark: str = ""
) -> InputError:
    hint = suggestion(heading, schema.known.values())
    return InputError(f"{where}, row {number}: unknown key {shown(heading)}{remark}{hint}")


def _require_amounts(table: Table, heading: str, number: int, schema: Schema) -> None:
    for row in table:
        try:
            row.amount(heading)
        except InputError as error:
            remark = f" (a further resource needs a non-negative number in every row: {error})"
            raise _unknown_key(heading, number, schema, table.where, remark) from None


def _tidied(cell: object) -> object:
    return (tidy(cell) or None) if isinstance(cell, str) else cell

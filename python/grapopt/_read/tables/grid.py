"""The table within a file's rows: titles above it and remarks inside it are left out."""

from collections.abc import Sequence

from grapopt._read.tables.headers import Record, Schema
from grapopt._read.tables.limits import MAX_TITLE_ROWS
from grapopt.errors import InputError


def split_header(
    records: Sequence[Record], schema: Schema, where: str
) -> tuple[list[object], list[Record]]:
    """The checked header and the data rows among a file's non-empty rows."""
    if not records:
        columns = ", ".join(schema.required)
        raise InputError(f"{where}: the table is empty; expected a header with {columns}")
    start = schema.find_header(records[:MAX_TITLE_ROWS])
    number, header = records[start]
    schema.check(header, f"{where}, row {number}")
    # With one required column, a lone "#1" could be a whole row.
    has_remarks = len(schema.required) > 1
    return header, [
        record
        for record in records[start + 1 :]
        # Printouts and joined files repeat the header.
        if record[1] != header and not (has_remarks and _is_remark(record[1]))
    ]


def _is_remark(cells: Sequence[object]) -> bool:
    first = cells[0]
    return (
        isinstance(first, str)
        and first.startswith("#")
        and all(cell is None or cell == "" for cell in cells[1:])
    )

"""From whatever a user passes as a table to the reader for it."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from grapopt._common.values import shown
from grapopt._read.tables.delimited import read_delimited
from grapopt._read.tables.headers import Schema
from grapopt._read.tables.in_memory import is_data_frame, read_data_frame, read_rows
from grapopt._read.tables.table import Table
from grapopt._read.text import read_text
from grapopt.errors import InputError

if TYPE_CHECKING:
    import pandas

TableSource: TypeAlias = Union[str, os.PathLike[str], Sequence[object], "pandas.DataFrame"]

_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
_WORKBOOK = re.compile(r"(.*\.xls[xm])(?:#([^/\\]*))?", re.IGNORECASE | re.DOTALL)


def read_table(
    source: TableSource,
    name: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    open_columns: bool = False,
) -> Table:
    """Read inline rows, a DataFrame, or a CSV or XLSX file ("book.xlsx#Sheet" picks a sheet).

    `name` stands for the table in messages when it has no file name. With `open_columns`,
    inline rows may have further keys that hold a non-negative number in every row.
    """
    return read_source(source, name, Schema(required, optional), open_columns=open_columns)


def read_source(source: object, name: str, schema: Schema, *, open_columns: bool = False) -> Table:
    if isinstance(source, str | os.PathLike):
        return _read_file(os.fsdecode(source), name, schema)
    if is_data_frame(source):
        return read_data_frame(source, schema, name)
    if isinstance(source, Sequence) and not isinstance(source, bytes | bytearray):
        return read_rows(source, schema, name, open_columns)
    raise InputError(
        f"{name}: expected a list of rows, a DataFrame or the name of a CSV or XLSX file, "
        f"got {shown(source)}"
    )


def is_table_file(file: str) -> bool:
    return Path(file).suffix.lower() in _TEXT_SUFFIXES or bool(_WORKBOOK.fullmatch(file))


def _read_file(file: str, name: str, schema: Schema) -> Table:
    if workbook := _WORKBOOK.fullmatch(file):
        from grapopt._read.tables.workbook import read_workbook

        return read_workbook(Path(workbook[1]), workbook[2], schema)
    path = Path(file)
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        raise InputError(
            f"{name}: cannot read a table from {shown(path.name or file)}; "
            "save it as a .csv, .tsv, .txt or .xlsx file"
        )
    return read_delimited(read_text(path), schema, path.name)

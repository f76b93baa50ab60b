"""Checks of a path that is about to be written, and tables as CSV or XLSX files."""

import csv
import io
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from grapopt._common.escape import csv_cell, csv_value, printable
from grapopt._common.extras import import_extra
from grapopt._present.atomic import write_atomically
from grapopt.errors import InputError

Rows = Iterable[Sequence[Any]]
"""The header, then the rows."""

_MAX_COLUMN_WIDTH = 60


def check_target(path: Path, what: str, suffixes: Collection[str]) -> None:
    """Finds now what would make the write fail later, as far as that can be known."""
    if path.is_dir():
        raise InputError(f"{path}: cannot write: it is a folder")
    if path.suffix.lower() not in suffixes:
        endings = " or ".join(filter(None, suffixes))
        raise InputError(f"{path}: {what} is written as {endings}, so name a {endings} file")
    if path.suffix.lower() == ".xlsx":
        import_extra("openpyxl", "excel", "Writing an XLSX file")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot write: the file is read-only")
    if path.exists() and not path.is_file():
        return  # A pipe or device is written in place.
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        raise InputError(f"{path}: cannot write: there is no folder {folder}")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{path}: cannot write: no permission for the folder {folder}")


def write_csv(path: Path, rows: Rows) -> None:
    """Text that a spreadsheet would run gets an apostrophe before it."""
    stream = io.StringIO()
    csv.writer(stream).writerows(map(csv_value, row) for row in rows)
    text = stream.getvalue()
    # Without a byte order mark, Excel reads the file in the machine's legacy encoding.
    write_atomically(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def write_xlsx(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Every string is stored as text, never as a formula."""
    openpyxl = import_extra("openpyxl", "excel", "Writing an XLSX file")
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                cell = sheet.cell(number, column)
                _fill(cell, value)
                if number == 1:
                    cell.font = openpyxl.styles.Font(bold=True)
                size = sheet.column_dimensions[cell.column_letter]
                if isinstance(value, str):
                    size.width = min(max(size.width, len(value) + 2), _MAX_COLUMN_WIDTH)
    stream = io.BytesIO()
    book.save(stream)
    write_atomically(path, stream.getvalue())


def _fill(cell: Any, value: object) -> None:
    if not isinstance(value, str):
        cell.value = value
    elif value:
        cell.value = printable(value)
        cell.data_type = "s"
        # This keeps it text after the user has edited the cell, too.
        cell.quotePrefix = csv_cell(value) != value

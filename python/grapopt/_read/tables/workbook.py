"""XLSX workbooks, through openpyxl."""

import contextlib
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from grapopt._common.extras import import_extra
from grapopt._common.names import suggestion
from grapopt._common.values import Percentage, Unusable, tidy
from grapopt._read.tables import limits
from grapopt._read.tables.grid import split_header
from grapopt._read.tables.headers import Record, Schema, column_key
from grapopt._read.tables.table import Style, Table
from grapopt._read.text import read_bytes, refuse_xml_entities
from grapopt.errors import GrapoptError, InputError, LimitError

WORKBOOK_NAME = re.compile(r"(.*\.xls[xm])(?:#([^/\\]*))?", re.IGNORECASE | re.DOTALL)
"""A workbook's file, and perhaps one of its sheets: book.xlsx#Sheet."""

_UNCALCULATED = Unusable(
    "the cell holds a formula without a saved result; "
    "open the workbook in a spreadsheet program and save it again"
)
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})""")
# A sign in quotes or after a backslash is only shown; it does not scale the number.
_PERCENT_FORMAT = re.compile(r'(?:[^"\\%]|"[^"]*"|\\.)*%')
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def read_workbook(path: Path, schema: Schema) -> Table:
    """The sheet that `path` names, or else the one that fits `schema`."""
    named = WORKBOOK_NAME.fullmatch(str(path))
    path, sheet_name = (Path(named[1]), named[2]) if named else (path, None)
    data = read_bytes(path)
    with _reading(path.name):
        book = _Workbook(data, path.name)
        title = book.named_sheet(sheet_name) if sheet_name else book.fitting_sheet(schema)
        where = f"{path.name}#{title}" if len(book.sheets) > 1 else path.name
        records = book.records(title, where)
    header, rows = split_header(records, schema, where)
    return Table(where, schema, header, rows, Style(assumes_point=False, converts_names=True))


@contextlib.contextmanager
def _reading(where: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns of each feature that it would lose on saving; nothing is saved here.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (GrapoptError, MemoryError):
        raise
    except Exception as error:  # A damaged file makes openpyxl raise almost anything.
        raise InputError(
            f"{where}: this is not a readable XLSX workbook ({error!s:.100}); it may be damaged, "
            "protected by a password or in another format, so save it again as XLSX or CSV"
        ) from error


class _Workbook:
    def __init__(self, data: bytes, where: str) -> None:
        self._data = data
        self._where = where
        self._openpyxl = import_extra("openpyxl", "excel", f"Reading {where}")
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._refuse_bombs()
        self.sheets = self._load(results=False)

    def named_sheet(self, name: str) -> str:
        if name in self.sheets:
            return name
        alike = [title for title in self.sheets if column_key(title) == column_key(name)]
        if len(alike) == 1:
            return alike[0]
        raise InputError(
            f"{self._where}: there is no sheet {name!r}{suggestion(name, self.sheets)}"
        )

    def fitting_sheet(self, schema: Schema) -> str:
        """The one sheet with the required columns, or else the closest, to report on."""
        if len(self.sheets) == 1:
            return next(iter(self.sheets))
        fits = {}
        for title, sheet in self.sheets.items():
            top = itertools.islice(self._rows(sheet), limits.MAX_TITLE_ROWS)
            fits[title] = max((schema.fit(cells) for _, cells in top), default=(False, 0, 0))
        complete = [title for title, fit in fits.items() if fit[0]]
        visible = [title for title in complete if self.sheets[title].sheet_state == "visible"]
        candidates = visible or complete or [max(fits, key=fits.__getitem__)]
        if len(candidates) > 1:
            raise InputError(
                f"{self._where}: the sheets {', '.join(map(repr, candidates))} all have the "
                f'columns needed; pick one, as in "{self._where}#{candidates[0]}"'
            )
        return candidates[0]

    def records(self, title: str, where: str) -> list[Record]:
        rows = dict(self._rows(self.sheets[title]))
        if any(cell is _UNCALCULATED for cells in rows.values() for cell in cells):
            self._fill_results(title, rows)
        self._fill_merged(title, rows, where)
        return [row for row in rows.items() if any(cell not in (None, "") for cell in row[1])]

    def _refuse_bombs(self) -> None:
        # zipfile never unpacks more than the size that an entry declares.
        size = sum(entry.file_size for entry in self._archive.infolist())
        if size > limits.MAX_UNPACKED_BYTES:
            raise LimitError(
                f"{self._where}: the workbook unpacks to {size / 2**20:,.0f} MiB; the limit is "
                f"{limits.MAX_UNPACKED_BYTES // 2**20} MiB. Save the sheet as CSV"
            )
        for entry in self._archive.infolist():
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unsupported compression")
            with self._archive.open(entry) as stream:
                refuse_xml_entities(stream, self._where)

    def _load(self, *, results: bool) -> dict[str, Any]:
        book = self._openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=results, keep_links=False
        )
        for sheet in book.worksheets:
            # Some programs declare a wrong size, which would cut the table short.
            sheet.reset_dimensions()
        return {sheet.title: sheet for sheet in book.worksheets}

    def _rows(self, sheet: Any) -> Iterator[Record]:
        cell_count = 0
        for number, row in enumerate(sheet.iter_rows(), start=1):
            cell_count += len(row)
            limits.check_size(self._where, rows=number, columns=len(row), cells=cell_count)
            cells = [_value(cell) for cell in row]
            while cells and cells[-1] in (None, ""):
                cells.pop()
            if cells:
                yield number, cells

    def _fill_results(self, title: str, rows: dict[int, list[object]]) -> None:
        """Replace each formula by the result that was saved with it."""
        # Libraries that cannot calculate save 0 as every result and ask for a recalculation.
        zero_is_blank = "xl/workbook.xml" in self._archive.namelist() and bool(
            _AWAITS_CALCULATION.search(self._archive.read("xl/workbook.xml"))
        )
        for number, row in enumerate(self._load(results=True)[title].iter_rows(), start=1):
            cells = rows.get(number, [])
            for position, saved in enumerate(row[: len(cells)]):
                if cells[position] is not _UNCALCULATED or (zero_is_blank and saved.value == 0):
                    continue
                if saved.value is not None or saved.data_type == "str":
                    cells[position] = _value(saved)

    def _fill_merged(self, title: str, rows: dict[int, list[object]], where: str) -> None:
        """A cell merged down several rows, such as a subsystem's name, belongs to each of them."""
        # openpyxl lists merged cells only in its much slower, editable mode.
        sheet_xml = self._archive.read(self.sheets[title]._worksheet_path)
        covered = 0
        for letters, top, bottom in _MERGED.findall(sheet_xml):
            position = self._openpyxl.utils.column_index_from_string(letters.decode()) - 1
            source = rows.get(int(top), [])
            if position >= len(source):
                continue
            below = range(int(top) + 1, int(bottom) + 1)
            covered += len(below) * (position + 1)
            limits.check_size(where, cells=covered)
            for cells in filter(None, map(rows.get, below)):
                cells.extend([None] * (position + 1 - len(cells)))
                cells[position] = source[position]


def _value(cell: Any) -> object:
    if cell.data_type == "f":
        return _UNCALCULATED
    if cell.data_type == "e":
        return Unusable(f"the cell holds the spreadsheet error {cell.value}")
    value = cell.value
    if type(value) in (float, int) and 0 < value <= 1 and _PERCENT_FORMAT.match(cell.number_format):
        return Percentage(value)
    return tidy(value) if isinstance(value, str) else value

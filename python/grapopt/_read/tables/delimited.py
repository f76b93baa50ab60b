"""CSV and its relatives. The separator is the one that reveals the header."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from grapopt._common.values import shown, tidy
from grapopt._read.tables.grid import split_header
from grapopt._read.tables.headers import Record, Schema
from grapopt._read.tables.limits import MAX_COLUMNS, MAX_ROWS, MAX_TITLE_ROWS, check_size
from grapopt._read.tables.table import Style, Table
from grapopt._read.text import read_noted_text
from grapopt.errors import InputError, LimitError

_SEPARATORS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_SAMPLE_LETTERS = 2**20


def read_delimited(path: Path, schema: Schema) -> Table:
    where = path.name
    text, notes = read_noted_text(path)
    separator, text = _separator(text, schema)
    header, records = split_header(list(_records(text, separator, where)), schema, where)
    _refuse_long_rows(records, len(header), separator, where)
    # Where commas do not separate cells, it is often because they mark decimals.
    return Table(where, schema, header, records, Style(assumes_point=separator == ","), notes)


def has_header(text: str, schema: Schema) -> bool:
    separator, text = _separator(text, schema)
    return _fit(text, separator, schema)[0]


def _separator(text: str, schema: Schema) -> tuple[str, str]:
    """The separator, and the text without a `sep=` line, which spreadsheets do not count."""
    if declared := _DECLARATION.match(text):
        return declared[1], text[declared.end() :]
    if not text.strip(_SEPARATORS + " \r\n"):
        return ",", ""
    return max(_SEPARATORS, key=lambda separator: _fit(text, separator, schema)), text


def _fit(text: str, separator: str, schema: Schema) -> tuple[bool, int, int]:
    best = (False, 0, 0)
    try:
        for _, cells in itertools.islice(
            _records(text[:_SAMPLE_LETTERS], separator, ""), MAX_TITLE_ROWS
        ):
            best = max(best, schema.fit(cells))
            if best[0]:
                break
    except (InputError, LimitError):
        pass  # If this separator is still the best, reading with it reports the error.
    return best


def _records(text: str, separator: str, where: str) -> Iterator[Record]:
    """The non-empty rows, numbered as a spreadsheet would."""
    check_size(where, cells=text.count(separator))
    lines: list[str] = []

    def feed() -> Iterator[str]:
        # The last, empty line makes a quote left open at the very end span lines too.
        for line in itertools.chain(io.StringIO(text, newline=""), ["\n"]):
            lines.append(line)
            yield line

    number = 0
    source = feed() if '"' in text else io.StringIO(text, newline="")
    trim = str.strip if text.isascii() else tidy
    try:
        for row in csv.reader(source, delimiter=separator, skipinitialspace=separator != " "):
            if len(lines) > 1:
                # A stray quote swallows the rows below it, which only strict reading notices.
                list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
            lines.clear()
            number += 1
            if number > MAX_ROWS or len(row) > MAX_COLUMNS:
                check_size(where, rows=number - 1, columns=len(row))
            cells: list[object] = list(map(trim, row))
            if any(cells):
                yield number, cells
    except csv.Error:
        if len(lines) > 1:
            raise InputError(
                f'{where}, row {number + 1}: a quote (") opens a cell and is not closed; '
                'a quote within a quoted cell is written twice ("")'
            ) from None
        raise LimitError(
            f"{where}, row {number + 1}: a cell is past the limit of "
            f"{csv.field_size_limit():,} characters"
        ) from None


def _refuse_long_rows(records: Sequence[Record], width: int, separator: str, where: str) -> None:
    """A surplus cell means that a separator inside some value has shifted those after it."""
    lengths = {len(cells) for _, cells in records}
    if max(lengths, default=0) <= width:
        return
    for number, cells in records:
        if len(cells) <= width:
            continue
        split = _split_number(cells) if separator == "," else None
        # An empty surplus is a trailing separator, unless it may be a shifted empty last cell.
        is_regular = len(lengths) == 1 and any("." in str(cell) for cell in cells)
        if any(cells[width:]) or (split and not is_regular):
            example = f", such as {shown(split)}," if split else ""
            raise InputError(
                f"{where}, row {number}: the row has {len(cells)} cells but the header has "
                f"{width}; put a value that contains {separator!r}{example} in double quotes, "
                "or give every column a heading"
            )


def _split_number(cells: Sequence[object]) -> str | None:
    """Two neighbouring cells that may be the halves of one number."""
    pairs = (f"{left},{right}" for left, right in itertools.pairwise(cells))
    return next((pair for pair in pairs if re.fullmatch(r"[0-9]+,[0-9.]+%?", pair)), None)

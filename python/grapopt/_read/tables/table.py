"""A table and its rows: typed access to cells, with errors that say where."""

import functools
import math
import re
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from grapopt._common.names import as_name
from grapopt._common.numerals import Notation, Numeral, notation_of
from grapopt._common.values import (
    CellError,
    Resolver,
    Unusable,
    reading_for,
    refuse_date,
    shown,
    tidy,
    to_flag,
    to_number,
    to_probability,
)
from grapopt._read.tables.headers import Record, Schema, column_key, heading_of, plain_name
from grapopt.errors import InputError

_NAME_SEPARATORS = re.compile(r"[,;|\n]")
_SPREADSHEET_ERROR = re.compile(
    r"#(N/A|NV|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT)!|NAME\?)"
)
_TOTAL = re.compile(r"(sub|grand )?totals?:?|sum|summe|gesamt", re.IGNORECASE)
_MAX_EXACT_INTEGER = 2**53


@dataclass(frozen=True)
class Style:
    """What a table's origin implies for its cells and messages."""

    row_label: Callable[[int], str] = "row {}".format
    # Whether "1.250" is 1.25 when no other cell shows which decimal mark is in use.
    assumes_point: bool = True
    # Whether the origin turns a name such as 1.1 into a number without being asked.
    converts_names: bool = False


class Table:
    """Rows under a header that has already been checked against `schema`."""

    def __init__(
        self,
        where: str,
        schema: Schema,
        header: Sequence[object],
        records: Sequence[Record],
        style: Style,
    ) -> None:
        self.where = where
        self._style = style
        self._records = records
        self._headings = [heading_of(cell) for cell in header]
        self._known = schema.known
        self._positions: dict[str, list[int]] = {}
        for position, key in enumerate(schema.keys(header)):
            if key:
                self._positions.setdefault(key, []).append(position)
        self._by_spelling: dict[str, int] = {}
        self._resolvers: dict[str, Resolver] = {}
        self._notations: dict[int, Notation] = {}

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, number, values) for number, values in self._records)

    def __len__(self) -> int:
        return len(self._records)

    def has(self, column: str) -> bool:
        return column_key(column) in self._positions

    def numeric_extras(self) -> list[str]:
        """The columns not asked for in which every cell is a non-negative number."""
        return [
            plain_name(self._headings[position])
            for key, (position, *repeats) in self._positions.items()
            if key not in self._known and not repeats and self._holds_amounts(position)
        ]

    def _holds_amounts(self, position: int) -> bool:
        resolve = functools.partial(self._resolve, position)
        try:
            for cell in self._column(position):
                to_number(cell, resolve, 0, False)
        except CellError:
            return False
        return bool(self._records)

    def _position(self, column: str) -> int:
        """Where a column is; past the end of every row if it is absent."""
        if (position := self._by_spelling.get(column)) is None:
            position, *repeats = self._positions.get(column_key(column), [sys.maxsize])
            if repeats:
                raise InputError(f"{self.where}: the column {column!r} appears twice")
            self._resolvers[column] = functools.partial(self._resolve, position)
            self._by_spelling[column] = position
        return position

    def _column(self, position: int) -> Iterator[object]:
        return (row[position] if position < len(row) else None for _, row in self._records)

    def _notation(self, position: int) -> Notation:
        if position not in self._notations:
            self._notations[position] = notation_of(self._column(position))
        return self._notations[position]

    @functools.cached_property
    def _marks(self) -> frozenset[str]:
        """The decimal marks in the columns of numbers. Extra columns may hold dates or versions."""
        asked_for = [found[0] for key, found in self._positions.items() if key in self._known]
        notations = [self._notation(position) for position in asked_for]
        return frozenset().union(*(each.marks for each in notations if not each.has_words))

    def _resolve(self, position: int, text: str, numeral: Numeral) -> float:
        if numeral.currency and len(found := self._notation(position).currencies) > 1:
            raise CellError(f"the column mixes currencies ({', '.join(sorted(found))}); use one")
        mark = None
        if numeral.is_ambiguous:
            marks = self._notation(position).marks or self._marks
            if len(marks) == 1:
                (mark,) = marks
            elif not marks and self._style.assumes_point and "," not in text:
                mark = "."
            # A guess of thousands is wrong a thousandfold, so it needs the column's own example.
            if mark and mark not in text and not self._notation(position).has_groups:
                mark = None
        return reading_for(text, numeral, mark)


class Row:
    """One row. Every reader raises an InputError that names the row and the column."""

    __slots__ = ("_cells", "_number", "_table")

    def __init__(self, table: Table, number: int, values: Sequence[object]) -> None:
        self._table = table
        self._number = number
        self._cells = values

    @property
    def where(self) -> str:
        return f"{self._table.where}, {self._table._style.row_label(self._number)}"

    def error(self, column: str, cause: str) -> InputError:
        return InputError(f"{self._place(column)}: {cause}")

    def has(self, column: str) -> bool:
        return self._cell(column) is not None

    def raw(self, column: str) -> object:
        """The cell as its source gave it, or None if it is empty."""
        return self._filled(column, "a value") if self.has(column) else None

    def name(self, column: str) -> str:
        return self._as_name(self._filled(column, "a name"), column)

    def names(self, column: str) -> list[str]:
        value = self._filled(column, "one or more names")
        items: Sequence[object]
        if isinstance(value, str):
            items = [item for item in map(tidy, _NAME_SEPARATORS.split(value)) if item]
        elif isinstance(value, set | frozenset):
            return sorted(self._as_name(item, column) for item in value)
        elif isinstance(value, list | tuple | range):
            items = value
        elif getattr(value, "ndim", 0) == 1:
            items = list(value)  # type: ignore[call-overload]
        else:
            items = [value]
        return [self._as_name(item, column) for item in items]

    def number(self, column: str, *, minimum: float | None = None, positive: bool = False) -> float:
        value = self._filled(column, "a number")
        try:
            return to_number(value, self._table._resolvers[column], minimum, positive)
        except CellError as cause:
            raise self.error(column, str(cause)) from None

    def probability(self, column: str) -> float:
        try:
            return to_probability(self._filled(column, "a probability"))
        except CellError as cause:
            raise self.error(column, str(cause)) from None

    def integer(self, column: str, *, minimum: int | None = None) -> int:
        number = self.number(column, minimum=minimum)
        if not number.is_integer():
            raise self.error(column, f"expected a whole number, got {number!r}")
        if abs(number) >= _MAX_EXACT_INTEGER:
            raise self.error(column, f"{number:.6g} is too large")
        return int(number)

    def flag(self, column: str) -> bool:
        try:
            return to_flag(self._filled(column, "true or false"))
        except CellError as cause:
            raise self.error(column, str(cause)) from None

    def _place(self, column: str) -> str:
        return f"{self.where}, column {column!r}"

    def _cell(self, column: str) -> object:
        position = self._table._position(column)
        value = self._cells[position] if position < len(self._cells) else None
        return None if isinstance(value, str) and not value else value

    def _filled(self, column: str, expected: str) -> object:
        value = self._cell(column)
        if value is None:
            cause = f"the value is missing; expected {expected}"
            if any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in self._cells):
                cause += "; if this row is a total, delete it"
            raise self.error(column, cause)
        if isinstance(value, Unusable):
            raise self.error(column, value.cause)
        return value

    def _as_name(self, value: object, column: str) -> str:
        if isinstance(value, str):
            if value.startswith("#") and _SPREADSHEET_ERROR.fullmatch(value):
                raise self.error(column, f"the cell holds the spreadsheet error {value}")
            if value.isascii() and (name := value.strip()):
                return name
        elif isinstance(value, float) and math.isfinite(value) and not value.is_integer():
            if self._table._style.converts_names:
                return str(value)
        elif isinstance(value, Collection) or (isinstance(value, int) and value.bit_length() > 999):
            raise self.error(column, f"expected a name, got {shown(value)}")
        try:
            refuse_date(value, "a name")
        except CellError as cause:
            raise self.error(column, str(cause)) from None
        return as_name(value, self._place(column))

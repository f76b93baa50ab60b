"""A table and its rows: typed access to cells, with errors that say where."""

import functools
import math
import operator
import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from grapopt._common.names import as_name, some
from grapopt._common.numerals import Notation, Numeral, notation_of
from grapopt._common.units import (
    RATE,
    SHARE,
    TIME,
    CellCurrency,
    Dimension,
    are_different_money,
    is_money,
    is_yearly,
)
from grapopt._common.values import (
    CellError,
    Resolver,
    Unusable,
    has_years,
    is_blank,
    is_dash,
    reading_for,
    refuse_date,
    shown,
    tidy,
    to_flag,
    to_number,
    to_probability,
    to_quantity,
    to_share,
)
from grapopt._read.tables.headers import Record, Schema, column_key, heading_of, unit_label
from grapopt._read.tables.layout import (
    Layout,
    cell_at,
    fill_down,
    find_totals,
    plain_total,
    units_in,
)
from grapopt._read.tables.plain import plain_names, plain_probabilities
from grapopt.errors import InputError

Value = TypeVar("Value")

_NAME_SEPARATORS = re.compile(r"[,;|\n]")
_SPREADSHEET_ERROR = re.compile(
    r"#(N/A|NV|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT)!|NAME\?)"
)
# Those who put these signs first write a decimal point.
_POINT_CURRENCIES = ("$", "US$", "£", "¥", "₹")
_PLAIN_NUMBERS = ("start", "installed", "needed", "min", "max", "beta", "switch", "crews")
_YEAR = re.compile(r"(?:19|20)\d\d")
_MAX_EXACT_INTEGER = 2**53
_FIGURE = re.compile(r"^(?!\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})\D*\d")
_COUNT_OR_CHANCE = re.compile(
    r"^(?:[+-]?\d*[.,]?\d+(?:e[+-]?\d+)?\s*(?:%|‰|ppm)?$|\d+ ?(?:oo|of) ?\d|n ?\+)", re.IGNORECASE
)
# What a cell has that is meant for the model, even if it is no value that the model takes.
_WORDS_OF = {
    **dict.fromkeys(_PLAIN_NUMBERS, _COUNT_OR_CHANCE),
    "voting": re.compile(r"\d ?-?(?:oo|of|out.of)-? ?\d", re.IGNORECASE),
    "error_group": re.compile("."),
    "distribution": re.compile("weib|gam|exp|norm|erlang", re.IGNORECASE),
    "strategy": re.compile(
        r"activ|cold|warm|hot|mix|stand|passiv|spare|redund|\doo|n ?\+", re.IGNORECASE
    ),
    "mixing": re.compile(r"^(?:[ytnf01]|yes|no|true|false|wahr|falsch)$", re.IGNORECASE),
}


def are_remarks(column: str, texts: Iterable[str]) -> bool:
    """Whether none of a column's values can be meant for the model."""
    return not any(map(_WORDS_OF.get(column, _FIGURE).search, texts))


def _are_years(texts: Iterable[str]) -> bool:
    """A part that has no year may have a 0."""
    given = {text.removesuffix(".0") for text in texts} - {"0"}
    return bool(given) and all(map(_YEAR.fullmatch, given))


def _are_told_apart(cells: Iterable[object]) -> bool:
    """Whether cells that are equal are read alike, which 1 and True are not."""
    kinds = set(map(type, cells)) - {str, type(None)}
    return kinds <= {int} or kinds == {float} or kinds == {bool}


@dataclass(frozen=True)
class Style:
    """What a table's origin implies for its cells and messages."""

    row_label: Callable[[int], str] = "row {}".format
    # Whether "1.250" is 1.25 when no other cell shows which decimal mark is in use.
    assumes_point: bool = True
    # Whether the origin turns a name such as 1.1 into a number without being asked.
    converts_names: bool = False
    # Whether the rows are keys and values. A key such as "weight_(kg)" is then a name as it
    # stands, as saved problems have it, and a row without its group may have forgotten it.
    is_inline: bool = False


class Places(NamedTuple):
    """Where each row stood, to put into words when it is needed. It holds no cells."""

    table: str
    label: Callable[[int], str]
    numbers: Sequence[int]

    def of(self, position: int) -> str:
        return f"{self.table}, {self.label(self.numbers[position])}"


class Table:
    """Rows under a header that has already been checked against `schema`."""

    def __init__(
        self,
        where: str,
        schema: Schema,
        header: Sequence[object],
        records: Sequence[Record],
        style: Style,
        notes: Sequence[str] = (),
    ) -> None:
        self.where = where
        self.notes = list(notes)
        """What the reader decided. Reading cells may add to it."""
        self._style = style
        self._schema = schema
        self._headings = [heading_of(cell) for cell in header]
        self._positions: dict[str, list[int]] = {}
        self._units: dict[int, str] = {}
        for position, (key, unit) in enumerate(schema.columns(header)):
            if key:
                self._positions.setdefault(key, []).append(position)
            if unit:
                self._units[position] = unit
        self._by_spelling: dict[str, int] = {}
        self._resolvers: dict[str, Resolver] = {}
        self._column_units: dict[str, str] = {}
        self._notations: dict[int, Notation] = {}
        self._read_as_thousands: set[int] = set()
        self._set_aside: set[str] = set()
        self._overruled: dict[int, set[int]] = {}
        self._records = self._data_rows(records)
        if (weibull := schema.weibull(header)) == "implied":
            self._imply_weibull()
        elif weibull == "doubtful" and "beta" in schema.known:
            self.set_aside("beta")
            self.notes.append(
                f"{where}: beside an eta, beta may be a Weibull shape or a common-cause factor; "
                "head it 'Weibull beta', or give the factor in `subsystems`."
            )

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, number, values) for number, values in self._records)

    def __len__(self) -> int:
        return len(self._records)

    @property
    def is_inline(self) -> bool:
        return self._style.is_inline

    def row(self, position: int) -> "Row":
        return Row(self, *self._records[position])

    def places(self) -> Places:
        return Places(self.where, self._style.row_label, [number for number, _ in self._records])

    def per_row(self, columns: Sequence[str], read: Callable[["Row"], Value]) -> list[Value]:
        """`read` of every row. It looks only at `columns`, so rows alike in those share a call."""
        if self._records and not any(self._position(name) < sys.maxsize for name in columns):
            return [read(self.row(0))] * len(self)
        cells = [self._column(self._position(column)) for column in columns]
        if not all(map(_are_told_apart, cells)):
            return list(map(read, self))
        keys: list[object] = cells[0] if len(cells) == 1 else list(zip(*cells, strict=True))
        found: dict[object, Value] = {}
        row = Row(self, 0, ())
        for key, record in zip(keys, self._records, strict=True):
            if key not in found:
                row._number, row._cells = record
                found[key] = read(row)
        for column in columns:
            if overruled := self._overruled.get(self._position(column)):
                rows = dict(zip(self.places().numbers, keys, strict=True))
                alike = {rows[number] for number in overruled}
                overruled.update(number for number, key in rows.items() if key in alike)
        return list(map(found.__getitem__, keys))

    def names(self, column: str, default: str | None = None) -> list[str]:
        """Of every row. An empty cell is an error, unless there is a `default`."""

        def read(row: Row) -> str:
            return row.name(column) if default is None or row.has(column) else default

        return plain_names(self._column(self._position(column))) or self.per_row([column], read)

    def probabilities(self, column: str) -> list[float | None]:
        """Of every row; None for an empty cell or a dash."""

        def read(row: Row) -> float | None:
            return row.probability(column) if row.has(column) and not row.is_dash(column) else None

        cells = self._column(self._position(column))
        plain = None if self._column_units[column] else plain_probabilities(cells)
        return [*plain] if plain else self.per_row([column], read)

    def further_headings(self) -> list[str]:
        """Of the columns that the schema does not know."""
        known = self._schema.known
        further = (at for key, found in self._positions.items() if key not in known for at in found)
        return [self._headings[at] for at in sorted(further)]

    def has(self, column: str) -> bool:
        key = column_key(column)
        return key in self._positions and key not in self._set_aside

    def set_aside(self, column: str) -> None:
        """Makes a column one that nobody asked for, since here its name means something else."""
        self._set_aside.add(column_key(column))

    def set_aside_remarks(self, columns: Iterable[str]) -> None:
        """The columns of these names that mean something else here.

        They hold only words or dates, as "Fit: press" does. Or a count or a chance has a unit, as
        in "Start (s)", or is a year, as in "Installed: 2019".
        """
        for column in filter(self.has, columns):
            cells = self._column(self._position(column))
            texts = [str(cell) for cell in cells if not (is_blank(cell) or is_dash(cell))]
            unit = self.unit(column)
            if (
                (not self._style.is_inline and are_remarks(column, texts))
                or (column in _PLAIN_NUMBERS and unit and not SHARE.factor(unit))
                or (column in ("start", "installed") and _are_years(texts))
            ):
                self.set_aside(column)

    def leave_out_totals(self, is_true: Callable[["Row"], bool]) -> None:
        """For a table in which only the caller can tell a row of totals from a true one."""
        totals = {
            number: label
            for number, cells in self._records
            if (label := plain_total(cells)) and not is_true(Row(self, number, cells))
        }
        self._records = self._without(self._records, totals)

    def heading(self, column: str) -> str:
        """As the table spells it."""
        return self._headings[self._position(column)]

    def unit(self, column: str) -> str:
        """The unit in a column's heading, or else ""."""
        return unit_label(self._units.get(self._position(column), ""))

    def amount_unit(self, column: str, headed: str) -> str:
        """`headed`, the unit in the heading, or else the currency that the cells are written in."""
        if len(found := self._notation(self._position(column)).currencies) != 1:
            return headed
        (currency,) = found
        if are_different_money(headed, currency):
            self.notes.append(
                f"{self.where}: the column {shown(self.heading(column))} has cells in {currency}, "
                f"which are taken as {headed} without conversion."
            )
        return headed or CellCurrency(currency)

    def is_yearly(self, columns: Iterable[str]) -> bool:
        """Whether one of these gives times in years or rates by the year."""
        return any(
            is_yearly(self.unit(column)) or has_years(self._column(self._position(column)))
            for column in filter(self.has, columns)
        )

    def _data_rows(self, records: Sequence[Record]) -> Sequence[Record]:
        def positions(columns: Sequence[str]) -> list[int]:
            return [self._positions[column_key(name)][0] for name in columns if self.has(name)]

        schema, label = self._schema, self._style.row_label
        group = next(iter(positions([schema.group or ""])), None)
        layout = Layout(positions(schema.required), positions(schema.figures), group)
        if records and (units := units_in(records[0][1], layout)):
            self._units = units | self._units
            records = records[1:]
        records = self._without(records, find_totals(records, layout))
        if group is not None:
            self.notes += [
                f"{self.where}, {label(number)}: {shown(text)} is read as a name; if the row "
                "holds totals, delete it."
                for number, cells in records[1:]
                if is_blank(cell_at(cells, group)) and (text := plain_total(cells))
            ][:1]
            records, doubtful = fill_down(records, group, always_doubt=self._style.is_inline)
            if doubtful:
                self.notes.append(
                    f"{self.where}: the {schema.group} is empty in "
                    f"{some([*map(label, doubtful)])}, and is taken from the row above."
                )
        return records

    def _imply_weibull(self) -> None:
        """Adds a column `distribution`, which has no heading."""
        width = max([len(self._headings), *(len(cells) for _, cells in self._records)])
        self._headings += [""] * (width + 1 - len(self._headings))
        self._positions["distribution"] = [width]
        scales = self._column(self._position("scale"))
        self._records = [
            (
                number,
                cells
                if is_blank(scale) or is_dash(scale)
                else [*cells, *[None] * (width - len(cells)), "weibull"],
            )
            for (number, cells), scale in zip(self._records, scales, strict=True)
        ]

    def _without(self, records: Sequence[Record], totals: dict[int, str]) -> Sequence[Record]:
        if not totals:
            return records
        rows = [f"{self._style.row_label(n)} ({shown(text)})" for n, text in totals.items()]
        self.notes.append(f"{self.where}: left out as totals: {some(rows)}.")
        return [record for record in records if record[0] not in totals]

    def _position(self, column: str) -> int:
        """Where a column is; past the end of every row if it is absent."""
        if (position := self._by_spelling.get(column)) is None:
            # A column that is set aside goes by its heading, which may hold a unit.
            own = self._headings.index(column) if column in self._headings else sys.maxsize
            position, *repeats = self._positions.get(column_key(column), [own])
            if repeats:
                raise InputError(f"{self.where}: the column {column!r} appears twice")
            self._resolvers[column] = functools.partial(self._resolve, position)
            self._by_spelling[column] = position
            self._column_units[column] = self._units.get(position, "")
        return position

    def _column(self, position: int) -> list[object]:
        if position == sys.maxsize:
            return [None] * len(self)
        try:
            return list(
                map(operator.itemgetter(position), map(operator.itemgetter(1), self._records))
            )
        except IndexError:
            return [row[position] if position < len(row) else None for _, row in self._records]

    def _notation(self, position: int) -> Notation:
        if position not in self._notations:
            self._notations[position] = notation_of(self._column(position))
        return self._notations[position]

    @functools.cached_property
    def _marks(self) -> frozenset[str]:
        """The decimal marks in the columns of numbers. Extra columns may hold dates or versions."""
        known = self._schema.known
        asked_for = [found[0] for key, found in self._positions.items() if key in known]
        notations = [self._notation(position) for position in asked_for]
        return frozenset().union(*(each.marks for each in notations if not each.has_words))

    def _resolve(self, position: int, text: str, numeral: Numeral) -> float:
        if numeral.currency and len(found := self._notation(position).currencies) > 1:
            raise CellError(f"the column mixes currencies ({', '.join(sorted(found))}); use one")
        mark = self._decimal_mark(position, text, numeral) if numeral.is_ambiguous else None
        return reading_for(text, numeral, mark)

    def _decimal_mark(self, position: int, text: str, numeral: Numeral) -> str | None:
        """The one to read an ambiguous number with, if the table shows it."""
        column = self._notation(position)
        marks = column.marks or self._marks
        if len(marks) > 1:
            return None
        if marks:
            (mark,) = marks
        elif self._style.assumes_point or ("," in text and text.startswith(_POINT_CURRENCIES)):
            mark = "."
        else:
            return None
        # A guess of thousands is wrong a thousandfold, so it needs evidence of its own.
        is_amount = numeral.currency or is_money(self._units.get(position, ""))
        if mark in text or column.has_groups:
            return mark
        if is_amount and (marks or text.startswith(_POINT_CURRENCIES)):
            return mark
        if column.marks or not (column.is_large or text.endswith("000")):
            return None
        if position not in self._read_as_thousands:
            self._read_as_thousands.add(position)
            self.notes.append(
                f"{self.where}, column {shown(self._headings[position])}: {shown(text)} is read "
                f"as {numeral.readings[mark]:.0f}, and others like it likewise."
            )
        return mark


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

    def is_dash(self, column: str) -> bool:
        return is_dash(self._cell(column))

    def overrule(self, columns: Iterable[str]) -> None:
        """Records that another column's value counts in place of these."""
        for column in filter(self._table.has, columns):
            position = self._table._position(column)
            self._table._overruled.setdefault(position, set()).add(self._number)

    def spills(self, column: str) -> bool:
        """Whether the cell to the right of this one is filled, and under no heading."""
        beside = self._table._position(column) + 1
        is_bare = is_blank(cell_at(self._table._headings, beside))
        return is_bare and not is_blank(cell_at(self._cells, beside))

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
        """A number without a dimension: the heading's unit can only be one such as %."""
        value = self._filled(column, "a number")
        resolve = self._table._resolvers[column]
        try:
            if unit := self._table._column_units[column]:
                value = to_share(value, resolve, unit)
            return to_number(value, resolve, minimum, positive)
        except CellError as cause:
            raise self.error(column, str(cause)) from None

    def amount(self, column: str) -> float:
        """Not negative, and in the column's own unit, `Table.unit`. A dash is 0."""
        value = self._filled(column, "a number")
        try:
            return to_number(value, self._table._resolvers[column], 0, False)
        except CellError as cause:
            if is_dash(value):
                return 0.0
            raise self.error(column, str(cause)) from None

    def probability(self, column: str) -> float:
        value = self._filled(column, "a probability")
        unit = self._table._column_units[column]
        try:
            return to_probability(value, unit, self._table._resolvers[column], column)
        except CellError as cause:
            raise self.error(column, str(cause)) from None

    def hours(self, column: str, *, positive: bool = False) -> float:
        """A time, converted from the cell's unit or else the heading's."""
        return self._quantity(column, TIME, "", positive)

    def rate(self, column: str, *, positive: bool = False, unit: str = "") -> float:
        """Per hour, converted from the cell's unit, or else the heading's, or else `unit`."""
        return self._quantity(column, RATE, unit, positive)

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

    def _quantity(self, column: str, dimension: Dimension, unit: str, positive: bool) -> float:
        value, table = self._filled(column, dimension.noun), self._table
        unit = table._column_units[column] or unit
        try:
            return to_quantity(value, table._resolvers[column], dimension, unit, positive)
        except CellError as cause:
            raise self.error(column, str(cause)) from None

    def _place(self, column: str) -> str:
        return f"{self.where}, column {column!r}"

    def _cell(self, column: str) -> object:
        if (position := self._table._by_spelling.get(column)) is None:
            position = self._table._position(column)
        if position >= len(self._cells):
            return None
        value = self._cells[position]
        return (value or None) if isinstance(value, str) else value

    def _filled(self, column: str, expected: str) -> object:
        value = self._cell(column)
        if type(value) is str:
            return value
        if value is None:
            cause = f"the value is missing; expected {expected}"
            if self._number == self._table._records[-1][0] and is_blank(self._cells[0]):
                cause += "; if this row is a total, label it Total"
            raise self.error(column, cause)
        if isinstance(value, Unusable):
            raise self.error(column, value.cause)
        return value

    def _as_name(self, value: object, column: str) -> str:
        if isinstance(value, str):
            if value.startswith("#") and _SPREADSHEET_ERROR.fullmatch(value):
                raise self.error(column, f"the cell holds the spreadsheet error {value}")
            if value.isascii() and (name := " ".join(value.split())):
                return name
        elif type(value) is int and abs(value) < _MAX_EXACT_INTEGER:
            return str(value)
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

"""Rows that a spreadsheet has for the eye: units, totals, and groups named only once."""

import re
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

from grapopt._common.numerals import read_numeral
from grapopt._common.units import is_unit
from grapopt._common.values import is_blank, is_dash
from grapopt._read.tables.headers import Record

_WORD = (
    r"(?:(?:sub|grand)[ -]?)?totals?|sums?|(?:zwischen|gesamt)?summe|gesamt|sous-total|totale"
    r"|totaal|suma|overall|insgesamt|[Σ∑]"
)
_TOTAL = re.compile(rf"(?:{_WORD})\W*", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"(?:{_WORD})\W+(?:(?:of|for) )?(.+)|(.+?)\W+(?:{_WORD})\W*", re.IGNORECASE)
_DITTO = frozenset(['"', "''", "〃", "”", "„", "ditto", "Ditto"])
_MAX_LABEL = 200


class Layout(NamedTuple):
    """The positions of the columns that a `Schema` gives these roles."""

    required: Sequence[int]
    figures: Sequence[int]
    group: int | None


def cell_at(cells: Sequence[object], position: int) -> object:
    return cells[position] if position < len(cells) else None


def units_in(cells: Sequence[object], layout: Layout) -> dict[int, str]:
    """By position, if this row under the header holds nothing but units."""
    filled = {at: cell for at, cell in enumerate(cells) if not (is_blank(cell) or is_dash(cell))}
    if not layout.required or not filled.keys().isdisjoint(layout.required[:2]):
        return {}
    units = {
        at: cell.strip("()[] ")
        for at, cell in filled.items()
        if isinstance(cell, str) and (cell[0] in "([" or is_unit(cell))
    }
    return units if len(units) == len(filled) else {}


def find_totals(records: Sequence[Record], layout: Layout) -> dict[int, str]:
    """The label of each row of totals, by row number. A row that is complete is never one."""
    suspects: list[Record] = []
    for at in layout.required:
        if at != layout.group and not _is_full(records, at):
            suspects += [
                row
                for row in records
                if at >= len(cells := row[1])
                or (not cell if type(cell := cells[at]) is str else cell is None)
            ]
    if layout.figures:
        lacking = records
        for at in layout.figures:
            lacking = [row for row in lacking if at >= len(row[1]) or not _is_figure(row[1][at])]
        suspects += lacking
    labels = {number: _total_label(cells, layout) for number, cells in suspects}
    if layout.figures and len(records) > 1 and _is_bare_sum(records[-1][1], layout):
        labels[records[-1][0]] = "unnamed"
    return {number: label for number, label in sorted(labels.items()) if label}


def _is_full(records: Sequence[Record], at: int) -> bool:
    """A quick look, which may miss that a column has no empty cell."""
    try:
        return {"", None}.isdisjoint(map(itemgetter(at), map(itemgetter(1), records)))
    except (IndexError, TypeError):
        return False


def _is_bare_sum(cells: Sequence[object], layout: Layout) -> bool:
    """Whether a row has numbers alone, and none where a true row has its names or its figures."""
    filled = {at: cell for at, cell in enumerate(cells) if not is_blank(cell)}
    is_apart = filled.keys().isdisjoint([*layout.required[:2], *layout.figures])
    return len(layout.required) > 1 and is_apart and all(map(_is_figure, filled.values()))


def plain_total(cells: Sequence[object]) -> str | None:
    """A row's first text, if that is no more than a word such as "Total"."""
    text = next((cell for cell in cells if isinstance(cell, str) and cell), "")
    return text if _TOTAL.fullmatch(text) else None


def _is_figure(cell: object) -> bool:
    if isinstance(cell, str):
        return cell[:2] == "0." or cell[:1].isdigit() or read_numeral(cell) is not None
    return cell is not None


def _total_label(cells: Sequence[object], layout: Layout) -> str | None:
    has_gap = any(is_blank(cell_at(cells, at)) for at in layout.required)
    lacks_figures = bool(layout.figures) and not any(
        _is_figure(cell_at(cells, at)) for at in layout.figures
    )
    texts = {at: cell for at, cell in enumerate(cells) if isinstance(cell, str) and cell}
    # A remark further right may speak of totals.
    for at, text in list(texts.items())[:2]:
        is_label = at <= max(layout.required, default=0) and len(text) <= _MAX_LABEL
        # A part may be made by Total, and lack its price.
        if not is_label or not (lacks_figures or at not in layout.required[1:]):
            continue
        if _TOTAL.fullmatch(text):
            return text
        match = _TOTAL_OF.fullmatch(text)
        if match and (has_gap or (match[1] or match[2]) in texts.values()):
            return text
    return None


def fill_down(
    records: Sequence[Record], at: int, *, always_doubt: bool
) -> tuple[Sequence[Record], list[int]]:
    """The rows, each with its group's name, and the numbers of those where that is in doubt.

    An empty cell is in doubt if the table elsewhere repeats the name from row to row.
    """
    names = [cells[at] if at < len(cells) else None for _, cells in records]
    try:
        if _DITTO.union(["", None]).isdisjoint(names):
            return records, []
    except TypeError:  # A list for a name, which reading the row reports.
        return records, []
    rows: list[Record] = []
    filled: list[int] = []
    current = above = None
    repeats = always_doubt
    for (number, cells), name in zip(records, names, strict=True):
        if not is_blank(name) and name not in _DITTO:
            repeats = repeats or name == above
            current = name
        elif current is not None:
            if above is not None and sum(not is_blank(cell) for cell in rows[-1][1]) == 1:
                rows.pop()  # The name stood in a row of its own.
            cells = [*cells, *[None] * (at + 1 - len(cells))]
            cells[at] = current
            if is_blank(name):
                filled.append(number)
        above = name if name is current else None
        rows.append((number, cells))
    return rows, filled if repeats else []

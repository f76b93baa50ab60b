"""The columns that nobody asked for. Each is totalled, named in a note, or only describes."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field

from grapopt._common.names import some
from grapopt._common.numerals import read_numeral
from grapopt._common.values import CellError, is_blank, is_dash, shown, to_number
from grapopt._read.tables import wording
from grapopt._read.tables.headers import column_key, name_and_unit, plain_name, unit_label
from grapopt._read.tables.layout import cell_at
from grapopt._read.tables.table import Table

_MAX_LISTED = 8


@dataclass
class Extras:
    """What becomes of a table's further columns."""

    amounts: dict[str, str] = field(default_factory=dict)
    """The heading of each column to total, by the name that it has as a resource."""
    units: dict[str, str] = field(default_factory=dict)
    """Of those amounts that have one."""
    notes: list[str] = field(default_factory=list)
    descriptive: list[str] = field(default_factory=list)
    """Headings such as "Supplier", which need no note."""


def account_for(table: Table, *, totals: bool = False, expected: Iterable[str] = ()) -> Extras:
    """Sorts the columns that the schema does not know, but for the `expected` ones.

    `totals`: the caller can total amounts.
    """
    extras = Extras()
    known = table._schema.known.keys() - table._set_aside | set(map(column_key, expected))
    unknown = [
        (position, len(found) == 1)
        for key, found in table._positions.items()
        for position in found
        if key not in known and table._headings[position]
    ]
    ominous: list[str] = []
    doubtful: list[str] = []
    unused: list[str] = []
    for position, is_single in unknown:
        heading, (name, unit) = table._headings[position], _name_and_unit(table, position)
        if all(is_blank(cell) or is_dash(cell) for cell in table._column(position)):
            continue
        meant = table._schema.near_miss(heading, table._positions)
        resource = plain_name(heading)
        is_ominous = wording.changes_model(name) or wording.are_rules(table._column(position))
        may_total = totals and is_single and not is_ominous and wording.can_be_totalled(resource)
        fault = _fault(table, position) if may_total else None
        if may_total and not fault:
            extras.amounts[resource] = heading
            if unit := table.amount_unit(heading, unit):
                extras.units[resource] = unit
        if meant:
            fate = "totalled as a resource" if may_total and not fault else "not used"
            extras.notes.append(
                f"{table.where}: the column {shown(heading)} is {fate}; if it means {meant!r}, "
                "spell it so."
            )
        elif is_ominous:
            ominous.append(heading)
        elif may_total and not fault:
            if wording.may_change_model(name):
                doubtful.append(heading)
        elif wording.describes(name):
            extras.descriptive.append(heading)
        elif fault and _has_numbers(table, position):
            extras.notes.append(f"{table.where}: {shown(heading)} is not totalled: {fault}.")
        else:
            unused.append(heading)
    if ominous:
        extras.notes.append(
            f"{table.where}: {_columns(ominous)} not used. That sounds as if it changes the "
            "model, and the result takes no account of it."
        )
    if doubtful:
        extras.notes.append(
            f"{table.where}: {_columns(doubtful)} only totalled, with no effect on how parts fail "
            "or how many are needed."
        )
    if unused:
        fate = "neither totalled nor obeyed" if totals else "not used"
        extras.notes.append(f"{table.where}: {_columns(unused)} {fate}.")
    extras.notes += _without_heading(table)
    return extras


def _name_and_unit(table: Table, position: int) -> tuple[str, str]:
    heading = table._headings[position]
    if table._style.is_inline and heading == plain_name(heading):
        return heading, ""
    name, unit = name_and_unit(heading)
    return name, unit_label(unit or table._units.get(position, ""))


def _fault(table: Table, position: int) -> str | None:
    """Why a column does not hold an amount in every row."""
    resolve = functools.partial(table._resolve, position)
    sound: set[str] = set()
    for number, cells in table._records:
        cell = cells[position] if position < len(cells) else None
        if isinstance(cell, str):
            if cell in sound:
                continue
            sound.add(cell)
        try:
            to_number(cell, resolve, 0, False)
        except CellError as cause:
            if not is_dash(cell):
                row = table._style.row_label(number)
                return f"{row} is empty" if is_blank(cell) else f"in {row}, {cause}"
    return None


def _has_numbers(table: Table, position: int) -> bool:
    return any(_is_number(cell) for cell in table._column(position))


def _is_number(cell: object) -> bool:
    return bool(read_numeral(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def _without_heading(table: Table) -> list[str]:
    """Numbers under no heading. In the first column they number the rows."""
    width = max([len(cells) for _, cells in table._records], default=0)
    bare = (at for at in range(1, width) if is_blank(cell_at(table._headings, at)))
    found = next((at for at in bare if _has_numbers(table, at)), None)
    if found is None:
        return []
    return [f"{table.where}: column {found + 1} has numbers but no heading, and is not used."]


def _columns(headings: list[str]) -> str:
    listed = some([*map(shown, headings)], _MAX_LISTED)
    return f"the column {listed} is" if len(headings) == 1 else f"the columns {listed} are"

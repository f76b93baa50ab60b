"""A system's `causes`, each of which fails whole components."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from grapopt._common.names import as_name, suggestion
from grapopt._common.values import CellError, parse_probability, shown, to_flag
from grapopt._read import Row, Table, TableSource
from grapopt._read.tables.wording import describes
from grapopt.errors import InputError
from grapopt.systems._causes import Cause, cause_table, gather_causes

_WHERE = "system.causes"
_ALIASES = dict.fromkeys(("subsystem", "link", "node"), "component")
_ALIASES |= dict.fromkeys(("components", "links", "nodes", "affected"), "affects")
_EITHER = "give either `affects` or `component`, for what the cause fails"
_MARKS = ("x", "X", "\N{MULTIPLICATION SIGN}", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}")

_Hit = tuple[str, str, float]
"""A column, the component that it names, and the chance of a hit."""


def read_system_causes(
    source: TableSource,
    components: Collection[str],
    why_not: Callable[[str], str | None],
    account: Callable[[Table], None],
) -> list[Cause]:
    """A row has `affects`, or a `component`, or a column for each component.

    `why_not` explains a name that the system has, but not as a component.
    """
    table = cause_table(source, _WHERE, ["component", "hit"], _ALIASES, components=components)
    matrix = [] if table.has("affects") or table.has("component") else _matrix(table, components)
    if matrix:
        table = cause_table(source, _WHERE, [], {}, lenient=matrix, components=components)
    elif more := [h for h in table.further_headings() if h.casefold().startswith("affect")]:
        raise InputError(
            f"{table.where}: {shown(more[0])} is a second column of components; list them all "
            "under `affects`, with commas between"
        )

    if not len(table) and not table.is_inline:
        table.notes.append(f"{table.where}: the table has no rows, so there are no causes.")
    lack = "the cause fails no component; mark one, or delete the row" if matrix else _EITHER

    def add(cause: Cause, row: Row) -> None:
        hits = [*_marked(row, matrix)] if matrix else _listed(row, table, cause, components)
        if not hits:
            raise InputError(f"{row.where}: {lack}")
        for column, name, hit in hits:
            if name not in components:
                unknown = f"there is no component {name!r}{suggestion(name, components)}"
                raise row.error(column, why_not(name) or unknown)
            if name in cause.affects:
                raise row.error(column, f"{name!r} is listed twice for {cause.name!r}")
            cause.affects[name] = hit

    effects = matrix or ["affects", "component"]
    return gather_causes(table, effects, add, lack, account, may_repeat=not table.is_inline)


def _matrix(table: Table, components: Collection[str]) -> list[str]:
    """The headings that name components, if the table is laid out so."""
    headings = table.further_headings()
    matrix = [heading for heading in headings if as_name(heading, table.where) in components]
    for heading in headings if matrix else ():
        if heading not in matrix and not describes(heading):
            raise InputError(
                f"{table.where}: the column {shown(heading)} is no component"
                f"{suggestion(heading, components)}"
            )
    if len(set(map(table.heading, matrix))) < len(matrix):
        raise InputError(f"{table.where}: two components' headings are alike; use `affects`")
    return matrix


def _marked(row: Row, matrix: Sequence[str]) -> Iterator[_Hit]:
    for column in matrix:
        if row.has(column) and not row.is_dash(column):
            cell = row.raw(column)
            try:
                hit = float(cell in _MARKS or to_flag(cell))
            except CellError:
                hit = row.probability(column)
            if hit:
                yield column, as_name(column, row.where), hit


def _listed(row: Row, table: Table, cause: Cause, components: Collection[str]) -> list[_Hit]:
    if row.has("affects") and row.has("component"):
        raise InputError(f"{row.where}: {_EITHER}")
    column = "affects" if row.has("affects") else "component"
    if row.spills(column):
        raise row.error(column, "the next cell has no heading; put the whole list in this cell")
    if column == "affects" and isinstance(given := row.raw(column), Mapping):
        if row.has("hit"):
            raise row.error("hit", "`affects` already gives each component's chance of a hit")
        where = f"{row.where}, affects"
        hits = [(as_name(k, where), parse_probability(q, f"{where}.{k}")) for k, q in given.items()]
    else:
        # Where a cause takes several rows, an empty hit may mean "the same", and so is not 1.
        is_one_of_several = column == "component" or bool(cause.affects)
        needs_hit = row.has("hit") or (table.has("hit") and is_one_of_several)
        hit = row.probability("hit") if needs_hit else 1.0
        is_one = isinstance(row.raw(column), str) and row.name(column) in components
        hits = [(name, hit) for name in ([row.name(column)] if is_one else row.names(column))]
    if not hits:
        raise row.error(column, "the list is empty")
    return [(column, name, hit) for name, hit in hits]

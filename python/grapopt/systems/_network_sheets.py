"""The datasheet figures that a network's table or graph gives its links and nodes."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from grapopt._read import Table
from grapopt._read.figures import (
    CHANCES,
    FIGURES,
    OTHER_FIGURES,
    Cells,
    Values,
    read_figures,
    stray_parameters,
)
from grapopt._read.graphs import node_attributes
from grapopt._read.tables.table import are_remarks
from grapopt.errors import InputError
from grapopt.systems._datasheet import Chance, Datasheet, overruling, tallied

if TYPE_CHECKING:
    import networkx as nx

Place = Callable[[str], str]
"""Where a component was written."""
_Reading = tuple[Datasheet | None, Sequence[tuple[str, str]]]
"""A component's figures, and each (used, overruled) pair of columns."""


def node_sheets(
    graph: "nx.Graph[Any]", where: str, nodes_fail: bool, place: Place, remarks: list[str]
) -> dict[str, Datasheet]:
    mend = 'but only links fail; set `fails` to "nodes" or "both"'
    nodes = node_attributes(graph, where)
    if nodes_fail:
        texts = {
            key: [str(row[key]) for row in nodes.values() if key in row] for key in OTHER_FIGURES
        }
        words = [key for key, found in texts.items() if found and are_remarks(key, found)]
        remarks += [
            f"{where}: the node attribute {key!r} holds no figure, and is not used."
            for key in words
        ]
        pattern = where.replace("{", "{{").replace("}", "}}") + ", node {name!r}, attribute {key!r}"
        keys = [key for key in FIGURES if key not in words]
        readings = [_read(keys, Values(row, pattern, name)) for name, row in nodes.items()]
        return _sheets(nodes, readings, place, remarks)
    for name, row in nodes.items():
        if row.keys() & {"reliability", "unreliability"}:
            raise InputError(f"{where}: node {name!r} has a reliability, {mend}")
    for name, row in itertools.islice(nodes.items(), 1):
        remarks.append(f"{where}: node {name!r} has {_one(next(iter(row)))}, {mend}.")
    return {}


def _one(key: str) -> str:
    return f"{'an' if key.startswith(('error', 'avail')) else 'a'} {key.replace('_', ' ')}"


def link_sheets(
    table: Table, names: Sequence[str], links_fail: bool, place: Place, remarks: list[str]
) -> dict[str, Datasheet]:
    table.set_aside_remarks(OTHER_FIGURES)
    for key in stray_parameters(table.has):
        table.set_aside(key)
    keys = [key for key in FIGURES if table.has(key)]
    if links_fail and len(keys) == 1 and (key := keys[0]) in CHANCES:
        values = zip(names, table.probabilities(key), strict=True)
        return {name: Datasheet(Chance(key, value)) for name, value in values if value is not None}
    if links_fail and keys:
        return _sheets(names, table.per_row(keys, functools.partial(_read, keys)), place, remarks)
    for key in keys:
        if key in OTHER_FIGURES:
            table.set_aside(key)
        elif row := next((row for row in table if row.has(key)), None):
            raise row.error(key, 'only nodes fail; set `fails` to "both"')
    return {}


def _read(keys: Sequence[str], cells: Cells) -> _Reading:
    figures, overruled = read_figures(cells, keys)
    return Datasheet.of(figures) if figures else None, overruled or ()


def _sheets(
    names: Iterable[str], readings: Sequence[_Reading], place: Place, remarks: list[str]
) -> dict[str, Datasheet]:
    named = functools.partial(zip, names, readings, strict=True)
    remarks += tallied((place(n), overruling(*pair)) for n, (_, pairs) in named() for pair in pairs)
    return {name: sheet for name, (sheet, _) in named() if sheet}

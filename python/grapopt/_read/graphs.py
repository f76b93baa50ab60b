"""The links and nodes of a networkx graph, as rows."""

import contextlib
import functools
import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from grapopt._common.names import as_name, some
from grapopt._common.units import HOURS_A_YEAR, is_yearly
from grapopt._common.values import (
    CellError,
    parse_hours,
    parse_probability,
    parse_rate,
    shown,
    to_flag,
)
from grapopt._read.figures import ALIASES, CHANCES, OTHER_FIGURES, PLAIN_FIGURES
from grapopt._read.tables.headers import Record, Schema
from grapopt._read.tables.table import Style, Table
from grapopt._read.tables.wording import changes_model
from grapopt.errors import InputError

if TYPE_CHECKING:
    import networkx as nx


# Tail, head, multigraph key and attributes.
_Edge = tuple[object, object, object, Mapping[str, Any]]

_NODE_ATTRIBUTES = Schema((), PLAIN_FIGURES, ALIASES, OTHER_FIGURES)
LINK_ATTRIBUTES = Schema((), ("name", "directed", *PLAIN_FIGURES), ALIASES, OTHER_FIGURES)
LINKS = Schema(
    ("from", "to"),
    LINK_ATTRIBUTES.optional,
    ALIASES | {"source": "from", "target": "to"},
    OTHER_FIGURES,
)

FILE_ID = "grapopt_id"
"""The attribute of a node from a file that holds its id there."""
NOTES = "grapopt_notes"
"""The attribute of a graph from a file that holds what its reader has to say."""


class Place(NamedTuple):
    """Where a link stood in its file and which node it started at: its "grapopt" attribute."""

    position: int
    tail: object


def links_of_graph(graph: "nx.Graph[Any]", where: str = "graph") -> list[dict[str, object]]:
    """One inline row for each edge of any networkx graph."""
    nodes = _node_names(graph, where)
    edges = _edges(graph)
    rows: list[dict[str, object]] = []
    for tail, head, _, data in edges:
        place = f"{where}, link from {nodes[tail]!r} to {nodes[head]!r}"
        row = {"from": nodes[tail], "to": nodes[head], **_pick(data, LINK_ATTRIBUTES, place)}
        row["directed"] = _direction(row.get("directed"), graph.is_directed(), place)
        rows.append(row)
    if not any("name" in row for row in rows):
        for row, name in zip(rows, _implied_names(edges), strict=False):
            row["name"] = name
    return _without_twins(rows) if graph.is_directed() else rows


def _without_twins(rows: list[dict[str, object]]) -> list[dict[str, object]]:
    """Two opposite arcs that are alike, named and marked as not directed are one link."""
    first: dict[str, dict[str, object]] = {}
    kept = []
    for row in rows:
        if not row["directed"] and isinstance(name := row.get("name"), str):
            if first.pop(name, None) == row | {"from": row["to"], "to": row["from"]}:
                continue
            first[name] = row
        kept.append(row)
    return kept


def link_table(graph: "nx.Graph[Any]", where: str) -> Table:
    """The links of a graph. Messages name a link by its ends, as it has no row."""
    rows = links_of_graph(graph, where)
    header = [column for column in LINKS.known.values() if any(column in row for row in rows)]
    records: list[Record] = [
        (number, [row.get(column) for column in header]) for number, row in enumerate(rows, start=1)
    ]
    labels = [f"link from {row['from']!r} to {row['to']!r}" for row in rows]
    style = Style(row_label=lambda number: labels[number - 1])
    return Table(where, LINKS, header or LINKS.required, records, style)


def node_attributes(graph: "nx.Graph[Any]", where: str = "graph") -> dict[str, dict[str, object]]:
    """What each node says of its own failing, not yet checked."""
    names = _node_names(graph, where)
    picked = {
        names[node]: _pick(data, _NODE_ATTRIBUTES, f"{where}, node {names[node]!r}")
        for node, data in graph.nodes(data=True)
    }
    return {name: values for name, values in picked.items() if values}


def node_aliases(graph: "nx.Graph[Any]", *attributes: str) -> dict[str, list[str]]:
    """The names of the nodes that have each value of these attributes, such as "label"."""
    aliases: dict[str, dict[str, None]] = {}
    for node, name in _node_names(graph, "graph").items():
        for key, value in graph.nodes[node].items():
            if isinstance(key, str) and key.lower() in attributes:
                with contextlib.suppress(InputError):
                    aliases.setdefault(as_name(value, key), {})[name] = None
    return {alias: list(names) for alias, names in aliases.items()}


def _edges(graph: Any) -> list[_Edge]:
    """For a graph from a file, in the file's order and with their ends as written."""
    if graph.is_multigraph():
        edges = list(graph.edges(keys=True, data=True))
    else:
        edges = [(tail, head, None, data) for tail, head, data in graph.edges(data=True)]
    if not all(isinstance(data.get("grapopt"), Place) for *_, data in edges):
        return edges
    edges.sort(key=lambda edge: edge[3]["grapopt"].position)
    return [
        (head, tail, key, data)
        if head == data["grapopt"].tail and not graph.is_directed()
        else (tail, head, key, data)
        for tail, head, key, data in edges
    ]


def _node_names(graph: "nx.Graph[Any]", where: str) -> dict[object, str]:
    nodes: dict[str, object] = {}
    for node in graph:
        is_plain = isinstance(node, str | numbers.Integral | float) and not isinstance(node, bool)
        is_fraction = isinstance(node, float) and not node.is_integer()
        name = as_name(node if is_plain and not is_fraction else str(node), f"{where}, node")
        if name in nodes:
            raise InputError(
                f"{where}: the nodes {shown(nodes[name])} and {shown(node)} would both be named "
                f"{shown(name)}; rename one"
            )
        nodes[name] = node
    return {node: name for name, node in nodes.items()}


def _pick(data: Mapping[Any, object], schema: Schema, where: str) -> dict[str, object]:
    """The attributes that `schema` knows, in its spelling. The others are somebody else's."""
    names = tuple(name for name in data if isinstance(name, str))
    columns, is_weibull = _columns(names, schema)
    picked: dict[str, object] = {}
    for name, (key, unit) in zip(names, columns, strict=True):
        value = data[name]
        # Drawing programs give every node a shape.
        if key in ("shape", "scale") and not is_weibull and ("distribution", "") not in columns:
            continue
        if key not in schema.known:
            if meant := schema.misspelt(name, [each for each, _ in columns]):
                raise InputError(
                    f"{where}: unknown attribute {shown(name)}; did you mean {meant!r}?"
                )
        elif schema.known[key] in picked:
            raise InputError(f"{where}: the attribute {schema.known[key]!r} appears twice")
        elif value is not None and not (isinstance(value, str) and not value.strip()):
            column = schema.known[key]
            place = f"{where}, attribute {shown(name)}"
            picked[column] = _in_unit(value, column, unit, place) if unit else value
    if is_weibull and "scale" in picked:
        picked["distribution"] = "weibull"
    return picked


def _in_unit(value: object, column: str, unit: str, where: str) -> object:
    """The value of an attribute whose name has a unit, such that it needs that name no longer."""
    if column in CHANCES:
        return parse_probability(value, where, unit=unit, column=column)
    if column in ("failure_rate", "fit", "repair_rate"):
        rate = parse_rate(value, where, unit=unit)
        return f"{rate * HOURS_A_YEAR!r} per year" if is_yearly(unit) else f"{rate!r} per hour"
    if column in ("mtbf", "mttf", "mttr", "scale"):
        hours = parse_hours(value, where, unit=unit)
        return f"{hours / HOURS_A_YEAR!r} years" if is_yearly(unit) else hours
    return value


@functools.lru_cache(maxsize=256)
def _columns(names: tuple[str, ...], schema: Schema) -> tuple[Sequence[tuple[str, str]], bool]:
    return schema.columns(names), schema.weibull(names) == "implied"


def unused_attribute_notes(graph: "nx.Graph[Any]", where: str) -> list[str]:
    """On attributes that sound as if they change the model. Graph files hold many others."""
    notes = []
    for noun, entries in (("link", graph.edges(data=True)), ("node", graph.nodes(data=True))):
        schema = LINK_ATTRIBUTES if noun == "link" else _NODE_ATTRIBUTES
        layouts = {tuple(name for name in data if isinstance(name, str)) for *_, data in entries}
        names = {
            name
            for names in layouts
            for name, (key, _) in zip(names, schema.columns(names), strict=True)
            if key not in schema.known and changes_model(name)
        }
        if names:
            notes.append(
                f"{where}: the {noun} attribute {some([*map(shown, sorted(names))], 8)} is not "
                "used. That sounds as if it changes the model, and the result takes no account of "
                "it."
            )
    return notes


def _direction(attribute: object, graph_is_directed: bool, where: str) -> bool:
    try:
        directed = graph_is_directed if attribute is None else to_flag(attribute)
    except CellError as cause:
        raise InputError(f"{where}, attribute 'directed': {cause}") from None
    if directed and not graph_is_directed:
        raise InputError(
            f"{where}: the link is marked as directed, but an undirected graph does not keep "
            "which end is which; use a directed graph and mark the two-way links directed=False"
        )
    return directed


def _implied_names(edges: Sequence[_Edge]) -> list[Any]:
    """Labels, ids or multigraph keys, where they tell all the links apart."""
    choices = (
        ([data.get("label") for *_, data in edges], (str,)),
        ([data.get("id") for *_, data in edges], (str, int)),
        ([key for _, _, key, _ in edges], (str,)),
    )
    for names, types in choices:
        usable = {str(name).strip() for name in names if type(name) in types} - {""}
        if len(usable) == len(edges):
            return names
    return []

"""A network's links from tables, edge lists, GraphML, GML and networkx graphs."""

import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grapopt._common.names import as_name
from grapopt._common.values import CellError, shown, to_flag
from grapopt._read import Table, TableSource
from grapopt._read.sources import is_table_file, read_source
from grapopt._read.tables.delimited import has_header, read_delimited
from grapopt._read.tables.edge_list import is_delimited, read_edge_list
from grapopt._read.tables.headers import Record, Schema, column_key
from grapopt._read.tables.table import Style
from grapopt._read.text import read_text
from grapopt.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

GRAPH_SUFFIXES = (".graphml", ".gml")
_EDGE_LIST_SUFFIXES = (".edges", ".edgelist")

# Tail, head, multigraph key and attributes.
_Edge = tuple[object, object, object, Mapping[str, Any]]

_LINK_ATTRIBUTES = Schema((), ("name", "directed", "reliability", "unreliability", "failure_rate"))
_NODE_ATTRIBUTES = Schema((), ("reliability",))
_LINKS = Schema(("from", "to"), _LINK_ATTRIBUTES.optional, {"source": "from", "target": "to"})


def read_links(source: TableSource) -> Table:
    """A table with from and to, and maybe name, directed and one of the reliability columns."""
    if isinstance(source, str | os.PathLike):
        return _read_file(os.fsdecode(source))
    if isinstance(source, Sequence) and not isinstance(source, bytes | bytearray):
        source = [_as_row(link, number) for number, link in enumerate(source, start=1)]
    return read_source(source, "links", _LINKS)


def read_graph(path: str | os.PathLike[str]) -> "nx.Graph[Any]":
    """The graph in a GraphML or GML file: a MultiDiGraph if any link is directed."""
    file = Path(path)
    if file.suffix.lower() not in GRAPH_SUFFIXES:
        raise InputError(f"{file}: expected a {' or '.join(GRAPH_SUFFIXES)} file")
    from grapopt._read.graph_files import read_graph_file

    return read_graph_file(file, _LINK_ATTRIBUTES.known)


def links_of_graph(graph: "nx.Graph[Any]", where: str = "graph") -> list[dict[str, object]]:
    """One inline row for each edge of any networkx graph."""
    nodes = _node_names(graph, where)
    edges = _edges(graph)
    rows: list[dict[str, object]] = []
    for tail, head, _, data in edges:
        place = f"{where}, link from {nodes[tail]!r} to {nodes[head]!r}"
        row = {"from": nodes[tail], "to": nodes[head], **_pick(data, _LINK_ATTRIBUTES, place)}
        row["directed"] = _direction(row.get("directed"), graph.is_directed(), place)
        rows.append(row)
    if not any("name" in row for row in rows):
        for row, name in zip(rows, _implied_names(edges), strict=False):
            row["name"] = name
    return rows


def node_reliabilities(graph: "nx.Graph[Any]", where: str = "graph") -> dict[str, object]:
    """The `reliability` attribute of each node that has one, not yet checked."""
    names = _node_names(graph, where)
    picked = {
        names[node]: _pick(data, _NODE_ATTRIBUTES, f"{where}, node {names[node]!r}")
        for node, data in graph.nodes(data=True)
    }
    return {name: values["reliability"] for name, values in picked.items() if values}


def _read_file(file: str) -> Table:
    path = Path(file)
    suffix = path.suffix.lower()
    if suffix in GRAPH_SUFFIXES:
        rows = links_of_graph(read_graph(path), path.name)
        header = [column for column in _LINKS.known.values() if any(column in row for row in rows)]
        records: list[Record] = [
            (number, [row.get(column) for column in header])
            for number, row in enumerate(rows, start=1)
        ]
        labels = [f"link from {row['from']!r} to {row['to']!r}" for row in rows]
        style = Style(row_label=lambda number: labels[number - 1])
        return Table(path.name, _LINKS, header or _LINKS.required, records, style)
    if suffix in (".txt", *_EDGE_LIST_SUFFIXES):
        text = read_text(path)
        if has_header(text, Schema(_LINKS.required)) or (suffix == ".txt" and is_delimited(text)):
            return read_delimited(text, _LINKS, path.name)
        return read_edge_list(text, _LINKS, path.name)
    if not is_table_file(file):
        raise InputError(
            f"links: cannot read links from {shown(path.name or file)}; expected a table (.csv, "
            ".tsv, .xlsx), a graph (.graphml, .gml) or an edge list (.edges, .edgelist, .txt)"
        )
    return read_source(file, "links", _LINKS)


def _as_row(link: object, number: int) -> object:
    if not isinstance(link, tuple | list):
        return link
    if hasattr(link, "_asdict") and _LINKS.fit(list(fields := link._asdict()))[0]:
        return fields
    if len(link) not in (2, 3):
        raise InputError(
            f"links, row {number}: expected (from, to) or (from, to, name), got {shown(link)}"
        )
    if len(link) == 3 and isinstance(link[2], float):
        raise InputError(
            f"links, row {number}: the third item is the link's name, got {link[2]}; for a "
            'reliability write {"from": ..., "to": ..., "reliability": ...}'
        )
    return dict(zip(("from", "to", "name"), link, strict=False))


def _edges(graph: Any) -> list[_Edge]:
    """For a graph from a file, in the file's order and with their ends as written."""
    from grapopt._read.graph_files import Place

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
    keys = {name: column_key(name) for name in data if isinstance(name, str)}
    picked: dict[str, object] = {}
    for name, key in keys.items():
        value = data[name]
        if key not in schema.known:
            if meant := schema.misspelt(name, keys.values()):
                raise InputError(
                    f"{where}: unknown attribute {shown(name)}; did you mean {meant!r}?"
                )
        elif schema.known[key] in picked:
            raise InputError(f"{where}: the attribute {schema.known[key]!r} appears twice")
        elif value is not None and not (isinstance(value, str) and not value.strip()):
            picked[schema.known[key]] = value
    return picked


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

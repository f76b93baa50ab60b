"""The links and nodes of a networkx graph, as rows."""

import contextlib
import functools
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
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
from grapopt._read.tables.headers import Fallback, Record, Schema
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
    ALIASES
    | {"source": "from", "target": "to"}
    | dict.fromkeys(("from node", "node a", "from site", "site a", "a end"), Fallback("from"))
    | dict.fromkeys(("to node", "node b", "to site", "site b", "b end", "z end"), Fallback("to")),
    OTHER_FIGURES,
)

FILE_ID = "grapopt_id"
"""The attribute of a node from a file that holds its id there."""
DRAWN_AT = "grapopt_at"
"""The attribute of a node from a file that holds its (x, y) on a drawing program's canvas."""
NOTES = "grapopt_notes"
"""The attribute of a graph from a file that holds what its reader has to say."""
PRESETS = "grapopt_presets"
"""The attribute of a graph from a file that holds its `Presets`, if it has any."""


class Presets(NamedTuple):
    """What a file says besides its links. The keys of a system come before it."""

    sources: Sequence[str]
    source_notes: Sequence[str]
    demand: Mapping[str, float]
    """Of each sink."""
    coordinates: Mapping[str, tuple[float, float]]
    link_kinds: Mapping[str, str]
    """Such as "pipe", by name."""
    node_kinds: Mapping[str, str]


class Place(NamedTuple):
    """Where a link stood in its file and which node it started at: its "grapopt" attribute."""

    position: int
    tail: object


def links_of_graph(graph: "nx.Graph[Any]", where: str = "graph") -> list[dict[str, object]]:
    """One inline row for each edge of any networkx graph."""
    nodes = node_names(graph, where)
    edges = _edges(graph)
    is_directed = graph.is_directed()
    rows: list[dict[str, object]] = []
    for tail, head, _, data in edges:
        row: dict[str, object] = {"from": nodes[tail], "to": nodes[head]}
        try:
            _pick(data, LINK_ATTRIBUTES, row)
            row["directed"] = _direction(row.get("directed"), is_directed)
        except _Fault as fault:
            place = f"{where}, link from {nodes[tail]!r} to {nodes[head]!r}"
            raise InputError(f"{place}{fault}") from None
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
    present = set().union(*rows)
    header = [column for column in LINKS.known.values() if column in present]
    records: list[Record] = list(enumerate((list(map(row.get, header)) for row in rows), start=1))
    tails, heads = ([row[end] for row in rows] for end in ("from", "to"))
    style = Style(row_label=functools.partial(_link_label, tails, heads))
    return Table(where, LINKS, header or LINKS.required, records, style)


def _link_label(tails: Sequence[object], heads: Sequence[object], number: int) -> str:
    return f"link from {tails[number - 1]!r} to {heads[number - 1]!r}"


def node_attributes(graph: "nx.Graph[Any]", where: str = "graph") -> dict[str, dict[str, object]]:
    """What each node says of its own failing, not yet checked."""
    picked: dict[str, dict[str, object]] = {}
    for node, data in graph.nodes(data=True):
        if not data:
            continue
        row: dict[str, object] = {}
        try:
            _pick(data, _NODE_ATTRIBUTES, row)
        except _Fault as fault:
            raise InputError(f"{where}, node {node_name(node, where)!r}{fault}") from None
        if row:
            picked[node_name(node, where)] = row
    return picked


def node_aliases(graph: "nx.Graph[Any]", *attributes: str) -> dict[str, list[str]]:
    """The names of the nodes that have each value of these attributes, such as "label"."""
    aliases: dict[str, dict[str, None]] = {}
    for node, data in graph.nodes(data=True):
        for key, value in data.items():
            if isinstance(key, str) and key.lower() in attributes:
                with contextlib.suppress(InputError):
                    aliases.setdefault(as_name(value, key), {})[node_name(node)] = None
    return {alias: list(names) for alias, names in aliases.items()}


def node_labels(graph: "nx.Graph[Any]") -> dict[str, str]:
    """By name, for the nodes whose label, or else whose "name" attribute, is another text."""
    labels: dict[str, str] = {}
    for attribute in ("name", "label"):
        for label, names in node_aliases(graph, attribute).items():
            labels |= dict.fromkeys(names, label)
    return {name: label for name, label in labels.items() if label != name}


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


def node_name(node: object, where: str = "graph") -> str:
    if type(node) is int or (type(node) is str and node.isascii() and node.isalnum()):
        return str(node)
    is_plain = isinstance(node, str | numbers.Integral | float) and not isinstance(node, bool)
    is_fraction = isinstance(node, float) and not node.is_integer()
    return as_name(node if is_plain and not is_fraction else str(node), f"{where}, node")


def node_names(graph: "nx.Graph[Any]", where: str) -> dict[object, str]:
    nodes: dict[str, object] = {}
    for node in graph:
        name = node_name(node, where)
        if name in nodes:
            raise InputError(
                f"{where}: the nodes {shown(nodes[name])} and {shown(node)} would both be named "
                f"{shown(name)}; rename one"
            )
        nodes[name] = node
    return {node: name for name, node in nodes.items()}


class _Fault(Exception):
    """The end of a message. Its start, the link or node, is put into words only when needed."""


def _pick(data: Mapping[Any, object], schema: Schema, row: dict[str, object]) -> None:
    """Adds the attributes that `schema` knows, in its spelling. The others are somebody else's."""
    if not data:
        return
    plan, is_weibull = _plan(tuple(data), schema)
    for name, column, unit in plan:
        value = data[name]
        if unit is None:
            raise _Fault(f": unknown attribute {shown(name)}; did you mean {column!r}?")
        if column in row:
            raise _Fault(f": the attribute {column!r} appears twice")
        if value is not None and not (isinstance(value, str) and not value.strip()):
            try:
                row[column] = _in_unit(value, column, unit, shown(name)) if unit else value
            except InputError as error:
                raise _Fault(f", attribute {error}") from None
    if is_weibull and "scale" in row:
        row["distribution"] = "weibull"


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
def _plan(
    attributes: tuple[object, ...], schema: Schema
) -> tuple[Sequence[tuple[str, str, str | None]], bool]:
    """Each attribute to read, its column and its unit, which is None for a misspelling."""
    names = [name for name in attributes if isinstance(name, str)]
    columns, is_weibull = schema.columns(names), schema.weibull(names) == "implied"
    plan: list[tuple[str, str, str | None]] = []
    for name, (key, unit) in zip(names, columns, strict=True):
        # Drawing programs give every node a shape.
        if key in ("shape", "scale") and not is_weibull and ("distribution", "") not in columns:
            continue
        if key in schema.known:
            plan.append((name, schema.known[key], unit))
        elif meant := schema.misspelt(name, [each for each, _ in columns]):
            plan.append((name, meant, None))
    return plan, is_weibull


def unused_attribute_notes(graph: "nx.Graph[Any]", where: str) -> list[str]:
    """On attributes that sound as if they change the model. Graph files hold many others."""
    notes = []
    # Through the adjacency a two-way link is met twice, which is still the quicker way.
    links: Iterable[Any] = (data for _, near in graph.adjacency() for data in near.values())
    if graph.is_multigraph():
        links = (data for bundle in links for data in bundle.values())
    for noun, entries in (("link", links), ("node", graph.nodes.values())):
        schema = LINK_ATTRIBUTES if noun == "link" else _NODE_ATTRIBUTES
        found = set(map(tuple, entries))
        layouts = {tuple(name for name in each if isinstance(name, str)) for each in found}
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


def _direction(attribute: object, graph_is_directed: bool) -> bool:
    try:
        directed = graph_is_directed if attribute is None else to_flag(attribute)
    except CellError as cause:
        raise _Fault(f", attribute 'directed': {cause}") from None
    if directed and not graph_is_directed:
        raise _Fault(
            ": the link is marked as directed, but an undirected graph does not keep "
            "which end is which; use a directed graph and mark the two-way links directed=False"
        )
    return directed


def _implied_names(edges: Sequence[_Edge]) -> list[Any]:
    """Labels, ids or multigraph keys, where they tell all the links apart."""
    choices: list[tuple[Callable[[_Edge], object], tuple[type, ...]]] = [
        (lambda edge: edge[3].get("label"), (str,)),
        (lambda edge: edge[3].get("id"), (str, int)),
        (lambda edge: edge[2], (str,)),
    ]
    for name_of, types in choices:
        if all(type(name_of(edge)) in types for edge in edges):
            names = list(map(name_of, edges))
            if len({str(name).strip() for name in names} - {""}) == len(edges):
                return names
    return []

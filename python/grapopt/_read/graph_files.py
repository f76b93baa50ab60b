"""GraphML and GML through networkx, with repairs where it would drop or misread something.

networkx refuses mixed graphs and forgets the order of links and which end was written first. So
each file is parsed as a directed multigraph with numbered links, then rebuilt as what it is.
"""

import io
import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from grapopt._common.values import to_flag
from grapopt._read.graphs import LINK_ATTRIBUTES, Place
from grapopt._read.tables.headers import column_key
from grapopt._read.tables.limits import check_size
from grapopt._read.text import read_bytes, read_text, refuse_xml_entities
from grapopt.errors import InputError

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

    import networkx as nx

_NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"
# The ids that yEd and igraph make up.
_GENERATED_ID = re.compile(r"n[0-9]+(?:::n[0-9]+)*")
_GML_REPAIRS = re.compile(
    r'"[^"]*"|#[^\n]*|\b(?:(?P<graph>graph\s*\[)|(?P<edge>edge\s*\[)|(?P<directed>directed\b))'
    r"|(?<![\w.])(?P<mantissa>[0-9]++)(?=[eE][+-]?[0-9])"
)


class _Link(NamedTuple):
    tail: object
    head: object
    directed: bool
    data: dict[str, Any]


def read_gml(path: Path) -> "nx.Graph[Any]":
    import networkx as nx

    positions = itertools.count()

    def repair(match: re.Match[str]) -> str:
        if match["graph"]:
            return f"{match[0]} directed 1 multigraph 1 "
        if match["edge"]:
            position = next(positions)
            check_size(path.name, rows=position)
            return f"{match[0]} grapopt {position} "
        if match["directed"]:
            return "grapopt_directed"
        # networkx reads 1e-05 as the number 1 and an attribute "e".
        return f"{match[0]}.0" if match["mantissa"] else match[0]

    text = _GML_REPAIRS.sub(repair, re.sub(r"\r\n?", "\n", read_text(path)))
    parsed = nx.parse_gml(text, label=None)  # type: ignore[call-overload]
    default = parsed.graph.pop("grapopt_directed", 0)
    links = []
    edges = parsed.edges(keys=True, data=True)
    for tail, head, key, data in sorted(edges, key=lambda edge: edge[3]["grapopt"]):
        if isinstance(key, str):
            data.setdefault("id", key)
        links.append(_Link(tail, head, to_flag(data.pop("grapopt_directed", default)), data))
    return _rebuilt(parsed, links, ("label", "name"))


def read_graphml(path: Path) -> "nx.Graph[Any]":
    from xml.etree import ElementTree

    import networkx as nx

    root = _parse_xml(path)
    if root.tag == "graphml":
        for element in root.iter():
            if not element.tag.startswith("{"):
                element.tag = _NAMESPACE + element.tag
    graphs = root.findall(f"{_NAMESPACE}graph")
    if len(graphs) != 1:
        raise InputError(f"{path.name}: expected one GraphML graph, found {len(graphs)}")
    edges = list(root.iter(f"{_NAMESPACE}edge"))
    check_size(path.name, rows=len(edges))
    written = [edge.attrib for edge in edges]
    for position, edge in enumerate(edges):
        if "source" not in edge.attrib or "target" not in edge.attrib:
            raise InputError(f"{path.name}: <edge> {position + 1} lacks its source or its target")
        ends = {"source": edge.attrib["source"], "target": edge.attrib["target"]}
        edge.attrib = {**ends, "id": str(position)}
    default = graphs[0].get("edgedefault") == "directed"
    graphs[0].set("edgedefault", "directed")
    parsed: Any = nx.parse_graphml(
        ElementTree.tostring(root, encoding="unicode"), force_multigraph=True
    )
    if parsed.number_of_edges() != len(edges):
        raise InputError(f"{path.name}: links inside a nested <graph> are not supported")
    _fill_defaults(root, parsed)
    links = []
    for position, tag in enumerate(written):
        data = parsed.edges[tag["source"], tag["target"], position]
        if "id" in tag:
            data.setdefault("id", tag["id"])
        directed = to_flag(tag.get("directed", default))
        if "directed" in data:
            directed = to_flag(data.pop("directed"))
        links.append(_Link(tag["source"], tag["target"], directed, data))
    has_generated_ids = all(_GENERATED_ID.fullmatch(node) for node in parsed)
    return _rebuilt(parsed, links, ("name", "label") if has_generated_ids else ())


def _parse_xml(path: Path) -> "Element":
    from xml.etree import ElementTree

    data = read_bytes(path)
    refuse_xml_entities(io.BytesIO(data), path.name)
    try:
        return ElementTree.fromstring(data)
    except ElementTree.ParseError:
        # An editor may have saved the file in another encoding than the one it declares.
        data = re.sub(r"\A\s*<\?xml[^>]*>", "", read_text(path)).encode()
        refuse_xml_entities(io.BytesIO(data), path.name)
        return ElementTree.fromstring(data)


def _fill_defaults(root: "Element", graph: "nx.Graph[Any]") -> None:
    """networkx leaves out GraphML's default values."""
    attributes = LINK_ATTRIBUTES.known
    defaults: dict[str, dict[str, tuple[str, str]]] = {"node": {}, "edge": {}}
    for key in root.findall(f"{_NAMESPACE}key"):
        name, value = key.get("attr.name", ""), key.findtext(f"{_NAMESPACE}default", "").strip()
        for scope, found in defaults.items():
            if value and column_key(name) in attributes and key.get("for", "all") in (scope, "all"):
                found[column_key(name)] = name, value
    for scope, items in (("node", graph.nodes(data=True)), ("edge", graph.edges(data=True))):
        for name, value in defaults[scope].values():
            for item in items:
                item[-1].setdefault(name, value)


def _rebuilt(
    parsed: "nx.Graph[Any]", links: Sequence[_Link], labels: Sequence[str]
) -> "nx.Graph[Any]":
    import networkx as nx

    names = _node_labels(parsed, labels)
    is_directed = any(link.directed for link in links)
    graph: nx.Graph[Any] = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    graph.graph.update(parsed.graph)
    graph.add_nodes_from((names[node], data) for node, data in parsed.nodes(data=True))
    for position, (tail, _, directed, data) in enumerate(links):
        data["grapopt"] = Place(position, names[tail])
        if directed != is_directed:
            data["directed"] = directed
    graph.add_edges_from((names[link.tail], names[link.head], link.data) for link in links)
    return graph


def _node_labels(graph: "nx.Graph[Any]", attributes: Sequence[str]) -> dict[object, object]:
    """The first attribute that tells all nodes apart, or else their ids."""
    for attribute in attributes:
        labels = {
            node: data[attribute]
            for node, data in graph.nodes(data=True)
            if isinstance(data.get(attribute), str | int) and data[attribute] != ""
        }
        if len(set(labels.values())) == len(graph):
            return labels
    return {node: node for node in graph}

"""GraphML, by its specification: nested graphs, mixed directions and default values."""

import contextlib
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from grapopt._common.names import some, suggestion
from grapopt._common.values import CellError, shown, to_flag
from grapopt._read.graph_files import WrittenLink, as_graph
from grapopt._read.graphs import DRAWN_AT, NOTES
from grapopt._read.tables.headers import column_key
from grapopt._read.tables.limits import check_size
from grapopt._read.text import read_bytes, read_text, refuse_xml_entities
from grapopt.errors import InputError

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

    import networkx as nx

_NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"
_YED = "{http://www.yworks.com/xml/graphml}"
# The ids that yEd and igraph make up.
_GENERATED_ID = re.compile(r"n[0-9]+(?:::n[0-9]+)*")
_TYPES: dict[str, Callable[[str], object]] = {
    "boolean": to_flag,
    **dict.fromkeys(["int", "integer", "long"], int),
    **dict.fromkeys(["float", "double"], float),
}


class _Key(NamedTuple):
    name: str
    kind: str

    def value(self, text: str) -> object:
        """Text that is not of the key's type stays text, and is an error only if it is used."""
        with contextlib.suppress(ValueError, CellError):
            return _TYPES.get(self.kind, str)(text)
        return text


class _Keys:
    """The attributes that a file declares."""

    def __init__(self, root: "Element", where: str) -> None:
        self._where = where
        self._by_id: dict[str, _Key] = {}
        self.defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        named = {column_key(tag.get("attr.name", "")) for tag in root.findall("key")}
        for tag in root.findall("key"):
            code = tag.get("id", "")
            name = tag.get("attr.name") or ("" if column_key(code) in named else code)
            name = "directed" if column_key(name) == "directed" else name
            key = self._by_id[code] = _Key(name, tag.get("attr.type", "string"))
            if default := tag.findtext("default", "").strip():
                for scope, values in self.defaults.items():
                    if tag.get("for", "all") in (scope, "all"):
                        values[name] = key.value(default)

    def data(self, element: "Element") -> dict[str, Any]:
        """The values that a node or an edge gives itself."""
        values: dict[str, Any] = {}
        for tag in element.findall("data"):
            if (key := self._by_id.get(code := tag.get("key", ""))) is None:
                raise InputError(f"{self._where}: no <key> declares the data {shown(code)}")
            if len(tag) == 0:
                values[key.name] = key.value(tag.text or "")
            elif (label := tag.find(f"*/{_YED}{element.tag.title()}Label")) is not None:
                values["label"] = label.text
            if (shape := tag.find(f"*/{_YED}Geometry")) is not None:
                with contextlib.suppress(KeyError, ValueError):
                    values[DRAWN_AT] = _centre(shape.attrib)
        return values


def _centre(shape: dict[str, str]) -> tuple[float, float]:
    """yEd gives the top left corner, and its y grows downward."""
    x, y = float(shape["x"]), float(shape["y"])
    return x + float(shape.get("width", 0)) / 2, -y - float(shape.get("height", 0)) / 2


def read_graphml(path: Path) -> "nx.Graph[Any]":
    where, root = path.name, _parse_xml(path)
    for element in root.iter():
        element.tag = element.tag.removeprefix(_NAMESPACE)
    if len(graphs := root.findall("graph")) != 1:
        raise InputError(f"{where}: expected one GraphML graph, found {len(graphs)}")
    check_size(where, rows=sum(1 for _ in root.iter("edge")))
    keys = _Keys(root, where)
    nodes: dict[object, dict[str, Any]] = {}
    links: list[WrittenLink] = []
    groups = set()
    for element, directed in _members(graphs[0], False, where):
        data = keys.data(element)
        if element.tag == "edge":
            place = f"{where}: <edge> {len(links) + 1}"
            links.append(_link(element, data, keys.defaults["edge"], directed, place))
            continue
        if (node := element.get("id")) is None:
            raise InputError(f"{where}: <node> {len(nodes) + 1} lacks its id")
        nodes.setdefault(node, dict(keys.defaults["node"])).update(data)
        if element.find("graph") is not None and "reliability" not in map(column_key, data):
            groups.add(node)
    ends = dict.fromkeys(end for link in links for end in (link.tail, link.head))
    notes = _undeclared([str(end) for end in ends if end not in nodes], nodes, where)
    nodes |= {end: dict(keys.defaults["node"]) for end in ends if end not in nodes}
    has_generated_ids = all(_GENERATED_ID.fullmatch(str(node)) for node in nodes)
    labels = ("name", "label") if has_generated_ids else ()
    graph = as_graph(nodes, links, labels, left_out=groups - ends.keys())
    graph.graph[NOTES] = notes
    return graph


def _members(graph: "Element", directed: bool, where: str) -> Iterator[tuple["Element", bool]]:
    """Nodes and edges at every depth, each with whether its own graph is directed."""
    if default := graph.get("edgedefault", "").strip().lower():
        if default not in ("directed", "undirected"):
            raise InputError(
                f'{where}: edgedefault must be "directed" or "undirected", got {shown(default)}'
            )
        directed = default == "directed"
    for element in graph:
        if element.tag == "hyperedge":
            raise InputError(f"{where}: hyperedges are not supported; use a node with links to it")
        if element.tag == "locator" or element.find("locator") is not None:
            raise InputError(f"{where}: a <locator> is not followed; put its graph in this file")
        if element.tag in ("node", "edge"):
            yield element, directed
            for inner in element.findall("graph"):
                yield from _members(inner, directed, where)


def _link(
    edge: "Element", data: dict[str, Any], defaults: dict[str, Any], directed: bool, place: str
) -> WrittenLink:
    if "source" not in edge.attrib or "target" not in edge.attrib:
        raise InputError(f"{place} lacks its source or its target")
    ways = (data.get("directed"), edge.get("directed"), defaults.get("directed"), directed)
    try:
        directed = to_flag(next(way for way in ways if way not in (None, "")))
    except CellError as cause:
        raise InputError(f"{place}, attribute 'directed': {cause}") from None
    data = defaults | data
    data.pop("directed", None)
    if "id" in edge.attrib:
        data.setdefault("id", edge.attrib["id"])
    return WrittenLink(edge.attrib["source"], edge.attrib["target"], directed, data)


def _undeclared(missing: list[str], declared: dict[object, Any], where: str) -> list[str]:
    # A file that declares no node at all is a plain list of links.
    if not missing or not declared:
        return []
    others = some([*map(shown, missing[1:])]) if missing[1:] else ""
    hint = suggestion(missing[0], map(str, declared))
    return [
        f"{where}: a link ends at {shown(missing[0])}, which no <node> declares"
        f"{f' (nor {others})' if others else ''}, so it is taken as a further node"
        f"{hint if hint.endswith('?') else '.'}"
    ]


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

"""GML through networkx, with repairs where it would drop or misread something.

networkx refuses mixed graphs and forgets the order of links and which end was written first. So
a file is parsed as a directed multigraph with numbered links, then rebuilt as what it is.
"""

import contextlib
import itertools
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grapopt._common.values import to_flag
from grapopt._read.graph_files import WrittenLink, as_graph
from grapopt._read.graphs import DRAWN_AT
from grapopt._read.tables.limits import check_size
from grapopt._read.text import read_text

if TYPE_CHECKING:
    import networkx as nx

_GML_REPAIRS = re.compile(
    r'"[^"]*"|#[^\n]*|\b(?:(?P<graph>graph\s*\[)|(?P<edge>edge\s*\[)|(?P<directed>directed\b))'
    r"|(?<![\w.])(?P<mantissa>[0-9]++)(?=[eE][+-]?[0-9])"
)
# The programs whose y grows downward.
_TOP_DOWN = re.compile(r'\s*Creator\s+"(?:yFiles|Cytoscape|ogdf)', re.IGNORECASE)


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
        links.append(WrittenLink(tail, head, to_flag(data.pop("grapopt_directed", default)), data))
    nodes = dict(parsed.nodes(data=True))
    for data in nodes.values() if _TOP_DOWN.match(text) else ():
        with contextlib.suppress(KeyError, TypeError):
            data[DRAWN_AT] = data["graphics"]["x"], -data["graphics"]["y"]
    return as_graph(nodes, links, ("label", "name"))

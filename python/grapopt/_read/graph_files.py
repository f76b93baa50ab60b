"""What the readers of graph files share: a file's nodes and links as a networkx graph."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from grapopt._read.graphs import FILE_ID, Place

if TYPE_CHECKING:
    import networkx as nx

Nodes = Mapping[object, Mapping[str, Any]]
"""Each node's attributes, by its id in the file."""


class WrittenLink(NamedTuple):
    tail: object
    head: object
    directed: bool
    data: dict[str, Any]


def as_graph(
    nodes: Nodes,
    links: Sequence[WrittenLink],
    labels: Sequence[str],
    left_out: Collection[object] = (),
) -> "nx.Graph[Any]":
    """Nodes are named by the first attribute in `labels` that tells them apart, else by id."""
    import networkx as nx

    names = _node_labels(nodes, labels)
    is_directed = any(link.directed for link in links)
    graph: nx.Graph[Any] = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    graph.add_nodes_from(
        (names[node], {**data, FILE_ID: node})
        for node, data in nodes.items()
        if node not in left_out
    )
    for position, (tail, _, directed, data) in enumerate(links):
        data["grapopt"] = Place(position, names[tail])
        if directed != is_directed:
            data["directed"] = directed
    graph.add_edges_from((names[link.tail], names[link.head], link.data) for link in links)
    return graph


def _node_labels(nodes: Nodes, attributes: Sequence[str]) -> dict[object, object]:
    for attribute in attributes:
        labels = {
            node: data[attribute]
            for node, data in nodes.items()
            if isinstance(data.get(attribute), str | int) and data[attribute] != ""
        }
        if len(set(labels.values())) == len(nodes):
            return labels
    return {node: node for node in nodes}

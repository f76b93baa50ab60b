"""What a network must connect."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from grapopt._common.arguments import listed
from grapopt._common.names import as_name, some, suggestion
from grapopt._common.values import shown
from grapopt._read.graphs import FILE_ID, node_aliases, node_name
from grapopt.errors import InputError

if TYPE_CHECKING:
    import networkx as nx


class NodeFinder:
    """Finds a node by its name, or else in a graph by its label or its id in the file."""

    def __init__(
        self,
        nodes: Sequence[str],
        graph: "nx.Graph[Any] | None" = None,
        remarks: list[str] | None = None,
    ) -> None:
        self.nodes = dict.fromkeys(nodes)
        self.labels: dict[str, str] = {}
        """By node, for those that were found by their labels."""
        self._graph = graph
        self._labelled = {} if graph is None else node_aliases(graph, "label", "name")
        self._remarks = [] if remarks is None else remarks

    @classmethod
    def with_labels(cls, nodes: Sequence[str], labels: Mapping[str, str]) -> "NodeFinder":
        """For when the graph is gone. `labels` is by node."""
        finder = cls(nodes)
        finder.labels = dict(labels)
        finder._labelled = {label: [node] for node, label in labels.items()}
        return finder

    def __call__(self, value: object, where: str) -> str:
        graph = self._graph
        name = node_name(value) if graph is not None and value in graph else as_name(value, where)
        found = self._labelled.get(name, [])
        if name in self.nodes:
            if found and name not in found:
                self._remarks.append(
                    f"{where}: {name!r} is read as the node of that id, but it is also the label "
                    f"of node {found[0]!r}."
                )
            return name
        if len(found) == 1:
            self.labels[found[0]] = name
        found = found or self._by_id.get(name, [])
        if len(found) > 1:
            raise InputError(
                f"{where}: {len(found)} nodes have the label {name!r}; give the id of one, such "
                f"as {found[0]!r} or {found[1]!r}"
            )
        if not found:
            hint = suggestion(name, dict.fromkeys([*self._labelled, *self.nodes]))
            raise InputError(f"{where}: {name!r} is not in the network{hint}")
        return found[0]

    @cached_property
    def _by_id(self) -> dict[str, list[str]]:
        return {} if self._graph is None else node_aliases(self._graph, FILE_ID)


class Terminals(NamedTuple):
    """Every sink must be reached from some source."""

    sources: tuple[str, ...]
    sinks: tuple[str, ...]
    are_peers: bool = False
    """They were given as `terminals`, and the first stands in as the source."""
    are_all: bool = False

    def to_dict(self) -> dict[str, Any]:
        if self.are_peers:
            return {"terminals": "all" if self.are_all else [*self.sources, *self.sinks]}
        keys: dict[str, Any] = {}
        for role, nodes in (("source", self.sources), ("sink", self.sinks)):
            keys |= {role: nodes[0]} if len(nodes) == 1 else {f"{role}s": list(nodes)}
        return keys | {"sinks": "all"} if self.are_all and "sinks" in keys else keys

    def roles(self) -> dict[str, tuple[str, ...]]:
        if self.are_peers:
            return {"terminal": (*self.sources, *self.sinks)}
        return {"source": self.sources, "sink": self.sinks}

    def route(self) -> str:
        """As in "no path from 'a' to 'b'"."""
        if self.are_peers:
            return "between two terminals"
        source = shown(self.sources[0]) if len(self.sources) == 1 else "a source"
        return f"from {source} to {shown(self.sinks[0]) if len(self.sinks) == 1 else 'a sink'}"


def read_terminals(given: Mapping[str, object], find: NodeFinder) -> Terminals:
    """`given` has those of source, sink, sources, sinks and terminals that were."""
    nodes = find.nodes
    if "terminals" in given:
        if other := next((key for key in given if key != "terminals"), None):
            raise InputError(f"system: give `terminals` or `{other}`, not both")
        are_all = _is_all(given["terminals"])
        peers = tuple(nodes) if are_all else _nodes(given["terminals"], "system.terminals", find)
        if len(peers) < 2:
            raise InputError("system.terminals: at least two nodes are needed")
        return Terminals(peers[:1], peers[1:], True, are_all)
    sources = nodes_in_role(given, "source", find)
    are_all = _is_all(given.get("sinks")) and "sink" not in given
    supplying = set(sources)
    sinks = nodes_in_role(given, "sink", find)
    if are_all:
        sinks = tuple(node for node in nodes if node not in supplying)
    if not sinks:
        raise InputError("system.sinks: every node is a source, so none is left to supply")
    if both := [node for node in sinks if node in supplying]:
        raise InputError(f"system: source and sink are both {some([*map(repr, both)])}")
    return Terminals(sources, sinks, False, are_all)


def _is_all(value: object) -> bool:
    return isinstance(value, str) and value == "all"


def nodes_in_role(given: Mapping[str, object], role: str, find: NodeFinder) -> tuple[str, ...]:
    """The sources or the sinks that are named, which "all" does not."""
    if role in given and f"{role}s" in given:
        raise InputError(f"system: give `{role}` or `{role}s`, not both")
    if role == "sink" and _is_all(given.get("sinks")):
        return ()
    if f"{role}s" in given:
        return _nodes(given[f"{role}s"], f"system.{role}s", find)
    if role not in given:
        raise InputError(
            f"system: the key {role!r} is missing; for several nodes give `{role}s`, or `terminals`"
        )
    value = given[role]
    if isinstance(value, list) or (role == "sink" and _is_all(value) and "all" not in find.nodes):
        raise InputError(f"system.{role}: this takes one node; for several, write `{role}s`")
    return (find(value, f"system.{role}"),)


def _nodes(value: object, where: str, find: NodeFinder) -> tuple[str, ...]:
    items = [value] if isinstance(value, str | int) else listed(value, where)
    nodes = tuple(find(item, where) for item in items)
    if not nodes:
        raise InputError(f"{where}: the list is empty")
    if len(set(nodes)) < len(nodes):
        raise InputError(f"{where}: {Counter(nodes).most_common(1)[0][0]!r} is listed twice")
    return nodes

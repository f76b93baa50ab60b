"""Networks."""

import itertools
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from grapopt import _core
from grapopt._common.arguments import choice, listed
from grapopt._common.names import Name, as_name, some, suggestion
from grapopt._read import Row, Table, TableSource
from grapopt._read.figures import (
    AGEING,
    FIGURES,
    OTHER_FIGURES,
    Cells,
    Values,
    read_figures,
    stray_parameters,
)
from grapopt._read.formats import is_graph_file, read_graph
from grapopt._read.graphs import (
    FILE_ID,
    NOTES,
    link_table,
    node_aliases,
    node_attributes,
    unused_attribute_notes,
)
from grapopt._read.sources import read_links
from grapopt._read.tables.table import are_remarks
from grapopt.errors import InputError
from grapopt.systems._base import ComponentData, System
from grapopt.systems._checks import Arc, network_notes
from grapopt.systems._datasheet import Datasheet, overruling, tallied
from grapopt.systems._lifetime import Exponential, Gamma, Weibull
from grapopt.systems._terminals import read_demand, read_terminals

if TYPE_CHECKING:
    import networkx as nx

Fails = Literal["links", "nodes", "both"]


@dataclass(frozen=True)
class Link:
    """One of `Network.links`. A directed link leads from `tail` to `head`."""

    name: str
    tail: str
    head: str
    directed: bool


class Network(System):
    """Works while a path of working parts leads from `source` to `sink`.

    With `sources`, any one can supply, and with `sinks` every one must be supplied: a list, or
    "all". `terminals`, in place of both, must stay joined. `demand` weighs the sinks in `supply`.

    `links` is a list of rows or (from, to) pairs, a DataFrame, a networkx graph or a file.
    `directed` applies to the links that do not say. `nodes` lists any that have no link.
    """

    def __init__(
        self,
        links: "TableSource | Iterable[tuple[Name, ...]] | nx.Graph[Any]",
        source: object = None,
        sink: object = None,
        *,
        sources: Iterable[object] | None = None,
        sinks: Iterable[object] | Literal["all"] | None = None,
        terminals: Iterable[object] | Literal["all"] | None = None,
        demand: "Mapping[Any, object] | TableSource | None" = None,
        fails: Fails = "links",
        directed: bool = False,
        nodes: Iterable[Name] = (),
        **data: Unpack[ComponentData],
    ) -> None:
        self.fails = choice(fails, "system.fails", ("links", "nodes", "both"))
        if not isinstance(directed, bool):
            raise InputError(f"system.directed: expected true or false, got {directed!r:.60}")
        known = [as_name(node, "system.nodes") for node in listed(nodes, "system.nodes")]
        graph, where = _graph_in(links)
        if graph is None:
            table = read_links(links)  # type: ignore[arg-type]
        else:
            if directed and not graph.is_directed():
                raise InputError(
                    f"system.directed: {where} is undirected, so its links have no way"
                )
            known += map(_node_name, graph)
            table = link_table(graph, where)
        rows = list(table)
        self.links = _name_links(rows, directed)
        self._places = [row.where for row in rows]
        ends = (end for link in self.links for end in (link.tail, link.head))
        self.nodes = tuple(dict.fromkeys([*ends, *known]))
        remarks = [] if graph is None else list(graph.graph.get(NOTES, ()))
        find = _NodeFinder(self.nodes, graph, remarks)
        given = {
            "source": source,
            "sink": sink,
            "sources": sources,
            "sinks": sinks,
            "terminals": terminals,
        }
        self._ends = read_terminals(
            {key: value for key, value in given.items() if value is not None}, self.nodes, find
        )
        if self._ends.are_peers:
            self._refuse_one_way(rows)
        sheets = {} if graph is None else self._node_sheets(graph, where, remarks)
        sheets |= self._link_sheets(table, rows, remarks)
        self._is_yearly = table.is_yearly(AGEING)
        super().__init__(self._components(), data, sheets)
        self._remarks += remarks
        self._account(table)
        self._remarks += [] if graph is None else unused_attribute_notes(graph, where)
        self.demand = None if demand is None else self._read_demand(demand, "system.demand", find)
        """By sink, if it was given."""

    @property
    def sources(self) -> tuple[str, ...]:
        """Any one of these can supply. Of `terminals`, the first."""
        return self._ends.sources

    @property
    def sinks(self) -> tuple[str, ...]:
        """Every one of these must be supplied. Of `terminals`, all but the first."""
        return self._ends.sinks

    @property
    def terminals(self) -> tuple[str, ...] | None:
        """The nodes that must stay joined, if the network was given so."""
        return (*self.sources, *self.sinks) if self._ends.are_peers else None

    @property
    def source(self) -> str:
        """The only source."""
        return _only(self.sources, "source")

    @property
    def sink(self) -> str:
        """The only sink."""
        return _only(self.sinks, "sink")

    def to_networkx(self) -> "nx.MultiGraph[str]":
        """A multigraph keyed by link name. If any link is directed, the rest become two arcs.

        It keeps the datasheet figures, and `Network(graph, **graph.graph)` reads it back.
        """
        import networkx as nx

        mixed = any(link.directed for link in self.links)
        graph: nx.MultiGraph[str] = nx.MultiDiGraph() if mixed else nx.MultiGraph()
        graph.graph.update(self._ends.to_dict(), fails=self.fails)
        more = {
            "demand": self.demand,
            "causes": [*map(asdict, self.causes)] or None,
            "mission_time": self.mission_time,
        }
        graph.graph.update({key: value for key, value in more.items() if value is not None})
        for node in self.nodes:
            graph.add_node(node, **({} if self.fails == "links" else self._attributes(node)))
        for link in self.links:
            data = {} if self.fails == "nodes" else self._attributes(link.name)
            if mixed and not link.directed:
                data["directed"] = False
                graph.add_edge(link.head, link.tail, key=link.name, name=link.name, **data)
            graph.add_edge(link.tail, link.head, key=link.name, name=link.name, **data)
        return graph

    def _attributes(self, component: str) -> dict[str, Any]:
        data: dict[str, Any] = {}
        if chance := self._chances.get(component):
            data[chance.key] = chance.value
        if isinstance(lifetime := self._lifetimes.get(component), Exponential):
            data["failure_rate"] = lifetime.rate
        elif isinstance(lifetime, Weibull | Gamma) and lifetime.native():
            data |= lifetime.to_dict()
        if component in self._repair_times:
            data["mttr"] = self._repair_times[component]
        return data

    def _refuse_one_way(self, rows: list[Row]) -> None:
        for link, row in zip(self.links, rows, strict=True):
            if link.directed:
                raise InputError(
                    f"system.terminals: the link {link.name!r} ({row.where}) is one-way, so say "
                    "who supplies whom, with `sources` and `sinks`"
                )

    def _read_demand(
        self,
        given: "Mapping[Any, object] | TableSource",
        where: str,
        find: "_NodeFinder | None" = None,
    ) -> dict[str, float]:
        self._refuse_peers(where)
        return read_demand(given, where, self.sinks, find or _NodeFinder(self.nodes), self._account)

    def _refuse_peers(self, where: str) -> None:
        if self._ends.are_peers:
            raise InputError(
                f"{where}: `terminals` only stay joined, and none supplies another; give `sources` "
                "and `sinks` in their place"
            )

    def _components(self) -> list[str]:
        links = [] if self.fails == "nodes" else [link.name for link in self.links]
        nodes = () if self.fails == "links" else self.nodes
        if shared := set(links).intersection(nodes):
            raise InputError(
                f"system: {min(shared)!r} names both a link and a node, and both can fail; "
                "rename one"
            )
        return [*links, *nodes]

    def _node_sheets(
        self, graph: "nx.Graph[Any]", where: str, remarks: list[str]
    ) -> dict[str, Datasheet]:
        mend = 'but only links fail; set `fails` to "nodes" or "both"'
        nodes = node_attributes(graph, where)
        if self.fails != "links":
            texts = {
                key: [str(row[key]) for row in nodes.values() if key in row]
                for key in OTHER_FIGURES
            }
            words = [key for key, found in texts.items() if found and are_remarks(key, found)]
            remarks += [
                f"{where}: the node attribute {key!r} holds no figure, and is not used."
                for key in words
            ]
            place = (
                where.replace("{", "{{").replace("}", "}}") + ", node {name!r}, attribute {key!r}"
            )
            return _sheets(
                {name: Values(row, place, name) for name, row in nodes.items()},
                [key for key in FIGURES if key not in words],
                self._place,
                remarks,
            )
        for name, row in nodes.items():
            if row.keys() & {"reliability", "unreliability"}:
                raise InputError(f"{where}: node {name!r} has a reliability, {mend}")
        for name, row in itertools.islice(nodes.items(), 1):
            remarks.append(
                f"{where}: node {name!r} has a {next(iter(row)).replace('_', ' ')}, {mend}."
            )
        return {}

    def _link_sheets(
        self, table: Table, rows: list[Row], remarks: list[str]
    ) -> dict[str, Datasheet]:
        table.set_aside_remarks(OTHER_FIGURES)
        for key in stray_parameters(table.has):
            table.set_aside(key)
        keys = [key for key in FIGURES if table.has(key)]
        if self.fails != "nodes":
            named = (
                {link.name: row for link, row in zip(self.links, rows, strict=True)} if keys else {}
            )
            return _sheets(named, keys, self._place, remarks)
        for key in keys:
            if key in OTHER_FIGURES:
                table.set_aside(key)
            elif row := next((row for row in rows if row.has(key)), None):
                raise row.error(key, 'only nodes fail; set `fails` to "both"')
        return {}

    @cached_property
    def _link_places(self) -> dict[str, str]:
        return (
            {}
            if self.fails == "nodes"
            else dict(zip((k.name for k in self.links), self._places, strict=True))
        )

    def _place(self, name: str) -> str:
        return self._link_places.get(name) or super()._place(name)

    def _why_never_up(self) -> list[str]:
        working = [_core.Probability(1, 0)] * len(self.components)
        structure = self._compile()
        if _core.count_failures(structure, working, 1, 0, 1, "baseline") == 0:
            return []
        if len(self.sinks) == 1:
            return [f"No path leads {self._ends.route()}; check the links' ends."]
        useful = itertools.compress(self.links, structure.useful_links())
        reached = {end for link in useful for end in (link.tail, link.head)}
        lost = some([repr(sink) for sink in self.sinks if sink not in reached])
        start = repr(self.sources[0]) if len(self.sources) == 1 else "a source"
        return [f"No path leads from {start} to {lost}; check the links' ends."]

    def _structure(self) -> dict[str, Any]:
        document: dict[str, Any] = self._ends.to_dict() | {"fails": self.fails}
        document["links"] = [
            {"name": link.name, "from": link.tail, "to": link.head}
            | ({"directed": True} if link.directed else {})
            for link in self.links
        ]
        linked = {end for link in self.links for end in (link.tail, link.head)}
        if isolated := [node for node in self.nodes if node not in linked]:
            document["nodes"] = isolated
        if self.demand is not None:
            document["demand"] = dict(self.demand)
        return document

    def _doubts(self) -> list[str]:
        def describe(position: int) -> tuple[str, str]:
            return self._places[position], self.links[position].name

        return network_notes(
            self.nodes,
            self._arcs(),
            self._ends,
            self._native.useful_links(),
            self.fails != "nodes",
            describe,
        )

    def _compile(self) -> _core.System:
        return self._without(())

    def _without(self, failed: Collection[str]) -> _core.System:
        arcs = self._arcs()
        for position, link in enumerate(self.links if failed else ()):
            is_cut = self.fails != "nodes" and link.name in failed
            if is_cut or (self.fails != "links" and (link.tail in failed or link.head in failed)):
                arcs[position] = (0, 0, False)  # A loop keeps the components' numbers.
        return _core.System.network(len(self.nodes), arcs, *self._terminals(), self.fails)

    def _arcs(self) -> list[Arc]:
        index = {node: number for number, node in enumerate(self.nodes)}
        return [(index[link.tail], index[link.head], link.directed) for link in self.links]

    def _terminals(self) -> tuple[list[int], list[int]]:
        index = {node: number for number, node in enumerate(self.nodes)}
        return [index[node] for node in self.sources], [index[node] for node in self.sinks]


class _NodeFinder:
    """Finds a node by its name, or else in a graph by its label or its id in the file."""

    def __init__(
        self,
        nodes: Sequence[str],
        graph: "nx.Graph[Any] | None" = None,
        remarks: list[str] | None = None,
    ) -> None:
        self._nodes = dict.fromkeys(nodes)
        self._graph = graph
        self._labels = {} if graph is None else node_aliases(graph, "label", "name")
        self._remarks = [] if remarks is None else remarks

    def __call__(self, value: object, where: str) -> str:
        graph = self._graph
        name = _node_name(value) if graph is not None and value in graph else as_name(value, where)
        found = self._labels.get(name, [])
        if name in self._nodes:
            if found and name not in found:
                self._remarks.append(
                    f"{where}: {name!r} is read as the node of that id, but it is also the label "
                    f"of node {found[0]!r}."
                )
            return name
        if not found and graph is not None:
            found = node_aliases(graph, FILE_ID).get(name, [])
        if len(found) > 1:
            raise InputError(
                f"{where}: {len(found)} nodes have the label {name!r}; give the id of one, such "
                f"as {found[0]!r} or {found[1]!r}"
            )
        if not found:
            hint = suggestion(name, dict.fromkeys([*self._labels, *self._nodes]))
            raise InputError(f"{where}: {name!r} is not in the network{hint}")
        return found[0]


def _only(nodes: Sequence[str], role: str) -> str:
    if len(nodes) > 1:
        raise AttributeError(f"this network has {len(nodes)} {role}s; see `{role}s`")
    return nodes[0]


def _sheets(
    rows: Mapping[str, Cells], keys: Sequence[str], place: Callable[[str], str], remarks: list[str]
) -> dict[str, Datasheet]:
    read = {name: read_figures(row, keys) for name, row in rows.items()}
    remarks += tallied((place(name), overruling(*pair)) for name in read for pair in read[name][1])
    return {name: Datasheet.of(figures) for name, (figures, _) in read.items() if figures}


def _graph_in(links: object) -> "tuple[nx.Graph[Any] | None, str]":
    """The networkx graph that `links` is or names, and what to call it in a message."""
    if isinstance(links, str | os.PathLike) and is_graph_file(Path(links)):
        return read_graph(Path(links)), Path(links).name
    return (links, "graph") if hasattr(links, "is_multigraph") else (None, "")  # type: ignore[return-value]


def _node_name(node: object) -> str:
    return as_name(node if isinstance(node, str | int | float) else str(node), "graph, node")


def _name_links(rows: list[Row], directed: bool) -> tuple[Link, ...]:
    """A link without a name is "from-to", and its parallel twins "from-to#2" and so on."""
    given = [row.name("name") if row.has("name") else None for row in rows]
    taken: dict[str, Row] = {}
    for row, name in zip(rows, given, strict=True):
        if name is not None and taken.setdefault(name, row) is not row:
            raise row.error("name", f"{name!r} is also the name in {taken[name].where}")
    copies: dict[str, int] = {}
    links = []
    for row, name in zip(rows, given, strict=True):
        tail, head = row.name("from"), row.name("to")
        if name is None:
            name = stem = f"{tail}-{head}"
            while taken.setdefault(name, row) is not row:
                copies[stem] = copies.get(stem, 1) + 1
                name = f"{stem}#{copies[stem]}"
        one_way = row.flag("directed") if row.has("directed") else directed
        links.append(Link(name, tail, head, one_way))
    return tuple(links)

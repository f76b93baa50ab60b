"""Networks."""

import itertools
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from grapopt import _core
from grapopt._common.arguments import choice, listed
from grapopt._common.collector import collector_paused
from grapopt._common.names import Name, as_name, some, suggestion
from grapopt._read import Table, TableSource
from grapopt._read.figures import AGEING
from grapopt._read.formats import is_graph_file, read_graph
from grapopt._read.graphs import (
    NOTES,
    PRESETS,
    Presets,
    link_table,
    node_labels,
    node_name,
    unused_attribute_notes,
)
from grapopt._read.sources import read_links
from grapopt.errors import InputError
from grapopt.systems._base import ComponentData, System
from grapopt.systems._checks import Arc, network_notes
from grapopt.systems._coordinates import (
    Coordinates,
    CoordinateSource,
    coordinates_in,
    read_coordinates,
)
from grapopt.systems._demand import DemandSource, read_demand
from grapopt.systems._lifetime import Exponential, Gamma, Weibull
from grapopt.systems._links import Link, link_columns, reached_from
from grapopt.systems._network_sheets import link_sheets, node_sheets
from grapopt.systems._presets import names_apart, preset_demand, preset_terminals, preset_types
from grapopt.systems._terminals import NodeFinder, read_terminals

if TYPE_CHECKING:
    import networkx as nx

Fails = Literal["links", "nodes", "both"]


class Network(System):
    """Works while a path of working parts leads from `source` to `sink`.

    With `sources`, any one can supply, and with `sinks` every one must be supplied: a list, or
    "all". `terminals`, in place of both, must stay joined. `demand` weighs the sinks in `supply`.

    `links` is a list of rows or (from, to) pairs, a DataFrame, a networkx graph or a file.
    `directed` applies to the links that do not say. `nodes` lists any that have no link, and
    `coordinates` gives nodes an (x, y) for drawing, by name or in a table. A graph's nodes may
    have their own, and an EPANET file brings its terminals, demand, types and coordinates.
    """

    demand: dict[str, float] | None
    """By sink."""
    coordinates: dict[str, tuple[float, float]]

    @collector_paused()
    def __init__(
        self,
        links: "TableSource | Iterable[tuple[Name, ...]] | nx.Graph[Any]",
        source: object = None,
        sink: object = None,
        *,
        sources: Iterable[object] | None = None,
        sinks: Iterable[object] | Literal["all"] | None = None,
        terminals: Iterable[object] | Literal["all"] | None = None,
        demand: "DemandSource | None" = None,
        fails: Fails = "links",
        directed: bool = False,
        nodes: Iterable[Name] = (),
        coordinates: "CoordinateSource | None" = None,
        **data: Unpack[ComponentData],
    ) -> None:
        self.fails = choice(fails, "system.fails", ("links", "nodes", "both"))
        if not isinstance(directed, bool):
            raise InputError(f"system.directed: expected true or false, got {directed!r:.60}")
        known = [as_name(node, "system.nodes") for node in listed(nodes, "system.nodes")]
        table, graph = _read_links(links, directed)
        where = table.where
        self._links = link_columns(table, directed)
        self._is_unnamed = len(table) > 0 and not table.has("name")
        ends = itertools.chain.from_iterable(zip(self._links.tails, self._links.heads, strict=True))
        self.nodes = tuple(dict.fromkeys([*ends, *known, *map(node_name, graph or ())]))
        remarks = [] if graph is None else list(graph.graph.get(NOTES, ()))
        presets: Presets | None = None if graph is None else graph.graph.get(PRESETS)
        find = NodeFinder(self.nodes, graph, remarks)
        given = {
            "source": source,
            "sink": sink,
            "sources": sources,
            "sinks": sinks,
            "terminals": terminals,
        }
        given = {key: value for key, value in given.items() if value is not None}
        if presets is not None:
            given |= preset_terminals(given, presets, find, where, remarks)
            data = self._adopt_kinds(presets, where, remarks) | data
        self._ends = read_terminals(given, find)
        if self._ends.are_peers:
            self._refuse_one_way()
        sheets = {}
        if graph is not None:
            sheets = node_sheets(graph, where, self.fails != "links", self._place, remarks)
        sheets |= link_sheets(table, self._links.names, self.fails != "nodes", self._place, remarks)
        self._is_yearly = table.is_yearly(AGEING)
        super().__init__(self._components(), data, sheets)
        by_node: list[Table] = []
        self.demand = presets and preset_demand(presets, self._ends)
        if demand is not None:
            self.demand = self._read_demand(demand, "system.demand", find, by_node.append)
        self._labels = dict(find.labels)
        self._captions = {} if graph is None else node_labels(graph)
        found, self._axes = Coordinates({}) if graph is None else coordinates_in(graph)
        stated = dict(presets.coordinates if presets else {})
        if coordinates is not None:
            points, axes = read_coordinates(coordinates, find, by_node.append)
            if points.keys() >= {*found, *stated}:
                self._axes = axes
            stated |= points
        self._found_at = {node: at for node, at in found.items() if node not in stated}
        self.coordinates = self._found_at | stated
        for each in by_node:
            # One sheet of sites may hold both the demand and the coordinates.
            self._account(each, [other for other in by_node if other.where == each.where])
        self._remarks += remarks
        self._account(table)
        self._remarks += [] if graph is None else unused_attribute_notes(graph, where)

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """In the order that they were given in."""
        names, tails, heads, directed, _ = self._links
        return tuple(map(Link, names, tails, heads, directed))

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
            "coordinates": self._stated_coordinates(),
        }
        graph.graph.update({key: value for key, value in more.items() if value is not None})
        for node in self.nodes:
            graph.add_node(node, **({} if self.fails == "links" else self._attributes(node)))
        for node, at in self._found_at.items():
            graph.nodes[node].update(zip(self._axes or "xy", at, strict=True))
        for link in self.links:
            data = {} if self.fails == "nodes" else self._attributes(link.name)
            if mixed and not link.directed:
                data["directed"] = False
                graph.add_edge(link.head, link.tail, key=link.name, name=link.name, **data)
            graph.add_edge(link.tail, link.head, key=link.name, name=link.name, **data)
        return graph

    def _stated_coordinates(self) -> object:
        """Without those in a graph's attributes, which would change a saved study's fingerprint."""
        own = {node: at for node, at in self.coordinates.items() if self._found_at.get(node) != at}
        return Coordinates(own, None if self._found_at else self._axes).as_key() or None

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
        return data | {key: of[component] for key, of in self._errors.items() if component in of}

    def _adopt_kinds(self, presets: Presets, where: str, remarks: list[str]) -> ComponentData:
        """The types that a file's kinds of link and node make."""
        names, kinds = self._links.names, {}
        if self.fails == "both":
            apart = names_apart(names, presets.node_kinds, presets, where, remarks)
            self._links = self._links._replace(names=apart)
        if self.fails != "nodes":
            kinds = dict(
                zip(self._links.names, map(presets.link_kinds.__getitem__, names), strict=True)
            )
        return {
            "types": preset_types(kinds | ({} if self.fails == "links" else {**presets.node_kinds}))
        }

    def _refuse_one_way(self) -> None:
        if True in self._links.directed:
            place, name = self._describe(self._links.directed.index(True))
            raise InputError(
                f"system.terminals: the link {name!r} ({place}) is one-way, so say who supplies "
                "whom, with `sources` and `sinks`"
            )

    def _read_demand(
        self,
        given: DemandSource,
        where: str,
        find: NodeFinder | None = None,
        account: Callable[[Table], None] | None = None,
    ) -> dict[str, float]:
        self._refuse_peers(where)
        find = find or NodeFinder.with_labels(self.nodes, self._labels)
        return read_demand(given, where, self.sinks, find, account or self._account)

    def _refuse_peers(self, where: str) -> None:
        if self._ends.are_peers:
            raise InputError(
                f"{where}: `terminals` only stay joined, and none supplies another; give `sources` "
                "and `sinks` in their place"
            )

    def _components(self) -> list[str]:
        links = [] if self.fails == "nodes" else self._links.names
        nodes = () if self.fails == "links" else self.nodes
        if nodes and (shared := set(links).intersection(nodes)):
            raise InputError(
                f"system: {min(shared)!r} names both a link and a node, and both can fail; "
                "rename one"
            )
        return [*links, *nodes]

    def _why_no_component(self, name: str) -> str | None:
        if name in self.nodes:
            return (
                f'{name!r} is a node, and only links fail; name its links, or set `fails` to "both"'
            )
        if name in self._links.names:
            return f'{name!r} is a link, and only nodes fail; set `fails` to "both"'
        if (
            self._is_unnamed
            and self.fails != "nodes"
            and not suggestion(name, self.components).endswith("?")
        ):
            return (
                f"there is no component {name!r}: the links have no column `name`, so they are "
                f"named by their ends, as in {self._links.names[0]!r}"
            )
        return None

    def _label(self, node: str) -> str:
        """As the user named it."""
        return self._labels.get(node, node)

    def _describe(self, position: int) -> tuple[str, str]:
        """A link's place and name."""
        return self._links.places.of(position), self._links.names[position]

    @cached_property
    def _link_positions(self) -> dict[str, int]:
        return {} if self.fails == "nodes" else {n: at for at, n in enumerate(self._links.names)}

    def _place(self, name: str) -> str:
        position = self._link_positions.get(name)
        return super()._place(name) if position is None else self._links.places.of(position)

    def _why_never_up(self) -> list[str]:
        working = [_core.Probability(1, 0)] * len(self.components)
        structure = self._compile()
        if _core.count_failures(structure, working, 1, 0, 1, "baseline") == 0:
            return []
        if len(self.sinks) == 1:
            return [f"No path leads {self._ends.route()}; check the links' ends."]
        reached = reached_from(self.sources, self.links)
        lost = some([repr(self._label(sink)) for sink in self.sinks if sink not in reached])
        start = repr(self._label(self.sources[0])) if len(self.sources) == 1 else "a source"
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
        if stated := self._stated_coordinates():
            document["coordinates"] = stated
        return document

    def _doubts(self) -> list[str]:
        return network_notes(
            self.nodes,
            self._arcs(),
            self._ends,
            self._native.useful_links(),
            self.fails != "nodes",
            self._describe,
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

    @cached_property
    def _node_numbers(self) -> dict[str, int]:
        return {node: number for number, node in enumerate(self.nodes)}

    def _arcs(self) -> list[Arc]:
        number = self._node_numbers.__getitem__
        _, tails, heads, directed, _ = self._links
        return list(zip(map(number, tails), map(number, heads), directed, strict=True))

    def _terminals(self) -> tuple[list[int], list[int]]:
        number = self._node_numbers.__getitem__
        return [*map(number, self.sources)], [*map(number, self.sinks)]


def _only(nodes: Sequence[str], role: str) -> str:
    if len(nodes) > 1:
        raise AttributeError(f"this network has {len(nodes)} {role}s; see `{role}s`")
    return nodes[0]


def _read_links(links: Any, directed: bool) -> "tuple[Table, nx.Graph[Any] | None]":
    """And the networkx graph that `links` is or names, if any."""
    if isinstance(links, str | os.PathLike) and is_graph_file(Path(links)):
        graph, where = read_graph(Path(links)), Path(links).name
    elif hasattr(links, "is_multigraph"):
        graph, where = links, "graph"
    else:
        return read_links(links), None
    if directed and not graph.is_directed():
        raise InputError(f"system.directed: {where} is undirected, so its links have no way")
    return link_table(graph, where), graph

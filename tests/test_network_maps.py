"""Networks drawn as maps."""

import io
import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import grapopt
from grapopt import Network
from grapopt.plot._map import NetworkMap
from grapopt.plot._system import Schematic

BRIDGE = [("s", "a", "L1"), ("s", "b", "L2"), ("a", "b", "L3"), ("a", "t", "L4"), ("b", "t", "L5")]
CORNERS = {"s": (0, 0), "a": (1, 1), "b": (1, -1), "t": (3, 0)}


def drawn(subject, design=None):
    schematic = Schematic(subject, design)
    figure = Figure(schematic.inches)
    FigureCanvasAgg(figure)
    ax = schematic.draw(figure.add_axes((0, 0, 1, 1)))
    ax.apply_aspect()
    return schematic, ax


def texts(ax):
    return [text.get_text() for text in ax.texts]


def problem_of(network, components=None, **keys):
    options = [
        {"subsystem": name, "option": option, "reliability": 0.9, "cost": 1}
        for name in components or network.components
        for option in ("aerial", "buried")
    ]
    goal = {"minimize": "cost", "reliability": 0.5}
    counts = {"min_per_subsystem": 0, "max_per_subsystem": 3}
    return grapopt.RedundancyProblem(network, options, goal, counts=counts, **keys)


def upgrade(coordinates):
    chances = dict.fromkeys(["L1", "L4", "L5"], 0.9)
    network = Network(BRIDGE, "s", "t", reliability=chances, coordinates=coordinates)
    design = {"L1": {"aerial": 1}, "L2": {"buried": 2}, "L3": {}, "L4": {}}
    return problem_of(network, design, existing="keep"), design


@pytest.mark.parametrize(("count", "has_places"), [(25, False), (60, False), (100, True)])
def test_every_node_is_named_and_nothing_overlaps(count, has_places):
    graph = nx.random_geometric_graph(count, 1.25 / count**0.5, seed=count)
    graph = nx.relabel_nodes(graph, "Town {}".format)
    for data in () if has_places else graph.nodes.values():
        data.clear()
    schematic, ax = drawn(Network(graph, terminals="all"))
    assert sorted(texts(ax)) == sorted(graph)
    boxes = [text.get_window_extent() for text in ax.texts]
    boxes.append(ax.get_legend().get_window_extent())
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    dots = ax.transData.transform(ax.lines[0].get_xydata())
    assert not any(box.padded(2).count_contains(dots) for box in boxes)
    assert all(ax.figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert max(schematic.inches) <= 10.1


def test_nodes_stand_at_their_coordinates():
    _, ax = drawn(Network(BRIDGE, "s", "t", coordinates=CORNERS))
    assert set(map(tuple, ax.collections[1].get_offsets().tolist())) == set(CORNERS.values())
    assert ax.get_aspect() == 1
    assert {"s\n(source)", "t\n(sink)"} < set(texts(ax))


@pytest.mark.parametrize(("east", "jump"), [(10.5, 180), (179.5, 180), (359.5, 0)])
def test_longitudes_shrink_and_may_cross_the_date_line(east, jump):
    rows = [
        {"node": node, "longitude": (east + x + jump) % 360 - jump, "latitude": 60 + y}
        for node, (x, y) in CORNERS.items()
    ]
    schematic, ax = drawn(Network(BRIDGE, "s", "t", coordinates=rows))
    assert ax.get_aspect() == pytest.approx(2)
    assert np.ptp(schematic.map.places.data[:, 0]) == 3


@pytest.mark.parametrize(("east", "north"), [("x (km)", "y (km)"), ("Easting", "Northing")])
def test_lengths_are_not_taken_for_degrees(east, north):
    rows = [{"node": node, east: x + 0.5, north: 60 + y} for node, (x, y) in CORNERS.items()]
    assert drawn(Network(BRIDGE, "s", "t", coordinates=rows))[1].get_aspect() == 1


@pytest.mark.parametrize(
    "place",
    [
        lambda n: {"x": 1, "y": 1},
        lambda n: {"x": 1e99, "y": n},
        lambda n: {"x": 1e17 + 16 * n, "y": 1e17},
        lambda n: {"x": (-1) ** n * 1e308, "y": 0},
        lambda n: {"lon": (-1) ** n * 180, "lat": 0},
    ],
)
def test_degenerate_coordinates_hide_no_node(place):
    rows = [{"node": n, **place(n)} for n in range(12)]
    schematic, ax = drawn(Network(nx.path_graph(12), 0, 11, coordinates=rows))
    dots = ax.transData.transform(schematic.map.places.data)
    assert min(itertools.starmap(math.dist, itertools.combinations(dots, 2))) > 8


def test_one_far_node_does_not_squeeze_the_rest_into_a_heap():
    graph = nx.grid_2d_graph(5, 6)
    places = {node: node for node in graph} | {(0, 0): (-900, 0)}
    schematic, ax = drawn(Network(graph, terminals="all", coordinates=places))
    assert len(ax.texts) == len(graph)
    assert min(math.dist(line[0], line[-1]) for line in schematic.map.lines) > 30
    assert "would hide most links" in schematic.key()[0]
    assert ax.get_legend().texts[-1].get_text() == "not to scale"


def test_missing_and_equal_coordinates_hide_no_node():
    places = {"s": (0, 0), "a": (0, 0), "t": (3, 1)}
    schematic, _ = drawn(Network(BRIDGE, "s", "t", nodes=["far"], coordinates=places))
    at = schematic.map.places.at
    assert min(itertools.starmap(math.dist, itertools.combinations(at, 2))) > 8
    assert "except 2 without any" in schematic.key()[0]
    assert Schematic(Network(BRIDGE, "s", "t", coordinates={"s": (1, 2)}), None).drawing


def test_a_layout_is_wide_repeatable_and_starts_on_the_left():
    network = Network(nx.grid_2d_graph(4, 9), (3, 8), (0, 0))
    at = Schematic(network, None).map.places.at
    assert (at == Schematic(network, None).map.places.at).all()
    assert np.ptp(at[:, 0]) > 2 * np.ptp(at[:, 1])
    place = dict(zip(network.nodes, at, strict=True))
    assert place[network.source][0] < at[:, 0].min() + 10
    lengths = [math.dist(place[link.tail], place[link.head]) for link in network.links]
    assert max(lengths) < 1.3 * min(lengths)


def test_links_are_bought_reinforced_kept_or_left_out():
    schematic, ax = drawn(*upgrade(CORNERS))
    looks = schematic.map.links
    assert [look.state for look in looks] == ["reinforced", "bought", "left out", "kept", "kept"]
    assert looks[1].width > looks[0].width > 2 * looks[3].width
    assert looks[0].colour != looks[1].colour
    assert [text.get_text() for text in ax.get_legend().texts if text.get_text()] == [
        *("bought", "kept and reinforced", "kept", "left out"),
        *("aerial", "buried", "1 new part", "2 new parts"),
    ]
    assert "L2\n2 \N{MULTIPLICATION SIGN} buried" in texts(ax)


def test_a_lone_option_has_no_sample_of_its_own():
    problem, design = upgrade(CORNERS)
    _, ax = drawn(problem, design | {"L2": {"aerial": 1}})
    legend = [text.get_text() for text in ax.get_legend().texts]
    assert legend == ["bought: aerial", "kept and reinforced: aerial", "kept", "left out"]


def test_boxes_tell_the_same_states_apart():
    schematic, _ = drawn(*upgrade(None))
    styles = [box.style for box in schematic.drawing.boxes if not box.rounded]
    assert styles == ["reinforced", "chosen", "empty", "fixed", "fixed"]
    assert len(schematic.key()) == 4


def test_failing_nodes_have_states():
    network = Network(BRIDGE, "s", "t", fails="nodes", reliability=0.9, coordinates=CORNERS)
    design = {"a": {"aerial": 1}, "b": {}}
    schematic, ax = drawn(problem_of(network, design), design)
    assert [look.state for look in schematic.map.nodes] == ["kept", "bought", "left out", "kept"]
    assert "node left out" in [text.get_text() for text in ax.get_legend().texts]


def test_a_bought_link_can_be_found_by_its_name():
    graph = nx.MultiGraph(nx.cycle_graph(30))
    graph.add_edge(0, 1)
    graph.edges[5, 6, 0]["name"] = graph.nodes[7]["label"] = "$L17$"
    graph.edges[8, 9, 0]["name"] = "unbought"
    problem = problem_of(Network(graph, 0, 15))
    design = {name: {} for name in problem.system.components}
    design |= {name: {"aerial": 1} for name in ("0-1#2", "$L17$", "2-3")}
    _, ax = drawn(problem, design)
    links = {text.get_text() for text in ax.texts if text.get_fontstyle() == "italic"}
    assert links == {"0-1#2", r"\$L17\$"}
    assert r"\$L17\$ [7]" in texts(ax)


def test_swaps_are_arrows():
    swapped = NetworkMap(Network(BRIDGE, "s", "t", coordinates=CORNERS), {}, [("L3", "L1")])
    ax = swapped.draw(Figure().add_subplot())
    (arrow,) = ax.patches
    assert all(text.zorder < arrow.zorder for text in ax.texts)


@pytest.mark.parametrize("seed", range(8))
def test_odd_networks_show_every_link(seed):
    rng = random.Random(seed)
    links = [
        {"from": rng.randrange(5), "to": rng.randrange(5), "directed": rng.random() < 0.4}
        for _ in range(rng.randint(1, 14))
    ]
    count = 26 if seed % 2 else 5
    places = None if seed % 2 else {node: (node * (seed % 4), node) for node in range(4)}
    fails = ("links", "nodes", "both")[seed % 3]
    network = Network(links, 0, 4, nodes=range(count), fails=fails, coordinates=places)
    schematic, ax = drawn(network)
    ax.figure.savefig(io.StringIO(), format="svg")
    assert len(ax.texts) >= count
    shapes = {frozenset(map(tuple, line.round(3))) for line in schematic.map.lines}
    assert len(shapes) == len(links)
    arrows = [each for each in ax.collections if type(each).__name__ == "PolyCollection"]
    assert sum(len(each.get_paths()) for each in arrows) == sum(k["directed"] for k in links)


def test_a_large_network_names_its_terminals():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40))
    schematic, ax = drawn(Network(graph, 0, 1599))
    assert texts(ax) == ["0\n(source)", "1599\n(sink)"]
    assert "1,600 nodes are too many" in schematic.key()[-1]


def test_long_names_that_differ_in_the_middle_stay_apart():
    def long(noun, number):
        return f"The northern district's {noun} {number} beside the old river"

    nodes = [long("site", n) for n in (1, 2, 12)] + ["a" * 40, "a" * 41]
    links = [(*ends, long("duct", n)) for n, ends in enumerate(itertools.pairwise(nodes))]
    places = {node: (n, n % 2) for n, node in enumerate(nodes)}
    network = Network(links, terminals="all", coordinates=places)
    design = {name: {long("cable", n % 2): 1} for n, name in enumerate(network.components)}
    options = [
        {"subsystem": name, "option": option, "reliability": 0.9, "cost": 1}
        for name, (option,) in design.items()
    ]
    goal = {"minimize": "cost", "reliability": 0.5}
    _, ax = drawn(grapopt.RedundancyProblem(network, options, goal), design)
    names = [text.get_text().split("\n")[0] for text in (*ax.texts, *ax.get_legend().texts)]
    assert len(set(names)) == len(names) == 5 + 4 + 4
    assert max(map(len, names)) < 40

"""Coordinates from tables, graphs and graph files."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import grapopt
from grapopt import InputError, Network

LINKS = [("a", "b"), ("b", "c")]
PLACES = {"a": (-1.5, 52.25), "b": (0.5, 51.0), "c": (2.0, -3.0)}
SYSTEM = """[system]
links = [{from = "a", to = "b"}, {from = "b", to = "c"}]
source = "a"
sink = "c"
reliability = 0.9
coordinates = "sites.csv"
"""


def load(folder, table):
    (folder / "sites.csv").write_text(table, encoding="utf-8")
    (folder / "s.toml").write_text(SYSTEM)
    return grapopt.load(folder / "s.toml")


def graph_with(attributes):
    graph = nx.Graph(LINKS)
    for node, point in PLACES.items():
        graph.nodes[node].update(attributes(*point))
    return graph


@pytest.mark.parametrize(
    "table",
    [
        "node,x,y\na,-1.5,52.25\nb,0.5,51\nc,2,-3",
        "Site,Latitude (°),Longitude (°)\na,52.25,-1.5\nb,51,0.5\nc,-3,2",
        "city;lon;lat\na;-1,500;52,250\nb;0,500;51,000\nc;2,000;-3,000",
        "node,Longitude (°W),Latitude (N/S)\na,1.5,52.25\nb,-0.5,51\nc,-2,-3",
        "Name;X (km);Y (km)\na;-1,5;52,25\nb;0,5;51\nc;2;-3",
    ],
)
def test_a_table_beside_the_problem_file(tmp_path, table):
    network = load(tmp_path, table)
    assert network.coordinates == PLACES
    grapopt.save(network, tmp_path / "saved.toml")
    graph = network.to_networkx()
    for again in (grapopt.load(tmp_path / "saved.toml"), Network(graph, **graph.graph)):
        assert (again, again.coordinates, again._axes) == (network, PLACES, network._axes)


def test_rows_frames_and_workbooks(tmp_path):
    rows = [{"node": node, "lon": x, "lat": y} for node, (x, y) in PLACES.items()]
    pd.DataFrame(rows).to_excel(tmp_path / "book.xlsx", sheet_name="Sites", index=False)
    for table in (rows, pd.DataFrame(rows), f"{tmp_path / 'book.xlsx'}#Sites"):
        assert Network(LINKS, "a", "c", coordinates=table).coordinates == PLACES


def test_an_empty_row_places_nothing(tmp_path):
    assert load(tmp_path, "node,x,y\na,1,2\nb,,\n").coordinates == {"a": (1, 2)}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("node,x\na,1", "sites.csv.*no column 'y'"),
        ("node,x,y\nd,1,2", "sites.csv, .* 2: 'd' is not in the network"),
        ("node,x,y\na,1,north", "sites.csv, .* 2.*'north'"),
        ("node,x,y\na,1,", "the value is missing"),
        ("node,x,y\na,1,2\na,2,1", "'a' is given twice"),
        ("node,lon,lat\na,35,139", "row 2, column 'lat': a latitude is from -90 to 90"),
        ("node,lon,y\na,35,139", "a latitude is from -90 to 90"),
        ("node,lon,lat\na,400,1", "column 'lon': a longitude is from"),
        ("node,x (km),y (m)\na,1,2000", "sites.csv: .* differ in their units"),
    ],
)
def test_bad_tables(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, table)


def test_no_output_overwrites_the_table(run, tmp_path):
    table = "node,x,y\na,1,2\n"
    load(tmp_path, table)
    options = '[[options]]\nsubsystem = "a-b"\noption = "p"\nreliability = 0.99\ncost = 1\n'
    goal = '[goal]\nminimize = "cost"\nreliability = 0.5\n'
    (tmp_path / "p.toml").write_text(f'problem = "redundancy"\n{SYSTEM}{goal}{options}')
    for name, code in (("parts.csv", 0), ("sites.csv", 2)):
        run("solve", tmp_path / "p.toml", "--output", tmp_path / name, code=code)
    assert (tmp_path / "sites.csv").read_text() == table


@pytest.mark.parametrize(
    "attributes",
    [
        lambda x, y: {"x": x, "y": str(y)},
        lambda x, y: {"Longitude": x, "Latitude": y, "x": y, "y": x},
        lambda x, y: {"lon": x, "lat": y},
        lambda x, y: {"pos": np.array([x, y])},
        lambda x, y: {"pos": f"{x},{y}!", "x": 0, "y": 0},
        lambda x, y: {"graphics": {"x": x, "y": y, "w": 3}},
    ],
)
def test_attributes_of_a_graph(attributes):
    network = Network(graph_with(attributes), "a", "c")
    assert network.coordinates == PLACES
    # Saved studies know a problem by its document.
    assert network.to_dict() == Network(nx.Graph(LINKS), "a", "c").to_dict()
    graph = network.to_networkx()
    again = Network(graph, **graph.graph)
    assert (again, again.coordinates) == (network, PLACES)


@pytest.mark.parametrize(
    "bad", [None, "1,5 3", "here", 7, [1], [1, "x"], {}, [np.nan, 1], [10**400, 1]]
)
def test_a_bad_attribute_is_passed_over(bad):
    graph = graph_with(lambda x, y: {"pos": (x, y)})
    graph.nodes["b"]["pos"] = bad
    assert set(Network(graph, "a", "c").coordinates) == {"a", "c"}
    assert Network(graph, "a", "c", coordinates={"b": PLACES["b"]}).coordinates == PLACES


def test_towns_at_one_place_still_beat_a_canvas():
    graph = graph_with(lambda x, y: {"lon": max(x, 0.5), "lat": max(y, 60), "x": x, "y": y})
    assert Network(graph, "a", "c").coordinates == {"a": (0.5, 60), "b": (0.5, 60), "c": (2, 60)}


def test_nodes_heaped_at_the_origin_were_never_placed():
    graph = graph_with(lambda x, y: {"lon": x, "lat": y})
    graph.add_nodes_from("de", lon=0, lat=0)
    assert Network(graph, "a", "c").coordinates == PLACES


def test_attributes_are_saved_once_they_are_stated(tmp_path):
    graph = graph_with(lambda x, y: {"x": x, "y": y})
    network = Network(graph, "a", "c", coordinates=Network(graph, "a", "c").coordinates)
    grapopt.save(network, tmp_path / "saved.toml")
    assert grapopt.load(tmp_path / "saved.toml").coordinates == PLACES


def test_a_node_called_total_is_saved(tmp_path):
    rows = [{"node": n, "lon": x, "lat": x} for n, x in (("a", 1), ("b", 2), ("Total", 3))]
    network = Network([("a", "b"), ("b", "Total")], "a", "b", coordinates=rows)
    grapopt.save(network, tmp_path / "saved.toml")
    assert grapopt.load(tmp_path / "saved.toml").coordinates["Total"] == (3, 3)


def test_graph_files(tmp_path):
    zoo = graph_with(lambda x, y: {"Longitude": x, "Latitude": y})
    nx.write_graphml(zoo, tmp_path / "zoo.graphml")
    nx.write_gml(zoo, tmp_path / "zoo.gml")
    drawn = "\n".join(nx.generate_gml(graph_with(lambda x, y: {"graphics": {"x": x, "y": -y}})))
    (tmp_path / "yed.gml").write_text(f'Creator "yFiles"\n{drawn}')
    shapes = "".join(
        f'<node id="{node}"><data key="d"><y:ShapeNode><y:Geometry x="{x - 2}" y="{-y - 1}" '
        'width="4" height="2"/></y:ShapeNode></data></node>'
        for node, (x, y) in PLACES.items()
    )
    (tmp_path / "yed.graphml").write_text(
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="d" for="node"/>'
        f'<graph>{shapes}<edge source="a" target="b"/><edge source="b" target="c"/></graph>'
        "</graphml>"
    )
    for file in tmp_path.iterdir():
        assert Network(file, "a", "c").coordinates == PLACES, file.name

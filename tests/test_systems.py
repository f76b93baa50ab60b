"""Building each form of system from what users give."""

import contextlib
import pickle
import random

import networkx as nx
import pandas as pd
import pytest

import grapopt
from grapopt import Blocks, InputError, Network, Paths, Series, k_out_of_n, parallel, series
from random_systems import FORMS, random_structure


def reliability(system):
    return grapopt.evaluate(system).reliability


def test_one_network_from_rows_frames_graphs_and_files(tmp_path):
    rows = [
        {"from": "a", "to": "b", "reliability": 0.9},
        {"from": "a", "to": "b", "reliability": 0.8},
        {"from": "b", "to": "c", "reliability": 0.7},
    ]
    graph = nx.MultiGraph(
        [(row["from"], row["to"], {"reliability": row["reliability"]}) for row in rows]
    )
    pd.DataFrame(rows).to_csv(tmp_path / "links.csv", index=False)
    nx.write_graphml(graph, tmp_path / "links.graphml")
    nx.write_gml(graph, tmp_path / "links.gml")
    for links in [rows, pd.DataFrame(rows), graph, *tmp_path.iterdir()]:
        assert reliability(Network(links, "a", "c")) == pytest.approx(0.98 * 0.7)
    assert Network(rows, "a", "c").components == ("a-b", "a-b#2", "b-c")
    again = Network(Network(rows, "a", "c").to_networkx(), "a", "c")
    assert again.links == Network(rows, "a", "c").links


def test_a_link_overrides_the_direction_of_the_system():
    links = [{"from": 2, "to": 1, "directed": False}, {"from": 2, "to": 3}]
    assert reliability(Network(links, 1, 3, directed=True, reliability=0.5)) == 0.25
    assert reliability(Network(links, 3, 1, directed=True, reliability=0.5)) == 0


def test_graphs_keep_tuple_nodes_node_reliabilities_and_isolated_nodes():
    graph = nx.grid_2d_graph(1, 3)
    nx.set_node_attributes(graph, 0.5, "reliability")
    graph.add_node("island", reliability=1)
    assert reliability(Network(graph, (0, 0), (0, 2), fails="nodes")) == 0.125
    assert reliability(Network(graph, (0, 0), "island", fails="nodes")) == 0


def test_one_number_fills_in_for_the_table():
    system = Series([1, "2", 3], reliability=0.5, unreliability={"1": 0.1, 2: "20%"})
    assert reliability(system) == pytest.approx(0.9 * 0.8 * 0.5)


@pytest.mark.parametrize(
    "spelling",
    [
        "series(main valve, 2-out-of-3(a, b, 1), parallel(a, 'x, (y)'))",
        ' Series ( "main valve" ,\n 2oo3(a,b,1), k_out_of_n(1, a, "x, (y)") ) ',
        {"series": ["main valve", {"k": 2, "of": ["a", "b", 1]}, {"parallel": ["a", "x, (y)"]}]},
    ],
)
def test_the_spellings_of_blocks_agree(spelling):
    expected = series("main valve", k_out_of_n(2, "a", "b", 1), parallel("a", "x, (y)"))
    assert Blocks(spelling).blocks == expected


def test_a_repeated_name_is_one_component():
    system = Blocks("parallel(series(a, b), series(a, c))", reliability=0.5)
    assert reliability(system) == 0.5 * 0.75


def test_fuzzed_block_text_is_read_or_refused():
    rng = random.Random(1)
    pieces = [
        "series(",
        "parallel(",
        "2oo3(",
        "k_out_of_n(",
        "a",
        "b",
        "2",
        ",",
        ",",
        ")",
        ")",
        '"',
        "'",
        " ",
        "é",
        "\0",
        "(",
    ]
    read = 0
    for _ in range(20_000):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 9)))
        with contextlib.suppress(InputError):
            system = Blocks(text, reliability=1)
            assert reliability(system) == 1
            assert grapopt.from_dict({"system": system.to_dict()}) == system
            read += 1
    assert read > 200


def test_deep_nesting_is_refused():
    block, tables = series("a"), {"series": ["a"]}
    for _ in range(5000):
        block, tables = series(block), {"series": [tables]}
    for blocks in (block, tables, "series(" * 5000 + "a" + ")" * 5000):
        with pytest.raises(grapopt.LimitError, match="at most 100 deep"):
            Blocks(blocks)


@pytest.mark.parametrize("form", FORMS)
def test_a_used_system_survives_pickling_and_saving(form, tmp_path):
    system = grapopt.from_dict(
        {"system": random_structure(random.Random(3), form) | {"reliability": 0.6}}
    )
    expected = reliability(system)
    copies = [pickle.loads(pickle.dumps(system))]
    for name in ("system.toml", "system.json"):
        grapopt.save(system, tmp_path / name)
        copies.append(grapopt.load(tmp_path / name))
    assert copies == [system] * 3
    assert [reliability(copy) for copy in copies] == [expected] * 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: Network([("plant", "city")], "plant", "citty"),
            "system.sink.*did you mean 'city'",
        ),
        (lambda: Network([(1, 2)], 1, "1"), "source and sink are both '1'"),
        (lambda: Network([(1, 2, "a"), (2, 3, "a")], 1, 3), "row 2, column 'name'.*row 1"),
        (lambda: Network([(1, 2, "1")], 1, 2, fails="both"), "both a link and a node"),
        (lambda: Network([(1, 2)], 1, 2, fails="node"), "did you mean 'nodes'"),
        (lambda: Network([(1, 2)], 1, 2, directed="no"), "system.directed"),
        (
            lambda: Network([{"from": 1, "to": 2, "reliability": 1}], 1, 2, fails="nodes"),
            "only nodes",
        ),
        (lambda: Series([]), "empty"),
        (lambda: Series("abc"), "expected a list"),
        (lambda: Series([1, "1"]), "'1' is listed twice"),
        (lambda: Series(["pump"], reliability={"pmp": 1}), "did you mean 'pump'"),
        (lambda: Series(["a"], reliability=1.5), "system.reliability"),
        (lambda: Series(["a"], reliability=0.9, unreliability=0.1), "not both"),
        (lambda: Series(["a"], reliabilty=0.9), "did you mean 'reliability'"),
        (lambda: Paths([["a"], []]), "path 2: the list is empty"),
        (lambda: Blocks("series(a, b"), "character 12: expected ',' or '\\)'"),
        (lambda: Blocks("paralel(a, b)"), "did you mean 'parallel'"),
        (lambda: Blocks("2-out-of-3(a, b)"), "has 2 parts"),
        (lambda: Blocks({"k": 3, "of": ["a", "b"]}), "at most 2"),
        (
            lambda: grapopt.evaluate(Series(["a", "b"], reliability={"a": 1})),
            "'b' has no reliability",
        ),
    ],
)
def test_faults_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()

"""Links from tables, edge lists, GraphML, GML and networkx graphs."""

import random

import networkx as nx
import pytest

from grapopt import Network, evaluate
from grapopt._read.formats import read_graph
from grapopt._read.graphs import links_of_graph, node_attributes
from grapopt._read.sources import read_links
from grapopt.errors import InputError
from random_systems import components_of, random_structure


def links(source):
    readers = {
        "from": "name",
        "to": "name",
        "name": "name",
        "directed": "flag",
        "reliability": "probability",
    }
    return [
        tuple(getattr(row, read)(column) for column, read in readers.items() if row.has(column))
        for row in read_links(source)
    ]


def graphml(body, keys="", direction="undirected"):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><graphml xmlns="http://graphml.graphdrawing.org/'
        f'xmlns">{keys}<graph edgedefault="{direction}">{body}</graph></graphml>'
    )


@pytest.fixture
def save(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def test_inline_links():
    rows = [(1, 2), [2, "t", "main"], {"Source": "a", "Target": "b", "reliability": "90%"}]
    assert links(rows) == [("1", "2"), ("2", "t", "main"), ("a", "b", 0.9)]
    for row, message in [((1, 2, 0.9), "third item"), ((1,), "from, to"), ("ab", "a mapping")]:
        with pytest.raises(InputError, match=f"links, row 1: .*{message}"):
            links([row])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("net.csv", "Source;Target\na;b\nb;c"),
        ("net.csv", "from,to,source\na,b,survey\nb,c,map"),
        ("net.txt", "Mains\nFrom\tTo\na\tb\nb\tc"),
        ("net.txt", "# a network, small\r\na b  # first\r\n\r\nb\tc\r\n"),
        ("net.txt", "My network\nfrom to\na b\nb c"),
        ("net.edges", "% comment\na,b\nb, c"),
        ("net.edges", "source target\na b\nb c"),
        ("net.edgelist", "a b {}\nb c {'weight': 3}"),
    ],
)
def test_text_forms(save, name, text):
    assert links(save(name, text)) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from to reliability\na b 0.9", [("a", "b", 0.9)]),
        ("a b {'reliability': 0.9}\nb c {}", [("a", "b", 0.9), ("b", "c")]),
        ('"New York" b\nOld Town\tc', [("New York", "b"), ("Old Town", "c")]),
        ("source a\na target", [("source", "a"), ("a", "target")]),
    ],
)
def test_edge_lists(save, text, expected):
    assert links(save("net.txt", text)) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("net.edges", "a b\n\nb c 0.9", "net.edges, line 3: .*'from to reliability'"),
        ("net.edges", "a b\t0.9", "expected two nodes"),
        ("net.edges", "1\t2 0.9", "expected two nodes"),
        ("net.edges", "a -> b", "a space between them"),
        ("net.edges", "# nothing", "no links"),
        ("net.edges", "source target\nsource a", "a header or a link"),
        ("net.edges", "a b {'reliabilty': 0.9}", "did you mean 'reliability'"),
        ("net.txt", "form to\na b", "no column 'from'"),
        ("net.txt", "start, end\na, b", "no column 'from'"),
        ("net.csv", "from,to,Reliabilty (%)\na,b,90", "did you mean 'reliability'"),
        ("net.dot", "", r"\.graphml"),
        ("net.gml", "graph [ node [", "not valid GML"),
        ("net.gml", "graph [" + " a [" * 5000, "nested too deeply"),
        ("net.graphml", "<graphml", "not valid GraphML"),
        ("net.graphml", graphml("</graph><graph>"), "found 2"),
        ("net.graphml", graphml('<edge source="a"/>'), "lacks"),
        ("net.graphml", graphml('<node id="a"><graph><hyperedge/></graph></node>'), "hyperedges"),
        ("net.graphml", graphml('<node id="a"><locator/></node>'), "locator"),
        ("net.graphml", graphml("", direction="both"), "edgedefault"),
        ("net.graphml", graphml('<node id="a"><data key="k"/></node>'), "no <key> declares"),
    ],
    ids=lambda value: value[:20],
)
def test_errors(save, name, text, message):
    with pytest.raises(InputError, match=message):
        links(save(name, text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_xml_entities_are_refused(save, encoding):
    text = '<!--é--><!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>'
    with pytest.raises(InputError, match="entity definitions"):
        links(save("net.graphml", text, encoding))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    ("name", "write"), [("net.graphml", nx.write_graphml_xml), ("net.gml", nx.write_gml)]
)
def test_files_written_by_networkx(tmp_path, kind, name, write):
    generator = random.Random(1)
    graph = kind()
    graph.add_node("Zürich", reliability=0.75)
    for number in range(30):
        ends = generator.sample(["Zürich", "New York", "a", "b", "7"], 2)
        graph.add_edge(*ends, name=f"link {number}", reliability=generator.random(), km=number)
    write(graph, tmp_path / name)
    assert links(tmp_path / name) == [
        (tail, head, data["name"], graph.is_directed(), data["reliability"])
        for tail, head, data in graph.edges(data=True)
    ]
    loaded = read_graph(tmp_path / name)
    assert loaded.is_directed() == graph.is_directed()
    assert node_attributes(loaded) == {"Zürich": {"reliability": 0.75}}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_graphml_with_mixed_directions_ids_and_defaults(save, encoding):
    keys = '<key id="r" for="edge" attr.name="Reliability" attr.type="double">'
    keys += "<default>0.9</default></key>"
    body = '<node id="é"/><node id="b"/><edge id="p" source="b" target="é"/>'
    body += '<edge id="q" source="é" target="b" directed="true"><data key="r">0.5</data></edge>'
    assert links(save("net.graphml", graphml(body, keys), encoding)) == [
        ("b", "é", "p", False, 0.9),
        ("é", "b", "q", True, 0.5),
    ]


def test_graphml_keeps_order_ends_and_parallel_links_with_one_id(save):
    body = '<node id="a"/><node id="b"/><node id="c"/><edge id="0" source="c" target="b"/>'
    body += '<edge id="0" source="b" target="a"/>' * 2
    assert links(save("net.graphml", graphml(body))) == [
        ("c", "b", False),
        ("b", "a", False),
        ("b", "a", False),
    ]


def test_graphml_names_replace_generated_ids(save):
    keys = '<key id="n" for="node" attr.name="name" attr.type="string"/>'
    body = '<node id="n0"><data key="n">s</data></node><node id="n1"><data key="n">t</data></node>'
    text = graphml(body + '<edge source="n0" target="n1"/>', keys, "directed")
    assert links(save("net.graphml", text)) == [("s", "t", True)]


def test_gml_as_other_programs_write_it(save):
    text = """Creator "graph [ directed 1e5"
    graph [ directed 0 node [ id 1 label "Zürich" ] node [ id 2 label "2e5" ]
      edge [ source 2 target 1 reliability 1e-05 ] edge [ source 1 target 2 ] ]"""
    expected = [("2e5", "Zürich", False, 1e-5), ("Zürich", "2e5", False)]
    assert links(save("net.gml", text)) == expected
    same_labels = text.replace('"2e5"', '"Zürich"')
    assert links(save("net.gml", same_labels)) == [("2", "1", False, 1e-5), ("1", "2", False)]
    with pytest.raises(InputError, match="link from '2e5' to 'Zürich', column 'reliability'"):
        links(save("net.gml", text.replace("1e-05", "1.5")))


def test_networkx_graphs():
    assert links(links_of_graph(nx.grid_2d_graph(1, 2))) == [("(0, 0)", "(0, 1)", False)]
    keyed = nx.MultiDiGraph([(1, 2, "old", {}), (1, 2, "new", {"directed": False})])
    assert links(links_of_graph(keyed)) == [("1", "2", "old", True), ("1", "2", "new", False)]
    for graph, message in [
        (nx.Graph([(1, "1")]), "would both be named '1'"),
        (nx.Graph([(1, 2, {"reliabilty": 0.9})]), "did you mean 'reliability'"),
        (nx.Graph([(1, 2, {"directed": True})]), "which end is which"),
    ]:
        with pytest.raises(InputError, match=message):
            links_of_graph(graph)


def edge(ends, more="", data=""):
    return f'<edge source="{ends[0]}" target="{ends[1]}" {more}>{data}</edge>'


@pytest.mark.parametrize("kind", ["", 'yfiles.foldertype="group"', 'yfiles.foldertype="folder"'])
def test_nested_graphs_have_their_own_direction_and_data(save, kind):
    keys = '<key id="r" for="node" attr.name="reliability"><default>0.9</default></key>'
    inner = f'<node id="h"><graph><node id="b"/>{edge("ba")}</graph></node>'
    inner += '<node id="a"><data key="r">0.5</data></node>'
    body = (
        f'<node id="s"/><node id="g" {kind}><graph edgedefault="undirected">{inner}</graph></node>'
    )
    file = save("net.graphml", graphml(body + edge("sa"), keys, "directed"))
    assert links(file) == [("b", "a", False), ("s", "a", True)]
    result = evaluate(Network(file, "s", "b", fails="nodes"))
    assert (result.reliability, result.notes) == (pytest.approx(0.9 * 0.5 * 0.9), [])


@pytest.mark.parametrize("name", ["directed", "Directed"])
def test_an_explicit_direction_comes_before_a_default(save, name):
    keys = f'<key id="d" attr.name="{name}" attr.type="boolean"><default>true</default></key>'
    body = edge("ab") + edge("bc", 'directed="false"') + edge("cd", data='<data key="d">0</data>')
    assert [row[2] for row in links(save("n.graphml", graphml(body, keys)))] == [True, False, False]


def test_keys_without_a_name_or_a_default(save):
    keys = '<key id="reliability" for="edge"/><key id="w"/>'
    keys += '<key id="k" attr.name="km" attr.type="int"><default> </default></key>'
    data = '<data key="reliability">0.5</data><data key="w">x</data><data key="k">n/a</data>'
    text = graphml(edge("ab", data=data), keys)
    assert links(save("net.graphml", text)) == [("a", "b", False, 0.5)]


def test_an_undeclared_node_is_noted(save):
    body = '<node id="s"/><node id="t"/>' + edge("st") + edge("sx") + edge("xt")
    (note,) = Network(save("net.graphml", graphml(body)), "s", "t")._notes
    assert note.startswith("net.graphml: a link ends at 'x'")


def test_terminals_by_label_or_id(tmp_path):
    graph = nx.path_graph(5)
    nx.set_node_attributes(graph, dict(enumerate(["Oslo", "None", "None", "0", "Rome"])), "label")
    nx.write_graphml_xml(graph, tmp_path / "net.graphml")
    for source in (graph, tmp_path / "net.graphml"):
        system = Network(source, "Oslo", "Rome")
        assert (system.source, system.sink, system._notes) == ("0", "4", ())
        assert "label of node '3'" in Network(source, 0, 4)._notes[0]
        for label, message in [("None", "2 nodes have the label"), ("Olso", "mean 'Oslo'")]:
            with pytest.raises(InputError, match=message):
                Network(source, label, "Rome")
    nx.write_gml(nx.Graph([("Oslo", "Rome")]), tmp_path / "net.gml")
    assert Network(tmp_path / "net.gml", 0, "Rome").source == "Oslo"


@pytest.mark.parametrize("form", ["links", "nodes", "both"])
def test_to_networkx_reads_back(tmp_path, form):
    rng = random.Random(form)
    for _ in range(25):
        structure = random_structure(rng, form, 8)
        names = components_of(structure)
        structure["reliability"] = {name: rng.random() for name in names[::2]}
        structure["unreliability"] = {name: rng.random() for name in names[1::2]}
        structure["lifetime"] = {names[-1]: {"distribution": "exponential", "rate": 0.5}}
        system = Network(**structure)
        graph = system.to_networkx()
        nx.write_graphml_xml(graph, tmp_path / "net.graphml")
        for source in (graph, tmp_path / "net.graphml"):
            again = Network(source, **graph.graph)
            assert (again._chances, again._lifetimes) == (system._chances, system._lifetimes)
            assert evaluate(again).reliability == pytest.approx(evaluate(system).reliability)

"""EPANET input files as networks."""

import pickle

import matplotlib
import pytest

import grapopt
from grapopt import InputError, Network, plot

MODEL = """\
[TITLE]
[draft] A made-up town
[JUNCTIONS]
;ID  Elev  Demand  Pattern
 1   10    0
 2   10    4               ;takes the usual pattern
 3   12    1       shop
 4   12    99              ;replaced below
 5   9
[RESERVOIRS]
 Lake  50
[TANKS]
 T  30  2  0  5  10  0
[PIPES]
 1      1  2  100  12  100  0  Open
 check  2  3  100  12  100  CV
 shut   1  4  100  12  100  0  Closed
 night  3  4  100  12  100  0  Closed
 riser  2  T  100  12  100
[PUMPS]
 lift   Lake  1  HEAD 1
[VALVES]
 prv  2  5  12  PRV  30  0
 fcv  5  4  12  FCV  30  0
[DEMANDS]
 4  2  shop
 4  3         ;homes
[STATUS]
[PATTERNS]
 1     0.5  1.5
 shop  10  20
 shop  30
[CONTROLS]
 LINK night OPEN AT CLOCKTIME 10 PM
[RULES]
[OPTIONS]
 Units  LPS
[COORDINATES]
 1  1  0
 2  2  0
 3  3  1
 4  4  0
 5  3  -1
 T  2  2
 Lake  0  0.5
[END]
 anything
"""
RULE = "[RULES]\nRULE 1\nIF TANK T LEVEL < 1\n"


@pytest.fixture
def read(tmp_path):
    def network(*changes, encoding="utf-8", **keys):
        text = MODEL
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "town.inp").write_bytes(text.encode(encoding))
        return Network(tmp_path / "town.inp", **keys)

    return network


def ways(network):
    return {link.name: link.directed for link in network.links}


def notes(network):
    return " ".join(grapopt.check(network).notes)


def test_links_terminals_and_demands(read):
    network = read(reliability={"pipes": 0.9, "pumps": 0.8, "valves": 0.7})
    assert [(k.name, k.tail, k.head, k.directed) for k in network.links] == [
        ("1", "1", "2", False),
        ("check", "2", "3", True),
        ("night", "3", "4", False),
        ("riser", "2", "T", False),
        ("lift", "Lake", "1", True),
        ("prv", "2", "5", True),
        ("fcv", "5", "4", False),
    ]
    assert network.sources == ("Lake",)
    assert network.demand == {"2": 4, "3": 20, "4": 43}
    by_valves = 0.7 * 0.7
    expected = [1, 1 - 0.1 * (1 - by_valves * 0.9), 1 - (1 - 0.81) * (1 - by_valves)]
    assert list(grapopt.supply(network).reliability) == pytest.approx([0.72 * p for p in expected])
    assert "so left out: the link 'shut'." in notes(network)
    assert "so kept: the link 'night'." in notes(network)
    assert "no source unless `sources` lists it: 'T'." in notes(network)


@pytest.mark.parametrize(
    ("changes", "link", "way"),
    [
        (("PRV", "PSV"), "prv", True),
        *((("PRV", kind), "prv", False) for kind in ("PBV", "TCV", "GPV", "PCV")),
        (("[STATUS]", "[STATUS]\nprv Open"), "prv", False),
        (("[STATUS]", "[STATUS]\nprv Open", "LINK night OPEN", "LINK prv 25"), "prv", True),
        (("[STATUS]", "[STATUS]\nprv 0"), "prv", True),
        (("[STATUS]", "[STATUS]\nprv CLOSED"), "prv", None),
        (("[STATUS]", "[STATUS]\nshut open"), "shut", False),
        (("[STATUS]", "[STATUS]\nlift 0"), "lift", None),
        (("[STATUS]", "[STATUS]\nlift Open"), "lift", True),
        (("HEAD 1", "HEAD 1 SPEED 0"), "lift", None),
        (("HEAD 1", "HEAD 1 SPEED 0 PATTERN 1"), "lift", True),
        (("night OPEN", "night CLOSED"), "night", None),
        (("10 PM", "10 PM DISABLED"), "night", None),
        (
            (
                "[RULES]",
                RULE + "THEN PUMP lift SETTING IS 1\nAND PIPE shut STATUS IS OPEN",
            ),
            "shut",
            False,
        ),
        (
            (
                "[RULES]",
                RULE + "AND PIPE shut STATUS IS OPEN\nTHEN PUMP lift SETTING IS 1",
            ),
            "shut",
            None,
        ),
    ],
)
def test_which_links_count_and_which_way(changes, link, way, read):
    assert ways(read(*changes)).get(link) is way


def test_other_sources_and_demands(read):
    assert read(" 5   9", " 5   9  -3").sources == ("Lake", "5")
    tanks = read("[RESERVOIRS]\n Lake  50\n[TANKS]", "[TANKS]\n Lake  50")
    assert tanks.sources == ("Lake", "T")
    assert "the tanks are the sources" in notes(tanks)
    scaled = read(" Units  LPS", " Pattern shop\n Demand Multiplier 2")
    assert scaled.demand == {"2": 160, "3": 40, "4": 200}


def test_keys_come_before_the_file(read):
    own = read(sources=["T", "2"])
    assert (own.sources, own.sinks) == (("T", "2"), ("3", "4"))
    assert "runs dry" not in notes(own)
    assert read(sinks=["3", "5"]).demand == {"3": 20, "5": 0}
    assert read(sink="5").demand is None
    assert len(read(sinks="all").sinks) == 6
    assert read(demand={2: 1, 3: 1, 4: 1}).demand["4"] == 1
    assert read(types={"old": ["1"]}).types == {"old": ("1",)}


def test_a_link_and_a_node_with_one_id(read):
    network = read(fails="both", reliability=1, unreliability={"pipe 1": 0.1, "1": 0.2})
    assert grapopt.evaluate(network).reliability == pytest.approx(0.72)
    assert "named with its kind: 'pipe 1'" in notes(network)
    assert "pipe 1" in network.types["pipes"]
    assert read(fails="nodes").types.keys() == {"junctions", "reservoirs", "tanks"}


@pytest.mark.parametrize(
    ("changes", "encoding"),
    [
        (("\n", "\r\n", "  ", "\t"), "utf-8-sig"),
        (("\n", "\r"), "utf-16"),
        (("[PIPES]", " [pipes] ;all", "CV", "cv", "Closed", "CLOSED", "LINK", "Link"), "utf-8"),
        (("made-up town", "Водоснабжение", "homes", "жилые дома"), "cp1251"),
        (("made-up town", "供水管网", "homes", "住宅用水"), "gbk"),
        ((" riser ", ' "riser" '), "utf-8"),
    ],
)
def test_as_other_programs_save_it(changes, encoding, read):
    assert read(*changes, encoding=encoding) == read()


def test_an_id_in_a_legacy_code_page(read):
    network = read("Lake", "Müritz", encoding="cp1252")
    assert network.source == "Müritz"
    assert notes(network).count("Windows-1252") == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lift   Lake", "lift   lake", "line 21: there is no node 'lake'; did you mean 'Lake'"),
        (" riser  2  T  100  12  100", " riser  2", "line 19: a node is missing"),
        (" riser ", " check ", "line 19: the link 'check' is also in line 16"),
        (" T  30", " 5  30", "line 13: the node '5' is also in line 9"),
        ("CV", "Shut", "line 16: expected a number, or Open, Closed or CV, got 'SHUT'"),
        ("PRV", "XYZ", "line 23: expected the valve's type"),
        ("10    4 ", "10    4,5 ", "line 6: expected the demand as a number, got '4,5'"),
        ("10    4 ", "10    1e999 ", "line 6: expected the demand as a number"),
        ("1       shop", "1       shops", "line 7: there is no pattern 'shops'"),
        (" 4  3 ", " 6  3 ", "line 27: there is no node '6'"),
        ("[STATUS]", "[STATUS]\ngone Closed", "line 29: there is no link 'gone'"),
        ("[STATUS]", "[STATUS]\ncheck Closed", "line 29: 'check' is a check valve"),
        ("[STATUS]", "[STATUS]\nlift off", "line 29: expected Open, Closed or a setting"),
        ("[PUMPS]", "[PUMP]", r"line 20: unknown section \[PUMP\]; did you mean \[PUMPS\]"),
        ("[PUMPS]", "[PUMPS", "line 20: expected a heading"),
        ("[PIPES]", "[CONDUITS]", "line 14: .*SWMM"),
        (" T  2  2", " T  2", "line 44: the y coordinate is missing"),
        (MODEL, "*HEADING\n1, 0.0, 0.0", "not an EPANET input file"),
        (MODEL, "[JUNCTIONS]\n1 1", "there is no link"),
        (MODEL, "[JUNCTIONS]\n1 1\n2 1 1\n[PIPES]\np 1 2", "give `sources`"),
        (MODEL, "[JUNCTIONS]\n1 1\n[TANKS]\n2\n[PIPES]\np 1 2", "give `sinks`"),
    ],
)
def test_bad_files(old, new, message, read):
    with pytest.raises(InputError, match=f"^town.inp.*{message}"):
        read(old, new)


def test_it_loads_alone_or_from_a_problem_file_and_saves_whole(read, tmp_path):
    network = read(reliability=0.9)
    alone = grapopt.load(tmp_path / "town.inp")
    assert alone == read()
    with pytest.raises(InputError, match=r'TOML file that has `links = "town.inp"`'):
        grapopt.evaluate(alone)
    (tmp_path / "s.toml").write_text('[system]\nlinks = "town.inp"\nreliability = 0.9\n')
    grapopt.save(grapopt.load(tmp_path / "s.toml"), tmp_path / "saved.toml")
    assert grapopt.load(tmp_path / "saved.toml") == network == pickle.loads(pickle.dumps(network))
    assert grapopt.load(tmp_path / "saved.toml").coordinates["Lake"] == (0, 0.5)


def test_a_sketch_stands_on_the_coordinates_and_marks_every_terminal():
    matplotlib.use("Agg")
    places = {node: (node, node % 3) for node in range(50)}
    links = [(node, node + 1) for node in range(49)]
    ax = plot.system(Network(links, sources=[0, 7], sinks="all", coordinates=places))
    sources, sinks = (set(map(tuple, line.get_xydata())) for line in ax.lines)
    assert sources == {(0, 0), (7, 1)}
    assert sinks == set(places.values()) - sources
    assert [text.get_text() for text in ax.get_legend().texts] == ["48 sinks"]

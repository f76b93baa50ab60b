"""Notes on a structure that is probably not what its author meant."""

import itertools
import pickle
import random
import sys
from pathlib import Path
from subprocess import run

import networkx as nx
import pytest

import grapopt
from grapopt import Blocks, Network, Paths
from grapopt.systems._checks import _idle
from random_systems import grid_links, random_structure, works
from swapping_reference import states

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.toml"))


def matter(structure, names):
    ups = {up for up in states(names) if works(structure, up)}
    return {name for up in ups for name in up if up - {name} not in ups}


def test_usable_links_match_brute_force():
    rng = random.Random(1)
    for _ in range(400):
        structure = random_structure(rng, "links", 8)
        system = grapopt.from_dict({"system": structure})
        usable = [at for at, useful in enumerate(system._native.useful_links()) if useful]
        found, expected = {f"e{at}" for at in usable}, matter(structure, system.components)
        assert found >= expected
        assert bool(found) == bool(expected)
        if not any(link.directed for link in system.links):
            assert found == expected


@pytest.mark.parametrize("form", ["paths", "blocks"])
def test_idle_components_match_brute_force(form):
    rng = random.Random(form)
    for _ in range(200):
        structure = random_structure(rng, form, 7)
        system = grapopt.from_dict({"system": structure})
        names = system.components
        idle = set(names) - matter(structure, names)
        assert {names[at] for at in _idle(system._native, len(names), 99)} == idle
        assert any("cannot affect" in note for note in system._notes) == bool(idle)


def test_a_tiny_importance_is_not_none():
    long = [f"c{i}" for i in range(1200)]
    assert Paths([[*long, "a"], ["a", "b"], ["d"]])._notes == ()
    (note,) = Paths([[*long, "a"], ["a", "b"], ["d"], ["d", "spare"]])._notes
    assert "'spare' cannot affect" in note


def ladder(name, other):
    return [
        ("in", name),
        (name, "out"),
        ("in", "mid"),
        ("mid", name),
        ("mid", "out"),
        (other, "out"),
    ]


@pytest.mark.parametrize(
    ("name", "slip"),
    [
        ("depot", "Depot"),
        ("depot", "DEPOT"),
        ("depot", "deopt"),
        ("depot", "depots"),
        ("depot", "epot"),
        ("ring", "rng"),
        ("ring", "rinh"),
        ("east gate", "east_gate"),
        ("east gate", "EastGate"),
        ("east gate", "east gatte"),
        ("pump 12", "pump-12"),
        ("pump 12", "pmup 12"),
        ("Zürich", "Zurich"),
        ("N10", "N1O"),
        ("N7", "N07"),
    ],
)
def test_a_misspelt_node_is_named_with_its_row(tmp_path, name, slip):
    rows = [("from", "to"), *ladder(name, slip)]
    (tmp_path / "net.csv").write_text("\n".join(map(",".join, rows)), encoding="utf-8")
    notes = grapopt.evaluate(Network(tmp_path / "net.csv", "in", "out", reliability=0.9)).notes
    assert notes[0].startswith(f"net.csv, row 7: {slip!r} and {name!r} differ")


@pytest.mark.parametrize("slip", ["Reservoir", "resevoir", "reservior"])
def test_a_slip_that_leaves_no_dead_end(slip):
    (note,) = Network([*ladder("reservoir", slip), ("in", slip)], "in", "out")._notes
    assert repr(slip) in note


@pytest.mark.parametrize(
    "pair",
    [
        ("pump 1", "pump 2"),
        ("N12", "N13"),
        ("N1", "N11"),
        ("1-12", "11-2"),
        ("1 12", "11 2"),
        ("-1", "1"),
        ("north tower", "south tower"),
        ("east", "west"),
        ("tank A", "tank B"),
        ("tankA", "tankG"),
        ("tanka", "tankb"),
        ("unit VII", "unit VIII"),
        ("pump", "sump"),
        ("inlet", "outlet"),
    ],
)
def test_different_names_are_no_typos(pair):
    assert Network([*ladder(*pair), ("in", pair[1])], "in", "out")._notes == ()
    (note,) = Network(ladder(*pair), "in", "out")._notes
    assert "no path" in note


def test_among_many_towns_and_dead_ends_only_a_plain_slip_is_noted():
    rng = random.Random(1)
    towns = ["".join(rng.choices("aeioubdgklmnprst", k=9)) for _ in range(80)]
    links = [
        ("in", "out"),
        *(("in", town) for town in [*towns, "Linz", "Lienz", "Nanjing", "Nanning"]),
    ]
    assert len(Network(links, "in", "out")._notes) == 1
    assert "'Nanjnig'" in Network([*links, ("out", "Nanjnig")], "in", "out")._notes[0]


@pytest.mark.parametrize(
    ("names", "is_noted"),
    [
        ({31: "Siirt", 868: "Sirt"}, False),
        ({31: "George Town", 868: "Georgetown"}, False),
        ({31: "George Town", 62: "Georgetown"}, True),
        ({31: "George Town", 29: "Georgetown"}, True),
        ({31: "Sirt", 868: "SIRT"}, True),
    ],
)
def test_far_junctions_of_a_large_network_may_have_like_names(names, is_noted):
    links = [(names.get(tail, tail), names.get(head, head)) for tail, head in grid_links(30)]
    assert bool(Network(links, 0, 899)._notes) == is_noted


def test_many_dead_ends_are_one_short_note():
    spurs = [(node, f"house {node}") for node in range(900)]
    (note,) = Network(grid_links(30) + spurs, 0, 899)._notes
    assert "897 more" in note
    assert len(note) < 300


def test_other_parts_that_cannot_matter():
    line = [("s", "a"), ("a", "t")]
    for more, keys, words in [
        ([("a", "a")], {}, "row 3: the link 'a-a'"),
        ([("a", "b"), ("b", "c"), ("c", "a")], {}, "passes 'b' and 'c'"),
        ([("t", "b"), ("b", "s")], {"directed": True}, "'t-b' and 'b-s'"),
        ([], {"nodes": ["z"]}, "no link reaches 'z'"),
        ([("s", "t")], {"fails": "nodes"}, "only nodes fail"),
    ]:
        (note,) = pickle.loads(pickle.dumps(Network(line + more, "s", "t", **keys)))._notes
        assert words in note


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        ("2oo3(fan, fan, fan)", "'fan' is listed 3 times"),
        ("series(a, parallel(fan, fan))", "'fan' is listed 2 times"),
        ({"k": 2, "of": [1, "1", 2]}, "'1' is listed 2 times"),
        ("parallel(series(a, b), series(b, a))", "the group with"),
        ("parallel(series(Pump, a), series(pump, b))", "differ only in case"),
        ("parallel(series(valve, a), series(valve, b), series(vlave, c))", "'vlave' and 'valve'"),
        ("series(a, parallel(b; c))", "'b; c' is read as one component"),
        ("parallel(\u201ca, b\u201d, c)", "curly quotation mark"),
        ("parallel(\u2018pump\u2019, Bob\u2019s fan)", "curly quotation mark"),
        ("parallel(a b c)", "'a b c' is read as one component"),
        ("series(a, parallel(a, spare))", "'spare' cannot affect"),
    ],
)
def test_blocks(blocks, words):
    assert words in grapopt.evaluate(Blocks(blocks, reliability=0.9)).notes[0]


def test_a_name_with_brackets_gets_a_hint():
    with pytest.raises(grapopt.InputError, match=r'needs quotes, as in "Pump \(A\)"'):
        Blocks("series(Pump (A), b)")


def test_sound_models_have_no_notes():
    subjects = [
        *map(grapopt.load, EXAMPLES),
        *map(grapopt.benchmarks.load, grapopt.benchmarks.names()),
    ]
    subjects += [
        Blocks("series(heater, header, parallel(pumpA, pumpB))"),
        Paths([["header", "heater"], ["header", "boiler"]]),
        Paths(itertools.combinations("abcd", 2)),
        Network(nx.grid_2d_graph(13, 13), (0, 0), (12, 12)),
    ]
    assert [note for each in subjects for note in getattr(each, "system", each)._notes] == []


@pytest.mark.parametrize("file", [f for f in EXAMPLES if "problem =" in f.read_text()])
def test_notes_reach_the_results_of_every_family(file):
    problem = grapopt.load(file)
    problem.system._notes = ("A doubt.",)
    result = grapopt.solve(problem, max_evaluations=2000, time_limit=2)
    assert result.notes[0] == "A doubt."
    assert grapopt.evaluate(problem, design=result).notes[0] == "A doubt."


@pytest.mark.parametrize("command", ["evaluate", "sets"])
def test_notes_reach_the_command_line(tmp_path, command):
    (tmp_path / "s.toml").write_text('[system]\nblocks = "parallel(a, a)"\nreliability = 0.9')
    done = run([sys.executable, "-m", "grapopt", command, tmp_path / "s.toml"], capture_output=True)
    assert (done.stdout + done.stderr).count(b"listed 2 times") == 1

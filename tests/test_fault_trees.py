"""Open-PSA fault trees: reading, designing on them, and writing."""

import math
import random
import re
import shutil
import subprocess
import sys

import pytest

import grapopt
from grapopt import Blocks, FaultTree, InputError
from output_cases import EXAMPLES
from random_systems import FORMS, random_structure

SUMP = EXAMPLES / "sump.xml"
TIME = "<system-mission-time/>"
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def tag(name, *children, **keys):
    inner = "".join(c if isinstance(c, str) else f'<float value="{c}"/>' for c in children)
    attributes = "".join(f' {key}="{value}"' for key, value in keys.items())
    return f"<{name}{attributes}>{inner}</{name}>"


def define(kind, name, *children, **keys):
    return tag(f"define-{kind}", *children, **keys).replace(">", f' name="{name}">', 1)


def uses(*names, kind="event"):
    return "".join(f'<{kind} name="{name}"/>' for name in names)


def top(formula):
    return define("gate", "top", formula)


def lone(expression):
    return top(uses("a")), define("basic-event", "a", expression)


def group(model, factors, members="abc"):
    listed = tag("factors", *(tag("factor", f, level=level) for level, f in factors.items()))
    members = tag("members", uses(*members, kind="basic-event"))
    return define("CCF-group", "g", members, tag("distribution", 0.1), listed, model=model)


AB = define("basic-event", "a", 0.1) + define("basic-event", "b", 0.2)


@pytest.fixture
def write(tmp_path):
    """Writes a fault tree whose definitions start at line 3, one to a line."""

    def writer(*definitions, name="tree.xml"):
        lines = ["<opsa-mef>", '<define-fault-tree name="t">', *definitions, "</define-fault-tree>"]
        (tmp_path / name).write_text("\n".join([*lines, "</opsa-mef>"]), encoding="utf-8")
        return tmp_path / name

    return writer


def fails(system):
    return grapopt.evaluate(system).unreliability


def by_scram(file):
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", file]
    output = subprocess.check_output(command, text=True)
    (value,) = re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', output)
    return pytest.approx(float(value), rel=1e-5)


def sump(hours=8760, diesel=0.04):
    own, pump = 0.0095, -math.expm1(-1e-5 * hours)
    floats = (1 - 0.0005) * (1 - 3 * own**2 + 2 * own**3)
    return pytest.approx(1 - floats * (1 - 0.05 * diesel) * (1 - pump**2), rel=1e-12)


def test_the_example_and_its_settings():
    tree = grapopt.load(SUMP)
    assert fails(tree) == sump()
    assert ["8760 hours" in note for note in grapopt.check(tree).notes] == [True]
    assert fails(FaultTree(SUMP, mission_time="2 days")) == sump(48)
    assert grapopt.check(FaultTree(SUMP, mission_time=48)).notes == []
    assert fails(FaultTree(SUMP, house_events={"diesel-in-overhaul": True})) == sump(diesel=1)
    assert fails(FaultTree(SUMP, reliability={"diesel": 0.5})) == sump(diesel=0.5)
    assert fails(grapopt.load(f"{SUMP}#no-power")) == pytest.approx(0.002)
    assert 1 - grapopt.reliability_over_time(tree, [100])["reliability"].iloc[0] == sump(100)
    with pytest.raises(InputError, match=r"no gate 'no-powr'; did you mean 'no-power'"):
        FaultTree(SUMP, "no-powr")


def test_a_tree_is_the_system_of_a_problem(tmp_path):
    shutil.copy(SUMP, tmp_path)
    file = tmp_path / "sump.toml"
    file.write_text((EXAMPLES / "sump.toml").read_text().replace('"1 year"', "100"))
    problem = grapopt.load(file)
    assert fails(problem.system) == sump(100)
    result = grapopt.solve(problem)
    assert (result.status, result.design["diesel"]) == ("optimal", {"portable": 1})
    grapopt.save(problem, tmp_path / "whole.json")
    assert grapopt.load(tmp_path / "whole.json") == problem


EXPRESSIONS = [
    (tag("div", tag("sub", tag("add", 1, 2), 0.5, 1), tag("mul", 2, '<int value="3"/>')), 0.25),
    (tag("ite", tag("lt", 1, 2), tag("pow", 0.5, 2), 0.9), 0.25),
    (tag("switch", tag("case", '<bool value="false"/>', 0.1), tag("case", 1, 0.2), 0.3), 0.2),
    (tag("exponential", 1e-3, 100), -math.expm1(-0.1)),
    (tag("exponential", 1e-5, tag("div", TIME, 2)), -math.expm1(-0.0438)),
    (tag("Weibull", 16000, 2, 760, TIME), -math.expm1(-0.25)),
    (tag("GLM", 0.5, 0.01, 0.09, 10), 0.1 + 0.4 / math.e),
    (tag("periodic-test", 1e-3, 1000, 60, TIME), -math.expm1(-0.7)),
    (tag("periodic-test", 1e-3, 1e9, 1000, 60, TIME), -math.expm1(-0.7)),
    (tag("periodic-test", 1e-4, 0, 1000, 60, TIME), -math.expm1(-0.876)),
    (tag("uniform-deviate", 0.1, 0.3), 0.2),
    (tag("normal-deviate", 0.2, 0.001), 0.2),
    (tag("lognormal-deviate", 0.002, 3, 0.95), 0.002),
    (tag("lognormal-deviate", -9, 1), math.exp(-8.5)),
    (tag("gamma-deviate", 2, 0.001), 0.002),
    (tag("beta-deviate", 1, 99), 0.01),
    (tag("histogram", 0, tag("bin", 0.2, 3), tag("bin", 0.4, 1)), 0.15),
]


@pytest.mark.parametrize(("expression", "value"), EXPRESSIONS)
def test_expressions(write, expression, value):
    result = grapopt.evaluate(grapopt.load(write(*lone(expression))))
    assert result.unreliability == pytest.approx(value, rel=1e-9)
    is_random = "deviate" in expression or "histogram" in expression
    assert any("line 4: a random deviate" in note for note in result.notes) == is_random


GROUPS = [
    ("beta-factor", {3: 0.2}, (0.08, 0, 0.02)),
    ("MGL", {2: 0.2, 3: 0.3}, (0.08, 0.007, 0.006)),
    ("MGL", {2: 0.2}, (0.08, 0.01, 0)),
    ("alpha-factor", {1: 0.8, 2: 0.15, 3: 0.05}, (0.064, 0.012, 0.012)),
    ("phi-factor", {1: 0.7, 2: 0.2, 3: 0.1}, (0.07, 0.02, 0.01)),
]
VOTE = top(tag("atleast", uses(*"abc"), min=2))


@pytest.mark.parametrize(("model", "factors", "chances"), GROUPS)
def test_common_cause_groups(write, model, factors, chances):
    one, two, three = chances
    works = (1 - 3 * one**2 + 2 * one**3) * (1 - two) ** 3 * (1 - three)
    assert fails(grapopt.load(write(VOTE, group(model, factors)))) == pytest.approx(1 - works)


@needs_scram
def test_scram_reads_the_same_values(write):
    trees = [lone(expression) for expression, _ in EXPRESSIONS[:8] + EXPRESSIONS[10:]]
    trees += [lone(tag("periodic-test", 1e-3, 2e-3, 1000, 60, TIME))]
    trees += [(VOTE, group(model, factors)) for model, factors, _ in GROUPS]
    for tree in trees:
        file = write(*tree)
        assert fails(grapopt.load(file)) == by_scram(file), tree


def test_private_names_belong_to_their_component(write):
    def train(name, chance):
        own = define("parameter", "p", chance) + define(
            "basic-event", "a", uses("p", kind="parameter")
        )
        gate = define("gate", "down", tag("or", uses("a", "b")))
        return define("component", name, own, gate, role="private")

    file = write(top(tag("and", uses("x.down", "t.y.down"))), train("x", 0.3), train("y", 0.4), AB)
    tree = grapopt.load(file)
    assert tree.components == ("t.x.a", "b", "t.y.a")
    assert fails(tree) == pytest.approx(0.2 + 0.8 * 0.12)
    assert grapopt.check(tree).notes == ["tree.xml, line 6: no gate uses this basic event."]


@pytest.mark.parametrize(("gate", "state", "value"), [("or", "true", 1), ("and", "false", 0)])
def test_a_house_event_may_decide_the_top(write, gate, state, value):
    house = define("house-event", "h", tag("constant", value=state))
    result = grapopt.evaluate(grapopt.load(write(top(tag(gate, uses(*"abh"))), AB, house)))
    assert result.unreliability == value
    assert any("alone decide" in note for note in result.notes)


def test_several_tops_and_several_files(write):
    gates = write(top(uses("a")), define("gate", "other", uses("b")))
    files = [gates, write(AB, name="events.xml")]
    assert fails(FaultTree(files)) == pytest.approx(0.1)
    assert "2 top gates" in grapopt.check(FaultTree(files)).notes[0]
    keys = {"fault_tree": ["tree.xml", "events.xml"], "top": "other"}
    assert fails(grapopt.from_dict({"system": keys}, folder=gates.parent)) == pytest.approx(0.2)


def test_depth_is_no_limit(write, tmp_path):
    depth = 3000
    chain = [define("gate", f"g{i}", tag("or", uses("a", f"g{i + 1}"))) for i in range(depth)]
    nested = define("gate", f"g{depth}", "<and>" * depth + uses("c") + "</and>" * depth)
    deep = define("basic-event", "c", "<abs>" * depth + '<float value="0.5"/>' + "</abs>" * depth)
    tree = grapopt.load(write(*chain, nested, deep, AB))
    for name in ("saved.toml", "saved.xml"):
        grapopt.save(tree, tmp_path / name)
        assert fails(grapopt.load(tmp_path / name)) == pytest.approx(0.55)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-2", "shift_jis"])
def test_encodings(write, encoding):
    name = "ポンプ" if encoding == "shift_jis" else "čerpadlo"
    file = write(top(uses(name)), define("basic-event", name, tag("label", "A pump"), 0.1))
    opening = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    file.write_text(opening + file.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert grapopt.load(file).components == (name,)


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        ([AB, top(tag("and", uses("a"), tag("not", uses("b"))))], r"NOT logic \(<not>\)"),
        ([AB, top(tag("xor", uses("a", "b")))], r"NOT logic \(<xor>\)"),
        ([AB, define("event-tree", "e")], "event trees"),
        ([AB, define("substitution", "s")], "substitutions"),
        ([AB, top(tag("either", uses("a", "b")))], "<either> is no formula"),
        ([AB, top(tag("or", uses("a", "c")))], "event 'c' is not defined"),
        ([AB, top(uses("a", kind="gate"))], "'a' is used as a gate"),
        ([AB, top(uses("a", "b"))], "<define-gate> takes one formula, got 2"),
        ([AB, top(tag("or", "a", uses("b")))], "<or> takes no text"),
        ([AB, top(tag("or"))], "<or> has no inputs"),
        ([AB, top(tag("atleast", uses("a", "b"), min=3))], "`min` must be from 1 to the 2"),
        ([AB, top(tag("atleast", uses(*"aab"), min=2))], "<atleast> lists 'a' twice"),
        ([AB, top(tag("or", uses("a", "top")))], "gate 'top' depends on itself"),
        ([AB, define("gate", "a", uses("b"))], "'a' is already defined at .*line 3"),
        ([AB, top("<or>")], "not valid XML: the <or> of line 4 is not closed"),
        (lone(1.5), "the probability of 'a' must be from 0 to 1, got 1.5"),
        (lone('<float value="0,1"/>'), "expected a number"),
        (lone(tag("div", 1, 0)), "<div> of 1 and 0"),
        (lone(tag("exponential", -1, TIME)), "<exponential> of -1 and 8760: .* negative"),
        (lone(tag("periodic-test", *[1] * 11)), "<periodic-test> is supported with 4 or 5"),
        (lone(tag("extern-function")), "<extern-function> is not supported"),
        ([VOTE, group("phi-factor", {1: 0.5, 2: 0.1})], "phi factors must add up to 1"),
        ([VOTE, group("MGL", {3: 0.5})], "the group has no factor for level 2"),
        (
            [
                "".join(lone(uses("p", kind="parameter"))),
                define("parameter", "p", uses("p", kind="parameter")),
            ],
            "parameter 'p' depends on itself",
        ),
    ],
)
def test_what_is_refused_has_its_name_and_line(write, definitions, message):
    with pytest.raises(InputError, match=rf"tree\.xml, line 4: {message}"):
        grapopt.load(write(*definitions))


def test_other_xml_is_refused(tmp_path):
    file = tmp_path / "other.xml"
    for text, message in [
        ("<graphml/>", "no Open-PSA model"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><opsa-mef/>', "entities"),
        ("<opsa-mef/>", "defines no gate"),
        ("", "not valid XML"),
    ]:
        file.write_text(text)
        with pytest.raises(InputError, match=message):
            grapopt.load(file)


def test_a_damaged_file_is_read_or_refused(tmp_path):
    rng, file = random.Random(1), tmp_path / "tree.xml"
    words = re.split(r'(<[^>]*/>|"[^"]*")', SUMP.read_text())
    for _ in range(300):
        changed = list(words)
        changed[rng.randrange(1, len(words), 2)] = rng.choice(["", '""', *words[1::2]])
        file.write_text("".join(changed))
        try:
            assert grapopt.load(file).components
        except InputError as error:
            assert "tree.xml, line" in str(error)


def systems_to_write():
    for seed, form in enumerate(list(FORMS) * 4):
        keys = random_structure(random.Random(seed), form) | {"reliability": 0.7}
        system = grapopt.from_dict({"system": keys})
        hits = dict(zip(system.components, [1, 0.5, 0], strict=False))
        yield system
        causes = [{"name": "fire", "probability": 0.2, "affects": hits}]
        yield grapopt.from_dict({"system": keys | {"causes": causes}})
    awkward = '2oo4(1, 1, "a.b", parallel("a b", "a-b", top, "é<&>", 泵))'
    yield Blocks(awkward, unreliability=0.3)
    yield Blocks(awkward, mtbf=1000, mission_time=500)
    yield Blocks(awkward, mtbf=1000, mttr=50)
    yield Blocks(awkward, distribution="weibull", shape=2, scale=9000, mission_time=8760)
    yield Blocks(awkward, distribution="gamma", shape=2, scale=900, mission_time=700)
    yield grapopt.load(SUMP)


@pytest.mark.parametrize("reader", ["grapopt", pytest.param("scram", marks=needs_scram)])
def test_a_written_tree_has_the_same_probability(tmp_path, reader):
    file = tmp_path / "written.xml"
    for system in systems_to_write():
        grapopt.save(system, file)
        read = by_scram(file) if reader == "scram" else pytest.approx(fails(grapopt.load(file)))
        assert fails(system) == read, system.to_dict()


def test_the_export_command(tmp_path):
    def export(*arguments):
        command = [sys.executable, "-m", "grapopt", "export", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    for name in ("sump.toml", "sump.xml"):
        shutil.copy(EXAMPLES / name, tmp_path)
    assert "only the system" in export("sump.toml", "out.xml").stderr
    assert fails(grapopt.load(tmp_path / "out.xml")) == sump()
    assert "part of the input" in export("sump.toml", "sump.xml").stderr
    with pytest.raises(InputError, match="save its `system`"):
        grapopt.save(grapopt.load(tmp_path / "sump.toml"), tmp_path / "problem.xml")

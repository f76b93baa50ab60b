"""Named and shared gates stay shared, at any depth."""

import copy
import json
import pickle

import matplotlib
import pytest

import grapopt
from grapopt import Blocks, InputError, parallel, series


def ladder(rungs):
    """Each rung uses the one below twice."""
    gates = {"g0": "series(a0, b0)"}
    for i in range(1, rungs):
        gates[f"g{i}"] = f"parallel(series(a{i}, g{i - 1}), series(b{i}, g{i - 1}))"
    return Blocks(f"g{rungs - 1}", gates, reliability=0.99)


def unnamed_ladder(rungs):
    block = series("a0", "b0")
    for i in range(1, rungs):
        block = parallel(series(f"a{i}", block), series(f"b{i}", block))
    return Blocks(block, reliability=0.99)


@pytest.mark.parametrize(("make", "rungs"), [(ladder, 3), (ladder, 1500), (unnamed_ladder, 45)])
def test_shared_gates_never_multiply(make, rungs, tmp_path):
    system = make(rungs)
    assert grapopt.evaluate(system).reliability == pytest.approx(0.99**2 * 0.9999 ** (rungs - 1))
    assert len(json.dumps(system.to_dict())) < 200 * rungs
    grapopt.save(system, tmp_path / "system.toml")
    pickled = pickle.loads(pickle.dumps(system))
    for twin in (grapopt.load(tmp_path / "system.toml"), pickled, copy.deepcopy(system)):
        assert twin == system
        assert twin.blocks == system.blocks
        assert hash(twin.blocks) == hash(system.blocks)
    assert len(repr(system.blocks)) < 3000
    assert len(grapopt.check(system).summary(full=True)) < 400 * rungs
    matplotlib.use("Agg")
    grapopt.plot.system(system)


def test_a_small_shared_block_is_written_out():
    shared = parallel("a", "b")
    system = Blocks(parallel(series("c", shared), series("d", shared)))
    written_twice = Blocks("parallel(series(c, parallel(a, b)), series(d, parallel(a, b)))")
    assert system.to_dict() == written_twice.to_dict() == {"blocks": system.blocks.to_dict()}
    assert system.blocks == written_twice.blocks != shared
    assert repr(series("a")) == "Block(k=1, parts=('a',))"


def test_gates_of_one_name_stay_apart():
    first, second = (Blocks("g", {"g": f"parallel({x}1, {x}2)"}).blocks for x in "ab")
    system = Blocks(series(first, second, "g"))
    assert grapopt.from_dict({"system": system.to_dict()}).blocks == system.blocks


def test_check_names_each_gate():
    assert "Gate g0 needs all of: a0, b0" in grapopt.check(ladder(2)).summary()


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ('g = "series(a, h)"\nh = "series(g, b)"', "line 4: system.gates.g: .* depends on itself"),
        ('g = "a"\npower = "b"', "line 5: system.gates.power: `blocks` does not use"),
        ('g = "series(a,"', "line 4: system.gates.g, character 10: expected a name"),
    ],
)
def test_a_mistake_in_a_gate_has_its_line(gates, message, tmp_path):
    file = tmp_path / "system.toml"
    file.write_text(f'[system]\nblocks = "series(g, powre)"\n[system.gates]\n{gates}\n')
    with pytest.raises(InputError, match=message):
        grapopt.load(file)

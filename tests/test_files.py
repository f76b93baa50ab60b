"""Loading and saving problem files."""

import contextlib
import copy
import json
import math
import pickle
import random
import shutil
from pathlib import Path

import pytest

import grapopt
from grapopt import benchmarks

EXAMPLES = Path(__file__).parents[1] / "examples"
ONE_OF_EACH = ["grap-1", "fyffe-159", "rrap-bridge", "lev4-common-cause-0.9", "swapping-1"]


@pytest.fixture
def water(tmp_path):
    for file in EXAMPLES.glob("water*"):
        shutil.copy(file, tmp_path)
    return tmp_path / "water.toml"


def edit(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new, 1))


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_problem_survives_saving_and_pickling(name, tmp_path):
    problem = benchmarks.load(name)
    for file in (tmp_path / "p.toml", tmp_path / "p.json"):
        grapopt.save(problem, file)
        assert grapopt.load(file) == problem
    assert pickle.loads(pickle.dumps(problem)) == problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\n"])
def test_a_problem_file_as_windows_saves_it(water, encoding, newline):
    expected = grapopt.load(water)
    water.write_text("# Réseau\n" + water.read_text(), encoding=encoding, newline=newline)
    assert grapopt.load(water) == expected


def test_a_catalogue_as_a_german_spreadsheet_saves_it(water):
    expected = grapopt.load(water)
    catalogue = water.with_name("water-catalogue.csv")
    _, *rows = catalogue.read_text().replace(",", ";").replace(".", ",").splitlines()
    lines = ["Teileliste;;;;;", "", " Subsystem;OPTION;Reliability ;Cost;Power;Lieferant"]
    catalogue.write_text("\r\n".join(lines + [row + ";Müller" for row in rows]), encoding="cp1252")
    assert grapopt.load(water) == expected


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("water-catalogue.csv", "0.94", "1.5", "catalogue.csv, row 3, column 'reliability'"),
        ("water-catalogue.csv", "0.94", "NaN", "catalogue.csv, row 3, column 'reliability'"),
        ("water-catalogue.csv", ",71,", ",-71,", "catalogue.csv, row 3, column 'cost'"),
        ("water-catalogue.csv", ",71,", ',"1,250",', "row 3, column 'cost'.*1,250"),
        ("water-catalogue.csv", "split-case", "end-suction", "row 3.*already has an option.*row 2"),
        ("water-catalogue.csv", "north pumps", "north pump", "row 2.*did you mean 'north pumps'"),
        ("water-links.csv", ",0.85", ",", "component 'old aqueduct' has no parts"),
        ("water.toml", '"city"', '"cty"', "system.sink.*did you mean 'city'"),
        ("water.toml", "[limits]", "[limit]", "unknown key 'limit'; did you mean 'limits'"),
        ("water.toml", "power =", "powr =", "powr.*power"),
        ("water.toml", "minimize", "minimise", "goal: unknown key 'minimise'.*'minimize'"),
        ("water.toml", "max_per_subsystem", "max_per_subsytem", "did you mean 'max_per_subsystem'"),
        ("water.toml", "= 4\n", "= 2.5\n", "counts.max_per_subsystem"),
        ("water.toml", "reliability = 0.999", "", "needs a target"),
        ("water.toml", "reliability = 0.999", "reliability = 99.9", "goal.reliability"),
        ("water.toml", "source =", "sorce =", "system: unknown key 'sorce'"),
        ("water.toml", "links =", 'series = ["a"]\nlinks =', "exactly one of"),
        ("water.toml", '"redundancy"', '"redundacy"', "did you mean 'redundancy'"),
        ("water.toml", 'problem = "redundancy"', "", "needs a `problem` key"),
        ("water.toml", "problem =", "format_version = 2\nproblem =", "newer grapopt"),
        ("water.toml", '"water-links.csv"', '"pipes.csv"', "pipes.csv"),
        ("water.toml", "[goal]", "[goal", "not valid TOML.*line 11"),
    ],
)
def test_a_fault_names_its_place_and_cause(water, file, old, new, message):
    edit(water.with_name(file), old, new)
    with pytest.raises(grapopt.InputError, match=f"water.toml: .*{message}"):
        grapopt.load(water)


def test_part_numbers_and_would_be_limits_are_not_totalled(water):
    expected = grapopt.load(water)
    catalogue = water.with_name("water-catalogue.csv")
    header, *rows = catalogue.read_text().splitlines()
    catalogue.write_text("\n".join([f"{header},Part No,max count", *(f"{r},1001,1" for r in rows)]))
    assert grapopt.load(water) == expected
    assert "'max count' is neither totalled" in grapopt.solve(grapopt.load(water)).notes[0]


def test_a_goal_to_maximise_needs_a_limit(water):
    edit(water, 'minimize = "cost"', 'maximize = "reliability"')
    edit(water, "max_per_subsystem = 4", "")
    with pytest.raises(grapopt.InputError, match=r"catalogue\.csv, row 7: .*nothing limits"):
        grapopt.load(water)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"system": {"series": ["a"], "series": ["b"]}}', "'series' is given twice"),
        ("[1]", "keys and values"),
        ("{" + '"a":{' * 100_000, "nested too deeply"),
        ("", "not valid JSON"),
    ],
)
def test_bad_json(tmp_path, text, message):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(grapopt.GrapoptError, match=message):
        grapopt.load(tmp_path / "p.json")


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in list(value)[:8] if isinstance(value, dict) else range(min(len(value), 2)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_document_with_any_one_value_wrong_is_solved_or_refused(name):
    odd = [
        None,
        True,
        -1,
        0,
        2,
        1e-320,
        1e308,
        10**400,
        math.nan,
        math.inf,
        "",
        "x",
        "\0",
        [],
        [[]],
        [None],
        {},
        {"a": {}},
    ]
    original = benchmarks.load(name).to_dict()
    for *path, last in places(original):
        for value in odd:
            document = parent = copy.deepcopy(original)
            for key in path:
                parent = parent[key]
            parent[last] = value
            with contextlib.suppress(grapopt.GrapoptError):
                result = grapopt.solve(grapopt.from_dict(document), max_evaluations=20)
                assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["status"]


def test_damaged_bytes_are_read_or_refused(water):
    rng = random.Random(1)
    original = water.read_bytes()
    refused = 0
    for _ in range(600):
        data = bytearray(original)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 4)] = rng.randbytes(rng.randint(0, 2))
        water.write_bytes(data)
        try:
            assert isinstance(grapopt.load(water), grapopt.Problem)
        except grapopt.GrapoptError as error:
            assert "water.toml" in str(error)
            refused += 1
    assert 300 < refused < 600

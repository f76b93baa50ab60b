"""`check`, `new`, and the notes on files that are not part of a problem's tables."""

import json
import os
import re
from pathlib import Path

import pytest

import grapopt
from output_cases import EXAMPLES
from test_cli import run  # noqa: F401 (a fixture)

# ruff: noqa: F811


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.toml")), ids=lambda file: file.name)
def test_an_example_is_explained_without_notes(run, file):
    assert run(f"check {file.name}").out.endswith("Notes\n  None.\n")
    report = grapopt.check(file)
    assert json.loads(run(f"check {file.name} --json").out) == report.to_dict()
    assert grapopt.check(grapopt.load(file)) == report


def test_every_benchmark_is_explained():
    for name in grapopt.benchmarks.names():
        report = grapopt.check(grapopt.benchmarks.load(name))
        assert str(report) and json.dumps(report.to_dict(), allow_nan=False)


def test_a_misreading_can_be_seen(run):
    run("new p")
    Path("p-catalogue.csv").write_text(
        "Subsystem,Option,Lambda (FIT),Cost (EUR),Weight,Power [kW],Supplier,Coverage,Spare,Fit\n"
        + "".join(
            f"{name},a,2000,5,1,3,Acme,0.9,,press\n" for name in ("pumps", "east main", "booster")
        )
    )
    text = run("check p.toml").out
    for words in (
        "a path from 'well' to 'town'",
        "Minimise cost (EUR), with reliability at least 0.99.",
        "a mission of 8,760 h (1 year)",
        "pumps: 2 parts must work; holds 1 to 5 parts",
        "spares wait in cold standby",
        "'Lambda (FIT)' as failure_rate in FIT",
        "'Power [kW]' as power_[kw] in kW",
        "Only descriptive: Supplier\n    Empty: Spare\n    Left out: Coverage, Fit\n",
    ):
        assert words in text
    assert re.search(r"pumps +a +MTBF 500,000 h \(2e-06/h\) +0.982633 ", text)
    assert "'Coverage'" in text.partition("\nNotes\n")[2]


def test_a_large_network_stays_short():
    links = [
        {"from": n, "to": n + 1, "reliability": 0.5 if n == 700 else 0.99} for n in range(1000)
    ]
    report = grapopt.check(grapopt.Network(links, 0, 1000))
    assert len(str(report).splitlines()) < 50 and "0.5 (700-701) to 0.99" in str(report)
    assert len(report.summary(full=True).splitlines()) > 2000


def test_systems_of_every_form():
    class Own:
        def sf(self, time):
            return 1 / (1 + time)

    paths = grapopt.check(grapopt.Paths([["a", "b"], ["c\x1b"]], mtbf=99, mttr=1))
    assert (paths.measure, paths.components[0]["works"]) == ("availability", pytest.approx(0.99))
    assert "    a, b\n" in str(paths) and "\x1b" not in str(paths)
    assert "can be analysed but not evaluated" in str(grapopt.check(grapopt.Series(["a"])))
    own = grapopt.check(grapopt.Blocks("2oo3(a, b, c)", lifetime=Own(), mission_time=1))
    assert "at least 2 of: a, b, c" in str(own) and own.components[0]["works"] == 0.5


def test_bad_input(run):
    assert "no such file" in run("check absent.toml", 2).err
    assert "not a problem file" in run("check water-links.csv", 2).err
    for subject in ({}, grapopt.CustomProblem(sum, [(0, 1)])):
        with pytest.raises(grapopt.InputError, match="check: "):
            grapopt.check(subject)


@pytest.mark.parametrize("form", ["network", "blocks"])
def test_a_new_problem_solves_without_notes(run, form):
    os.mkdir("here")
    files = json.loads(run(f"new here/Süd.toml --system {form} --json").out)["files"]
    assert sorted(files) == sorted(map(str, Path("here").iterdir()))
    result = grapopt.solve(grapopt.load("here/Süd.toml"))
    assert (result.status, result.notes) == ("optimal", [])


def test_new_never_overwrites(run):
    Path("p-subsystems.csv").write_text("mine")
    os.symlink("nowhere", "q.toml")
    before = sorted(os.listdir())
    for name in ("p", "q.toml", "water.toml"):
        assert "exists already" in run(f"new {name}", 2).err
    for arguments in ("r.json", "absent/r.toml", "r --system tree", 'r"s', "."):
        run(f"new {arguments}", 2)
    assert sorted(os.listdir()) == before and Path("p-subsystems.csv").read_text() == "mine"


@pytest.mark.parametrize("command", ["solve", "tradeoff"])
def test_no_output_replaces_the_subsystems(run, command):
    run("new p")
    assert "part of the input" in run(f"{command} p.toml -o p-subsystems.csv", 2).err


@pytest.mark.parametrize("file", ["water.toml", "cooling.toml"])
def test_a_guessed_code_page_is_noted(run, file):
    Path(file).write_bytes("# Süd\n".encode("cp1252") + Path(file).read_bytes())
    assert ["Windows-1252" in note for note in grapopt.check(file).notes] == [True]


@pytest.mark.parametrize("bill", ["bill.csv", "bill.xlsx"])
@pytest.mark.parametrize("file", ["p.toml", "power_station.toml", "data-centre.toml"])
def test_an_exported_bill_gets_no_notes(run, file, bill):
    run("new p")
    run(f"solve {file} -o {bill}")
    assert json.loads(run(f"evaluate {file} --design {bill} --json").out)["notes"] == []


def test_the_notes_on_a_bill_reach_the_user(run):
    run("solve water.toml -o bill.csv")
    header, *rows = Path("bill.csv").read_text().splitlines()
    lines = [f"{header},Spares", *(f"{row},1" for row in rows), "Total,,9"]
    Path("bill.csv").write_text("\n".join(lines))
    for printed in (
        run("evaluate water.toml --design bill.csv").out,
        run("importance water.toml --design bill.csv").err,
    ):
        assert "left out as totals" in printed and "'Spares' is not used" in printed

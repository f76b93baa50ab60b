"""The commands that solve, evaluate and trade off, with their files and exit codes."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import grapopt
from grapopt import load_result
from grapopt._cli import main
from output_cases import EXAMPLES, FAMILIES, solved


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs a command in a copy of the examples."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def command(line, code=0):
        monkeypatch.setattr(sys, "argv", ["grapopt", *line.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        assert ending.value.code == code, printed.err
        return printed

    return command


def save(name):
    grapopt.save(solved(name)[0], "p.toml")


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("name", FAMILIES)
def test_a_saved_result_scores_the_same(name, run):
    save(name)
    printed = json.loads(run("solve p.toml --json --output r.json -o b.csv").out)
    assert printed == load_result("r.json").to_dict()
    assert len(pd.read_csv("b.csv")) == len(printed["parts"])
    Path("d.json").write_text(json.dumps(printed["design"]))
    for design in ("r.json", "d.json"):
        scored = json.loads(run(f"evaluate p.toml --design {design} --json").out)
        assert scored["feasible"]
        assert scored["unreliability"] == pytest.approx(printed["unreliability"], rel=1e-12)


@pytest.mark.parametrize("name", ["water", "power_station", "fyffe-191", "risky"])
@pytest.mark.parametrize("bill", ["b.csv", "b.xlsx"])
def test_a_bill_is_a_design(name, bill, run):
    save(name)
    solved(name)[1].save(bill)
    scored = json.loads(run(f"evaluate p.toml --design {bill} --json").out)
    assert scored["parts"] == solved(name)[1].parts


def test_an_edited_design_is_scored_afresh(run):
    run("solve water.toml -o r.json -o b.xlsx -o b.csv")
    document = json.loads(Path("r.json").read_text())
    document["design"]["city booster"]["inline"] = 1
    Path("r.json").write_text(json.dumps(document))
    Path("b.csv").write_text(Path("b.csv").read_text().replace("inline,4", "inline,1"))
    book = openpyxl.load_workbook("b.xlsx")
    book.active.cell(book.active.max_row, 3, 1)
    book.save("b.xlsx")
    # Reliability is linear in each subsystem's, with the importance as its slope.
    booster = document["subsystems"]["city booster"]
    expected = document["reliability"] + booster["importance"] * (0.82 - booster["reliability"])
    for design in ("r.json", "b.csv", "b.xlsx"):
        scored = json.loads(run(f"evaluate water.toml --design {design} --json", 3).out)
        assert scored["reliability"] == pytest.approx(expected)
    assert "Not feasible: reliability 0.97" in run("evaluate water.toml --design b.csv", 3).out
    assert "city booster" in run("importance water.toml --design b.xlsx").out


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.csv", "subsystem,option,count\ncross main,PCV,1", "row 2, column 'option'.*'PVC'"),
        ("d.csv", "subsystem,option,count\ncross main,PVC,1.5", "expected a whole number"),
        ("d.csv", "subsystem,option,count\ncross main,PVC,1\ncross main,PVC,2", "listed twice"),
        ("d.json", '{"cros main": {}}', "did you mean 'cross main'"),
        ("d.json", '{"status": "unknown", "design": null}', "has no design"),
        ("d.json", '{"status": "optimal", "design": {}, "gapp": 0}', "unknown key 'gapp'"),
        ("d.json", '{"status": "optimal", "design": {}, "format_version": 9}', "newer"),
        ("d.json", '{"status": "optimal", "design": {}, "problem": "swapping"}', "for a swapping"),
        ("d.json", '{"design": 3}', "expected a table"),
        ("d.json", "{", "not valid JSON"),
    ],
)
def test_a_bad_design_names_its_file(name, text, message, run):
    Path(name).write_text(text)
    error = run(f"evaluate water.toml --design {name}", 2).err
    assert re.search(f"{name}.*{message}", error), error


def test_evaluate_a_system(run):
    grapopt.save(grapopt.Blocks("series(a, parallel(b, c))", reliability=0.9), "s.toml")
    for method in ("auto", "bdd", "bat"):
        value = json.loads(run(f"evaluate s.toml --method {method} --json").out)
        assert value["reliability"] == pytest.approx(0.9 * 0.99)
    flags = "--method monte-carlo --samples 20000 --seed 3 --threads 1 --confidence 0.9999"
    value = json.loads(run(f"evaluate s.toml {flags} --json").out)
    assert value["interval"][0] < 0.891 < value["interval"][1]
    assert (value["samples"], value["seed"], value["confidence"]) == (20000, 3, 0.9999)
    assert "Reliability 0.891 " in run("evaluate s.toml").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve water.toml -o r.txt", ".json or .csv or .xlsx"),
        ("solve water.toml -o missing/r.json", "no folder"),
        ("solve water.toml -o .", "it is a folder"),
        ("solve water.toml -o water.toml", "part of the input"),
        ("solve water.toml -o r.json -o water-links.csv", "part of the input"),
        ("solve water.toml -o alias.csv", "part of the input"),
        ("solve water.toml --report r.pdf", ".html"),
        ("solve water.toml --report r.html", "grapopt[plot]"),
        ("solve water.toml -o b.xlsx", "grapopt[excel]"),
        ("tradeoff water.toml -o water-catalogue.csv", "part of the input"),
        ("tradeoff water.toml -o front.xlsx", ".csv"),
        ("sets water.toml -o water-links.csv", "part of the input"),
        ("solve cooling.toml", "no `problem` key"),
        ("solve watr.toml", "watr.toml"),
        ("evaluate water.toml", "--design"),
        ("evaluate cooling.toml --design r.json", "plain system"),
        ("evaluate airliner.toml --design b.csv", "saved as .json"),
    ],
)
def test_bad_input_is_refused_before_the_search(line, message, run, monkeypatch):
    Path("alias.csv").symlink_to("water-catalogue.csv")
    for name in ("solve", "tradeoff"):
        monkeypatch.setattr(grapopt, name, raising(AssertionError("the search started")))
    for module in ("matplotlib", "openpyxl"):
        monkeypatch.setitem(sys.modules, module, None)
    printed = run(line, 2)
    assert message in printed.err
    assert printed.out == ""


def test_a_failed_write_costs_neither_the_answer_nor_the_other_files(run, monkeypatch):
    Path("old.json").write_text("old")
    monkeypatch.setattr(shutil, "copymode", raising(OSError(28, "No space left")))
    printed = run("solve water.toml -o old.json -o b.csv", 2)
    assert "Optimal" in printed.out
    assert "old.json: cannot write: No space left" in printed.err
    assert Path("old.json").read_text() == "old"
    assert Path("b.csv").exists()


def test_exit_codes(run, monkeypatch):
    save("infeasible")
    assert "Infeasible" in run("solve p.toml -o r.json --report r.html", 3).out
    assert load_result("r.json").status == "infeasible"
    assert "Infeasible" in Path("r.html").read_text("utf-8")
    run("solve p.toml --method dcba-deda --max-evaluations 100", 4)
    grapopt.save(grapopt.Series(range(200), reliability=0.9), "s.toml")
    run("evaluate s.toml --method bat", 5)
    monkeypatch.setattr(grapopt, "load", raising(KeyboardInterrupt()))
    run("solve water.toml", 130)
    monkeypatch.setattr(grapopt, "load", raising(KeyError("fault")))
    assert run("solve water.toml", 1).err.count("\n") == 1


@pytest.mark.parametrize("name", ["water", "lev4-0.9"])
def test_each_point_of_the_front_has_its_design(name, run):
    save(name)
    front = json.loads(run("tradeoff p.toml --points 4 --json -o front.csv").out)
    assert (front["resource"], front["stopped"], len(front["points"])) == ("cost", "finished", 4)
    for point, text in zip(front["points"], pd.read_csv("front.csv")["design"], strict=True):
        assert json.loads(text) == point["design"]
        value = grapopt.evaluate(solved(name)[0], design=point["design"])
        assert value.unreliability == pytest.approx(point["unreliability"])
        assert value.resources["cost"] == point["cost"]
    assert run("tradeoff p.toml --points 4").out.count(" yes ") == 4


def test_an_empty_or_cut_front_says_so(run):
    save("infeasible")
    printed = run("tradeoff p.toml --min-reliability 0.9999 --json", 3)
    assert json.loads(printed.out)["points"] == []
    assert "the front is empty" in printed.err
    assert "by the time limit" in run("tradeoff grap-10 --time-limit 0", 4).err


@pytest.mark.parametrize("arguments", [["--help"], ["solve", str(EXAMPLES / "water.toml")]])
def test_a_quick_command_imports_nothing_heavy(arguments):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr)); "
        "from grapopt._cli import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    )
    modules = set(done.stderr.split())
    assert "typer" in modules
    assert not modules & {"pandas", "scipy", "matplotlib", "networkx", "openpyxl"}


@pytest.mark.skipif(os.name != "posix", reason="a closed pipe is another error elsewhere")
def test_a_closed_pipe_is_silent_and_the_files_are_written(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    reader, writer = os.pipe()
    os.close(reader)
    for line in (["solve", "grap-1", "-o", tmp_path / "r.json"], ["benchmarks", "grap-1"]):
        command = [sys.executable, "-m", "grapopt", *line]
        done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
        assert (done.returncode, done.stderr) == (141, b"")
    os.close(writer)
    assert load_result(tmp_path / "r.json").status == "optimal"


def test_a_run_without_a_design_leaves_a_bill_of_materials_alone(run, tmp_path):
    run("solve water.toml -o parts.csv")
    before = (tmp_path / "parts.csv").read_bytes()
    assert "left as it was" in run("solve water.toml -o parts.csv --time-limit 0", 4).err
    assert (tmp_path / "parts.csv").read_bytes() == before

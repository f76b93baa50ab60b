"""Saving and loading results and bills of materials."""

import csv
import json
import os

import openpyxl
import pandas as pd
import pytest

import grapopt
from grapopt import InputError, load_result
from output_cases import FAMILIES, RISKY, solved


def custom():
    problem = grapopt.CustomProblem(lambda x: float(x @ x), [(1, 3)] * 2, integer=True)
    return grapopt.solve(problem, "abc", max_evaluations=300)


@pytest.mark.parametrize("name", [*FAMILIES, "infeasible", "unknown", "risky"])
def test_a_saved_result_loads_equal(name, tmp_path):
    _, result = solved(name)
    assert result.status == (name if name in ("infeasible", "unknown") else "optimal")
    result.save(tmp_path / "r.json")
    loaded = load_result(tmp_path / "r.json")
    assert loaded == result
    assert loaded.summary() == result.summary()


def test_a_sampled_result_loads_equal(tmp_path):
    result = grapopt.solve(
        solved("water")[0],
        evaluator="monte-carlo",
        memory_limit=1,
        max_evaluations=300,
        seed=2**64 - 1,
    )
    assert result.interval is not None
    result.save(tmp_path / "r.json")
    assert load_result(tmp_path / "r.json") == result


def test_a_custom_result_has_a_point_and_no_bill(tmp_path):
    result = custom()
    assert "Value 2 at x = [1, 1]" in result.summary()
    assert "Value 2 at x = [1, 1]" in result._repr_html_()
    result.save(tmp_path / "r.json")
    assert load_result(tmp_path / "r.json") == result
    with pytest.raises(InputError, match="no bill of materials"):
        result.save(tmp_path / "r.csv")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2, "new": 1}, "newer grapopt"),
        ({"desing": 1}, "unknown key 'desing'; did you mean 'design'"),
        ({"status": "great"}, "status: input should be"),
        ({"reliability": "0.9"}, "reliability: input should be a valid number"),
        ({"reliability": 1.5}, "from 0 to 1"),
        ({"reliability": float("nan")}, "finite"),
        ({"unreliability": None}, "only one of"),
        ({"design": None}, "there is no design"),
        ({"history": [{"step": 1}]}, "history: unknown key 'step'"),
        ({"history": [3]}, "history.0"),
        ({"measure": []}, "measure"),
    ],
)
def test_a_bad_result_file_is_refused(change, message, tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(solved("water")[1].to_dict() | change))
    with pytest.raises(InputError, match=f"r.json: .*{message}"):
        load_result(tmp_path / "r.json")


def test_a_damaged_result_file_is_refused(tmp_path):
    document = solved("water")[1].to_dict()
    texts = [json.dumps(document)[:-40], "", "[]", json.dumps(solved("water")[0].to_dict())]
    for key in document.keys() - {"format_version"}:
        texts.append(json.dumps({k: v for k, v in document.items() if k != key}))
    for text in texts:
        (tmp_path / "r.json").write_text(text)
        with pytest.raises(InputError, match=r"r\.json"):
            load_result(tmp_path / "r.json")


@pytest.mark.parametrize("name", FAMILIES)
def test_the_bill_adds_up_in_every_format(name, tmp_path):
    _, result = solved(name)
    result.save(tmp_path / "b.csv")
    result.save(tmp_path / "b.XLSX")
    frame = result.bill_of_materials()
    for bill in (frame, pd.read_csv(tmp_path / "b.csv"), pd.read_excel(tmp_path / "b.XLSX")):
        assert list(bill.columns) == list(frame.columns)
        assert bill[list(result.resources)].sum().to_dict() == pytest.approx(result.resources)


def test_no_design_gives_a_bill_without_rows(tmp_path):
    _, result = solved("infeasible")
    result.save(tmp_path / "b.csv")
    assert (tmp_path / "b.csv").read_text() == "subsystem,option,count\n"
    assert result.bill_of_materials().empty


def test_names_are_never_formulas(tmp_path):
    _, result = solved("risky")
    result.save(tmp_path / "b.csv")
    with (tmp_path / "b.csv").open(encoding="utf-8-sig", newline="") as stream:
        header, *rows = csv.reader(stream)
    assert header[-1] == "'=cost"
    assert [row[0] for row in rows[:6]] == [f"'{name}" for name in RISKY[:4]] + RISKY[4:6]
    result.save(tmp_path / "b.xlsx")
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book.active["A"][1:5]] == RISKY[:4]


@pytest.mark.parametrize("name", ["r.json", "b.csv", "b.xlsx"])
@pytest.mark.parametrize("fault", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(name, fault, tmp_path, monkeypatch):
    def fail(_):
        raise fault

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        solved("water")[1].save(tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_names_stay_text_in_a_notebook_and_a_terminal():
    problem, result = solved("risky")
    for record in (result, grapopt.evaluate(problem, design=result)):
        assert "&lt;script&gt;x" in record._repr_html_()
        assert "<script" not in record._repr_html_()
        assert r"[red]é\x1b[2J" in record.summary()


def test_a_notebook_shows_an_interval():
    value = grapopt.evaluate(grapopt.Series(["a"], reliability=0.9), "monte-carlo", samples=1000)
    assert "at 95% confidence" in value._repr_html_()

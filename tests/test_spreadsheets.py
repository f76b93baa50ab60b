"""Spreadsheets as they are kept, and the account of every column."""

import io

import pandas as pd
import pytest

import grapopt
from grapopt._common.names import as_name
from grapopt._read import account_for, read_table
from grapopt.errors import InputError
from grapopt.problems import MultistateProblem, RedundancyProblem

HEAD = "subsystem,option,reliability,cost\n"
CLEAN = HEAD + "big pump,a,0.9,380\nbig pump,b,0.95,1180\nvalve,c,0.99,0\n"
GOAL = {"minimize": "cost", "reliability": 0.9}
SYSTEM = grapopt.Series(["big pump", "valve"])


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8", **keys):
        (tmp_path / "parts.csv").write_text(text, encoding)
        return RedundancyProblem(SYSTEM, tmp_path / "parts.csv", GOAL, **keys)

    return read


def with_column(heading, *cells):
    lines = zip(CLEAN.splitlines(), [heading, *(cells * 3)], strict=False)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (CLEAN.replace("1180", '"$1,180"'), None),
        (CLEAN.replace("1180", '"USD 1,180"'), None),
        (CLEAN.replace("1180", '"1,180"').replace("cost", "Cost (GBP)"), None),
        (CLEAN.replace(",", ";").replace(".", ",").replace("1180", "1.180 €"), None),
        (CLEAN.replace("1180", '"1,180"'), "'1,180' is read as 1180"),
        *((CLEAN.replace(",0\n", f",{dash}\n"), None) for dash in (" - ", "—", "$ -", "- €")),
        (CLEAN.replace("big pump,b", ",b"), None),
        (CLEAN.replace("big pump,b", "〃,b"), None),
        (CLEAN.replace("big pump,a", "big pump,,,\n,a").replace("big pump,b", ",b"), None),
        *((CLEAN.replace("big pump,b", f"big{gap}pump,b"), None) for gap in ("\xa0", "  ", "\t")),
        (CLEAN.replace(HEAD, HEAD + ",,%,USD\n").replace("0.99", "99").replace("0.95", "95")
         .replace("0.9", "90"), None),
        (CLEAN + "Total,,,1560\n", "row 5 ('Total')"),
        (CLEAN + "GRAND TOTAL:,,2.84,1560\n", "GRAND TOTAL"),
        (CLEAN + ",Sum,,1560\n", "Sum"),
        (CLEAN + ",,,1560\n", "left out as totals: row 5"),
        (CLEAN.replace("valve", "big pump,Subtotal,,1560\nvalve"), "Subtotal"),
        (CLEAN.replace("valve", "big pump total,,,1560\nvalve"), "big pump total"),
    ],
)  # fmt: skip
def test_other_forms_give_the_clean_rows(load, text, note):
    problem = load(text)
    assert problem._rows == load(CLEAN)._rows
    assert [note in each for each in problem._notes] == ([True] if note else [])


def test_a_data_frame_is_read_alike(load):
    text = CLEAN.replace("big pump,b", ",b") + "Total,,,1560\n"
    assert RedundancyProblem(SYSTEM, pd.read_csv(io.StringIO(text)), GOAL) == load(CLEAN)


def test_a_part_called_total_is_a_part(load):
    assert load(CLEAN.replace(",c,", ",Total,"))._rows[-1].option == "Total"
    with pytest.raises(InputError, match="column 'cost': the value is missing"):
        load(CLEAN.replace("c,0.99,0", "Total,0.99,"))


def test_a_total_that_passes_for_a_part_gets_a_note(load):
    assert "row 5: 'Total' is read as a name" in load(CLEAN + ",Total,0.85,1560\n")._notes[0]


@pytest.mark.parametrize(
    ("heading", "cell", "key"), [("Units required", 2, "needed"), ("β (%)", 10, "beta")]
)
def test_other_names_of_rules(load, heading, cell, key):
    assert key in load(with_column(heading, cell)).to_dict()["subsystems"][0]


def test_check_shows_an_overruled_column(load):
    columns = grapopt.check(load(with_column("MTBF", 5000), mission_time=10)).tables[0]["columns"]
    assert [column["use"] for column in columns[2:]] == ["read", "totalled", "overruled"]


def test_a_stray_empty_subsystem_gets_a_note(load):
    assert "the subsystem is empty in row 5" in load(CLEAN + ",d,0.9,1\n")._notes[0]
    with pytest.raises(InputError, match="row 2, column 'subsystem': the value is missing"):
        load(CLEAN.replace("big pump,a", ",a"))


def test_odd_spaces():
    names = ["a\u00a0b", "a \u202fb", "a\nb", "\u200ba\u3000b"]
    assert {as_name(name, "") for name in names} == {"a b"}


def test_a_guessed_code_page_gets_a_note(load):
    text = CLEAN.replace(",c,", ",Größe,")
    assert "Windows-1252; if 'Größe'" in load(text, "cp1252")._notes[0]
    assert not load(text)._notes


@pytest.mark.parametrize(
    "heading",
    [
        *("Test interval", "ProofTest (months)", "diagnostic_coverage", "DC (%)", "One-way"),
        *("Duty", "Voting", "Common cause", "Service life [yr]", "Demand rate", "Repair team"),
    ],
)
@pytest.mark.parametrize("cell", ["12", "yes"])
def test_a_column_that_may_change_the_model_is_named(load, heading, cell):
    problem = load(with_column(heading, cell))
    (note,) = problem._notes
    assert (problem.resources, repr(heading) in note, "model" in note) == (("cost",), True, True)


def test_a_limit_makes_any_column_a_resource(load):
    problem = load(with_column("Repair time", 2), limits={"repair time": 9})
    assert (problem.resources, problem._notes) == (("cost", "repair time"), ())


@pytest.mark.parametrize(
    ("heading", "cells", "resources", "note"),
    [
        ("Repair cost", [1], ["repair_cost"], None),
        ("Power (kW)", [1, "-"], ["power_(kw)"], None),
        ("Capacity (kW)", [1], ["capacity_(kw)"], None),
        ("Flow rate (l/s)", [1], ["flow_rate_(l/s)"], None),
        ("life", [1], ["life"], "only totalled"),
        ("Maintenance period", [1], ["maintenance_period"], "only totalled"),
        ("Start (s)", [30], ["start_(s)"], "only totalled"),
        ("Start", [2020], ["start"], "only totalled"),
        ("Installed", [2019], [], "'Installed' is not used"),
        ("Installed", [2019, 0], [], "'Installed' is not used"),
        ("Installed", ["Jan 2019"], [], "'Installed' is not used"),
        ("Max", ["16 bar"], [], "'Max' is neither"),
        ("Power supply MTBF", [1], [], "changes the model"),
        ("Type", ["2oo3"], [], "changes the model"),
        ("Unavailability", [0.1], [], "changes the model"),
        ("scale", [1], ["scale"], "scale"),
        ("MTBF", [400], [], "and not the failure rate"),
        ("Cost (EUR)", [1], ["cost_(eur)"], None),
        ("power", [1, "TBD"], [], "in row 3, expected a number, got 'TBD'"),
        ("power", [1, 2, ""], [], "row 4 is empty"),
        ("Phase", ["x"], [], "'Phase' is neither"),
        ("", [1], [], "column 5 has numbers but no heading"),
        ("Coverage", [""], [], None),
    ],
)
def test_further_columns(load, heading, cells, resources, note):
    problem = load(with_column(heading, *cells))
    assert list(problem.resources[1:]) == resources
    assert grapopt.from_dict(problem.to_dict()) == problem
    assert [note in each for each in problem._notes] == ([True] if note else [])


@pytest.mark.parametrize("heading", ["Description", "Supplier", "Test remarks", "Part no."])
def test_a_descriptive_column_is_listed_without_a_note(load, heading):
    problem = load(with_column(heading, "x", 1))
    report = grapopt.check(problem)
    uses = {column["heading"]: column["use"] for column in report.tables[-1]["columns"]}
    assert (report.notes, uses[heading]) == ([], "descriptive")


def test_lenient_columns_and_aliases():
    def read(row):
        keys = {"lenient": ["needed", "crews"], "aliases": {"k": "needed", "required": "needed"}}
        return read_table([{"name": "a"} | row], "parts", ["name"], open_columns=True, **keys)

    for heading in ("needed", "K", "Required", "Required (pcs)"):
        assert [row.integer("needed") for row in read({heading: 2})] == [2]
    extras = account_for(read({"crew": 2}), totals=True)
    assert list(extras.amounts) == ["crew"]
    assert "if it means 'crews'" in extras.notes[0]
    assert "'k' is not used" in account_for(read({"needed": 2, "k": 3}), totals=True).notes[0]


def test_demand_and_causes(tmp_path):
    files = {
        "options": CLEAN.replace("reliability", "Availability").replace("\n", ",5\n"),
        "demand": "Level,Duration (%),Ramp\n5,60,1\n3,40,1\nTotal,100,2\n",
        "causes": "name,probability,subsystem,hit,Duty\nfire,1%,big pump,0.5,1\n,,valve,0.2,1\n",
    }
    files["options"] = files["options"].replace(",5", ",capacity", 1)
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    tables = {name: tmp_path / f"{name}.csv" for name in files}
    problem = MultistateProblem(SYSTEM, goal=GOAL, **tables)
    assert problem._demand == [(5, 0.6), (3, 0.4)]
    assert [cause.affects for cause in problem._causes] == [{"big pump": 0.5, "valve": 0.2}]
    for word, note in zip(["Total", "Ramp", "Duty"], problem._notes, strict=True):
        assert word in note


@pytest.mark.parametrize("table", ["subsystems", "types"])
def test_the_other_families(table, tmp_path):
    row = {"name": "valve", "alpha": 1e-5, "beta": 1.5, "Weight (kg)": 2, "Duty": 1}
    if table == "types":
        row["components"] = "valve"
    pd.DataFrame([row, {"name": "Total", "Weight (kg)": 2}]).to_csv(tmp_path / "t.csv")
    kind = "swapping" if table == "types" else "reliability-redundancy"
    keys = {"problem": kind, "system": {"series": ["valve"]}, "mission_time": "6 weeks"}
    problem = grapopt.from_dict(keys | {table: "t.csv"}, folder=tmp_path)
    assert ("Total" in problem._notes[0], "Duty" in problem._notes[1]) == (True, True)
    assert problem.units == grapopt.from_dict(problem.to_dict()).units == {"weight": "kg"}

"""Units in headings and cells: converted, or carried into every output."""

import json
import math

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import grapopt
from grapopt._common.values import parse_hours, parse_rate
from grapopt._read import read_table
from grapopt.errors import InputError
from grapopt.problems import MultistateProblem, RedundancyProblem

GOAL = {"minimize": "cost", "reliability": 0.98}
PUMP = {"subsystem": "pump", "option": "a"}


def write_book(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return book


@pytest.fixture(params=["inline", "frame", "csv", "xlsx"])
def row_of(request, tmp_path):
    def read(column, heading, cell):
        source = [{"name": "a", heading: cell}]
        if request.param == "frame":
            source = pd.DataFrame(source)
        elif request.param == "csv":
            pd.DataFrame(source).to_csv(source := tmp_path / "t.csv", index=False)
        elif request.param == "xlsx":
            write_book(source := tmp_path / "t.xlsx", [["name", heading], ["a", cell]])
        return next(iter(read_table(source, "parts", ["name"], [column])))

    return read


def test_times(row_of):
    for heading, cell, hours in [
        ("MTBF, h", 100, 100),
        ("MTBF in days", 2, 48),
        ("mtbf_years", 0.5, 4380),
        ("MTBF [min]", 90, 1.5),
        ("MTBF (in weeks)", 1, 168),
        ("MTBF / h", 7, 7),
        ("MTBF (1000 hrs)", 50, 50_000),
        ("MTBF (operating hours)", "50 000", 50_000),
        ("MTBF (h)", "5 years", 43_800),
        ("mtbf", "6months", 4380),
        ("mtbf", "1,5 d", 36),
    ]:
        assert row_of("mtbf", heading, cell).hours("mtbf") == hours, heading


def test_rates(row_of):
    for heading, cell, rate in [
        ("Failure rate (FIT)", 250, 2.5e-7),
        ("failure_rate_fit", 250, 2.5e-7),
        ("Failure rate [FPMH]", 3, 3e-6),
        ("Failure rate / 10^6 h", 3, 3e-6),
        ("Failure rate per million hours", 3, 3e-6),
        ("Failure rate (failures per 10⁹ hours)", 3, 3e-9),
        ("Failure rate (×10⁻⁶ h⁻¹)", 3, 3e-6),
        ("Failure rate (1e-6/h)", 3, 3e-6),
        ("Failure rate (per 1,000,000 h)", 3, 3e-6),
        ("Failure rate (%/1000 h)", 2, 2e-5),
        ("Failure rate (%/1000 h)", "2%", 2e-5),
        ("Failure rate, 1/yr", 8.76, 1e-3),
        ("Failure rate (% p.a.)", 87.6, 1e-4),
        ("failure rate", "12 FIT", 1.2e-8),
        ("failure rate", "2e-6/h", 2e-6),
        ("failure rate", "0.876 per year", 1e-4),
    ]:
        assert row_of("failure_rate", heading, cell).rate("failure_rate") == rate, heading


def test_probabilities(row_of):
    for column, heading, cell, value in [
        ("reliability", "Reliability (%)", 96.5, 0.965),
        ("reliability", "Reliability %", "96.5%", 0.965),
        ("reliability", "reliability_pct", "99,995", 0.99995),
        ("reliability", "Reliability [-]", 0.005, 0.005),
        ("unreliability", "Unreliability in percent", 0.5, 0.005),
        ("unreliability", "Unreliability (ppm)", 20, 2e-5),
        ("unreliability", "unreliability", "20 ppm", 2e-5),
    ]:
        assert row_of(column, heading, cell).probability(column) == value, heading


@pytest.mark.parametrize(
    ("reader", "column", "heading", "cell", "message"),
    [
        ("hours", "mtbf", "MTBF (cycles)", 5, "the unit 'cycles' is not understood for a time"),
        ("hours", "mtbf", "MTBF per year", 5, "'per year' is not understood"),
        ("hours", "mtbf", "mtbf", "5 m", "'m' is not understood"),
        ("hours", "mtbf", "mtbf", "-", "expected a time"),
        ("rate", "rate", "Rate (per 106 h)", 5, "'per 106 h' is not understood"),
        ("rate", "rate", "Rate (%)", 5, "'%' is not understood"),
        ("rate", "rate", "Rate (h)", 5, "'h' is not understood"),
        ("rate", "rate", "rate", "–", "expected a rate"),
        ("number", "alpha", "Alpha (x 1e-5)", 5, "'x 1e-5' is not understood"),
        ("probability", "reliability", "Reliability (5 years)", 0.9, "'5 years' is not understood"),
        ("probability", "reliability", "Reliability (%)", 0.95, "looks like a fraction"),
        ("probability", "reliability", "Reliability (%)", 101, "between 0 and 1"),
        ("probability", "reliability", "reliability", "-", "expected a probability"),
    ],
)
def test_what_is_not_understood_is_refused(reader, column, heading, cell, message):
    (row,) = read_table([{heading: cell}], "parts", [column])
    with pytest.raises(InputError, match=message):
        getattr(row, reader)(column)


def test_a_cell_formatted_as_a_percentage_is_not_scaled_twice(tmp_path):
    book = write_book(path := tmp_path / "t.xlsx", [["Reliability (%)"], [0.965], [96.5]])
    book.active["A2"].number_format = "0.0%"
    book.save(path)
    rows = read_table(path, "parts", ["reliability"])
    assert [row.probability("reliability") for row in rows] == [0.965, 0.965]


def test_round_thousands_get_a_note():
    table = read_table([{"mtbf": "50,000 h"}, {"mtbf": "120,000"}], "parts", ["mtbf"])
    assert [row.hours("mtbf") for row in table] == [50_000, 120_000]
    assert len(table.notes) == 1


def test_two_units_for_one_column_are_refused():
    with pytest.raises(InputError, match="row 2: the key 'mtbf_years' is 'mtbf' in an earlier row"):
        read_table([{"mtbf": 1}, {"mtbf_years": 1}], "parts", ["mtbf"])
    with pytest.raises(InputError, match="appears twice"):
        read_table(pd.DataFrame(columns=["Cost (USD)", "Cost (EUR)"]), "parts", ["cost"])


def test_lone_values():
    assert [parse_hours(time, "t") for time in (5, "1 year", "30 min")] == [5, 8760, 0.5]
    assert parse_rate("250 FIT", "r") == parse_rate(250, "r", unit="FIT") == 2.5e-7
    with pytest.raises(InputError, match=r"^t: the unit 'laps'"):
        parse_hours("3 laps", "t")


def problem_of(row, goal=GOAL, **keys):
    return RedundancyProblem(grapopt.Series(["pump"]), [PUMP | row], goal, **keys)


def test_a_mission_in_years():
    row = {"Failure rate (per year)": 0.001, "cost": 1}
    result = grapopt.solve(problem_of(row, mission_time="5 years"))
    assert (result.reliability, result.notes) == (pytest.approx(math.exp(-0.005)), [])
    assert "is 5 hours" in grapopt.solve(problem_of(row, mission_time=5)).notes[0]


def test_units_reach_every_output(tmp_path):
    row = PUMP | {"reliability": 0.9, "Cost ($)": "$1,180", "Power [kW]": 5, "staff": 1}
    problem = RedundancyProblem(grapopt.Series(["pump"]), [row], GOAL, limits={"power": 99})
    units = {"cost": "$", "power": "kW"}
    result = grapopt.solve(problem)
    assert result.resources == {"cost": 2360, "power": 10, "staff": 2}
    assert result.units == grapopt.evaluate(problem, design=result).units == units
    assert result.bill_of_materials().attrs["units"] == units
    for name in ("r.json", "r.csv", "r.xlsx"):
        result.save(tmp_path / name)
    assert grapopt.load_result(tmp_path / "r.json").units == units
    grapopt.save(problem, tmp_path / "p.toml")
    assert grapopt.load(tmp_path / "p.toml") == problem
    assert grapopt.load(tmp_path / "p.toml").units == units
    grapopt.write_report(problem, result, tmp_path / "r.html", time_limit=0)
    sheets = [list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "r.xlsx")]
    files = [(tmp_path / name).read_text("utf-8") for name in ("r.csv", "r.html")]
    for text in (result.summary(), result._repr_html_(), *files, *map(json.dumps, sheets)):
        assert "power (kW)" in text
    assert "Minimise cost (" in files[1]
    front = grapopt.tradeoff(problem, resource="power")
    assert grapopt.plot.tradeoff(front).get_xlabel() == "power (kW)"


def test_names_that_released_files_have_are_kept():
    row = {"reliability": 0.9, "Cost (USD)": "$5", "weight_(kg)": 1, "size_m3": 1}
    problem = problem_of(row, {"minimize": "Cost (USD)", "reliability": 0.9})
    assert (problem.resources, problem.units) == (("Cost (USD)", "weight_(kg)", "size_m3"), {})
    assert grapopt.from_dict(problem.to_dict()) == problem


@pytest.mark.parametrize(
    ("heading", "name"), [("Power [kW]", "power_[kw]"), ("Power in kW", "power_in_kw")]
)
def test_a_further_resource_keeps_its_whole_heading_as_its_name(tmp_path, heading, name):
    rows = pd.DataFrame([PUMP | {"reliability": 0.9, "cost": "$6", heading: 5}])
    problem = RedundancyProblem(grapopt.Series(["pump"]), rows, GOAL)
    result = grapopt.solve(problem)
    assert (result.resources, result.units) == ({"cost": 12, name: 10}, {"cost": "$", name: "kW"})
    assert "power (kW)" in result.summary()
    assert problem.to_dict()["options"] == [PUMP | {"reliability": 0.9, "cost": 6, name: 5}]
    result.save(tmp_path / "bill.csv")
    assert list(pd.read_csv(tmp_path / "bill.csv"))[-2:] == ["cost", name]


@pytest.mark.parametrize(
    ("heading", "cell"), [("Failures per million hours", 2), ("FPMH", 2), ("Failures/h", 2e-6)]
)
def test_a_unit_stands_for_the_failure_rate(heading, cell):
    problem = problem_of({heading: cell, "cost": 1}, mission_time=1)
    assert problem.to_dict()["options"][0]["failure_rate"] == 2e-6


def test_hours_beside_years_get_a_note_in_every_system():
    def links(**figures):
        return grapopt.Network([{"from": "a", "to": "b", **figures}], "a", "b")

    for system in (
        grapopt.Series(["a"], mtbf="10 years"),
        links(failure_rate="0.1 per year"),
        links(**{"MTBF (years)": 10}),
    ):
        assert "is 5 hours" in grapopt.evaluate(system, mission_time="5").notes[0]
        assert grapopt.evaluate(system, mission_time="5 h").notes == []
    problem = problem_of({"mtbf": "10 years", "cost": 1}, mission_time=5)
    assert "is 5 hours" in grapopt.check(problem).notes[0]


@pytest.mark.parametrize(
    "attributes",
    [
        {"Failure rate (1/h)": 1e-4},
        {"Failure rate (1e-6/h)": 100},
        {"MTBF (1000 h)": 10},
        {"MTBF (years)": "10000 h"},
        {"Reliability (%)": f"{100 * math.exp(-0.1)}%", "availability": "high"},
    ],
)
def test_graph_attributes_with_units(attributes):
    graph = nx.Graph()
    graph.add_edge("a", "b", **attributes)
    graph.add_node("a", **attributes)
    graph.add_node("b", reliability=1, fit="press")
    system = grapopt.Network(graph, "a", "b", fails="both", mission_time=1000)
    assert grapopt.evaluate(system).reliability == pytest.approx(math.exp(-0.2))


@pytest.mark.parametrize("figures", [{"mtbf": 1000}, {"mttr": 4}])
def test_a_links_figure_that_does_not_count_gets_a_note(figures):
    system = grapopt.Network([{"from": "a", "to": "b", **figures}], "a", "b", reliability=0.9)
    found = grapopt.evaluate(system)
    assert (found.measure, found.reliability, len(found.notes)) == ("reliability", 0.9, 1)
    assert grapopt.from_dict({"system": system.to_dict()}) == system


def test_lifetimes_with_units():
    def life(**keys):
        return grapopt.Series(["a"], lifetime=keys)

    weibull = {"distribution": "weibull", "shape": 2}
    assert life(**weibull, scale="1 year", location="1 d") == life(**weibull, scale=8760, loc=24)
    assert life(distribution="exponential", rate="1000 FIT") == grapopt.Series(["a"], fit=1000)


def test_resources_with_one_stem_survive_saving():
    row = {"Cost (USD)": 1, "Cost per day": 2, "cost_eur": 3, "Tax (2024) [EUR]": 4}
    problem = problem_of({"reliability": 0.9} | row)
    assert problem.resources == ("cost", "cost_per_day", "cost_eur", "tax_(2024)_[eur]")
    again = grapopt.from_dict(problem.to_dict())
    assert (again.resources, again.units["cost"]) == (problem.resources, "USD")


def test_a_demand_in_units():
    def demand_of(level, *durations):
        options = [PUMP | {"availability": 0.9, "Capacity (MW)": 5, "cost": 1}]
        demand = [{level: 5, "duration": duration} for duration in durations]
        return MultistateProblem(grapopt.Series(["pump"]), options, demand, GOAL)._demand

    assert demand_of("Level [MW]", "2 days", "6 h") == [(5, 48), (5, 6)]
    for level in ("Level (kW)", "Level (%)"):
        with pytest.raises(InputError, match="give both in one unit"):
            demand_of(level, 1)


@pytest.mark.parametrize(
    ("cell", "unit"),
    [("1 180 kr", "kr"), ("kr. 1.180,00", "kr"), ("1180 zł", "zł"), ("$1,180", "$")],
)
def test_a_currency_in_the_cells_is_shown_but_renames_no_column(tmp_path, cell, unit):
    problem = problem_of({"reliability": 0.99, "cost": cell, "fitting": cell})
    result = grapopt.solve(problem)
    assert result.resources == {"cost": 1180, "fitting": 1180}
    assert result.units == {"cost": unit, "fitting": unit}
    assert f"cost ({unit})" in result.summary()
    for name in ("r.csv", "r.xlsx", "r.json"):
        result.save(tmp_path / name)
    assert list(pd.read_csv(tmp_path / "r.csv"))[-2:] == ["cost", "fitting"]
    assert grapopt.load_result(tmp_path / "r.json").units == result.units
    assert problem.to_dict()["options"][0]["cost"] == 1180


@pytest.mark.parametrize(("cell", "is_noted"), [("$5", True), ("5 €", False), ("5", False)])
def test_cells_in_another_currency_than_their_heading_get_a_note(cell, is_noted):
    problem = problem_of({"reliability": 0.99, "Cost (EUR)": cell})
    assert (problem.units, bool(problem._notes)) == ({"cost": "EUR"}, is_noted)

"""Causes and demands as people save them, and in what the commands print."""

import json
import shutil
from functools import partial

import openpyxl
import pandas as pd
import pytest

import grapopt
from grapopt import InputError, Network
from grapopt._run.studies.fingerprint import fingerprint
from output_cases import EXAMPLES, solved
from test_report import report

LINKS = [("w", "Ashby", "north main"), ("w", "Brook", "7"), ("Ashby", "Brook", "cross")]
CERTAIN = {"duct": (0.01, {"north main": 1, "7": 1}), "flood": (0.2, {"cross": 1})}
LIKELY = CERTAIN | {"flood": (0.2, {"cross": 0.5})}


def network(**keys):
    return Network(LINKS, "w", sinks="all", reliability=0.9, **keys)


def saved(folder, text, ending=".csv"):
    """Rows end at a slash, and cells at a bar."""
    rows = [line.split("|") for line in text.split("/")]
    path = folder / f"t{ending}"
    if ending == ".csv":
        path.write_text("\r\n".join(";".join(row) for row in rows), encoding="utf-8-sig")
        return path
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(
            [json.loads(c) if c.replace(".", "").isdigit() else c or None for c in row]
        )
    book.save(path)
    return path


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Cause|Probability|Affects/duct|0.01|north main, 7/flood|20%|cross", CERTAIN),
        (
            "Hazards//Name|Probability (%)|Links|Notes/duct|1|north main,7|old/flood|20|cross|",
            CERTAIN,
        ),
        ("name|probability|affects/duct|0.01|north main/||7/flood|0.2|cross", CERTAIN),
        ("name|probability|affects|hit/duct|0.01|north main, 7|/flood|0.2|cross|0,5", LIKELY),
        ("cause|probability|link/duct|0.01|north main/duct|0.01|7/flood|0.2|cross", CERTAIN),
        (
            "cause|probability|component|hit/duct|0.01|north main|1/||7|1/flood|0.2|cross|50%",
            LIKELY,
        ),
        ("cause|probability|component/duct|0.01|/||north main/||7/flood|0.2|cross", CERTAIN),
        (
            "cause|probability|north main|7|cross|Notes/duct|0.01|x|yes||old/flood|0.2|0|-|0.5|",
            LIKELY,
        ),
    ],
)
def test_causes_in_each_layout(text, expected, ending, tmp_path):
    system = network(causes=saved(tmp_path, text, ending))
    assert {cause.name: (cause.probability, cause.affects) for cause in system.causes} == expected
    assert grapopt.check(system).notes == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name|probability|affects/duct|0.1|cros", "row 2, column 'affects': .*mean 'cross'"),
        ("name|probability|node/duct|0.1|Ashby", "row 2, .*'Ashby' is a node, and only links fail"),
        ("name|probability|affects/duct|0.1|7, 7", "'7' is listed twice for 'duct'"),
        ("name|probability|affects/duct|0.1|7/duct|0.2|cross", "row 3, .*an earlier row gives"),
        ("name|probability|affects/duct|2|7", "row 2, column 'probability'"),
        ("name|probability|affects/duct|0.1|", "row 2: give either `affects` or `component`"),
        ("name|probability|affects/7|0.1|cross", "'7' names both a cause and a component"),
        ("name|probability|affects|/duct|0.1|7|cross", "row 2, .*the next cell has no heading"),
        ("name|probability|affects|affects 2/duct|0.1|7|cross", "'affects 2' is a second column"),
        ("name|probability|link|hit/duct|0.1|7|0.5/||cross|", "row 3, column 'hit'"),
        ("name|probability|7|crossing/duct|0.1|x|x", "'crossing' is no component"),
        ("name|probability|7|cross/duct|0.1|x|maybe", "row 2, column 'cross'"),
        ("name|probability|7|cross/duct|0.1|0|no", "row 2: the cause fails no component"),
    ],
)
@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_bad_causes(text, message, ending, tmp_path):
    with pytest.raises(InputError, match=message):
        network(causes=saved(tmp_path, text, ending))


def test_a_file_without_causes_is_noted(tmp_path):
    system = network(causes=saved(tmp_path, "name|probability|affects"))
    assert grapopt.check(system).notes == ["t.csv: the table has no rows, so there are no causes."]


def test_bad_inline_causes():
    duct = {"name": "duct", "probability": 0.1, "affects": ["7"]}
    with pytest.raises(InputError, match=r"row 2, .*already a cause 'duct'"):
        network(causes=[duct, duct | {"affects": ["cross"]}])
    with pytest.raises(InputError, match="'7' is a link, and only nodes fail"):
        network(causes=[duct], fails="nodes")
    with pytest.raises(InputError, match="the list is empty"):
        network(causes=[duct | {"affects": []}])


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "text",
    [
        "sink|demand/Brook|20/Ashby|1500.5",
        "Demands//Town|Demand (m3)|Notes/w|0|source/Ashby|1.500,5|/Brook|20|/Total|1520,5|",
        "Brook|Ashby/20|1500.5",
    ],
)
def test_demand_in_each_layout(text, ending, tmp_path):
    system = network(demand=saved(tmp_path, text, ending))
    assert system.demand == {"Ashby": 1500.5, "Brook": 20}


def test_demand_from_pandas():
    series = pd.Series({"Ashby": 3, "Brook": 1}, name="demand").rename_axis("sink")
    for given in (series, series.to_frame(), series.reset_index()):
        assert network(demand=given).demand == {"Ashby": 3, "Brook": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sink|demand/Ashby|1", "t.csv: none is given for 'Brook'"),
        ("sink|demand/Ashby|1/Brook|-1", "row 3, column 'demand': must not be negative"),
        ("sink|demand/Ashby|1/Brok|1", "row 3: .*did you mean 'Brook'"),
        ("sink|demand/Ashby|1/Ashby|1", "row 3: the demand of 'Ashby' is given twice"),
        ("sink|demand/w|1", "row 2: 'w' has a demand, but is not one of the sinks"),
        ("sink|demand/Ashby|0/Brook|0", "every demand is 0"),
        ("sink|demand/Ashby|1e308/Brook|1e308", "row 2: .* too large"),
        ("place|demand/Ashby|1", "there is no column 'sink'"),
        ("Ashby|Brook/1|2/3|4", "expected one row of demands, got 2"),
        ("Ashby (l)|Brook (m3)/1|2", "in one unit"),
    ],
)
def test_bad_demand(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        network(demand=saved(tmp_path, text))


@pytest.fixture
def towns(tmp_path):
    for file in EXAMPLES.glob("towns*"):
        shutil.copy(file, tmp_path)
    return tmp_path / "towns.toml"


def test_causes_at_the_top_level_are_sent_to_the_system(towns):
    text = towns.read_text()
    towns.write_text(text.replace("[[system.causes]]", "[[causes]]"))
    with pytest.raises(InputError, match=r"line 13: .* head it \[\[system.causes\]\]"):
        grapopt.load(towns)
    towns.write_text('causes = "c.csv"\n' + (EXAMPLES / "water.toml").read_text())
    with pytest.raises(InputError, match=r"line 1: the key 'causes' .* under \[system\]"):
        grapopt.load(towns)
    with pytest.raises(InputError, match="'causes'; it is a key of the system"):
        grapopt.from_dict(solved("water")[0].to_dict() | {"causes": []})


def test_the_command_supply_and_its_inputs(run, tmp_path):
    (tmp_path / "c.csv").write_text("name,probability,affects\nduct,0.5,a-b\n")
    for name in ("d.csv", "other.csv"):
        (tmp_path / name).write_text("sink,demand\nb,3\nc,1\n")
    file = tmp_path / "s.toml"
    file.write_text(
        '[system]\nlinks = [["a", "b"], ["a", "c"]]\nsource = "a"\nsinks = "all"\n'
        'reliability = 0.8\ncauses = "c.csv"\ndemand = "d.csv"\n'
    )
    printed = json.loads(run("supply", file, "--json"))
    assert [row["reliability"] for row in printed["sinks"]] == pytest.approx([0.4, 0.8])
    assert "Expected share of demand served: 0.5 " in run("supply", file)
    for name in ("c.csv", "d.csv", "other.csv"):
        arguments = "--demand", tmp_path / "other.csv", "--output", tmp_path / name
        assert "part of the input" in run("supply", file, *arguments, code=2)


def test_check_shows_terminals_demand_and_causes():
    words = " ".join(grapopt.check(EXAMPLES / "towns.toml").summary().split())
    assert "from any one of 'river works', 'wellfield' to each of 'Ashby', 'Brook'," in words
    assert "Carlow 900 0.1139241" in words
    assert "chance 0.004, and then fails Ashby main, Brook main." in words
    assert "fails river pumps (with chance 0.1)" in words
    assert "to every other node." in grapopt.check(network()).summary()
    assert (
        "all its nodes to stay joined" in grapopt.check(Network(LINKS, terminals="all")).summary()
    )


def test_check_tells_a_sure_hit_from_a_chance():
    causes = [{"name": "flood", "probability": 0.1, "affects": {"a": 1, "b": 0.5}}]
    words = grapopt.check(grapopt.Series(["a", "b"], causes=causes)).summary()
    assert "fails a (always), b (with chance 0.5)." in words


def test_the_report_explains_the_interval_of_an_estimated_supply(tmp_path, monkeypatch):
    cramped = partial(grapopt.supply, memory_limit=1, tolerance=0.5)
    monkeypatch.setattr("grapopt._present.report.supply.supply", cramped)
    page = report(tmp_path, *solved("towns"), time_limit=0)
    assert {"lower", "upper"} <= set(page.texts["th"])
    assert "Lower and upper are the interval on its unreliability." in page.source


def test_the_report_and_the_notebook_show_supply_and_causes(tmp_path):
    problem, result = solved("towns")
    page = report(tmp_path, problem, result, time_limit=0)
    table = grapopt.supply(problem, design=result)
    assert "Supply" in page.texts["h2"]
    assert {"duct collapse (common cause)", "power cut (common cause)"} <= set(page.texts["td"])
    assert f"(unserved {table.attrs['unserved']:.6g})" in page.source
    assert {f"{value:.7g}" for value in table.unreliability} <= set(page.texts["td"])
    assert (page.texts["text"].count("source"), page.texts["text"].count("sink")) == (2, 3)
    importance = f">{result.causes['duct collapse']['importance']:.4g}<"
    assert importance in result._repr_html_()
    joined = report(tmp_path, *solved("jan-0.9"), time_limit=0)
    assert joined.texts["text"].count("terminal") == 5
    assert "Supply" not in joined.texts["h2"]


def test_a_study_tells_problems_apart_by_their_terminals_and_causes():
    document = solved("towns")[0].to_dict()
    first, second = document["system"]["causes"]
    changes = [{}, {"sources": ["wellfield"]}, {"causes": [first]}]
    changes.append({"causes": [first, second | {"probability": 0.03}]})
    problems = [grapopt.from_dict(document | {"system": document["system"] | c}) for c in changes]
    assert len(set(map(fingerprint, problems))) == len(changes)
    assert fingerprint(problems[0]) == fingerprint(solved("towns")[0])


@pytest.mark.parametrize("form", ["network", "blocks"])
def test_the_causes_that_new_suggests_can_be_used(form, run, tmp_path):
    file = tmp_path / "p.toml"
    run("new", file, "--system", form)
    file.write_text(file.read_text().replace("# causes = ", "causes = "))
    assert len(grapopt.solve(grapopt.load(file)).causes) == 1


def test_a_cause_may_say_how_often_and_how_long(tmp_path):
    path = tmp_path / "causes.csv"
    path.write_text('cause,MTBF (years),Duration (h),affects\nduct,20,24,"a, b"\n')
    pair = grapopt.Blocks("parallel(a, b)", mtbf=1e4, mttr=10, causes=path)
    assert pair.causes[0].probability == pytest.approx(24 / (20 * 8760 + 24))
    assert grapopt.check(pair).notes == []
    options = [{"subsystem": "a", "option": "x", "reliability": 0.9, "cost": 1}]
    goal = {"minimize": "cost", "reliability": 0.5}
    for call in (
        lambda: grapopt.evaluate(pair, mission_time=100),
        lambda: grapopt.evaluate(grapopt.from_dict({"system": pair.to_dict()}), mission_time=100),
        lambda: grapopt.RedundancyProblem(pair, options, goal, mission_time=100),
    ):
        with pytest.raises(grapopt.InputError, match=r"'duct': .* share of time"):
            call()
    with pytest.raises(grapopt.InputError, match="needs a `probability`; for an availability"):
        grapopt.Series(["a"], causes=[{"name": "duct", "mtbf": 5, "affects": ["a"]}])
    path.write_text("cause,probability,Duration (h),affects\nduct,0.1,24,a\n")
    [note] = grapopt.check(grapopt.Series(["a"], reliability=0.9, causes=path)).notes
    assert "Duration (h)" in note


def test_without_repair_a_lasting_cause_occurs_at_its_rate():
    causes = [{"name": "duct", "mtbf": 1000, "mttr": 1, "affects": ["a"]}]
    system = grapopt.Series(["a"], mtbf=4000, mttr=1, causes=causes)
    options = [{"subsystem": "a", "option": "x", "mtbf": 4000, "mttr": 1, "cost": 1}]
    problem = grapopt.RedundancyProblem(system, options, {"minimize": "cost", "availability": 0.9})
    assert grapopt.mean_time_to_failure(system) == pytest.approx(800)
    assert grapopt.mean_time_to_failure(problem, design={"a": {"x": 1}}) == pytest.approx(800)


@pytest.mark.parametrize(
    ("text", "probability", "note"),
    [
        ("name,probability,duration,fit\nc,0.1,x,x", 0.1, ""),
        ("name,mtbf,mttr,duration,fit\nc,9,1,x,x", 0.1, ""),
        ("name,probability,affects,mtbf,repair time\nc,-,fit,9,1\nc,,duration,,", 0.1, ""),
        ("name,probability,affects,mttr\nc,0.1,fit,4\nc,,duration,4", 0.1, "and not the 'mttr'"),
        ("name,affects,lambda,mtbf,mttr\nc,fit;duration,0.25,9,1", 0.2, "and not the mtbf"),
        ("name,affects,frequency,mtbf,mttr\nc,fit;duration,rare,9,1", 0.1, "not the frequency"),
        ("name,affects,Frequency (per year),mttr\nc,fit;duration,1,2190", 0.2, ""),
        ("name,affects,Frequency (1/h),mttr\nc,fit;duration,3,1", 0.75, "check the units"),
    ],
)
def test_a_causes_rates_are_read_or_remarked_on(text, probability, note, tmp_path):
    path = tmp_path / "causes.csv"
    path.write_text(text)
    system = grapopt.Series(["duration", "fit"], availability=0.9, causes=path)
    [cause] = system.causes
    assert cause.probability == pytest.approx(probability)
    assert set(cause.affects) == {"duration", "fit"}
    assert [note in each for each in grapopt.check(system).notes] == [True] * bool(note)


def test_a_frequency_needs_its_unit():
    cause = {"name": "storm", "duration": 4, "affects": ["a"]}
    [storm] = grapopt.Series(["a"], causes=[cause | {"frequency": "2/year"}]).causes
    assert storm.probability == pytest.approx(8 / 8768)
    with pytest.raises(grapopt.InputError, match="row 1, column 'frequency': give its unit"):
        grapopt.Series(["a"], causes=[cause | {"frequency": 0.02}])


def test_one_sheet_of_sites_gives_the_demand_and_the_coordinates(tmp_path):
    links, sites = tmp_path / "links.csv", tmp_path / "sites.csv"
    links.write_text("A end,B end,reliability\nhub,a,0.9\nhub,b,0.9\n")
    sites.write_text(
        "Site name,Latitude,Longitude,Customers,Colour code,Height\n"
        "hub,52,1,,red,3\na,52.1,1.2,300,red,4\nb,52.2,0.9,100,red,5\n"
    )
    network = grapopt.Network(links, "hub", sinks="all", demand=sites, coordinates=sites)
    assert (network.demand, network.coordinates["a"]) == ({"a": 300, "b": 100}, (1.2, 52.1))
    assert set(grapopt.check(network).notes) == {"sites.csv: the column 'Height' is not used."}


@pytest.mark.parametrize("heading", ["Demand (MW)", "Load", "Load (MW)"])
def test_a_doubtful_heading_yields_to_a_plain_one(heading, tmp_path):
    links, sites = tmp_path / "links.csv", tmp_path / "sites.csv"
    links.write_text("Site A,Site B,source,target,reliability\nLeeds,York,hub,a,0.9\n")
    sites.write_text(f"Site name,Name,Customers,{heading},x,y\nYork,a,300,7,1,2\n")
    network = grapopt.Network(links, "hub", sinks="all", demand=sites, coordinates=sites)
    assert (network.demand, network.coordinates) == ({"a": 7}, {"a": (1, 2)})


def test_links_without_names_are_to_blame_for_an_unknown_id(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("Link ID,from,to,reliability\nL20,works,town,0.9\n")
    causes = [{"name": "duct", "probability": 0.1, "affects": ["L20"]}]
    with pytest.raises(grapopt.InputError, match=r"no column `name`.* as in 'works-town'"):
        grapopt.Network(path, "works", "town", causes=causes)

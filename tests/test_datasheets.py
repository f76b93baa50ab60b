"""Parts as datasheets describe them: in catalogues, on links and in plain systems."""

import math

import networkx as nx
import pytest
from scipy import stats

import grapopt
from grapopt import InputError, Network, RedundancyProblem, Series

MISSION = [
    ({"failure_rate": 1e-4}, math.exp(-0.1)),
    ({"fit": 1e5}, math.exp(-0.1)),
    ({"mtbf": 1e4}, math.exp(-0.1)),
    ({"mttf": "2 years"}, math.exp(-1000 / 17520)),
    ({"distribution": "weibull", "shape": 2, "scale": 4000}, math.exp(-1 / 16)),
    ({"distribution": "gamma", "shape": 2.5, "scale": 900}, stats.gamma.sf(1000, 2.5, scale=900)),
]
REPAIRED = [
    ({"mtbf": 990, "mttr": 10}, 0.99),
    ({"fit": 1e6, "repair_rate": 0.004}, 0.8),
    ({"distribution": "gamma", "shape": 3, "scale": 30, "mttr": "10 h"}, 0.9),
    ({"availability": 0.7}, 0.7),
]


def catalogue(figures, goal=None, **keys):
    options = [{"subsystem": "a", "option": "x", "cost": 1} | figures]
    return RedundancyProblem(
        Series(["a"]), options, goal or {"minimize": "cost", "reliability": 0}, **keys
    )


def systems(figures, **keys):
    """One component with these figures, in every way that a system takes them."""
    graph = nx.Graph()
    graph.add_edge("s", "t", **figures)
    nodes = nx.path_graph("sat")
    nodes.nodes["a"].update(figures)
    made = [
        Series(["a"], **figures, **keys),
        Series(["a"], **{key: {"a": value} for key, value in figures.items()}, **keys),
        Series(
            ["a"], types={"kind": ["a"]}, **{key: {"kind": v} for key, v in figures.items()}, **keys
        ),
        Network([{"from": "s", "to": "t"} | figures], "s", "t", **keys),
        Network(graph, "s", "t", **keys),
        Network(nodes, "s", "t", fails="nodes", reliability=1, **keys),
    ]
    rebuilt = [Network(g := each.to_networkx(), **g.graph) for each in made[3:]]
    return [*made, *rebuilt, *(grapopt.from_dict({"system": each.to_dict()}) for each in made)]


@pytest.mark.parametrize(("figures", "expected"), MISSION)
def test_over_a_mission(figures, expected):
    for system in systems(figures, mission_time=1000):
        result = grapopt.evaluate(system)
        assert (result.reliability, result.notes) == (pytest.approx(expected), [])
    for system in systems(figures)[:6]:
        assert grapopt.evaluate(system, mission_time=1000).reliability == pytest.approx(expected)
    result = grapopt.solve(catalogue(figures | {"start": 0.5}, mission_time=1000))
    assert (result.reliability, result.notes) == (pytest.approx(expected / 2), [])


@pytest.mark.parametrize(("figures", "expected"), REPAIRED)
def test_with_repair(figures, expected):
    problem = catalogue(figures, {"minimize": "cost", "availability": 0.1})
    for result in (*map(grapopt.evaluate, systems(figures)), grapopt.solve(problem)):
        assert (result.to_dict()["availability"], result.notes) == (pytest.approx(expected), [])
        assert result.details["downtime_hours_per_year"] == pytest.approx(8760 * (1 - expected))
        assert ("outages_per_year" in result.details) == ("availability" not in figures)


def test_the_outages_of_a_plain_system():
    system = grapopt.Blocks("parallel(a, b)", mtbf={"a": 90, "b": 80}, mttr={"a": 10, "b": 20})
    details = grapopt.evaluate(system).details
    assert details["mean_outage_hours"] == pytest.approx(1 / (1 / 10 + 1 / 20))
    assert details["outages_per_year"] == pytest.approx(8760 * 0.1 * 0.2 * (1 / 10 + 1 / 20))


def test_a_file_of_a_plain_system_takes_a_mission_time(tmp_path):
    file = tmp_path / "system.toml"
    file.write_text('mission_time = "1 year"\n[system]\nseries = ["a", "b"]\nfit = 1000\n')
    assert grapopt.evaluate(grapopt.load(file)).reliability == pytest.approx(math.exp(-0.01752))


@pytest.mark.parametrize(
    "lifetime", [stats.lognorm(0.5, scale=900), stats.weibull_min(2, 300, 800)]
)
def test_any_lifetime_serves_a_fixed_component(lifetime):
    system = Series(["a", "b"], lifetime={"b": lifetime}, mttr={"b": 50})
    row = {"subsystem": "a", "option": "x", "reliability": 1, "cost": 1}
    for key, time, expected in (
        ("reliability", 1000, lifetime.sf(1000)),
        ("availability", None, 1 / (1 + 50 / lifetime.mean())),
    ):
        problem = RedundancyProblem(system, [row], {"minimize": "cost", key: 0}, mission_time=time)
        assert grapopt.solve(problem).reliability == pytest.approx(expected)


def test_a_multistate_catalogue_takes_rates():
    row = {"subsystem": "a", "option": "x", "mtbf": 90, "mttr": 10, "capacity": 5, "cost": 1}
    problem = grapopt.MultistateProblem(
        Series(["a"]), [row], 5, {"minimize": "cost", "availability": 0.98}
    )
    assert grapopt.solve(grapopt.from_dict(problem.to_dict())).availability == pytest.approx(0.99)


@pytest.mark.parametrize(
    ("figures", "expected", "words"),
    [
        (
            {"reliability": 0.7, "mtbf": 1e4},
            0.7,
            "the reliability is used, and not the failure rate",
        ),
        ({"reliability": 0.7, "mtbf": "TBD"}, 0.7, "the reliability is used, and not the mtbf"),
        ({"failure_rate": 1e-4, "mtbf": 5000}, math.exp(-0.1), "and not the mtbf"),
        ({"failure_rate": 1e-4, "availability": 0.5}, math.exp(-0.1), "and not the availability"),
        ({"mtbf": 1e4, "mttr": 3}, math.exp(-0.1), "the mttr is not used"),
        ({"failure_rate": 250}, 0, "FIT"),
        ({"reliability": 0.001}, 0.001, "its chance of failing"),
        ({"unreliability": 0.999}, 0.001, "its chance of working"),
    ],
)
def test_what_is_overruled_or_unlikely_gets_a_note(figures, expected, words):
    result = grapopt.solve(catalogue(figures, mission_time=1000))
    assert result.reliability == pytest.approx(expected)
    assert words in result.notes[0]
    assert result.notes[0].startswith("options, row 1")


def test_figures_that_agree_get_no_note():
    problem = catalogue({"failure_rate": 3e-4, "mtbf": 3333}, mission_time=1000)
    assert grapopt.solve(problem).notes == []


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"mtbf": 900}, "needs a `mission_time`"),
        ({"mtbf": 900, "mttr": 3}, "goal in `availability`"),
        ({"mtbf": 0}, "column 'mtbf': must be positive"),
        ({"distribution": "weibull", "shape": 2}, "needs a shape and a scale"),
        ({"distribution": "normal", "shape": 2, "scale": 1}, "weibull or gamma"),
        ({"shape": 2, "scale": 1}, "needs a distribution"),
        ({"mttr": 3}, "none is given"),
        ({"reliability": 0.9, "start": 2}, "column 'start'"),
    ],
)
def test_figures_that_give_no_chance_are_refused(figures, words):
    with pytest.raises(InputError, match=f"options, row 1.*{words}"):
        catalogue(figures)


def test_columns_that_only_share_a_name_keep_their_meaning(tmp_path):
    (file := tmp_path / "parts.csv").write_text(
        "subsystem,option,reliability,cost,capacity,shape,fit,installed,start,distribution,mtbf\n"
        "a,x,0.9,2,40,round,press,2019-03-01,manual,EU,7\n"
    )
    goal = {"minimize": "cost", "reliability": 0.99}
    result = grapopt.solve(RedundancyProblem(Series(["a"]), file, goal, limits={"mtbf": 99}))
    assert result.resources == {"cost": 4, "mtbf": 14, "capacity": 80}
    assert "'installed'" in " ".join(result.notes)


@pytest.mark.parametrize("column", ["shape", "scale", "demand"])
def test_a_column_without_its_partner_is_an_amount(column, tmp_path):
    result = grapopt.solve(catalogue({"reliability": 0.9, column: 3}))
    assert result.resources == {"cost": 1, column: 3}
    assert ("no capacity" in " ".join(result.notes)) == (column == "demand")
    (file := tmp_path / "links.csv").write_text(f"from,to,{column}\na,b,3\n")
    assert grapopt.evaluate(Network(file, "a", "b", reliability=0.9)).reliability == 0.9


def test_a_failure_cost_alone_takes_its_measure_from_the_figures():
    goal = {"minimize": "cost", "failure_cost": 1}
    assert catalogue({"reliability": 0.9}, goal).measure == "reliability"
    assert catalogue({"availability": 0.9}, goal).measure == "availability"
    system = Series(["a", "b"], mtbf={"b": 99}, mttr={"b": 1})
    options = [{"subsystem": "a", "option": "x", "cost": 1, "reliability": 1}]
    result = grapopt.solve(RedundancyProblem(system, options, goal))
    assert result.availability == pytest.approx(0.99)


@pytest.mark.parametrize("heading", ["Required", "k", "Needed", "NEEDED "])
def test_rules_may_be_columns_of_the_catalogue(heading, tmp_path):
    (file := tmp_path / "parts.csv").write_text(
        f"Subsystem,Option,MTBF (years),{heading},Strategy,Cost\n"
        "a,x,10,3,Cold standby,2\n,y,20,,,5\n"
    )
    goal = {"minimize": "cost", "reliability": 0.99}
    problem = RedundancyProblem(Series(["a"]), file, goal, mission_time="1 year")
    assert problem.to_dict()["subsystems"] == [{"name": "a", "needed": 3, "strategy": "cold"}]
    assert grapopt.solve(problem).design == {"a": {"x": 5}}


@pytest.mark.parametrize("heading", ["One way", "Direction", "Test interval", "Diameter"])
def test_a_link_column_that_is_not_used_is_named(heading, tmp_path):
    (file := tmp_path / "links.csv").write_text(f"from,to,{heading}\na,b,1\n")
    (note,) = grapopt.evaluate(Network(file, "a", "b", reliability=0.9)).notes
    assert heading in note


def test_a_graph_attribute_is_converted_or_named():
    graph = nx.Graph()
    graph.add_edge("a", "b", **{"MTBF (days)": 99, "MTTR": 24, "oneway": True, "length": 3})
    graph.nodes["a"]["shape"] = "box"
    result = grapopt.evaluate(Network(graph, "a", "b"))
    assert result.availability == pytest.approx(0.99)
    assert ["'oneway'" in note and "length" not in note for note in result.notes] == [True]

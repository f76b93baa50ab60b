"""A trade's own headings for how a part fails."""

import math

import networkx as nx
import pandas as pd
import pytest

import grapopt
from grapopt.errors import InputError
from grapopt.problems import RedundancyProblem

WEIBULL = math.exp(-0.25)


def catalogue(*figures, **keys):
    rows = [{"subsystem": "a", "option": n, "cost": 1} | row for n, row in enumerate(figures)]
    goal = {"minimize": "cost", "reliability": 0.9}
    return RedundancyProblem(
        grapopt.Series(["a"]), pd.DataFrame(rows), goal, mission_time="1 year", **keys
    )


def links(figures):
    rows = pd.DataFrame([{"from": "s", "to": "t"} | figures])
    return grapopt.Network(rows, "s", "t", mission_time="1 year")


def graph(figures):
    return grapopt.Network(nx.Graph([("s", "t", figures)]), "s", "t", mission_time="1 year")


@pytest.mark.parametrize("read", [catalogue, links, graph])
@pytest.mark.parametrize(
    ("figures", "works"),
    [
        ({"Failure probability": 0.1}, 0.9),
        ({"Prob. of failure (%)": 0.5}, 0.995),
        ({"AFR (%)": 0.44}, math.exp(-0.0044)),
        ({"AFR": "2%"}, math.exp(-0.02)),
        ({"AFR %": "2%"}, math.exp(-0.02)),
        ({"Annualized failure rate (1/yr)": 0.3}, math.exp(-0.3)),
        ({"beta": 2, "eta": 17520}, WEIBULL),
        ({"β": 2, "η (years)": 2}, WEIBULL),
        ({"Weibull shape": 2, "Characteristic life (days)": 730}, WEIBULL),
        ({"Shape (β)": 2, "Scale (η)": "2 years"}, WEIBULL),
        ({"Distribution": "Weibull", "Beta": 2, "Eta (h)": 17520}, WEIBULL),
    ],
)
def test_headings_are_read(read, figures, works):
    report = grapopt.check(read(figures))
    assert (report.options or report.components)[0]["works"] == pytest.approx(works)
    assert report.notes == []
    assert not any(row["beta"] for row in report.subsystems)
    assert all(column["heading"] for table in report.tables for column in table["columns"])


@pytest.mark.parametrize("read", [catalogue, links, graph])
@pytest.mark.parametrize(
    ("figures", "words"),
    [({"AFR": 0.5}, "may be a percentage"), ({"Reliability (%)": 0.9}, "looks like a fraction")],
)
def test_a_value_with_two_meanings_is_refused(read, figures, words):
    with pytest.raises(InputError, match=words):
        read(figures)


@pytest.mark.parametrize("more", [{"Failure probability": 0.5}, {"AFR": 3}, {"β": 0.8, "η": 9000}])
@pytest.mark.parametrize("figure", [{"reliability": 0.9}, {"mtbf": 1e5}])
def test_beside_another_figure_they_are_only_noted(figure, more):
    problem = catalogue(figure | more)
    assert problem == catalogue(figure)
    assert all(repr(heading) in problem._notes[-1] for heading in more)


@pytest.mark.parametrize(
    "figures",
    [
        {"reliability": 0.9, "beta": 0.1, "η (%)": 92},
        {"Weibull beta": 2, "eta": 17520, "beta": 0.1},
    ],
)
def test_beta_stays_the_common_cause_factor(figures):
    assert grapopt.check(catalogue(figures)).subsystems[0]["beta"] == 0.1


def test_only_rows_with_a_scale_are_weibull():
    problem = catalogue({"Weibull β": 2, "Weibull η": 17520}, {"MTBF": 8760})
    assert [row["works"] for row in grapopt.check(problem).options] == pytest.approx(
        [WEIBULL, math.exp(-1)]
    )
    assert grapopt.from_dict(problem.to_dict()) == problem


def test_a_limit_keeps_eta_a_resource():
    problem = catalogue({"reliability": 0.9, "beta": 0.1, "ETA": 3}, limits={"eta": 9})
    assert (problem.resources, problem._notes) == (("cost", "eta"), ())


@pytest.mark.parametrize(
    ("kind", "table", "row"),
    [
        ("reliability-redundancy", "subsystems", {"Subsystem": "a"}),
        ("swapping", "types", {"Type": "T", "Components": "a"}),
    ],
)
def test_cost_coefficients_by_their_letters(kind, table, row):
    keys = {"problem": kind, "system": {"series": ["a"]}, "mission_time": 1000}
    problem = grapopt.from_dict(keys | {table: [row | {"\u03b1": 1e-5, "β": 1.5}]})
    assert problem.to_dict()[table][0]["alpha"] == 1e-5


def test_unused_weibull_columns_are_named_as_they_are_headed():
    rows = pd.DataFrame([{"from": "s", "to": "t", "beta": 2, "eta": 9}])
    (note,) = grapopt.Network(rows, "s", "t", fails="nodes", reliability=0.9)._notes
    assert "the columns 'beta' and 'eta' are not used" in note

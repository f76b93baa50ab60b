"""Proof-tested subsystems and goals in PFDavg, against textbook formulas and brute force."""

import itertools
import math
import random

import pytest
from scipy import integrate

import grapopt
from grapopt import InputError
from subsystem_reference import active_fails

YEAR = 8760


def loop(options, goal=None, system=None, **keys):
    names = [*dict.fromkeys(row["subsystem"] for row in options)]
    rows = [{"option": "x", "cost": 1} | row for row in options]
    goal = goal or {"minimize": "cost", "pfd_avg": 0.01}
    return grapopt.RedundancyProblem(system or grapopt.Series(names), rows, goal, **keys)


def reference_pfd(row, count, needed):
    """By adaptive quadrature over a list of every state."""
    late, interval = row.get("mttr", 0), row["test_interval"]

    def failed(age):
        chance = row.get("start", 1) * math.exp(-row["failure_rate"] * age)
        rules = {"needed": needed, "beta": row.get("beta", 0)}
        return active_fails(rules, [row] * count, [chance] * count)

    return (
        integrate.quad(failed, late, late + interval, epsabs=1e-14 * interval, epsrel=1e-9)[0]
        / interval
    )


@pytest.mark.parametrize(
    ("voting", "pfd"),
    [("1oo1", 1e-3 / 2), ("1oo2", 1e-6 / 3), ("2oo2", 1e-3), ("2oo3", 1e-6), ("1oo3", 1e-9 / 4)],
)
def test_the_textbook_formulas(voting, pfd):
    problem = loop([{"subsystem": "s", "fit": 1000, "voting": voting}], test_interval=1000)
    result = grapopt.solve(problem)
    assert result.design == {"s": {"x": int(voting[-1])}}
    assert result.details["pfd_avg"] == pytest.approx(pfd, rel=2e-3)
    assert result.details["risk_reduction_factor"] == pytest.approx(1 / pfd, rel=2e-3)
    assert "downtime_hours_per_year" not in result.details


@pytest.mark.parametrize("seed", range(25))
def test_the_proof_finds_the_best_of_all_designs(seed):
    draw = random.Random(seed)
    needs = {"a": draw.randint(1, 2), "b": 1}
    options = [
        {"subsystem": name, "option": f"v{at}", "cost": draw.randint(1, 9)}
        | {"failure_rate": 10 ** draw.uniform(-6.5, draw.choice([-5, -5, -3]))}
        | {"test_interval": draw.choice([730, YEAR]), "beta": draw.choice([0, 0.02, 0.1])}
        | draw.choice([{}, {"mttr": 72}, {"start": 0.999}])
        for name in needs
        for at in range(2)
    ]
    menus = [
        [
            (count * row["cost"], reference_pfd(row, count, needed))
            for row in options
            for count in range(1, 5)
            if row["subsystem"] == name
        ]
        for name, needed in needs.items()
    ]
    designs = [(a + b, p + q - p * q) for (a, p), (b, q) in itertools.product(*menus)]
    keys = {"counts": {"max_per_subsystem": 4}}
    keys["subsystems"] = [{"name": name, "needed": needed} for name, needed in needs.items()]

    target = draw.choice([1e-2, 2e-3, 3e-4])
    result = grapopt.solve(loop(options, {"minimize": "cost", "pfd_avg": target}, **keys))
    least = min((cost for cost, pfd in designs if pfd <= target), default=None)
    assert (result.status, result.value) == ("optimal" if least else "infeasible", least)

    best = grapopt.solve(loop(options, {"maximize": "availability"}, limits={"cost": 30}, **keys))
    expected = min(pfd for cost, pfd in designs if cost <= 30)
    assert best.unreliability == pytest.approx(expected, rel=1e-7, abs=1e-13)


def test_a_beta_is_a_floor_that_the_note_names():
    options = [
        {"subsystem": "s", "option": name, "fit": 1000, "beta": beta}
        for name, beta in (("x", 0.1), ("y", 0.05))
    ]
    result = grapopt.solve(loop(options, {"minimize": "cost", "pfd_avg": 1e-4}, test_interval=YEAR))
    assert result.status == "infeasible"
    assert 1 - result.best_reliability == pytest.approx(0.05 * 1e-6 * YEAR / 2, rel=1e-3)
    assert "capped by the beta of 's' (0.05)" in result.notes[-1]


def test_betas_that_differ_count_with_repair_too():
    rows = [
        {"subsystem": "s", "option": name, "mtbf": 1000, "mttr": 10, "beta": beta}
        for name, beta in (("x", 0.1), ("y", 0.02))
    ]
    goal = {"minimize": "cost", "downtime": "3 h a year"}
    both, alone = (grapopt.solve(loop(each, goal)) for each in (rows, rows[1:]))
    assert both.design == {"s": {"y": 2}}
    assert both.details == pytest.approx(alone.details)
    assert "outages_per_year" in both.details
    with pytest.raises(InputError, match="betas that differ have no formula"):
        grapopt.evaluate(loop(rows, goal), design={"s": {"x": 1, "y": 1}})


def test_a_safety_engineers_sheet(tmp_path):
    path = tmp_path / "sif.csv"
    path.write_text(
        "Subsystem,Model,λDU (FIT),Voting,Beta,Proof test interval (months),Error factor,Cost\n"
        "sensor,smart,300,2oo3,5%,12,3,2100\n"
        "sensor,plain,850,2oo3,10%,12,3,950\n"
        "valve,ball,1800,1oo1 or 1oo2,10%,6,3,6500\n",
        encoding="utf-8",
    )
    goal = {"minimize": "cost", "pfd_avg": 0.01}
    problem = grapopt.RedundancyProblem(grapopt.Series(["sensor", "valve"]), path, goal)
    assert grapopt.check(problem).notes == []
    assert "proof test every 4,380 h" in str(grapopt.check(problem))
    assert grapopt.from_dict(problem.to_dict()) == problem
    result = grapopt.solve(problem)
    assert result.design == {"sensor": {"plain": 3}, "valve": {"ball": 1}}
    assert "in the range of SIL 2" in str(result)
    result.save(tmp_path / "r.json")
    assert grapopt.load_result(tmp_path / "r.json") == result

    spread = grapopt.uncertainty(problem, design=result, samples=100)
    sensor = {"failure_rate": 850e-9, "beta": 0.1, "test_interval": YEAR}
    valve = reference_pfd({"failure_rate": 3 * 1800e-9, "test_interval": YEAR / 2}, 1, 1)
    worst = 1 - (1 - valve) * (1 - reference_pfd(sensor, 3, 2))
    assert spread.sources[0]["high"] == pytest.approx(worst)
    assert "the PFDavg is" in str(spread)

    grapopt.write_report(problem, result, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert f"the PFDavg is then {result.unreliability:.3g}" in page
    assert all(words in page for words in ("no SIL verification", ">2oo3<", ">1oo1<"))
    assert "downtime" not in page
    assert "independently, but for the beta factors" in page


def test_subsystems_that_back_each_other_up_get_a_note():
    options = [{"subsystem": name, "fit": 1000} for name in "ab"]
    apart = loop(options, system=grapopt.Blocks("parallel(a, b)"), test_interval=YEAR)
    assert "unrelated times" in grapopt.check(apart).notes[0]
    assert grapopt.check(loop(options, test_interval=YEAR)).notes == []


def test_the_nearest_interval_wins():
    options = [{"subsystem": name, "fit": 10} for name in "abc"]
    options[0]["test_interval"] = 100
    rules = [{"name": name, "test_interval": "1 week"} for name in "ab"]
    rows = loop(options, subsystems=rules, test_interval="1 year").to_dict()["options"]
    assert [row["test_interval"] for row in rows] == [100, 168, YEAR]


def test_a_failure_cost_alone_counts_the_interval():
    row = {"subsystem": "s", "failure_rate": 1e-6, "mttr": 8, "test_interval": YEAR}
    problem = loop([row], {"minimize": "cost", "failure_cost": 1})
    assert grapopt.solve(problem).unreliability == pytest.approx(reference_pfd(row, 1, 1))
    assert grapopt.from_dict(problem.to_dict()) == problem


@pytest.mark.parametrize(
    ("interval", "words"), [(12, "are 12 h apart"), ("900 years", "failure rate and test interval")]
)
def test_an_unlikely_interval_gets_a_note(interval, words):
    (note,) = grapopt.check(loop([RATE], test_interval=interval)).notes
    assert words in note


@pytest.mark.parametrize("voting", ["2-of-3", "2-out-of-3", "2oo3 OR 2oo4"])
def test_other_spellings_of_a_vote(voting):
    problem = loop([RATE | {"voting": voting}], test_interval=YEAR)
    assert grapopt.solve(problem).design == {"s": {"x": 3}}


@pytest.mark.parametrize("downtime", ["6 min per Year", "6 min/a", "6 min a year "])
def test_other_spellings_of_a_downtime(downtime):
    assert grapopt.Goal(minimize="cost", downtime=downtime).downtime == 0.1


@pytest.mark.parametrize(
    "heading", ["λDU", "Model", "Proof test (bar)", "Proof test (%)", "Uncertainty factor"]
)
def test_a_column_that_means_something_else_changes_nothing(heading, tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text(f"subsystem,Option (name),mtbf,mttr,cost,{heading}\ns,x,99,1,1,0.5\n", "utf-8")
    goal = {"minimize": "cost", "availability": 0.9}
    result = grapopt.solve(grapopt.RedundancyProblem(grapopt.Series(["s"]), path, goal))
    assert (result.design, result.unreliability) == ({"s": {"x": 1}}, pytest.approx(0.01))


RATE = {"subsystem": "s", "fit": 1000}
WEIBULL = {"subsystem": "s", "distribution": "weibull", "shape": 2, "scale": 1e5}


@pytest.mark.parametrize(
    ("row", "keys", "message"),
    [
        (RATE | {"mttr": 8}, {}, "row 1: a goal in `pfd_avg` needs the option's `test_interval`"),
        (RATE | {"strategy": "cold"}, {"test_interval": 9}, "no formula with standby"),
        (WEIBULL, {"test_interval": 9}, "row 1.*Weibull or gamma life has no formula"),
        (RATE | {"voting": "3oo2"}, {"test_interval": 9}, "expected a vote such as 2oo3"),
        (RATE | {"voting": "1oo2 or 2oo3"}, {"test_interval": 9}, "expected a vote"),
        (RATE | {"voting": "1oo1, 1oo3"}, {"test_interval": 9}, "expected a vote"),
        (RATE | {"voting": "2oo3", "needed": 1}, {"test_interval": 9}, "its needed holds"),
        (RATE, {"test_interval": -1}, "test_interval"),
        (RATE | {"test_interval": "4/yr"}, {}, "expected a time, got the frequency '4/yr'"),
        (RATE, {"goal": {"minimize": "cost", "downtime": "5/month"}}, "got the frequency"),
        (RATE, {"goal": {"minimize": "cost", "downtime": "5 min a month"}}, "not understood"),
        (
            RATE,
            {"test_interval": 9, "goal": {"minimize": "cost", "reliability": 0.9}},
            "give the interval as `mission_time`",
        ),
        (
            RATE,
            {"test_interval": 9, "system": grapopt.Series(["s", "t"], mtbf=1e6, mttr=8)},
            "component 't': only an option has a `test_interval`",
        ),
        (RATE, {"goal": {"minimize": "cost", "downtime": "2 years"}}, "at most 8760 hours"),
        (RATE, {"goal": {"minimize": "cost", "downtime": 1, "pfd_avg": 0.1}}, "only one of"),
    ],
)
def test_what_has_no_formula_is_refused_by_name(row, keys, message):
    with pytest.raises(InputError, match=message):
        loop([row], **keys)

"""Subsystem models against simulation and other evaluators, and proofs against brute force."""

import itertools
import math
import pickle
import random
import time

import networkx as nx
import numpy as np
import pytest

import grapopt
import subsystem_reference as reference
from grapopt import InputError, LimitError, RedundancyProblem, Series

RELIABLE = {"minimize": "cost", "reliability": 0.5}
AVAILABLE = {"minimize": "cost", "availability": 0.5}
BRIDGE = [("s", "x", "a"), ("s", "y", "b"), ("x", "y", "c"), ("x", "t", "d"), ("y", "t", "e")]


def one(rules, *rows, goal=RELIABLE, **keys):
    options = [{"subsystem": "s", "option": i, "cost": 1} | row for i, row in enumerate(rows)]
    if "availability" not in goal:
        keys.setdefault("mission_time", 1000)
    return RedundancyProblem(
        Series(["s"]), options, goal, subsystems=[{"name": "s", **rules}], **keys
    )


def scored(problem, *counts):
    return grapopt.evaluate(problem, design={"s": dict(enumerate(counts))})


@pytest.mark.parametrize("seed", range(30))
def test_active_parts_agree_with_every_state(seed):
    rng = random.Random(seed)
    rows = [{"reliability": rng.uniform(0.3, 0.99), "capacity": rng.randint(0, 9)} for _ in "abc"]
    rules = rng.choice([{"needed": rng.randint(1, 4)}, {"demand": rng.randint(1, 20)}])
    rules["beta"] = rng.choice([0, 0.1, 0.7, 1])
    counts = [rng.randint(0, 3) for _ in rows]
    parts = [row for row, count in zip(rows, counts, strict=True) for _ in range(count)]
    expected = reference.active_fails(rules, parts, [row["reliability"] for row in parts])
    assert scored(one(rules, *rows), *counts).unreliability == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("family", ["weibull", "gamma"])
@pytest.mark.parametrize("shape", [0.4, 1.5, 3.4, 12])
@pytest.mark.parametrize("scale", [450, 1100, 30_000])
def test_one_spare_agrees_with_quadrature(family, shape, scale):
    row = {"distribution": family, "shape": shape, "scale": scale}
    expected = reference.one_spare_fails(row, 1, 1000)
    found = scored(one({"strategy": "cold"}, row), 2).unreliability
    assert found == pytest.approx(expected, rel=1e-9, abs=0)

    mixed = scored(one({"strategy": "mixed", "switch": 0.5}, row), 2).unreliability
    single = reference.law(row).cdf(1000)
    assert mixed == pytest.approx(min(single**2, (expected + single) / 2), rel=1e-9, abs=0)


def test_a_mixed_strategy_runs_the_best_number():
    row = {"distribution": "weibull", "shape": 2, "scale": 1400}
    result = scored(one({"strategy": "mixed", "switch": 0.95}, row), 3)
    both = reference.law(row).cdf(1000) ** 2
    expected = 0.95 * reference.one_spare_fails(row, 2, 1000) + 0.05 * both
    assert result.unreliability == pytest.approx(expected, rel=1e-9)
    assert (result.subsystems["s"]["running"], result.subsystems["s"]["waiting"]) == (2, 1)


@pytest.mark.parametrize(
    ("rules", "row", "count"),
    [
        ({"strategy": "cold"}, {"mtbf": 400}, 4),
        ({"strategy": "cold", "needed": 3, "switch": 0.8}, {"mtbf": 1500, "start": 0.9}, 6),
        ({"strategy": "active-or-cold", "needed": 2, "switch": 0.3}, {"mtbf": 1500}, 4),
        (
            {"strategy": "cold", "switch": 0.9},
            {"distribution": "weibull", "shape": 0.7, "scale": 250},
            5,
        ),
        (
            {"strategy": "cold"},
            {"distribution": "weibull", "shape": 4, "scale": 230, "start": 0.85},
            6,
        ),
        (
            {"strategy": "mixed", "switch": 0.8},
            {"distribution": "gamma", "shape": 2, "scale": 500, "start": 0.8},
            5,
        ),
        (
            {"strategy": "mixed", "switch": 0.9},
            {"distribution": "weibull", "shape": 1.5, "scale": 900, "start": 0.7},
            5,
        ),
    ],
)
def test_standby_agrees_with_simulation(rules, row, count):
    result, runs = scored(one(rules, row), count), 40_000
    running = result.subsystems["s"]["running"]
    rng = np.random.default_rng(1)
    simulated = reference.simulate_standby(rules, row, count, running, 1000, runs, rng)
    assert 0.01 < simulated < 0.9
    assert result.unreliability == pytest.approx(simulated, abs=4 * math.sqrt(simulated / runs))


@pytest.mark.parametrize("needed", [1, 3])
@pytest.mark.parametrize(
    "rules", [{}, {"crews": 1}, {"strategy": "cold"}, {"strategy": "cold", "crews": 2}]
)
def test_repair_agrees_with_the_markov_chain(rules, needed):
    rules, row = rules | {"needed": needed}, {"mtbf": 300, "mttr": 40}
    for count in range(1, 7):
        result = scored(one(rules, row, goal=AVAILABLE), count)
        down, frequency = reference.repaired_chain(rules, row, count)
        assert result.unreliability == pytest.approx(down, rel=1e-7)
        assert result.details["outages_per_year"] == pytest.approx(8760 * frequency, rel=1e-7)
        assert result.details["downtime_hours_per_year"] == pytest.approx(8760 * down, rel=1e-7)


def test_outages_agree_with_simulation():
    small, large = {"mtbf": 30, "mttr": 6, "capacity": 2}, {"mtbf": 50, "mttr": 7, "capacity": 3}
    held = {
        "a": ({"demand": 5, "beta": 0.2}, [small, small, large]),
        "b": ({"needed": 2, "strategy": "cold", "crews": 1}, [small] * 3),
        "c": ({"crews": 1}, [large] * 2),
    }
    options = [
        {"subsystem": name, "option": row["capacity"], "cost": 1} | row
        for name in held
        for row in (small, large)
    ]
    problem = RedundancyProblem(
        grapopt.Blocks("series(parallel(a, b), c)"),
        options,
        AVAILABLE,
        subsystems=[{"name": name, **rules} for name, (rules, _) in held.items()],
    )
    result = grapopt.evaluate(problem, design={"a": {2: 2, 3: 1}, "b": {2: 3}, "c": {3: 2}})
    down, frequency = reference.simulate_repair(
        list(held.values()), lambda a, b, c: (a or b) and c, 300_000, random.Random(1)
    )
    assert result.unreliability == pytest.approx(down, rel=0.06)
    assert result.details["outages_per_year"] == pytest.approx(8760 * frequency, rel=0.05)
    assert result.details["mean_outage_hours"] == pytest.approx(down / frequency, rel=0.05)


def random_problem(rng):
    """A problem on a bridge, and for each link its designs with their cost and unreliability."""
    options, rules, menus, existing = [], [], [], {}
    for *_, name in BRIDGE:
        rule = rng.choice(
            [
                {},
                {"needed": 2, "beta": 0.2},
                {"demand": 4, "beta": 0.5},
                {"mixing": False},
                {"crews": 1},
                {"strategy": "cold", "needed": 2},
            ]
        ) | {"max": 3, "min": rng.randint(0, 1)}
        rows = [
            {"subsystem": name, "option": kind, "cost": rng.randint(1, 9), "mtbf": 100}
            | {"mttr": rng.randint(3, 60), "capacity": rng.randint(1, 4)}
            for kind in "xy"
        ]
        rows[0]["installed"] = rng.choice([0, 0, 1])
        if rng.random() < 0.3:
            existing[name] = rng.uniform(0.2, 0.9)
        is_chain, menu = rule.keys() & {"crews", "strategy"}, []
        for x, y in itertools.product(range(rows[0]["installed"], 4), range(4)):
            if not rule["min"] <= x + y <= 3 or (x and y and (is_chain or "mixing" in rule)):
                continue
            parts = [rows[0]] * x + [rows[1]] * y
            if is_chain and parts:
                fails = reference.repaired_chain(rule, parts[0], x + y)[0]
            else:
                fails = reference.active_fails(
                    rule, parts, [100 / (100 + p["mttr"]) for p in parts]
                )
            cost = (x - rows[0]["installed"]) * rows[0]["cost"] + y * rows[1]["cost"]
            menu.append((cost, fails * (1 - existing.get(name, 0))))
        options += rows
        rules.append({"name": name, **rule})
        menus.append(np.array(menu))
    system = grapopt.Network(BRIDGE, "s", "t", reliability=existing)
    return {"system": system, "options": options, "subsystems": rules, "existing": "keep"}, menus


@pytest.mark.parametrize("seed", range(25))
def test_proofs_and_fronts_agree_with_brute_force(seed):
    rng = random.Random(seed)
    keys, menus = random_problem(rng)
    cost = sum(np.ix_(*(menu[:, 0] for menu in menus)))
    a, b, c, d, e = np.ix_(*(menu[:, 1] for menu in menus))
    fails = (1 - c) * (a * b + d * e - a * b * d * e) + c * (a + d - a * d) * (b + e - b * e)
    target, price, budget = float(np.quantile(fails, 0.1)) * 1.0001, 10 ** rng.uniform(1, 4), 30

    def solved(goal, **more):
        result = grapopt.solve(RedundancyProblem(goal=goal, **keys, **more), "exact")
        assert result.status == "optimal"
        return result

    cheapest = solved({"minimize": "cost", "availability": 1 - target})
    assert cheapest.value == cost[fails <= target].min()
    priced = solved({"minimize": "cost", "failure_cost": price})
    assert priced.value == pytest.approx((cost + price * fails).min(), rel=1e-9)
    assert priced.value == pytest.approx(priced.resources["cost"] + priced.details["expected_loss"])
    best = solved({"maximize": "availability"}, limits={"cost": budget})
    assert best.unreliability == pytest.approx(fails[cost <= budget].min(), rel=1e-9)

    problem = RedundancyProblem(goal={"maximize": "availability"}, limits={"cost": budget}, **keys)
    for point in grapopt.tradeoff(problem, points=4).itertuples():
        assert point.unreliability == pytest.approx(fails[cost <= point.cost].min(), rel=1e-9)


@pytest.mark.parametrize("method", grapopt.methods.names())
def test_every_method_for_catalogues_keeps_the_rules(method):
    problem = grapopt.load("examples/safety-loop.toml")
    try:
        result = grapopt.solve(problem, method, seed=1, max_evaluations=3000)
    except InputError as refusal:
        assert method in str(refusal)
        return
    assert grapopt.evaluate(problem, design=result).feasible
    assert len(result.design["logic solver"]) == 1
    assert result.value >= 19100


def test_a_search_space_reads_one_option_where_mixing_is_barred():
    problem = one({"mixing": False}, {"reliability": 0.6}, {"reliability": 0.7})
    assert problem.search_space().design([2, 3]) == {"s": {"1": 3}}
    assert problem.batch_objective().scores([2, 3]).value == 3
    assert scored(problem, 2, 3).violations == ["s mixes options, which it may not"]
    with pytest.raises(InputError, match=r"design\.s: standby"):
        scored(one({"strategy": "cold"}, {"mtbf": 900}, {"mtbf": 800}), 1, 1)


@pytest.mark.parametrize(
    ("rules", "row", "best"),
    [
        ({"beta": 0.1}, {"reliability": 0.98}, 0.98**0.1),
        ({"strategy": "cold", "switch": 0.9}, {"mtbf": 2000}, 0.9 + 0.1 * math.exp(-0.5)),
    ],
)
def test_a_floor_is_proved_with_no_limit_on_the_parts(rules, row, best):
    result = grapopt.solve(one(rules, row, goal={"minimize": "cost", "reliability": 0.9999}))
    assert (result.status, result.best_reliability) == ("infeasible", pytest.approx(best))


def test_hundreds_of_parts_needed():
    goal = {"minimize": "cost", "reliability": 0.9999}
    result = grapopt.solve(one({"needed": 800}, {"reliability": 0.97}, goal=goal))
    counts = np.arange(800, 900)
    assert result.value == counts[reference.stats.binom.cdf(799, counts, 0.97) <= 1e-4][0]


def test_an_upgrade_buys_only_what_is_lacking():
    options = [
        {"subsystem": "pump", "option": "old", "reliability": 0.8, "installed": 2, "cost": 9},
        {"subsystem": "pump", "option": "new", "reliability": 0.9, "cost": 5},
        {"subsystem": "pipe", "option": "relief", "reliability": 0.9, "cost": 7},
    ]
    system = Series(["pump", "pipe"], reliability={"pipe": 0.995})
    goal = {"minimize": "cost", "reliability": 0.99}
    result = grapopt.solve(RedundancyProblem(system, options, goal, existing="keep"))
    assert (result.design, result.value) == ({"pump": {"new": 1}, "pipe": {}}, 5)
    assert result.reliability == pytest.approx(0.996 * 0.995)
    assert result.details["reliability_before"] == pytest.approx(0.96 * 0.995)
    assert "before the upgrade: 0.9552" in result.summary()
    assert result.notes == []

    forced = RedundancyProblem(
        system, options, goal, existing="keep", counts={"min_per_subsystem": 1}
    )
    for problem in (forced, grapopt.from_dict(forced.to_dict())):
        assert grapopt.solve(problem).design == {"pump": {}, "pipe": {"relief": 1}} | {
            "pump": {"new": 1}
        }


@pytest.mark.parametrize(
    ("rules", "row", "goal", "words"),
    [
        (
            {"strategy": "cold", "beta": 0.1},
            {"mtbf": 900},
            RELIABLE,
            "beta has no formula with standby",
        ),
        ({"crews": 1, "beta": 0.1}, {"mtbf": 90, "mttr": 1}, AVAILABLE, "beta .* limited crews"),
        (
            {"strategy": "cold"},
            {"mtbf": 90, "mttr": 1, "start": 0.9},
            AVAILABLE,
            "start has no formula",
        ),
        (
            {"strategy": "cold", "switch": 0.9},
            {"mtbf": 90, "mttr": 1},
            AVAILABLE,
            "switch has no formula",
        ),
        ({"crews": 1}, {"mtbf": 900, "mttr": 1}, RELIABLE, "crews needs an availability goal"),
        ({"strategy": "cold"}, {"reliability": 0.9}, RELIABLE, "standby needs"),
        ({"strategy": "mixed", "needed": 2}, {"mtbf": 900}, RELIABLE, "mixed has no formula"),
        (
            {"strategy": "cold", "needed": 2},
            {"distribution": "gamma", "shape": 2, "scale": 900},
            RELIABLE,
            "gamma life",
        ),
        ({"strategy": "warm"}, {"mtbf": 900}, RELIABLE, "no formula for 'warm'"),
        ({"needed": 2, "demand": 3}, {"mtbf": 900, "capacity": 1}, RELIABLE, "needed or demand"),
        ({"demand": 3}, {"mtbf": 900}, RELIABLE, "options, row 1, column 'capacity'"),
        ({"needed": 0}, {"mtbf": 900}, RELIABLE, "column 'needed'"),
        ({"min": 3, "max": 2}, {"mtbf": 900}, RELIABLE, "above the most"),
        ({"max": 2}, {"mtbf": 900, "installed": 3}, RELIABLE, "3 parts are installed"),
        ({"needed": 2}, {"mtbf": 900, "k": 3}, RELIABLE, "is 3 here and 2 in subsystems, row 1"),
    ],
)
def test_what_has_no_formula_is_refused_by_name(rules, row, goal, words):
    with pytest.raises(InputError, match=words) as refusal:
        one(rules, row, goal=goal)
    assert "row 1" in str(refusal.value)


def test_past_what_can_be_computed_nothing_is_proved():
    row = {"distribution": "weibull", "shape": 1.2, "scale": 5}
    problem = one(
        {"strategy": "cold"},
        row | {"start": 0.01, "scale": 1e9},
        goal={"minimize": "cost", "reliability": 0.9},
    )
    assert grapopt.solve(problem).status == "unknown"
    with pytest.raises(LimitError, match="64"):
        scored(problem, 65)


@pytest.mark.parametrize("method", ["auto", "ga"])
@pytest.mark.parametrize(
    ("rules", "row"),
    [
        ({"strategy": "cold"}, {"failure_rate": 50}),
        ({"strategy": "active-or-cold", "switch": 0.9}, {"failure_rate": 0.02}),
        ({"strategy": "cold"}, {"distribution": "weibull", "shape": 20, "scale": 20}),
        (
            {"strategy": "mixed", "switch": 0.9},
            {"distribution": "weibull", "shape": 20, "scale": 20, "start": 0.9},
        ),
        ({"needed": 15_000}, {"reliability": 0.9, "installed": 50_000}),
    ],
)
def test_the_time_limit_holds_while_parts_are_summed(rules, row, method):
    problem, start = one(rules, row, row), time.process_time()
    grapopt.solve(problem, method, time_limit=0.05, threads=1)
    assert time.process_time() - start < 1


def test_standby_is_proved_where_running_parts_would_be_too_many():
    row = {"distribution": "weibull", "shape": 2, "scale": 400}
    goal = {"minimize": "cost", "reliability": 0.999}
    result = grapopt.solve(problem := one({"strategy": "cold"}, row, goal=goal), "exact")
    assert result.status == "optimal"
    assert not scored(problem, result.value - 1).feasible


def test_a_sampled_total_is_not_the_luckiest_sample():
    pairs = nx.random_regular_graph(4, 70, seed=1).edges
    system = grapopt.Network(list(pairs), 0, 35, reliability=0.83)
    names = [link.name for link in system.links if {link.tail, link.head} & {"0", "35"}]
    options = [{"subsystem": name, "option": "x", "reliability": 0.8, "cost": 3} for name in names]
    goal = {"minimize": "cost", "failure_cost": 1e5}
    problem = RedundancyProblem(system, options, goal, existing="keep")
    result = grapopt.solve(problem, "ga", samples=200, max_evaluations=60, memory_limit=1 << 20)
    assert result.interval
    assert result.value == result.resources["cost"] + result.details["expected_loss"]
    assert result.history[-1].value == pytest.approx(result.value, rel=0.2)


def test_a_sampled_search_sees_what_a_part_is_worth():
    problem = one({}, {"reliability": 0.8}, goal={"minimize": "cost", "failure_cost": 1e5})
    result = grapopt.solve(problem, evaluator="monte-carlo", time_limit=2)
    assert result.value < 1.5 * grapopt.solve(problem).value


@pytest.mark.parametrize("price", [1e-3, 1e8, 1e100])
def test_free_parts_end_the_proof_of_a_failure_cost(price):
    problem = one(
        {}, {"reliability": 0.7, "cost": 0}, goal={"minimize": "cost", "failure_cost": price}
    )
    result = grapopt.solve(problem, time_limit=5)
    assert result.status == "optimal"
    assert result.value < 1e-99


def test_a_report_gives_the_arrangements(tmp_path):
    problem = one({"strategy": "cold"}, {"mtbf": 900})
    grapopt.write_report(problem, grapopt.solve(problem), file := tmp_path / "report.html")
    assert ">waiting</th>" in file.read_text("utf-8")


@pytest.mark.parametrize("name", ["data-centre", "safety-loop"])
def test_the_examples_survive_every_way_of_keeping_them(name, tmp_path):
    problem = grapopt.load(f"examples/{name}.toml")
    result = grapopt.solve(problem)
    assert (result.status, result.notes) == ("optimal", [])
    for suffix in ("toml", "json"):
        grapopt.save(problem, tmp_path / f"problem.{suffix}")
        assert grapopt.load(tmp_path / f"problem.{suffix}") == problem
    assert grapopt.solve(pickle.loads(pickle.dumps(problem))).design == result.design
    result.save(tmp_path / "result.json")
    assert grapopt.load_result(tmp_path / "result.json") == result
    grapopt.write_report(problem, result, tmp_path / "report.html")
    assert "2 needed" in (tmp_path / "report.html").read_text()
    table = grapopt.importance(problem, design=result)
    assert list(table["birnbaum"]) == pytest.approx(
        [row["importance"] for row in result.subsystems.values()]
    )


@pytest.mark.parametrize(
    ("rules", "row", "count", "mean"),
    [
        ({"needed": 2}, {"mtbf": 900}, 3, 900 / 3 + 900 / 2),
        ({"strategy": "cold", "needed": 2, "switch": 0.5}, {"mtbf": 900}, 4, (3 + 1) * 450 / 2),
        ({"beta": 0.5}, {"mtbf": 900}, 2, 2 * 900 - 900 / 1.5),
        (
            {"strategy": "cold"},
            {"distribution": "weibull", "shape": 2, "scale": 900, "start": 0.5},
            3,
            1.5 * 900 * math.gamma(1.5),
        ),
        ({"strategy": "cold"}, {"distribution": "gamma", "shape": 2, "scale": 900}, 3, 6 * 900),
    ],
)
def test_curves_over_time(rules, row, count, mean):
    problem, design = one(rules, row), {"s": {0: count}}
    curve = grapopt.reliability_over_time(problem, [1000], design=design)
    assert curve["unreliability"][0] == pytest.approx(scored(problem, count).unreliability)
    assert grapopt.mean_time_to_failure(problem, design=design) == pytest.approx(mean, rel=1e-8)


def test_the_curve_of_a_repaired_design_says_that_it_has_no_repair(caplog):
    problem = one({"strategy": "mixed", "crews": 1}, {"mtbf": 900, "mttr": 5}, goal=AVAILABLE)
    assert grapopt.mean_time_to_failure(problem, design={"s": {0: 3}}) == pytest.approx(2700)
    assert "without repair" in caplog.text


def test_the_front_of_a_failure_cost_surrounds_its_best_design():
    problem = one({}, {"reliability": 0.7}, goal={"minimize": "cost", "failure_cost": 1e6})
    costs = grapopt.tradeoff(problem)["cost"]
    assert costs.min() < grapopt.solve(problem).resources["cost"] < costs.max() < 20


def standby_series(switch, least=0.5):
    rows = [
        {"name": i, "alpha": alpha, "beta": 1.5, "volume": 1, "weight": 1}
        | {"strategy": "cold", "switch": switch}
        for i, alpha in enumerate((2.3e-5, 0.6e-5))
    ]
    return grapopt.ReliabilityRedundancyProblem(
        Series([0, 1]),
        rows,
        mission_time=1000,
        limits={"cost": 12, "volume": 22},
        bounds={"reliability": (least, 0.999999)},
    )


@pytest.mark.parametrize(("switch", "least"), [(1, 0.5), (1, 0.01), (0.95, 0.25), (0.999, 0.5)])
def test_reliability_redundancy_in_standby_agrees_with_a_fine_grid(switch, least):
    best, share = 0, np.linspace(1e-4, 1 - 1e-4, 20_001)
    for counts in itertools.product(range(1, 5), repeat=2):
        works = np.ones_like(share) * (sum(n * n for n in counts) <= 22)
        for n, alpha, spend in zip(
            counts, (2.3e-5, 0.6e-5), (12 * share, 12 - 12 * share), strict=True
        ):
            hazard = 1000 * (alpha * (n + math.exp(n / 4)) / spend) ** (1 / 1.5)
            lasts = switch * reference.stats.poisson.cdf(n - 1, hazard) + (1 - switch) * np.exp(
                -hazard
            )
            works *= lasts * (np.exp(-hazard) >= least)
        best = max(best, works.max())
    problem = standby_series(switch, least)
    result = grapopt.solve(problem, "exact")
    assert result.status == "optimal"
    assert result.reliability == pytest.approx(best, abs=1e-7)
    assert result.bound >= best
    assert result.subsystems["0"]["running"] == 1
    assert grapopt.from_dict(problem.to_dict()) == problem
    curve = grapopt.reliability_over_time(problem, [1000], design=result)
    assert curve["reliability"][0] == pytest.approx(result.reliability)


def test_no_proof_is_claimed_where_the_bound_may_fail():
    problem = standby_series(0.95, least=0.1)
    result = grapopt.solve(problem)
    assert result.status == "feasible"
    assert "imperfect switch" in result.notes[0]
    assert result.reliability == pytest.approx(
        grapopt.solve(standby_series(0.95, 0.25)).reliability
    )
    with pytest.raises(InputError, match="imperfect switch"):
        grapopt.solve(problem, "exact")


def test_a_study_runs_and_resumes_on_subsystems(tmp_path):
    problem = grapopt.benchmarks.load("coit-liu")
    best = grapopt.solve(problem).value
    options = {"seeds": 2, "max_evaluations": 500, "path": tmp_path / "runs.jsonl"}
    runs = grapopt.study([problem], ["auto", "ga"], **options)
    assert len(runs) == 4
    assert (runs["value"].dropna() <= best + 1e-12).all()
    assert grapopt.study([problem], ["auto", "ga"], **options).equals(runs)

"""The prover against brute force. A wrong `optimal` is the worst fault that grapopt can have."""

import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import grapopt
from grapopt import benchmarks
from random_problems import all_designs, exact, random_problem
from random_systems import grid_links


def pose(rng, document, designs):
    """Limits that a design meets exactly, and a target at or next to its reliability."""
    resources = [
        name for name in ("cost", "weight", "volume", "power") if name in document["options"][0]
    ]
    _, failure, used = rng.choice(designs) if designs else ({}, 0.5, dict.fromkeys(resources, 5))
    limits = {
        name: float(used[name] * rng.choice([1, 1, 1, exact(0.8), exact(1.5)]))
        for name in resources
        if rng.random() < 0.7
    }
    if rng.random() < 0.45:
        return document | {"goal": {"maximize": "reliability"}, "limits": limits}
    target = float(1 - failure) + rng.choice([0, 0, 1e-12, -1e-12, 0.01, -0.05])
    goal = {"minimize": "cost", "reliability": min(max(target, 0.0), 1.0)}
    return document | {"goal": goal, "limits": limits}


def check_against(result, document, designs):
    goal, limits = document["goal"], document["limits"]
    within = [
        d
        for d in designs
        if all(d[2][r] <= exact(n) * (1 + exact(1e-15)) for r, n in limits.items())
    ]
    allowed = 1 - exact(goal.get("reliability", 0))
    # Writing a target as a double moves it by up to 1e-16, and the product allows for that.
    surely = [d for d in within if d[1] <= allowed + min(exact(2e-16), allowed / 10**7)]
    possibly = [d for d in within if d[1] <= allowed * (1 + exact(1e-13)) + exact(2e-15)]
    if result.status == "infeasible":
        assert not surely
        if within:
            assert result.best_reliability == pytest.approx(
                1 - min(d[1] for d in within), abs=2e-12
            )
        return
    assert result.status == "optimal"
    ((_, failure, used),) = [d for d in possibly if d[0] == result.design]
    assert result.unreliability == pytest.approx(float(failure), rel=1e-9, abs=0)
    assert (result.bound, result.gap) == (pytest.approx(result.value, abs=1e-15), 0)
    if "minimize" in goal:
        assert used["cost"] <= min((d[2]["cost"] for d in surely), default=math.inf) * (1 + 3e-12)
    else:
        assert failure <= min(d[1] for d in within) * (1 + 1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    statuses = Counter()
    for _ in range(80):
        parts = random_problem(rng)
        designs = all_designs(parts)
        for method in ("auto", "exact") * 3:
            document = pose(rng, parts, designs)
            result = grapopt.solve(grapopt.from_dict(document), method, seed=seed)
            check_against(result, document, designs)
            statuses[result.status] += 1
    assert statuses["optimal"] > 200 and statuses["infeasible"] > 20


def wide_problem(rng):
    """Too many designs for the local search to be trusted, and few enough to list with NumPy."""
    links = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4), (3, 5), (4, 5)]
    links[rng.randrange(8)] = tuple(rng.sample(range(6), 2))
    network = grapopt.Network(links, 0, 5, directed=rng.random() < 0.3)
    draw = rng.choice([lambda: rng.randint(1, 9), lambda: rng.uniform(1, 9)])
    options = [
        {"subsystem": name, "option": kind, "reliability": rng.uniform(0.5, 0.95)}
        | {"cost": draw(), "weight": draw()}
        for name in network.components
        for kind in "ab"
    ]
    mixes = np.array([(1, 0), (0, 1), (1, 1), (2, 0), (0, 2)])
    chosen = np.indices([len(mixes)] * 8).reshape(8, -1).T
    column = {
        k: np.array([row[k] for row in options]).reshape(8, 2)
        for k in ("reliability", "cost", "weight")
    }
    fails = ((1 - column["reliability"][:, None, :]) ** mixes).prod(axis=2)
    failure = grapopt.Diagram(network).unreliability(fails[range(8), chosen])
    cost, weight = ((column[k] @ mixes.T)[range(8), chosen].sum(axis=1) for k in ("cost", "weight"))
    return network, options, failure, cost, weight


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_enumeration_on_larger_networks(seed):
    rng = random.Random(seed)
    network, options, failure, cost, weight = wide_problem(rng)
    counts = {"max_per_subsystem": 2}
    for _ in range(8):
        limits = {"cost": np.quantile(cost, rng.uniform(0.02, 0.5)) + 1e-6}
        limits["weight"] = np.quantile(weight, rng.uniform(0.02, 0.5)) + 1e-6
        light = weight <= limits["weight"]
        goal = {"maximize": "reliability"}
        problem = grapopt.RedundancyProblem(network, options, goal, limits=limits, counts=counts)
        best = failure[light & (cost <= limits["cost"])].min()
        assert grapopt.solve(problem).unreliability == pytest.approx(best, rel=1e-10)
        for budget in (30, 300):
            early = grapopt.solve(problem, max_evaluations=budget)
            assert early.bound >= 1 - best - 1e-15

        goal = {"minimize": "cost", "unreliability": min(best * 1.2, 1)}
        del limits["cost"]
        problem = grapopt.RedundancyProblem(network, options, goal, limits=limits, counts=counts)
        cheapest = cost[light & (failure <= best * 1.2)].min()
        result = grapopt.solve(problem)
        assert (result.status, result.value) == ("optimal", pytest.approx(cheapest, rel=1e-11))
        assert grapopt.solve(problem, max_evaluations=200).bound <= cheapest * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_series_agrees_with_an_integer_programme(seed):
    rng = random.Random(seed)
    resources = ["cost", "weight", "volume"][: 1 + seed % 3]
    options = [
        {"subsystem": name, "option": kind, "reliability": rng.uniform(0.6, 0.95)}
        | {resource: round(rng.uniform(1, 9), 2) for resource in resources}
        for name in range(12)
        for kind in "ab"
    ]
    limits = dict.fromkeys(resources, 150.005)
    problem = grapopt.RedundancyProblem(
        grapopt.Series(range(12)), options, {"maximize": "reliability"}, limits=limits
    )
    mixes = [mix for mix in itertools.product(range(8), repeat=2) if 0 < sum(mix) < 8]
    pairs = [(options[2 * i], options[2 * i + 1], a, b) for i in range(12) for a, b in mixes]
    hazard = [
        -math.log1p(-((1 - x["reliability"]) ** a) * (1 - y["reliability"]) ** b)
        for x, y, a, b in pairs
    ]
    uses = [[x[r] * a + y[r] * b for x, y, a, b in pairs] for r in resources]
    one_each = LinearConstraint(np.kron(np.eye(12), np.ones(len(mixes))), 1, 1)
    programme = milp(
        1e4 * np.array(hazard),
        constraints=[one_each, LinearConstraint(uses, 0, 150.005)],
        integrality=1,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    result = grapopt.solve(problem)
    assert result.status == "optimal"
    assert result.reliability == pytest.approx(math.exp(-programme.fun / 1e4), rel=1e-8)


@pytest.mark.parametrize("name", benchmarks.names("redundancy"))
def test_proves_each_benchmark(name):
    result = grapopt.solve(benchmarks.load(name))
    assert result.status == "optimal"
    assert result.value == pytest.approx(benchmarks.get(name).best_known, abs=1e-11)


def one_subsystem(goal, *rows, **keys):
    options = [
        {"subsystem": "a", "option": i, "reliability": reliability, "cost": cost}
        for i, (reliability, cost) in enumerate(rows)
    ]
    return grapopt.solve(grapopt.RedundancyProblem(grapopt.Series(["a"]), options, goal, **keys))


def test_decimal_costs_meet_a_limit_exactly():
    result = one_subsystem(
        {"maximize": "reliability"},
        (0.5, 0.1),
        (0.9, 0.2),
        limits={"cost": 0.3},
        counts={"max_per_option": 1},
    )
    assert result.design == {"a": {"0": 1, "1": 1}}


@pytest.mark.parametrize("nines", range(1, 13))
def test_a_target_met_exactly_needs_no_further_part(nines):
    goal = {"minimize": "cost", "reliability": float(1 - exact(0.1) ** nines)}
    assert one_subsystem(goal, (0.9, 1)).value == nines


def test_the_goal_alone_bounds_the_counts():
    result = one_subsystem({"minimize": "cost", "unreliability": 1e-18}, (0.05, 1), (0.5, 20))
    assert (result.status, result.value) == ("optimal", math.ceil(math.log(1e-18, 0.95)))


def test_free_parts_without_a_maximum():
    result = one_subsystem({"minimize": "cost", "reliability": 0.999}, (0.5, 0), (0.99, 1))
    assert (result.status, result.value) == ("optimal", 0)


def test_a_large_budget_is_spent_to_the_end():
    result = one_subsystem({"maximize": "reliability"}, (0.5, 1), limits={"cost": 150})
    assert (result.status, result.design) == ("optimal", {"a": {"0": 150}})


def test_certainty_is_out_of_reach_of_imperfect_parts():
    assert one_subsystem({"minimize": "cost", "reliability": 1}, (0.9, 1)).status == "infeasible"
    assert one_subsystem({"minimize": "cost", "reliability": 1}, (0.9, 1), (1, 7)).value == 7


def test_a_fixed_part_caps_the_reliability():
    system = grapopt.Series(["a", "b"], reliability={"b": 0.95})
    options = [{"subsystem": "a", "option": "x", "reliability": 0.8, "cost": 1}]
    goal = {"minimize": "cost", "reliability": 0.96}
    result = grapopt.solve(grapopt.RedundancyProblem(system, options, goal))
    assert (result.status, result.design) == ("infeasible", None)
    assert result.best_reliability == pytest.approx(0.95)


def single_options(system, rows, goal, **keys):
    """Each row is a subsystem's unreliability, cost and weight."""
    options = [
        {"subsystem": name, "option": "x", "unreliability": q, "cost": cost, "weight": weight}
        for name, (q, cost, weight) in zip(system.components, rows, strict=True)
    ]
    return grapopt.solve(grapopt.RedundancyProblem(system, options, goal, **keys))


@pytest.mark.parametrize("seed", range(60))
def test_without_a_maximum_count_it_agrees_with_enumeration(seed):
    """Budgets large enough that mixes saturate, and targets far below the first design."""
    rng = random.Random(seed)
    system = grapopt.Blocks(
        rng.choice(["series(a, b, c)", "parallel(a, series(b, c))", "2oo3(a, b, c)"])
    )
    rows = [(rng.choice([0.01, 0.1, 0.5]), rng.randint(1, 9), rng.randint(1, 3)) for _ in "abc"]
    q, cost, weight = np.array(rows).T
    limits = {"cost": rng.randint(30, 200), "weight": 60}
    counts = np.indices([60] * 3).reshape(3, -1).T + 1
    counts = counts[(counts @ cost <= limits["cost"]) & (counts @ weight <= 60)]
    failure = grapopt.Diagram(system).unreliability(q**counts)
    target = min(failure.min() * rng.choice([1.001, 1e3, 1e9]), 0.5)
    for goal in ({}, {"unreliability": max(target, failure.min())}):
        result = single_options(system, rows, {"maximize": "reliability"} | goal, limits=limits)
        assert result.status == "optimal"
        assert result.unreliability == pytest.approx(failure.min(), rel=1e-11, abs=0)
    result = single_options(system, rows, {"minimize": "cost"} | goal, limits=limits)
    cheapest = (counts @ cost)[failure <= goal["unreliability"] * (1 + 1e-14)].min()
    assert (result.status, result.value) == ("optimal", cheapest)


def test_a_tiny_target_does_not_cut_maximising_short():
    goal = {"maximize": "reliability", "unreliability": 1e-19}
    assert one_subsystem(goal, (0.5, 1), limits={"cost": 150}).design == {"a": {"0": 150}}
    result = single_options(
        grapopt.Blocks("parallel(a, series(b, c))"),
        [(0.1, 1, 0), (0.5, 0, 1), (0.9, 3, 0)],
        goal | {"unreliability": 1e-20},
        limits={"cost": 44, "weight": 108},
        counts={"min_per_subsystem": 0, "max_per_option": 30},
    )
    assert result.unreliability == pytest.approx(1e-30 * 0.9**4, rel=1e-8, abs=0)


def test_a_useless_option_does_not_prevent_a_proof():
    result = one_subsystem({"minimize": "cost", "reliability": 0.999}, (0.9, 1), (1e-5, 1))
    assert (result.status, result.value) == ("optimal", 3)


def test_near_a_reliability_of_0_the_bound_stays_valid():
    options = [
        {"subsystem": name, "option": cost, "reliability": 0.3 * cost, "cost": cost}
        for name in range(60)
        for cost in (1, 2)
    ]
    goal, limits = {"maximize": "reliability"}, {"cost": 90}
    problem = grapopt.RedundancyProblem(grapopt.Series(range(60)), options, goal, limits=limits)
    result = grapopt.solve(problem)
    assert result.bound >= 0.3**30 * 0.6**30 and "near 0" in result.notes[0]


def test_a_long_series_under_two_limits_is_proved():
    rng = random.Random(1)
    options = [
        {"subsystem": name, "option": kind, "reliability": round(rng.uniform(0.7, 0.98), 3)}
        | {key: round(rng.uniform(1, 9), 2) for key in ("cost", "weight")}
        for name in range(300)
        for kind in range(4)
    ]
    goal, limits = {"maximize": "reliability"}, {"cost": 6000, "weight": 6000}
    problem = grapopt.RedundancyProblem(grapopt.Series(range(300)), options, goal, limits=limits)
    result = grapopt.solve(problem, time_limit=math.inf)
    assert result.status == "optimal" and result.reliability > 0.99
    assert min(result.slack.values()) < 9


def test_an_unreachable_sink_is_named():
    cut = grapopt.Network([("s", "m"), ("t", "z")], "s", "t", reliability=0.9)
    assert "No path leads from 's' to 't'" in grapopt.evaluate(cut).notes[0]
    result = single_options(cut, [(0.1, 1, 1)] * 2, {"minimize": "cost", "reliability": 0.5})
    assert result.status == "infeasible" and "No path leads" in result.notes[-1]


def grid_problem(side, goal, **keys):
    network = grapopt.Network(grid_links(side), 0, side * side - 1)
    options = [
        {"subsystem": name, "option": "x", "reliability": 0.7 + 0.05 * (i % 5), "cost": 1 + i % 3}
        for i, name in enumerate(network.components)
    ]
    return grapopt.RedundancyProblem(network, options, goal, **keys)


def test_an_unfinished_proof_has_a_bound_and_a_gap():
    problem = grid_problem(7, {"minimize": "cost", "reliability": 0.9999})
    result = grapopt.solve(problem, max_evaluations=3000)
    assert (result.status, result.stopped) == ("feasible", "evaluations")
    assert result.reliability >= 0.9999
    assert 0.8 * result.value < result.bound < result.value
    assert result.gap == pytest.approx(1 - result.bound / result.value)


def test_without_a_diagram_auto_samples_and_exact_refuses():
    problem = grid_problem(5, {"minimize": "cost", "reliability": 0.99})
    sampled = grapopt.solve(problem, memory_limit=8000)
    assert sampled.status == "feasible"
    assert "Monte Carlo" in sampled.notes[0]
    truth = grapopt.evaluate(problem, design=sampled).reliability
    assert 0.99 <= sampled.interval[0] <= truth <= sampled.interval[1]
    better = grapopt.solve(problem, max_evaluations=20_000).value
    assert sampled.bound <= better and sampled.value <= 1.05 * better
    with pytest.raises(grapopt.LimitError, match="needs a decision diagram"):
        grapopt.solve(problem, "exact", memory_limit=8000)


def test_importance_is_the_derivative_by_each_subsystem():
    problem = benchmarks.load("grap-1")
    result = grapopt.solve(problem)
    diagram = grapopt.Diagram(problem.system)
    values = {name: row["reliability"] for name, row in result.subsystems.items()}
    for name, row in result.subsystems.items():
        up, down = (diagram.reliability(list((values | {name: x}).values())) for x in (1, 0))
        assert row["importance"] == pytest.approx(up - down)


@pytest.mark.parametrize("seed", range(40))
def test_the_front_is_the_pareto_set(seed):
    document = random_problem(random.Random(seed)) | {"goal": {"maximize": "reliability"}}
    expected = []
    for cost, failure in sorted((used["cost"], q) for _, q, used in all_designs(document)):
        if not expected or failure < expected[-1][1] * (1 - 1e-9):
            expected.append((cost, failure))
    front = grapopt.tradeoff(grapopt.from_dict(document))
    assert front["proved"].all()
    found = list(zip(front["cost"], front["unreliability"], strict=True))
    assert found == [pytest.approx((float(c), float(q)), rel=1e-9, abs=0) for c, q in expected]


def test_a_front_around_a_target_that_rounds_to_certainty():
    options = [{"subsystem": "a", "option": "x", "reliability": 0.75, "cost": 1}]
    goal = {"minimize": "cost", "unreliability": 1e-18}
    front = grapopt.tradeoff(grapopt.RedundancyProblem(grapopt.Series(["a"]), options, goal))
    assert list(front["unreliability"]) == [0.25**count for count in range(29, 33)]


def test_a_front_over_a_range_and_a_sample_of_it():
    problem = benchmarks.load("grap-1")
    front = grapopt.tradeoff(problem, min_reliability=0.99, max_reliability=0.999)
    assert front["cost"].iloc[0] == 390
    assert front["reliability"].iloc[-2] < 0.999 <= front["reliability"].iloc[-1]
    for row in front.itertuples():
        assert grapopt.evaluate(problem, design=row.design).reliability == row.reliability
    sample = grapopt.tradeoff(problem, min_reliability=0.99, max_reliability=0.999, points=4)
    assert len(sample) == 4
    assert set(sample["cost"]) <= set(front["cost"])
    assert sample["cost"].iloc[-1] == front["cost"].iloc[-1]

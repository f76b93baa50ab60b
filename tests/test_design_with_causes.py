"""Designs for systems with several terminals and causes, against enumeration."""

import random
from collections import Counter

import numpy as np
import pytest

import grapopt
import reliability_redundancy_reference as reference
from grapopt._run import blame
from output_cases import solved
from random_problems import all_designs, random_problem
from random_systems import brute_unreliability, components_of, widened, works
from test_prover import check_against, pose


def can_work(system):
    return works(system, set(components_of(system)))


def problems(rng, count, rules=False):
    """A document without a goal, and all its designs."""
    while count:
        parts = random_problem(rng)
        parts["system"] = widened(rng, parts["system"])
        if rules:
            names = dict.fromkeys(row["subsystem"] for row in parts["options"])
            parts["subsystems"] = [{"name": n, "needed": 2} for n in names if rng.random() < 0.5]
        if can_work(parts["system"]) and (designs := all_designs(parts)):
            yield parts, designs
            count -= 1


@pytest.mark.parametrize("seed", range(6))
def test_proofs_agree_with_enumeration(seed):
    rng = random.Random(seed)
    statuses = Counter()
    for parts, designs in problems(rng, 40, rules=seed % 2):
        for method in ("auto", "exact") * 2:
            document = pose(rng, parts, designs)
            result = grapopt.solve(grapopt.from_dict(document), method, seed=seed)
            check_against(result, document, designs)
            statuses[result.status] += 1
    assert statuses["optimal"] > 60
    assert statuses["infeasible"] > 5


@pytest.mark.parametrize("seed", range(3))
def test_bounds_heuristics_and_other_evaluators_stay_true(seed):
    rng = random.Random(seed)
    for parts, designs in problems(rng, 15):
        limit = float(rng.choice(designs)[2]["cost"]) + 0.01
        goal = {"goal": {"maximize": "reliability"}, "limits": {"cost": limit}}
        problem = grapopt.from_dict(parts | goal)
        within = [each for each in designs if each[2]["cost"] <= limit]
        best = float(1 - min(fails for _, fails, _ in within))
        runs = [("auto", "auto", 3), ("dcba-deda", "auto", 500), ("ga", "bat", 500)]
        for method, evaluator, budget in runs:
            result = grapopt.solve(problem, method, evaluator=evaluator, max_evaluations=budget)
            assert result.bound is None or result.bound >= best - 1e-12
            if result.design is not None:
                (fails,) = [fails for design, fails, _ in within if design == result.design]
                assert result.unreliability == pytest.approx(float(fails), rel=1e-9)
            else:
                assert method == "auto"


def test_the_tradeoff_is_the_pareto_front():
    for parts, designs in problems(random.Random(1), 30):
        problem = grapopt.from_dict(parts | {"goal": {"minimize": "cost", "reliability": 0.5}})
        front = grapopt.tradeoff(problem, min_reliability=0, max_reliability=1)
        assert front.proved.all()
        for row in front.itertuples():
            (fails,) = [fails for design, fails, _ in designs if design == row.design]
            assert row.unreliability == pytest.approx(float(fails), rel=1e-9)
        for _, fails, used in designs:
            affordable = front[front.cost <= float(used["cost"]) + 1e-9]
            assert affordable.unreliability.min() <= float(fails) * (1 + 1e-6) + 1e-11


@pytest.mark.parametrize("seed", range(50))
def test_reliability_redundancy_bounds_hold(seed):
    rng = random.Random(seed)
    sampled = []
    while not sampled:
        document = reference.random_document(rng, size=5, most_count=3)
        document["system"] = widened(rng, document["system"])
        if can_work(document["system"]):
            sampled = reference.best_by_sampling(document, np.random.default_rng(seed), 300)
    problem = grapopt.from_dict(document)
    result = grapopt.solve(problem, "exact")
    truth = reference.unreliability_function(document)(*reference.unpack(document, result.design))
    assert result.status == "optimal"
    assert result.unreliability == pytest.approx(truth, rel=1e-8, abs=1e-15)
    assert result.unreliability * (1 - result.gap) <= sampled[0][0] * (1 + 1e-10)
    assert grapopt.solve(problem, max_evaluations=20).bound >= 1 - sampled[0][0] - 1e-12


def test_a_design_has_its_causes_supply_and_curve():
    problem, result = solved("towns")
    structure = problem.system.to_dict()
    q = {name: 1 - row["reliability"] for name, row in result.subsystems.items()}
    for cause in structure["causes"]:
        others = [each for each in structure["causes"] if each is not cause]
        down, up = (
            brute_unreliability(structure | {"causes": [*others, cause | {"probability": p}]}, q)
            for p in (1, 0)
        )
        assert result.causes[cause["name"]]["importance"] == pytest.approx(down - up)
    table = grapopt.supply(problem, design=result)
    for sink, fails in zip(table.sink, table.unreliability, strict=True):
        assert fails == pytest.approx(brute_unreliability(structure | {"sinks": [sink]}, q))
    timed = grapopt.from_dict(problem.to_dict() | {"mission_time": 100})
    curve = grapopt.reliability_over_time(timed, [0, 100], design=result)
    assert list(curve.reliability) == pytest.approx([1, result.reliability])


def pumps(target, *causes, **system):
    return {
        "problem": "redundancy",
        "system": {"series": ["pump", *system.get("reliability", ())], "causes": causes, **system},
        "options": [{"subsystem": "pump", "option": "a", "reliability": 0.9, "cost": 1}],
        "goal": {"minimize": "cost", "reliability": target},
    }


def test_causes_are_blamed_when_they_put_the_target_out_of_reach(monkeypatch):
    monkeypatch.setattr(blame, "_MAX_SECONDS", 50)
    fire = {"name": "fire", "probability": 0.01, "affects": ["pump"]}
    flood = {"name": "flood", "probability": 0.1, "affects": {"pump": 0.5}}

    def note(document):
        return grapopt.solve(grapopt.from_dict(document)).notes[-1]

    assert note(pumps(0.95, fire, flood)).endswith(
        "the common causes alone put the target out of reach. Even with parts that never fail, "
        "the reliability is at most 0.9405. The most is lost to 'flood' and 'fire'."
    )
    assert "the reliability is 0." in note(pumps(0.5, fire | {"probability": 1}))
    shared = note(pumps(0.985, fire, reliability={"valve": 0.99}))
    assert "any one of these lifts the cap: the component 'valve'" in shared
    assert "the common cause 'fire' (0.01)" in shared
    assert note(pumps(0.985, fire) | {"limits": {"cost": 2}}).startswith("The limit on cost is")

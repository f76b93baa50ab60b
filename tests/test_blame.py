"""The note of an infeasible result: what is to blame, and the least that would do."""

import collections
import copy
import dataclasses
import random
import re
import signal
import time

import pytest

import grapopt
from grapopt._run import blame
from grapopt._run.solve import search
from output_cases import EXAMPLES
from random_problems import RESOURCES, all_designs, exact, random_problem

NUMBER = r"(\d[\d.]*\d(?:e[+-]\d+)?|\d)"
NAME = r"(cost|weight|volume|power|max_per_subsystem|max_per_option)"


@pytest.fixture
def unhurried(monkeypatch):
    """A busy machine must not change what is proved."""
    monkeypatch.setattr(blame, "_MAX_SECONDS", 50)


def note_of(document, **options):
    result = grapopt.solve(grapopt.from_dict(document), **options)
    assert result.status == "infeasible"
    return result.notes[-1]


def claims(note):
    """Each limit named, its new value, and whether that is said to be the least."""
    sole = rf"{NAME} is to blame: it is [^,]+, and (the least that would do is )?{NUMBER}"
    several = rf"{NAME} from \S+ to (at least )?{NUMBER}"
    found = re.findall(sole, note) or re.findall(several, note)
    return {name: (value, bool(least)) for name, least, value in found}


def raised(document, values):
    changed = copy.deepcopy(document)
    for name, value in values.items():
        if name in RESOURCES:
            changed["limits"][name] = float(value)
        else:
            changed["counts"][name] = int(value)
    return changed


def feasible(document, lifted=None):
    """The resources of each design that meets the goal and the limits but one."""
    allowed = 1 - exact(document["goal"].get("reliability", 0))
    limits = {name: exact(n) for name, n in document["limits"].items() if name != lifted}
    return [
        used
        for _, fails, used in all_designs(document)
        if fails <= allowed and all(used[name] <= limit for name, limit in limits.items())
    ]


def test_against_brute_force(unhurried):
    seen = collections.Counter()
    for seed in range(500):
        rng = random.Random(seed)
        document = random_problem(rng)
        designs = all_designs(document)
        if not designs:
            continue
        names = [name for name in RESOURCES if name in document["options"][0]]
        limited = rng.sample(names, rng.randint(0, len(names)))
        document["limits"] = {
            name: round(float(rng.choice(designs)[2][name]) * rng.choice([0.5, 1, 1, 9]), 3)
            for name in limited
        }
        goal = rng.choice([{"minimize": "cost"}, {"maximize": "reliability"}])
        document["goal"] = goal | {"reliability": rng.choice([0.6, 0.93, 0.995])}
        if feasible(document):
            continue
        note = note_of(document)
        said = claims(note)
        alone = {name: rest for name in limited if (rest := feasible(document, name))}
        if alone:
            seen["resource"] += 1
            assert said.keys() == alone.keys(), (seed, note)
            for name, (value, is_least) in said.items():
                least = min(used[name] for used in alone[name])
                assert is_least and float(value) == pytest.approx(float(least), rel=1e-10), seed
                assert search(grapopt.from_dict(raised(document, {name: value}))).design, seed
        elif "together" in note:
            seen["together"] += 1
            values = {name: value for name, (value, _) in said.items()}
            assert len(values) > 1 and "least" not in note, (seed, note)
            assert search(grapopt.from_dict(raised(document, values))).design, (seed, note)
        elif said:
            seen["count"] += 1
            for name, (value, is_least) in said.items():
                assert is_least and name not in RESOURCES, (seed, note)
                if int(value) <= 4:
                    assert feasible(raised(document, {name: value})), (seed, note)
                    assert not feasible(raised(document, {name: int(value) - 1})), (seed, note)
        else:
            seen["floor"] += 1
            assert note.startswith(("No limit is to blame", "No path")), (seed, note)
            assert not feasible(document | {"limits": {}}), seed
    assert min(seen[kind] for kind in ("resource", "together", "count", "floor")) >= 10, seen


def plant(target=0.999, *, fixed=None, figures=None, **keys):
    figures = figures or {"reliability": 0.9}
    options = [
        {"subsystem": name, "option": "plain", **figures, "cost": 2, "Power (kW)": 5}
        for name in ("pump", "fan")
    ]
    system = {"series": ["pump", "fan", *(fixed or ())]} | ({"reliability": fixed} if fixed else {})
    goal = {"minimize": "cost", "availability" if "mttr" in figures else "reliability": target}
    return {"problem": "redundancy", "system": system, "options": options, "goal": goal} | keys


COLD = {"name": "fan", "strategy": "cold", "switch": 0.9}


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (
            plant(limits={"power": 30, "cost": 99}),
            "The limit on power is to blame: it is 30 kW, and the least that would do is 40 kW.",
        ),
        (plant(limits={"power": 30, "cost": 9}), "power from 30 kW to 40 kW and cost from 9 to 16"),
        (
            plant(counts={"max_per_option": 2}),
            "counts.max_per_option is to blame: it is 2, and the least that would do is 4.",
        ),
        (
            plant(subsystems=[{"name": "fan", "max": 2}], counts={"max_per_subsystem": 6}),
            "The max of 'fan' is to blame: it is 2, and the least that would do is 4.",
        ),
        (
            plant(subsystems=[{"name": "fan", "max": 2}], counts={"max_per_subsystem": 2}),
            "counts.max_per_subsystem from 2 to 4 and the max of 'fan' from 2 to 4",
        ),
        (
            plant(subsystems=[{"name": "fan", "beta": 0.1}, {"name": "pump", "beta": 1e-4}]),
            "It is capped by the beta of 'fan' (0.1).",
        ),
        (
            plant(subsystems=[{"name": "fan", "beta": 0.1}, {"name": "pump", "beta": 0.1}]),
            "all of these would lift the cap: the beta of 'fan' (0.1); and the beta of 'pump'",
        ),
        (
            plant(figures={"mtbf": 1000}, mission_time=100, subsystems=[COLD]),
            "capped by the switch of 'fan' (0.9)",
        ),
        (
            plant(figures={"mtbf": 10, "mttr": 20}, subsystems=[{"name": "fan", "crews": 1}]),
            "capped by the repair crews of 'fan' (1)",
        ),
        (
            plant(fixed={"pipe": 0.99, "wall": 1}, limits={"cost": 3}),
            "is at most 0.99. It is capped by the component 'pipe', which has no options.",
        ),
        (plant(1), "It asks for certainty"),
    ],
)
def test_each_kind_of_cause(document, words, unhurried):
    assert words in note_of(document)


def test_a_multistate_problem(unhurried):
    document = grapopt.load(EXAMPLES / "power_station.toml").to_dict()
    least = grapopt.solve(grapopt.from_dict(document)).value
    assert f"least that would do is {least:g}." in note_of(document | {"limits": {"cost": 900}})
    system = {"series": [*document["system"]["series"], "bunker"], "reliability": {"bunker": 0.98}}
    assert "capped by the component 'bunker'" in note_of(document | {"system": system})


@pytest.mark.parametrize("name", ["airliner", "overspeed"])
def test_the_families_without_a_catalogue(name):
    document = grapopt.load(EXAMPLES / f"{name}.toml").to_dict()
    note = note_of(document | {"limits": {"cost": 1, "volume": 2, "weight": 500}})
    least = {
        key: float(n) for key, n in re.findall(rf"least (\w+) within the bounds is {NUMBER}", note)
    }
    assert least.keys() == {"cost", "volume"}
    assert grapopt.solve(grapopt.from_dict(document | {"limits": least})).design
    for key, value in least.items():
        assert key in note_of(document | {"limits": least | {key: value * (1 - 1e-5)}})


def test_only_the_notes_change():
    problem = grapopt.from_dict(plant(limits={"power": 30}))
    explained, bare = grapopt.solve(problem), search(problem)
    assert dataclasses.replace(explained, notes=bare.notes, seconds=bare.seconds) == bare
    assert problem == grapopt.from_dict(plant(limits={"power": 30}))


def test_the_callback_and_ctrl_c_stop_it():
    document = plant(limits={"power": 30})
    assert "was stopped" in note_of(document, callback=lambda _: True)
    problem = grapopt.from_dict(document)
    result = grapopt.solve(problem, callback=lambda _: signal.raise_signal(signal.SIGINT))
    assert (result.stopped, "was stopped" in result.notes[-1]) == ("interrupted", True)


def test_its_time_counts():
    problem = grapopt.from_dict(plant(limits={"power": 30}))
    assert grapopt.solve(problem, callback=lambda _: time.sleep(0.1)).seconds >= 0.1


@pytest.mark.parametrize(("time_limit", "most"), [(0.5, 1.5), (None, 4)])
def test_a_hard_question_is_cut_short_and_claims_no_least(time_limit, most):
    rng = random.Random(1)
    grid = [
        (f"{x} {y}", f"{x + dx} {y + 1 - dx}") for x in range(6) for y in range(6) for dx in (0, 1)
    ]
    system = grapopt.Network([(a, b) for a, b in grid if "6" not in b], "0 0", "5 5")
    options = [
        {
            "subsystem": name,
            "option": n,
            "reliability": rng.uniform(0.5, 0.7),
            "cost": rng.uniform(1, 2),
        }
        for name in system.components
        for n in range(3)
    ]
    goal = {"minimize": "cost", "reliability": 0.9999}
    problem = grapopt.RedundancyProblem(system, options, goal, limits={"cost": 1})
    start = time.perf_counter()
    result = grapopt.solve(problem, time_limit=time_limit)
    assert time.perf_counter() - start < most
    assert result.status == "infeasible" and "least" not in result.notes[-1]

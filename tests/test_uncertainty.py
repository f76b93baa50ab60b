"""Error factors: reading them, and the spread that they cause."""

import math
import pickle
import time
from statistics import NormalDist

import numpy as np
import pytest

import grapopt
from grapopt import InputError, LimitError, uncertainty
from output_cases import solved
from random_systems import grid_links

SIGMA_OF_3 = math.log(3) / NormalDist().inv_cdf(0.95)


def test_one_part_has_the_lognormal_quantiles():
    part = grapopt.Series(["a"], failure_rate=1e-6, mission_time=1000, error_factor=3)
    spread = uncertainty(part, target=math.exp(-2e-3), samples=40_000)
    ends = [-math.expm1(-hazard) for hazard in (1e-3 / 3, 1e-3, 3e-3)]
    assert [spread.low, spread.median, spread.high] == pytest.approx(ends, rel=0.03)
    assert spread.mean == pytest.approx(1e-3 * math.exp(SIGMA_OF_3**2 / 2), rel=0.02)
    chance = NormalDist(0, SIGMA_OF_3).cdf(math.log(2))
    assert spread.chance_of_target == pytest.approx(chance, abs=0.01)
    [source] = spread.sources
    assert [source["low"], spread.unreliability, source["high"]] == pytest.approx(ends)
    assert source["share"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "width"),
    [({}, math.sqrt(2)), ({"error_group": "one make"}, 2), ({"types": {"pump": ["a", "b"]}}, 2)],
)
def test_parts_of_one_source_err_together(keys, width):
    pair = grapopt.Blocks("parallel(a, b)", unreliability=1e-6, error_factor=3, **keys)
    spread = uncertainty(pair)
    assert np.log(spread.draws).std() == pytest.approx(width * SIGMA_OF_3, rel=0.03)


def test_the_shares_are_those_of_the_variance():
    factors = {"a": 9, "b": 3}
    spread = uncertainty(
        grapopt.Blocks("parallel(a, b, c)", unreliability=1e-6, error_factor=factors)
    )
    assert {row["source"]: row["share"] for row in spread.sources} == pytest.approx(
        {"a": 0.8, "b": 0.2}, abs=0.02
    )
    assert spread.chance_of_target is None
    assert "1 of 3 kinds of part" in spread.notes[0]


def worse(row, factor, measure):
    """A catalogue's row, if its part failed `factor` times as often."""
    for key, power in (("failure_rate", 1), ("mtbf", -1), ("scale", -1)):
        if key in row:
            return row | {key: row[key] * factor**power}
    if measure == "reliability":
        return row | {"reliability": row["reliability"] ** factor}
    return row | {"availability": 1 / (1 + factor * (1 / row["availability"] - 1))}


STANDBY = {
    "problem": "redundancy",
    "mission_time": 1000,
    "system": {"series": ["a", "b"]},
    "goal": {"minimize": "cost", "reliability": 0.95},
    "options": [
        {"subsystem": "a", "option": "x", "distribution": "weibull", "shape": 2, "scale": 1500},
        {"subsystem": "b", "option": "y", "mtbf": 4000, "start": 0.97},
    ],
    "subsystems": [{"name": name, "strategy": "cold", "switch": 0.99} for name in "ab"],
}
STANDBY["options"] = [row | {"cost": 1} for row in STANDBY["options"]]


@pytest.mark.parametrize("name", ["data-centre", "safety-loop", "towns", "power_station", STANDBY])
def test_each_end_is_the_evaluation_of_an_edited_catalogue(name):
    problem = grapopt.from_dict(name) if name is STANDBY else solved(name)[0]
    result = grapopt.solve(problem)
    spread = uncertainty(problem, design=result, error_factor=4, samples=20)
    assert spread.unreliability == pytest.approx(result.unreliability, rel=1e-9)
    document, sources = problem.to_dict(), {row["source"]: row for row in spread.sources}
    for part in result.parts:
        source = sources[f"{part['subsystem']} ({part['option']})"]
        for end, factor in (("low", 1 / 4), ("high", 4)):
            options = [
                worse(row, factor, result.measure)
                if (row["subsystem"], row["option"]) == (part["subsystem"], part["option"])
                else row
                for row in document["options"]
            ]
            edited = grapopt.from_dict(document | {"options": options})
            expected = grapopt.evaluate(edited, design=result.design).unreliability
            assert source[end] == pytest.approx(expected, rel=1e-8)


def test_an_upgrade_doubts_what_it_keeps_and_what_it_buys(tmp_path):
    links, offers = tmp_path / "links.csv", tmp_path / "offers.csv"
    links.write_text("name,from,to,MTBF (h),MTTR (h),Error factor\nmain,s,t,990,10,2\n")
    offers.write_text(
        "subsystem,option,MTBF (h),MTTR (h),Error factor,Error group,cost\n"
        "main,new,1990,10,5,vendor A,7\n"
    )
    goal = {"minimize": "cost", "availability": 0.9999}
    network = grapopt.Network(links, "s", "t")
    problem = grapopt.RedundancyProblem(network, offers, goal, existing="keep")
    assert problem.resources == ("cost",)
    assert grapopt.check(problem).notes == []
    assert "error factor 5, error group vendor A" in str(grapopt.check(problem))
    copies = [grapopt.from_dict(problem.to_dict()), pickle.loads(pickle.dumps(problem))]
    for each in (problem, *copies):
        spread = uncertainty(each, design={"main": {"new": 1}})
        assert {row["source"]: row["high"] for row in spread.sources} == pytest.approx(
            {"vendor A": 0.01 * 50 / 2040, "main (existing)": 20 / 1010 * 0.005}
        )
    graph = network.to_networkx()
    assert grapopt.Network(graph, **graph.graph) == network


def test_the_system_gives_its_options_a_factor():
    problem, result = solved("data-centre")
    document = problem.to_dict()
    document["system"] |= {"error_factor": {"UPS": 10}}
    document["options"] = [
        {key: value for key, value in row.items() if key != "error_factor"}
        | ({"error_factor": 2} if row["subsystem"] == "pumps" else {})
        for row in document["options"]
    ]
    spread = uncertainty(grapopt.from_dict(document), design=result, samples=100)
    factors = {row["source"]: row["error_factor"] for row in spread.sources}
    assert factors == {"UPS (rotary)": 10, "pumps (inline)": 2}


def test_a_seed_fixes_the_draws_on_any_threads():
    grid = grapopt.Network(grid_links(4), 0, 15, reliability=0.99, error_factor=3)
    first, second, other = (
        uncertainty(grid, samples=500, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 2), (2, 1))
    )
    assert first == second != other


def test_a_time_limit_keeps_the_draws_so_far():
    pair = grapopt.Blocks("parallel(a, b)", reliability=0.9, error_factor=3)
    spread = uncertainty(pair, samples=10**8, time_limit=0.3)
    assert f"only {len(spread.draws):,} of" in spread.notes[0]
    with pytest.raises(LimitError, match="time limit"):
        uncertainty(pair, time_limit=0)


def test_what_cannot_be_done_is_refused_by_name():
    plain = grapopt.Series(["a"], reliability=0.9)
    airliner, result = solved("airliner")
    for call, message in [
        (lambda: uncertainty(plain), "error_factor: no part in use has one"),
        (lambda: uncertainty(plain, error_factor=0.3), "error_factor: must be between 1 and"),
        (lambda: uncertainty(grapopt.Series(["a"]), error_factor=2), "no reliability"),
        (lambda: uncertainty(airliner, design=result, error_factor=2), "chooses its reliab"),
        (lambda: uncertainty(solved("water")[0], error_factor=2), "design"),
        (lambda: uncertainty(solved("data-centre")[0], design={}, error_factor=2), "no part, so"),
        (lambda: grapopt.Series(["a"], error_factor={"a": "high"}), r"system\.error_factor\.a"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    grid = grapopt.Network(grid_links(9), 0, 80, reliability=0.9)
    with pytest.raises(LimitError, match="needs exact evaluation"):
        uncertainty(grid, error_factor=2, memory_limit=1 << 20)


def test_many_components_keep_to_the_time_limit():
    system = grapopt.Series([f"a{at}" for at in range(10_000)], unreliability=1e-6)
    start = time.perf_counter()
    with pytest.raises(LimitError, match="time limit"):
        uncertainty(system, error_factor=3, time_limit=0.1)
    assert time.perf_counter() - start < 3


def test_few_draws_explain_no_more_than_the_whole():
    pair = grapopt.Series(["a", "b"], reliability=0.9, error_factor=3)
    assert sum(row["share"] for row in uncertainty(pair, samples=20).sources) <= 1 + 1e-12


def test_the_notes_name_the_risk_that_counts_as_certain():
    causes = [{"name": "fire", "probability": 0.1, "affects": ["a"]}]
    data = {"reliability": {"a": 0.9, "b": 0.9, "perfect": 1}, "error_factor": {"a": 3}}
    system = grapopt.Series(["a", "b", "perfect"], causes=causes, **data)
    assert uncertainty(system, samples=20).notes == [
        "1 of 3 kinds of part in use has no error factor, and counts as certain.",
        "The chances of the common causes count as certain.",
    ]


def test_a_group_is_a_name():
    pair = grapopt.Series(["a", "b"], error_group={"a": " make  1", "b": "make 1"})
    assert pair.to_dict()["error_group"] == "make 1"
    for group in (["a", "b"], {"a": None}, math.nan):
        with pytest.raises(InputError, match=r"system\.error_group.*expected a name"):
            grapopt.Series(["a", "b"], error_group=group)


@pytest.mark.parametrize(("name", "notes"), [("airliner", 1), ("overspeed", 1), ("water", 0)])
def test_a_problem_says_if_it_has_no_use_for_error_factors(name, notes):
    document = solved(name)[0].to_dict()
    document["system"] |= {"error_factor": 3}
    found = grapopt.check(grapopt.from_dict(document)).notes
    assert sum("have no effect" in note for note in found) == notes

"""What `evaluate` and the analyses give where no diagram fits, or time is short."""

import json
import random

import networkx as nx
import pytest

import grapopt
from grapopt import InputError, LimitError, Network
from random_systems import grid_links

SMALL = {"memory_limit": 100_000}


def grid(side, unreliability, **ends):
    ends = ends or {"source": 0, "sink": side * side - 1}
    return Network(grid_links(side), unreliability=unreliability, **ends)


def cube(dimensions, unreliability):
    graph = nx.convert_node_labels_to_integers(nx.hypercube_graph(dimensions))
    return Network(graph, 0, 2**dimensions - 1, unreliability=unreliability)


@pytest.mark.parametrize("seed", range(8))
def test_intervals_hold_the_exact_value(seed):
    rng = random.Random(seed)
    ends = rng.choice([{}, {"terminals": "all"}, {"sources": [0, 7], "sinks": [63, 56, 30]}])
    ends = ends or {"source": 0, "sink": 63}
    duct = {"name": "duct", "probability": 1e-4, "affects": ["0-1", "27-28"]}
    system = grid(8, rng.choice([1e-6, 1e-3, 0.1]), causes=[duct], **ends)
    truth = grapopt.evaluate(system, "bdd").unreliability
    found = grapopt.evaluate(system, tolerance=0.05, confidence=1 - 1e-6, samples=200_000, **SMALL)
    lower, upper = found.unreliability_interval
    assert found.method != "bdd"
    assert found.guaranteed == (found.method == "bounds") == (found.confidence is None)
    assert 0 < lower * (1 - 1e-12) <= truth <= upper * (1 + 1e-12)
    assert lower <= found.unreliability <= upper


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5])
def test_bounds_are_as_tight_as_asked_and_say_that_they_are_guaranteed(tolerance):
    found = grapopt.evaluate(grid(16, 1e-5), tolerance=tolerance, memory_limit=2**24)
    lower, upper = found.unreliability_interval
    assert (found.method, found.guaranteed, found.samples) == ("bounds", True, None)
    assert upper - lower <= tolerance * upper
    assert found.unreliability == pytest.approx(2e-10, rel=tolerance + 1e-4)  # The two corners.
    assert "Guaranteed: unreliability 2" in found.summary()
    assert "Reliability is within guaranteed bounds" in found.notes[0]
    assert json.loads(json.dumps(found.to_dict()))["unreliability_interval"] == [lower, upper]


def test_rare_failures_of_a_wide_network_are_sampled_alike_on_any_threads():
    system = cube(8, 0.01)
    found, again = (grapopt.evaluate(system, samples=30_000, threads=n, **SMALL) for n in (1, 2))
    assert (found.method, found.guaranteed, found.confidence) == ("rare-event", False, 0.95)
    assert found.unreliability == again.unreliability == pytest.approx(2e-16, rel=0.3, abs=0)
    assert "Sampled: unreliability " in found.summary()
    assert "at 95% confidence" in found.summary()
    assert "a rare-event estimate" in found.notes[0]


def test_no_failure_seen_is_not_a_reliability_of_one():
    summary = grapopt.evaluate(grid(3, 1e-9), "monte-carlo", samples=1000).summary()
    assert summary.startswith("Reliability above 0.99")


def test_a_time_limit_leaves_auto_an_interval_and_makes_the_rest_refuse():
    system = grid(14, 0.01)
    found = grapopt.evaluate(system, time_limit=600, tolerance=0.01, memory_limit=2**22)
    assert found.unreliability_interval == pytest.approx((2.04e-4, 2.04e-4), rel=0.02)
    calls = [
        lambda: grapopt.evaluate(system, "bdd", time_limit=0),
        lambda: grapopt.evaluate(system, "monte-carlo", samples=10**12, time_limit=0),
        lambda: grapopt.minimal_cut_sets(system, time_limit=0),
        lambda: grapopt.survival_signature(system, time_limit=0),
    ]
    for call in calls:
        with pytest.raises(LimitError, match="time limit of 0 s"):
            call()


def test_importance_and_supply_without_a_diagram():
    duct = {"name": "duct", "probability": 1e-5, "affects": ["0-1", "0-8"]}
    system = grid(8, 1e-3, source=0, sinks=[63, 36], causes=[duct])
    exact, rough = grapopt.importance(system), grapopt.importance(system, memory_limit=400_000)
    assert rough.attrs["method"] != exact.attrs["method"]
    assert "estimates" in rough.attrs["notes"][0]
    assert list(rough.birnbaum) == pytest.approx(list(exact.birnbaum), rel=0.05, abs=1e-5)
    truth = grapopt.supply(system).unreliability
    table = grapopt.supply(system, tolerance=0.5, confidence=1 - 1e-6, **SMALL)
    assert ((table.lower <= truth * (1 + 1e-12)) & (truth <= table.upper * (1 + 1e-12))).all()


@pytest.mark.parametrize(
    "keys", [{"time_limit": -1}, {"time_limit": "soon"}, {"tolerance": 0}, {"tolerance": 2}]
)
def test_bad_limits(keys):
    with pytest.raises(InputError, match=f"^{next(iter(keys))}: "):
        grapopt.evaluate(grid(2, 0.1), **keys)

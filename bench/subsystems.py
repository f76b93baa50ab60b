"""k-out-of-n and standby subsystems: the classic problems beside repyability, and a network."""

import random

import grapopt
import trials
from common import expect, proofs, proved_within, row, table, timed
from peers import ratio, shown
from trials import run

TARGET = 100
CLASSICS = ["coit-active", "coit-cold", "coit-active-or-cold", "coit-mixed", "coit-liu"]
# Two rows of six nodes with rungs, and four diagonals.
LADDER = [(n, n + 2) for n in range(10)] + [(n, n + 1) for n in range(0, 12, 2)]
LADDER += [(n, n + 3) for n in range(0, 8, 2)]


def beside_repyability() -> None:
    table("Problem", "grapopt", "repyability", "Ratio")
    for name in CLASSICS:
        ours = run(trials.grapopt_standby, name)
        if name == "coit-mixed":
            row(f"`{name}`", shown(ours), "cannot pose it", "")
            continue
        peer = run(trials.repyability_standby, name)
        # The two models of the switch differ by about 1e-4.
        times = ratio(name, ours, [peer], TARGET, tolerance=1e-3, floor=0.5)
        row(f"`{name}`", shown(ours), shown(peer), times)


def network(seed: int, goal: dict[str, object], **keys: object) -> grapopt.Problem:
    """Every link has three options, and in turn is 2-out-of-n, in standby, or has a beta factor."""
    rng = random.Random(seed)
    system = grapopt.Network(LADDER, 0, 11)
    kinds = [
        {"needed": 2},
        {"strategy": "cold", "switch": 0.98},
        {"needed": 2, "strategy": "active-or-cold", "switch": 0.95},
        {"strategy": "mixed", "switch": 0.97},
        {"needed": 3, "beta": 0.05},
    ]
    options = [
        {"subsystem": name, "option": grade, "mtbf": round(3000 * grade * rng.uniform(0.8, 1.3))}
        | {"cost": round(6 * grade * rng.uniform(0.8, 1.3))}
        for name in system.components
        for grade in (1, 2, 3)
    ]
    rules = [{"name": name, **kinds[i % len(kinds)]} for i, name in enumerate(system.components)]
    return grapopt.RedundancyProblem(
        system, options, goal, subsystems=rules, mission_time=1000, **keys
    )


def on_a_network() -> None:
    goals = {
        "The cheapest at 0.999": ({"minimize": "cost", "reliability": 0.999}, {}),
        "The best for a budget": ({"maximize": "reliability"}, {"limits": {"cost": 450}}),
        "The least total with a `failure_cost`": ({"minimize": "cost", "failure_cost": 1e5}, {}),
    }
    table("Goal", "Result", figures=False)
    for what, (goal, keys) in goals.items():
        problems = [network(seed, goal, **keys) for seed in range(5)]
        runs = [timed(lambda p=p: grapopt.solve(p, time_limit=30), 1) for p in problems]
        row(what, proofs(runs))
        expect("failure_cost" in goal or proved_within(runs, 5), f"{what}, 5 s each")


if __name__ == "__main__":
    beside_repyability()
    on_a_network()

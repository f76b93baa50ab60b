"""Reliability-redundancy allocation: the prover's times, and the speed of IBA and BSSO."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import grapopt
from common import clock, expect, proofs, proved_within, rounded, row, table, timed
from grapopt import benchmarks

PEER_EVALUATIONS = 20_000
LOWER, UPPER = [1.0] * 5 + [0.5] * 5, [10.0] * 5 + [0.999999] * 5


class Bridge:
    """The bridge with IBA's penalty, in plain Python, for the peers. Counts its calls."""

    def __init__(self) -> None:
        document = benchmarks.load("rrap-bridge").to_dict()
        self.rows = [(r["alpha"], r["volume"], r["weight"]) for r in document["subsystems"]]
        self.calls = 0

    def __call__(self, x: Sequence[float]) -> float:
        self.calls += 1
        values = x.tolist() if hasattr(x, "tolist") else x
        cost = volume = weight = 0.0
        works = []
        for (alpha, v, w), position, r in zip(self.rows, values, values[5:], strict=False):
            n = round(position)
            growth = math.exp(n / 4)
            cost += alpha * (-1000 / math.log(r)) ** 1.5 * (n + growth)
            volume += v * n * n
            weight += w * n * growth
            works.append(1 - (1 - r) ** n)
        a, b, c, d, e = works
        crossed = (a + c - a * c) * (b + d - b * d)
        reliability = e * crossed + (1 - e) * (a * b + c * d - a * b * c * d)
        excess = max(0, cost - 175) + max(0, volume - 110) + max(0, weight - 200)
        return float(1 - reliability + 1e15 * excess)


def run_pygmo(objective: Bridge) -> None:
    import pygmo

    class Problem:
        def fitness(self, x: Sequence[float]) -> list[float]:
            return [objective(x)]

        def get_bounds(self) -> tuple[list[float], list[float]]:
            return LOWER, UPPER

    method = pygmo.algorithm(pygmo.de(gen=PEER_EVALUATIONS // 40, ftol=0, xtol=0, seed=1))
    method.evolve(pygmo.population(Problem(), 40, seed=1))


def run_niapy(objective: Bridge) -> None:
    from niapy.algorithms.basic import DifferentialEvolution
    from niapy.problems import Problem
    from niapy.task import Task

    problem = type("Bridge", (Problem,), {"_evaluate": lambda _, x: objective(x)})(10, LOWER, UPPER)
    DifferentialEvolution(population_size=40, seed=1).run(Task(problem, max_evals=PEER_EVALUATIONS))


def run_pymoo(objective: Bridge) -> None:
    import numpy as np
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.optimize import minimize
    from pymoo.problems.functional import FunctionalProblem

    problem = FunctionalProblem(10, objective, xl=np.array(LOWER), xu=np.array(UPPER))
    minimize(problem, DE(pop_size=40), ("n_eval", PEER_EVALUATIONS // 4), seed=1)


def run_scipy(objective: Bridge) -> None:
    from scipy.optimize import differential_evolution

    bounds = list(zip(LOWER, UPPER, strict=True))
    options: dict[str, Any] = {"popsize": 4, "tol": 0, "polish": False, "updating": "deferred"}
    differential_evolution(objective, bounds, maxiter=PEER_EVALUATIONS // 40, seed=1, **options)


def peer_rate(run: Callable[[Bridge], None]) -> float:
    objective = Bridge()

    def work() -> int:
        objective.calls = 0
        run(objective)
        return objective.calls

    seconds, calls = timed(work)
    return calls / seconds


def time_auto() -> None:
    every = benchmarks.names("reliability-redundancy")
    for what, names, allowed in (
        ("the four classic problems", [name for name in every if name.startswith("rrap")], 0.1),
        ("`grrap-1` to `grrap-5`", [f"grrap-{number}" for number in range(1, 6)], 2),
        ("`grrap-6`", ["grrap-6"], 2),
    ):
        runs = [timed(partial(grapopt.solve, benchmarks.load(name))) for name in names]
        row(f"`auto` on {what}", proofs(runs))
        expect(proved_within(runs, allowed), f"{what}, {allowed} s each")
        for name, (_, result) in zip(names, runs, strict=True):
            expect((result.value or 0) >= benchmarks.get(name).best_known - 1e-9, f"{name}'s best")


def time_heuristics() -> None:
    seconds, result = timed(partial(grapopt.solve, benchmarks.load("rrap-bridge"), "iba"), 5)
    rate = result.evaluations / seconds
    point = [part[key] for key in ("count", "reliability") for part in result.parts]
    if not math.isclose(Bridge()(point), result.unreliability or 0, rel_tol=1e-9):
        raise SystemExit("the peers' objective disagrees with grapopt's")
    row("IBA on the bridge", f"{rounded(rate)} evaluations a second")
    figures = []
    for run in (run_pygmo, run_scipy, run_pymoo, run_niapy):
        peer = run.__name__.removeprefix("run_")
        try:
            times = rate / peer_rate(run)
        except ImportError:
            figures.append(f"{peer} not installed")
            continue
        figures.append(f"{peer} {rounded(times)}")
        expect(times >= 20, f"20 times {peer}")
    row("Times the rate of differential evolution with a Python objective", ", ".join(figures))
    seconds, _ = timed(partial(grapopt.solve, benchmarks.load("grrap-6"), "bsso"))
    row("One BSSO run on `grrap-6`", clock(seconds))
    expect(seconds < 0.5, "BSSO in 0.5 s")


def main() -> None:
    table("Work", "Result", figures=False)
    time_auto()
    time_heuristics()


if __name__ == "__main__":
    main()

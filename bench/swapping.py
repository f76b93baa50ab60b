"""Survival signatures, the swapping prover and the bee colony, on the paper's examples."""

from functools import partial

import grapopt
from common import clock, expect, grid, row, table, timed
from grapopt import benchmarks, methods


def signatures() -> None:
    system = grid(6)
    types = {"a": system.components[::2], "b": system.components[1::2]}
    seconds, _ = timed(partial(grapopt.survival_signature, system, types=types, method="bdd"))
    row("Two-type signature of a 6x6 grid (60 links), from Python", clock(seconds))
    expect(seconds < 1, "the signature in 1 s")


def proofs() -> None:
    for name in benchmarks.names("swapping"):
        seconds, result = timed(partial(grapopt.solve, benchmarks.load(name)))
        alone, _ = timed(partial(grapopt.solve, benchmarks.load(name), threads=1))
        status = "proved" if result.status == "optimal" else result.status
        row(f"`auto` on `{name}`", f"{status} in {clock(seconds)}; {clock(alone)} on one thread")
        expect(result.value >= benchmarks.get(name).best_known - 1e-9, f"{name}'s best")


def bees() -> None:
    problem, method = benchmarks.load("swapping-2"), methods.ABC(iterations=4000)
    seconds, _ = timed(partial(grapopt.solve, problem, method), 2)
    row("ABC on `swapping-2`, at the paper's settings", clock(seconds))
    expect(seconds < 5, "ABC in 5 s")


def main() -> None:
    table("Work", "Result", figures=False)
    signatures()
    proofs()
    bees()


if __name__ == "__main__":
    main()

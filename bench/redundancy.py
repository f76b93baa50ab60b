"""The redundancy prover and DCBA-dEDA.

python bench/redundancy.py CASES.jsonl solves a file of instances instead, one JSON object a line
with `name`, `input` (a problem file's keys) and `expect.value`.
"""

import json
import random
import sys
from pathlib import Path

import grapopt
from common import clock, expect, proofs, proved_within, row, table, timed
from grapopt import benchmarks
from trials import peak_mib


def solved(
    problem: grapopt.Problem, runs: int = 1, threads: int = 1, **options: object
) -> tuple[float, grapopt.Result]:
    return timed(lambda: grapopt.solve(problem, seed=1, threads=threads, **options), runs)


def prove(what: str, problems: list[grapopt.Problem], seconds: float) -> None:
    runs = [solved(problem, time_limit=10 * seconds) for problem in problems]
    row(what, proofs(runs))
    expect(proved_within(runs, seconds), f"{what}, {seconds} s each")


def long_series(seed: int) -> grapopt.Problem:
    """Four options a subsystem, and limits that allow two to three parts in each."""
    rng = random.Random(seed)
    resources = ["cost", "weight", "volume", "power"]
    options = [
        {"subsystem": name, "option": kind, "reliability": round(rng.uniform(0.7, 0.97), 3)}
        | {key: round(rng.uniform(1, 10), 2) for key in resources}
        for name in range(50)
        for kind in range(4)
    ]
    goal, limits = {"maximize": "reliability"}, dict.fromkeys(resources, 700)
    return grapopt.RedundancyProblem(grapopt.Series(range(50)), options, goal, limits=limits)


def instances(path: Path) -> None:
    times, right = [], 0
    for case in map(json.loads, path.read_text().splitlines()):
        seconds, result = solved(grapopt.from_dict(case["input"]), time_limit=10)
        times.append(seconds)
        right += result.status == "optimal" and abs(result.value - case["expect"]["value"]) < 1e-9
    figure = f"{'all' if right == len(times) else right} proved in {clock(sum(times))} together, "
    figure += f"the slowest in {clock(max(times))}, in {peak_mib():.0f} MiB"
    row(f"The {len(times)} instances", figure)
    expect(right == len(times) and sum(times) < 120 and peak_mib() < 1000, "all in 120 s and 1 GB")


def built_in() -> None:
    for what, prefix, seconds in (
        ("`grap-1` to `grap-10`", "grap", 2),
        ("The 33 Fyffe problems", "fyffe", 1),
    ):
        names = [name for name in benchmarks.names("redundancy") if name.startswith(prefix)]
        prove(what, list(map(benchmarks.load, names)), seconds)
    prove("Five series of 50 subsystems with four resources", list(map(long_series, range(5))), 5)

    largest = benchmarks.load("grap-10")
    one, two = (solved(largest, 3, threads)[0] for threads in (1, 2))
    row("`grap-10` on two threads", f"{one / two:.1f} times as fast as on one")
    seconds, _ = solved(largest, 3, method="dcba-deda", evaluator="monte-carlo")
    row("DCBA-dEDA on `grap-10` with CA-MCS, at the paper's settings", clock(seconds))
    expect(seconds < 2, "DCBA-dEDA in 2 s")


def main() -> None:
    table("Work", "Result", figures=False)
    for argument in sys.argv[1:]:
        instances(Path(argument))
    if not sys.argv[1:]:
        built_in()


if __name__ == "__main__":
    main()

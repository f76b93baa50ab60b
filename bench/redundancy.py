"""The redundancy prover and DCBA-dEDA.

python bench/redundancy.py [CASES.jsonl] also solves a file of instances, one JSON object a line
with `name`, `input` (a problem file's keys) and `expect.value`.
"""

import json
import random
import resource
import sys
from pathlib import Path

import grapopt
from common import report, timed
from grapopt import benchmarks


def solved(
    problem: grapopt.Problem, runs: int = 1, **options: object
) -> tuple[float, grapopt.Result]:
    return timed(lambda: grapopt.solve(problem, seed=1, **options), runs)


def proved_within(what: str, problems: list[grapopt.Problem], seconds: float) -> None:
    runs = [solved(problem, time_limit=10 * seconds) for problem in problems]
    proved = sum(result.status == "optimal" for _, result in runs)
    slowest = max(time for time, _ in runs)
    figure = f"{proved} of {len(runs)} proved, slowest {slowest:.3g} s"
    report(what, figure, f"{seconds} s each", proved == len(runs) and slowest < seconds)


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
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    figure = f"{right} of {len(times)} proved, {sum(times):.3g} s, "
    figure += f"slowest {max(times):.2g} s, {peak:.0f} MiB"
    met = right == len(times) and sum(times) < 120 and peak < 1000
    report(path.name, figure, "120 s, 1 GB", met)


def main() -> None:
    for argument in sys.argv[1:]:
        instances(Path(argument))
    for prefix, seconds in (("grap", 2), ("fyffe", 1)):
        names = [name for name in benchmarks.names("redundancy") if name.startswith(prefix)]
        proved_within(f"{prefix} benchmarks", list(map(benchmarks.load, names)), seconds)
    proved_within("50 subsystems in series, four resources", list(map(long_series, range(5))), 5)

    largest = benchmarks.load("grap-10")
    one, two = (solved(largest, 3, threads=threads)[0] for threads in (1, 2))
    report("grap-10 proved on one thread and on two", f"{one:.2g} s and {two:.2g} s")
    seconds, result = solved(largest, 3, method="dcba-deda", evaluator="monte-carlo")
    figure = f"{seconds:.2g} s, cost {result.value:g}"
    report("DCBA-dEDA on grap-10 with 10,000 samples", figure, "2 s", seconds < 2)


if __name__ == "__main__":
    main()

"""Multi-state problems: the prover at three sizes, and NDBA's speed."""

import multiprocessing
import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import grapopt
from common import clock, expect, percent, proofs, proved_within, row, table, timed
from trials import peak_mib

VERSIONS = (11, 7, 9, 7)
"""The shape of P3 in Xu, Pi, Yang and Chen. Its data could not be found."""
HITS = (0.9, 0.6, 0.2, 0.5)
MODELS = {"none": "no causes", "independent": "independent causes", "exact": "conditioned"}


def generated(copies: int, model: str, target: float, seed: int = 1) -> grapopt.MultistateProblem:
    """P3's shape, count limit and causes. Cost grows with capacity and with availability."""
    draw = random.Random(seed)
    options = []
    for subsystem, versions in enumerate(VERSIONS * copies):
        scale = draw.uniform(0.5, 4)
        for option in range(versions):
            capacity, failing = draw.randint(15, 100), round(draw.uniform(0.005, 0.06), 3)
            cost = scale * (capacity / 100) ** 0.8 * (0.02 / failing) ** 0.15
            options.append(
                {"subsystem": subsystem, "option": option, "availability": 1 - failing}
                | {"capacity": capacity, "cost": round(cost * draw.uniform(0.9, 1.1), 3)}
            )
    names = range(len(VERSIONS) * copies)
    causes = [
        {"name": k, "probability": chance, "affects": {i: HITS[i % 4] for i in names[k::2]}}
        for k, chance in enumerate((0.01, 0.02))
    ]
    curve = {100: 4203, 80: 788, 50: 1228, 20: 2536}
    return grapopt.MultistateProblem(
        grapopt.Series(names),
        options,
        [{"level": level, "duration": hours} for level, hours in curve.items()],
        {"minimize": "cost", "availability": target},
        causes=None if model == "none" else causes,
        common_cause="independent" if model == "independent" else "exact",
        counts={"max_per_option": 8 if model == "none" else 3},
    )


def solve_large(model: str) -> str:
    """Runs in a process of its own, so that the peak memory is this problem's."""
    result = grapopt.solve(generated(10, model, 0.96), time_limit=10)
    gap = "no design" if result.value is None else f"gap {percent(result.gap)}"
    return f"{gap}, {peak_mib():.0f} MiB"


def prove(what: str, problems: list[grapopt.Problem], seconds: float) -> None:
    runs = [timed(partial(grapopt.solve, problem, time_limit=10), 1) for problem in problems]
    row(what, proofs(runs))
    expect(proved_within(runs, seconds), f"{what}, {seconds} s each")


def prover() -> None:
    names = grapopt.benchmarks.names("multistate")
    prove(f"The {len(names)} built-in problems", list(map(grapopt.benchmarks.load, names)), 2)
    targets = (0.94, 0.96, 0.99)
    easy = [generated(1, model, target) for model in ("none", "independent") for target in targets]
    prove("Generated, with no causes or independent ones", easy, 10)
    # The hardest setting varies most from one catalogue to the next.
    hard = [generated(1, "exact", target) for target in targets]
    hard += [generated(1, "exact", 0.99, seed) for seed in (2, 3, 4)]
    prove("Generated, conditioned on the causes", hard, 10)
    for model, label in MODELS.items():
        # A forked worker would have one thread, and this process's memory.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            row(f"40 subsystems after 10 s, {label}", pool.submit(solve_large, model).result())


def ndba() -> None:
    run = partial(grapopt.solve, method="ndba", max_evaluations=10_000)
    plain, _ = timed(partial(run, grapopt.benchmarks.load("lev5-0.99")))
    shared, _ = timed(partial(run, grapopt.benchmarks.load("lev5-common-cause-0.99")), 1)
    row("NDBA, 10,000 evaluations of `lev5`", f"{clock(plain)}; {clock(shared)} with common causes")
    expect(plain < 0.2, "NDBA in 0.2 s")


def main() -> None:
    table("Work", "Result", figures=False)
    prover()
    ndba()


if __name__ == "__main__":
    main()

"""The design of real networks: value and gap against time, beside the published heuristics."""

import math

import grapopt
from common import clock, percent, rounded, row, table, topology

NEEDED = ["sndlib/nobel-eu", "sndlib/cost266"]
OPTIONAL = [*NEEDED, "sndlib/germany50", "gabriel/100/0", "gabriel/500/0"]
# About what a reliability of 0.9999 costs.
BUDGETS = {"sndlib/germany50": 400, "gabriel/500/0": 1700}
MOMENTS = (0.2, 1, 10)
HEURISTICS = ("dcba-deda", "ga", "eda", "pso")
# A made-up catalogue: failures and cost for a link of the mean length.
GRADES = {"aerial": (0.04, 10), "buried": (0.012, 19), "ducted": (0.005, 32)}


def problem(name: str, optional: bool, budget: float | None = None) -> grapopt.Problem:
    """The cheapest design of 0.9999, or the best for a budget, with up to two parts on a link."""
    lengths, source, sink = topology(name)
    mean = sum(lengths.values()) / len(lengths)
    system = grapopt.Network(list(lengths), source, sink)
    options = [
        {"subsystem": link, "option": grade, "reliability": math.exp(-hazard * size)}
        | {"cost": round(cost * size)}
        for link, length in zip(system.components, lengths.values(), strict=True)
        for size in [0.4 + 0.6 * length / mean]
        for grade, (hazard, cost) in GRADES.items()
    ]
    counts = {"min_per_subsystem": 0 if optional else 1, "max_per_subsystem": 2}
    if budget is None:
        goal, limits = {"minimize": "cost", "reliability": 0.9999}, None
    else:
        goal, limits = {"maximize": "reliability"}, {"cost": budget}
    return grapopt.RedundancyProblem(system, options, goal, limits=limits, counts=counts)


def course(posed: grapopt.Problem, maximizing: bool = False) -> list[str]:
    """The cost or the unreliability, and the gap, at each moment of one run up to its proof."""

    def shown(value: float) -> str:
        return rounded(1 - value) if maximizing else f"{value:,.0f}"

    seen: list[grapopt.Progress] = []
    result = grapopt.solve(posed, seed=1, time_limit=MOMENTS[-1], callback=seen.append)
    ended = min(result.seconds, MOMENTS[-1])
    seen.append(grapopt.Progress(0, ended, result.value, result.gap))
    cells = []
    for moment in MOMENTS:
        if result.status == "optimal" and ended <= moment:
            cells.append(f"{shown(result.value)}, proved in {clock(result.seconds)}")
            break
        past = [each for each in seen if each.seconds <= moment and each.value is not None]
        cells.append(f"{shown(past[-1].value)} ({percent(past[-1].gap)})" if past else "none")
    return cells + [""] * (len(MOMENTS) - len(cells))


def best_heuristic(posed: grapopt.Problem) -> str:
    """Each gets the whole time, and the budget of evaluations that it can spend in that."""
    found = []
    for name in HEURISTICS:
        pace = grapopt.solve(posed, name, seed=1, time_limit=0.5, max_evaluations=10**8)
        budget = max(1000, round(pace.evaluations / pace.seconds * MOMENTS[-1]))
        result = grapopt.solve(posed, name, seed=1, time_limit=MOMENTS[-1], max_evaluations=budget)
        found += [] if result.value is None else [result.value]
    return f"{min(found):,.0f}" if found else "none feasible"


def label(name: str) -> str:
    return name.removeprefix("sndlib/").removesuffix("/0")


def main() -> None:
    moments = [f"{moment} s" for moment in MOMENTS]
    table("Network", "Links", *moments, "Heuristics")
    for names, optional in ((NEEDED, False), (OPTIONAL, True)):
        for name in names:
            posed = problem(name, optional)
            links = f"{len(posed.system.components)}, {'optional' if optional else 'all needed'}"
            row(label(name), links, *course(posed), best_heuristic(posed))
    table("Network", "Budget", *moments)
    for name, budget in BUDGETS.items():
        row(label(name), f"{budget:,}", *course(problem(name, True, budget), maximizing=True))


if __name__ == "__main__":
    main()

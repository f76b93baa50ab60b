"""What every heuristic owes its users."""

import re
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from grapopt import (
    CustomProblem,
    InputError,
    _core,
    benchmarks,
    evaluate,
    methods,
    solve,
    stats,
    study,
)

HEURISTICS = [name for name in methods.names() if isinstance(methods.get(name), methods.Heuristic)]
PAGE = (Path(__file__).parents[1] / "docs" / "methods" / "heuristics.md").read_text(
    encoding="utf-8"
)

ARENAS = {
    "redundancy": "grap-3",
    "reliability-redundancy": "rrap-bridge",
    "multistate": "lev4-0.99",
    "swapping": "swapping-1",
}
# Each method meets random search on the kind of problem that its paper uses it for.
HOME = dict.fromkeys(["ba", "iba", "bsso", "sso", "ga", "pso"], "reliability-redundancy")
HOME |= dict.fromkeys(["ndba", "nba", "tmba"], "multistate") | {"abc": "swapping"}

# The table "Against random search" in docs/methods/heuristics.md.
NO_BETTER_THAN_RANDOM = [
    ("nba", "grap-1"),
    ("pso", "grap-1"),
    ("tmba", "rrap-bridge"),
]


def arena(name):
    return ARENAS[HOME.get(name, "redundancy")]


@cache
def ten_runs(problem, name):
    optima = {problem: benchmarks.get(problem).best_known}
    return study(problem, name, seeds=10, max_evaluations=4000, optima=optima)


@pytest.mark.parametrize(
    ("name", "problem"),
    sorted({(n, arena(n)) for n in HEURISTICS if n != "random"} | set(NO_BETTER_THAN_RANDOM)),
)
def test_it_beats_random_search_at_an_equal_budget_or_is_known_not_to(name, problem):
    runs = pd.concat([ten_runs(problem, name), ten_runs(problem, "random")])
    assert (runs["evaluations"] == 4000).all()
    assert not (runs["gap"] < -1e-4).any()
    beats = stats.rank_sum(runs, name)["verdict"][0] == "better"
    assert beats == ((name, problem) not in NO_BETTER_THAN_RANDOM)
    assert beats == (f"| `{name}` | `{problem}` |" not in PAGE)


@pytest.mark.parametrize(
    "name", [name for name in HEURISTICS if "_native_name" in vars(type(methods.get(name)))]
)
def test_python_and_cpp_defaults_agree(name):
    method, native = methods.get(name), {}
    getattr(_core, method._native_name)(native)
    assert native == {key: value for key, value in method if key != "penalty"}


@pytest.mark.parametrize("name", HEURISTICS)
def test_it_meets_a_budget_exactly_on_every_kind_of_problem_that_it_takes(name):
    for kind in sorted(set(methods.get(name).problems) & set(ARENAS)):
        problem = benchmarks.load(ARENAS[kind])
        for budget in (1, 777):
            result = solve(problem, name, max_evaluations=budget)
            assert result.evaluations == budget
            assert result.design is None or evaluate(problem, design=result).feasible


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_python_objective_sees_the_whole_budget_and_only_allowed_points(name):
    seen = []
    bounds = [(-3, 4), (2, 2), (0, 1)]
    problem = CustomProblem(lambda x: seen.append(x) or -x.sum(), bounds, integer=True)
    result = solve(problem, name, max_evaluations=400)
    assert len(seen) == 400
    assert (problem.search_space().snap(seen) == seen).all()
    assert result.value == -max(map(sum, seen))


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_budget_replaces_the_iterations(name):
    method = methods.get(name, iterations=1)
    assert solve(benchmarks.load(arena(name)), method, max_evaluations=1500).evaluations == 1500


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_seed_fixes_the_result(name):
    def trace(seed, threads):
        problem = benchmarks.load(arena(name))
        result = solve(problem, name, seed=seed, threads=threads, max_evaluations=1000)
        return result.design, [(moment.evaluations, moment.value) for moment in result.history]

    assert trace(1, 1) == trace(1, 2) != trace(2, 1)


OURS = ["dcba-deda", "wba", "dba", "ba-or", "eda", "discrete-sso", "hso", "nba", "tmba"]


@pytest.mark.parametrize("name", OURS)
def test_every_number_is_checked_and_steers_the_search(name):
    problem = benchmarks.load("grap-6")
    base = {"population": 10, "iterations": 60}
    far = {"population": 9, "iterations": 9, "patience": 1, "cp": 0.6, "cw": 0.8}
    far |= {"max_habitat": 0.7, "max_compensation": 0.2}

    def trace(**changes):
        """Every point's value, as the penalty sees it."""
        seen = []
        method = methods.get(
            name, **base | changes, penalty=lambda s: seen.append(s.loss) or s.loss
        )
        solve(problem, method)
        return seen

    for key, default in methods.get(name, **base):
        if isinstance(default, bool) or not isinstance(default, int | float):
            continue
        with pytest.raises(InputError, match=key.removeprefix("max_")):
            trace(**{key: -1})
        other = far.get(key, 0.05 if default > 0.3 else 0.5)
        schedule = {"loudness": "geometric"} if (name, key) == ("dcba-deda", "alpha") else {}
        assert trace(**schedule, **{key: other}) != trace(**schedule), key


@pytest.mark.parametrize("name", ["ba-or", "hso"])
def test_a_stand_in_says_so_in_its_result(name):
    assert "stand-in" in solve(benchmarks.load("grap-1"), name, max_evaluations=60).notes[0]


def test_the_manual_lists_every_method_and_every_parameter_of_its_own():
    assert sorted(re.findall(r"^\| `([\w-]+)` \| `[A-Z]", PAGE, re.MULTILINE)) == methods.names()
    for name in OURS:
        section = PAGE.partition(f"\n## {name}\n")[2].partition("\n## ")[0]
        section += PAGE.partition("\n## Shared parameters\n")[2].partition("\n## ")[0]
        assert [key for key, _ in methods.get(name) if f"`{key}`" not in section] == []

"""Minimal path sets and cut sets."""

import random

import pytest

import grapopt
from grapopt import LimitError, minimal_cut_sets, minimal_path_sets
from random_systems import FORMS, components_of, grid_links, random_structure, works
from swapping_reference import states


def least(family):
    return {each for each in family if not any(each - {name} in family for name in each)}


@pytest.mark.parametrize("form", FORMS)
def test_random_systems_match_brute_force(form):
    rng = random.Random(form)
    for _ in range(30):
        structure = random_structure(rng, form, 9)
        names = components_of(structure)
        system = grapopt.from_dict({"system": structure})
        paths = {up for up in states(names) if works(structure, up)}
        cuts = {frozenset(names) - up for up in states(names) if up not in paths}
        for find, family in ((minimal_path_sets, paths), (minimal_cut_sets, cuts)):
            found = find(system)
            assert len(found) == len(least(family))
            assert set(map(frozenset, found)) == least(family)
            assert found == sorted(found, key=len)
            size = rng.randint(0, 3)
            assert find(system, max_size=size) == [each for each in found if len(each) <= size]


def test_a_grids_paths_are_its_self_avoiding_walks():
    assert len(minimal_path_sets(grapopt.Network(grid_links(5), 0, 24))) == 8512


def test_the_small_sets_of_a_system_with_too_many():
    system = grapopt.Network(grid_links(7), 0, 48)
    assert minimal_cut_sets(system, max_size=2) == [("0-1", "0-7"), ("41-48", "47-48")]
    with pytest.raises(LimitError, match="more than 1000 minimal sets"):
        minimal_path_sets(system, limit=1000)


def test_a_long_system_needs_no_deep_recursion():
    names = [f"c{i}" for i in range(30_000)]
    system = grapopt.Paths([names[::2], names[1::2]])
    assert [len(path) for path in minimal_path_sets(system)] == [15_000, 15_000]


@pytest.mark.parametrize("form", FORMS)
def test_components_fixed_at_0_or_1_stay_out_of_cut_sets(form):
    rng = random.Random(form)
    for _ in range(60):
        structure = random_structure(rng, form, 8)
        values = {name: rng.choice([0, 1, 0.9, 0.9, 0.9]) for name in components_of(structure)}
        free, perfect = ({name for name in values if values[name] == v} for v in (0.9, 1))
        cuts = {
            frozenset(free - up) for up in states(list(free)) if not works(structure, up | perfect)
        }
        system = grapopt.from_dict({"system": structure | {"reliability": values}})
        found = minimal_cut_sets(system, limit=len(least(cuts)) or 1)
        assert sorted(map(sorted, found)) == sorted(map(sorted, least(cuts)))


def test_a_component_that_ages_or_is_designed_is_not_fixed():
    life = {"a": {"distribution": "exponential", "rate": 1}}
    assert minimal_cut_sets(grapopt.Series(["a", "b"], reliability=1, lifetime=life)) == [("a",)]
    options = [{"subsystem": "a", "option": "x", "reliability": 0.9, "cost": 1}]
    goal = {"minimize": "cost", "reliability": 0.5}
    problem = grapopt.RedundancyProblem(grapopt.Series(["a", "b"], reliability=1), options, goal)
    assert minimal_cut_sets(problem) == [("a",)]

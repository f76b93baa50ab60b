"""Survival signatures, against published tables and brute force."""

import math
import random
from fractions import Fraction

import pytest

import grapopt
from grapopt import InputError, LimitError, survival_signature
from random_systems import FORMS, components_of, grid_links, random_structure
from swapping_reference import (
    EXAMPLE_1,
    bridge,
    failed_states,
    failure_counts,
    random_swaps,
    random_types,
)

both_methods = pytest.mark.parametrize("method", ["truth-table", "bdd"])


def fractions(frame):
    """The rows that are not zero."""
    rows = frame.drop(columns="probability").to_numpy(dtype=object).tolist()
    return {tuple(row[:-2]): Fraction(*row[-2:]) for row in rows if row[-2]}


def column(keys, text):
    return dict(zip(keys, map(Fraction, text.split()), strict=True))


@both_methods
def test_table_2(method):
    system = grapopt.Blocks("series(1, parallel(2, 3))", types={"a": [1, 2], "b": [3]})
    keys = [(1, 1), (2, 0), (2, 1)]
    assert fractions(survival_signature(system, method=method)) == column(keys, "1/2 1 1")
    swapped = survival_signature(system, swaps=[(2, 1)], method=method)
    assert fractions(swapped) == column(keys, "1 1 1")
    assert swapped.columns.tolist() == ["a", "b", "working_states", "states", "probability"]
    assert swapped.probability.tolist() == [0, 0, 0, 1, 1, 1]


@both_methods
@pytest.mark.parametrize(
    ("swaps", "printed"),
    [
        ([], "1/18 1/6 1/3 1/2"),
        ([(2, 1)], "1/9 1/3 1/2 3/4"),
        ([(2, 5)], "1/18 1/6 5/12 1/2"),
        ([(2, 1), (3, 4)], "1/18 1/3 5/12 3/4"),
        ([(2, 1), (4, 3)], "2/9 1/3 2/3 3/4"),
    ],
)
def test_table_5(method, swaps, printed):
    keys = [(2, 2), (2, 3), (3, 2), (3, 3), (4, 0), (4, 1), (4, 2), (4, 3)]
    found = survival_signature(bridge(), swaps=swaps, method=method)
    assert fractions(found) == column(keys, printed + " 1 1 1 1")


@both_methods
def test_table_8(method):
    system = grapopt.Blocks(EXAMPLE_1, types={"a": [1, 2, 3, 5, 8], "b": [4, 6, 7, 9]})
    keys = [(3, 2), (3, 3), (3, 4), *((a, b) for a in (4, 5) for b in (1, 2, 3, 4))]
    plain = survival_signature(system, method=method)
    assert fractions(plain) == column(keys, "1/20 9/40 3/10 1/20 1/3 13/20 4/5 1/2 5/6 1 1")
    swapped = survival_signature(system, swaps=[(8, 5), (7, 4), (9, 6)], method=method)
    assert fractions(swapped) == column(keys, "2/5 3/5 3/5 1/5 5/6 1 1 3/4 1 1 1")


@pytest.mark.parametrize("form", FORMS)
def test_random_systems_match_brute_force(form):
    rng = random.Random(form)
    for _ in range(25):
        structure = random_structure(rng, form, 10)
        names = components_of(structure)
        types = random_types(rng, names, 4)
        swaps = random_swaps(rng, types)
        failing = failure_counts(failed_states(structure, names, swaps), types.values())
        system = grapopt.from_dict({"system": structure | {"types": types}})
        for method in ("truth-table", "bdd"):
            frame = survival_signature(system, swaps=swaps, method=method)
            assert frame.states.sum() == 2 ** len(names)
            for *key, working, states, _ in frame.itertuples(index=False):
                assert states - working == failing[tuple(key)]


@pytest.mark.parametrize("links", [17, 22, 28])
def test_the_methods_agree_on_large_tables(links):
    rng = random.Random(links)
    extra = [(0, 5), (5, 10), (10, 15), (3, 6)]
    system = grapopt.Network((grid_links(4) + extra)[:links], 0, 11)
    types = random_types(rng, system.components)
    order = max(types.values(), key=len)
    for swaps in ([], [(order[0], order[-1]), (order[-2], order[1]), (order[2], order[3])]):
        table, diagram = (
            survival_signature(system, types=types, swaps=swaps, method=method)
            for method in ("truth-table", "bdd")
        )
        assert table.equals(diagram)
        assert 0 < table.working_states.sum() < 2**links


def test_counts_are_exact_past_64_bits():
    system = grapopt.Blocks(grapopt.k_out_of_n(70, *range(150)), types={"a": range(100)})
    frame = survival_signature(system)
    assert frame.columns[:2].tolist() == ["a", "other"]
    for a, b, working, states, probability in frame.itertuples(index=False):
        assert states == math.comb(100, a) * math.comb(50, b)
        assert (working, probability) == ((states, 1) if a + b >= 70 else (0, 0))


def test_counts_past_the_range_of_a_float():
    frame = survival_signature(grapopt.Blocks(grapopt.parallel(*range(1100))))
    assert frame.working_states.sum() == 2**1100 - 1
    assert frame.probability.tolist() == [0] + [1] * 1100


def test_a_grid_of_60_links_gives_its_reliability_and_shortest_paths():
    links = grid_links(6)
    names = grapopt.Network(links, 0, 35).components
    types = {"a": names[::2], "b": names[1::2]}
    system = grapopt.Network(links, 0, 35, types=types, reliability={"a": 0.9, "b": 0.7})
    frame = survival_signature(system)
    chance = 0.9**frame.a * 0.1 ** (30 - frame.a) * 0.7**frame.b * 0.3 ** (30 - frame.b)
    expected = grapopt.evaluate(system).reliability
    assert (frame.working_states * chance).sum() == pytest.approx(expected, rel=1e-12)
    assert frame.working_states[frame.a + frame.b == 10].sum() == math.comb(10, 5)


def test_without_types_all_components_are_one():
    frame = survival_signature(grapopt.Paths([["a", "b"], ["c"]]))
    assert frame.components.tolist() == [0, 1, 2, 3]
    assert frame.working_states.tolist() == [0, 1, 3, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"swaps": [(1, 3)]}, "swap 1: '1' and '3' are not of the same type"),
        ({"swaps": [(1, 2), (5, 2)]}, "swap 2: '2' is named twice"),
        ({"swaps": [(1, 1)]}, "named twice"),
        ({"swaps": [(1, 99)]}, "no component '99'"),
        ({"swaps": (1, 2)}, "expected a list"),
        ({"swaps": [{1, 2}]}, "expected a pair"),
        ({"swaps": [{"spare": 1}]}, "'target' is missing"),
        ({"types": {"a": [1], "b": [1]}}, "types.b: component '1' is already of type 'a'"),
        ({"types": {"a": []}}, "empty"),
        ({"types": {"states": [1]}}, "column 'states'"),
        ({"method": "bat"}, "method"),
        ({"design": {}}, "plain system"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        survival_signature(bridge(), **options)


def test_size_limits():
    long = grapopt.Series(range(70))
    with pytest.raises(LimitError, match="truth table of 70"):
        survival_signature(long, method="truth-table")
    with pytest.raises(LimitError, match="fewer types"):
        survival_signature(long, types={f"t{i}": [i] for i in range(70)})
    with pytest.raises(LimitError, match="memory limit"):
        survival_signature(grapopt.Network(grid_links(5), 0, 24), memory_limit=1000)

"""The universal generating function."""

import pickle

import pytest

from grapopt import UGF, InputError, LimitError


def part(hit):
    return UGF({1: 0.9 * (1 - hit), (0, 1): 0.9 * hit, 0: 0.1})


def test_section_3_2_of_the_paper():
    first = part(0.01 * 0.3).sum(part(0.01 * 0.6), part(0.02 * 0.6))
    second = part(0) + part(0.02)
    printed = {2: 0.7938, (1, 2): 0.0162, 1: 0.1782, (0, 1): 0.0018, 0: 0.01}
    assert second.states == pytest.approx(printed)
    assert first.states[(2, 3)] == pytest.approx(0.0151, abs=5e-5)
    system = first.minimum(second)
    printed = {2: 0.7688, (1, 2): 0.0185, 1: 0.1997, (0, 1): 0.002, 0: 0.011, (0, 2): 8e-6}
    assert system.states == pytest.approx(printed, abs=6e-5)
    assert system.availability(0.9) == pytest.approx(0.987218, abs=5e-7)


def test_decimal_levels_merge_and_meet_a_tie():
    total = UGF({0.1: 0.5, 0.3: 0.5}) + UGF({0.2: 0.5, 0: 0.5})
    assert list(total.states.values()) == [0.25, 0.5, 0.25]
    assert total.availability(0.3) == 0.75
    assert (UGF({0.7: 1}) + UGF({0.1: 1})).availability(0.8) == 1
    assert UGF({0.8 - 1e-9: 1}).availability(0.8) == 0


@pytest.mark.parametrize(
    ("state", "demand", "share"),
    [
        ((2, 6), 3, 0.75),
        ((2, 6), 2, 1),
        ((2, 6), 6, 0),
        ((2, 6), (4, 8), 0.25),
        ((2, 6), (0, 2), 1),
        (5, (4, 8), 0.25),
        (0, 0, 1),
        ((2, 6), {3: 1, (4, 8): 3}, 0.375),
        ((2, 6), [{"level": 3, "duration": 1}, {"level": 9, "duration": 2}], 0.25),
    ],
)
def test_each_form_of_demand(state, demand, share):
    assert UGF({state: 1}).availability(demand) == share
    assert UGF({state: 1}).unavailability(demand) == 1 - share


def test_interval_probabilities():
    pump = UGF([(0, (0.1, 0.2)), (5, (0.2, 0.3)), (10, (0.5, 0.7))])
    assert (pump + pump).availability_interval(15) == pytest.approx((0.45, 0.91))
    assert (pump + pump).availability_interval(0)[1] == 1
    with pytest.raises(InputError, match="availability_interval"):
        pump.availability(5)
    assert pickle.loads(pickle.dumps(pump + pump)) == pump + pump


def test_a_tiny_unavailability_keeps_its_digits():
    unit = UGF({0: 1e-6, 1: 1 - 1e-6})
    assert unit.sum(unit, unit, unit).unavailability(1) == pytest.approx(1e-24, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("states", "words"),
    [
        ({}, "below 1"),
        ({1: 0.7, 2: 0.7}, "above 1"),
        ({-1: 1}, "entry 1: must not be negative"),
        ({(2, 1): 1}, "out of order"),
        ({(1, 2, 3): 1}, "two bounds"),
        ({1: float("nan")}, "entry 1"),
        ([(1, 0.5, 0.5)], "a performance and its probability"),
        (3, "expected a list"),
    ],
)
def test_bad_states(states, words):
    with pytest.raises(InputError, match=words):
        UGF(states)


def test_too_many_states_are_refused():
    wide = UGF(dict.fromkeys(range(4096), 1 / 4096))
    with pytest.raises(LimitError, match="too many states"):
        wide + wide

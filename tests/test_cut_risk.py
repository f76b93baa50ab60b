"""Fussell-Vesely importances and the likeliest cut sets, against brute force."""

import itertools
import math
import random

import pytest

import grapopt
import multistate_reference
from grapopt import InputError, importance, likeliest_cut_sets
from output_cases import solved
from random_systems import FORMS, components_of, grid_links, hits_of, random_structure, works
from random_systems import widened as with_terminals_and_causes


def brute_force(structure, fails):
    """Each variable's share, each minimal cut set's chance, and the unreliability."""
    components, fails, needs = set(fails), dict(fails), []
    for cause in structure.get("causes", ()):
        fails[cause["name"]] = cause["probability"]
        for name, hit in hits_of(cause).items():
            extra = {f"{cause['name']} hits {name}": hit} if 0 < hit < 1 else {}
            fails |= extra
            needs += [(name, {cause["name"], *extra})] if hit else []
    always = {name for name, q in fails.items() if q == 1}
    free = [name for name, q in fails.items() if 0 < q < 1]
    down = {}
    for state in itertools.product([False, True], repeat=len(free)):
        failed = frozenset(itertools.compress(free, state))
        struck = {name for name, events in needs if events <= failed | always}
        if not works(structure, components - failed - always - struck):
            down[failed] = math.prod(fails[n] if n in failed else 1 - fails[n] for n in free)
    cuts = [cut for cut in down if not any(cut - {name} in down for name in cut)]
    total = sum(down.values())
    shares = {
        name: sum(p for state, p in down.items() if any(name in c and c <= state for c in cuts))
        / (total or 1)
        for name in fails
    }
    return shares, {cut: math.prod(fails[name] for name in cut) for cut in cuts}, total


@pytest.mark.parametrize("form", FORMS)
def test_random_systems_match_brute_force(form):
    rng = random.Random(form)
    for _ in range(25):
        structure = with_terminals_and_causes(rng, random_structure(rng, form, 7))
        chances = [0, 1, 1e-9, 1e-3, 0.1, 0.2, 0.3, 0.45, 0.7]
        fails = {name: rng.choice(chances) for name in components_of(structure)}
        system = grapopt.from_dict({"system": structure | {"unreliability": fails}})
        shares, cuts, total = brute_force(structure, fails)

        frame = importance(system, fussell_vesely=True)
        assert frame.attrs["notes"] == []
        expected = [shares[name] for name in frame.component]
        assert frame.fussell_vesely.tolist() == pytest.approx(expected, rel=1e-9, abs=0)

        count = rng.choice([1, 3, 1000])
        found = likeliest_cut_sets(system, count)
        best = sorted(cuts.values(), reverse=True)[:count]
        assert found.probability.tolist() == pytest.approx(best, rel=1e-12, abs=0)
        assert len(set(found.components)) == len(found)
        for members, chance, share in found.itertuples(index=False):
            assert (chance, share) == pytest.approx((cuts[frozenset(members)], chance / total))


def test_parts_in_parallel_take_part_in_every_failure_of_their_block():
    fails = {"a": 0.1, "b": 0.2, "c": 0.03}
    system = grapopt.Blocks("series(parallel(a, b), c)", unreliability=fails)
    total = 1 - 0.98 * 0.97
    frame = importance(system, fussell_vesely=True)
    assert frame.fussell_vesely.tolist() == pytest.approx([0.02 / total] * 2 + [0.03 / total])
    assert "fussell_vesely" not in importance(system)


def test_each_time_has_its_own_shares():
    system = grapopt.Series(["a", "b"], failure_rate={"a": 1e-3, "b": 3e-3})
    frame = importance(system, [0, 100], fussell_vesely=True)
    expected = [0, 0, *(math.expm1(-hazard) / math.expm1(-0.4) for hazard in (0.1, 0.3))]
    assert frame.fussell_vesely.tolist() == pytest.approx(expected)


def test_past_the_limits_the_answers_say_what_they_are():
    grid = grapopt.Network(grid_links(9), 0, 80, unreliability=1e-3)
    frame = importance(grid, fussell_vesely=True, memory_limit=16 << 20)
    assert frame.fussell_vesely.equals(frame.criticality)
    assert "lower bounds" in frame.attrs["notes"][-1]
    cuts = likeliest_cut_sets(grid, 3, memory_limit=1 << 20)
    assert "only those of up to" in cuts.attrs["notes"][-1]
    assert "shares are estimates" in cuts.attrs["notes"][0]
    assert cuts.probability.tolist() == pytest.approx([1e-6, 1e-6, 1e-9])
    assert cuts.share[0] == pytest.approx(0.5, rel=0.01)


def test_a_link_that_is_not_built_is_in_no_cut_set():
    problem, result = solved("towns")
    absent = {name for name, parts in result.design.items() if not parts}
    absent = absent or {next(iter(result.design))}
    design = result.design | {name: {} for name in absent}
    cuts = likeliest_cut_sets(problem, 100, design=design)
    assert len(cuts)
    assert absent.isdisjoint(itertools.chain(*cuts.components))


@pytest.mark.parametrize("seed", range(8))
def test_multistate_shares_match_the_reference(seed):
    document = multistate_reference.random_document(seed)
    design = {}
    for row in document["options"]:
        design.setdefault(row["subsystem"], {})[row["option"]] = 2

    def fails(**changes):
        return 1 - float(multistate_reference.availability(document | changes, design))

    frame = importance(grapopt.from_dict(document), design=design, fussell_vesely=True)
    shares = dict(zip(frame.component, frame.fussell_vesely * fails(), strict=True))
    for name in design:
        alone = document | {"system": {"series": [name]}}
        own = 1 - float(multistate_reference.availability(alone, {name: design[name]}))
        assert shares[name] == pytest.approx(own, abs=1e-12)
    for cause in document.get("causes", ()):
        others = [other for other in document["causes"] if other is not cause]
        assert shares[cause["name"]] == pytest.approx(fails() - fails(causes=others), abs=1e-12)


def test_a_count_is_checked():
    with pytest.raises(InputError, match="count"):
        likeliest_cut_sets(grapopt.Series(["a"], reliability=0.9), 0)


def test_the_sets_do_not_wait_for_the_unreliability(monkeypatch):
    def late(*_):
        raise TimeoutError

    monkeypatch.setattr(grapopt._core, "evaluate", late)
    cuts = likeliest_cut_sets(grapopt.Series(["a"], reliability=0.9))
    assert cuts.components.tolist() == [("a",)]
    assert math.isnan(cuts.share[0])
    assert "no shares" in cuts.attrs["notes"][0]


def test_equally_likely_sets_keep_the_order_of_the_components():
    cuts = likeliest_cut_sets(grapopt.Series(list("abcd"), reliability=0.9))
    assert cuts.components.tolist() == [(name,) for name in "abcd"]


def test_a_multistate_problem_is_sent_to_importance():
    problem, result = solved("power_station")
    with pytest.raises(InputError, match="`importance` ranks them"):
        likeliest_cut_sets(problem, design=result)


def test_the_command_says_if_there_is_no_set(run, tmp_path):
    grapopt.save(grapopt.Series(["a"], reliability=1), file := tmp_path / "perfect.toml")
    assert "no such sets" in run("cuts", file)


def test_without_hits_a_multistate_criticality_is_what_a_perfect_subsystem_removes():
    problem, result = solved("power_station")
    document = problem.to_dict() | {"causes": []}
    frame = importance(grapopt.from_dict(document), design=result.design, fussell_vesely=True)
    total = 1 - float(multistate_reference.availability(document, result.design))
    for name, criticality in zip(frame.component, frame.criticality, strict=True):
        rest = {other: parts for other, parts in result.design.items() if other != name}
        without = document | {"system": {"series": list(rest)}}
        left = 1 - float(multistate_reference.availability(without, rest))
        assert criticality == pytest.approx(1 - left / total)
    assert (frame.criticality <= frame.fussell_vesely).all()

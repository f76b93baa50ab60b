"""Why a problem is infeasible: what is to blame, and the least that would do."""

import dataclasses
import decimal
import math
import re
from collections.abc import Callable, Iterable, Sequence

from grapopt import _core
from grapopt._common.names import some
from grapopt._run.probes import Finding, Probes, Restraint
from grapopt._run.progress import logger
from grapopt.problems import (
    Problem,
    RedundancyProblem,
    ReliabilityRedundancyProblem,
    SwappingProblem,
)
from grapopt.problems._allocation import AllocationProblem
from grapopt.problems._base import EvaluatorChoice
from grapopt.result import Result

_MAX_SECONDS = 2.0
_MAX_LISTED = 5
# The native prover's own note on a limit, which has no unit and may round down.
_SUPERSEDED = re.compile(r"The least \w+ within the bounds is ")


def with_blame(
    result: Result,
    problem: Problem,
    evaluator: EvaluatorChoice,
    options: Callable[[], _core.RunOptions],
    seconds: float,
    should_stop: Callable[[], bool],
) -> Result:
    """An infeasible result with one more note, found in at most `seconds`."""
    note = None
    if isinstance(problem, ReliabilityRedundancyProblem | SwappingProblem):
        note = _blame_bounds(problem)
    elif isinstance(problem, AllocationProblem):
        probes = Probes(problem, evaluator, options, min(seconds, _MAX_SECONDS), should_stop)
        try:
            cut_off = problem.system._why_never_up() if problem.goal.max_unreliability < 1 else []
            note = cut_off[0] if cut_off else _blame_causes(probes) or _blame_catalogue(probes)
        except KeyboardInterrupt:
            probes.was_stopped = probes.was_interrupted = True
        if probes.was_interrupted:
            result = dataclasses.replace(result, stopped="interrupted")
        cause = (
            "the search for it was stopped" if probes.was_stopped else "a short search found none"
        )
        note = note or f"No limit can be named as the one to blame: {cause}."
    if note is None or note in result.notes:
        return result
    logger.warning("%s", note)
    notes = [each for each in result.notes if not _SUPERSEDED.match(each)]
    return dataclasses.replace(result, notes=[*notes, note])


def _blame_bounds(problem: ReliabilityRedundancyProblem | SwappingProblem) -> str | None:
    """Every amount rises with the count, the reliability and the swaps, so no search is needed."""
    lowest = problem.bounds.reliability[0]
    if isinstance(problem, SwappingProblem):
        point = problem._encode({"reliability": dict.fromkeys(problem.types, lowest)})
    else:
        least = {"count": problem.bounds.count[0], "reliability": lowest}
        point = problem._encode(dict.fromkeys(problem._rows, least))
    parts = problem._parts(point)
    unknown = getattr(problem, "_functions", ())  # The user's own need not rise.
    sentences = []
    for name, limit in problem.limits.items():
        if name not in unknown and (used := sum(part[name] for part in parts)) > limit:
            now, then = _amounts(problem, Restraint("resource", name, limit), used, digits=7)
            sentences.append(
                f"The least {name} within the bounds is {then}, so the limit of {now} is to blame "
                "and must rise to that."
            )
    return " ".join(sentences) or None


def _blame_causes(probes: Probes) -> str | None:
    """If the target is out of reach even for components that never fail by themselves."""
    problem, system = probes.problem, probes.problem.system
    if not system.causes or (found := probes.with_perfect_parts()) is None:
        return None
    least = found.chance.fails if found.method == "bdd" else found.interval.lower
    if found.samples or least <= problem.goal.max_unreliability:
        return None
    slopes = zip(system.causes, found.birnbaum[len(system.components) :], strict=False)
    gains = {cause.name: cause.probability * slope for cause, slope in slopes}
    names = [repr(name) for name in sorted(gains, key=lambda name: -gains[name]) if gains[name] > 0]
    best = 1 - least
    cap = f"un{problem.measure} is at least {least:.3g}"
    if least > 1e-12:
        cap = f"{problem.measure} is at most {_rounded_up(best - 1e-15, 6 + _nines(best))}"
    return (
        "No limit is to blame: the common causes alone put the target out of reach. Even with "
        f"parts that never fail, the {cap if best > 1e-15 else f'{problem.measure} is 0'}."
        + (f" The most is lost to {some(names)}." if names else "")
    )


def _blame_catalogue(probes: Probes) -> str | None:
    """None if the probes settle nothing."""
    problem = probes.problem
    resources = [Restraint("resource", *limit) for limit in problem.limits.items()]
    counts = _count_limits(problem)
    singles = {each: probes.search({each: None}, each.name) for each in resources}
    if needs := {
        each: (_used(problem, each, found.point), found.is_least)
        for each, found in singles.items()
        if found.point
    }:
        return _alternatives(problem, needs)
    limits = [*resources, *counts]
    free = probes.find_any(dict.fromkeys(limits))
    if free.is_ruled_out:
        return _blame_floors(probes, limits, free.best_reliability)
    if len(resources) > 1 and (found := probes.find_any(dict.fromkeys(resources))).point:
        return _together(probes, found)
    if counts and (found := probes.find_any(dict.fromkeys(counts))).point:
        exceeded = _exceeded(problem, counts, found.point)
        for each in sorted(counts, key=lambda each: each not in exceeded):
            if len(needs) <= _MAX_LISTED and (least := _least_count(probes, each)):
                needs[each] = least
        return _alternatives(problem, needs) if needs else _together(probes, found)
    return _together(probes, free) if free.point else None


def _count_limits(problem: AllocationProblem) -> list[Restraint]:
    given = ((key, getattr(problem.counts, key)) for key in ("max_per_subsystem", "max_per_option"))
    shared = [Restraint("counts", key, value) for key, value in given if value is not None]
    return shared + [Restraint("max", *own) for own in _own_maxima(problem).items()]


def _own_maxima(problem: AllocationProblem) -> dict[str, int]:
    rules = problem._rules if isinstance(problem, RedundancyProblem) else {}
    return {name: own.max for name, own in rules.items() if own.max is not None}


def _exceeded(
    problem: AllocationProblem, limits: Iterable[Restraint], point: Sequence[float]
) -> dict[Restraint, float]:
    """The limits that a design breaks, each with the lowest value that admits it."""
    held, exempt = problem._held(point), _own_maxima(problem)

    def used(limit: Restraint) -> float:
        if limit.kind == "resource":
            at = problem.resources.index(limit.name)
            return math.fsum(count * row.resources[at] for row, count in problem._chosen(point))
        if limit.kind == "max":
            return sum(held[limit.name].values())
        if limit.name == "max_per_option":
            return max((count for own in held.values() for count in own.values()), default=0)
        totals = (sum(own.values()) for name, own in held.items() if name not in exempt)
        return max(totals, default=0)

    return {each: n for each in limits if (n := used(each)) > problem._allowed(each.value)}


def _used(problem: AllocationProblem, limit: Restraint, point: Sequence[float]) -> float:
    return _exceeded(problem, [limit], point).get(limit, limit.value)


def _least_count(probes: Probes, limit: Restraint) -> tuple[float, bool] | None:
    """The value of a count limit that would do by itself, and whether no lower one would."""
    if not (found := probes.find_any({limit: None})).point:
        return None
    low, high = int(limit.value), int(_used(probes.problem, limit, found.point))
    is_least = True
    while high - low > 1:
        middle = min((low + high) // 2, 2 * low + 1)  # Low limits are the quick ones to search.
        if (found := probes.find_any({limit: middle})).point:
            high = middle
        else:
            low, is_least = middle, found.is_ruled_out
    return high, is_least


def _together(probes: Probes, found: Finding) -> str | None:
    """Of the limits that a design breaks, those that cannot be put back."""
    problem = probes.problem
    limits = [Restraint("resource", *limit) for limit in problem.limits.items()]
    needed = _exceeded(problem, [*limits, *_count_limits(problem)], found.point)
    for limit in probes.in_time([*reversed(needed)]):
        others = [each for each in needed if each != limit]
        if limit in needed and others and (fewer := probes.find_any(dict.fromkeys(others))).point:
            found, needed = fewer, _exceeded(problem, others, fewer.point)
    resource = next((each.name for each in needed if each.kind == "resource"), None)
    point = probes.search(dict.fromkeys(needed), resource).point or found.point
    needs = _exceeded(problem, needed, point)
    if len(needs) < 2:
        return _sole(problem, *needs.popitem(), is_least=False) if needs else None
    raises = [_raise(problem, *need, is_least=False) for need in needs.items()]
    return (
        f"Several limits are to blame together. It would do to raise {some(raises, _MAX_LISTED)}."
    )


def _blame_floors(probes: Probes, limits: Sequence[Restraint], best: float | None) -> str:
    """For a target that is out of reach with every limit lifted."""
    problem = probes.problem
    opening = "No limit is to blame: however many parts are bought, the "
    is_shown = best is not None and best < 1 - 1e-12
    opening += (
        f"{problem.measure} is at most {_rounded_up(best or 0, 6 + _nines(best or 0))}."
        if is_shown
        else "target is out of reach."
    )
    if problem.goal.max_unreliability == 0:
        return f"{opening} It asks for certainty, which parts that can fail never give."

    def is_freed_by(removed: Iterable[Restraint]) -> bool:
        return bool(probes.find_any(dict.fromkeys([*limits, *removed])).point)

    floors = _floors(problem)
    if not floors or not is_freed_by(floors):
        return opening
    alone = floors if len(floors) == 1 else [f for f in probes.in_time(floors) if is_freed_by([f])]
    if alone:
        names = [_floor_name(problem, each) for each in alone]
        if len(names) == 1:
            return f"{opening} It is capped by {names[0]}."
        return f"{opening} Mending any one of these lifts the cap: {_either(names)}."
    for floor in probes.in_time(floors):
        if is_freed_by(others := [each for each in floors if each != floor]):
            floors = others
    names = [_floor_name(problem, each) for each in floors]
    return (
        f"{opening} Mending all of these would lift the cap: {some(names, _MAX_LISTED, mark=';')}."
    )


def _floors(problem: AllocationProblem) -> list[Restraint]:
    """What more parts cannot make up for."""
    floors = [Restraint("fixed")] if _fallible(problem) else []
    floors += [Restraint("cause", each.name, each.probability) for each in problem.system.causes]
    if not isinstance(problem, RedundancyProblem):
        return floors
    for name, rules in problem._rules.items():
        own = [problem._rows[at].properties.get("beta") for at in problem._places[name]]
        if beta := min((each for each in own if each is not None), default=rules.beta):
            floors.append(Restraint("beta", name, beta))
        if rules.switch < 1 and rules.strategy != "active":
            floors.append(Restraint("switch", name, rules.switch))
        if rules.crews is not None:
            floors.append(Restraint("crews", name, rules.crews))
    return floors


def _fallible(problem: AllocationProblem) -> list[str]:
    """The components without options that can fail, the least reliable first."""
    chances = zip(problem.system.components, problem._fixed_probabilities(), strict=True)
    fails = {name: each.fails for name, each in chances if name not in problem._designed}
    return sorted(filter(fails.get, fails), key=lambda name: -fails[name])


def _floor_name(problem: AllocationProblem, floor: Restraint) -> str:
    if floor.kind == "cause":
        return f"the common cause {floor.name!r} ({floor.value:g})"
    if floor.kind != "fixed":
        noun = "repair crews" if floor.kind == "crews" else floor.kind
        return f"the {noun} of {floor.name!r} ({floor.value:g})"
    names = [*map(repr, _fallible(problem))]
    if len(names) == 1:
        return f"the component {names[0]}, which has no options"
    return f"the components without options ({some(names, _MAX_LISTED)})"


def _alternatives(problem: Problem, needs: dict[Restraint, tuple[float, bool]]) -> str:
    if len(needs) == 1:
        limit, (value, is_least) = needs.popitem()
        return _sole(problem, limit, value, is_least=is_least)
    raises = [_raise(problem, each, n, is_least=least) for each, (n, least) in needs.items()]
    return f"Raising any one of these limits would do: {_either(raises)}."


def _sole(problem: Problem, limit: Restraint, value: float, *, is_least: bool) -> str:
    now, then = _amounts(problem, limit, value)
    mend = f"the least that would do is {then}" if is_least else f"{then} would do"
    names = {"resource": f"limit on {limit.name}", "counts": f"limit counts.{limit.name}"}
    name = names.get(limit.kind, f"max of {limit.name!r}")
    return f"The {name} is to blame: it is {now}, and {mend}."


def _raise(problem: Problem, limit: Restraint, value: float, *, is_least: bool) -> str:
    now, then = _amounts(problem, limit, value)
    return f"{_limit_name(limit)} from {now} to {'at least ' if is_least else ''}{then}"


def _limit_name(limit: Restraint) -> str:
    if limit.kind == "max":
        return f"the max of {limit.name!r}"
    return f"counts.{limit.name}" if limit.kind == "counts" else limit.name


def _amounts(problem: Problem, limit: Restraint, value: float, digits: int = 12) -> tuple[str, str]:
    """The limit, and a value for it that still does once it is typed in."""
    unit = problem.units.get(limit.name, "") if limit.kind == "resource" else ""
    if problem._allowed(float(text := f"{value:.{digits}g}")) < value:
        text = _rounded_up(value, digits)
    return f"{limit.value:.15g} {unit}".strip(), f"{text} {unit}".strip()


def _rounded_up(value: float, digits: int) -> str:
    context = decimal.Context(prec=digits, rounding=decimal.ROUND_CEILING)
    return f"{float(context.create_decimal(f'{value:.17g}')):.{digits}g}"


def _either(items: Sequence[str]) -> str:
    return some(items, _MAX_LISTED, word="or", mark=";")


def _nines(probability: float) -> int:
    return int(-math.log10(1 - probability))

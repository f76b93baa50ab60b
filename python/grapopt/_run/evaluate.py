"""`grapopt.evaluate`."""

import copy
import math
import operator
from collections.abc import Mapping
from typing import Any

from grapopt import _core
from grapopt._common.arguments import choice, mapping
from grapopt._common.run_options import evaluation_options, run_options
from grapopt._common.values import parse_hours
from grapopt._run.assess import describe, input_notes
from grapopt._run.progress import Clock, logger
from grapopt.errors import InputError
from grapopt.problems import Problem
from grapopt.problems._base import EVALUATORS, EvaluatorChoice, as_system
from grapopt.result import Evaluation, Result
from grapopt.systems import System
from grapopt.systems._datasheet import outage_details

DEFAULT_SAMPLES = 1_000_000


def evaluate(
    system: System | Problem,
    method: str = "auto",
    *,
    design: Mapping[Any, Any] | Result | None = None,
    mission_time: float | str | None = None,
    time_limit: float | None = None,
    tolerance: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    confidence: float = 0.95,
    threads: int | None = None,
    memory_limit: int | None = None,
    progress: bool | None = None,
) -> Evaluation:
    """The reliability of a system, or of a `design` for a problem.

    Args:
        system: A system whose components all have a reliability or a failure rate, or a problem.
        method: `bdd` and `bat` are exact, and `monte-carlo` samples. `auto` is `bdd` where the
            diagram fits. Otherwise it gives guaranteed `bounds`, or samples where that is
            better: by `monte-carlo`, or by `rare-event` if failure is rare.
        design: For a problem: a result, or a design in a result's form. It need not be feasible.
            Whether it is, is decided exactly wherever a diagram fits, whatever the method.
        mission_time: For a system with failure rates or lifetimes, in place of its own. In hours,
            or as in "5 years". Without one, components with an `mttr` give the availability.
        time_limit: Seconds. `auto` then returns the interval so far, and the other methods raise
            `LimitError`. Without one, `auto` narrows for an effort of some ten seconds.
        tolerance: How wide an interval may be, as a share of the unreliability; 1e-5 unless given.
        samples: A million for `monte-carlo` unless given. For `auto`, the most that it may take.
        seed: One seed gives one answer on any number of threads, unless there is a time limit.
        confidence: Of a sampled interval.
        threads: Every core unless given.
        memory_limit: Bytes for the diagram; 1 GiB unless given.
        progress: Whether to show a bar; by default, on a terminal.
    """
    method = choice(method, "method", EVALUATORS)
    if samples is None and method == "monte-carlo":
        samples = DEFAULT_SAMPLES
    options = evaluation_options(
        samples=samples,
        seed=seed,
        confidence=confidence,
        tolerance=tolerance,
        threads=threads,
        memory_limit=memory_limit,
    )
    with Clock("evaluate", time_limit, progress) as clock:
        if isinstance(system, Problem):
            if mission_time is not None:
                raise InputError(
                    "mission_time: a problem has its own, which its designs are made for"
                )
            fields = _of_design(system, _design_of(design), method, options, clock)
        elif design is not None:
            raise InputError("design: only a problem has designs, and this is a plain system")
        else:
            system = _during(as_system(system), mission_time)
            fields = _of_system(system, method, options, clock)
    notes = [*input_notes(system), *fields.pop("notes", ())]
    if fields["reliability"] == 0:
        notes += (system.system if isinstance(system, Problem) else system)._why_never_up()
    for note in notes:
        logger.warning("%s", note)
    return Evaluation(**fields, notes=notes, seconds=clock.seconds)


def _of_system(
    system: System, method: str, options: _core.EvaluationOptions, clock: Clock
) -> dict[str, Any]:
    native, components = system._native, system._probabilities()
    repairable = system._mission.repairable
    rates = _failure_frequencies(system, components) if repairable else None
    frequency = None
    if method == "bat":
        fields = _exact(_core.evaluate_by_bat(native, components, clock.stop()), "bat")
    elif method == "monte-carlo":
        fields = _sample(native, components, options, clock)
    else:
        options.must_be_exact, options.importance = method == "bdd", rates is not None
        options.on_progress = clock.narrowed
        found = _core.evaluate(native, components, options, clock.stop())
        fields = fields_of(found, options)
        if rates is not None:
            frequency = math.fsum(map(operator.mul, rates, found.birnbaum))
    if repairable:
        fields["measure"] = "availability"
        fields["details"] = outage_details(fields["unreliability"], frequency)
    return fields


def _of_design(
    problem: Problem,
    design: Mapping[Any, Any],
    method: str,
    options: _core.EvaluationOptions,
    clock: Clock,
) -> dict[str, Any]:
    objective = problem._objective(
        EvaluatorChoice(method, min(options.max_samples, DEFAULT_SAMPLES))
    )
    point = problem._encode(design)
    run = run_options(
        seed=options.seed,
        threads=options.threads or None,
        memory_limit=options.memory_limit,
        time_limit=clock.seconds_left,
    )
    notes = objective.prepare(run)
    assessment = objective.assess(point)
    violations = problem._violations(point, assessment)
    fields = describe(problem, objective, point, assessment) | {
        "measure": problem.measure,
        "method": "monte-carlo" if assessment.interval else "exact",
        "units": problem.units or None,
        "feasible": not violations,
        "violations": violations,
        "notes": notes,
    }
    if method == "monte-carlo":
        fields |= _sample(problem.system._native, assessment.subsystems, options, clock)
    elif method != "auto":
        fields["method"] = method
    return fields


def fields_of(found: _core.Evaluation, options: _core.EvaluationOptions) -> dict[str, Any]:
    """Keyword arguments for an `Evaluation`."""
    fields = _exact(found.chance, found.method)
    if found.method == "bdd":
        return fields
    kinds = {"bounds": "within guaranteed bounds", "monte-carlo": "a Monte Carlo estimate"}
    kind = kinds.get(found.method, "a rare-event estimate")
    fields["notes"] = [f"Reliability is {kind}: {found.why_not_exact}."]
    return fields | _inexact(found.interval, found.samples, options)


def _during(system: System, mission_time: float | str | None) -> System:
    if mission_time is None:
        return system
    hours = parse_hours(mission_time, "mission_time")
    system = copy.copy(system._lasting(hours))
    system.mission_time, system._given_time = hours, mission_time
    return system


def _exact(value: _core.Probability, method: str) -> dict[str, Any]:
    return {"reliability": value.works, "unreliability": value.fails, "method": method}


def _inexact(
    interval: _core.Range, samples: int, options: _core.EvaluationOptions
) -> dict[str, Any]:
    sampling = {"samples": samples, "seed": options.seed, "confidence": options.confidence}
    return (sampling if samples else {}) | {
        "interval": (1 - interval.upper, 1 - interval.lower),
        "unreliability_interval": (interval.lower, interval.upper),
        "guaranteed": not samples,
    }


def _failure_frequencies(system: System, components: list[_core.Probability]) -> list[float] | None:
    """Per hour, if all that can fail has its rates. The system fails when a critical part does."""
    if system.causes:
        return None
    mission, frequencies = system._mission, []
    for name, state in zip(system.components, components, strict=True):
        rate = system._sheet(name).native(mission).repaired_rate(mission.native())
        if rate is None and state.works > 0 and state.fails > 0:
            return None
        frequencies.append((rate or 0) * state.works)
    return frequencies


def _sample(
    system: _core.System,
    components: list[_core.Probability],
    options: _core.EvaluationOptions,
    clock: Clock,
) -> dict[str, Any]:
    isa, samples = _core.supported_isas()[-1], options.max_samples
    failures = _core.count_failures(
        system, components, samples, options.seed, options.threads, isa, clock.stop()
    )
    chance = _core.Probability((samples - failures) / samples, failures / samples)
    interval = _core.binomial_interval(failures, samples, options.confidence)
    return _exact(chance, "monte-carlo") | _inexact(interval, samples, options)


def _design_of(design: object) -> Mapping[Any, Any]:
    if design is None:
        raise InputError("design: a problem has no reliability until a design is given")
    if isinstance(design, Result):
        if design.design is None:
            raise InputError(f"design: the result has none, since its status is {design.status}")
        return design.design
    return mapping(design, "design")

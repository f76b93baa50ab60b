"""`grapopt.evaluate`."""

import copy
import math
import operator
import time
from collections.abc import Mapping
from typing import Any

from grapopt import _core
from grapopt._common.arguments import choice, mapping, whole
from grapopt._common.run_options import memory_bytes, run_options, seed_number, thread_count
from grapopt._common.values import parse_hours, parse_probability
from grapopt._run.assess import describe, input_notes
from grapopt._run.progress import logger
from grapopt.errors import InputError, LimitError
from grapopt.problems import Problem
from grapopt.problems._base import EVALUATORS, EvaluatorChoice, as_system
from grapopt.result import Evaluation, Result
from grapopt.systems import System
from grapopt.systems._datasheet import outage_details


def evaluate(
    system: System | Problem,
    method: str = "auto",
    *,
    design: Mapping[Any, Any] | Result | None = None,
    mission_time: float | str | None = None,
    samples: int = 1_000_000,
    seed: int = 0,
    confidence: float = 0.95,
    threads: int | None = None,
    memory_limit: int | None = None,
) -> Evaluation:
    """The reliability of a system, or of a `design` for a problem.

    Args:
        system: A system whose components all have a reliability or a failure rate, or a problem.
        method: `bdd` and `bat` are exact, and `monte-carlo` samples. `auto` is `bdd` where the
            diagram fits in `memory_limit`, and otherwise samples and says so.
        design: For a problem: a result, or a design in a result's form. It need not be feasible.
            Whether it is, is decided exactly wherever a diagram fits, whatever the method.
        mission_time: For a system with failure rates or lifetimes, in place of its own. In hours,
            or as in "5 years". Without one, components with an `mttr` give the availability.
        samples: For Monte Carlo, like `seed`, `confidence` and `threads`.
        seed: One seed gives one answer, on any number of threads and any processor.
        confidence: Of the interval.
        threads: Every core unless given.
        memory_limit: Bytes for the diagram; 1 GiB unless given.
    """
    start = time.perf_counter()
    method = choice(method, "method", EVALUATORS)
    level = parse_probability(confidence, "confidence")
    if level in (0, 1):
        raise InputError(f"confidence: must be above 0 and below 1, got {level:g}")
    sampling = (whole(samples, "samples", 1, 10**15), seed_number(seed), thread_count(threads))
    notes: list[str] = []
    if isinstance(system, Problem):
        if mission_time is not None:
            raise InputError("mission_time: a problem has its own, which its designs are made for")
        options = run_options(seed=seed, threads=threads, memory_limit=memory_limit)
        objective = system._objective(EvaluatorChoice(method, samples))
        point = system._encode(_design_of(design))
        notes += [*input_notes(system), *objective.prepare(options)]
        assessment = objective.assess(point)
        fields = _score_design(system, objective, point, assessment)
        if method == "monte-carlo":
            fields |= _sample(system.system._native, assessment.subsystems, *sampling, level)
        elif method != "auto":
            fields["method"] = method
    elif design is not None:
        raise InputError("design: only a problem has designs, and this is a plain system")
    else:
        system = _during(as_system(system), mission_time)
        native, components = system._native, system._probabilities()
        notes += input_notes(system)
        diagram = None
        try:
            if method in ("auto", "bdd"):
                diagram = _core.Diagram(native, memory_bytes(memory_limit), reduce=False)
        except LimitError as error:
            if method != "auto":
                raise
            notes.append(f"Reliability is a Monte Carlo estimate: {error}.")
        if diagram is not None:
            fields = _exact(diagram.evaluate(components), "bdd")
        elif method == "bat":
            fields = _exact(_core.evaluate_by_bat(native, components), "bat")
        else:
            fields = _sample(native, components, *sampling, level)
        if system._mission.repairable:
            frequency = None if diagram is None else _outage_frequency(system, diagram, components)
            fields["measure"] = "availability"
            fields["details"] = outage_details(fields["unreliability"], frequency)
    if fields["reliability"] == 0:
        notes += (system.system if isinstance(system, Problem) else system)._why_never_up()
    for note in notes:
        logger.warning("%s", note)
    return Evaluation(**fields, notes=notes, seconds=time.perf_counter() - start)


def _during(system: System, mission_time: float | str | None) -> System:
    if mission_time is None:
        return system
    hours = parse_hours(mission_time, "mission_time")
    system = copy.copy(system._lasting(hours))
    system.mission_time, system._given_time = hours, mission_time
    return system


def _exact(value: _core.Probability, method: str) -> dict[str, Any]:
    return {"reliability": value.works, "unreliability": value.fails, "method": method}


def _outage_frequency(
    system: System, diagram: _core.Diagram, components: list[_core.Probability]
) -> float | None:
    """Per hour, if each component that can fail has its rates: it fails while it is critical."""
    mission, frequencies = system._mission, []
    for name, state in zip(system.components, components, strict=True):
        rate = system._sheet(name).native(mission).repaired_rate(mission.native())
        if rate is None and state.works > 0 and state.fails > 0:
            return None
        frequencies.append((rate or 0) * state.works)
    return math.fsum(map(operator.mul, frequencies, diagram.birnbaum(components)))


def _sample(
    system: _core.System,
    components: list[_core.Probability],
    samples: int,
    seed: int,
    threads: int,
    confidence: float,
) -> dict[str, Any]:
    isa = _core.supported_isas()[-1]
    failures = _core.count_failures(system, components, samples, seed, threads, isa)
    interval = _core.binomial_interval(failures, samples, confidence)
    return {
        "reliability": (samples - failures) / samples,
        "unreliability": failures / samples,
        "method": "monte-carlo",
        "samples": samples,
        "seed": seed,
        "interval": (1 - interval.upper, 1 - interval.lower),
        "unreliability_interval": (interval.lower, interval.upper),
        "confidence": confidence,
    }


def _design_of(design: object) -> Mapping[Any, Any]:
    if design is None:
        raise InputError("design: a problem has no reliability until a design is given")
    if isinstance(design, Result):
        if design.design is None:
            raise InputError(f"design: the result has none, since its status is {design.status}")
        return design.design
    return mapping(design, "design")


def _score_design(
    problem: Problem, objective: _core.Objective, point: list[float], assessment: _core.Assessment
) -> dict[str, Any]:
    violations = problem._violations(point, assessment)
    return describe(problem, objective, point, assessment) | {
        "measure": problem.measure,
        "method": "monte-carlo" if assessment.interval else "exact",
        "units": problem.units or None,
        "feasible": not violations,
        "violations": violations,
    }

"""The fields that a `Result` and an `Evaluation` both give."""

from collections.abc import Sequence
from typing import Any

from grapopt import _core
from grapopt.problems import Problem
from grapopt.systems import System
from grapopt.systems._base import hours_for_years


def input_notes(subject: System | Problem) -> list[str]:
    """What a user should know about a system, or about a problem and its system."""
    if isinstance(subject, System):
        time = hours_for_years(subject._given_time) if subject._is_yearly else ()
        return [*subject._notes, *subject._sheet_notes(subject._mission), *time]
    system = getattr(subject, "system", None)
    return [*(system._notes if isinstance(system, System) else ()), *subject._notes]


def describe(
    problem: Problem,
    objective: _core.Objective,
    point: Sequence[float],
    assessment: _core.Assessment,
) -> dict[str, Any]:
    """Keyword arguments for either class."""
    names = problem._subsystem_names()
    subsystems = {
        name: {problem.measure: state.works}
        for name, state in zip(names, assessment.subsystems, strict=False)
    }
    for name, importance in zip(names, assessment.importance, strict=False):
        subsystems[name]["importance"] = importance
    for name, figures in problem._arrangements(point, assessment).items():
        subsystems[name] |= figures
    fields: dict[str, Any] = {
        "reliability": assessment.system.works,
        "unreliability": assessment.system.fails,
        "resources": dict(zip(problem.resources, assessment.resources, strict=True)),
        "parts": problem._parts(point),
        "subsystems": subsystems,
        "details": problem._details(objective, point, assessment),
    }
    if causes := getattr(getattr(problem, "system", None), "causes", ()):
        fields["causes"] = {cause.name: {"probability": cause.probability} for cause in causes}
        for cause, importance in zip(causes, assessment.importance[len(names) :], strict=False):
            fields["causes"][cause.name]["importance"] = importance
    if assessment.interval is not None:
        fields["interval"] = (1 - assessment.interval.upper, 1 - assessment.interval.lower)
        fields["confidence"] = assessment.confidence
    return fields

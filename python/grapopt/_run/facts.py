"""How a problem or a system was understood, as plain data. Nothing here searches or evaluates."""

from dataclasses import asdict
from typing import Any

from grapopt._read.figures import ERRORS
from grapopt._run.assess import input_notes
from grapopt.errors import InputError
from grapopt.problems import (
    MultistateProblem,
    Problem,
    RedundancyProblem,
    ReliabilityRedundancyProblem,
    SwappingProblem,
)
from grapopt.problems._allocation import AllocationProblem
from grapopt.problems._subsystems import Rules
from grapopt.systems import Network, System
from grapopt.systems._datasheet import Datasheet, Mission

Facts = dict[str, Any]
_EXTRAS = ("start", "capacity", "installed", "test_interval", "beta")


def facts_of(subject: Problem | System) -> Facts:
    """The fields of a `CheckReport`."""
    problem = subject if isinstance(subject, Problem) else None
    system = subject.system if isinstance(subject, Problem) else subject
    mission = subject._mission
    replaced = problem._designed - getattr(problem, "_kept", frozenset()) if problem else ()
    tables = (*system._tables, *(problem._tables if problem else ()))
    facts: Facts = {
        "problem": problem.kind if problem else None,
        "measure": "availability" if mission.repairable else "reliability",
        "mission_time": mission.time,
        "structure": _structure(system),
        "components": [
            {"name": name, **_part(system._sheet(name), mission)}
            for name in system.components
            if name not in replaced
        ],
        "causes": [asdict(cause) for cause in system.causes],
        "tables": [
            {"name": where, "rows": rows, "columns": [column._asdict() for column in columns]}
            for where, rows, columns in tables
        ],
        "notes": input_notes(subject),
    }
    if problem is None:
        return facts | {"types": [_type(*entry) for entry in system.types.items()]}
    facts |= {"goal": problem.goal.to_dict(), "limits": dict(problem.limits)}
    return facts | {"units": problem.units} | _family(problem)


def _structure(system: System) -> Facts:
    structure = system._structure()
    if isinstance(system, Network):
        links = [link | {"directed": "directed" in link} for link in structure["links"]]
        structure |= {"labels": dict(system._labels)} if system._labels else {}
        return {"form": "network", **structure, "nodes": list(system.nodes), "links": links}
    return {"form": next(iter(structure)), **structure}


def _family(problem: Problem) -> Facts:
    if isinstance(problem, AllocationProblem):
        return _catalogue(problem)
    if isinstance(problem, SwappingProblem):
        types = [_type(name, problem.types[name]) | row for name, row in problem._rows.items()]
        return {"bounds": {"reliability": list(problem.bounds.reliability)}, "types": types}
    assert isinstance(problem, ReliabilityRedundancyProblem)
    subsystems = [
        {"name": name, **row, "strategy": rules.strategy, "switch": rules.switch}
        for name, row in problem._rows.items()
        for rules in [problem._rules_of(name)]
    ]
    return {"bounds": problem.bounds.to_dict(), "subsystems": subsystems}


def _type(name: str, members: tuple[str, ...]) -> Facts:
    return {"name": name, "components": list(members)}


def _catalogue(problem: AllocationProblem) -> Facts:
    names = dict.fromkeys(row.subsystem for row in problem._rows)
    facts: Facts = {
        "subsystems": [_subsystem(problem, name) for name in names],
        "options": [
            {"subsystem": row.subsystem, "option": row.option}
            | _part(problem._sheet_of(row), problem._mission, row.properties)
            | {"resources": dict(zip(problem.resources, row.resources, strict=True))}
            for row in problem._rows
        ],
    }
    if isinstance(problem, MultistateProblem):
        total = sum(duration for _, duration in problem._demand)
        facts["demand"] = [{"level": at, "share": time / total} for at, time in problem._demand]
        facts["causes"] = [asdict(cause) for cause in problem._causes]
        facts["common_cause"] = problem.common_cause
    return facts


def _subsystem(problem: AllocationProblem, name: str) -> Facts:
    least, most = problem._counts_of(name)
    counts = {"min": least, "max": most, "max_per_option": problem.counts.max_per_option}
    if not isinstance(problem, RedundancyProblem):
        return {"name": name, **counts}
    rules = problem._rules.get(name, Rules())
    implied = {
        "needed": None if rules.demand else rules.needed,
        "mixing": rules.mixing and rules.is_independent,
        "keeps_existing": name in problem._kept,
    }
    return {"name": name, **vars(rules), **counts, **implied}


def _part(sheet: Datasheet, mission: Mission, given: Facts | None = None) -> Facts:
    """Its figures, in hours and per hour, and the chances that they come to, if they do."""
    figures: Facts = {} if sheet.chance is None else {sheet.chance.key: sheet.chance.value}
    if sheet.life is not None:
        try:
            life = sheet.life.to_dict()
        except InputError:  # The user's own object.
            life = {"distribution": "custom"}
        figures |= {"failure_rate": life["rate"]} if "rate" in life else life
    if sheet.repair_time is not None:
        figures["mttr"] = sheet.repair_time
    figures |= {k: v for k, v in (given or {}).items() if k in _EXTRAS}
    figures |= {key: value for key in ERRORS if (value := getattr(sheet, key))}
    if sheet.lack(mission):
        return {"figures": figures, "works": None, "fails": None}
    chance = sheet.works(mission)
    return {"figures": figures, "works": chance.works, "fails": chance.fails}

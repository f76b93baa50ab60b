"""Results, and designs for a problem, from their files."""

import dataclasses
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from grapopt._common.arguments import PathLike, as_path, check_keys, choice
from grapopt._common.escape import csv_value, printable
from grapopt._common.names import suggestion
from grapopt._read import Row, account_for, read_table
from grapopt._read.documents import check_version
from grapopt._read.formats import is_table_file, read_document
from grapopt._read.text import read_noted_text
from grapopt.errors import InputError
from grapopt.problems._allocation import AllocationProblem
from grapopt.problems._base import Design, Problem
from grapopt.result import FORMAT_VERSION, OPTIONAL_KEYS, Progress, Result


def load_result(path: PathLike) -> Result:
    """The result that `Result.save`, `solve --output` or `solve --json` wrote as JSON."""
    path = as_path(path)
    document = read_document(path)
    try:
        return _as_result(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _as_result(document: dict[str, Any]) -> Result:
    if "status" not in document:
        raise InputError("this is not a saved result: the key 'status' is missing")
    measure = _check_result_keys(document, complete=True)
    document["reliability"] = document.pop(measure)
    if isinstance(document["history"], list):
        keys = [field.name for field in dataclasses.fields(Progress)]
        for moment in document["history"]:
            check_keys(moment if isinstance(moment, dict) else (), "history", keys)
    try:
        text = json.dumps(document, allow_nan=False)
        result = TypeAdapter(Result).validate_json(text, strict=True)
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "result"
        raise InputError(f"{where}: {fault['msg'].lower()}, got {fault['input']!r:.60}") from None
    except (ValueError, TypeError, RecursionError):
        raise InputError("a result holds only text and finite numbers") from None
    _check_sense(result)
    return result


def _check_result_keys(document: dict[str, Any], *, complete: bool) -> str:
    """Removes the version, and gives the key that the reliability has."""
    check_version(document, FORMAT_VERSION)
    implied = "availability" if "availability" in document else "reliability"
    measure = choice(document.get("measure", implied), "measure", ("reliability", "availability"))
    keys = [measure if f.name == "reliability" else f.name for f in dataclasses.fields(Result)]
    required = [key for key in keys if key not in OPTIONAL_KEYS]
    check_keys(document, "", keys, required=required if complete else ["design"])
    return measure


def _check_sense(result: Result) -> None:
    if (result.design is None) != (result.status in ("infeasible", "unknown")):
        has = "no design" if result.design is None else "a design"
        raise InputError(f"design: the status is {result.status}, but there is {has}")
    if (result.reliability is None) != (result.unreliability is None):
        raise InputError(f"only one of {result.measure} and unreliability is given")
    for name in ("reliability", "unreliability", "best_reliability", "confidence"):
        if not 0 <= (value := getattr(result, name) or 0) <= 1 + 1e-9:
            raise InputError(f"{name}: a probability is from 0 to 1, got {value}")


def read_design(path: Path, problem: object) -> tuple[Design, list[str]]:
    """From a saved or edited result, a bare design, or a bill of materials, with notes on the file.

    It fits `problem`.
    """
    if not isinstance(problem, Problem):
        raise InputError("--design: only a problem has designs, and this is a plain system")
    if is_table_file(path):
        document, notes = _design_of_bill(path, problem)
    else:
        document, notes = read_document(path), read_noted_text(path)[1]
    try:
        design = _design_in(document, problem)
        problem._encode(design)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return design, notes


def _design_in(document: dict[str, Any], problem: Problem) -> Design:
    """The rest of an edited result is out of date, so only its design is read."""
    if not isinstance(document.get("status"), str):
        is_wrapped = list(document) == ["design"] and "design" not in problem.system.components
        return _table(document["design"]) if is_wrapped else document
    _check_result_keys(document, complete=False)
    if document.get("problem", problem.kind) != problem.kind:
        raise InputError(
            f"the result is for a {document['problem']!s:.60} problem, not a {problem.kind} one"
        )
    if document["design"] is None:
        raise InputError(f"the result has no design; its status is {document['status']}")
    return _table(document["design"])


def _table(design: object) -> Design:
    if isinstance(design, dict):
        return design
    raise InputError(f"design: expected a table of keys and values, got {design!r:.60}")


def _design_of_bill(path: Path, problem: Problem) -> tuple[Design, list[str]]:
    if not isinstance(problem, AllocationProblem):
        raise InputError(
            f"{path}: a bill of materials gives a design only for a problem with a catalogue; "
            f"for a {problem.kind} problem, edit the result saved as .json"
        )
    offered: dict[str, list[str]] = {}
    for entry in problem._rows:
        offered.setdefault(entry.subsystem, []).append(entry.option)
    subsystems = _spellings(offered)
    options = {name: _spellings(names) for name, names in offered.items()}
    design: Design = {}
    table = read_table(path, "design", ["subsystem", "option", "count"], group="subsystem")
    for row in table:
        subsystem = _known(row, "subsystem", subsystems)
        option = _known(row, "option", options[subsystem])
        if option in design.setdefault(subsystem, {}):
            raise row.error("option", f"{option!r} is listed twice for {subsystem!r}")
        design[subsystem][option] = row.integer("count", minimum=0)
    exported = [problem.measure, "capacity", *problem._headed(dict.fromkeys(problem.resources))]
    extras = account_for(table, expected=[*problem.resources, *_spellings(exported)])
    return design, [*table.notes, *extras.notes]


def _spellings(names: Iterable[str]) -> dict[str, str]:
    """Each name by the ways that an export writes it."""
    exact = {name: name for name in names}
    return {str(spell(name)): name for name in exact for spell in (csv_value, printable)} | exact


def _known(row: Row, column: str, spellings: Mapping[str, str]) -> str:
    name = row.name(column)
    if name not in spellings:
        hint = suggestion(name, dict.fromkeys(spellings.values()))
        raise row.error(column, f"the catalogue has no {column} {name!r}{hint}")
    return spellings[name]

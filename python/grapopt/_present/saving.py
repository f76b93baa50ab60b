"""Writing problems and results to files."""

import json
from pathlib import Path
from typing import Any

from grapopt._common.arguments import PathLike, as_path
from grapopt._common.units import as_heading, with_unit
from grapopt._model.problem_files import FORMAT_VERSION
from grapopt._present.atomic import write_atomically
from grapopt._present.open_psa import open_psa_text
from grapopt._present.output import check_target, write_csv, write_xlsx
from grapopt._present.summary import remarks, verdict
from grapopt.errors import InputError
from grapopt.problems._base import Problem, as_system
from grapopt.result import Result
from grapopt.systems import System

RESULT_SUFFIXES = (".json", ".csv", ".xlsx")
MODEL_SUFFIXES = (".toml", ".json", ".xml")


def save(problem: Problem | System, path: PathLike) -> None:
    """Write a problem or a system, with its tables inline, to a .toml or .json file.

    A system may also go to an .xml file, as an Open-PSA fault tree.
    """
    file = as_path(path)
    if (suffix := file.suffix.lower()) not in MODEL_SUFFIXES:
        raise InputError(f"{file}: a problem is saved as .toml or .json, and a system also as .xml")
    if suffix != ".xml":
        write_atomically(file, problem_text(problem, as_json=suffix == ".json"))
    elif isinstance(problem, Problem):
        raise InputError(f"{file}: a fault tree holds no design problem; save its `system`")
    else:
        write_atomically(file, open_psa_text(as_system(problem)))


def problem_text(problem: Problem | System, *, as_json: bool) -> str:
    """What `save` writes."""
    import tomli_w

    if isinstance(problem, Problem):
        keys = problem.to_dict()
    else:
        keys = {"system": as_system(problem).to_dict()}
    document = {"format_version": FORMAT_VERSION, **keys}
    if as_json:
        return json.dumps(document, indent=1, ensure_ascii=False) + "\n"
    return tomli_w.dumps(document)


def save_result(result: Result, path: Path) -> None:
    """What `Result.save` does."""
    check_target(path, "a result", RESULT_SUFFIXES)
    if path.suffix.lower() == ".json":
        write_atomically(path, json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
        return
    columns = bill_columns(result)
    bill: list[list[Any]] = [[as_heading(name, result.units.get(name)) for name in columns]]
    bill += ([part.get(name) for name in columns] for part in result.parts)
    if path.suffix.lower() == ".csv":
        write_csv(path, bill)
    else:
        write_xlsx(path, {"Bill of materials": bill, "Summary": _summary_sheet(result)})


def bill_columns(result: Result) -> list[str]:
    """The header of the bill of materials, which has one even without a design."""
    if result.problem == "custom":
        raise InputError("a custom problem has no bill of materials; save its result as .json")
    if result.parts:
        return list(dict.fromkeys(name for part in result.parts for name in part))
    has_options = result.problem in ("redundancy", "multistate")
    return ["subsystem", "option", "count"] if has_options else ["subsystem", "count"]


def _summary_sheet(result: Result) -> list[list[Any]]:
    def label(name: str) -> str:
        return with_unit(name, result.units.get(name))

    rows: list[list[Any]] = [
        ["figure", "value"],
        ["status", verdict(result)],
        [result.measure, result.reliability],
        [f"un{result.measure}", result.unreliability],
        *([f"total {label(name)}", used] for name, used in result.resources.items()),
        *([f"limit on {label(name)}", limit] for name, limit in result.limits.items()),
        *([name.replace("_", " "), value] for name, value in result.details.items()),
        ["method", result.method],
        ["seed", str(result.seed)],  # A spreadsheet's numbers hold only 15 digits.
        *(["note", remark] for remark in remarks(result)),
    ]
    return [row for row in rows if row[1] is not None]

"""The HTML report. Importing this package alone is quick."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from grapopt._common.arguments import PathLike, as_path
from grapopt._common.extras import import_extra
from grapopt._common.values import parse_number
from grapopt._present.atomic import write_atomically
from grapopt._present.output import check_target
from grapopt._run.solve import as_problem
from grapopt.errors import InputError
from grapopt.problems import Problem
from grapopt.result import Result


def check_report_target(path: Path) -> None:
    check_target(path, "a report", (".html", ".htm"))
    import_extra("matplotlib", "plot", "A report")


def write_report(
    problem: Problem,
    result: Result,
    path: PathLike,
    *,
    title: str | None = None,
    time_limit: float = 5,
) -> None:
    """Write one self-contained HTML page about a result. Needs the extra `plot`.

    Args:
        problem: The one that was solved.
        result: Of any status.
        path: Ends in .html.
        title: The page's heading.
        time_limit: Seconds for the cost-reliability curve; 0 leaves the curve out. The analyses of
            the design have three seconds each.
    """
    path = as_path(path)
    _check_pair(as_problem(problem), result)
    check_report_target(path)
    if time_limit != math.inf:
        time_limit = parse_number(time_limit, "time_limit", minimum=0)
    from grapopt._present.report.page import page

    write_atomically(path, page(problem, result, title or "System design", time_limit))


def _check_pair(problem: Problem, result: Result) -> None:
    """A page that mixed one problem's drawing with another's figures would mislead."""
    if not isinstance(result, Result):
        raise InputError(f"result: expected what `solve` returned, got {result!r:.60}")
    if problem.kind == "custom":
        raise InputError("a custom problem has no system to report on")
    same = {
        "kind": result.problem == problem.kind,
        "goal": result.goal == problem.goal.to_dict(),
        "limits": result.limits == problem.limits,
    }
    if all(same.values()) and result.design is not None:
        parts = problem._parts(problem._encode(result.design))
        same["parts"] = len(parts) == len(result.parts) and all(map(_alike, parts, result.parts))
    for name in (name for name, agrees in same.items() if not agrees):
        raise InputError(f"result: it does not match the problem in its {name}; solve it again")


def _alike(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    return first.keys() == second.keys() and all(
        math.isclose(value, second[key])
        if isinstance(value, float) and isinstance(second[key], float)
        else value == second[key]
        for key, value in first.items()
    )

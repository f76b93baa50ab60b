"""One run of a study, wherever it takes place."""

import json
import threading
from dataclasses import dataclass
from typing import Any

from grapopt._run.solve import search
from grapopt._run.studies.plan import Key
from grapopt.methods import Custom, Method
from grapopt.penalties import Penalty
from grapopt.problems import CustomProblem, Problem

Outcome = dict[str, Any]

OUTCOME_KEYS = (
    "status",
    "value",
    "loss",
    "evaluations",
    "seconds",
    "stopped",
    "error",
    "design",
    "history",
)


@dataclass(frozen=True)
class Task:
    key: Key
    problem: Problem
    method: Method
    settings: dict[str, Any]

    @property
    def calls_python(self) -> bool:
        """Whether the search holds the GIL, or may share a global generator with another run."""
        penalty = getattr(self.method, "penalty", None)
        return (
            isinstance(self.method, Custom)
            or isinstance(self.problem, CustomProblem)
            or not isinstance(penalty, Penalty | None)
        )


def perform(task: Task, cancelled: threading.Event | None = None) -> Outcome:
    """Plain values, equal to what they become in a file. An error is an outcome too."""
    try:
        result = search(
            task.problem,
            task.method,
            seed=task.key.seed,
            threads=1,
            callback=None if cancelled is None else lambda _: cancelled.is_set(),
            **task.settings,
        )
    except (Exception, SystemExit) as error:
        return failure(error)
    loss = result.value
    if loss is not None and task.problem.goal.maximize:
        loss = -loss if result.unreliability is None else result.unreliability
    return {
        "status": result.status,
        "value": result.value,
        "loss": loss,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "stopped": result.stopped,
        "error": None,
        "design": json.loads(json.dumps(result.design)),
        "history": [[moment.evaluations, moment.value] for moment in result.history],
    }


def failure(error: BaseException) -> Outcome:
    cause = ": ".join(filter(None, [type(error).__name__, str(error)[:1000]]))
    return dict.fromkeys(OUTCOME_KEYS) | {"status": "failed", "error": cause, "history": []}


def was_cut_short(outcome: Outcome) -> bool:
    """`solve` answers Ctrl-C with its best design so far, which is not the run's result."""
    return outcome["stopped"] in ("interrupted", "callback")

"""`grapopt.check`."""

import copy
import os
from dataclasses import dataclass, field
from typing import Any

from grapopt._common.arguments import PathLike
from grapopt._model.problem_files import load
from grapopt.errors import InputError
from grapopt.problems import CustomProblem, Problem
from grapopt.systems import System

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class CheckReport:
    """How a problem or a system was understood. Times are in hours, and rates per hour."""

    problem: str | None
    """The kind of problem; None for a plain system."""
    measure: str
    """`reliability` or `availability`."""
    mission_time: float | None
    structure: dict[str, Any]
    """Its `form` (network, series, paths or blocks), and the keys that a file has for that.

    A network has `labels` too, by node, if some terminals were given by their labels.
    """
    goal: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    bounds: dict[str, list[float]] = field(default_factory=dict)
    subsystems: list[dict[str, Any]] = field(default_factory=list)
    """The rules of each, with the defaults filled in."""
    options: list[dict[str, Any]] = field(default_factory=list)
    """Each with its `figures`, its `resources`, and the chances that one `works` and `fails`."""
    components: list[dict[str, Any]] = field(default_factory=list)
    """Likewise, those that keep figures of their own."""
    types: list[dict[str, Any]] = field(default_factory=list)
    demand: list[dict[str, float]] = field(default_factory=list)
    causes: list[dict[str, Any]] = field(default_factory=list)
    common_cause: str | None = None
    tables: list[dict[str, Any]] = field(default_factory=list)
    """Each with its `columns`' `use`: read, overruled, totalled, descriptive, empty or left-out."""
    notes: list[str] = field(default_factory=list)
    """What looks like a mistake. A sound model has none."""

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON."""
        return {"format_version": FORMAT_VERSION, **copy.deepcopy(vars(self))}

    def summary(self, *, full: bool = False) -> str:
        """In plain words. Long lists are cut short unless `full`."""
        from grapopt._present.check_text import as_text

        return as_text(vars(self), full)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<CheckReport of a {self.problem or 'system'}, notes: {len(self.notes)}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.summary())


def check(subject: PathLike | Problem | System) -> CheckReport:
    """Say how a problem, a system or the file of one was understood. Nothing is solved."""
    from grapopt._run.facts import facts_of

    loaded = load(subject) if isinstance(subject, str | os.PathLike) else subject
    if isinstance(loaded, CustomProblem):
        raise InputError("check: a custom problem is a function, and has no input to explain")
    if not isinstance(loaded, Problem | System):
        raise InputError(
            f"check: expected a problem, a system or the name of a file, got {subject!r:.60}; "
            "`from_dict` builds one from a file's keys"
        )
    return CheckReport(**facts_of(loaded))

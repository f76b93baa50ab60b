"""What `solve`, `evaluate` and `uncertainty` return."""

import copy
import dataclasses
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from grapopt._common.arguments import as_path

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

__all__ = ["Evaluation", "Progress", "Result", "Uncertainty"]

FORMAT_VERSION = 1
OPTIONAL_KEYS = ("units", "causes")
"""A saved result has these only where they apply."""

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["finished", "time-limit", "evaluations", "callback", "interrupted", "gap"]


@dataclass(frozen=True)
class Progress:
    """A moment of a run. `value` is the goal's quantity for the best feasible design so far."""

    evaluations: int
    seconds: float
    value: float | None
    gap: float | None
    bound: float | None = None
    """No feasible design has a better value."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best feasible design that a run found, and how far from optimal it can be."""

    problem: str
    """The kind of problem."""
    status: Status
    """`optimal` and `infeasible` are proved. `unknown`: no design found, and none ruled out."""
    design: dict[str, Any] | None = None
    measure: str = "reliability"
    """What this family calls the probability of working."""
    reliability: float | None = None
    unreliability: float | None = None
    interval: tuple[float, float] | None = None
    """On the reliability, unless that is exact: at `confidence`, or without one guaranteed."""
    confidence: float | None = None
    resources: dict[str, float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    """The unit or currency of each resource that has one."""
    value: float | None = None
    """The goal's quantity: the resource minimised, or the reliability."""
    bound: float | None = None
    """No feasible design has a better value."""
    gap: float | None = None
    """The share of the resource, or of the unreliability, that a better design might save."""
    best_reliability: float | None = None
    """If the target is out of reach: the best that the limits allow."""
    goal: dict[str, Any] = field(default_factory=dict)
    limits: dict[str, float] = field(default_factory=dict)
    parts: list[dict[str, Any]] = field(default_factory=list)
    """The bill of materials. A row's resources are for all of its `count` parts."""
    subsystems: dict[str, dict[str, float]] = field(default_factory=dict)
    """Each subsystem's reliability and, where known, its Birnbaum `importance`."""
    causes: dict[str, dict[str, float]] = field(default_factory=dict)
    """The system's common causes, each with its probability and, where known, `importance`."""
    details: dict[str, Any] = field(default_factory=dict)
    """Figures of this family alone."""
    notes: list[str] = field(default_factory=list)
    method: str
    seed: int
    evaluations: int
    seconds: float
    stopped: StopReason = "finished"
    history: list[Progress] = field(default_factory=list)
    """One entry for each improvement."""

    @property
    def availability(self) -> float | None:
        """`reliability`, under the name that multi-state systems use."""
        return self.reliability

    @property
    def slack(self) -> dict[str, float]:
        """What is left of each limited resource."""
        return {
            name: max(self.limits[name] - used, 0.0)
            for name, used in self.resources.items()
            if name in self.limits
        }

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON. The key `reliability` takes the name of the `measure`."""
        document = _plain(self)
        for key in OPTIONAL_KEYS:
            if not document[key]:
                del document[key]
        document["history"] = [
            {
                key: value
                for key, value in vars(moment).items()
                if key != "bound" or value is not None
            }
            for moment in self.history
        ]
        return {"format_version": FORMAT_VERSION, **document}

    def summary(self) -> str:
        """The status in words, the parts to buy, the totals and the reliability."""
        from grapopt._present.summary import as_text

        return as_text(self)

    def bill_of_materials(self) -> "pd.DataFrame":
        """`parts` as a table, with `attrs["units"]`. It has no rows if there is no design."""
        import pandas as pd

        from grapopt._present.saving import bill_columns

        bill = pd.DataFrame(self.parts, columns=bill_columns(self))
        bill.attrs["units"] = dict(self.units)
        return bill

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result as .json, or the bill of materials as .csv or .xlsx.

        If the write fails or is interrupted, an older file of that name stays whole.
        """
        from grapopt._present.saving import save_result

        save_result(self, as_path(path))

    def _repr_html_(self) -> str:
        from grapopt._present.html import notebook

        return notebook(self)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Result {self.status}, value {self.value}, by {self.method}>"


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The reliability of a system, or of one design for a problem."""

    measure: str = "reliability"
    reliability: float
    unreliability: float
    method: str
    seconds: float
    samples: int | None = None
    seed: int | None = None
    interval: tuple[float, float] | None = None
    """On the reliability, unless that is exact."""
    unreliability_interval: tuple[float, float] | None = None
    guaranteed: bool | None = None
    """Whether the intervals hold for certain, or only at `confidence`."""
    confidence: float | None = None
    feasible: bool | None = None
    """For a design only, like the fields down to `details`."""
    violations: list[str] | None = None
    resources: dict[str, float] | None = None
    units: dict[str, str] | None = None
    parts: list[dict[str, Any]] | None = None
    subsystems: dict[str, dict[str, float]] | None = None
    causes: dict[str, dict[str, float]] | None = None
    details: dict[str, Any] | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def availability(self) -> float:
        """`reliability`, under the name that multi-state systems use."""
        return self.reliability

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, without the fields that do not apply."""
        return {key: value for key, value in _plain(self).items() if value is not None}

    def summary(self) -> str:
        """The figures as text."""
        from grapopt._present.summary import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from grapopt._present.html import notebook

        return notebook(self)

    def __str__(self) -> str:
        return self.summary()


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """The spread of an unreliability, or of an unavailability, that comes from its parts' data."""

    measure: str
    """`reliability` or `availability`."""
    on_demand: bool = False
    """Whether the unavailabilities are a safety function's PFDavg."""
    unreliability: float
    """With every figure as it is given."""
    mean: float
    low: float
    """The 5th percentile."""
    median: float
    high: float
    """The 95th percentile."""
    chance_of_target: float | None
    """The share of the draws that meet the target, if there is one."""
    sources: list[dict[str, Any]]
    """Whose data matter, most first: each `source` of error and its `error_factor`, the `share` of
    the variance of log unreliability that it alone explains, and the unreliability with its rate
    alone at its `low` and its `high` end."""
    samples: int
    seed: int
    notes: list[str]
    draws: "NDArray[np.float64]" = field(repr=False, compare=False)
    """The unreliability of each."""

    def to_dict(self) -> dict[str, Any]:
        """Plain values for JSON, without the draws."""
        return {key: copy.deepcopy(value) for key, value in vars(self).items() if key != "draws"}

    def summary(self) -> str:
        """The figures as text."""
        from grapopt._present.summary import spread_text

        return spread_text(self)

    def __str__(self) -> str:
        return self.summary()


def _plain(record: Result | Evaluation) -> dict[str, Any]:
    document = {}
    for name in (entry.name for entry in dataclasses.fields(record) if entry.name != "history"):
        value = getattr(record, name)
        key = record.measure if name == "reliability" else name
        document[key] = list(value) if isinstance(value, tuple) else copy.deepcopy(value)
    return document

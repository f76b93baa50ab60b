"""The goal and the count limits of a problem with a catalogue."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from grapopt._common.names import as_name, some
from grapopt._common.settings import Count, Settings, Share
from grapopt._common.units import HOURS_A_YEAR
from grapopt._common.values import parse_hours, parse_number
from grapopt.errors import InputError


def complement(reliability: float) -> float:
    """The most unreliability that a target allows: near 1, it stands for all that round to it."""
    return 1 - reliability + (2**-54 if 0.5 < reliability < 1 else 0)


def _amount(value: object) -> float:
    if (amount := parse_number(value, "failure_cost", minimum=0)) > 1e100:
        raise InputError(f"must be at most 1e100, got {amount:g}")
    return amount


def _yearly_hours(value: object) -> float:
    if isinstance(value, str):
        value = re.sub(r"(?i)\s*(?:\b(?:a|per) |/ ?)(?:year|yr|y|a)\s*$", "", value)
    if (hours := parse_hours(value, "downtime")) > HOURS_A_YEAR:
        raise InputError(f"it is the time down in a year, so at most 8760 hours, got {hours:g}")
    return hours


class Goal(Settings):
    """Minimise a resource under a target, or maximise reliability (or availability).

    The target is one of `reliability`, `availability` and `unreliability`; a `downtime` in a year,
    in hours or as in "5 min"; or a safety function's `pfd_avg`. With a `failure_cost`, what is
    minimised is the resource plus that times the unreliability, and a target is optional.
    """

    minimize: Annotated[str, BeforeValidator(lambda name: as_name(name, "resource"))] | None = None
    maximize: Literal["reliability", "availability"] | None = None
    reliability: Share | None = None
    availability: Share | None = None
    unreliability: Share | None = None
    failure_cost: Annotated[float, BeforeValidator(_amount)] | None = None
    downtime: Annotated[float, BeforeValidator(_yearly_hours)] | None = None
    pfd_avg: Share | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.minimize is None) == (self.maximize is None):
            raise InputError('give either `minimize` (a resource) or `maximize = "reliability"`')
        if len(self._targets) > 1:
            raise InputError(f"give only one of {some([f'`{key}`' for key in self._targets], 5)}")
        if self.failure_cost is not None and self.minimize is None:
            raise InputError("`failure_cost` is added to a resource, so it needs `minimize`")
        if self.minimize is not None and not self._targets and self.failure_cost is None:
            raise InputError(
                f"minimising {self.minimize} needs a target such as reliability = 0.99"
            )
        return self

    @property
    def max_unreliability(self) -> float:
        """The most that the target allows; 1 if there is none."""
        if self.downtime is not None:
            return self.downtime / HOURS_A_YEAR
        if (fails := self.unreliability if self.pfd_avg is None else self.pfd_avg) is not None:
            return fails
        return complement(self.reliability or self.availability or 0)

    @property
    def _targets(self) -> list[str]:
        keys = ("reliability", "availability", "unreliability", "downtime", "pfd_avg")
        return [key for key in keys if getattr(self, key) is not None]

    @property
    def _has_target(self) -> bool:
        return bool(self._targets)

    @property
    def _is_availability(self) -> bool:
        asked = {*self._targets, self.maximize}
        return not asked.isdisjoint(("availability", "downtime", "pfd_avg"))

    def to_dict(self) -> dict[str, Any]:
        """The `[goal]` table of a file."""
        return self.model_dump(exclude_none=True)


class Counts(Settings):
    """How many parts a subsystem may hold, in all and of one option."""

    min_per_subsystem: Count = 1
    max_per_subsystem: Count | None = None
    max_per_option: Count | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_per_subsystem is not None and self.min_per_subsystem > self.max_per_subsystem:
            raise InputError("min_per_subsystem is above max_per_subsystem")
        return self

    def to_dict(self) -> dict[str, Any]:
        """The `[counts]` table of a file."""
        return self.model_dump(exclude_defaults=True)

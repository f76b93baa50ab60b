"""A part or component as its datasheet describes it, and its chance of working in a mission."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from grapopt import _core
from grapopt._common.units import HOURS_A_YEAR
from grapopt._read.figures import CHANCES, Figures, constant_rate
from grapopt.systems._lifetime import Distribution, Exponential, Gamma, Weibull

_ALL_BUT_CERTAIN = 0.01


class Chance(NamedTuple):
    """A probability under the key that it was given with, since 1 - x would lose digits."""

    key: str
    value: float

    def native(self) -> _core.Probability:
        if self.key == "unreliability":
            return _core.Probability(1 - self.value, self.value)
        return _core.Probability(self.value, 1 - self.value)

    def is_all_but_failed(self) -> bool:
        return (
            0 < (1 - self.value if self.key == "unreliability" else self.value) < _ALL_BUT_CERTAIN
        )


class Mission(NamedTuple):
    """What working means: throughout `time`, or at a random moment if parts are repaired."""

    time: float | None = None
    repairable: bool = False

    def native(self) -> _core.Mission:
        return _core.Mission(*self)


class Datasheet(NamedTuple):
    """The `chance` wins over the rest."""

    chance: Chance | None = None
    life: Distribution | None = None
    repair_time: float | None = None
    start: float = 1.0
    capacity: float = 1.0
    installed: int = 0
    error_factor: float | None = None
    error_group: str | None = None
    test_interval: float | None = None
    beta: float | None = None

    @classmethod
    def of(cls, figures: Figures) -> "Datasheet":
        """From a row as a file holds it."""
        chance = next((Chance(key, figures[key]) for key in CHANCES if key in figures), None)
        life: Distribution | None = None
        if "distribution" in figures:
            family = Weibull if figures["distribution"] == "weibull" else Gamma
            life = family(figures["shape"], figures["scale"])
        elif (rate := constant_rate(figures)) is not None:
            life = Exponential(rate)
        extras = figures.get("start", 1.0), figures.get("capacity", 1.0)
        rest = map(figures.get, ("error_factor", "error_group", "test_interval", "beta"))
        return cls(chance, life, figures.get("mttr"), *extras, figures.get("installed", 0), *rest)

    def is_repaired(self, mission: Mission) -> bool:
        is_mended = self.repair_time is not None or self.test_interval is not None
        return mission.repairable and is_mended and self.life is not None

    def life_decides(self, mission: Mission) -> bool:
        """Whether the lifetime alone would give a chance of working."""
        return self.is_repaired(mission) or (self.life is not None and mission.time is not None)

    def lack(self, mission: Mission) -> str | None:
        """What keeps it from having a chance of working, if anything."""
        if self.chance is not None or self.life_decides(mission):
            return None
        if self.life is None:
            return "has no reliability and no failure rate"
        if self.repair_time is not None:
            return (
                "has a failure rate and an mttr, which need a goal in `availability`; or give a "
                "`mission_time`, for the reliability without repair"
            )
        if mission.repairable:
            return "has a failure rate or a lifetime, which needs an `mttr` or a `mission_time`"
        return "has a failure rate or a lifetime, which needs a `mission_time`"

    def works(self, mission: Mission) -> _core.Probability:
        if self.chance is not None and self.start == 1:
            return self.chance.native()
        return self.native(mission).works(mission.native())

    def native(self, mission: Mission) -> _core.Datasheet:
        """A life that C++ has no formula for becomes its mean or its chance of surviving."""
        chance = None if self.chance is None else self.chance.native()
        life = None if chance or self.life is None else self.life.native()
        if self.life is not None and not chance and not life:
            if self.is_repaired(mission):
                life = Exponential(1 / self.life.mean()).native()
            else:
                chance = self.life.survival(mission.time or 0)
        return _core.Datasheet(
            chance,
            life,
            self.repair_time,
            self.start,
            self.capacity,
            self.installed,
            self.test_interval,
            self.beta,
        )


def sheet_notes(
    sheets: Iterable[tuple[str, Datasheet]], mission: Mission, place: Callable[[str], str] = str
) -> list[str]:
    """On data that go unused or look mistaken: one note of each kind, with its first place.

    `place` turns what comes with a sheet into its place.
    """
    known: dict[Datasheet, list[str]] = {}
    remarks = []
    for key, sheet in sheets:
        if (doubts := known.get(sheet)) is None:
            doubts = known[sheet] = list(_doubts(sheet, mission))
        remarks += [(place(key), doubt) for doubt in doubts]
    return tallied(remarks)


def overruling(used: str, unused: str) -> str:
    """The words of a note on two columns that disagree."""
    return f"the {used} is used, and not the {unused}"


def tallied(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """A note for each distinct remark, given with its places."""
    places: dict[str, list[str]] = {}
    for place, remark in remarks:
        places.setdefault(remark, []).append(place)
    return [
        f"{first}{f' and {len(more):,} more' if more else ''}: {remark}."
        for remark, (first, *more) in places.items()
    ]


def outage_details(unavailability: float, frequency: float | None) -> dict[str, float]:
    """What an availability means over a year. `frequency` is of outages, per hour."""
    details = {"downtime_hours_per_year": unavailability * HOURS_A_YEAR}
    if frequency is not None:
        details["outages_per_year"] = frequency * HOURS_A_YEAR
    if frequency:
        details["mean_outage_hours"] = unavailability / frequency
    return details


def _doubts(sheet: Datasheet, mission: Mission) -> Iterator[str]:
    if sheet.lack(mission):
        return
    if sheet.chance is not None:
        key = sheet.chance.key
        if sheet.life_decides(mission):
            yield overruling(key, "failure rate or lifetime")
        elif sheet.repair_time is not None:
            yield overruling(key, "mttr")
        if sheet.chance.is_all_but_failed():
            side = "working" if key == "unreliability" else "failing"
            yield f"the part is all but certain to fail; this may be its chance of {side}"
        return
    works = sheet.works(mission).works
    if sheet.is_repaired(mission):
        if works < 0.5:
            time = "test interval" if sheet.test_interval else "mttr"
            yield (
                f"the part is down most of the time; check the units of its failure rate and {time}"
            )
        return
    if sheet.repair_time is not None:
        yield "the mttr is not used, since the reliability over a mission allows for no repair"
    elif mission.repairable:
        yield "there is no mttr, so the chance of lasting the mission_time stands for availability"
    if works < _ALL_BUT_CERTAIN:
        yield (
            "the part is all but certain to fail in the mission_time. Rates are per hour and "
            'times in hours unless a unit is given, as in "Failure rate (FIT)" or '
            '"MTBF (years)"'
        )

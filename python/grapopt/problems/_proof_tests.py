"""What a catalogue with proof tests, or a goal in PFDavg, must keep to."""

from collections.abc import Collection, Iterable, Sequence

from grapopt._read import Row
from grapopt._read.tables.headers import Fallback
from grapopt.errors import InputError
from grapopt.problems._allocation import CatalogueRow
from grapopt.systems import System

ALIASES: dict[str, str] = dict.fromkeys(["λdu", "lambda du"], Fallback("failure_rate"))
"""For a safety function only: in any other system, the rest of a part's failures count too."""
_LEAST_LIKELY_HOURS = 72


def check_options(options: Iterable[tuple[CatalogueRow, Row]], is_pfd: bool) -> None:
    """Were hidden failures taken as mended at once, a PFD would be far too low."""
    for entry, row in options:
        if "test_interval" in entry.properties:
            if entry.properties.get("shape", 1) != 1:
                raise InputError(
                    f"{row.where}: a Weibull or gamma life has no formula with a test interval"
                )
        elif is_pfd and entry.sheet.life and not entry.sheet.chance:
            raise InputError(
                f"{row.where}: a goal in `pfd_avg` needs the option's `test_interval`; give it as "
                "a column, or at the top of the file for all. 0 is for failures that show at once"
            )


def refuse_untested(system: System, replaced: Collection[str]) -> None:
    """For the components that keep a failure rate of their own."""
    for name in system._lifetimes:
        if name not in system._chances and name not in replaced:
            raise InputError(
                f"{system._place(name)}: only an option has a `test_interval`; list the part in "
                "the catalogue as `installed`, or give its PFDavg as its `unreliability`"
            )


def interval_notes(options: Iterable[tuple[CatalogueRow, Row]]) -> list[str]:
    """A bare 1 or 12 is read as hours, and more often means years or months."""
    return [
        f"{row.where}: the proof tests are {hours:g} h apart; if that is not meant, give the "
        "interval its unit."
        for entry, row in options
        if 0 < (hours := entry.properties.get("test_interval", 0)) < _LEAST_LIKELY_HOURS
    ][:1]


def timing_notes(
    options: Sequence[CatalogueRow], system: System, kept: Collection[str]
) -> list[str]:
    """The means of subsystems are combined as if independent, which only in series is cautious."""
    tested = {row.subsystem for row in options if row.properties.get("test_interval")}
    top = getattr(system, "blocks", None)
    parts = top.parts if top and top.k == len(top.parts) else ()
    alone = {part for part in parts if isinstance(part, str)}
    if len(tested - alone) < 2 and tested.isdisjoint(kept):
        return []
    return [
        "Subsystems that back each other up are taken to be proof-tested at unrelated times. "
        "Tested together they are down together more often; for that, make them one subsystem."
    ]

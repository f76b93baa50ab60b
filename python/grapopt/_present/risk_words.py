"""A chance of failure in the units that people decide by."""

import math

from grapopt._common.units import HOURS_A_YEAR

_LEAST_COMPLEMENT = 1e-13
"""One minus a reliability has three good digits down to here."""


def rounded(value: float, digits: int = 3) -> str:
    """For a sentence: with separators, and with no exponent unless it is extreme."""
    short = float(f"{value:.{digits}g}")
    return f"{short:,.0f}" if 10 ** (digits - 1) <= short < 1e12 else f"{short:.{digits}g}"


def percent(share: float) -> str:
    """Never rounded to all or nothing."""
    if 0 < share < 0.001 or 0.999 < share < 1 - 1e-9:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return (
        f"{100 * share:.{0 if share < 1e-9 or share >= 1 - 1e-9 or 0.1 <= share <= 0.99 else 1}f}%"
    )


def duration(hours: float) -> str:
    """In the unit that suits its length."""
    units = (("days", 1 / 24), ("hours", 1), ("minutes", 60))
    name, factor = next((unit for unit in units if hours * unit[1] >= 2), ("seconds", 3600))
    return f"{hours * factor:.3g} {name}"


def nines(fails: float) -> str:
    """Rounded down, so that five nines are never claimed for a little less."""
    if not 0 < fails <= 0.1:
        return ""
    count = math.floor(-10 * math.log10(fails) + 1e-9) / 10
    return f"{count:g} nine{'s' * (count != 1)}"


def risk_name(scale: str) -> str:
    """What `risk` gives."""
    return {"availability": "downtime a year", "pfd_avg": "PFDavg"}.get(scale, "chance of failure")


def risk(fails: float, scale: str) -> str:
    """The `scale` is availability, for time in a year; reliability, for odds; or pfd_avg."""
    if scale == "pfd_avg":
        # Rounding must not carry it into the range of another SIL.
        forms = (f"{fails:.{digits}g}" for digits in range(3, 18))
        return next(form for form in forms if sil_range(float(form)) == sil_range(fails))
    if fails == 0:
        return "none"
    if scale == "availability":
        hours = fails * HOURS_A_YEAR
        return duration(hours) if hours * 3600 >= 0.01 else "under 0.01 seconds"
    if 0.999 < fails < 1:
        return "over 99.9%"
    return f"1 in {rounded(1 / fails)}" if 1e-300 < fails < 0.1 else f"{100 * fails:.3g}%"


def risk_under(fails: float, scale: str) -> str:
    """Where only an upper bound is known."""
    return f"under {risk(fails, scale).removeprefix('under ')}"


def risk_left(works: float, scale: str) -> str:
    """From a reliability, which cannot tell a tiny risk from none."""
    if 1 - works < _LEAST_COMPLEMENT:
        return risk_under(_LEAST_COMPLEMENT, scale)
    return risk(1 - works, scale)


def sil_range(pfd: float) -> str:
    """By the ranges of IEC 61508 for low demand."""
    level = sum(pfd < limit for limit in (1e-1, 1e-2, 1e-3, 1e-4))
    return f"in the range of SIL {level}" if level else "short of SIL 1"

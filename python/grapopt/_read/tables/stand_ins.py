"""Headings that say how a part fails in a trade's own words, given the columns beside them."""

import re
from collections.abc import Collection, Sequence
from typing import Literal

from grapopt._common.units import AFR, RATE, SHARE, TIME

Column = tuple[str, str]
"""A key and a unit."""
Spellings = Sequence[Sequence[Column]]
"""For each heading, the ways to take it as a key and a unit."""
Weibull = Literal["no", "implied", "doubtful"]
"""Whether the headings make the lives Weibull, where no column `distribution` says so."""

_WAYS = {"reliability", "unreliability", "availability", "failurerate", "fit", "mtbf", "mttf"}
_CHANCE = r"fail(?:ure)?prob(?:ability|\.)?|prob(?:ability|\.)?offailure"
_AFR = r"afr|annual(?:i[sz]ed)?failurerate(?:\(afr\))?"
_BETA, _ETA = "(?:beta|β)", "(?:eta|η)"
_SHAPE = rf"weibull(?:shape|{_BETA})|(?:weibull)?shape\(?{_BETA}\)?|{_BETA}\(shape\)"
_SCALE = (
    rf"weibull(?:scale|{_ETA})|(?:weibull)?scale\(?{_ETA}\)?|{_ETA}\(scale\)"
    rf"|characteristiclife(?:\(?{_ETA}\)?)?"
)


def stand_ins(
    spellings: Spellings, columns: Sequence[Column], optional: Collection[str]
) -> tuple[dict[int, Column], Weibull]:
    """The `columns` that are to be read as one of the `optional` keys instead, by position."""
    keys = {key for key, _ in columns}
    if "shape" in optional and "scale" in optional and "distribution" in optional:
        found, weibull = _weibull(spellings, columns, keys)
        if found or weibull == "doubtful":
            return found, weibull
    # Beside another figure these are worked out from it, and over a time that is not given.
    if not keys.isdisjoint([*_WAYS, "distribution"]):
        return {}, "no"
    for at, unit in _find(_CHANCE, spellings).items():
        if "unreliability" in optional and (not unit or SHARE.factor(unit)):
            return {at: ("unreliability", unit)}, "no"
    for at, unit in _find(_AFR, spellings).items():
        rate = f"{unit} per year" if SHARE.factor(unit) else unit or AFR
        if RATE.factor(rate):
            return {at: ("failurerate", rate)}, "no"
    return {}, "no"


def _weibull(
    spellings: Spellings, columns: Sequence[Column], keys: set[str]
) -> tuple[dict[int, Column], Weibull]:
    def parameter(key: str, named: dict[int, str]) -> dict[int, str]:
        own = {at: unit for at, (each, unit) in enumerate(columns) if each == key}
        return named if own.keys() <= named.keys() else own

    shape, scale = _find(_SHAPE, spellings), _find(_SCALE, spellings)
    is_declared = bool(shape or scale) or "distribution" in keys
    shape, scale = parameter("shape", shape), parameter("scale", scale)
    # Alone, beta is the common-cause factor, and eta an efficiency or a date of arrival.
    beta = {at: unit for at, unit in _find(_BETA, spellings).items() if unit in ("", "-")}
    eta = {at: unit for at, unit in _find(_ETA, spellings).items() if not unit or TIME.factor(unit)}
    if not ((shape or beta) and (scale or eta)) or (scale and not is_declared):
        return {}, "no"
    if not (is_declared or keys.isdisjoint(_WAYS)):
        return {}, "no" if shape else "doubtful"
    found = {at: ("shape", unit) for at, unit in (shape or beta).items()}
    found |= {at: ("scale", unit) for at, unit in (scale or eta).items()}
    return found, "no" if "distribution" in keys else "implied"


def _find(pattern: str, spellings: Spellings) -> dict[int, str]:
    """The position and the unit of the first such heading, if there is one."""
    matches = re.compile(pattern).fullmatch
    for at, readings in enumerate(spellings):
        for key, unit in readings:
            if matches(key):
                return {at: unit}
    return {}

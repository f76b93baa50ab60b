"""Units as engineers write them: of shares, of times and of rates."""

import functools
import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from grapopt._common.numerals import CURRENCY

HOURS_A_YEAR = 8760
AFR = "AFR"
"""The unit of an annualised failure rate: per year, in values that say they are percentages."""

_HOURS = {
    word: hours
    for words, hours in {
        "s sec secs second seconds": Fraction(1, 3600),
        "min mins minute minutes": Fraction(1, 60),
        "h hr hrs hour hours std stunden heures horas": Fraction(1),
        "d day days tage jours": Fraction(24),
        "wk wks week weeks": Fraction(168),
        "mo mos mth mths month months": Fraction(HOURS_A_YEAR, 12),
        "a y yr yrs year years annum jahr jahre an ans": Fraction(HOURS_A_YEAR),
    }.items()
    for word in words.split()
}
_SHARES = {
    word: share
    for words, share in {
        "% percent percentage pct": Fraction(1, 100),
        "‰ permille": Fraction(1, 1000),
        "ppm": Fraction(1, 10**6),
        "- 1 01 0to1 fraction decimal probability share ratio pu": Fraction(1),
        "# no nr pcs qty count each unit units parts": Fraction(1),
    }.items()
    for word in words.split()
} | {"0-1": Fraction(1), "0-100": Fraction(1, 100)}
_MULTIPLES = {"k": 3, "thousand": 3, "m": 6, "mio": 6, "million": 6, "billion": 9}
_NAMED_RATES = {
    **dict.fromkeys(["fit", "fits", "failuresintime"], "/1e9h"),
    **dict.fromkeys(["fpmh", "pmh"], "/1e6h"),
    **dict.fromkeys(["fpy", "pa", "annual", "yearly", "afr"], "/y"),
    **dict.fromkeys(["fph", "hourly"], "/h"),
}

_SUPERSCRIPTS = re.compile("[⁻⁰¹²³⁴-⁹]+")
_FILLERS = re.compile(r"^in |\b(?:operating|running|calendar|of operation)\b|\.(?![0-9])|\s")
_POWER = re.compile(r"(?:1?e|10\^|10\*\*|10(?=-))\(?([+-]?[0-9]{1,2})\)?")
_SPAN = re.compile(rf"(.*?)({'|'.join(_HOURS)})")
_RECIPROCAL = re.compile(rf"(.*?)({'|'.join(_HOURS)})\^?-1")
_EVENTS = re.compile(r"(?:failures?|fails|faults|repairs|events|f)$")
# These need no conversion. They only tell "Power, kW" from "Power, standby".
_LABEL = re.compile(
    rf"(?:k|m|mn|thousands?|millions?|'?000s?)?(?:{CURRENCY}|dollars|euros?|pounds)(?:k|m|'?000s?)?"
    r"|[kmg]?(?:w|wh|va|var|j|g|l|hz|pa|bps|bit)|[kcm]?m\^?[23]?|(?:sq|cu)?ft\^?[23]?"
    r"|t|tons?|tonnes?|lbs?|oz|hp|lit(?:re|er)s?|gal|gpm|cfm|bar|psi|db|r?u|thousands|millions"
    r"|cycles?|demands?|starts|operations|miles",
    re.IGNORECASE,
)
_MONEY = re.compile(CURRENCY, re.IGNORECASE)


_FAMILIES = {
    name: names[0]
    for names in map(
        str.split, ["€ EUR", "£ GBP", "$ US$ USD CAD AUD NZD SGD HKD", "kr SEK NOK DKK", "zł PLN"]
    )
    for name in names
}


class CellCurrency(str):
    """A unit that only the cells show. It is for people, and renames no column of a saved file."""


class Dimension(NamedTuple):
    """A kind of quantity. `factor` takes a unit to the plain one, if the unit is of this kind."""

    noun: str
    factor: Callable[[str], Fraction | None]
    examples: str


def _compact(unit: str) -> str:
    text = _SUPERSCRIPTS.sub(r"^\g<0>", unit[:80])
    text = unicodedata.normalize("NFKC", text).casefold().replace("_", " ").strip()
    text = re.sub("[\u2212\u2013]", "-", re.sub(r"\bper\b(?! ?(?:cent|mille))", "/", text))
    return _FILLERS.sub("", text)


def _multiple(text: str) -> Fraction | None:
    """Such as 1000, 10^6, x1e-6 or million."""
    text = text.strip("x\u00d7*·")
    if not text:
        return Fraction(1)
    if (word := text.removeprefix("1").removesuffix("sof").removesuffix("s")) in _MULTIPLES:
        return Fraction(10) ** _MULTIPLES[word]
    if power := _POWER.fullmatch(text):
        return Fraction(10) ** int(power[1])
    # Only powers of ten: "106 h" is what is left of a lost superscript.
    if re.fullmatch(r"10*(?:[,.']000)*", text):
        return Fraction(re.sub("[,.']", "", text))
    return None


def _span(text: str) -> Fraction | None:
    if text in _HOURS:
        return _HOURS[text]
    if text == "ms" or not (match := _SPAN.fullmatch(text)):
        return None
    multiple = _multiple(match[1])
    return multiple and multiple * _HOURS[match[2]]


@functools.lru_cache(maxsize=256)
def _share(unit: str) -> Fraction | None:
    return _SHARES.get(_compact(unit.removeprefix("/")))


@functools.lru_cache(maxsize=256)
def _hours(unit: str) -> Fraction | None:
    # "MTBF / h" is a time divided by its unit.
    return _span(_compact(unit.removeprefix("/")))


@functools.lru_cache(maxsize=256)
def _per_hour(unit: str) -> Fraction | None:
    text = _compact(unit)
    return _rate(text) or _rate(text.removeprefix("/"))


def _rate(text: str) -> Fraction | None:
    text = _NAMED_RATES.get(text, re.sub("%pa$", "%/y", text))
    if "/" not in text and (match := _RECIPROCAL.fullmatch(text)):
        text = f"{match[1]}/{match[2]}"
    above, slash, below = text.partition("/")
    above = _EVENTS.sub("", above)
    if not slash:
        multiple = _multiple(above)
        return multiple if multiple and multiple < 1 else None
    events, span = _SHARES.get(above) or _multiple(above), _span(below.strip("()"))
    # In "10^-6 h" under a slash, the sign is as likely a slip as meant.
    return events / span if events and span and "-" not in below else None


SHARE = Dimension("a plain number", _share, "% or ppm")
TIME = Dimension("a time", _hours, "s, min, h, days, weeks, months or years")
RATE = Dimension("a rate", _per_hour, "per hour, per year, per million hours or FIT")
_YEARLY = (Fraction(1, HOURS_A_YEAR), Fraction(1, 100 * HOURS_A_YEAR))
"""The factors of "per year" and "% per year"."""


def is_unit(text: str) -> bool:
    """Whether the end of a heading is a unit even without brackets round it."""
    compact = _compact(text)
    if _SHARES.get(compact, 1) < 1 or _hours(text) or _per_hour(text):
        return True
    return all(_LABEL.fullmatch(part) or _span(part) for part in compact.lstrip("/").split("/"))


def is_yearly(unit: str) -> bool:
    """Whether a time is in years, or a rate by the year."""
    return _hours(unit) == HOURS_A_YEAR or _per_hour(unit) in _YEARLY


def is_money(unit: str) -> bool:
    """A currency by itself, not thousands of one."""
    return _MONEY.fullmatch(unit) is not None


def are_different_money(one: str, other: str) -> bool:
    """Whether two units are surely not one currency, as $ and EUR are not."""
    return one in _FAMILIES and other in _FAMILIES and _FAMILIES[one] != _FAMILIES[other]


def with_unit(name: str, unit: str | None) -> str:
    """For people to read: "power" and "power_[kw]" in kW are both "power (kW)"."""
    return f"{_without_unit(name, unit)} ({unit})" if unit else name


def as_heading(name: str, unit: str | None) -> str:
    """For a file. A name that holds its unit stays as it is, so it is read back as that name."""
    if not unit or isinstance(unit, CellCurrency) or _without_unit(name, unit) != name:
        return name
    return with_unit(name, unit)


def _without_unit(name: str, unit: str) -> str:
    words = re.split(r"[\s_\-\u2010-\u2015]+", unit.lower().removeprefix("per "))
    spelt = "_?".join(map(re.escape, words))
    opening = r"(?<=.)_?(?:[(\[{,/]_?(?:in_)?|_in_)(?:per_|/_?)?"
    return re.sub(rf"{opening}{spelt}_?[)\]}}]?[*:]*$", "", name)

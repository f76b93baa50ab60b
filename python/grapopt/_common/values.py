"""One value as a number, a probability, a time, a rate or a flag."""

import datetime
import decimal
import math
import numbers
import re
import reprlib
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from grapopt._common.numerals import DASH, PLAIN, Numeral, read_numeral
from grapopt._common.units import AFR, RATE, SHARE, TIME, Dimension, is_yearly
from grapopt.errors import InputError

Resolver = Callable[[str, Numeral], float]
"""Picks the value of a numeral, given its text."""

_DATES = (datetime.date, datetime.time, datetime.timedelta)
# The built-in types come first because they are much quicker to test for.
_NUMBERS = (float, int, numbers.Real, decimal.Decimal)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"
_WITH_UNIT = re.compile(
    r"([+-]?[0-9.,](?:[0-9.,'\s]{0,60}[0-9.,])?(?:[eE][+-]?[0-9]+)?)\s*([^0-9.,\s].{0,60})"
)
_BARE = re.compile(r"[0-9.,]+(?:[eE][+-]?[0-9]+)?")
# Under a heading in percent, 0.95 in these columns is more likely a fraction than meant.
_NEAR_ONE = ("reliability", "availability", "start", "switch")
_FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "t", "1", "1.0", "wahr", "vrai", "verdadero"], True),
    **dict.fromkeys(["false", "no", "n", "f", "0", "0.0", "falsch", "faux", "falso"], False),
}


class CellError(Exception):
    """A cause without a place. Whoever knows the place turns it into an InputError."""


@dataclass(frozen=True)
class Unusable:
    """A spreadsheet cell without a value. It is an error only if somebody reads it."""

    cause: str


class Percentage(float):
    """A spreadsheet's number that is shown as a percentage: 0.99 for 99%."""


def is_blank(cell: object) -> bool:
    return not cell if isinstance(cell, str) else cell is None


def is_dash(cell: object) -> bool:
    """Whether a cell is an accounting dash, such as "-" or "$ -"."""
    return isinstance(cell, str) and DASH.fullmatch(cell) is not None


def tidy(text: str) -> str:
    """Without the spaces and invisible marks that copying and pasting leaves around it."""
    return text.strip() if text.isascii() else text.strip().strip(_INVISIBLE).strip()


def shown(value: object) -> str:
    """A value for a message, short whatever its size or depth."""
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    try:
        return reprlib.repr(value)
    except ValueError:
        return "a huge number"


def refuse_date(value: object, expected: str) -> None:
    if isinstance(value, _DATES):
        raise CellError(
            f"expected {expected}, got the date or time {value}; spreadsheets turn entries such "
            "as 1.5 or 1-2 into dates, so change the cell's format and type it again"
        )


def reading_for(text: str, numeral: Numeral, mark: str | None) -> float:
    """The only value of `numeral`, or its value under the decimal `mark` if that is known."""
    if not numeral.is_ambiguous:
        return next(iter(numeral.readings.values()))
    if mark:
        return numeral.readings[mark]
    fraction, whole = sorted(numeral.readings.values(), key=abs)
    own_mark, name = (",", "comma") if "," in text else (".", "point")
    clear = f"{fraction:.4f}".replace(".", own_mark)
    raise CellError(
        f"{shown(text)} is ambiguous: the {name} may be a thousands separator or a decimal "
        f"{name}; write {whole:.0f} or {clear}"
    )


def to_number(value: object, resolve: Resolver, minimum: float | None, positive: bool) -> float:
    if type(value) is str and PLAIN.fullmatch(value):  # Most cells, so spare them a call.
        number = float(value.replace(",", "."))
    elif (type(value) is int or type(value) is float) and 0 < value < 1e300:
        number = float(value)
    else:
        number = _finite(value, resolve, "a number")
    if positive and number <= 0:
        raise CellError(f"must be positive, got {number:.15g}")
    if minimum is not None and number < minimum:
        rule = "must not be negative" if minimum == 0 else f"must be at least {minimum:.15g}"
        raise CellError(f"{rule}, got {number:.15g}")
    return number


def to_share(value: object, resolve: Resolver, unit: str) -> float:
    """A plain number under a heading with `unit`, unless the value has its own: "5%", "20 ppm"."""
    factor = _factor(unit, SHARE) if unit else Fraction(1)
    if _is_percentage(value):
        factor = Fraction(1)
    elif (parts := _split(value)) and (own := SHARE.factor(parts[1])):
        value, factor = parts[0], own
    # Nobody groups the digits of a percentage.
    is_percentage = factor == Fraction(1, 100)
    return _scaled(_finite(value, _as_fraction if is_percentage else resolve, "a number"), factor)


def to_quantity(
    value: object, resolve: Resolver, dimension: Dimension, unit: str, positive: bool
) -> float:
    """A time in hours or a rate per hour. The value's own unit comes before `unit`."""
    if isinstance(value, Percentage) and "%" in unit:
        value = _scaled(value, Fraction(100))
    elif parts := _split(value):
        if dimension is TIME and parts[1].startswith("/"):  # Only a heading is divided by its unit.
            raise CellError(f"expected a time, got the frequency {shown(value)}")
        if parts[1] != "%" or dimension is not RATE:
            value, unit = parts
        elif "%" in unit:  # "2%" under "% per year" is not 2% of a percent.
            value = parts[0]
    elif is_dash(value):
        raise CellError(f"expected {dimension.noun}, got {shown(value)}")
    number = to_number(value, resolve, 0, positive)
    if unit == AFR and number and not _is_percentage(value):
        raise CellError(
            f"an annual failure rate of {value} may be a percentage or not; write {value}%, or "
            "head the column 'AFR (%)' or 'Failures per year'"
        )
    return _scaled(number, _factor(unit, dimension)) if unit else number


def to_probability(
    value: object, unit: str = "", resolve: Resolver | None = None, column: str = ""
) -> float:
    if unit or (isinstance(value, str) and value.endswith(("ppm", "‰"))):
        number = to_share(value, resolve or _without_evidence, unit)
        is_scaled = unit and SHARE.factor(unit) != 1 and not _is_percentage(value)
        if is_scaled and column in _NEAR_ONE and 0 < number <= 0.01:
            raise CellError(
                f"the heading says {shown(unit)}, but {value} looks like a fraction; take the "
                f"unit out of the heading, or write {value}% if that is meant"
            )
    else:
        number = _finite(value, _as_fraction, "a probability")
    if 0 <= number <= 1:
        return number
    is_percentage = bool(unit) or (isinstance(value, str) and "%" in value)
    got = shown(value) if is_percentage else repr(number).removesuffix(".0")
    hint = f"; for a percentage write {got}%" if 2 <= number <= 100 and not is_percentage else ""
    raise CellError(f"a probability must be between 0 and 1, got {got}{hint}")


def to_flag(value: object) -> bool:
    if isinstance(value, str):
        if (flag := _FLAGS.get(value.strip().casefold())) is not None:
            return flag
    elif (isinstance(value, numbers.Real) or _is_numpy_bool(value)) and value in (0, 1):
        return bool(value)
    raise CellError(f"expected true or false (or yes or no, 1 or 0), got {shown(value)}")


def parse_number(
    value: object, where: str, *, minimum: float | None = None, positive: bool = False
) -> float:
    """A lone value, with no table around it, as a finite number."""
    try:
        return to_number(value, _without_evidence, minimum, positive)
    except CellError as cause:
        raise InputError(f"{where}: {cause}") from None


def parse_probability(value: object, where: str, *, unit: str = "", column: str = "") -> float:
    """A lone value such as 0.995 or "99.5%" as a number from 0 to 1."""
    try:
        return to_probability(value, unit, None, column)
    except CellError as cause:
        raise InputError(f"{where}: {cause}") from None


def parse_hours(value: object, where: str, *, positive: bool = False, unit: str = "") -> float:
    """A lone time such as 8760 or "1 year", in hours. `unit` is that of a bare number."""
    try:
        return to_quantity(value, _without_evidence, TIME, unit, positive)
    except CellError as cause:
        raise InputError(f"{where}: {cause}") from None


def parse_rate(value: object, where: str, *, positive: bool = False, unit: str = "") -> float:
    """A lone rate such as 1e-6 or "250 FIT", per hour. `unit` is that of a bare number."""
    try:
        return to_quantity(value, _without_evidence, RATE, unit, positive)
    except CellError as cause:
        raise InputError(f"{where}: {cause}") from None


def has_years(values: Iterable[object]) -> bool:
    """Whether some value is such as "5 years" or "0.1 per year"."""
    return any(is_yearly(parts[1]) for parts in map(_split, values) if parts)


def has_unit(value: object) -> bool:
    return _split(value) is not None


def _is_percentage(value: object) -> bool:
    return isinstance(value, Percentage) or (isinstance(value, str) and "%" in value)


def _split(value: object) -> tuple[str, str] | None:
    """The number and the unit of a text such as "5 years"."""
    if not isinstance(value, str) or _BARE.fullmatch(value):
        return None
    text = tidy(value)
    if read_numeral(text) and not text.endswith("%"):
        return None
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match else None


def _factor(unit: str, dimension: Dimension) -> Fraction:
    if factor := dimension.factor(unit):
        return factor
    raise CellError(
        f"the unit {shown(unit)} is not understood for {dimension.noun}; "
        f"use {dimension.examples}, or convert the value and leave the unit out"
    )


def _scaled(number: float, factor: Fraction) -> float:
    """Rounded once, so that 96.5 percent is exactly 0.965."""
    digits, scale = decimal.Decimal(repr(float(number))).as_integer_ratio()
    try:
        return digits * factor.numerator / (scale * factor.denominator)
    except OverflowError:
        raise CellError(f"{number:.6g} is too large") from None


def _finite(value: object, resolve: Resolver, expected: str) -> float:
    if isinstance(value, str):
        if PLAIN.fullmatch(value):
            return float(value.replace(",", "."))
        if not (numeral := read_numeral(tidy(value))):
            raise CellError(f"expected {expected}, got {shown(value)}")
        number = resolve(value, numeral)
    elif isinstance(value, _NUMBERS) and not isinstance(value, bool):
        try:
            number = float(value)
        except (OverflowError, ValueError, TypeError):
            number = math.nan
    else:
        refuse_date(value, expected)
        raise CellError(f"expected {expected}, got {shown(value)}")
    if not math.isfinite(number):
        raise CellError(f"expected {expected} that is finite, got {shown(value)}")
    return number + 0.0  # No negative zero.


def _without_evidence(text: str, numeral: Numeral) -> float:
    return reading_for(text, numeral, None if "," in text else ".")


def _as_fraction(text: str, numeral: Numeral) -> float:
    if numeral.currency:
        raise CellError(f"expected a probability, got the amount {shown(text)}")
    # Of 1 and 1000, the readings of "1,000", only one is a probability.
    return min(numeral.readings.values(), key=abs)


def _is_numpy_bool(value: object) -> bool:
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, numpy.bool_)

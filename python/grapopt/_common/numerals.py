"""Numbers written as text: decimal marks, digit groups, percentages and currency signs."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
PLAIN = re.compile(rf"(?!{_TWO_WAYS.pattern}\Z)[0-9]{{1,99}}(?:[.,][0-9]+)?")
"""The usual numerals, which have one reading: any mark in them is the decimal mark."""

_MAX_LENGTH = 400
CURRENCY = (
    r"(?:(?:US|AU?|CA?|NZ|HK|S|R)?\$|[€£¥₹₩₽₺₪฿₫₴]|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK"
    r"|DKK|PLN|CZK|BRL|MXN|ZAR|KRW|SGD|HKD|AED|SAR|HUF|RON|ILS|[kK]r\.?|zł|Kč)"
)
_LOOKALIKES = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '") | {
    # The full-width forms of East Asian keyboards.
    code + 0xFEE0: code
    for code in range(0x21, 0x7F)
}
_NUMERAL = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<before>{CURRENCY}) *(?P<late_sign>-?))?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?:[eE](?P<exponent>[+-]?[0-9]+))?"
    rf" *(?P<after>%|{CURRENCY})?"
)
DASH = re.compile(rf"(?:{CURRENCY}\s*)?[-\u2010-\u2015\u2212]{{1,3}}(?:\s*{CURRENCY})?")
"""How the accounting format shows zero."""


def _digits_pattern(mark: str, separators: str) -> re.Pattern[str]:
    # Groups of two before the last are the Indian style: 1,25,000.
    groups = rf"[1-9][0-9]{{0,2}}([{separators}])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)*)[0-9]{{3}}"
    return re.compile(rf"(?=.*[0-9])(?:[0-9]*|{groups})(?:[{mark}][0-9]*)?")


_DIGITS = {".": _digits_pattern(".", ", '"), ",": _digits_pattern(",", ". '")}
_NOT_DIGITS = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


class Numeral(NamedTuple):
    """A text's value under each decimal mark ("." or ",") that it can be read with."""

    readings: dict[str, float]
    currency: str
    is_ambiguous: bool


def read_numeral(text: str) -> Numeral | None:
    """The readings of `text`, or None if it is not a number."""
    if _TWO_WAYS.fullmatch(text):
        fraction, whole = float(text.replace(",", ".")), float(text[:-4] + text[-3:])
        return Numeral({".": whole, ",": whole} | {text[-4]: fraction}, "", True)
    if len(text) > _MAX_LENGTH:
        return None
    match = _NUMERAL.fullmatch(text.translate(_LOOKALIKES))
    if not match or (match["before"] and match["after"]) or (match["sign"] and match["late_sign"]):
        return None
    sign, digits = match["sign"] or match["late_sign"] or "", match["digits"]
    is_percentage = match["after"] == "%"
    # Shifting the exponent rounds once; dividing by 100 would round twice.
    exponent = int(match["exponent"] or 0) - (2 if is_percentage else 0)
    readings = {
        mark: float(f"{sign}{digits.translate(_NOT_DIGITS[mark])}e{exponent}")
        for mark, pattern in _DIGITS.items()
        if pattern.fullmatch(digits)
    }
    if len(readings) == 2 and (is_percentage or match["exponent"]):
        # Nobody groups the digits of a percentage or of a mantissa.
        readings = {mark: readings[mark] for mark in readings if mark in digits} or readings
    currency = "" if is_percentage else match["before"] or match["after"] or ""
    return (
        Numeral(readings, currency.rstrip("."), len(set(readings.values())) > 1)
        if readings
        else None
    )


class Notation(NamedTuple):
    """What the cells of one column show of how its numbers are written."""

    marks: frozenset[str]
    currencies: frozenset[str]
    has_words: bool
    has_groups: bool
    is_large: bool
    """Whether the plain whole numbers are all 100 or more, or some cell is like "50,000"."""


def notation_of(cells: Iterable[object]) -> Notation:
    marks: set[str] = set()
    currencies: set[str] = set()
    lengths: set[int] = set()
    has_words = has_groups = is_round = False
    for text in {cell for cell in cells if isinstance(cell, str)}:
        if PLAIN.fullmatch(text):
            if not text.isdigit():
                marks.add("." if "." in text else ",")
            elif text != "0":
                lengths.add(len(text))
        elif _TWO_WAYS.fullmatch(text):
            is_round = is_round or text.endswith("000")
        elif numeral := read_numeral(text):
            if len(numeral.readings) == 1:
                marks.update(numeral.readings)
                has_groups = has_groups or text.count(",") + text.count(".") > 1
            currencies.add(numeral.currency)
        elif text and not DASH.fullmatch(text):
            has_words = True
    is_large = is_round or min(lengths, default=0) > 2
    return Notation(frozenset(marks), frozenset(currencies - {""}), has_words, has_groups, is_large)

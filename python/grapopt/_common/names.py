"""Names as users write them."""

import difflib
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence

from grapopt.errors import InputError

Name = str | int

# Past this many candidates a search for the nearest costs more than it helps.
_MAX_CANDIDATES = 20_000
_NO_WIDTH = re.compile("[\u00ad\u200b\u2060\ufeff]")


def as_name(value: object, where: str) -> str:
    """The canonical spelling: 1 and "1" are one name, as are both encodings of an accent.

    Any run of spaces, of whatever kind, is one ordinary space.
    """
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        if value.isascii() and (name := " ".join(value.split())):
            return name
        name = unicodedata.normalize("NFC", " ".join(_NO_WIDTH.sub("", value).split()))
        if name and not any("\ud800" <= letter <= "\udfff" for letter in name):
            return name
    elif not isinstance(value, bool):
        if isinstance(value, numbers.Integral):
            return str(int(value))
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
    raise InputError(f"{where}: expected a name (text or a whole number), got {value!r:.60}")


def unused_name(name: str, taken: set[str]) -> str:
    """The name, with a number after it if it is taken. It is taken from then on."""
    number, free = len(taken), name
    if free in taken:
        free = f"{name}-2"
    while free in taken:
        number += 1
        free = f"{name}-{number}"
    taken.add(free)
    return free


def some(
    items: Sequence[str], most: int = 3, *, word: str = "and", mark: str = ",", count: int = 0
) -> str:
    """As in "a, b, c and 2 more". `count` is how many there are, if `items` are only the first."""
    words = list(items[:most])
    if more := (count or len(items)) - len(words):
        words.append(f"{more:,} more")
    *first, last = words
    return f"{f'{mark} '.join(first)}{mark.strip(',')} {word} {last}" if first else last


def suggestion(word: str, known: Iterable[str]) -> str:
    """A message's ending that offers the nearest known word, or lists a few known ones."""
    words = list(known)[:_MAX_CANDIDATES]
    by_folded = {candidate.casefold(): candidate for candidate in words}
    folded = word.casefold()[:200]
    close = [candidate for candidate in by_folded if candidate.startswith(f"{folded}-")]
    close = close or difflib.get_close_matches(folded, by_folded, n=1)
    if close:
        return f"; did you mean {by_folded[close[0]]!r}?"
    return f"; expected one of {', '.join(map(repr, words))}" if 0 < len(words) <= 12 else ""

"""Which heading stands for which column."""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from grapopt._common.names import suggestion
from grapopt._common.values import Unusable, shown, tidy
from grapopt.errors import InputError

Record = tuple[int, list[object]]
"""A row's number and its cells. Text is tidy; an empty cell is None or ""."""

_GAPS = re.compile(r"[\s_\-\u2010-\u2015]+")
_UNIT = re.compile(r"[(\[{/%*:].*")
# What pandas calls a column that had no heading.
_UNNAMED = re.compile(r"Unnamed: [0-9]+")


def plain_name(heading: str) -> str:
    """Lower case, with one underscore between words."""
    return _GAPS.sub("_", unicodedata.normalize("NFC", tidy(heading)).lower()).strip("_")


@functools.lru_cache(maxsize=1024)
def column_key(heading: str) -> str:
    """What two spellings of one heading have in common."""
    return _GAPS.sub("", unicodedata.normalize("NFKC", tidy(heading)).casefold())


def heading_of(cell: object) -> str:
    if cell is None or isinstance(cell, Unusable):
        return ""
    text = cell if isinstance(cell, str) else shown(cell)
    return "" if _UNNAMED.fullmatch(text) else text


@dataclass(frozen=True)
class Schema:
    """The columns that a caller asks for. An alias stands in for a column that is absent."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)

    @functools.cached_property
    def known(self) -> dict[str, str]:
        """The caller's spelling by key."""
        return {column_key(column): column for column in (*self.required, *self.optional)}

    def keys(self, header: Iterable[object]) -> list[str]:
        keys = [column_key(heading_of(cell)) for cell in header]
        stand_ins = {alias: key for alias, key in self.aliases.items() if key not in keys}
        return [stand_ins.get(key, key) for key in keys]

    def missing(self, keys: Collection[str]) -> list[str]:
        return [column for column in self.required if column_key(column) not in keys]

    def fit(self, header: Sequence[object]) -> tuple[bool, int, int]:
        """Whether a row is the header, and then how close it comes: larger is closer."""
        keys = set(self.keys(header)) - {""}
        found = len(keys & self.known.keys())
        return (found > 0 and not self.missing(keys), found, len(keys))

    def find_header(self, records: Sequence[Record]) -> int:
        """The position of the first record that is a header, or else of the closest."""
        fits = [self.fit(cells) for _, cells in records]
        complete = (position for position, fit in enumerate(fits) if fit[0])
        return next(complete, fits.index(max(fits)))

    def check(self, header: Sequence[object], where: str) -> None:
        """Refuse a header with a missing, repeated or misspelt column."""
        keys = self.keys(header)
        headings = [heading_of(cell) for cell in header]
        extras = [
            heading
            for heading, key in zip(headings, keys, strict=True)
            if key and key not in self.known
        ]
        if missing := self.missing(keys):
            raise InputError(f"{where}: {_no_column(missing[0], extras, headings)}")
        for key, column in self.known.items():
            if keys.count(key) > 1:
                first = keys.index(key)
                raise InputError(
                    f"{where}: the column {column!r} appears twice (as columns {first + 1} and "
                    f"{keys.index(key, first + 1) + 1}); remove or rename one"
                )
        present = set(keys)
        for heading in extras:
            if meant := self.misspelt(heading, present):
                raise InputError(
                    f"{where}: unknown column {shown(heading)}; did you mean {meant!r}? "
                    "If it is something else, give it a less similar name"
                )

    def misspelt(self, heading: str, present: Collection[str]) -> str | None:
        """The absent column that an unknown heading was probably meant to be."""
        key = column_key(heading)
        for known, column in self.known.items():
            if known not in present and _resembles(key, known):
                return column
        return None


def _no_column(column: str, extras: Sequence[str], headings: Sequence[str]) -> str:
    key = column_key(column)
    cause = f"there is no column {column!r}"
    close = [heading for heading in extras if _resembles(column_key(heading), key)]
    if close:
        return f"{cause}; did you mean {shown(close[0])}? The two must be spelt alike"
    if (hint := suggestion(column, [extra[:60] for extra in extras])).endswith("?"):
        return f"{cause}{hint} The two must be spelt alike"
    found = [shown(heading) for heading in headings if heading]
    listed = ", ".join(found[:12]) + (", ..." if len(found) > 12 else "")
    return f"{cause}; the columns are {listed}" if found else cause


def _resembles(key: str, known: str) -> bool:
    """A slip of the finger away, or the same but for a unit as in "weight (kg)"."""
    key = _UNIT.sub("", key) if not _UNIT.search(known) else key
    if len(known) >= 8:
        return _within_edits(key, known, 2)
    # Short words that start differently are other words: height and weight.
    return key == known or (
        len(known) >= 4 and key[:1] == known[0] and _within_edits(key, known, 1)
    )


def _within_edits(first: str, second: str, edits: int) -> bool:
    """Whether that many insertions, deletions, changes or swaps turn one into the other."""
    if abs(len(first) - len(second)) > edits:
        return False
    while first and second and first[0] == second[0]:
        first, second = first[1:], second[1:]
    if not first or not second:
        return True
    if edits == 0:
        return False
    rests = [(first[1:], second), (first, second[1:]), (first[1:], second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return any(_within_edits(one, other, edits - 1) for one, other in rests)

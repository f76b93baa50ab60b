"""Which heading stands for which column."""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from grapopt._common.names import suggestion
from grapopt._common.units import RATE, TIME, is_unit
from grapopt._common.values import Unusable, shown, tidy
from grapopt._read.tables.stand_ins import Column, Weibull, stand_ins
from grapopt.errors import InputError

Record = tuple[int, list[object]]
"""A row's number and its cells. Text is tidy; an empty cell is None or ""."""

_GAPS = re.compile(r"[\s_\-\u2010-\u2015]+")
_UNIT = re.compile(r"[(\[{/%*:].*")
_BRACKETED = re.compile(r"(.+?)[\s_,]*(?:\(((?:[^()]|\([^()]*\))+)\)|\[(.+)\]|\{(.+)\})[\s*:]*")
_BEFORE_UNIT = re.compile(r"(?<=[^\s_])(?:[\s_]*[,:][\s_]*|[\s_]+(?:in[\s_]+)?|(?=[/%$€£¥]))", re.I)
_SET_APART = re.compile(r"[^_][(\[]")
_RATE_BY_UNIT = re.compile(r"failures?[\s_(\[]*(?:per[\s_]|/)|fp(?:mh|h|y)$", re.IGNORECASE)
# Too doubtful for aliases: a "Max qty" may be of one option or of its whole subsystem.
_MAY_MEAN = {
    "max": re.compile(r"max(?:imum|\.)?(?:qty|quantity|units)"),
    "min": re.compile(r"min(?:imum|\.)?(?:qty|quantity|units)"),
    "errorfactor": re.compile(r"uncertainty|ef$"),
}
_MAX_HEADING = 120
# What pandas calls a column that had no heading.
_UNNAMED = re.compile(r"Unnamed: [0-9]+")


@functools.lru_cache(maxsize=256)
def plain_name(heading: str) -> str:
    """Lower case, with one underscore between words."""
    return _GAPS.sub("_", unicodedata.normalize("NFC", tidy(heading)).lower()).strip("_")


@functools.lru_cache(maxsize=1024)
def column_key(heading: str) -> str:
    """What two spellings of one heading have in common."""
    return _GAPS.sub("", unicodedata.normalize("NFKC", tidy(heading)).casefold())


def readings(heading: str) -> Iterator[tuple[str, str]]:
    """Each way to take a heading as a name and a unit, the longest name first."""
    if len(heading) > _MAX_HEADING:
        return
    text = " ".join(heading.split())
    if match := _BRACKETED.fullmatch(text):
        yield match[1], (match[2] or match[3] or match[4]).strip().removeprefix("in ")
    for gap in reversed(list(_BEFORE_UNIT.finditer(text))):
        name, unit = text[: gap.start()], text[gap.end() :]
        if unit.startswith("/") or is_unit(unit):
            yield name, unit


@functools.lru_cache(maxsize=256)
def name_and_unit(heading: str) -> tuple[str, str]:
    """Of a column that nobody asked for. Only punctuation or "in" sets its unit apart."""
    text = " ".join(heading.split())
    for name, unit in readings(heading):
        gap = text[len(name) :]
        if re.match(r"\s*[(\[{,]| in ", gap) or (gap.startswith(" /") and is_unit(unit)):
            return name, unit
    return heading, ""


def unit_label(unit: str) -> str:
    """For outputs: "Power / kW" is in kW, but "Cost / year" is per year."""
    rest = unit.removeprefix("/").strip()
    return rest if rest == unit or (is_unit(rest) and not TIME.factor(rest)) else f"per {rest}"


def heading_of(cell: object) -> str:
    if cell is None or isinstance(cell, Unusable):
        return ""
    text = cell if isinstance(cell, str) else shown(cell)
    return "" if _UNNAMED.fullmatch(text) else text


class Fallback(str):
    """The column of an alias that as often means something else, so it yields to any other."""


@dataclass(frozen=True, eq=False)
class Schema:
    """The columns that a caller asks for. A heading may add a unit to a column's name."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other headings, each of which stands in for its column if that is absent."""
    lenient: Sequence[str] = ()
    """Further optional columns. A heading that only resembles one gets a note, not an error."""
    group: str | None = None
    """The column whose empty cells repeat the name above them."""
    figures: Sequence[str] = ()
    """Every true row has a number in one of these columns, and a row of totals need not."""

    @functools.cached_property
    def known(self) -> dict[str, str]:
        """The caller's spelling by key."""
        columns = (*self.lenient, *self.required, *self.optional)
        spellings = {column_key(column): column for column in columns}
        return {key: spellings[key] for key in (*self._strict, *spellings)}

    @functools.cached_property
    def _strict(self) -> tuple[str, ...]:
        return tuple(map(column_key, (*self.required, *self.optional)))

    @functools.cached_property
    def _lenient(self) -> tuple[str, ...]:
        return tuple(map(column_key, self.lenient))

    @functools.cached_property
    def _targets(self) -> dict[str, str]:
        """The key of the column that each name or alias stands for."""
        aliases = {
            column_key(alias): column_key(to)
            for alias, to in self.aliases.items()
            if not isinstance(to, Fallback)
        }
        return aliases | {key: key for key in self.known}

    @functools.cached_property
    def _fallbacks(self) -> dict[str, str]:
        return {
            column_key(alias): column_key(to)
            for alias, to in self.aliases.items()
            if isinstance(to, Fallback) and column_key(to) in self.known
        }

    def columns(self, header: Iterable[object]) -> Sequence[Column]:
        """Each heading's key and unit. A column's own name wins, then an alias, then a unit."""
        return _match(self, tuple(map(heading_of, header)))[0]

    def weibull(self, header: Iterable[object]) -> Weibull:
        return _match(self, tuple(map(heading_of, header)))[1]

    def _match(self, headings: Sequence[str]) -> tuple[Sequence[Column], Weibull]:
        columns = self._by_name(headings)
        required = set(map(column_key, self.required))
        optional = self.known.keys() - required
        if "failurerate" not in optional:
            return tuple(columns), "no"
        spellings = [
            []
            if key in required
            else [(column_key(name), unit) for name, unit in [(heading, ""), *readings(heading)]]
            for heading, (key, _) in zip(headings, columns, strict=True)
        ]
        found, weibull = stand_ins(spellings, columns, optional)
        return tuple(found.get(at, column) for at, column in enumerate(columns)), weibull

    def _by_name(self, headings: Sequence[str]) -> list[Column]:
        keys = [column_key(heading) for heading in headings]
        present = set(keys)
        keys = [key if (to := self._targets.get(key, key)) in present else to for key in keys]
        present = set(keys)
        columns = [(key, "") for key in keys]
        starts = tuple(self._targets)
        open_ = [
            at for at, key in enumerate(keys) if key not in self.known and key.startswith(starts)
        ]
        # Of "Cost (USD)" and "Cost per year", the first is the cost.
        for bracketed in (True, False):
            for at in open_:
                if bool(_SET_APART.search(headings[at])) == bracketed:
                    columns[at] = self._with_unit(headings[at], keys[at], present)
            present.update(key for key, _ in columns)
        if "failurerate" in self.known and "failurerate" not in present:
            # "Failures per year" is a unit that stands for its column.
            for at, heading in enumerate(headings):
                if columns[at][0] not in self.known and _RATE_BY_UNIT.match(heading):
                    unit = re.sub(r"[()\[\]]", "", heading)
                    if RATE.factor(unit):
                        columns[at] = "failurerate", unit
                        break
        self._fall_back(headings, columns)
        return columns

    def _fall_back(self, headings: Sequence[str], columns: list[Column]) -> None:
        """The first `Fallback` that has a heading takes a column that is still absent."""
        for alias, target in self._fallbacks.items():
            if any(key == target for key, _ in columns):
                continue
            units = (
                (at, unit)
                for at, heading in enumerate(headings)
                if columns[at][0].startswith(alias) and columns[at][0] not in self.known
                for name, unit in [(heading, ""), *readings(heading)]
                if column_key(name) == alias
            )
            if found := next(units, None):
                columns[found[0]] = target, found[1]

    def _with_unit(self, heading: str, key: str, present: Collection[str]) -> tuple[str, str]:
        for name, unit in readings(heading):
            if (target := self._targets.get(column_key(name))) and target not in present:
                return target, unit
        return key, ""

    def keys(self, header: Iterable[object]) -> list[str]:
        return [key for key, _ in self.columns(header)]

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
        return self._closest(heading, self._strict, present)

    def near_miss(self, heading: str, present: Collection[str]) -> str | None:
        """The same among the lenient columns."""
        for meant, pattern in _MAY_MEAN.items():
            if (
                pattern.match(column_key(heading))
                and meant in self._lenient
                and meant not in present
            ):
                return self.known[meant]
        return self._closest(heading, self._lenient, present)

    def _closest(self, heading: str, keys: tuple[str, ...], present: Collection[str]) -> str | None:
        close = _similar(column_key(heading), keys)
        return next((self.known[known] for known in close if known not in present), None)


_match = functools.lru_cache(maxsize=128)(Schema._match)


@functools.lru_cache(maxsize=256)
def _similar(key: str, keys: tuple[str, ...]) -> tuple[str, ...]:
    # Spelling an unavailability as "availability" would turn it round.
    return tuple(each for each in keys if not key.startswith(f"un{each}") and _resembles(key, each))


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

"""Common causes: events that fail several components, or hit several parts, at once."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from grapopt._common.arguments import by_name
from grapopt._common.names import suggestion
from grapopt._common.values import has_unit, parse_probability, shown
from grapopt._read import Row, Table, TableSource, read_table
from grapopt._read.figures import ALIASES, constant_rate, read_figures
from grapopt._read.tables.headers import column_key
from grapopt.errors import InputError
from grapopt.systems._datasheet import overruling, tallied

Offered = Mapping[str, Collection[str]]
"""The options of each subsystem that has some."""

_LONG_FORM = ("subsystem", "option", "hit")
_EITHER = "give either `affects`, or `subsystem` and `hit`"
_SUBSYSTEM = "subsystem with options"
_RATES = ("failure_rate", "fit", "mtbf", "mttf", "mttr", "repair_rate", "frequency")
_RATE_ALIASES = ALIASES | {"duration": "mttr"}


@dataclass
class Cause:
    """`affects` gives the chance of a hit by component; for multi-state parts, maybe by option."""

    name: str
    probability: float
    affects: dict[str, float | dict[str, float]] = field(default_factory=dict)

    def hit(self, subsystem: str, option: str) -> float:
        effect = self.affects.get(subsystem, 0.0)
        return effect.get(option, 0.0) if isinstance(effect, dict) else effect

    def to_dict(self) -> dict[str, Any]:
        """As a file holds it."""
        return asdict(self)


@dataclass(kw_only=True)
class LastingCause(Cause):
    """Given by how often it occurs and how long it lasts: its probability is a share of time."""

    failure_rate: float
    mttr: float

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "probability"}


def read_causes(
    causes: TableSource | None, offered: Offered, account: Callable[[Table], None]
) -> list[Cause]:
    """Those of a multistate problem.

    A cause is a row with `affects`, or rows with `subsystem`, `hit` and perhaps `option`.
    """
    if causes is None:
        return []

    def add(cause: Cause, row: Row) -> None:
        if not row.has("affects"):
            _add_hit(cause, row, offered)
        elif any(map(row.has, _LONG_FORM)):
            raise InputError(f"{row.where}: {_EITHER}")
        else:
            cause.affects = _read_affects(row, offered)

    table = cause_table(causes, "causes", _LONG_FORM, {})
    return gather_causes(table, ["affects", *_LONG_FORM], add, _EITHER, account)


def cause_table(
    source: TableSource,
    where: str,
    columns: Sequence[str],
    aliases: Mapping[str, str],
    lenient: Sequence[str] = (),
    components: Iterable[str] = (),
) -> Table:
    """With `columns` besides name, probability and affects.

    A heading that names one of `components` is no rate, even if it is "frequency".
    """
    taken = set(map(column_key, components))
    rate_aliases = {key: to for key, to in _RATE_ALIASES.items() if column_key(key) not in taken}
    return read_table(
        source,
        where,
        ["name"],
        ["probability", "affects", *columns],
        aliases={"cause": "name", **rate_aliases, **aliases},
        lenient=[*lenient, *(key for key in _RATES if column_key(key) not in taken)],
        group="name",
        figures=["affects", "hit"],
    )


def gather_causes(
    table: Table,
    effects: Sequence[str],
    add: Callable[[Cause, Row], None],
    lack: str,
    account: Callable[[Table], None],
    *,
    may_repeat: bool = False,
) -> list[Cause]:
    """`add` reads a row that has some of `effects`, and `lack` is said of a cause without one.

    `may_repeat`: several rows of one cause may have `affects`.
    """
    found: dict[str, Cause] = {}
    rates = [key for key in _RATES if table.has(key) and key not in map(column_key, effects)]
    remarks: list[tuple[str, str]] = []
    targets = [column for column in effects if column not in ("option", "hit")]
    table.leave_out_totals(lambda row: any(map(row.has, targets)))
    headings: dict[str, Row] = {}  # Rows with only a cause and its probability.
    for row in table:
        name = row.name("name")
        given = [key for key in rates if row.has(key) and not row.is_dash(key)]
        has_chance = row.has("probability") and not (given and row.is_dash("probability"))
        if given and (has_chance or type(found.get(name)) is Cause):
            row.overrule(given)
            remarks += [
                (row.where, overruling("probability", shown(table.heading(key)))) for key in given
            ]
            given = []
        if name not in found:
            found[name] = _cause(name, row, given, table, remarks)
        elif row.has("affects") and not may_repeat:
            raise row.error("name", f"there is already a cause {name!r}")
        elif (given or has_chance) and (
            _cause(name, row, given, table, remarks).probability != found[name].probability
        ):
            earlier = found[name].probability
            if given:
                raise row.error(given[0], f"an earlier row gives {name!r} another rate or mttr")
            raise row.error("probability", f"an earlier row gives {name!r} the value {earlier}")
        if any(map(row.has, effects)):
            add(found[name], row)
        else:
            headings[name] = row
    for name, row in headings.items():
        if not found[name].affects:
            raise InputError(f"{row.where}: {lack}")
    table.notes += [*tallied(remarks), *_lookalikes(found, table.where)]
    account(table)
    return list(found.values())


def _cause(
    name: str, row: Row, rates: Sequence[str], table: Table, remarks: list[tuple[str, str]]
) -> Cause:
    """From the columns `rates`, or if there are none, from the probability."""
    if not rates:
        return Cause(name, row.probability("probability"))
    figures, overruled = read_figures(row, rates)
    if "frequency" in rates and constant_rate(figures) is not None:
        overruled.append((next(iter(figures)), "frequency"))
    elif "frequency" in rates:
        # One is as often by the year as by the hour.
        if not table.unit("frequency") and not has_unit(row.raw("frequency")):
            raise row.error("frequency", 'give its unit, as in "2/year"')
        figures["failure_rate"] = row.rate("frequency")
    remarks += [(row.where, overruling(*pair)) for pair in overruled]
    if (rate := constant_rate(figures)) is None or "mttr" not in figures:
        raise InputError(
            f"{row.where}: a cause needs a `probability`; for an availability, an `mtbf` and an "
            "`mttr` will do, for how often it occurs and how long it lasts"
        )
    load = rate * figures["mttr"]
    if load > 1:
        remarks.append((row.where, "the cause is there most of the time; check the units"))
    share = load / (1 + load) if load < math.inf else 1.0
    return LastingCause(name, share, failure_rate=rate, mttr=figures["mttr"])


def _lookalikes(names: Iterable[str], where: str) -> Iterator[str]:
    """One cause under two spellings would occur twice, independently."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(column_key(name).rstrip("."), name)) != name:
            yield (
                f"{where}: {other!r} and {name!r} are read as two independent causes; if they are "
                "one, spell them alike."
            )


def _read_affects(row: Row, offered: Offered) -> dict[str, float | dict[str, float]]:
    where = f"{row.where}, affects"
    if isinstance(row.raw("affects"), str):
        raise row.error(
            "affects",
            "expected a table of subsystems and probabilities; in a CSV file or a sheet, give a "
            "row for each subsystem, with the columns subsystem and hit",
        )

    def effect(subsystem: str, value: Any) -> float | dict[str, float]:
        place = f"{where}.{subsystem}"
        if not isinstance(value, Mapping):
            return parse_probability(value, place)
        hits = by_name(value, place, offered[subsystem], "option")
        return {option: parse_probability(q, f"{place}.{option}") for option, q in hits.items()}

    named = by_name(row.raw("affects"), where, offered, _SUBSYSTEM)
    return {subsystem: effect(subsystem, value) for subsystem, value in named.items()}


def _add_hit(cause: Cause, row: Row, offered: Offered) -> None:
    subsystem, hit = row.name("subsystem"), row.probability("hit")
    if subsystem not in offered:
        known = suggestion(subsystem, offered)
        raise row.error("subsystem", f"there is no {_SUBSYSTEM} {subsystem!r}{known}")
    repeated = row.error("subsystem", f"an earlier row says how {cause.name!r} hits these parts")
    if not row.has("option") or (
        row.is_dash("option") and row.name("option") not in offered[subsystem]
    ):
        if subsystem in cause.affects:
            raise repeated
        cause.affects[subsystem] = hit
        return
    option = row.name("option")
    if option not in offered[subsystem]:
        known = suggestion(option, offered[subsystem])
        raise row.error("option", f"{subsystem!r} has no option {option!r}{known}")
    hits = cause.affects.setdefault(subsystem, {})
    if not isinstance(hits, dict) or option in hits:
        raise repeated
    hits[option] = hit

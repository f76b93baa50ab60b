"""Common causes: events that fail several components, or hit several parts, at once."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from grapopt._common.arguments import by_name
from grapopt._common.names import suggestion
from grapopt._common.values import parse_probability
from grapopt._read import Row, Table, TableSource, read_table
from grapopt._read.figures import ALIASES, constant_rate, read_figures
from grapopt._read.tables.headers import column_key
from grapopt.errors import InputError

Offered = Mapping[str, Collection[str]]
"""The options of each subsystem that has some."""

_LONG_FORM = ("subsystem", "option", "hit")
_EITHER = "give either `affects`, or `subsystem` and `hit`"
_SUBSYSTEM = "subsystem with options"
_RATES = ("failure_rate", "fit", "mtbf", "mttf", "mttr", "repair_rate")
_RATE_ALIASES = ALIASES | {"frequency": "failure_rate", "duration": "mttr"}


@dataclass
class Cause:
    """`affects` gives the chance of a hit by component; for multi-state parts, maybe by option."""

    name: str
    probability: float
    affects: dict[str, float | dict[str, float]] = field(default_factory=dict)

    def hit(self, subsystem: str, option: str) -> float:
        effect = self.affects.get(subsystem, 0.0)
        return effect.get(option, 0.0) if isinstance(effect, dict) else effect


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
) -> Table:
    """With `columns` besides name, probability and affects."""
    return read_table(
        source,
        where,
        ["name"],
        ["probability", "affects", *columns],
        aliases={"cause": "name", **_RATE_ALIASES, **aliases},
        lenient=[*lenient, *_RATES],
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
    on_rate: Callable[[Row], None] | None = None,
) -> list[Cause]:
    """`add` reads a row that has some of `effects`, and `lack` is said of a cause without one.

    `may_repeat`: several rows of one cause may have `affects`. `on_rate` is told of a cause whose
    probability is a share of time, from how often it occurs and how long it lasts.
    """
    found: dict[str, Cause] = {}
    rates = [key for key in _RATES if table.has(key) and key not in map(column_key, effects)]
    if all(row.has("probability") for row in table if any(map(row.has, rates))):
        for key in rates:
            table.set_aside(key)
        rates = []
    targets = [column for column in effects if column not in ("option", "hit")]
    table.leave_out_totals(lambda row: any(map(row.has, targets)))
    headings: dict[str, Row] = {}  # Rows with only a cause and its probability.
    for row in table:
        name = row.name("name")
        is_rated = not row.has("probability") and any(map(row.has, rates))
        if name not in found:
            found[name] = Cause(name, _probability(row, rates))
            if is_rated and on_rate:
                on_rate(row)
        elif row.has("affects") and not may_repeat:
            raise row.error("name", f"there is already a cause {name!r}")
        elif (is_rated or row.has("probability")) and (
            _probability(row, rates) != found[name].probability
        ):
            earlier = found[name].probability
            raise row.error("probability", f"an earlier row gives {name!r} the value {earlier}")
        if any(map(row.has, effects)):
            add(found[name], row)
        else:
            headings[name] = row
    for name, row in headings.items():
        if not found[name].affects:
            raise InputError(f"{row.where}: {lack}")
    table.notes += _lookalikes(found, table.where)
    account(table)
    return list(found.values())


def _probability(row: Row, rates: Sequence[str]) -> float:
    if row.has("probability") or not any(map(row.has, rates)):
        return row.probability("probability")
    figures, _ = read_figures(row, rates)
    if (rate := constant_rate(figures)) is None or "mttr" not in figures:
        raise InputError(
            f"{row.where}: a cause needs a `probability`; for an availability, an `mtbf` and an "
            "`mttr` will do, for how often it occurs and how long it lasts"
        )
    load = rate * figures["mttr"]
    return load / (1 + load) if load < math.inf else 1.0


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

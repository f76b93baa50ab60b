"""The common causes of a capacity system."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from grapopt._common.arguments import by_name
from grapopt._common.names import suggestion
from grapopt._common.values import parse_probability
from grapopt._read import Row, Table, TableSource, read_table
from grapopt.errors import InputError

Offered = Mapping[str, Collection[str]]
"""The options of each subsystem that has some."""

_LONG_FORM = ("subsystem", "option", "hit")
_SUBSYSTEM = "subsystem with options"


@dataclass
class Cause:
    """`affects` gives the probability of a hit by subsystem, or by subsystem and option."""

    name: str
    probability: float
    affects: dict[str, float | dict[str, float]] = field(default_factory=dict)

    def hit(self, subsystem: str, option: str) -> float:
        effect = self.affects.get(subsystem, 0.0)
        return effect.get(option, 0.0) if isinstance(effect, dict) else effect


def read_causes(
    causes: TableSource | None, offered: Offered, account: Callable[[Table], None]
) -> list[Cause]:
    """A cause is a row with `affects`, or rows with `subsystem`, `hit` and perhaps `option`."""
    if causes is None:
        return []
    found: dict[str, Cause] = {}
    optional = ["probability", "affects", *_LONG_FORM]
    table = read_table(
        causes, "causes", ["name"], optional, group="name", figures=["affects", "hit"]
    )
    for row in table:
        name = row.name("name")
        if name not in found:
            found[name] = Cause(name, row.probability("probability"))
        elif row.has("affects"):
            raise row.error("name", f"there is already a cause {name!r}")
        elif row.has("probability") and row.probability("probability") != found[name].probability:
            earlier = found[name].probability
            raise row.error("probability", f"an earlier row gives {name!r} the value {earlier}")
        if row.has("affects") == any(row.has(column) for column in _LONG_FORM):
            raise InputError(f"{row.where}: give either `affects`, or `subsystem` and `hit`")
        if row.has("affects"):
            found[name].affects = _read_affects(row, offered)
        else:
            _add_hit(found[name], row, offered)
    account(table)
    return list(found.values())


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
    if not row.has("option"):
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

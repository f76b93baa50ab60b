"""Common causes: events that fail several components, or hit several parts, at once."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from grapopt._common.arguments import by_name
from grapopt._common.names import suggestion
from grapopt._common.values import parse_probability
from grapopt._read import Row, Table, TableSource, read_table
from grapopt._read.tables.headers import column_key
from grapopt.errors import InputError

Offered = Mapping[str, Collection[str]]
"""What a cause may affect, each with its options."""

_LONG_FORM = ("subsystem", "option", "hit")
_OF_SYSTEM = dict.fromkeys(("component", "link", "node"), "subsystem")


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
    causes: TableSource | None,
    offered: Offered,
    account: Callable[[Table], None],
    *,
    of_system: bool = False,
) -> list[Cause]:
    """A cause is a row with `affects`, or rows with `subsystem`, `hit` and perhaps `option`.

    A system's causes fail whole components, for certain unless a `hit` is given.
    """
    if causes is None:
        return []
    found: dict[str, Cause] = {}
    long_form = [column for column in _LONG_FORM if column != "option" or not of_system]
    table = read_table(
        causes,
        "system.causes" if of_system else "causes",
        ["name"],
        ["probability", "affects", *long_form],
        aliases={"cause": "name"} | (_OF_SYSTEM if of_system else {}),
        group="name",
        figures=["affects", "hit"],
    )
    noun = "component" if of_system else "subsystem with options"
    either = f"give either `affects`, or `{noun.split()[0]}` and `hit`"
    is_certain = of_system and not table.has("hit")
    table.leave_out_totals(lambda row: row.has("affects") or row.has("subsystem"))
    headings: dict[str, Row] = {}  # Rows with only a cause and its probability.
    for row in table:
        name = row.name("name")
        if name not in found:
            found[name] = Cause(name, row.probability("probability"))
        elif row.has("affects"):
            raise row.error("name", f"there is already a cause {name!r}")
        elif row.has("probability") and row.probability("probability") != found[name].probability:
            earlier = found[name].probability
            raise row.error("probability", f"an earlier row gives {name!r} the value {earlier}")
        is_long = any(row.has(column) for column in long_form)
        if of_system and row.has("affects") and not row.has("subsystem"):
            found[name].affects = _read_failed(row, offered)
        elif row.has("affects") and is_long:
            raise InputError(f"{row.where}: {either}")
        elif row.has("affects"):
            found[name].affects = _read_affects(row, offered, noun)
        elif is_long:
            _add_hit(found[name], row, offered, noun, 1 if is_certain else row.probability("hit"))
        else:
            headings[name] = row
    for name, row in headings.items():
        if not found[name].affects:
            raise InputError(f"{row.where}: {either}")
    table.notes += _lookalikes(found, table.where)
    account(table)
    return list(found.values())


def _lookalikes(names: Iterable[str], where: str) -> Iterator[str]:
    """One cause under two spellings would occur twice, independently."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(column_key(name).rstrip("."), name)) != name:
            yield (
                f"{where}: {other!r} and {name!r} are read as two independent causes; if they are "
                "one, spell them alike."
            )


def _read_failed(row: Row, offered: Offered) -> dict[str, float | dict[str, float]]:
    """A list of components, which share the row's `hit`, or a table of each one's."""
    where, given = f"{row.where}, affects", row.raw("affects")
    if not isinstance(given, Mapping):
        names = [given] if isinstance(given, str) and given in offered else row.names("affects")
        if len(set(names)) < len(names):
            raise InputError(f"{where}: {Counter(names).most_common(1)[0][0]!r} is listed twice")
        given = dict.fromkeys(names, row.probability("hit") if row.has("hit") else 1.0)
    elif row.has("hit"):
        raise row.error("hit", "`affects` already gives each component's chance of a hit")
    if not given:
        raise InputError(f"{where}: the list is empty")
    hits = by_name(given, where, offered, "component")
    return {name: parse_probability(hit, f"{where}.{name}") for name, hit in hits.items()}


def _read_affects(row: Row, offered: Offered, noun: str) -> dict[str, float | dict[str, float]]:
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

    named = by_name(row.raw("affects"), where, offered, noun)
    return {subsystem: effect(subsystem, value) for subsystem, value in named.items()}


def _add_hit(cause: Cause, row: Row, offered: Offered, noun: str, hit: float) -> None:
    subsystem = row.name("subsystem")
    if subsystem not in offered:
        known = suggestion(subsystem, offered)
        raise row.error("subsystem", f"there is no {noun} {subsystem!r}{known}")
    repeated = row.error("subsystem", f"an earlier row says how {cause.name!r} hits these parts")
    if not (offered[subsystem] and row.has("option")) or (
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

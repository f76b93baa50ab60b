"""A network's links, read from a table by columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from grapopt._read import Row, Table
from grapopt._read.tables.table import Places
from grapopt.errors import InputError


@dataclass(frozen=True)
class Link:
    """One of `Network.links`. A directed link leads from `tail` to `head`."""

    name: str
    tail: str
    head: str
    directed: bool


class LinkColumns(NamedTuple):
    """The fields of every `Link`, and where each was written."""

    names: list[str]
    tails: list[str]
    heads: list[str]
    directed: list[bool]
    places: Places


def link_columns(table: Table, directed: bool) -> LinkColumns:
    """`directed` is for the links that do not say."""
    given = table.names("name", default="")
    _refuse_repeats(given, table)

    def way(row: Row) -> bool:
        return row.flag("directed") if row.has("directed") else directed

    try:
        tails, heads = table.names("from"), table.names("to")
        ways = table.per_row(["directed"], way)
    except InputError:
        for row in table:  # An earlier row may be at fault in a later column.
            row.name("from"), row.name("to"), way(row)
        raise
    return LinkColumns(_all_named(given, tails, heads), tails, heads, ways, table.places())


def reached_from(sources: Iterable[str], links: Iterable[Link]) -> set[str]:
    """The nodes that some path leads to when nothing has failed."""
    onward: dict[str, list[str]] = {}
    for link in links:
        onward.setdefault(link.tail, []).append(link.head)
        if not link.directed:
            onward.setdefault(link.head, []).append(link.tail)
    reached = front = set(sources)
    while front := {other for node in front for other in onward.get(node, ())} - reached:
        reached |= front
    return reached


def _refuse_repeats(names: Sequence[str], table: Table) -> None:
    if not any(names) or len(set(names)) == len(names):
        return
    first: dict[str, int] = {}
    for at, name in enumerate(names):
        if name and first.setdefault(name, at) != at:
            earlier = table.row(first[name]).where
            raise table.row(at).error("name", f"{name!r} is also the name in {earlier}")


def _all_named(given: Sequence[str], tails: Sequence[str], heads: Sequence[str]) -> list[str]:
    """A link without a name is "from-to", and its parallel twins "from-to#2" and so on."""
    names = [name or f"{tail}-{head}" for name, tail, head in zip(given, tails, heads, strict=True)]
    if len(set(names)) == len(names):
        return names
    taken = set(given)
    copies: dict[str, int] = {}
    for at, stem in enumerate(names):
        if not given[at]:
            name = stem
            while name in taken:
                copies[stem] = copies.get(stem, 1) + 1
                name = f"{stem}#{copies[stem]}"
            names[at] = name
            taken.add(name)
    return names

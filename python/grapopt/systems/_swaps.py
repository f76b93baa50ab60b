"""Swaps as users write them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from grapopt._common.arguments import check_keys, listed
from grapopt._common.names import as_name, suggestion
from grapopt.errors import InputError
from grapopt.systems._base import System

SwapsLike = Iterable[Sequence[Any] | Mapping[str, Any]]
"""Each swap is (spare, target), or a table with those two keys."""


def read_swaps(
    swaps: object, where: str, system: System, types: Mapping[str, Sequence[str]]
) -> list[tuple[str, str]]:
    """(spare, target) pairs. The two of a pair are of one type, or both of none."""
    type_of = {member: name for name, members in types.items() for member in members}
    pairs = []
    taken: set[str] = set()
    for number, swap in enumerate(listed(swaps, where), start=1):
        place = f"{where}, swap {number}"
        spare, target = pair = _pair(swap, place)
        for name in pair:
            if name not in system._index:
                known = suggestion(name, system.components)
                raise InputError(f"{place}: the system has no component {name!r}{known}")
            if name in taken:
                raise InputError(f"{place}: {name!r} is named twice; a component has one role")
            taken.add(name)
        if type_of.get(spare) != type_of.get(target):
            raise InputError(f"{place}: {spare!r} and {target!r} are not of the same type")
        pairs.append(pair)
    return pairs


def _pair(swap: object, where: str) -> tuple[str, str]:
    if isinstance(swap, Mapping):
        check_keys(swap, where, ("spare", "target"), required=("spare", "target"))
        swap = (swap["spare"], swap["target"])
    if isinstance(swap, set | frozenset) or len(names := listed(swap, where)) != 2:
        raise InputError(f"{where}: expected a pair (spare, target), got {swap!r:.60}")
    return as_name(names[0], where), as_name(names[1], where)

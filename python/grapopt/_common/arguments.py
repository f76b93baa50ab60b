"""Checks of plain arguments and keys."""

import numbers
import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from grapopt._common.names import as_name, suggestion
from grapopt.errors import InputError

PathLike = str | os.PathLike[str]


def whole(value: object, where: str, minimum: int = 0, maximum: int = 2**63 - 1) -> int:
    """A whole number in range; 1e6 counts as one."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if minimum <= number <= maximum:
            return number
        span = f"at least {minimum}" if number < minimum else f"at most {maximum:,}"
        raise InputError(f"{where}: must be {span}, got {number}")
    raise InputError(f"{where}: expected a whole number, got {value!r:.60}")


def choice(value: object, where: str, known: Collection[str]) -> str:
    """One of the known words."""
    if isinstance(value, str) and value in known:
        return value
    raise InputError(f"{where}: unknown value {value!r:.60}{suggestion(str(value), known)}")


def as_path(path: object) -> Path:
    """The name of a file."""
    if isinstance(path, str | os.PathLike):
        return Path(path)
    raise InputError(f"path: expected a file name, got {path!r:.60}")


def mapping(value: object, where: str) -> Mapping[Any, Any]:
    """A table of keys and values."""
    if isinstance(value, Mapping):
        return value
    raise InputError(f"{where}: expected a table of keys and values, got {value!r:.60}")


def listed(value: object, where: str) -> list[Any]:
    """A list, or any other collection of items that is not text or a table."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        # A set's order changes from run to run, and a seed must fix the result.
        return sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)
    raise InputError(f"{where}: expected a list, got {value!r:.60}")


def check_keys(
    given: Iterable[object], where: str, known: Collection[str], required: Iterable[str] = ()
) -> None:
    """Refuse unknown keys, and then missing ones."""
    keys = list(given)
    prefix = f"{where}: " if where else ""
    for key in keys:
        if key not in known:
            raise InputError(f"{prefix}unknown key {key!r:.60}{suggestion(str(key), known)}")
    for key in required:
        if key not in keys:
            raise InputError(f"{prefix}the key {key!r} is missing")


def by_name(value: object, where: str, known: Collection[str], noun: str) -> dict[str, Any]:
    """A table whose keys are names of known things, each given once."""
    named: dict[str, Any] = {}
    for key, entry in mapping(value, where).items():
        name = as_name(key, where)
        if name not in known:
            raise InputError(f"{where}: there is no {noun} {name!r}{suggestion(name, known)}")
        if name in named:
            raise InputError(f"{where}: {noun} {name!r} is given twice")
        named[name] = entry
    return named

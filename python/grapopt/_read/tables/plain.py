"""Shortcuts for a whole column whose cells need no interpreting.

Each gives what `Row` would give cell by cell, or None at the least doubt, and never an error.
"""

import re
from typing import Any

_ODD_IN_A_NAME = re.compile(r"[^!-~ \n]|  |\n[ \n#]| \n")
# From 0 to 1, in the spellings that have only one reading.
_SHARES = re.compile(
    r"(?:(?:0(?:\.[0-9]{1,99})?|1(?:\.0)?|[1-9](?:\.[0-9]{1,99})?[eE]-0?[1-9][0-9]?)\n)*+"
)


def plain_names(cells: list[Any]) -> list[str] | None:
    kinds = set(map(type, cells))
    if kinds == {int} and -(2**53) < min(cells) <= max(cells) < 2**53:
        return list(map(str, cells))
    if kinds == {str} and (text := _as_lines(cells)) and not _ODD_IN_A_NAME.search(f"\n{text}"):
        return cells
    return None


def plain_probabilities(cells: list[Any]) -> list[float] | None:
    kinds = set(map(type, cells))
    if kinds == {str}:
        is_plain = bool((text := _as_lines(cells)) and _SHARES.fullmatch(text))
    else:
        is_plain = kinds <= {float, int} and all(0 <= cell <= 1 for cell in cells)
    # Adding 0 leaves no negative zero.
    return [float(cell) + 0.0 for cell in cells] if is_plain else None


def _as_lines(cells: list[str]) -> str:
    """A line for each, or nothing if one has several."""
    text = "\n".join(cells) + "\n"
    return text if text.count("\n") == len(cells) else ""

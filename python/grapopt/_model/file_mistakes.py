"""What is wrong with a problem file that parses, or is none: the line, and the mend."""

import contextlib
import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from grapopt._read.documents import document_text
from grapopt._read.formats import is_links_file, is_table_file
from grapopt._read.key_lines import KeyPath, key_lines
from grapopt.errors import InputError

Homes = Mapping[str, Collection[str]]
"""The keys that each table takes; "" is the top of the file."""

_ESCAPES = {ord(sign): f"/{letter}" for sign, letter in zip("\b\t\n\f\r", "btnfr", strict=True)}
_ROW = re.compile(r", (?:row|path) (\d+)")
_NAMED = re.compile(r"(?:, column|:? ?unknown key|: there is no [a-z ]+?) '(.*?)'")


def refuse_data_file(file: Path) -> None:
    """For a file that did not parse: says so if it is a table or a network, and so no problem."""
    if not os.path.isfile(file) or not (is_table_file(file) or is_links_file(file)):
        return
    with contextlib.suppress(InputError):
        if re.search(r"(?m)\A\s*\{|^(?:\[system|problem *=)", document_text(file)):
            return
    use = f'`links = "{file.name}"` under [system], with `source` and `sink`'
    kind = "a network"
    if is_table_file(file):
        kind, use = "a table", f'`options = "{file.name}"`, or {use}'
    raise InputError(
        f"{file}: this is {kind}, not a problem file; write a TOML file that has {use}, and give "
        "that file instead"
    ) from None


def table_path(folder: Path, name: str, where: str) -> Path:
    """Refuses a Windows path whose backslashes were read as escapes."""
    meant = name.translate(_ESCAPES)
    if meant != name and not os.path.exists(folder / name):
        meant = meant.replace("\\", "/")
        raise InputError(
            f"{where}: a backslash in double quotes starts an escape, so a path needs forward "
            f'slashes; write "{meant}"'
        )
    return folder / name


def located(message: str, file: Path, document: Mapping[str, Any], homes: Homes) -> str:
    """An error of `from_dict` as one of the file that `document` was read from."""
    text = document_text(file)
    lines: dict[KeyPath, int] = {}
    for path, line in key_lines(text + "\n"):
        for length in range(1, len(path) + 1):
            lines.setdefault(path[:length], line)
    for path, line in lines.items():
        if places := _meant_for(path, lines, homes, message):
            written = text.split("\n")[line - 1]
            mend = _rehead(path, places, written) or _move(path, places, text.lstrip()[:1] == "{")
            return f"{file}: line {line}: {mend}"
    if not (path := _subject(message, document)) or path not in lines:
        return f"{file}: {message}"
    # A cell of a spreadsheet takes a bare percentage, and this file does not.
    message = re.sub(r"(?<=for a percentage write )([\d.]+%)", r'"\1"', message)
    return f"{file}: line {lines[path]}: {message}"


def _subject(message: str, document: Mapping[str, Any]) -> KeyPath:
    """The key that a message starts with, as in "goal.reliability:" or "links, row 3:"."""
    path: KeyPath = ()
    value: Any = document
    if message.startswith("links, row") and isinstance(document.get("system"), Mapping):
        message = f"system.{message}"
    rest = message if message.startswith("unknown key") else f".{message}"
    while True:
        step: str | int
        keys = value if isinstance(value, Mapping) else ()
        if found := [k for k in keys if rest.startswith((f".{k}.", f".{k}:", f".{k},"))]:
            step = max(found, key=len)
            rest = rest[len(str(step)) + 1 :]
        elif (named := _NAMED.match(rest)) and named[1] in keys:
            return (*path, named[1])
        elif isinstance(value, list) and (row := _ROW.match(rest)) and int(row[1]) <= len(value):
            step, rest = int(row[1]) - 1, rest[row.end() :]
        else:
            # "options.csv, row 2" is about that file, and not about the key `options`.
            return () if isinstance(value, str) and rest.startswith(".") else path
        path, value = (*path, step), value[step]


def _meant_for(path: KeyPath, given: Collection[KeyPath], homes: Homes, message: str) -> list[str]:
    """The tables that lack this key, if it stands where it has no meaning and caused the error."""
    *table, key = path
    places = [home for home, keys in homes.items() if key in keys]
    if not places or not isinstance(key, str) or not re.search(rf"\b{key}\b", message):
        return []
    is_missing = f"the key {key!r} is missing" in message
    if ".".join(map(str, table)) in places and not (is_missing and "" in places and table):
        return []
    places = [home for home in places if ((home, key) if home else (key,)) not in given]
    if table and isinstance(table[-1], int):
        # Below [[rows]] a key can only have slipped into the last one.
        is_last = (*table[:-1], table[-1] + 1) not in given
        is_column = table[-1] > 0 and (*table[:-1], 0, key) in given
        return [""] if is_last and not is_column and "" in places else []
    if "" in places:
        return [""]
    # [limits] takes any name, so there the error is about a resource or the table that lacks it.
    is_refused = f"unknown key {key!r}" in message or table == ["limits"]
    return places if is_missing or is_refused or message.endswith("got none") else []


def _rehead(path: KeyPath, places: list[str], written: str) -> str | None:
    """For a key that is written as the heading of a table, such as [[causes]]."""
    heading = re.match(rf"\s*(\[\[?)\s*{path[0]}\s*(\]\]?)", written) if len(path) == 1 else None
    if not heading:
        return None
    return (
        f"{heading[0].strip()} is part of [{places[0]}]; head it "
        f"{heading[1]}{places[0]}.{path[0]}{heading[2]}"
    )


def _move(path: KeyPath, places: list[str], is_json: bool) -> str:
    table = ".".join(step for step in path[:-1] if isinstance(step, str))
    if is_json:
        now = f'inside "{table}"' if table else "at the top level"
        new = " or ".join(f'into "{home}"' if home else "to the top level" for home in places)
    else:
        heading = f"[[{table}]]" if table and isinstance(path[-2], int) else f"[{table}]"
        now = f"below {heading}, so it is read as part of it" if table else "above every table"
        top = "to the top of the file, above the first [table]"
        new = " or ".join(f"under [{home}]" if home else top for home in places)
    return f"the key {path[-1]!r} stands {now}; move it {new}"

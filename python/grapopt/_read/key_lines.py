"""The line on which each key of a TOML or JSON file stands, which the parsers do not keep."""

import contextlib
import json
import re
from collections import Counter
from collections.abc import Iterator

KeyPath = tuple[str | int, ...]
"""The keys, and the positions in lists, that lead to a value."""

_TOKEN = re.compile(
    r'"""(?:[^\\]|\\.)*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:[^"\\\n]|\\.)*+"|\'[^\'\n]*\''
    r"|#[^\n]*|[\w+-]+|\S|\n",
    re.DOTALL,
)


def key_lines(text: str) -> Iterator[tuple[KeyPath, int]]:
    """Every table, key and item of a list in a valid file, in order, with its line."""
    table: KeyPath = ()
    rows: Counter[KeyPath] = Counter()
    # The open brackets, each with its path and, for a list, the number of items so far.
    nest: list[tuple[KeyPath, int | None]] = []
    path: KeyPath = ()
    words: list[str] = []
    line, in_value, is_header, brackets = 1, text.lstrip().startswith("{"), False, 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n" or token[0] == "#":
            if is_header:
                table = ()
                for word in words:
                    table = (*table, rows[table] - 1, word) if rows[table] else (*table, word)
                if brackets == 2:
                    rows[table] += 1
                    table = (*table, rows[table] - 1)
                yield table, line
            if not nest and (is_header or path):
                words, in_value, is_header, brackets = [], False, False, 0
        elif token in ("]", "}", ","):
            if nest and token != ",":
                nest.pop()
            in_value = token != ","
        elif not nest and not in_value and token == "[":
            is_header, brackets = True, brackets + 1
        elif not in_value and (not nest or nest[-1][1] is None):
            if token in ("=", ":"):
                path, words, in_value = (*(nest[-1][0] if nest else table), *words), [], True
                yield path, line
            elif token != ".":
                words.append(_unquoted(token))
        else:
            if not in_value:
                parent, count = nest.pop()
                path = (*parent, count or 0)
                nest.append((parent, (count or 0) + 1))
                yield path, line
            in_value = token not in ("[", "{")
            if not in_value:
                nest.append((path, 0 if token == "[" else None))
        line += token.count("\n")


def _unquoted(token: str) -> str:
    with contextlib.suppress(ValueError):
        if token[0] == '"':
            return str(json.loads(token))
    return token[1:-1] if token[0] in "\"'" else token

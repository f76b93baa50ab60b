"""Plain edge lists: two nodes a line. Further values need a header or a name of their own."""

import ast
import io
import re
from collections.abc import Iterator
from pathlib import Path

from grapopt._common.values import shown, tidy
from grapopt._read.tables.delimited import has_header, read_delimited
from grapopt._read.tables.headers import Record, Schema, column_key
from grapopt._read.tables.limits import MAX_TITLE_ROWS, check_size
from grapopt._read.tables.table import Style, Table
from grapopt._read.text import read_noted_text, read_text
from grapopt.errors import InputError, LimitError

_MAX_LINE_LENGTH = 100_000
# A quoted name, networkx's dictionary of attributes, a comment, or a word.
_TOKEN = re.compile(r'"([^"]*)"|(\{.*)|(#.*)|([^\s,;]+)')
_TABBED_TOKEN = re.compile(r'"([^"]*)"|(\{.*)|(#.*)|([^\s][^\t]*)')
_WORD = re.compile(r'"([^"]*)"|(\{.*)|(#.*)|(\S+)')
# More likely two nodes and a weight than a name with a space and a numbered node.
_PAIR_AND_VALUE = re.compile(r"(?:\S+ +\S+\t+[0-9]*\.[0-9]|\S+\t+[0-9]+ +[0-9]|[0-9]+ +[0-9]+\t)")
_ARROWS = ("->", "--", "<->", "-")


def read_text_links(path: Path, schema: Schema) -> Table:
    """A text file that may be a table or an edge list. Commas or semicolons make it a table."""
    reader = read_delimited if _is_delimited(read_text(path)) else read_edge_list
    return reader(path, schema)


def read_edge_list(path: Path, schema: Schema) -> Table:
    """Under a table's header, the file is read as a table."""
    (text, notes), where = read_noted_text(path), path.name
    if has_header(text, Schema(schema.required)):
        return read_delimited(path, schema)
    pattern = _TOKEN if _is_delimited(text) else _WORD
    lines = [(number, *_split(line, pattern, where, number)) for number, line in _lines(text)]
    if not lines:
        raise InputError(f"{where}: the file has no links; expected two nodes a line")
    # Only "from" and "to" can mark the lines above them as a title: "source" may well be a node.
    exact = Schema(schema.required)
    titles = (index for index, line in enumerate(lines[:MAX_TITLE_ROWS]) if exact.fit(line[1])[0])
    del lines[: next(titles, 0)]
    header: list[object] = list(schema.required)
    if _starts_with_header([words for _, words, _ in lines], schema, where):
        number, header, _ = lines.pop(0)
        schema.check(header, f"{where}, line {number}")
    width = len(header)
    positions = {key: position for position, key in enumerate(schema.keys(header))}
    records: list[Record] = []
    for number, cells, attributes in lines:
        if len(cells) != width:
            raise InputError(f"{where}, line {number}: {_wrong_width(cells, width)}")
        for heading, value in attributes.items():
            key = column_key(heading)
            if key not in positions:
                positions[key] = len(header)
                header.append(heading)
                check_size(where, columns=len(header), cells=len(header) * len(lines))
            if positions[key] >= width:
                cells.extend([None] * (positions[key] + 1 - len(cells)))
                cells[positions[key]] = value
        records.append((number, cells))
    schema.check(header, where)
    return Table(where, schema, header, records, Style(row_label="line {}".format), notes)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(io.StringIO(text, newline=None), start=1):
        if (content := tidy(line)) and content[0] not in "#%":
            yield number, content


def _split(
    line: str, pattern: re.Pattern[str], where: str, number: int
) -> tuple[list[object], dict[str, object]]:
    check_size(where, rows=number)
    if len(line) > _MAX_LINE_LENGTH:
        raise LimitError(
            f"{where}, line {number}: past the limit of {_MAX_LINE_LENGTH:,} characters"
        )
    words: list[object] = []
    # Between tabs a name may contain spaces.
    has_tabs = "\t" in line.partition("#")[0].partition("{")[0].rstrip()
    has_tabs = has_tabs and not _PAIR_AND_VALUE.match(line)
    for quoted, attributes, comment, word in (_TABBED_TOKEN if has_tabs else pattern).findall(line):
        if attributes:
            return words, _attributes(attributes, f"{where}, line {number}")
        if not comment:
            words.append(tidy(quoted or word))
    return words, {}


def _attributes(text: str, where: str) -> dict[str, object]:
    if text == "{}":
        return {}
    try:
        attributes = ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        attributes = None
    if not isinstance(attributes, dict):
        raise InputError(
            f"{where}: expected attributes such as {{'reliability': 0.9}}, got {shown(text)}"
        )
    return {key: value for key, value in attributes.items() if isinstance(key, str)}


def _starts_with_header(lines: list[list[object]], schema: Schema, where: str) -> bool:
    first = lines[0]
    if not schema.fit(first)[0]:
        # "from" or "to" alone is half of a misspelt header; "source" may well be a node.
        return any(column_key(str(word)) in schema.required for word in first)
    could_be_nodes = len(first) == 2 and column_key(str(first[0])) in schema.aliases
    if could_be_nodes and any(word in first for words in lines[1:] for word in words):
        raise InputError(
            f"{where}: the first line, '{first[0]} {first[1]}', may be a header or a link, as "
            "its words are also nodes; start the file with the header 'from to'"
        )
    return True


def _wrong_width(cells: list[object], width: int) -> str:
    got = shown(" ".join(map(str, cells)))
    if width > 2:
        return f"expected {width} values as in the header, got {got}"
    if len(cells) < 2 or cells[1] in _ARROWS:
        return f"expected two nodes with a space between them, got {got}"
    return (
        f"expected two nodes, got {got}; name further values in a first line such as "
        "'from to reliability', and put a name with spaces in double quotes"
    )


def _is_delimited(text: str) -> bool:
    """Whether the first line with content has commas or semicolons, as a table would."""
    for _, line in _lines(text):
        return re.match(r'(?:[^,;"{#]|"[^"]*")*+[,;]', line) is not None
    return False

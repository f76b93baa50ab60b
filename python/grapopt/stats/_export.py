"""Tables as CSV, Markdown and LaTeX. Names stay text in each."""

import csv
import io
import json
from collections.abc import Callable
from typing import Any

import pandas as pd

from grapopt._common.arguments import PathLike, as_path, whole
from grapopt._common.escape import csv_cell, latex_text, markdown_text
from grapopt._present.atomic import write_atomically
from grapopt._present.summary import probability
from grapopt.errors import InputError
from grapopt.stats._ranks import Friedman

Table = pd.DataFrame | Friedman

# These hold the goal's quantity, which may be a reliability whose first digits are all nines.
_VALUE_COLUMNS = ("value", "best", "worst", "mean", "optimum")


def to_csv(table: Table, path: PathLike | None = None) -> str:
    """The table at full precision, also written to `path` if given.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    frame = _flat(table)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(csv_cell(_heading(name)) for name in frame.columns)
    for row in frame.itertuples(index=False, name=None):
        writer.writerow(csv_cell(_plain(value)) for value in row)
    return _deliver(text.getvalue(), path)


def to_markdown(table: Table, path: PathLike | None = None, *, digits: int = 6) -> str:
    """A pipe table with `digits` significant digits, also written to `path` if given."""
    lines, numeric = _aligned(table, digits, markdown_text)
    rule = [
        "-" * (len(heading) - 1) + (":" if right else "-")
        for heading, right in zip(lines[0], numeric, strict=True)
    ]
    lines.insert(1, rule)
    return _deliver("".join(f"| {' | '.join(line)} |\n" for line in lines), path)


def to_latex(table: Table, path: PathLike | None = None, *, digits: int = 6) -> str:
    """A tabular for the booktabs package, also written to `path` if given."""
    cells, numeric = _aligned(table, digits, latex_text)
    heading, *body = (" & ".join(line) + r" \\" for line in cells)
    alignment = "".join("r" if right else "l" for right in numeric)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", heading, r"\midrule", *body]
    return _deliver("\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""]), path)


def shown(value: object, column: object, digits: int = 6) -> str:
    """A cell for people to read."""
    plain = _plain(value)
    if not isinstance(plain, float):
        return "" if plain is None else str(plain)
    if column in _VALUE_COLUMNS and 0.99 < plain < 1:
        return max(probability(plain), f"{plain:.{digits}g}", key=len)
    return f"{plain:.0f}" if 10**digits <= abs(plain) < 1e15 else f"{plain:.{digits}g}"


def _aligned(
    table: Table, digits: int, escape: Callable[[object], str]
) -> tuple[list[list[str]], list[bool]]:
    """The padded cells of each line, headings first, and which columns hold numbers."""
    frame, digits = _flat(table), whole(digits, "digits", 1, 17)
    columns, numeric = [], []
    for name, values in frame.items():
        cells = [escape(_heading(name)), *(escape(shown(v, name, digits)) for v in values)]
        width = max(3, *map(len, cells))
        numeric.append(values.dtype.kind in "iuf")
        columns.append([cell.rjust(width) if numeric[-1] else cell.ljust(width) for cell in cells])
    return [list(line) for line in zip(*columns, strict=True)], numeric


def _flat(table: object) -> pd.DataFrame:
    """With its index as columns, unless that only numbers the rows."""
    if isinstance(table, Friedman | pd.Series):
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame) or table.columns.empty:
        raise InputError(f"table: expected a DataFrame with columns, got {table!r:.60}")
    numbers_rows = table.index.names == [None] and table.index.dtype.kind in "iu"
    return table if numbers_rows else table.reset_index(allow_duplicates=True)


def _heading(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _plain(value: Any) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict | list | tuple):
        return json.dumps(value, ensure_ascii=False, default=str)
    if pd.isna(value):
        return None
    return value if isinstance(value, int | float) else str(value)


def _deliver(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_atomically(as_path(path), text.encode(errors="backslashreplace"))
    return text

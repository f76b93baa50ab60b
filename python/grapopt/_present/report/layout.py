"""The pieces that the report's sections are made of."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from grapopt._present import html
from grapopt._present.html import text
from grapopt.errors import GrapoptError

MAX_ROWS = 2000
CHART = (5.4, 3.2)
"""In inches."""
SECONDS = 3
"""For each analysis that comes with a result, unasked."""
_LONG = 40


def section(heading: str, content: Callable[[], str]) -> str:
    """Nothing, if there is no content."""
    body = guarded(content)
    return body and f"<section><h2>{text(heading)}</h2>{body}</section>\n"


def guarded(content: Callable[[], str]) -> str:
    """What is past a limit says so, and spares the rest of the page."""
    try:
        return content()
    except GrapoptError as error:
        return caption(f"Left out: {error}.")


def caption(*sentences: str) -> str:
    words = " ".join(filter(None, sentences))
    return words and f'<p class="caption">{text(words)}</p>'


def lead(*sentences: str) -> str:
    """A section's finding, for one who reads nothing else of it."""
    return f'<p class="lead">{text(" ".join(filter(None, sentences)))}</p>'


def bullets(lines: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{text(line)}</li>' for line in lines)}</ul>" if lines else ""


def side_by_side(*blocks: str) -> str:
    """Where the page is wide enough."""
    cells = "".join(f"<div>{block}</div>" for block in blocks if block)
    return f'<div class="pairs">{cells}</div>'


def folded_table(rows: Sequence[Mapping[str, Any]]) -> str:
    """For look-up. A long one opens on a click, and is printed only then."""
    table = html.table(rows, MAX_ROWS)
    if len(rows) <= _LONG:
        return table
    return f"<details><summary>A table of {len(rows):,} rows</summary>{table}</details>"

"""Results as HTML fragments, for a notebook and for the report."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from grapopt._common.escape import printable
from grapopt._present import summary
from grapopt._present.risk_words import percent
from grapopt.result import Evaluation, Result

_NOTEBOOK_ROWS = 60
_LONG_CELL = 50


class Share(float):
    """In a table, a percentage beside a bar."""


class Figure(str):
    """In a table, a number that is already in words."""


def text(value: object) -> str:
    """A user's words as nothing but words."""
    return html.escape(printable(value))


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{text(line)}</p>" for line in lines)


def table(
    rows: Sequence[Mapping[str, Any]], max_rows: int, footer: Mapping[str, Any] | None = None
) -> str:
    """Numbers to the right, text to the left. Rows past `max_rows` are counted, not shown."""
    if not rows:
        return ""
    shown = rows[:max_rows]
    sides = {
        name: "right"
        if any(isinstance(row.get(name), int | float | Figure) for row in shown)
        else "left"
        for name in dict.fromkeys(key for row in shown for key in row)
    }

    def line(tag: str, row: Mapping[str, Any]) -> str:
        cells = (
            f'<{tag} style="text-align:{side}">{_cell(name, row.get(name))}</{tag}>'
            for name, side in sides.items()
        )
        return f"<tr>{''.join(cells)}</tr>\n"

    head = line("th", {name: name for name in sides})
    body = "".join(line("td", row) for row in shown)
    foot = f"<tfoot>{line('td', footer)}</tfoot>" if footer else ""
    rest = [f"{len(rows) - max_rows:,} more rows are not shown."] if len(rows) > max_rows else []
    return (
        f'<div style="overflow-x:auto"><table><thead>{head}</thead><tbody>{body}</tbody>{foot}'
        f"</table></div>{paragraphs(rest)}"
    )


def _cell(column: str, value: object) -> str:
    if isinstance(value, Figure):
        return f'<span class="figure">{text(value)}</span>'
    if isinstance(value, str) and len(value) > _LONG_CELL:
        return f'<span class="long">{text(value)}</span>'
    if not isinstance(value, Share):
        return text(summary.cell(column, value))
    bar = f'<span class="bar"><i style="width:{100 * value:.1f}%"></i></span>'
    return f'<span class="figure">{percent(value)}{bar}</span>'


def notebook(record: Result | Evaluation) -> str:
    """What `_repr_html_` returns."""
    lead, *rest = summary.opening(record) or [""]
    subsystems = table(summary.subsystem_rows(record), _NOTEBOOK_ROWS)
    blocks = [
        lead and f"<p><strong>{text(lead)}</strong></p>",
        paragraphs(rest),
        table(summary.headed(record.parts, record.units), _NOTEBOOK_ROWS),
        table(summary.totals(record), _NOTEBOOK_ROWS),
        table(summary.cause_rows(record), _NOTEBOOK_ROWS),
        subsystems and f"<details><summary>Subsystems</summary>{subsystems}</details>",
        f"<p>{'<br>'.join(map(text, summary.closing(record)))}</p>",
    ]
    # The classes stop MathJax from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'

"""A plot as inline SVG."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from grapopt._present.html import text

_STYLE: dict[str, Any] = {"svg.fonttype": "none", "svg.hashsalt": "grapopt", "font.size": 9.5}
_SMALLEST_SCALE = 0.62
"""On a narrow screen a wide drawing shrinks this far, and then scrolls."""


def inline_svg(
    name: str, draw: Callable[[Axes], object], inches: tuple[float, float], *, bare: bool = False
) -> str:
    """`name` is unique in the page and describes the plot. A `bare` Axes fills the figure."""
    stream = io.StringIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the text, with fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(inches, layout=None if bare else "constrained")
        draw(figure.add_axes((0, 0, 1, 1)) if bare else figure.add_subplot())
        figure.savefig(stream, format="svg", dpi=150, facecolor="none")
    source = stream.getvalue()
    # The style sheet is left out because, inline, it would apply to the whole page.
    body = re.sub(r"<(metadata|style)\b.*?</\1>", "", source[source.index("<svg") :], flags=re.S)
    prefix = re.sub(r"\W", "-", name.lower())
    body = re.sub(r"<[^>]*>", lambda tag: _own_ids(tag[0], prefix), body[body.index(">") + 1 :])
    width, height = (72 * side for side in inches)
    least = f";min-width:{_SMALLEST_SCALE * width:.0f}pt" if bare else ""
    return (
        f'<div class="plot"><svg role="img" aria-label="{text(name)}" '
        f'viewBox="0 0 {width:.2f} {height:.2f}" style="width:{width:.0f}pt{least}">{body}</div>'
    )


def _own_ids(tag: str, prefix: str) -> str:
    """Every plot numbers its elements from 1, and a page has one namespace."""
    return re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}-", tag)

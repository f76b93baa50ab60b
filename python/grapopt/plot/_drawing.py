"""A schematic as shapes measured in points, and its rendering on an Axes."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from grapopt._common.escape import plot_text, printable
from grapopt._common.extras import import_extra
from grapopt.plot._axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Point = tuple[float, float]

INK, GREY, BLUE, ORANGE = "#1f2933", "#6b7785", "#1f5fa8", "#c2570c"
_MARGIN = 8

_FONT_SIZE = 9
_LINE_HEIGHT = 12
_LINE_LETTERS = 26
_CONTEXT = 8
_SWAP_BENDS = (20, 40, 60, 80, 110)
_STEPS = np.linspace(0, 1, 81)[:, None]
_STYLES: dict[str, dict[str, Any]] = {
    "chosen": {"facecolor": "#e6f0fb", "edgecolor": BLUE},
    "reinforced": {"facecolor": "#e6f0fb", "edgecolor": BLUE},
    "fixed": {"facecolor": "#f1f3f5", "edgecolor": GREY},
    "empty": {"facecolor": "white", "edgecolor": GREY, "linestyle": "--"},
    "node": {"facecolor": "white", "edgecolor": INK},
    "terminal": {"facecolor": INK, "edgecolor": INK},
}
# Thick and double borders tell the styles apart in greyscale too.
_BORDERS: dict[str, list[tuple[float, dict[str, Any]]]] = {
    "chosen": [(1.9, {})],
    "reinforced": [(3.6, {}), (1.1, {"facecolor": "none", "edgecolor": "white"})],
}


@dataclass
class Box:
    """A name over lines of detail. `x` and `y` are its centre, and `y` grows downward."""

    name: str
    details: list[str] = field(default_factory=list)
    style: str = "fixed"
    rounded: bool = False
    x: float = 0
    y: float = 0

    def __post_init__(self) -> None:
        self.heading = _wrapped(self.name)
        self.lines = [*self.heading, *(line for text in self.details for line in _wrapped(text))]
        widths = [text_width(line, i < len(self.heading)) for i, line in enumerate(self.lines)]
        self.height = _LINE_HEIGHT * len(self.lines) + 8.0
        self.width = max(max(widths, default=0) + 14, 20.0)


@dataclass
class Drawing:
    """An arrow is a head at its second point. `unbuilt` wires are those that have no parts."""

    boxes: list[Box] = field(default_factory=list)
    wires: list[list[Point]] = field(default_factory=list)
    arrows: list[tuple[Point, Point]] = field(default_factory=list)
    unbuilt: list[list[Point]] = field(default_factory=list)
    swaps: list[list[Point]] = field(default_factory=list)

    def add_swap(self, spare: Box, target: Box) -> None:
        """A curve from the edge of one to the edge of the other, over as few boxes as it can."""
        others = [box for box in self.boxes if box is not spare and box is not target]
        curves = [arc(spare, target, side * bend) for bend in _SWAP_BENDS for side in (1, -1)]
        curve = min(curves, key=lambda each: sum(inside(each, box, 3).sum() for box in others))
        self.swaps.append(
            [(x, y) for x, y in curve[~(inside(curve, spare) | inside(curve, target))]]
        )

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, right, top and bottom."""
        points = [point for wire in (*self.wires, *self.unbuilt, *self.swaps) for point in wire]
        points += [
            (box.x + side * box.width / 2, box.y + side * box.height / 2)
            for box in self.boxes
            for side in (-1, 1)
        ]
        xs, ys = zip(*points, strict=True)
        return min(xs) - _MARGIN, max(xs) + _MARGIN, min(ys) - _MARGIN, max(ys) + _MARGIN

    def inches(self) -> tuple[float, float]:
        left, right, top, bottom = self.bounds()
        return (right - left) / 72, (bottom - top) / 72


def distance(first: Box, second: Box) -> float:
    return float(np.hypot(second.x - first.x, second.y - first.y))


def arc(tail: Box, head: Box, bend: float) -> Any:
    """Points from centre to centre, whose middle is `bend` off the straight line. May be a loop."""
    start, end = np.array([tail.x, tail.y]), np.array([head.x, head.y])
    arch = 4 * _STEPS * (1 - _STEPS)
    if not distance(tail, head):
        return start + arch * [0, bend] + np.sin(2 * np.pi * _STEPS) * [bend / 3, 0]
    along = (end - start) / distance(tail, head)
    return start + _STEPS * (end - start) + arch * bend * np.array([-along[1], along[0]])


def inside(points: Any, box: Box, margin: float = 0) -> Any:
    half = np.array([box.width, box.height]) / 2 + margin
    return (abs(points - [box.x, box.y]) < half).all(axis=1)


def canvas(ax: "Axes | None", width: float, height: float) -> "tuple[Axes, float]":
    """The Axes for a picture of that size in inches, and the scale at which it fits."""
    if ax is None:
        ax = axes(None, width, height)
        ax.set_position((0, 0, 1, 1))
    room = axes(ax).get_window_extent()
    return ax, min(room.width / width, room.height / height) / ax.figure.dpi


def render(drawing: Drawing, ax: "Axes | None") -> "Axes":
    """Text and lines are scaled with the drawing, to fit the Axes."""
    ax, scale = canvas(ax, *drawing.inches())
    from matplotlib.collections import LineCollection
    from matplotlib.patches import FancyArrowPatch

    left, right, top, bottom = drawing.bounds()
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    for wires, colour, dashes, layer in (
        (drawing.unbuilt, "#aab3bd", "--", 1),
        (drawing.wires, INK, "-", 2),
        (drawing.swaps, ORANGE, "--", 5),
    ):
        lines = LineCollection(wires, colors=colour, linestyles=dashes, linewidths=1.1 * scale)
        ax.add_collection(lines).set_zorder(layer)
    heads = [(*arrow, INK) for arrow in drawing.arrows]
    heads += [(swap[max(len(swap) - 6, 0)], swap[-1], ORANGE) for swap in drawing.swaps if swap]
    shape: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 15 * scale, "zorder": 5}
    for start, end, colour in heads:
        ax.add_patch(FancyArrowPatch(start, end, color=colour, lw=0, shrinkA=0, shrinkB=0, **shape))
    for box in drawing.boxes:
        _draw_box(ax, box, scale)
    return ax


def _draw_box(ax: "Axes", box: Box, scale: float) -> None:
    from matplotlib.patches import FancyBboxPatch

    top = box.y - box.height / 2
    for width, changes in _BORDERS.get(box.style, [(1, {})]):
        patch = FancyBboxPatch(
            (box.x - box.width / 2, top),
            box.width,
            box.height,
            boxstyle=f"round,pad=0,rounding_size={10 if box.rounded else 2}",
            linewidth=width * scale,
            zorder=3,
            **_STYLES[box.style] | changes,
        )
        ax.add_patch(patch)
    for i, line in enumerate(box.lines):
        ax.text(
            box.x,
            top + 1 + _LINE_HEIGHT * (i + 1),
            plot_text(line),
            ha="center",
            fontsize=_FONT_SIZE * scale,
            fontweight="bold" if i < len(box.heading) else "normal",
            color={"terminal": "white", "empty": GREY}.get(box.style, INK),
            zorder=4,
        )


def shortened(name: str) -> str:
    """To one line. Long names often differ only at their ends, so the middle goes."""
    text, half = printable(name), _LINE_LETTERS // 2
    return text if len(text) <= _LINE_LETTERS else f"{text[:half]}…{text[1 - half :]}"


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Each one `shortened`, but those that would then read alike keep what tells them apart."""
    alike = defaultdict(list)
    for name in dict.fromkeys(names):
        alike[shortened(name)].append(name)
    short: dict[str, str] = {}
    for text, group in alike.items():
        short |= {group[0]: text} if len(group) == 1 else _differences(group)
    return short


def _differences(names: list[str]) -> dict[str, str]:
    """The start of each, and where they differ with a few letters around it."""
    texts = [*map(printable, names)]
    start = _shared_length(texts)
    end = _shared_length([text[start:][::-1] for text in texts])
    start, end = max(start - _CONTEXT, 0), max(end - _CONTEXT, 0)
    head = texts[0][:start] if start <= _CONTEXT else f"{texts[0][:_CONTEXT]}…"
    return {
        name: head + text[start : len(text) - end] + "…" * (end > 0)
        for name, text in zip(names, texts, strict=True)
    }


def _shared_length(texts: list[str]) -> int:
    """Of the start that they have in common."""
    columns = enumerate(zip(*texts, strict=False))
    return next((at for at, letters in columns if len(set(letters)) > 1), min(map(len, texts)))


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text[:200]), _LINE_LETTERS, max_lines=3, placeholder="…")


def text_width(line: str, bold: bool, size: float = _FONT_SIZE) -> float:
    """In points."""
    from rich.cells import cell_len

    if not line.isascii():
        # The font may lack these letters, and a browser then takes them from another.
        return (0.7 if bold else 0.62) * size * cell_len(line)
    paths = import_extra("matplotlib.textpath", "plot", "A plot")
    font = paths.FontProperties(size=size, weight="bold" if bold else "normal")
    return float(paths.text_to_path.get_text_width_height_descent(line, font, ismath=False)[0])

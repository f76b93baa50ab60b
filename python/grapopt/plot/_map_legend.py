"""A map's legend, in a band below it so that it hides nothing."""

from typing import TYPE_CHECKING, Any

from grapopt._common.escape import plot_text
from grapopt.plot._drawing import INK, text_width
from grapopt.plot._map_looks import Entry, scaled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = 9
# In units of the font's size, as matplotlib takes them.
_SAMPLE, _AFTER_SAMPLE, _BETWEEN_COLUMNS, _BETWEEN_ROWS = 2.8, 0.7, 2.2, 0.55
_MAX_ROWS = 4


class Legend:
    """Each group is a column, or two. `width` and `height` are in points."""

    def __init__(self, groups: list[list[Entry]]) -> None:
        self._rows = min(max(map(len, groups), default=0), _MAX_ROWS)
        if self._rows and sum(map(len, groups)) <= 5:
            self._rows = 1
        self._columns = [
            group[at : at + self._rows]
            for group in filter(None, groups)
            for at in range(0, len(group), self._rows)
        ]
        self.width = sum(
            max(text_width(entry.text, False, _SIZE) for entry in column)
            + _SIZE * (_SAMPLE + _AFTER_SAMPLE + _BETWEEN_COLUMNS)
            for column in self._columns
        )
        self.height = self._rows and _SIZE * ((1.05 + _BETWEEN_ROWS) * self._rows + 1.6)

    def draw(self, ax: "Axes", scale: float) -> None:
        from matplotlib.lines import Line2D

        if not self._columns:
            return
        blank = Entry("")
        entries = [
            e for column in self._columns for e in (column + [blank] * self._rows)[: self._rows]
        ]
        samples: list[Any] = [
            tuple(Line2D([], [], **scaled(layer, scale)) for layer in entry.layers)
            for entry in entries
        ]
        ax.legend(
            samples,
            [plot_text(entry.text) for entry in entries],
            loc="lower center",
            ncols=len(self._columns),
            frameon=False,
            fontsize=_SIZE * scale,
            labelcolor=INK,
            borderaxespad=0.2,
            handlelength=_SAMPLE,
            handletextpad=_AFTER_SAMPLE,
            columnspacing=_BETWEEN_COLUMNS,
            labelspacing=_BETWEEN_ROWS,
        )

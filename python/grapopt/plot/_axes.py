"""The Axes that a plot draws on."""

from typing import TYPE_CHECKING

from grapopt._common.extras import import_extra
from grapopt.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes(ax: "Axes | None", width: float = 6.4, height: float = 4) -> "Axes":
    """The given one, or the only one of a new figure of that size in inches."""
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "A plot")
        created: Axes = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
        return created
    if not hasattr(ax, "get_xaxis_transform"):
        raise InputError(f"ax: expected one matplotlib Axes, got {ax!r:.60}")
    return ax

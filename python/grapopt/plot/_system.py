"""A system with the parts of a design."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from grapopt._common.escape import plot_text
from grapopt._common.extras import import_extra
from grapopt._present.summary import number, probability
from grapopt._run.evaluate import _design_of
from grapopt.errors import InputError
from grapopt.plot._axes import axes
from grapopt.plot._block_layout import block_diagram
from grapopt.plot._drawing import BLUE, GREY, INK, Box, Drawing, render
from grapopt.plot._network_layout import columns_of, network_diagram
from grapopt.problems import Problem
from grapopt.problems._base import as_system
from grapopt.result import Result
from grapopt.systems import Blocks, Network, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_LABELLED_LINKS = 40
_MAX_LABELLED_NODES = 40
_MAX_LABELLED_COLUMNS = 9
_MAX_VECTOR_LINKS = 2000
_MAX_OPTIONS = 5
_MAX_NAMED_TERMINALS = 8
_MARKERS = {"source": "s", "sink": "o", "terminal": "o"}
_SKETCH_INCHES = (9.0, 5.0)
_TIMES = "\N{MULTIPLICATION SIGN}"


def system(
    system: System | Problem,
    design: Mapping[Any, Any] | Result | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """A network and its terminals, or a block diagram, with the parts and swaps of `design`.

    A network too large for names is sketched, and a line's width shows its number of parts. Its
    nodes stand at their `coordinates`, if all have them.
    """
    return Schematic(system, design).draw(ax)


class Schematic:
    """Laid out before it is drawn, so that a figure can be made to its size."""

    def __init__(self, subject: System | Problem, design: object) -> None:
        import_extra("matplotlib", "plot", "A plot")
        self._details: dict[str, list[str]] = {}
        self._counts: dict[str, int] = {}
        self.swaps: list[tuple[str, str]] = []
        if isinstance(subject, Problem):
            if not hasattr(subject, "system"):
                raise InputError(f"a {subject.kind} problem has no system to draw")
            self._system = subject.system
            if design is not None:
                self._read(subject, subject._encode(_design_of(design)))
        elif design is not None:
            raise InputError("design: only a problem has designs, and this is a plain system")
        else:
            self._system = as_system(subject)
        self._columns = columns_of(self._system) if isinstance(self._system, Network) else []
        self.drawing = self._lay_out()
        self.inches = self.drawing.inches() if self.drawing else _SKETCH_INCHES

    def draw(self, ax: "Axes | None") -> "Axes":
        if self.drawing is not None:
            return render(self.drawing, ax)
        assert isinstance(self._system, Network)
        return self._sketch(self._system, axes(ax, *self.inches))

    def _read(self, problem: Problem, point: list[float]) -> None:
        design = problem._decode(point)
        if problem.kind == "swapping":
            self.swaps = [(swap["spare"], swap["target"]) for swap in design["swaps"]]
            for name, members in getattr(problem, "types", {}).items():
                line = f"r = {_short(design['reliability'][name])}"
                self._details |= {member: [name, line] for member in members}
                self._counts |= dict.fromkeys(members, 1)
            for spare, target in self.swaps:
                self._details[spare].append(f"spare for {target}")
            return
        self._details = {name: [] for name in design}
        self._counts = dict.fromkeys(design, 0)
        for part in problem._parts(point):
            self._details[part["subsystem"]].append(_part_text(part, problem.kind))
            self._counts[part["subsystem"]] += part["count"]
        for name, holding in (
            problem._holdings(point).items() if problem.kind != "multistate" else ()
        ):
            installed = sum(sheet.installed for sheet in holding.sheets)
            owned = ["existing"] * holding.keeps_existing + [f"{installed} installed"] * (
                installed > 0
            )
            self._details[name][:0] = filter(None, [", ".join(holding.rules.in_words()), *owned])
            self._counts[name] += installed + holding.keeps_existing

    def _box(self, name: str) -> Box:
        if name not in self._details:
            chance = self._system._chances.get(name)
            return Box(name, [f"r = {probability(chance.native().works)}"] if chance else [])
        lines = self._details[name]
        if len(lines) > _MAX_OPTIONS:
            lines = [*lines[: _MAX_OPTIONS - 1], f"and {len(lines) - _MAX_OPTIONS + 1} more"]
        return Box(name, lines, "chosen") if self._counts[name] else Box(name, ["none"], "empty")

    def _lay_out(self) -> Drawing | None:
        system = self._system
        if isinstance(system, Network):
            if (
                len(system.links) > _MAX_LABELLED_LINKS
                or len(system.nodes) > _MAX_LABELLED_NODES
                or len(self._columns) > _MAX_LABELLED_COLUMNS
            ):
                return None
            drawing = network_diagram(system, self._box)
        else:
            assert isinstance(system, Blocks)
            drawing = block_diagram(system.blocks, self._box)
        boxes = {box.name: box for box in reversed(drawing.boxes) if box.style == "chosen"}
        for spare, target in self.swaps:
            if spare in boxes and target in boxes:
                drawing.add_swap(boxes[spare], boxes[target])
        return drawing

    def _sketch(self, network: Network, ax: "Axes") -> "Axes":
        from matplotlib.collections import LineCollection

        place: dict[str, tuple[float, float]] = {
            name: (x, (len(names) - 1) / 2 - i)
            for x, names in enumerate(self._columns)
            for i, name in enumerate(names)
        }
        if network.coordinates.keys() >= place.keys():
            place = network.coordinates
            ax.set_aspect("equal")
        fine = min(1.0, 12 / len(network.links) ** 0.5) if network.links else 1.0
        shared: dict[str, Any] = {"rasterized": len(place) + len(network.links) > _MAX_VECTOR_LINKS}
        ends = np.array([(place[k.tail], place[k.head]) for k in network.links]).reshape(-1, 2, 2)
        names = ["" if network.fails == "nodes" else link.name for link in network.links]
        colours, weights = self._looks(names)
        ax.add_collection(
            LineCollection(list(ends), colors=colours, linewidths=fine * weights, **shared)
        )
        if len(one_way := ends[[link.directed for link in network.links]]):
            steps = one_way[:, 1] - one_way[:, 0]
            arrows: dict[str, Any] = {
                "angles": "xy",
                "scale_units": "xy",
                "scale": 1,
                "width": 0.002 * fine,
            }
            arrows |= {"headwidth": 6, "headlength": 8, "headaxislength": 7, "color": INK}
            ax.quiver(*(one_way[:, 0] + 0.35 * steps).T, *(0.3 * steps).T, **arrows, **shared)
        colours, weights = self._looks(["" if network.fails == "links" else n for n in place])
        xs, ys = np.array(list(place.values())).T
        ax.scatter(xs, ys, 14 * fine**2 * weights, colours, zorder=3, lw=0, **shared)
        for role, nodes in network._ends.roles().items():
            _mark(ax, role, [(network._label(n), place[n]) for n in nodes], fine, shared)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(loc="lower right", frameon=False, fontsize=9)
        ax.margins(0.16, 0.05)
        ax.set_axis_off()
        return ax

    def _looks(self, names: list[str]) -> tuple[list[str], Any]:
        counts = [self._counts.get(name) for name in names]
        colours = [GREY if n is None else BLUE if n else "#d9dee3" for n in counts]
        most = max([4, *filter(None, counts)])
        return colours, np.array([4 * n / most if n else 0.8 for n in counts])


def _mark(
    ax: "Axes",
    role: str,
    places: list[tuple[str, tuple[float, float]]],
    fine: float,
    shared: Mapping[str, Any],
) -> None:
    """A few terminals are named, and many get an entry in the legend."""
    xs, ys = np.array([place for _, place in places]).T
    if len(places) > _MAX_NAMED_TERMINALS:
        size, label = (5 if role == "source" else 2) + 3 * fine, f"{len(places):,} {role}s"
        ax.plot(xs, ys, _MARKERS[role], color=INK, mfc="none", ms=size, label=label, **shared)
        return
    ax.plot(xs, ys, _MARKERS[role], color=INK, zorder=4)
    side = -1 if role == "source" else 1
    for name, place in places:
        ax.annotate(
            f"{plot_text(name[:16])}\n{role}",
            place,
            xytext=(8 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=9,
        )


def _part_text(part: Mapping[str, Any], kind: str) -> str:
    if "option" not in part:
        return f"n = {part['count']}, r = {_short(part['reliability'])}"
    option = f"option {part['option']}" if part["option"].isdigit() else part["option"]
    capacity = f" ({number(part['capacity'])})" if kind == "multistate" else ""
    return f"{part['count']} {_TIMES} {option}{capacity}"


def _short(reliability: float) -> str:
    """With three digits of the complement."""
    rounded = 1 - float(f"{1 - reliability:.3g}")
    return probability(rounded if 0 < rounded < 1 else reliability)

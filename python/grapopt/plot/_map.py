"""A network as a map: dots, lines, names and a legend."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from grapopt._common.escape import plot_text
from grapopt.plot._contents import Content
from grapopt.plot._drawing import GREY, INK, ORANGE, canvas
from grapopt.plot._map_labels import Labeller
from grapopt.plot._map_legend import Legend
from grapopt.plot._map_looks import Entry, Look, Looks, marker, scaled
from grapopt.plot._map_names import MAX_TOLD_ROLES, Names
from grapopt.plot._map_places import MAX_NAMED_NODES, Places
from grapopt.plot._map_routes import MAX_ROUTED_LINKS, along, arrowheads, routes
from grapopt.systems import Network

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_VECTOR_SHAPES = 5000
_PAGE = np.array([716.0, 630.0])
"""The most that nodes and names span, in points."""
_MARGIN = 6
_ORDER = ("left out", "", "kept", "reinforced", "bought")
"""From the bottom up."""
_WORTH = {"left out": 0.35, "": 0.8, "kept": 0.8, "reinforced": 1.2, "bought": 1.5}
"""How bad it is for a name to cover a line."""


class NetworkMap:
    """Laid out in points, and drawn in the network's own coordinates."""

    def __init__(
        self, network: Network, contents: Mapping[str, Content], swaps: Sequence[tuple[str, str]]
    ) -> None:
        self._network, self._swaps = network, swaps
        number = network._node_numbers
        ends = np.array([arc[:2] for arc in network._arcs()], dtype=int).reshape(-1, 2)
        self.places = Places(network, ends)
        at = self.places.at
        self._is_small = len(at) <= MAX_NAMED_NODES
        self.lines = routes(at, ends, avoid_nodes=self._is_small)
        scheme = self._scheme = Looks(contents)
        plain = Look()
        self.links = [
            plain if network.fails == "nodes" else scheme.of(k.name) for k in network.links
        ]
        self.nodes = [plain if network.fails == "links" else scheme.of(n) for n in network.nodes]
        # Lines and dots shrink as they grow many.
        self._fine = float(np.clip(16 / max(len(ends), len(at)) ** 0.5, 0.1, 1))
        self._dot = 1.0 if self._is_small else min(0.8, 12 / len(at) ** 0.5)
        sizes = {look: look.discs()[0][0] * self._dot for look in set(self.nodes)}
        radii = np.array([sizes[look] for look in self.nodes]) / 2
        self._marks, roles = [], []
        for role, nodes in network._ends.roles().items():
            members = [number[node] for node in nodes]
            style = self._role_style(role, len(members), 2 * radii[members].max())
            radii[members] = style["markersize"] * (0.5 if style["marker"] == "o" else 0.65)
            self._marks.append((members, style))
            if len(members) > MAX_TOLD_ROLES:
                sample = style | {"markersize": max(style["markersize"], 5)}
                roles.append(Entry(f"{len(members):,} {role}s", [sample]))
        # A plot has no caption to say that the coordinates were set aside.
        aside = [Entry("not to scale")] if network.coordinates and not self.places.are_given else []
        self._legend = Legend([*scheme.legend(self.links, self.nodes), roles + aside])
        self._write(contents, radii)
        self._low, self._high = self._bounds(radii)
        width, height = (self._high - self._low) / 72
        self.inches = float(width), float(height)

    def _role_style(self, role: str, count: int, node_size: float) -> dict[str, Any]:
        shape = "s" if role == "source" else "o" if count > MAX_TOLD_ROLES else "D"
        if self.nodes[0].state:  # A frame, as the dot within shows the node's own state.
            return marker(shape, node_size + 4 * self._dot, "none", INK)
        if shape == "o":
            return marker(shape, 6.5 * (1 if count <= 24 else self._dot), INK, "none")
        return marker(shape, 10 if shape == "s" and count <= 24 else 8.5, INK, "white")

    def _write(self, contents: Mapping[str, Content], radii: Any) -> None:
        at = self.places.at
        middle = (at.min(axis=0) + at.max(axis=0)) / 2
        page = np.array([middle - _PAGE / 2, middle + _PAGE / 2])
        lines = self.lines if len(self.lines) <= MAX_ROUTED_LINKS else []
        pens = [(look.girth, _WORTH[look.state] * self._fine) for look in self.links[: len(lines)]]
        # Among thousands of dots, a name can spare only those that stand out.
        spared = np.argsort(-radii, kind="stable")[:MAX_NAMED_NODES]
        if not self._is_small:
            spared = spared[(radii[spared] > radii.min()) | (spared == spared[0])]
        labeller = Labeller(at[spared], radii[spared], lines, pens, page)
        self._names = Names(self._network, contents, labeller)
        self._names.name_nodes(at, radii, self.nodes)
        self._names.name_links(self.lines, self.links, self._scheme)
        self.labels = labeller.labels

    def _bounds(self, radii: Any) -> tuple[Any, Any]:
        at = self.places.at
        corners = [label.centre + side * label.half for label in self.labels for side in (-1, 1)]
        curves = [line for line in self.lines if len(line) > 2]
        points = np.vstack([at - radii[:, None], at + radii[:, None], *corners, *curves])
        low, high = points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN
        spare = max(self._legend.width - (high - low)[0], 0) / 2
        return low - np.array([spare, self._legend.height]), high + np.array([spare, 0])

    def key(self) -> list[str]:
        """What the legend does not say."""
        network, places, names = self._network, self.places, self._names
        said = []
        if places.are_given:
            but = [f"{places.guessed:,} without any, placed by their links"] * (places.guessed > 0)
            but += ["those moved a little so as not to hide each other"] * places.are_moved
            said.append(
                f"Nodes stand at their coordinates{', except ' * bool(but)}{', and '.join(but)}."
            )
        else:
            why = ", as the coordinates tell too few nodes apart" * bool(network.coordinates)
            if places.are_crowded:
                why = ", as at their coordinates the nodes would hide most links"
            said.append(f"The layout follows the links and is not to scale{why}.")
        if any(look.is_new for look in (*self.links, *self.nodes)):
            shapes = [
                shape
                for shape, looks in (("thick line", self.links), ("large dot", self.nodes))
                if any(look.is_new for look in looks)
            ]
            more = ["its width shows how many"] * (len(self._scheme.counts) > 1)
            more += ["its colour shows which"] * (len(self._scheme.colours) > 1)
            said.append(
                f"A {' or a '.join(shapes)} has new parts{'; ' * bool(more)}{', and '.join(more)}."
            )
        if any(link.directed for link in network.links):
            said.append("An arrowhead marks a one-way link.")
        if any(label.link is not None for label in self.labels):
            said.append("Text in italics belongs to a link.")
        if sum(look.is_new for look in self.links) > names.new_links and not names.lost_links:
            which = "without a name beside it " * bool(names.new_links)
            said.append(f"A bought link {which}is named after its two ends.")
        if names.has_ids:
            said.append("A node's id follows its label, in brackets.")
        unnamed = len(network.nodes) - len(names.nodes)
        if not self._is_small:
            said.append(f"The {len(network.nodes):,} nodes are too many to name them all.")
        lost = {"node": unnamed * self._is_small, "bought link": names.lost_links}
        if counts := [f"{n:,} {noun}{'s' * (n > 1)}" for noun, n in lost.items() if n]:
            said.append(f"There is no room to name {' and '.join(counts)}.")
        return said

    def draw(self, ax: "Axes | None") -> "Axes":
        """Text and lines are scaled with the map, to fit the Axes."""
        ax, scale = canvas(ax, *self.inches)
        unit = self.places.scale
        (left, bottom), (right, top) = self._low / unit, self._high / unit
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect=unit[1] / unit[0])
        ax.set_axis_off()
        is_raster = len(self.links) + len(self.nodes) > _MAX_VECTOR_SHAPES
        self._draw_links(ax, scale, is_raster)
        self._draw_nodes(ax, scale, is_raster)
        self._draw_swaps(ax, scale)
        self._draw_labels(ax, scale)
        self._legend.draw(ax, scale)
        return ax

    def _draw_links(self, ax: "Axes", scale: float, is_raster: bool) -> None:
        from matplotlib.collections import LineCollection, PolyCollection

        unit, links = self.places.scale, self._network.links
        are_few_new = sum(look.is_new for look in self.links) <= MAX_NAMED_NODES
        shared: dict[str, Any] = {"rasterized": is_raster, "zorder": 2}
        for look, members in _grouped(self.links):
            fine = scale * (1 if look.is_new and are_few_new else self._fine)
            lines = [self.lines[at] / unit for at in members]
            for stroke in look.strokes():
                style = scaled(stroke, fine)
                style["capstyle"] = "round" if look.is_new else "butt"
                ax.add_collection(LineCollection(lines, **style, **shared), autolim=False)
            if one_way := [self.lines[at] for at in members if links[at].directed]:
                size = (5.5 + 2 * look.girth) * fine / scale
                heads = arrowheads(one_way, np.array(size)) / unit
                arrows = PolyCollection(heads, facecolors=look.colour, linewidths=0, **shared)
                ax.add_collection(arrows, autolim=False)

    def _draw_nodes(self, ax: "Axes", scale: float, is_raster: bool) -> None:
        data, fine = self.places.data, scale * self._dot
        shared: dict[str, Any] = {"rasterized": is_raster, "zorder": 3}
        for look, members in _grouped(self.nodes):
            xs, ys = data[members].T
            for size, fill, edge in look.discs():
                ax.scatter(xs, ys, (size * fine) ** 2, fill, edgecolors=edge, lw=fine, **shared)
        for members, style in self._marks:
            shared |= {"zorder": 4 + (style["marker"] != "o") / 2}
            ax.plot(*data[members].T, **scaled(style, scale), **shared)

    def _draw_swaps(self, ax: "Axes", scale: float) -> None:
        from matplotlib.patches import FancyArrowPatch

        def place(component: str) -> Any:
            if (link := self._network._link_positions.get(component)) is None:
                return self.places.data[self._network._node_numbers[component]]
            return along(self.lines[link], [0.5])[0] / self.places.scale

        style: dict[str, Any] = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.25"}
        style |= {"mutation_scale": 14 * scale, "shrinkA": 4 * scale, "shrinkB": 6 * scale}
        for spare, target in self._swaps:
            ends = place(spare), place(target)
            ax.add_patch(FancyArrowPatch(*ends, color=ORANGE, lw=scale, zorder=7, **style))

    def _draw_labels(self, ax: "Axes", scale: float) -> None:
        from matplotlib.collections import LineCollection

        unit = self.places.scale
        if leaders := [label.leader / unit for label in self.labels if label.leader is not None]:
            lines = LineCollection(leaders, colors=GREY, linewidths=0.5 * scale, zorder=2.5)
            ax.add_collection(lines, autolim=False)
        # An outline round the letters would turn them into paths in an SVG file.
        backing = {"boxstyle": "round,pad=0.08", "facecolor": "white", "alpha": 0.8, "lw": 0}
        for label in self.labels:
            x, y = label.centre / unit
            ax.text(
                x,
                y,
                "\n".join(map(plot_text, label.text.split("\n"))),
                ha="center",
                va="center",
                fontsize=label.size * scale,
                fontweight="bold" if label.is_bold else "normal",
                fontstyle="normal" if label.link is None else "italic",
                linespacing=1.1,
                color=label.colour,
                bbox=backing,
                zorder=6,
            )


def _grouped(looks: list[Look]) -> list[tuple[Look, list[int]]]:
    """The positions that have each look, in the order of drawing."""
    groups = defaultdict(list)
    for at, look in enumerate(looks):
        groups[look].append(at)
    return sorted(groups.items(), key=lambda group: _ORDER.index(group[0].state))

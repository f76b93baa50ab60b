"""A system with the parts of a design."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from grapopt._common.extras import import_extra
from grapopt._present.summary import probability
from grapopt._run.evaluate import _design_of
from grapopt.errors import InputError
from grapopt.plot._block_layout import block_diagram
from grapopt.plot._contents import Content, contents_of
from grapopt.plot._drawing import Box, Drawing, render
from grapopt.plot._map import NetworkMap
from grapopt.plot._map_places import has_coordinates
from grapopt.plot._network_layout import columns_of, network_diagram
from grapopt.problems import Problem
from grapopt.problems._base import as_system
from grapopt.result import Result
from grapopt.systems import Blocks, Network, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_BOXED_LINKS = 40
_MAX_BOXED_NODES = 24
_MAX_BOXED_COLUMNS = 9
_MAX_LINES = 5
_STYLES = {"bought": "chosen", "reinforced": "reinforced", "kept": "fixed", "left out": "empty"}
_CHOSEN = {
    "multistate": "the chosen parts, each with its capacity",
    "reliability-redundancy": "n parts of reliability r, in parallel unless it says otherwise",
    "swapping": "a type and its chosen reliability r",
}


def system(
    system: System | Problem,
    design: Mapping[Any, Any] | Result | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """A network and its terminals, or a block diagram, with the parts and swaps of `design`.

    A network that has `coordinates`, or is too large for a box on each link, is drawn as a map
    with a legend. Its lines show what is bought, kept and left out.
    """
    return Schematic(system, design).draw(ax)


class Schematic:
    """Laid out before it is drawn, so that a figure can be made to its size.

    It is either a `drawing` of boxes or a `map`, and the other is None.
    """

    def __init__(self, subject: System | Problem, design: object) -> None:
        import_extra("matplotlib", "plot", "A plot")
        self._contents: dict[str, Content] = {}
        self._kind = ""
        self.swaps: list[tuple[str, str]] = []
        if isinstance(subject, Problem):
            if not hasattr(subject, "system"):
                raise InputError(f"a {subject.kind} problem has no system to draw")
            self._system, self._kind = subject.system, subject.kind
            if design is not None:
                point = subject._encode(_design_of(design))
                self._contents = contents_of(subject, point)
                if subject.kind == "swapping":
                    swaps = subject._decode(point)["swaps"]
                    self.swaps = [(swap["spare"], swap["target"]) for swap in swaps]
        elif design is not None:
            raise InputError("design: only a problem has designs, and this is a plain system")
        else:
            self._system = as_system(subject)
        self.map: NetworkMap | None = None
        self.drawing: Drawing | None = None
        if isinstance(self._system, Network) and _needs_map(self._system):
            self.map = NetworkMap(self._system, self._contents, self.swaps)
            self.inches = self.map.inches
        else:
            self.drawing = self._lay_out()
            self.inches = self.drawing.inches()

    def draw(self, ax: "Axes | None") -> "Axes":
        if self.drawing is not None:
            return render(self.drawing, ax)
        assert self.map is not None
        return self.map.draw(ax)

    def key(self) -> list[str]:
        """Sentences for a caption, on the conventions that this picture uses. Plain text."""
        sentences = self.map.key() if self.map else self._box_key()
        if self.swaps:
            sentences.append("An orange arrow leads from a spare to the place that it can take.")
        return sentences

    def _box_key(self) -> list[str]:
        assert self.drawing is not None
        sentences = []
        names = [box.name for box in self.drawing.boxes if not box.rounded]
        if len(set(names)) < len(names):
            sentences.append("A name that repeats is one component.")
        components = set(self._system.components) if self._contents else ()
        styles = {box.style for box in self.drawing.boxes if box.name in components}
        chosen = _CHOSEN.get(self._kind, "the chosen parts, in parallel unless it says otherwise")
        meanings = {
            "chosen": f"A box with a thick blue border holds {chosen}.",
            "reinforced": "A box with a double border is kept, and reinforced with new parts.",
            "fixed": "A grey box is kept as it is.",
            "empty": "A dashed box is left out.",
        }
        return sentences + [meaning for style, meaning in meanings.items() if style in styles]

    def _box(self, name: str) -> Box:
        if (content := self._contents.get(name)) is None:
            chance = self._system._chances.get(name)
            return Box(name, [f"r = {probability(chance.native().works)}"] if chance else [])
        if content.state == "left out":
            return Box(name, ["none"], "empty")
        added = [f"+ {part}" for part in content.parts] if content.owned else content.parts
        lines = [*filter(None, [content.rules]), *content.owned, *added]
        if len(lines) > _MAX_LINES:
            lines = [*lines[: _MAX_LINES - 1], f"and {len(lines) - _MAX_LINES + 1} more"]
        return Box(name, lines, _STYLES[content.state])

    def _lay_out(self) -> Drawing:
        system = self._system
        if isinstance(system, Network):
            drawing = network_diagram(system, self._box)
        else:
            assert isinstance(system, Blocks)
            drawing = block_diagram(system.blocks, self._box)
        boxes = {box.name: box for box in reversed(drawing.boxes) if box.style == "chosen"}
        for spare, target in self.swaps:
            if spare in boxes and target in boxes:
                drawing.add_swap(boxes[spare], boxes[target])
        return drawing


def _needs_map(network: Network) -> bool:
    return (
        has_coordinates(network)
        or len(network.nodes) > _MAX_BOXED_NODES
        or len(network.links) > _MAX_BOXED_LINKS
        or len(columns_of(network)) > _MAX_BOXED_COLUMNS
    )

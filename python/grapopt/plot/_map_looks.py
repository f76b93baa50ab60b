"""How a map shows what is bought, kept and left out, and the legend that says so.

A state has a shape of its own, so that it survives greyscale. Colour adds only the option.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from grapopt.plot._contents import Content
from grapopt.plot._drawing import BLUE, GREY, INK, short_names

PALE, SLATE = "#a9b2bc", "#4a5561"

_COLOURS = (BLUE, "#cf6500", "#12805c", "#9447ad", "#c42b4b")
_MIXED = "#6b4a1f"
_WIDTH, _WIDER, _CORE = 2.8, 1.9, 2.4
_MAX_WIDTHS = 4
_NOUNS = {
    "bought": "bought",
    "reinforced": "kept and reinforced",
    "kept": "kept",
    "left out": "left out",
}


class Look(NamedTuple):
    """Of a link or a node. The state is "" where there is no design, or it cannot fail."""

    state: str = ""
    colour: str = GREY
    width: float = 1.2

    @property
    def is_new(self) -> bool:
        return self.state in ("bought", "reinforced")

    @property
    def girth(self) -> float:
        """Of a link, with all its strokes."""
        return self.width + _CORE * (self.state == "reinforced")

    def strokes(self) -> list[dict[str, Any]]:
        """The lines that make up a link, from the bottom one up."""
        if self.state == "left out":
            return [{"color": self.colour, "linewidth": self.width, "linestyle": (0, (3, 2.5))}]
        if self.state == "reinforced":
            layers = [(self.colour, self.girth), ("white", _CORE), (SLATE, 0.9)]
            return [{"color": colour, "linewidth": width} for colour, width in layers]
        return [{"color": self.colour, "linewidth": self.width}]

    def discs(self) -> list[tuple[float, str, str]]:
        """Likewise for a node: the diameter, the fill and the edge."""
        size = 5.5 + 1.3 * self.width
        return {
            "": [(5.0, "white", INK)],
            "bought": [(size, self.colour, "white")],
            "reinforced": [(size + 3, self.colour, "white"), (5.0, SLATE, "white")],
            "kept": [(6.0, SLATE, "white")],
            "left out": [(6.0, "white", PALE)],
        }[self.state]


class Entry(NamedTuple):
    """Of the legend: its words, and the keywords of each `Line2D` in its sample."""

    text: str
    layers: Sequence[dict[str, Any]] = ({"linestyle": ""},)


class Looks:
    """Those of one design."""

    def __init__(self, contents: Mapping[str, Content]) -> None:
        self._contents = contents
        options = sorted({option for content in contents.values() for option in content.options})
        fits = len(options) <= len(_COLOURS)
        self.colours = dict(zip(options, _COLOURS, strict=False)) if fits else {}
        self.counts = sorted({content.count for content in contents.values()} - {0})

    def of(self, component: str) -> Look:
        if not self._contents:
            return Look()
        content = self._contents.get(component)
        if content is None or content.state == "kept":
            return Look("kept", SLATE, 1.1)
        if content.state == "left out":
            return Look("left out", PALE, 1.0)
        colour = BLUE
        if self.colours and content.options:
            colour = _MIXED if len(content.options) > 1 else self.colours[content.options[0]]
        return Look(content.state, colour, self._width(content.count))

    def says_all(self, content: Content) -> bool:
        """Whether colour and width leave nothing to say of what is bought."""
        has_colour = len(content.options) <= bool(self.colours)
        return has_colour and len(self.counts) <= _MAX_WIDTHS

    def _width(self, count: int) -> float:
        steps = max(self.counts[-1] - 1, _MAX_WIDTHS - 1)
        return _WIDTH + _WIDER * (_MAX_WIDTHS - 1) * (count - 1) / steps

    def legend(self, links: Iterable[Look], nodes: Iterable[Look]) -> list[list[Entry]]:
        """In groups: the states, the options and the counts."""
        used = {"link": set(links) - {Look()}, "node": set(nodes) - {Look()}}
        used = {noun: looks for noun, looks in used.items() if looks}
        colours = {look.colour for looks in used.values() for look in looks if look.is_new}
        # With several colours, a sample of a state or a count must not look like one option.
        plain = INK if len(colours) > 1 else next(iter(colours), BLUE)
        short = short_names(self.colours)
        named = [*((short[n], c) for n, c in self.colours.items()), ("several options", _MIXED)]
        named = [(text, colour) for text, colour in named if colour in colours]
        # The sample of a lone option would look just like that of "bought".
        lone = f": {named.pop()[0]}" if len(colours) == len(named) == 1 else ""
        nouns = {state: text + lone * Look(state).is_new for state, text in _NOUNS.items()}
        groups = []
        for noun, looks in used.items():
            found = {look.state: look for look in looks}
            found |= {s: Look(s, plain, _WIDTH) for s, look in found.items() if look.is_new}
            prefix = f"{noun} " if "node" in used else ""
            groups.append([_entry(prefix + nouns[s], found[s], noun) for s in nouns if s in found])
        if not colours:
            return groups
        noun = next(noun for noun, looks in used.items() if any(look.is_new for look in looks))
        groups.append([_entry(t, Look("bought", c, _WIDTH), noun) for t, c in named])
        if self.counts != [1]:
            counts = self.counts
            counts = counts if len(counts) <= _MAX_WIDTHS else [counts[0], counts[-1]]
            texts = {n: f"{n:,} new part{'s' * (n > 1)}" for n in counts}
            groups.append(
                [_entry(t, Look("bought", plain, self._width(n)), noun) for n, t in texts.items()]
            )
        return groups


def _entry(text: str, look: Look, noun: str) -> Entry:
    if noun == "link":
        return Entry(text, [stroke | {"solid_capstyle": "butt"} for stroke in look.strokes()])
    return Entry(text, [marker("o", *disc) for disc in look.discs()])


def marker(shape: str, size: float, fill: str, edge: str) -> dict[str, Any]:
    """As keywords of a `Line2D`."""
    colours = {"markerfacecolor": fill, "markeredgecolor": edge, "markeredgewidth": 1.0}
    return {"linestyle": "", "marker": shape, "markersize": size, **colours}


def scaled(style: Mapping[str, Any], scale: float) -> dict[str, Any]:
    sizes = ("linewidth", "markersize", "markeredgewidth")
    return {key: value * scale if key in sizes else value for key, value in style.items()}

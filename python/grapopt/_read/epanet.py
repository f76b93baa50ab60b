"""EPANET input files: what can carry water from where to where. No hydraulics are read."""

import difflib
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from grapopt._common.collector import collector_paused
from grapopt._common.names import as_name, some, suggestion
from grapopt._common.values import shown
from grapopt._read.graph_files import WrittenLink, as_graph
from grapopt._read.graphs import NOTES, PRESETS, Presets
from grapopt._read.tables.limits import check_size
from grapopt._read.text import read_noted_text
from grapopt.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

_NODES = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINKS = ("PIPES", "PUMPS", "VALVES")
_OPERATION = ("DEMANDS", "STATUS", "PATTERNS", "CONTROLS", "RULES", "OPTIONS")
_READ = (*_NODES, *_LINKS, *_OPERATION, "COORDINATES")
_FREE_TEXT = ("TITLE", "LABELS", "TAGS", "BACKDROP")
_PHYSICS = ("CURVES", "ENERGY", "EMITTERS", "LEAKAGE", "ROUGHNESS", "QUALITY", "SOURCES", "MIXING")
_PASSED_OVER = (*_FREE_TEXT, *_PHYSICS, "REACTIONS", "TIMES", "REPORT", "VERTICES")
_OF_SWMM = ("CONDUITS", "OUTFALLS", "SUBCATCHMENTS")
# The manual bars reverse flow in a PRV and a PSV, and in no other valve.
_IS_ONE_WAY = {"PRV": True, "PSV": True} | dict.fromkeys(("PBV", "FCV", "TCV", "GPV", "PCV"), False)

_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


class _Line(NamedTuple):
    file: str
    number: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.file}, line {self.number}: {cause}")

    def word(self, at: int, what: str) -> str:
        if at >= len(self.words):
            raise self.error(f"{what} is missing after {shown(' '.join(self.words))}")
        return self.words[at]

    def keyword(self, at: int) -> str:
        return self.words[at].upper() if at < len(self.words) else ""

    def name(self, at: int, what: str) -> str:
        return as_name(self.word(at, what), f"{self.file}, line {self.number}")

    def known(self, at: int, noun: str, names: Collection[str]) -> str:
        if (name := self.name(at, f"a {noun}")) not in names:
            raise self.error(f"there is no {noun} {name!r}{suggestion(name, names)}")
        return name

    def value(self, at: int, what: str) -> float:
        word = self.word(at, what)
        if not _NUMBER.fullmatch(word) or not math.isfinite(float(word)):
            hint = "; write a decimal point" if "," in word else ""
            raise self.error(f"expected {what} as a number, got {shown(word)}{hint}")
        return float(word)


_Sections = Mapping[str, list[_Line]]


@dataclass
class _Link:
    section: str
    tail: str
    head: str
    is_one_way: bool = False
    is_closed: bool = False
    is_held_open: bool = False
    """A valve that does not regulate, and so bars no flow."""
    is_controlled: bool = False
    can_open: bool = False


@collector_paused()
def read_epanet(path: Path) -> "nx.Graph[Any]":
    text, notes = read_noted_text(path, without=_without_free_text)
    sections = _sections(text, path.name, notes)
    nodes = _declared(sections, _NODES, "node")
    links = {
        name: _link(section, line, nodes)
        for name, (section, line) in _declared(sections, _LINKS, "link").items()
    }
    if not links:
        raise InputError(f"{path.name}: there is no link in [PIPES], [PUMPS] or [VALVES]")
    _apply_statuses(sections, links)
    notes += _closed_notes(path.name, links)
    links = {name: link for name, link in links.items() if link.can_open or not link.is_closed}
    written = [
        WrittenLink(link.tail, link.head, _is_one_way(link), {"name": name})
        for name, link in links.items()
    ]
    graph = as_graph({name: {} for name in nodes}, written, ())
    kinds = {name: section.lower()[:-1] for name, (section, _) in nodes.items()}
    demands = _demands(sections, kinds)
    sources, source_notes = _sources(path.name, kinds, demands)
    places = sections["COORDINATES"]
    graph.graph[NOTES] = notes
    graph.graph[PRESETS] = Presets(
        sources,
        source_notes,
        {name: demand for name, demand in demands.items() if demand > 0},
        # Deleting a node by hand leaves its coordinates behind, and they change no result.
        {
            name: (line.value(1, "the x coordinate"), line.value(2, "the y coordinate"))
            for line in places
            if (name := line.name(0, "a node")) in nodes
        },
        {name: link.section.lower()[:-1] for name, link in links.items()},
        kinds,
    )
    return graph


def _without_free_text(data: bytes) -> bytes:
    """Titles, labels and comments may be in any code page. The lines keep their numbers."""
    lines, is_text = [], False
    for written in data.splitlines():
        line = written.partition(b";")[0].strip()
        if heading := re.fullmatch(rb"\[(\w+)\]", line):
            is_text = heading[1].decode().upper() in _FREE_TEXT
        lines.append(b"" if is_text and not heading else line)
    return b"\n".join(lines)


def _sections(text: str, file: str, notes: list[str]) -> _Sections:
    sections: dict[str, list[_Line]] = defaultdict(list)
    current = ""
    for number, written in enumerate(re.split(r"\r\n?|\n", text), start=1):
        content = written.partition(";")[0].strip()
        # A title may start with a bracket too.
        if content.startswith("[") and (current != "TITLE" or re.fullmatch(r"\[\w+\]", content)):
            if (current := _section(_Line(file, number, [content]), notes)) == "END":
                break
            sections.setdefault(current, [])
        elif content and current in _READ:
            words = [quoted or bare for quoted, bare in _WORD.findall(content)]
            sections[current].append(_Line(file, number, words))
    if not sections:
        raise InputError(f"{file}: this is not an EPANET input file: it has no [PIPES] section")
    check_size(file, rows=sum(len(sections[each]) for each in _LINKS))
    return sections


def _section(line: _Line, notes: list[str]) -> str:
    if not (heading := re.fullmatch(r"\[\s*([^\]]*?)\s*\]", line.words[0])):
        raise line.error(f"expected a heading such as [PIPES] alone, got {shown(line.words[0])}")
    name = heading[1].upper()
    if name in _OF_SWMM:
        raise line.error(f"[{name}] belongs to a SWMM model of drains, and only EPANET's are read")
    if name not in (*_READ, *_PASSED_OVER, "END"):
        if close := difflib.get_close_matches(name, _READ, n=1, cutoff=0.8):
            raise line.error(f"unknown section [{name}]; did you mean [{close[0]}]?")
        notes.append(f"{line.file}, line {line.number}: the section [{name:.60}] is not used.")
    return name


def _declared(
    sections: _Sections, among: tuple[str, ...], noun: str
) -> dict[str, tuple[str, _Line]]:
    """Each id's section and line. Links and nodes have separate ids."""
    found: dict[str, tuple[str, _Line]] = {}
    for section in among:
        for line in sections[section]:
            name = line.name(0, "an id")
            if (first := found.setdefault(name, (section, line))[1]) is not line:
                raise line.error(f"the {noun} {name!r} is also in line {first.number}")
    return found


def _link(section: str, line: _Line, nodes: Collection[str]) -> _Link:
    link = _Link(section, line.known(1, "node", nodes), line.known(2, "node", nodes))
    if section == "PIPES":
        # The minor loss before the status may be left out.
        words = [word.upper() for word in line.words[3:8] if not _NUMBER.fullmatch(word)]
        if (status := next(iter(words), "OPEN")) not in ("OPEN", "CLOSED", "CV"):
            raise line.error(f"expected a number, or Open, Closed or CV, got {shown(status)}")
        link.is_one_way, link.is_closed = status == "CV", status == "CLOSED"
    elif section == "PUMPS":
        keys = {line.keyword(at): at + 1 for at in range(3, len(line.words), 2)}
        link.is_one_way, link.can_open = True, "PATTERN" in keys
        link.is_closed = "SPEED" in keys and line.value(keys["SPEED"], "the speed") == 0
    elif (kind := line.word(4, "the valve's type").upper()) in _IS_ONE_WAY:
        link.is_one_way = _IS_ONE_WAY[kind]
    else:
        known = some([*_IS_ONE_WAY], len(_IS_ONE_WAY), word="or")
        raise line.error(f"expected the valve's type, {known}, got {shown(line.words[4])}")
    return link


def _apply_statuses(sections: _Sections, links: Mapping[str, _Link]) -> None:
    for line in sections["STATUS"]:
        link = links[line.known(0, "link", links)]
        if len(line.words) > 2:
            raise line.error("expected one link and its status; give each link a line")
        if link.section == "PIPES" and link.is_one_way:
            raise line.error(f"{line.words[0]!r} is a check valve, whose status cannot be set")
        link.is_closed = _closes(line, 1, link)
        link.is_held_open = link.section == "VALVES" and line.keyword(1) == "OPEN"
    for line, name_at, status_at in _actions(sections):
        link = links[line.known(name_at, "link", links)]
        link.is_controlled = True
        link.can_open |= not _closes(line, status_at, link)


def _actions(sections: _Sections) -> Iterator[tuple[_Line, int, int]]:
    """Each line that sets a link in operation, with the positions of the link and its status."""
    for line in sections["CONTROLS"]:
        if line.keyword(-1) != "DISABLED":
            yield line, 1, 2
    is_action = False
    for line in sections["RULES"]:
        is_action = line.keyword(0) in ("THEN", "ELSE") or (is_action and line.keyword(0) == "AND")
        if is_action:
            yield line, 2, 5


def _closes(line: _Line, at: int, link: _Link) -> bool:
    status = line.word(at, "the status").upper()
    if status in ("OPEN", "CLOSED", "ACTIVE"):
        return status == "CLOSED"
    if not _NUMBER.fullmatch(status):
        raise line.error(f"expected Open, Closed or a setting, got {shown(line.words[at])}")
    return link.section != "VALVES" and float(status) == 0


def _is_one_way(link: _Link) -> bool:
    return link.is_one_way and (link.is_controlled or not link.is_held_open)


def _closed_notes(file: str, links: Mapping[str, _Link]) -> Iterator[str]:
    fates = {
        False: "closed and never opened, and so left out",
        True: "closed at the start but opened in operation, and so kept",
    }
    for can_open, fate in fates.items():
        if names := [repr(n) for n, k in links.items() if k.is_closed and k.can_open == can_open]:
            yield f"{file}: {fate}: the link{'s' * (len(names) > 1)} {some(names)}."


def _demands(sections: _Sections, kinds: Mapping[str, str]) -> dict[str, float]:
    """Each junction's mean over its patterns, which in some files hold the whole amount."""
    factors: dict[str, list[float]] = defaultdict(list)
    for line in sections["PATTERNS"]:
        values = (line.value(at, "a multiplier") for at in range(1, len(line.words)))
        factors[line.name(0, "an id")] += values
    means = {name: sum(values) / len(values) if values else 1.0 for name, values in factors.items()}
    usual, scale = "1", 1.0
    for line in sections["OPTIONS"]:
        if line.keyword(0) == "PATTERN" and len(line.words) > 1:
            usual = line.name(1, "a pattern")
        elif line.keyword(0) == "DEMAND" and line.keyword(1).startswith("MULT"):
            scale = line.value(2, "the multiplier")

    def demand(line: _Line, at: int) -> float:
        pattern = line.known(at + 1, "pattern", means) if len(line.words) > at + 1 else usual
        amount = line.value(at, "the demand") * means.get(pattern, 1.0) * scale
        if not abs(amount) < 1e290:
            raise line.error("the demand is too large")
        return amount

    demands = {}
    for line in sections["JUNCTIONS"]:
        if len(line.words) > 1:
            line.value(1, "the elevation")  # An id with a space in it shifts the demand.
        demands[line.name(0, "an id")] = demand(line, 2) if len(line.words) > 2 else 0.0
    listed: dict[str, float] = defaultdict(float)
    for line in sections["DEMANDS"]:
        if kinds[name := line.known(0, "node", kinds)] == "junction":
            listed[name] += demand(line, 1)
    return demands | listed


def _sources(
    file: str, kinds: Mapping[str, str], demands: Mapping[str, float]
) -> tuple[list[str], list[str]]:
    """And the notes that go with that choice."""
    reservoirs = [name for name, kind in kinds.items() if kind == "reservoir"]
    tanks = [name for name, kind in kinds.items() if kind == "tank"]
    wells = [name for name, demand in demands.items() if demand < 0]
    notes = []
    if wells:
        names = some([*map(repr, wells)])
        notes.append(f"{file}: a junction with a negative demand is taken as a source: {names}.")
    if tanks:
        role = "a tank runs dry, so it is taken as no source unless `sources` lists it"
        role = (
            role if reservoirs or wells else "there is no reservoir, so the tanks are the sources"
        )
        notes.append(f"{file}: {role}: {some([*map(repr, tanks)])}.")
    return [*reservoirs, *wells] or tanks, notes

"""Notes on a structure that is valid, but probably not what its author meant."""

import contextlib
from collections import Counter
from collections.abc import Callable, Sequence

from grapopt import _core
from grapopt._common.names import some
from grapopt._common.values import shown
from grapopt.errors import LimitError
from grapopt.systems._block_syntax import Block
from grapopt.systems._lookalikes import SLIP, lookalikes
from grapopt.systems._terminals import Terminals

Arc = tuple[int, int, bool]
"""A link's tail and head, and whether it is one-way."""

_MOST_NAMED = 3
# Up to here every sum of powers of one half is exact, so an importance of 0 is no rounding.
_EXACT_COMPONENTS = 52
_MOST_SETS = 20_000
_MANY_NODES = 500
_FEW_PAIRS = 8
_NEARBY = 5
_CURLY_QUOTES = "\u2018\u201a\u201c\u201d\u201e"


def network_notes(
    nodes: Sequence[str],
    links: Sequence[Arc],
    ends: Terminals,
    are_useful: Sequence[bool],
    links_fail: bool,
    describe: Callable[[int], tuple[str, str]],
) -> list[str]:
    """`describe` gives the place and the name of the link at a position."""
    usable = [at for at, is_useful in enumerate(are_useful) if is_useful]
    named = {*ends.sources, *ends.sinks}
    terminals = {at for at, name in enumerate(nodes) if name in named}
    uses = Counter(end for link in links for end in link[:2])
    passed = {end for at in usable for end in links[at][:2]}.union(terminals)
    strays = {
        name for at, name in enumerate(nodes) if at not in passed and (usable or uses[at] < 2)
    }
    notes = _misnamed_nodes(nodes, links, uses, strays, describe)
    if not usable:
        return notes  # The result says that no path exists.
    if idle := sorted(set(range(len(links))).difference(usable)):
        names = _some([describe(at)[1] for at in idle[:_MOST_NAMED]], len(idle))
        subject = f"the link {names} lies" if len(idle) == 1 else f"the links {names} lie"
        dead = [name for name in nodes if name in strays]
        notes.append(
            f"{describe(idle[0])[0]}: {subject} on no path {ends.route()}, and so cannot "
            f"affect the result{f'; no path passes {_some(dead)}' if dead else ''}."
        )
    elif strays:
        alone = _some([name for name in nodes if name in strays])
        notes.append(f"system: no link reaches {alone}, which cannot affect the result.")
    if not links_fail and len(passed) > len(terminals) == 2:
        source, sink = shown(ends.sources[0]), shown(ends.sinks[0])
        notes += [
            f"{describe(at)[0]}: this link joins {source} to {sink} and only nodes fail, so no "
            "other node can affect the result."
            for at in usable
            if links[at][0] in terminals and links[at][1] in terminals
        ][:1]
    return notes


def _misnamed_nodes(
    nodes: Sequence[str],
    links: Sequence[Arc],
    uses: Counter[int],
    strays: set[str],
    describe: Callable[[int], tuple[str, str]],
) -> list[str]:
    index = {name: at for at, name in enumerate(nodes)}
    joined = {link[:2] for link in links}

    def may_be(name: str, meant: str) -> bool:
        """Whoever links two nodes knows that they are two."""
        return joined.isdisjoint([(index[name], index[meant]), (index[meant], index[name])])

    def are_two_places(name: str, meant: str, difference: str) -> bool:
        """Siirt and Sirt: both are junctions, and the halves of one would lie close together."""
        ends = index[name], index[meant]
        is_settled = difference != "case" and min(uses[end] for end in ends) >= 3
        return is_settled and (_hops(len(nodes), links, *ends) or 0) > _NEARBY

    found = lookalikes({name: uses[at] for name, at in index.items()}, strays, may_be)
    if len(nodes) > _MANY_NODES and len(found) <= _FEW_PAIRS:
        found = [each for each in found if not are_two_places(*each)]
    notes = []
    for name, meant, difference in found[:_MOST_NAMED]:
        places = (describe(at)[0] for at, link in enumerate(links) if index[name] in link[:2])
        notes.append(
            f"{next(places, 'system')}: {shown(name)} and {shown(meant)} differ only in "
            f"{difference}, and are read as two nodes; if they are one, spell them alike."
        )
    return _counted(notes, len(found))


def _hops(nodes: int, links: Sequence[Arc], start: int, end: int) -> int | None:
    """The fewest links between two nodes, whichever way they point; None if none join them."""
    neighbours: list[list[int]] = [[] for _ in range(nodes)]
    for tail, head, _ in links:
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    seen, front, count = {start}, {start}, 0
    while front and end not in front:
        front = {other for node in front for other in neighbours[node]} - seen
        seen |= front
        count += 1
    return count if front else None


def block_notes(
    blocks: Sequence[Block], components: Sequence[str], native: _core.System, where: str
) -> list[str]:
    """`blocks` has every block once, the inner ones first."""
    uses = Counter(part for block in blocks for part in block.parts if isinstance(part, str))
    once = {name for name, count in uses.items() if count == 1}

    def is_likely(name: str, meant: str, difference: str) -> bool:
        """A slip shows only in a shared name, and one letter parts a heater from a header."""
        is_changed = len(name) == len(meant) and sorted(name.lower()) != sorted(meant.lower())
        return difference != SLIP or (name in once and meant not in once and not is_changed)

    found = [each for each in lookalikes(uses, once, lambda *_: True) if is_likely(*each)]
    notes = [
        f"{where}: {shown(name)} and {shown(meant)} differ only in {difference}, and are read as "
        "two components; if they are one, spell them alike."
        for name, meant, difference in found[:_MOST_NAMED]
    ]
    repeats = [f"{where}: {repeat}" for repeat in _repeats(blocks)]
    notes = _counted(notes, len(found)) + _counted(repeats[:_MOST_NAMED], len(repeats))
    joined = [name for name in components if ";" in name] or _spaced_lists(blocks)
    if where == "system.blocks" and joined:
        notes.append(
            f"{where}: {shown(joined[0])} is read as one component; separate several with commas."
        )
    if where == "system.blocks" and (curly := [n for n in components if n[0] in _CURLY_QUOTES]):
        notes.append(
            f"{where}: the curly quotation mark is part of the name {shown(curly[0])}; to quote a "
            "name, type straight ones."
        )
    size = sum(len(block.parts) for block in blocks)
    # In a tree that names each component once, every one matters.
    if size >= len(blocks) + len(components) and (idle := _idle(native, len(components), size)):
        notes.append(
            f"{where}: {_some([components[at] for at in idle])} cannot affect the result, since "
            "the other components alone decide whether the system works; check the repeated names."
        )
    return notes


def _spaced_lists(blocks: Sequence[Block]) -> list[str]:
    """Names with spaces that are all of a block, as in parallel(a b c). A gate may be an alias."""
    lone = (block.parts[0] for block in blocks if len(block.parts) == 1 and not block.name)
    return [part for part in lone if isinstance(part, str) and " " in part]


def _repeats(blocks: Sequence[Block]) -> list[str]:
    """The parts that one block lists more than once."""
    shapes: dict[object, int] = {}
    shape_of: dict[int, int] = {}
    found = []
    for block in blocks:
        keys = [part if isinstance(part, str) else shape_of[id(part)] for part in block.parts]
        counts, parts = Counter(keys), dict(zip(keys, block.parts, strict=True))
        shape_of[id(block)] = shapes.setdefault((block.k, frozenset(counts.items())), len(shapes))
        for key, count in counts.items():
            if count > 1:
                part = parts[key]
                what = shown(part) if isinstance(part, str) else f"the group with {_first(part)}"
                found.append(
                    f"{what} is listed {count} times side by side, but a name is one component, "
                    "which fails in all its places at once; give separate units separate names."
                )
    return list(dict.fromkeys(found))


def _first(part: Block | str) -> str:
    while isinstance(part, Block):
        part = part.parts[0]
    return shown(part)


def _idle(native: _core.System, count: int, size: int) -> list[int]:
    """The components in no minimal set. None are found if that takes more than linear memory."""
    memory = 2**22 + 256 * size
    try:
        diagram = _core.Diagram(native.with_causes([]), memory, reduce=True)
    except LimitError:
        return []
    slopes = diagram.birnbaum([_core.Probability(0.5, 0.5)] * count)
    idle = {at for at, slope in enumerate(slopes) if slope == 0}
    if not idle or count <= _EXACT_COMPONENTS:
        return sorted(idle)
    for cuts in (False, True):
        with contextlib.suppress(LimitError):
            sets = _core.minimal_sets(diagram, cuts, None, _MOST_SETS, memory)
            return sorted(idle.difference(*sets))
    return []


def _some(names: Sequence[str], count: int | None = None) -> str:
    return some([*map(shown, names[:_MOST_NAMED])], _MOST_NAMED, count=count or len(names))


def _counted(notes: list[str], count: int) -> list[str]:
    if count > len(notes):
        notes[-1] += f" The same goes for {count - len(notes):,} more."
    return notes

"""Named gates: blocks that are written once, and used by name."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from grapopt._common.arguments import mapping
from grapopt._common.names import as_name, some, unused_name
from grapopt._common.values import shown
from grapopt._common.walk import inputs_first
from grapopt.errors import InputError, LimitError
from grapopt.systems._block_syntax import Block, block_table, inner_first, read_blocks

_WHERE = "system.gates"
_MOST_REPEATED = 1000
"""Up to this many parts in all, a shared block without a name is written out wherever it is."""


def link_gates(top: Block, gates: object) -> Block:
    """The block in which each gate's name has given way to the gate."""
    written: dict[str, Block] = {}
    for key, value in mapping(gates, _WHERE).items():
        if (name := as_name(key, _WHERE)) in written:
            raise InputError(f"{_WHERE}: gate {shown(name)} is given twice")
        try:
            written[name] = read_blocks(value)
        except (InputError, LimitError) as error:
            cause = str(error).removeprefix("system.blocks")
            raise type(error)(f"{_WHERE}.{name}{cause}") from None

    def gates_in(block: Block) -> list[str]:
        parts = (part for each in inner_first(block) for part in each.parts)
        return [part for part in parts if isinstance(part, str) and part in written]

    def circle(names: list[str]) -> InputError:
        through = some([*map(shown, names)], 6)
        return InputError(f"{_WHERE}.{names[0]}: the gate depends on itself: {through}")

    linked: dict[str, Block] = {}
    for name in inputs_first(gates_in(top), lambda name: gates_in(written[name]), circle):
        linked[name] = _linked(written[name], linked, name)
    # Most likely its name is misspelt where it is meant, and would be read as a component.
    if idle := [name for name in written if name not in linked]:
        raise InputError(
            f"{_WHERE}.{idle[0]}: `blocks` does not use this gate; check its spelling, or remove it"
        )
    if len(top.parts) == 1 and isinstance(top.parts[0], str) and top.parts[0] in linked:
        return linked[top.parts[0]]
    return _linked(top, linked, top.name)


def _linked(top: Block, gates: Mapping[str, Block], name: str | None) -> Block:
    made: dict[int, Block] = {}
    for block in inner_first(top):
        parts = tuple(gates.get(p, p) if isinstance(p, str) else made[id(p)] for p in block.parts)
        made[id(block)] = Block(block.k, parts, name if block is top else block.name)
    return made[id(top)]


def gate_tables(blocks: list[Block], components: tuple[str, ...]) -> dict[str, Any]:
    """The keys `blocks` and `gates` of a file, from every block once, the inner ones first."""
    uses = Counter(id(part) for block in blocks for part in block.parts)
    sizes: dict[int, int] = {}
    for block in blocks:
        size = sum(sizes.get(id(part), 1) for part in block.parts)
        sizes[id(block)] = min(size, _MOST_REPEATED + 1)
    is_large = sizes[id(blocks[-1])] > _MOST_REPEATED
    taken = set(components)
    gates: dict[str, Any] = {}
    written: dict[int, Any] = {}
    for block in blocks:
        parts = [part if isinstance(part, str) else written[id(part)] for part in block.parts]
        written[id(block)] = table = block_table(block.k, parts)
        if block.name or (is_large and uses[id(block)] > 1):
            written[id(block)] = name = unused_name(block.name or f"gate {len(gates) + 1}", taken)
            gates[name] = table
    top = written[id(blocks[-1])]
    keys = {"blocks": {"series": [top]} if isinstance(top, str) else top}
    return keys | ({"gates": dict(reversed(gates.items()))} if gates else {})

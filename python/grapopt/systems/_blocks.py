"""The forms that come down to gates: series, path sets and block diagrams."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Unpack

from grapopt import _core
from grapopt._common.arguments import listed
from grapopt._common.names import Name, as_name
from grapopt.errors import InputError
from grapopt.systems._base import ComponentData, System
from grapopt.systems._block_syntax import Block, check_depth, k_out_of_n, read_blocks
from grapopt.systems._checks import block_notes


class Blocks(System):
    """Nested series, parallel and k-out-of-n blocks. A name that repeats is one component.

    `blocks` is a `Block`, its text such as "series(a, parallel(b, c))", or nested tables.
    """

    _where = "system.blocks"

    def __init__(
        self, blocks: Block | str | Mapping[str, Any], **data: Unpack[ComponentData]
    ) -> None:
        self.blocks = read_blocks(blocks)
        names: dict[str, None] = {}
        self._inner_first: list[Block] = []
        self._visit(self.blocks, 1, names, set())
        super().__init__(list(names), data)

    def _visit(self, block: Block, depth: int, names: dict[str, None], seen: set[int]) -> None:
        check_depth(depth)
        seen.add(id(block))
        if k_out_of_n(block.k, *block.parts).parts != block.parts:
            raise InputError("system.blocks: make blocks with series, parallel or k_out_of_n")
        for part in block.parts:
            if isinstance(part, str):
                names[part] = None
            elif id(part) not in seen:
                self._visit(part, depth + 1, names, seen)
        self._inner_first.append(block)

    def _structure(self) -> dict[str, Any]:
        return {"blocks": self.blocks.to_dict()}

    def _doubts(self) -> list[str]:
        return block_notes(self._inner_first, self.components, self._native, self._where)

    def _compile(self) -> _core.System:
        return _core.System.blocks(len(self.components), self._gates(()))

    def _without(self, failed: Collection[str]) -> _core.System | None:
        gates = self._gates(failed)
        return _core.System.blocks(len(self.components), gates) if gates else None

    def _gates(self, failed: Collection[str]) -> list[tuple[int, list[int]]]:
        """Those that can still work, the outermost last; none if that one cannot."""
        number: dict[str | int, int] = {n: i for n, i in self._index.items() if n not in failed}
        gates: list[tuple[int, list[int]]] = []
        for block in self._inner_first:
            keys = (part if isinstance(part, str) else id(part) for part in block.parts)
            inputs = [number[key] for key in keys if key in number]
            if len(inputs) >= block.k:
                number[id(block)] = len(self.components) + len(gates)
                gates.append((block.k, inputs))
        return gates if id(self.blocks) in number else []


class Series(Blocks):
    """Works while every component does."""

    _where = "system.series"

    def __init__(self, series: Iterable[Name], **data: Unpack[ComponentData]) -> None:
        names = _names(series, "system.series")
        super().__init__(Block(len(names), names), **data)

    def _structure(self) -> dict[str, Any]:
        return {"series": list(self.components)}


class Paths(Blocks):
    """Works while every component of some path does. The paths need not be minimal."""

    _where = "system.paths"

    def __init__(self, paths: Iterable[Iterable[Name]], **data: Unpack[ComponentData]) -> None:
        self.paths = tuple(
            _names(path, f"system.paths, path {number}")
            for number, path in enumerate(listed(paths, "system.paths"), start=1)
        )
        if not self.paths:
            raise InputError("system.paths: the list is empty")
        super().__init__(Block(1, tuple(Block(len(path), path) for path in self.paths)), **data)

    def _structure(self) -> dict[str, Any]:
        return {"paths": [list(path) for path in self.paths]}


def _names(value: object, where: str) -> tuple[str, ...]:
    names = tuple(as_name(name, where) for name in listed(value, where))
    if not names:
        raise InputError(f"{where}: the list is empty")
    if len(set(names)) < len(names):
        raise InputError(f"{where}: {Counter(names).most_common(1)[0][0]!r} is listed twice")
    return names

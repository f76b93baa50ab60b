"""The forms that come down to gates: series, path sets and block diagrams."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any, Unpack

from grapopt import _core
from grapopt._common.arguments import listed
from grapopt._common.names import Name, as_name
from grapopt.errors import InputError
from grapopt.systems._base import ComponentData, System
from grapopt.systems._block_syntax import Block, check_depth, check_k, inner_first, read_blocks
from grapopt.systems._checks import block_notes
from grapopt.systems._gates import gate_tables, link_gates


class Blocks(System):
    """Nested series, parallel and k-out-of-n blocks. A name that repeats is one component.

    `blocks` is a `Block`, its text such as "series(a, parallel(b, c))", or nested tables.
    `gates` holds more of them, each of which then stands wherever its name does.
    """

    _where = "system.blocks"

    def __init__(
        self,
        blocks: Block | str | Mapping[str, Any],
        gates: Mapping[Any, Block | str | Mapping[str, Any]] | None = None,
        **data: Unpack[ComponentData],
    ) -> None:
        self.blocks = read_blocks(blocks)
        if gates is not None:
            self.blocks = link_gates(self.blocks, gates)
        components = self._read_components()
        self._check_blocks(components)
        super().__init__(components, data)

    def __getstate__(self) -> dict[str, Any]:
        return {k: value for k, value in super().__getstate__().items() if k != "_inner_first"}

    @cached_property
    def _inner_first(self) -> list[Block]:
        return inner_first(self.blocks)

    def _read_components(self) -> list[str]:
        names: dict[str, None] = {}
        self._inner_first = inner_first(self.blocks, names)
        return list(names)

    def _check_blocks(self, components: list[str]) -> None:
        """A `Block` may have been made directly. Nesting counts from the nearest named one."""
        gates = [block.name for block in self._inner_first if block.name is not None]
        if any(as_name(name, "system.blocks") != name for name in (*components, *gates)):
            raise InputError("system.blocks: make blocks with series, parallel or k_out_of_n")
        depths: dict[int, int] = {}
        for block in self._inner_first:
            check_k(block.k, len(block.parts))
            check_depth(depth := 1 + max(depths.get(id(part), 0) for part in block.parts))
            depths[id(block)] = 0 if block.name else depth

    def _structure(self) -> dict[str, Any]:
        return gate_tables(self._inner_first, self.components)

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

"""Nested series, parallel and k-out-of-n blocks: as objects, as tables and as text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from grapopt._common.arguments import check_keys, listed, whole
from grapopt._common.names import Name, as_name, suggestion
from grapopt.errors import InputError, LimitError

MAX_DEPTH = 100
_WHERE = "system.blocks"
_TOKEN = re.compile(r"""\s*(?:([(),])|"([^"]*)"|'([^']*)'|([^\s(),"'][^(),"]*)|(\Z))""")
_VOTE = re.compile(r"(\d{1,9})[- ]?(?:out[- ]of|oo|of)(?:[- ]?(\d{1,9}))?", re.ASCII)


_Row = tuple[int, tuple[str | int, ...], str | None]
"""A block whose inner blocks are places in a list."""


@dataclass(frozen=True, eq=False, repr=False)
class Block:
    """Works while at least `k` of its `parts` do. Made by `series`, `parallel`, `k_out_of_n`."""

    k: int
    parts: "tuple[Block | str, ...]"
    name: str | None = None
    """Of the gate that it is. Equality passes over it."""

    def to_dict(self) -> dict[str, Any]:
        """The nested tables of a file. A shared block is one table, in several places."""
        tables: list[dict[str, Any]] = []
        for k, parts, _ in self._rows():
            tables.append(block_table(k, [p if isinstance(p, str) else tables[p] for p in parts]))
        return tables[-1]

    # What a dataclass would supply recurses, and visits a shared block once for every way to it.

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Block) and self._shape() == other._shape())

    def __hash__(self) -> int:
        return hash(self._shape())

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_rows, (self._rows(),)

    def __repr__(self) -> str:
        texts: list[str] = []
        for k, parts, name in self._rows():
            inner = ", ".join(repr(p) if isinstance(p, str) else texts[p] for p in parts)
            inner = "..." if len(inner) > 2000 else inner + "," * (len(parts) == 1)
            texts.append(f"Block(k={k}, parts=({inner}){f', name={name!r}' if name else ''})")
        return texts[-1]

    def _rows(self) -> list[_Row]:
        places = {id(block): (at, block) for at, block in enumerate(inner_first(self))}
        return [
            (b.k, tuple(places[id(p)][0] if isinstance(p, Block) else p for p in b.parts), b.name)
            for _, b in places.values()
        ]

    def _shape(self) -> tuple[object, ...]:
        """The same whether equal blocks are one object or several."""
        shapes: dict[object, int] = {}
        numbers: list[int] = []
        for k, parts, _ in self._rows():
            shape = k, tuple(part if isinstance(part, str) else numbers[part] for part in parts)
            numbers.append(shapes.setdefault(shape, len(shapes)))
        return tuple(shapes)


def _from_rows(rows: list[_Row]) -> Block:
    blocks: list[Block] = []
    for k, parts, name in rows:
        blocks.append(Block(k, tuple(p if isinstance(p, str) else blocks[p] for p in parts), name))
    return blocks[-1]


def inner_first(top: Block, names: dict[Any, None] | None = None) -> list[Block]:
    """Every block once, after those in it. `names` gains the other parts, in reading order."""
    blocks: list[Block] = []
    seen: set[int] = set()
    path = [(top, iter(top.parts))]
    while path:
        for part in path[-1][1]:
            if not isinstance(part, Block):
                if names is not None:
                    names[part] = None
            elif id(part) not in seen:
                seen.add(id(part))
                path.append((part, iter(part.parts)))
                break
        else:
            blocks.append(path.pop()[0])
    return blocks


def block_table(k: int, parts: list[Any]) -> dict[str, Any]:
    if k == len(parts):
        return {"series": parts}
    return {"parallel": parts} if k == 1 else {"k": k, "of": parts}


def series(*parts: Block | Name) -> Block:
    """Works while all of its parts do."""
    return k_out_of_n(len(parts), *parts)


def parallel(*parts: Block | Name) -> Block:
    """Works while any of its parts does."""
    return k_out_of_n(1, *parts)


def k_out_of_n(k: int, *parts: Block | Name) -> Block:
    """Works while at least `k` of its parts do."""
    named = tuple(part if isinstance(part, Block) else as_name(part, _WHERE) for part in parts)
    return Block(check_k(k, len(parts)), named)


def check_k(k: object, parts: int) -> int:
    if not parts:
        raise InputError(f"{_WHERE}: a block needs at least one part")
    return whole(k, f"{_WHERE}, k of a block of {parts}", 1, parts)


def read_blocks(value: object) -> Block:
    """The block that any of the three spellings describes."""
    top = _Parser(value).whole_text() if isinstance(value, str) else _from_tables(value, 1)
    return top if isinstance(top, Block) else series(top)


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise LimitError(f"{_WHERE}: blocks may be nested at most {MAX_DEPTH} deep")


def _from_tables(value: object, depth: int) -> Block | str:
    if isinstance(value, Block):
        return value
    if not isinstance(value, Mapping):
        return as_name(value, _WHERE)
    check_depth(depth)
    check_keys(value, _WHERE, ("series", "parallel", "k", "of"))
    if set(value) not in ({"series"}, {"parallel"}, {"k", "of"}):
        raise InputError(
            f"{_WHERE}: a block has `series`, or `parallel`, or `k` and `of`; got {list(value)}"
        )
    key = next(key for key in value if key != "k")
    parts = [_from_tables(part, depth + 1) for part in listed(value[key], f"{_WHERE}, {key}")]
    if key == "of":
        return k_out_of_n(value["k"], *parts)
    return series(*parts) if key == "series" else parallel(*parts)


class _Parser:
    """block = name | ("series" | "parallel" | "2-out-of-3" | "k_out_of_n") "(" block, ... ")"."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._start = self._end = 0
        self._advance()

    def whole_text(self) -> Block | str:
        block = self._block(1)
        if self._kind != "end":
            self._fail("expected the end")
        return block

    def _advance(self) -> None:
        match = _TOKEN.match(self._text, self._end)
        if match is None or match.lastindex is None:
            self._start = self._end
            self._fail("a quotation mark is not closed")
        self._start, self._end = match.start(match.lastindex), match.end()
        self._word = match[match.lastindex].strip()
        self._kind = (self._word, "quoted", "quoted", "word", "end")[match.lastindex - 1]

    def _fail(self, cause: str) -> NoReturn:
        rest = self._text[self._start :]
        found = f"at {rest[:20]!r}" if rest.strip() else "at the end"
        raise InputError(f"{_WHERE}, character {self._start + 1}: {cause} {found}")

    def _block(self, depth: int) -> Block | str:
        if self._kind not in ("word", "quoted"):
            self._fail("expected a name or a block")
        word, kind = self._word, self._kind
        self._advance()
        if self._kind != "(" or kind == "quoted":
            return as_name(word, _WHERE)
        check_depth(depth)
        parts: list[Block | str] = []
        while not parts or self._kind == ",":
            self._advance()
            parts.append(self._block(depth + 1))
        if self._kind != ")":
            self._fail("expected ',' or ')'")
        self._advance()
        return _combine(word, parts)


def _combine(written: str, parts: list[Block | str]) -> Block:
    word = written.lower()
    if word in ("series", "parallel"):
        return series(*parts) if word == "series" else parallel(*parts)
    if word == "k_out_of_n":
        if not (isinstance(parts[0], str) and re.fullmatch(r"[0-9]{1,9}", parts[0])):
            raise InputError(f"{_WHERE}: k_out_of_n takes the number k first")
        return k_out_of_n(int(parts[0]), *parts[1:])
    if vote := _VOTE.fullmatch(word):
        if vote[2] and int(vote[2]) != len(parts):
            raise InputError(f"{_WHERE}: {word} has {len(parts)} parts")
        return k_out_of_n(int(vote[1]), *parts)
    known = ("series", "parallel", "2-out-of-3", "k_out_of_n")
    hint = suggestion(word, known)
    if "did you" not in hint and len(parts) == 1 and isinstance(parts[0], str):
        hint += f'; a name with brackets needs quotes, as in "{written:.60} ({parts[0]:.60})"'
    raise InputError(f"{_WHERE}: unknown kind of block {word!r:.60}{hint}")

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


@dataclass(frozen=True)
class Block:
    """Works while at least `k` of its `parts` do. Made by `series`, `parallel`, `k_out_of_n`."""

    k: int
    parts: "tuple[Block | str, ...]"

    def to_dict(self) -> dict[str, Any]:
        """The nested tables of a file."""
        parts = [part if isinstance(part, str) else part.to_dict() for part in self.parts]
        if self.k == len(parts):
            return {"series": parts}
        return {"parallel": parts} if self.k == 1 else {"k": self.k, "of": parts}


def series(*parts: Block | Name) -> Block:
    """Works while all of its parts do."""
    return k_out_of_n(len(parts), *parts)


def parallel(*parts: Block | Name) -> Block:
    """Works while any of its parts does."""
    return k_out_of_n(1, *parts)


def k_out_of_n(k: int, *parts: Block | Name) -> Block:
    """Works while at least `k` of its parts do."""
    if not parts:
        raise InputError(f"{_WHERE}: a block needs at least one part")
    named = tuple(part if isinstance(part, Block) else as_name(part, _WHERE) for part in parts)
    return Block(whole(k, f"{_WHERE}, k of a block of {len(parts)}", 1, len(parts)), named)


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
        return _combine(word.lower(), parts)


def _combine(word: str, parts: list[Block | str]) -> Block:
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
    raise InputError(f"{_WHERE}: unknown kind of block {word!r:.60}{suggestion(word, known)}")

"""Series, path sets and nested blocks as a reliability block diagram."""

from collections.abc import Callable
from dataclasses import dataclass, field

from grapopt.plot._drawing import Box, Drawing
from grapopt.systems._block_syntax import Block, inner_first

MAX_BOXES = 120

_COUNTLESS = 10**9
_GAP = 16
_ROW_WIDTH = 700


@dataclass
class _Piece:
    """A box, or pieces side by side, or pieces stacked and then an optional vote."""

    width: float
    height: float
    box: Box | None = None
    parts: "list[_Piece]" = field(default_factory=list)
    stacked: bool = False


def block_diagram(top: Block, box_of: Callable[[str], Box]) -> Drawing:
    """A long series runs on in rows. Past `MAX_BOXES`, one box stands for several parts."""
    whole = _Builder(top, box_of).piece(top, MAX_BOXES)
    rows = _rows([whole] if whole.stacked or whole.box else whole.parts)
    drawing = Drawing()
    upper, last = 0.0, None
    for row in rows:
        y = upper + row.height / 2
        lane = upper - _GAP
        entry = [(-2.0 * _GAP, y)]
        if last is not None:
            entry = [last, (last[0], lane), (-_GAP, lane), (-_GAP, y)]
        drawing.wires.append([*entry, (0, y)])
        drawing.arrows.append(((-_GAP, y), (0, y)))
        _place(row, 0, y, drawing)
        last = (row.width + _GAP * (2 if row is rows[-1] else 1), y)
        drawing.wires.append([(row.width, y), last])
        if row is rows[-1]:
            drawing.arrows.append(((row.width, y), (last[0] + 2, y)))
        upper += row.height + 2 * _GAP
    return drawing


class _Builder:
    def __init__(self, top: Block, box_of: Callable[[str], Box]) -> None:
        self._box_of = box_of
        self._sizes: dict[int, int] = {}
        for block in inner_first(top):
            self._sizes[id(block)] = min(sum(map(self._size, block.parts)), _COUNTLESS)

    def piece(self, part: Block | str, budget: int) -> _Piece:
        """With at most `budget` boxes for components."""
        while isinstance(part, Block) and len(part.parts) == 1:
            part = part.parts[0]
        if isinstance(part, str):
            return _single(self._box_of(part))
        count = len(part.parts)
        if budget == 1 and self._size(part) > 1:
            kind = {1: "parallel", count: "series"}.get(part.k, f"{part.k} of {count}")
            hidden = f"{self._size(part):,}" if self._size(part) < _COUNTLESS else "many"
            return _single(Box(f"{kind} block", [f"{hidden} not drawn"], "empty"))
        shown = part.parts if count <= budget else part.parts[: budget - 1]
        pieces = []
        spare = max(budget - count, 0)
        for child in shown:
            extra = min(self._size(child) - 1, spare)
            spare -= extra
            pieces.append(self.piece(child, 1 + extra))
        if len(shown) < count:
            pieces.append(_single(Box(f"{count - len(shown):,} more", ["not drawn"], "empty")))
        if part.k == count:
            return _row([inner for piece in pieces for inner in _in_series(piece)])
        vote = Box(f"{part.k} of {count}", style="node", rounded=True) if part.k > 1 else None
        width = max(piece.width for piece in pieces) + 2 * _GAP + (vote.width / 2 if vote else 0)
        height = sum(piece.height for piece in pieces) + 0.75 * _GAP * (len(pieces) - 1)
        return _Piece(width + (vote.width / 2 if vote else 0), height, vote, pieces, stacked=True)

    def _size(self, part: Block | str) -> int:
        return 1 if isinstance(part, str) else self._sizes[id(part)]


def _single(box: Box) -> _Piece:
    return _Piece(box.width, box.height, box)


def _in_series(piece: _Piece) -> list[_Piece]:
    return [piece] if piece.stacked or piece.box else piece.parts


def _row(pieces: list[_Piece]) -> _Piece:
    width = sum(piece.width for piece in pieces) + _GAP * (len(pieces) - 1)
    return _Piece(width, max(piece.height for piece in pieces), parts=pieces)


def _rows(pieces: list[_Piece]) -> list[_Piece]:
    rows: list[list[_Piece]] = [[]]
    for piece in pieces:
        if rows[-1] and _row([*rows[-1], piece]).width > _ROW_WIDTH:
            rows.append([])
        rows[-1].append(piece)
    return [_row(row) for row in rows]


def _place(piece: _Piece, left: float, y: float, drawing: Drawing) -> None:
    """The piece is entered at (left, y) and left at the same height."""
    right = left + piece.width
    if piece.box is not None:
        piece.box.x, piece.box.y = right - piece.box.width / 2, y
        drawing.boxes.append(piece.box)
    if not piece.stacked:
        for part in piece.parts:
            _place(part, left, y, drawing)
            left += part.width + _GAP
            if part is not piece.parts[-1]:
                drawing.wires.append([(left - _GAP, y), (left, y)])
        return
    bus = piece.box.x if piece.box else right
    middle = (left + right - (piece.box.width if piece.box else 0)) / 2
    upper = y - piece.height / 2
    for part in piece.parts:
        level, start = upper + part.height / 2, middle - part.width / 2
        _place(part, start, level, drawing)
        drawing.wires.append([(left, y), (left, level), (start, level)])
        drawing.wires.append([(start + part.width, level), (bus, level), (bus, y)])
        upper += part.height + 0.75 * _GAP

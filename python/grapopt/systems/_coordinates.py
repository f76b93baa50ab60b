"""Where a network's nodes stand, from a mapping, a table or the attributes of a graph."""

import contextlib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from grapopt._common.arguments import listed
from grapopt._common.numerals import Numeral
from grapopt._common.values import CellError, parse_number, shown, to_number
from grapopt._read import Row, Table, TableSource, read_table
from grapopt._read.graphs import DRAWN_AT, node_name
from grapopt._read.tables.headers import Fallback, column_key
from grapopt.errors import InputError
from grapopt.systems._terminals import NodeFinder

if TYPE_CHECKING:
    import networkx as nx

CoordinateSource: TypeAlias = "Mapping[Any, Sequence[float]] | TableSource"
Point = tuple[float, float]

DEGREES, LENGTHS = ("longitude", "latitude"), ("easting", "northing")

_WHERE = "system.coordinates"
_LONGITUDES, _LATITUDES = ("longitude", "lon", "long", "lng"), ("latitude", "lat")
_ALIASES = dict.fromkeys(("name", "id", "junction", "town", "city", "site"), "node")
_ALIASES |= dict.fromkeys(("node name", "site name"), Fallback("node"))
_ALIASES |= dict.fromkeys((*_LONGITUDES, "easting", "x coord", "x coordinate"), "x")
_ALIASES |= dict.fromkeys((*_LATITUDES, "northing", "y coord", "y coordinate"), "y")
_ON_EARTH = [(east, north) for east in _LONGITUDES for north in _LATITUDES]
# A place on the earth says more than one on a drawing program's canvas.
_ATTRIBUTES = [*_ON_EARTH, ("x", "y"), ("pos",), (DRAWN_AT,), ("graphics",)]
_LENGTH = re.compile(r"[ck]?m|(kilo)?met(er|re)s?|ft|feet|mi|miles?", re.IGNORECASE)
_WEST_OR_SOUTH = re.compile(r"(°|deg|degrees)?[ _]?(w|west|s|south)", re.IGNORECASE)


class Coordinates(NamedTuple):
    points: dict[str, Point]
    axes: tuple[str, str] | None = None
    """`DEGREES` or `LENGTHS`, if their names say which."""

    def as_key(self) -> object:
        """What `read_coordinates` reads back. Only rows can name their axes."""
        if self.axes is None:
            return {node: list(at) for node, at in self.points.items()}
        east, north = self.axes
        return [{"node": node, east: x, north: y} for node, (x, y) in self.points.items()]


def read_coordinates(
    given: CoordinateSource, find: NodeFinder, account: Callable[[Table], None]
) -> Coordinates:
    """[x, y] by node, or rows of `node`, `x` and `y`, or `longitude` and `latitude`."""
    if hasattr(given, "items") and not hasattr(given, "columns"):
        nodes = ((find(key, _WHERE), point) for key, point in given.items())
        return Coordinates({node: _pair(point, f"{_WHERE}.{node}") for node, point in nodes})
    table = read_table(given, _WHERE, ["node", "x", "y"], aliases=_ALIASES)  # type: ignore[arg-type]
    axes = _axes(table, given)
    points: dict[str, Point] = {}
    for row in table:
        node = find(row.name("node"), row.where)
        if not any(row.has(axis) and not row.is_dash(axis) for axis in "xy"):
            continue
        x, y = (_signed(table, row, axis, axes == DEGREES) for axis in "xy")
        if points.setdefault(node, (x, y)) != (x, y):
            raise InputError(f"{row.where}: {node!r} is given twice, at different places")
    account(table)
    return Coordinates(points, axes)


def _axes(table: Table, given: Any) -> tuple[str, str] | None:
    names = [column_key(table.heading(axis)) for axis in "xy"]
    if table.is_inline and len(table) and isinstance(given[0], Mapping):
        names += map(column_key, given[0])  # Such a table heads its columns x and y.
    if any(name.startswith(_LONGITUDES + _LATITUDES) for name in names):
        return DEGREES
    units = {table.unit(axis).lower() for axis in "xy" if _LENGTH.fullmatch(table.unit(axis))}
    if len(units) > 1:
        headings = " and ".join(shown(table.heading(axis)) for axis in "xy")
        raise InputError(f"{table.where}: {headings} differ in their units; use one")
    return LENGTHS if units or any(name.startswith(LENGTHS) for name in names) else None


def _pair(point: object, where: str) -> Point:
    if len(values := listed(point, where)) != 2:
        raise InputError(f"{where}: expected [x, y], got {point!r:.60}")
    return parse_number(values[0], where), parse_number(values[1], where)


def _signed(table: Table, row: Row, axis: str, in_degrees: bool) -> float:
    """In whatever unit the heading names, which `Row.number` would refuse."""
    try:
        if not row.has(axis):
            raise CellError("the value is missing; give both numbers, or neither")
        resolve = _without_thousands if in_degrees else table._resolvers[axis]
        value = to_number(row.raw(axis), resolve, None, False)
        if in_degrees and axis == "x" and abs(value) > 360:
            raise CellError(f"a longitude is from -360 to 360, got {value:g}")
        if in_degrees and axis == "y" and abs(value) > 90:
            raise CellError(f"a latitude is from -90 to 90, got {value:g}")
    except CellError as cause:
        raise row.error(table.heading(axis), str(cause)) from None
    return -value if in_degrees and _WEST_OR_SOUTH.fullmatch(table.unit(axis)) else value


def _without_thousands(_: str, numeral: Numeral) -> float:
    """No angle has any, so "13,405" is not ambiguous."""
    return min(numeral.readings.values(), key=abs)


def coordinates_in(graph: "nx.Graph[Any]") -> Coordinates:
    """From the attributes that place the most nodes. They change no result, so none is refused."""
    nodes = [
        (node, {key.lower(): value for key, value in data.items() if isinstance(key, str)})
        for node, data in graph.nodes(data=True)
        if data
    ]
    present = set().union(*(data for _, data in nodes))
    best = Coordinates({})
    for keys in filter(present.issuperset, _ATTRIBUTES):
        points = {
            node_name(node): point
            for node, data in nodes
            if (point := _point([data.get(key) for key in keys]))
        }
        # Some programs write (0, 0) for every node that was never placed.
        if sum(at == (0, 0) for at in points.values()) > 1:
            points = {node: at for node, at in points.items() if at != (0, 0)}
        if len(points) > len(best.points) and len(set(points.values())) > 1:
            best = Coordinates(points, DEGREES if keys in _ON_EARTH else None)
    return best


def _point(values: list[Any]) -> Point | None:
    with contextlib.suppress(TypeError, ValueError, LookupError, OverflowError):
        if len(values) == 1:
            (value,) = values
            if isinstance(value, str):  # Graphviz writes "3,4!".
                values = value.strip("()[]! ").split("," if "," in value else None)
            else:
                values = [value["x"], value["y"]] if isinstance(value, Mapping) else value
        x, y = float(values[0]), float(values[1])
        if math.isfinite(x) and math.isfinite(y) and len(values) <= 3:
            return x, y
    return None

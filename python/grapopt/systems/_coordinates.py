"""Where a network's nodes stand, from a mapping, a table or the attributes of a graph."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from grapopt._common.arguments import listed
from grapopt._common.values import CellError, parse_number, to_number
from grapopt._read import Row, Table, TableSource, read_table
from grapopt._read.graphs import DRAWN_AT, node_name
from grapopt._read.tables.headers import column_key
from grapopt.errors import InputError
from grapopt.systems._terminals import NodeFinder

if TYPE_CHECKING:
    import networkx as nx

CoordinateSource: TypeAlias = "Mapping[Any, Sequence[float]] | TableSource"
Point = tuple[float, float]

_WHERE = "system.coordinates"
_LONGITUDES, _LATITUDES = ("longitude", "lon", "long", "lng"), ("latitude", "lat")
_ALIASES = dict.fromkeys(("name", "id", "junction", "town", "site"), "node")
_ALIASES |= dict.fromkeys((*_LONGITUDES, "easting", "x coord", "x coordinate"), "x")
_ALIASES |= dict.fromkeys((*_LATITUDES, "northing", "y coord", "y coordinate"), "y")
_DEGREES = [(east, north) for east in _LONGITUDES for north in _LATITUDES]
# A place on the earth says more than one on a drawing program's canvas.
_ATTRIBUTES = [*_DEGREES, ("x", "y"), ("pos",), (DRAWN_AT,), ("graphics",)]


class Coordinates(NamedTuple):
    points: dict[str, Point]
    in_degrees: bool = False
    """They were named as longitude and latitude."""


def read_coordinates(
    given: CoordinateSource, find: NodeFinder, account: Callable[[Table], None]
) -> Coordinates:
    """[x, y] by node, or rows of `node`, `x` and `y`, or `longitude` and `latitude`."""
    if hasattr(given, "items") and not hasattr(given, "columns"):
        nodes = ((find(key, _WHERE), point) for key, point in given.items())
        return Coordinates({node: _pair(point, f"{_WHERE}.{node}") for node, point in nodes})
    table = read_table(given, _WHERE, ["node", "x", "y"], aliases=_ALIASES)  # type: ignore[arg-type]
    in_degrees = column_key(table.heading("y")).startswith("lat")
    points: dict[str, Point] = {}
    for row in table:
        node = find(row.name("node"), row.where)
        if not any(row.has(axis) and not row.is_dash(axis) for axis in "xy"):
            continue
        x, y = (_signed(table, row, axis) for axis in "xy")
        if in_degrees and abs(y) > 90:
            raise row.error("y", f"a latitude is from -90 to 90, got {y:g}")
        if in_degrees and abs(x) > 360:
            raise row.error("x", f"a longitude is from -180 to 360, got {x:g}")
        if points.setdefault(node, (x, y)) != (x, y):
            raise InputError(f"{row.where}: {node!r} is given twice, at different places")
    account(table)
    return Coordinates(points, in_degrees)


def _pair(point: object, where: str) -> Point:
    if len(values := listed(point, where)) != 2:
        raise InputError(f"{where}: expected [x, y], got {point!r:.60}")
    return parse_number(values[0], where), parse_number(values[1], where)


def _signed(table: Table, row: Row, axis: str) -> float:
    """In whatever unit the heading names, which `Row.number` would refuse."""
    value = row._filled(axis, "a number")
    try:
        return to_number(value, table._resolvers[axis], None, False)
    except CellError as cause:
        raise row.error(axis, str(cause)) from None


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
        if len(set(points.values())) > max(1, len(set(best.points.values()))):
            best = Coordinates(points, keys in _DEGREES)
    return best


def _point(values: list[Any]) -> Point | None:
    with contextlib.suppress(TypeError, ValueError, LookupError, OverflowError):
        if len(values) == 1:
            (value,) = values
            if isinstance(value, str):  # Graphviz writes "3,4!".
                values = value.strip("()[]! ").replace(",", " ").split()
            else:
                values = [value["x"], value["y"]] if isinstance(value, Mapping) else value
        x, y = float(values[0]), float(values[1])
        if math.isfinite(x) and math.isfinite(y) and len(values) <= 3:
            return x, y
    return None

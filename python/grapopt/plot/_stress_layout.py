"""Places for nodes that have none, so that distance on the page follows distance in links.

Stress majorisation, from the start that multidimensional scaling on a few pivots gives.
"""

from typing import Any

import numpy as np

_PIVOTS = 40
_MAX_STRESSED_NODES = 1200
_MAX_RETRIED = 400
"""Nodes and links together. Up to here several starts are tried."""
_STARTS = 6
_MOST_ROUNDS = 200
_PAIR_UPDATES = 6e7
_GAP = 1.5
"""Between pieces that no link joins, in links."""
_WIDEST_STRETCH = 1.35
_SHAPE = 1.5
_LONGEST_ROW = 16
_ARCH = 1.5 * np.pi


def stress_layout(count: int, ends: Any, source: int) -> Any:
    """An (x, y) for each node: wider than tall, with the source toward the top left."""
    from scipy.sparse.csgraph import dijkstra

    ends = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1), axis=0)
    graph = _in_one_piece(count, ends, source)
    start = _by_pivots(graph, source)
    if count > _MAX_STRESSED_NODES:
        return _upright(start, source)
    hops = dijkstra(graph, directed=False)
    # Nodes with the same neighbours start at one point, and only noise parts them.
    noise = np.random.RandomState(0).standard_normal((_STARTS, count, 2))
    starts = [start + 0.05 * noise[0]]
    if count + len(ends) > _MAX_RETRIED:
        return _upright(_majorise(starts, hops)[0], source)
    starts += [start + 0.4 * hops.mean() * each for each in noise[1:]]
    return _upright(min(_majorise(starts, hops), key=lambda at: _tangle(at, ends, hops)), source)


def _in_one_piece(count: int, ends: Any, source: int) -> Any:
    """Loose pieces hang on the node farthest from the source, and so end up at the edge."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components, dijkstra

    def matrix(pairs: Any, length: float) -> Any:
        return csr_matrix((np.full(len(pairs), length), tuple(pairs.T)), shape=(count, count))

    graph = matrix(ends, 1.0)
    pieces = connected_components(graph, directed=False)[1]
    firsts = np.unique(pieces, return_index=True)[1]
    loose = firsts[pieces[firsts] != pieces[source]]
    far = np.nan_to_num(dijkstra(graph, directed=False, indices=[source])[0], posinf=-1).argmax()
    return graph + matrix(np.column_stack([np.full(len(loose), far), loose]), _GAP)


def _by_pivots(graph: Any, source: int) -> Any:
    from scipy.sparse.csgraph import dijkstra

    rows = [dijkstra(graph, directed=False, indices=[source])[0]]
    nearest = rows[0]
    while len(rows) < min(_PIVOTS, len(nearest)):
        rows.append(dijkstra(graph, directed=False, indices=[nearest.argmax()])[0])
        nearest = np.minimum(nearest, rows[-1])
    squares = np.array(rows).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares.T @ squares)
    places = squares @ vectors[:, :-3:-1] / np.maximum(values[:-3:-1], 1e-9) ** 0.25
    return places * np.max(rows) / np.ptp(places, axis=0).max()


def _majorise(starts: list[Any], hops: Any) -> list[Any]:
    count = len(hops)
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    wanted = weights * hops
    found = []
    for places in starts:
        for _ in range(min(_MOST_ROUNDS, int(_PAIR_UPDATES / count**2))):
            pull = wanted / np.maximum(_distances(places), 1e-9)
            last, places = places, inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
            if abs(places - last).max() < 1e-3:
                break
        found.append(places)
    return found


def _distances(places: Any) -> Any:
    from scipy.spatial.distance import cdist

    return cdist(places, places)


def _tangle(places: Any, ends: Any, hops: Any) -> float:
    """Crossings and crowded nodes, and for a tie the stress."""
    tails, heads = places[ends[:, 0]], places[ends[:, 1]]
    along = heads - tails

    def side(points: Any) -> Any:
        to = points - tails[:, None]
        return along[:, :1] * to[..., 1] - along[:, 1:] * to[..., 0]

    parts = side(tails) * side(heads) < -1e-9
    apart = _distances(places)
    stress = (((apart - hops) / np.maximum(hops, 1)) ** 2).mean()
    return float((parts & parts.T).sum() + (apart < 0.3).sum() + 100 * stress)


def _upright(places: Any, source: int) -> Any:
    """Turned into the smallest rectangle, which also sets a grid straight."""
    points = (places - places.mean(axis=0)) @ [1, 1j]

    def area(turn: complex) -> float:
        turned = points * turn
        return float((np.ptp(turned.real) + 1) * (np.ptp(turned.imag) + 1))

    points = points * min(np.exp(1j * np.radians(np.arange(0, 90, 0.5))), key=area)
    places = np.column_stack([points.real, points.imag])
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    sides = np.ptp(places, axis=0)
    is_square = sides.max() < _WIDEST_STRETCH * sides.min()
    if (abs(places[source]) if is_square else sides).argmax() == 1:
        places = places[:, ::-1]
    places *= np.where(places[source] > 0, [-1, 1], [1, -1])
    width, height = np.ptp(places, axis=0)
    if width > max(_LONGEST_ROW, 6 * height):
        return _arched(places, width)
    # Names are wider than tall, and so is the room on a page.
    return places * [np.clip(_SHAPE * height / width, 1, _WIDEST_STRETCH), 1]


def _arched(places: Any, width: float) -> Any:
    """A long, thin network would have no room for names in one row."""
    radius = width / _ARCH
    angles, radii = places[:, 0] / radius, radius + places[:, 1]
    return np.column_stack([_WIDEST_STRETCH * radii * np.sin(angles), radii * np.cos(angles)])

"""Methods with some of their parameters varied."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from grapopt._common.arguments import listed, mapping
from grapopt._common.settings import Settings
from grapopt.errors import InputError, LimitError
from grapopt.methods import Custom, Method
from grapopt.methods._base import as_method

MethodLike = str | Method | type[Method] | Callable[..., object]

MAX_SETTINGS = 100_000


def parameter_grid(
    method: MethodLike, levels: Mapping[str, Iterable[Any]], *, half: bool = False
) -> dict[str, Method]:
    """The method at each combination of levels, by label, for `study`.

    Args:
        method: Gives the parameters that do not vary. For a user's optimiser, the levels are
            its keyword arguments, `penalty` aside.
        levels: The values of each parameter that varies. The last one changes fastest.
        half: For factors of two levels: only the half in which an even number of them is at the
            second level. With four factors that is the orthogonal array L8.
    """
    base = study_method(method)
    factors = {
        key: listed(each, f"levels.{key}") for key, each in mapping(levels, "levels").items()
    }
    for key, values in factors.items():
        if not values:
            raise InputError(f"levels.{key}: there are no values")
    sizes = [len(values) for values in factors.values()]
    if half and (len(sizes) < 3 or set(sizes) != {2}):
        raise InputError("half: a half fraction needs three or more factors, each of two levels")
    if math.prod(sizes) > MAX_SETTINGS:
        raise LimitError(f"levels: {math.prod(sizes):,} settings; the limit is {MAX_SETTINGS:,}")
    grid: dict[str, Method] = {}
    for places in itertools.product(*map(range, sizes)):
        if half and sum(places) % 2:
            continue
        changes = {key: factors[key][place] for key, place in zip(factors, places, strict=True)}
        varied = _with(base, changes)
        shown = parameters_of(varied)
        label = " ".join([base._label(), *(f"{key}={_short(shown[key])}" for key in changes)])
        if label in grid:
            raise InputError(f"levels: two settings are both {label!r}")
        grid[label] = varied
    return grid


def study_method(method: object) -> Method:
    """As `as_method`, and a plain function is a user's optimiser."""
    is_class = isinstance(method, type) and issubclass(method, Method)
    return Custom(optimiser=method) if callable(method) and not is_class else as_method(method)


def parameters_of(method: Method) -> dict[str, Any]:
    """Each parameter as a table cell."""
    values = dict(method)
    if isinstance(method, Custom):
        values = {"penalty": method.penalty, **method.parameters}
    return {key: _cell(value) for key, value in values.items()}


def _with(method: Method, changes: dict[str, Any]) -> Method:
    if isinstance(method, Custom):
        own = {key: value for key, value in changes.items() if key != "penalty"}
        penalty = changes.get("penalty", method.penalty)
        changes = {"parameters": method.parameters | own, "penalty": penalty}
    return type(method)(**(dict(method) | changes))


def _cell(value: Any) -> object:
    if isinstance(value, Settings):
        inner = ", ".join(f"{key}={_short(each)}" for key, each in value)
        return f"{type(value).__name__}({inner})"
    if value is None or isinstance(value, str | int | float):
        return value
    if getattr(value, "shape", None) == ():
        return value.item()
    return getattr(value, "__name__", None) or repr(value)


def _short(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)

"""The columns in which a datasheet says how a part fails, read from a row or from lone values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol

from grapopt._common.names import as_name
from grapopt._common.values import parse_hours, parse_number, parse_probability, parse_rate
from grapopt.errors import InputError

CHANCES = ("reliability", "unreliability", "availability")
LIVES = ("failure_rate", "fit", "mtbf", "mttf", "distribution")
AGEING = ("failure_rate", "mtbf", "mttf", "scale")
"""Those that may be given by the year."""
REPAIRS = ("mttr", "repair_rate")
RATE_FIGURES = (*LIVES, "shape", "scale", *REPAIRS)
"""Those that a chance of working overrules."""
ERRORS = ("error_factor", "error_group")
"""How uncertain the others are."""
FIGURES = (*CHANCES, *RATE_FIGURES, *ERRORS)
PLAIN_FIGURES = ("reliability", "unreliability", "failure_rate")
"""A near miss of these is an error, and they win over their like. The rest may well be remarks."""
OTHER_FIGURES = tuple(key for key in FIGURES if key not in PLAIN_FIGURES)
ALIASES = {"lambda": "failure_rate", "λ": "failure_rate", "fits": "fit", "fit_rate": "fit"}
ALIASES |= {"mean time between failures": "mtbf", "mean time to failure": "mttf"}
ALIASES |= {"mean time to repair": "mttr", "repair time": "mttr"}
COEFFICIENT_LETTERS = {"\u03b1": "alpha", "β": "beta"}
"""As the papers head the coefficients of a part's cost."""
DISTRIBUTIONS = ("weibull", "gamma")
_MAX_ERROR_FACTOR = 1e6

Figures = dict[str, Any]
"""At most one of `CHANCES`; a `failure_rate`, an `mtbf`, an `mttf` or a `distribution` with its
`shape` and `scale`; an `mttr`; and `ERRORS`. Times are in hours."""


class Cells(Protocol):
    """What a table's `Row` has, and `Values` too."""

    def has(self, column: str) -> bool: ...
    def is_dash(self, column: str) -> bool: ...
    def error(self, column: str, cause: str) -> InputError: ...
    def overrule(self, columns: Iterable[str]) -> None: ...
    def name(self, column: str) -> str: ...
    def number(self, column: str, *, positive: bool) -> float: ...
    def probability(self, column: str) -> float: ...
    def hours(self, column: str, *, positive: bool = ...) -> float: ...
    def rate(self, column: str, *, positive: bool = ..., unit: str = ...) -> float: ...


class Values:
    """Keys and values as a row. `place` makes a key into its place in a message, by `format`."""

    def __init__(self, values: Mapping[str, object], place: str, name: str = "") -> None:
        self._values, self._place, self._name = values, place, name

    def has(self, column: str) -> bool:
        return self._values.get(column) is not None

    def is_dash(self, column: str) -> bool:
        return False

    def error(self, column: str, cause: str) -> InputError:
        return InputError(f"{self._where(column)}: {cause}")

    def overrule(self, columns: Iterable[str]) -> None:
        """Only a table keeps an account of its columns."""

    def name(self, column: str) -> str:
        return as_name(self._values[column], self._where(column))

    def number(self, column: str, *, positive: bool) -> float:
        return parse_number(self._values[column], self._where(column), positive=positive)

    def probability(self, column: str) -> float:
        return parse_probability(self._values[column], self._where(column))

    def hours(self, column: str, *, positive: bool = False) -> float:
        return parse_hours(self._values[column], self._where(column), positive=positive)

    def rate(self, column: str, *, positive: bool = False, unit: str = "") -> float:
        return parse_rate(self._values[column], self._where(column), positive=positive, unit=unit)

    def _where(self, column: str) -> str:
        return self._place.format(key=column, name=self._name)


def read_figures(cells: Cells, keys: Sequence[str]) -> tuple[Figures, list[tuple[str, str]]]:
    """Of the columns `keys`. Also each (used, overruled) pair of columns that disagree."""
    given = [key for key in keys if cells.has(key) and not cells.is_dash(key)]
    if len(given) == 1 and given[0] in CHANCES:
        return {given[0]: cells.probability(given[0])}, []
    if "reliability" in given and "unreliability" in given:
        raise cells.error("unreliability", "give a reliability or an unreliability, not both")
    figures: Figures = {}
    overruled = []
    for group in (CHANCES, LIVES, REPAIRS):
        first, *others = [key for key in group if key in given] or [""]
        if not first:
            continue
        try:
            found = read_figure(cells, first)
        except InputError:
            # Beside a chance of working, a column of another name may hold anything.
            used = next(iter(figures), "")
            if first in PLAIN_FIGURES or used not in CHANCES:
                raise
            overruled.append((used, first))
            continue
        overruled += [(first, key) for key in others if not _agrees(cells, key, found)]
        figures |= found
    if "shape" in given and not figures.keys() & {*CHANCES, *LIVES}:
        raise cells.error("distribution", "a shape needs a distribution: weibull or gamma")
    if "distribution" not in given:
        used = next(iter(figures), "reliability or rate given elsewhere")
        overruled += [(used, key) for key in ("shape", "scale") if key in given]
    cells.overrule(unused for _, unused in overruled)
    if not figures.keys().isdisjoint(CHANCES):
        cells.overrule(key for key in given if key in RATE_FIGURES)
    for key in ERRORS:
        figures |= read_figure(cells, key) if key in given else {}
    return figures, overruled


def read_figure(cells: Cells, key: str) -> Figures:
    """One column, under the key that `Figures` has for it."""
    if key in CHANCES:
        return {key: cells.probability(key)}
    if key in ("failure_rate", "fit"):
        return {"failure_rate": cells.rate(key, unit="FIT" if key == "fit" else "")}
    if key == "repair_rate":
        return {"mttr": 1 / cells.rate(key, positive=True)}
    if key == "error_group":
        return {key: cells.name(key)}
    if key == "error_factor":
        if not 1 <= (factor := cells.number(key, positive=True)) <= _MAX_ERROR_FACTOR:
            meaning = "3 means that the failure rate may be a third, or three times, what is given"
            raise cells.error(key, f"must be between 1 and 1e6, got {factor:g}; {meaning}")
        return {key: factor}
    if key != "distribution":
        return {key: cells.hours(key, positive=key != "mttr")}
    if (name := cells.name(key).casefold()) not in DISTRIBUTIONS:
        hint = "; for a constant rate give `mtbf`" if name.startswith("exp") else ""
        raise cells.error(key, f"expected weibull or gamma, got {name!r:.60}{hint}")
    for parameter in ("shape", "scale"):
        if not cells.has(parameter):
            raise cells.error(parameter, f"a {name} life needs a shape and a scale")
    if not 0.01 <= (shape := cells.number("shape", positive=True)) <= 1e6:
        raise cells.error("shape", f"must be between 0.01 and 1e6, got {shape:g}")
    return {key: name, "shape": shape, "scale": cells.hours("scale", positive=True)}


def stray_parameters(has: Callable[[str], bool]) -> list[str]:
    """A column `shape` or `scale` that no other column makes part of a lifetime."""
    partners = {"shape": ("scale", *LIVES), "scale": ("shape", "distribution")}
    return [key for key, others in partners.items() if has(key) and not any(map(has, others))]


def constant_rate(figures: Figures) -> float | None:
    """Per hour, if the life is given by one."""
    if mean := figures.get("mtbf") or figures.get("mttf"):
        return 1 / float(mean)
    return figures.get("failure_rate")


def _agrees(cells: Cells, key: str, used: Figures) -> bool:
    """As an MTBF does that a spreadsheet works out from the failure rate, and rounds."""
    try:
        other = read_figure(cells, key)
    except InputError:
        return False
    mine, theirs = (constant_rate(each) or each.get("mttr") for each in (used, other))
    return mine is not None and theirs is not None and abs(mine - theirs) <= 0.02 * mine

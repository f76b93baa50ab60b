"""The values of an Open-PSA model's expressions at one mission time."""

import math
import re
from typing import Any, NamedTuple

from grapopt._common.names import some, suggestion
from grapopt._common.values import shown
from grapopt._common.walk import inputs_first
from grapopt._read.open_psa.elements import Element
from grapopt._read.open_psa.functions import DEVIATES, FUNCTIONS
from grapopt._read.open_psa.model import Model
from grapopt.errors import InputError

_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_LITERALS = ("float", "int", "bool", "system-mission-time")
_PAIRS = {"histogram": "bin", "switch": "case"}


class Value(NamedTuple):
    number: float
    is_timed: bool = False
    """Whether it depends on the mission time."""
    is_time: bool = False
    lifetime: dict[str, Any] | None = None
    """As in a file, if the number is the chance that this has ended by the mission time."""


class Expressions:
    def __init__(self, model: Model, mission_time: float) -> None:
        self._model, self._time = model, mission_time
        self._values: dict[Element, Value] = {}
        self.remarks: list[tuple[str, str]] = []

    def value(self, expression: Element) -> Value:
        if expression.tag in _LITERALS:
            return self._literal(expression)
        for each in inputs_first([expression], self._arguments, _circle, self._values):
            self._values[each] = self._compute(each)
        return self._values[expression]

    def probability(self, expression: Element, what: str) -> Value:
        value = self.value(expression)
        if not 0 <= value.number <= 1:
            raise expression.error(f"{what} must be from 0 to 1, got {value.number:g}")
        return value

    def _arguments(self, element: Element) -> list[Element]:
        if element.tag == "parameter":
            return [self._model.find(element).element]
        if element.tag == "define-parameter":
            return [element.only_child("expression")]
        if not (pair := _PAIRS.get(element.tag)):
            return element.children
        pairs, lone = element.children[1:], element.children[:1]
        if pair == "case":
            pairs, lone = element.children[:-1], element.children[-1:]
        if any(each.tag != pair or len(each.children) != 2 for each in pairs):
            raise element.error(f"<{element.tag}> takes one expression, and <{pair}>s of two each")
        inner = [child for each in pairs for child in each.children]
        return inner + lone if pair == "case" else lone + inner

    def _compute(self, element: Element) -> Value:
        tag = element.tag
        if tag in _LITERALS:
            return self._literal(element)
        values = [self._values[each] for each in self._arguments(element)]
        if tag in ("parameter", "define-parameter"):
            self._check_unit(element)
            return values[0]
        if tag not in FUNCTIONS:
            hint = suggestion(tag, [*FUNCTIONS, *_LITERALS, "parameter"])
            raise element.error(f"<{tag}> is not supported in an expression{hint}")
        compute, counts = FUNCTIONS[tag]
        if len(values) not in counts and (counts or not values):
            wanted = " or ".join(map(str, counts)) or "1 or more"
            raise element.error(f"<{tag}> is supported with {wanted} arguments, got {len(values)}")
        numbers = [value.number for value in values]
        try:
            if not math.isfinite(number := float(compute(*numbers))):
                raise OverflowError
        except (ValueError, ArithmeticError) as error:
            cause = "the result is too large" if isinstance(error, OverflowError) else error
            given = some([f"{each:g}" for each in numbers], 5)
            raise element.error(f"<{tag}> of {given}: {cause}") from None
        if tag in DEVIATES:
            self.remarks.append(element.note("a random deviate is taken at its mean"))
        is_timed = any(value.is_timed for value in values)
        return Value(number, is_timed, lifetime=_lifetime(tag, values))

    def _literal(self, element: Element) -> Value:
        if element.children:
            raise element.error(f"<{element.tag}> holds no other elements")
        if element.tag == "system-mission-time":
            self._check_unit(element)
            return Value(self._time, is_timed=True, is_time=True)
        if element.tag == "bool":
            return Value(element.truth())
        text = element.key("value")
        if not _NUMBER.fullmatch(text) or not math.isfinite(number := float(text)):
            raise element.error(f"expected a number such as 0.001 or 1e-3, got {shown(text)}")
        if element.tag == "int" and not number.is_integer():
            raise element.error(f"<int> takes a whole number, got {shown(text)}")
        return Value(number)

    def _check_unit(self, element: Element) -> None:
        if (unit := element.keys.get("unit")) in ("years", "years-1", "fit"):
            remark = f"the unit {unit!r} converts nothing, and the mission time is in hours"
            self.remarks.append(element.note(remark))


def _lifetime(tag: str, values: list[Value]) -> dict[str, Any] | None:
    if not values or not values[-1].is_time or any(value.is_timed for value in values[:-1]):
        return None
    if tag == "exponential":
        return {"distribution": "exponential", "rate": values[0].number}
    if tag == "Weibull":
        scale, shape, location, _ = (value.number for value in values)
        return {"distribution": "weibull", "shape": shape, "scale": scale, "location": location}
    return None


def _circle(elements: list[Element]) -> InputError:
    parameters = [each for each in elements if each.tag == "define-parameter"]
    names = [shown(each.key("name")) for each in parameters]
    return parameters[0].error(f"parameter {names[0]} depends on itself: {some(names, 6)}")

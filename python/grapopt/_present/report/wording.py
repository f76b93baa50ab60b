"""Amounts and names as the report writes them."""

import re

from grapopt._common.units import with_unit
from grapopt.problems import Problem
from grapopt.result import Result
from grapopt.systems import Network

_FEW_LINKS = 12
"""Among so few, a link is soon found in the picture."""
_SIGNS = ("$", "US$", "£", "€", "¥", "₹")
_OWN_COLUMNS = (
    *("subsystem", "subsystems", "option", "count", "reliability", "availability", "extra"),
    *("chance of failure", "downtime a year", "PFDavg", "chance of the target"),
    "change from this design",
)
_OF_ONE = re.compile(r"\b(?:per[ _])?(?:unit|each)(?:\b|_)", re.IGNORECASE)


def main_resource(result: Result) -> str | None:
    """The one that stands for money."""
    names = [*result.resources]
    return result.goal.get("minimize") or ("cost" if "cost" in names else next(iter(names), None))


def digits(value: float) -> str:
    """To the cent at most, unless it is small."""
    return f"{value:,.2f}".removesuffix(".00") if 100 <= abs(value) < 1e15 else f"{value:.5g}"


def price(value: float, result: Result, resource: str) -> str:
    unit = result.units.get(resource, "")
    return unit + digits(value) if unit in _SIGNS else f"{digits(value)} {unit}".rstrip()


def total_name(resource: str) -> str:
    """A sum of the "Unit price" is a price."""
    return " ".join(_OF_ONE.sub("", resource).split()) or resource


def heading_of(resource: str, result: Result) -> str:
    """Unlike any other heading, since a table has one column of each name."""
    name = total_name(resource)
    if [*map(total_name, result.resources)].count(name) > 1:
        name = resource
    name = f"total {name}" if name in _OWN_COLUMNS else name
    return with_unit(name, result.units.get(resource))


def placed(problem: Problem, name: str) -> str:
    """A link's name with its ends, if it does not tell them."""
    network = problem.system
    if not isinstance(network, Network) or (at := network._link_positions.get(name)) is None:
        return name
    link = network.links[at]
    tail, head = map(network._label, (link.tail, link.head))
    is_told = tail in name and head in name
    return name if is_told or len(network.links) <= _FEW_LINKS else f"{name} ({tail} to {head})"

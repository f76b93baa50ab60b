"""What a design puts in each component, in the terms of a picture."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from grapopt._present.summary import number, probability
from grapopt.problems import Problem

State = Literal["bought", "reinforced", "kept", "left out"]

_TIMES = "\N{MULTIPLICATION SIGN}"


@dataclass
class Content:
    """`count` parts are bought, of these `options`. `parts` says so in words, a line for each."""

    count: int = 0
    options: list[str] = field(default_factory=list)
    parts: list[str] = field(default_factory=list)
    owned: list[str] = field(default_factory=list)
    """What was there before."""
    rules: str = ""

    @property
    def state(self) -> State:
        if self.count:
            return "reinforced" if self.owned else "bought"
        return "kept" if self.owned else "left out"


def contents_of(problem: Problem, point: list[float]) -> dict[str, Content]:
    """Of the components that the problem designs. The others are fixed."""
    design = problem._decode(point)
    if problem.kind == "swapping":
        contents = {
            member: Content(1, [name], [name, f"r = {_short(design['reliability'][name])}"])
            for name, members in getattr(problem, "types", {}).items()
            for member in members
        }
        for swap in design["swaps"]:
            contents[swap["spare"]].parts.append(f"spare for {swap['target']}")
        return contents
    contents = {name: Content() for name in design}
    for part in problem._parts(point):
        content = contents[part["subsystem"]]
        content.count += part["count"]
        content.options += [_option(part)] if "option" in part else []
        content.parts.append(_part_text(part, problem.kind))
    for name, holding in problem._holdings(point).items() if problem.kind != "multistate" else ():
        content = contents[name]
        content.rules = ", ".join(holding.rules.in_words())
        content.owned += ["existing"] * holding.keeps_existing
        if installed := sum(sheet.installed for sheet in holding.sheets):
            content.owned.append(f"{installed} installed")
    return contents


def _option(part: Mapping[str, Any]) -> str:
    name: str = part["option"]
    return f"option {name}" if name.isdigit() else name


def _part_text(part: Mapping[str, Any], kind: str) -> str:
    if "option" not in part:
        return f"n = {part['count']}, r = {_short(part['reliability'])}"
    capacity = f" ({number(part['capacity'])})" if kind == "multistate" else ""
    return f"{part['count']} {_TIMES} {_option(part)}{capacity}"


def _short(reliability: float) -> str:
    """With three digits of the complement."""
    rounded = 1 - float(f"{1 - reliability:.3g}")
    return probability(rounded if 0 < rounded < 1 else reliability)

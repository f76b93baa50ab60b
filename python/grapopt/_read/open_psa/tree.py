"""One top gate of an Open-PSA model, as plain gates and events."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from grapopt._common.names import some, suggestion, unused_name
from grapopt._common.values import shown
from grapopt._common.walk import inputs_first
from grapopt._read.open_psa.common_causes import group_events
from grapopt._read.open_psa.elements import Element, read_elements
from grapopt._read.open_psa.expressions import Expressions, Value
from grapopt._read.open_psa.model import EVENTS, Definition, Model
from grapopt.errors import InputError

DEFAULT_MISSION_TIME = 8760.0

_REFERENCES = frozenset(["event", *EVENTS])
_NEGATIONS = ("not", "nand", "nor", "xor", "iff", "imply", "cardinality")

Outcome = str | bool
"""The name of a gate or an event, or whether it has occurred if house events decide that."""


def name_fault_tree(path: Path) -> dict[str, Any]:
    """The document that an Open-PSA file stands for. The system reads the file itself."""
    return {"system": {"fault_tree": path.name}}


class Tree:
    """`gates` has, inner ones first, how many of which inputs must occur. The last is the top."""

    def __init__(
        self,
        files: Sequence[Path],
        top: str | None,
        house_events: Mapping[str, bool],
        mission_time: float | None,
    ) -> None:
        read = [read_elements(file) for file in files]
        self._model = model = Model(root for root, _ in read)
        self._file = files[0]
        self.notes = [note for _, notes in read for note in notes]
        self.gates: dict[str, tuple[int, list[str]]] = {}
        self.events: dict[str, Value | None] = {}
        self.remarks: list[tuple[str, str]] = []
        """Notes that many places may share, each with its place."""
        self._time = DEFAULT_MISSION_TIME if mission_time is None else mission_time
        self._expressions = Expressions(model, self._time)
        self._taken = set(model.events)
        self._outcomes: dict[str, Outcome] = {}
        for name, state in house_events.items():
            self._outcomes[self._chosen(name, "house-event", "house_events").name] = state
        self._inputs = {
            name: self._references(each.element)
            for name, each in model.events.items()
            if each.kind == "gate"
        }
        # Every gate is walked, since a circle would else pass for gates that nothing uses.
        order = list(inputs_first(self._inputs, self._gates_under, self._circle))
        used = {found.name for inputs in self._inputs.values() for found in inputs.values()}
        self.top = self._top(top, used)
        wanted = set(inputs_first([self.top], self._gates_under, self._circle))
        for name in order:
            if name in wanted:
                self._outcomes[name] = self._read_gate(name)
        self._finish(used)

    def _chosen(self, name: str, kind: str, key: str) -> Definition:
        known = {name: each for name, each in self._model.events.items() if each.kind == kind}
        if name not in known:
            raise InputError(
                f"system.{key}: {self._file} has no {kind.replace('-', ' ')} {shown(name)}"
                f"{suggestion(name, known)}"
            )
        return known[name]

    def _references(self, gate: Element) -> dict[Element, Definition]:
        elements = [gate.only_child("formula")]
        for element in elements:
            elements += element.children
        return {each: self._model.find(each) for each in elements if each.tag in _REFERENCES}

    def _gates_under(self, name: str) -> list[str]:
        return [found.name for found in self._inputs[name].values() if found.kind == "gate"]

    def _circle(self, names: list[str]) -> InputError:
        return self._model.events[names[0]].element.error(
            f"gate {shown(names[0])} depends on itself: {_some(names, 6)}"
        )

    def _top(self, top: str | None, used: set[str]) -> str:
        if top is not None:
            return self._chosen(top, "gate", "top").name
        if not self._inputs:
            raise InputError(f"{self._file}: the file defines no gate, so it has no fault tree")
        first, *others = (name for name in self._inputs if name not in used)
        if others:
            self.notes.append(
                f"{self._file.name} has {len(others) + 1:,} top gates. The first, "
                f"{shown(first)}, is the system, and not {_some(others)}; to choose, write "
                f"{self._file.name}#{others[0]}, or give `top`."
            )
        return first

    def _read_gate(self, name: str) -> Outcome:
        found = self._inputs[name]
        formula = self._model.events[name].element.children[0]
        formulas = [formula]
        for each in formulas:
            formulas += [child for child in each.children if child not in found]
        outcomes = {reference: self._outcome(event) for reference, event in found.items()}
        for at, each in reversed(list(enumerate(formulas))):
            if each.tag == "constant":
                outcomes[each] = each.truth()
            elif each not in found:
                own = unused_name(f"{name}/{at}", self._taken) if at else name
                inputs = [outcomes[child] for child in each.children]
                outcomes[each] = self._add_gate(own, _threshold(each, inputs), inputs)
        outcome = outcomes[formula]
        return outcome if outcome == name else self._add_gate(name, 1, [outcome])

    def _add_gate(self, name: str, least: int, inputs: Sequence[Outcome]) -> Outcome:
        least -= inputs.count(True)
        names = [each for each in inputs if isinstance(each, str)]
        if not 0 < least <= len(names):
            return least <= 0
        self.gates[name] = least, names
        return name

    def _outcome(self, event: Definition) -> Outcome:
        name, element = event.name, event.element
        if name in self._outcomes:
            return self._outcomes[name]
        if event.group is not None:
            self._read_group(event.group)
        elif event.kind == "house-event":
            state = element.only_child("<constant>") if element.children else None
            if state is not None and state.tag not in ("constant", "bool"):
                raise state.error(f"a house event takes a <constant>, got <{state.tag}>")
            self._outcomes[name] = state is not None and state.truth()
        else:
            self._outcomes[name] = name
            self.events[name] = None
            if element.children:
                expression, what = element.only_child("expression"), f"the probability of {name!r}"
                self._add_event(name, self._expressions.probability(expression, what), element)
        return self._outcomes[name]

    def _add_event(self, name: str, value: Value, element: Element) -> None:
        self.events[name] = value
        if value.is_timed and not value.lifetime:
            remark = (
                f"the probability is taken at {self._time:g} hours and stays so in curves over "
                "time, since it is no plain exponential or Weibull lifetime"
            )
            self.remarks.append(element.note(remark))

    def _read_group(self, group: Element) -> None:
        """A member keeps its name for its own failure."""
        members = self._model.members[group]
        causes: dict[str, list[str]] = {member: [] for member in members}
        for failed, value in group_events(group, members, self._expressions).items():
            name = failed[0]
            if len(failed) > 1:
                which = "" if len(failed) == len(members) else f"[{' '.join(failed)}]"
                name = unused_name(" ".join(group.key("name").split()) + which, self._taken)
            self._add_event(name, value, group)
            for member in failed:
                causes[member].append(name)
        for member, names in causes.items():
            gate = unused_name(f"{member}/any", self._taken)
            self._outcomes[member] = self._add_gate(gate, 1, names)

    def _finish(self, used: set[str]) -> None:
        self.remarks += self._expressions.remarks
        self.remarks += [
            each.element.note(f"no gate uses this {each.kind.replace('-', ' ')}")
            for name, each in self._model.events.items()
            if name not in used and each.kind != "gate" and each.group is None
        ]
        if isinstance(occurs := self._outcomes[self.top], bool):
            # A system needs a component, so the top event stands as one.
            self.events = {self.top: Value(float(occurs))}
            self.gates = {unused_name("top", self._taken): (1, [self.top])}
            self.notes.append(
                f"{self._file.name}: house events and constants alone decide that "
                f"{shown(self.top)} {'always' if occurs else 'never'} occurs."
            )


def _threshold(formula: Element, inputs: Sequence[Outcome]) -> int:
    """How many of its inputs must occur."""
    tag = formula.tag
    if tag in _NEGATIONS:
        raise formula.error(
            f"NOT logic (<{tag}>) is not supported: a tree must be coherent, with <and>, <or> and "
            "<atleast> gates only"
        )
    if tag not in ("and", "or", "atleast"):
        hint = suggestion(tag, ["and", "or", "atleast", "constant", "event", *EVENTS])
        raise formula.error(f"<{tag}> is no formula{hint}")
    if not inputs:
        raise formula.error(f"<{tag}> has no inputs")
    if tag != "atleast":
        return len(inputs) if tag == "and" else 1
    if not 1 <= (least := formula.whole("min")) <= len(inputs):
        raise formula.error(f"`min` must be from 1 to the {len(inputs)} inputs, got {least}")
    if "max" in formula.keys:
        raise formula.error("NOT logic (a `max` on <atleast>) is not supported")
    names = [each for each in inputs if isinstance(each, str)]
    if len(set(names)) < len(names):
        twice = next(name for at, name in enumerate(names) if name in names[:at])
        raise formula.error(f"<atleast> lists {shown(twice)} twice")
    return least


def _some(names: Iterable[str], most: int = 3) -> str:
    return some([*map(shown, names)], most)

"""The definitions of an Open-PSA model, and what each reference to one means."""

from collections.abc import Iterable
from typing import NamedTuple

from grapopt._common.names import as_name, suggestion
from grapopt._common.values import shown
from grapopt._read.open_psa.elements import Element
from grapopt.errors import InputError

EVENTS = ("gate", "basic-event", "house-event")

_KINDS = {f"define-{kind}": kind for kind in (*EVENTS, "parameter")}
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_UNSUPPORTED = {
    "define-event-tree": "event trees",
    "define-initiating-event": "event trees",
    "define-rule": "event trees",
    "define-substitution": "substitutions",
    "define-alignment": "alignments",
    "define-extern-library": "external functions",
    "define-extern-function": "external functions",
    "include": "included files",
    "xi:include": "included files",
}
SEVERAL_FILES = 'for a model in several files, list them all: `fault_tree = ["a.xml", "b.xml"]`'


class Definition(NamedTuple):
    kind: str
    name: str
    """Its whole path if it is private."""
    element: Element
    group: Element | None = None
    """The common-cause group that defines this basic event."""


class Model:
    def __init__(self, roots: Iterable[Element]) -> None:
        self.events: dict[str, Definition] = {}
        self.parameters: dict[str, Definition] = {}
        self.members: dict[Element, list[str]] = {}
        """Of each common-cause group."""
        self._paths: dict[tuple[bool, str], Definition] = {}
        pending = [(child, False) for root in roots for child in root.children][::-1]
        while pending:
            element, is_private = pending.pop()
            if "role" in element.keys:
                if (role := element.key("role")) not in ("public", "private"):
                    raise element.error(f"a role is public or private, got {shown(role)}")
                is_private = role == "private"
            if kind := _KINDS.get(element.tag):
                self._define(kind, element, is_private)
            elif element.tag in _CONTAINERS:
                pending += [(child, is_private) for child in reversed(element.children)]
            elif element.tag == "define-CCF-group":
                self._define_members(element, is_private)
            else:
                raise _unsupported(element)

    def find(self, reference: Element) -> Definition:
        """A name of the same fault tree or component comes before a public one."""
        name = reference.key("name")
        kind = reference.keys.get("type", "event") if reference.tag == "event" else reference.tag
        if reference.children:
            raise reference.error(f"<{reference.tag}> is a reference, and holds nothing")
        is_parameter = kind == "parameter"
        table = self.parameters if is_parameter else self.events
        local = self._paths.get((is_parameter, reference.scope + name))
        if local and kind in ("event", local.kind):
            return local
        found = self._paths.get((is_parameter, name)) or table.get(name) or local
        found = found or table.get(as_name(name, reference.place))
        if found is None:
            hint = suggestion(name, table)
            raise reference.error(
                f"{kind.replace('-', ' ')} {shown(name)} is not defined"
                + (hint if "did you" in hint else f"; {SEVERAL_FILES}")
            )
        if kind not in ("event", found.kind):
            raise reference.error(
                f"{shown(name)} is used as a {kind}, but {found.element.place} defines a "
                f"{found.kind}"
            )
        return found

    def _define(
        self, kind: str, element: Element, is_private: bool, group: Element | None = None
    ) -> str:
        name = element.key("name")
        path = element.scope + name
        name = path if is_private else name
        if not (name.isascii() and name.isidentifier()):
            name = as_name(name, element.place)
        is_parameter = kind == "parameter"
        table = self.parameters if is_parameter else self.events
        if earlier := table.get(name) or self._paths.get((is_parameter, path)):
            raise element.error(f"{shown(name)} is already defined at {earlier.element.place}")
        table[name] = self._paths[is_parameter, path] = Definition(kind, name, element, group)
        return name

    def _define_members(self, group: Element, is_private: bool) -> None:
        members = [m for part in group.children if part.tag == "members" for m in part.children]
        if len(members) < 2 or any(member.tag != "basic-event" for member in members):
            raise group.error("a common-cause group needs <members> with two or more basic events")
        self.members[group] = [self._define("basic-event", m, is_private, group) for m in members]


def _unsupported(element: Element) -> InputError:
    if not (feature := _UNSUPPORTED.get(element.tag)):
        hint = suggestion(element.tag, [*_KINDS, *_CONTAINERS, "define-CCF-group"])
        return element.error(f"<{element.tag}> is no definition{hint}")
    hint = f"; {SEVERAL_FILES}" if element.tag.endswith("include") else ""
    return element.error(f"{feature} (<{element.tag}>) are not supported{hint}")

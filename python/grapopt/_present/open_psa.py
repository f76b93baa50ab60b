"""A system as an Open-PSA fault tree, whose top event is its failure."""

import re
import unicodedata
from collections.abc import Sequence
from html import escape

from grapopt._common.escape import printable
from grapopt._common.names import unused_name
from grapopt._read.open_psa.tree import DEFAULT_MISSION_TIME
from grapopt.analysis import minimal_cut_sets
from grapopt.errors import LimitError
from grapopt.systems import Blocks, System
from grapopt.systems._lifetime import Exponential, Weibull

MAX_CUT_SETS = 100_000


def open_psa_text(system: System) -> str:
    """It keeps to what SCRAM accepts: no lone or repeated inputs, and no vote of one or of all."""
    return _Writer(system).text()


class _Writer:
    def __init__(self, system: System) -> None:
        self._system = system
        self._taken: set[str] = set()
        self._gates: list[str] = []
        self._data: list[str] = []
        self._time = self._mission_time()
        # Names that are valid already come first, so that they stay as they are.
        names = sorted(system._variables, key=lambda name: _identifier(name) != name)
        self._names = {name: unused_name(_identifier(name), self._taken) for name in names}
        self._events: dict[str, str] = {}
        self._failures: dict[str, str] = {}
        self._threats: dict[str, list[list[str]]] = {}
        """For a component, the sets of other events that fail it."""
        self._chances = {cause.name: cause.probability for cause in system.causes}
        hits = iter(system._variables[len(system.components) + len(system.causes) :])
        for cause in system.causes:
            for component in cause.affects:
                threat = [cause.name]
                if 0 < (hit := cause.hit(component, "")) < 1:
                    threat.append(next(hits))
                    self._chances[threat[1]] = hit
                if hit:
                    self._threats.setdefault(component, []).append(threat)

    def text(self) -> str:
        if isinstance(self._system, Blocks):
            self._write_blocks(self._system)
        else:
            self._write_cut_sets()
        lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<opsa-mef>"]
        lines += ['  <define-fault-tree name="system">', *reversed(self._gates)]
        lines += ["  </define-fault-tree>", "  <model-data>", *self._data]
        return "\n".join([*lines, "  </model-data>", "</opsa-mef>", ""])

    def _write_blocks(self, system: Blocks) -> None:
        gates: dict[int, str] = {}
        for block in system._inner_first:
            inputs = [self._failure(p) if isinstance(p, str) else gates[id(p)] for p in block.parts]
            name = block.name or ("top" if block is system.blocks else f"gate-{len(gates) + 1}")
            gates[id(block)] = self._gate(name, len(inputs) - block.k + 1, inputs)

    def _write_cut_sets(self) -> None:
        try:
            cuts = minimal_cut_sets(self._system, limit=MAX_CUT_SETS)
        except LimitError:
            raise LimitError(
                "a network is written as a fault tree through its minimal cut sets, and this one "
                f"has more than {MAX_CUT_SETS:,} or is too large to list them"
            ) from None
        if not cuts or not cuts[0]:
            name = unused_name("failed", self._taken)
            state = f'<constant value="{"true" if cuts else "false"}"/>'
            self._data.append(_definition("house-event", name, name, [state]))
            self._gate("top", 1, [f'<house-event name="{name}"/>'])
            return
        gates = [
            self._gate(f"cut-{number}", len(cut), [*map(self._event, cut)])
            for number, cut in enumerate(cuts, 1)
        ]
        self._gate("top", 1, gates)

    def _gate(self, label: str, least: int, inputs: Sequence[str]) -> str:
        """Defines one that occurs if so many of its inputs do, and returns a reference to it."""
        name = unused_name(_identifier(label), self._taken)
        is_vote = 1 < least < len(inputs)
        distinct: dict[str, None] = {}
        for each in inputs:
            is_repeat = is_vote and each in distinct
            distinct[self._gate(f"{name}-{len(distinct)}", 1, [each]) if is_repeat else each] = None
        lines = list(distinct)
        if len(lines) > 1:
            tag = "atleast" if is_vote else "or" if least == 1 else "and"
            opening = f'<{tag} min="{least}">' if is_vote else f"<{tag}>"
            lines = [opening, *(f"  {line}" for line in lines), f"</{tag}>"]
        self._gates.append(_definition("gate", name, label, lines))
        return f'<gate name="{name}"/>'

    def _failure(self, component: str) -> str:
        """A reference to its failure, by itself or through a cause."""
        if component not in self._threats:
            return self._event(component)
        if component not in self._failures:
            ways = [self._event(component)]
            for threat in self._threats[component]:
                cause, *hit = map(self._event, threat)
                ways.append(self._gate(f"{threat[1]} now", 2, [cause, *hit]) if hit else cause)
            self._failures[component] = self._gate(f"{component} down", 1, ways)
        return self._failures[component]

    def _event(self, variable: str) -> str:
        if variable not in self._events:
            name = self._names[variable]
            self._data.append(_definition("basic-event", name, variable, self._chance(variable)))
            self._events[variable] = f'<basic-event name="{name}"/>'
        return self._events[variable]

    def _mission_time(self) -> str:
        """The format has no place for one, so any but the usual is a parameter."""
        time = self._system.mission_time
        if time is None or time == DEFAULT_MISSION_TIME:
            return "<system-mission-time/>"
        self._data.append(_definition("parameter", "mission-time", "mission-time", [_float(time)]))
        return '<parameter name="mission-time"/>'

    def _chance(self, variable: str) -> list[str]:
        if variable in self._chances:
            return [_float(self._chances[variable])]
        sheet, mission = self._system._sheet(variable), self._system._mission
        if sheet.chance is not None:
            return [_float(sheet.chance.native().fails)]
        if (life := sheet.life) is None:
            return []
        if not sheet.is_repaired(mission):
            if isinstance(life, Exponential) and life.rate < float("inf"):
                return [f"<exponential>{_float(life.rate)}{self._time}</exponential>"]
            if isinstance(life, Weibull) and life.location >= 0:
                numbers = "".join(map(_float, [life.scale, life.shape, life.location]))
                return [f"<Weibull>{numbers}{self._time}</Weibull>"]
        return [_float(self._system._works(variable, mission).fails)]


def _identifier(name: str) -> str:
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    valid = "-".join(re.findall(r"\w+", letters, re.ASCII))
    return valid if re.match(r"[A-Za-z_]", valid) else f"e{valid}"


def _definition(kind: str, name: str, label: str, lines: Sequence[str]) -> str:
    labels = [] if label == name else [f"<label>{escape(printable(label), quote=False)}</label>"]
    body = "".join(f"      {line}\n" for line in (*labels, *lines))
    return f'    <define-{kind} name="{name}">\n{body}    </define-{kind}>'


def _float(number: float) -> str:
    return f'<float value="{float(number)!r}"/>'

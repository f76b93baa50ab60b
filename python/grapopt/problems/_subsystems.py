"""What a subsystem asks of its parts: the `subsystems` table, or its columns in a catalogue."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from grapopt import _core
from grapopt._common.names import suggestion
from grapopt._read import Row
from grapopt._read.tables.headers import Fallback
from grapopt.systems._datasheet import Datasheet, Mission

KEYS = ("needed", "demand", "min", "max", "mixing", "beta", "strategy", "switch", "crews", "voting")
ALIASES = {"k": "needed", "required": "needed", "beta_factor": "beta", "repair_crews": "crews"}
ALIASES |= dict.fromkeys(["β", "β_factor", "ccf_beta"], "beta")
ALIASES |= {
    f"{noun}_{verb}": "needed"
    for noun in ("units", "parts", "number", "no.", "qty")
    for verb in ("needed", "required")
}
ALIASES |= dict.fromkeys(["moon", "vote"], Fallback("voting"))
ALIASES |= {"proof_test_interval": "test_interval"}
ALIASES |= dict.fromkeys(["proof_test", "test_period"], Fallback("test_interval"))
ALIASES |= dict.fromkeys(["start_probability", "probability_of_starting"], Fallback("start"))
_VOTE = re.compile(r"(\d{1,5})[ -]?(?:oo|of|out.of)[ -]?(\d{1,5})", re.IGNORECASE)
STRATEGIES = ("active", "cold", "active-or-cold", "mixed")
_MAX_PARTS = 100_000


@dataclass(frozen=True)
class Rules:
    """One subsystem's. None stands for the problem's count limits, and for unlimited crews."""

    needed: int = 1
    demand: float | None = None
    min: int | None = None
    max: int | None = None
    mixing: bool = True
    beta: float = 0.0
    strategy: str = "active"
    switch: float = 1.0
    crews: int | None = None

    @property
    def is_independent(self) -> bool:
        """Whether all parts run, and each is repaired by itself if at all."""
        return self.strategy == "active" and self.crews is None

    def to_dict(self) -> dict[str, Any]:
        """What differs from the defaults."""
        values = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def native(self, existing: _core.Datasheet | None = None) -> _core.SubsystemRules:
        return _core.SubsystemRules(**vars(self), existing=existing)

    def in_words(self) -> list[str]:
        """What sets the subsystem apart from plain parts in parallel, a phrase each."""
        phrases = {
            "needed": f"{self.needed} needed",
            "demand": f"demand {self.demand or 0:g}",
            "beta": f"beta {self.beta:g}",
            "strategy": f"{self.strategy.replace('-', ' ')} standby",
            "switch": f"switch {self.switch:g}",
            "crews": f"{self.crews} repair crew{'s' if self.crews != 1 else ''}",
        }
        return [phrase for key, phrase in phrases.items() if key in self.to_dict()]


class Holding(NamedTuple):
    """The parts of one subsystem in a design, by option, installed ones included."""

    sheets: Sequence[Datasheet]
    counts: Sequence[int]
    rules: Rules = Rules()
    keeps_existing: bool = False

    @property
    def has_mixed_formula(self) -> bool:
        """Whether parts of several options can be evaluated together."""
        own = (sheet.test_interval is not None or sheet.beta is not None for sheet in self.sheets)
        return self.rules.is_independent and not any(own)

    def model(self, mission: Mission) -> _core.SubsystemModel:
        sheets = [sheet.native(mission) for sheet in self.sheets]
        return _core.SubsystemModel(sheets, self.rules.native(), mission.native())


class RuleBook:
    """Gathers each subsystem's rules from rows, which must agree."""

    def __init__(self) -> None:
        self._given: dict[str, dict[str, tuple[Any, Row]]] = {}

    def read(self, subsystem: str, row: Row, keys: Iterable[str]) -> None:
        for key in keys:
            if not row.has(key) or row.is_dash(key):
                continue
            for rule, value in (
                _vote(row) if key == "voting" else {key: read_rule(row, key)}
            ).items():
                given = self._given.setdefault(subsystem, {})
                earlier, first = given.setdefault(rule, (value, row))
                if earlier != value:
                    what = "this" if rule == key else f"its {rule}"
                    raise row.error(
                        key,
                        f"{what} holds for the whole of {subsystem!r}, but is {value} here and "
                        f"{earlier} in {first.where}",
                    )

    def bar_mixing(self, subsystem: str, row: Row) -> None:
        """For options that have a formula only among their own kind."""
        self._given.setdefault(subsystem, {})["mixing"] = False, row

    def gives(self, subsystem: str, key: str) -> bool:
        return key in self._given.get(subsystem, ())

    def has(self, key: str) -> bool:
        return any(key in given for given in self._given.values())

    def rules(self) -> dict[str, Rules]:
        """Of the subsystems that have any."""
        return {
            name: Rules(**{key: value for key, (value, _) in given.items()})
            for name, given in self._given.items()
        }

    def where(self, subsystem: str) -> str:
        _, row = next(iter(self._given[subsystem].values()))
        return row.where


def _vote(row: Row) -> dict[str, int]:
    """As "2oo3", or "1oo1 or 1oo2" to leave the number of parts open."""
    votes = [(int(k), int(n)) for k, n in _VOTE.findall(row.name("voting"))]
    needs, sizes = {k for k, _ in votes}, {n for _, n in votes}
    rest = re.sub(r"\bor\b|[\s,;/]", "", _VOTE.sub("", row.name("voting").casefold()))
    if (
        rest
        or len(needs) != 1
        or not 1 <= min(needs) <= min(sizes)
        or len(sizes) <= max(sizes) - min(sizes)
    ):
        raise row.error(
            "voting",
            f"expected a vote such as 2oo3, or a run of votes that need as many parts, such as "
            f"1oo1 or 1oo2; got {row.name('voting')!r:.60}",
        )
    return {"needed": needs.pop(), "min": min(sizes), "max": max(sizes)}


def read_rule(row: Row, key: str) -> Any:
    """One of `KEYS`."""
    if key in ("beta", "switch"):
        return row.probability(key)
    if key == "mixing":
        return row.flag(key)
    if key == "demand":
        if (demand := row.amount(key)) == 0:
            raise row.error(key, "must be above 0; leave it empty if any one part will do")
        return demand
    if key == "strategy":
        name = re.sub(r"[\s_-]+", "-", row.name(key).casefold()).removesuffix("-standby")
        if (name := {"hot": "active"}.get(name, name)) not in STRATEGIES:
            hint = suggestion(name, STRATEGIES)
            raise row.error(key, f"there is no formula for {row.name(key)!r:.60}{hint}")
        return name
    count = row.integer(key, minimum=0 if key in ("min", "max") else 1)
    if count > _MAX_PARTS and key != "max":
        raise row.error(key, f"must be at most {_MAX_PARTS:,}, got {count:,}")
    return count

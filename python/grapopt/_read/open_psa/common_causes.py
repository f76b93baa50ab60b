"""A common-cause group as independent events, each of which fails some of its members."""

import itertools
import math

from grapopt._common.names import suggestion
from grapopt._common.values import shown
from grapopt._read.open_psa.elements import Element
from grapopt._read.open_psa.expressions import Expressions, Value
from grapopt.errors import LimitError

MAX_GROUP_EVENTS = 100_000
_MODELS = ("beta-factor", "MGL", "alpha-factor", "phi-factor")


def group_events(
    group: Element, members: list[str], expressions: Expressions
) -> dict[tuple[str, ...], Value]:
    """By the members that each fails. Every member has one of its own; others of 0 are left out."""
    if (model := group.key("model")) not in _MODELS:
        raise group.error(f"unknown model {shown(model)}{suggestion(model, _MODELS)}")
    totals = [part for part in group.children if part.tag == "distribution"]
    if len(totals) != 1:
        raise group.error(f"a common-cause group takes one <distribution>, got {len(totals)}")
    total = expressions.probability(totals[0].only_child("expression"), "a member's probability")
    size = len(members)
    factors = _factors(group, model, size, expressions)
    is_timed = any(value.is_timed for value in (total, *factors))
    shares = _shares(group, model, size, [factor.number for factor in factors])
    shares = {level: share for level, share in shares.items() if share or level == 1}
    if sum(math.comb(size, level) for level in shares) > MAX_GROUP_EVENTS:
        raise LimitError(
            f"{group.place}: a group of {size} with these factors has more than "
            f"{MAX_GROUP_EVENTS:,} events; give fewer levels, or use a beta factor"
        )
    return {
        failed: Value(share * total.number, is_timed)
        for level, share in shares.items()
        for failed in itertools.combinations(members, level)
    }


def _factors(group: Element, model: str, size: int, expressions: Expressions) -> list[Value]:
    """From the model's lowest level up."""
    lowest = {"beta-factor": size, "MGL": 2}.get(model, 1)
    parts = [part for part in group.children if part.tag not in ("members", "distribution")]
    factors: dict[int, Value] = {}
    level = lowest - 1
    for factor in (
        f for part in parts for f in (part.children if part.tag == "factors" else [part])
    ):
        if factor.tag != "factor":
            raise factor.error(f"expected a <factor> of the group, got <{factor.tag}>")
        level = factor.whole("level") if "level" in factor.keys else level + 1
        if level in factors or not lowest <= level <= size:
            levels = f"each level from {lowest} to {size}" if lowest < size else f"level {size}"
            raise factor.error(f"{model} takes one factor for {levels}, got one more for {level}")
        factors[level] = expressions.probability(factor.only_child("expression"), "a factor")
    missing = next(level for level in itertools.count(lowest) if level not in factors)
    if not factors or missing < max(factors):
        raise group.error(f"the group has no factor for level {missing}")
    return [factors[level] for level in sorted(factors)]


def _shares(group: Element, model: str, size: int, factors: list[float]) -> dict[int, float]:
    """Of a member's probability, for one event that fails so many."""
    if model == "beta-factor":
        return {1: 1 - factors[0], size: factors[0]}
    if model == "phi-factor":
        if abs(sum(factors) - 1) > 1e-4:
            raise group.error(f"phi factors must add up to 1, got {sum(factors):g}")
        return dict(enumerate(factors, 1))
    if model == "MGL":
        weights = [math.prod(factors[:at]) * (1 - f) for at, f in enumerate([*factors, 0])]
    else:
        weights = [level * factor for level, factor in enumerate(factors, 1)]
        if not (total := sum(weights)):
            raise group.error("alpha factors cannot all be 0")
        weights = [weight / total for weight in weights]
    return {at + 1: weight * (1 / math.comb(size - 1, at)) for at, weight in enumerate(weights)}

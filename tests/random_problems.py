"""Seeded small redundancy problems, and every design of one in exact arithmetic."""

import itertools
import math
from fractions import Fraction

from random_systems import FORMS, components_of, failure_table, random_structure
from subsystem_reference import active_fails

RESOURCES = ("cost", "weight", "volume", "power")


def exact(value):
    """The decimal that was written, not the double nearest to it."""
    return Fraction(str(value))


def random_problem(rng):
    """A document without a goal. Coarse values make ties, free parts and exact fits common."""
    structure = random_structure(rng, rng.choice(FORMS), size=rng.randint(2, 6))
    names = components_of(structure)
    resources = RESOURCES[: rng.choice([1, 1, 2, 2, 3, 4])]
    amounts = rng.choice([[0, 1, 2, 3], [0.1, 0.2, 0.3, 0.7], [5, 10, 25], None])
    chances = rng.choice([[0.5, 0.9], [0, 0.6, 0.99, 1], [0.9, 0.999, 0.99999], None])
    counts = {"min_per_subsystem": rng.choice([0, 1, 1, 1, 2])}
    counts[rng.choice(["max_per_option", "max_per_subsystem"])] = rng.randint(2, 3)
    if rng.random() < 0.2:
        counts.setdefault("max_per_option", 1)
    options, fixed, designs = [], {}, 1
    for name in names:
        kinds = rng.randint(1, 3)
        mixes = len(_mixes(kinds, counts))
        if options and (rng.random() < 0.1 or designs * mixes > 200):
            fixed[name] = rng.choice([0.5, 0.95, 1])
            continue
        designs *= mixes
        for kind in range(kinds):
            row = {"subsystem": name, "option": f"o{kind}"}
            row["reliability"] = rng.choice(chances) if chances else round(rng.random(), 3)
            for resource in resources:
                row[resource] = rng.choice(amounts) if amounts else rng.uniform(0.5, 3)
            options.append(row)
    system = structure | ({"reliability": fixed} if fixed else {})
    return {"problem": "redundancy", "system": system, "options": options, "counts": counts}


def _mixes(kinds, counts):
    most = counts.get("max_per_option", counts.get("max_per_subsystem"))
    return [
        mix
        for mix in itertools.product(range(most + 1), repeat=kinds)
        if counts["min_per_subsystem"] <= sum(mix) <= counts.get("max_per_subsystem", math.inf)
    ]


def all_designs(document):
    """(design, unreliability, resources) for every design within the count limits."""
    system = document["system"]
    names = components_of(system)
    resources = [name for name in RESOURCES if name in document["options"][0]]
    failed = failure_table(system, names)
    partial = [({}, failed, dict.fromkeys(resources, 0))]
    for name in names:
        partial = [
            (design | choice, _given(table, q), {r: used[r] + more[r] for r in resources})
            for choice, q, more in _choices(document, name, resources)
            for design, table, used in partial
        ]
    return [(design, table[0], used) for design, table, used in partial]


def _given(table, q):
    """Averages the first component out of a table of failure probabilities."""
    half = len(table) // 2
    return tuple(
        down if down == up else q * down + (1 - q) * up
        for down, up in zip(table[:half], table[half:], strict=True)
    )


def _choices(document, name, resources):
    rows = [row for row in document["options"] if row["subsystem"] == name]
    if not rows:
        yield {}, 1 - exact(document["system"]["reliability"][name]), dict.fromkeys(resources, 0)
    for mix in _mixes(len(rows), document["counts"]) if rows else []:
        picks = [(row, count) for row, count in zip(rows, mix, strict=True) if count]
        fails = math.prod((1 - exact(row["reliability"])) ** count for row, count in picks)
        if rules := next((r for r in document.get("subsystems", ()) if r["name"] == name), None):
            parts = [row for row, count in picks for _ in range(count)]
            fails = active_fails(rules, parts, [exact(row["reliability"]) for row in parts])
        yield (
            {name: {row["option"]: count for row, count in picks}},
            fails,
            {r: sum(exact(row[r]) * count for row, count in picks) for r in resources},
        )

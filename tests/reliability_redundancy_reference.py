"""Random reliability-redundancy problems, and plain formulas that share no code with grapopt."""

import itertools
import math

import numpy as np

from random_systems import FORMS, components_of, failure_table, random_structure


def random_document(rng, size=4, most_count=4):
    """A problem file, with limits around what some random design needs."""
    structure = random_structure(rng, rng.choice(FORMS), size)
    names = components_of(structure)
    fixed = {name: rng.choice([0, 0.6, 0.95, 1]) for name in names[1:] if rng.random() < 0.15}
    rows = []
    for name in rng.sample(names, len(names)):
        beta = rng.choice([0.3, 1, 1.5, 1.5, 2, 4])
        row = {"name": name, "alpha": 10 ** rng.uniform(-1, 1) / 4000**beta, "beta": beta}
        row |= {"volume": rng.choice([0, 0.3, 1, 2, 5]), "weight": rng.uniform(0, 9)}
        rows += [] if name in fixed else [row]
    fewest = rng.choice([1, 1, 1, 2])
    bounds = {
        "count": [fewest, rng.randint(fewest, most_count)],
        "reliability": [rng.choice([1e-12, 1e-6, 0.05, 0.5]), rng.choice([0.5, 0.9, 0.999999])],
    }
    document = {
        "problem": "reliability-redundancy",
        "system": structure | ({"reliability": fixed} if fixed else {}),
        "subsystems": rows,
        "mission_time": 1000,
        "bounds": bounds,
    }
    counts = [rng.randint(*bounds["count"]) for _ in rows]
    used = resources(document, counts, [rng.choice([0.1, 0.6, 0.8, 0.95])] * len(rows))
    limits = {name: float(used[name]) * rng.uniform(0.9, 1.5) for name in used}
    return document | {"limits": {k: v for k, v in limits.items() if rng.random() < 0.85}}


def amounts(document, counts, reliabilities):
    """Each subsystem's amount, by resource. A reliability may be an array."""
    time = document["mission_time"]
    chosen = list(zip(document["subsystems"], counts, reliabilities, strict=True))
    return {
        "cost": [
            row["alpha"] * (-time / np.log(r)) ** row["beta"] * (n + math.exp(n / 4))
            for row, n, r in chosen
        ],
        "volume": [row["volume"] * n**2 for row, n, _ in chosen],
        "weight": [row["weight"] * n * math.exp(n / 4) for row, n, _ in chosen],
    }


def resources(document, counts, reliabilities):
    return {name: sum(terms) for name, terms in amounts(document, counts, reliabilities).items()}


def unpack(document, design):
    """The counts and the reliabilities, in the order of the rows."""
    chosen = [design[row["name"]] for row in document["subsystems"]]
    return [each["count"] for each in chosen], [each["reliability"] for each in chosen]


def count_vectors(document):
    lowest, highest = document["bounds"]["count"]
    size, limits = len(document["subsystems"]), document["limits"]
    for counts in itertools.product(range(lowest, highest + 1), repeat=size):
        used = resources(document, counts, [0.5] * size)
        if all(used[name] <= limits.get(name, math.inf) for name in ("volume", "weight")):
            yield counts


def unreliability_function(document):
    """A function of the counts and the reliabilities that sums over the failed states."""
    structure = document["system"]
    names = components_of(structure)
    states = list(itertools.product([False, True], repeat=len(names)))
    table = zip(states, failure_table(structure, names), strict=True)
    failed = [(up, float(chance)) for up, chance in table if chance]

    def unreliability(counts, reliabilities):
        q = {name: 1 - r for name, r in structure.get("reliability", {}).items()}
        for row, n, r in zip(document["subsystems"], counts, reliabilities, strict=True):
            q[row["name"]] = (1 - r) ** n
        return sum(
            chance
            * math.prod(1 - q[name] if on else q[name] for name, on in zip(names, up, strict=True))
            for up, chance in failed
        )

    return unreliability


def best_by_sampling(document, rng, samples=2000):
    """(unreliability, counts, reliabilities) for each count vector, on random splits of cost."""
    unreliability = unreliability_function(document)
    lowest, highest = document["bounds"]["reliability"]
    size, limit = len(document["subsystems"]), document["limits"].get("cost", math.inf)
    shares = np.vstack([rng.dirichlet([evenness] * size, samples) for evenness in (0.2, 3)]).T
    found = []
    for counts in count_vectors(document):
        least = amounts(document, counts, [lowest] * size)["cost"]
        if sum(least) > limit:
            continue
        spare = min(limit - sum(least), 1e200) * (1 - 1e-9)
        r = [
            np.clip(lowest ** ((base / (base + spare * share)) ** (1 / row["beta"])), 0, highest)
            if limit < math.inf
            else np.full_like(share, highest)
            for row, base, share in zip(document["subsystems"], least, shares, strict=True)
        ]
        values = unreliability(counts, r) + np.zeros(2 * samples)
        values[resources(document, counts, r)["cost"] > limit] = math.inf
        best = values.argmin()
        found.append((values[best], counts, [each[best] for each in r]))
    return sorted(found)


def refine_with_scipy(document, counts, start):
    """The unreliability that SLSQP reaches; infinite if it ends over the limit."""
    from scipy.optimize import minimize

    unreliability = unreliability_function(document)
    limit = document["limits"]["cost"]

    def spare(r):
        return 1 - resources(document, counts, r)["cost"] / limit

    r = minimize(
        lambda r: math.log(unreliability(counts, r) + 1e-300),
        start,
        method="SLSQP",
        bounds=[document["bounds"]["reliability"]] * len(counts),
        constraints={"type": "ineq", "fun": lambda r: spare(r) - 1e-9},
        options={"ftol": 1e-12},
    ).x
    return unreliability(counts, r) if spare(r) >= 0 else math.inf

"""Subsystems by other means than the library's: enumeration, Markov chains and simulation."""

import itertools
import math

import numpy as np
from scipy import integrate, stats


def law(row):
    if "distribution" in row:
        family = {"weibull": stats.weibull_min, "gamma": stats.gamma}[row["distribution"]]
        return family(row["shape"], scale=row["scale"])
    return stats.expon(scale=row["mtbf"])


def is_enough(rules, working):
    if "demand" in rules:
        return sum(row["capacity"] for row in working) >= rules["demand"]
    return len(working) >= rules.get("needed", 1)


def active_fails(rules, parts, chances):
    """By listing every state of the parts and of their common cause."""
    spared = max(chances, default=1) ** rules.get("beta", 0)
    works = 0
    for states in itertools.product((False, True), repeat=len(parts)):
        if is_enough(rules, list(itertools.compress(parts, states))):
            own = (p / spared for p in chances)
            works += math.prod(p if up else 1 - p for p, up in zip(own, states, strict=True))
    return 1 - spared * works


def one_spare_fails(row, running, time):
    """That `running` parts and then one spare are spent, by adaptive quadrature."""
    life = law(row)

    def density(first):
        return running * life.cdf(first) ** (running - 1) * life.pdf(first) * life.cdf(time - first)

    return integrate.quad(density, 0, time, epsabs=0, epsrel=1e-12, limit=200)[0]


def repaired_chain(rules, row, count):
    """(Unavailability, outages an hour) from the generator matrix."""
    needed, cold = rules.get("needed", 1), "strategy" in rules
    generator = np.zeros((count + 1, count + 1))
    for up in range(1, count + 1):
        generator[up, up - 1] = (min(up, needed) if cold else up) / row["mtbf"]
        generator[up - 1, up] = min(count - up + 1, rules.get("crews", count)) / row["mttr"]
    balance = (generator - np.diag(generator.sum(axis=1))).T
    balance[0] = 1
    steady = np.linalg.solve(balance, np.eye(count + 1)[0])
    if count < needed:
        return 1, 0
    return steady[:needed].sum(), steady[needed] * generator[needed, needed - 1]


def simulate_standby(rules, row, count, running, time, runs, rng):
    """The share of missions that fail, event by event."""
    needed, failed = rules.get("needed", 1), 0
    lives = law(row).rvs((runs, count), random_state=rng)
    starts = rng.random((runs, count)) < row.get("start", 1)
    switches = rng.random(runs) < rules.get("switch", 1)
    for own, switched in zip((lives * starts).tolist(), switches, strict=True):
        ends, spares = sorted(own[:running]), own[running:] if switched else []
        while (now := ends.pop(0)) < time:
            if len(ends) < needed:
                if not spares:
                    failed += 1
                    break
                ends = sorted([*ends, now + spares.pop()])
    return failed / runs


def simulate_repair(subsystems, works, hours, rng):
    """(Unavailability, outages an hour) of (rules, parts) pairs, joined by `works`."""
    up = [[True] * len(parts) for _, parts in subsystems]
    spared = [True] * len(subsystems)

    def events():
        for i, (rules, parts) in enumerate(subsystems):
            best = max(parts, key=lambda row: row["mtbf"] / row["mttr"])
            common_rate = rules.get("beta", 0) / best["mtbf"]
            common = (1 + best["mttr"] / best["mtbf"]) ** -rules.get("beta", 0)
            if common_rate:
                yield common_rate * (1 if spared[i] else common / (1 - common)), spared, i
            working = [k for k, state in enumerate(up[i]) if state]
            down = [k for k, state in enumerate(up[i]) if not state]
            rates = [1 / row["mtbf"] - common_rate for row in parts]
            for k in working[: rules.get("needed", 1)] if "strategy" in rules else working:
                yield rates[k], up[i], k
            for k in down[: rules.get("crews")]:
                own = 1 / (1 + parts[k]["mttr"] / parts[k]["mtbf"]) / common
                yield rates[k] * own / (1 - own), up[i], k

    now = downtime = outages = 0
    was_up = True
    while now < hours:
        waits = [(rng.expovariate(rate), states, k) for rate, states, k in events()]
        wait, states, k = min(waits, key=lambda event: event[0])
        now, downtime = now + wait, downtime + wait * (not was_up)
        states[k] = not states[k]
        is_up = works(
            *(
                spared[i] and is_enough(rules, list(itertools.compress(parts, up[i])))
                for i, (rules, parts) in enumerate(subsystems)
            )
        )
        outages, was_up = outages + (was_up and not is_up), is_up
    return downtime / now, outages / now

"""Seeded random systems of every form, and a brute force that shares no code with grapopt."""

import itertools
import math
from fractions import Fraction

import grapopt

FORMS = ("links", "nodes", "both", "series", "paths", "blocks")


def random_structure(rng, form, size=6):
    """The [system] table of a file, with at most about `size` components."""
    names = [f"c{i}" for i in range(rng.randint(1, size))]
    if form == "series":
        return {"series": names}
    if form == "paths":
        lengths = [rng.randint(1, min(4, len(names))) for _ in range(rng.randint(1, 5))]
        return {"paths": [rng.sample(names, length) for length in lengths]}
    if form == "blocks":
        return {"blocks": _random_block(rng, names, 2)}
    most = {"links": min(size, 6), "nodes": size, "both": size // 2}[form]
    nodes = [f"n{i}" for i in range(rng.randint(2, max(2, most)))]
    count = {"links": size, "nodes": 2 * size, "both": max(1, size - len(nodes))}[form]
    one_way = rng.choice([0, 0, 0.5, 1])
    links = [
        {
            "name": f"e{i}",
            "from": rng.choice(nodes),
            "to": rng.choice(nodes),
            "directed": rng.random() < one_way,
        }
        for i in range(rng.randint((count + 1) // 2, count))
    ]
    return {"links": links, "nodes": nodes, "source": "n0", "sink": "n1", "fails": form}


def widened(rng, structure):
    """Most networks get several terminals, and most systems get causes."""
    if "links" in structure and rng.random() < 0.85:
        structure = {k: v for k, v in structure.items() if k not in ("source", "sink")}
        nodes = rng.sample(structure["nodes"], len(structure["nodes"]))
        cut = rng.randint(1, min(2, len(nodes) - 1))
        if any(link["directed"] for link in structure["links"]) or rng.random() < 0.4:
            sinks = rng.choice(["all", nodes[cut : cut + 2], nodes[cut : cut + 3]])
            structure |= {"sources": nodes[:cut], "sinks": sinks}
        else:
            structure |= {"terminals": rng.choice(["all", nodes[:3]])}
    names = components_of(structure)
    causes = []
    for number in range(rng.choice([0, 1, 2, 2])):
        affects = rng.sample(names, rng.randint(1, min(3, len(names))))
        if rng.random() < 0.4:
            affects = {name: rng.choice([0, 0.25, 0.7, 1]) for name in affects[:2]}
        chance = rng.choice([0.001, 0.05, 0.05, 0.3, 0.3, 0, 1])
        causes.append({"name": f"cause{number}", "probability": chance, "affects": affects})
    return structure | ({"causes": causes} if causes else {})


def _random_block(rng, names, depth):
    parts = [
        _random_block(rng, names, depth - 1) if depth and rng.random() < 0.4 else rng.choice(names)
        for _ in range(rng.randint(1, 4))
    ]
    return rng.choice(
        [{"series": parts}, {"parallel": parts}, {"k": rng.randint(1, len(parts)), "of": parts}]
    )


def components_of(structure):
    return grapopt.from_dict({"system": structure}).components


def works(structure, up):
    """The structure function. `up` is the set of working components."""
    if "series" in structure:
        return up.issuperset(structure["series"])
    if "paths" in structure:
        return any(up.issuperset(path) for path in structure["paths"])
    if "blocks" in structure:
        return _block_works(structure["blocks"], up)
    fails = structure.get("fails", "links")
    arcs = []
    for link in structure["links"]:
        ends = (link["from"], link["to"])
        if (fails == "nodes" or link["name"] in up) and (fails == "links" or up.issuperset(ends)):
            arcs += [ends] if link.get("directed") else [ends, ends[::-1]]
    sources, sinks = terminals_of(structure)
    reached = set(sources)
    while more := {head for tail, head in arcs if tail in reached} - reached:
        reached |= more
    return reached.issuperset(sinks)


def terminals_of(structure):
    """The sources and the sinks. Terminals are joined if the first reaches the others."""
    if peers := structure.get("terminals"):
        first, *others = structure["nodes"] if peers == "all" else peers
        return [first], others
    sources = structure.get("sources") or [structure["source"]]
    sinks = structure.get("sinks") or [structure["sink"]]
    return sources, [n for n in structure["nodes"] if n not in sources] if sinks == "all" else sinks


def hits_of(cause):
    affects = cause["affects"]
    return affects if isinstance(affects, dict) else dict.fromkeys(affects, 1)


def strikes(structure):
    """The exact chance of each set of components being the one that the causes fail."""
    total = {frozenset(): Fraction(1)}
    for cause in structure.get("causes", ()):
        occurs, hits = Fraction(str(cause["probability"])), hits_of(cause)
        outcomes = [(set(), 1 - occurs)]
        for state in itertools.product([False, True], repeat=len(hits)):
            each = zip(map(Fraction, map(str, hits.values())), state, strict=True)
            chance = occurs * math.prod(hit if is_hit else 1 - hit for hit, is_hit in each)
            outcomes.append((set(itertools.compress(hits, state)), chance))
        before, total = total, {}
        for (struck, first), (more, second) in itertools.product(before.items(), outcomes):
            total[struck | more] = total.get(struck | more, 0) + first * second
    return total


def failure_table(structure, names):
    """The chance of failing, over the causes, in each of the components' own states."""
    outcomes = strikes(structure).items() if "causes" in structure else [(set(), 1)]
    return [
        sum(chance for struck, chance in outcomes if not works(structure, up - struck))
        for state in itertools.product([False, True], repeat=len(names))
        for up in [set(itertools.compress(names, state))]
    ]


def _block_works(block, up):
    if isinstance(block, str):
        return block in up
    parts = block.get("series") or block.get("parallel") or block["of"]
    needed = len(parts) if "series" in block else block.get("k", 1)
    return sum(_block_works(part, up) for part in parts) >= needed


def brute_unreliability(structure, unreliability):
    """Sums the failed states. `unreliability` maps each component to a float or a Fraction."""
    states = itertools.product([False, True], repeat=len(unreliability))
    return sum(
        failing
        * math.prod(1 - q if up else q for q, up in zip(unreliability.values(), state, strict=True))
        for state, failing in zip(states, failure_table(structure, unreliability), strict=True)
        if failing
    )


def grid_links(side):
    """The links of a square grid whose nodes are 0 to side * side - 1."""
    right = [(n, n + 1) for n in range(side * side) if n % side + 1 < side]
    return sorted(right + [(n, n + side) for n in range(side * (side - 1))])

"""The fields of a `CheckReport` in plain words."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from grapopt._common.escape import printable
from grapopt._common.units import HOURS_A_YEAR
from grapopt._present.summary import goal_lines, headed, number, probability, table
from grapopt._read.figures import ERRORS

Facts = Mapping[str, Any]

_WIDTH = 100
_LONG = 40
"""A list of more entries than this is cut to `_SHOWN`."""
_SHOWN = 8
_STRATEGIES = {
    "cold": "spares wait in cold standby",
    "active-or-cold": "spares run or wait in cold standby, whichever is better",
    "mixed": "the best number run, and the rest wait in cold standby",
}
_USES = {
    "read": "Read",
    "overruled": "Overruled",
    "totalled": "Totalled",
    "descriptive": "Only descriptive",
    "empty": "Empty",
    "left-out": "Left out",
}


class Rows(NamedTuple):
    """A table among a section's lines."""

    rows: Sequence[Facts]


Lines = Sequence[str | Rows]


def sections(facts: Facts, full: bool) -> dict[str, Lines]:
    """By title, the notes last. Spaces before a line indent it."""
    kept = "Components that keep their own figures" if facts["problem"] else "Components"
    return {
        "Structure": _structure(facts["structure"], full),
        "Goal": _goal(facts),
        "Working": [_working(facts)],
        "Demand": _table(facts["demand"] or _sink_demands(facts["structure"]), full),
        "Subsystems": _subsystems(facts, full),
        "Types": _types(facts, full),
        "Options, for one part": _parts(facts, facts["options"], full),
        kept: _parts(facts, facts["components"], full),
        "Common causes": _causes(facts, full),
        "Tables": [line for each in facts["tables"] for line in _columns(each, full)],
        "Notes": facts["notes"] or ["None."],
    }


def as_text(facts: Facts, full: bool) -> str:
    """Sections under their titles."""
    kind = f"A {facts['problem']} problem." if facts["problem"] else "A system, with no design."
    blocks = (
        "\n".join([title, *map(_indented, body)])
        for title, body in sections(facts, full).items()
        if body
    )
    return "\n\n".join([kind, *blocks])


def _indented(line: str | Rows) -> str:
    if isinstance(line, Rows):
        return "\n".join(f"  {row}" for row in table(line.rows).splitlines())
    margin = " " * (2 + len(line) - len(line.lstrip(" ")))
    wrapper = textwrap.TextWrapper(
        _WIDTH, margin, margin + "  ", break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(printable(line.lstrip(" ")))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _shown(entries: Sequence[Any], full: bool) -> Sequence[Any]:
    return entries if full or len(entries) <= _LONG else entries[:_SHOWN]


def _names(names: Sequence[str], full: bool) -> str:
    shown = _shown(names, full)
    more = len(names) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def _cut(lines: Sequence[str], full: bool) -> list[str]:
    shown = _shown(lines, full)
    return [*shown, *_rest(len(lines) - len(shown))]


def _rest(count: int, remark: str = "") -> list[str]:
    return [f"... and {count:,} more{remark}; --full lists all."] if count else []


def _table(rows: Sequence[Facts], full: bool, remark: str = "") -> Lines:
    shown = _shown(rows, full)
    return [Rows(shown), *_rest(len(rows) - len(shown), remark)] if rows else []


def _structure(structure: Facts, full: bool) -> Lines:
    form = structure["form"]
    if form == "network":
        return _network(structure, full)
    if form == "paths":
        paths = [f"  {_names(path, full)}" for path in structure["paths"]]
        return ["The system needs every component of any one of these paths:", *_cut(paths, full)]
    top = structure["blocks"] if form == "blocks" else {"series": structure["series"]}
    first, *rest = _outline(top, 0, full)
    for name, gate in structure.get("gates", {}).items():
        opening, *inner = _outline(gate, 0, full)
        rest += [f"Gate {name} needs {opening}", *inner]
    return [f"The system needs {first}", *_cut(rest, full)]


def _outline(block: Facts, depth: int, full: bool) -> Iterator[str]:
    parts = block.get("series") or block.get("parallel") or block["of"]
    needs = "all" if "series" in block else f"at least {block['k']}" if "k" in block else "any one"
    opening = f"{'  ' * depth}{needs} of:"
    if all(isinstance(part, str) for part in parts):
        yield f"{opening} {_names(parts, full)}"
        return
    yield opening
    for part in parts:
        if isinstance(part, str):
            yield f"{'  ' * (depth + 1)}{part}"
        else:
            yield from _outline(part, depth + 1, full)


def _network(network: Facts, full: bool) -> Lines:
    links = network["links"]
    one_way = sum(link["directed"] for link in links)
    ways = {0: "all two-way", len(links): "all one-way"}.get(one_way, f"{one_way:,} one-way")
    fails = {"links": "Only links", "nodes": "Only nodes", "both": "Links and nodes"}
    rows = [
        {"link": link["name"], "from": link["from"]}
        | {"way": "-->" if link["directed"] else "<->", "to": link["to"]}
        for link in links
    ]
    return [
        f"A network of {counted(len(network['nodes']), 'node')} and {counted(len(links), 'link')} "
        f"({ways}). {fails[network['fails']]} can fail.",
        f"The system needs {_connection(network, full)}.",
        *_table(rows, full),
    ]


def _connection(network: Facts, full: bool) -> str:
    def named(key: str) -> str:
        nodes = network[key] if key.endswith("s") else [network[key]]
        return _names([_terminal(network, node, repr) for node in nodes], full)

    if "terminals" in network:
        peers = "all its nodes" if network["terminals"] == "all" else named("terminals")
        return f"{peers} to stay joined"
    start = named("source") if "source" in network else f"any one of {named('sources')}"
    if "sink" in network:
        return f"a path from {start} to {named('sink')}"
    end = "every other node" if network["sinks"] == "all" else f"each of {named('sinks')}"
    return f"a path from {start} to {end}"


def _terminal(network: Facts, node: str, spelt: Callable[[str], str] = str) -> str:
    label = network.get("labels", {}).get(node)
    return spelt(node) if label is None else f"{spelt(label)} (node {spelt(node)})"


def _sink_demands(network: Facts) -> list[Facts]:
    demand = network.get("demand", {})
    total = sum(demand.values())
    return [
        {"sink": _terminal(network, sink), "demand": amount, "share": amount / total}
        for sink, amount in demand.items()
    ]


def _goal(facts: Facts) -> list[str]:
    if not (goal := facts["goal"]):
        return []
    lines = goal_lines(goal, facts["limits"], facts["measure"], facts["units"])
    if bounds := facts["bounds"]:
        choice = "A part's reliability is chosen from {} to {}".format(*bounds["reliability"])
        if "count" in bounds:
            return [
                *lines,
                choice + ", and a subsystem has {} to {} parts.".format(*bounds["count"]),
            ]
        lines.append(f"{choice}. Swaps are chosen within each type.")
    return lines


def _working(facts: Facts) -> str:
    time = facts["mission_time"]
    if facts["problem"] == "multistate":
        return (
            "Availability: the share of time in which each subsystem's capacity meets the demand."
        )
    if "pfd_avg" in facts["goal"]:
        return "PFDavg: the share of time in which the function would fail on demand."
    if facts["measure"] == "availability":
        words = (
            "Availability: the share of time that the system is up, in steady state with repair."
        )
        lasting = f" A part with no MTTR counts by its chance of lasting {mission_text(time or 0)}."
        return words + ("" if time is None else lasting)
    if time is not None:
        return (
            f"Reliability: the chance of lasting a mission of {mission_text(time)}, without repair."
        )
    if any(part["works"] is None for part in facts["components"]):
        return (
            "Reliability. There is no mission_time, and some components have no chance of working "
            "of their own, so the system can be analysed but not evaluated."
        )
    return "Reliability: there is no mission_time, so it is over the time that the figures are for."


def _hours(hours: float) -> str:
    return f"{hours:,.0f} h" if 1e4 <= hours < 1e15 else f"{hours:,.6g} h"


def mission_text(hours: float) -> str:
    years = f"{hours / HOURS_A_YEAR:.3g}"
    in_years = f" ({years} year{'' if years == '1' else 's'})" if hours >= HOURS_A_YEAR else ""
    return _hours(hours) + in_years


def _subsystems(facts: Facts, full: bool) -> Lines:
    if facts["problem"] == "reliability-redundancy":
        rows = facts["subsystems"]
        if all(row["strategy"] == "active" for row in rows):
            rows = [
                {k: v for k, v in row.items() if k not in ("strategy", "switch")} for row in rows
            ]
        return _table(headed(rows, facts["units"]), full)
    alike: dict[str, list[str]] = {}
    for row in facts["subsystems"]:
        alike.setdefault("; ".join(_rules(row)), []).append(row["name"])
    return _cut([f"{_names(names, full)}: {rules}." for rules, names in alike.items()], full)


def _rules(row: Facts) -> Iterator[str]:
    least, most = row["min"], row["max"]
    if "needed" not in row:
        yield "the capacities of the working parts add up"
    elif row["demand"]:
        yield f"the working parts' capacities must add up to {number(row['demand'])}"
    else:
        yield "any one part will do" if row["needed"] == 1 else f"{row['needed']} parts must work"
    span = f"{least} or more parts" if most is None else f"{least} to {most} parts"
    yield f"holds {counted(least, 'part') if least == most else span}"
    if row["max_per_option"] is not None:
        yield f"at most {row['max_per_option']} of an option"
    yield "options may be mixed" if row.get("mixing", True) else "one option only"
    if "needed" not in row:
        return
    yield _STRATEGIES.get(row["strategy"], "all run")
    if row["strategy"] != "active":
        yield (
            "the switch never fails"
            if row["switch"] == 1
            else f"the switch works with chance {probability(row['switch'])}"
        )
    if row["beta"]:
        yield f"{100 * row['beta']:.6g}% of failures have a common cause (beta)"
    if row["crews"] is not None:
        yield counted(row["crews"], "repair crew")
    if row["keeps_existing"]:
        yield "the existing component stays in parallel"


def _types(facts: Facts, full: bool) -> Lines:
    rows = [row | {"components": _names(row["components"], full)} for row in facts["types"]]
    return _table(headed(rows, facts["units"]), full)


def _parts(facts: Facts, parts: Sequence[Facts], full: bool) -> Lines:
    measure, units = facts["measure"], facts["units"]
    rows = []
    for part in parts:
        row = {key: part[key] for key in ("name", "subsystem", "option") if key in part}
        row["figures"] = ", ".join(_figures(part["figures"], measure)) or (
            "none" if part["works"] is None else "as given"
        )
        resources = headed([part.get("resources", {})], units)[0]
        # A resource may be called "figures" too.
        apart = {f"{key} " if key in row else key: n for key, n in resources.items()}
        rows.append(row | {measure: part["works"]} | apart)
    if all(row["figures"] == "as given" for row in rows):
        rows = [{key: row[key] for key in row if key != "figures"} for row in rows]
    rated = [part for part in parts if part["works"] is not None]
    if not rated:
        return _table(rows, full)
    worst, best = max(rated, key=lambda part: part["fails"]), max(part["works"] for part in rated)
    name = worst.get("name") or f"{worst['subsystem']}, {worst['option']}"
    span = f"{probability(worst['works'])} ({name}) to " if worst["works"] < best else ""
    return _table(rows, full, f". Over all, the {measure} is {span}{probability(best)}")


def _figures(figures: Facts, measure: str) -> Iterable[str]:
    for key, value in figures.items():
        if key == "failure_rate":
            yield f"MTBF {_hours(1 / value)} ({value:.4g}/h)" if value else "failure rate 0"
        elif key == "test_interval":
            yield f"proof test every {_hours(value)}"
        elif key in ("mttr", "scale", "location", "loc"):
            yield f"{'MTTR' if key == 'mttr' else key} {_hours(value)}"
        elif key == "distribution":
            yield f"{value} life"
        elif key in ("reliability", "availability", "start"):
            if key != measure or len(figures.keys() - {"capacity", "installed", *ERRORS}) > 1:
                yield f"{key} {probability(value)}"
        else:
            yield f"{key.replace('_', ' ')} {number(value)}"


def _causes(facts: Facts, full: bool) -> list[str]:
    def hits(affects: Facts) -> Iterator[str]:
        for subsystem, effect in affects.items():
            if isinstance(effect, dict):
                yield from (f"{subsystem}/{option} {number(q)}" for option, q in effect.items())
            else:
                yield f"{subsystem} {number(effect)}"

    def outcome(affects: Facts) -> str:
        if facts["problem"] == "multistate":
            return f"hits a part with these: {_names([*hits(affects)], full) or 'none'}"
        # Else "a, b (with chance 0.5)" would seem to speak of both.
        sure = " (always)" if any(hit != 1 for hit in affects.values()) else ""
        failed = [
            name + sure if hit == 1 else f"{name} (with chance {number(hit)})"
            for name, hit in affects.items()
        ]
        return f"fails {_names(failed, full)}"

    lines = [
        f"{cause['name']}: occurs with chance {number(cause['probability'])}, and then "
        f"{outcome(cause['affects'])}."
        for cause in facts["causes"]
    ]
    is_apart = lines and facts["common_cause"] == "independent"
    return _cut(lines, full) + (["Parts are taken to be hit independently."] if is_apart else [])


def _columns(source: Facts, full: bool) -> Iterator[str]:
    yield f"{source['name']}, {counted(source['rows'], 'row')}"
    for use, label in _USES.items():
        if columns := [_column(each) for each in source["columns"] if each["use"] == use]:
            yield f"  {label}: {_names(columns, full)}"


def _column(column: Facts) -> str:
    heading, name, unit = column["heading"], column["name"], column["unit"]
    meaning = f"{name} in {unit}".replace(" in per ", " per ") if unit else name
    is_plain = name is None or heading.casefold() == meaning
    return str(heading) if is_plain else f"{heading!r} as {meaning}"

"""The model as it was read, and what it assumes."""

from collections.abc import Iterator

from grapopt._present.check import check
from grapopt._present.check_text import Facts, Rows, sections
from grapopt._present.html import text
from grapopt._present.report.layout import MAX_ROWS, bullets, folded_table
from grapopt.problems import Problem


def as_read(problem: Problem) -> str:
    """What `check` says, but for the notes, which stand at the top of the page."""
    facts = vars(check(problem))
    size = len(problem.system.components) + len(facts["options"])
    blocks = {
        title: "".join(map(_block, body))
        for title, body in sections(facts, full=size <= MAX_ROWS).items()
        if body and title != "Notes"
    }
    blocks["Assumptions"] = bullets([*_assumptions(facts)])
    return "".join(f"<h3>{text(title)}</h3>{body}" for title, body in blocks.items())


def _block(line: str | Rows) -> str:
    if isinstance(line, Rows):
        return folded_table(line.rows)
    words = line.lstrip(" ")
    indent = f' style="margin-left:{0.6 * (len(line) - len(words)):g}rem"' * (words != line)
    return f"<p{indent}>{text(words)}</p>"


def _assumptions(facts: Facts) -> Iterator[str]:
    subsystems = facts["subsystems"]
    figures = [part["figures"] for part in (*facts["options"], *facts["components"])]
    shared = ["the common causes above"] * bool(facts["causes"])
    shared += ["the beta factors"] * any(row.get("beta") for row in (*subsystems, *figures))
    shared += ["waiting for a repair crew"] * any(row.get("crews") for row in subsystems)
    yield (
        f"Parts fail independently, but for {' and '.join(shared)}."
        if shared
        else "Parts fail independently. Nothing fails several at once, such as a fire, a flood or "
        "a shared fault, so real redundancy may give less."
    )
    if facts["problem"] == "multistate":
        yield "A part gives all its capacity or none. Nothing is stored from one load to another."
        if facts["causes"]:
            yield "A part that a cause hits gives anything from none to all of its capacity."
    elif facts["structure"]["form"] == "network":
        yield "A connection is enough: flows, pressures and link capacities are not modelled."
    if any("failure_rate" in each for each in figures):
        yield "A part that has a failure rate or an MTBF does not wear out."
    if any("test_interval" in each for each in figures):
        yield "A proof test finds every failure, takes no time, and covers a whole subsystem."
    elif facts["measure"] == "availability":
        yield "Figures are long-run means, without planned maintenance. One year may be far worse."
    elif facts["mission_time"] is not None:
        yield "Every part works at the start, and none is repaired before the mission ends."
    if any(row.get("strategy", "active") != "active" for row in subsystems):
        yield "A spare in cold standby does not age while it waits."
    if facts["problem"] == "swapping":
        yield "A swap takes no time, and always succeeds."
    yield "A proof holds for this model and this catalogue alone."

"""`grapopt.minimal_path_sets`, `minimal_cut_sets` and `likeliest_cut_sets`."""

import math
from typing import TYPE_CHECKING

from grapopt import _core
from grapopt._common.arguments import whole
from grapopt._common.run_options import evaluation_options, memory_bytes
from grapopt._run.evaluate import fields_of
from grapopt._run.progress import Clock, logger
from grapopt.analysis._subject import DesignLike, Subject, as_probabilities
from grapopt.errors import InputError, LimitError
from grapopt.problems import MultistateProblem, Problem
from grapopt.systems import System

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_LIMIT = 1_000_000
_SIZES = (1, 2, 3, 4, 5, 6)
"""Tried in turn where the cut sets of all sizes are past the limits."""


def minimal_path_sets(
    system: System | Problem,
    *,
    max_size: int | None = None,
    limit: int = DEFAULT_LIMIT,
    memory_limit: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> list[tuple[str, ...]]:
    """The least sets of components that keep the system up by working, the smallest first.

    Args:
        system: A system, or a problem.
        max_size: Leaves out larger sets.
        limit: More sets than this are a `LimitError`.
        memory_limit: Bytes for the decision diagram, and again for the sets; 1 GiB unless given.
        time_limit: Seconds, past which it raises `LimitError`.
        progress: Whether to show a bar; by default, on a terminal.
    """
    with Clock("minimal path sets", time_limit, progress) as clock:
        return _minimal_sets(Subject(system), False, max_size, limit, memory_limit, clock)


def minimal_cut_sets(
    system: System | Problem,
    *,
    max_size: int | None = None,
    limit: int = DEFAULT_LIMIT,
    memory_limit: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> list[tuple[str, ...]]:
    """The least sets of components that bring the system down by failing, the smallest first.

    The arguments are those of `minimal_path_sets`. A system that never works has one, empty, set.
    Components with a fixed reliability of 0 or 1 are taken as failed or working, and are in none.
    A cause is a member like a component, and so is a hit that is uncertain, as "flood hits pump".
    With a `max_size`, no full diagram is needed, so the system may be as wide as a sweep allows.
    """
    with Clock("minimal cut sets", time_limit, progress) as clock:
        return _minimal_sets(Subject(system), True, max_size, limit, memory_limit, clock)


def likeliest_cut_sets(
    system: System | Problem,
    count: int = 10,
    *,
    design: DesignLike = None,
    memory_limit: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """The minimal cut sets that most probably have failed, a row each and the likeliest first.

    The columns are the `components`, the `probability` that all of them have failed, and that as a
    `share` of the unreliability. Several sets can fail at once, so the shares may add up to over 1.
    What is certain to work or to fail is in no set, such as a link for which nothing is bought.
    Where the sets are past the limits only the small ones are searched, and `attrs["notes"]` says
    up to what size. It also says if the unreliability is estimated, or not found in time, which
    leaves the shares NaN.

    Args:
        system: A system, or a problem that is not multistate.
        count: The most rows.
        design: For a problem: a result or a design. Its swaps are left out.
        memory_limit: Bytes for the decision diagram, and again for the sets; 1 GiB unless given.
        time_limit: Seconds.
        progress: Whether to show a bar; by default, on a terminal.
    """
    import pandas as pd

    subject, most = Subject(system, design), whole(count, "count", 1, DEFAULT_LIMIT)
    if isinstance(system, MultistateProblem):
        raise InputError(
            "cut sets: in a multistate problem each subsystem is one alone; `importance` ranks them"
        )
    options = evaluation_options(memory_limit=memory_limit, tolerance=1e-3)
    names, parts = subject.system._variables, len(subject.system.components)
    works, fails = (rows[0] for rows in subject.chances())
    absent = [at for at in range(parts) if works[at] == 0]
    native = subject.without({names[at] for at in absent})
    # They are gone from the structure, and must not count towards a largest size.
    works[absent], fails[absent] = 1, 0
    chances = as_probabilities(works, fails)
    sets: list[tuple[list[int], float]] = [([], 1.0)]
    total, notes = 1.0, list[str]()
    with Clock("likeliest cut sets", time_limit, progress) as clock:
        if native is not None:
            total, notes = _unreliability(native, chances[:parts], options, clock)
            sets, size = _likeliest(native, chances, most, options.memory_limit, clock)
            if size is not None:
                notes.append(
                    f"The cut sets are too many, so only those of up to {size} are ranked."
                )
    sets.sort(key=lambda each: (-each[1], each[0]))
    rows = [
        (tuple(map(names.__getitem__, members)), chance, min(chance / total, 1) if total else 0.0)
        for members, chance in sets
    ]
    frame = pd.DataFrame(rows, columns=["components", "probability", "share"])
    frame.attrs["notes"] = notes
    for note in notes:
        logger.warning("%s", note)
    return frame


def _unreliability(
    native: _core.System,
    chances: list[_core.Probability],
    options: _core.EvaluationOptions,
    clock: Clock,
) -> tuple[float, list[str]]:
    """And a note unless it is exact. Small cut sets may be within reach where it is not."""
    try:
        found = _core.evaluate(native, chances, options, clock.stop(0.3))
    except TimeoutError:
        return math.nan, ["There are no shares, since the unreliability was not found in time."]
    notes = fields_of(found, options).get("notes", ())
    return found.chance.fails, [f"The shares are estimates. {why}" for why in notes]


def _likeliest(
    native: _core.System, chances: list[_core.Probability], count: int, memory: int, clock: Clock
) -> tuple[list[tuple[list[int], float]], int | None]:
    """And the largest size that was searched, if not all were."""

    def up_to(size: int | None, share: float) -> list[tuple[list[int], float]]:
        stop = clock.stop(share)
        failures = size and size + sum(chance.works == 0 for chance in chances)
        diagram = _core.Diagram(native, memory, reduce=True, max_failures=failures, stop=stop)
        return _core.likeliest_cut_sets(diagram, chances, count, size, memory, stop)

    try:
        return up_to(None, 0.5), None
    except (LimitError, TimeoutError):
        found = up_to(_SIZES[0], 1), _SIZES[0]
    for size in _SIZES[1:]:
        try:
            found = up_to(size, 1), size
        except (LimitError, TimeoutError):
            break
    return found


def _minimal_sets(
    subject: Subject,
    cuts: bool,
    max_size: int | None,
    limit: int,
    memory_limit: int | None,
    clock: Clock,
) -> list[tuple[str, ...]]:
    size = None if max_size is None else whole(max_size, "max_size")
    most = whole(limit, "limit", 1)
    system, memory = subject.system, memory_bytes(memory_limit)
    names = system._variables
    certain = subject.certain() if cuts else {}
    failed = {name for name, works in certain.items() if not works}
    native = subject.without(failed) if cuts else system._compile()
    if native is None:
        return [()]
    # The sets with a component that cannot fail are dropped afterwards, so they need room.
    perfect = {at for at, name in enumerate(system.components) if certain.get(name)}
    room = max(most, DEFAULT_LIMIT) if perfect else most
    diagram = _core.Diagram(
        native,
        memory,
        reduce=True,
        max_failures=size if cuts else None,
        stop=clock.stop(),
    )
    sets = _core.minimal_sets(diagram, cuts, size, room, memory, clock.stop())
    kept = [tuple(map(names.__getitem__, each)) for each in sets if perfect.isdisjoint(each)]
    if len(kept) > most:
        raise LimitError(
            f"there are more than {most} minimal sets; give a max_size, or raise the limit"
        )
    return kept

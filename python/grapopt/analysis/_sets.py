"""`grapopt.minimal_path_sets` and `grapopt.minimal_cut_sets`."""

from grapopt import _core
from grapopt._common.arguments import whole
from grapopt._common.run_options import memory_bytes
from grapopt._run.progress import Clock
from grapopt.analysis._subject import Subject
from grapopt.errors import LimitError
from grapopt.problems import Problem
from grapopt.systems import System

DEFAULT_LIMIT = 1_000_000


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
    native = system._without({name for name, works in certain.items() if not works})
    if native is None:
        return [()]
    # The sets with a component that cannot fail are dropped afterwards, so they need room.
    perfect = {at for at, name in enumerate(system.components) if certain.get(name)}
    room = max(most, DEFAULT_LIMIT) if perfect else most
    diagram = _core.Diagram(
        system._with_causes(native) if cuts else native,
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

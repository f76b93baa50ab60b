"""`grapopt.minimal_path_sets` and `grapopt.minimal_cut_sets`."""

from grapopt import _core
from grapopt._common.arguments import whole
from grapopt._common.run_options import memory_bytes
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
) -> list[tuple[str, ...]]:
    """The least sets of components that keep the system up by working, the smallest first.

    Args:
        system: A system, or a problem.
        max_size: Leaves out larger sets.
        limit: More sets than this are a `LimitError`.
        memory_limit: Bytes for the decision diagram, and again for the sets; 1 GiB unless given.
    """
    return _minimal_sets(Subject(system), False, max_size, limit, memory_limit)


def minimal_cut_sets(
    system: System | Problem,
    *,
    max_size: int | None = None,
    limit: int = DEFAULT_LIMIT,
    memory_limit: int | None = None,
) -> list[tuple[str, ...]]:
    """The least sets of components that bring the system down by failing, the smallest first.

    The arguments are those of `minimal_path_sets`. A system that never works has one, empty, set.
    Components with a fixed reliability of 0 or 1 are taken as failed or working, and are in none.
    """
    return _minimal_sets(Subject(system), True, max_size, limit, memory_limit)


def _minimal_sets(
    subject: Subject, cuts: bool, max_size: int | None, limit: int, memory_limit: int | None
) -> list[tuple[str, ...]]:
    size = None if max_size is None else whole(max_size, "max_size")
    most = whole(limit, "limit", 1)
    memory, names = memory_bytes(memory_limit), subject.system.components
    certain = subject.certain() if cuts else {}
    failed = {name for name, works in certain.items() if not works}
    native = subject.system._without(failed) if failed else subject.system._native
    if native is None:
        return [()]
    # The sets with a component that cannot fail are dropped afterwards, so they need room.
    perfect = {at for at, name in enumerate(names) if certain.get(name)}
    room = max(most, DEFAULT_LIMIT) if perfect else most
    sets = _core.minimal_sets(_core.Diagram(native, memory, reduce=True), cuts, size, room, memory)
    kept = [tuple(map(names.__getitem__, each)) for each in sets if perfect.isdisjoint(each)]
    if len(kept) > most:
        raise LimitError(
            f"there are more than {most} minimal sets; give a max_size, or raise the limit"
        )
    return kept

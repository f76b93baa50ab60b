"""The seed and the limits of a native run, checked."""

from grapopt import _core
from grapopt._common.arguments import whole
from grapopt._common.values import parse_number


def seed_number(seed: object) -> int:
    return whole(seed, "seed", 0, 2**64 - 1)


def thread_count(threads: object) -> int:
    """0, for every core, stands in for None."""
    return 0 if threads is None else whole(threads, "threads", 1)


def memory_bytes(memory_limit: object) -> int:
    if memory_limit is None:
        return _core.DEFAULT_MEMORY_LIMIT
    return whole(memory_limit, "memory_limit", 1)


def run_options(
    *,
    seed: object = 0,
    time_limit: object = None,
    max_evaluations: object = None,
    threads: object = None,
    memory_limit: object = None,
) -> _core.RunOptions:
    """The arguments of `solve`, checked."""
    options = _core.RunOptions()
    options.seed = seed_number(seed)
    options.threads = thread_count(threads)
    options.memory_limit = memory_bytes(memory_limit)
    if time_limit not in (None, float("inf")):
        options.time_limit = parse_number(time_limit, "time_limit", minimum=0)
    if max_evaluations is not None:
        options.max_evaluations = whole(max_evaluations, "max_evaluations", 1)
    return options

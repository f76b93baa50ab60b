"""The seed and the limits of a native run, checked."""

import math

from grapopt import _core
from grapopt._common.arguments import whole
from grapopt._common.values import parse_number, parse_probability
from grapopt.errors import InputError


def seed_number(seed: object) -> int:
    return whole(seed, "seed", 0, 2**64 - 1)


def thread_count(threads: object) -> int:
    """0, for every core, stands in for None."""
    return 0 if threads is None else whole(threads, "threads", 1)


def memory_bytes(memory_limit: object) -> int:
    if memory_limit is None:
        return _core.DEFAULT_MEMORY_LIMIT
    return whole(memory_limit, "memory_limit", 1)


def time_seconds(time_limit: object) -> float:
    if time_limit in (None, math.inf):
        return math.inf
    return parse_number(time_limit, "time_limit", minimum=0)


def evaluation_options(
    *,
    samples: object = None,
    seed: object = 0,
    confidence: object = 0.95,
    tolerance: object = None,
    threads: object = None,
    memory_limit: object = None,
) -> _core.EvaluationOptions:
    """The arguments of `evaluate`, checked."""
    options = _core.EvaluationOptions()
    options.confidence = _inner_share(confidence, "confidence")
    if tolerance is not None:
        options.tolerance = _inner_share(tolerance, "tolerance")
    if samples is not None:
        options.max_samples = whole(samples, "samples", 1, 10**15)
    options.seed = seed_number(seed)
    options.threads = thread_count(threads)
    options.memory_limit = memory_bytes(memory_limit)
    return options


def _inner_share(value: object, where: str) -> float:
    if (share := parse_probability(value, where)) in (0, 1):
        raise InputError(f"{where}: must be above 0 and below 1, got {share:g}")
    return share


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
    options.time_limit = time_seconds(time_limit)
    if max_evaluations is not None:
        options.max_evaluations = whole(max_evaluations, "max_evaluations", 1)
    return options

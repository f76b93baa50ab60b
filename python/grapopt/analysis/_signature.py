"""`grapopt.survival_signature`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from grapopt import _core
from grapopt._common.arguments import choice
from grapopt._common.names import Name
from grapopt._common.run_options import memory_bytes
from grapopt._run.progress import Clock
from grapopt.analysis._subject import DesignLike, Subject
from grapopt.errors import InputError
from grapopt.problems import Problem
from grapopt.systems import System
from grapopt.systems._swaps import SwapsLike

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("working_states", "states", "probability")


def survival_signature(
    system: System | Problem,
    *,
    types: Mapping[Any, Iterable[Name]] | None = None,
    swaps: SwapsLike | None = None,
    design: DesignLike = None,
    method: str = "auto",
    memory_limit: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> "pd.DataFrame":
    """The probability that the system works, given how many components of each type do.

    A row has that number for each type, the exact counts `working_states` and `states`, and their
    ratio, `probability`. Components without a type form one more, "other", or "components" if
    there are no types.

    Args:
        system: A system, or a problem.
        types: From each type's name to its components; by default the system's or the problem's.
        swaps: (spare, target) pairs.
        design: For a swapping problem: a result or a design, whose swaps apply.
        method: `truth-table`, `bdd`, or `auto` to choose by size.
        memory_limit: Bytes for the table or the diagram; 1 GiB unless given.
        time_limit: Seconds, past which it raises `LimitError`.
        progress: Whether to show a bar; by default, on a terminal.
    """
    import numpy as np
    import pandas as pd

    subject = Subject(system, design, swaps, types)
    subject.system._refuse_causes("a survival signature")
    groups = _complete(subject.types, subject.system.components)
    number_of = {name: number for number, group in enumerate(groups.values()) for name in group}
    with Clock("survival signature", time_limit, progress) as clock:
        limbs = _core.signature_counts(
            subject.system._native,
            [number_of[name] for name in subject.system.components],
            subject.swaps,
            choice(method, "method", ("auto", "truth-table", "bdd")),
            memory_bytes(memory_limit),
            clock.stop(),
        )
    sizes = [len(group) for group in groups.values()]
    fits = math.prod(math.comb(size, size // 2) for size in sizes) < 2**63
    if fits:
        working = limbs[:, 0].astype(np.int64)
    else:
        counts = [int.from_bytes(row.astype("<u8").tobytes(), "little") for row in limbs]
        working = np.array(counts, dtype=object)
    states = np.ones(1, dtype=working.dtype)
    for size in sizes:
        states = np.multiply.outer(states, np.array(_binomials(size), dtype=states.dtype)).ravel()
    numbers = np.unravel_index(np.arange(len(states)), [size + 1 for size in sizes])
    figures = (working, states, (working / states).astype(np.float64))
    return pd.DataFrame(
        {
            name: pd.Series(column, dtype=column.dtype)
            for name, column in zip([*groups, *_COLUMNS], [*numbers, *figures], strict=True)
        }
    )


def _complete(
    types: Mapping[str, Sequence[str]], components: Sequence[str]
) -> dict[str, Sequence[str]]:
    typed = {name for group in types.values() for name in group}
    rest = [name for name in components if name not in typed]
    for name in (*_COLUMNS, *(["other"] if rest else [])):
        if name in types:
            raise InputError(f"types: the signature has a column {name!r} of its own; rename it")
    return dict(types) | ({"other" if types else "components": rest} if rest else {})


def _binomials(size: int) -> list[int]:
    row = [1]
    for working in range(size):
        row.append(row[-1] * (size - working) // (working + 1))
    return row

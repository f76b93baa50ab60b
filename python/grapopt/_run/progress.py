"""A run's log lines, callback and progress bar."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from grapopt import _core
from grapopt.errors import InputError
from grapopt.result import Progress

if TYPE_CHECKING:
    import rich.progress

logger = logging.getLogger("grapopt")
logger.addHandler(logging.NullHandler())

Callback = Callable[[Progress], bool | None]

_BAR_AFTER_SECONDS = 0.3


def as_progress(native: _core.Progress) -> Progress:
    return Progress(native.evaluations, native.seconds, native.value, native.gap)


@contextmanager
def watched(
    options: _core.RunOptions, label: str, callback: Callback | None, progress: bool | None
) -> Iterator[None]:
    """Hooks a run up to the callback, the log and the bar. The ticks also let Ctrl-C through."""
    if callback is not None and not callable(callback):
        raise InputError(f"callback: expected a function, got {callback!r:.60}")
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    bar = _Bar(label, options) if (on_terminal if progress is None else progress) else None

    def tell(native: _core.Progress) -> bool:
        return bool(callback and callback(as_progress(native)))

    def on_tick(native: _core.Progress) -> bool:
        if bar and native.seconds >= _BAR_AFTER_SECONDS:
            bar.show(native)
        return tell(native)

    def on_improvement(native: _core.Progress) -> bool:
        logger.debug("%s: %s after %d evaluations", label, native.value, native.evaluations)
        return tell(native)

    options.on_tick(on_tick)
    if callback or logger.isEnabledFor(logging.DEBUG):
        options.on_improvement(on_improvement)
    try:
        yield
    finally:
        if bar:
            bar.close()


class _Bar:
    """Appears on standard error at the first `show`, and leaves nothing behind."""

    def __init__(self, label: str, options: _core.RunOptions) -> None:
        self._label = label
        self._seconds = options.time_limit
        self._evaluations = options.max_evaluations
        self._display: rich.progress.Progress | None = None

    def show(self, moment: _core.Progress) -> None:
        if self._display is None:
            self._display = self._open()
        facts = [self._label, f"{moment.evaluations:,} evaluations"]
        facts += [] if moment.value is None else [f"best {moment.value:.9g}"]
        facts += [] if moment.gap is None else [f"gap {moment.gap:.2%}"]
        share = moment.seconds / self._seconds
        if self._evaluations:
            share = max(share, moment.evaluations / self._evaluations)
        task = self._display.task_ids[0]
        self._display.update(task, description=", ".join(facts), completed=share, refresh=True)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()

    def _open(self) -> "rich.progress.Progress":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        display = Progress(
            BarColumn(bar_width=20),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        bounded = self._evaluations or self._seconds < float("inf")
        display.add_task(self._label, total=1 if bounded else None)
        display.start()
        return display

"""A run's log lines, callback and progress bar."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from grapopt import _core
from grapopt._common.run_options import time_seconds
from grapopt.errors import InputError, LimitError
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
    budget = options.max_evaluations
    bar = _Bar(progress, bool(budget) or options.time_limit < math.inf)

    def tell(native: _core.Progress) -> bool:
        return bool(callback and callback(as_progress(native)))

    def on_tick(native: _core.Progress) -> bool:
        if bar.is_due(native.seconds):
            facts = [label, f"{native.evaluations:,} evaluations"]
            facts += [] if native.value is None else [f"best {native.value:.9g}"]
            facts += [] if native.gap is None else [f"gap {native.gap:.2%}"]
            spent = native.evaluations / budget if budget else 0
            bar.show(", ".join(facts), max(spent, native.seconds / (options.time_limit or 1e-9)))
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
        bar.close()


class Clock:
    """The time limit and the bar of an evaluation or an analysis, as a context manager."""

    def __init__(self, label: str, time_limit: object, progress: bool | None) -> None:
        self._label = self._text = label
        self._limit = time_seconds(time_limit)
        self._start = time.perf_counter()
        self._bar = _Bar(progress, self._limit < math.inf)

    def __enter__(self) -> "Clock":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._bar.close()
        if isinstance(error, TimeoutError):
            raise LimitError(
                f"{self._label}: there is no answer within the time limit of {self._limit:g} s"
            ) from None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._limit - self.seconds)

    def stop(self, share: float = 1) -> _core.Stop:
        """For a native call that may take this share of the time left."""
        self._tick()
        return _core.Stop(share * self.seconds_left, self._tick)

    def narrowed(self, interval: _core.Range) -> None:
        self._text = f"{self._label}, unreliability {interval.lower:.5g} to {interval.upper:.5g}"
        logger.debug("%s", self._text)

    def _tick(self) -> None:
        if self._bar.is_due(self.seconds):
            self._bar.show(self._text, self.seconds / (self._limit or 1e-9))


class _Bar:
    """Appears on standard error at the first `show`, and leaves nothing behind."""

    def __init__(self, progress: bool | None, has_end: bool) -> None:
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._is_wanted = on_terminal if progress is None else progress
        self._has_end = has_end
        self._display: rich.progress.Progress | None = None

    def is_due(self, seconds: float) -> bool:
        return self._is_wanted and seconds >= _BAR_AFTER_SECONDS

    def show(self, text: str, share: float) -> None:
        if self._display is None:
            self._display = self._open()
        task = self._display.task_ids[0]
        self._display.update(task, description=text, completed=share, refresh=True)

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
        display.add_task("", total=1 if self._has_end else None)
        display.start()
        return display

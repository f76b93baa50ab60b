"""The file of a study: a heading line, then one line of JSON for each run as it ends."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from grapopt._common.version import __version__
from grapopt._run.studies.fingerprint import fingerprint
from grapopt._run.studies.plan import Key, Plan
from grapopt._run.studies.task import OUTCOME_KEYS, Outcome
from grapopt.errors import InputError

_HEADING = b'{"format": "grapopt-study", "format_version": 1}\n'
_CHANGED = (
    "the problem {0.problem!r} is not the same",
    "the method {0.method!r} is not the same",
    "the budget, the evaluator or the version of grapopt is not the same",
)


@contextmanager
def journal(
    path: Path, plan: Plan
) -> Iterator[tuple[dict[Key, Outcome], Callable[[Key, Outcome], None]]]:
    """The runs that are already finished, and a function that saves one more."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is not a regular file")
    try:
        stream = path.open("a+b")
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None
    problems = {label: fingerprint(problem) for label, problem in plan.problems.items()}
    methods = {label: fingerprint(method) for label, method in plan.methods.items()}
    settings = fingerprint([plan.settings, __version__])

    def digests(key: Key) -> list[str]:
        return [problems[key.problem], methods[key.method], settings]

    def save(key: Key, outcome: Outcome) -> None:
        line = json.dumps(key._asdict() | outcome | {"digests": digests(key)})
        stream.write(line.encode() + b"\n")
        stream.flush()

    with stream:
        _lock(stream, path)
        planned, finished = set(plan.runs()), {}
        records, length = _read(stream, path)
        for key, record in records:
            if record["status"] == "failed":
                continue
            if key not in planned:
                cause = f"it has {key.method!r} on {key.problem!r} with seed {key.seed}"
                raise _foreign(path, f"{cause}, and this study does not")
            for saved, ours, cause in zip(record["digests"], digests(key), _CHANGED, strict=True):
                if saved != ours:
                    raise _foreign(path, cause.format(key))
            finished[key] = {name: record[name] for name in OUTCOME_KEYS}
        stream.truncate(length)
        if length == 0:
            stream.write(_HEADING)
            stream.flush()
        yield finished, save


def _lock(stream: BinaryIO, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{path}: another study is writing to this file") from None
        except OSError:  # Some network file systems have no locks.
            return


def _read(stream: BinaryIO, path: Path) -> tuple[list[tuple[Key, dict[str, Any]]], int]:
    """The records, and the length of the file without a last line that a crash cut off."""
    stream.seek(0)
    heading = stream.readline(len(_HEADING))
    if not heading:
        return [], 0
    if heading != _HEADING:
        raise InputError(f"{path}: this is not the file of a study, or not of this version")
    records, length = [], len(heading)
    for number, line in enumerate(stream, start=2):
        if not line.endswith(b"\n"):
            break
        length += len(line)
        try:
            record = json.loads(line)
            key = Key(record["problem"], record["method"], record["seed"])
            if not _is_whole(key, record):
                raise ValueError
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(
                f"{path}, line {number}: this is not a saved run; delete the line to repeat the run"
            ) from None
        records.append((key, record))
    return records, length


def _is_whole(key: Key, record: dict[str, Any]) -> bool:
    numbers = [record[name] for name in ("value", "loss", "evaluations", "seconds")]
    return (
        [type(part) for part in key] == [str, str, int]
        and record.keys() >= set(OUTCOME_KEYS)
        and all(isinstance(number, int | float | None) for number in numbers)
        and all(len(moment) == 2 for moment in record["history"])
        and len(record["digests"]) == len(_CHANGED)
    )


def _foreign(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: the file is from another study: {cause}. Choose another file")

"""TOML and JSON files as plain dicts."""

import json
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from grapopt._read.syntax_errors import RepeatedKeyError, explain
from grapopt._read.text import read_text
from grapopt.errors import InputError, LimitError


def read_toml(path: Path) -> dict[str, Any]:
    return _parsed(path, "TOML", tomllib.loads)


def read_json(path: Path) -> dict[str, Any]:
    return _parsed(path, "JSON", lambda text: json.loads(text, object_pairs_hook=_unique_keys))


def document_text(path: Path) -> str:
    return read_text(path).replace("\r\n", "\n").replace("\r", "\n")


def check_version(document: dict[str, Any], newest: int) -> None:
    """Removes the key `format_version`, which a hand-written file may leave out."""
    version = document.pop("format_version", 1)
    if isinstance(version, bool) or version not in range(1, newest + 1):
        raise InputError(
            f"format_version: this release reads versions up to {newest}, got {version!r:.60}; "
            "a newer grapopt may read it"
        )


def _parsed(path: Path, kind: str, parse: Callable[[str], object]) -> dict[str, Any]:
    text = document_text(path)
    try:
        document = parse(text)
    except RecursionError:
        raise LimitError(f"{path}: the file is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid {kind}{explain(text, kind, error, parse)}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected keys and values at the top of the file")
    return document


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = {}
    for key, value in pairs:
        if key in document:
            raise RepeatedKeyError(key)
        document[key] = value
    return document

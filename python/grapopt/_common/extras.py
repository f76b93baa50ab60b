"""Imports of optional dependencies."""

import importlib
from types import ModuleType

from grapopt.errors import MissingExtraError


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs {module.partition('.')[0]}, which comes with the extra "
            f'grapopt[{extra}]: in a clone, run pip install ".[{extra}]"'
        ) from error

"""Problems and systems from their files: `grapopt.load` and `grapopt.from_dict`."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from grapopt._common.arguments import PathLike, as_path, check_keys, choice, mapping
from grapopt._read.documents import check_version
from grapopt._read.formats import read_document
from grapopt.errors import InputError, LimitError
from grapopt.problems._base import FAMILIES
from grapopt.systems import Blocks, Network, Paths, Series, System
from grapopt.systems._base import ComponentData

FORMAT_VERSION = 1

_FORMS: dict[str, Callable[..., System]] = {
    "links": Network,
    "series": Series,
    "paths": Paths,
    "blocks": Blocks,
}


def load(path: PathLike) -> Any:
    """The problem in a TOML or JSON file, or its system if the file has no `problem` key."""
    file = as_path(path)
    document = read_document(file)
    try:
        return from_dict(document, folder=file.parent)
    except (InputError, LimitError) as error:
        raise type(error)(f"{file}: {error}") from None


def from_dict(document: Mapping[str, Any], *, folder: PathLike = ".") -> Any:
    """The problem or system that a file's keys describe. Tables are looked up in `folder`."""
    keys = dict(mapping(document, "document"))
    check_version(keys, FORMAT_VERSION)
    if "problem" not in keys:
        if extra := sorted(keys.keys() & {"goal", "options", "limits", "subsystems", "types"}):
            check_keys(keys.keys() - {*extra, "counts", "bounds"}, "", ("system", "problem"))
            raise InputError(f"the key {extra[0]!r} needs a `problem` key, such as 'redundancy'")
        check_keys(keys, "", ("system", "problem"), required=("system",))
        return _system(keys["system"], Path(folder))
    kinds = [kind for kind, family in FAMILIES.items() if family._table_keys]
    family = FAMILIES[choice(keys.pop("problem"), "problem", kinds)]
    _check_call(family, keys, "")
    keys["system"] = _system(keys["system"], Path(folder))
    return family(**_locate_tables(keys, family._table_keys, Path(folder)))


def _system(value: object, folder: Path) -> System:
    keys = dict(mapping(value, "system"))
    forms = [form for form in _FORMS if form in keys]
    if len(forms) != 1:
        known = [*_FORMS, *inspect.signature(Network).parameters, *ComponentData.__annotations__]
        check_keys(keys, "system", known)
        raise InputError(
            f"system: give exactly one of {', '.join(_FORMS)}; got {' and '.join(forms) or 'none'}"
        )
    _check_call(_FORMS[forms[0]], keys, "system", ComponentData.__annotations__)
    return _FORMS[forms[0]](**_locate_tables(keys, ("links",), folder))


def _check_call(
    constructor: Callable[..., object], keys: Iterable[str], where: str, more: Iterable[str] = ()
) -> None:
    """A file's keys are the constructor's arguments."""
    parameters = [
        parameter
        for parameter in inspect.signature(constructor).parameters.values()
        if parameter.kind is not parameter.VAR_KEYWORD
    ]
    required = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
    check_keys(keys, where, [*(parameter.name for parameter in parameters), *more], required)


def _locate_tables(keys: dict[str, Any], tables: Iterable[str], folder: Path) -> dict[str, Any]:
    return keys | {key: folder / keys[key] for key in tables if isinstance(keys.get(key), str)}

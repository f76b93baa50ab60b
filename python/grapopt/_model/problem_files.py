"""Problems and systems from their files: `grapopt.load` and `grapopt.from_dict`."""

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from grapopt._common.arguments import PathLike, as_path, check_keys, choice, mapping
from grapopt._common.settings import Settings
from grapopt._model.file_mistakes import located, refuse_data_file, table_path
from grapopt._read.documents import check_version
from grapopt._read.formats import is_fault_tree_file, is_network_file, read_document
from grapopt._read.text import read_noted_text
from grapopt.errors import InputError, LimitError
from grapopt.problems import Bounds, Counts, Goal
from grapopt.problems._base import FAMILIES
from grapopt.systems import Blocks, FaultTree, Network, Paths, Series, System
from grapopt.systems._base import ComponentData

FORMAT_VERSION = 1
SYSTEM_TABLES = ("links", "causes", "demand", "coordinates")
"""The keys of `[system]` that may name a file."""
_PLAIN_KEYS = ("system", "problem", "mission_time")

_FORMS: dict[str, Callable[..., System]] = {
    "links": Network,
    "series": Series,
    "paths": Paths,
    "blocks": Blocks,
    "fault_tree": FaultTree,
}


def load(path: PathLike) -> Any:
    """The problem in a TOML or JSON file, or the system in one without `problem` or in Open-PSA."""
    file = as_path(path)
    if is_fault_tree_file(file):
        return FaultTree(file)  # Its errors and notes have their own lines.
    if is_network_file(file):
        network = Network(file)
        network._advice = f', in a TOML file that has `links = "{file.name}"` under [system]'
        return network
    try:
        document = read_document(file)
    except InputError:
        refuse_data_file(file)
        raise
    _, notes = read_noted_text(file)
    try:
        subject = from_dict(document, folder=file.parent)
    except (InputError, LimitError) as error:
        message = located(str(error), file, document, _homes(document))
        raise type(error)(". ".join([message, *notes])) from None
    if isinstance(subject, System):
        subject._remarks[:0] = notes
    else:
        subject._notes = (*notes, *subject._notes)
    return subject


def from_dict(document: Mapping[str, Any], *, folder: PathLike = ".") -> Any:
    """The problem or system that a file's keys describe. Tables are looked up in `folder`."""
    keys = dict(mapping(document, "document"))
    check_version(keys, FORMAT_VERSION)
    _refuse_system_tables(keys)
    if "problem" not in keys:
        if extra := sorted(keys.keys() & {"goal", "options", "limits", "subsystems", "types"}):
            check_keys(keys.keys() - {*extra, "counts", "bounds", "existing"}, "", _PLAIN_KEYS)
            raise InputError(f"the key {extra[0]!r} needs a `problem` key, such as 'redundancy'")
        check_keys(keys, "", _PLAIN_KEYS, required=("system",))
        system = dict(mapping(keys["system"], "system"))
        if (time := keys.get("mission_time")) is not None and system.setdefault(
            "mission_time", time
        ) != time:
            raise InputError(
                "mission_time: it is also under [system], with another value; give one"
            )
        return _system(system, Path(folder))
    kinds = [kind for kind, family in FAMILIES.items() if family._table_keys]
    family = FAMILIES[choice(keys.pop("problem"), "problem", kinds)]
    _check_call(family, keys, "")
    keys["system"] = _system(keys["system"], Path(folder), keys.get("mission_time"))
    return family(**_locate_tables(keys, family._table_keys, Path(folder)))


def _refuse_system_tables(keys: Mapping[str, Any]) -> None:
    """Only a multistate problem has causes and a demand of its own."""
    kind = keys.get("problem")
    if "options" in keys and kind is None:
        return  # The `problem` key is what is missing.
    if kind is None or (kind in list(FAMILIES) and kind != "multistate"):
        for key in (key for key in ("causes", "demand") if key in keys):
            raise InputError(f"unknown key {key!r}; it is a key of the system, so move it there")


def _system(value: object, folder: Path, mission_time: object = None) -> System:
    keys = dict(mapping(value, "system"))
    if "fault_tree" in keys:
        # A fault tree's expressions are computed as it is read, so it needs the problem's time.
        keys.setdefault("mission_time", mission_time)
        if isinstance(files := keys["fault_tree"], list):
            keys["fault_tree"] = [folder / as_path(file) for file in files]
    forms = [form for form in _FORMS if form in keys]
    if len(forms) != 1:
        check_keys(keys, "system", _system_keys())
        raise InputError(
            f"system: give exactly one of {', '.join(_FORMS)}; got {' and '.join(forms) or 'none'}"
        )
    _check_call(_FORMS[forms[0]], keys, "system", ComponentData.__annotations__)
    return _FORMS[forms[0]](
        **_locate_tables(keys, (*SYSTEM_TABLES, "fault_tree"), folder, "system.")
    )


def _check_call(
    constructor: Callable[..., object], keys: Iterable[str], where: str, more: Iterable[str] = ()
) -> None:
    """A file's keys are the constructor's arguments."""
    parameters = _parameters(constructor)
    required = [name for name, each in parameters.items() if each.default is each.empty]
    check_keys(keys, where, [*parameters, *more], required)


@functools.cache
def _parameters(constructor: Callable[..., object]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(constructor).parameters.items()
    return {name: each for name, each in parameters if each.kind is not each.VAR_KEYWORD}


def _system_keys() -> list[str]:
    own = (key for form in _FORMS.values() for key in _parameters(form))
    return list(dict.fromkeys([*_FORMS, *own, *ComponentData.__annotations__]))


def _homes(document: Mapping[str, Any]) -> dict[str, list[str]]:
    """The keys that each table takes; "" is the top of the file."""
    families = [family for family in FAMILIES.values() if family._table_keys]
    families = [each for each in families if each.kind == document.get("problem")] or families
    top = ["problem", "format_version", *(key for each in families for key in _parameters(each))]
    tables: dict[str, type[Settings]] = {"goal": Goal, "counts": Counts, "bounds": Bounds}
    homes = {name: list(table.model_fields) for name, table in tables.items() if name in top}
    return {"": top, **homes, "system": _system_keys()}


def _locate_tables(
    keys: dict[str, Any], tables: Iterable[str], folder: Path, prefix: str = ""
) -> dict[str, Any]:
    named = [key for key in tables if isinstance(keys.get(key), str)]
    return keys | {key: table_path(folder, keys[key], prefix + key) for key in named}

"""A table from whatever a user passes as one: inline rows, a DataFrame or the name of a file."""

import functools
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

from grapopt._common.values import shown
from grapopt._read.formats import read_links_file, read_table_file
from grapopt._read.graphs import LINKS
from grapopt._read.tables.headers import Schema
from grapopt._read.tables.in_memory import is_data_frame, read_data_frame, read_rows
from grapopt._read.tables.table import Table
from grapopt.errors import InputError

if TYPE_CHECKING:
    import pandas

TableSource: TypeAlias = Union[str, os.PathLike[str], Sequence[object], "pandas.DataFrame"]


def read_table(
    source: TableSource,
    name: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    aliases: Mapping[str, str] | None = None,
    lenient: Sequence[str] = (),
    group: str | None = None,
    figures: Sequence[str] = (),
    open_columns: bool = False,
) -> Table:
    """Read inline rows, a DataFrame, or a CSV or XLSX file ("book.xlsx#Sheet" picks a sheet).

    `name` stands for the table in messages when it has no file name. With `open_columns`,
    inline rows may have further keys that hold a non-negative number in every row. The other
    arguments are those of `Schema`.
    """
    columns = map(tuple, (required, optional, lenient, figures))
    schema = _schema(*columns, group=group, aliases=tuple((aliases or {}).items()))
    return _read_source(source, name, schema, open_columns=open_columns)


@functools.lru_cache(maxsize=64)
def _schema(
    *columns: tuple[str, ...], group: str | None, aliases: tuple[tuple[str, str], ...]
) -> Schema:
    """Shared, so that what it has worked out about headings serves the next table too."""
    required, optional, lenient, figures = columns
    return Schema(required, optional, dict(aliases), lenient, group, figures)


def _read_source(source: object, name: str, schema: Schema, *, open_columns: bool = False) -> Table:
    if isinstance(source, str | os.PathLike):
        return read_table_file(os.fsdecode(source), name, schema)
    if is_data_frame(source):
        return read_data_frame(source, schema, name)
    if isinstance(source, Sequence) and not isinstance(source, bytes | bytearray):
        return read_rows(source, schema, name, open_columns)
    raise InputError(
        f"{name}: expected a list of rows, a DataFrame or the name of a CSV or XLSX file, "
        f"got {shown(source)}"
    )


def read_links(source: TableSource) -> Table:
    """A table with from and to, and maybe name, directed and one of the reliability columns."""
    if isinstance(source, str | os.PathLike):
        return read_links_file(os.fsdecode(source))
    if isinstance(source, Sequence) and not isinstance(source, bytes | bytearray):
        source = [
            link if type(link) is dict else _as_row(link, number)
            for number, link in enumerate(source, start=1)
        ]
    return _read_source(source, "links", LINKS)


def _as_row(link: object, number: int) -> object:
    if not isinstance(link, tuple | list):
        return link
    if hasattr(link, "_asdict") and LINKS.fit(list(fields := link._asdict()))[0]:
        return fields
    if len(link) not in (2, 3):
        raise InputError(
            f"links, row {number}: expected (from, to) or (from, to, name), got {shown(link)}"
        )
    if len(link) == 3 and isinstance(link[2], float):
        raise InputError(
            f"links, row {number}: the third item is the link's name, got {link[2]}; for a "
            'reliability write {"from": ..., "to": ..., "reliability": ...}'
        )
    ends = {"from": link[0], "to": link[1]}
    return ends if len(link) == 2 else ends | {"name": link[2]}

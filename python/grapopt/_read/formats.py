"""Which reader a file gets, by its ending. Every input format is listed here, and only here."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grapopt._common.values import shown
from grapopt._read.documents import read_json, read_toml
from grapopt._read.epanet import read_epanet
from grapopt._read.gml import read_gml
from grapopt._read.graphml import read_graphml
from grapopt._read.graphs import LINKS, link_table
from grapopt._read.open_psa.tree import name_fault_tree
from grapopt._read.tables.delimited import read_delimited
from grapopt._read.tables.edge_list import read_edge_list, read_text_links
from grapopt._read.tables.headers import Schema
from grapopt._read.tables.table import Table
from grapopt._read.tables.workbook import WORKBOOK_NAME, read_workbook
from grapopt._read.text import read_text
from grapopt.errors import GrapoptError, InputError

if TYPE_CHECKING:
    import networkx as nx

DOCUMENTS: dict[str, Callable[[Path], dict[str, Any]]] = {
    ".toml": read_toml,
    ".json": read_json,
    ".xml": name_fault_tree,
}
"""A whole problem or system, as the keys that `grapopt.from_dict` takes."""

TABLES: dict[str, Callable[[Path, Schema], Table]] = {
    ".csv": read_delimited,
    ".tsv": read_delimited,
    ".tab": read_delimited,
    ".txt": read_delimited,
    ".xlsx": read_workbook,
}
"""Any table, a network's links among them."""

EDGE_LISTS: dict[str, Callable[[Path, Schema], Table]] = {
    ".edges": read_edge_list,
    ".edgelist": read_edge_list,
    ".txt": read_text_links,
}
"""Links only. For links, these come before `TABLES`."""

GRAPHS: dict[str, tuple[str, Callable[[Path], "nx.Graph[Any]"]]] = {
    ".graphml": ("GraphML", read_graphml),
    ".gml": ("GML", read_gml),
    ".inp": ("EPANET input", read_epanet),
}
"""Links and nodes, with the format's name for messages."""

NETWORKS = (".inp",)
"""Those of `GRAPHS` that name their terminals too, and so are systems by themselves."""


def is_document_file(path: Path) -> bool:
    return split_gate(path)[0].suffix.lower() in DOCUMENTS


def is_fault_tree_file(path: Path) -> bool:
    return DOCUMENTS.get(split_gate(path)[0].suffix.lower()) is name_fault_tree


def split_gate(path: Path) -> tuple[Path, str | None]:
    """The file and the gate in a name such as plant.xml#top."""
    file, _, gate = path.name.rpartition("#")
    return (path.with_name(file), gate) if file.lower().endswith(".xml") else (path, None)


def is_table_file(path: Path) -> bool:
    return _table_ending(path) in TABLES


def is_graph_file(path: Path) -> bool:
    return path.suffix.lower() in GRAPHS


def is_network_file(path: Path) -> bool:
    return path.suffix.lower() in NETWORKS


def is_links_file(path: Path) -> bool:
    return is_graph_file(path) or path.suffix.lower() in EDGE_LISTS


def read_document(path: Path) -> dict[str, Any]:
    """Without a known ending, the file is JSON if it opens with a brace, and else TOML."""
    if is_document_file(path):
        return DOCUMENTS[split_gate(path)[0].suffix.lower()](path)
    return read_json(path) if read_text(path).lstrip().startswith("{") else read_toml(path)


def read_table_file(file: str, name: str, schema: Schema) -> Table:
    """`name` is what the table is for."""
    path = Path(file)
    if not is_table_file(path):
        *endings, last = TABLES
        raise InputError(
            f"{name}: cannot read a table from {shown(path.name or file)}; "
            f"save it as a {', '.join(endings)} or {last} file"
        )
    return TABLES[_table_ending(path)](path, schema)


def read_links_file(file: str) -> Table:
    """From a graph, an edge list or a table."""
    path = Path(file)
    if is_graph_file(path):
        return link_table(read_graph(path), path.name)
    if reader := EDGE_LISTS.get(path.suffix.lower()) or TABLES.get(_table_ending(path)):
        return reader(path, LINKS)
    raise InputError(
        f"links: cannot read links from {shown(path.name or file)}; expected a table "
        f"({', '.join(TABLES)}), a graph ({', '.join(GRAPHS)}) or an edge list "
        f"({', '.join(EDGE_LISTS)})"
    )


def read_graph(path: Path) -> "nx.Graph[Any]":
    """The graph in a file that `is_graph_file`: a MultiDiGraph if any link is directed."""
    kind, reader = GRAPHS[path.suffix.lower()]
    try:
        return reader(path)
    except (GrapoptError, MemoryError):
        raise
    except RecursionError:
        raise InputError(f"{path.name}: the file is nested too deeply") from None
    except Exception as error:  # A damaged file makes networkx raise almost anything.
        raise InputError(f"{path.name}: this is not valid {kind}: {error!s:.200}") from error


def _table_ending(path: Path) -> str:
    """A workbook's name may also end in .xlsm, or in the name of a sheet."""
    return ".xlsx" if WORKBOOK_NAME.fullmatch(path.name) else path.suffix.lower()

"""Files and in-memory input as plain data: documents, tables and graphs."""

from grapopt._read.sources import TableSource, read_table
from grapopt._read.tables.table import Row, Table

__all__ = ["Row", "Table", "TableSource", "read_table"]

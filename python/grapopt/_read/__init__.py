"""Files and in-memory input as plain data: documents, tables and graphs."""

from grapopt._read.sources import TableSource, read_table
from grapopt._read.tables.columns import TableUse, table_use
from grapopt._read.tables.extras import Extras, account_for
from grapopt._read.tables.table import Row, Table

__all__ = [
    "Extras",
    "Row",
    "Table",
    "TableSource",
    "TableUse",
    "account_for",
    "read_table",
    "table_use",
]

"""How large a table may be."""

from grapopt.errors import LimitError

# As many rows as a spreadsheet has.
MAX_ROWS = 2**20
MAX_COLUMNS = 2**14
MAX_CELLS = 20_000_000
MAX_UNPACKED_BYTES = 256 * 2**20
# The header is looked for among this many non-empty rows.
MAX_TITLE_ROWS = 100


def check_size(where: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    if rows > MAX_ROWS:
        raise LimitError(f"{where}: the table is past the limit of {MAX_ROWS:,} rows")
    if columns > MAX_COLUMNS:
        raise LimitError(f"{where}: the table is past the limit of {MAX_COLUMNS:,} columns")
    if cells > MAX_CELLS:
        raise LimitError(f"{where}: the table is past the limit of {MAX_CELLS:,} cells")

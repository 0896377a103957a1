"""Two columns of numbers out of the files that instruments and spreadsheets write."""

from stepscout.tables.errors import TableError, TableTooLargeError
from stepscout.tables.reader import Table, read_table
from stepscout.tables.rows import MAX_BYTES, MAX_ROWS

__all__ = ["MAX_BYTES", "MAX_ROWS", "Table", "TableError", "TableTooLargeError", "read_table"]

"""Two columns of numbers out of the files that instruments and spreadsheets write."""

from stepscout.readers.errors import TableError, TableTooLargeError
from stepscout.readers.options import TableOptions
from stepscout.readers.reader import Table, read_table
from stepscout.readers.rows import MAX_BYTES, MAX_ROWS
from stepscout.readers.samples import SampleTable, read_samples

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "SampleTable",
    "Table",
    "TableError",
    "TableOptions",
    "TableTooLargeError",
    "read_samples",
    "read_table",
]

"""The one reader of users' files.

bytes -> text (`_decode`) -> a grid of cells (`_split`, `_workbook`) -> header and data rows (`_layout`)
-> typed columns (`_numbers`) -> `Table`. R files go straight to a `Table` (`_rfile`),
and a large file of plain numbers takes a short cut (`_bulk`).

A command takes what it needs from a `Table` in one of three ways::

    table.select(numbers=["y", "dose"], labels=["subject"])   # named columns of long data
    numeric_block(table)                # every variable of wide data, indexed by the row labels
    X, Y = matched_blocks(x_table, y_table)                   # two such blocks, row for row

``table.frame`` has all the columns, and ``table.resolve(name, "--row")`` gives a name as the file spells it.
"""

from rcompat._reading._blocks import numeric_block
from rcompat._reading._load import load_table, read_table
from rcompat._reading._matching import matched_blocks
from rcompat._reading._options import ReadOptions
from rcompat._reading._table import Table

__all__ = ["ReadOptions", "Table", "load_table", "matched_blocks", "numeric_block", "read_table"]

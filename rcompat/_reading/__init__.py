"""The one reader of users' files.

bytes -> text (`decode`) -> a grid of cells (`split`, `workbook`) -> header and data rows (`outline`)
-> typed columns (`numbers`) -> `Table`. R files go straight to a `Table` (`rfile`),
and a large file of plain numbers takes a short cut (`bulk`).

A command takes what it needs from a `Table` in one of three ways::

    table.select(numbers=["y", "dose"], labels=["subject"])   # named columns of long data
    numeric_variables(table)                   # every variable of wide data, indexed by the row labels
    X, Y = matched_variables(x_table, y_table)                # those of two files, row for row

``table.frame`` has all the columns, and ``table.resolve(name, "--row")`` gives a name as the file spells it.
"""

"""The one reader of users' files.

A `source` is unpacked and measured. Its `text` or `sheets` become a grid of cells, then names and rows
(`outline`), then typed `columns`, and so a `Table`. A file that has `stored` its types goes straight to one.
Whatever has to be guessed on the way is asked of `rcompat._guesses`.

A command takes what it needs from a `Table` in one of three ways (see `choosing`)::

    table.select(numbers=["y", "dose"], labels=["subject"])   # named columns of long data
    numeric_variables(table)                   # every variable of wide data, indexed by the row labels
    X, Y = matched_variables(x_table, y_table)                # those of two files, row for row

``table.frame`` has all the columns, and ``table.resolve(name, "--row")`` gives a name as the file spells it.
"""

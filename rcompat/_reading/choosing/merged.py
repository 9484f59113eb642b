"""Labels that stand once above a run of blanks, as merged cells do once they are saved as text."""

from dataclasses import replace

import pandas as pd

from rcompat._base.errors import warn
from rcompat._guesses.ids import could_label
from rcompat._reading.table import Table


def filled_down(table: Table, names: list[str]) -> Table:
    """The table with the blanks of these columns given the label above them."""
    if not names:
        return table
    frame = table.frame.copy()
    for name in names:
        values = table.column(name)
        above = pd.Series(range(len(values))).mask(table.is_blank(name)).ffill().fillna(0).astype(int)
        filled = values.take(above).set_axis(frame.index)
        is_whole = filled.dtype.kind == "f" and filled.notna().all() and could_label(filled)
        frame[name] = filled.astype("int64") if is_whole else filled
    return replace(table, frame=frame)


def warn_of_merged_cells(table: Table) -> None:
    """Point out such columns, among the first few."""
    first = table.frame.iloc[:, :-1].iloc[:, :4]
    is_label = [
        values.dtype.kind == "O" or (j == 0 and could_label(values))
        for j, (_, values) in enumerate(first.items())
    ]
    names = list(first.columns[is_label]) if table.frame.columns.is_unique and table.as_typed else []
    if message := table.merged_cells(names):
        warn(message)

"""Rows and columns of labelled sets that are analysed as given, but may be no units or variables."""

import numpy as np
import pandas as pd

from rcompat._base.errors import warn
from rcompat._base.keywords import is_option
from rcompat._base.wording import listing
from rcompat._guesses.copies import shared_columns
from rcompat._guesses.dates import date_columns, may_head_dates
from rcompat._guesses.ids import id_columns, is_id_name, may_head_ids, names_units
from rcompat._guesses.summaries import summaries_among
from rcompat._guesses.summary_words import mention_summaries

_ENDS = 10  # of a wide set only the first and last columns are looked at, where an ID would stand


def warn_of_strays(name: str, values: np.ndarray, rows: pd.Index | None, columns: pd.Index) -> None:
    """Warn of IDs, dates and rows of totals. A command has left them out, or was told not to."""
    if is_option("id"):
        return
    places = np.arange(len(columns))
    places = places if len(places) <= 20 * _ENDS else np.append(places[:_ENDS], places[-_ENDS:])
    has_heading = any(may_head_ids(str(label)) or may_head_dates(label) for label in columns[places])
    has_row = rows is not None and rows.dtype.kind == "O" and mention_summaries(rows.get_level_values(0))
    if not (has_heading or has_row):
        return
    ends = pd.DataFrame(values[:, places], rows, columns[places])
    ids = [j for j in id_columns(ends) if names_units(ends.columns[j]) or not is_id_name(ends.columns[j])]
    if labels := list(ends.columns[sorted({*ids, *date_columns(ends)})]):
        warn(
            f"{name}: {listing(labels)} is analysed as a variable, but looks like an ID or a date. "
            f"If it is, give {name}.drop(columns={labels[:6]!r})."
        )
    if totals := list(dict.fromkeys(ends.index[summaries_among(ends.index, ends)])):
        warn(
            f"{name}: the row {listing(totals)} sums up the others, and is analysed as a unit. "
            f"To leave it out, give both sets with .drop(index={totals[:6]!r})."
        )


def warn_of_copies(X: pd.DataFrame, Y: pd.DataFrame, names: tuple[str, str]) -> None:
    """Warn of a variable that is in both sets. A set against itself is taken to be meant."""
    copies = shared_columns(X, Y)
    if copies and not len(copies) == X.shape[1] == Y.shape[1]:
        larger = names[0] if X.shape[1] > Y.shape[1] else names[1]
        remedy = "name the sets with --x and --y" if is_option("x") else f"drop it from {larger}"
        warn(f"Both sets hold {listing(copies)}, which correlates with itself. To keep it in one, {remedy}.")

"""Wide data: every variable of a table as numbers, with its ID columns set apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask, ask_for_names
from rcompat._base.wording import listing
from rcompat._guesses.dates import date_columns, holds_dates
from rcompat._guesses.ids import counts_up, id_columns, is_id_name, is_named_id, may_be_data, tells_rows_apart
from rcompat._guesses.summaries import summary_columns
from rcompat._guesses.summary_words import is_summary_name, may_be_summary
from rcompat._guesses.text import holds_dressed_numbers, holds_words
from rcompat._reading.table import Table

_BY_NAME = "To analyse the codes behind value labels, give --codes."
_IN_BRIEF = {
    "hold dates": "dates",
    "hold text": "text",
    "hold value labels": "value labels",
    "are empty": "empty",
    "sum up the others": "totals or means",
}


def numeric_variables(
    table: Table, columns: Sequence[str] | None = None, key: str | None = None, but: Sequence[str] = ()
) -> pd.DataFrame:
    """The variables `but` some, or those in `columns`, indexed by the row labels.

    ID columns are never among the variables. A column of text, dates, totals or nothing is left out with
    a warning, and a word in a column of numbers is an error. `key` is a column known to label the rows.
    """
    frame = table.frame
    chosen = [table.resolve(name) for name in columns or ()]
    ids = _id_columns(table, key, chosen, but)
    # A column that the user named comes first, then the file's own row names, then any other ID.
    named_outright = ids and (key or table.options.id)
    labelling = ids if named_outright else [j for j in ids if tells_rows_apart(frame.iloc[:, j])] or ids
    use_column = named_outright or (ids and not table.has_row_names)
    index = (
        pd.Index(frame.iloc[:, labelling[0]].to_numpy(), name=frame.columns[labelling[0]])
        if use_column
        else frame.index
    )
    variables = table.select(numbers=columns) if columns else _variables(table, ids, but)
    return variables.set_axis(index, axis=0)


def warn_of_named_totals(table: Table, variables: pd.DataFrame) -> None:
    """Warn of columns that were taken unasked, and may be the totals of some others."""
    if not table.is_transposed and (names := [name for name in variables.columns if is_summary_name(name)]):
        warn(
            f"{table.source}: {listing(names)} is named as a total or a mean, but is not that of all the "
            f"other columns, so it is analysed. To leave it out, give {ask_for_names('exclude', names)}."
        )


def _id_columns(table: Table, key: str | None, chosen: list[str], but: Sequence[str]) -> list[int]:
    """The positions of the columns that identify rows, the surest first."""
    frame, asked = table.frame, table.options.id
    if asked is False:
        return []
    names = [str(name) for name in frame.columns]
    given = [names.index(table.resolve(name, ask("id"))) for name in (asked, key) if name]
    named = [j for j, name in enumerate(names) if is_id_name(name) and is_named_id(name, frame.iloc[:, j])]
    named += [j for j in id_columns(frame) if not is_id_name(names[j])]
    text = [j for j in _text_columns(frame) if tells_rows_apart(frame.iloc[:, j]) and _is_text(table, j)]
    found = [
        j for j in dict.fromkeys(given + named + text[:1]) if j in given or names[j] not in (*chosen, *but)
    ]
    if unsure := [
        names[j] for j in found if j not in given and not chosen and may_be_data(names[j], frame.iloc[:, j])
    ]:
        warn(
            f"{table.source}: columns named as IDs are not analysed: {listing(unsure)}. "
            f"If they are data, rename them or give {ask('id', False)}."
        )
    first = frame.iloc[:, 0]
    if not (given or named or chosen or names[0] in but) and len(names) > 1 and counts_up(first, 6):
        warn(
            f"{table.source}: column {names[0]!r} counts the rows, so it is taken as their labels. "
            f"To analyse it, give {ask('id', False)}."
        )
        found.append(0)
    return found


def _text_columns(frame: pd.DataFrame) -> list[int]:
    return [j for j, dtype in enumerate(frame.dtypes) if not pd.api.types.is_any_real_numeric_dtype(dtype)]


def _is_text(table: Table, j: int) -> bool:
    """Whether a column is labels, as opposed to numbers of which some are mistyped or carry a unit."""
    column = table.frame.iloc[:, j]
    if pd.api.types.is_numeric_dtype(column):
        return False
    if not table.numbers_and_words(column)[1].size:  # codes such as 007, or a factor
        return isinstance(column.dtype, pd.CategoricalDtype) or (j == 0 and tells_rows_apart(column))
    return holds_words(column, 0.75) and (
        holds_dates(column.name, column) or not holds_dressed_numbers(column)
    )


def _variables(table: Table, ids: list[int], but: Sequence[str]) -> pd.DataFrame:
    taken = np.flatnonzero(table.frame.columns.isin(but)).tolist()
    ids = [*ids, *taken]
    frame = table.frame.copy(deep=False)
    texts = _text_columns(frame)
    reasons = dict.fromkeys([] if table.is_transposed else date_columns(frame), "hold dates")
    for j in (j for j in texts if j not in ids and j not in reasons):
        if _is_text(table, j):
            reasons[j] = "hold value labels" if table.codes(frame.columns[j]) else "hold text"
        else:
            frame.isetitem(j, table.as_numbers(frame.iloc[:, j]).array)
    reasons |= {int(j): "are empty" for j in np.flatnonzero(frame.isna().all())}
    reasons = {j: reasons[j] for j in sorted(reasons) if j not in ids}
    kept = [j for j in range(frame.shape[1]) if j not in reasons and j not in ids]
    if not kept:
        remedy = f"If they were read wrongly, give {ask('sep')} or {ask('decimal')}."
        if dates := [frame.columns[j] for j in reasons if reasons[j] == "hold dates" and j not in texts]:
            remedy = f"{listing(dates)} pass for dates; if they are measurements, rename them."
        raise InputError(
            f"{table.source} has no column of numbers to analyse; its columns are {listing(frame.columns)}. "
            + (_BY_NAME if "hold value labels" in reasons.values() else remedy)
        )
    reasons |= dict.fromkeys(_totals(frame, kept, taken), "sum up the others")
    kept = [j for j in kept if j not in reasons]
    for reason in dict.fromkeys(reasons.values()):
        names = listing(frame.columns[j] for j in sorted(reasons) if reasons[j] == reason)
        warning = f"{table.source}: columns that {reason} were left out: {names}."
        warning += f" {_BY_NAME}" if reason == "hold value labels" else ""
        left_out(table.source, f"{names} ({_IN_BRIEF[reason]})", warning)
    return frame.iloc[:, kept]


def _totals(frame: pd.DataFrame, kept: list[int], taken: list[int]) -> set[int]:
    """Those of `kept` that sum up the rest of them, the columns `taken` for another set, or both."""
    groups = [kept]
    if taken := [j for j in taken if frame.dtypes.iloc[j].kind in "iuf"]:
        named = [j for j in kept if may_be_summary(str(frame.columns[j]))]
        groups += [sorted(kept + taken), *([*taken, j] for j in named)]
    totals = {group[k] for group in groups for k in summary_columns(frame.iloc[:, group])} - set(taken)
    return totals if len(totals) < len(kept) else set()

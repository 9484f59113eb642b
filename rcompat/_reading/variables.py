"""Wide data: every variable of a table as numbers, with its ID columns set apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask
from rcompat._base.wording import listing
from rcompat._reading.ids import is_id_name, is_named_id, may_be_data, tells_rows_apart
from rcompat._reading.outline import TOTAL
from rcompat._reading.table import Table

# A number with a sign of currency, percent or debit, or a fraction with any unit. 1a or 5 mg may be a label.
_DECORATED = r"[-<>$€£( ]*(?:\d[\d.,]* ?[-%$€£)]?|\d+[.,]\d+ ?\D{1,6})"


def numeric_variables(
    table: Table, columns: Sequence[str] | None = None, key: str | None = None
) -> pd.DataFrame:
    """The variables, or those in `columns`, indexed by the row labels.

    ID columns are never among the variables. A column that is all text or empty is left out with a
    warning, and a word in a column of numbers is an error. `key` is a column known to label the rows.
    """
    frame = table.frame
    chosen = [table.resolve(name) for name in columns or ()]
    ids = _id_columns(table, key, chosen)
    # A column that the user named comes first, then the file's own row names, then any other ID.
    named_outright = ids and (key or table.options.id)
    labelling = ids if named_outright else [j for j in ids if tells_rows_apart(frame.iloc[:, j])] or ids
    use_column = named_outright or (ids and not table.has_row_names)
    index = (
        pd.Index(frame.iloc[:, labelling[0]].to_numpy(), name=frame.columns[labelling[0]])
        if use_column
        else frame.index
    )
    variables = table.select(numbers=columns) if columns else _variables(table, ids)
    return variables.set_axis(index, axis=0)


def _id_columns(table: Table, key: str | None, chosen: list[str]) -> list[int]:
    """The positions of the columns that identify rows, the surest first."""
    frame, asked = table.frame, table.options.id
    if asked is False:
        return []
    names = [str(name) for name in frame.columns]
    given = [names.index(table.resolve(name, ask("id"))) for name in (asked, key) if name]
    named = [j for j, name in enumerate(names) if is_id_name(name) and is_named_id(name, frame.iloc[:, j])]
    text = [j for j in _text_columns(frame) if tells_rows_apart(frame.iloc[:, j]) and _is_text(table, j)]
    found = [j for j in dict.fromkeys(given + named + text[:1]) if j in given or names[j] not in chosen]
    if unsure := [
        names[j] for j in found if j not in given and not chosen and may_be_data(names[j], frame.iloc[:, j])
    ]:
        warn(
            f"{table.source}: columns named as IDs are not analysed: {listing(unsure)}. "
            f"If they are data, rename them or give {ask('id', False)}."
        )
    first = frame.iloc[:, 0]
    if not (given or named or chosen) and len(frame) > 5 and len(names) > 1 and _runs_in_sequence(first):
        warn(
            f"{table.source}: column {names[0]!r} counts the rows, so it is taken as their labels. "
            f"To analyse it, give {ask('id', False)}."
        )
        found.append(0)
    return found


def _runs_in_sequence(column: pd.Series) -> bool:
    return pd.api.types.is_integer_dtype(column) and bool((column.diff().iloc[1:] == 1).all())


def _text_columns(frame: pd.DataFrame) -> list[int]:
    return [j for j, dtype in enumerate(frame.dtypes) if not pd.api.types.is_any_real_numeric_dtype(dtype)]


def _is_text(table: Table, j: int) -> bool:
    """Whether a column is labels, as opposed to numbers of which some are mistyped or carry a unit."""
    column = table.frame.iloc[:, j]
    if pd.api.types.is_numeric_dtype(column):
        return False
    parsed, words = table.numbers_and_words(column)
    if not words.size:  # codes such as 007, or a factor
        return isinstance(column.dtype, pd.CategoricalDtype) or (j == 0 and tells_rows_apart(column))
    decorated = column.dropna().astype(str).str.fullmatch(_DECORATED).mean() > 0.5
    return bool(words.size > 3 * np.count_nonzero(~np.isnan(parsed)) and not decorated)


def _variables(table: Table, ids: list[int]) -> pd.DataFrame:
    frame = table.frame.copy(deep=False)
    left_out = {}
    for j in _text_columns(frame):
        if j not in ids and _is_text(table, j):
            left_out[j] = "hold text"
        elif j not in ids:
            frame.isetitem(j, table.as_numbers(frame.iloc[:, j]).array)
    left_out |= {int(j): "are empty" for j in np.flatnonzero(frame.isna().all()) if j not in ids}
    kept = [j for j in range(frame.shape[1]) if j not in left_out and j not in ids]
    if not kept:
        raise InputError(
            f"{table.source} has no column of numbers to analyse; its columns are {listing(frame.columns)}. "
            f"If they were read wrongly, give {ask('sep')} or {ask('decimal')}."
        )
    if len(kept) > 2 and TOTAL.fullmatch(str(frame.columns[kept[-1]])):
        others, last = frame.iloc[:, kept[:-1]], frame.iloc[:, kept[-1]]
        if any(
            np.allclose(last, summary, rtol=1e-3, equal_nan=True)
            for summary in (others.sum(axis=1), others.mean(axis=1))
        ):
            left_out[kept.pop()] = "sum up the others"
    for reason in dict.fromkeys(left_out.values()):
        names = [frame.columns[j] for j in left_out if left_out[j] == reason]
        warn(f"{table.source}: columns that {reason} were left out: {listing(names)}.")
    return frame.iloc[:, kept]

"""What stands among the columns of a wide frame or list, and may be no response or treatment."""

from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError, warn
from rcompat._base.frames import from_polars
from rcompat._base.keywords import ask, ask_for_names, is_option
from rcompat._base.wording import listing
from rcompat._guesses.dates import date_columns
from rcompat._guesses.ids import far_from_the_rest, id_columns, is_id_name
from rcompat._guesses.strata import says_variable

_TALLEST_TABLE = 15
_AS_BLOCKS = (
    "Each of the {n:,} sequences is taken as a block, where scipy would see a treatment. "
    "Give np.column_stack(data) for treatments, or np.vstack(data) for blocks."
)


def warn_of_labels_among_counts(frame: pd.DataFrame) -> None:
    """Warn of a frame that is taken as a two-way table, but has no row labels and may hold them."""
    if frame.index.name is not None or frame.index.dtype.kind != "i" or is_option("id"):
        return
    if frame.columns.inferred_type == "string" and len(frame) > _TALLEST_TABLE:
        warn(
            f"The data are taken as a table of counts. If each row is an observation, give {ask('row')} "
            f"and {ask('col')}."
        )
        return
    ids = id_columns(frame)
    if names := [name for j, name in enumerate(frame.columns) if j in ids or says_variable(name)]:
        warn(
            f"The numbers in {listing(names)} are analysed as counts, but look like the labels of the rows. "
            f"If they are, give data.set_index({names!r})."
        )


def warn_of_labels_among_treatments(frame: pd.DataFrame) -> None:
    """Warn of IDs and dates, wherever they stand. A command has set apart those that it knows by name."""
    places = set() if is_option("id") else {*id_columns(frame), *date_columns(frame)}
    if frame.columns.inferred_type == "string" and all(dtype.kind in "iuf" for dtype in frame.dtypes):
        places |= set(far_from_the_rest(frame))
    if names := list(frame.columns[sorted(places)]):
        name = names[0] if len(names) == 1 else names
        remedy = f"give {ask('block', name)}"
        if frame.index.name is not None or frame.duplicated(names).any():
            remedy = f"give data.drop(columns={names!r})"
        if is_option("exclude"):
            remedy = f"give {ask_for_names('exclude', names)}"
        warn(
            f"Column {listing(names)} is analysed as a treatment, but looks like the labels of the blocks. "
            f"If it is, {remedy}."
        )


def treatments_of_list(data: Any) -> Any:
    """A list of Series as a frame with a column for each, as scipy takes samples."""
    if not isinstance(data, list | tuple) or not data:
        return data
    items = [from_polars(item) for item in data]
    if not any(isinstance(item, pd.Series) for item in items):
        # Plain lists are also how a table is typed, so only long ones are in doubt.
        least = {np.ndarray: len(items), list: max(2 * len(items), 6), tuple: max(2 * len(items), 6)}
        if all(len(item) >= least[type(item)] if type(item) in least else False for item in items):
            warn(_AS_BLOCKS.format(n=len(items)))
        return data
    series = [item for item in items if isinstance(item, pd.Series)]
    index, is_numbered = series[0].index, all(pd.api.types.is_integer(values.name) for values in series)
    is_by_unit = is_id_name(index.name) if isinstance(index.name, str) else index.dtype.kind == "i"
    if is_numbered and not is_by_unit and index.dtype.kind == "O" and len(items) >= len(index):
        return pd.DataFrame(items)  # the rows of a frame, as iterrows gives them
    is_tall = len(index) >= len(items) or (isinstance(index, pd.RangeIndex) and not is_numbered)
    is_by_name = len(series) == len(items) and len({values.name for values in series} - {None}) == len(items)
    if not (is_by_unit and is_tall) or any(np.ndim(item) != 1 for item in items):
        raise InputError(
            "data is a list of Series, which could be the treatments or the blocks. "
            "Give pd.concat(data, axis=1) for treatments, or pd.DataFrame(data) for blocks."
        )
    columns = _side_by_side(items, series)
    return columns.set_axis([values.name for values in series] if is_by_name else columns.columns + 1, axis=1)


def _side_by_side(items: list[Any], series: list[pd.Series]) -> pd.DataFrame:
    """By position, as in scipy, unless the Series have the same labels in another order or in part."""
    first = series[0].index
    differ = [values.index for values in series if not values.index.equals(first)]
    if any(index.isin(first).any() for index in differ) or len({len(item) for item in items}) > 1:
        raise InputError(
            "The treatments differ in their length or in their row labels. Give pd.concat(data, axis=1) to "
            "match them by label, or equally long arrays in np.column_stack(data) to match them by position."
        )
    return pd.DataFrame({k: pd.Series(item).array for k, item in enumerate(items)}, None if differ else first)

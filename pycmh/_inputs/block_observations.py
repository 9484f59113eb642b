"""The observations of a block design, from long or wide data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.arrays import Ints
from pycmh._inputs.levels import Levels, encode, numbered, of_axis, reorder
from pycmh._inputs.long_data import by_repeating, warn_of_overlooked_counts
from pycmh._inputs.records import cross
from pycmh._inputs.scores import Role
from pycmh._inputs.tables import check_distinct, names_of
from pycmh._inputs.wide_frames import treatments_of_list, warn_of_labels_among_treatments
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame, column, from_polars
from rcompat._base.keywords import ask, is_option
from rcompat._base.wording import listing
from rcompat._guesses.labels import warn_of_merged_cells, without_blanks
from rcompat._guesses.summaries import without_summaries

TREATMENTS = Role("treatment", "treatment_scores", "treatment_order", "block")
RESPONSES = Role("response", "scores", "response_order")


@dataclass(frozen=True, eq=False)
class Observations:
    """The observations of a block design. `treatment` and `block` are codes, -1 where missing."""

    response: pd.Series
    treatment: Ints
    block: Ints
    treatments: Levels
    blocks: pd.Index
    absent: int = 0
    is_wide: bool = False
    totals: tuple[object, ...] = ()


def read_observations(
    data: Any, response: Any, treatment: Any, block: Any, treatment_order: Any = None
) -> Observations:
    """The observations of long data if columns are named, and otherwise of blocks x treatments."""
    if np.ndim(response) > 0 and not isinstance(response, tuple):
        raise InputError("Give one table of blocks x treatments, such as np.column_stack(samples).")
    if response is None and treatment is None:
        observed = _wide(data if block is None else _indexed(as_frame(data, "data"), block))
    elif response is None or treatment is None or block is None:
        raise InputError(
            "Long data needs all of response=, treatment= and block=. "
            "Wide data needs none: it has a row for each block and a column for each treatment."
        )
    else:
        observed = _long(as_frame(data, "data"), response, treatment, block)
    codes, treatments = reorder(observed.treatment, observed.treatments, treatment_order, TREATMENTS.order)
    return replace(observed, treatment=codes, treatments=treatments)


def _long(frame: pd.DataFrame, response: Any, treatment: Any, block: Any) -> Observations:
    blocking = names_of(block, frame)
    check_distinct([response, treatment, *blocking])
    codes, treatments = encode(column(frame, treatment, "treatment"))
    in_block, blocks, absent = cross([column(frame, name, "block") for name in blocking], len(frame))
    responses = without_blanks(column(frame, response, "response"))
    warn_of_merged_cells(frame, [treatment, *blocking])
    # A table's cells give each treatment several rows in a block, one for each response.
    if frame.shape[1] > len(blocking) + 2 and len(frame) >= 2 * len(treatments) * len(blocks):
        remedy = _by_another_command if is_option("block") else by_repeating
        warn_of_overlooked_counts(frame, [response, treatment, *blocking], remedy)
    return Observations(responses, codes, in_block, treatments, blocks, absent)


def _by_another_command(name: Any) -> str:
    return f"use 'pycmh table' with --row, --col, --strata and --count {name}"


def _for_long_data() -> str:
    return f"For long data, give {ask('response')} and {ask('treatment')} too."


def _indexed(frame: pd.DataFrame, block: Any) -> pd.DataFrame:
    names = names_of(block, frame)
    indexed = frame.set_index([column(frame, name, "block") for name in names]).drop(columns=names)
    if indexed.index.has_duplicates:
        raise InputError(
            f"block: {listing(indexed.index[indexed.index.duplicated()][:1])} labels more than one row. "
            f"Wide data has one row a block. {_for_long_data()}"
        )
    return indexed


def _wide(data: Any) -> Observations:
    data = from_polars(treatments_of_list(data))
    totals: list[object] = []
    if isinstance(data, pd.DataFrame | dict):
        frame = as_frame(data, "data")
        if any(dtype.kind == "O" for dtype in frame.dtypes):
            frame = frame.apply(without_blanks)
        if all(dtype.kind in "iuf" for dtype in frame.dtypes):
            frame, totals = without_summaries(frame, "data")
        treatments, blocks = of_axis(frame.columns.to_flat_index(), "data"), frame.index
        responses = _stacked(frame)
        if numeric_responses(responses) is not None:
            warn_of_labels_among_treatments(frame)
    else:
        array = _wide_array(data)
        treatments, blocks = numbered(array.shape[1]), numbered(len(array)).labels
        responses = without_blanks(pd.Series(array.ravel(), copy=False).infer_objects())
    block, treatment = np.indices((len(blocks), len(treatments))).reshape(2, -1)
    return Observations(responses, treatment, block, treatments, blocks, is_wide=True, totals=tuple(totals))


def _wide_array(data: Any) -> np.ndarray:
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError("data has rows of different lengths. Put NaN where a treatment is absent.") from None
    if array.ndim != 2:
        raise InputError(f"data must be a table of blocks x treatments; it has {array.ndim} axes.")
    return np.where(data.mask, np.nan, array) if np.ma.is_masked(data) else array


def _stacked(frame: pd.DataFrame) -> pd.Series:
    """The cells row by row, keeping a type that the columns share."""
    columns = [values for _, values in frame.items()]
    filled = [values for values in columns if values.notna().any()]
    if not filled:
        raise InputError("The data hold no information on association: there are no observations.")
    text = [values for values in filled if numeric_responses(values.dropna().infer_objects()) is None]
    if text and len(text) < len(filled):
        odd = text[0][[not pd.api.types.is_number(cell) for cell in text[0]]].dropna()
        raise InputError(
            f"Column {odd.name!r} is not numeric like the others: row {listing(odd.index[:1])} holds "
            f"{listing(odd.iloc[:1])}. In wide data every column is a treatment, but for one named by "
            f"{ask('block')}. {_for_long_data()}"
        )
    if not text:
        if frame.dtypes.eq(np.int64).all():
            return pd.Series(frame.to_numpy().ravel(), copy=False)
        floats = np.full(frame.shape, np.nan)
        for k, values in enumerate(columns):
            floats[values.notna().to_numpy(), k] = values.dropna()
        return pd.Series(floats.ravel(), copy=False)
    shared = filled[0].dtype if all(values.dtype == filled[0].dtype for values in filled) else object
    return pd.Series(frame.to_numpy(object).ravel(), dtype=shared)


def numeric_responses(responses: pd.Series) -> np.ndarray | None:
    """Numeric responses, integers kept whole so that large ones do not tie; else None."""
    if responses.dtype.kind not in "biuf":
        return None
    if isinstance(responses.dtype, np.dtype):
        return responses.to_numpy()
    return responses.to_numpy(np.float64, na_value=np.nan)

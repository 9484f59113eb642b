"""From long or wide data to a design: treatments are rows, responses or ranks columns, and blocks strata."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycmh._analysis import Analysis
from pycmh._covariance import cross_product
from pycmh._design import Records, check_distinct, cross, names_of
from pycmh._levels import Levels, encode, numbered, of_axis, reorder
from pycmh._margin import Floats, Ints, compact
from pycmh._ranks import doubled_ranks
from pycmh._scores import Role, Scores, resolve
from rcompat._checks import as_frame, column, from_polars
from rcompat._errors import InputError, listing, warn
from rcompat._reading._ids import could_label, is_id_name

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
    return Observations(column(frame, response, "response"), codes, in_block, treatments, blocks, absent)


def _indexed(frame: pd.DataFrame, block: Any) -> pd.DataFrame:
    names = names_of(block, frame)
    indexed = frame.set_index([column(frame, name, "block") for name in names]).drop(columns=names)
    if indexed.index.has_duplicates:
        raise InputError(
            f"block: {listing(indexed.index[indexed.index.duplicated()][:1])} labels more than one row. "
            "Wide data has one row a block. For long data, give response= and treatment= too."
        )
    return indexed


def _warn_of_labels_among_treatments(frame: pd.DataFrame) -> None:
    name, first = frame.columns[0], frame.iloc[:, 0]
    if isinstance(name, str) and is_id_name(name) and could_label(first) and first.is_monotonic_increasing:
        warn(
            f"Column {name!r} is analysed as a treatment, but looks like the labels of the blocks. "
            f"If it is, give block={name!r}."
        )


def _wide(data: Any) -> Observations:
    data = from_polars(data)
    if isinstance(data, pd.DataFrame | dict):
        frame = as_frame(data, "data")
        treatments, blocks = of_axis(frame.columns.to_flat_index(), "data"), frame.index
        responses = _stacked(frame)
        if frame.index.name is None and _numbers(responses) is not None:
            _warn_of_labels_among_treatments(frame)
    else:
        array = _wide_array(data)
        treatments, blocks = numbered(array.shape[1]), numbered(len(array)).labels
        responses = pd.Series(array.ravel(), copy=False).infer_objects()
    block, treatment = np.indices((len(blocks), len(treatments))).reshape(2, -1)
    return Observations(responses, treatment, block, treatments, blocks, is_wide=True)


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
    text = [values for values in filled if _numbers(values.dropna().infer_objects()) is None]
    if text and len(text) < len(filled):
        odd = text[0][[not pd.api.types.is_number(cell) for cell in text[0]]].dropna()
        raise InputError(
            f"Column {odd.name!r} is not numeric like the others: row {listing(odd.index[:1])} holds "
            f"{listing(odd.iloc[:1])}. In wide data every column is a treatment, but for one named by "
            "block=. For long data, give response= and treatment= too."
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


def _numbers(responses: pd.Series) -> np.ndarray | None:
    """Numeric responses, integers kept whole so that large ones do not tie; else None."""
    if responses.dtype.kind not in "biuf":
        return None
    if isinstance(responses.dtype, np.dtype):
        return responses.to_numpy()
    return responses.to_numpy(np.float64, na_value=np.nan)


def block_analysis(
    observed: Observations, scores: Any, treatment_scores: Any = "auto", response_order: Any = None
) -> tuple[Analysis, Floats | None]:
    """The scored design, and the response of each of its cells as a number, if it is one."""
    ranked = isinstance(scores, str) and scores in ("rank", "midrank")
    values = _numbers(observed.response) if response_order is None else None
    if values is None or not ranked:
        col, responses = reorder(*encode(observed.response), response_order, RESPONSES.order)
        values = _ordinal_values(col, responses)
    if ranked:
        if values is None:
            raise InputError(
                f"The responses are text ({listing(responses.labels)}), which cannot be ranked. Give "
                "response_order=[lowest, ..., highest], or scores='value' to test them as categories."
            )
        col, responses = _ranked(values, observed)
    count = np.ones(len(col))
    records = Records(
        observed.treatment,
        col,
        observed.block,
        count,
        observed.treatments,
        responses,
        observed.blocks,
        observed.absent,
    )
    design, kept = records.design()
    design = replace(design, dropped=replace(design.dropped, _is_wide=observed.is_wide))
    by_value = ranked or (isinstance(scores, str) and scores == "value")
    response_scores = resolve("auto" if by_value else scores, design, 1, RESPONSES)
    if isinstance(response_scores, Scores):
        if ranked:
            response_scores = replace(response_scores, rule="midrank")
        elif response_scores.rule == "given" and response_scores.by_level() is not None:
            values = np.zeros(len(kept))
            values[kept] = response_scores.entries[design.layout.cells.col_entry]
    both = (resolve(treatment_scores, design, 0, TREATMENTS), response_scores)
    numbers = None if values is None else values[kept].astype(np.float64, copy=False)
    return Analysis(design, both, (TREATMENTS, RESPONSES)), numbers


def _ordinal_values(codes: Ints, levels: Levels) -> Floats | None:
    by_level = np.arange(1.0, len(levels) + 1) if levels.ordered else levels.values
    return None if by_level is None else np.append(by_level, np.nan)[codes]


def _ranked(values: np.ndarray, observed: Observations) -> tuple[Ints, Levels]:
    """Each distinct midrank is a column, as in the paper's Table 6.2. The smallest response has rank 1."""
    present = ~pd.isna(values) & (observed.treatment >= 0) & (observed.block >= 0)
    col = np.full(len(values), -1)
    col[present], doubled = compact(doubled_ranks(values[present], observed.block[present]))
    name = "rank" if observed.response.name is None else f"rank of {observed.response.name}"
    return col, Levels(pd.Index(doubled / 2, name=name), values=doubled / 2)


def describe_design(analysis: Analysis) -> str:
    rows = analysis.design.layout.rows
    replicated = bool((rows.count > 1).any())
    kind = "incomplete"
    if (rows.widths == rows.n_levels).all():
        kind = "complete"
    elif not replicated and np.ptp(rows.widths) == 0 and analysis.obstacle("rmeans") is None:
        meetings = cross_product(rows.matrix(), rows.matrix())[np.triu_indices(rows.n_levels, 1)]
        kind = "incomplete" if np.ptp(meetings) else "balanced incomplete"
    return f"{kind} blocks" + (" with replicates" if replicated else "")

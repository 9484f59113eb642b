"""Block designs: treatments are the rows, responses or their ranks the columns, and blocks the strata."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycmh._additive import f_test
from pycmh._analysis import Analysis, check_types
from pycmh._cmh import ALL_TYPES, CMHResult, result_fields
from pycmh._covariance import cross_product
from pycmh._design import Records, check_distinct, cross, names_of
from pycmh._layout import Floats, Ints, compact
from pycmh._levels import Levels, encode, numbered, of_axis, reorder
from pycmh._permutation import MonteCarlo
from pycmh._ranks import doubled_ranks
from pycmh._results import FTest, counted
from pycmh._scores import Role, Scores, resolve
from rcompat._checks import as_frame, column, from_polars
from rcompat._errors import InputError, listing
from rcompat._result import Section

TREATMENTS = Role("treatment", "treatment_scores", "treatment_order")
RESPONSES = Role("response", "scores", "response_order")

_HYPOTHESES = {
    "general": "Response distributions differ",
    "rmeans": "Treatment mean scores differ",
    "cmeans": "Responses differ in treatment score",
    "cor": "Trend across treatments",
}


@dataclass(frozen=True, eq=False, repr=False)
class BlockResult(CMHResult):
    """The CMH tests of a block design: a `CMHResult` with treatments as rows and responses as columns.

    ``rmeans`` extends Friedman's test, ``cor`` Page's and ``general`` Anderson's.

    Attributes
    ----------
    f_test : FTest or None
        The parametric test, on the responses themselves and not their ranks. None if they are not finite
        numbers or ordered categories, or if the design leaves no degrees of freedom for error.
    design : str
        Whether the blocks are complete, balanced incomplete or neither, and whether they hold replicates.
    """

    f_test: FTest | None
    design: str

    def _sections(self) -> list[Section]:
        return [
            "Cochran-Mantel-Haenszel tests for a block design",
            f"{counted(self.n, 'observation')} in {counted(self.n_strata, 'block')}; {self.design}",
            *self._tests(_HYPOTHESES),
            *([] if self.f_test is None else [f"Parametric test of treatments: {self.f_test}"]),
            *self._analysis.describe(0),
            *self._analysis.describe(1),
            *self._notes(),
            *self.dropped._lines("treatment", "response", "block"),
        ]


@dataclass(frozen=True, eq=False)
class Plots:
    """The observations of a block design. `treatment` and `block` are codes, -1 where missing."""

    response: pd.Series
    treatment: Ints
    block: Ints
    treatments: Levels
    blocks: pd.Index
    absent: int = 0


def read_plots(data: Any, response: Any, treatment: Any, block: Any, treatment_order: Any = None) -> Plots:
    """The observations of long data if columns are named, and otherwise of blocks x treatments."""
    named = [name is not None for name in (response, treatment, block)]
    if any(named) and not all(named):
        raise InputError(
            "Long data needs all of response=, treatment= and block=. "
            "Wide data needs none: it has a row for each block and a column for each treatment."
        )
    plots = (
        _long_plots(as_frame(data, "data"), response, treatment, block) if all(named) else _wide_plots(data)
    )
    codes, treatments = reorder(plots.treatment, plots.treatments, treatment_order, TREATMENTS.order)
    return replace(plots, treatment=codes, treatments=treatments)


def _long_plots(frame: pd.DataFrame, response: Any, treatment: Any, block: Any) -> Plots:
    blocking = names_of(block, frame)
    check_distinct([response, treatment, *blocking])
    codes, treatments = encode(column(frame, treatment, "treatment"))
    in_block, blocks, absent = cross([column(frame, name, "block") for name in blocking], len(frame))
    return Plots(column(frame, response, "response"), codes, in_block, treatments, blocks, absent)


def _wide_plots(data: Any) -> Plots:
    data = from_polars(data)
    if isinstance(data, pd.DataFrame | dict):
        frame = as_frame(data, "data")
        treatments, blocks = of_axis(frame.columns.to_flat_index(), "data"), frame.index
        responses = _stacked(frame)
    else:
        array = _wide_array(data)
        treatments, blocks = numbered(array.shape[1]), numbered(len(array)).labels
        responses = pd.Series(array.ravel(), copy=False).infer_objects()
    block = np.repeat(np.arange(len(blocks)), len(treatments))
    return Plots(responses, np.tile(np.arange(len(treatments)), len(blocks)), block, treatments, blocks)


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
    text = [values.name for values in filled if _numbers(values.infer_objects()) is None]
    if text and len(text) < len(filled):
        raise InputError(
            f"Column {listing(text)} is not numeric like the others. In wide data every column is a "
            "treatment: move block labels to the index. For long data, name response, treatment and block."
        )
    if not text:
        values = (
            frame.to_numpy() if frame.dtypes.eq(np.int64).all() else frame.to_numpy(float, na_value=np.nan)
        )
        return pd.Series(values.ravel(), copy=False)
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
    plots: Plots, scores: Any, treatment_scores: Any = "auto", response_order: Any = None
) -> tuple[Analysis, Floats | None]:
    """The scored design, and the response of each of its cells as a number, if it is one."""
    ranked = isinstance(scores, str) and scores in ("rank", "midrank")
    values = _numbers(plots.response) if response_order is None else None
    if values is None or not ranked:
        col, responses = reorder(*encode(plots.response), response_order, RESPONSES.order)
        values = _ordinal_values(col, responses)
    if ranked:
        if values is None:
            raise InputError(
                f"The responses are text ({listing(responses.labels)}), which cannot be ranked. Give "
                "response_order=[lowest, ..., highest], or scores='value' to test them as categories."
            )
        col, responses = _ranked(values, plots)
    count = np.ones(len(col))
    records = Records(
        plots.treatment, col, plots.block, count, plots.treatments, responses, plots.blocks, plots.absent
    )
    design, kept = records.design()
    by_value = ranked or (isinstance(scores, str) and scores == "value")
    response_scores = resolve("auto" if by_value else scores, design, 1, RESPONSES)
    if isinstance(response_scores, Scores):
        if ranked:
            response_scores = replace(response_scores, rule="midrank")
        elif response_scores.rule == "given" and response_scores.by_level() is not None:
            values = np.zeros(len(kept))
            values[kept] = response_scores.entries[design.layout.col_entry]
    both = (resolve(treatment_scores, design, 0, TREATMENTS), response_scores)
    return Analysis(design, both, (TREATMENTS, RESPONSES)), None if values is None else values[kept].astype(
        float
    )


def _ordinal_values(codes: Ints, levels: Levels) -> Floats | None:
    by_level = np.arange(1.0, len(levels) + 1) if levels.ordered else levels.values
    return None if by_level is None else np.append(by_level, np.nan)[codes]


def _ranked(values: np.ndarray, plots: Plots) -> tuple[Ints, Levels]:
    """Each distinct midrank is a column, as in the paper's Table 6.2. The smallest response has rank 1."""
    present = ~pd.isna(values) & (plots.treatment >= 0) & (plots.block >= 0)
    col = np.full(len(values), -1)
    col[present], doubled = compact(doubled_ranks(values[present], plots.block[present]))
    name = "rank" if plots.response.name is None else f"rank of {plots.response.name}"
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


def block_test(
    data: Any,
    response: Any = None,
    treatment: Any = None,
    block: Any = None,
    scores: Any = "rank",
    *,
    treatment_scores: Any = "auto",
    treatment_order: Any = None,
    response_order: Any = None,
    types: Any = ALL_TYPES,
    n_permutations: int = 0,
    random_state: Any = 0,
    n_jobs: int | None = None,
) -> BlockResult:
    """Compare treatments in any block design: complete or not, with ties, replicates or missing values.

    Parameters
    ----------
    data : DataFrame or array
        Wide data, with blocks in rows, treatments in columns and NaN where a treatment is absent. Or long
        data, one row an observation, with the next three arguments.
    response, treatment : column name
    block : column name or list of them
    scores : {"rank", "value"}, sequence or dict
        ``"rank"`` replaces the responses by their midranks within blocks, the smallest first. ``"value"``
        takes them as rated: numbers as they are, and ordered categories as 1..k. Whatever else `cmh`
        takes as ``cscores`` scores the responses as rated.
    treatment_scores : str, sequence or dict
        As ``rscores`` in `cmh`. Only the trend test ``cor``, and ``cmeans``, need them.
    treatment_order, response_order : list, optional
        The labels from first to last, for text that has an order.
    types, n_permutations, random_state, n_jobs
        As in `cmh`.

    Returns
    -------
    BlockResult

    Examples
    --------
    >>> from pycmh import block_test, load_example
    >>> result = block_test(load_example("icecream"), scores="value")
    >>> result.general
    statistic = 32.8602, df = 29, p-value = 0.2834
    >>> result.rmeans
    statistic = 19.763, df = 5, p-value = 0.001384
    """
    kinds, plan = check_types(types), MonteCarlo(n_permutations, random_state, n_jobs)
    plots = read_plots(data, response, treatment, block, treatment_order)
    analysis, values = block_analysis(plots, scores, treatment_scores, response_order)
    del plots  # as large as the data, and no longer needed
    parametric = None
    if values is not None and np.isfinite(values).all() and analysis.obstacle("rmeans") is None:
        parametric = f_test(analysis.design.layout, values)
    return BlockResult(
        **result_fields(analysis, kinds, plan), f_test=parametric, design=describe_design(analysis)
    )

"""The mirror of R's ``vcdExtra::CMHtest``."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.statistics import MAX_ORDER, SCORED
from pycmh._inputs.counts import read_array
from pycmh._inputs.formula import formula_variables, subset_of
from pycmh._inputs.labelled_table import LabelledTable
from pycmh._inputs.levels import Levels
from pycmh._inputs.long_data import LongData, as_cells, is_nested, is_tally, of_columns, of_table
from pycmh._inputs.scored_table import with_scores
from pycmh._inputs.scores import COLUMNS, ROWS, ScoresLike, score_array, scores_by_label
from pycmh._inputs.tables import table_of_array, table_of_long
from pycmh._inputs.wide_frames import warn_of_labels_among_counts
from pycmh._methods.mirrors.cmhtest_result import CMHtestList, CMHtestResult
from pycmh._methods.mirrors.cmhtest_strata import RTable, StratumResults, overall_tests, stratum_tests
from rcompat._base.checks import check_choice, check_count, check_flag
from rcompat._base.errors import InputError, LimitError
from rcompat._base.frames import as_frame
from rcompat._base.types import Array, Frame, Labels
from rcompat._guesses.labels import without_blanks
from rcompat._r.arguments import match_arg

_R_TYPES = ("cor", "rmeans", "cmeans", "general")


def CMHtest(
    x: Array | str,
    strata: int | str | Iterable[int | str] | Frame | Array | None = None,
    rscores: ScoresLike = "integer",
    cscores: ScoresLike = "integer",
    types: str | Iterable[str] = _R_TYPES,
    overall: bool = False,
    details: bool | None = None,
    *,
    data: Frame | Array | None = None,
    subset: Array | None = None,
    dimnames: Mapping[str, Labels] | None = None,
) -> CMHtestResult | CMHtestList:
    """R's ``CMHtest``, from vcdExtra: the four generalized CMH tests in each stratum, and overall.

    Parameters
    ----------
    x : array, DataFrame, Series or str
        Counts in two or more dimensions, in any form that `cmh` takes. Or a formula, such as
        ``"Freq ~ row + col | stratum"``, ``"~ row + col"`` or ``"~ ."``, whose terms are column names and
        are never evaluated. Without a left side, a column named ``Freq`` is taken as the counts.
    strata : names or numbers, optional
        All the axes but two, counted from 1. By default those past the second.
        After a formula this place takes `data`, as in R.
    rscores, cscores : "integer", "midrank", sequence or None
        By default 1..k in the order of the levels, whatever their labels; text is sorted as R does in an
        English locale. ``"midrank"`` is midranks over n + 1 in each stratum. None leaves out the tests that
        need the scores.
    types : str or list of str
        From ``"cor"``, ``"rmeans"``, ``"cmeans"`` and ``"general"``, or ``"ALL"``.
    overall : bool
        Add the tests that control for the strata, under the key ``"ALL"``.
    details : bool, optional
        Add ``A``, ``V``, ``n`` and ``m`` to each stratum. By default as `overall`.
    data : DataFrame or table, optional
        The variables of a formula.
    subset : sequence of bool, optional
        The rows of `data` to use.
    dimnames : dict, optional
        For a plain array, the name of each axis with its labels.

    Returns
    -------
    CMHtestResult or CMHtestList
        The first for a two-way table, the second when there are strata.

    Examples
    --------
    >>> from pycmh import CMHtest
    >>> CMHtest([[10, 6, 2], [3, 7, 9]], types=["cor", "general"]).table.round(4)
              Chisq  Df    Prob
    cor      8.0495   1  0.0046
    general  8.0559   2  0.0178
    """
    overall = check_flag(overall, "overall")
    details = overall if details is None else check_flag(details, "details")
    if isinstance(x, str):
        if (data is None) == (strata is None):
            raise InputError("A formula needs its data, once: CMHtest('~ row + col | stratum', data=frame).")
        source = _of_formula(x, strata if data is None else data, subset, dimnames)
    elif data is not None or subset is not None:
        raise InputError("data= and subset= go with a formula, such as 'Freq ~ row + col | stratum'.")
    else:
        source = _of_table(x, strata, dimnames)
    given = (
        _r_scores(rscores, source.labelled.rows, "rscores"),
        _r_scores(cscores, source.labelled.cols, "cscores"),
    )
    scored = with_scores(source.labelled, *given)
    kinds = _kinds(types, rscores is not None, cscores is not None)
    cells = len(source.labelled.rows) * len(source.labelled.cols)
    if details and cells > MAX_ORDER:
        raise LimitError(f"details: {cells:,} cells are past the limit of {MAX_ORDER:,}. Say details=False.")
    tables = StratumResults(source, given, kinds, details, stratum_tests(scored, kinds))
    if not source.stratified:
        return replace(tables(0), dropped=source.labelled.dropped)
    places = {key: place for place, key in enumerate(tables.keys)}
    if len(places) < len(tables.keys):
        raise InputError("Two strata have labels that read the same as text, such as 1 and '1'. Rename one.")
    combined = overall_tests(scored, kinds, source.names) if overall else None
    return CMHtestList(combined, source.labelled.dropped, places, tables, source.has_dimnames)


def _of_formula(formula: str, data: Any, subset: Any, dimnames: Any) -> RTable:
    totals: tuple[str, ...] = ()
    if is_tally(data) or is_nested(data):
        data = as_cells(data, [])
    elif dimnames is not None or isinstance(data, np.ndarray) or hasattr(data, "dims"):
        counts, axes, totals = read_array(data, "data", dimnames)
        data = pd.DataFrame({"Freq": counts.ravel()})
        for axis, codes in zip(axes, np.indices(counts.shape), strict=True):
            labels = axis.labels
            data[labels.name] = pd.Categorical(labels[codes.ravel()], labels.dropna())
    frame = subset_of(as_frame(data, "data"), subset)
    long = of_columns(
        frame, *formula_variables(formula, frame), lambda name: f"begin the formula with `{name}` ~"
    )
    return _of_variables(replace(long, totals=long.totals + totals))


def _of_variables(long: LongData) -> RTable:
    variables = [without_blanks(variable) for variable in long.variables]
    complete = np.logical_and.reduce([variable.notna().to_numpy() for variable in variables])
    if complete.any() and not complete.all():
        # R drops incomplete rows first, so a label seen only there takes no place among the scores.
        variables = [
            *(variable.convert_dtypes().where(complete) for variable in variables[:2]),
            *variables[2:],
        ]
    labelled = table_of_long(replace(long, variables=variables), like_r=True)
    return RTable(_in_r_order(labelled), len(variables) > 2)


def _of_table(table: Any, strata: Any, dimnames: Any) -> RTable:
    if (long := of_table(table, "To choose, give strata=." if strata is None else None)) is not None:
        order = _axis_order(strata, [variable.name for variable in long.variables])
        return _of_variables(replace(long, variables=[long.variables[k] for k in order]))
    counts, axes, totals = read_array(table, "x", dimnames)
    if isinstance(table, pd.DataFrame):
        warn_of_labels_among_counts(table)
    order = _axis_order(strata, [axis.labels.name for axis in axes])
    labelled = table_of_array(counts.transpose(order), [axes[k] for k in order]).less(totals)
    is_labelled = isinstance(table, pd.DataFrame | Mapping) or hasattr(table, "dims")
    has_dimnames = dimnames is not None or is_labelled or any(axis.labels.dtype.kind == "O" for axis in axes)
    return RTable(_in_r_order(labelled), counts.ndim > 2, has_dimnames)


def _in_r_order(labelled: LabelledTable) -> LabelledTable:
    """R takes levels in the order in which they stand, whatever their labels say."""
    return replace(labelled, rows=Levels(labelled.rows.labels, True), cols=Levels(labelled.cols.labels, True))


def _axis_order(strata: Any, names: list[Any]) -> list[int]:
    """The two axes under test, and then the strata."""
    if strata is None:
        return list(range(len(names)))
    listed = [strata] if isinstance(strata, str) or not isinstance(strata, Iterable) else list(strata)
    if any(isinstance(axis, str) for axis in listed) and not any(names):
        raise InputError("strata: the axes have no names. Give their numbers, from 1, or add dimnames=.")
    layers = [
        names.index(check_choice(axis, "strata", names))
        if isinstance(axis, str)
        else check_count(axis, "strata") - 1
        for axis in listed
    ]
    tested = [axis for axis in range(len(names)) if axis not in layers]
    if len(tested) != 2 or len(layers) != len(names) - 2:
        raise InputError(
            f"strata must name all but two of the {len(names)} axes, counted from 1; got {strata!r}."
        )
    return tested + layers


def _r_scores(scores: Any, levels: Levels, argument: str) -> Any:
    """None, the name of the rank rule, or a score for every level."""
    if isinstance(scores, str):
        ranked = check_choice(scores, argument, ("integer", "midrank")) == "midrank"
        return "modridit" if ranked else np.arange(1, len(levels) + 1)
    if scores is None:
        return None
    role = ROWS if argument == ROWS.scores else COLUMNS
    if isinstance(scores, pd.Series) and isinstance(scores.index, pd.RangeIndex):
        scores = scores.to_numpy()
    if isinstance(scores, Mapping | pd.Series):
        return scores_by_label(scores, levels.labels, role)
    values = score_array(scores, role)
    if values.ndim != 1:
        raise InputError(f"{argument} must be one score a level. For scores that vary by stratum, use cmh.")
    return values.copy()


def _kinds(types: Any, has_rscores: bool, has_cscores: bool) -> list[str]:
    listed = [types] if isinstance(types, str) or not isinstance(types, Iterable) else list(types)
    asked = [match_arg(kind, "types", (*_R_TYPES, "ALL")) for kind in listed]
    kinds = [
        kind
        for kind in (SCORED if "ALL" in asked else dict.fromkeys(asked))
        if (has_rscores or not SCORED[kind][0]) and (has_cscores or not SCORED[kind][1])
    ]
    if not kinds:
        raise InputError(f"types={types!r} leaves no test that can be made with the scores given.")
    return kinds

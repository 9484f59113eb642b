"""The mirror of R's ``vcdExtra::CMHtest``."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.statistics import MAX_ORDER, SCORED
from pycmh._inputs.formula_data import formula_data
from pycmh._inputs.labelled_table import NO_INFORMATION
from pycmh._inputs.levels import Levels
from pycmh._inputs.scored_table import ScoredTable, with_scores
from pycmh._inputs.scores import COLUMNS, ROWS, ScoresLike, score_array, scores_by_label
from pycmh._methods.mirrors.cmhtest_formula import formula_result
from pycmh._methods.mirrors.cmhtest_result import CMHtestList, CMHtestResult
from pycmh._methods.mirrors.cmhtest_strata import RTable, StratumResults, overall_tests, stratum_tests
from pycmh._methods.mirrors.cmhtest_table import r_table
from rcompat._base.checks import check_choice, check_flag
from rcompat._base.errors import InputError, LimitError
from rcompat._base.types import Array, Frame, Labels
from rcompat._r.arguments import match_arg

_R_TYPES = ("cor", "rmeans", "cmeans", "general")
_OLDER_LABELS = "To fit the scores, labels seen only in incomplete rows are left out, as before R 4.4."


def CMHtest(
    x: Array | str | None = None,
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
    na_action: str | None = None,
    df: str = "rank",
    formula: str | None = None,
) -> CMHtestResult | CMHtestList:
    """R's ``CMHtest``, from vcdExtra: the four generalized CMH tests in each stratum, and overall.

    Parameters
    ----------
    x : array, DataFrame, Series or str
        Counts in two or more dimensions, in any form that `cmh` takes. Or a formula, such as
        ``"Freq ~ row + col | stratum"``, ``"col ~ row | stratum"`` or ``"~ ."``, which is never run as
        code. As in vcdExtra, a column named ``Freq`` holds the counts, and without one each row counts once.
        Any other name on the left is one more variable, and comes after those that precede ``|``.
    strata : names or numbers, optional
        All the axes but two, counted from 1. By default those past the second.
        After a formula this place takes `data`, as in R, unless that is given by name.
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
    na_action : {"na.pass", "na.omit", "na.exclude", "na.fail"}, optional
        For the rows of `data` with a missing value. By default they are left out, but their other labels
        stay among the levels, as in R since 4.4. ``"na.omit"`` and ``"na.exclude"`` leave those out too, and
        rows without a count. ``"na.fail"`` refuses the data.
    df : {"rank", "nominal"}
        The degrees of freedom: the rank of the covariance, or vcdExtra's, which count every row and column
        of the table. Those are too many where one is empty. The result has a note wherever the two differ.
    formula : str, optional
        R's name for `x` when that is a formula.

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
    if (x is None) == (formula is None) or not isinstance(formula, str | None):
        raise InputError("Give either x, a table of counts, or a formula as text with its data=.")
    x = formula if x is None else x
    overall = check_flag(overall, "overall")
    analyse = partial(
        _analyse,
        rscores=rscores,
        cscores=cscores,
        kinds=_kinds(types, rscores is not None, cscores is not None),
        overall=overall,
        details=overall if details is None else check_flag(details, "details"),
        is_nominal=check_choice(df, "df", ("rank", "nominal")) == "nominal",
    )
    if not isinstance(x, str):
        if data is not None or subset is not None or na_action is not None:
            raise InputError("data=, subset= and na_action= go with a formula, such as 'Freq ~ row + col'.")
        return analyse(r_table(x, strata, dimnames))
    if data is None:
        data, strata = strata, None
    if data is None or isinstance(strata, pd.DataFrame | pd.Series | Mapping):
        raise InputError("A formula needs its data, once: CMHtest('~ row + col | stratum', data=frame).")
    return formula_result(x, formula_data(data, x, dimnames), strata, subset, na_action, analyse)


def _analyse(
    source: RTable,
    rscores: Any,
    cscores: Any,
    kinds: list[str],
    overall: bool,
    details: bool,
    is_nominal: bool,
) -> CMHtestResult | CMHtestList:
    source, given, scored = _with_r_scores(source, rscores, cscores)
    labelled = source.labelled
    cells = len(labelled.rows) * len(labelled.cols)
    if details and cells > MAX_ORDER:
        raise LimitError(f"details: {cells:,} cells are past the limit of {MAX_ORDER:,}. Say details=False.")
    tables = StratumResults(source, given, kinds, details, stratum_tests(scored, kinds), is_nominal)
    remarks = source.remarks + (() if labelled.table.informative.any() else (f"{NO_INFORMATION}.",))
    if not source.stratified:
        result = tables(0)
        return replace(result, dropped=labelled.dropped, _remarks=remarks + result._remarks)
    places = {key: place for place, key in enumerate(tables.keys)}
    if len(places) < len(tables.keys):
        raise InputError("Two strata have labels that read the same as text, such as 1 and '1'. Rename one.")
    combined = overall_tests(scored, tables) if overall else None
    remarks += tables.df_notes(combined)
    return CMHtestList(combined, labelled.dropped, places, tables, source.has_dimnames, remarks)


def _with_r_scores(source: RTable, rscores: Any, cscores: Any) -> tuple[RTable, tuple[Any, Any], ScoredTable]:
    """Scores may leave out the labels of incomplete rows, as they had to before R 4.4."""
    labelled = source.labelled
    try:
        given = _r_scores(rscores, labelled.rows, "rscores"), _r_scores(cscores, labelled.cols, "cscores")
        return source, given, with_scores(labelled, *given)
    except InputError:
        if source.older is not None:
            older = RTable(source.older, source.stratified, remarks=(_OLDER_LABELS,))
            with suppress(InputError):
                return _with_r_scores(older, rscores, cscores)
        raise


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

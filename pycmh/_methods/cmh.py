"""The generalized CMH tests of a table or of long data."""

from collections.abc import Iterable

from pycmh._inputs.permutations import monte_carlo
from pycmh._inputs.scored_table import check_types, with_scores
from pycmh._inputs.scores import ScoresLike
from pycmh._inputs.tables import read_counts
from pycmh._methods.cmh_result import ALL_TYPES, CMHResult, result_fields
from rcompat._base.types import Array, Column, Columns, Frame, Labels, Seed


def cmh(
    data: Array | Frame,
    rscores: ScoresLike = "auto",
    cscores: ScoresLike = "auto",
    *,
    row: Column = None,
    col: Column = None,
    strata: Columns = None,
    count: Column = None,
    row_order: Labels | None = None,
    col_order: Labels | None = None,
    types: str | Iterable[str] = ALL_TYPES,
    n_permutations: int = 0,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> CMHResult:
    """Test two variables for association, controlling for strata.

    Each statistic is ``G' V^- G``, where G sums deviations from expectation over the strata and V is its
    covariance given their margins. The df is the rank of V. No count is ever adjusted.

    Parameters
    ----------
    data : array, DataFrame or Series
        Counts as rows x columns x strata, in R's axis order, where all axes past the second are strata;
        a list or dict with an array or frame for each stratum; a ``pd.crosstab``, or any frame with labels
        down the side; ``frame.groupby([row, col, ...]).size()``; or R's frame of cells, ending in ``Freq``.
        Margins, such as ``Sum`` or ``All``, are left out with a warning.
        With `row` and `col`, long data: a pandas or polars frame, or a dict of columns.
    rscores, cscores : str, sequence, dict, DataFrame or None
        ``"auto"`` (or ``"table"``) scores numeric labels by their values, and ordered categoricals and
        unlabelled axes 1..k. It gives more than two text labels no scores, since they have no order.
        The other rules are ``"value"``, ``"integer"``, and, within each stratum, ``"midrank"`` (or
        ``"rank"``), ``"ridit"`` (midrank / n) and ``"modridit"`` (midrank / (n + 1)).
        Your own scores are a sequence in level order, or a dict or Series by label. To vary them by
        stratum give a levels x strata array, or a DataFrame so labelled. None means no scores.
    row, col : column name
        The two variables of long data.
    strata : column name or list of them, optional
    count : column name, optional
        The number of observations that each row of long data stands for. By default ``Freq``, if there is
        such a column and each row is another cell.
    row_order, col_order : list, optional
        The labels from first to last. This makes the variable ordinal.
    types : str or list of str
        Which of ``"general"``, ``"rmeans"``, ``"cmeans"`` and ``"cor"`` to compute.
    n_permutations : int
        Add Monte Carlo p-values from this many shuffles within strata.
    random_state : int, Generator or None
    n_jobs : int, optional
        Workers for the permutations. The answer does not depend on it.
    progress : bool
        Show a bar once the permutations have taken two seconds.

    Returns
    -------
    CMHResult
        A statistic that lacks its scores, or needs a covariance matrix of order above 2,500, is None, with
        the reason in ``omitted``.

    References
    ----------
    Best, Rayner and Thas (2006). Nonparametric analysis of blocked ordered categories data: some examples
    revisited. *Journal of Applied Mathematics and Decision Sciences*.

    Examples
    --------
    >>> from pycmh import cmh
    >>> result = cmh([[10, 6, 2], [3, 7, 9]], cscores=[0, 1, 5])
    >>> result.general
    statistic = 8.05594, df = 2, p-value = 0.01781
    >>> result.rmeans.df
    1
    """
    kinds, plan = check_types(types), monte_carlo(n_permutations, random_state, n_jobs, progress)
    labelled = read_counts(data, row, col, strata, count, row_order=row_order, col_order=col_order)
    return CMHResult(**result_fields(with_scores(labelled, rscores, cscores), kinds, plan))

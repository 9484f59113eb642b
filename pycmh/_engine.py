"""The CMH statistics of Best, Rayner and Thas (2006), section 2.

Each is a quadratic form in the deviations of the counts from their expectation, summed over strata. Each
variable enters either level by level or through its scores, and the four choices are the four statistics.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pycmh._covariance import (
    Inverse,
    cross_product,
    invert,
    invert_laplacian,
    kronecker_rank,
    kronecker_sum,
    laplacian,
)
from pycmh._layout import Layout
from pycmh._margin import Floats, Ints, Margin, add_up, rescaled

# The largest covariance matrix that is formed: 50 MB, and about a second to factor.
MAX_ORDER = 2_500

# Whether each statistic scores the rows, and the columns.
SCORED = {"general": (False, False), "rmeans": (False, True), "cmeans": (True, False), "cor": (True, True)}


@dataclass(frozen=True, eq=False)
class Side:
    """How a variable enters a statistic: through centred `scores` by entry, or else level by level."""

    margin: Margin
    scores: Floats | None = None

    @property
    def size(self) -> int:
        return self.margin.n_levels if self.scores is None else 1

    @cached_property
    def squares(self) -> Floats:
        """Each stratum's sum of squared scores."""
        assert self.scores is not None
        return self.margin.sums(self.scores**2)


def scored(margin: Margin, scores: Floats) -> Side:
    return Side(margin, margin.centred(rescaled(scores)[0]))


@dataclass(frozen=True, eq=False)
class Form:
    """A statistic, as a function of any table with the observed margins."""

    rows: Side
    cols: Side
    inverse: Inverse
    expected: Floats | float = 0.0

    def observed(self, layout: Layout) -> Floats:
        """The paper's G, M or C. Centred scores have no expectation to subtract."""
        rows, cols = self.rows, self.cols
        if cols.scores is not None:
            sums = layout.row_sums(cols.scores)
            if rows.scores is None:
                return add_up(rows.margin.level, sums)
            return (rows.scores * sums).sum(keepdims=True)
        if rows.scores is not None:
            return add_up(cols.margin.level, layout.col_sums(rows.scores))
        return layout.pooled().ravel() - self.expected

    def shuffled(self, row_entry: Ints, col_entry: Ints) -> Floats:
        """`observed` for many tables at once. Each row of `col_entry` pairs the observations anew."""
        if self.rows.scores is not None and self.cols.scores is not None:
            return self.cols.scores[col_entry] @ self.rows.scores[row_entry, None]
        size = self.inverse.order
        index, values = size * np.arange(len(col_entry))[:, None], None
        if self.rows.scores is None:
            index = index + self.rows.margin.level[row_entry] * self.cols.size
        else:
            values = np.tile(self.rows.scores[row_entry], len(col_entry))
        if self.cols.scores is None:
            index = index + self.cols.margin.level[col_entry]
        else:
            values = self.cols.scores[col_entry.ravel()]
        return add_up(index.ravel(), values, size * len(col_entry)).reshape(-1, size) - self.expected

    def standardized(self, layout: Layout) -> Floats:
        """One normal deviate for each degree of freedom. The statistic is the sum of their squares."""
        return self.inverse.whiten(self.observed(layout))


def form(rows: Side, cols: Side, weight: Floats) -> Form:
    """The statistic that the two sides define. `weight` is each stratum's 1 / (n - 1)."""
    if rows.scores is None and cols.scores is None:
        return _general_association(rows, cols, weight)
    if rows.scores is None or cols.scores is None:
        return _mean_score(rows, cols, weight)
    return _correlation(rows, cols, weight)


def _general_association(rows: Side, cols: Side, weight: Floats) -> Form:
    """Q_G, section 2.1."""
    n = rows.margin.totals
    expected = cross_product(rows.margin.matrix(1 / n), cols.margin.matrix()).ravel()
    covariance = kronecker_sum(rows.margin, cols.margin, weight / n**2)
    return Form(rows, cols, invert(covariance, kronecker_rank(rows.margin, cols.margin)), expected)


def _mean_score(rows: Side, cols: Side, weight: Floats) -> Form:
    """Q_M, section 2.2, either way round."""
    groups, response = (rows, cols) if rows.scores is None else (cols, rows)
    return Form(rows, cols, invert_laplacian(laplacian(groups.margin, weight * response.squares)))


def _correlation(rows: Side, cols: Side, weight: Floats) -> Form:
    """Q_C, section 2.3."""
    variance = (weight * rows.squares * cols.squares).sum()
    return Form(rows, cols, invert(np.array([[variance]])))


def by_stratum(layout: Layout, rows: Side, cols: Side) -> tuple[Floats, Ints]:
    """The statistic and df of every stratum on its own, where the inverse has a closed form.

    The statistic is NaN where the df is 0.
    """
    stratum = layout.rows.stratum[layout.cells.row_entry]
    n = layout.rows.totals
    key, values, norm, df = stratum, layout.cells.count, np.ones(len(stratum)), np.ones(len(n), np.intp)
    for side, entry in ((rows, layout.cells.row_entry), (cols, layout.cells.col_entry)):
        if side.scores is None:
            key, norm = key * side.size + side.margin.level[entry], norm * side.margin.count[entry]
            df = df * (side.margin.widths - 1)
        else:
            values, norm = values * side.scores[entry], norm * side.squares[stratum]
            df = df * (side.squares > 0)
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    share = add_up(group, values) ** 2 / np.where(norm > 0, norm, 1)[first]
    explained = add_up(stratum[first], share, len(n))
    if rows.scores is None and cols.scores is None:
        explained = _pearson_over_n(layout, add_up(group, values), norm[first], stratum[first])
    return np.where(df > 0, (n - 1) * explained, np.nan), df


def _pearson_over_n(layout: Layout, observed: Floats, margins: Floats, stratum: Ints) -> Floats:
    """X^2 / n by stratum from the nonzero cells. An empty cell adds its expected count to X^2."""
    n = layout.rows.totals
    expected = margins / n[stratum]
    has_empty = np.bincount(stratum) < layout.rows.widths * layout.cols.widths
    empty = np.where(has_empty, n - add_up(stratum, expected), 0)
    return (add_up(stratum, (observed - expected) ** 2 / expected) + empty) / n

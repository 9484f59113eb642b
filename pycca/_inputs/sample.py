"""Two sets with their weights and covariates, made ready for an engine that knows of neither."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pycca._core.adjusting import regression, stand_in
from pycca._core.moments import centre, column_norms, counts, divisors, filled, standard_deviations
from pycca._core.ridge import WIDE_COLUMNS
from pycca._inputs.covariates import CovariateModel, check_rows_left, coded_covariates
from pycca._inputs.matrices import Matrix
from pycca._inputs.weights import Weights, as_weights
from rcompat._base.errors import InputError
from rcompat._base.rounding import DOUBLE
from rcompat._base.wording import counted

# What the covariates leave of a variable must be more than this fraction of it, as in R's lm.
_EXPLAINED = 1e-7


class AdjustedSet(NamedTuple):
    """One set less what its covariates lead to expect. `residuals` has the rows that count, with any gaps."""

    given: Matrix
    residuals: np.ndarray
    mean: np.ndarray
    slopes: np.ndarray
    sd: np.ndarray


@dataclass(frozen=True)
class Sample:
    """The data of a fit.

    counts: marks the rows of positive weight, and `weights` has theirs.
    covariates: (n, rank), centred, for all rows; `unknown` marks those of weight 0 that cannot be adjusted.
    n: the number of rows, by their weights.
    """

    sets: tuple[AdjustedSet, ...]
    counts: np.ndarray
    weights: np.ndarray | None
    given_weights: Weights | None
    model: CovariateModel | None
    covariates: np.ndarray
    unknown: np.ndarray
    n: float

    @property
    def rank(self) -> int:
        return int(self.covariates.shape[1])

    @property
    def df(self) -> float:
        return self.n - 1 - self.rank

    @property
    def is_wide(self) -> bool:
        """Whether the fit is made in the row space."""
        most = max(WIDE_COLUMNS, int(self.counts.sum()) - self.rank)
        return any(side.residuals.shape[1] > most for side in self.sets)

    @property
    def is_pairwise(self) -> bool:
        """Whether covariances use pairwise-complete rows."""
        return not self.is_wide and any(np.isnan(side.residuals).any() for side in self.sets)

    def for_engine(self, side: AdjustedSet, scale: bool) -> tuple[Matrix, np.ndarray]:
        """A matrix with the set's adjusted, weighted covariances, and what its columns were divided by."""
        weights, values = None, side.given.values[self.counts]
        if self.is_pairwise:
            weights, rows = self.weights, side.residuals * np.sqrt((self.n - 1) / self.df)
        elif self.weights is None and not self.rank:
            rows = filled(side.residuals)
        else:
            rows = stand_in(filled(side.residuals), self.covariates[self.counts], self.weights, self.df)
        # The checks of collinearity judge a column's rounding by its size, so it gets that size back.
        level = column_norms(filled(values)) / np.sqrt(len(values)) if self.rank else side.mean
        units = divisors(side.sd) if scale else np.ones(len(level))
        matrix = replace(
            side.given,
            values=(rows + level) / units,
            rows=None,
            n_missing=int(np.isnan(rows).sum()),
            weights=weights,
            n_units=len(values),
            n_covariates=self.rank,
        )
        return matrix, units


def as_sample(x: Matrix, y: Matrix, covariates: Any, weights: Any) -> Sample:
    """Check the covariates and the weights, either of which may be None, and adjust both sets."""
    given = None if weights is None else as_weights(weights, x)
    used = np.ones(len(x.values), dtype=bool) if given is None else given.values > 0
    positive = None if given is None else given.values[used]
    n = float(used.sum() if positive is None else positive.sum())
    model, z, unknown, error = None, np.empty((len(used), 0)), np.zeros_like(used), np.empty(0)
    if covariates is not None:
        matrix, coding = coded_covariates(covariates, x)
        model = CovariateModel.of(replace(matrix, values=matrix.values[used]), coding, positive)
        z, unknown = model.centred(matrix.values)
        check_rows_left(min(n, used.sum()), z.shape[1])
        error = _rounding_error(matrix, used)[model.kept]
    sets = tuple(_adjusted(matrix, used, positive, z[used], error, n) for matrix in (x, y))
    return Sample(sets, used, positive, given, model, z, unknown, n)


def _adjusted(
    matrix: Matrix, used: np.ndarray, weights: np.ndarray | None, z: np.ndarray, z_error: np.ndarray, n: float
) -> AdjustedSet:
    values, rank = matrix.values[used], z.shape[1]
    if (scarce := counts(values) < 2).any():
        raise InputError(
            f"{matrix.name} has fewer than two values of positive weight in {matrix.describe(scarce)}. "
            "Drop such a column."
        )
    residuals, mean, slopes = regression(z, values, weights)
    if (unknown := np.isnan(slopes).any(axis=0)).any():
        raise InputError(
            f"{matrix.name} cannot be adjusted in {matrix.describe(unknown)}: in the rows that have a value, "
            "the covariates are collinear or a category does not occur. Drop such a column, fill its "
            "missing values, or merge categories."
        )
    if rank:
        spread = column_norms(filled(centre(values)[0]))
        noise = _EXPLAINED * spread + _rounding_error(matrix, used) + z_error @ np.abs(slopes)
        if (explained := (spread > 0) & (column_norms(filled(residuals)) <= noise)).any():
            raise InputError(
                f"The covariates explain all of {matrix.name} in {matrix.describe(explained)}, so nothing is "
                f"left there to correlate. Drop {counted(explained.sum(), 'column')} from {matrix.name}, or "
                "leave out the covariate that gives it."
            )
    sd = standard_deviations(residuals, weights) * np.sqrt((n - 1) / (n - 1 - rank))
    return AdjustedSet(matrix, residuals, mean, slopes, sd)


def _rounding_error(matrix: Matrix, rows: np.ndarray) -> np.ndarray:
    """The length that each column's rounding may have."""
    return (DOUBLE if matrix.rounding is None else matrix.rounding) * column_norms(
        filled(matrix.values[rows])
    )

"""How a fit was made, where that is more than two sets and two penalties; and the notes that say so."""

from typing import NamedTuple

import numpy as np

from pycca._core.ridge import WIDE_COLUMNS
from pycca._inputs.covariates import CovariateModel
from rcompat._base.wording import counted, listing


class Design(NamedTuple):
    """The defaults are those of a plain fit.

    n: the number of rows, by their weights or as stated for a matrix; None if it is that of the scores.
    relative: whether the weights are no counts, so that no test holds.
    rank: how many dimensions the data determine, where the correlations do not show it.
    """

    method: str = "ridge"
    ncomp: int | None = None
    n: float | None = None
    weights: np.ndarray | None = None
    relative: bool = False
    covariates: CovariateModel | None = None
    rank: int | None = None

    @property
    def n_covariates(self) -> int:
        return 0 if self.covariates is None else int(self.covariates.kept.sum())


def fit_notes(wide: bool, n_missing: list[int], rank: int, n_dimensions: int, scale: bool) -> list[str]:
    """The notes that any fit of rows may have."""
    notes = []
    if wide:
        notes.append(
            f"Past {WIDE_COLUMNS:,} columns the fit is made in the row space: dimensions stop at the rank, "
            "and in each the largest Y loading is positive."
        )
    if any(n_missing):
        how = "each counts as its column's mean" if wide else "covariances use pairwise-complete rows"
        notes.append(f"Missing values: {n_missing[0]:,} in X and {n_missing[1]:,} in Y; {how}.")
    if rank < n_dimensions:
        notes.append(
            f"From dimension {rank + 1} on the correlation is 0: those coefficients, scores and loadings "
            "are arbitrary, here as in R."
        )
    if scale:
        notes.append("The penalties apply to standardized variables.")
    return notes


def covariate_note(model: CovariateModel) -> str:
    """What was adjusted for, and at what cost."""
    names = ", ".join(
        listing([name]) + ("" if levels is None else f" ({counted(len(levels), 'level')})")
        for name, levels in model.coding[:6]
    )
    more = f" and {len(model.coding) - 6:,} more" if len(model.coding) > 6 else ""
    redundant = int((~model.kept).sum())
    why = f" (constant or collinear, and not counted: {counted(redundant, 'column')})" if redundant else ""
    return (
        f"Adjusted for the covariates {names}{more}, at a cost of {counted(model.kept.sum(), 'degree')} of "
        f"freedom{why}. Scores, loadings and standard deviations are those of the residuals."
    )


def weight_note(weights: np.ndarray, relative: bool, n_unknown: int) -> str:
    """How the weights were read."""
    n_rows = int(np.count_nonzero(weights))
    if relative:
        note = (
            f"The weights are not all whole numbers, so only their ratios count: the {n_rows:,} rows are "
            f"worth {weights.sum():,.1f} (Kish's effective number)."
        )
    else:
        note = f"The weights are frequencies: {n_rows:,} rows stand for {int(weights.sum()):,}."
    if n_zero := len(weights) - n_rows:
        note += f" Scored, but left out of the fit for a weight of 0: {counted(n_zero, 'row')}."
    if n_unknown:
        note += (
            f" The covariates of {n_unknown:,} of them are unlike any in the fit, and their scores are NaN."
        )
    return note


def shrinkage_note(intensities: list[float], scale: bool) -> str:
    """What was shrunk, and by how much."""
    variances = "The variances are as observed" if scale else "Variances are shrunk towards their median"
    return (
        f"Correlations are shrunk towards 0 by lambda1 = {intensities[0]:.6g} and lambda2 = "
        f"{intensities[1]:.6g}; as ridge penalties, with scale=True, these are lambda / (1 - lambda). "
        f"{variances}."
    )

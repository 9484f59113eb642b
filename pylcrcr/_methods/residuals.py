"""The numbers of the residual figure."""

from typing import NamedTuple

import numpy as np

from pylcrcr._core.gaussian.residuals import standardized
from pylcrcr._methods.fit.result import Fit


class Standardized(NamedTuple):
    """Values that are standard normal if the model holds."""

    residuals: np.ndarray  # of the fitted rows
    deviations: np.ndarray  # (subjects, random coefficients)


def standardized_residuals(fit: Fit, rng: np.random.Generator) -> Standardized:
    """Standardize each subject in a segment that is drawn with its posterior probabilities.

    The most probable one would cut off the tails in which segments overlap, and bend a quantile plot of a
    true model. NaN stands for what has no room to vary, such as a coefficient without variance.
    """
    model, rows = fit._problem.model, fit._problem.rows
    thresholds = fit.posterior.to_numpy().cumsum(axis=1)[:, :-1]
    segment = 1 + (rng.random((fit.n_subjects, 1)) > thresholds).sum(axis=1)
    means = fit._population.segment_means(rows)
    residuals = np.full(len(rows.y), np.nan)
    deviations = np.full((fit.n_subjects, len(model.random)), np.nan)
    for s in np.unique(segment):
        if fit.sigma2[s] > 0:
            own = segment[rows.subject] == s
            y, Z, D = rows.y[own] - means[own, s - 1], rows.columns[own][:, model.random], rows.nuisance[own]
            _, subject = np.unique(rows.subject[own], return_inverse=True)
            found = standardized(y, Z, D, subject, fit.Sigma[s].to_numpy(), fit.sigma2[s])
            residuals[own], deviations[segment == s] = found
    return Standardized(residuals, deviations)

"""The fit with covariates, weights or shrinkage: the engine on prepared rows, and the way back from them."""

import numpy as np

from pycca._core import shrinkage
from pycca._core.linalg import largest_entry_signs
from pycca._core.moments import cosines, filled, paired_correlations, pairwise_cor, weighted
from pycca._core.ridge import rank_of
from pycca._core.variates import moments_of_data
from pycca._inputs.diagnose import refuse_constant_set, warn_about_filling, warn_about_fit
from pycca._inputs.matrices import Matrix, complete_rows
from pycca._inputs.sample import AdjustedSet, Sample
from pycca._methods.cca_design import Design, covariate_note, fit_notes, shrinkage_note, weight_note
from pycca._methods.cca_result import CCAResult
from pycca._methods.fitting import solve_or_explain, warn_once_about_signs
from pycca._methods.labels import by_dimension, per_dimension
from pycca._methods.names import Names
from pycca._methods.scores import Training, labelled_scores
from rcompat._base.errors import InputError, warn


def adjusted_fit(
    sample: Sample, penalties: tuple[float, float] | None, scale: bool, names: Names
) -> CCAResult:
    """The fit of a sample; by shrinkage if there are no `penalties`."""
    x, y = (side.given for side in sample.sets)
    notes = _sample_notes(sample)
    if penalties is None:
        shrunk = [_shrinkage(side, sample, scale) for side in sample.sets]
        lambdas = [found.intensity for found in shrunk]
        cor, coefs, rank = _shrunk_solution(sample, shrunk)
        notes.append(shrinkage_note(lambdas, scale))
    else:
        lambdas = list(penalties)
        cor, coefs = _solution(sample, lambdas, scale)
        rank = rank_of(cor)
    z = [side.residuals for side in sample.sets]
    variates = [filled(matrix) @ coef for matrix, coef in zip(z, coefs, strict=True)]
    loadings = [pairwise_cor(matrix, np.hstack(variates), sample.weights) for matrix in z]
    pairwise_xcoef = coefs[0] if sample.is_pairwise and not lambdas[0] else None
    moments = moments_of_data(z, variates, sample.weights, pairwise_xcoef)
    if pairwise_xcoef is not None:  # the engine's covariances have the divisor that the covariates leave
        moments = moments._replace(with_y=moments.with_y * (sample.n - 1) / sample.df)
    trained = [Training(side.mean, side.sd, side.given.keys, side.slopes) for side in sample.sets]
    scores = [_all_scores(sample, *parts) for parts in zip((x, y), trained, coefs, variates, strict=True)]
    n_missing = [_count(sample, np.isnan(matrix.values).sum(axis=1)) for matrix in (x, y)]
    weights, relative = sample.given_weights or (None, False)
    method = "shrinkage" if penalties is None else "ridge"
    return CCAResult(
        cor=per_dimension(cor),
        names=names,
        xcoef=by_dimension(coefs[0], x.column_labels),
        ycoef=by_dimension(coefs[1], y.column_labels),
        scores=labelled_scores(x, y, scores, loadings),
        lambda1=lambdas[0],
        lambda2=lambdas[1],
        notes=(*fit_notes(sample.is_wide, n_missing, rank, len(cor), scale and method == "ridge"), *notes),
        _x=trained[0],
        _y=trained[1],
        _complete_rows=_count(sample, complete_rows(x, y)),
        _design=Design(method, None, sample.n, weights, relative, sample.model, rank),
        _moments=moments,
    )


def _solution(sample: Sample, penalties: list[float], scale: bool) -> tuple[np.ndarray, list[np.ndarray]]:
    """The correlations, and both sets' coefficients in the variables' own units."""
    # Scaled here, as only the sample knows the standard deviation of a column whose gaps are filled.
    beforehand = scale and not sample.is_pairwise and any(side.given.n_missing for side in sample.sets)
    (x, x_units), (y, y_units) = (sample.for_engine(side, beforehand) for side in sample.sets)
    solution = solve_or_explain(x, y, penalties[0], penalties[1], scale and not beforehand, ridge_in="rcc")
    warn_about_fit(x, y, penalties[0], penalties[1], solution)
    if sample.is_wide:
        warn_about_filling(*(side.given for side in sample.sets))
    else:
        warn_once_about_signs()
    return solution.cor, [solution.x.coef / x_units[:, None], solution.y.coef / y_units[:, None]]


def _shrinkage(side: AdjustedSet, sample: Sample, scale: bool) -> shrinkage.Shrinkage:
    matrix = side.given
    if (gaps := np.isnan(side.residuals)).any():
        raise InputError(
            f"{matrix.name} has missing values in {matrix.describe(gaps.any(axis=0))}, which "
            'method="shrinkage" cannot take, here as in mixOmics. Drop or fill the incomplete rows, or give '
            "lambda1 and lambda2 instead."
        )
    if sample.n < 3:
        raise InputError(f'method="shrinkage" needs at least 3 rows; there are {sample.n:.3g}.')
    refuse_constant_set(Matrix(matrix.name, side.residuals, None, None))
    found = shrinkage.estimate(side.residuals, sample.weights, sample.df, variances_too=not scale)
    if found.intensity < 1e-12 and len(side.sd) > 1:
        raise InputError(
            f"The columns of {matrix.name} all split the rows into the same two halves, so nothing is shrunk "
            "and their covariance is singular. Keep one of them, or give lambda1 and lambda2 instead."
        )
    if found.intensity == 1:
        warn(
            f"The correlations within {matrix.name} are no larger than noise, so they are shrunk to 0, and "
            "every value of cor with them, as in mixOmics. That does not make the sets unrelated: the "
            "variates hold, and summary() gives their correlations."
        )
    return found


def _shrunk_solution(
    sample: Sample, shrunk: list[shrinkage.Shrinkage]
) -> tuple[np.ndarray, list[np.ndarray], int]:
    """`_solution` under the shrunk covariances, and the number of dimensions that are determined."""
    cor, of_ridge = _solution(sample, [found.penalty for found in shrunk], scale=True)
    coefs = [found.coefficients(coef) for found, coef in zip(shrunk, of_ridge, strict=True)]
    x, y = (weighted(side.residuals, sample.weights) for side in sample.sets)
    if sample.is_wide:  # shrinking the variances may have changed which loading is the largest
        signs = largest_entry_signs(np.nan_to_num(cosines(y, y @ coefs[1])))
        coefs = [coef * signs for coef in coefs]
    before, after = (paired_correlations(x @ a[:, :1], y @ b[:, :1])[0] for a, b in (of_ridge, coefs))
    if after < before - 0.1:
        warn(
            f"The first variates correlate {after:.2f}, where standardized variables give {before:.2f}: the "
            "variances are so unlike that shrinking them towards their median, as mixOmics does, distorts "
            "the coefficients. If the variables have different units, give scale=True."
        )
    is_whole = any(found.intensity == 1 for found in shrunk)
    return np.zeros_like(cor) if is_whole else cor, coefs, rank_of(cor)


def _all_scores(
    sample: Sample, matrix: Matrix, training: Training, coef: np.ndarray, variates: np.ndarray
) -> np.ndarray:
    """The scores of the rows that count, and between them those of weight 0, which are scored as new rows."""
    if sample.counts.all():
        return variates
    scores = training.variates(matrix, sample.covariates, coef)
    scores[sample.counts], scores[sample.unknown] = variates, np.nan
    return scores


def _count(sample: Sample, per_row: np.ndarray) -> int:
    """A total over the rows that count, each as often as its frequency."""
    given = sample.given_weights
    return int(per_row[sample.counts].sum() if given is None or given.relative else given.values @ per_row)


def _sample_notes(sample: Sample) -> list[str]:
    notes = [] if sample.model is None else [covariate_note(sample.model)]
    if sample.given_weights is not None:
        notes.append(weight_note(*sample.given_weights, int(sample.unknown.sum())))
    return notes

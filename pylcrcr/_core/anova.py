"""The two-way analysis of variance of one sensory attribute, by assessor and product."""

from typing import NamedTuple

import numpy as np

_FEWEST_ERROR_DF = 10  # so that one row entered twice does not pass for a replicated panel


class Anova(NamedTuple):
    """What one attribute's analysis gives a preference map."""

    means: np.ndarray  # of the products, adjusted for assessors; NaN if the design cannot compare them all
    error_variance: float  # NaN without degrees of freedom
    replicated: bool  # whether the error lies within the cells, or is what the main effects leave


def two_way(scores: np.ndarray, assessor: np.ndarray, product: np.ndarray, n_products: int) -> Anova:
    """Analyse scores whose assessors and products are numbered from 0. Cells may be empty or unequal."""
    has = ~np.isnan(scores)
    scores, product, assessor = scores[has], product[has], np.unique(assessor[has], return_inverse=True)[1]
    n_assessors = assessor.max(initial=-1) + 1
    cell, shape = assessor * n_products + product, (n_assessors, n_products)
    counts = np.bincount(cell, minlength=n_assessors * n_products).reshape(shape)
    cell_means = np.bincount(cell, scores, counts.size).reshape(shape) / np.maximum(counts, 1)
    if not n_assessors:
        return Anova(np.full(n_products, np.nan), np.nan, False)
    df_within, df_additive = len(scores) - np.count_nonzero(counts), len(scores) - sum(shape) + 1
    replicated = df_within >= max(1, min(_FEWEST_ERROR_DF, df_additive))
    fitted, df = (cell_means, df_within) if replicated else (_additive(cell_means, counts), df_additive)
    variance = ((scores - fitted[assessor, product]) ** 2).sum() / df if df > 0 else np.nan
    return Anova(_additive(cell_means, np.sign(counts)).mean(axis=0), float(variance), bool(replicated))


def _additive(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted least-squares fit of assessor plus product to a table."""
    row_weights = weights / weights.sum(axis=1, keepdims=True)
    deviations = values - (row_weights * values).sum(axis=1, keepdims=True)
    information = np.diag(weights.sum(axis=0)) - weights.T @ row_weights
    effects, _, rank, _ = np.linalg.lstsq(information, (weights * deviations).sum(axis=0), rcond=1e-10)
    if rank < len(effects) - 1:
        return np.full(values.shape, np.nan)
    return (row_weights * (values - effects)).sum(axis=1, keepdims=True) + effects

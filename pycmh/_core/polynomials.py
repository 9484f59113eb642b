"""Section 2.4: codings by polynomials that are orthonormal over the pooled observations."""

from itertools import combinations_with_replacement

import numpy as np

from pycmh._core.arrays import Floats, add_up, rescaled
from pycmh._core.covariance import invert, laplacian
from pycmh._core.margins import Margin
from pycmh._core.statistics import Coding, Statistic, quadratic_form
from pycmh._core.stratified_table import StratifiedTable

# The polynomials have unit variance, so this does not depend on the units of the scores.
_EQUAL_VALUES = 1e-11


def orthonormal_polynomials(x: Floats, weights: Floats, degree: int) -> Floats:
    """The values at distinct points `x` of degrees 1 to `degree`, a row each, leading terms positive.

    Each degree is x times the last, made orthogonal to all before it twice over. Powers of x would lose
    every digit by about degree 15.
    """
    share = weights / weights.sum()
    x = rescaled(x)[0]
    x = x - x[np.argmax(share)]
    basis = np.ones((degree + 1, len(x)))
    for k in range(1, degree + 1):
        values = x * basis[k - 1]
        for _ in range(2):
            values -= (basis[:k] @ (share * values)) @ basis[:k]
        basis[k] = values / np.sqrt(share @ values**2)
    return basis[1:]


def polynomial_codings(margin: Margin, scores: Floats, degree: int) -> list[Coding]:
    """A coding for each degree from 1 up, of scores given by entry. They must take more values than that."""
    x, place = np.unique(scores, return_inverse=True)
    codings = []
    for values in orthonormal_polynomials(x, add_up(place, margin.count), degree):
        centred = margin.centred(values[place])
        # Two levels can share a polynomial's value, as 1 and 4 do in the scores 9, 1, 1, 9.
        varies = np.maximum.reduceat(np.abs(centred), margin.starts) > _EQUAL_VALUES
        codings.append(Coding(margin, np.where(varies[margin.stratum], centred, 0.0)))
    return codings


def joint_components(table: StratifiedTable, components: list[Statistic]) -> tuple[float, int]:
    """Q and its df for several degrees at once. It is their sum when the strata share their margins."""
    r, degrees = table.rows.n_levels, len(components)
    polynomials = [each.cols.scores for each in components if each.cols.scores is not None]
    V = np.empty((degrees, r, degrees, r))
    for u, v in combinations_with_replacement(range(degrees), 2):
        products = table.cols.sums(polynomials[u] * polynomials[v])
        V[u, :, v] = V[v, :, u] = laplacian(table.rows, table.weight * products)
    inverse = invert(V.reshape(degrees * r, -1))
    G = np.concatenate([each.deviations(table) for each in components])
    return float(quadratic_form(G, inverse)), inverse.rank

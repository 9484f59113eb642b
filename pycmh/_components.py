"""Section 2.4: components from polynomials that are orthonormal over the pooled observations."""

from itertools import combinations_with_replacement, product

import numpy as np
import pandas as pd

from pycmh._analysis import Analysis
from pycmh._covariance import invert, laplacian
from pycmh._engine import MAX_ORDER, Side, form
from pycmh._layout import Layout
from pycmh._margin import Floats, add_up, rescaled
from pycmh._permutation import MonteCarlo
from pycmh._results import ChiSquared, chi_squared, table_of
from pycmh._scores import Scores
from rcompat._checks import check_count
from rcompat._errors import InputError

MAX_DEGREE = 50

_NAMES = {1: "location", 2: "dispersion"}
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


def polynomial_sides(scores: Scores, degree: int | None, argument: str) -> list[Side]:
    """A side for each degree. By default they go up to 2, if the scores allow."""
    margin = scores.margin
    x, place = np.unique(scores.entries, return_inverse=True)
    degree = max(1, min(2, len(x) - 1)) if degree is None else check_count(degree, argument, most=MAX_DEGREE)
    if degree >= len(x):
        raise InputError(f"{argument}={degree} needs {degree + 1} different scores; there are {len(x)}.")
    sides = []
    for values in orthonormal_polynomials(x, add_up(place, margin.count), degree):
        centred = margin.centred(values[place])
        # Two levels can share a polynomial's value, as 1 and 4 do in the scores 9, 1, 1, 9.
        varies = np.maximum.reduceat(np.abs(centred), margin.starts) > _EQUAL_VALUES
        sides.append(Side(margin, centred * varies[margin.stratum]))
    return sides


def components(analysis: Analysis, order: int | None, general: ChiSquared | None) -> pd.DataFrame:
    layout = analysis.design.layout
    scores = analysis.require_scores(1, "A partition into components")
    analysis.required_form("rmeans", "Components")
    sides = polynomial_sides(scores, order, "order")
    forms = [form(Side(layout.rows), side, layout.weight) for side in sides]
    tests = {
        _NAMES.get(degree, f"order {degree}"): chi_squared(
            (f.standardized(layout) ** 2).sum(), f.inverse.rank
        )
        for degree, f in enumerate(forms, 1)
    }
    # Scores that differ by stratum make contrasts that the general association statistic does not contain.
    if scores.by_level() is not None and analysis.obstacle("general") is None:
        general = general or analysis.run(["general"], MonteCarlo())[0]["general"]
        joint = _jointly(layout, sides, np.concatenate([f.observed(layout) for f in forms]))
        if general.df > joint.df:
            tests["residual"] = chi_squared(
                max(general.statistic - joint.statistic, 0), general.df - joint.df
            )
        tests["general"] = chi_squared(general.statistic, general.df)
    return table_of(tests)


def _jointly(layout: Layout, sides: list[Side], deviations: Floats) -> ChiSquared:
    """The test of all the degrees at once. It is their sum when the strata share their margins."""
    r, degrees = layout.rows.n_levels, len(sides)
    assert r * degrees <= MAX_ORDER, "general association was computed, and is larger"
    polynomials = [side.scores for side in sides if side.scores is not None]
    covariance = np.empty((degrees, r, degrees, r))
    for u, v in combinations_with_replacement(range(degrees), 2):
        products = layout.cols.sums(polynomials[u] * polynomials[v])
        covariance[u, :, v] = covariance[v, :, u] = laplacian(layout.rows, layout.weight * products)
    inverse = invert(covariance.reshape(degrees * r, -1))
    return chi_squared((inverse.whiten(deviations) ** 2).sum(), inverse.rank)


def bivariate(analysis: Analysis, u: int | None, v: int | None) -> pd.DataFrame:
    layout = analysis.design.layout
    rows = polynomial_sides(analysis.require_scores(0, "A bivariate component"), u, "u")
    cols = polynomial_sides(analysis.require_scores(1, "A bivariate component"), v, "v")
    deviates = [form(a, b, layout.weight).standardized(layout) for a, b in product(rows, cols)]
    table = table_of({k: chi_squared((z**2).sum(), len(z)) for k, z in enumerate(deviates)})
    table.insert(0, "z", [z.sum() for z in deviates])
    degrees = [range(1, len(rows) + 1), range(1, len(cols) + 1)]
    return table.set_axis(pd.MultiIndex.from_product(degrees, names=["u", "v"]))

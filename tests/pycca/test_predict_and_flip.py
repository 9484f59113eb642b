"""predict, flip, and Bartlett's test."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pycca
from rcompat import InputError, StatsWarning


def least_squares(A, Y):
    A = np.column_stack([np.ones(len(A)), A])
    return A @ np.linalg.lstsq(A, Y, rcond=None)[0]


@pytest.mark.parametrize("swap", [False, True])
def test_all_dimensions_give_least_squares(sets, swap):
    X, Y = sets[::-1] if swap else sets
    predicted = pycca.cc(X, Y).predict(X.iloc[:, ::-1])
    assert_allclose(predicted, least_squares(X, Y))
    assert predicted.columns.equals(Y.columns)


@pytest.mark.parametrize("options", [{"lambda1": 1e6, "lambda2": 1}, {"method": "shrinkage"}])
def test_a_penalized_fit_regresses_on_its_variates(sets, options):
    res = pycca.rcc(*sets, **options)
    assert_allclose(res.predict(sets[0], n_dims=2), least_squares(res.variates.X, sets[1]))
    with pytest.raises(InputError, match="3 dimensions"):
        res.predict(sets[0], n_dims=4)


def test_dimensions_past_the_rank_are_not_used(simulate):
    X, Y = simulate(6, 9, 8)
    assert_allclose(pycca.rcc(X, Y, 1, 1).predict(X, n_dims=8), Y)


def test_with_missing_values_the_regression_is_that_of_the_pairwise_covariances(sets):
    X, Y = sets
    gappy = X.mask(np.eye(40, 5, dtype=bool)), Y.mask(np.eye(40, 3, -9, dtype=bool))
    S = gappy[0].join(gappy[1]).cov().to_numpy()
    expected = (X - gappy[0].mean()).to_numpy() @ np.linalg.solve(S[:5, :5], S[:5, 5:])
    assert_allclose(pycca.cc(*gappy).predict(X) - gappy[1].mean(), expected)


def test_a_stored_fit_with_missing_values_says_that_it_approximates(sets):
    res = pycca.cc(sets[0].mask(np.eye(40, 5, dtype=bool)), sets[1])
    with pytest.warns(StatsWarning, match="earlier release"):
        assert_allclose(dataclasses.replace(res, _moments=None).similarity(), res.similarity(), atol=0.02)


@pytest.mark.parametrize("options", [{}, {"weights": np.resize([1, 2, 3], 40)}])
def test_flip_turns_every_field_and_changes_no_conclusion(sets, options):
    res = pycca.rcc(*sets, 0.3, 0.2, **options)
    before, flipped, signs = res.xcoef.copy(), res.flip([2]), [1, -1, 1]
    assert_allclose(flipped.ycoef, res.ycoef * signs)
    for key in res.scores:
        assert_allclose(flipped.scores[key], res.scores[key] * signs)
    assert_allclose(flipped.transform(sets[0]), res.transform(sets[0]) * signs)
    assert_allclose(flipped._similarity_factors(None)[0], res._similarity_factors(None)[0] * signs[:2])
    assert_allclose(flipped.predict(sets[0]), res.predict(sets[0]))
    assert_allclose(flipped.summary().correlations, res.summary().correlations)
    for unchanged in (res, flipped.flip(2), res.flip([])):
        pd.testing.assert_frame_equal(unchanged.xcoef, before)
    with pytest.raises(InputError):
        res.flip(0)


def test_bartletts_chi_square_from_determinants(sets):
    data = sets[0].join(sets[1]).to_numpy()
    Z = np.random.default_rng(5).normal(size=(40, 2))
    S = np.cov((data - least_squares(Z, data)).T)
    wilks = np.linalg.det(S) / np.linalg.det(S[:5, :5]) / np.linalg.det(S[5:, 5:])
    chi_square = -(40 - 2 - 1 - (5 + 3 + 1) / 2) * np.log(wilks)
    res = pycca.cc(*sets, covariates=Z)
    tests = res.summary().bartlett_tests
    assert_allclose(tests.loc[1], [wilks, chi_square, 15, stats.chi2.sf(chi_square, 15)])
    assert tests.df.tolist() == [15, 8, 3]
    test = pycca.p_asym(res.cor, res.n_effective, 5, 3, "Bartlett", verbose=False)
    assert_allclose(test.p_value, tests.pvalue)
    assert "df2" not in repr(test) and "Bartlett" in repr(res.summary())


def test_a_missing_value_in_a_prediction_is_not_filled_silently(sets):
    X, Y = sets
    with pytest.warns(StatsWarning, match="5 missing values, and each counts as its column's mean"):
        assert_allclose(pycca.cc(X, Y).predict(X.head(1) * np.nan).iloc[0], Y.mean())

"""Sets past 2,000 columns, which are fitted in their row space."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pycca
from pycca._core import ridge
from rcompat import InputError, StatsWarning


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize(("p", "q"), [(60, 4), (4, 60), (60, 50)])
def test_row_space_equals_the_ordinary_fit_up_to_the_rank(simulate, monkeypatch, p, q, scale):
    X, Y = simulate(12, p, q)
    ordinary = pycca.rcc(X, Y, 2, 0.5, scale=scale)
    monkeypatch.setattr(ridge, "WIDE_COLUMNS", 20)
    wide, k = pycca.rcc(X, Y, 2, 0.5, scale=scale), min(p, q, 11)
    assert len(wide.cor) == k
    assert_allclose(wide.cor, ordinary.cor[:k])
    signs = np.sign((wide.ycoef * ordinary.ycoef.iloc[:, :k]).sum())
    pairs = [(wide[key], ordinary[key]) for key in ("xcoef", "ycoef")]
    for ours, expected in pairs + [(wide.scores[key], ordinary.scores[key]) for key in wide.scores]:
        assert_allclose(ours * signs, expected.iloc[:, :k], atol=1e-9)


def test_signs_follow_the_stated_rule_whatever_the_column_order(simulate):
    X, Y = simulate(15, 2500, 6)
    res = pycca.rcc(X, Y, 10, 1)
    loadings = res.scores.corr_Y_yscores
    assert (loadings.max() == loadings.abs().max()).all()
    assert_allclose(
        pycca.rcc(X.iloc[:, ::-1], Y.iloc[:, ::-1], 10, 1).scores.xscores, res.scores.xscores, atol=1e-9
    )
    assert "row space" in repr(res)


def test_missing_values_count_as_the_mean(simulate):
    X, Y = simulate(15, 2500, 6)
    X.iloc[3, 7] = np.nan
    with pytest.warns(StatsWarning, match="1 missing values count as their column's mean"):
        res = pycca.rcc(X, Y, 10, 1)
    assert_allclose(res.xcoef, pycca.rcc(X.fillna({"x7": X.x7.mean()}), Y, 10, 1).xcoef, atol=1e-12)


def test_more_columns_than_any_covariance_matrix_could_hold():
    rng = np.random.default_rng(0)
    signal = rng.normal(size=(10, 1))
    X, Y = signal + rng.normal(size=(10, 200_000)), signal + 0.1 * rng.normal(size=(10, 3))
    best = pycca.tune(X, Y)
    res = pycca.rcc(X, Y, best.lambda1, best.lambda2)
    assert best.CVscore > 0.95
    assert abs(np.corrcoef(res.scores.xscores[1], signal[:, 0])[0, 1]) > 0.99
    with pytest.raises(InputError, match="200,000 variables and only 10 rows"):
        pycca.cc(X, Y)


def test_scaled_folds_of_a_set_somewhat_wider_than_tall_equal_refitting(simulate):
    X, Y = simulate(12, 40, 3)
    full, held_out = pycca.rcc(X, Y, 2, 0, scale=True), []
    for row in X.index:
        fit = pycca.rcc(X.drop(row), Y.drop(row), 2, 0, scale=True)
        u, v = (scores[1] for scores in fit.transform(X, Y))
        held_out.append(np.sign(v.corr(full.scores.yscores[1])) * np.array([u[row], v[row]]))
    expected = np.corrcoef(np.transpose(held_out))[0, 1]
    assert pycca.loo(X, Y, 2, 0, score="invariant", scale=True) == pytest.approx(expected, abs=1e-10)

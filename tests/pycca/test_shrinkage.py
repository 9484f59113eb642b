"""rcc as mixOmics's: shrinkage, its fields, and a saved result of it."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycca
from rcompat import InputError, StatsWarning, assert_matches_r, compare, write_rds


def test_cor_is_that_of_the_ridge_that_the_note_names(mice):
    res = pycca.rcc(mice.gene, mice.lipid, method="shrinkage")
    ridge = pycca.rcc(mice.gene, mice.lipid, *(res.lambda_ / (1 - res.lambda_)), scale=True)
    assert_allclose(res.cor, ridge.cor, atol=1e-12)
    assert "shrinkage" in repr(res.summary()) and res.summary().sequential_tests is None


def test_fifty_thousand_columns_need_no_square_matrix():
    rng = np.random.default_rng(0)
    signal = rng.normal(size=(20, 1))
    X, Y = rng.normal(size=(20, 50_000)) + signal, rng.normal(size=(20, 5)) + signal
    tracemalloc.start()
    res = pycca.rcc(X, Y, method="shrinkage")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * X.nbytes and res.xcoef.shape == (50_000, 5)
    assert res.lambda1 == pytest.approx(pycca.rcc(X[:, :1500], Y, method="shrinkage").lambda1, rel=0.05)


def test_one_column_has_nothing_to_shrink(sets):
    X, Y = sets
    res = pycca.rcc(X.x0, Y.y0, method="shrinkage")
    assert res.lambda_.tolist() == [0, 0] and res.cor[1] == pytest.approx(abs(X.x0.corr(Y.y0)))


def test_an_intensity_of_one_gives_the_limit_of_the_coefficients(sets):
    X, Y = sets
    X = np.linalg.qr(X - X.mean())[0] * np.sqrt(39)
    with pytest.warns(StatsWarning, match="no larger than noise"):
        res = pycca.rcc(X, Y.y0, method="shrinkage")
    covariances = X.T @ Y.y0
    assert res.lambda1 == 1 and res.cor[1] == 0 and not any("arbitrary" in note for note in res.notes)
    assert_allclose(res.xcoef[1].abs(), np.abs(covariances) / np.linalg.norm(covariances), rtol=1e-9)
    assert_allclose(res.predict(X), pycca.cc(X, Y.y0).predict(X), atol=1e-9)


def test_unlike_units_warn_and_scale_makes_them_irrelevant(simulate):
    X, Y = simulate(30, 6, 3)
    units = np.array([1e-3, 1e-3, 1e3, 1e3, 1e3, 1e3])
    X = X.assign(x0=Y.y0 + 0.1 * X.x0, x1=Y.y1 + 0.1 * X.x1)
    with pytest.warns(StatsWarning, match="scale=True"):
        pycca.rcc(X * units, Y, method="shrinkage")
    a, b = (pycca.rcc(data, Y, method="shrinkage", scale=True) for data in (X, X * units))
    assert_allclose(a.scores.xscores, b.scores.xscores, atol=1e-10)


def test_the_fields_of_mixomics(mice):
    res = pycca.rcc(mice.gene, mice.lipid, ncomp=3, method="shrinkage")
    pd.testing.assert_frame_equal(res["variates"]["X"], res.scores.xscores.loc[:, 1:3])
    pd.testing.assert_frame_equal(res.loadings.Y, res.ycoef.loc[:, 1:3])
    pd.testing.assert_frame_equal(res.similarity(), res.similarity([1, 2, 3]))
    assert (res.similarity().abs() >= 0.6).to_numpy().sum() == 31
    z, u = (mice.gene - mice.gene.mean()).to_numpy(), res.variates.X[1].to_numpy()
    assert res.prop_expl_var.X[1] == pytest.approx(((u @ z) ** 2).sum() / (u @ u) / (z**2).sum())


def test_a_saved_fit_of_mixomics_may_be_flipped_but_not_wrong(sets, tmp_path):
    res, path = pycca.rcc(*sets, method="shrinkage"), tmp_path / "fit.rds"
    fields = {key: res[key].to_dict() for key in ("loadings", "variates")}
    saved = {key: {name: table.to_numpy() for name, table in pair.items()} for key, pair in fields.items()}
    write_rds(saved | {"ncomp": 2, "method": "shrinkage", "cor": res.cor.to_numpy()}, path)
    assert_matches_r(res, path, flips=False)
    assert compare(res.flip(2), path).verdict["loadings$X"] == "flipped"
    with pytest.raises(AssertionError, match=r"variates\$Y"):
        assert_matches_r(pycca.rcc(*sets, method="shrinkage", scale=True), path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs the penalties"),
        ({"lambda1": 1}, "lambda2=0"),
        ({"method": "shrinkage", "lambda1": 0}, "Leave out"),
        ({"method": "shrink"}, "Did you mean 'shrinkage'"),
        ({"method": "shrinkage", "ncomp": 4}, "3 dimensions"),
    ],
)
def test_bad_options(sets, options, message):
    with pytest.raises(InputError, match=message):
        pycca.rcc(*sets, **options)


def test_data_that_cannot_be_shrunk(sets):
    X, Y = sets
    halves = np.resize([0.0, 1.0], 40)
    for data, message in [
        (X.mask(X > 3), "missing values"),
        (X * 0, "constant"),
        (np.column_stack([halves, 1 - halves]), "same two halves"),
    ]:
        with pytest.raises(InputError, match=message):
            pycca.rcc(data, Y, method="shrinkage")

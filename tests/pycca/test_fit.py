"""Invariants of cc, rcc, comput and matcor, and the forms of their input and results."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pycca
from rcompat import InputError, StatsWarning, assert_matches_r, write_rds

SHAPES = [(40, 5, 3), (40, 3, 5), (30, 4, 4), (12, 1, 1), (300, 9, 2)]


@pytest.mark.parametrize("shape", SHAPES)
def test_variates_are_orthonormal_and_paired(simulate, shape):
    res = pycca.cc(*simulate(*shape))
    rho, eye = np.diag(res.cor), np.eye(len(res.cor))
    covariance = np.cov(res.scores.xscores, res.scores.yscores, rowvar=False)
    assert_allclose(covariance, np.block([[eye, rho], [rho, eye]]), atol=1e-12)


@pytest.mark.parametrize("shape", [*SHAPES, (10, 30, 4)])
def test_ridge_solves_the_penalized_problem(simulate, shape):
    X, Y = simulate(*shape)
    res, p = pycca.rcc(X, Y, 0.3, 2), X.shape[1]
    S, a, b = np.cov(X, Y, rowvar=False), res.xcoef.to_numpy(), res.ycoef.to_numpy()
    eye = np.eye(len(res.cor))
    assert_allclose(a.T @ S[:p, :p] @ a + 0.3 * a.T @ a, eye, atol=1e-12)
    assert_allclose(b.T @ S[p:, p:] @ b + 2 * b.T @ b, eye, atol=1e-12)
    assert_allclose(S[:p, p:] @ b, (S[:p, :p] @ a + 0.3 * a) * res.cor.to_numpy(), atol=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_correlations_ignore_affine_maps_row_order_and_set_order(simulate, seed):
    X, Y = (matrix.to_numpy() for matrix in simulate(seed=seed))
    rng = np.random.default_rng(seed)
    mixed = X @ rng.normal(size=(5, 5)) * 10.0 ** rng.integers(-30, 30, 5)
    rows = rng.permutation(len(X))
    assert_allclose(pycca.cc(Y[rows] + 1e4, mixed[rows]).cor, pycca.cc(X, Y).cor, rtol=1e-9)


@pytest.mark.parametrize("gap", [False, True])
def test_scale_makes_a_ridge_fit_ignore_units(sets, gap):
    X, Y = sets
    if gap:
        X.iloc[3, 1] = np.nan
    one, other = (pycca.rcc(x, Y, 0.5, 0.5, scale=True) for x in (X, X * [1, 1e3, 1e-3, 7, 1]))
    assert_allclose(other.scores.xscores, one.scores.xscores, atol=1e-10)


def test_comput_and_transform_reproduce_the_scores(sets):
    X, Y = sets
    res = pycca.rcc(X, Y, 0.1, 0.2)
    again = pycca.comput(X, Y, {"xcoef": res.xcoef.to_numpy(), "ycoef": res.ycoef})
    for key in res.scores:
        assert_allclose(again[key], res.scores[key], atol=1e-12)
    u, v = res.transform(X.iloc[[7], ::-1].assign(note="text"), Y.to_numpy()[[7]])
    assert_allclose(u, res.scores.xscores.iloc[[7]], atol=1e-12)
    assert_allclose(v, res.scores.yscores.iloc[[7]], atol=1e-12)
    with pytest.raises(InputError, match="lacks columns that the fit used: 'x0'"):
        res.transform(X.iloc[:, 1:])


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame.to_numpy(),
        lambda frame: np.asfortranarray(frame.to_numpy(dtype=np.int16)),
        lambda frame: frame.to_numpy().tolist(),
        lambda frame: frame.astype("Int64"),
        lambda frame: frame.astype(object),
        lambda frame: pl.DataFrame(frame.to_dict("list")),
    ],
)
def test_every_form_of_input_gives_the_same_fit(sets, form):
    X, Y = ((matrix * 10).round() for matrix in sets)
    assert_allclose(pycca.cc(form(X), form(Y)).xcoef, pycca.cc(X, Y).xcoef, rtol=1e-10)


def test_every_form_of_missing_value_gives_the_same_fit(sets):
    X, Y = sets
    X.iloc[3, 1] = np.nan
    expected = pycca.cc(X, Y)
    nones = X.astype(object).where(X.notna(), None)
    masked = np.ma.masked_array(X.fillna(99).to_numpy(), X.isna())
    for form in (
        X.astype("Float64"),
        nones,
        nones.to_numpy().tolist(),
        masked,
        pl.DataFrame(nones.to_dict("list")),
    ):
        assert_allclose(pycca.cc(form, Y).xcoef, expected.xcoef, rtol=1e-10)
    assert "Missing values: 1 in X and 0 in Y" in repr(expected)


@pytest.mark.parametrize("gap", [0.0, np.nan])
def test_input_is_never_modified(sets, gap):
    X, Y = (matrix.to_numpy(copy=True) for matrix in sets)
    X[0, 0] = gap
    X.flags.writeable = Y.flags.writeable = False
    before = X.copy()
    for scale in (False, True):
        pycca.rcc(X, Y, 1, 1, scale=scale)
        pycca.tune(X, Y, scale=scale)
    pycca.matcor(X, Y)
    assert_array_equal(X, before)


def test_vectors_work_everywhere(sets):
    x, y = sets[0].x0, sets[1].y0.tolist()
    r = np.corrcoef(x, y)[0, 1]
    res = pycca.cc(x, y)
    assert_allclose(
        [res.cor[1], pycca.cancor(x, y).cor[1], pycca.comput(x, y, res).corr_Y_xscores[1].abs()[1]], abs(r)
    )
    assert_allclose(pycca.matcor(x, y).XYcor.iloc[0, 1], r)
    assert_allclose(pycca.estim_regul(x, y).mat.iloc[0, 0], pycca.loo(x, y, 0.001, 0.001))
    assert_allclose(pycca.p_perm(x, y, 9).stat0, 1 - r**2)
    assert_allclose(pycca.bootstrap(x, y, n_boot=9).cor.estimate, abs(r))
    assert_allclose(res.summary().redundancy, r**2)
    for figure in (pycca.plt_cc(res, var_label=True), pycca.img_matcor(pycca.matcor(x, y), 2)):
        figure.draw_without_rendering()


def test_results_read_both_ways_print_and_pickle(sets):
    res = pycca.cc(*sets)
    assert res["scores"]["corr.X.xscores"] is res.scores.corr_X_xscores
    assert list(res.xcoef.columns) == list(res.cor.index) == [1, 2, 3]
    assert res.to_dict()["names"]["Xnames"] == list(sets[0].columns)
    assert repr(res).startswith("$cor") and "$scores$corr.Y.yscores" in repr(res)
    copy = pickle.loads(pickle.dumps(res))
    assert repr(copy) == repr(res) and repr(copy.summary()) == repr(res.summary())
    with pytest.raises(AttributeError):
        res.cor = None


def test_every_mirror_survives_a_round_trip_through_an_r_file(sets, tmp_path):
    X, Y = sets
    res = pycca.cc(X, Y)
    for result in (
        res,
        res.scores,
        pycca.matcor(X, Y),
        pycca.cancor(X, Y),
        pycca.loo(X, Y, 1, 1),
        pycca.estim_regul(X, Y, plt=False),
        pycca.p_asym(res.cor, 40, 5, 3),
        pycca.p_perm(X, Y, 9),
        pycca.lda(X, np.arange(40) % 3),
    ):
        write_rds(result, tmp_path / "r.rds")
        assert_matches_r(result, tmp_path / "r.rds", tolerance=0)


def test_a_ridge_fit_takes_a_constant_column_with_a_warning(sets):
    X, Y = sets
    with pytest.warns(StatsWarning, match="X is constant in column 'flat'"):
        res = pycca.rcc(X.assign(flat=0.1), Y, 1, 1)
    assert_allclose(res.cor, pycca.rcc(X, Y, 1, 1).cor)
    assert res.scores.corr_X_xscores.loc["flat"].isna().all()


def test_summary_keeps_the_ridge_criterion_apart_from_the_correlation(mice):
    res = pycca.rcc(mice.gene, mice.lipid, 0.1, 0.1)
    summary = res.summary()
    assert_allclose(summary.correlations.penalized_criterion, res.cor)
    assert_allclose(summary.correlations.score_correlation, res.scores.xscores.corrwith(res.scores.yscores))
    assert (summary.correlations.score_correlation > res.cor).all()
    assert summary.sequential_tests is None and "use permutation_test" in repr(summary)


def test_summary_of_a_classical_fit(sets):
    X, Y = sets
    res = pycca.cc(X, Y)
    summary = res.summary()
    standardized = pycca.cc((X - X.mean()) / X.std(), Y)
    assert_allclose(summary.x_standardized_coefficients, standardized.xcoef)
    assert_allclose((X - X.mean()) @ summary.x_raw_coefficients, res.scores.xscores)
    assert_allclose((Y - Y.mean()) @ summary.y_raw_coefficients, res.scores.yscores)
    assert_allclose(summary.x_cross_loadings, summary.x_loadings * res.cor)
    assert_allclose(summary.y_cross_loadings, summary.y_loadings * res.cor)
    assert_allclose(summary.explained_variance.Y_by_Y_variate.sum(), 1)
    assert_allclose(summary.sequential_tests.pvalue, pycca.p_asym(res.cor, 40, 5, 3).p_value)


def test_nutrimouse_has_the_design_of_the_study(mice):
    assert (mice.gene.shape, mice.lipid.shape) == ((40, 120), (40, 21))
    assert (pd.crosstab(mice.genotype, mice.diet) == 4).all(axis=None)


def test_comparison_leaves_out_only_the_pairs_past_the_rank(simulate, tmp_path):
    X, Y = simulate(10, 30, 14)
    res, path = pycca.rcc(X, Y, 1, 1), tmp_path / "r.rds"
    write_rds(pycca.rcc(X * (1 + 1e-14), Y, 1, 1), path)
    with pytest.warns(StatsWarning, match="up to the rank.*pairs from 10 on have correlation 0"):
        assert_matches_r(res, path)
    with pytest.raises(AssertionError, match="xcoef"):
        assert_matches_r(res, path, flips=False)
    wrong = res._as_r()
    wrong["ycoef"] = wrong["ycoef"] * np.where(np.arange(1, 15) == 9, 1.001, 1)
    write_rds(wrong, path)
    with pytest.raises(AssertionError, match=r"ycoef: at \['y\d+', 9\]"):
        assert_matches_r(res, path)

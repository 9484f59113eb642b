"""Covariates and weights."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pycca
from rcompat import InputError, StatsWarning


def same(a, b):
    assert_allclose(np.asarray(a, float), np.asarray(b, float), rtol=1e-7, atol=1e-8)


def covariates(n, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame({"age": rng.normal(50, 9, n), "site": np.resize(list("abc"), n)})


def design(Z):
    return np.column_stack([np.ones(len(Z)), Z.age, Z.site == "b", Z.site == "c"])


def check_against_repeated_rows(X, Y, w, Z, **options):
    rows = np.repeat(np.arange(len(w)), w)
    ours = pycca.rcc(X, Y, weights=w, covariates=Z, **options)
    theirs = pycca.rcc(X.iloc[rows], Y.iloc[rows], covariates=None if Z is None else Z.iloc[rows], **options)
    for key in ("cor", "xcoef", "ycoef", "lambda"):
        same(ours[key], theirs[key])
    for key in ours.scores:
        same(ours.scores[key] if key.startswith("corr") else ours.scores[key].iloc[rows], theirs.scores[key])
    summary, expected = ours.summary(), theirs.summary()
    for key in [*summary.keys(), "bartlett_tests"]:
        if isinstance(expected[key], pd.DataFrame):
            same(summary[key], expected[key])
        elif key != "notes":
            assert summary[key] is None
    assert summary._heading == expected._heading and ours.n_effective == theirs.n_effective
    assert set(theirs.notes) < set(ours.notes)
    same(ours.similarity(), theirs.similarity())
    same(ours.prop_expl_var.X, theirs.prop_expl_var.X)
    same(ours.transform(X, Y, covariates=Z), theirs.transform(X, Y, covariates=Z))
    same(ours.transform(X, covariates=Z), ours.scores.xscores)
    same(ours.predict(X.fillna(0), covariates=Z), theirs.predict(X.fillna(0), covariates=Z))


METHODS = [
    {"lambda1": 0, "lambda2": 0},
    {"lambda1": 0.5, "lambda2": 0.1},
    {"lambda1": 0.5, "lambda2": 0, "scale": True},
    {"method": "shrinkage"},
]


@pytest.mark.filterwarnings("ignore:The correlations within")
@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from(METHODS), st.booleans(), st.booleans())
def test_weights_equal_repeated_rows_in_every_field(simulate, seed, options, gaps, adjusted):
    X, Y = simulate(60, 4, 3, seed)
    if gaps and "method" not in options:
        X.iloc[[3, 8], 1], Y.iloc[[8, 20], 0] = np.nan, np.nan
    w = np.random.default_rng(seed).integers(0, 5, 60)
    check_against_repeated_rows(X, Y, w, covariates(60, seed) if adjusted else None, **options)


@pytest.mark.filterwarnings("ignore:.*count as their column's mean")
@pytest.mark.parametrize(
    ("gaps", "options"),
    [(True, {"lambda1": 9, "lambda2": 1, "scale": True}), (False, {"method": "shrinkage"})],
)
def test_weights_equal_repeated_rows_in_wide_data(simulate, gaps, options):
    X, Y = simulate(18, 2050, 3)
    if gaps:
        X.iloc[[3, 9], 1], Y.iloc[5, 0] = np.nan, np.nan
    check_against_repeated_rows(X, Y, np.resize([2, 1, 3, 0], 18), covariates(18), **options)


def test_fractional_weights_count_by_their_ratios_and_give_no_tests(sets):
    w = np.random.default_rng(0).uniform(0.2, 3, 40)
    res = pycca.cc(*sets, weights=w)
    same(res.xcoef, pycca.cc(*sets, weights=w * 1e-5).xcoef)
    same(np.cov(res.scores.xscores.T, aweights=w), np.eye(3))
    same(pycca.cc(*sets, weights=np.full(40, 0.5)).xcoef, pycca.cc(*sets).xcoef)
    summary = res.summary()
    assert summary.sequential_tests is summary.bartlett_tests is None and "no tests" in summary.notes[-1]
    with pytest.raises(InputError, match="no tests"):
        _ = res.n_effective


def test_fractional_weights_give_each_pair_of_columns_its_own_divisor(sets):
    X, Y = sets
    w = np.where(np.arange(40) < 20, 0.01, 1.5) * np.linspace(1, 2, 40)
    x, y = X.x0.where(X.index < 20), Y.y0
    shared = np.cov(x[:20], y[:20], aweights=w[:20])
    res = pycca.cc(x, y, weights=w)
    same(res.cor[1], abs(shared[0, 1]) / np.sqrt(shared[0, 0] * np.cov(y, aweights=w)))
    same(res.summary().x_standardized_coefficients.abs(), 1)


def test_whole_weights_like_a_surveys_warn_where_they_are_tested(simulate):
    X, Y = simulate(120)
    w = np.arange(100, 220)
    res = pycca.cc(X, Y, weights=w)
    with pytest.warns(StatsWarning, match="survey"):
        res.summary()
    same(pycca.cc(X, Y, weights=w / w.sum()).summary().correlations.iloc[:, 0], res.cor)


def test_a_row_of_weight_zero_in_a_category_of_its_own_has_no_score(sets):
    Z, w = covariates(40), np.r_[0, np.ones(39)]
    Z.loc[0, "site"] = "d"
    res = pycca.cc(*sets, covariates=Z, weights=w)
    rest = pycca.cc(*(data.iloc[1:] for data in sets), covariates=Z.iloc[1:])
    same(res.summary().sequential_tests, rest.summary().sequential_tests)
    assert res.scores.xscores.loc[0].isna().all() and "NaN" in res.notes[-1]


def test_partial_variates_have_unit_variance_on_the_degrees_of_freedom_left(sets):
    Z = covariates(40)
    res = pycca.cc(*sets, covariates=Z)
    U = res.scores.xscores.to_numpy()
    same(U.T @ U / 36, np.eye(3))
    same(design(Z).T @ U, np.zeros((4, 3)))
    assert res.n_effective == 37 and res.summary().sequential_tests.df2[3] == 40 - 4 - 5


@pytest.mark.parametrize("options", METHODS)
def test_what_the_covariates_add_to_a_set_changes_nothing(sets, options):
    (X, Y), Z = sets, covariates(40)
    shifted = X + design(Z) @ np.random.default_rng(1).normal(size=(4, 5))
    a, b = (pycca.rcc(data, Y, covariates=Z, **options) for data in (X, shifted))
    same(a.xcoef, b.xcoef)
    same(a.predict(X, covariates=Z), b.predict(shifted, covariates=Z))


def test_covariates_come_in_any_form_and_count_by_rank(sets):
    Z = covariates(40)
    expected = pycca.cc(*sets, covariates=Z).summary().sequential_tests
    for form in (
        design(Z),
        pl.DataFrame(Z.to_dict("list")),
        Z.to_dict("list"),
        Z.to_numpy().tolist(),
        pd.get_dummies(Z).assign(months=12 * Z.age),
        Z.assign(site=pd.Categorical(Z.site, list("zcba"))),
    ):
        same(pycca.cc(*sets, covariates=form).summary().sequential_tests, expected)
    same(pycca.cc(*sets, covariates=np.ones(40)).xcoef, pycca.cc(*sets).xcoef)


def test_new_rows_need_covariates_that_the_fit_knows(sets):
    (X, Y), Z = sets, covariates(40)
    Z["months"] = 12 * Z.age
    res = pickle.loads(pickle.dumps(pycca.cc(X, Y, covariates=Z)))
    same(res.transform(X.iloc[[5]], covariates=Z.iloc[[5], ::-1]), res.scores.xscores.iloc[[5]])
    for call, message in [
        (lambda: res.transform(X), "covariates="),
        (lambda: res.predict(X), "covariates="),
        (lambda: pycca.comput(X, Y, res), "res.transform"),
        (lambda: res.transform(X, covariates=Z.assign(site="d")), "did not see"),
        (lambda: res.transform(X, covariates=Z.assign(months=1.0)), "cannot adjust"),
        (lambda: res.transform(X, covariates=Z[["age"]]), "lacks columns"),
        (lambda: pycca.cc(X, Y).transform(X, covariates=Z), "no covariates"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.parametrize("dtype", [float, np.float32])
@pytest.mark.parametrize("penalty", [0, 1])
def test_a_variable_that_the_covariates_explain_is_refused(sets, dtype, penalty):
    (X, Y), Z = sets, covariates(40)
    with pytest.raises(InputError, match="explain all of Y in column 'born'"):
        pycca.rcc(X, Y.assign(born=2020 - Z.age), penalty, penalty, covariates=Z.astype({"age": dtype}))


def test_variables_that_differ_by_a_covariate_are_collinear(sets):
    (X, Y), Z = sets, covariates(40)
    with pytest.raises(InputError, match="'x0', 'total' once the covariates are removed"):
        pycca.cc(X.assign(total=X.x0 + 1e4 * Z.age), Y, covariates=Z)


@pytest.mark.parametrize("gaps", [False, True])
def test_covariates_use_up_rows(simulate, gaps):
    X, Y = simulate(12, 9, 3)
    if gaps:
        Y.iloc[0, 0] = np.nan
    with pytest.raises(InputError, match=r"only 9 rows \(12 less 3 for the covariates\)"):
        pycca.cc(X, Y, covariates=covariates(12))


def test_correlations_that_covariates_force_to_one_are_not_tested(simulate):
    with pytest.warns(StatsWarning, match="at least 13 rows"):
        res = pycca.cc(*simulate(12, 6, 3), covariates=covariates(12))
    assert res.cor[1] == pytest.approx(1) and res.summary().sequential_tests is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": "age"}, "vector or a table"),
        ({"covariates": np.ones(39)}, "40 rows"),
        ({"covariates": np.r_[np.nan, np.ones(39)]}, "missing values in 1 row"),
        ({"covariates": covariates(40).iloc[::-1]}, "row labels"),
        ({"covariates": [f"unit {i}" for i in range(40)]}, "every row"),
        ({"covariates": [str(i % 20) for i in range(40)]}, "stored as text"),
        ({"covariates": [".", *(str(i % 5) for i in range(39))]}, "beside '.', which may mean missing"),
        ({"covariates": pd.date_range("2020", periods=40)}, "days"),
        ({"covariates": np.eye(40)}, "nothing to correlate"),
        ({"weights": np.r_[-1, np.ones(39)]}, "negative"),
        ({"weights": np.r_[np.nan, np.ones(39)]}, "missing"),
        ({"weights": np.zeros(40)}, "at least two"),
        ({"weights": np.ones((40, 2))}, "vector"),
        ({"weights": pd.Series(1, np.arange(40)[::-1])}, "row labels"),
    ],
)
def test_bad_covariates_and_weights(sets, options, message):
    with pytest.raises(InputError, match=message):
        pycca.cc(*sets, **options)


def test_a_column_that_misses_a_whole_category_cannot_be_adjusted(sets):
    (X, Y), Z = sets, covariates(40)
    with pytest.raises(InputError, match="cannot be adjusted in column 'x1'"):
        pycca.cc(X.assign(x1=X.x1.mask(Z.site == "b")), Y, covariates=Z)

"""A dependence is found whatever precision it was stored in, and sound data is left alone."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pycca
from pycca.sklearn import RidgeCCA
from rcompat import InputError, StatsWarning

rng = np.random.default_rng(0)
SHARES = pd.DataFrame(rng.dirichlet([2, 3, 4], 60), columns=list("abc")).assign(age=rng.normal(50, 9, 60))
Y = pd.DataFrame(rng.normal(size=(60, 4)), columns=list("pqrs")).add(3 * SHARES["a"], axis=0)
GROUPS = np.arange(60) % 3
SINGLE = SHARES.astype("float32")
GAPS = rng.random(SHARES.shape) < 0.05

COMPLETE = {
    "float32": SINGLE,
    "float16": SHARES.astype("float16"),
    "one float32 column": SHARES.astype({"b": "float32"}),
    "one float16 column": SHARES.astype({"b": "float16"}),
    "nullable": SINGLE.astype("Float32"),
    "widened": SINGLE.astype(float),
    "polars": pl.DataFrame({name: values.to_numpy() for name, values in SINGLE.items()}),
}
WITH_GAPS = {
    "float32 with gaps": SINGLE.mask(GAPS),
    "float16 with gaps": SHARES.mask(GAPS).astype("float16"),
    "float64 with gaps": SHARES.mask(GAPS),
}
NAMED = r"collinear in columns 'a', 'b', 'c':.* Drop column 'c',"


@pytest.mark.parametrize("form", WITH_GAPS)
def test_shares_with_gaps_are_never_fitted_in_silence(form):
    for fit in (pycca.cc, pycca.bootstrap, pycca.permutation_test):
        for pair in ((WITH_GAPS[form], Y), (Y, WITH_GAPS[form])):
            with pytest.raises((InputError, StatsWarning), match=NAMED):  # a warning is an error in the tests
                fit(*pair)


def test_shares_whose_gaps_let_r_fit_them_keep_its_numbers():
    fitted = 0
    for row in range(8):
        X = SHARES.copy()
        X.iloc[row, 0] = np.nan
        if np.linalg.eigvalsh(X.cov())[0] > 1e-9:
            fitted += 1
            with pytest.warns(StatsWarning, match=NAMED):
                assert len(pycca.cc(X, Y).cor) == Y.shape[1]
    assert fitted


@pytest.mark.parametrize("form", COMPLETE)
def test_shares_are_collinear(form):
    X = COMPLETE[form]
    fits = [pycca.cc, pycca.bootstrap, pycca.permutation_test, lambda X, Y: pycca.loo(X, Y, 0, 0)]
    for fit in [*fits, pycca.p_perm, RidgeCCA().fit]:
        for pair in ((X, Y), (Y, X)):
            with pytest.raises(InputError, match=NAMED):
                fit(*pair)
    with pytest.raises(InputError, match=NAMED):
        pycca.lda(X, GROUPS)
    with pytest.warns(StatsWarning, match="1 of 2 grid cells cannot be fitted"):
        assert pycca.estim_regul(X, Y, [0, 1], [1], plt=False, verbose=False).lambda1 == 1


@pytest.mark.parametrize("form", COMPLETE)
def test_what_allows_for_collinearity_does_so_as_for_float64(form):
    X = COMPLETE[form]
    assert pycca.cancor(X, Y).xcoef.index.tolist() == ["a", "b", "age"]
    assert len(pycca.cancor(X, Y, xcenter=False).xcoef) == 4
    assert_allclose(pycca.tune(X, Y).grid1[0], pycca.tune(SHARES, Y).grid1[0], rtol=1e-2)


def test_a_penalty_that_rounding_drowns_is_none():
    with pytest.raises(InputError, match=r"collinear.*use a larger lambda1"):
        pycca.rcc(SINGLE, Y, 1e-16, 0)
    assert_allclose(pycca.rcc(SINGLE, Y, 1e-3, 0).cor, pycca.rcc(SHARES, Y, 1e-3, 0).cor, atol=1e-6)
    options = {"n_permutations": 9, "folds": 3}
    with_zero, without = (pycca.permutation_test(SINGLE, Y, grid, **options) for grid in ([0, 9], [9]))
    assert_array_equal(with_zero.null, without.null)


@pytest.mark.parametrize("p", [2, 20, 100])
def test_shares_that_were_worked_out_in_float32(p):
    amounts = np.random.default_rng(p).gamma(2, size=(p + 30, p)).astype("float32")
    with pytest.raises(InputError, match="collinear"):
        pycca.cc(amounts / amounts.cumsum(axis=1)[:, -1:], np.arange(p + 30))


def test_a_total_that_is_constant_within_groups():
    X = SHARES[["a", "b", "c"]].mul(1 + GROUPS, axis=0).astype("float32")
    with pytest.raises(InputError, match="constant within the groups"):
        pycca.lda(X, GROUPS)


NOISE, YEAR = rng.normal(size=(60, 20)), 1990.0 + np.arange(60) % 30
SOUND = {
    "far from zero": (NOISE + 1e6).astype("float32"),
    "nearly equal": (NOISE[:, :1] + 1e-5 * NOISE[:, 1:4]).astype("float32"),
    "a year and its square": np.column_stack([YEAR, YEAR**2]).astype("float32"),
    "shares to four decimals": SHARES.round(4).astype("float32"),
    "temperatures": (37 + 0.4 * NOISE).astype("float16"),
    "large whole numbers": np.column_stack(
        [(YEAR - 1990) * 1e4 + 8e6, (YEAR - 1990) * 1e4 + 8e6 + GROUPS]
    ).astype("float32"),
    "a dummy that is constant where another column is there": SINGLE[["a"]].assign(
        smokes=GROUPS == 0, packs=SINGLE["age"].where(GROUPS == 0)
    ),
}


@pytest.mark.parametrize("case", SOUND)
def test_sound_data_keeps_its_numbers(case, monkeypatch):
    X, y = SOUND[case], Y["p"]
    found = pycca.cc(X, y).xcoef
    monkeypatch.setattr("pycca._methods.fitting.too_small", lambda *arguments: [False])
    assert_array_equal(found, pycca.cc(X, y).xcoef)
    if "dummy" not in case:
        assert len(pycca.cancor(X, y).xcoef) == X.shape[1]

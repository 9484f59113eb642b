import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pycca
from rcompat import InputError, StatsWarning


@pytest.mark.parametrize("penalties", [(1.0, 0.5), ([0.1, 10], [0.1, 10])])
def test_permutation_test_keeps_its_size_for_ridge_fits(penalties):
    rng = np.random.default_rng(0)
    pvalues = np.array(
        [
            pycca.permutation_test(
                rng.normal(size=(10, 15)),
                rng.normal(size=(10, 2)),
                *penalties,
                n_permutations=4,
                random_state=seed,
            ).pvalue
            for seed in range(150)
        ]
    )
    # Each of the five possible values has probability 1/5: a count of 30, with standard deviation 4.9.
    assert_allclose(pd.Series(pvalues).value_counts(), [30] * 5, atol=15)


@pytest.mark.parametrize("gap", [1.0, np.nan])
@pytest.mark.parametrize("scale", [False, True])
def test_permutation_test_finds_a_signal_with_the_statistic_of_rcc(sets, gap, scale):
    X, Y = sets
    X.iloc[0, 0] = gap
    test = pycca.permutation_test(X, Y, 0.5, 0.2, n_permutations=99, scale=scale)
    assert test.statistic == pytest.approx(pycca.rcc(X, Y, 0.5, 0.2, scale=scale).cor[1])
    assert test.pvalue == 0.01


def test_permutation_test_retunes_over_a_grid(sets):
    test = pycca.permutation_test(*sets, [0.1, 1], [0.1, 1], n_permutations=19, folds=4)
    assert test.statistic == pytest.approx(
        pycca.estim_regul(*sets, [0.1, 1], [0.1, 1], False, folds=4).CVscore
    )
    assert test.pvalue == 0.05


def test_resampling_is_reproducible_and_seeded(sets, pools):
    for draws in (
        lambda **options: pycca.p_perm(*sets, 60, **options).stat,
        lambda **options: pycca.permutation_test(*sets, 1, 1, n_permutations=60, **options).null,
        lambda **options: pycca.bootstrap(*sets, n_boot=60, **options).cor.se.to_numpy(),
    ):
        assert_array_equal(draws(), draws(n_jobs=2))
        assert (draws() != draws(random_state=1)).all()
    assert pools == [2, 2, 2]


def test_bootstrap_aligns_signs(simulate):
    X, Y = simulate(300)
    boot, res = pycca.bootstrap(X, Y, n_boot=200), pycca.cc(X, Y)
    first = boot.x_loadings.loc[1]
    assert_allclose(first.estimate, res.scores.corr_X_xscores[1])
    assert_allclose(boot.y_loadings.loc[2].estimate, res.scores.corr_Y_yscores[2])
    assert (first.upper - first.lower).max() < 0.5
    assert first.estimate.between(first.lower, first.upper).all()


def test_bootstrap_error_of_one_correlation_is_that_of_theory():
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=(2, 2000))
    row = pycca.bootstrap(x, 0.6 * x + 0.8 * noise, n_boot=400).cor.loc[1]
    se = (1 - 0.6**2) / np.sqrt(2000)
    assert_allclose([row.se, row.upper - row.lower], [se, 2 * 1.96 * se], rtol=0.15)


def test_bootstrap_interval_covers_a_correlation_whose_estimate_is_biased():
    rng, covered = np.random.default_rng(0), []
    for _ in range(30):
        X, Y = rng.normal(size=(40, 4)), rng.normal(size=(40, 3))
        Y[:, 0] = 0.4 * X[:, 0] + np.sqrt(1 - 0.4**2) * Y[:, 0]
        row = pycca.bootstrap(X, Y, n_boot=60, n_dims=1, n_jobs=1).cor.loc[1]
        covered.append(0 <= row.lower < 0.4 < row.upper <= 1)
    assert np.mean(covered) >= 0.8


def test_bootstrap_counts_resamples_that_cannot_be_fitted(sets):
    X, Y = sets
    with pytest.warns(StatsWarning, match="resamples cannot be fitted"):
        boot = pycca.bootstrap(X.assign(rare=np.arange(40) < 2), Y, n_boot=100)
    assert 0 < boot.n_failed < 50 and f"could not be fitted: {boot.n_failed} samples" in repr(boot)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5], 30, 2, 2), "all min"),
        (([0.2, 0.5], 30, 2, 2), "decreasing"),
        (([1.5, 0.5], 30, 2, 2), "from 0 to 1"),
        (([0.5, 0.2], 30, 2, 2, "wilks"), "Did you mean 'Wilks'"),
    ],
)
def test_p_asym_refuses(arguments, message):
    with pytest.raises(InputError, match=message):
        pycca.p_asym(*arguments)


def test_roys_test_warns_where_r_takes_the_smaller_set():
    with pytest.warns(StatsWarning, match="Swap p and q"):
        assert pycca.p_asym([0.5, 0.2], 30, 4, 2, "Roy").df1[1] == 2

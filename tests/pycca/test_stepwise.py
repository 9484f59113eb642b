"""permutation_test with stepwise, covariates and blocks."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pycca
from rcompat import InputError, StatsWarning
from validation.stepwise_populations import Population

RNG = np.random.default_rng(5)
Z, SITE, FAMILY = RNG.normal(size=(40, 2)), np.arange(40) % 4, np.arange(40) // 2


def steps(X, Y, **options):
    return pycca.permutation_test(X, Y, **{"stepwise": True, "n_permutations": 99} | options)


@pytest.mark.parametrize(
    "population",
    [
        Population(24, 7, 10, (0.9999, 0.999, 0.99)),
        Population(30, 3, 5, (), 15),
        Population(40, 4, 3, (0.99,), 4, sites=(2,) * 20),
        Population(48, 12, 14, (), 4, families=(4,) * 12),
        Population(60, 9, 12, (0.9999, 0.999), families=(4,) * 15),
    ],
    ids=["true dimensions", "covariates", "within blocks", "whole blocks", "true dimensions in whole blocks"],
)
def test_the_first_false_dimension_has_a_uniform_p_value(population):
    """Their mean shows a bias with far fewer data sets than their tail does. Its standard error is 0.026."""
    rng, k = np.random.default_rng(0), len(population.cor)
    draws = (population.draw(rng) for _ in range(120))
    tests = [steps(x, y, **design, n_permutations=19, random_state=rng) for x, y, design in draws]
    pvalues = np.array([test.pvalues for test in tests])
    assert pvalues[:, k].mean() == pytest.approx(0.525, abs=0.07)
    assert (pvalues[:, :k] == 0.05).sum() >= 0.9 * k * len(tests)
    assert (np.diff(pvalues) >= 0).all()


def test_with_normal_errors_it_agrees_with_the_exact_f_test():
    x, y, design = Population(200, 3, 1, (0.1,), 40).draw(np.random.default_rng(1))
    test = steps(x, y, **design, n_permutations=4999)
    exact = stats.f.sf((1 / test.statistic[1] - 1) * 156 / 3, 3, 156)
    assert 0.05 < exact < 0.8 and test.pvalues[1] == pytest.approx(exact, abs=0.025)


def test_it_tests_the_fit_that_is_adjusted_for_covariates_and_blocks(sets):
    adjusted = {"covariates": pd.DataFrame(Z).assign(site=pd.Categorical(SITE))}
    design = {"covariates": Z, "blocks": SITE, "n_permutations": 9}
    np.testing.assert_allclose(steps(*sets, **design).cor, pycca.cc(*sets, **adjusted).cor)
    for scale in (False, True):
        test = pycca.permutation_test(*sets, 0.5, 0.2, scale=scale, **design)
        assert test.statistic == pytest.approx(pycca.rcc(*sets, 0.5, 0.2, scale=scale, **adjusted).cor[1])


@pytest.mark.parametrize("design", [{}, {"blocks": SITE}, {"blocks": FAMILY, "whole_blocks": True}])
def test_units_the_order_of_the_sets_and_the_covariates_effects_change_nothing(sets, design):
    X, Y = (frame.to_numpy() for frame in sets)
    rng, test = np.random.default_rng(0), steps(X, Y, covariates=Z, **design)
    mixed = X @ rng.normal(size=(5, 5)) + Z @ rng.normal(size=(2, 5)) + 9
    other = steps(1e6 * Y, mixed, covariates=Z @ rng.normal(size=(2, 3)), **design)
    np.testing.assert_allclose(other.null, test.null)
    pd.testing.assert_series_equal(other.pvalues, test.pvalues)


def test_blocks_means_and_covariates_that_follow_the_blocks_change_nothing(sets):
    X, Y = sets
    shift, test = 50.0 * SITE[:, None], steps(X, Y, blocks=SITE)
    other = steps(X + shift, Y - shift, blocks=SITE, covariates={"site": SITE.astype(str), "size": SITE**2})
    np.testing.assert_allclose(other.null, test.null)
    assert "Another 3 went with the blocks' means" in other.notes[-1]


def test_whole_blocks_all_move_when_their_indicators_are_the_covariates(sets):
    subject = np.arange(40) // 4
    test = steps(*sets, covariates=pd.Categorical(subject), blocks=subject, whole_blocks=True)
    centred = (frame - frame.groupby(subject).transform("mean") for frame in sets)
    np.testing.assert_allclose(test.null[1], steps(*centred, blocks=subject, whole_blocks=True).null[1])


@pytest.mark.parametrize("options", [{"stepwise": True}, {}, {"lambda1": [0.1, 1], "folds": 3}])
@pytest.mark.parametrize(
    ("design", "permuted"),
    [
        ({}, "rows"),
        ({"blocks": SITE}, "within blocks"),
        ({"blocks": FAMILY, "whole_blocks": True}, "whole blocks"),
    ],
)
def test_a_result_says_what_was_permuted_on_any_workers_and_in_a_pickle(sets, options, design, permuted):
    options = options | design | {"covariates": Z, "n_permutations": 30}
    test = pycca.permutation_test(*sets, **options)
    with joblib.parallel_config(backend="threading"):
        other = pickle.loads(pickle.dumps(pycca.permutation_test(*sets, **options, n_jobs=2)))
    np.testing.assert_array_equal(other.null, test.null)
    assert test.permuted == other["permuted"] == permuted and repr(other) == repr(test)
    assert test.tidy().pvalue[0] == 1 / 31


def test_rows_that_cannot_move_are_left_out_and_counted(sets):
    X, Y = sets
    test = steps(X, Y, blocks=np.r_[SITE[:37], 7, 8, 9])
    np.testing.assert_allclose(test.cor, steps(X[:37], Y[:37], blocks=SITE[:37]).cor)
    assert "3 of 40 rows, in blocks of one row" in repr(test)
    assert "4 of 40 rows" in repr(steps(X, Y, blocks=np.minimum(FAMILY, 18), whole_blocks=True))
    with pytest.warns(StatsWarning, match="25 of 40 rows"):
        steps(X, Y, blocks=np.maximum(np.arange(40), 14))


@pytest.mark.parametrize("stepwise", [False, True])
def test_few_permutations_warn_and_their_ties_count(sets, stepwise):
    X = sets[0].iloc[:, :1]
    with pytest.warns(StatsWarning, match="only 24 distinct permutations"):
        test = pycca.permutation_test(
            X.values, 3 * X.values, blocks=SITE, whole_blocks=True, stepwise=stepwise
        )
    assert test.tidy().pvalue[0] == pytest.approx(1 / 24, abs=0.015)


def test_unequal_spreads_warn_until_each_block_has_its_own_slopes():
    x, y, design = Population(80, 20, 25, (), 4, sites=(40, 40)).draw(np.random.default_rng(0))
    with pytest.warns(StatsWarning, match="own slopes"):
        steps(x, y, **design)
    products = np.hstack([design["covariates"] * (design["blocks"] == site)[:, None] for site in (0, 1)])
    assert "spread" not in repr(steps(x, y, blocks=design["blocks"], covariates=products))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: {"lambda1": 0.1}, "takes no penalties"),
        (lambda X: {"folds": 5}, "takes no penalties"),
        (lambda X: {"stepwise": "yes"}, "True or False"),
        (lambda X: {"whole_blocks": True}, "needs blocks"),
        (lambda X: {"blocks": SITE[1:]}, "blocks has 39"),
        (lambda X: {"blocks": np.where(SITE == 2, np.nan, SITE)}, "no label in 10 rows"),
        (lambda X: {"blocks": np.arange(40)}, "another label in every row"),
        (lambda X: {"blocks": np.arange(40) < 9, "whole_blocks": True}, "no two have the same"),
        (lambda X: {"blocks": SITE % 2, "whole_blocks": True, "covariates": Z}, "No permutation is left"),
        (lambda X: {"X": X.mask(X > 4)}, "missing values in X"),
        (lambda X: {"covariates": np.eye(40)[:, :32]}, r"5 \+ 3 variables, but 40 rows leave 7 degrees"),
        (lambda X: {"covariates": np.eye(40)[:, :34], "stepwise": False, "lambda2": 1}, "give lambda1 > 0"),
        (lambda X: {"covariates": 2 * X.x1 + 1}, "Nothing is left of column 'x1' of X"),
        (lambda X: {"covariates": X.x1.astype("float32")}, "Nothing is left of column 'x1' of X"),
        (lambda X: {"covariates": X.x1 + X.x3}, "collinear in columns 'x1', 'x3' once the covariates"),
        (lambda X: {"X": X.assign(x2=FAMILY / 7), "blocks": FAMILY}, "'x2'.*give whole_blocks=True"),
    ],
)
def test_what_cannot_be_tested_is_refused(sets, change, message):
    with pytest.raises(InputError, match=message):
        steps(**{"X": sets[0], "Y": sets[1]} | change(sets[0]))


def test_plt_perm_draws_each_step_that_was_permuted(sets):
    test = steps(*np.random.default_rng(0).normal(size=(2, 40, 12)))
    assert pycca.plt_perm(test, dimension=2).axes[0].lines[-1].get_xdata()[0] == test.statistic[2]
    with pytest.raises(InputError, match="settles the later ones"):
        pycca.plt_perm(test, dimension=12)
    single = steps(*sets, stepwise=False)
    assert pycca.plt_perm(single).axes[0].lines[-1].get_xdata()[0] == single.statistic
    with pytest.raises(InputError, match="stepwise=True"):
        pycca.plt_perm(single, dimension=2)


def test_plt_asym_draws_bartletts_chi_square():
    test = pycca.p_asym([0.5, 0.2], 60, 9, 2, "Bartlett", verbose=False)
    x, density = pycca.plt_asym(test).axes[0].lines[0].get_data()
    np.testing.assert_allclose(density, stats.chi2.pdf(x, 18))

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycca
from rcompat import InputError


def test_lda_is_cca_against_indicators(mice):
    x = mice.lipid.iloc[:, :8]
    fit, res = pycca.lda(x, mice.diet), pycca.cc(x, pd.get_dummies(mice.diet, drop_first=True))
    scores = fit.predict(x).x
    assert_allclose(fit.cor, res.cor)
    assert_allclose(np.abs(np.corrcoef(scores.T, res.scores.xscores.T)[:4, 4:]), np.eye(4), atol=1e-9)
    centroids = scores.groupby(mice.diet, observed=True).mean()
    assert (centroids.max() == centroids.abs().max()).all()


def test_lda_with_a_penalty_takes_wide_data_and_counts_dropped_rows(mice):
    groups = mice.genotype.mask(mice.genotype.index == 0)
    fit = pycca.lda(mice.gene, groups, lambda1=0.01)
    assert (fit.N, fit.n_dropped) == (39, 1) and "a missing value or group: 1 row." in repr(fit)
    assert list(fit.predict(mice.gene).class_) == list(mice.genotype)
    with pytest.raises(InputError, match="120 variables and only 39 rows"):
        pycca.lda(mice.gene, groups)


@pytest.mark.parametrize("penalty", [0, 0.7])
def test_discriminants_have_unit_penalized_variance_within_groups(sets, penalty):
    X, groups = sets[0], np.arange(40) % 3
    residuals = X - X.groupby(groups).transform("mean")
    within = (residuals.T @ residuals + penalty * 39 * np.eye(5)) / (40 - 3)
    scaling = pycca.lda(X, groups, lambda1=penalty).scaling
    assert_allclose(scaling.T @ within @ scaling, np.eye(2), atol=1e-10)


def test_a_row_far_from_every_group_goes_to_the_nearest(sets):
    X, groups = sets[0], np.arange(40) % 2
    fit = pycca.lda(X, groups)
    far = fit.means + 1e6 * (fit.means - fit.means.mean())
    assert_allclose(fit.predict(far).posterior, np.eye(2))


@pytest.mark.parametrize("seed", range(8))
def test_of_two_equal_groups_the_later_is_on_the_positive_side(simulate, seed):
    fit = pycca.lda(simulate(seed=seed)[0], np.arange(40) % 2)
    assert np.sign(fit.predict(fit.means).x["LD1"]).tolist() == [-1, 1]


def test_a_discriminant_is_dropped_by_its_spread_beside_the_first():
    groups = np.arange(60) % 3
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)))
    noise -= noise.groupby(groups).transform("mean")
    counts = [
        len(pycca.lda(noise + np.array([[0, 0], [far, near], [2 * far, 0]])[groups], groups).svd)
        for far, near in [(1e3, 1), (1e3, 1e-2), (1e-3, 1e-6)]
    ]
    assert counts == [2, 1, 2]

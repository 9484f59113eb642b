"""The mathematics of sparse CCA, against plain implementations and its own invariants."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from pycca import pma
from pycca._core.signs import svd_as_in_r
from pycca._core.sparse.components import standardized, two_sets
from pycca._core.sparse.permutation import fair_correlations
from pycca._core.sparse.starts import cross_product_start, principal_start, principal_starts
from pycca._core.sparse.threshold import unit_weights
from rcompat._r.random import RStream

pytestmark = pytest.mark.filterwarnings("ignore:Not converged")


def by_root_finding(a, bound):
    def weights(threshold):
        kept = np.sign(a) * np.maximum(np.abs(a) - threshold, 0)
        return kept / np.linalg.norm(kept)

    def excess(threshold):
        return np.abs(weights(threshold)).sum() - bound

    return weights(0 if excess(0) <= 0 else brentq(excess, 0, np.abs(a).max() * (1 - 1e-12), xtol=1e-300))


@given(
    st.integers(0, 2**31), st.integers(2, 150), st.floats(0.01, 1), st.sampled_from([1e-30, 1e-5, 1e9, 1e40])
)
def test_the_threshold_is_exact_in_any_units(seed, p, share, unit):
    a, bound = np.random.default_rng(seed).normal(size=p), 1 + share * (p**0.5 - 1)
    found = unit_weights(a[None] * unit, np.array([[bound]]), 0)[0, 0]
    assert_allclose(found, by_root_finding(a, bound), atol=1e-9)


@given(st.integers(0, 2**31), st.integers(1, 40), st.floats(0, 7), st.sampled_from([-1, 0, 1]))
def test_weights_keep_their_constraints_among_ties_and_zeros(seed, p, bound, sign):
    a = np.random.default_rng(seed).integers(-3, 4, size=p) * 10.0
    w = unit_weights(a[None], np.array([[bound]]), sign)[0, 0]
    allowed = np.maximum(sign * a, 0) if sign else np.abs(a)
    assert (w * a >= 0).all() and not w[allowed == 0].any()
    assert_allclose(np.linalg.norm(w), allowed.any())
    ties = (allowed == allowed.max()).sum()  # equal variables get equal weights, whatever the bound
    assert np.abs(w).sum() <= max(bound, ties**0.5) + 1e-5
    if allowed.any() and np.abs(w).sum() < bound - 1e-5:
        assert_allclose(np.abs(w), allowed / np.linalg.norm(allowed))


def test_without_bounds_it_is_the_svd_of_the_cross_products(sets):
    x, z = (standardized(frame.to_numpy(), True).values for frame in sets)
    left, d, right = np.linalg.svd(x.T @ z, full_matrices=False)
    fit = pma.CCA(*sets, penaltyx=1, penaltyz=1, K=3)
    assert_allclose(fit.d, d)
    assert_allclose(np.abs(fit.u), np.abs(left), atol=1e-9)
    assert_allclose(np.abs(fit.v), np.abs(right.T), atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_units_and_the_order_of_rows_and_columns_do_not_matter(simulate, seed):
    X, Y = simulate(25, 40, 9, seed)
    rng, options = np.random.default_rng(seed), {"penaltyx": 0.4, "penaltyz": 0.6, "K": 2}
    rows, columns = rng.permutation(25), rng.permutation(40)
    moved = (X * 10.0 ** rng.integers(-6, 7, 40) + 0.001).iloc[rows, columns]
    fit, other = pma.CCA(X, Y, **options), pma.CCA(moved, Y.iloc[rows], **options)
    assert_allclose(other.u.loc[X.columns].abs(), fit.u.abs(), atol=1e-5)
    assert_allclose(other.cors, fit.cors, atol=1e-5)


@pytest.mark.parametrize(("p", "q"), [(5000, 7), (7, 5000)])
def test_a_long_cross_product_keeps_its_signs_without_being_formed(p, q):
    rng = np.random.default_rng(1)
    x, z = rng.normal(size=(15, p)), rng.normal(size=(15, q))
    assert_allclose(cross_product_start(x, z, 4), svd_as_in_r(x.T @ z)[2][:4].T, atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_one_component_of_two_wide_sets_starts_as_the_first_of_several(seed):
    x, z = (standardized(m, True).values for m in np.random.default_rng(seed).normal(size=(2, 15, 90)))
    assert_allclose(cross_product_start(x, z, 1), cross_product_start(x, z, 2)[:, :1], atol=1e-12)


def test_each_order_of_a_wide_sets_rows_has_its_own_sign():
    rng = np.random.default_rng(2)
    x, orders = rng.normal(size=(12, 60)), rng.permuted(np.tile(np.arange(12), (20, 1)), axis=1)
    expected = np.array([svd_as_in_r(x[order])[2][0] for order in orders])
    assert set(np.sign(expected[:, 0])) == {-1, 1}
    assert_allclose(principal_starts(x, principal_start(x, 1)[:, 0], orders), expected, atol=1e-12)


def test_no_matrix_of_x_by_z_is_formed():
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 8, 6000))
    tracemalloc.start()
    pma.CCA(x, z, K=2, n_starts=3), pma.CCA_permute(x, z, nperms=2, penaltyxs=0.3, penaltyzs=0.3)
    pma.MultiCCA([x, z]), pma.cross_validate(x, z, 0.3, 0.3, folds=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000 * 6000 * 8 / 10


@pytest.mark.parametrize("signs", [(0, 0), (1, -1)])
def test_our_test_treats_a_permutation_as_it_would_the_data(simulate, signs):
    """This is what makes it exact, and what R's shared start breaks."""
    x, z = (standardized(frame.to_numpy(), True).values for frame in simulate(20, 30, 8))
    order, bounds = np.random.default_rng(0).permutation(20), np.array([[1.5, 3], [1.2, 2]])
    both = fair_correlations(two_sets(x, z, signs, 3), bounds, np.array([[np.arange(20), order]]), 1)
    as_data = fair_correlations(two_sets(x, z[order], signs, 3), bounds, np.array([[np.arange(20)]]), 1)
    assert_allclose(both[1], as_data[0], atol=1e-6)


def test_on_noise_our_pvalue_keeps_its_level_and_rs_does_not():
    rng = np.random.default_rng(0)
    found = [
        pma.CCA_permute(rng.normal(size=(15, 40)), rng.normal(size=(15, 20)), nperms=9, random_state=rng)
        for _ in range(200)
    ]
    assert 10 <= sum(test.pvalue <= 0.1 for test in found) <= 32
    assert sum(test.pvalbestz == 0 for test in found) > 60


def test_skipped_normals_move_rs_stream_by_two_words_each():
    for count in (0, 3, 5000):
        skipping, drawing = RStream(7), RStream(7)
        skipping.permutation(9), drawing.permutation(9)
        skipping.skip_normals(count)
        for _ in range(2 * count):
            drawing.permutation(1)  # which takes one word
        assert skipping.permutation(30).tolist() == drawing.permutation(30).tolist()

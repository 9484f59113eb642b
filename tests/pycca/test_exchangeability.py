"""The permutations that blocks allow, and the basis in which residuals are permuted."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pycca._core.exchangeability import between_blocks, exchangeable, residuals, within_blocks

BLOCK = np.array([0, 1, 0, 2, 1, 2, 2, 3, 3, 4, 3, 4, 5])  # of 2, 2, 3, 3, 2 and 1 rows


def nuisance_of(exchange, rank, rng):
    basis = np.linalg.qr(rng.normal(size=(len(exchange.unit), rank)))[0]
    return exchange.by_stratum(exchange.centred_basis(basis))


@pytest.mark.parametrize(("kind", "size"), [(within_blocks, 2**3 * 6**2), (between_blocks, 6 * 2)])
def test_every_allowed_permutation_is_drawn_as_often(kind, size):
    exchange = kind(BLOCK)
    orders, counts = np.unique(
        exchange.draw(np.random.default_rng(0), 100 * size), axis=0, return_counts=True
    )
    assert len(orders) == size == round(np.exp(exchange.log_size()))
    assert counts.min() > 60 and counts.max() < 140
    assert (np.sort(orders, axis=1) == np.arange(len(BLOCK))).all()
    if kind is within_blocks:
        assert (BLOCK[orders] == BLOCK).all()
    else:
        in_order = {tuple(np.flatnonzero(block == BLOCK)) for block in range(6)}
        assert {tuple(order[list(rows)]) for order in orders for rows in in_order} == in_order


def test_without_blocks_the_basis_is_theils():
    rng, exchange = np.random.default_rng(0), within_blocks(np.zeros(12, dtype=int))
    nuisance = nuisance_of(exchange, 3, rng)
    maker = residuals(np.eye(12), nuisance, exchange)
    pairing = exchangeable(maker, maker, nuisance, exchange)
    kept = ~pairing.exchange.is_alone()
    assert kept.sum() == 9
    np.testing.assert_allclose(pairing.x[~kept], 0, atol=1e-14)
    # Of all orthonormal bases, Theil's is the nearest to the kept rows' own centred values.
    left, _, right = np.linalg.svd((np.eye(9) - 1 / 9) @ maker[kept])
    np.testing.assert_allclose(pairing.x[kept], left[:, :8] @ right[:8], atol=1e-13)


@given(st.integers(0, 999), st.integers(1, 4), st.sampled_from([within_blocks, between_blocks]))
def test_the_basis_keeps_inner_products_and_makes_errors_exchangeable(seed, rank, kind):
    """The errors are independent, or for whole blocks equally correlated within each."""
    rng = np.random.default_rng(seed)
    block = rng.permutation(np.repeat(np.arange(10), 3))
    exchange = kind(block)
    nuisance = nuisance_of(exchange, rank, rng)
    errors = np.hstack([np.eye(30), 2 * np.eye(10)[block]])
    left = residuals(errors, nuisance, exchange)
    pairing = exchangeable(left, left, nuisance, exchange)
    np.testing.assert_allclose(pairing.x.T @ pairing.y, left.T @ left, atol=1e-12)
    covariance, order = pairing.y @ pairing.y.T, pairing.exchange.draw(rng, 1)[0]
    np.testing.assert_allclose(covariance[np.ix_(order, order)], covariance, atol=1e-12)
    assert kind is within_blocks or len(set(block[pairing.exchange.is_alone()])) <= nuisance.shape[1]

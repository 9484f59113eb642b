"""Memory follows the data, and what is past a limit is refused before it is allocated."""

import tracemalloc
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pycmh
from pycmh import block_test, cmh
from rcompat import LimitError

RNG = np.random.default_rng(8)
CONTINUOUS = pd.DataFrame({"g": RNG.integers(0, 4, 20_000), "y": RNG.normal(size=20_000)})


@contextmanager
def at_most(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


def test_long_data_never_becomes_a_dense_array():
    n = 60_000  # 20,000 strata x 30 x 30 would be 144 MB
    data = {"r": RNG.integers(0, 30, n), "c": RNG.integers(0, 30, n), "s": np.arange(n) // 3}
    with at_most(60):
        assert cmh(data, row="r", col="c", strata="s").table.df.tolist() == [29 * 29, 29, 29, 1]


def test_a_continuous_response_gets_its_scored_tests_and_a_reason_for_the_rest():
    with at_most(10):
        result = cmh(CONTINUOUS, row="g", col="y")
    assert (result.general, result.cmeans) == (None, None)
    assert "order 80,000, past the limit of 2,500" in result.omitted["general"]
    assert "No general test" in str(result)
    assert result.cor.statistic == pytest.approx(19_999 * CONTINUOUS.g.corr(CONTINUOUS.y) ** 2)
    ranked = cmh(CONTINUOUS, cscores="midrank", row="g", col="y").rmeans.statistic
    assert ranked == pytest.approx(stats.kruskal(*(y for _, y in CONTINUOUS.groupby("g").y)).statistic)


def test_many_blocks_give_friedmans_statistic():
    wide = RNG.normal(size=(40_000, 5))
    with at_most(60):
        result = block_test(wide)
    sums = stats.rankdata(wide, axis=1).sum(axis=0) - 3 * len(wide)
    assert result.rmeans.statistic == pytest.approx(12 * (sums**2).sum() / (30 * len(wide)), rel=1e-10)


MANY_ROWS = cmh(np.ones((3000, 2)))


@pytest.mark.parametrize(
    "call",
    [
        lambda: cmh(CONTINUOUS, row="g", col="y", types="general"),
        lambda: cmh([[1e30, 1], [1, 1]]),
        lambda: cmh(np.eye(2), n_permutations=10**9),
        lambda: cmh(np.eye(2) * 1e9, n_permutations=10),
        lambda: cmh(np.eye(2) * 1e6, n_permutations=10**6),
        lambda: pycmh.mcnemar([[1, 1e9], [1e9, 1]], n_permutations=10),
        lambda: pycmh.mantelhaen_test(np.full((2, 2, 2), 1e9), exact=True),
        lambda: pycmh.mantelhaen_test(CONTINUOUS.g, CONTINUOUS.y, CONTINUOUS.g * 0),
        lambda: pycmh.CMHtest(np.ones((60, 60)), details=True),
        lambda: pycmh.CMHtest(np.ones((60, 60, 2)), overall=True, details=False),
        lambda: cmh(CONTINUOUS, row="g", col="y").components(500),
        MANY_ROWS.pairwise,
        MANY_ROWS.means,
        MANY_ROWS.components,
    ],
)
def test_limits(call):
    with at_most(10), pytest.raises(LimitError, match="limit"):
        call()

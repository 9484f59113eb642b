"""A fit from a covariance or correlation matrix."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycca
from rcompat import InputError, StatsWarning


def test_the_matrix_gives_what_its_data_give(sets):
    X, Y = sets
    res, expected = pickle.loads(pickle.dumps(pycca.cc_from_cov(X.join(Y).cov(), 5, 40))), pycca.cc(X, Y)
    for key in [*expected.summary().keys()[:-1], "bartlett_tests"]:
        pd.testing.assert_frame_equal(res.summary()[key], expected.summary()[key], rtol=1e-9)
    pd.testing.assert_frame_equal(res.flip(1).similarity(), expected.similarity(), rtol=1e-9)
    assert "no scores" in repr(res) and "40 rows" in repr(res.summary())
    for call in (res.transform, res.predict):
        with pytest.raises(InputError, match="covariance matrix"):
            call(X)


def test_a_triangle_comes_in_any_form(sets):
    R = sets[0].join(sets[1]).corr()
    expected, rows = pycca.cc_from_cov(R, 5, 40).xcoef, R.to_numpy().tolist()
    for form in (
        np.tril(R),
        np.triu(R),
        [row[: i + 1] for i, row in enumerate(rows)],
        [row[i:] for i, row in enumerate(rows)],
    ):
        assert_allclose(pycca.cc_from_cov(form, 5, 40).xcoef, expected)
    as_printed = R.where(np.tri(8, dtype=bool)).set_axis(list("12345678"), axis=1)
    pd.testing.assert_frame_equal(pycca.cc_from_cov(as_printed, 5, 40).xcoef, expected)


@pytest.mark.parametrize(
    ("S", "p", "message"),
    [
        ([[1, 0.5], [0.4, 1]], 1, "0.5 above the diagonal and 0.4 below"),
        ([[1], [0.9, 1], [0.9, -0.9, 1]], 1, "not positive definite"),
        ([[1], [1, 1], [0.3, 0.3, 1]], 2, "singular within X"),
        ([[1], [5, 1]], 1, "correlation of 5"),
        ([[0], [0.5, 0]], 1, "diagonal"),
        ([[1], [np.nan, 1], [0.3, 0.3, 1]], 2, "no value"),
        ([1, 0.5, 1], 1, "list of rows"),
        (np.eye(3), 3, "no variable for Y"),
        (pd.DataFrame([[0.5, 1], [1, 0.5]], list("ba"), list("ab")), 1, "another order"),
    ],
)
def test_bad_matrices(S, p, message):
    with pytest.raises(InputError, match=message):
        pycca.cc_from_cov(S, p, 50)


def test_too_small_an_n_gives_no_tests():
    with pytest.warns(StatsWarning, match="too few"):
        assert pycca.cc_from_cov(np.eye(4) + 1, 2, 4).summary().sequential_tests is None

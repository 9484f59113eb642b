"""Checks on the weights of the rows."""

from typing import Any, NamedTuple

import numpy as np

from pycca._inputs.matrices import Matrix, as_matrix, shared_rows
from rcompat._base.errors import InputError
from rcompat._base.wording import counted, listing

_LARGEST_COUNT = 2.0**53


class Weights(NamedTuple):
    """A weight for each row, which counts as that many rows.

    Weights that are not all whole numbers are `relative`. They are scaled to sum to Kish's effective number
    of rows, which gives the covariances of R's ``cov.wt``.
    """

    values: np.ndarray
    relative: bool


def as_weights(weights: Any, x: Matrix) -> Weights:
    """The weights of the rows of `x`."""
    matrix = as_matrix(weights, "weights")
    if matrix.values.shape[1] != 1:
        raise InputError(
            f"weights must be a vector with one number per row; it has {matrix.values.shape[1]} columns."
        )
    shared_rows(x, matrix)
    values = matrix.values[:, 0]
    for faulty, fault in ((np.isnan(values), "missing"), (values < 0, "negative")):
        if faulty.any():
            raise InputError(
                f"weights is {fault} in {counted(faulty.sum(), 'row')} ({listing(x.row_labels[faulty])}). "
                "Give each row a weight of 0 or more; 0 leaves it out."
            )
    if (n_positive := int(np.count_nonzero(values))) < 2:
        raise InputError(
            f"weights is positive in {counted(n_positive, 'row')}, and a fit needs at least two."
        )
    whole = np.rint(values)
    if (np.abs(values - whole) <= 1e-12 * values).all() and whole.sum() < _LARGEST_COUNT:
        return Weights(whole, relative=False)
    values = values / values.max()
    values *= values.sum() / (values @ values)
    if values.sum() < 1 + 1e-6:
        raise InputError("One row has nearly all the weight, so nothing varies. Check the weights.")
    return Weights(values, relative=True)

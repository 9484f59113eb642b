"""The fit that every method starts from."""

import functools

import numpy as np

from pycca._core.ridge import Solution, Unfit, solve
from pycca._core.signs import has_r_signs
from pycca._inputs.collinearity import too_small
from pycca._inputs.diagnose import explain, warn_about_gaps
from pycca._inputs.matrices import Matrix
from rcompat._base.errors import warn


def solve_or_explain(
    x: Matrix, y: Matrix, lambda1: float, lambda2: float, scale: bool, ridge_in: str = ""
) -> Solution:
    """The solution, or an error that names the sets, the columns at fault and the remedies.

    `ridge_in` is the function to turn to for a penalty, for a caller that takes none.
    """
    try:
        solution = _solution(x, y, lambda1, lambda2, scale)
    except Unfit as unfit:
        sides = [unfit.side]
    else:
        warn_about_gaps(x, lambda1)
        warn_about_gaps(y, lambda2)
        return solution
    if sides == [0] and _is_unfit(y, lambda2, scale):  # or mending X would only bring a second error
        sides.append(1)
    raise explain(sides, x, y, (lambda1, lambda2), scale, ridge_in)


@functools.cache
def warn_once_about_signs() -> None:
    """Call before giving a result whose signs are meant to be R's."""
    if not has_r_signs():
        warn(
            "The linear algebra library under this numpy cannot give R's signs. Canonical pairs are right, "
            "but some may have the opposite sign to R's, and R's cross-validation score, which depends on "
            'signs, may differ; score="invariant" does not. For R\'s signs use a numpy built on OpenBLAS '
            "or MKL, such as conda-forge's."
        )


def _solution(x: Matrix, y: Matrix, lambda1: float, lambda2: float, scale: bool) -> Solution:
    if too_small(np.array([lambda1]), x, scale)[0]:
        raise Unfit(0)
    for side, (matrix, penalty) in enumerate([(x, lambda1), (y, lambda2)]):
        if matrix.n_covariates and not penalty and matrix.values.shape[1] >= matrix.free_rows:
            raise Unfit(side)
    gaps = bool(x.n_missing or y.n_missing)
    solution = solve(x.values, y.values, lambda1, lambda2, scale, gaps, r_signs=True, weights=x.weights)
    if too_small(np.array([lambda2]), y, scale)[0]:
        raise Unfit(1)
    return solution


def _is_unfit(matrix: Matrix, penalty: float, scale: bool) -> bool:
    """Whether a set fails even against a column that cannot."""
    ramp = Matrix("ramp", np.arange(float(len(matrix.values)))[:, None], None, None)
    try:
        _solution(matrix, ramp, penalty, 0.0, scale)
    except Unfit:
        return True
    return False

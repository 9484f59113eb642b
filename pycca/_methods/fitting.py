"""The fit that every method starts from."""

from pycca._core.ridge import Solution, Unfit, solve
from pycca._inputs.diagnose import explain
from pycca._inputs.matrices import Matrix


def solve_or_explain(x: Matrix, y: Matrix, lambda1: float, lambda2: float, scale: bool) -> Solution:
    """The solution, or an error that names the set, the columns at fault and the remedy."""
    try:
        return solve(x.values, y.values, lambda1, lambda2, scale, gaps=bool(x.n_missing or y.n_missing))
    except Unfit as unfit:
        raise explain(unfit, x, y, lambda1, lambda2, scale) from None

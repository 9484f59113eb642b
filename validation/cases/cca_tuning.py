"""loo and estim_regul against R's CCA."""

import contextlib
import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import pycca
from validation.case import Case
from validation.cases.cca_data import Inputs, air, cars, iris, mice, savings, simulated, swapped, with_gaps

# R's cross-validation is documented for matrices. On data frames it returns another, meaningless number.
_MATRICES = "X <- as.matrix(X); Y <- as.matrix(Y); "
# The rule for the cells on which R disagrees with itself. R's score depends on the sign that LAPACK gives
# each fold, and where that sign hangs on rounding, so does the score. So R scores each cell again and again,
# on data moved in its 14th digit, and the cell is unstable if its score ever moves by more than 1e-8.
_UNSTABLE = """
jitter <- function(block) block * (1 + 1e-14 * rnorm(length(block)))
moves <- function(i, j) {{
  for (try in 1:{tries}) {{
    again <- loo(jitter(X), jitter(Y), answer$grid1[i], answer$grid2[j])
    if (abs(again - answer$mat[i, j]) > 1e-8) return(TRUE)
  }}
  FALSE
}}
list(mat = outer(seq_along(answer$grid1), seq_along(answer$grid2), Vectorize(moves)))
"""
_LOO: dict[str, tuple[Inputs, float, float]] = {
    "mice_paper": (mice(), 0.008096, 0.064),
    "mice_swapped": (swapped(mice()), 0.064, 0.008096),
    "mice_square": (mice(12, 12), 0.01, 0.1),
    "mice_missing": (with_gaps(mice(30, 10), 4), 0.05, 3),
    "savings_unpenalized": (savings, 0, 0),
    "cars": (cars, 0.5, 0.1),
    "iris": (iris, 0.01, 0.01),
    "air_missing": (air, 1, 10),
    "simulated_tall": (simulated(400, 6, 5), 0.1, 0.2),
    "simulated_wide": (simulated(20, 150, 8), 1, 1),
}
_GRIDS: dict[str, tuple[Inputs, list[float], list[float]]] = {
    "mice_paper_corner": (mice(), [0.0001, 0.004098, 0.008096], [0, 0.004, 0.06, 0.064]),
    "savings": (savings, [0, 1, 10], [0, 5, 50, 500]),
    "cars_swapped": (swapped(cars), [0.01, 0.1, 1], [0.05, 0.5]),
    "air_missing": (air, [0.1, 10], [1, 100]),
    "simulated_nearly_square": (simulated(30, 9, 7), [0.05, 0.5, 5], [0.05, 0.5, 5]),
}


def printed(call: Callable[[], Any]) -> dict[str, Any]:
    """A call's value and the lines that it prints."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        value = call()
    return {"value": value, "lines": np.array(out.getvalue().splitlines())}


def with_lines(code: str) -> str:
    """R code for the same."""
    return f"lines <- capture.output(value <- {code}); list(value = value, lines = lines)"


def _grid(X: Any, Y: Any, **options: Any) -> Any:
    return printed(lambda: pycca.estim_regul(X, Y, plt=False, **options))["value"]


def _first_row(X: Any, Y: Any) -> dict[str, Any]:
    """Of the paper's grid. The best cell of this row is unstable, so no optimum is compared."""
    found = _grid(X, Y, grid1=[0.0001], grid2=np.linspace(0, 0.2, 51))
    return {key: found[key] for key in ("grid1", "grid2", "mat")}


def _vector(values: list[float]) -> str:
    return f"c({', '.join(map(str, values))})"


CASES = [
    *(
        Case(
            f"pycca/loo_{name}",
            "CCA",
            data,
            f"{_MATRICES}loo(X, Y, {a}, {b})",
            partial(pycca.loo, lambda1=a, lambda2=b),
        )
        for name, (data, a, b) in _LOO.items()
    ),
    *(
        Case(
            f"pycca/estim_regul_{name}",
            "CCA",
            data,
            f"{_MATRICES}estim.regul(X, Y, {_vector(a)}, {_vector(b)}, plt = FALSE)",
            partial(_grid, grid1=a, grid2=b),
            unstable=_UNSTABLE.format(tries=30) if name.startswith("mice") else "",
        )
        for name, (data, a, b) in _GRIDS.items()
    ),
    Case(
        "pycca/estim_regul_mice_default",
        "CCA",
        mice(),
        f"{_MATRICES}estim.regul(X, Y)",
        _grid,
        unstable=_UNSTABLE.format(tries=30),
    ),
    Case(
        "pycca/estim_regul_mice_paper_first_row",
        "CCA",
        mice(),
        f"""{_MATRICES}found <- estim.regul(X, Y, 0.0001, seq(0, 0.2, length.out = 51), plt = FALSE)
        found[c("grid1", "grid2", "mat")]""",
        _first_row,
        unstable=_UNSTABLE.format(tries=150),  # some of these cells move only once in fifty tries
    ),
    Case(
        "pycca/estim_regul_printed",
        "CCA",
        cars,
        _MATRICES + with_lines("estim.regul(X, Y)"),
        lambda X, Y: printed(lambda: pycca.estim_regul(X, Y, plt=False)),
    ),
]

"""cc, rcc, comput and matcor against R's CCA, and cancor against R's stats."""

from functools import partial
from typing import Any

import numpy as np

import pycca
from validation.case import Case
from validation.cases.cca_data import (
    Inputs,
    air,
    cars,
    columns,
    iris,
    mice,
    savings,
    simulated,
    swapped,
    with_gaps,
)

_CLASSICAL: dict[str, Inputs] = {
    "savings": savings,
    "savings_swapped": swapped(savings),
    "cars": cars,
    "cars_swapped": swapped(cars),
    "iris": iris,
    "air_missing": air,
    "air_missing_swapped": swapped(air),
    "mice_10_genes": mice(10),
    "mice_square": mice(8, 8),
    "mice_missing": with_gaps(mice(6, 5), 7),
    "one_y_column": columns("mtcars", "disp hp wt", "mpg"),
    "one_x_column": columns("mtcars", "wt", "mpg qsec"),
    "simulated_tall": simulated(600, 12, 7),
    "simulated_square": simulated(120, 30, 30),
    "simulated_missing": with_gaps(simulated(90, 4, 9), 25),
}
_RIDGE: dict[str, tuple[Inputs, float, float]] = {
    "mice_paper": (mice(), 0.008096, 0.064),
    "mice_swapped": (swapped(mice()), 0.064, 0.008096),
    "mice_square": (mice(21), 0.01, 0.5),
    "mice_missing": (with_gaps(mice(), 12), 0.05, 3),
    "mice_one_penalty": (mice(120, 9), 0.1, 0),
    "savings": (savings, 2, 100),
    "cars": (cars, 0.5, 0.1),
    "air_missing": (air, 1, 10),
    "simulated_wide": (simulated(30, 400, 12), 2, 0.3),
}
_MATCOR: dict[str, Inputs] = {
    "mice": mice(),
    "cars": cars,
    "air_missing": air,
    "simulated": with_gaps(simulated(25, 3, 4), 6),
}
_CANCOR: dict[str, Inputs] = {
    "savings": savings,
    "cars": cars,
    "iris": iris,
    "mice": mice(10, 15),
    "one_column": columns("mtcars", "wt", "mpg qsec"),
    "simulated": simulated(200, 6, 6),
}


def _on_other_rows(X: Any, Y: Any) -> Any:
    return pycca.comput(X.iloc[20:], Y.iloc[20:], pycca.rcc(X.iloc[:20], Y.iloc[:20], 1, 1))


def _new_rows(X: Any, Y: Any) -> Any:
    return pycca.cc(X.iloc[:20], Y.iloc[:20]).transform(X.iloc[20:])


def _scaled(X: Any, Y: Any) -> dict[str, Any]:
    res = pycca.rcc(X, Y, 0.3, 0.2, scale=True)
    summary = res.summary()
    return {
        "cor": res.cor,
        "xcoef": summary.x_standardized_coefficients,
        "ycoef": summary.y_standardized_coefficients,
        "scores": res.scores,
    }


def _up_to_rank(X: Any, Y: Any) -> dict[str, Any]:
    res, rank = pycca.rcc(X, Y, 1, 1), len(X) - 1
    matrices = {"xcoef": res.xcoef, "ycoef": res.ycoef, **res.scores.to_dict()}
    signs = np.sign(res.scores.xscores.iloc[0])
    return {"cor": res.cor.iloc[:rank], **{key: (m * signs).iloc[:, :rank] for key, m in matrices.items()}}


# Where both sets outnumber the rank, R's signs change with the 14th digit of the data, and the pairs past
# the rank are arbitrary. In the row space, signs follow a rule of our own. So both sides fix them alike.
_UP_TO_RANK = """
fit <- rcc(X, Y, 1, 1)
kept <- seq_len(nrow(X) - 1)
orient <- function(m) sweep(m[, kept], 2, sign(fit$scores$xscores[1, kept]), "*")
c(list(cor = fit$cor[kept]), lapply(c(fit[c("xcoef", "ycoef")], fit$scores), orient))
"""

CASES = [
    Case("pycca/rcc_simulated_both_wide", "CCA", simulated(20, 150, 40), _UP_TO_RANK, _up_to_rank),
    Case("pycca/rcc_simulated_row_space", "CCA", simulated(5, 2100, 6), _UP_TO_RANK, _up_to_rank),
    *(Case(f"pycca/cc_{name}", "CCA", data, "cc(X, Y)", pycca.cc) for name, data in _CLASSICAL.items()),
    *(
        Case(
            f"pycca/rcc_{name}", "CCA", data, f"rcc(X, Y, {a}, {b})", partial(pycca.rcc, lambda1=a, lambda2=b)
        )
        for name, (data, a, b) in _RIDGE.items()
    ),
    Case(
        "pycca/rcc_scaled",
        "CCA",
        cars,
        'rcc(scale(X), scale(Y), 0.3, 0.2)[c("cor", "xcoef", "ycoef", "scores")]',
        _scaled,
    ),
    *(
        Case(f"pycca/matcor_{name}", "CCA", data, "matcor(X, Y)", pycca.matcor)
        for name, data in _MATCOR.items()
    ),
    *(
        Case(
            f"pycca/comput_{name}",
            "CCA",
            data,
            "comput(X[-(1:20), ], Y[-(1:20), ], rcc(X[1:20, ], Y[1:20, ], 1, 1))",
            _on_other_rows,
        )
        for name, data in {"savings": savings, "cars_missing": with_gaps(cars, 1)}.items()
    ),
    Case(
        "pycca/transform_savings",
        "CCA",
        savings,
        "scale(X[-(1:20), ], colMeans(X[1:20, ]), FALSE) %*% cc(X[1:20, ], Y[1:20, ])$xcoef",
        _new_rows,
    ),
    *(
        Case(f"pycca/cancor_{name}", "stats", data, "cancor(X, Y)", lambda X, Y: pycca.cancor(X, Y))
        for name, data in _CANCOR.items()
    ),
    Case(
        "pycca/cancor_uncentred",
        "stats",
        savings,
        "cancor(X, Y, FALSE, c(10, 1000, 4))",
        lambda X, Y: pycca.cancor(X, Y, False, [10, 1000, 4]),
    ),
    Case(
        "pycca/cancor_dependent_column",
        "stats",
        cars,
        "cancor(cbind(X, both = X$disp + X$hp), Y)",
        lambda X, Y: pycca.cancor(X.assign(both=X.disp + X.hp), Y),
    ),
]

"""rcc, by shrinkage and by ridge, and the similarity matrix, against mixOmics."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pycca
from validation.case import Case
from validation.cases.cca_data import Inputs, air, cars, mice, savings, simulated, swapped, with_gaps

_FIELDS = "list(cor = fit$cor, lambda = fit$lambda, loadings = fit$loadings, variates = fit$variates)"
# Both functions draw, and return the matrix that they drew; cim's is in the order of its dendrograms.
_DRAWN = {
    "network": "network(fit, comp = {comp}, cutoff = 0)$M",
    "cim": "cim(fit, comp = {comp})$mat[colnames(X), colnames(Y)]",
}


def _with_constant() -> dict[str, Any]:
    sets = mice(30, 8)()
    return {"X": sets["X"].assign(ACAT1=1.0), "Y": sets["Y"]}


def _alike_variances() -> dict[str, Any]:
    """Variances that are shrunk all the way to their median."""
    sets = simulated(25, 9, 6)()
    return {name: x / x.std(axis=0) * np.linspace(1, 1.05, x.shape[1]) for name, x in sets.items()}


_SHRINKAGE: dict[str, tuple[Inputs, int]] = {
    "mice": (mice(), 3),
    "mice_swapped": (swapped(mice()), 21),
    "mice_square": (mice(12, 12), 12),
    "constant_column": (_with_constant, 3),
    "alike_variances": (_alike_variances, 6),
    "simulated_tall": (simulated(600, 12, 7), 7),
    "simulated_wide": (simulated(30, 400, 12), 4),
}
_RIDGE: dict[str, tuple[Inputs, int, float, float]] = {
    "mice": (swapped(mice()), 3, 0.064, 0.008),
    "mice_missing": (with_gaps(mice(), 12), 3, 0.05, 3),
    "savings_unpenalized": (savings, 2, 0, 0),
}
_SIMILARITY: dict[str, tuple[Inputs, str, list[int], dict[str, Any]]] = {
    "network_shrinkage": (mice(), "network", [1, 2, 3], {"method": "shrinkage"}),
    "cim_ridge": (mice(), "cim", [1, 2, 3], {"lambda1": 0.008096, "lambda2": 0.064}),
    "cim_later_dimensions": (cars, "cim", [2, 3], {"lambda1": 0.5, "lambda2": 0.1}),
    "network_air_missing": (air, "network", [1, 2], {"lambda1": 0, "lambda2": 0}),
    "cim_mice_missing": (with_gaps(mice(), 12), "cim", [1, 2], {"lambda1": 0.05, "lambda2": 3}),
}


def _fields(X: Any, Y: Any, **options: Any) -> dict[str, Any]:
    res = pycca.rcc(X, Y, **options)
    return {key: res[key] for key in ("cor", "lambda", "loadings", "variates")}


def _with_constant_fields(X: Any, Y: Any, **options: Any) -> dict[str, Any]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X is constant in column 'ACAT1'")
        return _fields(X, Y, **options)


def _row_space(X: Any, Y: Any) -> dict[str, Any]:
    """Past 2,000 columns the signs are our own, so both sides turn the first Y weight positive."""
    res = pycca.rcc(X, Y, method="shrinkage", ncomp=3)
    res = res.flip([k for k in res.cor.index if res.ycoef[k].iloc[0] < 0])
    return {key: res[key] for key in ("cor", "lambda", "loadings", "variates")}


def _similarity(X: Any, Y: Any, comp: list[int], options: dict[str, Any]) -> pd.DataFrame:
    return pycca.rcc(X, Y, **options).similarity(comp)


def _in_r(options: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in options.items())


def _fit_case(name: str, data: Inputs, **options: Any) -> Case:
    return Case(
        name=f"pycca/mixomics_{name}",
        package="mixOmics",
        data=data,
        r=f"fit <- suppressWarnings(mixOmics::rcc(X, Y, {_in_r(options)})); {_FIELDS}",
        python=partial(_with_constant_fields if data is _with_constant else _fields, **options),
    )


CASES = [
    *(
        _fit_case(f"shrinkage_{name}", data, method="shrinkage", ncomp=k)
        for name, (data, k) in _SHRINKAGE.items()
    ),
    *(
        _fit_case(f"ridge_{name}", data, method="ridge", ncomp=k, lambda1=lambda1, lambda2=lambda2)
        for name, (data, k, lambda1, lambda2) in _RIDGE.items()
    ),
    Case(
        name="pycca/mixomics_shrinkage_row_space",
        package="mixOmics",
        data=simulated(20, 2010, 5),
        r=f"""fit <- mixOmics::rcc(X, Y, method = "shrinkage", ncomp = 3)
        signs <- sign(fit$loadings$Y[1, ])
        for (key in c("loadings", "variates")) fit[[key]] <- lapply(fit[[key]], sweep, 2, signs, "*")
        {_FIELDS}""",
        python=_row_space,
    ),
    Case(
        name="pycca/mixomics_whole_result",
        package="mixOmics",
        data=mice(25, 10),
        r='mixOmics::rcc(X, Y, ncomp = 3, method = "shrinkage")',
        python=lambda X, Y: pycca.rcc(X, Y, ncomp=3, method="shrinkage"),
    ),
    *(
        Case(
            name=f"pycca/mixomics_{name}",
            package="mixOmics",
            data=data,
            r=f"""fit <- suppressWarnings(mixOmics::rcc(X, Y, ncomp = {max(comp)}, {_in_r(options)}))
            pdf(NULL, 20, 20); drawn <- {_DRAWN[plot].format(comp=f"c({str(comp)[1:-1]})")}; dev.off()
            drawn""",
            python=partial(_similarity, comp=comp, options=options),
        )
        for name, (data, plot, comp, options) in _SIMILARITY.items()
    ),
]

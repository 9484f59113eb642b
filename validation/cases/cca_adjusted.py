"""Covariates, weights, fits from a matrix and predictions, each against its road in R."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import pycca
from validation.case import Case
from validation.cases.cca_data import Inputs, air, cars, mice, savings, table, with_gaps

_MATRICES = "X <- as.matrix(X); Y <- as.matrix(Y)\n"
# CCA divides by n - 1, so the residuals are stretched to have their own degrees of freedom.
_RESIDUALS = """left <- function(M) apply(M, 2, function(v) resid(lm(v ~ ., Z, na.action = na.exclude)))
stretch <- sqrt((nrow(X) - 1) / df.residual(lm(seq_len(nrow(X)) ~ ., Z)))
"""
_PARTIAL = """fit$scores$xscores <- fit$scores$xscores / stretch
fit$scores$yscores <- fit$scores$yscores / stretch
fit[c("cor", "xcoef", "ycoef", "scores")]"""
_REPEATED = "rows <- rep(seq_along(w), w); first <- match(seq_along(w), rows)\n"
_ONCE = """for (key in c("xscores", "yscores")) fit$scores[[key]] <- unname(fit$scores[[key]][first, ])
fit[c("cor", "xcoef", "ycoef", "scores")]"""


def _cars() -> dict[str, Any]:
    data = table("mtcars")
    Z = data[["wt"]].assign(cyl=data.cyl.astype(str).astype("category"), manual=data.am > 0)
    return {"X": data[["disp", "hp", "drat", "carb"]], "Y": data[["mpg", "qsec", "vs"]], "Z": Z}


def _cars_collinear() -> dict[str, Any]:
    sets = _cars()
    return sets | {"Z": sets["Z"].assign(pounds=1000 * sets["Z"].wt, one=1.0)}


def _mice() -> dict[str, Any]:
    study = pycca.load_nutrimouse()
    return mice()() | {"Z": pd.DataFrame({"genotype": study.genotype, "diet": study.diet})}


def _air() -> dict[str, Any]:
    data = table("airquality")
    Z = data[["Month"]].astype(str).astype("category")
    return {"X": data[["Solar.R", "Wind"]], "Y": data[["Ozone", "Temp"]], "Z": Z}


def _weighted(inputs: Inputs, unit: float = 1.0) -> Inputs:
    def make() -> dict[str, Any]:
        sets = inputs()
        return sets | {"w": unit * np.random.RandomState(1).randint(1, 5, len(sets["X"]))}

    return make


def _fields(res: pycca.CCAResult) -> dict[str, Any]:
    return {key: res[key] for key in ("cor", "xcoef", "ycoef", "scores")}


def _first_test(res: pycca.CCAResult) -> np.ndarray:
    return np.asarray(res.summary().sequential_tests)[0]


def _four_tests(X: Any, Y: Any, Z: Any) -> Any:
    res = pycca.cc(Y, X, covariates=Z)
    kinds = ("Wilks", "Hotelling", "Pillai", "Roy")
    tests = [pycca.p_asym(res.cor, res.n_effective, 3, 4, kind, verbose=False) for kind in kinds]
    return {
        key: np.array([test[key][1] for test in tests]) for key in ("stat", "approx", "df1", "df2", "p.value")
    }


def _from_matrix(X: Any, Y: Any, S: Any) -> dict[str, Any]:
    res = pycca.cc_from_cov(S, X.shape[1], len(X))
    return _fields(res) | {"scores": {key: res.scores[key] for key in res.scores if key.startswith("corr")}}


def _case(name: str, package: str, data: Inputs, r: str, python: Callable[..., Any]) -> Case:
    return Case(f"pycca/adjusted_{name}", package, data, _MATRICES + r, python)


def _partial(name: str, data: Inputs, lambda1: float, lambda2: float) -> Case:
    fit = f"fit <- CCA::rcc(left(X) * stretch, left(Y) * stretch, {lambda1}, {lambda2})\n"
    unnamed = 'for (key in c("xscores", "yscores")) fit$scores[[key]] <- unname(fit$scores[[key]])\n'
    return _case(
        f"covariates_{name}",
        "CCA",
        data,
        _RESIDUALS + fit + unnamed + _PARTIAL,
        lambda X, Y, Z: _fields(pycca.rcc(X, Y, lambda1, lambda2, covariates=Z)),
    )


def _repeated(name: str, data: Inputs, lambda1: float, lambda2: float) -> Case:
    return _case(
        f"weights_{name}",
        "CCA",
        _weighted(data),
        f"{_REPEATED}fit <- CCA::rcc(X[rows, ], Y[rows, ], {lambda1}, {lambda2})\n{_ONCE}",
        lambda X, Y, w: _fields(pycca.rcc(X, Y, lambda1, lambda2, weights=w)),
    )


_LOADINGS = 'fit$scores <- fit$scores[-(1:2)]; fit[c("cor", "xcoef", "ycoef", "scores")]'

CASES = [
    _partial("cars", _cars, 0, 0),
    _partial("collinear", _cars_collinear, 0, 0),
    _partial("mice_ridge", _mice, 0.008, 0.064),
    _partial("air_missing", _air, 0, 0),
    _case(
        "covariates_manova",
        "stats",
        _cars_collinear,
        """small <- lm(Y ~ ., Z); large <- lm(Y ~ . + X, Z)
        rows <- sapply(c("Wilks", "Hotelling-Lawley", "Pillai", "Roy"),
                       function(kind) unlist(anova(large, small, test = kind)[2, 4:8], use.names = FALSE))
        rows[1, 4] <- rows[1, 4] / (1 + rows[1, 4])  # CCP gives Roy's root as a squared correlation
        setNames(lapply(1:5, function(k) unname(rows[k, ])), c("stat", "approx", "df1", "df2", "p.value"))""",
        _four_tests,
    ),
    _case(
        "covariates_and_weights_wilks",
        "stats",
        _weighted(_cars),
        _REPEATED
        + """X <- X[rows, ]; Y <- Y[rows, ]; Z <- Z[rows, ]
        unlist(anova(lm(Y ~ . + X, Z), lm(Y ~ ., Z), test = "Wilks")[2, 4:8], use.names = FALSE)""",
        lambda X, Y, Z, w: _first_test(pycca.cc(X, Y, covariates=Z, weights=w)),
    ),
    _repeated("cars", cars, 0, 0),
    _repeated("air_missing", air, 0, 0),
    _repeated("mice_ridge", mice(), 0.008, 0.064),
    _repeated("mice_missing", with_gaps(mice(30, 8), 12), 0.05, 3),
    _case(
        "weights_shrinkage",
        "mixOmics",
        _weighted(mice(30, 8)),
        _REPEATED
        + """rownames(X) <- rownames(Y) <- NULL
        fit <- mixOmics::rcc(X[rows, ], Y[rows, ], method = "shrinkage")
        fit[c("cor", "lambda", "loadings")]""",
        lambda X, Y, w: {
            key: pycca.rcc(X, Y, method="shrinkage", weights=w)[key] for key in ("cor", "lambda", "loadings")
        },
    ),
    _case(
        "weights_relative",
        "CCA",
        _weighted(savings, 0.37),
        """S <- cov.wt(cbind(X, Y), w)$cov; x <- 1:2
        unname(geigen(S[x, -x], S[x, x], S[-x, -x]))""",
        lambda X, Y, w: [pycca.cc(X, Y, weights=w)[key] for key in ("cor", "xcoef", "ycoef")],
    ),
    _case(
        "from_covariances",
        "CCA",
        cars,
        f"fit <- CCA::cc(X, Y); {_LOADINGS}",
        lambda X, Y: _from_matrix(X, Y, X.join(Y).cov()),
    ),
    _case(
        "from_lower_triangle",
        "CCA",
        savings,
        f"fit <- CCA::cc(scale(X), scale(Y)); {_LOADINGS}",
        lambda X, Y: _from_matrix(X, Y, X.join(Y).corr().where(np.tri(5, dtype=bool))),
    ),
    _case(
        "predict",
        "stats",
        cars,
        "cbind(1, X[25:32, ]) %*% coef(lm(Y[1:24, ] ~ X[1:24, ]))",
        lambda X, Y: pycca.cc(X.iloc[:24], Y.iloc[:24]).predict(X.iloc[24:]),
    ),
    _case(
        "predict_covariates_and_weights",
        "stats",
        _weighted(_cars, 0.37),
        """data <- cbind(Z, X)
        predict(lm(Y[1:24, ] ~ ., data[1:24, ], weights = w[1:24]), data[25:32, ])""",
        lambda X, Y, Z, w: pycca.cc(X.iloc[:24], Y.iloc[:24], covariates=Z.iloc[:24], weights=w[:24]).predict(
            X.iloc[24:], covariates=Z.iloc[24:]
        ),
    ),
    _case(
        "predict_ridge",
        "CCA",
        mice(),
        """U <- X %*% CCA::rcc(X[1:30, ], Y[1:30, ], 0.008, 0.064)$xcoef[, 1:3]
        cbind(1, U[31:40, ]) %*% coef(lm(Y[1:30, ] ~ U[1:30, ]))""",
        lambda X, Y: (
            pycca.rcc(X.iloc[:30], Y.iloc[:30], 0.008, 0.064).predict(X.iloc[30:], n_dims=3).to_numpy()
        ),
    ),
]

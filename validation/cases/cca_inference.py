"""p_asym and p_perm against R's CCP, the summary against base R, and lda against MASS."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pycca
from validation.case import Case
from validation.cases.cca_data import Inputs, cars, iris, mice, savings, simulated, table
from validation.cases.cca_tuning import printed, with_lines

_STATISTICS = ("Wilks", "Hotelling", "Pillai", "Roy")

# MASS leaves the sign of a discriminant to LAPACK. Ours puts the farthest group on the positive side.
_ORIENTED_LDA = """
fit <- {call}
centroids <- scale(fit$means, colSums(fit$prior * fit$means), FALSE) %*% fit$scaling
fit$scaling <- sweep(fit$scaling, 2, apply(centroids, 2, function(at) sign(at[which.max(abs(at))])), "*")
list(fit = fit, predicted = predict(fit, x))
"""
_SUMMARY = """
fit <- cancor(X, Y)
u <- as.matrix(X) %*% fit$xcoef[, 1:3]
v <- as.matrix(Y) %*% fit$ycoef[, 1:3]
wilks <- anova(lm(as.matrix(Y) ~ as.matrix(X)), test = "Wilks")[2, ]
list(
  score_correlation = diag(cor(u, v)),
  explained = cbind(colMeans(cor(X, u)^2), colMeans(cor(Y, v)^2)),
  redundancy = cbind(colMeans(cor(X, v)^2), colMeans(cor(Y, u)^2)),
  wilks_lambda = wilks$Wilks, F = wilks$`approx F`, df1 = wilks$`num Df`, df2 = wilks$`den Df`,
  pvalue = wilks$`Pr(>F)`
)
"""


def _asym(X: Any, Y: Any, kind: str) -> dict[str, Any]:
    return printed(lambda: pycca.p_asym(pycca.cc(X, Y).cor, len(X), X.shape[1], Y.shape[1], kind))


def _asym_value(X: Any, Y: Any, kind: str) -> Any:
    return _asym(X, Y, kind)["value"]


def _perm(X: Any, Y: Any, kind: str, start: int) -> dict[str, Any]:
    return printed(lambda: pycca.p_perm(X, Y, 199, start, kind, r_seed=1))


def _summary(X: Any, Y: Any) -> dict[str, Any]:
    summary = pycca.cc(X, Y).summary()
    assert summary.sequential_tests is not None
    return {
        "score_correlation": summary.correlations.score_correlation,
        "explained": summary.explained_variance.to_numpy(),
        "redundancy": summary.redundancy.to_numpy(),
        **summary.sequential_tests.loc[1],
    }


def _lda(x: Any, groups: Any, prior: Any = None) -> dict[str, Any]:
    fit = pycca.lda(x, groups, prior)
    return {"fit": fit, "predicted": fit.predict(x)}


def _species() -> dict[str, Any]:
    return {"x": table("iris").iloc[:, :4], "groups": pd.Categorical(table("iris").Species)}


def _cars(by: str) -> dict[str, Any]:
    frame = table("mtcars")
    return {"x": frame[["mpg", "disp", "hp", "wt", "qsec"]], "groups": pd.Categorical(frame[by].astype(str))}


def _diets() -> dict[str, Any]:
    return {"x": mice(8)()["X"], "groups": pycca.load_nutrimouse().diet.array}


_GROUPED: dict[str, Inputs] = {
    "iris": _species,
    "cars_three_groups": partial(_cars, "gear"),
    "cars_two_groups": partial(_cars, "am"),
    "mice_diets": _diets,
}

CASES = [
    # Values only: R takes these tiny p-values as 1 - pf(), so the last digits that it prints are rounding.
    *(
        Case(
            f"pycca/p_asym_savings_{kind.lower()}",
            "CCP",
            savings,
            f'p.asym(cancor(X, Y)$cor, 50, 2, 3, "{kind}")',
            partial(_asym_value, kind=kind),
        )
        for kind in _STATISTICS
    ),
    *(
        Case(
            f"pycca/p_asym_{name}_{kind.lower()}",
            "CCP",
            data,
            with_lines(f'p.asym(cancor(X, Y)$cor, nrow(X), ncol(X), ncol(Y), "{kind}")'),
            partial(_asym, kind=kind),
        )
        for name, data in {"mice": mice(6, 4), "simulated": simulated(25, 3, 3)}.items()
        for kind in _STATISTICS
    ),
    *(
        Case(
            f"pycca/p_perm_{name}_{kind.lower()}",
            "CCP",
            data,
            with_lines(f'p.perm(X, Y, 199, {start}, "{kind}")'),
            partial(_perm, kind=kind, start=start),
        )
        for name, data, start, kinds in [
            ("savings", savings, 1, _STATISTICS),
            ("iris_second", iris, 2, _STATISTICS[:3]),
        ]
        for kind in kinds
    ),
    Case("pycca/summary_cars", "stats", cars, _SUMMARY, _summary),
    *(
        Case(f"pycca/lda_{name}", "MASS", data, _ORIENTED_LDA.format(call="lda(x, groups)"), _lda)
        for name, data in _GROUPED.items()
    ),
    Case(
        "pycca/lda_formula_numbered_groups",
        "MASS",
        lambda: _cars("cyl") | {"groups": table("mtcars").cyl.to_numpy(float)},
        _ORIENTED_LDA.format(call="lda(groups ~ ., cbind(x, groups))"),
        _lda,
    ),
    Case(
        "pycca/lda_iris_prior",
        "MASS",
        _species,
        _ORIENTED_LDA.format(call="lda(x, groups, prior = c(0.6, 0.3, 0.1))"),
        partial(_lda, prior=np.array([0.6, 0.3, 0.1])),
    ),
]

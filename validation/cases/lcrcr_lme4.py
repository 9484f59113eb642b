"""With one segment the model is a linear mixed model, which lme4 fits by maximum likelihood."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from pylcrcr import drop1, lcrcr
from validation.case import Case
from validation.cases.lcrcr_inputs import PCS, REMOVE_LEVELS, carrots, growth, panel

_CONTROL = 'control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-12))\n'
_FIELDS = """
list(loglik = c(logLik(m)), n_params = attr(logLik(m), "df"), aic = AIC(m), beta = unname(fixef(m)),
     variances = c(as.matrix(Matrix::bdiag(VarCorr(m))), sigma(m)^2),
     subjects = unname(as.matrix(coef(m)$id[names(fixef(m))])){fitted})
"""
# lme4 searches without derivatives, so its estimates hold half the digits of its likelihood.
_TOLERANCE = {"loglik": 1e-10, "aic": 1e-10, "n_params": 0, "*": 1e-5}


def _mixed(name: str, data: Callable[[], dict[str, Any]], lmer: str, formula: str, **options: str) -> Case:
    projected = "nuisance" in options

    def python(d: pd.DataFrame) -> dict[str, Any]:
        fit = lcrcr(formula, d, "id", 1, **options)  # type: ignore[arg-type]
        return {
            **{field: fit[field] for field in ("loglik", "n_params", "aic")},
            "beta": fit.beta[1].to_numpy(),
            "variances": [*fit.Sigma[1].to_numpy().ravel(), fit.sigma2[1]],
            "subjects": fit.subject_coef.to_numpy(),
            **({} if projected else {"fitted": fit.fitted().to_numpy()}),
        }

    call = f"m <- lmer({lmer}, d, REML = FALSE, control = control, na.action = na.exclude)"
    fields = _FIELDS.format(fitted="" if projected else ", fitted = unname(fitted(m))")
    r = _CONTROL + REMOVE_LEVELS * projected + call + fields
    return Case(f"pylcrcr/lme4_{name}", "lme4", data, r, python, _TOLERANCE)


_SCALAR = f"""{REMOVE_LEVELS}
deviance <- lmer(y ~ 0 + {PCS} + (0 + {PCS} || id), d, REML = FALSE, devFunOnly = TRUE)
best <- optimize(function(theta) deviance(rep(theta, 6)), c(0, 2), tol = 1e-10)
list(loglik = -best$objective / 2, ratio = best$minimum^2)
"""


def _scalar(d: pd.DataFrame) -> dict[str, Any]:
    fit = lcrcr(f"y ~ {PCS}", d, "id", 1, "3D", nuisance="1")
    return {"loglik": fit.loglik, "ratio": fit.Sigma[1].iloc[0, 0] / fit.sigma2[1]}


_DROP1 = f"""{_CONTROL}
m <- lmer(y ~ time + dose + age + (time | id), d, REML = FALSE, control = control)
table <- drop1(m, test = "Chisq")[-1, ]
list(aic = table$AIC, statistic = table$LRT, df = table$npar, pvalue = table$`Pr(Chi)`)
"""


def _drop1(d: pd.DataFrame) -> dict[str, Any]:
    table = drop1(lcrcr("y ~ time + dose + age", d, "id", 1, "1D", random="time"))
    return {name: table[name].to_numpy() for name in ("aic", "statistic", "df", "pvalue")}


_SENS = "sens1 + sens2"

CASES = [
    _mixed(
        "carrots_1D", carrots, f"y ~ {_SENS} + (sens2 | id)", f"y ~ {_SENS}", structure="1D", random="sens2"
    ),
    _mixed("carrots_2D", carrots, f"y ~ {_SENS} + ({_SENS} || id)", f"y ~ {_SENS}"),
    _mixed(
        "carrots_2D_levels", carrots, f"y ~ 0 + {_SENS} + (0 + {_SENS} || id)", f"y ~ {_SENS}", nuisance="1"
    ),
    _mixed("panel_2D_levels", panel, f"y ~ 0 + {PCS} + (0 + {PCS} || id)", f"y ~ {PCS}", nuisance="1"),
    _mixed(
        "growth_1D",
        growth,
        "y ~ time + dose * age + (time | id)",
        "y ~ time + dose * age",
        structure="1D",
        random="time",
    ),
    Case("pylcrcr/lme4_panel_3D_levels", "lme4", panel, _SCALAR, _scalar, {"loglik": 1e-10, "*": 1e-5}),
    Case("pylcrcr/lme4_growth_drop1", "lme4", growth, _DROP1, _drop1, {"df": 0, "*": 1e-7}),
]

"""With one segment an ordered response has a cumulative link model: ordinal's clm and clmm, or a glm."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import Fit, drop1, lcrcr
from pylcrcr._inputs.prepare import prepare
from validation.case import AtLeast, Case
from validation.cases.lcrcr_ordinal_inputs import graded_carrots, loglik_at, ratings

Data = Callable[[], dict[str, Any]]


def _in_ordinal_order(fit: Fit) -> dict[str, Any]:
    """The thresholds, the coefficients, and the variance. Correlations and errors make up the whole vcov."""
    table = fit.estimates()
    labels = [
        row for kind in ("threshold", "beta", "Sigma") for row in table.index[table["parameter"] == kind]
    ]
    errors = table.loc[labels, "std_error"].to_numpy()
    return {
        **{field: fit[field] for field in ("loglik", "n_params", "n_obs", "aic")},
        "between": list(fit.thresholds.index),
        "thresholds": fit.thresholds.to_numpy(),
        "beta": fit.beta[1].to_numpy()[None, 1:],
        "std_error": errors[None],
        "correlation": fit.vcov().loc[labels, labels].to_numpy() / np.outer(errors, errors),
    }


# In a matrix of one row, each number is compared relative to itself.
_FIELDS = """
fields <- function(m, thresholds, beta, V) list(
  loglik = c(logLik(m)), n_params = attr(logLik(m), "df"), n_obs = nobs(m), aic = AIC(m),
  between = names(thresholds), thresholds = unname(thresholds), beta = t(unname(beta)),
  std_error = t(unname(sqrt(diag(V)))), correlation = unname(cov2cor(as.matrix(V))))
"""
_EXACT = {"loglik": 1e-12, "aic": 1e-12, "n_params": 0, "n_obs": 0}

_CLM = """
d$response <- droplevels(as.ordered(d${response}))
m <- clm(response ~ {terms}, data = d, link = "{link}", control = clm.control(gradTol = 1e-10))
tests <- drop1(m, test = "Chisq")[-1, ]
c(fields(m, m$alpha, m$beta, vcov(m)),
  list(probabilities = unname(predict(m, d[1:100, c("sens1", "sens2", "age")])$fit),
       statistic = tests$LRT, df = tests$Df, pvalue = tests$`Pr(>Chi)`))
"""


def _clm(response: str, terms: str, link: str) -> Case:
    def python(d: pd.DataFrame) -> dict[str, Any]:
        fit = lcrcr(f"{response} ~ {terms}", d, "id", 1, "0B", family=link)
        tests = drop1(fit)
        return {
            **_in_ordinal_order(fit),
            "probabilities": fit.predict(d.iloc[:100][["sens1", "sens2", "age"]]).to_numpy(),
            **{name: tests[name].to_numpy() for name in ("statistic", "df", "pvalue")},
        }

    r = _FIELDS + _CLM.format(response=response, terms=terms, link=link)
    return Case(
        f"pylcrcr/ordinal_clm_{link}_{response}", "ordinal", graded_carrots, r, python, _EXACT | {"*": 1e-8}
    )


# The threshold is minus the intercept. glm's vcov is the expected information's, so only the logit's is ours.
_GLM = """
m <- glm(liked ~ sens1 + sens2 + age, binomial("{link}"), d, control = list(epsilon = 1e-15, maxit = 50))
m <- update(m, start = coef(m))
signs <- c(-1, rep(1, 5))
answer <- fields(m, c("0|1" = -coef(m)[[1]]), coef(m)[-1], vcov(m) * outer(signs, signs))
if ("{link}" == "probit") answer[c("std_error", "correlation")] <- NULL
c(answer, list(fitted = unname(fitted(m))))
"""


def _glm(link: str) -> Case:
    def python(d: pd.DataFrame) -> dict[str, Any]:
        fit = lcrcr("liked ~ sens1 + sens2 + age", d, "id", 1, "0B", family=link)
        ours = _in_ordinal_order(fit) | {"fitted": fit.fitted()[1].to_numpy()}
        if link == "probit":
            del ours["std_error"], ours["correlation"]
        return ours

    r = _FIELDS + _GLM.format(link=link)
    return Case(f"pylcrcr/ordinal_glm_{link}", "stats", graded_carrots, r, python, _EXACT | {"*": 1e-8})


# clmm's last parameter is the log of the standard deviation. Rounding in its numerical Hessian moves a
# standard error in the fifth digit, so `careful` takes them again, from the likelihood summed on a grid.
_CLMM = """
m <- clmm(ordered({response}) ~ {terms} + (1 | id), data = transform(d, id = factor(id)), link = "{link}",
          nAGQ = 50, control = clmm.control("ucminf", grad = "central", grtol = 1e-6, gradTol = 1e-8))
variance <- c(VarCorr(m)$id)
slopes <- c(rep(1, length(coef(m))), 2 * variance)
X <- model.matrix(~ {terms}, d)[, -1]
y <- as.integer(ordered(d${response}))
u <- seq(-7, 7, 0.125)
loglik <- function(values) {{
  cuts <- c(-Inf, values[seq_along(m$alpha)], Inf)
  eta <- outer(c(X %*% values[length(m$alpha) + seq_along(m$beta)]), sqrt(tail(values, 1)) * u, "+")
  cdf <- list(probit = pnorm, logit = plogis)${link}
  sum(log(exp(rowsum(log(cdf(cuts[y + 1] - eta) - cdf(cuts[y] - eta)), d$id)) %*% dnorm(u)))
}}
errors <- unname(sqrt(diag(vcov(m))) * slopes)
hessian <- numDeriv::hessian(function(step) loglik(c(coef(m), variance) + step * errors), 0 * errors,
                             method.args = list(eps = 0.04, r = 2))
c(fields(m, m$alpha, m$beta, vcov(m) * outer(slopes, slopes)),
  list(variance = variance, careful = solve(-hessian) * outer(errors, errors)))
"""
_GLMER = """
m <- glmer({response} ~ {terms} + (1 | id), d, binomial("{link}"), nAGQ = 25,
           control = glmerControl("bobyqa", tolPwrss = 1e-13, optCtrl = list(rhoend = 1e-10)))
variance <- c(VarCorr(m)$id)
last <- c(seq_along(fixef(m)) + 1, 1)
slopes <- c(-1, rep(1, length(last) - 2), 2 * sqrt(variance))
V <- solve(m@optinfo$derivs$Hessian / 2)[last, last] * outer(slopes, slopes)
c(fields(m, c("0|1" = -fixef(m)[[1]]), fixef(m)[-1], V), list(variance = variance))
"""
# R searches, and takes its Hessian, by finite differences. Our rule aims at 1e-8 for each subject.
_SEARCHED = _EXACT | {"loglik": 1e-9, "aic": 1e-9, "*": 1e-5}
_ROUGH = {"std_error": 1e-4, "correlation": 1e-4, "careful": 1e-6}


def _random_intercept(name: str, package: str, data: Data, response: str, terms: str, link: str) -> Case:
    def python(d: pd.DataFrame) -> dict[str, Any]:
        fit = lcrcr(f"{response} ~ {terms}", d, "id", 1, random="1", family=link)
        ours = _in_ordinal_order(fit) | {"variance": fit.Sigma[1].iloc[0, 0]}
        if package == "ordinal":
            ours["careful"] = ours["correlation"] * ours["std_error"] * ours["std_error"].T
        return ours

    call, tolerance = {"ordinal": (_CLMM, _SEARCHED | _ROUGH), "lme4": (_GLMER, _SEARCHED)}[package]
    r = _FIELDS + call.format(response=response, terms=terms, link=link)
    return Case(f"pylcrcr/ordinal_{name}", package, data, r, python, tolerance)


# For more than one random coefficient clmm has only Laplace's approximation, which is our rule of one node.
_LAPLACE = """
m <- clmm(ordered(y) ~ x + dose + ({random} | id), data = transform(d, id = factor(id)), link = "{link}",
          Hess = FALSE, control = clmm.control(gradTol = 1e-10, innerCtrl = "noWarn"))
estimates <- list(thresholds = unname(m$alpha), coef = t(c(0, unname(m$beta))), Sigma = c(VarCorr(m)$id),
                  logits = matrix(0))
list(estimates = estimates, laplace = c(logLik(m)), n_params = attr(logLik(m), "df"))
"""


def _laplace(name: str, random: str, link: str) -> Case:
    def python(d: pd.DataFrame, estimates: dict[str, Any]) -> dict[str, Any]:
        terms = {"random": random, "nuisance": None, "common": None, "membership": None}
        problem = prepare("y ~ x + dose", d, "id", "1D", terms, link)
        laplace = loglik_at(problem, estimates, n_nodes=1)
        return {"laplace": laplace, "n_params": problem.likelihood.packing(1).size}

    r, data = _LAPLACE.format(random=random, link=link), functools.partial(ratings, 3, 0.6, 40)
    tolerance: dict[str, float | AtLeast] = {"laplace": 1e-10, "n_params": 0}
    return Case(
        f"pylcrcr/ordinal_laplace_{name}", "ordinal", data, r, python, tolerance, given=("estimates",)
    )


_SENS, _WIDE = "sens1 + sens2", functools.partial(ratings, 1, 1.5)

CASES = [
    _clm("y", f"{_SENS} + age", "probit"),
    _clm("y", "sens1 + sens2 * age", "logit"),
    _clm("grade", f"{_SENS} + age", "logit"),
    _clm("liked", f"{_SENS} + age", "probit"),
    _glm("logit"),
    _glm("probit"),
    _random_intercept("clmm_probit", "ordinal", graded_carrots, "y", _SENS, "probit"),
    _random_intercept("clmm_logit", "ordinal", graded_carrots, "grade", f"{_SENS} + age", "logit"),
    _random_intercept("clmm_wide", "ordinal", _WIDE, "y", "x + dose", "logit"),
    _random_intercept("glmer_logit", "lme4", graded_carrots, "liked", _SENS, "logit"),
    _laplace("two_probit", "x", "probit"),
    _laplace("three_logit", "x + dose", "logit"),
]

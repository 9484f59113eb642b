"""lcmm's hlme fits structures 1D and 2D by Marquardt's method, from the best of several random starts."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import Fit, lcrcr
from validation.case import AtLeast, Case
from validation.cases.lcrcr_inputs import PCS, REMOVE_LEVELS, at_estimates, carrots, growth, panel

# `best` lists the logits, the own and the common coefficients, Sigma, and the residual standard deviation.
_R = """
one <- hlme(y ~ {fixed}, random = ~ {own}, subject = "id", idiag = {idiag}, data = d)
m <- gridsearch(rep = {starts}, maxiter = 15, minit = one,
  hlme(y ~ {fixed}, mixture = ~ {own}, random = ~ {own}, classmb = ~ {membership}, subject = "id",
       ng = {k}, idiag = {idiag}, data = d, maxiter = 100,
       convB = {precision}, convL = {precision}, convG = {precision}))
posterior <- function(m) unname(as.matrix(m$pprob[, -(1:2)]))
{reorder}
best <- split(unname(m$best), factor(rep(1:4, c(m$N[1:3], 1)), 1:4))
q <- ncol(m$predRE) - 1
own <- seq_len(q * {k})
upper <- if ({idiag}) diag(q) == 1 else upper.tri(diag(q), diag = TRUE)
Sigma <- replace(matrix(0, q, q), upper, best[[3]])
Sigma <- Sigma + t(Sigma) - diag(diag(Sigma))
each <- function(values) matrix(values, {k}, length(values), byrow = TRUE)
estimates <- list(
  coef = cbind(matrix(best[[2]][own], {k}), each(best[[2]][-own])),
  Sigma = each(c(Sigma)),
  sigma2 = rep(best[[4]]^2, {k}),
  logits = rbind(matrix(best[[1]], {k} - 1), 0)
)
answer <- list(estimates = estimates, loglik = m$loglik, maximum = m$loglik, n_params = length(m$best),
               posterior = posterior(m),
               subjects = posterior(m) %*% estimates$coef[, 1:q] + unname(as.matrix(m$predRE[, -1])))
"""
_REORDER = "m <- permut(m, order(colMeans(posterior(m))))"
# VarCov holds the errors of Sigma's Cholesky factor. VarCovRE converts them, but wrongly if it is diagonal.
# They come from a rough numerical Hessian, so `extrapolated` takes them again from lcmm's own likelihood,
# by Richardson's method with steps of a tenth of a standard error.
_AT_THE_OPTIMUM = """
stopifnot(m$conv == 1)
from <- function(B, maxiter) {
  call <- m$call
  call[c("B", "maxiter")] <- list(B, maxiter)
  eval(call)
}
errors_of <- function(m) {
  errors <- split(unname(sqrt(diag(VarCov(m)))), rep(1:4, c(m$N[1:3], 1)))
  variances <- if (m$idiag) 2 * sqrt(best[[3]]) * errors[[3]] else VarCovRE(m)[, "Se"]
  matrix(c(errors[[1]], errors[[2]], unname(variances), 2 * abs(best[[4]]) * errors[[4]]), 1)
}
values <- c(best[[1]], best[[2]], best[[3]], best[[4]]^2)
errors <- errors_of(m)
loglik <- function(step) {
  B <- values + step * c(errors)
  from(c(head(B, -1), sqrt(tail(B, 1))), 0)$loglik
}
hessian <- numDeriv::hessian(loglik, 0 * values, method.args = list(eps = 0.1, r = 2))
c(answer, list(bic = m$BIC, values = values, std_error = errors,
               extrapolated = errors * sqrt(diag(solve(-hessian)))))
"""
# Rounding in that rough Hessian can pass the tolerance. lcmm starts again 30 times from its estimates, moved
# in their 12th digit, and a standard error is unstable if it ever moves by more than half the tolerance.
_UNSTABLE = """
moved <- replicate(30, simplify = FALSE, {
  again <- from(m$best * (1 + 1e-12 * rnorm(length(m$best))), 100)
  abs(errors_of(again) / answer$std_error - 1) > 5e-4
})
list(std_error = Reduce(`|`, moved))
"""
# lcmm's log-likelihood is too low by this much for each observation, which is what rounding pi to single
# precision does to the normal density. It is the same at any estimates.
_SINGLE_PRECISION_PI = -np.log(float(np.float32(np.pi)) / np.pi) / 2
_TOLERANCE: dict[str, float | AtLeast] = {"loglik": 1e-10, "maximum": 1e-10, "n_params": 0, "*": 1e-8}
# lcmm takes its derivatives by finite differences.
_OPTIMUM_TOLERANCE = _TOLERANCE | {"values": 1e-4, "std_error": 1e-3, "extrapolated": 1e-5}


def _in_lcmm_order(fit: Fit) -> dict[str, Any]:
    """As one row, each standard error is compared relative to itself."""
    table, others = fit.estimates(), list(fit.pi.index[:-1])
    if len(fit.membership) > 1:
        labels = [f"membership[{s}] {term}" for term in fit.membership.index for s in others]
    else:
        pi, error = table.loc["pi[1]", ["estimate", "std_error"]]
        table.loc["logit", ["estimate", "std_error"]] = np.log(pi / (1 - pi)), error / (pi * (1 - pi))
        labels = ["logit"]
    labels += [f"beta[{s}] {term}" for term in fit.beta.index for s in fit.pi.index]
    labels += list(table.index[table["parameter"].isin(["common", "Sigma", "sigma2"])])
    values, errors = table.loc[labels, ["estimate", "std_error"]].to_numpy().T
    return {
        "bic": fit.bic - 2 * fit.n_obs * _SINGLE_PRECISION_PI,
        "values": values,
        "std_error": errors[None],
        "extrapolated": errors[None],
    }


def _case(
    name: str,
    data: Callable[[], dict[str, Any]],
    terms: str,
    structure: str,
    k: int = 2,
    starts: int = 5,
    interior: bool = False,
    stops_lower: bool = False,
    **options: str,
) -> Case:
    def python(d: pd.DataFrame, estimates: dict[str, Any]) -> dict[str, Any]:
        fit = lcrcr(f"y ~ {terms}", d, "id", k, structure, **options)  # type: ignore[arg-type]
        loglik, effects = at_estimates(fit, estimates)
        shift = fit.n_obs * _SINGLE_PRECISION_PI
        ours = {"loglik": loglik + shift, "maximum": fit.loglik + shift, "n_params": fit.n_params}
        subjects = {"posterior": effects.posterior, "subjects": effects.coef[:, : len(fit.beta)]}
        return {**ours, **subjects, **(_in_lcmm_order(fit) if interior else {})}

    own = f"-1 + {terms}" if "nuisance" in options else terms
    r = _R.format(
        own=own,
        fixed=f"{own} + {options['common']}" if "common" in options else own,
        membership=options.get("membership", "1"),
        idiag=str(structure == "2D").upper(),
        k=k,
        starts=starts,
        precision="1e-7" if interior else "1e-4",
        reorder=_REORDER * interior,
    )
    r = REMOVE_LEVELS * ("nuisance" in options) + r + (_AT_THE_OPTIMUM if interior else "answer")
    tolerance, unstable = (_OPTIMUM_TOLERANCE, _UNSTABLE) if interior else (_TOLERANCE, "")
    if stops_lower:
        tolerance = tolerance | {"maximum": AtLeast(1e-6)}
    return Case(
        f"pylcrcr/lcmm_{name}", "lcmm", data, r, python, tolerance, given=("estimates",), unstable=unstable
    )


_SENS, _THREE = "sens1 + sens2", functools.partial(growth, 3)

CASES = [
    _case("carrots_2D", carrots, _SENS, "2D", starts=10, nuisance="1"),
    _case("carrots_2D_three", carrots, _SENS, "2D", k=3, starts=10, nuisance="1"),
    # lcmm ends below this maximum, by an amount that varies with R. flexmix_carrots_1D compares it both ways.
    _case("carrots_1D", carrots, _SENS, "1D", stops_lower=True, nuisance="1"),
    _case("panel_2D", panel, PCS, "2D", starts=3, interior=True, nuisance="1"),
    _case("growth_1D", growth, "time", "1D", starts=20, interior=True),
    _case("growth_2D_common", growth, "time", "2D", interior=True, common="dose"),
    _case("growth_1D_membership", _THREE, "time", "1D", k=3, interior=True, common="dose", membership="age"),
]

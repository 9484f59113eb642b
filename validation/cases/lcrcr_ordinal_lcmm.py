"""lcmm with link = "thresholds" fits the probit model with several segments, from random starts."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from pylcrcr import lcrcr
from validation.case import AtLeast, Case
from validation.cases.lcrcr_ordinal_inputs import graded_carrots, in_our_form, loglik_at, ratings

# `best` lists the logits, the coefficients without the first intercept, the variance, the first threshold,
# and the roots of the gaps between thresholds.
_R = """
one <- lcmm(y ~ {fixed}, random = ~ {random}, subject = "id", link = "thresholds", data = d)
m <- gridsearch(rep = {starts}, maxiter = 10, minit = one,
  lcmm(y ~ {fixed}, mixture = ~ {own}, random = ~ {random}, classmb = ~ {membership}, subject = "id",
       ng = {k}, link = "thresholds", data = d, convB = 1e-7, convL = 1e-7, convG = 1e-7))
stopifnot(m$conv == 1)
best <- split(unname(m$best), factor(rep(1:4, c(m$N[1:3], length(unique(d$y)) - 1)), 1:4))
coef <- c(0, best[[2]])
own <- seq_len({k} * ncol(model.matrix(~ {own}, d)))
estimates <- list(
  thresholds = cumsum(c(best[[4]][1], best[[4]][-1]^2)),
  coef = cbind(matrix(coef[own], {k}), matrix(coef[-own], {k}, length(coef[-own]), byrow = TRUE)),
  Sigma = best[[3]],
  logits = rbind(matrix(best[[1]], {k} - 1), 0)
)
cuts <- c(-Inf, estimates$thresholds, Inf)
joint <- unname(t(sapply(split(d, d$id), function(rows) {{
  odds <- exp(estimates$logits %*% model.matrix(~ {membership}, rows)[1, ])
  odds / sum(odds) * apply(model.matrix(~ {fixed}, rows) %*% t(estimates$coef), 2, function(eta) {{
    given <- Vectorize(function(b) prod(pnorm(cuts[rows$y + 1] - eta - b) - pnorm(cuts[rows$y] - eta - b)))
    u <- seq(-9, 9, 0.05)
    if (m$N[3]) sum(given(sqrt(estimates$Sigma) * u) * dnorm(u)) * 0.05 else given(0)
  }})
}})))
list(estimates = estimates, maximum = m$loglik, n_params = length(m$best),
     loglik = m$loglik, posterior = unname(as.matrix(m$pprob[, -(1:2)])),
     exact_loglik = sum(log(rowSums(joint))), exact_posterior = joint / rowSums(joint))
"""
# lcmm's normal distribution function is up to 1.2e-8 from pnorm, and it integrates on 30 fixed nodes. So R
# takes the likelihood and the posterior at lcmm's estimates again, as `joint`, with pnorm and a fine grid.
_TOLERANCE: dict[str, float | AtLeast] = {
    "maximum": AtLeast(1e-6),
    "n_params": 0,
    "loglik": 1e-9,
    "posterior": 1e-7,
    "exact_loglik": 1e-10,
    "exact_posterior": 1e-8,
}


def _case(
    name: str,
    data: Callable[[], dict[str, Any]],
    terms: str,
    k: int,
    random: bool,
    starts: int,
    **options: str,
) -> Case:
    def python(d: pd.DataFrame, estimates: dict[str, Any]) -> dict[str, Any]:
        roles: dict[str, Any] = {"random": "1"} if random else {"structure": "0B"}
        roles |= options
        fit = lcrcr(f"y ~ {terms}", d, "id", k, n_starts=starts, family="probit", **roles)
        at_theirs = replace(fit._population, parameters=in_our_form(fit._problem, estimates))
        ours = {
            "loglik": loglik_at(fit._problem, estimates),
            "posterior": at_theirs.effects(fit._problem.rows).posterior,
        }
        exact = {f"exact_{name}": value for name, value in ours.items()}
        return {"maximum": fit.loglik, "n_params": fit.n_params, **ours, **exact}

    r = _R.format(
        own=terms,
        fixed=f"{terms} + {options['common']}" if "common" in options else terms,
        random="1" if random else "-1",
        membership=options.get("membership", "1"),
        k=k,
        starts=starts,
    )
    return Case(f"pylcrcr/ordinal_lcmm_{name}", "lcmm", data, r, python, _TOLERANCE, given=("estimates",))


_SENS = "sens1 + sens2"
_ROLES = {"common": "dose", "membership": "age"}

CASES = [
    _case("carrots_fixed", graded_carrots, _SENS, 2, False, 10),
    _case("carrots_fixed_three", graded_carrots, _SENS, 3, False, 10),
    _case("carrots_random", graded_carrots, _SENS, 2, True, 3),
    _case("ratings_fixed_three", functools.partial(ratings, 3, 0), "x", 3, False, 10, **_ROLES),
    _case("ratings_random", functools.partial(ratings, 2, 0.6), "x", 2, True, 3, **_ROLES),
    _case("ratings_random_three", functools.partial(ratings, 3, 0.4), "x", 3, True, 3, **_ROLES),
]

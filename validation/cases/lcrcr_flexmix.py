"""flexmix fits structures 1A to 1D, 0A and 0B by plain EM.

It is stopped after some iterations and not waited for. Our likelihood and posteriors at its estimates must
equal its own, wherever it stopped, and our maximum must be no lower.
"""

import functools
from collections.abc import Callable
from typing import Any

import pandas as pd

from pylcrcr import lcrcr
from validation.case import AtLeast, Case
from validation.cases.lcrcr_inputs import PCS, REMOVE_LEVELS, at_estimates, carrots, growth, panel

# The proportions that a fit reports are one step newer than those in its likelihood and posteriors, which
# are the ones that a fit with one iteration fewer reports.
_R = """
first <- !duplicated(d$id)
start <- if ("z" %in% names(d)) d$z else sample({k}, max(d$id), replace = TRUE)[d$id]
run <- function(n) flexmix({formula} | id, d, cluster = start, model = {model}, concomitant = {concomitant},
                           control = list(iter.max = n, minprior = 0, tolerance = 0))
m <- run({iterations})
before <- run({iterations} - 1)
each <- function(take) unname(do.call(rbind, lapply(m@components, function(s) take(s[[1]]@parameters))))
estimates <- list(
  coef = each(function(p) p$coef[{order}]),
  Sigma = each(function(p) if (is.null(p$sigma2)) numeric() else c(p$sigma2$Random)),
  sigma2 = c(each(function(p) if (is.null(p$sigma2)) p$sigma^2 else p$sigma2$Residual)),
  logits = unname({logits})
)
list(estimates = estimates, loglik = m@logLik, maximum = m@logLik, n_params = m@df,
     posterior = unname(posterior(m)[first, ]))
"""
_TOLERANCE: dict[str, float | AtLeast] = {"loglik": 1e-10, "maximum": AtLeast(1e-6), "n_params": 0, "*": 1e-8}


def _case(
    name: str,
    data: Callable[[], dict[str, Any]],
    terms: str,
    structure: str,
    k: int = 2,
    iterations: int = 15,
    **options: str,
) -> Case:
    def python(d: pd.DataFrame, r: dict[str, Any]) -> dict[str, Any]:
        fit = lcrcr(f"y ~ {terms}", d, "id", k, structure, **options)  # type: ignore[arg-type]
        loglik, effects = at_estimates(fit, r["estimates"])
        ours = {"loglik": loglik, "maximum": fit.loglik, "n_params": fit.n_params}
        return {"estimates": r["estimates"], **ours, "posterior": effects.posterior}

    right = f"0 + {terms}" if "nuisance" in options else terms
    same_Sigma, same_sigma2 = (str(structure[1] in letters).upper() for letters in ("CD", "BD"))
    if structure[0] == "1":
        model = f"FLXMRlmm(random = ~ {right}, varFix = c(Random = {same_Sigma}, Residual = {same_sigma2}))"
    elif structure == "0A":
        model = "FLXMRglm()"
    else:
        model = f"FLXMRglmfix(fixed = ~ {options.get('common', '0')}, varFix = TRUE)"
    membership = options.get("membership")
    r = _R.format(
        k=k,
        formula=f"y ~ {right}",
        model=model,
        iterations=iterations,
        order='c("(Intercept)", "time", "dose")' if "common" in options else "",
        concomitant=f"FLXPmultinom(~ {membership})" if membership else "NULL",
        logits='t(parameters(before, which = "concomitant"))' if membership else "cbind(log(prior(before)))",
    )
    r = REMOVE_LEVELS * ("nuisance" in options) + r
    return Case(f"pylcrcr/flexmix_{name}", "flexmix", data, r, python, _TOLERANCE, given_r_answer=True)


_THREE = functools.partial(growth, 3)

CASES = [
    *(_case(f"growth_{code}", growth, "time", code) for code in ("1A", "1B", "1C", "1D", "0A", "0B")),
    _case("growth_1A_three", _THREE, "time", "1A", k=3),
    _case("growth_0A_membership", _THREE, "time", "0A", k=3, iterations=60, membership="age"),
    _case("growth_0B_common", growth, "time", "0B", iterations=60, common="dose"),
    *(_case(f"carrots_{code}", carrots, "sens1 + sens2", code, nuisance="1") for code in ("1A", "1D")),
    *(_case(f"panel_{code}", panel, PCS, code, iterations=60, nuisance="1") for code in ("0A", "0B")),
]

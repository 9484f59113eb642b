"""flexmix fits structures 1A to 1D, 0A and 0B by plain EM.

That EM does not end at the maximum: FLXMRglm divides by the residual degrees of freedom, and FLXMRlmm crawls.
So it is stopped early, where our likelihood and posteriors at its estimates must equal its own. From there
R climbs flexmix's likelihood by Newton's method, and our fit must equal the maximum that it reaches.
R's side is in lcrcr_flexmix.R, and takes nothing from ours.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import Fit, lcrcr
from validation.case import Case
from validation.cases.lcrcr_inputs import PCS, REMOVE_LEVELS, at_estimates, carrots, growth, panel

_SETTINGS = """
start <- {start}
formula <- y ~ {right} | id
model <- {model}
concomitant <- {concomitant}
membership <- ~ {membership}
common <- {common}
same_Sigma <- {same_Sigma}
same_sigma2 <- {same_sigma2}
iterations <- 12
"""
_R = Path(__file__).with_suffix(".R").read_text(encoding="utf-8")

# The partitions from which flexmix starts. On carrots they lie near the small segment.
_TRUE_SEGMENTS = "d$z"
_AT_RANDOM = "sample(2, max(d$id), replace = TRUE)[d$id]"
_LOWEST = """local({{
  fits <- lapply(split(d, d$id), function(rows) lm(y ~ 0 + sens1 + sens2, rows))
  value <- sapply(fits, function(fit) {value})
  unname(1 + (rank(value) > {count})[as.character(d$id)])
}})"""
_STEADIEST_FIFTH = _LOWEST.format(value="sigma(fit)", count=20)
_MOST_AVERSE = _LOWEST.format(value="coef(fit)[[2]]", count=3)

# Rounding in R's finite differences leaves its steps near 1e-8, so it stops once they are under 1e-7.
# The likelihood is flat there, and has all its digits.
_TOLERANCE = {"at_estimates$loglik": 1e-10, "maximum$loglik": 1e-12, "maximum": 1e-7, "n_params": 0}


def _maximum(fit: Fit) -> dict[str, Any]:
    """What the fit reports, with a column for each segment."""
    fields = {
        "loglik": fit.loglik,
        "coef": np.column_stack([[*fit.beta[s], *fit.common] for s in fit.pi.index]),
        "sigma2": fit.sigma2.to_numpy(),
        "pi": fit.pi.to_numpy(),
        "posterior": fit.posterior.to_numpy(),
    }
    if fit.Sigma[1].size:
        fields["Sigma"] = np.column_stack([Sigma.to_numpy().ravel() for Sigma in fit.Sigma.values()])
    if len(fit.membership) > 1:
        fields["logits"] = fit.membership.to_numpy()[:, :-1]
    return fields


def _case(
    name: str,
    data: Callable[[], dict[str, Any]],
    terms: str,
    structure: str,
    k: int = 2,
    start: str = _TRUE_SEGMENTS,
    **options: str,
) -> Case:
    def python(d: pd.DataFrame, estimates: dict[str, Any]) -> dict[str, Any]:
        fit = lcrcr(f"y ~ {terms}", d, "id", k, structure, **options)  # type: ignore[arg-type]
        loglik, effects = at_estimates(fit, estimates)
        return {
            "at_estimates": {"loglik": loglik, "posterior": effects.posterior},
            "n_params": fit.n_params,
            "maximum": _maximum(fit),
        }

    right = f"0 + {terms}" if "nuisance" in options else terms
    same_Sigma, same_sigma2 = (str(structure[1] in letters).upper() for letters in ("CD", "BD"))
    common, membership = options.get("common"), options.get("membership")
    if structure[0] == "1":
        model = f"FLXMRlmm(random = ~ {right}, varFix = c(Random = {same_Sigma}, Residual = {same_sigma2}))"
    elif structure == "0A":
        model = "FLXMRglm()"
    else:
        model = f"FLXMRglmfix(fixed = ~ {common or 0}, varFix = TRUE)"
    settings = _SETTINGS.format(
        start=start,
        right=right,
        model=model,
        concomitant=f"FLXPmultinom(~ {membership})" if membership else "NULL",
        membership=membership or 1,
        common=f'"{common}"' if common else "NULL",
        same_Sigma=same_Sigma,
        same_sigma2=same_sigma2,
    )
    r = REMOVE_LEVELS * ("nuisance" in options) + settings + _R
    return Case(f"pylcrcr/flexmix_{name}", "flexmix", data, r, python, _TOLERANCE, given=("estimates",))


_SENS, _THREE = "sens1 + sens2", functools.partial(growth, 3)

CASES = [
    *(_case(f"growth_{code}", growth, "time", code) for code in ("1A", "1B", "1C", "1D", "0A", "0B")),
    _case("growth_1A_three", _THREE, "time", "1A", k=3),
    _case("growth_0A_membership", _THREE, "time", "0A", k=3, membership="age"),
    _case("growth_0B_common", growth, "time", "0B", common="dose"),
    _case("carrots_1A", carrots, _SENS, "1A", start=_STEADIEST_FIFTH, nuisance="1"),
    _case("carrots_1D", carrots, _SENS, "1D", start=_MOST_AVERSE, nuisance="1"),
    *(_case(f"panel_{code}", panel, PCS, code, start=_AT_RANDOM, nuisance="1") for code in ("0A", "0B")),
]

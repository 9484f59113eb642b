"""pylcrcr's ordered responses beside lcmm and ordinal, and on a panel of the paper's shape."""

from typing import Any

from benchmarks.workload import AtLeast, RPeer, Workload
from pylcrcr import lcrcr
from validation.cases.lcrcr_inputs import PCS, carrots, panel

# As in gridsearch's own example, each start runs 10 iterations before the best is run to convergence.
_GRIDSEARCH = RPeer(
    "gridsearch",
    "lcmm",
    setup="assign('d', d, globalenv())",  # where gridsearch's workers look for it
    r="""
    one <- lcmm(y ~ sens1 + sens2, random = ~ 1, subject = "id", link = "thresholds", data = d)
    gridsearch(rep = 10, maxiter = 10, minit = one, cl = if (threads > 1) threads,
      lcmm(y ~ sens1 + sens2, mixture = ~ sens1 + sens2, random = ~ 1,
           subject = "id", ng = 2, link = "thresholds", data = d))
    """,
    answer="list(loglik = result$loglik)",
    ours=lambda fit: {"loglik": fit.loglik},
    tolerance={"loglik": AtLeast(1e-6)},
    target=20,
)
_CLMM = RPeer(
    "clmm",
    "ordinal",
    setup="d <- transform(d, y = ordered(y), id = factor(id))",
    r='clmm(y ~ sens1 + sens2 + (1 | id), data = d, link = "probit", nAGQ = 10)',
    answer="list(loglik = c(logLik(result)))",
    ours=lambda fit: {"loglik": fit.loglik},
    tolerance={"loglik": 1e-9},
)


def _nine_categories() -> dict[str, Any]:
    d = panel()["d"]
    return {"d": d.assign(y=d["y"].round().clip(1, 9))}


WORKLOADS = [
    Workload(
        "pylcrcr/ordinal_carrots",
        "Carrots, probit, 2 segments, random intercept, ten starts",
        carrots,
        lambda d: lcrcr("y ~ sens1 + sens2", d, "id", 2, random="1", n_starts=10, family="probit"),
        peers=[_GRIDSEARCH],
    ),
    Workload(
        "pylcrcr/ordinal_one_segment",
        "Carrots, probit, 1 segment, random intercept",
        carrots,
        lambda d: lcrcr("y ~ sens1 + sens2", d, "id", 1, random="1", family="probit"),
        peers=[_CLMM],
    ),
    Workload(
        "pylcrcr/ordinal_panel",
        "Simulated panel in nine categories, probit, 2 segments, 7 random coefficients, one core",
        _nine_categories,
        lambda d: lcrcr(f"y ~ {PCS}", d, family="probit"),
        seconds=60,
    ),
]

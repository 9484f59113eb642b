"""pylcrcr beside lcmm, the paper's whole protocol, and large panels."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.workload import AtLeast, RPeer, TimeOf, Workload
from pylcrcr import Fit, lcrcr
from pylcrcr._cli.demo import protocol
from pylcrcr._core.family import Derivatives, Likelihood
from pylcrcr._inputs.prepare import prepare
from rcompat._base.blas import one_blas_thread
from validation.cases.lcrcr_inputs import PCS, REMOVE_LEVELS, panel

# R gets the contrasts ready made; our time includes making them. As in gridsearch's own example, each start
# runs 10 iterations before the best is run to convergence.
_GRIDSEARCH = RPeer(
    "gridsearch",
    "lcmm",
    setup=f"{REMOVE_LEVELS}assign('d', d, globalenv())",  # where gridsearch's workers look for it
    r=f"""
    one <- hlme(y ~ -1 + {PCS}, random = ~ -1 + {PCS}, subject = "id", idiag = TRUE, data = d)
    gridsearch(rep = 10, maxiter = 10, minit = one, cl = if (threads > 1) threads,
      hlme(y ~ -1 + {PCS}, mixture = ~ -1 + {PCS}, random = ~ -1 + {PCS},
           subject = "id", ng = 2, idiag = TRUE, data = d))
    """,
    answer="list(loglik = result$loglik)",
    ours=lambda fit: {"loglik": fit.loglik},
    tolerance={"loglik": AtLeast(0)},
    target=100,
)


def _two_segments(d: pd.DataFrame) -> Fit:
    return lcrcr("y ~ .", d, "id", 2, "2D", nuisance="1", n_starts=10)


def _larger_panel(n_subjects: int) -> dict[str, Any]:
    """Simulated from the panel's own fit, on its eight products."""
    d = panel()["d"]
    rows = d.iloc[np.tile(np.arange(8), n_subjects)].assign(id=np.repeat(np.arange(n_subjects), 8))
    rows = rows.reset_index(drop=True)
    return {"d": rows.assign(y=_two_segments(d).simulate(rows)["response"])}


def _own_designs(n_subjects: int) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n_subjects, 10, 3))
    means = np.where(rng.random((n_subjects, 1)) < 0.3, [1, -1, 0.5], [-0.5, 0.5, 0.5])
    y = np.einsum("ijk,ik->ij", X, rng.normal(means, 0.4)) + rng.normal(5, 1, (n_subjects, 1))
    d = pd.DataFrame(X.reshape(-1, 3), columns=["x1", "x2", "x3"])
    return {"d": d.assign(y=rng.normal(y).ravel(), id=np.repeat(np.arange(n_subjects), 10))}


def _default_fit(d: pd.DataFrame) -> Fit:
    return lcrcr("y ~ x1 + x2 + x3", d)


def _statistics(n_subjects: int) -> dict[str, Any]:
    return {"reduced": prepare("y ~ x1 + x2 + x3", _own_designs(n_subjects)["d"], "id", "2D", {}).likelihood}


def _iteration(reduced: Likelihood) -> Derivatives:
    """A whole fit is no measure of this, as on a large panel its starts first run on a sample."""
    packing = reduced.packing(2)
    with one_blas_thread():
        x, _ = reduced.em_step(packing, np.linspace(0.1, 1, packing.size)[None])
        return reduced.derivatives(packing, x)


WORKLOADS = [
    Workload(
        "pylcrcr/panel",
        "Simulated panel, 2 segments, 2D, ten starts",
        panel,
        _two_segments,
        peers=[_GRIDSEARCH],
    ),
    Workload(
        "pylcrcr/panel_x10",
        "Simulated panel of 3,690 consumers",
        functools.partial(_larger_panel, 3690),
        _two_segments,
        ten_times="pylcrcr/panel",
    ),
    Workload(
        "pylcrcr/protocol",
        "The paper's Tables 1 and 2 on that panel: 100 bootstrap samples, ten starts a fit, one core",
        panel,
        lambda d: protocol(d, 100),
        peers=[TimeOf("pylcrcr/panel", "gridsearch", target=1 / 4)],
    ),
    Workload(
        "pylcrcr/designs",
        "`lcrcr`, 10,000 subjects of 10 rows, each with its own design",
        functools.partial(_own_designs, 10_000),
        _default_fit,
    ),
    Workload(
        "pylcrcr/designs_x10",
        "`lcrcr`, 100,000 subjects, each with its own design",
        functools.partial(_own_designs, 100_000),
        _default_fit,
        memory_mb=2000,
        ten_times="pylcrcr/designs",
    ),
    Workload(
        "pylcrcr/iteration",
        "One EM step and one Hessian on those 10,000 subjects",
        functools.partial(_statistics, 10_000),
        _iteration,
    ),
    Workload(
        "pylcrcr/iteration_x10",
        "One EM step and one Hessian on those 100,000 subjects",
        functools.partial(_statistics, 100_000),
        _iteration,
        ten_times="pylcrcr/iteration",
    ),
]

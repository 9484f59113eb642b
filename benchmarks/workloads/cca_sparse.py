"""Sparse CCA, against R's PMA."""

from typing import Any

import numpy as np

import pycca
from benchmarks.workload import RPeer, Workload
from pycca import pma

_TYPES = 'typex = "standard", typez = "standard", trace = FALSE'
_PERMUTE_FIELDS = ["zstats", "cors", "corperms", "nnonzerous", "nnonzerovs"]
_FIT_FIELDS = ["u", "v", "d", "cors"]


def _mice() -> dict[str, Any]:
    d = pycca.load_nutrimouse()
    return {"x": d.gene.to_numpy(), "z": d.lipid.to_numpy()}


def _simulated(p: int) -> dict[str, Any]:
    """100 rows, in which 200 of p columns and 50 of 2,000 share a latent variable."""
    rng = np.random.default_rng(0)
    latent, x, z = rng.normal(size=(100, 1)), rng.normal(size=(100, p)), rng.normal(size=(100, 2000))
    x[:, :200] += latent
    z[:, :50] += latent
    return {"x": x, "z": z}


def _permute(x: Any, z: Any) -> pma.SparsePermutation:
    return pma.CCA_permute(x, z, trace=False, r_seed=1)


def _fit(x: Any, z: Any) -> pma.SparseFit:
    return pma.CCA(x, z, trace=False)


def _peer(function: str, fields: list[str], target: float | None) -> RPeer:
    """The sign of a pair is left out of the comparison: on wide data it changes with R's LAPACK."""
    names = ", ".join(f'"{name}"' for name in fields)
    return RPeer(
        function,
        "PMA",
        r=f"{function}(x, z, {_TYPES})",
        answer=f"lapply(result[c({names})], abs)",
        ours=lambda found: {name: np.abs(found[name].to_numpy()) for name in fields},
        target=target,
    )


WORKLOADS = [
    Workload(
        "pycca/sparse_permute",
        "`pma.CCA_permute`, nutrimouse, with our `pvalue` too; the fits of the real data are compared",
        _mice,
        lambda x, z: pma.CCA_permute(x, z, trace=False),
        peers=[_peer("CCA.permute", ["cors", "nnonzerous", "nnonzerovs"], 100)],
    ),
    Workload(
        "pycca/sparse_permute_r_seed",
        "The same with `r_seed`, which follows R's generator; the permutations are compared too",
        _mice,
        _permute,
        peers=[_peer("CCA.permute", _PERMUTE_FIELDS, None)],
    ),
    Workload(
        "pycca/sparse_permute_wide",
        "`pma.CCA_permute`, 100 x 20,000 against 100 x 2,000, with `r_seed` and our `pvalue`",
        lambda: _simulated(20_000),
        _permute,
        peers=[_peer("CCA.permute", _PERMUTE_FIELDS, 100)],
        memory_mb=1000,
    ),
    Workload(
        "pycca/sparse_permute_wide_x10",
        "`pma.CCA_permute`, 200,000 columns",
        lambda: _simulated(200_000),
        _permute,
        ten_times="pycca/sparse_permute_wide",
    ),
    Workload(
        "pycca/sparse_fit",
        "`pma.CCA`, 100 x 20,000 against 100 x 2,000",
        lambda: _simulated(20_000),
        _fit,
        peers=[_peer("CCA", _FIT_FIELDS, 20)],
    ),
    Workload(
        "pycca/sparse_fit_x10",
        "`pma.CCA`, 200,000 columns",
        lambda: _simulated(200_000),
        _fit,
        ten_times="pycca/sparse_fit",
    ),
]

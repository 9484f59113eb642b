"""Canonical correlation: the paper's grid, tall data and wide data."""

import contextlib
from typing import Any

import numpy as np

import pycca
from benchmarks.workload import PythonPeer, RPeer, TimeOf, Workload

_EVERY = 8  # R scores every eighth row and column of the grid, the optimum among them
_SUB_GRID = np.ix_(np.arange(2, 51, _EVERY), np.arange(0, 51, _EVERY))
_PENALTIES = (100.0, 0.5)


def _mice(rows: int = 51) -> dict[str, Any]:
    d = pycca.load_nutrimouse()
    grids = {"grid1": np.linspace(0.0001, 0.2, rows), "grid2": np.linspace(0, 0.2, 51)}
    return {"X": d.gene.to_numpy(), "Y": d.lipid.to_numpy(), **grids}


def _simulated(n: int, p: int, q: int) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    latent = rng.normal(size=(n, 3))
    sets = {"X": rng.normal(size=(n, p)), "Y": rng.normal(size=(n, q))}
    for matrix in sets.values():
        matrix[:, :20] += latent @ rng.normal(size=(3, min(20, matrix.shape[1])))
    return sets


def _grid(X: Any, Y: Any, grid1: Any, grid2: Any, score: str = "r") -> pycca.RegulResult:
    with contextlib.redirect_stdout(None), contextlib.redirect_stderr(None):
        return pycca.estim_regul(X, Y, grid1, grid2, plt=False, score=score, progress=False)


def _invariant_grid(**inputs: Any) -> pycca.RegulResult:
    return _grid(**inputs, score="invariant")


def _ridge(X: Any, Y: Any) -> pycca.CCAResult:
    return pycca.rcc(X, Y, *_PENALTIES)


def _tune_and_fit(X: Any, Y: Any) -> pycca.CCAResult:
    best = pycca.tune(X, Y, progress=False)
    return pycca.rcc(X, Y, best.lambda1, best.lambda2)


def _leave_one_out(X: Any, Y: Any) -> float:
    return pycca.loo(X, Y, 0.1, 0.1, progress=False)


def _statsmodels(X: Any, Y: Any) -> Any:
    from statsmodels.multivariate.cancorr import CanCorr

    return CanCorr(Y, X)


def _zoo(X: Any, Y: Any, penalties: tuple[float, float] | None = None) -> Any:
    """The variates of all dimensions. Its shrinkage c stands for the penalty c / (1 - c)."""
    from cca_zoo.linear import CCA, RidgeCCA

    k = Y.shape[1]
    model = CCA(k) if penalties is None else RidgeCCA(k, shrinkage=[p / (1 + p) for p in penalties])
    return model.fit_transform([X, Y])


def _paired_correlations(variates: Any) -> np.ndarray:
    return np.array([np.corrcoef(u, v)[0, 1] for u, v in zip(variates[0].T, variates[1].T, strict=True)])


def _score_correlations(res: pycca.CCAResult) -> Any:
    return res.summary().correlations.score_correlation


WORKLOADS = [
    Workload(
        "pycca/grid",
        "nutrimouse, 51 x 51 grid, R's score",
        _mice,
        _grid,
        peers=[
            RPeer(
                "estim.regul",
                "CCA",
                r=f"estim.regul(X, Y, grid1[seq(3, 51, {_EVERY})], grid2[seq(1, 51, {_EVERY})], plt = FALSE)",
                answer="result$mat",
                ours=lambda found: found.mat.to_numpy()[_SUB_GRID],
                target=60,
                scale=51**2 / 7**2,
                part="a 7 x 7 sub-grid",
            )
        ],
    ),
    Workload(
        "pycca/grid_x10",
        "nutrimouse, 510 x 51 grid, R's score",
        lambda: _mice(510),
        _grid,
        ten_times="pycca/grid",
    ),
    Workload(
        "pycca/invariant",
        "nutrimouse, 51 x 51 grid, invariant score",
        _mice,
        _invariant_grid,
        peers=[TimeOf("pycca/grid", "estim.regul", target=200)],
    ),
    Workload(
        "pycca/invariant_x10",
        "nutrimouse, 510 x 51 grid, invariant score",
        lambda: _mice(510),
        _invariant_grid,
        ten_times="pycca/invariant",
    ),
    Workload(
        "pycca/cc",
        "`cc`, 100,000 x 50 against 100,000 x 50, all fields",
        lambda: _simulated(100_000, 50, 50),
        pycca.cc,
        peers=[
            RPeer("cc", "CCA", r="cc(X, Y)", target=30),
            PythonPeer(
                "CCA", "cca-zoo", run=_zoo, answer=_paired_correlations, ours=lambda res: res.cor, target=3
            ),
            PythonPeer(
                "CanCorr",
                "statsmodels",
                run=_statsmodels,
                answer=lambda fit: fit.cancorr,
                ours=lambda res: res.cor,
                target=3,
            ),
        ],
    ),
    Workload(
        "pycca/cc_x10",
        "`cc`, a million rows",
        lambda: _simulated(1_000_000, 50, 50),
        pycca.cc,
        ten_times="pycca/cc",
    ),
    Workload(
        "pycca/rcc",
        "`rcc`, 60 x 20,000 against 60 x 30",
        lambda: _simulated(60, 20_000, 30),
        _ridge,
        peers=[
            PythonPeer(
                "RidgeCCA",
                "cca-zoo",
                run=lambda X, Y: _zoo(X, Y, _PENALTIES),
                answer=_paired_correlations,
                ours=_score_correlations,
                target=1,
            )
        ],
        memory_mb=300,
    ),
    Workload(
        "pycca/rcc_x10",
        "`rcc`, 200,000 columns",
        lambda: _simulated(60, 200_000, 30),
        _ridge,
        ten_times="pycca/rcc",
    ),
    Workload(
        "pycca/tune",
        "`tune` and `rcc`, 60 x 50,000 against 60 x 30",
        lambda: _simulated(60, 50_000, 30),
        _tune_and_fit,
        memory_mb=1000,
    ),
    Workload(
        "pycca/shrinkage",
        "`rcc` by shrinkage, 60 x 50,000 against 60 x 30",
        lambda: _simulated(60, 50_000, 30),
        lambda X, Y: pycca.rcc(X, Y, method="shrinkage"),
        memory_mb=1000,
    ),
    Workload(
        "pycca/loo",
        "`loo`, 10,000 x 10 against 10,000 x 10",
        lambda: _simulated(10_000, 10, 10),
        _leave_one_out,
    ),
    Workload(
        "pycca/loo_x10",
        "`loo`, 100,000 rows",
        lambda: _simulated(100_000, 10, 10),
        _leave_one_out,
        ten_times="pycca/loo",
    ),
]

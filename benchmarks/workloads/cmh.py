"""pycmh on simulated tables and block designs."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pycmh
from benchmarks.workload import PythonPeer, RPeer, Workload


def table(strata: int, rows: int = 4, cols: int = 5) -> dict[str, Any]:
    return {"x": np.random.default_rng(0).poisson(3, (rows, cols, strata))}


def blocks(number: int) -> dict[str, Any]:
    """Long data: five treatments in every block, and a continuous response."""
    y = np.random.default_rng(0).normal(size=5 * number)
    treatment, block = np.tile(np.arange(1, 6), number), np.repeat(np.arange(number), 5)
    return {"d": pd.DataFrame({"y": y, "treatment": treatment, "block": block}, copy=False)}


def all_four(x: np.ndarray) -> pycmh.CMHResult:
    return pycmh.cmh(x)


def block_test(d: pd.DataFrame) -> pycmh.BlockResult:
    return pycmh.block_test(d, "y", "treatment", "block")


def friedman(d: pd.DataFrame) -> pycmh.NamedTest:
    return pycmh.friedman(d, "y", "treatment", "block")


def permuted(d: pd.DataFrame) -> pycmh.NamedTest:
    return pycmh.friedman(d, "y", "treatment", "block", n_permutations=100_000)


def scipy_friedman(d: pd.DataFrame) -> float:
    from scipy.stats import friedmanchisquare

    wide = d.pivot(index="block", columns="treatment", values="y")
    return float(friedmanchisquare(*wide.to_numpy().T).statistic)


def _friedman(result: pycmh.BlockResult) -> float:
    return float(result["rmeans"].statistic)


_STATISTIC = "unname(result$statistic)"

WORKLOADS = [
    Workload(
        "pycmh/cmh",
        "`cmh`, 4 x 5 x 20,000 strata, all four statistics",
        partial(table, 20_000),
        all_four,
        peers=[
            RPeer(
                "mantelhaen.test",
                "stats",
                r="mantelhaen.test(x)",
                answer=_STATISTIC,
                ours=lambda result: result.general.statistic,
                target=50,
            )
        ],
    ),
    Workload(
        "pycmh/cmh_x10", "`cmh`, 200,000 strata", partial(table, 200_000), all_four, ten_times="pycmh/cmh"
    ),
    Workload(
        "pycmh/blocks",
        "`block_test`, 100,000 blocks of five, all four statistics and F",
        partial(blocks, 100_000),
        block_test,
        peers=[
            RPeer(
                "friedman.test",
                "stats",
                r="friedman.test(d$y, d$treatment, d$block)",
                answer=_STATISTIC,
                ours=_friedman,
            ),
            PythonPeer("friedmanchisquare", "scipy", run=scipy_friedman, ours=_friedman),
        ],
    ),
    Workload(
        "pycmh/blocks_x10",
        "`block_test`, a million blocks of five",
        partial(blocks, 1_000_000),
        block_test,
        memory_mb=1500,
        ten_times="pycmh/blocks",
    ),
    Workload(
        "pycmh/friedman",
        "`friedman`, 100,000 blocks of five",
        partial(blocks, 100_000),
        friedman,
        peers=[
            PythonPeer("friedmanchisquare", "scipy", run=scipy_friedman, ours=lambda test: test.statistic)
        ],
    ),
    Workload(
        "pycmh/permutations",
        "`friedman`, 100,000 permutations of 100 blocks of five",
        partial(blocks, 100),
        permuted,
        peers=[
            RPeer(
                "friedman_test",
                "coin",
                setup="d <- transform(d, treatment = factor(treatment), block = factor(block))",
                r="friedman_test(y ~ treatment | block, d, distribution = approximate(nresample = 100000))",
                answer="list(statistic = statistic(result), simulated = as.numeric(pvalue(result)))",
                ours=lambda test: {"statistic": test.statistic, "simulated": test.pvalue_mc},
                tolerance={"simulated": 0.05},  # each has its own random shuffles
            )
        ],
    ),
]

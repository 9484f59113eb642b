"""Generalized Cochran-Mantel-Haenszel tests, for any table or block design."""

from pycmh._blocks import BlockResult, block_test
from pycmh._cmh import CMHResult, cmh
from pycmh._cmhtest import CMHtest
from pycmh._cmhtest_results import CMHtestList, CMHtestResult
from pycmh._examples import load_example
from pycmh._mantelhaen import MantelHaenszelTest, mantelhaen_test
from pycmh._named import NamedTest
from pycmh._named_blocks import anderson, cochran_q, durbin, friedman, page
from pycmh._named_samples import kruskal_wallis, mcnemar, spearman, stuart, wilcoxon_mann_whitney, yates
from pycmh._plots import plot_distribution, plot_forest, plot_means
from pycmh._results import ChiSquared, Dropped, FTest
from pycmh._two_by_two import Estimate, TwoByTwoResult, two_by_two

__all__ = [
    "BlockResult",
    "CMHResult",
    "CMHtest",
    "CMHtestList",
    "CMHtestResult",
    "ChiSquared",
    "Dropped",
    "Estimate",
    "FTest",
    "MantelHaenszelTest",
    "NamedTest",
    "TwoByTwoResult",
    "anderson",
    "block_test",
    "cmh",
    "cochran_q",
    "durbin",
    "friedman",
    "kruskal_wallis",
    "load_example",
    "mantelhaen_test",
    "mcnemar",
    "page",
    "plot_distribution",
    "plot_forest",
    "plot_means",
    "spearman",
    "stuart",
    "two_by_two",
    "wilcoxon_mann_whitney",
    "yates",
]

"""`cmh` and `block_test` against coin, whose df is also the rank, and against CMHNPA."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pycmh
from validation.case import Case
from validation.cases.cmh_data import balanced_incomplete, counts, example, long, observations, ratings

Data = Callable[[], pd.DataFrame]

_COIN = """
quadratic <- function(x, y) {
  test <- independence_test(y ~ x | block, data.frame(x, y, block = factor(d$block)), teststat = "quadratic")
  c(statistic = statistic(test), df = test@statistic@df, pvalue = as.numeric(pvalue(test)))
}
within_blocks <- function(x, f) ave(as.numeric(x), d$block, FUN = f)
"""
_FOUR_TESTS = """
rbind(general = quadratic(factor(d$treatment), factor(y)), rmeans = quadratic(factor(d$treatment), b),
      cmeans = quadratic(a, factor(y)), cor = quadratic(a, b))
"""
_RANKS = {
    "midrank": "rank",
    "ridit": "function(x) rank(x) / length(x)",
    "modridit": "function(x) rank(x) / (length(x) + 1)",
}


def _cmh(d: pd.DataFrame, *scores: Any) -> pycmh.CMHResult:
    return pycmh.cmh(d, *scores, row="treatment", col="y", strata="block")


def _blocks(d: pd.DataFrame, scores: str = "rank") -> pycmh.BlockResult:
    return pycmh.block_test(d, "y", "treatment", "block", scores)


def _coin(name: str, data: Data, run: Any, y: str = "d$y", a: str = "d$treatment", b: str = "y") -> Case:
    """All four statistics. In R, `y` is the column variable, and `a` and `b` are the scores."""
    code = f"{_COIN}y <- {y}; a <- as.numeric({a}); b <- as.numeric({b}){_FOUR_TESTS}"
    return Case(f"pycmh/coin_{name}", "coin", lambda: {"d": data()}, code, lambda d: run(d).table)


def _table(*shape: int, mean: float = 6) -> pd.DataFrame:
    """Without the strata of one observation, which coin refuses."""
    table = counts(*shape, mean=mean)
    return observations(table * (table.sum(axis=(0, 1)) > 1))


def _disconnected() -> pd.DataFrame:
    d = _table(3, 3, 4)
    return d.assign(treatment=d.treatment + 3 * (d.block > 2), y=d.y + 2 * (d.block > 2))


def _unbalanced() -> pd.DataFrame:
    d = _table(5, 6, 25, mean=0.3)
    return d.assign(y=d.y + d.block / 7)


def _cmhnpa(name: str, data: Data, rscores: Any, cscores: Any) -> Case:
    def inputs() -> dict[str, Any]:
        d = data()
        a, b = (np.broadcast_to(x, (len(x), d.block.nunique())).astype(float) for x in (rscores, cscores))
        return {"d": d, "a": a, "b": b}

    code = """
    tests <- CMH(factor(d$treatment), factor(d$y), factor(d$block), a, b,
                 test_OPA = FALSE, cor_breakdown = FALSE)
    table <- tests$output_table_main
    list(statistic = unname(table[, 1]), df = unname(table[, 2]), p.value = unname(table[, 3]))
    """

    def python(d: pd.DataFrame, a: np.ndarray, b: np.ndarray) -> dict[str, Any]:
        table = _cmh(d, a, b).table.loc[["general", "rmeans", "cor"]]
        return dict(zip(("statistic", "df", "p.value"), table.to_numpy().T, strict=True))

    return Case(f"pycmh/cmhnpa_{name}", "CMHNPA", inputs, code, python)


def _from_one(size: int) -> np.ndarray:
    return np.arange(1, size + 1)[:, None]


def _polynomial_tests(name: str, data: Data, run: Any, y: str) -> Case:
    """Each component is coin's test on one column of R's orthogonal polynomials."""
    code = f"""{_COIN}b <- poly({y}, 3); a <- poly(d$treatment, 2)
    list(components = unname(t(sapply(1:3, function(v) quadratic(factor(d$treatment), b[, v])))),
         bivariate = unname(t(mapply(function(u, v) quadratic(a[, u], b[, v]), rep(1:2, each = 3), 1:3))))"""

    def python(d: pd.DataFrame) -> dict[str, Any]:
        result = run(d)
        return {
            "components": result.components(3).to_numpy()[:3],
            "bivariate": result.bivariate(2, 3).to_numpy()[:, 1:],
        }

    return Case(f"pycmh/coin_components_{name}", "coin", lambda: {"d": data()}, code, python)


_RANKED = "within_blocks(d$y, rank)"
_BY_STRATUM = np.array([[0, 1, 1], [1, 2, 1], [2, 4, 3], [9, 5, 7]])

CASES = [
    _coin("table", partial(_table, 4, 5, 6), _cmh),
    _coin("sparse", partial(_table, 5, 6, 12, mean=0.15), _cmh),
    _coin("many_small_strata", partial(_table, 3, 4, 300, mean=0.2), _cmh),
    _coin("disconnected", _disconnected, _cmh),
    *(
        _coin(
            rule,
            partial(_table, 3, 5, 6, mean=2),
            lambda d, rule=rule: _cmh(d, rule, rule),
            a=f"within_blocks(d$treatment, {ranks})",
            b=f"within_blocks(y, {ranks})",
        )
        for rule, ranks in _RANKS.items()
    ),
    *(
        _coin(f"{name}_ranked", partial(example, name), _blocks, _RANKED)
        for name in ("acuity", "icecream", "toads", "strawberries")
    ),
    _coin("icecream_rated", partial(example, "icecream"), partial(_blocks, scores="value")),
    _coin("tied_blocks", lambda: long(ratings(20, 4)), _blocks, _RANKED),
    _coin("unbalanced_blocks", _unbalanced, _blocks, _RANKED),
    _polynomial_tests("table", partial(_table, 4, 5, 6), _cmh, "d$y"),
    _polynomial_tests("acuity", partial(example, "acuity"), _blocks, _RANKED),
    _polynomial_tests("icecream", partial(example, "icecream"), partial(_blocks, scores="value"), "d$y"),
    _cmhnpa("table", partial(_table, 4, 5, 6), _from_one(4), _from_one(5)),
    _cmhnpa("scores_by_stratum", partial(_table, 3, 4, 3), _BY_STRATUM[1:], _BY_STRATUM),
    _cmhnpa("rated_blocks", lambda: long(ratings(20, 4)), _from_one(4), _from_one(5) ** 2),
    # CMHNPA keeps 30 df here, where the paper, coin and we take the rank, 29.
    Case(
        "pycmh/cmhnpa_icecream_statistics",
        "CMHNPA",
        lambda: {"d": example("icecream")},
        "tests <- CMH(factor(d$treatment), factor(d$y), factor(d$block), matrix(1:6, 6, 15),\n"
        "matrix(1:7, 7, 15), test_OPA = FALSE, cor_breakdown = FALSE)\n"
        "unname(tests$output_table_main[, 1])",
        lambda d: _blocks(d, "value").table.statistic.drop("cmeans").to_numpy(),
    ),
    Case(
        "pycmh/cmhnpa_friedman_components",
        "CMHNPA",
        lambda: {"d": long(ratings(12, 4, None))},
        "test <- friedman(ave(d$y, d$block, FUN = rank), factor(d$treatment), factor(d$block), 3)\n"
        "c(test$Fdm_A, test$Component_stats_chi2)",
        lambda d: np.array([_blocks(d)["rmeans"].statistic, *_blocks(d).bivariate(3, 1).statistic]),
    ),
    Case(
        "pycmh/cmhnpa_durbin",
        "CMHNPA",
        lambda: {"d": balanced_incomplete()},
        "test <- durbin(ave(d$y, d$block, FUN = rank), factor(d$treatment), factor(d$block))\n"
        "c(test$D_A, test$df, test$D_A_p_val)",
        lambda d: np.array(
            [pycmh.durbin(d, "y", "treatment", "block")[k] for k in ("statistic", "df", "pvalue")]
        ),
    ),
    Case(
        "pycmh/cmhnpa_generalized_correlations",
        "CMHNPA",
        lambda: {"d": _table(4, 5, 1)},
        "gen_cor(d$y, d$treatment, U = 3, V = 2, rounding = 15)$correlations[, , 1]",
        lambda d: _cmh(d).bivariate(2, 3).z.unstack(0).to_numpy() / np.sqrt(len(d) - 1),
    ),
]

"""The named tests, the F test, the pairwise tests and the 2 x 2 analysis against the R functions for each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pycmh
from validation.case import Case
from validation.cases.cmh_data import counts, example, long, observations, ratings

_NAMES = ("y", "treatment", "block")
_FIELDS = {
    "stats": "list(statistic = unname(test$statistic), df = unname(test$parameter), pvalue = test$p.value)",
    "coin": "list(statistic = statistic(test), df = test@statistic@df, pvalue = as.numeric(pvalue(test)))",
}
_FACTORS = "d <- transform(d, treatment = factor(treatment), block = factor(block))\n"


def _case(name: str, package: str, data: Callable[[], Any], r: str, python: Callable[[Any], Any]) -> Case:
    return Case(f"pycmh/{name}", package, lambda: {"d": data()}, r, lambda d: python(d))


def _chi_squared(name: str, package: str, data: Callable[[], Any], r: str, test: Any) -> Case:
    def python(d: Any) -> dict[str, float]:
        return {field: test(d)[field] for field in ("statistic", "df", "pvalue")}

    return _case(name, package, data, f"{r}\n{_FIELDS[package]}", python)


def _f_test(name: str) -> Case:
    code = _FACTORS + (
        "table <- anova(lm(y ~ block + treatment, d))\n"
        "list(statistic = table[2, 4], df1 = table[2, 1], df2 = table[3, 1], pvalue = table[2, 5])"
    )
    return _case(
        f"f_{name}", "stats", partial(example, name), code, lambda d: pycmh.block_test(d, *_NAMES).f_test
    )


def _pairwise(adjust: str) -> Case:
    code = (
        "p <- pairwise.wilcox.test(d$y, d$treatment, "
        f'p.adjust.method = "{adjust}", exact = FALSE, correct = FALSE)$p.value\n'
        "list(p.value = p[lower.tri(p, diag = TRUE)])"
    )

    def python(d: pd.DataFrame) -> dict[str, Any]:
        pairs = pycmh.cmh(d, cscores="midrank", row="treatment", col="y").pairwise(adjust=adjust)
        return {"p.value": pairs.pvalue_adjusted.to_numpy()}

    return _case(f"pairwise_{adjust}", "stats", _samples, code, python)


def _samples() -> pd.DataFrame:
    return observations(counts(4, 7, mean=3, trend=0.8))


def _wilcoxon(d: pd.DataFrame) -> dict[str, Any]:
    x, y = (d.y[d.treatment == k] for k in (1, 3))
    sides = ("two.sided", "less", "greater")
    return {"p.value": np.array([pycmh.wilcoxon_mann_whitney(x, y, alternative=s).pvalue for s in sides])}


def _odds_ratio(table: np.ndarray) -> dict[str, Any]:
    result = pycmh.two_by_two(table, conf_level=0.9)
    return {"statistic": result.test.statistic, "ratio": np.array([*result.odds_ratio.to_dict().values()])}


_DEVIATE = "list(z = unname(statistic(test)), pvalue = as.numeric(pvalue(test)))"

CASES = [
    _chi_squared(
        "friedman",
        "stats",
        lambda: long(ratings(15, 5)),
        "test <- friedman.test(y ~ treatment | block, d)",
        lambda d: pycmh.friedman(d, *_NAMES),
    ),
    _chi_squared(
        "kruskal_wallis",
        "stats",
        _samples,
        "test <- kruskal.test(y ~ treatment, d)",
        lambda d: pycmh.kruskal_wallis(d, response="y", group="treatment"),
    ),
    _chi_squared(
        "mcnemar",
        "stats",
        lambda: counts(2, 2, mean=30),
        "test <- mcnemar.test(d, correct = FALSE)",
        pycmh.mcnemar,
    ),
    _chi_squared(
        "stuart",
        "coin",
        lambda: counts(4, 4),
        "dimnames(d) <- list(x = 1:4, y = 1:4); test <- mh_test(as.table(d))",
        pycmh.stuart,
    ),
    _chi_squared(
        "yates",
        "coin",
        lambda: counts(3, 5),
        "test <- cmh_test(as.table(d), scores = list(Var2 = 1:5))",
        pycmh.yates,
    ),
    _chi_squared(
        "cochran_q",
        "coin",
        lambda: long(ratings(25, 4, 2)),
        _FACTORS + "test <- mh_test(factor(y) ~ treatment | block, d)",
        lambda d: pycmh.cochran_q(d, *_NAMES),
    ),
    _case(
        "page",
        "coin",
        lambda: long(ratings(15, 5)),
        _FACTORS
        + f'test <- friedman_test(y ~ ordered(treatment) | block, d, alternative = "greater")\n{_DEVIATE}',
        lambda d: {k: pycmh.page(d, *_NAMES, alternative="greater")[k] for k in ("z", "pvalue")},
    ),
    _case(
        "spearman",
        "coin",
        _samples,
        f"test <- spearman_test(y ~ treatment, d)\n{_DEVIATE}",
        lambda d: {k: pycmh.spearman(d.treatment, d.y)[k] for k in ("z", "pvalue")},
    ),
    _case(
        "wilcoxon_mann_whitney",
        "stats",
        _samples,
        'list(p.value = unname(sapply(c("two.sided", "less", "greater"), function(side) wilcox.test(\n'
        "d$y[d$treatment == 1], d$y[d$treatment == 3], side, exact = FALSE, correct = FALSE)$p.value)))",
        _wilcoxon,
    ),
    *map(_f_test, ("acuity", "icecream", "toads", "strawberries")),
    *map(_pairwise, ("holm", "bonferroni", "BH")),
    _case(
        "two_by_two",
        "stats",
        lambda: counts(2, 2, 7),
        "test <- mantelhaen.test(d, correct = FALSE, conf.level = 0.9)\n"
        "list(statistic = unname(test$statistic), ratio = unname(c(test$estimate, test$conf.int)))",
        _odds_ratio,
    ),
]

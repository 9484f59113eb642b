"""The observed statistics of the stepwise permutation test, against CCP and base R."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pycca
from validation.case import Case
from validation.cases.cca_data import cars, mice, savings

_WILKS = """
rho <- cancor({x}, {y})$cor
invisible(capture.output(test <- p.asym(rho, nrow(X), ncol(X), ncol(Y), "Wilks")))
list(cor = rho, statistic = test$stat)
"""
# Genotype is constant in each block of four mice, and the first covariate varies within blocks.
_WHOLE = """
X <- as.matrix(X); Y <- as.matrix(Y)
place <- factor(ave(seq_along(blocks), blocks, FUN = seq_along))
between <- ave(covariates$gene, blocks)
small <- lm(Y ~ place + covariates$gene + between + covariates$genotype)
list(
  cor = cancor(resid(update(small, X ~ .)), resid(small))$cor,
  wilks = anova(update(small, . ~ . + X), small, test = "Wilks")$Wilks[2]
)
"""


def _adjusted(terms: str) -> str:
    x, y = (f"resid(lm(as.matrix({name}) ~ {terms}, covariates))" for name in "XY")
    return _WILKS.format(x=x, y=y)


def _mice(blocks: str = "") -> dict[str, Any]:
    study = pycca.load_nutrimouse()
    covariates = pd.DataFrame({"gene": study.gene.iloc[:, 20], "genotype": study.genotype})
    labels = {"diets": study.diet.array, "fours": pd.Categorical((np.arange(40) // 4).astype(str))}
    return mice(6, 4)() | {"covariates": covariates} | ({"blocks": labels[blocks]} if blocks else {})


def _observed(**inputs: Any) -> dict[str, Any]:
    test = pycca.permutation_test(**inputs, stepwise=True, n_permutations=9)
    return {"cor": test.cor.to_numpy(), "statistic": test.statistic.to_numpy()}


def _whole(**inputs: Any) -> dict[str, Any]:
    observed = _observed(**inputs, whole_blocks=True)
    return {"cor": observed["cor"], "wilks": observed["statistic"][0]}


CASES = [
    Case("pycca/stepwise_cars", "CCP", cars, _WILKS.format(x="X", y="Y"), _observed),
    Case("pycca/stepwise_savings", "CCP", savings, _WILKS.format(x="X", y="Y"), _observed),
    Case("pycca/stepwise_mice_covariates", "CCP", _mice, _adjusted("gene + genotype"), _observed),
    Case(
        "pycca/stepwise_mice_within_diets",
        "CCP",
        partial(_mice, "diets"),
        _adjusted("gene + genotype + blocks"),
        _observed,
    ),
    Case("pycca/stepwise_mice_whole_blocks", "stats", partial(_mice, "fours"), _WHOLE, _whole),
]

"""`CMHtest` against vcdExtra 0.9: the meaning of its formulas, and its nominal df on sparse tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pycmh import CMHtest
from validation.case import Case
from validation.cases.cmh_data import counts, observations, trial

_CURRENT = {"vcdExtra": "0.9"}
_EMPTY_ROW = np.array([[5, 2, 1], [3, 4, 6], [0, 0, 0]])


def _patients() -> pd.DataFrame:
    return observations(counts(3, 4, 2)).assign(ward=lambda d: np.resize(["east", "west", "west"], len(d)))


def _sparse() -> pd.DataFrame:
    """Most strata lack a level, and some have one observation or none."""
    return observations(counts(3, 4, 14, mean=0.25))


def _incomplete() -> pd.DataFrame:
    return observations(counts(3, 5, 1)).assign(treatment=lambda d: d.treatment.where(d.y != 2))


def _nested() -> pd.DataFrame:
    """Each block has one treatment, so there is nothing to test."""
    return _patients().assign(block=lambda d: d.treatment)


def _cells_with_n() -> pd.DataFrame:
    return trial().rename(columns={"Freq": "n"})


def _case(name: str, x: Callable[[], Any], r: str, python: Callable[[Any], Any], **since: str) -> Case:
    return Case(
        f"pycmh/cmhtest_{name}",
        "vcdExtra",
        lambda: {"x": x()},
        r,
        lambda x: python(x),
        since=_CURRENT | since,
    )


def _formula(name: str, formula: str, x: Callable[[], Any] = _patients, df: str = "rank") -> Case:
    r = f"CMHtest({formula}, data = x, overall = TRUE)"
    return _case(f"formula_{name}", x, r, lambda x: CMHtest(formula, x, overall=True, df=df))


def _of_table(name: str, formula: str) -> Case:
    axes = ["dose", "outcome", "sex"]
    return _case(
        f"formula_table_{name}",
        trial,
        f"CMHtest({formula}, data = xtabs(Freq ~ dose + outcome + sex, x))",
        lambda x: CMHtest(formula, x.groupby(axes, observed=False).Freq.sum()),
    )


CASES = [
    _formula("freq_is_no_column", "Freq ~ treatment + y | block"),
    _formula("freq_on_the_right", "~ dose + Freq + outcome", trial),
    _formula("response", "y ~ treatment"),
    _formula("response_strata", "y ~ treatment | block + ward"),
    _formula("response_of_cells", "outcome ~ dose | site", trial),
    _formula("left_stratifier", "block ~ treatment + y | ward"),
    _formula("left_n_is_a_variable", "n ~ dose + outcome", _cells_with_n, "nominal"),
    _formula("two_on_the_left", "y + block ~ treatment"),
    _formula("one_before_the_bar", "~ treatment | y + block"),
    _formula("dot_and_left", "treatment ~ .", df="nominal"),
    _formula("dot_and_bar", "~ . | treatment"),
    _formula("dot_on_the_left", ". ~ y"),
    _formula("punctuation", "~ 0 + (treatment + y + y) - block | 1 | ward"),
    _formula("conversions", "~ ordered(treatment) + as.character(y) | as.factor(block)"),
    _formula("levels", "factor(y,levels=c(4,1,2)) ~ I(treatment>1) | interaction(block,ward)"),
    _formula("factor_codes", "Freq ~ as.numeric(dose) + (outcome != 'cured') | factor(site)", trial),
    _formula("sparse_strata", "y ~ treatment | block", _sparse, "nominal"),
    _formula("no_information", "y ~ treatment | block", _nested, "nominal"),
    _of_table("response", "dose ~ outcome"),
    _of_table("dot_and_left", "dose ~ ."),
    _of_table("dot_keeps_the_order", "~ sex + ."),
    _case(
        "formula_label_of_incomplete_rows",
        _incomplete,
        "CMHtest(~ treatment + y, data = x)",
        lambda x: CMHtest("~ treatment + y", data=x, df="nominal"),
        R="4.4",
    ),
    _case(
        "formula_na_omit",
        _incomplete,
        "CMHtest(~ treatment + y, data = x, na.action = na.omit)",
        lambda x: CMHtest("~ treatment + y", data=x, na_action="na.omit"),
    ),
    _case(
        "formula_factor_before_subset",
        _patients,
        "CMHtest(~ treatment + factor(y), data = x, subset = y != 2)",
        lambda x: CMHtest("~ treatment + factor(y)", data=x, subset=x.y != 2, df="nominal"),
    ),
    _case(
        "empty_row_nominal",
        lambda: _EMPTY_ROW,
        "CMHtest(x, details = TRUE)",
        lambda x: CMHtest(x, details=True, df="nominal"),
    ),
    _case(
        "empty_row_rank",
        lambda: _EMPTY_ROW,
        "CMHtest(x[1:2, ])$table",
        lambda x: CMHtest(x)["table"],
    ),
]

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


def _survey() -> pd.DataFrame:
    """Every type of column, most of them with missing values."""
    rng, n = np.random.RandomState(3), 120

    def incomplete(values: Any) -> pd.Series:
        return pd.Series(values).mask(rng.rand(n) < 0.06)

    return pd.DataFrame(
        {
            "arm": rng.choice(["p", "q", "r"], n),
            "y": rng.randint(1, 5, n),
            "age": rng.randint(18, 90, n),
            "k": incomplete(pd.array(rng.randint(-2, 4, n), "Int64")),
            "u": incomplete(rng.choice([-0.04, 0.15, 0.25, 0.3, 0.35, 0.45, 2.5, 2.675], n)),
            "dose": rng.choice([0, 0.1, 0.5, 1, 10], n),
            "sex": incomplete(rng.choice(["m", "f"], n)),
            "site": pd.Categorical(incomplete(rng.choice(["a", "b", "c"], n)), ["c", "a", "z", "b"]),
            "stage": pd.Categorical(rng.choice(["low", "mid", "high"], n), ["low", "mid", "high"], True),
            "ill": incomplete(pd.array(rng.rand(n) < 0.5, "boolean")),
        }
    )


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


def _terms(name: str, *terms: str) -> Case:
    """As the columns, a term shows its name and its labels' order. As the strata, the rows of each."""
    formulas = {f"as_columns_{k}": f"~ arm + {term}" for k, term in enumerate(terms)}
    formulas |= {f"as_strata_{k}": f"~ arm + y | {term}" for k, term in enumerate(terms)}
    r = ", ".join(f"{key} = CMHtest({formula}, data = x)" for key, formula in formulas.items())
    return _case(
        f"terms_{name}",
        _survey,
        f"list({r})",
        lambda x: {key: CMHtest(formula, x, df="nominal") for key, formula in formulas.items()},
        R="4.4",
    )


CASES = [
    _terms(
        "cut",
        "cut(age,c(0,50,65,Inf))",
        "cut(age, 3)",
        "cut(u, c(-Inf, 0.3, Inf), right = F)",
        "cut(age, quantile(age), include.lowest = TRUE)",
        "cut(age, seq(10, 90, by = 40), lab = c('young', 'old'))",
        "cut(dose * 1e4, c(0, 1000, 1001, 1e5), include.lowest = TRUE)",
        "cut(k, 2, labels = FALSE)",
    ),
    _terms(
        "numbers",
        "log(dose)",
        "round(age / 30)",
        "round(u, 1)",
        "I(-k^2 + 1)",
        "I(k %% 2 + age %/% 50L)",
        "I(dose * 10000)",
        "pmax(k, 0, na.rm = TRUE)",
    ),
    _terms(
        "conditions",
        "I(age > 65 & sex == 'm')",
        "(age + 1 > median(age))",
        "I(!site %in% c('a', NA))",
        "I(stage >= 'mid')",
        "I(u > mean(u, na.rm = TRUE))",
        "is.na(k)",
        "!is.na(sex)",
        "ifelse(ill, site, 'well')",
        "ifelse(is.na(k), 10, ifelse(k > 0, 2, NA))",
    ),
    _terms(
        "factors",
        "relevel(site, ref = 'b')",
        "factor(k, levels = 3:0, labels = c('many', 'many', 'one', 'none'))",
        "base::factor(ill, labels = 'grade')",
        "paste(sex, ill, sep = '_')",
        "substr(stage, 2, 2)",
        "interaction(site, age > 50, drop = TRUE)",
        "I(stage:factor(sex))",
    ),
    _case(
        "formula_keyword",
        _patients,
        "CMHtest(formula = ~ treatment + cut(y, 2), data = x)",
        lambda x: CMHtest(formula="~ treatment + cut(y, 2)", data=x),
    ),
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

"""`mantelhaen_test` and `CMHtest` against R's, in every field."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pycmh import CMHtest, mantelhaen_test
from validation.case import Case
from validation.cases.cmh_data import counts, observations, trial

_FOURFOLD = counts(2, 2, 5)
_TABLES = {
    "2x2": _FOURFOLD,
    "2x2_negative": counts(2, 2, 4, trend=-0.3),
    "2x2_sparse": counts(2, 2, 40, mean=1) + np.eye(2, dtype=int)[::-1, :, None],
    "2x2_large": counts(2, 2, 3, mean=400, trend=0.1),
    "2x2_small_excess": np.dstack([[[5, 5], [5, 6]], [[4, 4], [4, 4]]]),
    "2x2_zero_cells": np.dstack([[[4, 0], [2, 3]], [[3, 2], [0, 5]], [[0, 0], [3, 4]]]),
    "2x2_far_limits": np.dstack([[[5, 1], [1, 4]], [[3, 0], [2, 2]]]),
    "3x4": counts(3, 4, 5),
    "2x6_sparse": counts(2, 6, 30, mean=0.8),
}
_DIMNAMES = {"dose": ["none", "low", "high"], "outcome": list("wxyz"), "site": list("EDCBA")}


def _mantelhaen(table: str, suffix: str = "", r: str = "", **options: Any) -> Case:
    return Case(
        f"pycmh/mantelhaen_{table}{suffix}",
        "stats",
        lambda: {"x": _TABLES[table]},
        f"mantelhaen.test(x{r})",
        lambda x: mantelhaen_test(x, **options),
    )


def _exact_to_the_digit(table: str) -> Case:
    """R's exact test, with its root finder told not to stop early, so that no verdict need be rough."""
    code = """test <- mantelhaen.test
    closely <- list(uniroot = function(...) stats::uniroot(..., tol = 1e-16))
    environment(test) <- list2env(closely, parent = asNamespace("stats"))
    test(x, exact = TRUE)"""
    return Case(
        f"pycmh/mantelhaen_{table}_exact_converged",
        "stats",
        lambda: {"x": _TABLES[table]},
        code,
        lambda x: mantelhaen_test(x, exact=True),
        tolerance={"estimate": 1e-8, "conf.int": 1e-8, "*": 1e-8},
    )


def _cmhtest(name: str, data: Callable[[], Any], r: str, python: Callable[[Any], Any]) -> Case:
    return Case(f"pycmh/cmhtest_{name}", "vcdExtra", lambda: {"x": data()}, r, lambda x: python(x))


def _of_table(name: str, shape: tuple[int, ...], r: str = "", **options: Any) -> Case:
    return _cmhtest(name, lambda: counts(*shape), f"CMHtest(x{r})", lambda x: CMHtest(x, **options))


def _of_formula(name: str, formula: str, r: str = "", **options: Any) -> Case:
    code = f"CMHtest({formula}, data = x{r})"
    return _cmhtest(name, trial, code, lambda x: CMHtest(formula, data=x, **options))


def _tally(x: pd.DataFrame, *names: str) -> pd.Series:
    return x.groupby(list(names), observed=False).Freq.sum()


def _written(name: str, package: str, x: Any, r: str, python: Callable[[Any], Any]) -> Case:
    """R receives our result as `write_rds` writes it, and must print it as it prints its own."""
    code = f"""own <- {r}
    if (!is.null(own$ALL)) storage.mode(own$ALL$table) <- "double"  # vcdExtra leaves it a list of numbers
    shown <- capture.output(ours)
    length(shown) > 5 && identical(shown, capture.output(own))"""
    return Case(
        f"pycmh/written_{name}", package, lambda: {"x": x, "ours": python(x)._as_r()}, code, lambda **_: True
    )


def _printed(name: str, package: str, x: Any, r: str, python: Callable[[Any], Any]) -> Case:
    """Our result prints R's words and digits. We add the scores below them."""
    code = f'scan(text = capture.output({r}), what = "", quote = "", quiet = TRUE)'

    def words(x: Any) -> np.ndarray:
        lines = str(python(x)).splitlines()
        return np.array(" ".join(line for line in lines if " scores: " not in line).split(), object)

    return Case(f"pycmh/printed_{name}", package, lambda: {"x": x}, code, words)


_BY_SITE = "Freq ~ dose + outcome | site"
_SHOWN: list[tuple[str, str, Any, str, Callable[[Any], Any]]] = [
    ("mantelhaen", "stats", _FOURFOLD, "mantelhaen.test(x)", mantelhaen_test),
    (
        "mantelhaen_less",
        "stats",
        _FOURFOLD,
        'mantelhaen.test(x, alternative = "l")',
        partial(mantelhaen_test, alternative="l"),
    ),
    ("mantelhaen_general", "stats", _TABLES["3x4"], "mantelhaen.test(x)", mantelhaen_test),
    ("cmhtest", "vcdExtra", counts(3, 4), "CMHtest(x)", CMHtest),
    (
        "cmhtest_strata",
        "vcdExtra",
        trial(),
        f"CMHtest({_BY_SITE}, x, overall = TRUE)",
        partial(CMHtest, _BY_SITE, overall=True),
    ),
]
_R_DIMNAMES = (
    'dimnames(x) <- list(dose = c("none", "low", "high"), outcome = letters[23:26], site = LETTERS[5:1]); '
)

CASES = [
    *(check(*shown) for check in (_written, _printed) for shown in _SHOWN),
    *(_mantelhaen(table) for table in _TABLES),
    _mantelhaen("2x2", "_uncorrected", ", correct = FALSE, conf.level = 0.9", correct=False, conf_level=0.9),
    *(
        _mantelhaen(table, f"_{side}", f', alternative = "{side}"', alternative=side)
        for table in ("2x2", "2x2_negative")
        for side in ("less", "greater")
    ),
    *(_mantelhaen(table, "_exact", ", exact = TRUE", exact=True) for table in _TABLES if "2x2" in table),
    *(_exact_to_the_digit(table) for table in _TABLES if "2x2" in table),
    *(
        _mantelhaen(
            "2x2",
            f"_exact_{side}",
            f', alternative = "{side}", exact = TRUE, conf.level = 0.99',
            alternative=side,
            exact=True,
            conf_level=0.99,
        )
        for side in ("l", "g")
    ),
    Case(
        "pycmh/mantelhaen_three_factors",
        "stats",
        lambda: {"d": observations(_FOURFOLD).replace({"y": {1: 10, 2: 9}}).astype({"y": str})},
        "mantelhaen.test(d$treatment, d$y, d$block)",
        lambda d: mantelhaen_test(d.treatment, d.y, d.block),
    ),
    _of_table("two_way", (4, 5)),
    _of_table("2x2", (2, 2)),
    _of_table("details", (3, 4), ", details = TRUE", details=True),
    _of_table(
        "midranks", (4, 5), ', rscores = "midrank", cscores = "midrank"', rscores="midrank", cscores="midrank"
    ),
    _of_table(
        "given_scores",
        (3, 4),
        ", rscores = c(0, 1, 8), cscores = c(-2, 0, 0.5, 3)",
        rscores=[0, 1, 8],
        cscores=[-2, 0, 0.5, 3],
    ),
    _of_table("no_scores", (3, 4), ", rscores = NULL, cscores = NULL", rscores=None, cscores=None),
    _of_table("no_row_scores", (3, 4), ", rscores = NULL", rscores=None),
    _of_table("no_column_scores", (3, 4), ", cscores = NULL", cscores=None),
    _of_table("all_types", (3, 4), ', types = "ALL"', types="ALL"),
    _of_table("some_types", (3, 4), ', types = c("gen", "cor")', types=["gen", "cor"]),
    _of_table("one_type", (3, 4), ', types = "cmeans"', types="cmeans"),
    _of_table("unlabelled_strata", (3, 4, 3)),
    _of_table("unlabelled_overall", (3, 4, 3), ", overall = TRUE", overall=True),
    # vcdExtra takes the wrong axes unless the strata come last, so in these two they do for R.
    _cmhtest(
        "dimnames",
        lambda: _TABLES["3x4"],
        _R_DIMNAMES + 'CMHtest(aperm(x, c(1, 3, 2)), strata = "outcome", overall = TRUE)',
        lambda x: CMHtest(x, strata="outcome", overall=True, dimnames=_DIMNAMES),
    ),
    _cmhtest(
        "crosstab",
        trial,
        'CMHtest(xtabs(Freq ~ dose + outcome, x), cscores = "midrank", details = TRUE)',
        lambda x: CMHtest(_tally(x, "dose", "outcome").unstack(), cscores="midrank", details=True),
    ),
    _cmhtest(
        "strata_by_number",
        trial,
        "CMHtest(xtabs(Freq ~ dose + outcome + sex + site, x), strata = 3:4, overall = TRUE)",
        lambda x: CMHtest(_tally(x, "site", "dose", "sex", "outcome"), strata=[3, 1], overall=True),
    ),
    _of_formula("formula", "Freq ~ dose + outcome"),
    _of_formula("formula_strata", "Freq ~ dose + outcome | sex", ", overall = TRUE", overall=True),
    _of_formula("formula_two_strata", "Freq ~ dose + outcome | site + sex", ", overall = TRUE", overall=True),
    _of_formula("formula_third_term", "Freq ~ outcome + dose + site"),
    _of_formula("formula_implied_freq", "~ dose + outcome | site"),
    _of_formula(
        "formula_midranks",
        "Freq ~ dose + outcome | site",
        ', rscores = "midrank", cscores = "midrank", overall = TRUE',
        rscores="midrank",
        cscores="midrank",
        overall=True,
    ),
    _of_formula(
        "formula_overall_types",
        "Freq ~ dose + outcome | site",
        ', types = c("general", "rmeans"), overall = TRUE',
        types=["general", "rmeans"],
        overall=True,
    ),
    _cmhtest(
        "formula_dot",
        trial,
        "CMHtest(~ ., data = xtabs(Freq ~ dose + outcome + sex, x))",
        lambda x: CMHtest("~ .", data=_tally(x, "dose", "outcome", "sex")),
    ),
    _cmhtest(
        "formula_subset",
        trial,
        'CMHtest(Freq ~ dose + outcome | site, data = x, subset = sex == "male")',
        lambda x: CMHtest("Freq ~ dose + outcome | site", data=x, subset=x.sex == "male"),
    ),
    _cmhtest(
        "formula_observations",
        lambda: observations(counts(3, 4, 2)).replace({"y": {4: 10}, "treatment": {1: "c", 2: "a", 3: "b"}}),
        "CMHtest(~ treatment + y | block, data = x, overall = TRUE)",
        lambda x: CMHtest("~ treatment + y | block", data=x, overall=True),
    ),
]

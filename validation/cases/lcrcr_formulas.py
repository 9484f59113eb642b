"""Design matrices and their names against ``model.matrix``, on the fitted rows and on new ones."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._inputs.formulas import learn, parse_terms
from pylcrcr._inputs.missing import rows_to_fit
from rcompat import StatsWarning
from validation.case import Case

# As in lcmm, the rows with a missing value go first, and the knots then come from the others.
_R = """
f <- as.formula(paste("~", terms))
suppressWarnings({
  rows <- as.integer(rownames(model.frame(f, d)))
  fitted <- model.frame(f, d[rows, ], drop.unused.levels = TRUE)
  design <- model.matrix(f, fitted)
  kept <- attr(fitted, "terms")
  later <- %s
})
list(names = colnames(design), rows = rows, fitted = as.vector(design), new = as.vector(later))
"""
_PREDICTED = "model.matrix(kept, model.frame(kept, new, xlev = .getXlevels(kept, fitted)))"

# These have the same columns in both codings.
_SHARED = {
    "ns": "ns(t, 3) + splines::ns(x, df = 1) + ns(m, df=2, intercept=T)",
    "ns_knots": "ns(t, knots = c(6, 2, 2), B = c(1, 9)) + ns(x, knots = median(x)) + ns(k, NULL, 1:2)",
    "ns_many_knots": "ns(t, 7, Boundary.knots = quantile(t, c(.1, .9)))",
    "bs": "bs(t, df = 5) + bs(x, 3, degree = 1, intercept = TRUE) + bs(k)",
    "bs_knots": "bs(t, knots = quantile(t, 1:2/3), degree = 2, Boundary.knots = c(1, 9))",
    "poly": "poly(t, 3) + stats::poly(x, degree = 2, raw = T) + poly(k + 2000, 2, raw = F) + poly(age.0, 1)",
    "scale": "scale(t) + scale(x, scale = F) + scale(k, center = F) + base::scale(m, 1, 2)",
    "numbers": "pmax(t - 4, 0) + pmin(t, age.0) + ifelse(g == 'a', x, 0) + I(k %% 2) + log(age.0, 2)",
    "logicals": "l + I(x > 0 & t > 3 | !l) + I(k %in% c(1, 3)) + as.numeric(o) + I((x > 0) + (t > 5))",
    "factors": "cut(t, c(-Inf, 3, 7, Inf)) + relevel(f, ref = 'r') + as.factor(k)",
    "levels": "factor(k, levels = 3:0, labels = 'v') + factor(l, labels = 1:2) + cut(k, 0:2*2, right=F)",
    "filled_gaps": "ifelse(is.na(m), 0, m) + is.na(m) + pmax(m, x, na.rm = T)",
}
_R_CODING = {
    "ordered": "o * x + ordered(k)",
    "order_of_terms": "x:g + l:t + (t + g + f)^2 - t:f",
    "no_intercept": "0 + x + l + g + g:f",
    "nested": "g / ns(t, 2) + x %in% l + f:(t > 4)",
    "undefined_rows": "cut(k, c(0, 1, 3)) + log(x + 1) + I(m > 0 | t > 4)",
}
# R would work these out afresh on new rows. Ours must give some of the fitted rows what they had in the fit.
_REMEMBERED = (
    "I(t - mean(t)) + cut(x, 3) + I(scale(k)^2) + as.numeric(factor(g)) + I(x/sd(x) > min(m, na.rm = T))"
)


def _table(n: int, seed: int) -> pd.DataFrame:
    rng = np.random.RandomState(seed)

    def each_of(values: Any) -> np.ndarray:
        return rng.permutation(np.resize(values, n))

    return pd.DataFrame(
        {
            "t": rng.uniform(0, 10, n).round(2),
            "x": rng.normal(size=n).round(2),
            "age.0": rng.uniform(1, 9, n).round(1),
            "k": each_of(range(4)),
            "tied": each_of([0, 0, 0, 1, 2.5, 6, 7]),
            "m": rng.normal(size=n).round(2),
            "l": each_of([True, False]),
            "g": each_of(list("abc")),
            "f": pd.Categorical(each_of(list("pqr")), list("qpr")),
            "o": pd.Categorical(each_of(["low", "mid", "high"]), ["low", "mid", "high"], ordered=True),
        }
    )


def _case(name: str, terms: str, like_r: bool, remembered: bool = False, **options: Any) -> Case:
    def data() -> dict[str, Any]:
        d = _table(16, 1)
        d.loc[[d["t"].idxmax(), 4], "m"] = np.nan
        new = _table(3, 2).assign(t=[-2, 5, 13], x=[-0.9, 0.3, 4], k=[3, 1, 2])
        return {"terms": terms, "d": d, "new": d.iloc[:3] if remembered else new}

    def python(terms: str, d: pd.DataFrame, new: pd.DataFrame) -> dict[str, Any]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", StatsWarning)
            parsed = parse_terms(terms, d, "formula", like_r=like_r)
            rows = rows_to_fit({"formula": parsed}, d, [], like_r)
            encoder, design = learn(parsed, d.iloc[rows], "formula", like_r)
            later = encoder.encode(new)
        return {
            "names": encoder.r_names,
            "rows": rows + 1,
            "fitted": design.ravel("F"),
            "new": later.ravel("F"),
        }

    return Case(
        name=f"pylcrcr/{'model_matrix' if like_r else 'formula'}_{name}",
        package="splines",
        data=data,
        r=_R % ("design[1:3, ]" if remembered else _PREDICTED),
        python=python,
        tolerance={"rows": 0, "*": 1e-10},
        **options,
    )


CASES = [
    *(_case(name, terms, like_r=False) for name, terms in _SHARED.items()),
    _case("tied_knots", "ns(tied, 4) + bs(-tied, 5)", like_r=False, since={"R": "4.5"}),
    _case("remembered", _REMEMBERED, like_r=False, remembered=True),
    *(_case(name, terms, like_r=True) for name, terms in _R_CODING.items()),
    *(_case(name, _SHARED[name], like_r=True) for name in ("ns", "poly", "logicals", "factors")),
]

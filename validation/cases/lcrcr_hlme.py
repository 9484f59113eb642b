"""The mirror of lcmm: each call is typed once for R and once for Python, and the whole result is compared."""

import functools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr import Hlme, gridsearch, hlme, postprob, predictY, summarytable
from validation.case import Case
from validation.cases.lcrcr_inputs import carrots

_CURVES = np.array([[4.0, -1.2], [12, 1.1], [20, -0.7], [28, 1.6]])  # each class's level and slope
_NEW = {"time": [0, 1.5, np.nan, 4], "dose": [0.5, -1, 0, 2], "arm": list("bacc"), "age": [0.0, 1, 0, -1]}


@functools.cache
def _simulated(n_classes: int) -> pd.DataFrame:
    """Growth curves with 2 to 5 visits, in classes of unequal size and spread on which `age` bears."""
    rng, n = np.random.RandomState(n_classes), 30 + 12 * n_classes  # the generator whose stream is frozen
    age, arm = rng.standard_normal(n), rng.permutation(np.arange(n) % 3)
    rank = np.argsort(np.argsort(age + 1.5 * rng.logistic(size=n))) / n
    z = (n_classes * rank**1.5).astype(int)
    deviations = rng.standard_normal((n, 2)) @ [[1.5, 0.15], [0, 0.45]]
    coef = _CURVES[z] + deviations * np.array([1.3, 0.8, 1.1, 0.9])[z, None]
    who = np.repeat(np.arange(n), rng.choice([2, 3, 4, 5], n))
    time, dose = rng.uniform(0, 5, len(who)), rng.standard_normal(len(who))
    mean = (
        coef[who, 0] + coef[who, 1] * time + 0.15 * time**2 + 0.5 * dose + np.array([0, 0.8, -0.6])[arm[who]]
    )
    numbers = {"y": mean + 0.7 * rng.standard_normal(len(who)), "time": time, "dose": dose, "age": age[who]}
    frame = pd.DataFrame({"id": 3 * who + 2} | numbers).round(4)
    return frame.assign(
        arm=np.array(list("abc"))[arm[who]],
        site=arm[who] + 1,
        stage=pd.Categorical.from_codes(arm[who], ["low", "mid", "high"], ordered=True),
        old=age[who] > 0,
    )


def simulated(n_classes: int = 2) -> dict[str, Any]:
    return {"d": _simulated(n_classes).copy(), "new": pd.DataFrame(_NEW)}


def _messy() -> dict[str, Any]:
    """Rows in no order, with gaps in each kind of variable, and a subject that has no response."""
    d = _simulated(2).sample(frac=1, random_state=np.random.RandomState(1)).reset_index(drop=True)
    d.loc[[3, 40], "y"] = d.loc[[7], "time"] = d.loc[[40, 90], "dose"] = np.nan
    d.loc[d["id"] == 8, "y"] = d.loc[d["id"] == 29, "age"] = np.nan
    return {"d": d, "new": pd.DataFrame(_NEW)}


def _tasting() -> dict[str, Any]:
    d = carrots()["d"]
    return {"d": d[d["id"].isin(d["id"].unique()[:30])].reset_index(drop=True), "new": pd.DataFrame(_NEW)}


_ONE, _TWO, _THREE, _FOUR = (functools.partial(simulated, count) for count in (1, 2, 3, 4))
_FORMULAS = ("fixed", "mixture", "random", "classmb")
_STRICT = ", convB = 1e-9, convL = 1e-9, convG = 1e-9"
# Where lcmm is made to converge, these have a plain tolerance in place of the comparer's allowance for where
# lcmm stopped. Its gradient is a finite difference, so it ends a little beside the maximum.
_ESTIMATES = ("best", "cholesky", "pred", "pprob", "predRE")


def _in_r(arguments: dict[str, Any]) -> str:
    def typed(name: str, value: Any) -> str:
        if isinstance(value, list):
            return f"c({', '.join(map(str, value))})"
        return value if name in _FORMULAS else f'"{value}"' if isinstance(value, str) else str(value).upper()

    listed = (f"{name.replace('_', '.')} = {typed(name, value)}" for name, value in arguments.items())
    return ", ".join([*listed, 'subject = "id"', "data = d"])


def _fit_in_r(model: dict[str, Any], name: str = "m", options: str = "") -> str:
    """R code for a fit. Several classes start at the fit with one, unless the model has a `B`."""
    if "ng" not in model or "B" in model or ", B =" in options:
        return f"{name} <- hlme({_in_r(model)}{options})\n"
    one = {key: value for key, value in model.items() if key in ("fixed", "random", "idiag")}
    return f"one <- hlme({_in_r(one)})\n{name} <- hlme({_in_r(model)}, B = one{options})\n"


_FITS: dict[tuple[str, str], Hlme] = {}


def _fit(d: pd.DataFrame, model: dict[str, Any]) -> Hlme:
    """Several cases start from one fit, which is seeded and frozen, and so is made once."""
    key = d.to_csv(), repr(sorted(model.items()))
    if key not in _FITS:
        _FITS[key] = hlme(**model, subject="id", data=d)
    return _FITS[key]


def _case(
    name: str, data: Callable[[], dict[str, Any]], r: str, python: Callable[..., Any], **more: Any
) -> Case:
    return Case(f"pylcrcr/hlme_{name}", "lcmm", data, "library(splines)\n" + r, python, **more)


def _converged(
    name: str, data: Callable[[], dict[str, Any]], fixed: str, start: str = "", **model: Any
) -> Case:
    """`start` is for R alone, where lcmm's own first guess fails or ends at a lower maximum."""
    model = {"fixed": fixed} | model
    r = _fit_in_r(model, options=_STRICT + start) + "m"
    tolerance = dict.fromkeys(_ESTIMATES, 1e-4) | {"*": 1e-8}
    return _case(name, data, r, lambda d, new: _fit(d, model), tolerance=tolerance)


def _by_default(name: str, data: Callable[[], dict[str, Any]], fixed: str, **model: Any) -> Case:
    """lcmm's default thresholds and the comparer's default tolerance, as a user has them."""
    model = {"fixed": fixed} | model
    return _case(name, data, _fit_in_r(model) + "m", lambda d, new: _fit(d, model))


def _of_a_fit(name: str, data: Any, model: dict[str, Any], r: str, python: Any, field: str | None) -> Case:
    """A function of a fit. With a `field`, lcmm is made to converge and that field has a plain tolerance."""
    r = _fit_in_r(model, options=_STRICT if field else "") + r
    tolerance = {"*": 1e-8} | ({field: 1e-4} if field else {})
    return _case(name, data, r, lambda d, new: python(_fit(d, model), d, new), tolerance=tolerance)


LINES: dict[str, Any] = {"fixed": "y ~ time + dose", "mixture": "~ time", "random": "~ time"}
TWO: dict[str, Any] = LINES | {"ng": 2}
THREE: dict[str, Any] = LINES | {"ng": 3, "nwg": True, "classmb": "~ age"}
_WHICH = ["G", "loglik", "conv", "npm", "AIC", "BIC", "SABIC", "entropy", "ICL", "%class"]
_MODELS: dict[str, dict[str, Any]] = {"m1": {"fixed": "y ~ time + dose", "random": "~ time"}, "m3": THREE}
LOWER = [-0.5, 12, 8, 1.6, -0.2, 0.4, 40, 1, 0.2, 0.8]
_GUESS = [0.5, 4, 12, -1, 1, 0.5, 3, 0.2, 0.3, 0.8]


def _table(name: str, options: str, tolerance: dict[str, float], **which: Any) -> Case:
    r = "".join(_fit_in_r(model, label, options) for label, model in _MODELS.items())
    r += f"summarytable(m1, m3{''.join(f', which = c{tuple(listed)}' for listed in which.values())})"

    def python(d: pd.DataFrame, new: pd.DataFrame) -> Any:
        m1, m3 = (_fit(d, model) for model in _MODELS.values())
        return summarytable(m1, m3, display=False, **which)

    return _case(name, _THREE, r, python, tolerance=tolerance)


# lcmm's V is good to three digits or so. This one comes from lcmm's own likelihood by Richardson's method,
# with steps of a tenth of a standard error.
_EXTRAPOLATED = """
at <- m$call
at$maxiter <- 0
errors <- sqrt(diag(vcov(m)))
varcov <- sum(m$N[1:2]) + 1:3
loglik <- function(step) {
  B <- coef(m) + step * errors
  B[varcov] <- c(B[varcov[1]]^2, B[varcov[1]] * B[varcov[2]], B[varcov[2]]^2 + B[varcov[3]]^2)
  at$B <- B
  eval(at)$loglik
}
hessian <- numDeriv::hessian(loglik, 0 * errors, method.args = list(eps = 0.1, r = 2))
list(coef = coef(m), vcov = solve(-hessian) * outer(errors, errors))
"""
_SCALED = TWO | {"nwg": True, "B": [*_GUESS[:-1], 1.4, 0.8]}


def _estimates(d: pd.DataFrame, new: pd.DataFrame) -> dict[str, Any]:
    m = _fit(d, _SCALED)
    return {"coef": m.coef(), "vcov": m.vcov()}


# Five decimals of a standard error are more than lcmm gets right, so each digit counts as 0.
_PRINTED = """
shown <- function(x) trimws(capture.output(x), "right")
summarized <- shown(invisible(summary(m)))
lines <- c(summarized[-seq_len(grep("Goodness", summarized) - 1)], shown(invisible(postprob(m))))
gsub(" +", " ", gsub("[0-9]", "0", lines[nzchar(lines)]))
"""


def _printed(m: Hlme, d: pd.DataFrame, new: pd.DataFrame) -> np.ndarray:
    text = re.sub("[0-9]", "0", f"{m.summary()}\n{postprob(m)}")
    return np.array([re.sub(" +", " ", line) for line in text[text.index("Goodness") :].splitlines() if line])


CASES = [
    _converged("one_class", _ONE, "y ~ time * dose + I(time^2)", random="~ time"),
    _converged("one_class_idiag", _ONE, "y ~ dose + time", random="~ time", idiag=True),
    _converged("one_class_no_random", _ONE, "y ~ time + arm"),
    _converged("random_outside_fixed", _ONE, "y ~ -1 + time:dose + arm", random="~ time"),
    _converged("splines", _ONE, "y ~ ns(time, 2) + poly(dose, 2) + scale(age)", random="~ 1"),
    _converged("two", _TWO, **TWO),
    _converged("two_idiag", _TWO, **TWO, idiag=True),
    _converged("two_nwg", _TWO, **TWO, nwg=True),
    _converged(
        "two_no_random", _TWO, "y ~ time + I(time^2)", mixture="~ time + I(time^2)", random="~ -1", ng=2
    ),
    _converged("common_intercept", _TWO, "y ~ dose + time", mixture="~ -1 + time", random="~ 1", ng=2),
    _converged(
        "classmb",
        _TWO,
        "y ~ time + site",
        ", B = c(0, 0, 0, 4, 12, 0, 1, 0, 3, 0, 1, 1)",
        mixture="~ time",
        random="~ time",
        classmb="~ age + site",
        ng=2,
    ),
    _converged(
        "factors", _TWO, "y ~ time * factor(site)", mixture="~ time", random="~ 1", classmb="~ old", ng=2
    ),
    _converged(
        "class_by_factor", _TWO, "y ~ stage + dose * time", mixture="~ time:dose + time + stage", ng=2
    ),
    _converged("missing", _messy, **TWO, start=f", B = c{(0, *_GUESS)}", classmb="~ age", var_time="time"),
    _converged("three", _THREE, **LINES, ng=3),
    _converged("three_nwg_classmb", _THREE, **THREE),
    _converged("four_idiag_nwg", _FOUR, **LINES, ng=4, idiag=True, nwg=True),
    _converged("from_B", _TWO, **TWO, B=_GUESS),
    _converged("carrots", _tasting, "y ~ sens1 + sens2", random="~ sens2"),
    _by_default("evaluated_at_B", _TWO, **TWO, nwg=True, B=[*_GUESS[:-1], -1.4, -0.8], maxiter=0),
    _by_default("default_two", _TWO, **TWO),
    _by_default("default_three", _THREE, **THREE),
    _by_default("default_negative_signs", _TWO, **TWO, nwg=True, B=[*_GUESS[:-1], -1.4, -0.8]),
    _by_default("default_singular", _TWO, **TWO | {"random": "~ time + dose"}),
    # Two classes for three: this B leads to a lower maximum than the search finds.
    _by_default("default_lower_maximum", _THREE, **TWO, B=LOWER),
    _case(
        "subset",
        _messy,
        'hlme(y ~ time + dose, random = ~ 1, subject = "id", data = d, subset = site != 2)',
        lambda d, new: hlme("y ~ time + dose", random="~ 1", subject="id", data=d, subset=d["site"] != 2),
    ),
    _case(
        "gridsearch",
        _TWO,
        _fit_in_r(_MODELS["m1"], "m1") + f"gridsearch(hlme({_in_r(TWO)}), rep = 5, maxiter = 10, minit = m1)",
        lambda d, new: gridsearch(_fit(d, TWO), rep=5, maxiter=10, minit=_fit(d, _MODELS["m1"])),
    ),
    _of_a_fit(
        "predictY_bands",
        _THREE,
        THREE,
        'predictY(m, new, var.time = "dose", draws = TRUE)',
        lambda m, d, new: predictY(m, new, var_time="dose", draws=True),
        "pred",
    ),
    _of_a_fit(
        "predictY_one_class",
        _ONE,
        {"fixed": "y ~ time * arm + I(time^2)", "random": "~ time"},
        "predictY(m, new, draws = TRUE)",
        lambda m, d, new: predictY(m, new, draws=True),
        "pred",
    ),
    _of_a_fit(
        "predictY_subjects",
        _messy,
        TWO | {"classmb": "~ age", "B": [0, *_GUESS]},
        "predictY(m, d[1:60, ], marg = FALSE)",
        lambda m, d, new: predictY(m, d.head(60), marg=False),
        "pred",
    ),
    _of_a_fit(
        "default_predictY",
        _THREE,
        THREE,
        "predictY(m, new, draws = TRUE)",
        lambda m, d, new: predictY(m, new, draws=True),
        None,
    ),
    _of_a_fit("default_postprob", _THREE, THREE, "postprob(m)", lambda m, d, new: postprob(m), None),
    _of_a_fit("printed", _TWO, _SCALED, _PRINTED, _printed, None),
    _case(
        "information",
        _TWO,
        _fit_in_r(_SCALED, options=_STRICT) + _EXTRAPOLATED,
        _estimates,
        tolerance={"coef": 1e-4, "vcov": 1e-4},
    ),
    _table("summarytable", _STRICT, {"value": 1e-5}, which=_WHICH),
    _table("default_summarytable", "", {"*": 1e-8}),
]

"""Likelihood ratio tests of single terms: the paper's Table 1."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from pylcrcr._core.search.effort import SAME_MAXIMUM
from pylcrcr._core.search.nested import best_without_a_term
from pylcrcr._inputs.formulas import INTERCEPT, Encoder, describe
from pylcrcr._methods.fit.result import Fit
from rcompat._base.checks import check_result
from rcompat._base.errors import InputError, warn
from rcompat._base.parallel import run_tasks
from rcompat._base.progress import bar_title
from rcompat._base.wording import listing, suggestion


def drop1(
    fit: Fit, terms: Iterable[str] | None = None, *, n_jobs: int | None = None, progress: bool = True
) -> pd.DataFrame:
    """Test each term by setting its mean coefficients to zero and refitting, as in the paper's Table 1.

    The term keeps its random coefficient, so a one-column term has as many degrees of freedom as there are
    segments. A common term has one, and a membership covariate one fewer than there are segments.

    Parameters
    ----------
    fit : Fit
    terms : list of str, optional
        By default, as in R, all but the intercept and those that an interaction contains. A membership
        covariate is named as in ``"membership: age"``.
    n_jobs : int, optional
        Workers for the refits.
    progress : bool
        Show a bar on stderr once the run has taken two seconds.

    Returns
    -------
    DataFrame
        A row per term: loglik and aic without it, statistic (-2 log Q), df, pvalue and converged.

    Examples
    --------
    >>> from pylcrcr import drop1, lcrcr, load_carrots
    >>> fit = lcrcr("Preference ~ sens1 + sens2", load_carrots(), subject="Consumer", nuisance="1")
    >>> drop1(fit)["df"].tolist()
    [2, 2]
    """
    from scipy.special import chdtrc

    candidates, marginal = _candidates(check_result(fit, Fit, "fit", "lcrcr"))
    names = (
        [name for name in candidates if name not in marginal] if terms is None else _chosen(terms, candidates)
    )
    if fit.family != "gaussian" and "1" in names:
        raise InputError(
            "terms: the thresholds always imply an intercept. To test whether the segments differ in their "
            "levels, compare the likelihood with that of a fit with common='1'."
        )
    full, whole = fit._population.parameters, fit._problem.likelihood
    smaller = [whole.without(fit._problem.scaling, *candidates[name]) for name in names]
    posterior, packings = whole.posterior(full), [each.packing(fit.n_segments) for each in smaller]
    tasks = [(each, full, posterior, fit._n_starts, fit._seed) for each in smaller]
    refits = run_tasks(best_without_a_term, tasks, n_jobs=n_jobs, progress=bar_title(progress, "Terms"))
    standard, converged = np.reshape(refits, (-1, 2)).T
    loglik = fit._problem.scaling.user_loglik(standard, fit.n_obs)
    n_params = np.array([packing.size for packing in packings], int)
    statistic, df = 2 * (fit.loglik - loglik), fit.n_params - n_params
    if (is_better := statistic < -2 * (SAME_MAXIMUM + whole.noise)).any():
        better = listing(np.array(names, object)[is_better])
        warn(
            f"The model fits better without {better}, so the full fit is a local maximum. Fit it again with "
            "more starts."
        )
    if fit.n_segments > 1 and (
        last := [n for n, packing in zip(names, packings, strict=True) if not packing.n_own]
    ):
        warn(
            f"Without {listing(last)} the segments have the same means, so the statistic need not be "
            "chi-squared. Read its p-value as a rough guide."
        )
    columns = {"loglik": loglik, "aic": 2 * n_params - 2 * loglik, "statistic": statistic, "df": df}
    columns |= {"pvalue": chdtrc(df, np.maximum(statistic, 0)), "converged": converged.astype(bool)}
    return pd.DataFrame(columns, pd.Index(names, name="term", dtype=object))


def _candidates(fit: Fit) -> tuple[dict[str, tuple[list[int], list[int]]], set[str]]:
    """Each term's mean columns and membership covariates, and the terms that are not tested unasked."""
    model = fit._problem.model
    mean, formula = list(model.named(model.own + model.common)), model.encoders["formula"]
    candidates: dict[str, tuple[list[int], list[int]]] = {}
    for name, places in zip(describe(formula.terms), formula.terms.values(), strict=True):
        columns = [mean.index(formula.names[i]) for i in places if formula.names[i] in mean]
        if columns:
            candidates[name] = columns, []
    marginal = set(_contained(formula))
    if "membership" in model.encoders and fit.n_segments > 1:
        membership = model.encoders["membership"]
        for name, places in list(zip(describe(membership.terms), membership.terms.values(), strict=True))[1:]:
            candidates[f"membership: {name}"] = [], places
        marginal |= {f"membership: {name}" for name in _contained(membership)}
    return candidates, marginal


def _contained(encoder: Encoder) -> list[str]:
    """The intercept, and the terms that an interaction contains."""
    factors = {term: set(term.factors) for term in encoder.terms}
    return ["1", *describe(term for term, own in factors.items() if any(own < it for it in factors.values()))]


def _chosen(terms: Iterable[str], candidates: Iterable[str]) -> list[str]:
    spelled = {_spelling(name): name for name in candidates}
    names = [terms] if isinstance(terms, str) else list(terms)
    for name in names:
        if name not in candidates and _spelling(name) not in spelled:
            raise InputError(f"terms: the fit has no term {name!r}. {suggestion(name, candidates)}")
    return [name if name in candidates else spelled[_spelling(name)] for name in names]


def _spelling(term: str) -> frozenset[str]:
    """What stays the same however a term is typed: t:x and x:t, I(t^2) and I(t ** 2), 1 and Intercept."""
    text = "1" if term == INTERCEPT else "".join(str(term).split()).replace("^", "**")
    return frozenset(text.split(":"))

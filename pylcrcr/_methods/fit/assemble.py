"""From the search's best start to a `Fit`."""

import numpy as np
import pandas as pd

from pylcrcr._core.delta_method import Reported
from pylcrcr._core.membership import entropy
from pylcrcr._core.ordinal.accuracy import integration_error
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.search.effort import SAME_MAXIMUM
from pylcrcr._core.search.multistart import BestStart
from pylcrcr._core.search.polish import Maximum, examine
from pylcrcr._inputs.prepare import Problem
from pylcrcr._methods.fit.estimates import estimates, reported
from pylcrcr._methods.fit.flags import flags
from pylcrcr._methods.fit.ordered import OrdinalPopulation
from pylcrcr._methods.fit.predict import Population
from pylcrcr._methods.fit.result import Fit


def assemble(problem: Problem, best: BestStart, n_starts: int, seed: int, keep_order: bool = False) -> Fit:
    """Polish and label the best start. `n_starts` and `seed` are kept for the refits of tests."""
    model, rows, panel, scaling, n_dropped_subjects = problem
    maximum = examine(problem.likelihood, best, keep_order)
    at, slopes = reported(problem, maximum)
    table, population = estimates(problem, maximum, at, slopes), _population(problem, maximum, at)
    effects, starts = population.effects(rows), _starts_table(problem, best)
    loglik, n_params = float(scaling.user_loglik(maximum.loglik, panel.n_obs)), best.packing.size
    coef, Sigma, sigma2, logits, pi, thresholds = at
    error = integration_error(panel, maximum.parameters) if isinstance(panel, OrdinalPanel) else 0.0
    between = pd.Index(model.categories.between if model.categories else [], name="threshold", dtype=object)
    segments, random = pd.RangeIndex(1, len(coef) + 1, name="segment"), model.named(model.random)
    return Fit(
        formula=model.formula,
        structure=model.structure.name,
        n_segments=len(segments),
        n_subjects=panel.n_subjects,
        n_obs=panel.n_obs,
        n_dropped_rows=len(rows.index) - len(rows.kept),
        n_dropped_subjects=n_dropped_subjects,
        loglik=loglik,
        n_params=n_params,
        aic=2 * n_params - 2 * loglik,
        bic=float(n_params * np.log(panel.n_subjects) - 2 * loglik),
        entropy=entropy(effects.posterior),
        converged=best.converged,
        flags=flags(problem, best, maximum, table, n_starts, error),
        starts=starts,
        n_best=int(starts["best"].sum()),
        pi=pd.Series(pi, segments, name="pi"),
        beta=pd.DataFrame(coef[:, : panel.n_own].T, model.named(model.own), segments),
        common=pd.Series(coef[0, panel.n_own :], model.named(model.common), name="common"),
        Sigma={s: pd.DataFrame(matrix, random, random.rename(None)) for s, matrix in enumerate(Sigma, 1)},
        sigma2=pd.Series(np.where(maximum.no_residual, 0, sigma2), segments, name="sigma2"),
        membership=pd.DataFrame(logits.T, pd.Index(model.membership, name="term"), segments),
        posterior=pd.DataFrame(effects.posterior, rows.labels, segments, copy=True),
        segment=pd.Series(effects.posterior.argmax(axis=1) + 1, rows.labels, name="segment"),
        subject_coef=pd.DataFrame(effects.coef, rows.labels, pd.Index(model.names, name="term"), copy=True),
        _problem=problem,
        _population=population,
        _effects=effects,
        _estimates=table,
        _all_collapsed=best.all_collapsed,
        _n_starts=n_starts,
        _seed=seed,
        dropped_subjects=list(rows.dropped),
        doubt=best.doubt,
        family=model.categories.family if model.categories else "gaussian",
        thresholds=pd.Series(thresholds[0], between, name="thresholds"),
        integration_error=error,
    )


def _population(problem: Problem, maximum: Maximum, at: Reported) -> Population:
    model, panel = problem.model, problem.panel
    shared = model, problem.scaling, maximum.parameters
    if model.categories and isinstance(panel, OrdinalPanel):
        return OrdinalPopulation(*shared, model.categories, at.thresholds[0], panel.n_nodes)
    return Population(*shared)


def _starts_table(problem: Problem, best: BestStart) -> pd.DataFrame:
    ends = best.ends
    columns = {
        "kind": best.kinds,
        "loglik": problem.scaling.user_loglik(ends.loglik, problem.panel.n_obs),
        "iterations": ends.iterations,
        "converged": ends.converged,
        "collapsed": ends.collapsed,
        "best": (np.abs(ends.loglik - best.loglik) < SAME_MAXIMUM) & ~ends.collapsed,
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(best.kinds) + 1, name="start"))

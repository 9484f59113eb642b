"""From the search's best start to a `Fit`."""

import numpy as np
import pandas as pd

from pylcrcr._core.delta_method import reported_values
from pylcrcr._core.membership import entropy
from pylcrcr._core.search.effort import SAME_MAXIMUM
from pylcrcr._core.search.multistart import BestStart
from pylcrcr._core.search.polish import examine
from pylcrcr._inputs.prepare import Problem
from pylcrcr._methods.fit.estimates import estimates
from pylcrcr._methods.fit.flags import flags
from pylcrcr._methods.fit.predict import Population
from pylcrcr._methods.fit.result import Fit


def assemble(problem: Problem, best: BestStart, n_starts: int, seed: int, keep_order: bool = False) -> Fit:
    """Polish and label the best start. `n_starts` and `seed` are kept for the refits of tests."""
    model, rows, panel, scaling, n_dropped_subjects = problem
    maximum = examine(problem.likelihood, best, keep_order)
    table, population = estimates(problem, maximum), Population(model, scaling, maximum.parameters)
    effects, starts = population.effects(rows), _starts_table(problem, best)
    loglik, n_params = float(scaling.user_loglik(maximum.loglik, panel.n_obs)), best.packing.size
    coef, Sigma, sigma2, logits, pi = reported_values(maximum, scaling)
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
        flags=flags(panel, best, maximum, table, n_starts),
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
    )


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

"""`lcrcr`, and the steps from a user's call to a `Fit` that other analyses share."""

import functools
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._estimates import estimates
from pylcrcr._fit import Fit
from pylcrcr._flags import SERIOUS, flags
from pylcrcr._limits import MAX_SEGMENTS, MAX_STARTS
from pylcrcr._maximum import examine
from pylcrcr._problem import Problem, check_capacity, fits_exactly, prepare
from pylcrcr._search import SAME_MAXIMUM, Solution, search
from pylcrcr._subjects import Population
from pylcrcr._terms import TermsLike
from rcompat._checks import check_count, seed_sequence
from rcompat._errors import InputError, warn
from rcompat._parallel import one_blas_thread, run_tasks

N_STARTS = 20


def lcrcr(
    formula: str | tuple[Hashable, list[Hashable]],
    data: Any,
    subject: Hashable = "id",
    n_segments: int = 2,
    structure: str = "2D",
    random: TermsLike | None = None,
    nuisance: TermsLike | None = None,
    common: TermsLike | None = None,
    membership: TermsLike | None = None,
    n_starts: int = N_STARTS,
    random_state: Any = 0,
    n_jobs: int | None = None,
) -> Fit:
    """Fit a latent class random coefficient regression by maximum likelihood.

    Subject i belongs to segment s with probability pi_s. Its coefficients are then drawn from
    N(beta_s, Sigma_s), and its responses scatter around their regression with variance sigma2_s.

    Parameters
    ----------
    formula : str or tuple
        Such as ``"y ~ x1 + x2"``. A formula is evaluated as code, so never build one from text that you do
        not trust: pass ``("y", ["x1", "x2"])``, whose names are only looked up. The four arguments that take
        terms likewise accept a list of column names.
    data : DataFrame
        One row per observation, in any order. Rows with a missing value are left out and counted.
    subject : column name
    n_segments : int
    structure : str
        A digit for Sigma (1 full, 2 diagonal, 3 a multiple of the identity, 0 no random coefficients) and a
        letter for what the segments share (A nothing, B sigma2, C Sigma, D both).
    random : str or list, optional
        The terms with random coefficients; by default all of the formula's. An intercept is implied.
    nuisance : str or list, optional
        Terms with a free coefficient for each subject, which are projected out. ``"1"`` removes each
        subject's level, and with it the intercept.
    common : str or list, optional
        Terms with one mean coefficient for all segments, whether or not they are in the formula.
    membership : str or list, optional
        Subject covariates on which the segment proportions depend, by a multinomial logit.
    n_starts : int
        Starts for each number of segments on the way to `n_segments`.
    random_state : int, Generator or None
    n_jobs : int, optional
        Workers for the starts, which go out in batches of ten. The answer does not depend on it.

    Returns
    -------
    Fit

    References
    ----------
    Erichsen, L. and Brockhoff, P. B. An application of latent class random coefficient regression.

    Examples
    --------
    >>> from pylcrcr import lcrcr, load_carrots
    >>> fit = lcrcr("Preference ~ sens1 + sens2", load_carrots(), subject="Consumer", nuisance="1")
    >>> round(fit.loglik, 3)
    -1651.71
    >>> fit.segment.value_counts().sort_index().tolist()
    [2, 101]
    """
    terms = {"random": random, "nuisance": nuisance, "common": common, "membership": membership}
    (fit,) = fit_models(
        formula, data, subject, [n_segments], structure, terms, n_starts, random_state, n_jobs
    )
    if fit._all_collapsed:
        raise cannot_carry(fit)
    if serious := [text for topic, text in fit.flags.items() if topic in SERIOUS]:
        warn(" ".join(serious))
    return fit


def fit_models(
    formula: Any,
    data: Any,
    subject: Hashable,
    counts: list[int],
    structure: str,
    terms: dict[str, Any],
    n_starts: int,
    random_state: Any,
    n_jobs: int | None,
) -> list[Fit]:
    """A fit for each number of segments in `counts`, from one search."""
    counts = [check_count(count, "n_segments", most=MAX_SEGMENTS) for count in counts]
    n_starts, seed = check_count(n_starts, "n_starts", most=MAX_STARTS), as_seed(random_state)
    with one_blas_thread():
        problem = prepare(formula, data, subject, structure, terms)
        check_capacity(problem.panel, max(counts), n_starts)
        run = functools.partial(run_tasks, n_jobs=n_jobs)
        solutions = search(problem.panel, max(counts), n_starts, seed, run)
        if solutions[0].all_collapsed:
            raise fits_exactly(problem.model)
        return [assemble(problem, solutions[count - 1], n_starts, seed) for count in counts]


def as_seed(random_state: Any) -> int:
    return int(seed_sequence(random_state).generate_state(1, np.uint64)[0])


def cannot_carry(fit: Fit) -> InputError:
    remedy = "" if fit._problem.model.structure.shares_all else ", or let them share their variances"
    return InputError(
        f"The data cannot carry {fit.n_segments} segments with structure {fit.structure}: in every start "
        f"a segment's variance collapsed onto a few subjects. Use fewer segments{remedy}."
    )


def assemble(problem: Problem, solution: Solution, n_starts: int, seed: int) -> Fit:
    model, rows, panel, scaling, n_dropped_subjects = problem
    maximum = examine(panel, solution)
    table, population = estimates(problem, maximum), Population(model, scaling, maximum.parameters)
    effects, starts = population.effects(rows), _starts_table(problem, solution)
    loglik, n_params = float(scaling.user_loglik(maximum.loglik, panel.n_obs)), solution.layout.size
    coef, Sigma, sigma2, logits = (part[0] for part in scaling.to_user(maximum.parameters))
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
        entropy=_entropy(effects.posterior),
        converged=solution.converged,
        flags=flags(panel, solution, maximum, table),
        starts=starts,
        n_best=int(starts["best"].sum()),
        pi=pd.Series(maximum.prior.mean(axis=1), segments, name="pi"),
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
        _all_collapsed=solution.all_collapsed,
        _n_starts=n_starts,
        _seed=seed,
    )


def _starts_table(problem: Problem, solution: Solution) -> pd.DataFrame:
    ends = solution.ends
    columns = {
        "kind": solution.kinds,
        "loglik": problem.scaling.user_loglik(ends.loglik, problem.panel.n_obs),
        "iterations": ends.iterations,
        "converged": ends.converged,
        "collapsed": ends.collapsed,
        "best": (np.abs(ends.loglik - solution.loglik) < SAME_MAXIMUM) & ~ends.collapsed,
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(solution.kinds) + 1, name="start"))


def _entropy(posterior: np.ndarray) -> float:
    n_subjects, n_segments = posterior.shape
    total = -(posterior * np.log(np.maximum(posterior, 1e-300))).sum()
    return float(1 - total / (n_subjects * np.log(n_segments))) if n_segments > 1 else np.nan

"""`lcrcr`, and the steps from a user's call to a `Fit` that other analyses share."""

import functools
from collections.abc import Hashable
from typing import Any

import numpy as np

from pylcrcr._core.search.multistart import search
from pylcrcr._inputs.formulas import TermsLike
from pylcrcr._inputs.limits import MAX_SEGMENTS, MAX_STARTS, N_STARTS
from pylcrcr._inputs.prepare import Problem, check_capacity, fits_exactly, prepare
from pylcrcr._methods.fit.assemble import assemble
from pylcrcr._methods.fit.flags import warn_of_serious
from pylcrcr._methods.fit.integration import refined, with_its_rule
from pylcrcr._methods.fit.result import Fit
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import check_count
from rcompat._base.errors import InputError
from rcompat._base.keywords import ask
from rcompat._base.parallel import in_turn, task_results
from rcompat._base.progress import bar_title, part, progress_bar
from rcompat._base.seeds import seed_sequence
from rcompat._base.types import Frame, Seed

_SEARCH_SHARE = 0.98  # of the time of a fit


def lcrcr(
    formula: str | tuple[Hashable, list[Hashable]],
    data: Frame,
    subject: Hashable = "id",
    n_segments: int = 2,
    structure: str = "2D",
    random: TermsLike | None = None,
    nuisance: TermsLike | None = None,
    common: TermsLike | None = None,
    membership: TermsLike | None = None,
    n_starts: int = N_STARTS,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    *,
    family: str = "gaussian",
    progress: bool = True,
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
        Starts for each number of segments on the way to `n_segments`. With 20 or more, the search adds
        others where it meets many maxima.
    random_state : int, Generator or None
    n_jobs : int, optional
        Workers for the starts, which go out in batches. The answer does not depend on it.
    family : {"gaussian", "probit", "logit"}
        The last two are for an ordered or binary response: numbers, or an ordered Categorical. The regression
        then describes a latent value, which thresholds cut into the categories. All segments share those, and
        sigma2 is fixed, so the structure's letter is B or D. There is no `nuisance`: a random intercept takes
        up each subject's level.
    progress : bool
        Show a bar on stderr once the run has taken two seconds.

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
    >>> ordered = lcrcr("Preference ~ sens1 + sens2", load_carrots(), "Consumer", random="1", family="probit")
    >>> round(ordered.loglik, 3)
    -1844.018
    """
    terms = {"random": random, "nuisance": nuisance, "common": common, "membership": membership}
    (fit,) = fit_models(
        formula,
        data,
        subject,
        [n_segments],
        structure,
        terms,
        n_starts,
        random_state,
        n_jobs,
        progress,
        family,
    )
    if fit._all_collapsed:
        raise cannot_carry(fit)
    warn_of_serious(fit.flags)
    return fit


def fit_models(
    formula: Any,
    data: Frame,
    subject: Hashable,
    counts: list[int],
    structure: str,
    terms: dict[str, Any],
    n_starts: int,
    random_state: Seed,
    n_jobs: int | None,
    progress: bool,
    family: str = "gaussian",
) -> list[Fit]:
    """A fit for each number of segments in `counts`, from one search."""
    counts = [check_count(count, "n_segments", most=MAX_SEGMENTS) for count in counts]
    with one_blas_thread():
        problem = prepare(formula, data, subject, structure, terms, family)
    return fit_problem(problem, counts, n_starts, random_state, n_jobs, progress)


def fit_problem(
    problem: Problem, counts: list[int], n_starts: int, random_state: Seed, n_jobs: int | None, progress: bool
) -> list[Fit]:
    """The same, for a problem that is already prepared."""
    n_starts, seed = check_count(n_starts, "n_starts", most=MAX_STARTS), as_seed(random_state)
    with one_blas_thread(), progress_bar(bar_title(progress, "Starts")):
        check_capacity(problem.panel, max(counts), n_starts)
        problem = with_its_rule(problem)
        with part(_SEARCH_SHARE):
            workers = functools.partial(task_results, n_jobs=n_jobs)
            found = search(problem.likelihood, max(counts), n_starts, seed, workers)
        if found[0].all_collapsed:
            raise fits_exactly(problem.model)
        with part(1 - _SEARCH_SHARE):
            best = [refined(problem, found[count - 1]) for count in counts]
            return list(in_turn(assemble, [(*each, n_starts, seed) for each in best]))


def as_seed(random_state: Seed) -> int:
    """One whole number from which every draw of a search follows."""
    return int(seed_sequence(random_state).generate_state(1, np.uint64)[0])


def cannot_carry(fit: Fit) -> InputError:
    """The error for a fit whose starts all collapsed."""
    sharing = ask("structure", "0B" if fit.structure[0] == "0" else f"{fit.structure[0]}D")
    remedy = "" if fit._problem.model.structure.shares_all else f", or share the variances with {sharing}"
    fault = "collapsed onto a few subjects" if fit.family == "gaussian" else "grew past all bounds"
    return InputError(
        f"The data cannot carry {fit.n_segments} segments with structure {fit.structure}: in every start "
        f"a segment's variance {fault}. Use fewer segments{remedy}."
    )

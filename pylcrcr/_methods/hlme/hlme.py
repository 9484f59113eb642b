"""`hlme`, the mirror of lcmm's."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from pylcrcr._core.lcmm.accuracy import DEFAULT_CONVERGENCE
from pylcrcr._core.lcmm.layout import Layout
from pylcrcr._inputs.lcmm_arguments import (
    check_added_columns,
    check_classes,
    check_threshold,
    chosen_rows,
    incomplete_rows,
    refuse_unsupported,
    starting_vector,
)
from pylcrcr._inputs.lcmm_model import Request, prepare_hlme
from pylcrcr._inputs.limits import MAX_SEGMENTS, N_STARTS
from pylcrcr._inputs.prepare import check_capacity
from pylcrcr._methods.fit.flags import warn_of_serious
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.hlme.fitting import fit_from, is_higher, vector_of, with_last_class_varying
from pylcrcr._methods.hlme.result import BELOW_THE_SEARCH, Hlme, Setting, hlme_result
from pylcrcr._methods.hlme.solution import Solution
from pylcrcr._methods.lcrcr import cannot_carry, fit_problem
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import check_count, check_flag, check_result
from rcompat._base.errors import InputError, warn
from rcompat._base.frames import as_frame, column
from rcompat._base.types import Array, Frame, Seed

_MAXITER = 500


def hlme(
    fixed: str,
    mixture: str | None = None,
    random: str | None = None,
    subject: Hashable = None,
    classmb: str | None = None,
    ng: int = 1,
    idiag: bool = False,
    nwg: bool = False,
    cor: None = None,
    data: Frame | None = None,
    B: Array | Hlme | None = None,
    convB: float = DEFAULT_CONVERGENCE,
    convL: float = DEFAULT_CONVERGENCE,
    convG: float = DEFAULT_CONVERGENCE,
    prior: None = None,
    pprior: None = None,
    maxiter: int = _MAXITER,
    subset: Array | None = None,
    na_action: int = 1,
    posfix: None = None,
    verbose: bool = False,
    returndata: bool = False,
    var_time: Hashable = None,
    partialH: bool = False,
    nproc: int = 1,
    clustertype: str | None = None,
    *,
    n_starts: int = N_STARTS,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Hlme:
    """Fit a latent class linear mixed model by maximum likelihood, as lcmm's ``hlme`` does.

    The formulas are R's, in quotes. Each has an intercept unless it says ``-1``.

    Parameters
    ----------
    fixed : str
        The response and all the fixed effects, as in ``"y ~ time + I(time^2) + sex"``.
    mixture : str, optional
        Those of the fixed effects that differ between classes, as in ``"~ time"``. Needed if `ng` is over 1.
    random : str, optional
        The random effects. By default there are none.
    subject : column name
    classmb : str, optional
        Subject covariates on which the probabilities of the classes depend.
    ng : int
        The number of classes.
    idiag : bool
        Whether the random effects are uncorrelated.
    nwg : bool
        Whether each class has its own multiple of their covariance matrix.
    cor, prior, pprior, posfix, partialH
        Not supported, and refused.
    data : DataFrame
    B : vector or Hlme, optional
        A vector, in the order of ``best``, is where the fit starts, and sets the order of the classes. A
        warning says if the search finds a higher maximum. Without a vector the search gives the fit, with
        the smallest class first; it has no need of a fit with one class, but takes one.
    convB, convL, convG : float
        Whatever they are, the fit goes on to the maximum, to about the last digits.
    maxiter : int
        From a vector `B`, the most steps of EM and then of Newton's method. With 0 the model is
        evaluated there.
    subset : array of bool, optional
        The rows to use.
    na_action : {1, 2}
        1 leaves incomplete rows out and counts them, and 2 refuses them.
    verbose, clustertype
        Have no effect.
    returndata : bool
        Keep a copy of `data` in the result.
    var_time : column name, optional
        A column to add to ``pred``.
    nproc : int
        Stands for `n_jobs` if that is not given.
    n_starts, random_state, n_jobs, progress
        As in `lcrcr`.

    Returns
    -------
    Hlme

    References
    ----------
    Proust-Lima, C., Philipps, V. and Liquet, B. (2017). Estimation of extended mixed models using latent
    classes and latent processes: the R package lcmm. Journal of Statistical Software, 78(2).

    Examples
    --------
    >>> from pylcrcr import hlme, load_carrots
    >>> m = hlme("Preference ~ sens2", "~ sens2", "~ 1", "Consumer", ng=2, data=load_carrots())
    >>> round(m.loglik, 2), m.conv
    (-1867.05, 1)
    """
    refuse_unsupported(cor=cor, prior=prior, pprior=pprior, posfix=posfix, partialH=partialH)
    ng, maxiter = check_count(ng, "ng", most=MAX_SEGMENTS), check_count(maxiter, "maxiter", least=0)
    request = Request(
        fixed, mixture, random, classmb, subject, ng, check_flag(idiag, "idiag"), check_flag(nwg, "nwg")
    )
    check_classes(request)
    check_added_columns(subject, var_time)
    check_flag(verbose, "verbose")
    thresholds = {"convB": convB, "convL": convL, "convG": convG}
    loosened = [
        name for name, value in thresholds.items() if check_threshold(value, name) > DEFAULT_CONVERGENCE
    ]
    if n_jobs is None and check_count(nproc, "nproc") > 1:
        n_jobs = int(nproc)
    frame = chosen_rows(data, subject, subset)
    with one_blas_thread():
        problem, layout, covariates = prepare_hlme(request, frame)
        setting = Setting(
            call=_call(request),
            dropped=incomplete_rows(frame, problem.rows.kept, na_action, "data"),
            times=None if var_time is None else column(frame, var_time, "var_time").copy(),
            data=as_frame(data, "data").copy() if check_flag(returndata, "returndata") else None,
        )
        vector = _start(B, layout, maxiter)
        start = Solution(
            problem, layout, covariates, np.zeros(layout.size) if vector is None else vector, False
        )
        if not maxiter:
            check_capacity(problem.panel, ng, 1)
            return hlme_result(start, fit_from(start, 0, n_starts, 0), setting, [], evaluated=True)
        found = searched(start, n_starts, random_state, n_jobs, progress)
        fit = found if vector is None else fit_from(start, maxiter, found._n_starts, found._seed)
        remarks = []
        if is_higher(found, than=fit):
            remarks.append(
                f"{BELOW_THE_SEARCH} {fit.loglik:.4f}, but the search finds "
                f"{found.loglik:.4f}. Leave B out to get that fit."
            )
            warn(remarks[0])
        if early := loosened + ["maxiter"] * (vector is None and maxiter < _MAXITER):
            remarks.append(
                f"This fit went on to the maximum, where {' and '.join(early)} may stop lcmm sooner."
            )
        return finished(start, fit, setting, remarks)


def check_one_class(m: Any, argument: str) -> Hlme:
    """Return a fit of `hlme` that has one class."""
    fit = check_result(m, Hlme, argument, "hlme")
    if fit.ng > 1:
        raise InputError(
            f"{argument} must be a fit with ng=1, and this one has {fit.ng} classes. To start at its "
            "estimates, give its .best as B."
        )
    return fit


def _start(B: Any, layout: Layout, maxiter: int) -> np.ndarray | None:
    """The vector to start from, or None for the search."""
    if B is not None and not isinstance(B, Hlme):
        return starting_vector(B, layout)
    if B is not None:
        check_one_class(B, "B")
    if not maxiter:
        raise InputError("maxiter=0 evaluates the model at B, which must then be a vector, such as m.best.")
    return None


def searched(model: Solution, n_starts: int, random_state: Seed, n_jobs: int | None, progress: bool) -> Fit:
    """The best fit of the search, whatever values `model` has."""
    (fit,) = fit_problem(model.problem, [model.layout.n_classes], n_starts, random_state, n_jobs, progress)
    if fit._all_collapsed:
        raise cannot_carry(fit)
    return fit


def finished(model: Solution, fit: Fit, setting: Setting, remarks: list[str]) -> Hlme:
    """The engine's fit of a model as lcmm reports it, with a warning if it is in doubt."""
    if model.layout.nwg and (moved := with_last_class_varying(fit)) is not fit:
        fit, remarks = (
            moved,
            [*remarks, "A class without random variation cannot be the last, and has moved."],
        )
    warn_of_serious(fit.flags)
    solution = replace(model, vector=vector_of(fit, model.layout), converged=fit.converged)
    return hlme_result(solution, fit, setting, remarks)


def _call(request: Request) -> dict[str, str]:
    """The arguments that make the model, as R would write them."""
    formulas = {name: getattr(request, name) for name in ("fixed", "mixture", "random", "classmb")}
    call = {name: " ".join(str(text).split()) for name, text in formulas.items() if text is not None}
    call = {name: text if "~" in text else f"~ {text}" for name, text in call.items()}
    call |= {"subject": f'"{request.subject}"', "ng": str(request.ng)}
    return call | {name: "TRUE" for name in ("idiag", "nwg") if getattr(request, name)}

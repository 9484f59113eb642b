"""The two helpers with which an R script starts `hlme`, so that such a script retypes."""

from pylcrcr._inputs.limits import MAX_STARTS
from pylcrcr._methods.hlme.fitting import is_higher
from pylcrcr._methods.hlme.hlme import check_one_class, finished, searched
from pylcrcr._methods.hlme.result import Hlme
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import check_count, check_result


def gridsearch(m: Hlme, rep: int, maxiter: int, minit: Hlme, cl: object = None) -> Hlme:
    """Make sure that a fit is the best of at least `rep` starts, as in lcmm's ``gridsearch``.

    `hlme` has searched by the time that this is called, so a new script has no need of it. If that search
    had fewer starts than `rep`, or the fit came from a vector `B`, the search runs with `rep` starts and the
    higher maximum is kept.

    Parameters
    ----------
    m : Hlme
    rep : int
    maxiter : int
        Has no effect: every start climbs to its maximum.
    minit : Hlme
        A fit with one class. The search makes its own.
    cl : int, optional
        Workers for the starts.

    Returns
    -------
    Hlme

    Examples
    --------
    >>> from pylcrcr import gridsearch, hlme, load_carrots
    >>> model = {"random": "~ 1", "subject": "Consumer", "data": load_carrots()}
    >>> m1 = hlme("Preference ~ sens2", **model)
    >>> m2 = gridsearch(hlme("Preference ~ sens2", "~ sens2", ng=2, **model), rep=30, maxiter=10, minit=m1)
    >>> m2.ng, m2.conv
    (2, 1)
    """
    m, rep = check_result(m, Hlme, "m", "hlme"), check_count(rep, "rep", most=MAX_STARTS)
    check_count(maxiter, "maxiter", least=0)
    check_one_class(minit, "minit")
    n_jobs = None if cl is None else check_count(cl, "cl")
    if m.conv == 1 and (m.ng == 1 or len(m.fit.starts) >= rep):
        return m
    with one_blas_thread():
        found = searched(m._solution, rep, m.fit._seed, n_jobs, True)
        if m.conv == 1 and not is_higher(found, than=m.fit):
            return m
        return finished(m._solution, found, m._setting, [])


def random(m: Hlme) -> Hlme:
    """lcmm's ``B = random(m1)``, which asks for a random start. The search has many, so this returns `m`."""
    return check_one_class(m, "m")

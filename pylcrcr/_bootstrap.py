"""The parametric bootstrap test of the number of segments: the paper's Table 2."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pylcrcr._fit import Fit, check_fit
from pylcrcr._lcrcr import assemble
from pylcrcr._limits import MAX_BOOTSTRAP
from pylcrcr._maximum import prior
from pylcrcr._panel import Panel
from pylcrcr._parameters import Parameters
from pylcrcr._problem import check_capacity
from pylcrcr._search import SAME_MAXIMUM, Solution, search
from pylcrcr._subjects import draw_subjects
from pylcrcr._summary import counted
from rcompat._checks import check_count, check_flag, seed_sequence
from rcompat._errors import warn
from rcompat._parallel import one_blas_thread, run_tasks
from rcompat._result import Result, Section


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapTest(Result):
    """The test of `n_segments` segments against one more.

    Attributes
    ----------
    n_segments, n_boot : int
    statistic : float
        -2 log Q on the data.
    pvalue : float
        (1 + the samples whose statistic is at least as large) / (1 + `n_boot`).
    q95 : float
        The paper's estimate of the 95% quantile: the fifth largest of 100 statistics.
    statistics : ndarray
        Those of the bootstrap samples.
    n_unconverged : int
        Samples in which either fit did not converge. They are kept, with the best likelihood found.
    alternative : Fit
        The fit with one more segment.
    """

    n_segments: int
    n_boot: int
    statistic: float
    pvalue: float
    q95: float
    statistics: np.ndarray
    n_unconverged: int
    alternative: Fit

    def _sections(self) -> list[Section]:
        unconverged = f"; a fit did not converge in {self.n_unconverged:,}" * (self.n_unconverged > 0)
        null = counted(self.n_segments, "segment")
        return [
            f"Parametric bootstrap test of {null} against {self.n_segments + 1}",
            f"-2 log Q = {self.statistic:.2f}, 95% quantile = {self.q95:.2f}, p-value = {self.pvalue:.3g}",
            counted(self.n_boot, "sample") + unconverged,
        ]


def bootstrap_lrt(
    fit: Fit, n_boot: int = 100, *, random_state: Any = 0, n_jobs: int | None = None, progress: bool = True
) -> BootstrapTest:
    """Test the fit's number of segments against one more, as in the paper's Table 2.

    The likelihood ratio statistic is not chi-squared here, so its distribution is simulated from `fit`.
    Every sample is searched as the data were, with as many starts.

    Parameters
    ----------
    fit : Fit
        The null hypothesis.
    n_boot : int
        Bootstrap samples.
    random_state : int, Generator or None
    n_jobs : int, optional
        Workers for the samples. The answer does not depend on it.
    progress : bool
        Show a bar on stderr once the run has taken two seconds.

    Returns
    -------
    BootstrapTest

    Examples
    --------
    >>> from pylcrcr import bootstrap_lrt, lcrcr, load_carrots
    >>> one = lcrcr("Preference ~ sens1 + sens2", load_carrots(), "Consumer", n_segments=1, nuisance="1")
    >>> round(bootstrap_lrt(one, n_boot=19).statistic, 2)
    13.17
    """
    n_boot = check_count(n_boot, "n_boot", most=MAX_BOOTSTRAP)
    panel, count, n_starts = check_fit(fit)._problem.panel, fit.n_segments + 1, fit._n_starts
    check_capacity(panel, count, n_starts)
    seeds = seed_sequence(random_state).spawn(n_boot)
    tasks = [(panel, fit._population.parameters, n_starts, seed) for seed in seeds]
    title = f"{fit.n_segments} against {count} segments" if check_flag(progress, "progress") else None
    statistics, converged = np.array(run_tasks(_replicate, tasks, n_jobs=n_jobs, progress=title)).T
    with one_blas_thread():
        observed = search(panel, count, n_starts, fit._seed)
        alternative = assemble(fit._problem, observed[-1], n_starts, fit._seed)
    statistic, both_converged = _compare(observed)
    if not both_converged:
        warn("A fit to the data found no maximum, so the statistic is unreliable. See .alternative.flags.")
    pvalue = float(1 + (statistics >= statistic - 2 * SAME_MAXIMUM).sum()) / (1 + n_boot)
    q95 = float(np.sort(statistics)[-math.ceil(n_boot / 20)])
    n_unconverged = int(n_boot - converged.sum())
    return BootstrapTest(
        fit.n_segments, n_boot, statistic, pvalue, q95, statistics, n_unconverged, alternative
    )


def simulated(panel: Panel, parameters: Parameters, rng: np.random.Generator) -> Panel:
    """Draw the sufficient statistics themselves, which spares building and reducing rows."""
    segment, deviations = draw_subjects(panel.structure, parameters, prior(parameters, panel.membership), rng)
    n_rows, depth, sigma2 = panel.n_rows[panel.design], panel.X.shape[1], parameters.sigma2[0, segment]
    noise = rng.standard_normal((len(segment), depth)) * (np.arange(depth) < n_rows[:, None])
    response = np.einsum("idk,ik->id", panel.X[panel.design], parameters.coef[0, segment])
    response += np.einsum("idq,iq->id", panel.Z[panel.design], deviations) + np.sqrt(sigma2)[:, None] * noise
    remainder = sigma2 * rng.gamma(np.maximum(n_rows - depth, 0) / 2, 2)
    return replace(panel, response=response, remainder=remainder)


def _replicate(
    panel: Panel, null: Parameters, n_starts: int, seed: np.random.SeedSequence
) -> tuple[float, bool]:
    rng = np.random.default_rng(seed)
    sample = simulated(panel, null, rng)
    return _compare(search(sample, null.coef.shape[1] + 1, n_starts, int(rng.integers(2**63))))


def _compare(solutions: list[Solution]) -> tuple[float, bool]:
    null, alternative = solutions[-2:]
    return max(0.0, 2 * (alternative.loglik - null.loglik)), null.converged and alternative.converged

"""The parametric bootstrap test of the number of segments: the paper's Table 2."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pylcrcr._core.family import Family
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.search.effort import SAME_MAXIMUM
from pylcrcr._core.search.multistart import search
from pylcrcr._core.search.nested import one_more_segment
from pylcrcr._inputs.limits import MAX_BOOTSTRAP
from pylcrcr._inputs.prepare import check_capacity
from pylcrcr._methods.fit.assemble import assemble
from pylcrcr._methods.fit.integration import refined
from pylcrcr._methods.fit.result import Fit
from rcompat._base.blas import one_blas_thread
from rcompat._base.checks import check_count, check_result
from rcompat._base.errors import warn
from rcompat._base.parallel import run_tasks
from rcompat._base.progress import bar_title, part, progress_bar
from rcompat._base.result import HypothesisTest, Section
from rcompat._base.seeds import seeded_tasks
from rcompat._base.tidy import tidy_tests
from rcompat._base.types import Seed
from rcompat._base.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapTest(HypothesisTest):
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

    def tidy(self) -> pd.DataFrame:
        """The test as one row, with the ``n_segments`` of its null hypothesis."""
        return tidy_tests("-2 log Q", self.statistic, None, self.pvalue, n_segments=self.n_segments)

    def _write_notes(self) -> Iterator[str]:
        if self.n_unconverged:
            yield f"A fit did not converge in {counted(self.n_unconverged, 'sample')}."

    def _sections(self) -> list[Section]:
        null = counted(self.n_segments, "segment")
        return [
            f"Parametric bootstrap test of {null} against {self.n_segments + 1}",
            f"-2 log Q = {self.statistic:.2f}, 95% quantile = {self.q95:.2f}, p-value = {self.pvalue:.3g}",
            counted(self.n_boot, "sample"),
            *self.notes,
        ]


def bootstrap_lrt(
    fit: Fit, n_boot: int = 100, *, random_state: Seed = 0, n_jobs: int | None = None, progress: bool = True
) -> BootstrapTest:
    """Test the fit's number of segments against one more, as in the paper's Table 2.

    The likelihood ratio statistic is not chi-squared here, so its distribution is simulated from `fit`.
    Every sample is searched as the data were, with the same `n_starts`.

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
    check_result(fit, Fit, "fit", "lcrcr")
    likelihood, count, n_starts = fit._problem.likelihood, fit.n_segments + 1, fit._n_starts
    check_capacity(fit._problem.panel, count, n_starts)
    tasks = [
        (likelihood, fit._population.parameters, n_starts, seed)
        for seed, _ in seeded_tasks(n_boot, random_state)
    ]
    title = bar_title(progress, f"{fit.n_segments} against {count} segments")
    with one_blas_thread(), progress_bar(title):
        with part(n_boot / (n_boot + 1)):
            statistics, converged = np.array(run_tasks(_replicate, tasks, n_jobs=n_jobs, progress=title)).T
        with part(1 / (n_boot + 1)):
            observed = search(likelihood, count, n_starts, fit._seed)
        alternative = assemble(*refined(fit._problem, observed[-1]), n_starts, fit._seed)
    statistic, both_converged = one_more_segment(observed)
    if not both_converged:
        warn("A fit to the data found no maximum, so the statistic is unreliable. See .alternative.flags.")
    pvalue = float(1 + (statistics >= statistic - 2 * SAME_MAXIMUM).sum()) / (1 + n_boot)
    q95 = float(np.sort(statistics)[-math.ceil(n_boot / 20)])
    n_unconverged = int(n_boot - converged.sum())
    return BootstrapTest(
        fit.n_segments, n_boot, statistic, pvalue, q95, statistics, n_unconverged, alternative
    )


def _replicate(
    likelihood: Family, null: Parameters, n_starts: int, seed: np.random.SeedSequence
) -> tuple[float, bool]:
    """The statistic of one bootstrap sample, and whether both its fits converged."""
    rng = np.random.default_rng(seed)
    sample = likelihood.simulated(null, rng)
    return one_more_segment(search(sample, null.coef.shape[1] + 1, n_starts, int(rng.integers(2**63))))

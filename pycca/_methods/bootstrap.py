"""Bootstrap intervals for canonical correlations and loadings."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pycca._core.bootstrap import (
    SUMMARIES,
    Original,
    correlations_and_loadings,
    intervals,
    resampled_estimates,
)
from pycca._core.resampling import Resampling
from pycca._inputs.diagnose import warn_about_fit
from pycca._inputs.matrices import Matrix, as_pair
from pycca._inputs.penalties import as_penalty
from pycca._methods.fitting import solve_or_explain
from pycca._methods.labels import dimensions
from rcompat._base.checks import MAX_RESAMPLES, check_count, check_flag, check_level
from rcompat._base.errors import InputError, LimitError, warn
from rcompat._base.numbering import NumberedResult
from rcompat._base.progress import bar_title, progress_bar
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Array, Seed
from rcompat._base.wording import counted

_MOST_NUMBERS = 300_000_000


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapResult(NumberedResult):
    """The result of `bootstrap`. Each table has `estimate`, `lower`, `upper`, `se` and `bias`.

    Attributes
    ----------
    cor : DataFrame
        By dimension.
    x_loadings, y_loadings : DataFrame
        Each set's correlations with its own variates, by dimension and variable: ``x_loadings.loc[1]``.
    conf_level : float
    n_boot, n_failed : int
        The resamples drawn, and those among them that could not be fitted and are left out.
    """

    cor: pd.DataFrame
    x_loadings: pd.DataFrame
    y_loadings: pd.DataFrame
    conf_level: float
    n_boot: int
    n_failed: int

    def tidy(self) -> pd.DataFrame:
        """The correlations, by ``dimension``: ``estimate``, ``std_error``, ``lower`` and ``upper``."""
        limits = {"lower": self.cor.lower, "upper": self.cor.upper}
        return tidy_table(
            dimension=self.cor.index, estimate=self.cor.estimate, std_error=self.cor.se, **limits
        )

    def _write_notes(self) -> Iterator[str]:
        if self.n_failed:
            yield f"Left out, as they could not be fitted: {counted(self.n_failed, 'sample')}."

    def _sections(self) -> list[Section]:
        return [
            f"{100 * self.conf_level:g}% intervals from {self.n_boot:,} bootstrap samples",
            *self.notes,
            *("", "Canonical correlations (penalized criterion, for a ridge fit)", self.cor.round(4)),
            "Their intervals allow for the upward bias, and may lie below the estimate.",
            *("", "Loadings of X (percentile intervals)", self.x_loadings.round(4)),
            *("", "Loadings of Y (percentile intervals)", self.y_loadings.round(4)),
        ]


def bootstrap(
    X: Array,
    Y: Array,
    lambda1: float = 0,
    lambda2: float = 0,
    *,
    n_boot: int = 999,
    n_dims: int | None = None,
    conf_level: float = 0.95,
    scale: bool = False,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> BootstrapResult:
    """Intervals for the correlations and loadings of `cc` or `rcc`, by resampling rows.

    Each resampled pair of variates is oriented to agree, over the original rows, with the original pair.
    Loadings get percentile intervals. Correlations are biased upwards, which percentiles would double, so
    they get the basic interval on Fisher's z scale. Both are rough when rows are few for the variables;
    use `permutation_test` to ask whether there is any association.

    Parameters
    ----------
    X, Y, lambda1, lambda2, scale
        As for `rcc`.
    n_boot : int
    n_dims : int, optional
        The leading dimensions to report; by default three, or all if there are fewer.
    conf_level : float
    random_state, n_jobs, progress
        As for `estim_regul`.

    Returns
    -------
    BootstrapResult
    """
    penalties = as_penalty(lambda1, "lambda1"), as_penalty(lambda2, "lambda2")
    n_boot, level = check_count(n_boot, "n_boot", least=2, most=MAX_RESAMPLES), check_level(conf_level)
    scale, title = check_flag(scale, "scale"), bar_title(progress, "Bootstrap")
    x, y = as_pair(X, Y, least_rows=3)
    with progress_bar(title):
        solution = solve_or_explain(x, y, *penalties, scale)
        k = _checked_dimensions(n_dims, len(solution.cor), n_boot * (x.values.shape[1] + y.values.shape[1]))
        warn_about_fit(x, y, *penalties, solution)
        variates = solution.x.variates(k), solution.y.variates(k)
        original = Original(x.values, y.values, penalties, scale, bool(x.n_missing or y.n_missing), variates)
        by_task = Resampling(n_boot, random_state, n_jobs, None).run(
            functools.partial(resampled_estimates, original)
        )
        fitted = sum(len(found) for found in by_task)
        _check_fitted(fitted, n_boot, penalties)
        table = intervals(correlations_and_loadings(solution, x.values, y.values, np.ones(k)), by_task, level)
    return BootstrapResult(*_labelled(table, x, y), level, n_boot, n_boot - fitted)


def _checked_dimensions(n_dims: int | None, most: int, numbers_in_each: int) -> int:
    k = min(3, most) if n_dims is None else check_count(n_dims, "n_dims")
    if k > most:
        raise InputError(f"n_dims={k} is more than the {most} dimensions of the fit.")
    if k * numbers_in_each > _MOST_NUMBERS:
        raise LimitError(
            f"n_boot x n_dims x columns is past the limit of {_MOST_NUMBERS:,}. Lower n_boot or n_dims."
        )
    return k


def _check_fitted(fitted: int, n_boot: int, penalties: tuple[float, float]) -> None:
    remedy = "Use more rows in which both sets vary, or a lower n_dims."
    if not all(penalties):
        remedy = "Use penalties on both sets, or fewer variables; a set that varies in few rows needs more."
    if fitted < max(2, n_boot / 2):
        raise InputError(
            f"Only {fitted:,} of {n_boot:,} resamples can be fitted: a resample has too few distinct rows "
            f"for this many variables. {remedy}"
        )
    if fitted < n_boot:
        warn(f"{n_boot - fitted:,} of {n_boot:,} resamples cannot be fitted and are left out. {remedy}")


def _labelled(table: np.ndarray, x: Matrix, y: Matrix) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    numbers, p = dimensions(len(table)).rename("dimension"), x.values.shape[1]

    def loadings(part: np.ndarray, matrix: Matrix) -> pd.DataFrame:
        index = pd.MultiIndex.from_product(
            [numbers, matrix.column_labels.to_flat_index()], names=["dimension", "variable"]
        )
        return pd.DataFrame(part.reshape(-1, len(SUMMARIES)), index, SUMMARIES)

    return (
        pd.DataFrame(table[:, 0], numbers, SUMMARIES),
        loadings(table[:, 1 : 1 + p], x),
        loadings(table[:, 1 + p :], y),
    )

"""Bootstrap intervals for canonical correlations and loadings."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycca._arguments import as_penalty
from pycca._blocks import Block, as_pair
from pycca._diagnose import solve_or_explain, warn_about_fit
from pycca._moments import pairwise_cor
from pycca._resampling import shares
from pycca._results import dimensions
from pycca._solve import Solution, Unfit, solve
from rcompat._checks import MAX_RESAMPLES, check_count, check_flag, check_level
from rcompat._errors import InputError, LimitError, warn
from rcompat._parallel import run_tasks
from rcompat._result import Result, Section

_MOST_NUMBERS = 300_000_000


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapResult(Result):
    """The result of `bootstrap`. Each table has `estimate`, `lower`, `upper`, `se` and `bias`.

    Attributes
    ----------
    cor : DataFrame
        By dimension.
    x_loadings, y_loadings : DataFrame
        Each block's correlations with its own variates, by dimension and variable: ``x_loadings.loc[1]``.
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

    def _sections(self) -> list[Section]:
        failed = f"; {self.n_failed:,} could not be fitted and are left out" * bool(self.n_failed)
        return [
            f"{100 * self.conf_level:g}% intervals from {self.n_boot:,} bootstrap samples{failed}",
            *("", "Canonical correlations (penalized criterion, for a ridge fit)", self.cor.round(4)),
            "Their intervals allow for the upward bias, and may lie below the estimate.",
            *("", "Loadings of X (percentile intervals)", self.x_loadings.round(4)),
            *("", "Loadings of Y (percentile intervals)", self.y_loadings.round(4)),
        ]


class _Model(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    penalties: tuple[float, float]
    scale: bool
    gaps: bool
    variates: list[np.ndarray]


def bootstrap(
    X: Any,
    Y: Any,
    lambda1: float = 0,
    lambda2: float = 0,
    *,
    n_boot: int = 999,
    n_dims: int | None = None,
    conf_level: float = 0.95,
    scale: bool = False,
    random_state: Any = 0,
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
    scale, progress = check_flag(scale, "scale"), check_flag(progress, "progress")
    x, y = as_pair(X, Y, least_rows=3)
    solution = solve_or_explain(x, y, *penalties, scale)
    k = min(3, len(solution.cor)) if n_dims is None else check_count(n_dims, "n_dims")
    if k > len(solution.cor):
        raise InputError(f"n_dims={k} is more than the {len(solution.cor)} dimensions of the fit.")
    if n_boot * k * (x.values.shape[1] + y.values.shape[1]) > _MOST_NUMBERS:
        raise LimitError(
            f"n_boot x n_dims x columns is past the limit of {_MOST_NUMBERS:,}. Lower n_boot or n_dims."
        )
    warn_about_fit(x, y, *penalties, solution)
    variates = [side.centred @ side.coef[:, :k] for side in (solution.x, solution.y)]
    model = _Model(x.values, y.values, penalties, scale, bool(x.n_missing or y.n_missing), variates)
    tasks = [(model, *share) for share in shares(n_boot, random_state)]
    parts = run_tasks(_share, tasks, n_jobs=n_jobs, progress="Bootstrap" if progress else None)
    fitted = sum(len(part) for part in parts)
    if fitted < max(2, n_boot / 2):
        raise InputError(
            f"Only {fitted:,} of {n_boot:,} resamples can be fitted: a resample has too few distinct rows "
            "for this many variables. Use penalties, or fewer variables."
        )
    if fitted < n_boot:
        warn(
            f"{n_boot - fitted:,} of {n_boot:,} resamples cannot be fitted and are left out. "
            "Penalties avoid that."
        )
    table = _intervals(_estimates(solution, x.values, y.values, np.ones(k)), parts, level)
    return BootstrapResult(*_labelled(table, x, y), level, n_boot, n_boot - fitted)


def _estimates(solution: Solution, x: np.ndarray, y: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """(dimensions, 1 + p + q): the correlation, then the loadings."""
    k = len(signs)
    loadings = [
        pairwise_cor(s.centred @ s.coef[:, :k] * signs, b) for s, b in ((solution.x, x), (solution.y, y))
    ]
    return np.hstack([solution.cor[:k, None], *loadings])


def _share(model: _Model, seed: np.random.SeedSequence, count: int) -> np.ndarray:
    rng, (n, k) = np.random.default_rng(seed), model.variates[0].shape
    direction = [
        np.nan_to_num(b - np.nanmean(b, axis=0)).T @ v for b, v in zip(model[:2], model.variates, strict=True)
    ]
    found = []
    for _ in range(count):
        rows = rng.integers(n, size=n)
        x, y = model.x[rows], model.y[rows]
        try:
            fit = solve(x, y, *model.penalties, model.scale, model.gaps)
        except Unfit:
            continue
        if len(fit.cor) >= k:
            agreement = sum(
                (s.coef[:, :k] * d).sum(axis=0) for s, d in zip((fit.x, fit.y), direction, strict=True)
            )
            found.append(_estimates(fit, x, y, np.where(agreement < 0, -1.0, 1.0)))
    return np.reshape(found, (len(found), k, 1 + model.x.shape[1] + model.y.shape[1]))


def _intervals(estimate: np.ndarray, parts: list[np.ndarray], level: float) -> np.ndarray:
    """(dimensions, 1 + p + q, 5). A loading is summarized over the resamples in which its column varies.

    The percentiles of a correlation are reflected about its estimate, on Fisher's z scale.
    """
    table = np.empty((*estimate.shape, 5))
    for k, row in enumerate(estimate):
        draws = pd.DataFrame(np.concatenate([part[:, k] for part in parts]), copy=False)
        lower, upper = draws.quantile([(1 - level) / 2, (1 + level) / 2]).to_numpy()
        table[k] = np.column_stack([row, lower, upper, draws.std(), draws.mean() - row])
    z = np.arctanh(np.minimum(table[:, 0, :3], 1 - 1e-15))
    table[:, 0, 1:3] = np.tanh(np.maximum(2 * z[:, :1] - z[:, :0:-1], 0))
    return table


def _labelled(table: np.ndarray, x: Block, y: Block) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    columns = ["estimate", "lower", "upper", "se", "bias"]
    numbers, p = dimensions(len(table)).rename("dimension"), x.values.shape[1]

    def loadings(part: np.ndarray, block: Block) -> pd.DataFrame:
        index = pd.MultiIndex.from_product(
            [numbers, block.column_labels.to_flat_index()], names=["dimension", "variable"]
        )
        return pd.DataFrame(part.reshape(-1, 5), index, columns)

    return (
        pd.DataFrame(table[:, 0], numbers, columns),
        loadings(table[:, 1 : 1 + p], x),
        loadings(table[:, 1 + p :], y),
    )

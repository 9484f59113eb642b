"""Linear discriminant analysis: CCA against the indicators of the groups."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycca._arguments import as_penalty
from pycca._blocks import Block, as_block, as_labels, check_not_tiny, in_fitted_order
from pycca._diagnose import solve_or_explain
from pycca._moments import column_norms
from pycca._results import per_dimension
from pycca._solve import largest_entry_signs
from rcompat._errors import InputError, listing
from rcompat._result import Result, Section, r_field
from rcompat._rvalues import Attributed, label_text


@dataclass(frozen=True, eq=False, repr=False)
class LDAPrediction(Result):
    """`class_` (R's ``class``), the `posterior` of each group, and the discriminant scores `x`."""

    class_: pd.Series = r_field("class")
    posterior: pd.DataFrame = r_field()
    x: pd.DataFrame = r_field()

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return ("x",)

    def _as_r(self) -> Any:
        return super()._as_r() | {"class": self.class_.array}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LDAResult(Result):
    """The result of `lda`, with the fields of R's ``MASS::lda``.

    Attributes
    ----------
    prior, counts : Series
    means : DataFrame
    scaling : DataFrame
        Coefficients of the discriminants LD1, LD2, ..., which have unit variance within groups.
    lev : list
        The groups.
    svd : Series
        Ratios of the between-group to the within-group standard deviation of each discriminant.
    N : int
    cor : Series
        The canonical correlations between the variables and the groups.
    n_dropped : int
        Rows left out for a missing value or group.
    """

    prior: pd.Series = r_field()
    counts: pd.Series = r_field()
    means: pd.DataFrame = r_field()
    scaling: pd.DataFrame = r_field()
    lev: list[Any] = r_field()
    svd: pd.Series = r_field()
    N: int = r_field()
    cor: pd.Series
    n_dropped: int
    _columns: pd.Index | None

    def predict(self, newdata: Any) -> LDAPrediction:
        """Classify new rows, as R's ``predict``. A row with a missing value gets missing results."""
        block = in_fitted_order(
            as_block(newdata, "newdata", keep=self._columns), self._columns, len(self.scaling)
        )
        means, prior, scaling = self.means.to_numpy(), self.prior.to_numpy(), self.scaling.to_numpy()
        scores, centroids = (block.values - prior @ means) @ scaling, (means - prior @ means) @ scaling
        with np.errstate(divide="ignore"):
            log_odds = scores @ centroids.T - (centroids**2).sum(axis=1) / 2 + np.log(prior)
        odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
        codes = np.where(np.isnan(odds[:, 0]), -1, odds.argmax(axis=1))
        return LDAPrediction(
            pd.Series(pd.Categorical.from_codes(codes, self.prior.index), block.row_labels),
            pd.DataFrame(odds / odds.sum(axis=1, keepdims=True), block.row_labels, self.prior.index),
            pd.DataFrame(scores, block.row_labels, self.scaling.columns),
        )

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return ("scaling",)

    def _as_r(self) -> Any:
        return Attributed(
            super()._as_r() | {"lev": np.array([label_text(level) for level in self.lev])}, {"class": "lda"}
        )

    def _sections(self) -> list[Section]:
        trace = (self.svd**2 / (self.svd**2).sum()).set_axis(self.scaling.columns)
        return [
            *("Prior probabilities of groups:", self.prior.to_frame("").T, ""),
            *("Group means:", self.means, ""),
            *("Coefficients of linear discriminants:", self.scaling, ""),
            *("Proportion of trace:", trace.round(4).to_frame("").T, ""),
            *[f"{self.n_dropped:,} rows with a missing value or group are left out."] * bool(self.n_dropped),
        ]


def lda(x: Any, grouping: Any, prior: Any = None, *, lambda1: float = 0) -> LDAResult:
    """Linear discriminant analysis as a special case of CCA, with the numbers of R's ``MASS::lda``.

    Each discriminant is oriented so that the group farthest from the centre on it is on the positive side.

    Parameters
    ----------
    x
        As for `cc`. Rows with a missing value are left out and counted.
    grouping : vector
        The group of each row.
    prior : sequence or mapping, optional
        The probability of each group; by default its share of the rows.
    lambda1 : float
        A ridge penalty as in `rcc`, which allows more variables than rows.

    Returns
    -------
    LDAResult

    Examples
    --------
    >>> from pycca import lda, load_nutrimouse
    >>> d = load_nutrimouse()
    >>> fit = lda(d.lipid.iloc[:, :8], d.diet)
    >>> fit.scaling.shape
    (8, 4)
    """
    block, penalty = as_block(x, "x"), as_penalty(lambda1, "lambda1")
    check_not_tiny(block)
    labels = as_labels(grouping, "grouping", block)
    keep = labels.notna().to_numpy() & ~np.isnan(block.values).any(axis=1)
    block = replace(block, values=block.values[keep], n_missing=0)
    groups = pd.Categorical(labels[keep]).remove_unused_categories()
    n, g = len(groups), len(groups.categories)
    if not 2 <= g < n:
        raise InputError(
            f"grouping needs two groups or more, and more rows than groups; it has {g} in {n} complete rows."
        )
    indicators = np.eye(g)[groups.codes]
    counts = indicators.sum(axis=0)
    means, weights = indicators.T @ block.values / counts[:, None], _prior(prior, groups.categories, counts)
    solution = solve_or_explain(block, Block("grouping", indicators[:, 1:], None, None), penalty, 0.0, False)

    # 1 - rho^2 is the same within-group variance, but loses its digits when the groups lie far apart.
    coef = solution.x.coef
    residuals = (block.values - means[groups.codes]) @ coef
    within = np.hypot(column_norms(residuals), np.sqrt(penalty * (n - 1)) * column_norms(coef))
    if within.min() < 1e-9 * np.sqrt(n):
        raise InputError(
            "A combination of the columns of x is constant within the groups, so its discriminant is "
            "infinite. Drop such a column, use fewer variables, or set lambda1 > 0."
        )
    scaling, svd = _discriminants(coef * np.sqrt(n - g) / within, means, weights, n)
    return LDAResult(
        prior=pd.Series(weights, groups.categories),
        counts=pd.Series(counts.astype(int), groups.categories),
        means=pd.DataFrame(means, groups.categories, block.column_labels),
        scaling=pd.DataFrame(scaling, block.column_labels, [f"LD{k + 1}" for k in range(len(svd))]),
        lev=groups.categories.tolist(),
        svd=per_dimension(svd),
        N=n,
        cor=per_dimension(solution.cor),
        n_dropped=int((~keep).sum()),
        _columns=block.keys,
    )


def _discriminants(
    sphering: np.ndarray, means: np.ndarray, prior: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """The principal axes of the group means, weighted by the prior, among the canonical variates."""
    centroids = (means - prior @ means) @ sphering
    _, svd, rotation = np.linalg.svd(
        np.sqrt(n * prior / (len(prior) - 1))[:, None] * centroids, full_matrices=False
    )
    if svd[0] < 1e-10:
        raise InputError("The groups have the same means in x, so there is nothing to discriminate.")
    axes = rotation[svd > 1e-4 * svd[0]].T  # where MASS, too, stops
    # Two equal groups lie equally far out; the small tilt gives such a tie to the later group.
    tilt = 1 + 1e-9 * np.arange(len(prior))[:, None]
    return sphering @ axes * largest_entry_signs(centroids @ axes * tilt), svd[: axes.shape[1]]


def _prior(prior: Any, levels: pd.Index, counts: np.ndarray) -> np.ndarray:
    if prior is None:
        return counts / counts.sum()
    if isinstance(prior, dict | pd.Series):
        prior = pd.Series(prior).reindex(levels)
    weights = as_block(prior, "prior").values.ravel()
    if len(weights) != len(levels) or not (weights >= 0).all() or abs(weights.sum() - 1) > 1e-5:
        raise InputError(f"prior must give each of the groups {listing(levels)} a probability, summing to 1.")
    return weights.copy()

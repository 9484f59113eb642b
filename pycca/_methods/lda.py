"""Linear discriminant analysis: CCA against the indicators of the groups."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.dependence import dependences_left
from pycca._core.discriminants import classify, discriminants, within_group_norms
from pycca._inputs.matrices import Matrix, as_labels, as_matrix, check_not_tiny, in_fitted_order
from pycca._inputs.penalties import as_penalty
from pycca._methods.fitting import solve_or_explain
from pycca._methods.labels import per_dimension
from rcompat._base.errors import InputError
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Section, r_field
from rcompat._base.tidy import tidy_matrix
from rcompat._base.types import Array, Labels
from rcompat._base.wording import counted, listing
from rcompat._r.values import Attributed, label_text


@dataclass(frozen=True, eq=False, repr=False)
class LDAPrediction(NumberedResult):
    """`class_` (R's ``class``), the `posterior` of each group, and the discriminant scores `x`."""

    class_: pd.Series = r_field("class")
    posterior: pd.DataFrame = r_field()
    x: pd.DataFrame = r_field()

    def tidy(self) -> pd.DataFrame:
        """A row for each ``row`` and group (``term``), with its posterior probability as the ``estimate``."""
        return tidy_matrix(self.posterior, "row", "term")

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return ("x",)

    def _as_r(self) -> Any:
        return super()._as_r() | {"class": self.class_.array}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LDAResult(NumberedResult):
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

    def predict(self, newdata: Array) -> LDAPrediction:
        """Classify new rows, as R's ``predict``. A row with a missing value gets missing results."""
        matrix = in_fitted_order(
            as_matrix(newdata, "newdata", keep=self._columns), self._columns, len(self.scaling)
        )
        model = self.means.to_numpy(), self.prior.to_numpy(), self.scaling.to_numpy()
        posterior, scores = classify(matrix.values, *model)
        codes = np.where(np.isnan(posterior[:, 0]), -1, posterior.argmax(axis=1))
        return LDAPrediction(
            pd.Series(pd.Categorical.from_codes(codes, self.prior.index), matrix.row_labels),
            pd.DataFrame(posterior, matrix.row_labels, self.prior.index),
            pd.DataFrame(scores, matrix.row_labels, self.scaling.columns),
        )

    def tidy(self) -> pd.DataFrame:
        """A row for each cell of `scaling`: ``dimension``, the variable as ``term``, and ``estimate``."""
        return tidy_matrix(self.scaling.set_axis(self.svd.index, axis=1), "term", "dimension")

    def _write_notes(self) -> Iterator[str]:
        if self.n_dropped:
            yield f"Left out for a missing value or group: {counted(self.n_dropped, 'row')}."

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
            *self.notes,
        ]


def lda(
    x: Array, grouping: Labels, prior: Array | Mapping[Any, float] | None = None, *, lambda1: float = 0
) -> LDAResult:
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
    matrix, penalty = as_matrix(x, "x"), as_penalty(lambda1, "lambda1")
    check_not_tiny(matrix)
    labels = as_labels(grouping, "grouping", matrix)
    keep = labels.notna().to_numpy() & ~np.isnan(matrix.values).any(axis=1)
    matrix = replace(matrix, values=matrix.values[keep], n_missing=0)
    groups = pd.Categorical(labels[keep]).remove_unused_categories()
    n, g = len(groups), len(groups.categories)
    if not 2 <= g < n:
        raise InputError(
            f"grouping needs two groups or more, and more rows than groups; it has {g} in {n} complete rows."
        )
    indicators = np.eye(g)[groups.codes]
    counts = indicators.sum(axis=0)
    means, weights = indicators.T @ matrix.values / counts[:, None], _prior(prior, groups.categories, counts)
    solution = solve_or_explain(
        matrix, Matrix("grouping", indicators[:, 1:], None, None), penalty, 0.0, False
    )

    coef = solution.x.coef
    residuals = matrix.values - means[groups.codes]
    within = within_group_norms(residuals, coef, penalty)
    rounding = None if penalty else matrix.rounding
    if within.min() < 1e-9 * np.sqrt(n) or (
        rounding is not None and len(dependences_left(residuals, matrix.values, rounding, g))
    ):
        raise InputError(
            "A combination of the columns of x is constant within the groups, so its discriminant is "
            "infinite. Drop such a column, use fewer variables, or set lambda1 > 0."
        )
    scaling, svd = discriminants(coef * np.sqrt(n - g) / within, means, weights, n)
    if not (svd >= 1e-10).any():
        raise InputError("The groups have the same means in x, so there is nothing to discriminate.")
    return LDAResult(
        prior=pd.Series(weights, groups.categories),
        counts=pd.Series(counts.astype(int), groups.categories),
        means=pd.DataFrame(means, groups.categories, matrix.column_labels),
        scaling=pd.DataFrame(scaling, matrix.column_labels, [f"LD{k + 1}" for k in range(len(svd))]),
        lev=groups.categories.tolist(),
        svd=per_dimension(svd),
        N=n,
        cor=per_dimension(solution.cor),
        n_dropped=int((~keep).sum()),
        _columns=matrix.keys,
    )


def _prior(prior: Any, levels: pd.Index, counts: np.ndarray) -> np.ndarray:
    if prior is None:
        return counts / counts.sum()
    if isinstance(prior, dict | pd.Series):
        prior = pd.Series(prior).reindex(levels)
    weights = as_matrix(prior, "prior").values.ravel()
    if len(weights) != len(levels) or not (weights >= 0).all() or abs(weights.sum() - 1) > 1e-5:
        raise InputError(f"prior must give each of the groups {listing(levels)} a probability, summing to 1.")
    return weights.copy()

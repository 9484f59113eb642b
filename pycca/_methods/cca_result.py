"""The result of a fit: R's list, labelled."""

import copy
from collections.abc import Sized
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.moments import paired_correlations
from pycca._core.ridge import rank_of
from pycca._core.variates import VariateMoments, moments_of_scores
from pycca._inputs.components import Components, as_components
from pycca._inputs.matrices import Matrix
from pycca._methods.cca_design import Design
from pycca._methods.cca_summary import NO_COUNTS, CCASummary, name_of_cor, summarize
from pycca._methods.labels import by_dimension, fit_sections
from pycca._methods.mixomics import MixOmicsFields
from pycca._methods.names import Names as Names
from pycca._methods.scores import Scores, Training
from pycca._methods.two_sets import TwoSetFit
from rcompat._base.checks import check_count
from rcompat._base.errors import InputError, warn
from rcompat._base.numbering import guarded
from rcompat._base.result import Section, r_field
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Array
from rcompat._base.wording import counted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CCAResult(MixOmicsFields, TwoSetFit):
    """The result of `cc`, `rcc` and `cc_from_cov`. Dimensions are numbered from 1: ``res.cor[1]``.

    Attributes
    ----------
    cor : Series
        The canonical correlations; for a ridge fit, the penalized criterion that R calls by that name.
    names
        ``Xnames``, ``Ynames`` and ``ind_names``.
    xcoef, ycoef : DataFrame
        Coefficients of the centred variables, in their own units.
    scores : Scores
        The variates and the loadings.
    lambda1, lambda2 : float
        The penalties; for shrinkage, the intensities.
    notes : tuple of str
        How covariates, weights, missing values and wide data were treated, and what is arbitrary.
    """

    cor: pd.Series = r_field()
    names: Names = r_field()
    xcoef: pd.DataFrame = r_field()
    ycoef: pd.DataFrame = r_field()
    scores: Scores = r_field()
    lambda1: float
    lambda2: float
    notes: tuple[str, ...] = field()
    _x: Training
    _y: Training
    _complete_rows: int
    _design: Design = field(default_factory=Design)
    _moments: VariateMoments | None = None  # kept only where the scores and loadings do not give them

    @property
    def n_effective(self) -> int:
        """The N of the tests, for `p_asym`: complete rows by their frequencies, less the covariates' rank."""
        if self._design.relative:
            raise InputError(NO_COUNTS)
        return self._complete_rows - self._design.n_covariates

    def summary(self) -> CCASummary:
        """Correlations, coefficients, loadings, explained variance, redundancy and sequential tests."""
        return summarize(
            self.cor,
            (self.xcoef, self.ycoef),
            self.scores,
            (self._x.sd, self._y.sd),
            actual=self._score_correlations(),
            penalties=(self.lambda1, self.lambda2),
            n_complete=self._complete_rows,
            design=self._design,
            notes=self.notes,
        )

    def tidy(self) -> pd.DataFrame:
        """A row for each ``dimension``, with `cor` as its ``estimate`` and what that measures as ``term``."""
        term = name_of_cor(self.lambda1, self.lambda2)
        return tidy_table(dimension=self.cor.index, term=term, estimate=self.cor)

    def transform(
        self, X: Array | None = None, Y: Array | None = None, *, covariates: Array | None = None
    ) -> Any:
        """Score new rows, centred with the means of the fit.

        Columns are matched by name where both sides have names. A missing value counts as the mean.
        A fit with `covariates` needs those of the new rows, and removes them with its own slopes.

        Returns
        -------
        DataFrame, or a pair of them if both `X` and `Y` are given
        """
        self._require_rows("transform")
        given = [(self._x, X, "X", self.xcoef), (self._y, Y, "Y", self.ycoef)]
        scores = []
        for side, data, name, coef in given:
            if data is not None:
                rows = side.new_rows(data, name)
                variates = side.variates(rows, self._new_covariates(covariates, rows), coef.to_numpy())
                scores.append(guarded(by_dimension(variates, rows.row_labels)))
        if not scores:
            raise InputError("transform needs new rows of X, of Y, or of both.")
        return tuple(scores) if len(scores) == 2 else scores[0]

    def predict(
        self, X: Array, *, n_dims: int | None = None, covariates: Array | None = None
    ) -> pd.DataFrame:
        """Predict Y, in its own units, by its least-squares regression on the leading variates of X.

        Without a penalty this is reduced-rank regression (Izenman 1975), and with all dimensions the
        multivariate regression of Y on X and any covariates.

        Parameters
        ----------
        X, covariates
            New rows, as for `transform`.
        n_dims : int, optional
            The number of dimensions. By default all that the data determine.

        Examples
        --------
        >>> from pycca import cc, load_nutrimouse
        >>> d = load_nutrimouse()
        >>> cc(d.gene.iloc[:30, :4], d.lipid.iloc[:30, :3]).predict(d.gene.iloc[30:], n_dims=2).shape
        (10, 3)
        """
        self._require_rows("predict")
        k = self._rank() if n_dims is None else check_count(n_dims, "n_dims")
        if k > len(self.cor):
            raise InputError(f"n_dims={k} is more than the {len(self.cor)} dimensions of the fit.")
        k = min(k, self._rank())  # the later ones are arbitrary, and say nothing of Y
        rows = self._x.new_rows(X, "X")
        if rows.n_missing:
            warn(f"X has {counted(rows.n_missing, 'missing value')}, and each counts as its column's mean.")
        z, slopes = self._new_covariates(covariates, rows), self._variate_moments().slopes(k)
        explained = self._x.variates(rows, z, self.xcoef.to_numpy()[:, :k]) @ slopes
        return guarded(pd.DataFrame(self._y.expected(z) + explained, rows.row_labels, self.ycoef.index))

    def flip(self, comp: Components) -> "CCAResult":
        """A new result with these dimensions turned round in every field. Their sign means nothing.

        Parameters
        ----------
        comp : int or sequence of int
            The dimensions, from 1.

        Examples
        --------
        >>> from pycca import cc, load_nutrimouse
        >>> d = load_nutrimouse()
        >>> res = cc(d.gene.iloc[:, :3], d.lipid.iloc[:, :4])
        >>> (res.flip([2]).xcoef / res.xcoef).iloc[0].tolist()
        [1.0, -1.0, 1.0]
        """
        if comp is None:
            raise InputError("flip needs the dimensions to turn round, such as flip([2]).")
        is_empty = isinstance(comp, Sized) and getattr(comp, "ndim", 1) == 1 and not len(comp)
        signs = np.where(
            self.cor.index.isin([] if is_empty else as_components(comp, len(self.cor))), -1.0, 1.0
        )
        flipped = replace(
            self,
            cor=self.cor.copy(),
            xcoef=self.xcoef * signs,
            ycoef=self.ycoef * signs,
            scores=self.scores._flipped(signs),
            _moments=None if self._moments is None else self._moments.flipped(signs),
        )
        return copy.deepcopy(flipped)  # or the two results would share their names and means

    @property
    def _weights(self) -> np.ndarray | None:
        return self._design.weights

    def _new_covariates(self, covariates: Array | None, rows: Matrix) -> np.ndarray | None:
        if self._design.covariates is not None:
            return self._design.covariates.of_new_rows(covariates, rows)
        if covariates is not None:
            raise InputError("The fit has no covariates. Leave them out here, or give them to cc or rcc too.")
        return None

    def _variate_moments(self) -> VariateMoments:
        if self._moments is not None:
            return self._moments
        if self._complete_rows < len(self.scores.xscores):
            warn(
                "An earlier release stored this fit without all that its missing values call for, so "
                "similarities and predictions are approximate. Fit it again for exact ones."
            )
        u, v, x_u, y_u, x_v, y_v = (self.scores[key].to_numpy() for key in self.scores)
        return moments_of_scores(u, v, [x_u, x_v], [y_u, y_v], self._y.sd)

    def _score_correlations(self) -> np.ndarray:
        """The actual correlation of each pair of variates."""
        if self._moments is not None:
            return self._moments.pair_cor.copy()
        return paired_correlations(self.scores.xscores.to_numpy(), self.scores.yscores.to_numpy())

    def _require_rows(self, purpose: str) -> None:
        """Refuse a fit that was made from a covariance matrix. `purpose` names what needs the rows."""
        if not len(self.scores.xscores):
            raise InputError(
                f"{purpose} needs the rows and their means, and this fit was made from a covariance matrix. "
                "Fit the data with cc, or multiply centred rows by xcoef and ycoef (standardized rows, "
                "if the matrix held correlations)."
            )

    def _similarity_factors(self, comp: Components | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        return super()._similarity_factors(range(1, self.ncomp + 1) if comp is None else comp)

    def _bisector_loadings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        moments = self._variate_moments()
        x, y = moments.x_bisector, moments.y_bisector
        return by_dimension(x, self.xcoef.index), by_dimension(y, self.ycoef.index)

    def _rank(self) -> int:
        return rank_of(self.cor.to_numpy()) if self._design.rank is None else self._design.rank

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return ("xcoef", "ycoef", *(f"scores${key}" for key in self.scores))

    def _arbitrary_columns(self) -> tuple[int, ...]:
        return tuple(range(self._rank(), len(self.cor)))

    def _sections(self) -> list[Section]:
        return fit_sections(self)

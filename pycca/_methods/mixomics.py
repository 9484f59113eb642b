"""A fit under the names of mixOmics's ``rcc``, to read and to compare with a saved one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycca._methods.cca_design import Design
from pycca._methods.scores import Scores, Training
from rcompat._base.alignment import Alignment, Ruling
from rcompat._base.numbering import guarded
from rcompat._base.result import Result
from rcompat._r.values import Attributed

_UNCENTRED = "mixOmics takes it from data that are not centred; ours is prop_expl_var"
_SKIPPED = {
    "X": "only echoes the data",
    "Y": "only echoes the data",
    "ncomp": "only echoes R's call; that many dimensions are compared",
    "names": "the labels are compared in the loadings and the variates",
    "explained_variance": _UNCENTRED,
    "prop_expl_var": _UNCENTRED,
}


@dataclass(frozen=True, eq=False, repr=False)
class BySet(Result):
    """A table for each set: ``res.variates.X`` or ``res["variates"]["X"]``."""

    X: Any
    Y: Any


@dataclass(frozen=True, eq=False, repr=False)
class _AsInMixOmics(Result):
    fields: dict[str, Any]
    arbitrary: tuple[int, ...]

    def _as_r(self) -> Any:
        return self.fields

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return ("loadings$X", "loadings$Y", "variates$X", "variates$Y")

    def _arbitrary_columns(self) -> tuple[int, ...]:
        return self.arbitrary


class MixOmicsFields(Result):
    """The fields of mixOmics's result, as views of those of a `CCAResult`. `keys` does not list them."""

    cor: pd.Series
    xcoef: pd.DataFrame
    ycoef: pd.DataFrame
    scores: Scores
    lambda1: float
    lambda2: float
    _x: Training
    _y: Training
    _design: Design

    @property
    def method(self) -> str:
        """``"ridge"``, which includes penalties of 0, or ``"shrinkage"``."""
        return self._design.method

    @property
    def ncomp(self) -> int:
        """The number of dimensions in `variates`, `loadings` and `prop_expl_var`."""
        return self._design.ncomp or min(2, len(self.cor))

    @property
    def lambda_(self) -> pd.Series:
        """mixOmics's ``lambda``, also read as ``res["lambda"]``: `lambda1` and `lambda2`."""
        return pd.Series({"lambda1": self.lambda1, "lambda2": self.lambda2})

    @property
    def variates(self) -> BySet:
        """mixOmics's ``variates``: the first `ncomp` columns of the scores, as ``.X`` and ``.Y``."""
        return self._leading(self.scores.xscores, self.scores.yscores)

    @property
    def loadings(self) -> BySet:
        """mixOmics's ``loadings``, which are no correlations: the first `ncomp` columns of coefficients."""
        return self._leading(self.xcoef, self.ycoef)

    @property
    def prop_expl_var(self) -> BySet:
        """The share of each set's total variance that its own variates explain, one at a time.

        mixOmics does not centre the data for this, and so gives other numbers.
        """
        own = self._leading(self.scores.corr_X_xscores, self.scores.corr_Y_yscores)
        pairs = (own.X, self._x.sd**2), (own.Y, self._y.sd**2)
        return BySet(*(guarded((table**2).mul(var / var.sum(), axis=0).sum()) for table, var in pairs))

    def _leading(self, *tables: pd.DataFrame) -> BySet:
        return BySet(*(guarded(table.iloc[:, : self.ncomp].copy()) for table in tables))

    def _further_keys(self) -> dict[str, str]:
        same = ("method", "ncomp", "variates", "loadings", "prop_expl_var")
        return super()._further_keys() | {"lambda": "lambda_"} | {name: name for name in same}

    def _aligned_with(self, theirs: Any) -> Alignment | None:
        saved = theirs.value if isinstance(theirs, Attributed) else theirs
        if not isinstance(saved, Mapping) or not {"loadings", "variates", "ncomp"} <= saved.keys():
            return None
        k = int(np.asarray(saved["ncomp"]).item())
        fields = {name: self[name] for name in ("method", "cor", "lambda") if name in saved}
        fields["loadings"] = {"X": self.xcoef.iloc[:, :k], "Y": self.ycoef.iloc[:, :k]}
        fields["variates"] = {"X": self.scores.xscores.iloc[:, :k], "Y": self.scores.yscores.iloc[:, :k]}
        rulings = {name: Ruling("skipped", why) for name, why in _SKIPPED.items() if name in saved}
        return Alignment(
            _AsInMixOmics(fields, tuple(j for j in self._arbitrary_columns() if j < k)), {}, rulings
        )

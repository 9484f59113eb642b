"""Results of R's CCA and mixOmics packages, as far as the plots need them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.moments import pairwise_cor
from pycca._inputs.components import Components
from pycca._inputs.saved import Fields, Kind, is_from_r, saved_fields
from pycca._methods.labels import by_dimension, dimensions, per_dimension
from pycca._methods.matcor import MatcorResult
from pycca._methods.scores import Scores
from pycca._methods.tuning_result import RegulResult
from pycca._methods.two_sets import TwoSetFit
from rcompat._base.checks import check_result
from rcompat._base.errors import InputError

_FIT = Kind("cc or rcc", ({"cor", "scores"}, {"cor", "variates", "X", "Y"}, {"u", "v", "cors"}))
_SURFACE = Kind("estim.regul or tune.rcc", ({"grid1", "grid2", "mat"},))
_MATCOR = Kind("matcor", ({"Xcor", "Ycor", "XYcor"},))
_OR_SAVED = ", or the path of a file in which R saved one"


@dataclass(frozen=True, eq=False, repr=False)
class SavedFit(TwoSetFit):
    """A fit by R's ``CCA::cc`` or ``CCA::rcc``."""

    cor: pd.Series
    scores: Scores


@dataclass(frozen=True, eq=False, repr=False)
class SavedMixOmicsFit(SavedFit):
    """A fit by ``mixOmics::rcc``. It holds the data, and by default is drawn on all its components."""

    _bisectors: tuple[pd.DataFrame, pd.DataFrame]

    def _bisector_loadings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return self._bisectors

    def _similarity_factors(self, comp: Components | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        return self._bisectors if comp is None else super()._similarity_factors(comp)


def as_fit(res: Any) -> TwoSetFit:
    """A fit of ours, or one from R."""
    if not is_from_r(res):
        return check_result(res, TwoSetFit, "res", "cc, rcc or pma.CCA, or R's saved cc or rcc")
    fields = saved_fields(res, "res", _FIT)
    if fields.get("cor") is None:
        raise InputError(
            f"{fields.source} is a fit of PMA, which keeps no scores. pma.plt_weights draws its weights; for "
            "this plot, fit the data with pma.CCA."
        )
    return _mixomics_fit(fields) if fields.get("scores") is None else _cca_fit(fields)


def as_surface(estim: Any) -> RegulResult:
    """A cross-validation surface of ours, or one from R."""
    if not is_from_r(estim):
        return check_result(estim, RegulResult, "estim", f"estim_regul or tune{_OR_SAVED}")
    fields = saved_fields(estim, "estim", _SURFACE)
    grid1, grid2 = (fields.numbers(name).ravel() for name in ("grid1", "grid2"))
    best = ["opt.lambda1", "opt.lambda2", "opt.score"]
    if fields.get(best[0]) is None:
        best = ["lambda1", "lambda2", "CVscore"]
    lambda1, lambda2, score = map(fields.number, best)
    return RegulResult(
        lambda1=lambda1,
        lambda2=lambda2,
        CVscore=score,
        grid1=grid1,
        grid2=grid2,
        mat=pd.DataFrame(fields.matrix("mat", len(grid1), len(grid2)), grid1, grid2),
        score="invariant" if str(fields.get("score")) == "invariant" else "r",
        notes=(),
    )


def as_matcor(correl: Any) -> MatcorResult:
    """Correlation matrices of ours, or from R."""
    if not is_from_r(correl):
        return check_result(correl, MatcorResult, "correl", f"matcor{_OR_SAVED}")
    fields = saved_fields(correl, "correl", _MATCOR)
    x, y = (_variables(fields, name) for name in ("Xcor", "Ycor"))
    both = x.append(y)
    if isinstance(x, pd.RangeIndex) and isinstance(y, pd.RangeIndex):
        both = dimensions(len(both))
    tables = [
        pd.DataFrame(fields.matrix(name, len(labels), len(labels)), labels, labels)
        for name, labels in (("Xcor", x), ("Ycor", y), ("XYcor", both))
    ]
    return MatcorResult(*tables)


def _cca_fit(fields: Fields) -> SavedFit:
    n, k = fields.matrix("scores$xscores").shape
    units = _units(fields, "scores$xscores", "names$ind.names")
    tables = {
        name: by_dimension(fields.matrix(f"scores${name}", n, k), units) for name in ("xscores", "yscores")
    }
    for matrix in "XY":
        labels = _variables(fields, f"scores$corr.{matrix}.xscores", f"names${matrix}names")
        for variates in ("xscores", "yscores"):
            loadings = fields.matrix(f"scores$corr.{matrix}.{variates}", len(labels), k)
            tables[f"corr_{matrix}_{variates}"] = by_dimension(loadings, labels)
    return SavedFit(per_dimension(fields.numbers("cor").ravel()), Scores(**tables))


def _mixomics_fit(fields: Fields) -> SavedMixOmicsFit:
    u = fields.matrix("variates$X")
    v = fields.matrix("variates$Y", *u.shape)
    units = _units(fields, "variates$X", "names$sample")
    tables, bisectors = {"xscores": by_dimension(u, units), "yscores": by_dimension(v, units)}, []
    for matrix in "XY":
        data, table = fields.matrix(matrix, len(u)), fields.get(matrix)
        is_named = isinstance(table, pd.DataFrame) and not isinstance(table.columns, pd.RangeIndex)
        labels = table.columns if is_named else dimensions(data.shape[1])
        with_u, with_v, with_both = np.hsplit(pairwise_cor(data, np.hstack([u, v, u + v])), 3)
        tables[f"corr_{matrix}_xscores"] = by_dimension(with_u, labels)
        tables[f"corr_{matrix}_yscores"] = by_dimension(with_v, labels)
        bisectors.append(by_dimension(with_both, labels))
    cor = per_dimension(fields.numbers("cor").ravel())
    return SavedMixOmicsFit(cor, Scores(**tables), (bisectors[0], bisectors[1]))


def _variables(fields: Fields, path: str, names: str = "") -> pd.Index:
    labels = fields.labels(path, names)
    return dimensions(len(fields.matrix(path))) if labels is None else labels


def _units(fields: Fields, path: str, names: str) -> pd.Index:
    """R's own numbers are text, like its names, so that they never contradict pandas' count from 0."""
    table = fields.get(path)
    if isinstance(table, pd.DataFrame) and table.columns.equals(dimensions(table.shape[1])):
        return table.index  # only our own to_dict() numbers the columns so
    return _variables(fields, path, names).astype(str)

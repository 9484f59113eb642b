"""The result of pma.CCA."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.moments import uncorrelating
from pycca._inputs.components import Components, as_components
from pycca._methods.scores import Scores, Training
from pycca._methods.sparse.as_in_r import opening_lines, room_for_r, selected_lines, sign_lines, vector_line
from pycca._methods.sparse.new_rows import variates_of
from pycca._methods.two_sets import TwoSetFit
from rcompat._base.checks import check_flag
from rcompat._base.errors import InputError
from rcompat._base.result import Section, r_field
from rcompat._base.tidy import tidy_matrix
from rcompat._base.types import Array
from rcompat._r.values import Attributed, label_text


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SparseFit(TwoSetFit):
    """The result of `CCA`. Components are numbered from 1: ``out.u[1]``, ``out.cors[1]``.

    Attributes
    ----------
    u, v : DataFrame
        The weights of x and of z, variables by components. They apply to standardized variables, unless
        `standardize` was false.
    d, cors : Series
        The criterion u'X'Zv, less the part of the earlier components; and the correlation of Xu with Zv.
    v_init : DataFrame
        Where v started.
    xnames, znames, typex, typez, penaltyx, penaltyz, K, niter, upos, uneg, vpos, vneg
        The arguments, as in R.
    converged, iterations : Series
        Whether v had stopped moving, and after how many iterations the fit ended.
    starts : DataFrame
        The value of `d` that each start reached. Start 1 is R's.
    scores : Scores
        The centred variates and the loadings, as for `pycca.cc`, with z as Y.
    notes : tuple of str
    """

    u: pd.DataFrame = r_field()
    v: pd.DataFrame = r_field()
    d: pd.Series = r_field()
    xnames: list[Any] | None = r_field()
    znames: list[Any] | None = r_field()
    typex: str = r_field(default="standard")
    typez: str = r_field(default="standard")
    penaltyx: float = r_field()
    penaltyz: float = r_field()
    K: int = r_field()
    niter: int = r_field()
    upos: bool = r_field()
    uneg: bool = r_field()
    vpos: bool = r_field()
    vneg: bool = r_field()
    v_init: pd.DataFrame = r_field("v.init")
    cors: pd.Series = r_field()
    converged: pd.Series
    iterations: pd.Series
    starts: pd.DataFrame
    scores: Scores
    notes: tuple[str, ...] = field()
    _x: Training
    _z: Training
    _noise: tuple[int, ...]

    def transform(self, x: Array | None = None, z: Array | None = None) -> Any:
        """The variates of new rows, centred and scaled as the rows of the fit were.

        Columns are matched by name where both sides have names. A missing value counts as the mean.

        Returns
        -------
        DataFrame, or a pair of them if both `x` and `z` are given
        """
        given = [(self._x, x, "x", self.u), (self._z, z, "z", self.v)]
        scores = [
            variates_of(data, name, side, weights) for side, data, name, weights in given if data is not None
        ]
        if not scores:
            raise InputError("transform needs new rows of x, of z, or of both.")
        return tuple(scores) if len(scores) == 2 else scores[0]

    def tidy(self) -> pd.DataFrame:
        """A row for each weight but the zeros: ``dimension``, the variable's ``term``, ``label`` u or v."""
        table = pd.concat([tidy_matrix(self[key], "term", "dimension", label=key) for key in "uv"])
        return table[table.estimate != 0].reset_index(drop=True)

    def print(self, verbose: bool = False) -> None:
        """R's ``print(out, verbose = TRUE)``, which also lists the selected variables with their weights."""
        print("\n".join(self._lines(check_flag(verbose, "verbose"))))

    def _lines(self, verbose: bool) -> list[str]:
        lines = [
            *opening_lines("CCA", len(self.scores.xscores), x=len(self.u), z=len(self.v)),
            "",
            vector_line("Num non-zeros u's: ", (self.u != 0).sum(), end=" "),
            vector_line("Num non-zeros v's: ", (self.v != 0).sum(), end=" "),
            f"Type of x:  {self.typex} ",
            f"Type of z:  {self.typez} ",
            vector_line("Penalty for x: L1 bound is ", [self.penaltyx], end=" "),
            vector_line("Penalty for z: L1 bound is ", [self.penaltyz], end=" "),
            *sign_lines(self),
            vector_line("Cor(Xu,Zv): ", self.cors),
        ]
        for k in self.u.columns if verbose else ():
            lines += ["", f" Component  {k} :", "", *selected_lines("Row", self.u[k], self.xnames)]
            lines += ["", *selected_lines("Column", self.v[k], self.znames)]
        return [*lines, *([""] if self.notes else []), *self.notes]

    def _sections(self) -> list[Section]:
        return ["\n".join(self._lines(verbose=False))]

    def _similarity_factors(self, comp: Components | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Sparse components correlate, so a plain sum over them would count what they share several times."""
        x, y = (factor.fillna(0.0) for factor in super()._similarity_factors(comp))
        bisectors = (self.scores.xscores + self.scores.yscores)[x.columns].to_numpy()
        turn = pd.DataFrame(uncorrelating(bisectors), x.columns, x.columns)
        return x @ turn, y @ turn

    def _selected(self, comp: Components | None) -> tuple[np.ndarray, np.ndarray]:
        chosen = as_components(comp, self.K)
        return self.u[chosen].to_numpy().any(axis=1), self.v[chosen].to_numpy().any(axis=1)

    def _as_r(self) -> Any:
        values = super()._as_r()
        values |= {key: values[key].to_numpy() for key in ("u", "v", "d", "v.init", "cors")}
        for key in ("xnames", "znames"):
            names = values.pop(key) if values[key] is None else values[key]
            values |= {} if names is None else {key: np.array([label_text(name) for name in names])}
        return Attributed(values, {"class": "CCA"})

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return () if self.upos or self.uneg or self.vpos or self.vneg else ("u", "v")

    def _arbitrary_columns(self) -> tuple[int, ...]:
        return self._noise

    def _own_signs(self) -> tuple[str, ...]:
        return ("v.init",)

    def _solver_slack(self) -> dict[str, np.ndarray]:
        slack = {key: room_for_r(self[key], self._noise) for key in ("u", "v", "cors")}
        slack["v.init"] = room_for_r(self.v_init, self._noise, size=0)
        return slack | {"d": room_for_r(self.d, self._noise, size=self.d.abs().to_numpy())}

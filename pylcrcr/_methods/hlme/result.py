"""The result of `hlme`."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.fit.summary import fit_notes, note_lines
from pylcrcr._methods.hlme.alignment import aligned_fit
from pylcrcr._methods.hlme.solution import Solution
from pylcrcr._methods.hlme.summary import HlmeSummary, heading, summarize, tidy_vector
from rcompat._base.alignment import Alignment
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Section, r_field
from rcompat._r.values import Attributed, DataFrame

NOT_FITTED = "The model was evaluated at B, and not fitted."
BELOW_THE_SEARCH = "From B the log-likelihood reaches"


class Setting(NamedTuple):
    """What a result takes from the call, beside the model."""

    call: dict[str, str]
    dropped: np.ndarray  # the positions of the incomplete rows
    times: pd.Series | None  # the column var_time, for every row
    data: pd.DataFrame | None


@dataclass(frozen=True, eq=False, repr=False)
class Hlme(NumberedResult):
    """A latent class linear mixed model, with the fields of lcmm's ``hlme``. Classes are numbered from 1.

    It holds the data that it was made from, and so does its pickle.

    Attributes
    ----------
    ns, ng : int
        The numbers of subjects and classes.
    loglik, AIC, BIC : float
    best : Series
        The log odds of each class against the last, the fixed effects, the covariance matrix of the random
        effects (``varcov``, its lower triangle by rows), with `nwg` each class's multiplier of their standard
        deviations (``varprop``), and the residual standard deviation (``stderr``). As in R, a name may occur
        twice.
    V : ndarray
        The lower triangle of `vcov`, by rows.
    cholesky : ndarray
        The lower triangle of the Cholesky factor of ``varcov``, by rows.
    conv : int
        1 at a maximum, and otherwise 2.
    niter : int
        Newton steps of the best start.
    gconv : ndarray
        What one more would change: the parameters (as a sum of squares), the log-likelihood, and lcmm's
        criterion on the derivatives.
    pprob : DataFrame
        Each subject's most probable ``class``, and its probabilities ``prob1``, ``prob2`` and so on.
    pred : DataFrame
        For each row used, sorted by subject and with the index of the data: the marginal and subject-specific
        predictions and residuals (``pred_m``, ``resid_m``, ``pred_ss``, ``resid_ss``), ``obs``, and both
        predictions in each class.
    predRE : DataFrame or None
        Each subject's predicted random effects.
    varRE : ndarray or None
        With one class, the triangle of their covariance matrix given the responses, subject after subject.
    N : ndarray
        How many of `best` are log odds, fixed effects, ``varcov`` and ``varprop``; and a 0 for ``cor``.
    Xnames, Xnames2 : list of str
        The columns of the model, and the variables that they are made of.
    idea0, idprob0, idg0, idcor0 : ndarray
        For each of `Xnames`: whether it is in ``random``; in ``classmb``; in ``fixed`` (1) and ``mixture``
        (2); and 0.
    idiag : int
    call : str
    na_action : ndarray or None
        The incomplete rows, counted from 1 within ``subset``.
    data : DataFrame or None
    var_time : column name or None
    fit : Fit
        The same model as `lcrcr` gives it, for `drop1`, `bootstrap_lrt` and the plots. Its segments are
        these classes.
    """

    ns: int = r_field()
    ng: int = r_field()
    idea0: np.ndarray = r_field()
    idprob0: np.ndarray = r_field()
    idg0: np.ndarray = r_field()
    idcor0: np.ndarray = r_field()
    loglik: float = r_field()
    best: pd.Series = r_field()
    V: np.ndarray = r_field()
    gconv: np.ndarray = r_field()
    conv: int = r_field()
    call: str = r_field()
    niter: int = r_field()
    N: np.ndarray = r_field()
    idiag: int = r_field()
    pred: pd.DataFrame = r_field()
    pprob: pd.DataFrame = r_field()
    predRE: pd.DataFrame | None = r_field()
    varRE: np.ndarray | None = r_field()
    Xnames: list[str] = r_field()
    Xnames2: list[str] = r_field()
    cholesky: np.ndarray = r_field()
    na_action: np.ndarray | None = r_field("na.action")
    AIC: float = r_field()
    BIC: float = r_field()
    data: pd.DataFrame | None = r_field()
    var_time: Hashable = r_field("var.time")
    fit: Fit = field(kw_only=True)
    _solution: Solution = field(kw_only=True)
    _setting: Setting = field(kw_only=True)
    _notes: tuple[str, ...] = field(kw_only=True)

    def summary(self) -> HlmeSummary:
        """The estimates with their standard errors and Wald tests, which print as lcmm's do."""
        return summarize(self._solution, heading(self, self._solution), self.notes)

    def coef(self) -> pd.Series:
        """`best`, with the Cholesky factor in the place of ``varcov``."""
        return pd.Series(self._solution.vector, self._solution.labels("cholesky"), copy=True)

    def vcov(self) -> pd.DataFrame:
        """The covariance matrix of `coef`, from the exact observed information; lcmm's ``VarCov``.

        It is NaN for a parameter that the data do not determine, and wholly unless `conv` is 1.
        """
        labels = self._solution.labels("cholesky")
        return pd.DataFrame(self._solution.covariance(), labels, labels)

    def fitted(self) -> pd.Series:
        """The column ``pred_ss`` of `pred`."""
        return pd.Series(
            self.pred["pred_ss"].to_numpy(copy=True), self.pred.index.copy(deep=True), name="pred_ss"
        )

    def residuals(self) -> pd.Series:
        """The column ``resid_ss`` of `pred`."""
        return (self.pred["obs"].to_numpy() - self.fitted()).rename("resid_ss")

    def tidy(self) -> pd.DataFrame:
        """A row for each element of `coef`, with its standard error and, for a coefficient, its Wald test."""
        return tidy_vector(self._solution)

    def _as_r(self) -> Any:
        return self._as_r_at(self._solution)

    def _as_r_at(self, solution: Solution) -> Attributed:
        """R's list, with the numbers that the model has at `solution`."""
        fields: dict[str, Any] = {key: self[key] for key in self if key != "fit"}
        fields |= solution.estimates() | {"call": self._setting.call, "pred": _pred(solution, self._setting)}
        for key in ("pred", "pprob", "predRE", "data"):
            fields[key] = None if fields[key] is None else DataFrame(fields[key].reset_index(drop=True))
        return Attributed(fields, {"class": "hlme"})

    def _aligned_with(self, theirs: Any) -> Alignment | None:
        return aligned_fit(self._solution, self._as_r_at, theirs)

    def _write_notes(self) -> Iterator[str]:
        return iter(self._notes)

    def _sections(self) -> list[Section]:
        return [*heading(self, self._solution), *note_lines(self.notes)]


def hlme_result(
    solution: Solution, fit: Fit, setting: Setting, remarks: list[str], evaluated: bool = False
) -> Hlme:
    """Label a solution. If it was only `evaluated` at the user's values, the flags of `fit` say nothing."""
    layout, names = solution.layout, solution.covariates

    def among(chosen: list[str]) -> np.ndarray:
        return np.isin(names.every, chosen).astype(int)

    notes = [NOT_FITTED] if evaluated else [*fit_notes(fit), *remarks]
    return Hlme(
        **solution.estimates(),
        ns=fit.n_subjects,
        ng=layout.n_classes,
        idea0=among(names.random),
        idprob0=among(names.classmb),
        idg0=among(names.fixed) + among(names.mixture),
        idcor0=among([]),
        gconv=solution.uncertainty.next_step(),
        conv=1 if solution.converged else 2,
        call=f"hlme({', '.join(f'{name} = {text}' for name, text in setting.call.items())})",
        niter=int(fit.starts["iterations"].iloc[fit.starts["best"].argmax()]),
        N=np.array([*layout.counts, 0]),
        idiag=int(layout.idiag),
        pred=_pred(solution, setting),
        Xnames=list(names.every),
        Xnames2=["intercept", *names.variables],
        na_action=setting.dropped + 1 if len(setting.dropped) else None,
        data=setting.data,
        var_time=None if setting.times is None else setting.times.name,
        fit=fit,
        _solution=solution,
        _setting=setting,
        _notes=tuple(notes),
    )


def _pred(solution: Solution, setting: Setting) -> pd.DataFrame:
    rows = solution.problem.rows
    table = solution.predictions(rows)
    if setting.times is not None:
        times = setting.times.array[table.index.to_numpy()]
        table.insert(table.shape[1], setting.times.name, times, allow_duplicates=True)
    return with_row_labels(table, rows.index)


def with_row_labels(table: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """Label rows by their positions in `index`. pandas cannot merge or group by a name that both have."""
    names = [None if name in list(table.columns) else name for name in index.names]
    return table.set_axis(index[table.index].set_names(names))

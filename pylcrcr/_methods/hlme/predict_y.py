"""`predictY`: the mean trajectory of each class, or the subjects' own."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.lcmm.accuracy import hessian_error
from pylcrcr._core.lcmm.classification import closest_order
from pylcrcr._inputs.lcmm_arguments import incomplete_rows
from pylcrcr._inputs.lcmm_model import LCMM_KEYWORDS
from pylcrcr._inputs.model import Rows, with_subject
from pylcrcr._methods.fit.summary import note_lines
from pylcrcr._methods.hlme.alignment import numbers_like, order_ruling, r_fields, reach
from pylcrcr._methods.hlme.result import Hlme, with_row_labels
from pylcrcr._methods.hlme.solution import Solution
from rcompat._base.alignment import Alignment
from rcompat._base.checks import check_flag, check_result
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame, column
from rcompat._base.keywords import spelled_as
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Frame
from rcompat._base.wording import counted
from rcompat._r.values import Attributed, DataFrame

_Z = 1.96  # lcmm's, to these digits
_LEARNT_BASIS = re.compile(r"\b(ns|bs|scale|poly(?!\(.*raw))\(")


@dataclass(frozen=True, eq=False, repr=False)
class PredictY(NumberedResult):
    """The result of `predictY`. It holds the fit's data, and so does its pickle.

    Attributes
    ----------
    pred : DataFrame
        For each complete row of ``newdata``, under its index: ``Ypred_class1``, ``Ypred_class2`` and so on,
        or ``Ypred`` for one class. With ``draws`` the same names follow, after ``lower.`` and ``upper.``.
        With ``marg=False`` the rows are sorted by subject, and hold the subject, ``pred_ss``, and
        ``pred_ss1`` and so on for each class.
    times : DataFrame or None
        The column ``var_time`` of those rows; None with ``marg=False``.
    """

    pred: pd.DataFrame
    times: pd.DataFrame | None
    _solution: Solution
    _rows: Rows
    _draws: bool

    def tidy(self) -> pd.DataFrame:
        """The ``estimate`` for each ``row`` and class (``segment``), with its limits if there are any."""
        ng, n_rows = self._solution.layout.n_classes, len(self.pred)
        values = (self.pred.iloc[:, 2:] if self.times is None else self.pred).to_numpy(float)
        parts = dict(zip(("estimate", "lower", "upper"), values.T.reshape(-1, ng * n_rows), strict=False))
        rows = self.pred.index.take(np.tile(np.arange(n_rows), ng))
        return tidy_table(row=rows, segment=np.repeat(self._solution.classes, n_rows), **parts)

    def _as_r(self) -> Any:
        return self._r_list(self.pred)

    def _r_list(self, pred: pd.DataFrame) -> Attributed:
        table = pred.reset_index(drop=True)
        times = np.nan if self.times is None else DataFrame(self.times.reset_index(drop=True))
        fields = {"pred": DataFrame(table) if self.times is None else table, "times": times}
        return Attributed(fields, {"class": "predictY"})

    def _aligned_with(self, theirs: Any) -> Alignment | None:
        solution, marg, ng = self._solution, self.times is not None, self._solution.layout.n_classes
        numbers = slice(0 if marg else 1, None)

        def table(at: Solution) -> pd.DataFrame:
            return _marginal(at, self._rows, self._draws) if marg else _specific(at, self._rows)

        given = numbers_like(r_fields(theirs).get("pred"), self.pred, numbers)
        if given is None:
            return None
        by_class = slice(0, ng) if marg else slice(1, None)
        order = closest_order(self.pred.iloc[:, numbers].to_numpy(float)[:, by_class], given[:, by_class])
        solution = solution.at(solution.pieces.reordered(order))
        ours, slack = table(solution), reach(solution, lambda at: table(at).iloc[:, numbers].to_numpy(float))
        if self._draws:
            slack[:, ng:] += np.tile(_band_error(solution, self._rows), 2)
        paths = {f"pred${name}": slack[:, j] for j, name in enumerate(ours.columns[numbers])}
        return Alignment(self._r_list(ours), {"pred": slack} if marg else paths, order_ruling(order))

    def _write_notes(self) -> Iterator[str]:
        if dropped := len(self._rows.index) - len(self._rows.kept):
            yield f"Left out as incomplete: {counted(dropped, 'row')} of newdata."
        if any(_LEARNT_BASIS.search(name) for name in self._solution.covariates.fixed):
            yield (
                "Splines, polynomials and scale() keep the knots and centres of the fit. lcmm works them out "
                "afresh on newdata, so its predictions can differ, and are then wrong."
            )

    def _sections(self) -> list[Section]:
        times = [] if self.times is None else ["", "$times", self.times]
        return ["$pred", self.pred, *times, *note_lines(self.notes)]


def predictY(
    x: Hlme,
    newdata: Frame,
    var_time: Hashable = None,
    draws: bool = False,
    na_action: int = 1,
    marg: bool = True,
    subject: Hashable = None,
    *,
    ndraws: int | None = None,
) -> PredictY:
    """Predict the mean response of each class, as lcmm's ``predictY`` does for a fit of `hlme`.

    Parameters
    ----------
    x : Hlme
    newdata : DataFrame
        With the variables of ``fixed`` and ``random``.
    var_time : column name, optional
        The column to return as ``times``; by default the first.
    draws : bool
        Add pointwise 95% confidence bands: 1.96 standard errors of the mean to each side. As in lcmm, nothing
        is drawn.
    na_action : {1, 2}
        1 leaves incomplete rows out, and 2 refuses them.
    marg : bool
        False predicts each subject's own trajectory. `newdata` then needs the subject, the response and the
        variables of ``classmb`` too.
    subject : column name, optional
        With ``marg=False``, if it is not the fit's.
    ndraws : int, optional
        Has no effect, here or in lcmm.

    Returns
    -------
    PredictY

    Examples
    --------
    >>> from pylcrcr import hlme, load_carrots, predictY
    >>> m = hlme("Preference ~ sens2", random="~ 1", subject="Consumer", data=load_carrots())
    >>> predictY(m, {"sens2": [-2, 2]}, draws=True).pred.round(2)
       Ypred  lower.Ypred  upper.Ypred
    0   4.66         4.55         4.77
    1   4.94         4.83         5.05
    """
    solution, frame = check_result(x, Hlme, "x", "hlme")._solution, as_frame(newdata, "newdata")
    model, draws = solution.problem.model, check_flag(draws, "draws")
    if draws and not solution.converged:
        raise InputError(
            "draws=True needs the covariance of the estimates, and this fit is not at a maximum."
        )
    if check_flag(marg, "marg"):
        with spelled_as(LCMM_KEYWORDS):
            rows = model.encode(frame, (), by_subject=False)
        incomplete_rows(frame, rows.kept, na_action, "newdata")
        times = frame.iloc[:, :1] if var_time is None else column(frame, var_time, "var_time").to_frame()
        return PredictY(_marginal(solution, rows, draws), times.iloc[rows.kept].copy(), solution, rows, draws)
    if draws:
        raise InputError("As in lcmm, marg=False has no confidence bands. Leave draws or marg out.")
    if subject is not None:
        frame = frame.copy(deep=False)
        frame[model.subject] = column(with_subject(frame, subject), subject, "subject")
    for name in model.encoders["response"].levels:
        column(frame, name, "newdata")
    with spelled_as(LCMM_KEYWORDS):
        rows = model.encode(frame, ("response", "membership")).answered()
    incomplete_rows(frame, rows.kept, na_action, "newdata")
    if not len(rows.kept):
        raise InputError(f"marg=False needs the subjects' responses, and {model.response!r} is all missing.")
    pred = _specific(solution, rows)
    if subject is not None:
        pred = pred.rename(columns={model.subject: subject})
    return PredictY(with_row_labels(pred, rows.index), None, solution, rows, False)


def _marginal(solution: Solution, rows: Rows, draws: bool) -> pd.DataFrame:
    means = solution.class_means(rows)
    names = [f"Ypred_class{g}" for g in solution.classes] if len(solution.classes) > 1 else ["Ypred"]
    if draws:
        margin = _Z * np.linalg.norm(_mean_factors(solution, rows), axis=2).T
        means = np.hstack([means, means - margin, means + margin])
        names = [f"{side}{name}" for side in ("", "lower.", "upper.") for name in names]
    return pd.DataFrame(means, rows.index[rows.kept], names)


def _specific(solution: Solution, rows: Rows) -> pd.DataFrame:
    return solution.predictions(rows).iloc[:, [0, 3, *range(-len(solution.classes), 0)]]


def _mean_factors(solution: Solution, rows: Rows) -> np.ndarray:
    """Vectors whose lengths are the standard errors of the means: (classes, rows, directions)."""
    return np.asarray(
        solution.fixed_design(rows) @ solution.uncertainty.factor()[solution.layout.coef_places]
    )


def _band_error(solution: Solution, rows: Rows) -> np.ndarray:
    """How far the errors of lcmm's Hessian can move a band: (rows, classes)."""
    factors = _mean_factors(solution, rows)
    error = hessian_error(factors, solution.uncertainty.axes, solution.vector, solution.loglik)
    standard_error = np.linalg.norm(factors, axis=2)
    return np.asarray(_Z * (np.hypot(standard_error, error) - standard_error).T)

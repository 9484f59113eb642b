"""`summarytable`: several fits side by side."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.lcmm.accuracy import SINGLE_PRECISION_PI
from pylcrcr._core.lcmm.classification import class_sizes, closest_order, criteria
from pylcrcr._methods.fit.flags import SERIOUS
from pylcrcr._methods.fit.summary import note_lines
from pylcrcr._methods.hlme.alignment import numbers_like, order_ruling, reach
from pylcrcr._methods.hlme.result import BELOW_THE_SEARCH, NOT_FITTED, Hlme
from pylcrcr._methods.hlme.solution import Solution
from pylcrcr._methods.hlme.summary import table_lines
from rcompat._base.alignment import Alignment, Ruling
from rcompat._base.checks import check_choice, check_flag, check_result
from rcompat._base.errors import InputError
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_table
from rcompat._r.printing import r_column

_WHICH = ("G", "loglik", "conv", "npm", "AIC", "BIC", "SABIC", "entropy", "ICL", "ICL1", "ICL2", "%class")
_TIDY = {"n_segments": "G", "loglik": "loglik", "n_params": "npm", "aic": "AIC", "bic": "BIC"}


@dataclass(frozen=True, eq=False, repr=False)
class SummaryTable(NumberedResult):
    """The result of `summarytable`. ``["BIC"]`` reads a column of the table.

    It holds the fits' data, and so does its pickle.

    Attributes
    ----------
    table : DataFrame
        R's matrix, with a row for each fit. A class that a fit lacks has NaN.
    """

    table: pd.DataFrame
    _solutions: tuple[Solution, ...]
    _notes: tuple[str, ...] = ()

    def __getitem__(self, key: str) -> Any:
        return self.table[key].copy() if key in list(self.table.columns) else super().__getitem__(key)

    def tidy(self) -> pd.DataFrame:
        """Each fit's ``label``, size and criteria, whichever were asked for."""
        rows = pd.DataFrame([_row(solution) for solution in self._solutions])
        columns = {name: rows[own] for name, own in _TIDY.items()}
        return tidy_table(label=self.table.index, entropy=rows["entropy"], **columns)

    def _as_r(self) -> Any:
        return self.table

    def _aligned_with(self, theirs: Any) -> Alignment | None:
        given, columns = numbers_like(theirs, self.table), self.table.columns
        if given is None:
            return None

        def values(at: Solution, shift: float = 0) -> np.ndarray:
            return pd.Series(_row(at, shift)).reindex(columns).to_numpy(float)

        ours, slack, moves = self.table.astype(float), np.zeros(given.shape), []
        for i, solution in enumerate(self._solutions):
            shares = np.flatnonzero(columns.str.startswith("%class"))[: len(solution.classes)]
            if len(shares):
                order = closest_order(ours.to_numpy()[[i]][:, shares], given[[i]][:, shares])
                solution = solution.at(solution.pieces.reordered(order))
                ours.iloc[i] = values(solution)
                moves += [f"in {ours.index[i]} {ruling.note}" for ruling in order_ruling(order).values()]
            shifted = values(solution, solution.problem.panel.n_obs * SINGLE_PRECISION_PI)
            slack[i] = reach(solution, values) + np.nan_to_num(np.abs(shifted - values(solution)))
        rulings = {"class order": Ruling("reordered", "; ".join(moves))} if moves else {}
        return Alignment(ours, {"value": slack}, rulings)

    def _write_notes(self) -> Iterator[str]:
        return iter(self._notes)

    def _sections(self) -> list[Section]:
        cells = [[text.replace("NaN", "") for text in r_column(own, 7)] for _, own in self.table.items()]
        return ["\n".join(table_lines(self.table, cells)), *note_lines(self.notes)]


def summarytable(
    *models: Hlme,
    which: str | Sequence[str] = ("G", "loglik", "npm", "BIC", "%class"),
    display: bool = True,
    **named: Hlme,
) -> SummaryTable:
    """Compare fits of `hlme`, as lcmm's ``summarytable`` does.

    A note follows the table for each fit that may not be the highest maximum, or has a serious flag.
    Another says if the fits are not of the same responses, as when a covariate of one has missing values.

    Parameters
    ----------
    *models : Hlme
        As in R, a row takes the name of your variable. A fit that has none is ``model 1`` and so on.
    which : list of str
        The columns. With P parameters and N subjects:

        - ``"G"``, ``"loglik"``, ``"conv"``, ``"npm"``, ``"AIC"`` and ``"BIC"``;
        - ``"SABIC"``, which is BIC with (N + 2) / 24 for N;
        - ``"entropy"``, which is 1 if every subject's class is certain;
        - ``"ICL1"``, BIC plus the entropy of the posterior probabilities, and ``"ICL2"``, BIC less twice
          the sum of the logarithms of each subject's largest; ``"ICL"`` gives both;
        - ``"%class"``, the percentage of subjects in each class, which comes last.
    display : bool
        Print the table.
    **named : Hlme
        Further fits, under names of your choice.

    Returns
    -------
    SummaryTable

    Examples
    --------
    >>> from pylcrcr import hlme, load_carrots, summarytable
    >>> m1 = hlme("Preference ~ sens2", subject="Consumer", data=load_carrots())
    >>> m2 = hlme("Preference ~ sens2", "~ sens2", subject="Consumer", ng=2, data=load_carrots())
    >>> table = summarytable(m1, m2)
       G    loglik npm      BIC   %class1  %class2
    m1 1 -1916.430   3 3846.763 100.00000
    m2 2 -1873.552   6 3774.912  15.53398 84.46602
    """
    caller = sys._getframe(1)
    scopes = (caller.f_locals, caller.f_globals)
    fits = [*((_name_of(m, scopes) or f"model {i}", m) for i, m in enumerate(models, 1)), *named.items()]
    if not fits:
        raise InputError("summarytable needs at least one fit of hlme.")
    if any(isinstance(m, list | tuple) for m in models):
        raise InputError("summarytable takes each fit by itself. For a list, write summarytable(*fits).")
    solutions = tuple(check_result(m, Hlme, name, "hlme")._solution for name, m in fits)
    asked = [check_choice(name, "which", _WHICH) for name in ([which] if isinstance(which, str) else which)]
    columns = [each for name in asked for each in {"ICL": ["ICL1", "ICL2"], "%class": []}.get(name, [name])]
    if "%class" in asked:
        columns += [f"%class{g}" for g in max((solution.classes for solution in solutions), key=len)]
    table = pd.DataFrame([_row(solution) for solution in solutions], [name for name, _ in fits])
    notes = tuple(f"{name}: {text}" for name, m in fits for text in _doubts(m))
    if len({np.sort(solution.problem.rows.y).tobytes() for solution in solutions}) > 1:
        counts = ", ".join(f"{name} has {len(m.pred)}" for name, m in fits)
        notes += (
            f"The fits are not of the same responses ({counts}), so their criteria cannot be compared.",
        )
    result = SummaryTable(table[list(dict.fromkeys(columns))], solutions, notes)
    if check_flag(display, "display"):
        print(result)
    return result


def _doubts(m: Hlme) -> list[str]:
    """Those of a fit's notes that bear on the choice between fits."""
    flags = (f"{topic.capitalize()}:" for topic in (*SERIOUS, "search in doubt"))
    openings = (*flags, BELOW_THE_SEARCH, NOT_FITTED)
    return [note for note in m.notes if note.startswith(openings)]


def _name_of(value: object, scopes: Sequence[Mapping[str, Any]]) -> str | None:
    """The first variable that holds a value. A console keeps its last results under underscores."""
    names = (name for scope in scopes for name, held in scope.items() if held is value)
    return next((name for name in names if not name.startswith("_")), None)


def _row(solution: Solution, shift: float = 0) -> dict[str, float]:
    """Every column for one fit, with `shift` added to its log-likelihood."""
    posterior, loglik, size = solution.posterior, solution.loglik + shift, solution.layout.size
    row = {"G": len(solution.classes), "loglik": loglik, "conv": 1 if solution.converged else 2, "npm": size}
    shares = 100 * class_sizes(posterior) / len(posterior)
    return row | criteria(loglik, size, posterior) | {f"%class{g}": shares[g - 1] for g in solution.classes}

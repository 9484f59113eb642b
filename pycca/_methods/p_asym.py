"""p_asym: F tests of canonical correlations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pycca._core.f_tests import STATISTICS, bartlett, f_approximation, sequential
from pycca._inputs.matrices import as_matrix
from pycca._methods.labels import per_dimension
from rcompat._base.checks import check_choice, check_count, check_flag
from rcompat._base.errors import InputError, warn
from rcompat._base.numbering import NumberedResult, guarded
from rcompat._base.result import HypothesisTest, Section, r_field
from rcompat._base.tidy import tidy_tests
from rcompat._base.types import Array
from rcompat._r.printing import matrix_lines

_HEADINGS = {
    "Wilks": "Wilks' Lambda, using F-approximation (Rao's F):",
    "Hotelling": " Hotelling-Lawley Trace, using F-approximation:",
    "Pillai": " Pillai-Bartlett Trace, using F-approximation:",
    "Roy": " Roy's Largest Root, using F-approximation:",
    "Bartlett": "Wilks' Lambda, using Bartlett's chi-squared approximation:",
}


@dataclass(frozen=True, eq=False, repr=False)
class AsymResult(HypothesisTest, NumberedResult):
    """The result of `p_asym`. Entry k of each Series tests that correlations k onwards are all zero.

    For Bartlett's test `approx` is the chi-square, `df1` its degrees of freedom and `df2` NaN.
    """

    id: str = r_field()
    stat: pd.Series = r_field()
    approx: pd.Series = r_field()
    df1: pd.Series = r_field()
    df2: pd.Series = r_field()
    p_value: pd.Series = r_field("p.value")

    @property
    def pvalue(self) -> pd.Series:
        """The same as `p_value`."""
        return guarded(self.p_value.copy())

    def tidy(self) -> pd.DataFrame:
        """A row per test, by its first ``dimension``: `stat` is the ``estimate``, and F the ``statistic``."""
        more = {"dimension": self.stat.index, "estimate": self.stat, "df2": self.df2}
        return tidy_tests(self.id, self.approx, self.df1, self.p_value, **more)

    def _write_notes(self) -> Iterator[str]:
        if self.id == "Roy":
            yield "F statistic for Roy's Greatest Root is an upper bound."

    def _sections(self) -> list[Section]:
        columns = {key: self[key] for key in self if key != "id"}
        if self.id == "Bartlett":
            del columns["df2"]
        rows = [f"{k} to {len(self.stat)}: " for k in self.stat.index]
        footer = [f"\n {note}" for note in self.notes]
        return ["\n".join([_HEADINGS[self.id], *matrix_lines(columns, rows), *footer])]


def p_asym(rho: Array, N: int, p: int, q: int, tstat: str = "Wilks", *, verbose: bool = True) -> AsymResult:
    """Sequential F tests of classical canonical correlations, printed and returned as R's ``CCP::p.asym``.

    They assume normal data and no penalty. For a ridge fit use `permutation_test`.

    Parameters
    ----------
    rho : sequence of float
        All ``min(p, q)`` correlations, largest first, such as ``res.cor``.
    N, p, q : int
        The numbers of rows, of X variables and of Y variables. After covariates, `N` is the rows less
        their rank: ``res.n_effective``.
    tstat : {"Wilks", "Hotelling", "Pillai", "Roy", "Bartlett"}
        The last is not in R's function: the chi-square ``-(N - 1 - (p + q + 1) / 2) log(Wilks)`` of
        Bartlett (1941).
    verbose : bool
        Print the tests, as R does.

    Returns
    -------
    AsymResult

    Examples
    --------
    >>> from pycca import p_asym
    >>> test = p_asym([0.5, 0.2], 30, 2, 2)
    Wilks' Lambda, using F-approximation (Rao's F):
             stat   approx df1 df2    p.value
    1 to 2:  0.72 2.320647   4  52 0.06900764
    2 to 2:  0.96 1.125000   1  27 0.29824061
    """
    check_choice(tstat, "tstat", (*STATISTICS, "Bartlett"))
    n, p, q = check_count(N, "N", least=3), check_count(p, "p"), check_count(q, "q")
    values = as_matrix(np.atleast_1d(rho) if np.isscalar(rho) else rho, "rho").values.ravel()
    if len(values) != min(p, q):
        raise InputError(f"rho must hold all min(p, q) = {min(p, q)} correlations; it has {len(values)}.")
    if not ((values >= 0) & (values <= 1 + 1e-12)).all():
        raise InputError("rho must hold canonical correlations, each from 0 to 1 and none missing.")
    if (np.diff(values) > 1e-12).any():
        raise InputError("rho must be in decreasing order, as cc returns it.")
    if n <= p + q:
        warn(f"N = {n} rows are too few for {p} + {q} variables: the F approximations do not hold.")
    if tstat == "Roy" and p > q:
        warn(
            f"As in R, Roy's F takes q = {q} for its degrees of freedom, where the usual bound takes the "
            f"larger of p and q. Swap p and q for that bound."
        )
    result = asymptotic_tests(np.minimum(values, 1), n, p, q, tstat)
    if check_flag(verbose, "verbose"):
        print(result)
    return result


def asymptotic_tests(rho: np.ndarray, n: float, p: int, q: int, kind: str) -> AsymResult:
    """The tests of `p_asym` for checked arguments, without its printing."""
    stat = sequential(rho, "Wilks" if kind == "Bartlett" else kind)
    test = bartlett(stat, n, p, q) if kind == "Bartlett" else f_approximation(stat, kind, n, p, q)
    return AsymResult(kind, *(per_dimension(column) for column in (stat, *test)))

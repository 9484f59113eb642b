"""The mirror of R's ``stats::mantelhaen.test``."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pycmh import _ratios
from pycmh._analysis import analyse
from pycmh._design import Design, is_tally, table_design
from pycmh._exact import Conditional
from pycmh._margin import Floats
from pycmh._named import TAILS
from pycmh._results import Dropped
from pycmh._rstyle import match_arg, r_pvalue
from pycmh._samples import paired_variables, variables_design
from rcompat._checks import check_flag, check_level
from rcompat._errors import InputError
from rcompat._result import Result, Section, r_column, r_field, r_number
from rcompat._rvalues import Attributed

_EXACT = "Exact conditional test of independence in 2 x 2 x k tables"
_RELATION = {"two.sided": "not equal to", "less": "less than", "greater": "greater than"}
_ODDS_RATIO = "common odds ratio"
# R's uniroot stops within this distance of the odds ratio or of its reciprocal, whichever is below 1.
_UNIROOT_TOLERANCE = 2.0**-13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MantelHaenszelTest(Result):
    """R's ``htest`` list. A field that R leaves out for this kind of test is None.

    Attributes
    ----------
    statistic : float
        Chi-squared, or for the exact test S, the sum of the first cells.
    parameter : int or None
        The degrees of freedom.
    p_value : float
    conf_int : array of two, or None
    estimate, null_value : float or None
        The common odds ratio, and 1.
    alternative : str or None
    method, data_name : str
    conf_level : float or None
        In R, an attribute of ``conf.int``.
    dropped : Dropped
        Not in R.
    """

    statistic: float = r_field()
    parameter: int | None = r_field(default=None)
    p_value: float = r_field("p.value")
    conf_int: Floats | None = r_field("conf.int", default=None)
    estimate: float | None = r_field(default=None)
    null_value: float | None = r_field("null.value", default=None)
    alternative: str | None = r_field(default=None)
    method: str = r_field()
    data_name: str = r_field("data.name")
    conf_level: float | None = None
    dropped: Dropped

    def _statistic_name(self) -> str:
        if self.estimate is None:
            return "Cochran-Mantel-Haenszel M^2"
        return "S" if self.method == _EXACT else "Mantel-Haenszel X-squared"

    def _as_r(self) -> Attributed:
        fields = {key: value for key, value in super()._as_r().items() if value is not None}
        names = {
            "statistic": self._statistic_name(),
            "parameter": "df",
            "estimate": _ODDS_RATIO,
            "null.value": _ODDS_RATIO,
        }
        for key in names.keys() & fields.keys():
            fields[key] = pd.Series({names[key]: float(fields[key])})
        if self.conf_int is not None:
            fields["conf.int"] = Attributed(self.conf_int, {"conf.level": self.conf_level})
        return Attributed(fields, {"class": "htest"})

    def _solver_tolerances(self) -> dict[str, float]:
        """By field, the relative error that R's root finder may leave in its own answer."""
        if self.method != _EXACT or self.estimate is None or self.conf_int is None:
            return {}
        found = {"estimate": np.ravel(self.estimate), "conf.int": np.ravel(self.conf_int)}
        roots = {key: values[(values > 0) & (values < np.inf)] for key, values in found.items()}
        return {key: _UNIROOT_TOLERANCE * max(x.max(), 1 / x.max()) for key, x in roots.items() if len(x)}

    def _sections(self) -> list[Section]:
        df = "" if self.parameter is None else f", df = {self.parameter}"
        test = (
            f"{self._statistic_name()} = {r_number(self.statistic, 5)}{df}, p-value {r_pvalue(self.p_value)}"
        )
        lines = ["", f"\t{self.method}", "", f"data:  {self.data_name}", test]
        if self.conf_int is not None and self.estimate is not None and self.conf_level is not None:
            lines += [
                f"alternative hypothesis: true {_ODDS_RATIO} is {_RELATION[str(self.alternative)]} 1",
                f"{r_number(100 * self.conf_level)} percent confidence interval:",
                " " + " ".join(r_column(self.conf_int, 7)),
                "sample estimates:",
                f"{_ODDS_RATIO} ",
                f"{r_number(self.estimate):>{len(_ODDS_RATIO)}} ",
            ]
        return ["\n".join(lines), *self.dropped._lines()]


def mantelhaen_test(
    x: Any,
    y: Any = None,
    z: Any = None,
    alternative: str = "two.sided",
    correct: bool = True,
    exact: bool = False,
    conf_level: float = 0.95,
) -> MantelHaenszelTest:
    """R's ``mantelhaen.test``: two variables are independent within every stratum.

    Parameters
    ----------
    x : array or sequence
        Counts as rows x columns x strata. Or, with `y` and `z`, the row label of each observation.
    y, z : sequence, optional
        The column and the stratum of each observation.
    alternative : {"two.sided", "less", "greater"}
        The first letter is enough.
    correct : bool
        Correct for continuity, unless the total deviation is below 1/2.
    exact : bool
        Make the exact conditional test, and estimate by conditional maximum likelihood.
    conf_level : float
        As in R, the last four arguments apply only to 2 x 2 x K tables.

    Returns
    -------
    MantelHaenszelTest

    Notes
    -----
    The exact estimate and limits are found to full precision. R finds them, or their reciprocals, only to
    about 1e-4, so its fifth digit often differs.

    Examples
    --------
    >>> import numpy as np
    >>> from pycmh import mantelhaen_test
    >>> counts = np.dstack([[[16, 11], [5, 20]], [[12, 16], [7, 19]]])
    >>> round(mantelhaen_test(counts)["p.value"], 5)
    0.0073
    """
    alternative = match_arg(
        alternative.replace("-", ".") if isinstance(alternative, str) else alternative,
        "alternative",
        _RELATION,
    )
    correct, exact = check_flag(correct, "correct"), check_flag(exact, "exact")
    conf_level = check_level(conf_level)
    design, data_name = _read(x, y, z)
    common: dict[str, Any] = {"data_name": data_name, "dropped": design.dropped}
    form = analyse(design, None, None).required_form("general", "mantelhaen_test")
    if (len(design.row_labels), len(design.col_labels)) != (2, 2):
        statistic, df = float((form.standardized(design.layout) ** 2).sum()), form.inverse.rank
        pvalue = float(special.chdtrc(df, statistic))
        method = "Cochran-Mantel-Haenszel test"
        return MantelHaenszelTest(statistic=statistic, parameter=df, p_value=pvalue, method=method, **common)
    table, tail = _ratios.fourfold(design.layout), TAILS[alternative]
    if exact:
        fields = _exact(table, tail, conf_level)
    else:
        fields = _asymptotic(table, float(form.inverse.factor[0, 0]), tail, conf_level, correct)
    return MantelHaenszelTest(
        null_value=1.0, alternative=alternative, conf_level=conf_level, **fields, **common
    )


def _read(x: Any, y: Any, z: Any) -> tuple[Design, str]:
    if y is None and z is None:
        design = table_design(x, "x", like_r=True) if is_tally(x) or _is_table(x) else None
        if design is not None:
            return design, "x"
    elif y is not None and z is not None:
        variables = paired_variables(x=x, y=y, z=z)
        names = [
            str(default if v.name is None else v.name) for v, default in zip(variables, "xyz", strict=True)
        ]
        return variables_design(variables, like_r=True), " and ".join(names)
    raise InputError("Give x as a table of rows x columns x strata, or give all of x, y and z as labels.")


def _is_table(x: Any) -> bool:
    return len(x) > 0 and not np.isscalar(x[0]) if isinstance(x, list | tuple) else np.ndim(x) > 1


def _asymptotic(
    table: _ratios.Fourfold, deviation: float, tail: int, conf_level: float, correct: bool
) -> dict[str, Any]:
    excess = _ratios.excess(table)
    corrected = correct and abs(excess) >= 0.5
    z = math.copysign(abs(excess) - corrected / 2, excess) / deviation
    odds_ratio = _ratios.common_odds_ratio(table)
    lower, upper = odds_ratio.limits(conf_level if tail else (1 + conf_level) / 2)
    return {
        "statistic": z**2,
        "parameter": 1,
        "p_value": float(special.ndtr(-tail * z) if tail else special.chdtrc(1, z**2)),
        "conf_int": np.array([0.0 if tail < 0 else lower, np.inf if tail > 0 else upper]),
        "estimate": float(odds_ratio.estimate),
        "method": f"Mantel-Haenszel chi-squared test with{'' if corrected else 'out'} continuity correction",
    }


def _exact(table: _ratios.Fourfold, tail: int, conf_level: float) -> dict[str, Any]:
    conditional = Conditional(table)
    alpha = (1 - conf_level) / (1 if tail else 2)
    estimate, *limits = conditional.estimate_and_limits(alpha * (tail >= 0), alpha * (tail <= 0))
    return {
        "statistic": float(table.a.sum()),
        "p_value": conditional.pvalue(tail),
        "conf_int": np.array(limits),
        "estimate": estimate,
        "method": _EXACT,
    }

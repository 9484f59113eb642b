"""The mirror of R's ``stats::mantelhaen.test``."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from pycmh._core.arrays import Floats
from pycmh._core.exact import Conditional, support_size
from pycmh._core.mantel_haenszel import Fourfold, common_odds_ratio, fourfold, mantel_haenszel_deviate
from pycmh._inputs.choices import TAILS
from pycmh._inputs.dropped import Dropped
from pycmh._inputs.labelled_table import LabelledTable
from pycmh._inputs.long_data import is_tally, warn_of_bare_cells
from pycmh._inputs.samples import paired_variables, table_of_variables
from pycmh._inputs.scored_table import with_scores
from pycmh._inputs.tables import table_of_counts
from pycmh._methods.records import chi_squared
from pycmh._methods.running import required_statistic
from rcompat._base.checks import check_flag, check_level
from rcompat._base.errors import InputError, LimitError
from rcompat._base.result import HypothesisTest, Section, r_field
from rcompat._base.tidy import tidy_tests
from rcompat._base.types import Array
from rcompat._r.arguments import match_arg
from rcompat._r.printing import r_column, r_number, r_pvalue
from rcompat._r.values import Attributed

MAX_SUPPORT = 2_000_000

_EXACT = "Exact conditional test of independence in 2 x 2 x k tables"
_RELATION = {"two.sided": "not equal to", "less": "less than", "greater": "greater than"}
_ODDS_RATIO = "common odds ratio"
# R's uniroot stops within this distance of the odds ratio or of its reciprocal, whichever is below 1.
_UNIROOT_TOLERANCE = 2.0**-13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MantelHaenszelTest(HypothesisTest):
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

    @property
    def pvalue(self) -> float:
        """The same as `p_value`."""
        return self.p_value

    def tidy(self) -> pd.DataFrame:
        """The test as one row, with the odds ratio's ``estimate``, ``lower`` and ``upper`` if it has one."""
        lower, upper = (None, None) if self.conf_int is None else self.conf_int
        odds_ratio = {"estimate": self.estimate, "lower": lower, "upper": upper}
        return tidy_tests(self.method, self.statistic, self.parameter, self.p_value, **odds_ratio)

    def _write_notes(self) -> tuple[str, ...]:
        return self.dropped.notes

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

    def _solver_ranges(self) -> dict[str, tuple[Floats, Floats]]:
        if self.method != _EXACT or self.estimate is None or self.conf_int is None:
            return {}
        return {
            "estimate": _uniroot_range(np.ravel(self.estimate)),
            "conf.int": _uniroot_range(self.conf_int),
        }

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
        return ["\n".join(lines), *self.notes]


def _uniroot_range(odds_ratios: Floats) -> tuple[Floats, Floats]:
    """The least and the most that R may give for each of these. It needs no search for 0 and infinity."""
    with np.errstate(divide="ignore"):
        root = np.minimum(odds_ratios, 1 / odds_ratios)
        slack = np.where(root > 0, _UNIROOT_TOLERANCE, 0.0)
        below, above = np.maximum(root - slack, 0.0), root + slack
        return np.where(odds_ratios > 1, 1 / above, below), np.where(odds_ratios > 1, 1 / below, above)


def mantelhaen_test(
    x: Array,
    y: Array | None = None,
    z: Array | None = None,
    alternative: str = "two.sided",
    correct: bool = True,
    exact: bool = False,
    conf_level: float = 0.95,
) -> MantelHaenszelTest:
    """R's ``mantelhaen.test``: two variables are independent within every stratum.

    Parameters
    ----------
    x : array or sequence
        Counts as rows x columns x strata, in any form that `cmh` takes. Or, with `y` and `z`, the
        row label of each observation.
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
    labelled, data_name = _read(x, y, z)
    common: dict[str, Any] = {"data_name": data_name, "dropped": labelled.dropped}
    general = required_statistic(with_scores(labelled, None, None), "general", "mantelhaen_test")
    if (len(labelled.row_labels), len(labelled.col_labels)) != (2, 2):
        test = chi_squared(general.value(labelled.table), general.df)
        method = "Cochran-Mantel-Haenszel test"
        return MantelHaenszelTest(
            statistic=test.statistic, parameter=test.df, p_value=test.pvalue, method=method, **common
        )
    cells, tail = fourfold(labelled.table), TAILS[alternative]
    if exact:
        fields = _exact(cells, tail, conf_level)
    else:
        fields = _asymptotic(cells, float(general.inverse.factor[0, 0]), tail, conf_level, correct)
    return MantelHaenszelTest(
        null_value=1.0, alternative=alternative, conf_level=conf_level, **fields, **common
    )


def _read(x: Any, y: Any, z: Any) -> tuple[LabelledTable, str]:
    if y is None and z is None:
        labelled = table_of_counts(x, "x", like_r=True) if is_tally(x) or _is_table(x) else None
        if labelled is not None:
            return labelled, "x"
    elif y is not None and z is not None:
        variables = paired_variables(x=x, y=y, z=z)
        names = [
            str(default if v.name is None else v.name) for v, default in zip(variables, "xyz", strict=True)
        ]
        warn_of_bare_cells(variables)
        return table_of_variables(variables, like_r=True), " and ".join(names)
    raise InputError("Give x as a table of rows x columns x strata, or give all of x, y and z as labels.")


def _is_table(x: Any) -> bool:
    if isinstance(x, list | tuple):
        return len(x) > 0 and not np.isscalar(x[0])
    return isinstance(x, dict) or np.ndim(x) > 1


def _asymptotic(
    cells: Fourfold, variance_root: float, tail: int, conf_level: float, correct: bool
) -> dict[str, Any]:
    z, corrected = mantel_haenszel_deviate(cells, variance_root, correct)
    odds_ratio = common_odds_ratio(cells)
    lower, upper = odds_ratio.limits(conf_level if tail else (1 + conf_level) / 2)
    return {
        "statistic": z**2,
        "parameter": 1,
        "p_value": float(special.ndtr(-tail * z) if tail else special.chdtrc(1, z**2)),
        "conf_int": np.array([0.0 if tail < 0 else lower, np.inf if tail > 0 else upper]),
        "estimate": float(odds_ratio.estimate),
        "method": f"Mantel-Haenszel chi-squared test with{'' if corrected else 'out'} continuity correction",
    }


def _exact(cells: Fourfold, tail: int, conf_level: float) -> dict[str, Any]:
    if (np.rint(cells) != cells).any():
        raise InputError("exact=True needs counts that are whole numbers.")
    if support_size(cells) > MAX_SUPPORT:
        raise LimitError(
            f"exact=True: the statistic can take {support_size(cells):,.0f} values, past the limit of "
            f"{MAX_SUPPORT:,}. Use exact=False, which is accurate for so much data."
        )
    conditional = Conditional(cells)
    alpha = (1 - conf_level) / (1 if tail else 2)
    lower_tail, upper_tail = 0.0 if tail < 0 else alpha, 0.0 if tail > 0 else alpha
    estimate, *limits = conditional.estimate_and_limits(lower_tail, upper_tail)
    return {
        "statistic": float(cells.a.sum()),
        "p_value": conditional.pvalue(tail),
        "conf_int": np.array(limits),
        "estimate": estimate,
        "method": _EXACT,
    }

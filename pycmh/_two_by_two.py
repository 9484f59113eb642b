"""Everything about a 2 x 2 x K table from one call."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycmh import _ratios
from pycmh._analysis import analyse
from pycmh._design import Design, read_design
from pycmh._levels import position
from pycmh._permutation import MonteCarlo
from pycmh._results import ChiSquared, Dropped, chi_squared, counted, formatted, table_of
from rcompat._checks import check_level
from rcompat._errors import InputError, listing
from rcompat._result import Result, Section

MEASURES = {"odds_ratio": "Odds ratio", "risk_ratio": "Risk ratio", "risk_difference": "Risk difference"}


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """An estimate with its confidence limits, which are NaN where it has no finite, positive variance.

    Attributes
    ----------
    estimate, lower, upper : float
    """

    estimate: float
    lower: float
    upper: float

    def _sections(self) -> list[Section]:
        return [f"{self.estimate:.6g} ({self.lower:.6g} to {self.upper:.6g})"]


@dataclass(frozen=True, eq=False, repr=False)
class TwoByTwoResult(Result):
    """The analysis of a 2 x 2 x K table.

    Attributes
    ----------
    test : ChiSquared
        The CMH test, without continuity correction.
    odds_ratio, risk_ratio, risk_difference : Estimate
        The Mantel-Haenszel estimates, of `event` in the `exposed` row against the `reference` row.
    breslow_day, tarone : ChiSquared or None
        The test that all strata have one odds ratio, without and with Tarone's correction. None unless two
        or more strata have no zero margin and the common odds ratio is positive and finite.
    exposed, reference, event : label
    conf_level : float
    strata : DataFrame
        Each stratum's counts, and its own three measures with Wald limits. A zero cell gives 0, inf or NaN.
    dropped : Dropped
        Strata with one response only say nothing about the ratios, but do count in the risk difference.
    """

    test: ChiSquared
    odds_ratio: Estimate
    risk_ratio: Estimate
    risk_difference: Estimate
    breslow_day: ChiSquared | None
    tarone: ChiSquared | None
    exposed: Any
    reference: Any
    event: Any
    conf_level: float
    strata: pd.DataFrame
    dropped: Dropped
    _names: tuple[Any, Any]

    def _comparison(self) -> str:
        row, col = ("" if name is None else f"{name} = " for name in self._names)
        event = f"{col or 'column '}{self.event}"
        return f"{event} in {row or 'row '}{self.exposed} against {self.reference} (reference)"

    def _estimates(self) -> pd.DataFrame:
        return pd.DataFrame([self[name].to_dict() for name in MEASURES], list(MEASURES.values()))

    def _sections(self) -> list[Section]:
        estimates = self._estimates()
        tests = {"CMH, no continuity correction": self.test}
        notes = []
        if self.breslow_day is None or self.tarone is None:
            notes.append(
                "No Breslow-Day test: it needs two informative strata and a finite, nonzero odds ratio."
            )
        else:
            tests |= {"Breslow-Day": self.breslow_day, "Breslow-Day-Tarone": self.tarone}
        if estimates.lower.isna().any():
            notes.append(
                "Zero cells leave a limit undefined. mantelhaen_test(exact=True) gives exact limits."
            )
        if self.dropped.constant_strata:
            notes.append("A stratum with both rows but only one column still counts in the risk difference.")
        return [
            f"Mantel-Haenszel analysis of a 2 x 2 table in {counted(len(self.strata), 'stratum')}",
            f"Risk and odds of {self._comparison()}, with {100 * self.conf_level:g}% limits",
            *["", formatted(estimates), "", formatted(table_of(tests)), ""],
            *self.dropped._lines(),
            *notes,
        ]


def two_by_two(
    data: Any,
    *,
    row: Any = None,
    col: Any = None,
    strata: Any = None,
    count: Any = None,
    reference: Any = None,
    event: Any = None,
    conf_level: float = 0.95,
) -> TwoByTwoResult:
    """The CMH test, the common odds ratio, risk ratio and risk difference, and the Breslow-Day test.

    The variances are those of Robins, Breslow and Greenland, of Greenland and Robins, and of Sato.
    Nothing is added to a zero cell.

    Parameters
    ----------
    data, row, col, strata, count
        As in `cmh`. The rows are the two groups and the columns the two outcomes.
    reference : label, optional
        The row to compare with. By default the second, as in SAS and R. Unlabelled rows are 1 and 2.
    event : label, optional
        The column whose risk is compared. By default the first: for outcomes coded 0 and 1, say ``event=1``.
    conf_level : float

    Returns
    -------
    TwoByTwoResult

    Examples
    --------
    >>> import numpy as np
    >>> from pycmh import two_by_two
    >>> counts = np.dstack([[[16, 11], [5, 20]], [[12, 16], [7, 19]]])
    >>> two_by_two(counts).odds_ratio
    3.31317 (1.44561 to 7.59337)
    """
    return two_by_two_of(read_design(data, row, col, strata, count), reference, event, conf_level)


def two_by_two_of(design: Design, reference: Any, event: Any, conf_level: float) -> TwoByTwoResult:
    rows, cols, conf_level = design.row_labels, design.col_labels, check_level(conf_level)
    for noun, labels in (("row", rows), ("column", cols)):
        if len(labels) != 2:
            raise InputError(
                f"two_by_two needs two {noun} levels, and there are {len(labels):,} ({listing(labels)}). "
                "Keep or merge levels until two are left, or use cmh. An array has its strata last."
            )
    exposed = 0 if reference is None else 1 - position(reference, rows, "reference")
    outcome = 0 if event is None else position(event, cols, "event")
    x = _ratios.fourfold(design.layout, exposed, outcome)
    coverage = (1 + conf_level) / 2
    walds = _ratios.common_odds_ratio(x), _ratios.common_risk_ratio(x), _ratios.common_risk_difference(x)
    odds, risk, difference = (Estimate(*map(float, (w.estimate, *w.limits(coverage)))) for w in walds)
    plain, tarone = _homogeneity(
        _ratios.Fourfold(*(cell[design.layout.informative] for cell in x)), odds.estimate
    )
    return TwoByTwoResult(
        test=analyse(design, None, None).run(["general"], MonteCarlo())[0]["general"],
        odds_ratio=odds,
        risk_ratio=risk,
        risk_difference=difference,
        breslow_day=plain,
        tarone=tarone,
        exposed=rows.tolist()[exposed],
        reference=rows.tolist()[1 - exposed],
        event=cols.tolist()[outcome],
        conf_level=conf_level,
        strata=_by_stratum(x, coverage).set_axis(design.stratum_labels),
        dropped=design.dropped,
        _names=(rows.name, cols.name),
    )


def _homogeneity(x: _ratios.Fourfold, odds_ratio: float) -> tuple[ChiSquared | None, ChiSquared | None]:
    df = len(x.a) - 1
    if not df or not 0 < odds_ratio < np.inf:
        return None, None
    plain, corrected = _ratios.breslow_day(x, odds_ratio)
    return chi_squared(plain, df), chi_squared(corrected, df)


def _by_stratum(x: _ratios.Fourfold, coverage: float) -> pd.DataFrame:
    columns = {
        "exposed_events": x.a,
        "exposed_n": x.a + x.b,
        "reference_events": x.c,
        "reference_n": x.c + x.d,
    }
    for name, wald in _ratios.stratum_estimates(x).items():
        lower, upper = wald.limits(coverage)
        columns |= {name: wald.estimate, f"{name}_lower": lower, f"{name}_upper": upper}
    return pd.DataFrame(columns)

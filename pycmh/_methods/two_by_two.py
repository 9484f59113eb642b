"""Everything about a 2 x 2 x K table from one call."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.mantel_haenszel import (
    Fourfold,
    breslow_day,
    common_odds_ratio,
    common_risk_difference,
    common_risk_ratio,
    fourfold,
    stratum_estimates,
)
from pycmh._inputs.dropped import Dropped
from pycmh._inputs.levels import position
from pycmh._inputs.scored_table import with_scores
from pycmh._inputs.tables import read_counts
from pycmh._methods.records import ChiSquared, chi_squared, table_of
from pycmh._methods.running import general_association
from rcompat._base.checks import check_level
from rcompat._base.digits import six_digits
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask_for_names
from rcompat._base.result import HypothesisTest, Result, Section
from rcompat._base.tidy import tidy_table
from rcompat._base.types import Array, Column, Columns, Frame
from rcompat._base.wording import counted, listing
from rcompat._guesses.labels import is_no_event, is_unexposed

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

    def tidy(self) -> pd.DataFrame:
        """The ``estimate``, ``lower`` and ``upper`` as one row."""
        return tidy_table(**self.to_dict())

    def _sections(self) -> list[Section]:
        return [f"{self.estimate:.6g} ({self.lower:.6g} to {self.upper:.6g})"]


@dataclass(frozen=True, eq=False, repr=False)
class TwoByTwoResult(HypothesisTest):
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
    exposed: Hashable
    reference: Hashable
    event: Hashable
    conf_level: float
    strata: pd.DataFrame
    dropped: Dropped
    _names: tuple[Any, Any]

    @property
    def pvalue(self) -> float:
        """The p-value of the CMH `test`."""
        return self.test.pvalue

    def tidy(self) -> pd.DataFrame:
        """A row for each of the three measures: ``term``, ``estimate``, ``lower`` and ``upper``."""
        return tidy_table(term=list(MEASURES), **self._estimates())

    def _comparison(self) -> str:
        row, col = ("" if name is None else f"{name} = " for name in self._names)
        event = f"{col or 'column '}{self.event}"
        return f"{event} in {row or 'row '}{self.exposed} against {self.reference} (reference)"

    def _estimates(self) -> pd.DataFrame:
        return pd.DataFrame([self[name].to_dict() for name in MEASURES], list(MEASURES.values()))

    def _write_notes(self) -> Iterator[str]:
        yield from self.dropped.notes
        if self.breslow_day is None:
            yield "No Breslow-Day test: it needs two informative strata and a finite, nonzero odds ratio."
        if self._estimates().lower.isna().any():
            yield "Zero cells leave a limit undefined. mantelhaen_test(exact=True) gives exact limits."
        if self.dropped.constant_strata:
            yield "A stratum with both rows but only one column still counts in the risk difference."

    def _sections(self) -> list[Section]:
        tests = {"CMH, no continuity correction": self.test}
        if self.breslow_day is not None and self.tarone is not None:
            tests |= {"Breslow-Day": self.breslow_day, "Breslow-Day-Tarone": self.tarone}
        return [
            f"Mantel-Haenszel analysis of a 2 x 2 table in {counted(len(self.strata), 'stratum')}",
            f"Risk and odds of {self._comparison()}, with {100 * self.conf_level:g}% limits",
            *["", six_digits(self._estimates()), "", six_digits(table_of(tests)), ""],
            *self.notes,
        ]


def two_by_two(
    data: Array | Frame,
    *,
    row: Column = None,
    col: Column = None,
    strata: Columns = None,
    count: Column = None,
    reference: Hashable = None,
    event: Hashable = None,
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
        If the first is labelled 0, no or placebo, the default stays and a warning says so.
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
    labelled = read_counts(data, row, col, strata, count)
    rows, cols, conf_level = labelled.row_labels, labelled.col_labels, check_level(conf_level)
    for noun, labels in (("row", rows), ("column", cols)):
        if len(labels) != 2:
            raise InputError(
                f"two_by_two needs two {noun} levels, and there are {len(labels):,} ({listing(labels)}). "
                "Keep or merge levels until two are left, or use cmh. An array has its strata last."
            )
    exposed = 0 if reference is None else 1 - position(reference, rows, "reference")
    outcome = 0 if event is None else position(event, cols, "event")
    _warn_of_defaults(rows.tolist() if reference is None else None, cols.tolist() if event is None else None)
    x = fourfold(labelled.table, exposed, outcome)
    coverage = (1 + conf_level) / 2
    walds = common_odds_ratio(x), common_risk_ratio(x), common_risk_difference(x)
    odds, risk, difference = (Estimate(*map(float, (w.estimate, *w.limits(coverage)))) for w in walds)
    plain, tarone = _homogeneity(Fourfold(*(cell[labelled.table.informative] for cell in x)), odds.estimate)
    return TwoByTwoResult(
        test=general_association(with_scores(labelled, None, None)),
        odds_ratio=odds,
        risk_ratio=risk,
        risk_difference=difference,
        breslow_day=plain,
        tarone=tarone,
        exposed=rows.tolist()[exposed],
        reference=rows.tolist()[1 - exposed],
        event=cols.tolist()[outcome],
        conf_level=conf_level,
        strata=_by_stratum(x, coverage).set_axis(labelled.stratum_labels),
        dropped=labelled.dropped,
        _names=(rows.name, cols.name),
    )


def _warn_of_defaults(rows: list[Any] | None, cols: list[Any] | None) -> None:
    """Sorted, 0, no and placebo come first, where the defaults put the exposed and the event."""
    causes, remedies = [], []
    if rows is not None and is_unexposed(*rows):
        causes.append(f"the reference is the second row ({listing(rows[1:])})")
        remedies.append(ask_for_names("reference", rows[:1]))
    if cols is not None and is_no_event(*cols):
        causes.append(f"the event is the first column ({listing(cols[:1])})")
        remedies.append(ask_for_names("event", cols[1:]))
    if causes:
        warn(f"By default {' and '.join(causes)}. For the usual comparison, give {' and '.join(remedies)}.")


def _homogeneity(x: Fourfold, odds_ratio: float) -> tuple[ChiSquared | None, ChiSquared | None]:
    df = len(x.a) - 1
    if not df or not 0 < odds_ratio < np.inf:
        return None, None
    plain, corrected = breslow_day(x, odds_ratio)
    return chi_squared(plain, df), chi_squared(corrected, df)


def _by_stratum(x: Fourfold, coverage: float) -> pd.DataFrame:
    columns = {
        "exposed_events": x.a,
        "exposed_n": x.a + x.b,
        "reference_events": x.c,
        "reference_n": x.c + x.d,
    }
    for name, wald in stratum_estimates(x).items():
        lower, upper = wald.limits(coverage)
        columns |= {name: wald.estimate, f"{name}_lower": lower, f"{name}_upper": upper}
    return pd.DataFrame(columns)

"""What the named tests share. Each is one CMH statistic with one choice of scores."""

from dataclasses import dataclass, replace
from typing import Any

from scipy import special

from pycmh._analysis import Analysis
from pycmh._design import Design
from pycmh._levels import Levels
from pycmh._permutation import MonteCarlo, permutation_pvalues
from pycmh._results import Dropped, chi_squared
from rcompat._checks import check_choice
from rcompat._errors import InputError, listing
from rcompat._result import Result, Section

TAILS = {"two.sided": 0, "two-sided": 0, "greater": 1, "less": -1}


@dataclass(frozen=True, eq=False, repr=False)
class NamedTest(Result):
    """The result of a named test.

    Attributes
    ----------
    method : str
    statistic : float
        The CMH statistic, which is referred to chi-squared. Ties are allowed for; continuity is not.
    df : int
    pvalue : float
    pvalue_mc : float or None
        The Monte Carlo permutation p-value, if permutations were asked for.
    z : float or None
        The signed root of the statistic, for the tests that have a direction.
    alternative : str
    dropped : Dropped
    """

    method: str
    statistic: float
    df: int
    pvalue: float
    pvalue_mc: float | None
    z: float | None
    alternative: str
    dropped: Dropped
    _analysis: Analysis

    def _sections(self) -> list[Section]:
        test = replace(chi_squared(self.statistic, self.df, self.pvalue_mc), pvalue=self.pvalue)
        direction = [] if self.z is None else [f"z = {self.z:.6g}, alternative: {self.alternative}"]
        return [self.method, str(test), *direction, *self._analysis.variables(), *self._analysis.left_out()]


def run_named(
    method: str, analysis: Analysis, kind: str, options: dict[str, Any], alternative: str = "two.sided"
) -> NamedTest:
    plan, tail = plan_of(options), TAILS[check_choice(alternative, "alternative", TAILS)]
    layout = analysis.design.layout
    form = analysis.required_form(kind, method)
    deviates = form.standardized(layout)
    simulated = permutation_pvalues(layout, [form], plan, tail)[0] if plan.n_permutations else None
    test = chi_squared((deviates**2).sum(), len(deviates), simulated)
    z = float(deviates[0]) if kind == "cor" else None
    pvalue = float(special.ndtr(-tail * deviates[0])) if tail else test.pvalue
    dropped = analysis.design.dropped
    return NamedTest(
        method, test.statistic, test.df, pvalue, test.pvalue_mc, z, alternative, dropped, analysis
    )


def plan_of(options: dict[str, Any]) -> MonteCarlo:
    for name in options:
        check_choice(name, "keyword", ("n_permutations", "random_state", "n_jobs"))
    return MonteCarlo(**options)


def require_rankable(*variables: Levels) -> None:
    for levels in variables:
        if levels.values is None and not levels.ordered:
            raise InputError(
                f"The values {listing(levels.labels)} are text, which cannot be ranked. "
                "Give numbers or an ordered categorical."
            )


def require_two_responses(design: Design, name: str, instead: str) -> None:
    if len(design.col_labels) > 2:
        raise InputError(
            f"{name} is for two categories, and there are {len(design.col_labels):,}. Use {instead}."
        )

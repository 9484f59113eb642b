"""Runs the engine on a scored table, and says why when a statistic cannot be had."""

import functools
from collections.abc import Iterable

from pycmh._core.permutation import MonteCarlo, permutation_pvalues
from pycmh._core.statistics import SCORED, Statistic, statistic_of
from pycmh._core.stratified_table import StratifiedTable
from pycmh._inputs.permutations import check_shuffles
from pycmh._inputs.scored_table import ScoredTable
from pycmh._methods.records import ChiSquared, chi_squared
from rcompat._base.errors import InputError, LimitError


def statistics_of(scored: ScoredTable, kinds: Iterable[str]) -> dict[str, Statistic | InputError]:
    """Each kind of statistic, or what stands in its way."""
    coding = functools.cache(scored.coding)  # the statistics share their codings
    found: dict[str, Statistic | InputError] = {}
    for kind in kinds:
        if obstacle := scored.obstacle(kind):
            found[kind] = obstacle
            continue
        scores_rows, scores_cols = SCORED[kind]
        statistic = statistic_of(coding(0, scores_rows), coding(1, scores_cols), scored.table.weight)
        no_spread = InputError("the scores do not vary within any stratum that could inform the test.")
        found[kind] = statistic if statistic.df else no_spread
    return found


def required_statistic(scored: ScoredTable, kind: str, title: str) -> Statistic:
    """One statistic, or an error under the `title` of what needs it."""
    statistic = statistics_of(scored, [kind])[kind]
    if isinstance(statistic, InputError):
        raise type(statistic)(f"{title}: {statistic}")
    return statistic


def run_tests(
    scored: ScoredTable, kinds: Iterable[str], plan: MonteCarlo
) -> tuple[dict[str, ChiSquared], dict[str, str]]:
    """The tests that can be made, and the reasons for those that cannot."""
    found = statistics_of(scored, kinds)
    statistics = {kind: each for kind, each in found.items() if isinstance(each, Statistic)}
    omitted = {kind: str(error) for kind, error in found.items() if kind not in statistics}
    if not statistics:
        too_big = any(isinstance(error, LimitError) for error in found.values())
        reasons = " ".join(f"{kind}: {reason}" for kind, reason in omitted.items())
        raise (LimitError if too_big else InputError)(f"No statistic can be computed. {reasons}")
    simulated = simulated_pvalues(scored.table, list(statistics.values()), plan)
    tests = {
        kind: chi_squared(statistic.value(scored.table), statistic.df, pvalue_mc)
        for (kind, statistic), pvalue_mc in zip(statistics.items(), simulated, strict=True)
    }
    return tests, omitted


def general_association(scored: ScoredTable) -> ChiSquared:
    """The test of general association alone, without permutations."""
    tests, _ = run_tests(scored, ["general"], MonteCarlo())
    return tests["general"]


def simulated_pvalues(
    table: StratifiedTable, statistics: list[Statistic], plan: MonteCarlo, tail: int = 0
) -> list[float | None]:
    """The permutation p-value of each statistic, or None for each if the plan has no permutations."""
    if not plan.n_permutations:
        return [None for _ in statistics]
    check_shuffles(plan, table.rows.totals[table.informative].sum(), table.is_whole)
    return list(permutation_pvalues(table, statistics, plan, tail))

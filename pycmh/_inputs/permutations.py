"""The user's request for permutations, and whether the data allow it."""

from typing import Any, TypeAlias

from pycmh._core.permutation import MonteCarlo
from rcompat._base.checks import MAX_RESAMPLES, check_choice, check_count
from rcompat._base.errors import InputError, LimitError
from rcompat._base.keywords import spelled
from rcompat._base.progress import bar_title
from rcompat._base.types import Seed

PermutationOption: TypeAlias = Seed | bool  # the value of any keyword of `monte_carlo`

MAX_OBSERVATIONS = 10_000_000
MAX_SHUFFLED = 100_000_000_000


def monte_carlo(
    n_permutations: int = 0, random_state: Seed = 0, n_jobs: int | None = None, progress: bool = True
) -> MonteCarlo:
    """The plan for these arguments of `cmh`."""
    n_permutations = check_count(n_permutations, "n_permutations", least=0, most=MAX_RESAMPLES)
    return MonteCarlo(n_permutations, random_state, n_jobs, bar_title(progress, "Permutations"))


def plan_of(options: dict[str, Any]) -> MonteCarlo:
    """The plan for the ``**permutations`` of a named test."""
    for name in options:
        check_choice(name, "keyword", ("n_permutations", "random_state", "n_jobs", "progress"))
    return monte_carlo(**options)


def check_shuffles(plan: MonteCarlo, observations: float, is_whole: bool) -> None:
    """Refuse data that cannot be shuffled, before they are expanded to one value an observation."""
    argument = spelled("n_permutations")
    if not is_whole:
        raise InputError(f"{argument}: observations can be shuffled only if the counts are whole.")
    if observations > MAX_OBSERVATIONS or observations * plan.n_permutations > MAX_SHUFFLED:
        raise LimitError(
            f"{argument}: {plan.n_permutations:,} shuffles of {observations:,.0f} observations is "
            f"past the limit of {MAX_OBSERVATIONS:,} observations and {MAX_SHUFFLED:,} in the product. "
            "Ask for fewer, or use the chi-squared p-value, which is accurate for so much data."
        )

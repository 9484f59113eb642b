"""What `permutation_test` does for covariates, blocks and a test of each dimension."""

import math
from dataclasses import replace

import pandas as pd

from pycca._core.block_spreads import has_own_slopes, shared_spread
from pycca._core.permutation import whitened_sets
from pycca._core.resampling import Resampling
from pycca._core.stepwise import stepwise_test
from pycca._inputs.blocks import WITHIN
from pycca._inputs.matrices import Matrix
from pycca._inputs.permutable import Design, check_df, checked_residuals
from pycca._methods.fitting import solve_or_explain
from pycca._methods.labels import by_dimension, per_dimension
from pycca._methods.permutation_results import StepwiseTest
from rcompat._base.blas import one_blas_thread
from rcompat._base.errors import InputError, warn
from rcompat._base.progress import progress_bar

_NO_PENALTIES = (0.0, 0.0)
_FEW_PERMUTATIONS = 100
_MOST_SHIFT = 0.25  # a rough bound on the shift of the null distribution, in its standard deviations


def residual_sets(
    x: Matrix, y: Matrix, design: Design, penalties: tuple[float, float], scale: bool, stepwise: bool = False
) -> tuple[Matrix, Matrix]:
    """The residuals of both sets, stretched so that their covariances have the residual df as divisor."""
    check_df(design, x, y, penalties, stepwise)
    # Faults that the sets have by themselves are not to be blamed on the design.
    solve_or_explain(x, y, *penalties, scale, "permutation_test without stepwise," if stepwise else "")
    stretch = math.sqrt((len(x.values) - 1) / design.df)
    x, y = (
        replace(matrix, values=stretch * checked_residuals(matrix, design, penalty > 0), rounding=None)
        for matrix, penalty in zip((x, y), penalties, strict=True)
    )
    return x, y


def each_dimension(
    x: Matrix, y: Matrix, design: Design, resampling: Resampling, title: str | None
) -> StepwiseTest:
    """The stepwise test."""
    with one_blas_thread(), progress_bar(title):
        x, y = residual_sets(x, y, design, _NO_PENALTIES, scale=False, stepwise=True)
        bases = whitened_sets(solve_or_explain(x, y, *_NO_PENALTIES, scale=False), _NO_PENALTIES, scale=False)
        steps = stepwise_test(*bases, design.nuisance, design.blocks.exchange, resampling)
    return StepwiseTest(
        per_dimension(steps.cor),
        per_dimension(steps.wilks),
        per_dimension(steps.pvalues),
        by_dimension(steps.null, pd.RangeIndex(len(steps.null))),
        design.blocks.permuted,
        design_notes(x, y, design, steps.log_sizes),
    )


def design_notes(x: Matrix, y: Matrix, design: Design, log_sizes: list[float]) -> tuple[str, ...]:
    """The notes of a test of these residuals, whose steps had these `Exchange.log_size`. It may warn."""
    return *design.notes, *_few_permutations(log_sizes), *_unequal_spreads(x, y, design)


def _unequal_spreads(x: Matrix, y: Matrix, design: Design) -> list[str]:
    """One regression for blocks of unequal variance marks both sets' residuals with the same pattern."""
    rank, cells = design.nuisance.shape[1], x.values.shape[1] * y.values.shape[1]
    block = design.blocks.exchange.orbit
    if design.blocks.permuted != WITHIN or has_own_slopes(design.nuisance, block):
        return []
    shared = shared_spread(x.values, y.values, block)
    if rank * shared * math.sqrt(2 * cells) / design.df < _MOST_SHIFT:
        return []
    note = (
        "The same blocks have the larger spread in both sets, and with these covariates and so many "
        "variables a p-value may then be too small. Give each block its own slopes: pass the products of "
        "the covariates with the blocks' indicators as covariates."
    )
    warn(note)
    return [note]


def _few_permutations(log_sizes: list[float]) -> list[str]:
    """A note on the first step with too few distinct permutations for a small p-value, if there is one."""
    remedy = "more rows that can change places, or fewer covariates"
    for k, log_size in enumerate(log_sizes, 1):
        if log_size >= math.log(_FEW_PERMUTATIONS):
            continue
        size = round(math.exp(log_size))
        if k > 1:
            return [f"From dimension {k} on, there are too few permutations for a p-value below 1/{size}."]
        if size == 1:
            raise InputError(
                "No permutation is left once a row or whole block is set aside for each covariate. "
                f"A test needs {remedy}."
            )
        note = (
            f"There are only {size} distinct permutations, so however strong the association, a p-value "
            f"cannot be much below 1/{size}. A smaller one needs {remedy}."
        )
        warn(note)
        return [note]
    return []

"""Two sets with their covariates and blocks, as checked residuals for a permutation test."""

from typing import Any, NamedTuple

import numpy as np

from pycca._core.exchangeability import residuals
from pycca._core.moments import centre, column_norms
from pycca._inputs.blocks import ROWS, WHOLE, WITHIN, Blocks
from pycca._inputs.covariates import as_covariates
from pycca._inputs.matrices import Matrix, complete_rows
from rcompat._base.errors import InputError
from rcompat._base.rounding import DOUBLE, dependences
from rcompat._base.wording import counted

_EXPLAINED = 1e-9  # a residual this small beside its variable is the rounding of the regression
_MEANS = {WITHIN: "the blocks' means", WHOLE: "the means of each place in a block"}


class Design(NamedTuple):
    """What is removed from both sets before they are permuted, and the degrees of freedom that are left.

    nuisance: (n, r), orthonormal: what the blocks' means leave of the covariates.
    rounding: the relative precision of the regression on them.
    """

    blocks: Blocks
    nuisance: np.ndarray
    rounding: float
    df: int
    notes: tuple[str, ...]

    @property
    def removed(self) -> str:
        """What is removed, in words; empty if that is only the mean."""
        parts = ["the covariates"] if self.nuisance.shape[1] else []
        return " and ".join(parts if self.blocks.permuted == ROWS else [*parts, _MEANS[self.blocks.permuted]])


def as_design(covariates: Any, blocks: Blocks, x: Matrix, y: Matrix) -> Design:
    """The design of two sets, which must be complete."""
    n, notes = len(x.values), list(blocks.notes)
    if x.n_missing or y.n_missing:
        names = " and ".join(matrix.name for matrix in (x, y) if matrix.n_missing)
        raise InputError(
            f"There are missing values in {names}, in {counted((~complete_rows(x, y)).sum(), 'row')}, and a "
            "test with stepwise, covariates or blocks needs complete rows. Fill them, or drop these rows "
            "from both sets, the covariates and the blocks."
        )
    nuisance, rounding = np.empty((n, 0)), _EXPLAINED
    if covariates is not None:
        given = as_covariates(covariates, x)
        centred = blocks.exchange.centred_basis(given.basis)
        nuisance = blocks.exchange.by_stratum(centred)
        if given.matrix.rounding is not None:
            rounding = max(rounding, given.matrix.rounding.max())
        notes.append(f"The covariates take {_degrees(nuisance.shape[1])} from both sets.")
        if nuisance.shape[1] > centred.shape[1]:
            notes[-1] += " Those that vary within blocks have one slope between blocks and another within."
        if absorbed := given.rank - centred.shape[1]:
            notes[-1] += f" Another {absorbed:,} went with {_MEANS[blocks.permuted]}."
    df = n - int(blocks.exchange.orbit.max()) - 1 - nuisance.shape[1]
    return Design(blocks, nuisance, rounding, df, tuple(notes))


def check_df(design: Design, x: Matrix, y: Matrix, penalties: tuple[float, float], stepwise: bool) -> None:
    """Refuse sets so wide that they would correlate as much under every permutation."""
    (n, p), q = x.values.shape, y.values.shape[1]
    after = f" after {design.removed}" if design.removed else ""
    left = f"{counted(n, 'row')} leave {_degrees(design.df)}{after}"
    if design.df < 2:
        raise InputError(f"{left}, and a test needs 2. Use fewer covariates or larger blocks.")
    if not any(penalties) and p + q > design.df:
        ridge = "leave out stepwise and give" if stepwise else "give"
        raise InputError(
            f"X and Y have {p:,} + {q:,} variables, but {left}, so a correlation is 1 whatever the data. "
            f"Keep at most {design.df:,} in both sets together, such as each set's first principal "
            f"components, or {ridge} lambda1 > 0 and lambda2 > 0."
        )
    for side, matrix in enumerate((x, y)):
        if not penalties[side] and (width := matrix.values.shape[1]) >= design.df:
            raise InputError(
                f"{matrix.name} has {width:,} variables, but {left}, so it can match anything. "
                f"Keep fewer than {design.df:,}, or give lambda{side + 1} > 0."
            )


def checked_residuals(matrix: Matrix, design: Design, is_penalized: bool) -> np.ndarray:
    """The residuals of a set that could be fitted as it stands."""
    left = residuals(matrix.values, design.nuisance, design.blocks.exchange)
    if not design.removed:
        return left
    spread = column_norms(centre(matrix.values)[0])
    stored = (DOUBLE if matrix.rounding is None else matrix.rounding) * column_norms(matrix.values)
    error = np.maximum(stored, design.rounding * spread)
    if (explained := (column_norms(left) <= error) & (spread > 0)).any():
        remedy = f"Drop what is explained from {matrix.name}"
        in_blocks = column_norms(design.blocks.exchange.centred(matrix.values[:, explained]))
        if design.blocks.permuted == WITHIN and (in_blocks <= error[explained]).any():
            remedy += ", or, if the blocks are subjects or families, give whole_blocks=True"
        raise InputError(
            f"Nothing is left of {matrix.describe(explained)} of {matrix.name} once {design.removed} are "
            f"removed. {remedy}."
        )
    if not is_penalized and len(found := dependences(left, error, (design.df - len(error) + 1) / len(left))):
        raise InputError(
            f"{matrix.name} is collinear in {matrix.describe(found.any(axis=0))} once {design.removed} are "
            f"removed: one then follows from the others. Drop {len(found):,} of them."
        )
    return left


def _degrees(count: int) -> str:
    return f"{counted(count, 'degree')} of freedom"

"""cancor, the canonical correlation of R's stats package."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycca._blocks import Block, as_block, as_pair, in_fitted_order
from pycca._factor import solve_upper, triangle
from pycca._moments import centre, column_norms
from pycca._results import by_dimension, fit_sections, per_dimension
from rcompat._errors import InputError, warn
from rcompat._result import Result, Section, r_field

_RANK_TOLERANCE = 1e-7  # that of R's qr


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CancorResult(Result):
    """The result of `cancor`: R's `cor`, `xcoef`, `ycoef`, `xcenter` and `ycenter`, and `notes`."""

    cor: pd.Series = r_field()
    xcoef: pd.DataFrame = r_field()
    ycoef: pd.DataFrame = r_field()
    xcenter: pd.Series = r_field()
    ycenter: pd.Series = r_field()
    notes: tuple[str, ...]

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return ("xcoef", "ycoef")

    def _sections(self) -> list[Section]:
        return fit_sections(self)


def cancor(x: Any, y: Any, xcenter: Any = True, ycenter: Any = True) -> CancorResult:
    """Canonical correlations by QR decomposition, as R's ``stats::cancor``.

    Unlike `cc`, it scales variates to unit sum of squares, gives a full square matrix of coefficients for
    each block, and leaves out a column that depends on earlier ones; `notes` names it.

    Parameters
    ----------
    x, y
        As for `cc`, without missing values.
    xcenter, ycenter : bool or sequence of float
        Subtract the column means, nothing, or these values.

    Returns
    -------
    CancorResult
    """
    blocks = as_pair(x, y, names=("x", "y"), least_rows=1)
    centred = [_centred(block, given) for block, given in zip(blocks, (xcenter, ycenter), strict=True)]
    kept = [_independent(z, block) for (z, _), block in zip(centred, blocks, strict=True)]
    (qx, rx), (qy, ry) = (np.linalg.qr(z[:, keep]) for (z, _), keep in zip(centred, kept, strict=True))
    room = len(qx) - all(isinstance(given, bool | np.bool_) and given for given in (xcenter, ycenter))
    if (forced := len(rx) + len(ry) - room) > 0:
        warn(
            f"With {len(rx)} + {len(ry)} independent variables and only {len(qx)} rows, the first {forced} "
            "canonical correlation(s) are 1 whatever the data. Use more rows, fewer variables, or rcc."
        )
    left, cor, right = np.linalg.svd(qx.T @ qy)
    labels = [
        block.column_labels if keep.all() else block.column_labels[keep]
        for block, keep in zip(blocks, kept, strict=True)
    ]
    return CancorResult(
        cor=per_dimension(np.minimum(cor, 1.0)),
        xcoef=by_dimension(solve_upper(rx, left), labels[0]),
        ycoef=by_dimension(solve_upper(ry, right.T), labels[1]),
        xcenter=pd.Series(centred[0][1], blocks[0].column_labels),
        ycenter=pd.Series(centred[1][1], blocks[1].column_labels),
        notes=tuple(
            f"Left out of {block.name}, as constant or dependent on earlier columns: {block.describe(~keep)}."
            for block, keep in zip(blocks, kept, strict=True)
            if not keep.all()
        ),
    )


def _centred(block: Block, given: Any) -> tuple[np.ndarray, np.ndarray]:
    p, argument = block.values.shape[1], f"{block.name}center"
    expected = f"{argument} must be True, False, or one number for each of the {p} columns."
    if block.n_missing:
        gaps = np.isnan(block.values).any(axis=0)
        raise InputError(
            f"{block.name} has missing values in {block.describe(gaps)}. Drop those rows, or use cc."
        )
    if isinstance(given, bool | np.bool_):
        return centre(block.values) if given else (block.values, np.zeros(p))
    if isinstance(given, pd.Series):
        given = in_fitted_order(as_block(given.to_frame().T, argument, block.keys), block.keys, p).values
    if isinstance(given, str) or given is None:
        raise InputError(expected)
    values = as_block([given] * p if np.isscalar(given) else given, argument)
    if values.values.size != p or values.n_missing:
        raise InputError(expected)
    return block.values - values.values.ravel(), values.values.ravel().copy()


def _independent(z: np.ndarray, block: Block) -> np.ndarray:
    """From left to right, the columns that the ones kept so far do not explain."""
    root = triangle(z)
    least = _RANK_TOLERANCE * column_norms(root)
    keep, basis = np.zeros(z.shape[1], dtype=bool), np.empty((len(root), len(root)))
    for j, rest in enumerate(root.T):
        span = basis[: keep.sum()]
        for _ in range(2):  # Gram-Schmidt needs a second pass to stay orthogonal
            rest = rest - (span @ rest) @ span
        if (size := np.linalg.norm(rest)) > least[j] and len(span) < len(basis):
            basis[len(span)], keep[j] = rest / size, True
    if not keep.any():
        raise InputError(
            f"{block.name} is constant in {block.describe(~keep)}, so nothing in it can correlate."
        )
    return keep

"""The arguments of `hlme` other than its formulas."""

import numbers
import re
import reprlib
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.lcmm.layout import Layout
from pylcrcr._inputs.lcmm_model import Request
from pylcrcr._inputs.model import with_subject
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame, from_polars
from rcompat._base.wording import counted, listing

_UNSUPPORTED = {
    "cor": "the errors are independent here, without a Brownian or autoregressive process",
    "prior": "no subject's class can be known beforehand",
    "pprior": "the prior probabilities of the classes come from classmb alone",
    "posfix": "every parameter is estimated. A variance at zero needs no fixing to converge",
    "partialH": "convergence is judged on all the parameters",
}
_RESULT_COLUMN = re.compile(r"class|obs|prob\d+|(pred|resid)_(m|ss)\d*")
_BLOCKS = ("class-membership", "fixed-effect", "variance", "proportional")


def refuse_unsupported(**given: Any) -> None:
    """Refuse each of lcmm's arguments that asks for a model which is not fitted here."""
    for name, value in given.items():
        if value is not None and value is not False:
            raise InputError(f"{name} is not supported: {_UNSUPPORTED[name]}. Leave it out, or use lcmm.")


def check_classes(request: Request) -> None:
    """Refuse what contradicts the number of classes, as lcmm does."""
    if request.ng > 1 and request.mixture is None:
        raise InputError(f"ng={request.ng} needs mixture: the terms that differ by class, such as '~ time'.")
    given = {"mixture": request.mixture, "classmb": request.classmb, "nwg": request.nwg or None}
    for name, value in given.items():
        if request.ng == 1 and value is not None:
            raise InputError(f"{name} needs several classes, and ng is 1. Give ng, or leave {name} out.")


def check_added_columns(subject: Hashable, var_time: Hashable) -> None:
    """Refuse a name that ``pprob`` or ``pred`` would then have twice."""
    for argument, name in (("subject", subject), ("var_time", var_time)):
        if isinstance(name, str) and _RESULT_COLUMN.fullmatch(name):
            raise InputError(f"{argument}: the result has a column {name!r} of its own. Rename yours.")
    if var_time is not None and var_time == subject:
        raise InputError(f"var_time and subject are both {subject!r}. Name the column of the times.")


def check_threshold(value: Any, argument: str) -> float:
    """Return a convergence threshold."""
    if not isinstance(value, numbers.Real) or not float(value) > 0:
        raise InputError(f"{argument} must be a number above 0, such as 1e-4; got {reprlib.repr(value)}.")
    return float(value)


def chosen_rows(data: Any, subject: Hashable, subset: Any) -> pd.DataFrame:
    """The rows of `data` at which `subset` is true. As in R, a missing value selects nothing."""
    if data is None or subject is None:
        raise InputError("hlme needs data, and subject: the name of the column that groups its rows.")
    frame = with_subject(as_frame(data, "data"), subject)
    if subset is None:
        return frame
    subset = from_polars(subset)
    if np.shape(subset) != (len(frame),) or pd.api.types.infer_dtype(subset, skipna=True) != "boolean":
        raise InputError("subset must hold True or False for each row of data, such as data.sex == 'Male'.")
    if (
        isinstance(subset, pd.Series)
        and isinstance(data, pd.DataFrame)
        and not subset.index.equals(data.index)
    ):
        raise InputError("subset has another index than data. Compute it from data, or pass its .to_numpy().")
    return frame[pd.array(subset, dtype="boolean").to_numpy(bool, na_value=False)]


def incomplete_rows(frame: pd.DataFrame, kept: np.ndarray, na_action: Any, argument: str) -> np.ndarray:
    """The positions of the rows that are left out, unless `na_action` forbids that."""
    if not isinstance(na_action, numbers.Real) or na_action not in (1, 2):
        raise InputError(
            f"na_action must be 1, to leave incomplete rows out, or 2, to refuse them; got {na_action!r}."
        )
    dropped = np.setdiff1d(np.arange(len(frame)), kept)
    if na_action == 2 and len(dropped):
        raise InputError(
            f"na_action=2, and {argument} has {counted(len(dropped), 'incomplete row')}: "
            f"{listing(frame.index[dropped])}. With na_action=1 they are left out."
        )
    return dropped


def starting_vector(B: Any, layout: Layout) -> np.ndarray:
    """`B`, which is written as ``best`` is, with a Cholesky factor for its covariance matrix."""
    try:
        values = np.array(from_polars(B), dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"B must be a vector of numbers or a fit of hlme with ng=1; got {reprlib.repr(B)}."
        ) from None
    if values.shape != (layout.size,):
        kinds = [f"{count} {kind}" for count, kind in zip(layout.counts, _BLOCKS, strict=True) if count]
        raise InputError(
            f"B must be a vector of {layout.size} numbers: {', '.join(kinds)} parameters, and the residual "
            f"standard error. It has {' x '.join(map(str, values.shape)) or 1}."
        )
    if not np.isfinite(values).all() or values[-1] == 0:
        raise InputError(
            "B must hold finite numbers, and the last, the residual standard error, cannot be 0."
        )
    Sigma = layout.covariance_in(values)
    size = np.sqrt(np.where(np.diag(Sigma) > 0, np.diag(Sigma), 1))
    # A singular matrix whose cells were rounded for printing still passes.
    if (np.diag(Sigma) < 0).any() or np.linalg.eigvalsh(Sigma / np.outer(size, size)).min(initial=0) < -1e-4:
        first, last = layout.blocks[2][[0, -1]] + 1
        raise InputError(
            f"Numbers {first} to {last} of B are no covariance matrix. They list "
            + ("the variances." if layout.idiag else "its lower triangle row by row: var 1, cov, var 2, ...")
        )
    return layout.with_root(values)

"""Collinear columns of a design, refused by name."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.scaling import pooled_factor
from pylcrcr._inputs.columns import column_rounding
from pylcrcr._inputs.formulas import INTERCEPT, variables
from pylcrcr._inputs.model import Model, Rows
from rcompat._base.errors import InputError
from rcompat._base.keywords import ask, spelled
from rcompat._base.rounding import DOUBLE, dependences
from rcompat._base.wording import listing

_NOTHING_LEFT = 1e-11  # of a column's own size: what remains of it is rounding

Rounding: TypeAlias = dict[str, dict[str, float]]  # by design matrix, and by its column


def design_rounding(model: Model, frame: pd.DataFrame) -> Rounding:
    """The precision of each design column, which is the least of those of the data that it reads."""
    read = {name for encoder in model.encoders.values() for name in encoder.levels}
    stored = {name: column_rounding(frame[name]) for name in read}
    rounding: Rounding = {}
    for role, encoder in model.encoders.items():
        rounding[role] = dict.fromkeys(encoder.names, DOUBLE)
        if any(stored[name] > DOUBLE for name in encoder.levels):
            for term, places in encoder.terms.items():
                least = max((stored[name] for name in variables([term], frame, role)), default=DOUBLE)
                rounding[role] |= {encoder.names[place]: least for place in places}
    return rounding


def check_columns(model: Model, rows: Rows, panel: Panel, rounding: Rounding) -> None:
    """Refuse a design whose columns are collinear, once the nuisance is removed."""
    by_name = {name: value for columns in rounding.values() for name, value in columns.items()}
    if "nuisance" in rounding:
        _check_nuisance(rows.nuisance, rounding["nuisance"])
    size = np.linalg.norm(rows.columns, axis=0) / np.sqrt(panel.n_subjects)
    mean = model.own + model.common
    membership = pooled_factor(panel.membership[:, None], np.arange(panel.n_subjects))
    for argument, factor, sizes, names in (
        ("formula", pooled_factor(panel.X, panel.design), size[mean], model.named(mean)),
        ("random", pooled_factor(panel.Z, panel.design), size[model.random], model.named(model.random)),
        ("membership", membership, np.linalg.norm(membership, axis=0), model.membership),
    ):
        # The sizes are those before the nuisance was removed, which set the rounding errors.
        relative = factor / np.where(sizes > 0, sizes, 1)
        errors = np.array([by_name.get(name, DOUBLE) for name in names])
        if places := _first_exact_dependence(relative) or _first_rounded_dependence(relative, errors):
            *partners, last = (names[place] for place in places)
            cause = _cause(last, partners, bool(sizes[places[-1]]), argument, model)
            raise InputError(f"{spelled(argument)}: {last!r} {cause}")


def _check_nuisance(nuisance: np.ndarray, rounding: dict[str, float]) -> None:
    """Exactly collinear terms do no harm here, but rounding would cost each subject a row."""
    errors, names = np.array(list(rounding.values())), list(rounding)
    if (errors > DOUBLE).any():
        size = np.linalg.norm(nuisance, axis=0)
        relative = np.asarray(np.linalg.qr(nuisance / np.where(size > 0, size, 1), mode="r"))
        if not _first_exact_dependence(relative) and (places := _first_rounded_dependence(relative, errors)):
            raise InputError(
                f"{spelled('nuisance')}: {names[places[-1]]!r} is collinear with "
                f"{listing(names[place] for place in places[:-1])}. Leave it out."
            )


def _first_exact_dependence(relative: np.ndarray) -> list[int]:
    """The first column that earlier ones explain, after those that do; empty if there is none."""
    count = relative.shape[1]
    if not count or np.linalg.svd(relative, compute_uv=False)[-1] > _NOTHING_LEFT:
        return []
    last = next(j for j in range(count) if np.linalg.norm(relative[:, : j + 1], -2) <= _NOTHING_LEFT)
    if np.linalg.norm(relative[:, last]) <= _NOTHING_LEFT:
        return [last]
    weights = np.abs(np.linalg.svd(relative[:, : last + 1])[2][-1])
    return [*np.flatnonzero(weights[:last] > 1e-12 + 1e-6 * weights[last]).tolist(), last]


def _first_rounded_dependence(relative: np.ndarray, errors: np.ndarray) -> list[int]:
    """The same, for a dependence that holds to the precision of float32 or float16."""
    if not (errors > DOUBLE).any() or not len(dependences(relative, errors)):
        return []
    found = (dependences(relative[:, :count], errors[:count]) for count in range(1, len(errors) + 1))
    return np.flatnonzero(next(marks for marks in found if len(marks))[0]).tolist()


def _cause(name: str, partners: Sequence[str], has_values: bool, argument: str, model: Model) -> str:
    is_projected = "nuisance" in model.encoders and argument != "membership"
    is_level = name.endswith("]")  # one column of several, which cannot be left out alone
    remedy = "Leave its term out, or merge levels." if is_level else "Leave it out."
    if not has_values:
        return f"is zero in every row used. {remedy}"
    if not partners:
        return (
            f"is removed along with {spelled('nuisance')}. Leave its term out; if it describes the subject, "
            f"it can go in {ask('membership')} instead."
        )
    encoder = model.encoders.get(argument, model.encoders["formula"])
    if is_projected and is_level and INTERCEPT not in encoder.names:
        remedy = f"Remove the '0 +' or '- 1' of {spelled(argument)}."
    also = f" and {spelled('nuisance')}" if is_projected else ""
    return f"is collinear with {listing(partners)}{also}. {remedy}"

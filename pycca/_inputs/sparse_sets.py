"""The sets of a sparse fit, and the arguments of R's PMA that say how to treat them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycca._core.sparse.components import Settings
from pycca._inputs.diagnose import refuse_constant_set
from pycca._inputs.matrices import Matrix, as_matrix, as_pair, check_not_tiny, is_default, shared_rows
from pycca._inputs.strays import warn_of_strays
from rcompat._base.checks import MAX_RESAMPLES, check_choice, check_count, check_flag
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask, ask_for_names, is_option, spelled
from rcompat._base.wording import counted, listing

_LEAST_ROWS = 3
_UNSCALED_RANGE = 1e50  # the squares of cross-products of anything more extreme overflow or vanish


def as_two_sets(x: Any, z: Any, standardize: bool, is_fold: bool = False) -> tuple[Matrix, Matrix]:
    """Two complete sets on the same units. What may be a fold can have constant columns, but not only."""
    pair = as_pair(x, z, ("X", "Y") if is_option("id") else ("x", "z"), least_rows=_LEAST_ROWS)
    _check_values(pair, standardize, is_fold)
    return pair


def as_many_sets(xlist: Any, standardize: bool) -> list[Matrix]:
    """Two or more complete sets on the same units, from a list or a dict of them."""
    if not isinstance(xlist, Mapping | list | tuple) or len(xlist) < 2:
        got = (
            counted(len(xlist), "set") if isinstance(xlist, Mapping | list | tuple) else type(xlist).__name__
        )
        raise InputError(f"xlist must be a list or a dict of two or more sets of variables; got {got}.")
    given = xlist.items() if isinstance(xlist, Mapping) else enumerate(xlist)
    sets = [as_matrix(data, f"xlist[{key!r}]") for key, data in given]
    labelled = sets[0]
    for matrix in sets[1:]:
        rows = shared_rows(labelled, matrix)
        labelled = labelled if rows is labelled.rows else matrix
    if len(labelled.values) < _LEAST_ROWS:
        raise InputError(f"The sets need at least {_LEAST_ROWS} rows; they have {len(labelled.values)}.")
    for matrix in sets:
        check_not_tiny(matrix)
        if matrix.columns is not None:
            warn_of_strays(matrix.name, matrix.values, matrix.rows, matrix.columns)
    _check_values(sets, standardize)
    return [replace(matrix, rows=labelled.rows) for matrix in sets]


def _check_values(sets: Sequence[Matrix], standardize: bool, is_fold: bool = False) -> None:
    for matrix in sets:
        values = matrix.values
        if matrix.n_missing:
            raise InputError(
                f"{matrix.name} has {counted(matrix.n_missing, 'missing value')}, in "
                f"{matrix.describe(np.isnan(values).any(axis=0))}. Sparse CCA needs complete data: drop "
                "those rows or columns, or fill them. rcc takes missing values."
            )
        if not standardize:
            refuse_constant_set(matrix)
            if not 1 / _UNSCALED_RANGE < max(values.max(), -values.min()) < _UNSCALED_RANGE:
                raise InputError(
                    f"{matrix.name} is too large or too small to fit unscaled. Change its units."
                )
        elif len(constant := _constant_columns(values)):
            if is_fold and len(constant) < values.shape[1] and not np.ptp(values[:, constant], axis=0).any():
                continue
            names = list(matrix.column_labels[constant][:6])
            how = f" with {ask_for_names('exclude', names)}" if is_option("exclude") else ""
            raise InputError(
                f"{matrix.name} is constant in {matrix.describe(constant)}, which cannot be standardized. "
                f"Drop what is constant{how}."
            )


def _constant_columns(values: np.ndarray) -> np.ndarray:
    """Those that vary by no more than their rounding, which standardizing would blow up to a variable."""
    doubtful = np.flatnonzero(np.abs(values[0] - values[-1]) <= 1e-14 * np.abs(values[0]))
    return doubtful[np.ptp(values[:, doubtful], axis=0) <= 1e-14 * np.abs(values[0, doubtful])]


def warn_of_means(sets: Sequence[Matrix], standardize: bool) -> list[str]:
    """Warn, and give a note, if cross-products that are not centred would mostly reflect the means."""
    if standardize:
        return []
    far = [
        m.name for m in sets if (m.values.mean(axis=0) ** 2).sum() > 0.2 * (m.values**2).mean(axis=0).sum()
    ]
    if len(far) < 2:  # the cross-products of a centred set do not see the other's means
        return []
    note = (
        f"With {ask('standardize', False)} nothing is centred, as in R, and {' and '.join(far)} have means "
        "far from 0: the weights follow those more than any correlation. Subtract the column means first."
    )
    warn(note)
    return [note]


def refuse_ordered(value: Any, argument: str) -> None:
    """Accept R's type "standard", for one set or for several."""
    kinds = list(value) if pd.api.types.is_list_like(value) else [value]
    for kind in kinds:
        if check_choice(kind, argument, ("standard", "ordered")) == "ordered":
            raise InputError(
                f'{argument}="ordered", the fused lasso for ordered columns, is not implemented. '
                f'{argument}="standard" selects variables without regard to their order.'
            )


def refuse_unsupported(typex: Any, typez: Any, **given: Any) -> None:
    """Refuse ordered data and outcomes. `given` has chromx, chromz, outcome, y and cens."""
    refuse_ordered(typex, "typex")
    refuse_ordered(typez, "typez")
    for argument, value in given.items():
        if value is None:
            continue
        if argument.startswith("chrom"):
            raise InputError(f"{argument} is for ordered columns, which are not implemented. Leave it out.")
        raise InputError(
            f"{argument}: sparse CCA that is supervised by an outcome is not implemented. Leave out outcome, "
            "y and cens to relate x and z alone; the second set is z, not y."
        )


def as_settings(
    niter: Any, standardize: Any, upos: Any, uneg: Any, vpos: Any, vneg: Any, n_starts: Any = 1
) -> Settings:
    """The arguments that every fit of two sets has."""
    signs = []
    for name, positive, negative in (("u", upos, uneg), ("v", vpos, vneg)):
        positive, negative = check_flag(positive, f"{name}pos"), check_flag(negative, f"{name}neg")
        if positive and negative:
            raise InputError(f"{name}pos and {name}neg contradict each other. Give at most one.")
        signs.append(positive - negative)
    n_starts = check_count(n_starts, "n_starts", most=MAX_RESAMPLES)
    return Settings(check_count(niter, "niter"), check_flag(standardize, "standardize"), signs, n_starts)


def as_component_count(value: Any, argument: str, sets: Sequence[Matrix], rows: int | None = None) -> int:
    """A number of components for which there are singular vectors, in all rows or in so many."""
    count, rows = check_count(value, argument), rows or len(sets[0].values)
    narrowest = min(sets, key=lambda matrix: matrix.values.shape[1])
    for most, cause in (
        (narrowest.values.shape[1], f"{narrowest.name} has {counted(narrowest.values.shape[1], 'column')}"),
        (rows, f"a fit has {counted(rows, 'row')}"),
    ):
        if count > most:
            raise InputError(f"{ask(argument, count)} is too many: {cause}. Use at most {most}.")
    return count


def as_start(value: Any, argument: str, matrix: Matrix) -> np.ndarray:
    """Starting weights (p, components) for a set, matched by name where both have names."""
    start, p = as_matrix(value, argument), matrix.values.shape[1]
    if len(start.values) != p:
        raise InputError(
            f"{argument} has {counted(len(start.values), 'row')}, and needs one for each of the {p:,} "
            f"columns of {matrix.name}. Leave it out to start from the singular vectors."
        )
    if start.n_missing or not start.values.any(axis=0).all():
        raise InputError(f"{argument} has missing values or a column of zeros. Leave it out, or mend it.")
    names, own = start.rows, matrix.columns
    is_numbered = names is None or is_default(names) or names.equals(pd.RangeIndex(1, p + 1))
    if names is None or is_numbered or own is None or names.equals(own):
        return start.values.copy()
    if not (names.is_unique and own.is_unique and own.isin(names).all()):
        raise InputError(
            f"{argument} is labelled {listing(names, 3)}, which are not the columns of {matrix.name}. "
            f"Leave it out, or match it by position with {argument}.to_numpy()."
        )
    return start.values[names.get_indexer(own)]


def as_names(value: Any, argument: str, matrix: Matrix) -> list[Any] | None:
    """The names under which a set's variables are printed: these, or its own, or None."""
    if value is None:
        return None if matrix.columns is None else matrix.columns.tolist()
    names = list(value) if pd.api.types.is_list_like(value, allow_sets=False) else [value]
    if len(names) != matrix.values.shape[1]:
        raise InputError(
            f"{spelled(argument)} has {counted(len(names), 'name')} for the {matrix.values.shape[1]:,} "
            f"columns of {matrix.name}. Give one for each."
        )
    return names

"""PMA's penalties. Those of CCA are shares of the largest L1 bound; those of MultiCCA are the bounds."""

import numbers
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pycca._inputs.matrices import Matrix, as_matrix
from pycca._inputs.penalties import MAX_GRID
from rcompat._base.errors import InputError, LimitError, warn
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import counted

DEFAULT_SHARE = 0.3
_DEFAULT_SHARES = np.linspace(0.1, 0.7, 10)
_DEFAULT_BOUND = 4.0
_DEFAULT_BOUND_SHARES, _LEAST_DEFAULT_BOUND = np.linspace(0.1, 0.8, 10), 1.1


def largest_bounds(sets: Sequence[Matrix]) -> np.ndarray:
    """The root of each set's number of columns: an L1 bound that no unit vector passes."""
    return np.sqrt([matrix.values.shape[1] for matrix in sets])


def as_share(value: Any, argument: str) -> float:
    """One penalty of CCA."""
    if value is None:
        return DEFAULT_SHARE
    if isinstance(value, np.ndarray | pd.Series) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 1:
        raise InputError(
            f"{spelled(argument)} must be one number from 0, which keeps one variable, to 1, which keeps "
            f"all; got {reprlib.repr(value)}."
        )
    return float(value)


def as_share_pairs(penaltyxs: Any, penaltyzs: Any) -> tuple[np.ndarray, np.ndarray]:
    """The penalties of x and of z that are tried in pairs. A single one goes with each of the others.

    As in R, a few for x go with the first of z's ten defaults, which are then all returned.
    """
    xs, zs = _shares(penaltyxs, "penaltyxs"), _shares(penaltyzs, "penaltyzs")
    if len(xs) == len(zs) or 1 in (len(xs), len(zs)):
        return np.resize(xs, max(len(xs), len(zs))), np.resize(zs, max(len(xs), len(zs)))
    if penaltyzs is None and len(xs) < len(zs):
        warn(
            f"As in R, the {len(xs)} penaltyxs are paired with the first {len(xs)} default penaltyzs, from "
            f"{zs[0]:.3g} to {zs[len(xs) - 1]:.3g}. Give penaltyzs too, to choose the pairs."
        )
        return xs, zs
    raise InputError(
        f"penaltyxs has {len(xs)} values and penaltyzs has {len(zs)} (the default has 10). They are tried in "
        "pairs: give as many of each, or a single value for one of them."
    )


def _shares(values: Any, argument: str) -> np.ndarray:
    if values is None:
        return _DEFAULT_SHARES.copy()
    given = _numbers(values, argument)
    if min(given.shape) > 1:
        raise InputError(f"{argument} must be a vector; got {given.shape[0]} x {given.shape[1]} values.")
    return np.array([as_share(value, f"Each of {argument}") for value in given.ravel().tolist()])


def _numbers(values: Any, argument: str) -> np.ndarray:
    """A number, a vector or a matrix, as a matrix of our own. A vector is a column."""
    given = as_matrix([values] if np.ndim(values) == 0 else values, argument).values.copy()
    if max(given.shape) > MAX_GRID:
        raise LimitError(f"{argument} is past the limit of {MAX_GRID:,} values. Use fewer.")
    return given


def warn_of_single_variables(shares: Sequence[float], sets: Sequence[Matrix]) -> list[str]:
    """Warn, and give a note, for each L1 bound under 1, which no unit vector meets."""
    notes = []
    for share, argument, matrix, most in zip(
        shares, ("penaltyx", "penaltyz"), sets, largest_bounds(sets), strict=True
    ):
        if share * most < 1 < most:
            notes.append(
                f"{ask(argument, round(share, 4))} makes the L1 bound of {matrix.name} "
                f"{share * most:.3g}. As in R, a bound under 1 keeps only the top variable and any tied "
                f"with it; more need a penalty above {1 / most:.3g}."
            )
            warn(notes[-1])
    return notes


def as_bounds(penalty: Any, sets: Sequence[Matrix], keys: Sequence[Any] | None) -> np.ndarray:
    """MultiCCA's L1 bound for each set. `keys` are the names of the sets, if they came in a dict."""
    if penalty is None:
        return np.minimum(_DEFAULT_BOUND, largest_bounds(sets))
    given = _numbers(_in_order(penalty, keys), "penalty")
    if given.size not in (1, len(sets)) or min(given.shape) > 1:
        raise InputError(f"penalty has {given.size} values for {len(sets)} sets. Give one, or one for each.")
    return _checked_bounds(np.resize(given, (len(sets), 1)), sets, "penalty")[:, 0]


def as_bound_choices(penalties: Any, sets: Sequence[Matrix], keys: Sequence[Any] | None) -> np.ndarray:
    """The bounds (sets, choices) that MultiCCA_permute tries."""
    if penalties is None:
        most = largest_bounds(sets)[:, None]
        return np.minimum(np.maximum(most * _DEFAULT_BOUND_SHARES, _LEAST_DEFAULT_BOUND), most)
    penalties = _in_order(penalties, keys)
    given = _numbers(penalties, "penalties")
    if np.ndim(penalties) < 2:
        given = np.tile(given.T, (len(sets), 1))
    if len(given) != len(sets):
        raise InputError(
            f"penalties has {counted(len(given), 'row')} for {len(sets)} sets. Give a row for each set and a "
            "column for each choice, as R's cbind does, or a vector of bounds that all sets share."
        )
    return _checked_bounds(given, sets, "penalties")


def _in_order(value: Any, keys: Sequence[Any] | None) -> Any:
    """Values that are labelled with the names of the sets, in the order of the sets."""
    if isinstance(value, dict):
        if keys is None or set(value) != set(keys):
            raise InputError("A dict of penalties needs the same keys as a dict of the sets in xlist.")
        return [value[key] for key in keys]
    is_named = isinstance(value, pd.Series | pd.DataFrame) and set(value.index) == set(keys or ())
    return value.loc[list(keys)] if keys and is_named else value


def _checked_bounds(bounds: np.ndarray, sets: Sequence[Matrix], argument: str) -> np.ndarray:
    for row, matrix, most in zip(bounds, sets, largest_bounds(sets), strict=True):
        if len(wrong := row[~((row >= 1) & (row <= most * (1 + 1e-12)))]):
            raise InputError(
                f"{argument} is {wrong[0]:g} for {matrix.name}. Here it is the L1 bound itself, from 1 to "
                f"the root of the number of columns, {most:.4g}. For a penalty of CCA, multiply by that."
            )
    return bounds

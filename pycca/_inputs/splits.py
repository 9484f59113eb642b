"""The user's `folds` and `groups` as (train, test) pairs of row positions."""

import numbers
import reprlib
from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pycca._core.cv.training_sets import Split
from pycca._inputs.matrices import Matrix, as_labels
from rcompat._base.checks import check_count
from rcompat._base.errors import InputError, LimitError
from rcompat._base.keywords import ask, spelled
from rcompat._base.seeds import seed_sequence
from rcompat._base.types import Seed

_MOST_POSITIONS = 200_000_000


class Splitter(Protocol):
    """A splitter of scikit-learn's, such as ``KFold``."""

    def split(self, *args: Any, **kwargs: Any) -> Iterable[Split]: ...


FoldsLike: TypeAlias = int | Splitter | Iterable[tuple[ArrayLike, ArrayLike]]


def as_splits(folds: Any, groups: Any, x: Matrix, y: Matrix, random_state: Seed) -> list[Split] | None:
    """The checked (train, test) pairs, or None for leave-one-out."""
    n = len(x.values)
    codes = None
    if groups is not None:
        codes = pd.factorize(as_labels(groups, "groups", x))[0]
        if (codes < 0).any():
            raise InputError(f"groups has no label in row {codes.argmin() + 1}. Give every row a group.")
    if folds is None and codes is None:
        return None
    if folds is None or isinstance(folds, numbers.Number):
        codes = np.arange(n) if codes is None else codes
        pairs = _k_fold(codes, codes.max() + 1 if folds is None else folds, random_state)
    elif hasattr(folds, "split") and not isinstance(folds, str | bytes):
        pairs = _from_splitter(folds, x.values, y.values, *([] if codes is None else [codes]))
    elif isinstance(folds, Iterable) and not isinstance(folds, str | bytes) and codes is None:
        pairs = folds
    else:
        raise InputError(
            "folds must be a number, a scikit-learn splitter or, without groups, a list of (train, test) "
            f"row positions; got {reprlib.repr(folds)}."
        )
    splits = []
    for number, pair in enumerate(pairs, 1):
        if number * n > _MOST_POSITIONS:
            raise LimitError(
                f"{spelled('folds')} times rows is past the limit of {_MOST_POSITIONS:,}. Use fewer folds."
            )
        splits.append(_checked(pair, number, n, codes))
    if (held_out := sum(len(test) for _, test in splits)) < 2:
        raise InputError(f"folds holds out {held_out} row(s) in all, and a score needs two.")
    return splits


def _from_splitter(splitter: Any, *data: np.ndarray) -> Iterable[Split]:
    if isinstance(splitter, type):
        raise InputError(f"folds is a class. Give a splitter, such as {splitter.__name__}().")
    try:
        yield from splitter.split(*data)
    except ValueError as error:
        raise InputError(f"folds: {type(splitter).__name__} cannot split these rows. {error}") from None


def _k_fold(codes: np.ndarray, k: Any, random_state: Seed) -> Iterable[Split]:
    """Deal the groups, shuffled, into k folds. `codes` numbers the group of each row."""
    count = codes.max() + 1
    what = "rows" if count == len(codes) else "groups"
    if count < 2:
        raise InputError("groups has a single label, so no group can be held out.")
    if check_count(k, "folds", least=2) > count:
        raise InputError(f"{ask('folds', int(k))} is more than the {count} {what}. Use at most {count}.")
    fold = (np.random.default_rng(seed_sequence(random_state)).permutation(count) % int(k))[codes]
    return ((np.flatnonzero(fold != i), np.flatnonzero(fold == i)) for i in range(int(k)))


def _checked(pair: Any, number: int, n: int, codes: np.ndarray | None) -> Split:
    try:
        train, test = (np.arange(n)[np.asarray(rows)].ravel() for rows in pair)
    except (TypeError, ValueError, IndexError):
        raise InputError(
            f"folds: fold {number} is not a (train, test) pair of positions below {n}. "
            "A label for each row goes in groups."
        ) from None
    if len(train) < 2:
        raise InputError(
            f"{spelled('folds')}: fold {number} trains on {len(train)} row(s); a covariance needs two."
        )
    if np.isin(test, train).any():
        raise InputError(f"folds: fold {number} trains on a row that it also holds out.")
    if codes is not None and np.isin(codes[test], codes[train]).any():
        raise InputError(
            f"folds: fold {number} trains on a group that it also holds out. Give a number of folds, or a "
            "splitter that keeps groups whole, such as GroupKFold."
        )
    return train, test

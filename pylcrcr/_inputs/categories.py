"""The categories of an ordered response, and their order."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._inputs.formulas import Encoder, describe
from pylcrcr._inputs.limits import MAX_CATEGORIES, check_size
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask, is_option
from rcompat._base.wording import listing

FAMILIES = ("gaussian", "probit", "logit")

_GIVES_LEVELS = re.compile(r"\b(levels|labels)\s*=|\bcut\(|,\s*c\(")


@dataclass(frozen=True)
class Categories:
    """An ordered response. A category's score is its number, or else its rank from 1."""

    family: str
    response: str
    labels: pd.Index  # of those that occur, from the lowest
    scores: np.ndarray
    of_columns: np.ndarray | None  # the score of each indicator, if the response is encoded as a factor
    empty: list[Hashable]

    @property
    def between(self) -> list[str]:
        """The names of the thresholds, as R's ordinal package has them: ``"1|2"``."""
        return [f"{low}|{high}" for low, high in pairwise(self.labels)]

    def scored(self, matrix: np.ndarray) -> np.ndarray:
        """The scores of the response's design matrix, as one column."""
        if self.of_columns is not None:
            return matrix @ self.of_columns[:, None]
        if len(unseen := np.setdiff1d(matrix, self.scores)):
            raise InputError(
                f"{self.response!r} has {listing(_plainest(unseen))}, which the fit never saw. It knows "
                f"{listing(self.labels)}. Give such a row a category that it knows, or a missing value."
            )
        return matrix

    def values(self, codes: np.ndarray) -> Any:
        """Positions from 0, or NaN, as the response had them: numbers, or an ordered Categorical."""
        known = np.where(np.isnan(codes), -1, codes).astype(int)
        if self.labels.dtype.kind in "if" and (self.labels == self.scores).all():
            return np.append(self.scores, np.nan)[known]
        return pd.Categorical.from_codes(known, self.labels, ordered=True)


def learn_categories(family: str, encoder: Encoder, matrix: np.ndarray, frame: pd.DataFrame) -> Categories:
    """The categories of the rows that are fitted, from the response's design matrix."""
    (name,) = describe(encoder.terms)
    declared: list[Any] | None
    if matrix.shape[1] == 1:
        name, scores = encoder.names[0], np.unique(matrix)
        labels, of_columns, declared = _plainest(scores), None, _steps(scores)
    else:
        name, levels, declared = _levels(name, encoder, matrix, frame)
        labels, scores, of_columns = _in_order(name, levels, is_ordered=declared is not None)
        declared = _steps(scores) if declared is None else declared
    if len(labels) < 2:
        raise InputError(f"{name!r} has one value in all the rows used, so there is nothing to explain.")
    if len(labels) > 2 and of_columns is None and scores[0] >= 0 and scores[-1] <= 1:
        warn(
            f"Each of the {len(labels)} values of {name!r} is taken as a category. If they are proportions, "
            "that is not the binomial model: give a row for each trial, with 0 or 1."
        )
    remedy = f"Group the values of {name!r}, or use {ask('family', 'gaussian')}."
    check_size(len(labels), MAX_CATEGORIES, "categories", remedy)
    empty = [label for label in declared if label not in labels and label not in list(scores)]
    return Categories(family, name, labels.rename(name), scores, of_columns, empty)


def _levels(
    name: str, encoder: Encoder, matrix: np.ndarray, frame: pd.DataFrame
) -> tuple[str, pd.Index, list[Any] | None]:
    """A factor's name and the level of each indicator; and all its levels, if someone put them in order."""
    is_named = all(each.endswith("]") and "[" in each for each in encoder.names)
    if not is_named or not (np.isin(matrix, (0, 1)).all() and (matrix.sum(axis=1) == 1).all()):
        raise InputError(f"formula must have one response; it has {listing(encoder.names)}.")
    columns = [frame[column] for column in encoder.levels]
    orders = [list(each.cat.categories) for each in columns if getattr(each.dtype, "ordered", False)]
    (column, levels), *_ = encoder.levels.items()
    if levels is not None and name.strip("`") == str(column):
        levels = _plainest(levels.to_numpy()) if levels.dtype.kind == "f" else levels
        return str(column), levels, orders[0] if orders else None
    labels = [each.removeprefix(name).partition("[")[2][:-1] for each in encoder.names]
    numbers = pd.to_numeric(pd.Index(labels), errors="coerce")
    levels = pd.Index(labels) if numbers.isna().any() else _plainest(numbers.to_numpy(float))
    inherited = [order for order in orders if set(labels) <= set(map(str, order))]
    return name, levels, list(levels) if _GIVES_LEVELS.search(name) or inherited else None


def _in_order(name: str, levels: pd.Index, is_ordered: bool) -> tuple[pd.Index, np.ndarray, np.ndarray]:
    """The labels from the lowest, their scores, and the score of each of `levels`."""
    numbers = pd.to_numeric(levels.astype(object), errors="coerce").to_numpy(float)
    are_numbers = np.isfinite(numbers).all() and len(set(numbers)) == len(numbers)
    if not is_ordered and not are_numbers:
        raise _needs_an_order(name, levels)
    if is_ordered and not (are_numbers and (np.diff(numbers) > 0).all()):
        numbers = np.arange(1.0, len(levels) + 1)
    return levels[np.argsort(numbers)], np.sort(numbers), numbers


def _needs_an_order(name: str, levels: pd.Index) -> InputError:
    remedy = (
        "Make the column a pandas.Categorical(values, [lowest, ..., highest], ordered=True), or write "
        "ordered(y, levels = c(...)) in the formula."
    )
    if is_option("categories"):
        remedy = f"List them from the lowest to the highest, with {ask('categories')}."
    elif len(levels) == 2:
        remedy += f" Of two, you can also name the higher: I(y == {str(levels[1])!r})."
    return InputError(f"The categories of {name!r} have no order: {listing(levels)}. {remedy}")


def _plainest(numbers: np.ndarray) -> pd.Index:
    """Numbers as labels: whole, if they all are."""
    are_whole = (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**53
    return pd.Index(numbers.astype(np.int64) if are_whole else numbers)


def _steps(scores: np.ndarray) -> list[int]:
    """The scale on which whole scores lie, if most of it is used: 1, 2 and 4 imply a 3."""
    labels = _plainest(scores)
    if labels.dtype.kind != "i" or len(labels) < 2:
        return []
    scale = range(labels[0], labels[-1] + 1, np.gcd.reduce(np.diff(labels)))
    return list(scale) if len(scale) <= 2 * len(labels) else []

"""Rows and columns of a wide table that sum up the others: totals, means and the like."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import warn
from rcompat._base.keywords import ask_for_names, is_option
from rcompat._base.wording import listing, plural
from rcompat._guesses.summary_words import (
    is_companion,
    is_ordinary_label,
    is_summary_name,
    may_be_summary,
    may_be_total,
    mention_summaries,
    says_mean,
    says_pooled,
    statistic_of,
)

_BEYOND_CHANCE = 1e-3


def summary_rows(
    labels: dict[int, str], values: np.ndarray, share: float = 0.5, like_units: Collection[int] = ()
) -> list[int]:
    """Which of the rows that `labels` names hold what their label says, of all rows or of those just above.

    `share` of a row's numbers must agree. Rows with one label are summaries together or not at all. Those
    `like_units` have ordinary labels in other columns, so their agreement must be far beyond chance.
    """
    if len(values) > 2:  # the numbering of the rows says nothing
        values = values[:, ~(np.diff(values, axis=0) == 1).all(axis=0)]
    companions = [row for row, label in labels.items() if is_companion(label)]
    for with_companions in (True, False) if companions else (False,):
        asked = {row: label for row, label in labels.items() if with_companions or row not in companions}
        plain = ~np.isin(np.arange(len(values)), list(asked))
        found = []
        for label in dict.fromkeys(asked.values()):
            rows = [row for row in asked if asked[row] == label]
            allowed = _allowed_chance(label, any(row in like_units for row in rows))
            if _chance(rows, label, values, plain, share) <= allowed:
                found += rows
        # Max alone may be a judge who gave the highest scores.
        if len(found) > 1 or (found and labels[found[0]].casefold() not in ("max", "min", "n")):
            for row in sorted(set(companions) & set(asked) - set(found)):
                found += [row] if row - 1 in found and not plain[row:].any() else []
            return sorted(found)
    return []


def _allowed_chance(label: str, is_like_unit: bool) -> float:
    if is_like_unit:
        return _BEYOND_CHANCE / 10
    if says_pooled(label):
        return 0.02 if is_summary_name(label) else _BEYOND_CHANCE / 10
    return 1.0 if is_summary_name(label) else 0.02


def is_unlabelled_total(values: np.ndarray) -> bool:
    """Whether every number of the last row is its column's sum or mean. With no label, that takes more."""
    above, last = values[:-1, np.isfinite(values[-1])], values[-1, np.isfinite(values[-1])]
    if len(last) < 2 or len(above) < 2:
        return False
    if (np.count_nonzero(np.nan_to_num(above), axis=0) < 3).any():
        return _chance_of_row(last, above, "total", 1) <= _BEYOND_CHANCE
    is_sum = (np.abs(np.nansum(above, axis=0) - last) <= _rounding(last) + 1e-9 * np.abs(last)).all()
    return bool(is_sum) or _chance_of_row(last, above, "mean", 1) <= _BEYOND_CHANCE


def _chance(rows: list[int], label: str, values: np.ndarray, plain: np.ndarray, share: float) -> float:
    """Roughly how often ordinary rows would agree so well with the label; infinite if one does not agree."""
    chance = 1.0
    for row in rows:
        end = start = int(np.flatnonzero(plain[:row]).max(initial=-1)) + 1
        while start and plain[start - 1]:
            start -= 1
        # Between Poor and Good, Average is a rating. A summary stands at an end, or has a group of its own.
        is_between = plain[:row].any() and plain[row:].any()
        if is_between and len(rows) == 1 and is_summary_name(label) and not may_be_total(label):
            return np.inf
        groups = [values[start:end]] if is_between else [values[start:end], values[plain]]
        chance *= min(_chance_of_row(values[row], group, label, share) for group in groups)
        if not chance < np.inf:
            return np.inf
    return chance


def _chance_of_row(stated: np.ndarray, group: np.ndarray, label: str, share: float) -> float:
    group = np.where(np.isfinite(group), group, np.nan)
    known = np.isfinite(stated) & (np.count_nonzero(np.nan_to_num(group), axis=0) > 1)
    if not known.any():
        return np.inf
    stated, group = stated[known], group[:, known]
    agrees = _agreeing(stated, group, label, share)
    if not agrees.any():
        return np.inf
    # A cell hits its target as often as its rounding goes into the spread, and is seldom the largest.
    spread = np.ptp([np.nanmin(group, axis=0), np.nanmax(group, axis=0), stated], axis=0)
    window = 2 * _rounding(stated)
    chances = (
        window / (spread + window + 1e-300) / np.where(stated > np.nanmax(group, axis=0), len(group) + 1, 1)
    )
    return max(float(chances[agrees].prod()), 1e-300)


def _agreeing(stated: np.ndarray, group: np.ndarray, label: str, share: float) -> np.ndarray:
    """The cells that hold what the label says; none, unless enough of them do."""
    rounding = _rounding(stated)

    def matching(statistic: Callable[..., np.ndarray], within: np.ndarray) -> np.ndarray:
        return np.asarray(np.abs(statistic(group, axis=0) - stated) <= within + 1e-9 * np.abs(stated))

    if says_mean(label) or not may_be_total(label):
        if (statistic := statistic_of(label)) is None:
            return np.zeros(len(stated), bool)
        # Means that are all whole, in only a few cells, are more likely counts that lie near them.
        is_loose = (stated % 1).any() or len(stated) > 5
        agrees = matching(statistic, rounding if is_loose else 0 * rounding)
        return agrees & (agrees.mean() >= share)
    # Under such a label, a whole number near the mean is more likely an observation.
    sums, means = matching(np.nansum, rounding), matching(np.nanmean, np.where(stated % 1, rounding, 0))
    if says_pooled(label):
        agrees = sums if sums.sum() >= means.sum() else means
        return agrees & (agrees.mean() > max(share, 0.75))
    # A row of totals may also hold rates, which do not add up.
    return (sums | means) & ((sums | means).mean() >= share or (share <= 0.5 and sums.any()))


def _rounding(values: np.ndarray) -> np.ndarray:
    """Half a unit in each value's last decimal."""
    half = np.zeros(values.shape)
    for decimals in range(8, -1, -1):
        half[np.round(values, decimals) == values] = 0.5 * 10.0**-decimals
    return half * (1 + 1e-6)


def summaries_among(
    labels: pd.Index, numbers: pd.DataFrame, share: float = 0.5, like_units: Collection[int] = ()
) -> list[int]:
    """`summary_rows` of a frame of numbers whose rows have these labels."""
    if labels.nlevels > 1:
        labels = labels.get_level_values(0)
    if labels.dtype.kind != "O" or not mention_summaries(labels.unique()):
        return []
    named = {row: text for row, text in enumerate(labels) if isinstance(text, str) and may_be_summary(text)}
    return summary_rows(named, numbers.to_numpy(float, na_value=np.nan), share, like_units)


def summary_columns(numbers: pd.DataFrame) -> list[int]:
    """The positions of the columns of a frame of numbers that sum up its other columns."""
    if numbers.shape[1] < 3 or not mention_summaries(numbers.columns):
        return []
    return summaries_among(numbers.columns, numbers.T, share=0.9)


def unit_rows(labels: pd.Index | pd.Series, frame: pd.DataFrame, source: str) -> np.ndarray:
    """Which rows are units. The others, which sum them up, are left out with a warning."""
    labels = pd.Index(labels)
    is_unit = np.ones(len(labels), bool)
    if labels.dtype.kind != "O" or not mention_summaries(labels.get_level_values(0).unique()):
        return is_unit
    words = frame.select_dtypes(exclude="number").map(is_ordinary_label)
    like_units = set(np.flatnonzero(words.any(axis=1)).tolist())
    if rows := summaries_among(labels, frame.select_dtypes("number").iloc[:, :200], like_units=like_units):
        _report(labels[rows], "row", source)
        is_unit[rows] = False
    return is_unit


def without_summaries(numbers: pd.DataFrame, source: str) -> tuple[pd.DataFrame, list[object]]:
    """A frame of numbers without the rows and columns that sum up the others, and their labels."""
    is_unit = unit_rows(numbers.index, numbers, source)
    found = list(numbers.index[~is_unit])
    numbers = numbers[is_unit] if found else numbers
    if columns := summary_columns(numbers):
        _report(numbers.columns[columns], "column", source)
        found += list(numbers.columns[columns])
        numbers = numbers.iloc[:, np.setdiff1d(np.arange(numbers.shape[1]), columns)]
    _warn_of_unnamed_summary(numbers)
    return numbers, found


def _warn_of_unnamed_summary(numbers: pd.DataFrame) -> None:
    if numbers.shape[1] < 3 or len(numbers) < 4:
        return
    top = numbers.iloc[:200].to_numpy(float, na_value=np.nan)
    for j in (0, numbers.shape[1] - 1):
        if _chance_of_row(top[:, j], np.delete(top, j, axis=1).T, "sum", 1) <= _BEYOND_CHANCE / 10:
            name = numbers.columns[j : j + 1]
            remedy = f"give {ask_for_names('exclude', list(name))}" if is_option("exclude") else "drop it"
            warn(f"Column {listing(name)} sums up the others, and is analysed. If it holds totals, {remedy}.")


def _report(labels: pd.Index, noun: str, source: str) -> None:
    names = f"{plural(noun, len(labels))} {listing(dict.fromkeys(labels))}"
    left_out(source, f"{names} (totals or means)", f"{source}: the totals or means in {names} were left out.")

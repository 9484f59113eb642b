"""Levels of a table of counts that sum up the others, as R's addmargins and pandas' margins=True add."""

import itertools
import re
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import warn
from rcompat._base.wording import listing
from rcompat._guesses.summary_words import (
    SUM_WORDS,
    is_summary_name,
    may_be_total,
    mention_summaries,
    says_pooled,
)

_NAMED_TOTAL = re.compile(
    rf"(?:{SUM_WORDS}|n|trials|size|at.risk|patients|subjects|enrolled|randomi[sz]ed)\W*", re.IGNORECASE
)
_SUBTOTAL = re.compile(rf"(.+?)\W+(?:{SUM_WORDS})\W*|(?:{SUM_WORDS})\W+(.+)", re.IGNORECASE)
_OPPOSITES = {"n": "y", "patients": "controls"}  # beside which these are categories
_MOST_CANDIDATES = 8  # each subset of them is tried
_LEAST_TELLING_TOTAL = 30  # smaller counts add up by chance


def margins_of_axis(slices: np.ndarray, labels: pd.Index | None) -> list[int]:
    """The positions along the first axis that are named as totals and hold them. Lesser evidence warns."""
    if labels is None or labels.dtype.kind != "O" or not any(map(_could_be_margin, _texts(labels))):
        _warn_of_unnamed_margin(slices, labels)
        if labels is not None:
            _warn_of_unnamed_margin(slices[::-1], labels[::-1])
        return []
    named = [k for k, label in enumerate(labels) if isinstance(label, str) and _could_be_margin(label)]
    texts = {str(label).casefold() for label in labels}
    named = [k for k in named if _OPPOSITES.get(labels[k].casefold()) not in texts]
    for found in _subsets(named):
        others = np.delete(slices, found, axis=0)
        is_enough = len(others) > 1 or (len(others) == 1 and slices.ndim > 2)  # a lone stratum is its own sum
        if is_enough and others.any() and all(_holds_margin(slices[k], labels[k], others) for k in found):
            return list(found)
    for k in named:
        if _NAMED_TOTAL.fullmatch(labels[k]) and (slices[k] >= slices).all():
            _warn_of_false_total(labels[k])
    return []


def _is_mean(label: str) -> bool:
    """As addmargins names it. Among counts, Average is a rating."""
    return label.casefold() == "mean"


def _is_telling(label: str, total: float) -> bool:
    """Whether a sum is too large for chance, under a label such as Both that may well be a category."""
    return total >= _LEAST_TELLING_TOTAL or is_summary_name(label) or not says_pooled(label)


def _holds_margin(stated: np.ndarray, label: str, others: np.ndarray) -> bool:
    if not _is_telling(label, stated.sum()):
        return False
    return bool(np.allclose(others.sum(axis=0) / (len(others) if _is_mean(label) else 1), stated))


def _texts(labels: pd.Index) -> list[str]:
    """The labels that are text. Among very many, only a first or last one is looked at, or a rare word."""
    few = labels if len(labels) < 100 or mention_summaries(labels) else labels[[0, -1]]
    return [label for label in few.to_numpy(object) if isinstance(label, str)]


def _could_be_margin(label: str) -> bool:
    return may_be_total(label) or _is_mean(label) or bool(_NAMED_TOTAL.fullmatch(label))


def _subsets(items: Sequence[object]) -> list[tuple]:
    """The largest first: a true level called All may stand beside a margin called Sum."""
    sizes = range(len(items), 0, -1) if len(items) <= _MOST_CANDIDATES else [len(items)]
    return [subset for size in sizes for subset in itertools.combinations(items, size)]


def _warn_of_unnamed_margin(slices: np.ndarray, labels: pd.Index | None) -> None:
    if len(slices) < 3 or not slices.size:
        return
    last_cells = slices.T[(-1,) * (slices.ndim - 1)]
    if last_cells[-1] != last_cells[:-1].sum():  # which spares nearly every table the rest
        return
    flat = slices.reshape(len(slices), -1)
    if not np.array_equal(flat[:-1].sum(axis=0), flat[-1]) or flat[-1].sum() < _LEAST_TELLING_TOTAL:
        return
    is_telling = np.count_nonzero(np.count_nonzero(flat[:-1], axis=0) > 1) > 1
    if is_telling and np.linalg.matrix_rank(flat[:, :1000]) > 1:  # with rank 1, totals change no test
        last = "The last level of an axis" if labels is None else f"The level {listing(labels[-1:])}"
        warn(
            f"{last} is the sum of the others in every cell, and is analysed as data. "
            "If it holds totals, remove it."
        )


def _warn_of_false_total(label: str) -> None:
    warn(
        f"{label!r} is named as a total but is not the sum of the others, so it is analysed as a "
        "level. If it holds totals, remove it, and give each response its count, such as events and others."
    )


def report_margins(labels: Sequence[object] | pd.Index) -> None:
    """Say that these levels are left out."""
    names = listing(dict.fromkeys(labels))
    left_out("data", f"the totals under {names}", f"The totals under {names} were left out.")


def margin_rows(labels: pd.DataFrame, counts: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Which rows of long data are totals of other rows, and the levels that mark them."""
    candidates = [
        (name, level)
        for name, values in labels.items()
        if values.dtype.kind == "O"
        for level in _texts(pd.Index(values.dropna().unique(), dtype=object))
        if may_be_total(level) or _is_mean(level)
    ]
    for marks in _subsets(candidates):
        is_total = np.any([labels[name].isin([level]) for name, level in marks], axis=0)
        if _are_sums(labels, counts, marks, is_total):
            levels = list(dict.fromkeys(level for _, level in marks))
            report_margins(levels)
            return is_total, levels
    for name, level in candidates:
        if _NAMED_TOTAL.fullmatch(level) and _is_largest(labels, counts, name, level):
            _warn_of_false_total(level)
    for name, values in labels.items():
        few = values.iloc[:100].dropna().unique() if values.dtype.kind == "O" else []
        for level in (label for label in few if isinstance(label, str) and _is_denominator(label, few)):
            if _is_largest(labels, counts, name, level):
                _warn_of_false_total(level)
    if not candidates:
        _warn_of_unnamed_levels(labels, counts)
    return np.zeros(len(labels), bool), []


def _is_denominator(label: str, levels: Iterable[object]) -> bool:
    """Whether a level is named as those at risk, such as patients beside cured."""
    is_named = _NAMED_TOTAL.fullmatch(label) and not may_be_total(label)
    texts = {str(level).casefold() for level in levels}
    return bool(is_named) and _OPPOSITES.get(label.casefold()) not in texts


def _are_sums(
    labels: pd.DataFrame, counts: np.ndarray, marks: Sequence[tuple[Hashable, str]], is_total: np.ndarray
) -> bool:
    """Whether each marked row is the sum of the plain rows that share its other labels."""
    plain, totals = labels[~is_total].astype(object), labels[is_total].astype(object)
    totals = totals.mask(totals.isin([""]))
    for name in plain.columns[plain.isna().any()]:  # there NA is a level, as from table(useNA = "ifany")
        plain[name], totals[name] = (part[name].mask(part[name].isna(), "<NA>") for part in (plain, totals))
    if not counts[~is_total].any() or not counts[is_total].any():
        return False
    if not all(_is_telling(level, counts[is_total].sum()) for _, level in marks):
        return False
    for name, level in marks:
        # A spreadsheet's "A Total" belongs to A. Any other mark, like a blank, stands for every level.
        stem = (found := _SUBTOTAL.fullmatch(level)) and (found[1] or found[2])
        own = next((label for label in plain[name].unique() if str(label) == stem), None)
        totals[name] = totals[name].mask(totals[name].isin([level]), own)
    is_given = totals.notna().to_numpy()
    for pattern in np.unique(is_given, axis=0):
        rows, keys = (is_given == pattern).all(axis=1), labels.columns[pattern]
        both = pd.concat([plain[keys], totals.loc[rows, keys]])
        group = _groups(both)
        sums: np.ndarray = np.bincount(group[: len(plain)], counts[~is_total], group.max() + 1)
        if all(_is_mean(level) for _, level in marks):
            sums = sums / np.maximum(np.bincount(group[: len(plain)], minlength=len(sums)), 1)
        stated = np.bincount(group[len(plain) :], counts[is_total][rows], group.max() + 1)
        if not np.allclose(sums[group[len(plain) :]], stated[group[len(plain) :]]):
            return False
    # One cell agrees by chance, and so may a few that stand beside a single other level.
    least = 2 if all(plain[name].nunique() > 1 for name, _ in marks) else 4
    return bool(is_total.sum() >= least or (not is_given.any() and len(plain) > 1))


def _groups(keys: pd.DataFrame) -> np.ndarray:
    """A number for each combination of labels."""
    group = np.zeros(len(keys), np.intp)
    for _, values in keys.items():
        codes, levels = pd.factorize(values, use_na_sentinel=False)
        group = pd.factorize(group * len(levels) + codes)[0]
    return group


def _is_largest(labels: pd.DataFrame, counts: np.ndarray, name: Hashable, level: str) -> bool:
    group, marked = _groups(labels.drop(columns=[name])), labels[name].isin([level]).to_numpy()
    return bool((np.bincount(group, counts * marked)[group] >= counts).all())


def _warn_of_unnamed_levels(labels: pd.DataFrame, counts: np.ndarray) -> None:
    """Look for a margin under any name. It holds half of all the counts."""
    for name, values in labels.items():
        if values.dtype.kind != "O" or values.iloc[:1000].nunique() > 200:
            continue
        codes, levels = pd.factorize(values, use_na_sentinel=False)
        sums = np.bincount(codes, counts)
        if len(levels) > 2 and 2 * sums.max() == sums.sum():
            group = _groups(labels.drop(columns=[name]))
            if len(levels) * (group.max() + 1) <= 4 * len(labels):
                slices = np.zeros((len(levels), group.max() + 1))
                np.add.at(slices, (codes, group), counts)
                order = np.argsort(sums, kind="stable")
                _warn_of_unnamed_margin(slices[order], pd.Index(levels)[order])


def false_total(counts: pd.DataFrame) -> Hashable | None:
    """The last column of a two-way table, if it is headed as a total but is not the sum of the others."""
    names = [str(name).casefold() for name in counts.columns]
    if names[-1] not in ("n", "sum", "total", "totals") or names[-2:] == ["y", "n"]:
        return None
    is_sum = len(names) > 2 and np.allclose(counts.iloc[:, :-1].sum(axis=1), counts.iloc[:, -1])
    return None if is_sum else counts.columns[-1]

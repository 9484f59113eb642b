"""R's functions that make factors. Their parameters are R's, with _ for a dot."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas import Series

from rcompat._base.errors import InputError
from rcompat._r.coercion import (
    checked_length,
    is_factor,
    is_numeric,
    is_ordered,
    level_text,
    numbers,
    one_number,
    one_text,
    recycled,
    text,
    vector,
)
from rcompat._r.functions import seq
from rcompat._r.operators import Function, comparable


@dataclass(frozen=True)
class Factors:
    """The functions that sort labels. R leaves the order to the locale, and here `as_factor` gives it."""

    as_factor: Function

    def functions(self) -> dict[str, Function]:
        return {
            "as.factor": self.as_factor,
            "factor": self.factor,
            "ordered": lambda x, levels=None, labels=None: self.factor(x, levels, labels).cat.as_ordered(),
            "as.ordered": lambda x: x if is_ordered(x) else self.factor(x).cat.as_ordered(),
            "droplevels": lambda x: self.factor(x),
            "interaction": self.interaction,
            ":": self.colon,
            "relevel": _relevel,
            "cut": _cut,
        }

    def factor(
        self,
        x: Series,
        levels: Series | None = None,
        labels: Series | None = None,
        *,
        ordered: Series | None = None,
    ) -> Series:
        if levels is None:
            found = self.as_factor(x).cat.remove_unused_categories().cat
            codes, names = found.codes.to_numpy(), found.categories
        else:
            levels = levels.dropna().reset_index(drop=True)
            values, wanted = map(text, comparable(x, levels))
            if wanted.duplicated().any():
                raise InputError("the levels list a label twice.")
            codes, names = pd.Index(wanted).get_indexer(values), pd.Index(text(levels))
        if labels is not None:
            names = text(labels)
            count = codes.max(initial=-1) + 1 if levels is None else len(levels)
            if len(names) == 1 and count != 1:
                names = [f"{names[0]}{k + 1}" for k in range(count)]
            _check_labels(names, count)
        return _labelled(codes, names, bool(one_number(ordered, "ordered", is_ordered(x))))

    def interaction(
        self, first: Series, /, *others: Series, drop: Series | None = None, sep: Series | None = None
    ) -> Series:
        """Every combination of the levels, the first variable fastest."""
        factors = [self.as_factor(x) for x in reversed(recycled(first, *others))]
        between = one_text(sep, "sep", ".")
        codes, combinations = _crossed(factors)
        crossed = _distinct(codes, [between.join(reversed(labels)) for labels in combinations])
        return crossed.cat.remove_unused_categories() if one_number(drop, "drop") else crossed

    def colon(self, x: Series, y: Series) -> Series:
        """A sequence, or every combination of two factors, the second fastest."""
        if not (is_factor(x) and is_factor(y)):
            if max(len(x), len(y)) > 1:
                raise InputError("':' takes two numbers or two factors. Use interaction().")
            return seq(x, y)
        codes, combinations = _crossed([self.as_factor(v) for v in recycled(x, y)])
        return _distinct(codes, [":".join(labels) for labels in combinations])


def _labelled(codes: np.ndarray, labels: Iterable[object], ordered: bool = False) -> Series:
    """Levels with the same label become one."""
    merged, distinct = pd.factorize(pd.Index(labels))
    return Series(pd.Categorical.from_codes(np.append(merged, -1)[codes], distinct, ordered))


def _check_labels(labels: Series, count: int) -> None:
    if len(labels) != count or pd.isna(labels).any():
        raise InputError(f"labels must be {count} values, none of them NA.")


def _crossed(factors: list[Series]) -> tuple[np.ndarray, Iterable[tuple[str, ...]]]:
    sizes = [len(x.cat.categories) for x in factors]
    checked_length(math.prod(sizes), "levels. Join the names with +")
    combined = np.zeros(len(factors[0]), np.intp)
    for x, size in zip(factors, sizes, strict=True):
        combined = combined * size + x.cat.codes.to_numpy()
    is_missing = np.any([x.isna() for x in factors], axis=0)
    return np.where(is_missing, -1, combined), itertools.product(*map(level_text, factors))


def _distinct(codes: np.ndarray, labels: list[str]) -> Series:
    if len(set(labels)) < len(labels):
        raise InputError("two combinations have one label. Join the names with +.")
    return _labelled(codes, labels)


def _relevel(x: Series, ref: Series) -> Series:
    if not is_factor(x) or is_ordered(x):
        raise InputError("relevel() takes an unordered factor, such as factor(x, ordered = FALSE).")
    levels = list(x.cat.categories)
    names = list(range(1, len(levels) + 1)) if is_numeric(ref) else level_text(x)
    if len(ref) != 1 or ref.hasnans or ref[0] not in names:
        raise InputError("ref must be the label of a level, in quotes, or its number from 1.")
    first = levels.pop(names.index(ref[0]))
    return x.cat.reorder_categories([first, *levels])


def _cut(
    x: Series,
    breaks: Series,
    labels: Series | None = None,
    include_lowest: Series | None = None,
    right: Series | None = None,
    dig_lab: Series | None = None,
    ordered_result: Series | None = None,
) -> Series:
    values = numbers(x)
    edges = even_edges(values, one_number(breaks, "breaks")) if len(breaks) == 1 else np.sort(numbers(breaks))
    if x.dtype.kind == "b" or not (edges[1:] > edges[:-1]).all():
        raise InputError("cut() needs numbers, and breaks that are distinct and not NA.")
    closes_right, closes_both = (
        bool(one_number(right, "right", 1)),
        one_number(include_lowest, "include.lowest"),
    )
    count = len(edges) - 1
    codes = np.searchsorted(edges, values, "left" if closes_right else "right") - 1
    if closes_both:
        codes[values == edges[0]], codes[values == edges[-1]] = 0, count - 1
    codes[codes == count] = -1
    if labels is None:
        ends = _edge_text(edges, int(one_number(dig_lab, "dig.lab", 3)))
        opening, closing = (list(sign * count) for sign in ("(]" if closes_right else "[)"))
        if closes_both:
            opening[0], closing[-1] = "[", "]"
        names = [f"{opening[k]}{ends[k]},{ends[k + 1]}{closing[k]}" for k in range(count)]
    elif labels.dtype.kind == "b" and text(labels).tolist() == ["FALSE"]:
        return vector(codes + 1).mask(codes < 0)
    else:
        _check_labels(names := text(labels), count)
    return _labelled(codes, names, bool(one_number(ordered_result, "ordered_result")))


def even_edges(values: np.ndarray, count: float) -> np.ndarray:
    """As ?cut says: pieces of equal length, whose outer limits move out by 0.1% of the range."""
    known = values[~np.isnan(values)]
    if count < 2 or not known.size or np.isinf(known).any():
        raise InputError("a number of intervals must be 2 or more, and needs finite values.")
    low, high, size = known.min(), known.max(), checked_length(count, "levels") + 1
    margin = (high - low or abs(low) or 1) / 1000
    inner = np.linspace(low, high, size) if high > low else np.linspace(low - margin, high + margin, size)
    return np.concatenate([[low - margin], inner[1:-1], [high + margin]])


def _edge_text(edges: np.ndarray, fewest: int) -> list[str]:
    """With the fewest digits that tell the breaks apart. R pads Inf to the width of any -Inf."""
    infinite = {"-inf": "-Inf", "inf": " Inf" if edges[0] == -np.inf else "Inf"}
    if fewest not in range(1, 16):
        raise InputError("dig.lab must be from 1 to 15.")
    for digits in range(fewest, max(fewest, 12) + 1):
        written = [f"{edge + 0.0:.{digits}g}" for edge in edges]
        if len(set(written)) == len(written):
            return [infinite.get(end, end) for end in written]
    raise InputError("the breaks are too close to be told apart. Give labels.")

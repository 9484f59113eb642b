"""The labels that people give to totals, means and the statistics that go with them."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rcompat._guesses.cells import is_word

SUM_WORDS = (
    r"(?:grand |column |row |sub[- ]?)?totals?|tot|totale|totaal|totalt|sums?|summe|somme|suma|(?:ins)?gesamt"
    r"|\u03a3|итого|всего|合計|合计"
)
# As often a category: all of the time, both eyes, overall liking.
_POOLED_WORDS = r"all|overall|both|combined|pooled|margins?|marginal|ensemble"
_MEAN_WORDS = r"(?:grand |overall )?(?:means?|averages?|avg)|mittelwert|moyenne"
# None stands for a statistic with several definitions.
_COMPANION_WORDS: dict[str, Callable[..., Any] | None] = {
    r"sd|s\.d|std|st(?:d|andard)?\.? ?dev(?:iation|\.?[ps])?": partial(np.nanstd, ddof=1),
    r"var|variance": partial(np.nanvar, ddof=1),
    r"median": np.nanmedian,
    r"min|minimum": np.nanmin,
    r"max|maximum": np.nanmax,
    r"n|count|valid n": lambda x, axis: (~np.isnan(x)).sum(axis),
    r"sem?|s\.e(?:\.m)?|st(?:d|andard)?\.? ?err(?:or)?|%? ?(?:cv|rsd)|range|iqr|q[13]|\d\d?%|lsd|mode": None,
}
# One of these is in each word for a total or a mean. Among a million labels a pattern would take seconds.
_STEMS = (
    *("tot", "sum", "somme", "gesamt", "\u03c3", "итого", "всего", "合計", "合计", "all", "both", "combined"),
    *("pooled", "margin", "ensemble", "mean", "average", "avg", "mittelwert", "moyenne", "median", "max"),
)


def _label(words: str) -> re.Pattern[str]:
    return re.compile(rf"\(?(?:{words})\W*", re.IGNORECASE)


def _phrase(words: str) -> re.Pattern[str]:
    return _label(rf"(?:.+[\s_.])?(?:{words})|(?:{words})[\s_.:(].*")


_STRICT = _label(f"{SUM_WORDS}|{_MEAN_WORDS}|all")
_SUM, _MEAN = _phrase(SUM_WORDS), _phrase(_MEAN_WORDS)
_POOLED = _label(rf"{_POOLED_WORDS}|(?:all|both) \w+")
_COMPANIONS = {_label(words): statistic for words, statistic in _COMPANION_WORDS.items()}


def is_summary_name(label: object) -> bool:
    """Whether a label is just a word for a total or a mean."""
    return bool(_STRICT.fullmatch(str(label)))


def says_pooled(label: str) -> bool:
    """Whether a label could head totals or means, and as well a category."""
    return bool(_POOLED.fullmatch(label))


def may_be_total(label: str) -> bool:
    """Whether a label could head totals, as ``Sum``, ``A Total`` and ``All`` can."""
    return bool(_SUM.fullmatch(label)) or says_pooled(label)


def says_mean(label: str) -> bool:
    """Whether a label could head means."""
    return bool(_MEAN.fullmatch(label))


def is_companion(label: str) -> bool:
    """Whether a label names a statistic that goes with a mean, such as ``SD`` or ``Max``."""
    return any(name.fullmatch(label) for name in _COMPANIONS)


def statistic_of(label: str) -> Callable[..., Any] | None:
    """How a mean or one of its companions is worked out along an axis, if there is one way."""
    return next((way for name, way in _COMPANIONS.items() if name.fullmatch(label)), np.nanmean)


def may_be_summary(label: str) -> bool:
    """Whether a label could head totals, means or a statistic that goes with them."""
    return may_be_total(label) or says_mean(label) or is_companion(label)


def is_ordinary_label(cell: object) -> bool:
    """Whether a cell is a word that names a unit or a level."""
    return isinstance(cell, str) and is_word(cell) and not may_be_summary(cell)


def mention_summaries(labels: Sequence[object] | np.ndarray | pd.Index) -> bool:
    """Whether any of many labels has a word for a total or a mean in it. It is a quick first look."""
    text = "\n".join([label for label in np.asarray(labels, object) if isinstance(label, str)]).casefold()
    return any(stem in text for stem in _STEMS)

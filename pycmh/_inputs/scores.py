"""From the user's choice of scores to a number for every level in every stratum."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pycmh._core.arrays import Floats
from pycmh._core.margins import Margin
from pycmh._core.ranks import RANK_RULES, rank_scores
from pycmh._inputs.labelled_table import LabelledTable
from pycmh._inputs.levels import Levels, locate
from rcompat._base.checks import check_choice
from rcompat._base.errors import InputError, warn
from rcompat._base.frames import from_polars
from rcompat._base.keywords import ask, ask_like, spelled
from rcompat._base.types import Array
from rcompat._base.wording import listing

ScoresLike: TypeAlias = str | Array | Mapping[Any, float] | None  # a rule, or scores in order or by label

_ALIASES = {"table": "auto", "rank": "midrank"}
_RULES = ("auto", "value", "integer", *RANK_RULES, *_ALIASES)


@dataclass(frozen=True)
class Role:
    """What the caller's function names a variable and its arguments, for messages."""

    noun: str
    scores: str
    order: str
    stratum: str = "stratum"

    def ask_order(self) -> str:
        """How the user gives the order of the levels."""
        return ask_like(self.order, "[first, ..., last]", "FIRST,...,LAST")

    def ask_scores(self) -> str:
        """How the user gives a score for each label."""
        return ask_like(self.scores, "{label: score, ...}", "LABEL=SCORE,LABEL=SCORE")


ROWS = Role("row", "rscores", "row_order")
COLUMNS = Role("column", "cscores", "col_order")


@dataclass(frozen=True, eq=False)
class Scoring:
    """A score for each entry of `margin`, and the `rule` that gave them."""

    rule: str
    margin: Margin
    entries: Floats

    def by_level(self) -> Floats | None:
        """The score of each level, unless some level's differs between strata."""
        scores = np.empty(self.margin.n_levels)
        scores[self.margin.level] = self.entries
        return scores if (scores[self.margin.level] == self.entries).all() else None


def scoring_of(choice: ScoresLike, labelled: LabelledTable, axis: int, role: Role) -> Scoring | str:
    """The scores of the rows (axis 0) or columns, or else the reason why there are none."""
    levels, margin = (
        (labelled.rows, labelled.table.rows) if axis == 0 else (labelled.cols, labelled.table.cols)
    )
    choice = from_polars(choice)
    if choice is None:
        return f"{spelled(role.scores)} is None"
    if isinstance(choice, str):
        rule = check_choice(choice, role.scores, _RULES)
        return _by_rule(_ALIASES.get(rule, rule), levels, margin, role)
    if isinstance(choice, pd.DataFrame):
        entries = _from_frame(choice, levels, margin, labelled, role)
    elif isinstance(choice, Mapping | pd.Series):
        entries = scores_by_label(choice, levels.labels[margin.used], role)[margin.level]
    else:
        entries = _from_array(score_array(choice, role), levels, margin, labelled, role)
    return Scoring("given", margin, _finite(entries, levels, margin, role))


def _by_rule(rule: str, levels: Levels, margin: Margin, role: Role) -> Scoring | str:
    if rule == "auto":
        rule = "integer" if levels.ordered or levels.values is None else "value"
        # Any two different scores give the same statistics, so two levels need no order.
        if not levels.ordered and levels.values is None and margin.n_levels > 2:
            return (
                f"the {role.noun} labels are text, which has no order. "
                f"Give {role.ask_order()}, or {role.ask_scores()}"
            )
    if rule == "value":
        if levels.values is None:
            raise InputError(
                f"{ask(role.scores, 'value')} needs numbers, but the {role.noun} labels are "
                f"{listing(levels.labels)}. Give {role.ask_scores()}."
            )
        return Scoring(rule, margin, _finite(levels.values[margin.used][margin.level], levels, margin, role))
    _warn_if_order_is_a_guess(levels, margin, role)
    places = np.arange(1.0, len(levels) + 1)
    if levels.values is not None and not levels.ordered:
        places[np.argsort(levels.values, kind="stable")] = places.copy()
    entries = places[margin.used][margin.level]
    return Scoring(rule, margin, entries if rule == "integer" else rank_scores(margin, entries, rule))


def scores_by_label(scores: Mapping[Any, Any] | pd.Series, labels: pd.Index, role: Role) -> Floats:
    """The score of each of `labels`, from a dict or Series."""
    keys = pd.Index(list(scores.keys()), tupleize_cols=False)
    values = score_array(scores if isinstance(scores, pd.Series) else list(scores.values()), role)
    if values.ndim != 1:
        raise InputError(
            f"{spelled(role.scores)} must give each label one number. Use a DataFrame for several."
        )
    return values[_matched(labels, keys, role)]


def _from_frame(
    scores: pd.DataFrame, levels: Levels, margin: Margin, labelled: LabelledTable, role: Role
) -> Floats:
    down = _matched(levels.labels[margin.used], scores.index, role)
    across = _matched(labelled.stratum_labels, scores.columns, role)
    return score_array(scores, role)[down[margin.level], across[margin.stratum]]


def _from_array(
    scores: Floats, levels: Levels, margin: Margin, labelled: LabelledTable, role: Role
) -> Floats:
    per_stratum = (len(levels), len(labelled.strata))
    if scores.shape not in {per_stratum[:1], per_stratum}:
        got = f"{len(scores)} scores" if scores.ndim == 1 else f"an array of shape {scores.shape}"
        raise InputError(
            f"{spelled(role.scores)} has the wrong length: got {got} for {len(levels):,} {role.noun} levels "
            f"({listing(levels.labels)}). Give one score a level, or an array of shape {per_stratum} "
            "for different scores in each stratum."
        )
    _warn_if_order_is_a_guess(levels, margin, role)
    level = margin.used[margin.level]
    return scores[level] if scores.ndim == 1 else scores[level, labelled.table.strata[margin.stratum]]


def _matched(labels: pd.Index, keys: pd.Index, role: Role) -> np.ndarray:
    if keys.has_duplicates:
        raise InputError(
            f"{spelled(role.scores)} names {listing(keys[keys.duplicated()])} twice. Name each once."
        )
    place = locate(labels.to_flat_index(), keys.to_flat_index())
    if (place < 0).any():
        raise InputError(
            f"{spelled(role.scores)} has no score for {listing(labels[place < 0])}; it names {listing(keys)}."
        )
    return place


def score_array(scores: Any, role: Role) -> Floats:
    """The user's scores as an array of floats, of any shape."""
    try:
        if isinstance(scores, pd.Series | pd.DataFrame):
            return scores.to_numpy(np.float64, na_value=np.nan)
        if not np.iscomplexobj(scores):
            return np.asarray(scores, np.float64)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{spelled(role.scores)} must be numbers, or one of {listing(_RULES)}. "
        f"To order labels, use {spelled(role.order)}."
    )


def _finite(entries: Floats, levels: Levels, margin: Margin, role: Role) -> Floats:
    if not np.isfinite(entries).all():
        bad = levels.labels[margin.used[np.unique(margin.level[~np.isfinite(entries)])]]
        raise InputError(
            f"{spelled(role.scores)}: the score of {role.noun} {listing(bad)} is not finite. "
            "Give finite scores, or use ranks."
        )
    return entries


def _warn_if_order_is_a_guess(levels: Levels, margin: Margin, role: Role) -> None:
    if not (levels.ordered or levels.arranged) and levels.values is None and margin.n_levels > 2:
        warn(
            f"The {role.noun} labels are text, and were taken in alphabetical order "
            f"({listing(levels.labels)}). Give {role.ask_order()} to say what their order is."
        )

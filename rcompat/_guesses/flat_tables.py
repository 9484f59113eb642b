"""Tables of counts with several variables down the side or across the top, and their cells."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcompat._base.errors import warn
from rcompat._base.wording import listing
from rcompat._guesses.counts import R_COUNT, could_count, says_count, says_share
from rcompat._guesses.ids import id_columns, is_id_name
from rcompat._guesses.margins import report_margins
from rcompat._guesses.strata import UNSURE, in_roles, says_stratum, usual_roles
from rcompat._guesses.summary_words import may_be_total
from rcompat._guesses.text import holds_words
from rcompat._guesses.two_way import without_shares


class FlatTable(NamedTuple):
    """`counts`, whose rows the columns of `side` label, and whose columns the columns of `top` label."""

    side: pd.DataFrame
    top: pd.DataFrame
    counts: np.ndarray

    def cells(self) -> pd.DataFrame:
        """A row for each cell, with the side's variables, the top's and Freq. Levels keep their order."""
        down, across = np.indices(self.counts.shape).reshape(2, -1)
        columns = [_factor(self.side, k).take(down) for k in range(self.side.shape[1])]
        columns += [_factor(self.top, k).take(across) for k in range(self.top.shape[1])]
        frame = pd.DataFrame(dict(enumerate([*columns, self.counts.ravel()])))
        return frame.set_axis([*self.side.columns, *self.top.columns, R_COUNT], axis=1)

    def in_roles(self) -> pd.DataFrame:
        """The `cells`, with the likely row and column variables first."""
        return with_roles(self.cells(), usual_roles(self.side, self.top.shape[1]))


def with_roles(cells: pd.DataFrame, usual: Sequence[int]) -> pd.DataFrame:
    """A table's cells with the variables to test first. Its `attrs` say if that is only a guess."""
    order, is_sure = in_roles(list(cells.columns[:-1]), usual)
    cells = cells.iloc[:, [*order, -1]]
    if not is_sure:
        cells.attrs[UNSURE] = [str(name) for name in cells.columns[:2]]
    return cells


def _factor(labels: pd.DataFrame, k: int) -> pd.Categorical:
    """Levels as they are laid out. If every part is sorted, a level that the first part lacks is in place."""
    values = labels.iloc[:, k]
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.array
    levels = pd.Index(values.dropna().unique())
    if k and levels.inferred_type in ("string", "integer", "floating"):
        parts = values.groupby([labels.iloc[:, j] for j in range(k)], observed=True, sort=False)
        levels = levels.sort_values() if parts.is_monotonic_increasing.all() else levels
    return pd.Categorical(values, levels)


def of_nested_labels(frame: pd.DataFrame) -> FlatTable:
    """The table of a frame whose index or columns have several levels, as `pandas.crosstab` makes it."""
    return FlatTable(_variables(frame.index, "side"), _variables(frame.columns, "top"), frame.to_numpy())


def _variables(axis: pd.Index, where: str) -> pd.DataFrame:
    levels = pd.DataFrame({k: axis.get_level_values(k) for k in range(axis.nlevels)})
    return levels.set_axis([f"{where} {k}" if n is None else n for k, n in enumerate(axis.names, 1)], axis=1)


def find_flat_table(frame: pd.DataFrame, source: str, named: Sequence[Hashable] = ()) -> FlatTable | None:
    """The table of a frame whose first columns, and those `named`, label rows of counts; else None."""
    if not frame.columns.is_unique or len(frame) < 2:
        return None
    numbering = [j for j in id_columns(frame) if frame.iloc[:, j].is_unique and frame.columns[j] not in named]
    frame = frame.drop(columns=frame.columns[[j for j in numbering if could_count(frame.iloc[:, j])]])
    labels = [j for j, (_, values) in enumerate(frame.items()) if _is_label(values)]
    if named:  # then text after the counts is named, or only a remark
        remarks = [j for j in labels if j >= frame.shape[1] - 2 or frame.columns[j] in named]
        frame = frame.drop(columns=[name for name in frame.columns[remarks] if name not in named])
        labels = [j for j in labels if j not in remarks]
    names = [name for j, name in enumerate(frame.columns) if j <= max(labels, default=-1) or name in named]
    side, counts = frame[names].reset_index(drop=True), frame.drop(columns=names)
    if (
        not names
        or R_COUNT in frame.columns
        or not _are_counts(counts.drop(columns=list(filter(says_share, counts))))
    ):
        return None
    filled = _filled_down(side)
    if filled.duplicated().any() or not (named or _crosses(filled)):
        return None
    if blank := [name for name in names if not side[name].equals(filled[name])]:
        warn(f"{source}: each blank in {listing(blank)} is taken as the label above it, as in merged cells.")
    counts = without_shares(counts)
    if says_count(counts.columns[-1]) and _ends_in_total(counts):
        report_margins(counts.columns[-1:])
        counts = counts.iloc[:, :-1]
    top = pd.DataFrame(
        {_unused("response", names) if counts.columns.name is None else counts.columns.name: counts.columns}
    )
    return FlatTable(filled, top, counts.to_numpy(float, na_value=np.nan))


def _is_label(values: pd.Series) -> bool:
    is_coded = isinstance(values.dtype, pd.CategoricalDtype) or pd.api.types.is_bool_dtype(values)
    if is_coded or holds_words(values):
        return True
    is_text = values.dtype.kind == "O"
    return (says_stratum(values.name) and not values.is_unique) or (
        is_text and any(map(may_be_total, map(str, values)))
    )


def _unused(name: str, names: Sequence[Hashable]) -> str:
    return _unused(f"{name}.", names) if name in names else name


def _are_counts(counts: pd.DataFrame) -> bool:
    """Long data may end in two columns of numbers too: a code and a count."""
    names = [str(name).casefold() for name in counts.columns]
    if len(names) < 2 or not all(could_count(values) for _, values in counts.items()):
        return False
    is_y_or_n = {"y", "n"} <= set(names)
    return is_y_or_n or _ends_in_total(counts) or not any(map(says_count, names))


def _ends_in_total(counts: pd.DataFrame) -> bool:
    return counts.shape[1] > 2 and bool((counts.iloc[:, :-1].sum(axis=1) == counts.iloc[:, -1]).all())


def _filled_down(side: pd.DataFrame) -> pd.DataFrame:
    """Outer labels repeated downwards, if each stands once at the top of its rows."""
    outer = side.iloc[:, :-1]
    if not outer.isna().any(axis=None) or outer.iloc[0].isna().any():
        return side
    is_total = side.astype(object).map(lambda label: may_be_total(str(label))).any(axis=1)
    filled = side.copy()
    filled.loc[~is_total, outer.columns] = outer.ffill()[~is_total]
    stated_twice = any(
        (values.dropna() == values.dropna().shift()).any() for _, values in outer[~is_total].items()
    )
    return side if stated_twice else filled


def _crosses(side: pd.DataFrame) -> bool:
    """Whether columns of labels are the variables of a table, and not an ID with its descriptions."""
    if side.shape[1] == 1:
        return not is_id_name(str(side.columns[0])) and bool(side.notna().all(axis=None))
    n_levels = side.nunique(dropna=False)
    is_one_stratum = (n_levels == 1).sum() == side.shape[1] - 1
    return bool(is_one_stratum or ((n_levels < len(side)).all() and 3 * len(side) >= n_levels.prod()))


def of_two_headings(cells: np.ndarray) -> FlatTable | None:
    """The table in a grid of text whose first row groups the second's recurring headings; else None.

    ::

        centre   A        B
        outcome  yes  no  yes  no
        drug      16  11   12  16
    """
    body = cells[2:]
    is_count = np.vectorize(str.isdecimal, otypes=[bool])(body)
    n_side = int(np.argmax(cells[0, 1:] != "")) + 1
    names = np.where(cells[1, :n_side] != "", cells[1, :n_side], cells[0, :n_side])
    titles = ["", ""]
    if len(body) and not any(body[0, n_side:]):  # pandas names the side's variables in a line of their own
        names, titles, body, is_count = body[0, :n_side], list(cells[:2, n_side - 1]), body[1:], is_count[1:]
    top = pd.DataFrame(cells[:2, n_side:].T).replace("", None).ffill()
    groups, headings = top[0].nunique(), top[1].nunique()
    is_crossed = min(groups, headings) > 1 and groups * headings == len(top) and not top.duplicated().any()
    side = _filled_down(pd.DataFrame(body[:, :n_side]).replace("", None))
    if not is_crossed or len(body) < 2 or not is_count[:, n_side:].all() or side.duplicated().any():
        return None
    if any(says_share(heading) or says_count(heading) for heading in set(top[1]) - {"N"}):
        return None
    first_word = re.split(r"[\W_\d]", top.iloc[0, 0])[0]
    titles = [titles[0] or (first_word if says_stratum(first_word) else "group"), titles[1] or "response"]
    side.columns = [name or f"side {k}" for k, name in enumerate(names, 1)]
    if len({*side.columns, *titles}) < n_side + 2:
        return None
    return FlatTable(side, top.set_axis(titles, axis=1), body[:, n_side:].astype(float))

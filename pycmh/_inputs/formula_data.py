"""The data of a formula, as R's ``xtabs`` takes them."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pycmh._inputs.counts import read_array
from pycmh._inputs.formula_roles import Roles
from pycmh._inputs.formula_terms import term_values, with_r_labels
from pycmh._inputs.long_data import LongData, as_cells, is_nested, is_tally, of_columns
from rcompat._base.checks import check_choice
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame, from_polars
from rcompat._base.wording import listing
from rcompat._guesses.counts import R_COUNT, could_count
from rcompat._guesses.ids import is_id_name

_NA_ACTIONS = ("na.pass", "na.omit", "na.exclude", "na.fail")


@dataclass(frozen=True, eq=False)
class FormulaData:
    """A row for each observation or cell. `is_table` says that they came as a table, with these `totals`."""

    frame: pd.DataFrame
    is_table: bool = False
    totals: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [str(name) for name in self.frame.columns]

    def long(self, roles: Roles, subset: Any, na_action: str) -> LongData:
        """The variables and the counts. As in R, a term such as ``factor(y)`` sees the rows left out too."""
        variables = [term_values(term, self.frame) for term in roles.variables]
        count = None if roles.count is None else term_values(roles.count, self.frame).name
        computed = {values.name: values.array for values in variables if values.name not in self.frame}
        frame = self.frame.assign(**computed) if computed else self.frame
        names = list(dict.fromkeys(values.name for values in variables))
        if len(names) < 2:
            raise InputError(
                f"The formula must name two variables besides {R_COUNT}, each only once; got {names}."
            )
        frame = _subset_of(frame, subset)
        if na_action != "na.pass" and not self.is_table:
            frame = _without_missing(frame, names, count, na_action)
        if computed:
            frame = frame.assign(**{name: with_r_labels(frame[name]).array for name in computed})
        long = of_columns(frame, names, count, _by_renaming)
        return replace(long, totals=long.totals + self.totals)


def formula_data(data: Any, formula: str, dimnames: Any) -> FormulaData:
    """A frame or a dict of columns as it is, and any table as its cells."""
    if is_tally(data) or is_nested(data):
        cells = as_cells(data, [])
        return FormulaData(as_frame(cells, "data"), is_table=cells is not data)
    is_array = dimnames is not None or isinstance(data, np.ndarray) or hasattr(data, "dims")
    if not (is_array or _is_crosstab(data, formula)):
        return FormulaData(as_frame(data, "data"))
    counts, axes, totals = read_array(data, "data", dimnames)
    frame = pd.DataFrame({R_COUNT: counts.ravel()})
    for axis, codes in zip(axes, np.indices(counts.shape), strict=True):
        labels = axis.labels
        frame[labels.name] = pd.Categorical(labels[codes.ravel()], labels.dropna())
    return FormulaData(frame, True, totals)


def _is_crosstab(data: Any, formula: str) -> bool:
    """Whether a frame of counts names both its axes, and the formula asks for those and not its columns."""
    if not isinstance(data, pd.DataFrame) or None in (data.index.name, data.columns.name):
        return False
    axes = {str(data.index.name), str(data.columns.name)}
    terms = {term.strip("` ") for term in re.split("[~+|]", formula)} - {"", ".", R_COUNT}
    if not terms <= axes or data.columns.isin([*terms, R_COUNT]).any():
        return False
    # A dot alone could also stand for the columns of subjects' pivoted responses.
    holds_counts = all(could_count(values) and not values.hasnans for _, values in data.items())
    return bool(terms) or (holds_counts and not is_id_name(str(data.index.name)))


def _by_renaming(name: Any) -> str:
    return f"give data.rename(columns={ {name: R_COUNT} })"


def _subset_of(frame: pd.DataFrame, subset: Any) -> pd.DataFrame:
    """The rows at which `subset` is true. As in R, a missing value selects nothing."""
    if subset is None:
        return frame
    subset = from_polars(subset)
    if np.shape(subset) != (len(frame),) or pd.api.types.infer_dtype(subset, skipna=True) != "boolean":
        raise InputError("subset must hold True or False for each row of data, such as data.sex == 'Male'.")
    return frame[pd.array(subset, dtype="boolean").to_numpy(bool, na_value=False)]


def _without_missing(frame: pd.DataFrame, names: list[Any], count: Any, na_action: str) -> pd.DataFrame:
    """Rows without a count go. The other incomplete rows lose their labels, and stay to be counted."""
    is_missing = frame[names if count is None else [*names, count]].isna()
    if na_action == "na.fail" and is_missing.any(axis=None):
        found = listing(is_missing.columns[is_missing.any()])
        raise InputError(f"na_action='na.fail': there are missing values in {found}.")
    frame, is_incomplete = frame.copy(), is_missing.any(axis=1).to_numpy()
    for name in names:
        frame[name] = frame[name].convert_dtypes().mask(is_incomplete)
    return frame if count is None else frame[frame[count].notna()]


def check_na_action(na_action: Any) -> str:
    """The name of R's function, for which None is that of ``xtabs``."""
    return "na.pass" if na_action is None else str(check_choice(na_action, "na_action", _NA_ACTIONS))

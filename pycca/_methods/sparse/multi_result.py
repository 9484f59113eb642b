"""The result of pma.MultiCCA."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pycca._methods.scores import Training
from pycca._methods.sparse.as_in_r import room_for_r, vector_line
from pycca._methods.sparse.new_rows import variates_of
from rcompat._base.errors import InputError
from rcompat._base.numbering import NumberedResult, guarded
from rcompat._base.result import Section, r_field
from rcompat._base.tidy import tidy_matrix
from rcompat._base.types import Array
from rcompat._base.wording import listing
from rcompat._r.values import Attributed

EachSet: TypeAlias = list[pd.DataFrame] | dict[Any, pd.DataFrame]  # a table for each set, held as xlist was
SetList: TypeAlias = Sequence[Array] | Mapping[Any, Array]


def as_list(tables: EachSet) -> list[pd.DataFrame]:
    """The tables in the order of the sets."""
    return list(tables.values()) if isinstance(tables, dict) else tables


def like_xlist(tables: list[pd.DataFrame], keys: Sequence[Any] | None) -> EachSet:
    """The tables under the names of the sets, if they have any."""
    tables = [guarded(table) for table in tables]
    return tables if keys is None else dict(zip(keys, tables, strict=True))


def for_each_set(given: Any, argument: str, keys: Sequence[Any] | None, count: int) -> list[Any]:
    """A list with an item for each set, from a list or from a dict with the sets' names."""
    if isinstance(given, Mapping) and keys is not None and set(given) == set(keys):
        return [given[key] for key in keys]
    if not isinstance(given, list | tuple) or len(given) != count:
        named = "" if keys is None else f", or a dict with the keys {listing(keys)}"
        raise InputError(f"{argument} must be a list with a matrix for each of the {count} sets{named}.")
    return list(given)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MultiFit(NumberedResult):
    """The result of `MultiCCA`.

    Attributes
    ----------
    ws, ws_init : list or dict of DataFrame
        Each set's weights, variables by components, and where they started. They are held as `xlist` was:
        in a list, which counts from 0, so R's ``ws[[1]]`` is ``ws[0]``; or in a dict, by the same keys.
    cors : Series
        For each component, the correlations of the variates summed over all pairs of sets.
    K, type, penalty
        The number of sets, their types and their L1 bounds.
    converged, iterations : Series
        Whether the weights had stopped moving, and after how many iterations the fit ended.
    starts : DataFrame
        The criterion that each start reached. Start 1 is R's.
    notes : tuple of str
    """

    ws: EachSet = r_field()
    ws_init: EachSet = r_field("ws.init")
    K: int = r_field()
    type: list[str] = r_field()
    penalty: pd.Series = r_field()
    cors: pd.Series = r_field()
    converged: pd.Series
    iterations: pd.Series
    starts: pd.DataFrame
    notes: tuple[str, ...] = field()
    _sets: tuple[Training, ...]
    _noise: tuple[int, ...]

    def transform(self, xlist: SetList) -> EachSet:
        """Each set's variates for these rows, centred and scaled as the rows of the fit were."""
        keys = list(self.ws) if isinstance(self.ws, dict) else None
        given = zip(keys or range(self.K), for_each_set(xlist, "xlist", keys, self.K), strict=True)
        scores = [
            variates_of(data, f"xlist[{key!r}]", side, weights)
            for (key, data), side, weights in zip(given, self._sets, as_list(self.ws), strict=True)
        ]
        return like_xlist(scores, keys)

    def tidy(self) -> pd.DataFrame:
        """Each weight but the zeros, by ``dimension``, variable (``term``) and set (``label``)."""
        sets = zip(self.penalty.index, as_list(self.ws), strict=True)
        table = pd.concat([tidy_matrix(weights, "term", "dimension", label=name) for name, weights in sets])
        return table[table.estimate != 0].reset_index(drop=True)

    def _sections(self) -> list[Section]:
        lines = [f"Call: MultiCCA(xlist = [{self.K} sets])", "", ""]
        lines += [vector_line("Sum_{i<j} Cor(Xi wi, Xj wj) =", self.cors.round(4), end=" ")]
        lines += [f"There are  {self.K}  data sets."]
        for (name, bound), weights in zip(self.penalty.items(), as_list(self.ws), strict=True):
            counts = f"Num non-zero elements of canonical variate(s) for data set  {name} :   "
            lines += [f"Data set  {name}  is of type  standard ."]
            lines += [vector_line("Tuning parameter used: Sum(abs(w)) was ", [round(bound, 4)])]
            lines += [vector_line(counts, (weights != 0).sum()), ""]
        return ["\n".join([*lines, *self.notes])]

    def _as_r(self) -> Any:
        values = super()._as_r()
        values |= {key: [table.to_numpy() for table in as_list(values[key])] for key in ("ws", "ws.init")}
        values |= {key: np.array(values[key]) for key in ("type", "penalty", "cors")}
        return Attributed(values, {"class": "MultiCCA"})

    def _arbitrary_signs(self) -> tuple[str, ...]:
        return tuple(f"ws[[{i}]]" for i in range(1, self.K + 1))

    def _arbitrary_columns(self) -> tuple[int, ...]:
        return self._noise

    def _own_signs(self) -> tuple[str, ...]:
        return tuple(f"ws.init[[{i}]]" for i in range(1, self.K + 1))

    def _solver_slack(self) -> dict[str, np.ndarray]:
        slack = {f"ws[[{i}]]": room_for_r(w, self._noise) for i, w in enumerate(as_list(self.ws), 1)}
        return slack | {"cors": room_for_r(self.cors, self._noise, size=self.K)}

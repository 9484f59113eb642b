"""Which rows of a table are left out for missing values.

As in R, what counts is a variable's value: ``ifelse(is.na(x), 0, x)`` has one where x is missing.
"""

import warnings
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from pylcrcr._inputs.formulas import Encoder
from pylcrcr._inputs.r_variables import Memory, values_of
from pylcrcr._inputs.terms import Term, all_factors, columns_of, r_expression
from rcompat._base.errors import InputError, StatsWarning, warn
from rcompat._base.frames import column
from rcompat._base.keywords import spelled
from rcompat._base.wording import counted, listing
from rcompat._guesses.labels import without_blanks
from rcompat._r.evaluation import function_name
from rcompat._r.expressions import Call, nodes, parse

# These can have a value where an argument has none, and so can anything with na.rm.
_FILLING = {"is.na", "ifelse", "%in%", "paste", "paste0"}
_LOGIC = {"&", "|"}  # these too, but they keep a row only in R's coding

Gaps: TypeAlias = dict[Hashable, np.ndarray]  # the rows in which each column or variable has no value


class _Variable(NamedTuple):
    factor: Any
    argument: str
    like_r: bool
    memory: Memory

    def calls(self, functions: set[str]) -> bool:
        node = r_expression(self.factor)
        inner = [each for each in nodes(node) if isinstance(each, Call)] if node else []
        return any(function_name(call) in functions for call in inner)

    def is_lacking(self, frame: pd.DataFrame) -> np.ndarray:
        """In which rows it has no value."""
        with warnings.catch_warnings():  # whatever matters comes again when the rows are encoded
            warnings.simplefilter("ignore", StatsWarning)
            values = values_of(parse(self.factor.metadata["typed"]), frame, dict(self.memory), self.argument)
        return pd.DataFrame(values).isna().any(axis=1).to_numpy()


def rows_to_fit(
    terms: Mapping[str, list[Term]], frame: pd.DataFrame, others: Iterable[Hashable], like_r: bool = False
) -> np.ndarray:
    """The positions of the rows in which every variable has a value, and so have the columns `others`.

    `terms` has those of each argument. With `like_r` a row is also left out, with a warning, where a variable
    has no value although its columns have: log(-1), or cut() outside its breaks. Else `learn` refuses it.
    """
    used = [_Variable(factor, role, like_r, {}) for role in terms for factor in all_factors(terms[role])]
    always, own = _all_gaps(used, frame.columns, frame, others, "data")
    gaps = _merged([always, *own])
    for place, each in enumerate(used):
        name, shown = each.factor.expr, f"{spelled(each.argument)}: {each.factor.expr!r}"
        complete = ~_in_any(gaps, len(frame))
        if like_r and r_expression(each.factor) and complete.any():
            if (lost := each.is_lacking(frame) & complete).any():
                warn(f"{shown} has no value in {counted(lost.sum(), 'complete row')}, left out as in R.")
                gaps[name] = gaps.get(name, False) | lost
        elif each.calls(_LOGIC) and not _fills(each):
            rest = _merged([always, *(gap for k, gap in enumerate(own) if used[k].factor != each.factor)])
            doubtful = _in_any(own[place], len(frame)) & ~_in_any(rest, len(frame))
            if doubtful.any():
                warn(
                    f"{shown} reads a missing value in {counted(doubtful.sum(), 'row')}, left out here. R "
                    "keeps any that the other side of & or | decides. For that, write ifelse(a & b, 1, 0)."
                )
    return _kept(gaps, len(frame), "data")


def rows_to_encode(
    encoders: Collection[Encoder], frame: pd.DataFrame, others: Iterable[Hashable]
) -> np.ndarray:
    """The same for new data, in which `Encoder.encode` refuses a log(-1) in either coding."""
    used = [
        _Variable(factor, encoder.argument, encoder.spec is None, encoder.memory)
        for encoder in encoders
        for factor in all_factors(encoder.terms)
    ]
    read = [name for encoder in encoders for name in encoder.levels]
    always, own = _all_gaps(used, read, frame, others, "newdata")
    return _kept(_merged([always, *own]), len(frame), "newdata")


def _all_gaps(
    used: list[_Variable],
    columns: Collection[Hashable],
    frame: pd.DataFrame,
    others: Iterable[Any],
    table: str,
) -> tuple[Gaps, list[Gaps]]:
    """Those of the columns `others`, and those that missing values leave in each variable."""
    others, reads = list(others), [columns_of(each.factor, columns) for each in used]
    of_columns = _gaps(frame, [*others, *(name for read in reads for name in read)], table)
    own = [{name: of_columns[name] for name in read} for read in reads]
    for place, each in enumerate(used):
        incomplete = _in_any(own[place], len(frame))
        if incomplete.any() and _fills(each):
            own[place] = {each.factor.expr: incomplete & each.is_lacking(frame)}
    return {name: of_columns[name] for name in others}, own


def _fills(variable: _Variable) -> bool:
    removes = r_expression(variable.factor) is not None and "na.rm" in variable.factor.expr
    return removes or variable.calls(_FILLING | _LOGIC if variable.like_r else _FILLING)


def _merged(gaps: Iterable[Gaps]) -> Gaps:
    merged: Gaps = {}
    for name, rows in (item for each in gaps for item in each.items()):
        merged[name] = merged.get(name, False) | rows
    return merged


def _gaps(frame: pd.DataFrame, names: Iterable[Hashable], argument: str) -> Gaps:
    return {
        name: without_blanks(column(frame, name, argument)).isna().to_numpy() for name in dict.fromkeys(names)
    }


def _in_any(gaps: Gaps, n_rows: int) -> np.ndarray:
    return np.any([np.zeros(n_rows, bool), *gaps.values()], axis=0)


def _kept(gaps: Gaps, n_rows: int, argument: str) -> np.ndarray:
    kept = np.flatnonzero(~_in_any(gaps, n_rows))
    if not len(kept):
        named = listing(name for name, gap in gaps.items() if gap.any())
        raise InputError(f"{argument} has no complete row: " + (f"see {named}." if named else "it is empty."))
    return kept

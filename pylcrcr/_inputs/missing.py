"""Which rows of a table are left out for missing values.

As in R, what counts is a variable's value: ``ifelse(is.na(x), 0, x)`` has one where x is missing.
"""

import warnings
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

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
from rcompat._r.expressions import Call, nodes

# These can have a value where an argument has none, and so can anything with na.rm.
_FILLING = {"is.na", "ifelse", "%in%", "paste", "paste0", "&", "|"}


def rows_to_fit(
    terms: Mapping[str, list[Term]], frame: pd.DataFrame, others: Iterable[Hashable], like_r: bool = False
) -> np.ndarray:
    """The positions of the rows in which every variable has a value, and so have the columns `others`.

    `terms` has those of each argument. With `like_r` a row is also left out, with a warning, where a variable
    has no value although its columns have: log(-1), or cut() outside its breaks. Else `learn` refuses it.
    """
    parts = [(factor, {}, argument) for argument, listed in terms.items() for factor in all_factors(listed)]
    return _rows(parts, frame.columns, frame, others, "data", like_r)


def rows_to_encode(
    encoders: Collection[Encoder], frame: pd.DataFrame, others: Iterable[Hashable]
) -> np.ndarray:
    """The same, for new data."""
    read = [name for encoder in encoders for name in encoder.levels]
    parts = [(f, dict(each.memory), each.argument) for each in encoders for f in all_factors(each.terms)]
    return _rows(parts, read, frame, others, "newdata", False)


def _rows(
    parts: list[tuple[Any, Memory, str]],
    columns: Collection[Hashable],
    frame: pd.DataFrame,
    others: Iterable[Hashable],
    table: str,
    drops_undefined: bool,
) -> np.ndarray:
    others, reads = list(others), [columns_of(factor, columns) for factor, _, _ in parts]
    of_columns = _gaps(frame, [*others, *(name for read in reads for name in read)], table)
    gaps, undefined = {name: of_columns[name] for name in others}, {}
    for (factor, memory, argument), read in zip(parts, reads, strict=True):
        own = {name: of_columns[name] for name in read}
        incomplete, node = _in_any(own, len(frame)), r_expression(factor)
        fills = node is not None and incomplete.any() and any(map(_fills, nodes(node)))
        if node is None or not (fills or drops_undefined) or not len(frame):
            gaps |= own
            continue
        with warnings.catch_warnings():  # whatever matters comes again when the rows are encoded
            warnings.simplefilter("ignore", StatsWarning)
            absent = pd.DataFrame(values_of(node, frame, memory, argument)).isna().any(axis=1).to_numpy()
        gaps[node.text] = absent & incomplete
        if drops_undefined:
            undefined[node.text] = argument, absent & ~incomplete
    for name, (argument, absent) in undefined.items():
        if lost := int((absent & ~_in_any(gaps, len(frame))).sum()):
            warn(
                f"{spelled(argument)}: {name!r} has no value in {counted(lost, 'row')} with complete data. "
                "As in R, such a row is left out."
            )
            gaps[name] = gaps[name] | absent
    return _kept(gaps, len(frame), table)


def _fills(node: Any) -> bool:
    return isinstance(node, Call) and (
        function_name(node) in _FILLING or any(name.startswith("na") for name, _ in node.arguments)
    )


def _gaps(frame: pd.DataFrame, names: Iterable[Hashable], argument: str) -> dict[Hashable, np.ndarray]:
    return {
        name: without_blanks(column(frame, name, argument)).isna().to_numpy() for name in dict.fromkeys(names)
    }


def _in_any(gaps: Mapping[Hashable, np.ndarray], n_rows: int) -> np.ndarray:
    return np.any([np.zeros(n_rows, bool), *gaps.values()], axis=0)


def _kept(gaps: Mapping[Hashable, np.ndarray], n_rows: int, argument: str) -> np.ndarray:
    kept = np.flatnonzero(~_in_any(gaps, n_rows))
    if not len(kept):
        named = listing(name for name, gap in gaps.items() if gap.any())
        raise InputError(f"{argument} has no complete row: " + (f"see {named}." if named else "it is empty."))
    return kept

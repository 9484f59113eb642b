"""The table that ``CMHtest`` analyses, with its levels and axes in R's order."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.arrays import Bools
from pycmh._inputs.counts import read_array
from pycmh._inputs.labelled_table import LabelledTable
from pycmh._inputs.levels import Levels
from pycmh._inputs.long_data import LongData, of_table
from pycmh._inputs.records import Records, long_records
from pycmh._inputs.tables import table_of_array
from pycmh._inputs.wide_frames import warn_of_labels_among_counts
from pycmh._methods.mirrors.cmhtest_strata import RTable
from rcompat._base.checks import check_choice, check_count
from rcompat._base.errors import InputError
from rcompat._base.wording import listing


def r_table_of_long(long: LongData, strata: Any, lenient: bool = True) -> RTable:
    """The table that ``xtabs`` makes of long data. `lenient` lets it be one that holds no information."""
    order = _axis_order(strata, [variable.name for variable in long.variables])
    variables = [long.variables[k] for k in order]
    records = long_records(variables, long.counts, like_r=True)
    labelled = records.tabulate(lenient)[0].less(long.totals)
    complete = (records.row >= 0) & (records.col >= 0) & (records.stratum >= 0)
    remarks = () if complete.all() else _of_incomplete_rows(records, variables, complete)
    older = None
    if remarks:
        tested = [values.convert_dtypes().where(complete) for values in variables[:2]]
        records = long_records([*tested, *variables[2:]], long.counts, like_r=True)
        with suppress(InputError):  # too few labels may be left
            older = _in_r_order(records.tabulate()[0].less(long.totals))
    return RTable(_in_r_order(labelled), len(variables) > 2, remarks=remarks, older=older)


def _of_incomplete_rows(records: Records, variables: list[pd.Series], complete: Bools) -> tuple[str, ...]:
    """A note on the labels that ``xtabs`` left out before R 4.4. It always kept the levels of a factor."""
    notes = []
    for codes, levels, values in zip(
        (records.row, records.col), (records.rows, records.cols), variables, strict=False
    ):
        only_there = np.bincount(codes[complete], minlength=len(levels)) == 0
        if only_there.any() and not isinstance(values.dtype, pd.CategoricalDtype):
            notes.append(
                f"{values.name!r} is {listing(levels.labels[only_there])} only in rows with a missing value. "
                "As in R since 4.4, such a label keeps its place among the scores, unless a formula has "
                "na_action='na.omit'."
            )
    return tuple(notes)


def r_table(table: Any, strata: Any, dimnames: Any) -> RTable:
    """The table of counts in any form."""
    if (long := of_table(table, "To choose, give strata=." if strata is None else None)) is not None:
        return r_table_of_long(long, strata)
    counts, axes, totals = read_array(table, "x", dimnames)
    if isinstance(table, pd.DataFrame):
        warn_of_labels_among_counts(table)
    order = _axis_order(strata, [axis.labels.name for axis in axes])
    labelled = table_of_array(counts.transpose(order), [axes[k] for k in order], lenient=True).less(totals)
    is_labelled = isinstance(table, pd.DataFrame | Mapping) or hasattr(table, "dims")
    has_dimnames = dimnames is not None or is_labelled or any(axis.labels.dtype.kind == "O" for axis in axes)
    return RTable(_in_r_order(labelled), counts.ndim > 2, has_dimnames)


def _in_r_order(labelled: LabelledTable) -> LabelledTable:
    """R takes levels in the order in which they stand, whatever their labels say."""
    return replace(labelled, rows=Levels(labelled.rows.labels, True), cols=Levels(labelled.cols.labels, True))


def _axis_order(strata: Any, names: list[Any]) -> list[int]:
    """The two axes under test, and then the strata."""
    if strata is None:
        return list(range(len(names)))
    listed = [strata] if isinstance(strata, str) or not isinstance(strata, Iterable) else list(strata)
    if any(isinstance(axis, str) for axis in listed) and not any(names):
        raise InputError("strata: the axes have no names. Give their numbers, from 1, or add dimnames=.")
    layers = [
        names.index(check_choice(axis, "strata", names))
        if isinstance(axis, str)
        else check_count(axis, "strata") - 1
        for axis in listed
    ]
    tested = [axis for axis in range(len(names)) if axis not in layers]
    if len(tested) != 2 or len(layers) != len(names) - 2:
        raise InputError(
            f"strata must name all but two of the {len(names)} axes, counted from 1; got {strata!r}."
        )
    return tested + layers

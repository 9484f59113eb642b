"""Files with a row for each variable and a column for each unit, as genes and spectra are saved."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rcompat._base.account import left_out
from rcompat._base.errors import warn
from rcompat._base.grid import Grid
from rcompat._base.keywords import ask
from rcompat._base.wording import listing
from rcompat._guesses.ids import id_columns, tells_rows_apart
from rcompat._guesses.text import holds_words
from rcompat._r.values import label_text
from rcompat._reading.choosing.keys import heads_the_rows_of, share_headings
from rcompat._reading.choosing.variables import numeric_variables
from rcompat._reading.columns import typed_columns
from rcompat._reading.table import Table

_NAMES_VARIABLES = re.compile(
    r"(gene|probe(set)?|entrez(gene)?|transcript|feature|variable|otu|asv|protein)s?([\W_]*(id|name|symbol))?|id_ref",
    re.IGNORECASE,
)
# What featureCounts and DESeq2 scripts say of each gene before its counts.
_ANNOTATIONS = {"chr", "chrom", "chromosome", "start", "end", "strand", "length", "width"}


def has_variables_in_rows(table: Table) -> bool:
    """Whether the first heading is one that a GEO series matrix, featureCounts and their like write."""
    return bool(_NAMES_VARIABLES.fullmatch(str(table.frame.columns[0]))) and table.frame.shape[1] > 2


def transposed(table: Table) -> Table:
    """The table whose rows are this one's columns, labelled by their headings."""
    by_position = table.options.id is False
    table = _without_annotations(replace(table, options=replace(table.options, id=table.options.id or None)))
    key = _names_column(table)
    rest = [name for name in table.frame.columns if name != key]
    is_mixed = all(table.frame[name].dtype.kind == "O" and name in table.as_typed for name in rest)
    if is_mixed and rest and table.frame.columns.is_unique and _has_row_of_words(table, rest):
        names = table.frame.index if key is None else table.frame[key]
        frame = _retyped(table, rest, list(names))
    else:
        frame = numeric_variables(table, key=key).T
    is_named = key is not None or table.has_row_names
    names = [label_text(name) if is_named else None for name in frame.columns]
    frame.columns = pd.Index([name or f"V{j}" for j, name in enumerate(names, 1)])
    places = np.flatnonzero(table.frame.columns.isin(frame.index)) + 1
    frame = frame.reset_index(drop=True) if by_position else frame.rename_axis(None)
    # The labels are settled, so a gene called NO or ID2 stays a variable.
    return Table(
        frame,
        table.source,
        places,
        "column",
        replace(table.options, id=False),
        int(places[0]) - 1,
        is_transposed=True,
    )


def _without_annotations(table: Table) -> Table:
    found = [name for name in table.frame.columns if name.casefold() in _ANNOTATIONS]
    if len(found) < 2 and not (found and has_variables_in_rows(table)):
        return table
    warning = f"{table.source}: columns that describe the genes were left out: {listing(found)}."
    left_out(table.source, f"{listing(found)} (annotation)", warning)
    return replace(table, frame=table.frame.drop(columns=found))


def _names_column(table: Table) -> str | None:
    """The column that names the variables. Names may repeat, as gene symbols do."""
    frame, first = table.frame, table.frame.iloc[:, 0]
    if table.options.id:
        return table.resolve(table.options.id, ask("id"))
    if has_variables_in_rows(table) or 0 in id_columns(frame):
        return str(first.name)
    if table.has_row_names:
        return None
    if holds_words(first, 0.75):
        return str(first.name)
    is_scale = first.dtype.kind in "if" and first.is_unique and len(first) > 5
    if is_scale and (first.is_monotonic_increasing or first.is_monotonic_decreasing):
        warn(
            f"{table.source}: column {first.name!r} runs in order, so it is taken as the names of the "
            "variables. If it is a unit, put a column of names before it."
        )
        return str(first.name)
    return str(first.name) if first.dtype.kind == "O" and tells_rows_apart(first) else None


def _has_row_of_words(table: Table, names: list[str]) -> bool:
    rows = table.frame[names].iloc[:200].T
    return any(holds_words(values) for _, values in rows.items())


def _retyped(table: Table, units: list[str], names: list[object]) -> pd.DataFrame:
    """Where rows of words stand among rows of numbers, only the turned cells have a type by column."""
    cells = np.array([table.as_typed[name] for name in units], dtype=object)
    grid = Grid(table.source, cells, np.arange(2, len(units) + 2), np.full(len(units), len(names)), "\t")
    columns = typed_columns(grid, [str(name) for name in names], table.options)
    return pd.DataFrame(dict(enumerate(columns)), units).set_axis(names, axis=1)


def files_to_transpose(x: Table, y: Table) -> list[bool] | None:
    """Which of two files have their units in columns, by labels or else by shape; None if unclear."""
    by_label = [heads_the_rows_of(x, y), heads_the_rows_of(y, x)]
    if sum(by_label) == 1:
        return by_label
    if share_headings(x, y):
        return [True, True]
    fitting = [
        turned
        for turned in ([True, False], [False, True], [True, True])
        if _n_units(x, turned[0]) == _n_units(y, turned[1])
    ]
    return fitting[0] if len(fitting) == 1 else None


def _n_units(table: Table, turned: bool) -> int:
    return table.frame.select_dtypes("number").shape[1] if turned else len(table.frame)

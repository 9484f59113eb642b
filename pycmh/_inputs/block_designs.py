"""A block design as a table: treatments are rows, responses or ranks columns, and blocks strata."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pycmh._core.arrays import Floats, Ints, compact
from pycmh._core.covariance import cross_product
from pycmh._core.ranks import doubled_ranks
from pycmh._inputs.block_observations import RESPONSES, TREATMENTS, Observations, numeric_responses
from pycmh._inputs.levels import Levels, encode, reorder
from pycmh._inputs.records import Records
from pycmh._inputs.scored_table import ScoredTable
from pycmh._inputs.scores import Scoring, scoring_of
from rcompat._base.errors import InputError
from rcompat._base.keywords import ask, ask_like
from rcompat._base.wording import listing


def scored_blocks(
    observed: Observations, scores: Any, treatment_scores: Any = "auto", response_order: Any = None
) -> tuple[ScoredTable, Floats | None]:
    """The scored table, and the response of each of its cells as a number, if it is one."""
    ranked = isinstance(scores, str) and scores in ("rank", "midrank")
    values = numeric_responses(observed.response) if response_order is None else None
    if values is None or not ranked:
        col, responses = reorder(*encode(observed.response), response_order, RESPONSES.order)
        values = _ordinal_values(col, responses)
    if ranked:
        if values is None:
            order = ask_like("response_order", "[lowest, ..., highest]", "LOWEST,...,HIGHEST")
            raise InputError(
                f"The responses are text ({listing(responses.labels)}), which cannot be ranked. Give "
                f"{order}, or {ask('scores', 'value')} to test them as categories."
            )
        col, responses = _ranked(values, observed)
    count = np.ones(len(col))
    records = Records(
        observed.treatment,
        col,
        observed.block,
        count,
        observed.treatments,
        responses,
        observed.blocks,
        observed.absent,
    )
    labelled, kept = records.tabulate()
    labelled = replace(labelled, dropped=replace(labelled.dropped, _is_wide=observed.is_wide)).less(
        observed.totals
    )
    by_value = ranked or (isinstance(scores, str) and scores == "value")
    response_scores = scoring_of("auto" if by_value else scores, labelled, 1, RESPONSES)
    if isinstance(response_scores, Scoring):
        if ranked:
            response_scores = replace(response_scores, rule="midrank")
        elif response_scores.rule == "given" and response_scores.by_level() is not None:
            values = np.zeros(len(kept))
            values[kept] = response_scores.entries[labelled.table.cells.col_entry]
    both = (scoring_of(treatment_scores, labelled, 0, TREATMENTS), response_scores)
    numbers = None if values is None else values[kept].astype(np.float64, copy=False)
    return ScoredTable(labelled, both, (TREATMENTS, RESPONSES)), numbers


def _ordinal_values(codes: Ints, levels: Levels) -> Floats | None:
    by_level = np.arange(1.0, len(levels) + 1) if levels.ordered else levels.values
    return None if by_level is None else np.append(by_level, np.nan)[codes]


def _ranked(values: np.ndarray, observed: Observations) -> tuple[Ints, Levels]:
    """Each distinct midrank is a column, as in the paper's Table 6.2. The smallest response has rank 1."""
    present = ~pd.isna(values) & (observed.treatment >= 0) & (observed.block >= 0)
    col = np.full(len(values), -1)
    col[present], doubled = compact(doubled_ranks(values[present], observed.block[present]))
    name = "rank" if observed.response.name is None else f"rank of {observed.response.name}"
    return col, Levels(pd.Index(doubled / 2, name=name), values=doubled / 2)


def describe_design(scored: ScoredTable) -> str:
    """Say whether the blocks are complete, balanced incomplete or neither, and if they hold replicates."""
    rows = scored.table.rows
    replicated = bool((rows.count > 1).any())
    kind = "incomplete"
    if (rows.widths == rows.n_levels).all():
        kind = "complete"
    elif not replicated and np.ptp(rows.widths) == 0 and scored.obstacle("rmeans") is None:
        meetings = cross_product(rows.matrix(), rows.matrix())[np.triu_indices(rows.n_levels, 1)]
        kind = "incomplete" if np.ptp(meetings) else "balanced incomplete"
    return f"{kind} blocks" + (" with replicates" if replicated else "")

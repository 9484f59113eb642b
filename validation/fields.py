"""What the comparer's report does not say about a field: what it holds, and the room in a one-sided check."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rcompat._compare.pairing import Pair, cells, pairs
from validation.case import AtLeast


def described(
    report: pd.DataFrame, ours: Any, theirs: Any, tolerance: Mapping[str, float | AtLeast]
) -> pd.DataFrame:
    """The report with two more columns, which are filled for the fields that were compared and agree.

    holds: ``"numbers"``, ``"text"``, or ``"nothing"`` for a field that is NULL, empty or all NA.
    above: for a one-sided field, how far ours lies above R's; it then has no ``difference``.
    """
    one_sided = {path for path, allowed in tolerance.items() if isinstance(allowed, AtLeast)}
    if stray := one_sided - set(report.index):
        raise ValueError(f"AtLeast must name one field in full, and {min(stray)!r} does not.")
    paths = report.index.tolist()
    verdicts = zip(paths, report.verdict.tolist(), strict=True)
    agreeing = {path for path, verdict in verdicts if verdict not in ("differs", "missing", "skipped")}
    found = [pair for pair in pairs(ours, theirs, flips=False) if pair.path in agreeing]
    holds = {pair.path: _holds(pair) for pair in found}
    gaps = {pair.path: _above(pair) for pair in found if pair.path in one_sided}
    above = np.array([gaps.get(path, np.nan) for path in paths])
    return report.assign(
        difference=np.where(np.isnan(above), report.difference.to_numpy(), np.nan),
        holds=[holds.get(path, np.nan) for path in paths],
        above=above,
    )


def _holds(pair: Pair) -> str:
    theirs = cells(pair.theirs, pair.path, "R's")
    if pd.isna(theirs.values).all():
        return "nothing"
    return "text" if theirs.is_text else "numbers"


def _above(pair: Pair) -> float:
    ours, theirs = cells(pair.ours, pair.path, "our"), cells(pair.theirs, pair.path, "R's")
    return float(np.max(ours.values - theirs.values))

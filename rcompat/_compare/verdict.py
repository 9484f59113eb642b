"""The verdict on one field: its largest difference from R's and, if it differs, where."""

import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcompat._base.wording import plural
from rcompat._compare.pairing import ABSENT, Compared, Pair, as_text, cells, is_list, real_labels
from rcompat._compare.tolerance import (
    AtLeast,
    differences,
    slack_tolerances,
    solver_tolerances,
    unequal_integers,
)

_ECHO_OF_CALL = re.compile(r"(^|[$@])(data\.name|call)$")
_ECHO_OF_FORMULA = re.compile(r"(^|[$@])(terms|xlevels)$")
_LABELS_IF_ANY = re.compile(r"(^|\$)[xz]names$")  # PMA leaves them out for a matrix without names
_HOLDS_LABELS = re.compile(r"names(\[\[\d+\]\])?$", re.IGNORECASE)


class Verdict(NamedTuple):
    difference: float
    verdict: str
    note: str = ""
    tolerance: float | None = None  # that of the cell which decided, since R's solver gives each its own


def limit(allowed: float | AtLeast) -> float:
    """A tolerance as a number."""
    return allowed.slack if isinstance(allowed, AtLeast) else allowed


def judge(pair: Pair, allowed: float | AtLeast, labels: bool, unstable: Any) -> Verdict:
    """Compare one field. `unstable` masks the cells to leave out."""
    if pair.ruling is not None:
        verdict, note, difference = pair.ruling
        return Verdict(difference, "match" if difference <= limit(allowed) else verdict, note)
    if _ECHO_OF_CALL.search(pair.path) or (pair.ours is ABSENT and _ECHO_OF_FORMULA.search(pair.path)):
        return Verdict(math.nan, "skipped", "only echoes R's call, and is not a result")
    if pair.ours is ABSENT or pair.theirs is ABSENT:
        if _LABELS_IF_ANY.search(pair.path):
            return Verdict(math.nan, "skipped", "one side has no labels")
        return Verdict(
            math.nan, "missing", f"missing from {'our' if pair.ours is ABSENT else 'the R'} result"
        )
    if is_list(pair.ours) or is_list(pair.theirs):
        whose = "ours is a list and R's is not" if is_list(pair.ours) else "R's is a list and ours is not"
        return Verdict(math.inf, "differs", whose)
    ours, theirs = cells(pair.ours, pair.path, "our"), cells(pair.theirs, pair.path, "R's")
    if _HOLDS_LABELS.search(pair.path) and not np.array_equal(as_text(ours.values), as_text(theirs.values)):
        unlabelled = any(real_labels(side.values.ravel()) is None for side in (ours, theirs))
        if unlabelled or not labels:
            return Verdict(math.nan, "skipped", "one side has no labels" if labels else "labels=False")
    if ours.values.shape != theirs.values.shape and not ours.values.size == theirs.values.size <= 1:
        return Verdict(
            math.inf, "differs", f"ours is {_shape(pair.ours, ours)} and R's is {_shape(pair.theirs, theirs)}"
        )
    if labels and (fault := _label_fault(ours, theirs)):
        return Verdict(math.inf, "differs", fault)
    return _compare_cells(pair, ours, theirs, allowed, unstable)


def _shape(value: Any, side: Compared) -> str:
    shape = side.values.shape
    return (
        "NULL"
        if value is None
        else f"a vector of {shape[0]}"
        if len(shape) == 1
        else " x ".join(map(str, shape))
    )


def _label_fault(ours: Compared, theirs: Compared) -> str | None:
    for axis, (a, b) in enumerate(zip(ours.labels, theirs.labels, strict=False)):
        if a is not None and b is not None and a != b and len(ours.labels) == len(theirs.labels):
            at = next(i for i in range(len(a)) if a[i] != b[i])
            what = "element" if len(ours.labels) == 1 else ("row", "column", "layer")[min(axis, 2)]
            return f"{what} {at + 1} is labelled {a[at]!r} in ours and {b[at]!r} in R's"
    return None


def _compare_cells(
    pair: Pair, ours: Compared, theirs: Compared, allowed: float | AtLeast, unstable: Any
) -> Verdict:
    a, b = ours.values.reshape(theirs.values.shape).copy(), theirs.values
    notes = []
    if pair.flipped:
        a[:, pair.flipped] *= -1
        which = ", ".join(str(k + 1) for k in pair.flipped)
        notes.append(f"canonical {plural('pair', len(pair.flipped))} {which} flipped")
    if pair.arbitrary:
        a[:, pair.arbitrary] = b[:, pair.arbitrary]
        notes.append(f"pairs from {pair.arbitrary[0] + 1} on have correlation 0 and are not compared")
    if unstable is not None and np.any(unstable):
        mask = np.broadcast_to(np.asarray(unstable, dtype=bool), b.shape)
        a = np.where(mask, b, a)
        notes.append(f"{mask.sum()} of {b.size} cells are unstable in R and not compared")
    slack = np.zeros(b.shape) if pair.slack is None else pair.slack.reshape(b.shape)
    if np.isinf(slack).any():
        a = np.where(np.isinf(slack), b, a)
    tolerances = np.full(b.shape, float(limit(allowed)))
    if ours.is_text or theirs.is_text:
        gaps = np.where(as_text(a) == as_text(b), 0.0, np.inf)
        wrong = gaps > 0
    else:
        one_sided = isinstance(allowed, AtLeast)
        last_axis = theirs.labels[-1] or (ours.labels[-1] if ours.values.shape == b.shape else None)
        gaps = differences(a, b, pair.path, last_axis, one_sided)
        if pair.solver_range is not None:
            tolerances = np.maximum(tolerances, solver_tolerances(a, b, *pair.solver_range))
        if pair.slack is not None:
            tolerances = tolerances + slack_tolerances(a, b, slack, gaps)
        wrong = gaps > tolerances
        if not one_sided:
            wrong |= unequal_integers(a, b) & ~(slack >= 1)
    largest = float(gaps.max(initial=0.0))
    if largest > limit(allowed) and not wrong.any():
        tolerance = float(tolerances.flat[gaps.argmax()])
        return Verdict(largest, "rough", "R stops its own search within this tolerance", tolerance)
    if not wrong.any():
        verdict = "partial" if pair.arbitrary else "flipped" if pair.flipped else "match"
        return Verdict(largest, verdict, "; ".join(notes))
    at = np.unravel_index(np.argmax(np.where(wrong, gaps, -1)), b.shape)
    facts = [f"{wrong.sum():,} of {b.size:,} cells", *notes] if b.size > 1 else notes
    if gaps[at] <= tolerances[at]:
        facts.insert(0, "whole numbers must be equal")
    elif math.isfinite(gaps[at]):
        facts.insert(0, f"difference {gaps[at]:.2g}, tolerance {tolerances[at]:.3g}")
    values = f"{_place(at, ours, theirs)}ours is {_shown(a[at])} and R's is {_shown(b[at])}"
    note = values + (f" ({'; '.join(facts)})" if facts else "")
    return Verdict(float(gaps[at]), "differs", note, float(tolerances[at]))


def _place(at: tuple[Any, ...], ours: Compared, theirs: Compared) -> str:
    """A cell as one would index it in R: by label where there is one, else counting from 1."""
    if theirs.values.size == 1:
        return ""
    labels = [a or b for a, b in zip(theirs.labels, ours.labels, strict=True)]
    parts = (str(i + 1) if axis is None else repr(axis[i]) for i, axis in zip(at, labels, strict=True))
    return f"at [{', '.join(parts)}] "


def _shown(value: Any) -> str:
    if pd.isna(value):
        return "NA"
    return repr(value) if isinstance(value, str) else repr(float(value)).removesuffix(".0")

"""Comparison of a result with R's, field by field.

A mirror takes part by giving R's exact list from ``Result._as_r()``, and the matrices whose columns may
flip from ``Result._arbitrary_signs()``. The validation suite calls `compare_values`.
"""

import math
import numbers
import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcompat._checks import suggestion
from rcompat._errors import InputError, warn
from rcompat._files import as_path, read_bytes
from rcompat._pairing import ABSENT, Cells, Pair, as_text, cells, is_list, pairs, real_labels
from rcompat._rds_read import choose_object, from_rpy2, r_objects
from rcompat._tolerance import AtLeast, differences, unequal_integers

DEFAULT_TOLERANCE = 1e-8
_ECHO_OF_CALL = re.compile(r"(^|[$@])(data\.name|call)$")
_HOLDS_LABELS = re.compile(r"names(\[\[\d+\]\])?$", re.IGNORECASE)


class _Row(NamedTuple):
    difference: float
    verdict: str
    note: str = ""


def compare(
    result: Any,
    r_result: Any,
    *,
    tolerance: float | Mapping[str, float] = DEFAULT_TOLERANCE,
    name: str | None = None,
    flips: bool = True,
    labels: bool = True,
) -> pd.DataFrame:
    """Compare a result with R's, field by field. R is not needed for a saved result.

    Parameters
    ----------
    result : result, number, array, or dict of these
        Ours.
    r_result : str, path or rpy2 object
        R's: a file from ``saveRDS`` or ``save``, or the live object.
    tolerance : float or dict
        The largest difference allowed, in the sense of the notes. A dict gives it by field, such as
        ``{"scores": 1e-6, "scores$xscores": 1e-5}``; ``"*"`` covers the other fields.
    name : str, optional
        The object to take from an .RData file that holds several.
    flips : bool
        Allow a canonical pair to have the opposite sign, if it has so in every field at once.
    labels : bool
        Compare labels where both sides have them. Those that only count (1, 2, 3 or X1, X2, X3) are none.

    Returns
    -------
    DataFrame
        A row per field, with its largest ``difference``, its ``tolerance``, a ``verdict`` and a ``note``.
        The verdict is ``"match"``, ``"flipped"`` (a match once the pairs in the note are flipped),
        ``"differs"`` (the note gives the worst cell and both values), ``"missing"`` (from either side) or
        ``"skipped"`` (text that only echoes R's call, or labels that one side lacks).

    Notes
    -----
    Shapes, text, whole numbers and the positions of NA and infinities must agree exactly. For other
    numbers the difference is ``abs(ours - R's)`` divided by a size, so that units do not matter:

    - A p-value (a field or column named like ``p.value``, ``pvalue`` or ``Prob``) is its own size, so
      1e-30 is not 2e-30. Where R subtracted from 1, which leaves a multiple of 2**-53, its last two such
      steps are not counted.
    - For a coefficient (a field with ``coef`` or ``beta`` in its name) the size is the largest magnitude
      in its row or in its column, whichever is smaller, because each variable has its own units.
    - For anything else it is the largest magnitude in its column, or in its vector.

    Two values below 1e-13 both count as zero; for coefficients, below 1e-13 of the field's largest; for
    p-values, never.

    Examples
    --------
    >>> from rcompat import compare, write_rds
    >>> write_rds({"statistic": 141.2, "df": 3, "p.value": 2e-30}, "test.rds")
    >>> compare({"statistic": 141.2, "df": 3, "p.value": 1e-30}, "test.rds").iloc[:, :3]
               difference     tolerance  verdict
    field
    statistic         0.0  1.000000e-08    match
    df                0.0  1.000000e-08    match
    p.value           0.5  1.000000e-08  differs
    """
    return compare_values(result, _load(r_result, name), tolerance=tolerance, flips=flips, labels=labels)


def assert_matches_r(
    result: Any,
    r_result: Any,
    *,
    tolerance: float | Mapping[str, float] = DEFAULT_TOLERANCE,
    name: str | None = None,
    flips: bool = True,
    labels: bool = True,
) -> None:
    """Fail unless a result matches R's in every field. The arguments and the rule are those of `compare`.

    Raises
    ------
    AssertionError
        Names each field that differs or is missing, with its worst cell and both values.

    Warns
    -----
    StatsWarning
        If the match needed a canonical pair to be flipped.

    Examples
    --------
    >>> from rcompat import assert_matches_r, write_rds
    >>> write_rds({"cor": [0.9, 0.4]}, "fit.rds")
    >>> assert_matches_r({"cor": [0.9, 0.4]}, "fit.rds")
    >>> assert_matches_r({"cor": [0.9, 0.5]}, "fit.rds")
    Traceback (most recent call last):
    AssertionError: The result does not match R's:
      cor: at [2] ours is 0.5 and R's is 0.4 (difference 0.11, tolerance 1e-08; 1 of 2 cells)
    """
    __tracebackhide__ = True  # pytest then shows the user's line, not this one
    report = compare(result, r_result, tolerance=tolerance, name=name, flips=flips, labels=labels)
    if faults := failures(report):
        raise AssertionError("\n  ".join(["The result does not match R's:", *faults]))
    if flipped := report.note[report.verdict == "flipped"].tolist():
        warn(f"The result matches R's up to an arbitrary sign: {max(flipped, key=len)}.")


def failures(report: pd.DataFrame) -> list[str]:
    """A line for each field of a report that differs or is missing."""
    notes = report.note[report.verdict.isin(["differs", "missing"])]
    return [f"{field}: {note}" for field, note in notes.items()]


def compare_values(
    ours: Any,
    theirs: Any,
    *,
    tolerance: float | Mapping[str, float | AtLeast] = DEFAULT_TOLERANCE,
    flips: bool = True,
    labels: bool = True,
    unstable: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """`compare`, for R's value in the form of `rcompat._rvalues`. `unstable` masks cells by field."""
    found, unstable = list(pairs(ours, theirs, flips)), unstable or {}
    if not found:
        raise InputError("There is nothing to compare: both results are empty lists.")
    by_field = _checked_tolerances(tolerance, [pair.path for pair in found])
    if stray := unstable.keys() - {pair.path for pair in found}:
        raise InputError(f"unstable: there is no field {min(stray)!r}.")
    rows = []
    for pair in found:
        allowed = by_field[max((key for key in by_field if _covers(key, pair.path)), key=_specificity)]
        row = _compare_pair(pair, allowed, labels, unstable.get(pair.path))
        rows.append((pair.path, row.difference, _limit(allowed), row.verdict, row.note))
    return pd.DataFrame(rows, columns=["field", "difference", "tolerance", "verdict", "note"]).set_index(
        "field"
    )


def _load(r_result: Any, name: str | None) -> Any:
    if isinstance(r_result, str | os.PathLike):
        path = as_path(r_result)
        return choose_object(r_objects(read_bytes(path), path), name, path, "name=")
    if hasattr(r_result, "__sexp__"):
        return choose_object({None: from_rpy2(r_result)}, name, "r_result", "name=")
    raise InputError(
        f"r_result must be the path of an .rds or .RData file, or an rpy2 object; "
        f"got {type(r_result).__name__}. Our result comes first and R's second."
    )


def _covers(key: str, path: str) -> bool:
    return key in ("*", path) or path.startswith((f"{key}$", f"{key}[[", f"{key}@"))


def _specificity(key: str) -> int:
    return 0 if key == "*" else len(key)


def _limit(allowed: float | AtLeast) -> float:
    return allowed.slack if isinstance(allowed, AtLeast) else allowed


def _checked_tolerances(tolerance: Any, paths: list[str]) -> dict[str, float | AtLeast]:
    given = tolerance if isinstance(tolerance, Mapping) else {"*": tolerance}
    for key, allowed in given.items():
        if not isinstance(_limit(allowed), numbers.Real) or not 0 <= _limit(allowed) < math.inf:
            raise InputError(f"tolerance must be a number from 0 up, or a dict of them; got {allowed!r}.")
        if not any(_covers(key, path) for path in paths):
            raise InputError(f"tolerance: there is no field {key!r}. {suggestion(key, paths)}")
    return {"*": DEFAULT_TOLERANCE, **given}


def _compare_pair(pair: Pair, allowed: float | AtLeast, labels: bool, unstable: Any) -> _Row:
    if _ECHO_OF_CALL.search(pair.path):
        return _Row(math.nan, "skipped", "only echoes R's call, and is not a result")
    if pair.ours is ABSENT or pair.theirs is ABSENT:
        return _Row(math.nan, "missing", f"missing from {'our' if pair.ours is ABSENT else 'the R'} result")
    if is_list(pair.ours) or is_list(pair.theirs):
        whose = "ours is a list and R's is not" if is_list(pair.ours) else "R's is a list and ours is not"
        return _Row(math.inf, "differs", whose)
    ours, theirs = cells(pair.ours, pair.path, "our"), cells(pair.theirs, pair.path, "R's")
    if _HOLDS_LABELS.search(pair.path) and not np.array_equal(as_text(ours.values), as_text(theirs.values)):
        unlabelled = any(real_labels(side.values.ravel()) is None for side in (ours, theirs))
        if unlabelled or not labels:
            return _Row(math.nan, "skipped", "one side has no labels" if labels else "labels=False")
    if ours.values.shape != theirs.values.shape and not ours.values.size == theirs.values.size <= 1:
        return _Row(
            math.inf, "differs", f"ours is {_shape(pair.ours, ours)} and R's is {_shape(pair.theirs, theirs)}"
        )
    if labels and (fault := _label_fault(ours, theirs)):
        return _Row(math.inf, "differs", fault)
    return _compare_cells(pair, ours, theirs, allowed, unstable)


def _shape(value: Any, side: Cells) -> str:
    shape = side.values.shape
    return (
        "NULL"
        if value is None
        else f"a vector of {shape[0]}"
        if len(shape) == 1
        else " x ".join(map(str, shape))
    )


def _label_fault(ours: Cells, theirs: Cells) -> str | None:
    for axis, (a, b) in enumerate(zip(ours.labels, theirs.labels, strict=False)):
        if a is not None and b is not None and a != b and len(ours.labels) == len(theirs.labels):
            at = next(i for i in range(len(a)) if a[i] != b[i])
            what = "element" if len(ours.labels) == 1 else ("row", "column", "layer")[min(axis, 2)]
            return f"{what} {at + 1} is labelled {a[at]!r} in ours and {b[at]!r} in R's"
    return None


def _compare_cells(pair: Pair, ours: Cells, theirs: Cells, allowed: float | AtLeast, unstable: Any) -> _Row:
    a, b = ours.values.reshape(theirs.values.shape).copy(), theirs.values
    notes = []
    if pair.flipped:
        a[:, pair.flipped] *= -1
        which = ", ".join(str(k + 1) for k in pair.flipped)
        notes.append(f"canonical pair{'s' * (len(pair.flipped) > 1)} {which} flipped")
    if unstable is not None:
        mask = np.broadcast_to(np.asarray(unstable, dtype=bool), b.shape)
        a = np.where(mask, b, a)
        notes.append(f"{mask.sum()} of {b.size} cells are unstable in R and not compared")
    if ours.is_text or theirs.is_text:
        gaps = np.where(as_text(a) == as_text(b), 0.0, np.inf)
        wrong = gaps > 0
    else:
        one_sided = isinstance(allowed, AtLeast)
        last_axis = theirs.labels[-1] or (ours.labels[-1] if ours.values.shape == b.shape else None)
        gaps = differences(a, b, pair.path, last_axis, one_sided)
        wrong = gaps > _limit(allowed)
        if not one_sided:
            wrong |= unequal_integers(a, b)
    largest = float(gaps.max(initial=0.0))
    if not wrong.any():
        return _Row(largest, "flipped" if pair.flipped else "match", "; ".join(notes))
    at = np.unravel_index(np.argmax(np.where(wrong, gaps, -1)), b.shape)
    facts = [f"{wrong.sum():,} of {b.size:,} cells"] * (b.size > 1) + notes
    if gaps[at] <= _limit(allowed):
        facts.insert(0, "whole numbers must be equal")
    elif math.isfinite(gaps[at]):
        facts.insert(0, f"difference {gaps[at]:.2g}, tolerance {_limit(allowed):g}")
    values = f"{_place(at, ours, theirs)}ours is {_shown(a[at])} and R's is {_shown(b[at])}"
    return _Row(largest, "differs", values + (f" ({'; '.join(facts)})" if facts else ""))


def _place(at: tuple[Any, ...], ours: Cells, theirs: Cells) -> str:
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

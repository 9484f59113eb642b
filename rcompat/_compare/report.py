"""Comparison of a result with R's, field by field.

A mirror takes part by giving R's exact list from ``Result._as_r()``, and the matrices whose columns may
flip from ``Result._arbitrary_signs()``. A mixture, whose classes have no order, gives ``_aligned_with()``.
The validation suite calls `compare_values`.
"""

import dataclasses
import math
import numbers
import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from rcompat._base.errors import InputError, warn
from rcompat._base.files import PathLike, as_path, read_bytes
from rcompat._base.result import Result
from rcompat._base.types import LiveObject
from rcompat._base.wording import listing, suggestion
from rcompat._compare.pairing import pairs
from rcompat._compare.tolerance import AtLeast
from rcompat._compare.verdict import judge, limit
from rcompat._r.read_rds import choose_object, from_rpy2, r_objects

DEFAULT_TOLERANCE = 1e-8
_ALLOWANCES = {
    "reordered": "the order of the classes",
    "flipped": "an arbitrary sign",
    "partial": "the rank of the data",
}


def compare(
    result: object,
    r_result: PathLike | LiveObject,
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
        ``"partial"`` (a match but for the pairs past the rank, which are arbitrary; only with `flips`),
        ``"rough"`` (each number is within what R's own root finder or optimizer may leave of it, unless
        `tolerance` names the field), ``"differs"`` (the note gives the worst cell and both values),
        ``"missing"`` (from either side) or ``"skipped"`` (what only echoes R's call or describes its
        search, or labels that one side lacks). A mirror of lcmm is first put in R's order of the classes;
        a row with the verdict ``"reordered"`` then says how.

    Notes
    -----
    Shapes, text, whole numbers and the positions of NA and infinities must agree exactly. For other
    numbers the difference is ``abs(ours - R's)`` divided by a size, so that units do not matter:

    - A p-value (a field or column named like ``p.value``, ``pvalue`` or ``Prob``) is its own size, so
      1e-30 is not 2e-30. Where R subtracted from 1, which leaves a multiple of 2**-53, its last two such
      steps are not counted.
    - A confidence limit (a field named ``conf.int``) is its own size too.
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
    return compare_values(result, r_value(r_result, name), tolerance=tolerance, flips=flips, labels=labels)


def assert_matches_r(
    result: object,
    r_result: PathLike | LiveObject,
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
        Names each field that differs or is missing, with its worst cell and both values. The result's
        notes follow, as they may give the cause.

    Warns
    -----
    StatsWarning
        If the match needed classes to be reordered, a sign to be flipped, what the data do not determine to
        be left out, or the tolerance of R's own root finder or optimizer.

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
        remarks = [f"Note: {note}" for note in result.notes] if isinstance(result, Result) else []
        raise AssertionError("\n  ".join(["The result does not match R's:", *faults, *remarks]))
    for verdict, allowance in _ALLOWANCES.items():
        if notes := report.note[report.verdict == verdict].tolist():
            warn(f"The result matches R's up to {allowance}: {max(notes, key=len)}.")
    if rough := report.index[report.verdict == "rough"].tolist():
        limit_of_r = "R's own root finder or optimizer"
        warn(f"The result matches R's, in {listing(rough)} only as closely as {limit_of_r} works.")


def failures(report: pd.DataFrame) -> list[str]:
    """A line for each field of a report that differs or is missing."""
    rows = zip(report.index.tolist(), report["verdict"].tolist(), report["note"].tolist(), strict=True)
    return [f"{field}: {note}" for field, verdict, note in rows if verdict in ("differs", "missing")]


def compare_values(
    ours: Any,
    theirs: Any,
    *,
    tolerance: float | Mapping[str, float | AtLeast] = DEFAULT_TOLERANCE,
    flips: bool = True,
    labels: bool = True,
    unstable: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """`compare`, for R's value in the form of `rcompat._r.values`. `unstable` masks cells by field."""
    found, unstable = list(pairs(ours, theirs, flips)), unstable or {}
    if not found:
        raise InputError("There is nothing to compare: both results are empty lists.")
    by_field = _checked_tolerances(tolerance, [pair.path for pair in found])
    if stray := unstable.keys() - {pair.path for pair in found}:
        raise InputError(f"unstable: there is no field {min(stray)!r}.")
    rows = []
    for pair in found:
        key = max((key for key in by_field if _covers(key, pair.path)), key=_specificity)
        allowed = by_field[key]
        if key != "*":  # a tolerance given for the field itself holds, however roughly R finds it
            pair = dataclasses.replace(pair, solver_range=None, slack=None)
        row = judge(pair, allowed, labels, unstable.get(pair.path))
        rows.append((row.difference, row.tolerance or limit(allowed), row.verdict, row.note))
    index = pd.Index([pair.path for pair in found], name="field")
    return pd.DataFrame(rows, index, ["difference", "tolerance", "verdict", "note"])


def r_value(r_result: Any, name: str | None = None) -> Any:
    """A file or an rpy2 object in the form of `rcompat._r.values`."""
    if isinstance(r_result, str | os.PathLike):
        path = as_path(r_result)
        return choose_object(r_objects(read_bytes(path), path), name, path, "name=")
    if hasattr(r_result, "__sexp__"):
        return choose_object({None: from_rpy2(r_result)}, name, "r_result", "name=")
    hint = "Our result comes first and R's second."
    if type(r_result).__module__.partition(".")[0] == "rpy2":
        hint = (
            "A converter has turned it into Python values: fetch it from R with the default converter alone."
        )
    raise InputError(
        f"r_result must be the path of an .rds or .RData file, or an rpy2 object; "
        f"got {type(r_result).__name__}. {hint}"
    )


def _covers(key: str, path: str) -> bool:
    return key in ("*", path) or path.startswith((f"{key}$", f"{key}[[", f"{key}@"))


def _specificity(key: str) -> int:
    return 0 if key == "*" else len(key)


def _checked_tolerances(tolerance: Any, paths: list[str]) -> dict[str, float | AtLeast]:
    given = tolerance if isinstance(tolerance, Mapping) else {"*": tolerance}
    for key, allowed in given.items():
        if not isinstance(limit(allowed), numbers.Real) or not 0 <= limit(allowed) < math.inf:
            raise InputError(f"tolerance must be a number from 0 up, or a dict of them; got {allowed!r}.")
        if not any(_covers(key, path) for path in paths):
            raise InputError(f"tolerance: there is no field {key!r}. {suggestion(key, paths)}")
    return {"*": DEFAULT_TOLERANCE, **given}

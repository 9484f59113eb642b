"""For every kind of result, the comparer catches a change just past the tolerance in any one field.

The stand-in for R's answer is the result as `write_rds` saves it. This file finds its fields and works out
their tolerances by itself, from the rule as documented, so that a field which the comparer overlooks shows.
"""

import re

import numpy as np
import pandas as pd
import pytest

import pycmh
from rcompat import write_rds
from rcompat._compare.report import compare_values, failures, r_value
from rcompat._r.values import Attributed, DataFrame
from tests.released.calls import TRIAL
from tests.test_conventions import CLASSES, examples  # noqa: F401

TOLERANCE = 1e-8
NOT_RESULTS = {"data.name", "call", "terms", "xlevels"}  # they echo R's call, and are reported as skipped
# These have room for where lcmm stops, so their tolerance is not the plain one.
OF_LCMM = ["pylcrcr.Hlme", "pylcrcr.PostProb", "pylcrcr.PredictY", "pylcrcr.SummaryTable"]
# These fields have room for the wobble of PMA's iteration, unless their tolerance is named.
WOBBLING = {"pycca.pma.SparseFit": ["u", "v", "d", "cors"], "pycca.pma.MultiFit": ["ws", "cors"]}
OWN_SIZE = re.compile(
    r"^(p[._]?val(ue)?s?|p|prob|conf[._]int|.*_pvalue|pvalue_.*|p_adjusted)$", re.IGNORECASE
)


def parts(value):
    """The parts of a saved value by name, or None for a vector, a matrix or an array."""
    if isinstance(value, Attributed):
        return {"": value.value} | {
            name: part for name, part in value.attributes.items() if name != "dimnames"
        }
    if isinstance(value, DataFrame):
        return {name: column.to_numpy() for name, column in value.frame.items()}
    if isinstance(value, list):
        return {str(i): part for i, part in enumerate(value)}
    return value if isinstance(value, dict) else None


def fields(value, path=()):
    """Each field that has a cell to change, with its path."""
    if parts(value) is None:
        if value is not None and np.size(value):
            yield path, value
        return
    for name, part in parts(value).items():
        if name not in NOT_RESULTS:
            yield from fields(part, (*path, name))


def replaced(value, path, cells):
    """A saved value with other cells in one field."""
    if not path and isinstance(value, pd.Series | pd.DataFrame):
        return type(value)(cells, *value.axes)
    if not path:
        return cells
    name, new = path[0], replaced(parts(value)[path[0]], path[1:], cells)
    if isinstance(value, Attributed):
        return (
            Attributed(value.value, value.attributes | {name: new})
            if name
            else Attributed(new, value.attributes)
        )
    if isinstance(value, DataFrame):
        return DataFrame(value.frame.assign(**{name: new}))
    changed = parts(value) | {name: new}
    return list(changed.values()) if isinstance(value, list) else changed


def size_of(path, array, at):
    """What the documented rule divides the difference in one cell by."""
    values = np.abs(np.nan_to_num(np.asarray(array, dtype=float), posinf=0, neginf=0))
    labels = array.axes[-1] if isinstance(array, pd.Series | pd.DataFrame) else [""] * values.shape[-1]
    is_p = np.array([bool(OWN_SIZE.match(str(label))) for label in labels])
    if is_p[at[-1]] or any(OWN_SIZE.match(part) for part in path):
        return values[at]
    values = np.where(is_p, 0, values)
    in_column = values[(slice(None), *at[1:])].max()
    is_coefficient = re.search("coef|beta", "$".join(path), re.IGNORECASE)
    return min(in_column, values[at[0]].max()) if is_coefficient else in_column


def changes(path, array, at):
    """Other values for one cell, each with whether the comparer must object to it."""
    value = np.asarray(array)[at]
    if isinstance(value, str) or value is None:
        return [("other", True)]
    if not np.isfinite(value):
        return [(1.5, True), (-np.inf if value == np.inf else np.inf, True)]
    step = TOLERANCE * size_of(path, array, at)
    if abs(value) < 1e-13:  # which counts as zero
        return [(max(2 * step, 1e-9), True), (np.nan, True)]
    # A p-value that could be 1 - cdf is allowed two steps of that subtraction.
    past = 1.05 * step + 3 * 2.0**-53 * (step < 1e-14)
    return [(value + past, True), (value - past, True), (np.nan, True), (value + 0.95 * step, False)]


def check_every_field(result, tmp_path, **options):
    write_rds(result, tmp_path / "r.rds")
    saved, rng, tried = r_value(tmp_path / "r.rds"), np.random.default_rng(0), 0
    assert not failures(compare_values(result, saved, **options))
    for path, array in fields(saved):
        cells = np.asarray(array)
        places = list(np.ndindex(cells.shape)) if cells.size == 2 else [tuple(rng.integers(cells.shape))]
        trials = [(at, *change) for at in places for change in changes(path, array, at)]
        for at, value, is_caught in trials:
            changed = cells.astype(object if isinstance(value, str) else float)
            changed[at] = value
            faults = failures(compare_values(result, replaced(saved, path, changed), **options))
            assert len(faults) == is_caught, (path, at, cells[at], value, faults)
            tried += 1
    assert tried


@pytest.mark.parametrize("name", [name for name in CLASSES if name not in OF_LCMM])
def test_a_change_just_past_the_tolerance_is_caught_in_that_field_alone(examples, name, tmp_path):  # noqa: F811
    named = dict.fromkeys(WOBBLING.get(name, ()), TOLERANCE)
    check_every_field(examples[CLASSES[name]], tmp_path, tolerance=named)


def test_so_is_one_in_an_exact_test_when_its_fields_are_named(tmp_path):
    tolerance = {"estimate": TOLERANCE, "conf.int": TOLERANCE}
    check_every_field(pycmh.mantelhaen_test(TRIAL, exact=True), tmp_path, tolerance=tolerance)


@pytest.mark.parametrize("name", OF_LCMM)
def test_a_mirror_of_lcmm_overlooks_no_field(examples, name, tmp_path):  # noqa: F811
    result = examples[CLASSES[name]]
    write_rds(result, tmp_path / "r.rds")
    saved = r_value(tmp_path / "r.rds")
    assert not failures(compare_values(result, saved))
    checked = [(path, array) for path, array in fields(saved) if not {"gconv", "niter", "data"} & set(path)]
    assert checked
    for path, array in checked:
        cells = np.asarray(array)
        changed = np.full(cells.shape, "other") if cells.dtype.kind in "OU" else 1.03 * cells + 1e-6
        assert failures(compare_values(result, replaced(saved, path, changed))), path

"""The comparer, with R's real answer to ``cc`` on the savings data where a canonical fit is needed."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import pycca
from rcompat import InputError, StatsWarning, assert_matches_r, compare, write_rds
from rcompat._base.result import Result, r_field
from rcompat._compare.report import compare_values
from rcompat._compare.tolerance import AtLeast
from validation.recorded import recorded_answer
from validation.runner import find_cases

(CASE,) = (case for case in find_cases()[0] if case.name == "pycca/cc_savings")
SIGNED = ["xcoef", "ycoef"]


@pytest.fixture(scope="module")
def fit():
    return pycca.cc(**CASE.data())


@pytest.fixture
def r():
    return recorded_answer(CASE).value


def saved(value):
    write_rds(value, "r.rds")
    return "r.rds"


def flip(matrix, k):
    matrix.iloc[:, k] *= -1


def verdict(ours, theirs, **options):
    (found,) = compare_values(ours, theirs, **options).verdict
    return found


def test_every_field_has_a_row(fit, r):
    report = compare(fit, saved(r))
    assert list(report.columns) == ["difference", "tolerance", "verdict", "note"]
    assert {"cor", "names$Xnames", "xcoef", "scores$corr.Y.yscores"} <= set(report.index)
    assert len(report) == 12
    assert set(report.verdict) == {"match"}
    assert_matches_r(fit, "r.rds")


def test_a_pair_flipped_as_a_whole_matches_and_is_reported(fit, r):
    for matrix in [r["xcoef"], r["ycoef"], *r["scores"].values()]:
        flip(matrix, 1)
    assert (compare(fit, saved(r)).verdict == "flipped").sum() == 8
    with pytest.warns(StatsWarning, match="canonical pair 2 flipped"):
        assert_matches_r(fit, "r.rds")
    with pytest.raises(AssertionError, match="xcoef"):
        assert_matches_r(fit, "r.rds", flips=False)


@pytest.mark.parametrize("fields", [["xcoef"], ["xcoef", "ycoef"], ["xcoef", "xscores"]])
def test_a_pair_flipped_in_part_fails(fit, r, fields):
    for name in fields:
        flip((r | r["scores"])[name], 0)
    with pytest.raises(AssertionError):
        assert_matches_r(fit, saved(r))


def test_a_failure_names_the_field_the_cell_and_both_values(fit, r):
    r["ycoef"].iloc[1, 1] = 0.125
    with pytest.raises(AssertionError) as caught:
        assert_matches_r(fit, saved(r))
    (line,) = str(caught.value).splitlines()[1:]
    cell = f"['{fit.ycoef.index[1]}', 2]"
    assert line.startswith(f"  ycoef: at {cell} ours is {float(fit.ycoef.iloc[1, 1])!r} and R's is 0.125")


def test_one_cell_off_by_a_millionth_is_caught_in_every_matrix(fit, r):
    for name, matrix in ({key: r[key] for key in SIGNED} | r["scores"]).items():
        right = matrix.iloc[-1, -1]
        matrix.iloc[-1, -1] = right + 1e-6 * matrix.iloc[:, -1].abs().max()
        report = compare_values(fit, r)
        assert [path.split("$")[-1] for path in report.index[report.verdict != "match"]] == [name]
        matrix.iloc[-1, -1] = right


def test_a_field_missing_from_either_side_fails(fit, r):
    del r["scores"]["yscores"]
    with pytest.raises(AssertionError, match=r"scores\$yscores: missing from the R result"):
        assert_matches_r(fit, saved(r))
    with pytest.raises(AssertionError, match="df: missing from our result"):
        assert_matches_r({"statistic": 1.5}, saved({"statistic": 1.5, "df": 2}))


def test_labels_must_agree_unless_told_otherwise(fit, r):
    r["xcoef"] = r["xcoef"].set_axis(r["xcoef"].index[::-1], axis=0)
    with pytest.raises(AssertionError, match="xcoef: row 1 is labelled"):
        assert_matches_r(fit, saved(r))
    assert_matches_r(fit, "r.rds", labels=False)


def test_an_unlabelled_fit_matches_a_labelled_one(r):
    assert_matches_r(pycca.cc(*(matrix.to_numpy() for matrix in CASE.data().values())), saved(r))


def test_a_workspace_of_one_object_or_several(fit, r, workspace):
    assert_matches_r(fit, workspace(res=r))
    several = workspace(res=r, n=50)
    assert_matches_r(fit, several, name="res")
    with pytest.raises(InputError, match=r"holds 'res', 'n'. Name one with name="):
        compare(fit, several)
    with pytest.raises(InputError, match="Did you mean 'res'"):
        compare(fit, several, name="ress")


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ({"x": 1e12 + 1.5}, {"x": 1e12}, "match"),
        ({"x": 1e-10}, {"x": 2e-10}, "differs"),
        ({"x": 1e-16}, {"x": -1e-15}, "match"),
        ({"p.value": 1e-30}, {"p.value": 2e-30}, "differs"),
        ({"p.value": 1e-30}, {"p.value": 0.0}, "match"),
        ({"df": 1_000_000_000}, {"df": 1_000_000_001}, "differs"),
        ({"x": np.array([1, np.nan, np.inf])}, {"x": np.array([1, np.nan, np.inf])}, "match"),
        ({"x": np.array([1, np.nan])}, {"x": np.array([1, 0.0])}, "differs"),
        ({"x": np.inf}, {"x": -np.inf}, "differs"),
        ({"x": np.ones((2, 3))}, {"x": np.ones((3, 2))}, "differs"),
        ({"x": np.ones(2)}, {"x": None}, "differs"),
        ({"x": 1.0}, {"x": {"y": 1.0}}, "differs"),
        ({"method": "exact"}, {"method": "Exact"}, "differs"),
        ({"data.name": "x"}, {"data.name": "UCBAdmissions"}, "skipped"),
        ({"coef": np.array([[1e6], [1e-4]])}, {"coef": np.array([[1e6], [1.001e-4]])}, "differs"),
    ],
)
def test_the_rule(ours, theirs, expected):
    assert verdict(ours, theirs) == expected


def test_tolerances_by_field():
    ours, theirs = {"a": 1.501, "b": {"c": 1.501, "d": 1.501}}, {"a": 1.5, "b": {"c": 1.5, "d": 1.5}}
    report = compare_values(ours, theirs, tolerance={"b": 1e-2, "b$d": 1e-6})
    assert report.verdict.to_dict() == {"a": "differs", "b$c": "match", "b$d": "differs"}


def test_a_one_sided_tolerance():
    verdicts = [verdict(x, -100.5, tolerance={"*": AtLeast(1e-3)}) for x in (-90, -100.5005, -100.502)]
    assert verdicts == ["match", "match", "differs"]


def test_only_the_masked_cells_are_left_out():
    theirs, mask = {"m": np.array([1.5, 2.5])}, {"m": [True, False]}
    assert verdict({"m": np.array([9, 2.5])}, theirs, unstable=mask) == "match"
    assert verdict({"m": np.array([1.5, 9])}, theirs, unstable=mask) == "differs"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Root(Result):
    estimate: float = r_field()

    def _solver_ranges(self):
        return {"estimate": (np.array([self.estimate - 1e-4]), np.array([self.estimate + 1e-4]))}


def test_a_root_that_r_finds_only_roughly_matches_and_is_reported():
    with pytest.warns(StatsWarning, match="'estimate' only as closely as R's own root finder"):
        assert_matches_r(Root(1.5), saved({"estimate": 1.50001}))
    assert verdict(Root(1.5), {"estimate": 1.5}) == "match"
    assert verdict(Root(1.5), {"estimate": 1.501}) == "differs"
    assert verdict(Root(1.5), {"estimate": 1.50001}, tolerance={"estimate": 1e-8}) == "differs"


def test_mistakes_in_the_call(fit, r, file):
    with pytest.raises(InputError, match="Our result comes first"):
        compare(saved(r), fit)
    with pytest.raises(InputError, match="not an R file"):
        compare(fit, file("x,y\n"))
    with pytest.raises(InputError, match=r"no field 'xcof'. Did you mean 'xcoef'"):
        compare(fit, "r.rds", tolerance={"xcof": 1e-3})
    with pytest.raises(InputError, match="tolerance must be a number"):
        compare(fit, "r.rds", tolerance=np.nan)
    with pytest.raises(InputError, match="nothing to compare"):
        compare({}, saved({}))


def test_any_written_matrix_reads_back_exactly():
    random = np.random.default_rng(0)
    for _ in range(20):
        values = random.normal(size=random.integers(1, 6, 2)) * 10.0 ** random.integers(-300, 300)
        values[random.random(values.shape) < 0.2] = np.nan
        matrix = pd.DataFrame(values).add_prefix("é`$")
        assert_matches_r({"m": matrix}, saved({"m": matrix}), tolerance=0)


@pytest.mark.parametrize(
    ("value", "message"),
    [({"z": 1j}, r"result\$z cannot be written"), ("a\0b", "NUL"), (np.array([2**60]), "too large")],
)
def test_what_r_cannot_hold_is_refused_and_no_file_is_left(value, message, tmp_path):
    with pytest.raises(InputError, match=message):
        saved(value)
    assert list(tmp_path.iterdir()) == []

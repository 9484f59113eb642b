"""`assert_matches_r` on what lcmm itself saved: it passes the same maximum, and nothing else."""

import copy
import functools

import numpy as np
import pytest

from pylcrcr import hlme, postprob, predictY, summarytable
from rcompat import StatsWarning, assert_matches_r, compare, write_rds
from rcompat._compare.report import compare_values, failures
from validation.cases.lcrcr_hlme import CASES, THREE, TWO, simulated
from validation.recorded import recorded_answer


def of_r(name):
    return copy.deepcopy(recorded_answer(next(c for c in CASES if c.name == f"pylcrcr/hlme_{name}")).value)


def fitted(model, data):
    return hlme(**model, subject="id", data=data, n_starts=10)


@functools.cache
def three(order=(0, 1, 2)):
    """The fit of the case default_three, with its classes in any order."""
    if order == (0, 1, 2):
        return fitted(THREE, simulated(3)["d"])
    solution = three()._solution
    start = solution.layout.with_covariances(solution.at(solution.pieces.reordered(np.array(order))).vector)
    return fitted(THREE | {"B": start}, simulated(3)["d"])


@pytest.fixture
def asserting(monkeypatch):
    """`assert_matches_r`, for a recorded answer in the place of a file."""
    monkeypatch.setattr("rcompat._compare.report.r_value", lambda value, name: value)
    return assert_matches_r


def test_another_order_of_the_classes_passes_and_is_reported(asserting):
    m, new, theirs = three((1, 0, 2)), simulated(3)["new"], of_r("default_three")
    ours = m.best.filter(like="time class").to_numpy()
    matched = [np.abs(ours - slope).argmin() + 1 for slope in theirs.value["best"].filter(like="time class")]
    assert matched in ([2, 3, 1], [3, 1, 2])  # a cycle, which is not its own inverse
    for result, saved in [
        (m, theirs),
        (predictY(m, new, draws=True), of_r("default_predictY")),
        (postprob(m), of_r("default_postprob")),
    ]:
        with pytest.warns(StatsWarning) as caught:
            asserting(result, saved)
        assert str(caught[0].message) == (
            "The result matches R's up to the order of the classes: R's classes 1, 2, 3 are our "
            f"{', '.join(map(str, matched))}."
        )
    m1 = fitted({"fixed": "y ~ time + dose", "random": "~ time"}, simulated(3)["d"])
    report = compare_values(summarytable(m1, m3=m, display=False), of_r("default_summarytable"))
    assert not failures(report) and report.verdict["class order"] == "reordered"


def test_signs_are_reported():
    report = compare_values(fitted(TWO | {"nwg": True}, simulated(2)["d"]), of_r("default_negative_signs"))
    assert not failures(report) and report.verdict["signs"] == "flipped"


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (TWO | {"idiag": True}, "R's fit has other parameters"),
        (TWO | {"fixed": "y ~ time + age"}, "the data or the model differ"),
    ],
)
def test_another_model_fails(asserting, model, message):
    with pytest.raises(AssertionError, match=f"maximum: {message}"):
        asserting(fitted(model, simulated(2)["d"]), of_r("default_two"))


def test_one_other_number_in_the_data_fails(asserting):
    data = simulated(2)["d"]
    data.loc[5, "dose"] += 0.001
    with pytest.raises(AssertionError, match="maximum: the data or the model differ"):
        asserting(fitted(TWO, data), of_r("default_two"))
    assert not failures(compare_values(fitted(TWO, data), of_r("default_two"), tolerance=0.01))


def test_another_maximum_fails(asserting):
    with pytest.raises(AssertionError, match=r"maximum: R's fit is at another maximum, [\d.]+ lower"):
        asserting(fitted(TWO, simulated(3)["d"]), of_r("default_lower_maximum"))


def test_a_point_short_of_the_maximum_fails(asserting):
    with pytest.raises(AssertionError, match=r"maximum: lcmm stopped .* below this maximum"):
        asserting(fitted(TWO | {"nwg": True}, simulated(2)["d"]), of_r("evaluated_at_B"))


@pytest.mark.parametrize(
    ("field", "column", "factor"),
    [("pred", "pred_ss2", 1.0001), ("pprob", "prob1", 1.0001), ("predRE", "time", 1.001), ("V", None, 1.03)],
)
def test_no_field_has_room_for_a_small_error(field, column, factor):
    theirs = of_r("default_three")
    if column:
        theirs.value[field].frame[column] *= factor
    else:
        theirs.value[field] = theirs.value[field] * factor
    (fault,) = failures(compare_values(three(), theirs))
    assert fault.startswith(f"{field}${column}:" if column else f"{field}:")


def test_predictions_and_tables_have_no_room_for_a_small_error():
    m, predicted, classified = three(), of_r("default_predictY"), of_r("default_postprob")
    predicted.value["pred"] += 0.05
    classified[0].loc["N"] += [1, -1, 0]
    assert failures(compare_values(predictY(m, simulated(3)["new"], draws=True), predicted))
    assert failures(compare_values(postprob(m), classified))


def test_what_we_write_matches_inside_a_list_too(tmp_path):
    def results(m):
        return {"m": m, "p": postprob(m), "s": summarytable(fit=m, display=False)}

    write_rds(results(three()), tmp_path / "all.rds")
    report = compare(results(three((1, 0, 2))), tmp_path / "all.rds")
    assert not failures(report)
    assert report.index[report.verdict == "reordered"].tolist() == [f"{name}$class order" for name in "mps"]

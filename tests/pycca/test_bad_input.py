"""Where R stops with a LAPACK message, or goes on wrongly, we name the cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycca
from rcompat import InputError, LimitError, StatsWarning

FITS = [pycca.cc, lambda X, Y: pycca.loo(X, Y, 0, 0), pycca.permutation_test, pycca.bootstrap, pycca.p_perm]


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda b: b.assign(both=b.x0 - 2 * b.x3), r"collinear in columns 'x0', 'x3', 'both'.*lambda\d > 0"),
        (lambda b: b.assign(copy=b.x1 * 1e9 + 5), r"collinear in columns 'x1', 'copy'"),
        (lambda b: b.assign(flat=0.1), r"constant in column 'flat'.*lambda\d > 0"),
        (lambda b: np.random.default_rng(0).normal(size=(40, 40)), r"40 variables and only 40 rows.*rcc"),
        (lambda b: b.assign(sex="f"), r"not numeric in column 'sex' \(row 1 holds 'f'\)"),
        (lambda b: b.assign(day=pd.Timestamp(0)), r"not numeric in column 'day'"),
        (
            lambda b: b.assign(x2=b.x2.mask(b.index == 6, -np.inf)),
            r"infinite values in column 'x2' \(first in row 7",
        ),
        (lambda b: b.assign(x2=b.x2 * 1e200), r"too large to square in column 'x2'"),
        (lambda b: b.assign(x4=np.nan), r"fewer than two values in column 'x4'"),
        (lambda b: b.iloc[:, :0], "is empty"),
        (lambda b: [[1, 2], [3]], "differ in length"),
        (lambda b: "X.csv", "must be a matrix"),
    ],
)
def test_the_block_and_the_cause_are_named(sets, fit, spoil, message):
    X, Y = sets
    for name, pair in (("X", (spoil(X), Y)), ("Y", (Y, spoil(X)))):
        with pytest.raises(InputError, match=rf"\b{name} .*{message}|{name} {message}"):
            fit(*pair)


def test_unequal_row_counts(sets):
    with pytest.raises(InputError, match="X has 39 rows and Y has 40"):
        pycca.cc(sets[0].iloc[1:], sets[1])


@pytest.mark.parametrize("call", [pycca.cc, pycca.matcor, pycca.cancor, pycca.tune, pycca.p_perm])
@pytest.mark.parametrize("labels", [list(range(40)), [f"m{i}" for i in range(40)]])
def test_rows_in_another_order_are_never_paired(sets, call, labels):
    X, Y = (matrix.set_axis(labels) for matrix in sets)
    with pytest.raises(InputError, match=r"row labels of . and . disagree: row 1 .*\.loc"):
        call(X, Y.iloc[::-1])


@pytest.mark.parametrize(
    ("penalty", "message"), [(-1, "negative"), (np.nan, "finite"), ("1", "number"), ([1, 2], "one")]
)
def test_bad_penalty(sets, penalty, message):
    with pytest.raises(InputError, match=f"lambda2 .*{message}"):
        pycca.rcc(*sets, 1, penalty)


def test_contradictory_pairwise_covariances_and_the_penalty_that_mends_them():
    t, gap = np.array([-1.0, 0.1, 1, 0.4]), np.full(4, np.nan)
    X = pd.DataFrame({"a": np.r_[t, gap, t], "b": np.r_[t, t, gap], "c": np.r_[gap, t, -t]})
    y = np.arange(12.0) % 5
    with pytest.raises(
        InputError, match=r"of X are not positive definite.*'a', 'b', 'c'.*lambda1 > "
    ) as error:
        pycca.cc(X, y)
    enough = float(str(error.value).split("> ")[1].rstrip("."))
    with pytest.raises(InputError, match="not positive definite"):
        pycca.rcc(X, y, enough * 0.95, 0)
    assert 0 < pycca.rcc(X, y, enough * 2, 0).cor[1] < 1


def test_columns_that_share_no_rows():
    with pytest.raises(
        InputError, match="Column 1 of X and column 1 of Y are both present in fewer than two"
    ):
        pycca.cc([1, 2, 4, None, None, None], [None, None, None, 1, 5, 2])


def test_too_few_rows_force_correlations_of_one(simulate):
    with pytest.warns(StatsWarning, match="the first 2 canonical correlation"):
        res = pycca.cc(*simulate(8, 5, 4))
    assert_allclose(res.cor[:2], 1)
    assert res.cor[3] < 1 - 1e-6
    assert res.summary().sequential_tests is None


def test_missing_values_can_push_a_correlation_above_one():
    with pytest.warns(StatsWarning, match="is 2.236, above 1") as caught:
        res = pycca.cc([-3, 3, 0, 0, 0, 0.0], [-3, 3, None, None, None, None])
    assert res.cor[1] > 1
    assert caught[0].filename == __file__


def test_limits_refuse_at_once(sets):
    with pytest.raises(LimitError, match="grid1 is past the limit of 1,000"):
        pycca.estim_regul(*sets, range(10**12))
    with pytest.raises(LimitError, match="20,001 columns"):
        pycca.matcor(np.eye(3, 20_000), [1, 2, 4])
    for call, argument in (
        (pycca.p_perm, "nboot"),
        (pycca.permutation_test, "n_permutations"),
        (pycca.bootstrap, "n_boot"),
    ):
        with pytest.raises(LimitError, match=argument):
            call(*sets, **{argument: 10**9})


def test_cancor_refuses_missing_values(sets):
    with pytest.raises(InputError, match=r"x has missing values in column 'x1'.*use cc"):
        pycca.cancor(sets[0].assign(x1=sets[0].x1.shift()), sets[1])


@pytest.mark.parametrize("value", ["no", "FALSE", 2, None, [True]])
@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda X, Y, **given: pycca.rcc(X, Y, 1, 1, **given), "scale"),
        (lambda X, Y, **given: pycca.loo(X, Y, 1, 1, **given), "scale"),
        (lambda X, Y, **given: pycca.plt_cc(pycca.cc(X, Y), **given), "var_label"),
        (pycca.tune, "scale"),
        (pycca.estim_regul, "plt"),
        (pycca.bootstrap, "scale"),
        (pycca.permutation_test, "scale"),
        (pycca.p_perm, "progress"),
    ],
)
def test_a_switch_is_true_or_false(sets, call, argument, value):
    with pytest.raises(InputError, match=f"{argument} must be True or False"):
        call(*sets, **{argument: value})


@pytest.mark.parametrize("unit", [1e-160, 1e-200])
@pytest.mark.parametrize("fit", [*FITS, pycca.cancor, pycca.matcor, lambda X, Y: pycca.lda(X, Y.y0 > 0)])
def test_values_whose_squares_vanish_are_not_called_constant(sets, fit, unit):
    X, Y = sets
    with pytest.raises(InputError, match="too small to square in column 'x2'"):
        fit(X.assign(x2=X.x2 * unit), Y)


def test_small_units_and_one_vanishing_value_change_nothing(sets):
    X, Y = sets
    tiny, zero = (X.assign(x2=X.x2.mask(X.index == 0, value)) for value in (1e-200, 0))
    assert_allclose(pycca.cc(tiny * 1e-100, Y).cor, pycca.cc(zero, Y).cor)


def test_a_grid_is_never_read_from_labels(sets):
    assert pycca.estim_regul(*sets, pd.DataFrame([1.0, 2.0]), [1], plt=False).grid1.tolist() == [1, 2]
    with pytest.raises(InputError, match=r"grid1\[0\] must be one finite number"):
        pycca.estim_regul(*sets, {1: 3})


@pytest.mark.parametrize("labels", [set(range(40)), [[1], [2]] * 20, np.ones((40, 2))])
def test_labels_must_be_a_vector(sets, labels):
    with pytest.raises(InputError, match="grouping must be a vector"):
        pycca.lda(sets[0], labels)


def test_folds_that_cannot_give_an_honest_score(sets):
    class Halves:
        def split(self, *data):
            return [(range(20), range(20, 40))]

    with pytest.raises(InputError, match="trains on a group that it also holds out"):
        pycca.tune(*sets, folds=Halves(), groups=np.arange(40) % 4)
    whole = pycca.tune(*sets, folds=Halves(), groups=np.arange(40)[:, None] // 10)
    assert whole.CVscore == pycca.tune(*sets, folds=Halves()).CVscore
    with pytest.raises(InputError, match=r"such as Halves\(\)"):
        pycca.tune(*sets, folds=Halves)
    with pytest.raises(InputError, match="holds out 0 row"):
        pycca.tune(*sets, folds=[])


def test_cancor_and_permutations_warn_of_forced_correlations(simulate):
    X, Y = simulate(8, 5, 4)
    for centre, forced in ((True, 2), (False, 1)):
        with pytest.warns(StatsWarning, match=f"the first {forced} canonical"):
            assert np.isclose(pycca.cancor(X, Y, centre, centre).cor, 1).sum() == forced
    with pytest.warns(StatsWarning, match="every permutation has a correlation of 1"):
        assert pycca.permutation_test(X, Y, n_permutations=9).pvalue == 1


def test_a_correlation_above_one_is_given_as_the_reason_for_no_tests():
    with pytest.warns(StatsWarning, match="above 1"):
        res = pycca.cc([-3, 3, -2, 2, 0, 0, 0, 0.0], [-3, 3, -2, 2, None, None, None, None])
    assert "correlation above 1" in res.summary().notes[-1]


def test_dimensions_past_the_rank_are_called_arbitrary(simulate):
    assert pycca.rcc(*simulate(10, 13, 12), 1, 1).notes[0].startswith("From dimension 10 on")
    assert pycca.rcc(*simulate(10, 13, 9), 1, 1).notes == ()

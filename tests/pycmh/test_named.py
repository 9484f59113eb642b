"""The named tests against scipy and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats import contingency_tables

import pycmh
from rcompat import InputError

SIDES = ["two-sided", "greater", "less"]


@pytest.fixture(params=range(8))
def rng(request):
    return np.random.default_rng(request.param)


def assert_agrees(ours, theirs):
    np.testing.assert_allclose([ours.statistic, ours.pvalue], [theirs.statistic, theirs.pvalue], 1e-9, 1e-12)


def test_friedman_with_ties(rng):
    wide = rng.integers(0, 4, (12, 5))
    assert_agrees(pycmh.friedman(wide), stats.friedmanchisquare(*wide.T))


def test_page(rng):
    wide = rng.normal(size=(10, 5)) + 0.1 * np.arange(5)
    expected = stats.page_trend_test(wide, method="asymptotic").pvalue
    assert pycmh.page(wide, alternative="greater").pvalue == pytest.approx(expected)
    assert pycmh.page(wide, treatment_order=[5, 4, 3, 2, 1], alternative="less").pvalue == pytest.approx(
        expected
    )
    assert pycmh.page(wide).pvalue == pytest.approx(2 * min(expected, 1 - expected))


def test_anderson_is_pearsons_statistic_of_the_ranks_rescaled(rng):
    ranks = rng.permuted(np.tile(np.arange(4), (15, 1)), axis=1)
    counts = [np.bincount(column, minlength=4) for column in ranks.T]
    result = pycmh.anderson(ranks)
    assert (result.statistic, result.df) == (pytest.approx(stats.chi2_contingency(counts)[0] * 3 / 4), 9)


def test_durbin(rng):
    wide = np.full((7, 7), np.nan)
    for block in range(7):
        wide[block, (block + np.array([0, 1, 3])) % 7] = rng.permutation(3) + 1
    t, r, k = 7, 3, 3
    expected = 12 * (t - 1) / (r * t * (k**2 - 1)) * ((np.nansum(wide, axis=0) - r * (k + 1) / 2) ** 2).sum()
    result = pycmh.durbin(wide)
    assert (result.statistic, result.df, result.method) == (pytest.approx(expected), 6, "Durbin test")


def test_cochran_q(rng):
    wide = rng.random((20, 4)) < [0.3, 0.4, 0.5, 0.6]
    assert_agrees(pycmh.cochran_q(wide), contingency_tables.cochrans_q(wide))
    assert_agrees(pycmh.cochran_q(np.where(wide, "yes", "no")), pycmh.cochran_q(wide))


def test_kruskal_wallis(rng):
    samples = [rng.integers(0, 9, n) for n in (5, 11, 8)]
    assert_agrees(pycmh.kruskal_wallis(*samples), stats.kruskal(*samples))
    long = {"y": np.concatenate(samples), "g": np.repeat(list("abc"), (5, 11, 8))}
    assert_agrees(pycmh.kruskal_wallis(long, response="y", group="g"), stats.kruskal(*samples))


@pytest.mark.parametrize("side", SIDES)
def test_wilcoxon_mann_whitney(rng, side):
    x, y = rng.integers(0, 9, 14), rng.integers(1, 10, 9) / 1
    expected = stats.mannwhitneyu(x, y, use_continuity=False, alternative=side, method="asymptotic")
    assert pycmh.wilcoxon_mann_whitney(x, y, alternative=side).pvalue == pytest.approx(expected.pvalue)


def test_spearman_with_ties(rng):
    x, y = rng.integers(0, 6, 25), rng.normal(size=25).round(1)
    assert pycmh.spearman(x, y).z / np.sqrt(24) == pytest.approx(stats.spearmanr(x, y).statistic)


def test_yates_is_the_between_rows_share_of_the_variance(rng):
    table = rng.poisson(4, (3, 5))
    f = stats.f_oneway(*(np.repeat(np.arange(5), row) for row in table)).statistic
    n = table.sum()
    assert pycmh.yates(table).statistic == pytest.approx((n - 1) * 2 * f / (2 * f + n - 3))


def test_mcnemar(rng):
    table = rng.poisson(8, (2, 2)) + 1
    assert_agrees(pycmh.mcnemar(table), contingency_tables.mcnemar(table, exact=False, correction=False))


def test_stuart_from_a_table_and_from_pairs(rng):
    x, y = rng.choice(list("abcd"), (2, 120))
    table = pd.crosstab(x, y)
    expected = contingency_tables.SquareTable(table, shift_zeros=False).homogeneity()
    tally = pd.DataFrame({"x": x, "y": y}).value_counts()
    for arguments in ([table], [table.to_numpy()], [table[list("dbca")]], [tally], [x, y]):
        result = pycmh.stuart(*arguments)
        assert_agrees(result, expected)
        assert result.dropped.constant_strata == (x == y).sum()


def test_stuart_with_a_category_that_one_member_never_takes():
    x, y = list("aabbcccab"), list("abaaabbba")
    assert_agrees(pycmh.stuart(pd.crosstab(np.array(x), np.array(y))), pycmh.stuart(x, y))


@pytest.mark.parametrize("dtype", [float, str, "category", bool])
def test_a_table_of_pairs_is_matched_by_label_whatever_its_types(dtype):
    table = pd.DataFrame([[9, 5], [7, 2]], pd.Index([0, 1]), pd.Index([1, 0]).astype(dtype))
    assert_agrees(pycmh.mcnemar(table), pycmh.mcnemar([[5, 9], [2, 7]]))


def test_a_table_of_pairs_with_unrelated_labels_is_matched_by_position():
    table = pd.DataFrame([[5, 9], [2, 7]], ["yes before", "no before"], ["yes after", "no after"])
    assert_agrees(pycmh.mcnemar(table), pycmh.mcnemar(table.to_numpy()))


def test_missing_values_are_dropped_and_counted():
    result = pycmh.wilcoxon_mann_whitney([1, 2, np.nan, 5], [3, None, 6, 7])
    assert_agrees(result, pycmh.wilcoxon_mann_whitney([1, 2, 5], [3, 6, 7]))
    assert result.dropped.missing == 2
    assert pycmh.spearman([1, 2, 3, np.nan], [1, 3, 2, 4]).dropped.missing == 1


def test_friedman_keeps_incomplete_blocks_and_says_so():
    result = pycmh.friedman(pycmh.load_example("toads"))
    assert result.method == "Friedman test, in its CMH form for incomplete blocks"
    assert_agrees(result, pycmh.block_test(pycmh.load_example("toads")).rmeans)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pycmh.cochran_q([[0, 1, 2], [1, 0, 0]]), "for two categories"),
        (lambda: pycmh.mcnemar(np.ones((3, 3))), "Use stuart"),
        (lambda: pycmh.mcnemar([[5, 0], [0, 7]]), "no pair whose two members differ"),
        (lambda: pycmh.stuart(np.ones((2, 3))), "square table"),
        (lambda: pycmh.kruskal_wallis([1, 2, 3]), "two or more samples"),
        (lambda: pycmh.kruskal_wallis([1, 1], [1, 1]), "no information"),
        (lambda: pycmh.wilcoxon_mann_whitney([], [1, 2]), "no information"),
        (lambda: pycmh.spearman([1, 2, 3], [1, 2]), "same length"),
        (lambda: pycmh.spearman(list("abc"), [1, 2, 3]), "cannot be ranked"),
        (lambda: pycmh.spearman([1, 2], [1, 2], alternative="up"), "alternative='up'"),
        (lambda: pycmh.friedman(*np.eye(3)), "np.column_stack"),
        (lambda: pycmh.friedman(np.eye(3), permutations=9), "Did you mean 'n_permutations'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_what_is_left_out_is_named_for_the_design():
    assert "Left out: 9 pairs whose members agree." in str(pycmh.mcnemar([[5, 1], [3, 4]]))
    assert "Left out: 1 block with only one" in str(pycmh.cochran_q([[1, 1], [0, 1], [0, 1]]))


def test_yates_takes_the_order_of_text_labels():
    table = pd.DataFrame([[9, 2, 4], [3, 8, 5]], columns=["high", "low", "mid"])
    found = pycmh.yates(table, col_order=["low", "mid", "high"])
    assert found.statistic == pytest.approx(pycmh.yates([[2, 4, 9], [8, 5, 3]]).statistic)

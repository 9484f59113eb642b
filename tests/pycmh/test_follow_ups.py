"""Components, pairwise tests and adjusted means."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.multitest import multipletests

from pycmh import block_test, cmh, load_example
from rcompat import InputError
from tests.pycmh.textbook import random_table

ACUITY = load_example("acuity")
TABLE = np.random.default_rng(5).poisson(6, (4, 5)) + 1


def test_table_3_3_of_the_paper():
    parts = block_test(ACUITY).components()
    assert list(parts.index) == ["location", "dispersion", "residual", "general"]
    np.testing.assert_allclose(parts.statistic, [8.28, 0.6, 1.32, 10.2])
    assert parts.df.tolist() == [3, 3, 3, 9]
    assert parts.pvalue.round(2).tolist() == [0.04, 0.90, 0.72, 0.33]


def test_components_do_not_depend_on_the_tests_asked_for():
    assert block_test(ACUITY, types="rmeans").components().equals(block_test(ACUITY).components())


def test_dispersion_is_the_mean_score_test_with_the_papers_quadratic_scores():
    ranks = ACUITY.rank(axis=1)
    assert block_test(ranks, scores=[9, 1, 1, 9]).rmeans.statistic == pytest.approx(0.6)


@pytest.mark.parametrize("columns", [5, 30])
def test_in_one_stratum_the_components_add_up_to_pearsons_statistic(columns):
    table = np.random.default_rng(6).poisson(6, (4, columns)) + 1
    total = stats.chi2_contingency(table)[0] * (1 - 1 / table.sum())
    result = cmh(table, cscores=np.arange(columns) ** 2)
    parts = result.components(columns - 1)
    assert "residual" not in parts.index
    assert parts.statistic.drop("general").sum() == pytest.approx(total, rel=1e-10)
    assert result.bivariate(3, columns - 1).statistic.sum() == pytest.approx(total, rel=1e-10)


def test_bivariate_components_split_each_order():
    result = cmh(TABLE)
    parts = result.bivariate(3, 2)
    np.testing.assert_allclose(parts.statistic.groupby("v").sum(), result.components().statistic[:2])
    assert parts.statistic[1, 1] == pytest.approx(result.cor.statistic)


def test_the_signs_of_bivariate_components():
    assert cmh([[9, 3, 1], [3, 9, 3], [1, 3, 9]]).bivariate().z[1, 1] > 3
    assert cmh([[9, 3, 1], [1, 3, 9], [9, 3, 1]]).bivariate().z[2, 1] < -3


@pytest.mark.parametrize("seed", range(30))
def test_components_of_sparse_strata(seed):
    table = random_table(seed)
    result = cmh(table)
    top = len(result.cscores) - 1
    parts = result.components(top)
    assert parts.statistic["location"] == pytest.approx(result.rmeans.statistic)
    assert "residual" not in parts.index
    shifted = cmh(table, cscores=1e9 - 4 * np.arange(table.shape[1])).components(top)
    pd.testing.assert_frame_equal(shifted, parts, atol=1e-6)
    first = result.components(1)
    assert first.drop("general")[["statistic", "df"]].sum().tolist() == pytest.approx(
        first.loc["general"].tolist()[:2]
    )


def test_a_continuous_response_has_components_but_no_residual():
    wide = np.random.default_rng(0).normal(size=(500, 3)) * [1, 1, 3]
    parts = block_test(wide, scores="value").components(3)
    assert list(parts.index) == ["location", "dispersion", "order 3"]
    assert parts.pvalue["dispersion"] < 1e-10 < parts.pvalue["location"]


@pytest.mark.parametrize("scores", ["rank", "value"])
@pytest.mark.parametrize("name", ["acuity", "icecream", "toads"])
def test_separate_pairs_are_the_test_on_their_own_data(name, scores):
    wide = load_example(name)
    pairs = block_test(wide, scores=scores).pairwise()
    assert list(pairs.index) == list(combinations(wide.columns, 2))
    for pair, row in pairs.iterrows():
        two = wide[list(pair)]
        assert row.statistic == pytest.approx(block_test(two, scores=scores).rmeans.statistic)
        gap = two.diff(axis=1).iloc[:, 1]
        assert np.sign(round(row.z, 9)) == -np.sign((np.sign(gap) if scores == "rank" else gap).sum())


def test_joint_pairs_compare_friedmans_rank_sums():
    sums = ACUITY.rank(axis=1).sum()
    expected = [(sums[a] - sums[b]) / np.sqrt(5 * 4 * 5 / 6) for a, b in combinations(sums.index, 2)]
    np.testing.assert_allclose(block_test(ACUITY).pairwise(method="joint").z, expected, atol=1e-12)


def test_joint_pairs_in_one_stratum_are_dunns_test():
    data = load_example("strawberries")
    ranks = data.spread.rank()
    mean, n = (ranks.groupby(data.pesticide).agg(how) for how in ("mean", "size"))
    expected = [(mean[a] - mean["O"]) / np.sqrt(ranks.var() * (1 / n[a] + 1 / n["O"])) for a in "ABCD"]
    result = cmh(data, cscores="midrank", row="pesticide", col="spread")
    np.testing.assert_allclose(result.pairwise(method="joint", control="O").z, expected)


@pytest.mark.parametrize(
    ("ours", "theirs"), [("holm", "holm"), ("bonferroni", "bonferroni"), ("BH", "fdr_bh")]
)
def test_adjustments(ours, theirs):
    pairs = block_test(load_example("icecream")).pairwise(adjust=ours)
    np.testing.assert_allclose(pairs.pvalue_adjusted, multipletests(pairs.pvalue, method=theirs)[1])


@pytest.mark.parametrize("method", ["separate", "joint"])
def test_pairs_that_nothing_connects_are_not_tests(method):
    wide = np.full((8, 4), np.nan)
    wide[:4, :2] = wide[4:, 2:] = [1, 2]
    pairs = block_test(wide).pairwise(method=method, adjust="bonferroni")
    assert list(pairs.dropna().index) == [(1, 2), (3, 4)]
    np.testing.assert_allclose(pairs.pvalue_adjusted, 2 * pairs.pvalue)


def test_adjusted_means_are_those_of_the_additive_model():
    long = load_example("toads").melt(ignore_index=False).reset_index().dropna()
    fit = smf.ols("value ~ 0 + C(hours) + C(toad)", long).fit()
    contrasts = np.tile(fit.model.exog.mean(axis=0), (4, 1))
    contrasts[:, :4] = np.eye(4)
    expected = fit.t_test(contrasts)
    means = block_test(load_example("toads"), scores="value").means(0.9)
    np.testing.assert_allclose(means.adjusted, expected.effect)
    np.testing.assert_allclose(means[["lower", "upper"]], expected.conf_int(0.1))
    np.testing.assert_allclose(means[["n", "mean"]], long.groupby("hours").value.agg(["size", "mean"]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.components(4), "needs 5 different scores; there are 4"),
        (lambda r: r.components(0), "order must be a whole number"),
        (lambda r: r.bivariate(), "needs treatment scores.*treatment_order"),
        (lambda r: r.pairwise(control="E"), "control='E' is not one of the levels"),
        (lambda r: r.pairwise(adjust="hom"), "Did you mean 'holm'"),
        (lambda r: r.means(95), "between 0 and 1"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(InputError, match=message):
        call(block_test(ACUITY))


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_means_follow_the_units_of_the_scores(unit):
    found = cmh(TABLE, cscores=unit * np.arange(1, 6)).means().drop(columns="n")
    np.testing.assert_allclose(found / unit, cmh(TABLE).means().drop(columns="n"))

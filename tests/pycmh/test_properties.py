"""What must hold for any table."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pycmh import cmh
from tests.pycmh.textbook import (
    KINDS,
    LONG,
    assert_same_tests,
    assert_textbook,
    cells_of,
    observations_of,
    random_table,
    textbook,
)

seeds = pytest.mark.parametrize("seed", range(20))


@pytest.mark.parametrize("seed", range(80))
def test_every_form_of_the_data_gives_the_textbook_answer(seed):
    table = random_table(seed)
    expected = textbook(table)
    assert_textbook(cmh(table), expected)
    assert_textbook(cmh(cells_of(table), **LONG, count="n"), expected)
    shuffled = observations_of(table).sample(frac=1, random_state=seed)
    assert_textbook(cmh(shuffled, **LONG), expected)
    assert_textbook(cmh(shuffled.groupby(["row", "col", "stratum"]).size()), expected)


@seeds
def test_scores_that_differ_by_stratum_and_tie(seed):
    table, rng = random_table(seed), np.random.default_rng(seed)
    r, c, s = table.shape
    rscores, cscores = rng.integers(0, 3, (r, s)), rng.integers(0, 3, (c, s))
    assert_textbook(cmh(table, rscores, cscores), textbook(table, rscores, cscores))


@seeds
def test_relabelling_changes_nothing(seed):
    table, rng = random_table(seed), np.random.default_rng(seed)
    data = observations_of(table)
    scores = {}
    for name, size in zip(data.columns, table.shape, strict=True):
        labels = [f"{name} {k}" for k in rng.permutation(size)]
        data[name] = np.array(labels)[data[name]]
        scores[name] = dict(zip(labels, range(size), strict=True))
    assert_same_tests(cmh(data, scores["row"], scores["col"], **LONG), cmh(table))


@seeds
def test_the_order_of_the_strata_changes_nothing(seed):
    table = random_table(seed)
    order = np.random.default_rng(seed).permutation(table.shape[2])
    assert_same_tests(cmh(table[:, :, order], "ridit", "midrank"), cmh(table, "ridit", "midrank"))


@seeds
@pytest.mark.parametrize(("scale", "origin"), [(-3, 7), (1e-200, 0), (1e200, 0), (1, 1e15), (2**-20, 2**20)])
def test_the_units_and_origin_of_the_scores_change_nothing(seed, scale, origin):
    table, rng = random_table(seed), np.random.default_rng(seed)
    a, b = (rng.integers(0, 4, size) for size in table.shape[:2])
    assert_same_tests(cmh(table, scale * a + origin, scale * b - origin), cmh(table, a, b))


@seeds
def test_each_stratum_may_have_its_own_origin(seed):
    table = random_table(seed)
    shifted = np.arange(table.shape[1])[:, None] + 1e9 * np.arange(table.shape[2])
    assert_same_tests(cmh(table, cscores=shifted), cmh(table))


@seeds
def test_each_statistic_is_the_same_whichever_others_are_asked_for(seed):
    table = random_table(seed)
    together = cmh(table, n_permutations=50)
    for kind in KINDS:
        alone = cmh(table, types=kind, n_permutations=50)
        assert alone[kind].to_dict() == together[kind].to_dict()
        assert list(alone.table.index) == [kind]


@seeds
def test_transposing_swaps_the_mean_score_tests(seed):
    table = random_table(seed)
    swapped = cmh(table.transpose(1, 0, 2)).table.loc[["general", "cmeans", "rmeans", "cor"]]
    np.testing.assert_allclose(swapped, cmh(table).table, 1e-9, 1e-7)


@seeds
def test_the_statistics_are_nested(seed):
    q = cmh(random_table(seed)).table.statistic
    assert q.cor - 1e-9 <= min(q.rmeans, q.cmeans) <= max(q.rmeans, q.cmeans) <= q.general + 1e-9


@seeds
def test_one_stratum_is_pearson(seed):
    table = np.random.default_rng(seed).poisson(6, (3, 4, 1)) + 1
    data, n, result = observations_of(table), table.sum(), cmh(table)
    assert result.general.statistic == pytest.approx(stats.chi2_contingency(table[..., 0])[0] * (n - 1) / n)
    assert result.cor.statistic == pytest.approx((n - 1) * data.row.corr(data.col) ** 2)


@pytest.mark.parametrize("seed", range(6))
def test_many_levels_in_small_strata(seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"row": rng.integers(0, 14, 90), "col": rng.integers(0, 15, 90)})
    data["stratum"] = rng.integers(0, 40, 90)
    table = np.zeros((14, 15, 40))
    np.add.at(table, tuple(data.to_numpy().T), 1)
    assert_textbook(cmh(data, **LONG), textbook(table))

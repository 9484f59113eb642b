import numpy as np
import pandas as pd
import pytest

from pycmh import cmh
from rcompat import InputError, StatsWarning
from tests.pycmh.textbook import LONG, assert_same_tests, assert_textbook, observations_of, textbook

TABLE = np.random.default_rng(4).poisson(4, (3, 3, 2)) + 1
DATA = observations_of(TABLE)
AGES = ["<65", "65-80", ">80"]


def labelled(labels):
    return DATA.assign(col=pd.Series(labels).take(DATA.col).array)


@pytest.mark.parametrize("rule", ["midrank", "rank", "ridit", "modridit"])
def test_rank_scores_are_taken_within_strata(rule):
    ranks = DATA.groupby("stratum").col.rank().groupby([DATA.col, DATA.stratum]).mean().unstack()
    n = TABLE.sum(axis=(0, 1))
    scores = ranks.to_numpy() / {"ridit": n, "modridit": n + 1}.get(rule, 1)
    assert_textbook(cmh(TABLE, cscores=rule), textbook(TABLE, cscores=scores))


@pytest.mark.parametrize("labels", [[0, 2.5, 10], ["0", "2.5", "10"], pd.Categorical([0, 2.5, 10])])
def test_numeric_labels_score_as_their_values(labels):
    assert cmh(labelled(labels), **LONG).cscores.tolist() == [0, 2.5, 10]
    assert cmh(labelled(labels), cscores="table", **LONG).cscores.tolist() == [0, 2.5, 10]
    assert cmh(labelled(labels), cscores="integer", **LONG).cscores.tolist() == [1, 2, 3]


def test_ranks_follow_the_values_and_not_the_layout_of_a_table():
    table = pd.DataFrame(TABLE[..., 0], columns=[1, 5, 9])
    assert_same_tests(cmh(table[[9, 1, 5]], cscores="midrank"), cmh(table, cscores="midrank"))


@pytest.mark.parametrize(
    "labels",
    [
        pd.Categorical(AGES, AGES, ordered=True),
        pd.Categorical([0, 3, 50], ordered=True),
        pd.cut([1, 5, 50], [0, 2, 10, 100]),
        pd.to_datetime(["2020-01-01", "2020-01-02", "2024-06-01"]),
    ],
)
def test_ordered_labels_score_from_one(labels):
    result = cmh(labelled(labels), **LONG)
    assert result.cscores.tolist() == [1, 2, 3]
    assert_same_tests(result, cmh(TABLE))


@pytest.mark.parametrize("labels", [AGES, pd.Categorical(AGES)])
def test_text_has_no_order_until_it_is_given_one(labels):
    result = cmh(labelled(labels), **LONG)
    assert (result.rmeans, result.cor, result.cscores) == (None, None, None)
    assert list(result.table.index) == ["general", "cmeans"]
    assert "No rmeans or cor test: the column labels are text" in str(result)
    assert "col_order=[first, ..., last]" in str(result)
    assert_same_tests(cmh(labelled(labels), **LONG, col_order=AGES), cmh(TABLE))


def test_two_text_labels_need_no_order():
    data = labelled(["no", "yes", "yes"])
    assert_same_tests(cmh(data, **LONG), cmh(data, **LONG, col_order=["yes", "no"]))


def test_the_only_test_asked_for_lacks_its_scores():
    with pytest.raises(InputError, match=r"No statistic can be computed.*col_order"):
        cmh(labelled(AGES), **LONG, types="cor")


@pytest.mark.parametrize("scores", ["integer", "midrank", [1, 2, 5]])
def test_an_alphabetical_order_is_pointed_out(scores):
    with pytest.warns(StatsWarning, match="alphabetical order"):
        cmh(labelled(AGES), cscores=scores, **LONG)


def test_scores_by_label_in_any_order():
    expected = cmh(TABLE, cscores=[0, 1, 7])
    scores = {">80": 7, "<65": 0, "unseen": 3, "65-80": 1}
    assert_same_tests(cmh(labelled(AGES), cscores=scores, **LONG), expected)
    assert_same_tests(cmh(labelled(AGES), cscores=pd.Series(scores), **LONG), expected)


def test_scores_by_label_and_stratum():
    scores = pd.DataFrame([[0, 1], [1, 2], [7, 3]], AGES)
    result = cmh(labelled(AGES), cscores=scores.iloc[::-1, ::-1], **LONG)
    assert_textbook(result, textbook(TABLE, cscores=scores.to_numpy()))


def test_an_order_rearranges_a_table():
    table = pd.DataFrame(TABLE[..., 0], columns=AGES)
    assert_same_tests(cmh(table[sorted(AGES)], col_order=AGES), cmh(TABLE[..., 0]))


def test_printing_shows_the_scores_and_the_order_of_the_levels():
    text = str(cmh(labelled(AGES), [0, 1, 4], **LONG, col_order=AGES))
    assert "Rows (row), scores as given: 0 = 0, 1 = 1, 2 = 4" in text
    assert "Columns (col), scores integers: <65 = 1, 65-80 = 2, >80 = 3" in text
    assert "scores ridits, by stratum" in str(cmh(TABLE, cscores="ridit"))
    assert "scores ridits, averaged over strata" in str(cmh(np.tile(TABLE, 6), cscores="ridit"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cscores": [1, 2]}, "cscores has the wrong length: got 2 scores for 3 column levels"),
        ({"rscores": np.ones((2, 3))}, r"rscores has the wrong length.*shape \(3, 2\)"),
        ({"cscores": 5}, "wrong length"),
        ({"cscores": [1, np.nan, 3]}, "the score of column '65-80' is not finite"),
        ({"cscores": AGES}, "must be numbers.*use col_order"),
        ({"cscores": "ridits"}, "Did you mean 'ridit'"),
        ({"cscores": "value"}, "needs numbers"),
        ({"cscores": {"<65": 1, ">80": 2}}, "no score for '65-80'"),
        ({"col_order": AGES[:2]}, "col_order leaves out '>80'"),
        ({"col_order": [*AGES, ">80"]}, "more than once"),
        ({"col_order": set(AGES)}, "must be a list"),
    ],
)
def test_bad_scores(options, message):
    with pytest.raises(InputError, match=message):
        cmh(labelled(AGES), **LONG, **{"col_order": AGES} | options)


@pytest.mark.parametrize("form", ["category", "crosstab"])
def test_an_order_that_only_a_sort_gave_is_pointed_out(form):
    data = labelled(AGES).astype({"col": "category"})
    data, names = (data, LONG) if form == "category" else (pd.crosstab(data.row, data.col), {})
    with pytest.warns(StatsWarning, match="alphabetical order"):
        cmh(data, cscores="midrank", **names)
    assert list(cmh(data, cscores="midrank", col_order=AGES, **names).cscores.index) == AGES


def test_the_order_of_a_table_with_a_column_of_missing_values():
    table = pd.DataFrame(np.c_[TABLE[..., 0], [1, 2, 3]], columns=[*AGES, np.nan]).iloc[:, [1, 3, 0, 2]]
    result = cmh(table, col_order=AGES)
    assert_same_tests(result, cmh(TABLE[..., 0]))
    assert result.dropped.missing == 6


@pytest.mark.parametrize(
    ("scores", "line"),
    [
        ([3, 2, 1], "1 = 3, 2 = 2, 3 = 1"),
        (1e9 + np.arange(3), "1 = 1000000000, 2 = 1000000001, 3 = 1000000002"),
    ],
)
def test_the_printed_scores_can_be_told_apart(scores, line):
    assert f"scores as given: {line}" in str(cmh(TABLE, cscores=scores))


@pytest.mark.parametrize(("rule", "divisor"), [("midrank", None), ("ridit", 0), ("modridit", 1)])
def test_rank_scores_start_again_in_each_stratum(rule, divisor):
    by_stratum = DATA.groupby("stratum")["col"]
    ranks = (
        by_stratum.rank() if divisor is None else by_stratum.rank() / (by_stratum.transform("size") + divisor)
    )
    means = cmh(DATA, cscores=rule, **LONG).means()["mean"]
    np.testing.assert_allclose(means, ranks.groupby(DATA["row"]).mean())

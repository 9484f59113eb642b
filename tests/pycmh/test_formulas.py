"""CMHtest's formulas and its two kinds of df. Their agreement with vcdExtra is in the validation cases."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pycmh import CMHtest
from rcompat import InputError, LimitError, StatsWarning
from tests.pycmh.textbook import cells_of, observations_of

TABLE = np.random.default_rng(7).poisson(5, (3, 4, 2)) + 1
CELLS = cells_of(TABLE)
ROWS = observations_of(TABLE)
POOLED = CMHtest(TABLE.sum(axis=2)).table
EMPTY_ROW = [[5, 2, 1], [3, 4, 6], [0, 0, 0]]
INCOMPLETE = pd.DataFrame({"arm": [1, 1, 1, 2, 2, 2, 2, 1, None], "y": [1, 1, 3, 3, 4, 4, 4, 3, 2]})


def follow(message, data):
    """The call that a warning advises."""
    formula, renamed = re.search(r"write '([^']*)'(?: with (.*))?\.$", message).groups()
    return CMHtest(formula, eval(renamed or "data", {"data": data}))


@pytest.mark.parametrize("formula", ["Freq ~ row + col | stratum", "col ~ row | stratum", "Freq ~ ."])
@pytest.mark.parametrize("data", [ROWS, CELLS.rename(columns={"n": "Freq"})], ids=["rows", "cells"])
def test_the_usual_formulas_are_silent(formula, data):
    result = CMHtest(formula, data[["row", "col", "stratum", *data.filter(["Freq"])]], overall=True)
    assert_allclose(result.ALL.table, CMHtest(TABLE, overall=True).ALL.table)
    assert result.notes == ()


def test_counts_of_another_name_are_a_variable_with_a_warning_and_a_remedy():
    with pytest.warns(StatsWarning, match="Earlier releases tested 'row' by 'col', counting 'n'") as caught:
        result = CMHtest("n ~ row + col", CELLS)
    assert all(key.startswith("n:") for key in result)
    assert result.notes[0] == str(caught[0].message)
    assert_allclose(follow(result.notes[0], CELLS).table, POOLED)


def test_a_program_for_an_earlier_release_still_finds_its_fields_and_strata():
    with pytest.warns(StatsWarning, match="Earlier releases"):
        pooled, strata = CMHtest("n ~ row + col", CELLS), CMHtest("n ~ row + col | stratum", CELLS)
        by_freq = CMHtest("~ row + col | Freq", ROWS.assign(Freq=ROWS.stratum + 1))
    for table in (pooled.table, pooled["table"], pickle.loads(pickle.dumps(pooled)).table):
        assert_allclose(table, POOLED)
    assert_allclose(strata["stratum:1"].table, CMHtest(TABLE[..., 1]).table)
    assert_allclose(by_freq["Freq:2"].table, CMHtest(TABLE[..., 1]).table)
    assert by_freq.ALL is None
    assert not hasattr(strata, "table") and not hasattr(CMHtest(TABLE), "table")


def test_where_vcdextra_has_no_test_the_left_side_still_counts():
    cells = pd.DataFrame({"a": [1, 1, 2, 2], "b": [1, 2, 1, 2], "n": [3, 5, 7, 2]})
    with pytest.warns(StatsWarning, match="gives no test of these data"):
        result = CMHtest("n ~ a + b", cells)
    assert_allclose(result.table, CMHtest([[3, 5], [7, 2]]).table)
    assert_allclose(follow(result.notes[0], cells).table, result.table)


def test_a_dot_takes_the_columns_in_their_order_with_a_warning_where_it_did_not():
    data = ROWS[["stratum", "row", "col"]].rename(columns={"row": "the arm"})
    with pytest.warns(StatsWarning, match="tests 'stratum' by 'the arm' within 'col'"):
        result = CMHtest("~ . | stratum", data)
    assert follow(result.notes[0], data).keys() == ["stratum:0", "stratum:1"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("word ~ row + col", "'word' on the left is a stratifier"),
        ("~ row | col", "'col' after '|' is tested"),
        ("~ row + col - word", "a minus does not take 'word' out"),
        ("~ row + col | stratum | word", "'word' after a second '|' is ignored"),
    ],
)
def test_a_reading_that_is_unlikely_to_be_meant_warns(formula, message):
    with pytest.warns(StatsWarning, match=re.escape(message)):
        assert CMHtest(formula, ROWS.assign(word=np.where(ROWS.stratum, "u", "v"))).tidy().size


def test_freq_that_is_no_column_warns_of_counts_under_another_name():
    with pytest.warns(StatsWarning, match="If 'n' holds counts"):
        CMHtest("Freq ~ row + col | stratum", CELLS)


@pytest.mark.parametrize("name", ["dose (mg)", "follow-up", "patient's arm", "1", "log(x)", "a)", 0])
def test_a_plain_formula_needs_no_backticks(name):
    assert_allclose(CMHtest(f"~ {name} + col", ROWS.rename(columns={"row": name})).table, POOLED)


@pytest.mark.parametrize("formula", ["~ .", "~ arm + col", "col ~ arm", "Freq ~ arm + col"])
def test_a_crosstab_is_a_table(formula):
    assert_allclose(CMHtest(formula, pd.crosstab(ROWS.row.rename("arm"), ROWS.col)).table, POOLED)


def test_pivoted_responses_are_no_table():
    wide = ROWS[["row", "col"]].rename_axis(index="id", columns="rater")
    assert_allclose(CMHtest("~ .", wide).table, POOLED)


def test_the_bar_names_the_strata_of_a_table_and_subset_picks_its_cells():
    tally = CELLS.set_index(["stratum", "row", "col"]).n
    expected = CMHtest(TABLE[..., 1]).table
    assert_allclose(CMHtest("~ row + col | stratum", tally)["stratum:1"].table, expected)
    assert_allclose(CMHtest("~ row + col", tally, subset=CELLS.stratum == 1).table, expected)


def test_strata_beside_a_formula():
    result = CMHtest("~ stratum + row + col", data=ROWS, strata="stratum")
    assert_allclose(result["stratum:1"].table, CMHtest(TABLE[..., 1]).table)


def test_a_label_of_incomplete_rows_keeps_its_place_and_the_result_says_so():
    result = CMHtest("~ arm + y", INCOMPLETE)
    assert result.table.Chisq["cor"] == pytest.approx(3.943, abs=5e-4)
    assert "'y' is 2 only in rows with a missing value. As in R since 4.4" in str(result)
    tally = INCOMPLETE.groupby(["arm", "y"], dropna=False).size()
    assert_allclose(CMHtest(tally).table, result.table)


@pytest.mark.parametrize("cscores", [[1, 2, 3], {1: 1, 3: 2, 4: 3}])
def test_scores_may_still_leave_out_such_a_label(cscores):
    result = CMHtest("~ arm + y", INCOMPLETE, cscores=cscores)
    assert result.table.Chisq["cor"] == pytest.approx(4.487, abs=5e-4)
    with pytest.raises(InputError, match="wrong length"):
        CMHtest("~ arm + y", INCOMPLETE, cscores=[1, 2])


@pytest.mark.parametrize("na_action", ["na.omit", "na.exclude"])
def test_na_omit_leaves_out_such_labels_and_rows_without_a_count(na_action):
    data = pd.concat([INCOMPLETE.assign(Freq=1), pd.DataFrame({"arm": [3], "y": [0], "Freq": [np.nan]})])
    result = CMHtest("~ arm + y", data, na_action=na_action)
    assert result.table.Chisq["cor"] == pytest.approx(4.487, abs=5e-4)
    assert result.notes == ("Left out: 1 observation with a missing value.",)


def test_the_df_is_the_rank_and_the_result_says_where_vcdextras_is_not():
    rank, nominal = CMHtest(EMPTY_ROW), CMHtest(EMPTY_ROW, df="nominal")
    assert (rank.table.Df.tolist(), nominal.table.Df.tolist()) == ([1, 1, 2, 2], [1, 2, 2, 4])
    assert_allclose(nominal.pvalue, stats.chi2.sf(rank.table.Chisq, [1, 2, 2, 4]))
    assert re.search(r"vcdExtra has more \(2 for rmeans, 4 for general\).*df='nominal'", str(rank))
    assert "the rank of the covariance (1 for rmeans, 2 for general). Prob is too large" in str(nominal)
    assert CMHtest(TABLE, df="nominal").notes == ()


def test_a_list_names_the_strata_whose_df_differ_once():
    result = CMHtest(np.dstack([np.ones((3, 3)), EMPTY_ROW]), overall=True)
    assert "vcdExtra has more in '2'," in result.notes[0]
    assert [bool(result[key].notes) for key in result] == [False, True, False]
    assert str(result).count("df='nominal'") == 1
    assert "in 'ALL', '1', '2'," in CMHtest(np.dstack([EMPTY_ROW] * 2), overall=True).notes[0]


def test_a_missing_label_of_a_table_adds_no_nominal_df():
    table = pd.DataFrame(TABLE[..., 0], ["a", "b", None])
    assert CMHtest(table, df="nominal").table.Df["general"] == 3


def test_a_table_without_information_has_no_test_and_says_so():
    result = CMHtest("col ~ row | stratum", ROWS.assign(stratum=ROWS.row), overall=True)
    assert result.pvalue.isna().all() and not result.tidy().df.any()
    assert result.notes[0] == "The data hold no information on association."
    assert CMHtest([[1, 3], [0, 0]], df="nominal").table.loc["general"].tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CMHtest([[1, 2, 3]]), "no information"),
        (lambda: CMHtest(TABLE, df="full"), "df='full'"),
        (lambda: CMHtest(TABLE, na_action="na.omit"), "go with a formula"),
        (lambda: CMHtest("~ arm + y", INCOMPLETE, na_action="drop"), "na_action='drop'"),
        (lambda: CMHtest("~ arm + y", INCOMPLETE, na_action="na.fail"), "missing values in 'arm'"),
        (lambda: CMHtest("~ row + col", ROWS, data=ROWS), "needs its data, once"),
        (lambda: CMHtest("~ row * col", ROWS), r"join variables with \+"),
        (lambda: CMHtest("~ row + poly(col, 2)", ROWS), "add the term's values as a column"),
        (lambda: CMHtest("~ row + col > 2", ROWS), "there is no column 'col > 2'"),
        (lambda: CMHtest("~ row + I(col > 'a')", ROWS), "needs numbers on both sides"),
        (lambda: CMHtest("~ row + factor(col, c(1, 1))", ROWS), "list a label twice"),
        (lambda: CMHtest("~ row + (col", ROWS), "must look like"),
        (lambda: CMHtest("~ row + col +", ROWS), "must look like"),
        (lambda: CMHtest("row | col ~ stratum", ROWS), "must look like"),
        (lambda: CMHtest("", ROWS), "must look like"),
        (lambda: CMHtest("count ~ row + col", ROWS), "there is no column 'count'"),
        (lambda: CMHtest("~ row + col", ROWS[["row", "col", "col"]]), "2 columns are named 'col'"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_an_interaction_of_too_many_levels_is_refused():
    data = pd.DataFrame(dict.fromkeys("abst", range(1001)))
    with pytest.raises(LimitError, match="Join the names with"):
        CMHtest("~ a + b | interaction(s, t)", data)

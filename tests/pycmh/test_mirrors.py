"""Where the two mirrors go past R, or part from it. Their agreement with it is in the validation cases."""

import dataclasses

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats.contingency import odds_ratio

from pycmh import CMHtest, cmh, mantelhaen_test
from rcompat import InputError, assert_matches_r, compare, write_rds
from tests.pycmh.textbook import KINDS, cells_of, observations_of, random_table, textbook

FOURFOLD = np.dstack([[[16, 11], [5, 20]], [[12, 16], [7, 19]]])
TABLE = np.random.default_rng(7).poisson(5, (3, 4, 2)) + 1
CELLS = cells_of(TABLE).rename(columns={"n": "Freq"})


@pytest.mark.parametrize("seed", range(25))
def test_singular_strata_get_the_rank_as_df(seed):
    table = random_table(seed)
    result = CMHtest(table, overall=True)
    for key in result:
        expected = textbook(table if key == "ALL" else table[..., int(key) - 1])
        found = result[key].table.loc[KINDS]
        assert found.Df.tolist() == [df for _, df in expected.values()]
        np.testing.assert_allclose(
            found.Chisq, [q if df else np.nan for q, df in expected.values()], 1e-9, 1e-11
        )
    assert mantelhaen_test(table, correct=False).statistic == pytest.approx(textbook(table)["general"][0])


def test_strata_of_fewer_than_two_are_dropped_and_counted():
    padded = np.dstack([FOURFOLD, np.zeros((2, 2)), [[0, 1], [0, 0]]])
    result = mantelhaen_test(padded)
    assert result.statistic == mantelhaen_test(FOURFOLD).statistic
    assert "1 stratum with no observations; 1 stratum of one observation" in str(result)
    assert CMHtest(padded).keys() == ["1", "2"]


def test_one_stratum_and_an_empty_row():
    assert mantelhaen_test(FOURFOLD[..., 0]).estimate == pytest.approx(16 * 20 / 55)
    assert (
        mantelhaen_test(np.pad(FOURFOLD, [(0, 1), (0, 0), (0, 0)])).estimate
        == mantelhaen_test(FOURFOLD).estimate
    )


def test_no_information_is_an_error_and_not_nan():
    with pytest.raises(InputError, match="no information"):
        mantelhaen_test(FOURFOLD * [[[1]], [[0]]])


@pytest.mark.parametrize("options", [{"types": "cor"}, {"details": False}, {"rscores": None}])
def test_overall_tests_whatever_else_is_asked(options):
    table = CMHtest(TABLE, overall=True, **options)["ALL"].table
    np.testing.assert_allclose(table, cmh(TABLE).table.loc[table.index])


def test_any_axis_may_be_the_strata():
    result = CMHtest(TABLE, strata=1)
    pd.testing.assert_frame_equal(result["2"].table, CMHtest(TABLE[1]).table)


@pytest.mark.parametrize("side", ["two-sided", "less", "greater"])
@pytest.mark.parametrize(
    "table", [[[7, 2], [3, 9]], [[0, 5], [4, 3]], [[6, 0], [1, 4]], [[300, 250], [200, 310]]]
)
def test_the_exact_test_of_one_stratum_is_fishers(table, side):
    result, expected = mantelhaen_test(table, alternative=side, exact=True), odds_ratio(table)
    assert result.p_value == pytest.approx(stats.fisher_exact(table, side).pvalue, rel=1e-10)
    assert result.estimate == pytest.approx(expected.statistic, rel=1e-9)
    np.testing.assert_allclose(result.conf_int, expected.confidence_interval(0.95, side), 1e-8)


def test_exact_limits_solve_their_equations_to_full_precision():
    table = np.dstack([FOURFOLD, FOURFOLD[..., :1], [[1, 0], [0, 1]]])
    weights = np.array([1], object)
    for (a, b), (c, d) in table.transpose(2, 0, 1).tolist():
        ways = [mpmath.binomial(a + b, k) * mpmath.binomial(c + d, a + c - k) for k in range(a + c + 1)]
        weights = np.convolve(weights, ways)
    result, s = mantelhaen_test(table, exact=True), np.arange(len(weights))

    def expectation(values, ratio):
        tilted = weights * mpmath.mpf(ratio) ** s
        return float(tilted @ values / tilted.sum())

    assert expectation(s, result.estimate) == pytest.approx(result.statistic, rel=1e-12)
    assert expectation(s >= result.statistic, result.conf_int[0]) == pytest.approx(0.025, rel=1e-11)
    assert expectation(s <= result.statistic, result.conf_int[1]) == pytest.approx(0.025, rel=1e-11)


def test_exact_limits_when_the_null_probability_underflows():
    table = np.dstack([[[9000, 1000], [1000, 9000]]] * 2)
    result = mantelhaen_test(table, exact=True)
    assert result.p_value == 0
    np.testing.assert_allclose(result.conf_int, mantelhaen_test(table).conf_int, 0.005)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: mantelhaen_test(x),
        lambda x: mantelhaen_test(x[:2, :2], alternative="less"),
        lambda x: CMHtest(x[..., 0]),
        lambda x: CMHtest(x, overall=True),
        lambda x: CMHtest(
            "Freq ~ row + col | stratum", cells_of(x).rename(columns={"n": "Freq"}), overall=True
        ),
    ],
)
def test_a_saved_result_matches_itself_and_no_other(make, tmp_path):
    write_rds(make(TABLE), tmp_path / "saved.rds")
    assert_matches_r(make(TABLE), tmp_path / "saved.rds")
    with pytest.raises(AssertionError, match=r"statistic|Chisq"):
        assert_matches_r(make(TABLE + np.eye(3, 4)[..., None]), tmp_path / "saved.rds")


def test_the_comparer_allows_for_rs_root_finder_and_no_more(tmp_path):
    result = mantelhaen_test(FOURFOLD, exact=True)
    for error, verdict in ((1e-5, "rough"), (1e-2, "differs")):
        write_rds(dataclasses.replace(result, estimate=result.estimate * (1 + error)), tmp_path / "r.rds")
        assert compare(result, tmp_path / "r.rds").verdict["estimate"] == verdict


@pytest.mark.parametrize("swap_rows", [False, True])
def test_a_far_limit_lends_the_near_one_none_of_its_tolerance(swap_rows, tmp_path):
    table = np.dstack([[[9, 1], [1, 9]], [[8, 0], [2, 8]]])
    result = mantelhaen_test(table[::-1] if swap_rows else table, exact=True, conf_level=0.9999)
    assert result.conf_int[1] > 1e5 * result.conf_int[0]

    def verdict(side, limit):
        in_r = np.where(np.arange(2) == side, limit, result.conf_int)
        write_rds(dataclasses.replace(result, conf_int=in_r), tmp_path / "r.rds")
        return compare(result, tmp_path / "r.rds").verdict["conf.int"]

    for side, limit in enumerate(result.conf_int):
        # R searches for the limit or its reciprocal, whichever is below 1, and stops within 2**-13.
        searched = (lambda value: value) if limit < 1 else (lambda value: 1 / value)
        assert verdict(side, searched(searched(limit) + 0.99 * 2**-13)) == "rough"
        assert verdict(side, searched(searched(limit) + 1.01 * 2**-13)) == "differs"
        assert verdict(side, searched(searched(limit) - 1.01 * 2**-13)) == "differs"
        assert {verdict(side, wrong) for wrong in (0.01, 0.5, 30, np.inf, np.nan)} == {"differs"}


def test_a_mismatch_in_the_df_leads_to_the_keyword(tmp_path):
    empty_row = [[5, 2, 1], [3, 4, 6], [0, 0, 0]]
    write_rds(CMHtest(empty_row, df="nominal"), tmp_path / "r.rds")
    with pytest.raises(AssertionError, match=r"(?s)table: .* For its numbers, say df='nominal'"):
        assert_matches_r(CMHtest(empty_row), tmp_path / "r.rds")


def test_text_levels_are_sorted_as_r_sorts_them():
    data = observations_of(TABLE)
    data["col"] = np.array(["b", "A", ">80", "65-80"])[data.col]
    assert list(CMHtest("~ row + col", data).cscores.index) == [">80", "65-80", "A", "b"]


def test_a_formula_is_text_and_is_never_evaluated(tmp_path):
    name = f"open({str(tmp_path / 'ran')!r}, 'w')"
    data = CELLS.rename(columns={"row": name, "col": "a + b | c"})
    result = CMHtest(f"Freq ~ `{name}` + `a + b | c`", data)
    np.testing.assert_allclose(result.table, CMHtest(TABLE.sum(axis=2)).table)
    with pytest.raises(InputError, match="there is no column"):
        CMHtest(f"Freq ~ `{name}` + col", CELLS)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CMHtest("Freq ~ row + col"), "needs its data"),
        (lambda: CMHtest("Freq ~ row", CELLS), "must name two variables"),
        (lambda: CMHtest("Freq ~ row + row", CELLS), "each only once"),
        (lambda: CMHtest("row + col", CELLS), "must look like"),
        (lambda: CMHtest("Freq ~ row + scale(col)", CELLS), "the function scale"),
        (lambda: CMHtest("~ row + col", CELLS, subset="stratum == 1"), "subset must hold True or False"),
        (lambda: CMHtest(TABLE, data=CELLS), "go with a formula"),
        (lambda: CMHtest(TABLE, strata=4), "all but two of the 3 axes"),
        (lambda: CMHtest(TABLE, strata="site"), "the axes have no names"),
        (lambda: CMHtest(TABLE, cscores=[1, 2]), "wrong length"),
        (lambda: CMHtest(TABLE, types="c"), "types='c' is not known"),
        (lambda: CMHtest(TABLE, types="cor", rscores=None), "leaves no test"),
        (lambda: CMHtest(TABLE, dimnames={"a": [1]}), "dimnames must map"),
        (lambda: mantelhaen_test([1, 2], [1, 2]), "all of x, y and z"),
        (lambda: mantelhaen_test([1, 2], [1, 2], [1]), "same length"),
        (lambda: mantelhaen_test(FOURFOLD, alternative="up"), "alternative='up'"),
        (lambda: mantelhaen_test(FOURFOLD, correct="no"), "True or False"),
        (lambda: mantelhaen_test(FOURFOLD + 0.5, exact=True), "whole numbers"),
        (lambda: mantelhaen_test(-FOURFOLD), "negative"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_missing_key_says_what_to_do():
    with pytest.raises(KeyError, match="overall=True"):
        CMHtest(TABLE)["ALL"]


def test_a_series_of_scores_is_matched_by_label():
    table = pd.DataFrame(TABLE[..., 0], list("abc"))
    expected = CMHtest(table, rscores=[0, 1, 5]).table
    for scores in (pd.Series([5, 0, 1], list("cab")), pd.Series([0, 1, 5])):
        np.testing.assert_allclose(CMHtest(table, rscores=scores).table, expected)

"""Sparse and degenerate data: the right answer, and a count of what was left out."""

import numpy as np
import pandas as pd
import pytest

from pycmh import cmh
from rcompat import InputError
from tests.pycmh.textbook import LONG, assert_same_tests, assert_textbook, cells_of, observations_of, textbook

TABLE = np.random.default_rng(1).poisson(5, (3, 4, 3)) + 1


def left_out(result):
    return {name: number for name, number in result.dropped.to_dict().items() if number}


def test_a_full_table_leaves_nothing_out():
    assert left_out(cmh(TABLE)) == {}
    assert "Left out" not in str(cmh(TABLE))


@pytest.mark.parametrize("long", [False, True])
def test_empty_rows_columns_and_strata(long):
    padded = np.pad(TABLE, [(1, 0), (0, 2), (2, 1)])
    result = cmh(cells_of(padded), **LONG, count="n") if long else cmh(padded)
    assert_same_tests(result, cmh(TABLE))
    assert left_out(result) == {"empty_rows": 1, "empty_columns": 2, "empty_strata": 3}
    assert "1 row with no observations; 2 columns with no observations; 3 strata with no" in str(result)


def test_an_empty_column_keeps_its_place_among_the_scores():
    result = cmh(np.insert(TABLE, 1, 0, axis=1))
    assert result.cscores.tolist() == [1, 3, 4, 5]
    assert_same_tests(result, cmh(TABLE, cscores=[1, 3, 4, 5]))


def test_strata_of_one_observation_and_constant_strata():
    extra = np.zeros((3, 4, 4), int)
    extra[0, 0, 0] = extra[2, 1, 1] = 1
    extra[1, :, 2] = extra[:, 3, 3] = 2
    result = cmh(np.dstack([TABLE, extra]))
    assert_same_tests(result, cmh(TABLE))
    assert left_out(result) == {"singleton_strata": 2, "constant_strata": 2}


def test_a_level_seen_only_in_a_stratum_of_one_adds_no_df():
    data = pd.concat([observations_of(TABLE), pd.DataFrame({"row": [9], "col": [9], "stratum": [9]})])
    result = cmh(data, **LONG)
    assert_same_tests(result, cmh(TABLE))
    assert left_out(result) == {"singleton_strata": 1, "empty_rows": 1, "empty_columns": 1}


def test_several_stratifiers_with_absent_combinations():
    data = observations_of(TABLE)
    data["site"], data["sex"] = (
        data.stratum.map(dict(enumerate("aab"))),
        data.stratum.map(dict(enumerate("fmm"))),
    )
    result = cmh(data, row="row", col="col", strata=["site", "sex"])
    assert_same_tests(result, cmh(TABLE))
    assert (result.n_strata, left_out(result)) == (3, {"empty_strata": 1})


def test_stratifiers_whose_combinations_would_overflow_an_integer():
    data = observations_of(np.tile(TABLE, 40))
    names = [f"s{k}" for k in range(12)]
    result = cmh(data.assign(**dict.fromkeys(names, data.stratum)), row="row", col="col", strata=names)
    assert_same_tests(result, cmh(data, **LONG))
    assert result.dropped.empty_strata == 120**12 - 120


def test_every_axis_past_the_second_is_a_stratifier():
    table = np.random.default_rng(2).poisson(3, (2, 3, 2, 4))
    assert_same_tests(cmh(table), cmh(table.reshape(2, 3, 8)))


@pytest.mark.parametrize("name", ["row", "col", "stratum"])
@pytest.mark.parametrize("dtype", ["float64", "Int64", "object", "string", "category"])
def test_missing_labels(name, dtype):
    data = observations_of(TABLE)
    holed = data.assign(**{name: data[name].astype(dtype).mask(data.index % 9 == 0)})
    result = cmh(holed, **LONG)
    assert_same_tests(result, cmh(data[data.index % 9 > 0], **LONG))
    assert left_out(result) == {"missing": (data.index % 9 == 0).sum()}


def test_a_missing_label_counts_its_observations_not_its_lines():
    cells = cells_of(TABLE).astype({"row": float})
    cells.loc[0, "row"] = np.nan
    assert cmh(cells, **LONG, count="n").dropped.missing == TABLE[0, 0, 0]


def test_a_missing_label_on_a_crosstab():
    table = pd.DataFrame(TABLE[..., 0], [1, 2, np.nan])
    result = cmh(table)
    assert_same_tests(result, cmh(TABLE[:2, :, 0]))
    assert left_out(result) == {"missing": TABLE[2, :, 0].sum()}


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"])
def test_counts_at_the_top_of_each_integer_type(dtype):
    table = (TABLE.astype(object) * (np.iinfo(dtype).max // int(TABLE.max()))).astype(dtype)
    n = table.astype(float).sum()
    assert_same_tests(cmh(table), cmh(table.astype(float)))
    assert_same_tests(cmh(cells_of(table), **LONG, count="n"), cmh(table))
    assert cmh(table).n == pytest.approx(n)
    assert cmh(table).general.statistic / n == pytest.approx(
        cmh(TABLE * 1e6).general.statistic / TABLE.sum() / 1e6, 0.01
    )


@pytest.mark.parametrize("dtype", ["Int8", "UInt16", "Float64", "float16", "object"])
def test_counts_of_other_types(dtype):
    assert_same_tests(cmh(cells_of(TABLE).astype({"n": dtype}), **LONG, count="n"), cmh(TABLE))


def test_truth_values_as_counts():
    assert_textbook(cmh(TABLE > 6), textbook(TABLE > 6))


def test_disconnected_groups_lose_degrees_of_freedom():
    table = np.zeros((4, 4, 2), int)
    table[:2, :2, 0], table[2:, 2:, 1] = [[5, 1], [2, 7]], [[3, 4], [6, 1]]
    result = cmh(table)
    assert result.table.df.tolist() == [2, 2, 2, 1]
    parts = cmh(table[:2, :2, 0]).general.statistic + cmh(table[2:, 2:, 1]).general.statistic
    assert result.general.statistic == pytest.approx(parts)


def test_a_tiny_stratum_beside_a_huge_one_keeps_its_degree_of_freedom():
    table = np.zeros((3, 2, 2))
    table[:2, :, 0], table[1:, :, 1] = np.array([[5, 4], [4, 5]]) * 1e6, [[1, 0], [0, 1]]
    result = cmh(table)
    assert result.table.df.tolist() == [2, 2, 1, 1]
    assert result.general.statistic == pytest.approx(cmh(table[..., 0]).general.statistic + 1, rel=1e-8)


def test_equal_scores_leave_out_only_the_tests_that_use_them():
    result = cmh(TABLE, cscores=[0.1] * 4)
    assert list(result.table.index) == ["general", "cmeans"]
    assert "do not vary" in result.omitted["rmeans"]


def test_fractional_counts_are_used_as_given_and_pointed_out():
    result = cmh(TABLE + 0.5)
    assert_textbook(result, textbook(TABLE + 0.5))
    assert "not whole numbers" in str(result)


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (np.zeros((2, 2, 2)), "there are no observations"),
        (np.zeros((0, 3)), "there are no observations"),
        (np.zeros((2, 2, 0)), "there are no observations"),
        ([[3, 4, 5]], "row .* takes only one value"),
        ([[3, 0], [4, 0]], "column .* takes only one value"),
        (np.eye(4).reshape(2, 2, 4), "no stratum has two observations"),
        ([[0.25, 0.25], [0.1, 0.4]], "counts rather than proportions"),
        (np.dstack([[[2, 2], [0, 0]], [[0, 0], [2, 2]]]), "within which both variables vary"),
    ],
)
def test_no_information(table, reason):
    with pytest.raises(InputError, match=f"no information.*{reason}"):
        cmh(table)


def test_long_data_with_no_information():
    data = observations_of(TABLE)
    with pytest.raises(InputError, match="there are no observations"):
        cmh(data[:0], **LONG)
    with pytest.raises(InputError, match="every observation has a missing value in 'stratum'"):
        cmh(data.assign(stratum=np.nan), **LONG)
    with pytest.raises(InputError, match="every observation has a missing value"):
        cmh(data.assign(other=None), row="row", col="col", strata=["stratum", "other"])

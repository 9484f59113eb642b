"""The forms that data may take, and the messages for those that it may not."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import pycmh
from pycmh import cmh
from rcompat import InputError, StatsWarning
from tests.pycmh.textbook import LONG, assert_same_tests, cells_of, observations_of

TABLE = np.random.default_rng(3).poisson(5, (3, 4, 2)) + 1
DATA = observations_of(TABLE)


@pytest.mark.parametrize("convert", [lambda d: d.to_dict("list"), lambda d: pl.DataFrame(d.to_dict("list"))])
def test_other_frames(convert):
    assert_same_tests(cmh(convert(DATA), **LONG), cmh(TABLE))


def test_a_crosstab_and_lists_and_any_memory_order():
    assert_same_tests(cmh(pd.crosstab(DATA.row, DATA.col)), cmh(TABLE.sum(axis=2).tolist()))
    assert_same_tests(cmh(TABLE[..., 0].view(np.matrix)), cmh(TABLE[..., 0]))
    assert_same_tests(cmh(np.asfortranarray(TABLE)), cmh(TABLE))


def test_the_input_is_not_changed_and_the_result_does_not_follow_it():
    table, cells = TABLE.astype(float), cells_of(TABLE).astype(float)
    results = cmh(table), cmh(cells, **LONG, count="n")
    np.testing.assert_array_equal(table, TABLE)
    table[0], cells.iloc[:5] = 0, 1.0
    for result in results:
        np.testing.assert_allclose(result.pairwise(), cmh(TABLE).pairwise())


@pytest.mark.parametrize(("value", "cause"), [(-1, "negative"), (np.nan, "missing"), (np.inf, "infinite")])
def test_bad_counts_are_named_with_their_place(value, cause):
    table, cells = TABLE.astype(float), cells_of(TABLE).astype({"n": float})
    table[1, 2, 0] = cells.loc[7, "n"] = value
    with pytest.raises(InputError, match=rf"\[1, 2, 0\] is {cause}"):
        cmh(table)
    with pytest.raises(InputError, match=f"Column 'n': the count at row 7 is {cause}"):
        cmh(cells, **LONG, count="n")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([1, 2, 3], {}, "must have rows, columns"),
        ([[1, 2], [3]], {}, "rows of one length"),
        ([["a", "b"], ["c", "d"]], {}, "numbers only"),
        (TABLE * 1j, {}, "numbers only"),
        (np.ma.masked_greater(TABLE, 8), {}, "is missing"),
        ("table.csv", {}, "must be a table of counts"),
        (None, {}, "count"),
        (DATA.assign(row="x"), {}, "If these are long data"),
        (pd.concat([DATA, DATA.astype({"col": str})]), LONG, "both as text and as a number"),
        (DATA, {"row": "row"}, "both row= and col="),
        (DATA, {"row": "rwo", "col": "col"}, "Did you mean 'row'"),
        (DATA, {"row": "row", "col": "col", "strata": "row"}, "two roles"),
        (TABLE, {"row": "row", "col": "col"}, "must be a data frame"),
        (pd.DataFrame(TABLE[..., 0], ["a", "a", "b"]), {}, "'a' more than once"),
        (TABLE, {"types": "correlation"}, "types='correlation' is not known"),
        (TABLE, {"types": []}, "types is empty"),
    ],
)
def test_bad_data(data, options, message):
    with pytest.raises(InputError, match=message):
        cmh(data, **options)


def test_long_data_given_as_a_table_is_pointed_out():
    with pytest.warns(StatsWarning, match="give row= and col="):
        cmh(DATA)


ACUITY = pycmh.load_example("acuity")


@pytest.mark.parametrize(
    "make",
    [
        lambda: cmh(TABLE, n_permutations=20),
        lambda: pycmh.block_test(ACUITY),
        lambda: pycmh.friedman(ACUITY),
        lambda: pycmh.two_by_two(TABLE[:2, :2]),
        lambda: pycmh.mantelhaen_test(TABLE),
        lambda: pycmh.CMHtest(TABLE[..., 0]),
        lambda: pycmh.CMHtest(TABLE, overall=True),
    ],
)
def test_results_pickle_and_read_both_ways(make):
    result = make()
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy) == str(result)
    assert list(copy.to_dict()) == result.keys()
    assert result._repr_html_().startswith("<div")
    with pytest.raises(AttributeError):
        result.dropped = None


def test_labels_are_not_rendered_as_html():
    tag = "<img src=x>"
    data = pd.DataFrame({tag: DATA.row.map([tag, "b", "b"].__getitem__), "y": DATA.col % 2})
    data["<b>"] = DATA.stratum.map([tag, "<b>"].__getitem__)
    results = [
        cmh(data, "ridit", row=tag, col="y", strata="<b>"),
        pycmh.two_by_two(data, row=tag, col="y", strata="<b>", event=0),
        pycmh.block_test(data, "y", tag, "<b>"),
        pycmh.CMHtest(f"~ `{tag}` + y | `<b>`", data),
        pycmh.mantelhaen_test(data[tag], data.y, data["<b>"]),
    ]
    for result in results:
        html = result._repr_html_()
        assert "&lt;img" in html
        assert "<img" not in html
        assert "<b>" not in html

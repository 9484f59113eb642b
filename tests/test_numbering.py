"""R's slices, retyped on a result, keep pandas' values and warn with a remedy that works."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import pycca
from rcompat import StatsWarning
from rcompat._base.result import Result
from tests.released import calls
from tests.released.calls import GROWTH, SENSORY, X, Y
from tests.released.test_stored_data import stored_pickles

NOT_NUMBERED = ("nutrimouse", "tasting", "estim_regul")


def tables_of(value):
    if isinstance(value, pd.Series | pd.DataFrame):
        yield value
    elif isinstance(value, Result | dict):
        for key in value:
            yield from tables_of(value[key])


def is_guarded(name, result):
    return isinstance(result, Result) and type(result).__module__ != "pycmh" and name not in NOT_NUMBERED


def assert_equal(left, right):
    check = pd.testing.assert_series_equal if left.ndim == 1 else pd.testing.assert_frame_equal
    check(left, right)
    check(right, left)


def assert_slices_warn(table):
    if table.index.dtype.kind == "f" and pd.__version__.startswith("2."):  # a contour map's coordinates
        with pytest.warns(FutureWarning, match="label-based"):
            assert table[1:2].equals(table.loc[1:2])
        return
    with pytest.warns(StatsWarning, match=r"\[1:2\] counts rows from 0") as caught:
        assert table[1:2].equals(table.iloc[1:2])
    assert [warning.filename for warning in caught] == [__file__]
    remedy = re.search(r"Use (\.i?loc\[.*?\])", str(caught[0].message))[1]
    assert eval(f"table{remedy}").equals(table.head(2))


def test_every_table_warns_of_an_r_slice_and_so_does_its_pickle():
    made = [(name, calls.make(name)) for name in calls.RESULTS]
    results = [result for name, result in made if is_guarded(name, result)]
    tables = [
        table for result in results + pickle.loads(pickle.dumps(results)) for table in tables_of(result)
    ]
    assert len(tables) > 200
    for table in tables:
        assert_slices_warn(table)


def test_released_pickles_warn_too():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # scikit-learn's, of its own releases
        loaded = [(each.values[0], pickle.loads(each.values[1])) for each in stored_pickles()]
    tables = [table for name, result in loaded if is_guarded(name, result) for table in tables_of(result)]
    assert len(tables) > 100
    for table in tables:
        assert_slices_warn(table)


def test_what_a_result_works_out_warns_too():
    res, fit = pycca.cc(X, Y), calls.plain_fit()
    for table in (
        *(res.transform(X), res.xcoef[1], res.xcoef.round(2), res.cor**2, res.cor.round(2)),
        *(res.summary().sequential_tests.pvalue, calls.make("p_asym").pvalue, res.to_dict()["cor"]),
        *(fit.fitted("segment"), fit.classify(GROWTH.query("id > 0")), fit.estimates()),
        calls.make("prefmap").predict(SENSORY),
    ):
        assert_slices_warn(table)


def test_the_remedies_by_name():
    res = pycca.cc(X, Y)
    with pytest.warns(StatsWarning, match=r"Use \.loc\[1:3\]"):
        res.cor[1:3]
    with pytest.warns(StatsWarning, match=r"starts at row 3\. Use \.loc\[2:\]"):
        res.cor[2:]
    with pytest.warns(StatsWarning, match=r"\.iloc\[0:2\] for the rows.*\.loc\[:, 1:2\] for"):
        res.xcoef[1:2]
    with pytest.warns(StatsWarning, match=r"\.loc\[1:2\] to go by the labels.*\.loc\[:, 1:2\] for"):
        pycca.cc(X.to_numpy(), Y).xcoef[1:2]
    assert res.xcoef.loc[:, 1:2].columns.tolist() == [1, 2]


def test_there_is_no_dimension_or_segment_0():
    res, fit = pycca.cc(X, Y), calls.plain_fit()
    for table in (res.cor, res.xcoef, res.scores.xscores, res.cor.loc, calls.make("lda").svd):
        with pytest.raises(KeyError, match="dimensions start at 1"):
            table[0]
    for table in (fit.pi, fit.beta, fit.posterior):
        with pytest.raises(KeyError, match="segments start at 1"):
            table[0]
    assert res.cor.get(0) is None and 0 not in res.cor


@pytest.mark.parametrize("field", ["cor", "xcoef"])
def test_tables_stay_plain_and_pandas_own_ways_are_quiet(field):
    table = pycca.cc(X, Y)[field]
    values = table.to_numpy()
    plain = pd.Series(values, [1, 2, 3]) if field == "cor" else pd.DataFrame(values, X.columns, [1, 2, 3])
    assert type(table) is type(plain)
    assert b"rcompat" not in pickle.dumps(table) and "_From" not in repr(table.axes)
    for use in (
        *("t", "t[:3]", "t[0:3]", "t[-2:]", "t[::-1]", "t.iloc[1:3]", "t.loc[t.index[0] : t.index[1]]"),
        *("t.head(2)", "t.tail(2)", "t.diff()", "t.shift()", "t.describe()", "t.cumsum()", "t.T", "t * t"),
        *("pd.concat([t, t])", "t.reset_index()", "t.rolling(2).mean()", "t.drop(t.index[0])"),
        "pickle.loads(pickle.dumps(t))",
    ):
        assert_equal(*(eval(use, globals(), {"t": each}) for each in (table, plain)))
    assert repr(table) == repr(plain)


def test_the_input_and_the_example_data_do_not_warn():
    pycca.cc(X, Y)
    assert len(X[1:3]) == len(X.T[1:3]) == len(pycca.load_nutrimouse().gene[1:3]) == 2


@pytest.mark.parametrize(
    "form", [np.asarray, lambda frame: frame.reset_index(drop=True), lambda frame: frame.iloc[::-1]]
)
def test_a_label_in_a_plot_finds_its_row_in_the_scores_and_the_input(form, monkeypatch):
    drawn = []
    monkeypatch.setattr("pycca._plots.panels.name_points", lambda ax, *points: drawn.append(points[:2]))
    res = pycca.cc(form(X), form(Y))
    pycca.plt_indiv(res, 1, 2)
    ((points, labels),) = drawn
    np.testing.assert_allclose(res.scores.xscores.loc[labels, [1, 2]], points)
    np.testing.assert_allclose(res.transform(pd.DataFrame(form(X)).loc[labels])[[1, 2]], points)

"""The same counts give one answer in every form, from every function that takes them."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

import pycmh
from rcompat import StatsWarning

ROWS, COLUMNS, STRATA = ["a drug", "b dummy", "c none"], ["cured", "same", "worse"], ["A", "B", "C"]
FEW = st.integers(2, 3)
NAMES = {"row": "arm", "col": "outcome", "strata": "centre"}


def counts(r=FEW, c=FEW, s=FEW):
    """Tables with empty cells, but no empty level."""

    def filled(table):
        table[:, 0, -1] += 1
        table[0, :, -1] += 2
        table[0, 0] += 1
        return table

    return arrays(np.int64, st.tuples(r, c, s), elements=st.integers(0, 9), fill=st.nothing()).map(filled)


def cells_of(table):
    levels = [labels[:n] for labels, n in zip((ROWS, COLUMNS, STRATA), table.shape, strict=True)]
    index = pd.MultiIndex.from_product(levels, names=list(NAMES.values()))
    return pd.Series(table.ravel(), index, name="Freq").reset_index()


def with_margins(cells, label):
    for name in cells.columns[:-1]:
        others = [other for other in cells.columns[:-1] if other != name]
        sums = cells.groupby(others, as_index=False).Freq.sum().assign(**{name: label})
        cells = pd.concat([cells, sums], ignore_index=True)
    return cells


def forms(table):
    """Each form that names no columns, and whether it has margins."""
    cells = cells_of(table)
    long = cells.loc[cells.index.repeat(cells.Freq)].reset_index(drop=True)
    by_stratum = {name: pd.crosstab(part.arm, part.outcome) for name, part in long.groupby("centre")}
    flat = pd.crosstab([long.centre, long.arm], long.outcome)
    yield from (
        (form, False)
        for form in (
            table.tolist(),
            list(np.moveaxis(table, 2, 0)),
            tuple(by_stratum.values()),
            by_stratum,
            cells,
            cells[cells.Freq > 0].sample(frac=1, random_state=0),
            pl.DataFrame(cells.to_dict("list")),
            long.groupby(list(NAMES.values())).size(),
            flat,
            flat.reset_index(),
            pd.crosstab([long.arm, long.centre], long.outcome),
            pd.crosstab(long.arm, [long.centre, long.outcome]),
        )
    )
    yield with_margins(cells, "Sum"), True
    yield with_margins(cells, "Total").set_index(list(NAMES.values())).Freq, True
    yield pd.crosstab([long.centre, long.arm], long.outcome, margins=True), True
    yield [pd.crosstab(part.arm, part.outcome, margins=True) for _, part in long.groupby("centre")], True


def named_forms(table):
    cells = cells_of(table)
    long = cells.loc[cells.index.repeat(cells.Freq)]
    yield long, NAMES, False
    yield long.drop(columns="Freq").to_dict("list"), NAMES, False
    yield cells, NAMES, False
    yield cells.rename(columns={"Freq": "n"}), NAMES | {"count": "n"}, False
    yield cells.set_index(["outcome", "centre", "arm"]).Freq, NAMES, False
    yield with_margins(cells, "Sum"), NAMES | {"count": "Freq"}, True
    flat = cells.pivot_table("Freq", ["centre", "arm"], "outcome", "sum")
    yield flat, NAMES, False
    yield flat.reset_index(), {"row": "arm", "strata": "centre"}, False


def answer(function, data, has_margins=False, **names):
    """The function's numbers. Margins must be announced, and nothing else about a form may be."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", ".* is the sum of the others")  # small counts do so by chance
        found = function(data, **names)
    assert [(w.category, "totals under" in str(w.message)) for w in caught] == [
        (StatsWarning, True)
    ] * has_margins
    return np.array(found, dtype=float)


def general(data, **names):
    return pycmh.cmh(data, types="general", **names).general.statistic


def ratios(data, **names):
    result = pycmh.two_by_two(data, **names)
    return [result.test.statistic, result.odds_ratio.estimate, result.risk_ratio.estimate]


def mantelhaen(data):
    result = pycmh.mantelhaen_test(data)
    return [result.statistic, result.p_value, result.estimate or 0]


def overall(data):
    return pycmh.CMHtest(data, overall=True)["ALL"].table


@settings(max_examples=settings().max_examples // 2)
@given(counts())
def test_any_table(table):
    unnamed = list(forms(table))
    for function in (general, mantelhaen, overall):
        expected = answer(function, table)
        for data, has_margins in unnamed:
            assert_allclose(answer(function, data, has_margins), expected, 1e-9, 1e-9)
    expected = answer(general, table)
    for data, names, has_margins in named_forms(table):
        assert_allclose(answer(general, data, has_margins, **names), expected, 1e-9, 1e-9)


@given(counts(st.just(2), st.just(2)))
def test_fourfold_tables(table):
    expected = answer(ratios, table)
    for data, has_margins in forms(table):
        assert_allclose(answer(ratios, data, has_margins), expected, 1e-9, 1e-9)
    for data, names, has_margins in named_forms(table):
        assert_allclose(answer(ratios, data, has_margins, **names), expected, 1e-9, 1e-9)


@given(counts(st.just(3), st.just(3)))
def test_pooling_over_a_variable_with_margins_counts_nobody_twice(table):
    cells, expected = with_margins(cells_of(table), "Sum"), answer(general, table.sum(axis=2))
    assert_allclose(answer(general, cells, True, row="arm", col="outcome"), expected, 1e-9, 1e-9)
    by_formula = answer(
        lambda data: pycmh.CMHtest("~ arm + outcome", data).table.Chisq["general"], cells, True
    )
    assert_allclose(by_formula, expected, 1e-9, 1e-9)


@given(st.integers(2, 3).flatmap(lambda k: counts(st.just(k), st.just(k), st.just(1))))
def test_matched_pairs(table):
    square, labels = table[..., 0], ["maybe", "no", "yes"][-len(table) :]
    frame = pd.DataFrame(square, pd.Index(labels, name="before"), pd.Index(labels, name="after"))
    cells = frame.stack().rename("Freq").reset_index()
    pairs = cells.loc[cells.index.repeat(cells.Freq)].reset_index(drop=True)
    for test in (pycmh.stuart, pycmh.mcnemar)[: 4 - len(square)]:

        def statistic(data, test=test):
            return test(*data).statistic if isinstance(data, tuple) else test(data).statistic

        expected = answer(statistic, square)
        for data, has_margins in [
            (frame, False),
            (frame.iloc[::-1], False),
            (frame.iloc[::-1].rename(columns=str.upper), False),
            (frame.reset_index(), False),
            (cells, False),
            (cells[cells.Freq > 0], False),
            (pairs.groupby(["before", "after"]).size(), False),
            ((pairs.before, pairs.after), False),
            (with_margins(cells, "Sum"), True),
            (pd.crosstab(pairs.before, pairs.after, margins=True), True),
        ]:
            assert_allclose(answer(statistic, data, has_margins), expected, 1e-9, 1e-9)


@given(counts(s=st.just(1)))
def test_one_stratum(table):
    cells = cells_of(table).drop(columns="centre")
    cells["outcome"] = cells.outcome.map(COLUMNS.index)
    long = cells.loc[cells.index.repeat(cells.Freq)].reset_index(drop=True)
    expected = pycmh.kruskal_wallis(*(part.outcome for _, part in long.groupby("arm"))).statistic
    for data in (cells, long):
        found = pycmh.kruskal_wallis(data, response="outcome", group="arm").statistic
        assert found == pytest.approx(expected, abs=1e-9)
    scores = [
        answer(lambda x: pycmh.yates(x).statistic, x)
        for x in (table[..., 0], cells, pd.crosstab(long.arm, long.outcome))
    ]
    assert_allclose(scores, scores[0], 1e-9, 1e-9)

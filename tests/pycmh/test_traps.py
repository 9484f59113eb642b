"""Ordinary calls that could give a plausible wrong answer, and the remedies that their messages offer."""

import re

import numpy as np
import pandas as pd
import pytest

import pycmh
from pycmh import block_test, cmh, friedman, two_by_two
from rcompat import InputError, StatsWarning
from tests.pycmh.textbook import assert_same_tests
from tests.remedies import complaint

T1, T2 = np.array([[16, 11], [5, 20]]), np.array([[12, 16], [7, 19]])
TRIAL, STATISTIC, ODDS = np.dstack([T1, T2]), 8.305169, 3.313168
LEVELS = {"arm": ["drug", "placebo"], "outcome": ["cured", "ill"], "centre": ["A", "B"]}
CELLS = pd.Series(
    TRIAL.ravel(), pd.MultiIndex.from_product(LEVELS.values(), names=LEVELS), name="Freq"
).reset_index()
LONG = CELLS.loc[CELLS.index.repeat(CELLS.Freq), list(LEVELS)].reset_index(drop=True)
NAMES = {"row": "arm", "col": "outcome", "strata": "centre"}
ACUITY = pycmh.load_example("acuity").reset_index(drop=True).rename_axis(columns=None)


def test_a_list_of_tables_has_a_table_for_each_stratum_and_nested_lists_are_rs_array():
    assert two_by_two([T1, T2]).odds_ratio.estimate == pytest.approx(ODDS)
    assert two_by_two([T1.tolist(), T2.tolist()]).odds_ratio.estimate == pytest.approx(0.939857)


def test_frames_in_a_list_are_matched_by_label():
    first, second = (pd.DataFrame(table, LEVELS["arm"], LEVELS["outcome"]) for table in (T1, T2))
    assert two_by_two([first, second.iloc[::-1, ::-1]]).odds_ratio.estimate == pytest.approx(ODDS)
    with pytest.raises(InputError, match="one table has the labels 'drug', 'placebo' and another 'DRUG'"):
        two_by_two([first, second.rename(str.upper)])
    with pytest.raises(InputError, match=r"shapes \(2, 2\), \(2, 3\)"):
        cmh([T1, np.ones((2, 3))])


@pytest.mark.parametrize("test", [friedman, pycmh.durbin, pycmh.anderson, pycmh.page, block_test])
def test_a_list_of_series_has_a_series_for_each_treatment(test):
    expected = test(ACUITY).tidy()
    pd.testing.assert_frame_equal(test([ACUITY[name] for name in ACUITY]).tidy(), expected)
    pd.testing.assert_frame_equal(test([row for _, row in ACUITY.iterrows()]).tidy(), expected)


def test_groups_of_a_long_frame_are_matched_by_position():
    long = ACUITY.melt()
    assert (
        friedman([part.value for _, part in long.groupby("variable")]).statistic == friedman(ACUITY).statistic
    )


@pytest.mark.parametrize(
    ("no", "yes"), [(0, 1), (False, True), ("no", "yes"), ("N", "Y"), (0.0, 1.0), ("0", "1")]
)
def test_exposure_coded_from_nothing_keeps_its_number_and_warns(no, yes):
    data = LONG.assign(
        arm=np.where(LONG.arm == "drug", yes, no), outcome=np.where(LONG.outcome == "cured", yes, no)
    )
    with pytest.warns(StatsWarning, match=f"give reference={no!r}.$"):
        assert two_by_two(data, **NAMES, event=yes).odds_ratio.estimate == pytest.approx(1 / ODDS)
    with pytest.warns(StatsWarning, match=f"give reference={no!r} and event={yes!r}"):
        two_by_two(data, **NAMES)
    assert two_by_two(data, **NAMES, event=yes, reference=no).odds_ratio.estimate == pytest.approx(ODDS)


@pytest.mark.parametrize("name", LEVELS)
@pytest.mark.parametrize("form", [lambda x: x, lambda x: x.astype("category"), lambda x: x.map(str.encode)])
@pytest.mark.parametrize("blank", ["", "  "])
def test_an_empty_label_is_missing(name, form, blank):
    data = pd.concat([LONG, LONG.iloc[::9].assign(**{name: blank})], ignore_index=True)
    data[name] = form(data[name])
    for call in (
        lambda: cmh(data, **NAMES),
        lambda: cmh(data.groupby(list(LEVELS), observed=True).size()),
        lambda: pycmh.mantelhaen_test(data.arm, data.outcome, data.centre, correct=False),
        lambda: pycmh.CMHtest("~ arm + outcome | centre", data, overall=True),
        lambda: block_test(data, "outcome", "arm", "centre", scores="integer"),
    ):
        with pytest.warns(StatsWarning, match=f"Column '{name}' has an empty label"):
            result = call()
        assert result.dropped.missing == 12
        assert np.isclose(result.tidy().statistic, STATISTIC).any()


def test_an_empty_label_of_a_crosstab_or_in_wide_data_is_missing():
    with pytest.warns(StatsWarning, match="empty label in 3 observations"):
        assert_same_tests(cmh(pd.DataFrame([*T1, [1, 2]], ["a", "b", ""], ["c", "d"])), cmh(T1))
    with pytest.warns(StatsWarning, match="Column 'B' has an empty label"):
        found = block_test(ACUITY.assign(B=["", *ACUITY.B[1:]]))
    assert_same_tests(found, block_test(ACUITY.assign(B=[np.nan, *ACUITY.B[1:]])))


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize(
    "labels",
    [{"subject": [1, 2, 3, 4, 5]}, {"id": [9, 2, 7, 4, 5]}, {"Date": [44256, 44257, 44259, 44260, 44263]}],
)
def test_labels_among_treatments_are_pointed_out_wherever_they_stand(place, labels):
    ((name, values),) = labels.items()
    data = ACUITY.copy()
    data.insert(place, name, values)
    with pytest.warns(StatsWarning, match=f"give block='{name}'"):
        assert friedman(data).df == 4
    assert friedman(data, block=name).statistic == friedman(ACUITY).statistic


def test_the_means_that_a_pivot_table_adds_are_no_block_and_no_treatment():
    data = ACUITY.stack().rename("y").rename_axis(["eye", "drug"]).reset_index()
    with pytest.warns(StatsWarning, match="totals or means in (row|column) 'All'"):
        result = friedman(data.pivot_table("y", "eye", "drug", margins=True))
    assert result.statistic == friedman(ACUITY).statistic
    assert "the totals under 'All'" in str(result)


def test_a_level_that_is_only_called_all_or_total_stays():
    table = pd.DataFrame([[10, 6, 2], [3, 7, 9]], ["a", "b"])
    for names in (["None", "Some", "All"], ["None", "Partial", "Total"]):
        assert cmh(table.set_axis(names, axis=1)).general.df == 2
    both = table.set_axis(["None", "Some", "All"], axis=1).assign(Sum=[18, 19])
    with pytest.warns(StatsWarning, match="totals under 'Sum' were"):
        assert cmh(both).general.df == 2


def test_one_cell_that_adds_up_is_no_margin():
    cells = pd.DataFrame(
        {"arm": list("aaabb"), "often": ["None", "Some", "All", "None", "Some"], "n": [1, 1, 2, 4, 3]}
    )
    assert cmh(cells, row="arm", col="often", count="n").general.df == 2


def test_margins_beside_a_level_of_missing_values():
    cells = pd.concat([CELLS, CELLS[CELLS.outcome == "ill"].assign(outcome=None, Freq=2)])
    sums = cells.groupby(["outcome", "centre"], as_index=False, dropna=False).Freq.sum().assign(arm="Sum")
    with pytest.warns(StatsWarning, match="totals under 'Sum'"):
        result = cmh(pd.concat([cells, sums]))
    assert (result.general.statistic, result.dropped.missing) == (pytest.approx(STATISTIC), 8)


def test_margins_leave_the_order_of_the_levels():
    cells = CELLS.assign(
        outcome=pd.Categorical(CELLS.outcome.map({"cured": "yes", "ill": "no"}), ["yes", "no", "Sum"])
    )
    sums = cells.groupby(["arm", "centre"], as_index=False).Freq.sum().assign(outcome="Sum")
    with pytest.warns(StatsWarning, match="totals under 'Sum'"):
        result = two_by_two(pd.concat([cells, sums]).astype({"outcome": cells.outcome.dtype}))
    assert result.odds_ratio.estimate == pytest.approx(ODDS)
    assert result.notes == ("Left out: the totals under 'Sum'.",)


def test_a_column_that_is_not_counts_raises_no_alarm():
    rng = np.random.default_rng(0)
    data = LONG.assign(**{name: rng.integers(1, 90, len(LONG)) for name in ("weight", "n", "count", "age")})
    assert_same_tests(cmh(data, **NAMES), cmh(TRIAL))


SPACE = {
    **vars(pycmh),
    "np": np,
    "pd": pd,
    "T1": T1,
    "TRIAL": TRIAL,
    "CELLS": CELLS,
    "LONG": LONG,
    "ACUITY": ACUITY,
    "NAMES": NAMES,
    "n": CELLS.rename(columns={"Freq": "n"}),
    "patients": CELLS.rename(columns={"Freq": "patients"}),
    "graded": CELLS.assign(outcome=CELLS.outcome == "ill").rename(columns={"Freq": "n"}),
    "merged": CELLS.sort_values("centre").assign(centre=lambda d: d.centre.mask(d.centre.duplicated())),
    "by_sex": CELLS.rename(columns={"centre": "sex"}).pivot_table("Freq", ["arm", "sex"], "outcome", "sum"),
    "columns": [ACUITY[name].set_axis(list("vwxyz")) for name in ACUITY],
    "words": ACUITY.rank(axis=1, method="first").map(lambda rank: "wxyz"[int(rank) - 1]),
    "sums": np.array([[16, 11, 27], [5, 20, 25], [21, 31, 52]]),
}
TRIAL_CALL, ACUITY_CALL = "cmh(TRIAL)", "friedman(ACUITY)"
# A call, the words of its message, the call that follows them, and one with the right answer.
REMEDIES = [
    ("cmh(n, **NAMES)", r"give (\S+)\.", "cmh(n, **NAMES, {0})", TRIAL_CALL),
    ("cmh(patients, **NAMES)", r"give (\S+)\.", "cmh(patients, **NAMES, {0})", TRIAL_CALL),
    ("cmh(pd.concat([n, n.assign(n=0)]), **NAMES)", r"give (\S+)\.", "cmh(n, **NAMES, {0})", TRIAL_CALL),
    (
        "CMHtest('~ arm + outcome | centre', n)",
        r"give (.*)\.$",
        "(lambda data: CMHtest('~ arm + outcome', {0}))(n[n.centre == 'A'])",
        "cmh(T1)",
    ),
    (
        "block_test(graded, 'outcome', 'arm', 'centre')",
        r"with (.*)\.$",
        "(lambda data: block_test({0}, 'outcome', 'arm', 'centre', 'value'))(graded)",
        TRIAL_CALL,
    ),
    (
        "kruskal_wallis(graded, response='outcome', group='arm')",
        r"with (.*)\.$",
        "(lambda data: kruskal_wallis({0}, response='outcome', group='arm'))(graded)",
        "cmh(TRIAL.sum(axis=2))",
    ),
    (
        "mantelhaen_test(CELLS.arm, CELLS.outcome, CELLS.centre)",
        "frame alone",
        "mantelhaen_test(CELLS, correct=False)",
        TRIAL_CALL,
    ),
    ("cmh(CELLS.loc[CELLS.index.repeat(CELLS.Freq)])", "drop that column", "cmh(LONG, **NAMES)", TRIAL_CALL),
    ("cmh(merged, **NAMES)", r"give (.*)\.$", "(lambda data: cmh({0}, **NAMES))(merged)", TRIAL_CALL),
    (
        "cmh(by_sex)",
        "give row=, col= and strata=",
        "cmh(by_sex, row='arm', col='outcome', strata='sex')",
        TRIAL_CALL,
    ),
    (
        "mantelhaen_test(by_sex)",
        "row, col, the strata and Freq",
        "mantelhaen_test(CELLS, correct=False)",
        TRIAL_CALL,
    ),
    ("CMHtest(by_sex)", "give strata=", "CMHtest(by_sex, strata='sex', overall=True)['ALL']", TRIAL_CALL),
    (
        "cmh(CELLS[['centre', 'arm', 'outcome', 'Freq']])",
        "give row=, col=",
        "cmh(CELLS, **NAMES)",
        TRIAL_CALL,
    ),
    (
        "cmh(LONG.groupby(['centre', 'arm', 'outcome']).size())",
        "give row=, col=",
        "cmh(LONG.groupby(['centre', 'arm', 'outcome']).size(), **NAMES)",
        TRIAL_CALL,
    ),
    (
        "friedman([[1, 2, 3, 4, 5, 6], [2, 1, 4, 5, 6, 9]])",
        "column_stack",
        "friedman(np.column_stack([[1, 2, 3, 4, 5, 6], [2, 1, 4, 5, 6, 9]]))",
        "mcnemar([[0, 5], [1, 0]])",
    ),
    ("cmh(sums)", "remove it", "cmh(sums[:-1, :-1])", "cmh(T1)"),
    (
        "cmh(pd.DataFrame(sums[:2], ['a', 'b'], ['x', 'y', 'z']))",
        "level 'z'.*remove it",
        "cmh(sums[:2, :2])",
        "cmh(T1)",
    ),
    (
        "cmh(pd.DataFrame(dict(events=[16, 5], total=[27, 25])))",
        "events and others",
        "cmh(pd.DataFrame(dict(events=[16, 5], others=[11, 20])))",
        "cmh(T1)",
    ),
    (
        "cmh(pd.DataFrame(dict(dose=[0, 5], a=[16, 5], b=[11, 20])))",
        r"give data(.*)\.$",
        "cmh(pd.DataFrame(dict(dose=[0, 5], a=[16, 5], b=[11, 20])){0})",
        "cmh(T1)",
    ),
    ("cmh(LONG)", "name the row and column variables", "cmh(LONG, **NAMES)", TRIAL_CALL),
    (
        "cmh(LONG.replace('A', ''), **NAMES)",
        r"with (.*)\.$",
        "cmh(LONG.replace('A', '').{0}, **NAMES)",
        TRIAL_CALL,
    ),
    (
        "cmh(LONG.assign(centre=[1, '1'] * 53), **NAMES)",
        r"astype\(str\)",
        "cmh(LONG.assign(centre=[1, '1'] * 53).astype(str), **NAMES)",
        "cmh(TRIAL.sum(axis=2))",
    ),
    (
        "cmh(LONG, **NAMES, row_order=['drug'])",
        "List every label",
        "cmh(LONG, **NAMES, row_order=['drug', 'placebo'])",
        TRIAL_CALL,
    ),
    (
        "cmh(TRIAL, cscores=[1, 2, 3])",
        r"shape (\(.*\)) for",
        "cmh(TRIAL, cscores=np.indices({0})[0])",
        TRIAL_CALL,
    ),
    (
        "CMHtest(TRIAL, strata='centre')",
        "their numbers, from 1",
        "CMHtest(TRIAL, strata=3, overall=True)['ALL']",
        TRIAL_CALL,
    ),
    (
        "two_by_two(np.ones((2, 3)) + np.eye(2, 3))",
        "use cmh",
        "cmh(np.ones((2, 3)) + np.eye(2, 3))",
        "cmh([[2, 1, 1], [1, 2, 1]])",
    ),
    ("mcnemar(sums[::-1] + 1)", r"Use (\w+)\.", "{0}(sums[::-1] + 1)", "stuart(sums[::-1] + 1)"),
    (
        "friedman(list(ACUITY.to_numpy().T))",
        r"Give (\S+) for treatments",
        "(lambda data: friedman({0}))(list(ACUITY.to_numpy().T))",
        ACUITY_CALL,
    ),
    (
        "friedman(list(ACUITY.to_numpy()[:4]))",
        r"or (\S+) for blocks",
        "(lambda data: friedman({0}))(list(ACUITY.to_numpy()[:4]))",
        "friedman(ACUITY[:4])",
    ),
    ("friedman(columns)", r"Give (.*) for treatments", "(lambda data: friedman({0}))(columns)", ACUITY_CALL),
    (
        "friedman([ACUITY.A[::-1], ACUITY.B])",
        r"Give (.*) to match them by label",
        "(lambda data: friedman({0}))([ACUITY.A[::-1], ACUITY.B])",
        "friedman(ACUITY[['A', 'B']])",
    ),
    (
        "friedman(ACUITY.A, ACUITY.B)",
        r"such as (.*)\.$",
        "(lambda samples: friedman({0}))([ACUITY.A, ACUITY.B])",
        "friedman(ACUITY[['A', 'B']])",
    ),
    (
        "friedman(ACUITY.assign(subject=[1, 1, 2, 2, 3]))",
        r"give data(.*)\.$",
        "friedman(ACUITY.assign(subject=1){0})",
        ACUITY_CALL,
    ),
    (
        "friedman(words)",
        "an ordered categorical",
        "friedman(words.astype(pd.CategoricalDtype(list('wxyz'), True)))",
        "friedman(ACUITY.rank(axis=1, method='first'))",
    ),
    (
        "block_test(words)",
        "response_order=",
        "block_test(words, response_order=list('wxyz'))",
        "block_test(ACUITY.rank(axis=1, method='first'))",
    ),
]


@pytest.mark.parametrize(("call", "words", "remedy", "right"), REMEDIES, ids=[case[0] for case in REMEDIES])
def test_a_remedy_gives_the_right_answer(call, words, remedy, right):
    message = complaint(call, dict(SPACE))
    found = re.search(words, message)
    assert found, message
    followed = eval(remedy.format(*found.groups()), dict(SPACE))
    assert followed.tidy().statistic.iloc[0] == pytest.approx(
        eval(right, dict(SPACE)).tidy().statistic.iloc[0]
    )

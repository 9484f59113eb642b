import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

from pycmh import block_test, cmh, load_example
from pycmh._cli.demo import analyse_examples, beside_the_paper
from rcompat import InputError, StatsWarning
from tests.pycmh.textbook import assert_same_tests

NAMES = ("y", "treatment", "block")


def ragged(seed):
    """Simulated blocks with ties, replicates, absent treatments and missing responses."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"treatment": rng.integers(0, 4, 70), "block": rng.integers(0, 12, 70)})
    return data.assign(y=np.where(rng.random(70) < 0.1, np.nan, rng.integers(0, 6, 70) + data.treatment))


@pytest.mark.parametrize(
    ("example", "kind", "statistic", "df"),
    [
        ("acuity", "rmeans", 8.28, 3),
        ("acuity", "cor", 4.704, 1),
        ("acuity", "general", 10.2, 9),
        ("icecream", "general", 32.860203, 29),
        ("icecream", "rmeans", 19.762956, 5),
        ("toads", "cor", 11.866557, 1),
        ("strawberries", "rmeans", 20.071538, 4),
    ],
)
def test_the_papers_statistics(example, kind, statistic, df):
    test = analyse_examples()[example][kind]
    assert (test.statistic, test.df) == (pytest.approx(statistic, abs=1e-6), df)


def test_the_papers_f_tests_and_designs():
    results = analyse_examples()
    assert str(results["acuity"].f_test).startswith("F(3, 12) = 5.38351,")
    assert str(results["strawberries"].f_test).startswith("F(4, 20) = 24.6072,")
    assert [result.design for result in results.values()] == [
        "complete blocks",
        "balanced incomplete blocks",
        "incomplete blocks",
        "complete blocks with replicates",
    ]


def test_the_comparison_with_the_paper_can_fail():
    results = analyse_examples()
    assert beside_the_paper(results).agrees.all()
    results["toads"] = block_test(load_example("toads"), scores="value")
    assert beside_the_paper(results).agrees.tolist().count(False) == 1


@pytest.mark.parametrize("seed", range(12))
def test_ranks_are_midranks_within_blocks(seed):
    data = ragged(seed)
    ranked = data.assign(y=data.groupby("block").y.rank())
    result = block_test(data, *NAMES)
    assert_same_tests(result, cmh(ranked, row="treatment", col="y", strata="block"))
    assert result.dropped.missing == data.y.isna().sum()
    assert_same_tests(result, block_test(data.assign(y=np.exp(data.y) + data.block), *NAMES))


@pytest.mark.parametrize("scores", ["value", "integer", "ridit", "modridit"])
def test_other_scores_take_the_responses_as_rated(scores):
    expected = cmh(ragged(0), cscores=scores, row="treatment", col="y", strata="block")
    assert_same_tests(block_test(ragged(0), *NAMES, scores), expected)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("scores", ["rank", "value"])
def test_the_f_test_is_that_of_treatments_after_blocks(seed, scores):
    data = ragged(seed)
    anova = anova_lm(smf.ols("y ~ C(block) + C(treatment)", data.dropna()).fit())
    ours = block_test(data, *NAMES, scores).f_test
    assert (ours.df1, ours.df2) == tuple(anova.df.iloc[1:])
    np.testing.assert_allclose([ours.statistic, ours.pvalue], anova.iloc[1, 3:], 1e-9)


def test_f_tests_at_the_edges():
    assert block_test([[1, 2, 3]]).f_test is None
    assert "No parametric test" in str(block_test([[1, 2, 3]]))
    assert block_test([[1, 2, np.inf], [2, 1, 3]]).f_test is None
    assert block_test([[0.1, 0.2, 0.4], [1.1, 1.2, 1.4]]).f_test.statistic == np.inf
    acuity = load_example("acuity")
    assert block_test(acuity * 1e300).f_test.statistic == pytest.approx(5.383511, abs=1e-6)


def test_wide_forms_equal_the_long_one():
    wide = load_example("toads")
    long = wide.melt(ignore_index=False).reset_index().sample(frac=1, random_state=0)
    expected = block_test(long, "value", "hours", "toad")
    named = wide.rename(columns=str).reset_index()
    for result in (
        block_test(wide),
        block_test(wide.to_numpy()),
        block_test(wide.astype("Float64")),
        block_test(wide.astype(object).where(wide.notna(), None).to_numpy().tolist()),
        block_test(np.ma.masked_equal(wide.fillna(0).to_numpy(), 0)),
        block_test(named, block="toad"),
        block_test(pl.DataFrame(named.to_dict("list")), block="toad"),
    ):
        assert_same_tests(result, expected)
        assert result.dropped.missing == 4
    assert "Left out: 4 empty cells." in str(block_test(wide))


def test_several_columns_make_the_blocks():
    data = ragged(1)
    crossed = data.assign(day=data.block // 5, judge=data.block % 5)
    assert_same_tests(block_test(crossed, "y", "treatment", ["day", "judge"]), block_test(data, *NAMES))


def test_text_responses_with_an_order():
    wide = load_example("icecream")
    words = list("gfedcba")
    text = wide.map(lambda x: words[int(x) - 1], na_action="ignore")
    ordered = text.astype(pd.CategoricalDtype(words, ordered=True))
    for scores in ("rank", "value"):
        expected = block_test(wide, scores=scores)
        for result in (
            block_test(text, scores=scores, response_order=words),
            block_test(ordered, scores=scores),
        ):
            assert_same_tests(result, expected)
            assert result.f_test.statistic == pytest.approx(expected.f_test.statistic)
    assert list(block_test(text, scores="value").table.index) == ["general"]
    with pytest.raises(InputError, match=r"cannot be ranked\. Give response_order"):
        block_test(text)


def test_given_scores_are_the_response_of_the_f_test():
    wide = load_example("icecream")
    result = block_test(wide, scores={k: k**2 for k in range(1, 8)})
    assert result.f_test.statistic == pytest.approx(block_test(wide**2).f_test.statistic)


def test_large_integers_do_not_tie():
    wide = np.array([[0, 1, 2], [0, 2, 1], [0, 1, 2]])
    assert_same_tests(block_test(wide + 2**60), block_test(wide))


def test_a_column_of_block_labels_is_pointed_out():
    with pytest.warns(StatsWarning, match="give block='subject'"):
        block_test(load_example("acuity").reset_index())


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (ragged(0), {"response": "y"}, "needs all of"),
        (ragged(0), {"block": "block"}, "labels more than one row"),
        (ragged(0), {"response": "y", "treatment": "y", "block": "block"}, "two roles"),
        (load_example("acuity").assign(who=list("vwxyz")), {}, "'who' is not numeric"),
        ([[1, 2], [3]], {}, "different lengths"),
        ([1, 2, 3], {}, "blocks x treatments"),
        (np.ones((4, 3)), {}, "no information"),
        (np.full((4, 3), np.nan), {}, "no information"),
        (np.empty((0, 3)), {}, "no information"),
        (pd.DataFrame(), {}, "no information"),
        (np.eye(3), {"scores": "ranks"}, "Did you mean 'rank'"),
        ([[1, np.inf], [2, 1]], {"scores": "value"}, "not finite"),
    ],
)
def test_bad_designs(data, options, message):
    with pytest.raises(InputError, match=message):
        block_test(data, **options)


def test_wide_columns_of_objects():
    wide = pd.DataFrame({"A": [1, pd.NA, 3, 2], "B": [2, 5, 4, 1], "C": [3, 4, None, 7]})
    assert_same_tests(block_test(wide.assign(D=pd.NaT)), block_test(wide.astype("Float64")))
    with pytest.raises(InputError, match="Column 'B' is not numeric like the others: row 2 holds 'lost'"):
        block_test(wide.assign(B=[2, 5, "lost", 1]))

"""Fitting and using a model of an ordered response. The validation cases compare it with R."""

import numpy as np
import pandas as pd
import pytest

import pylcrcr
from pylcrcr import bootstrap_lrt, drop1, lcrcr, prefmap, select_segments
from pylcrcr._core.ordinal import rules
from rcompat import InputError, StatsWarning
from tests.commands import run

WORDS = ["poor", "fair", "good", "excellent"]
QUICK = {"family": "probit", "random": "1", "n_starts": 3}
PLAIN = {"family": "probit", "structure": "0B", "n_segments": 1}


@pytest.fixture(scope="module")
def scores(make_scores):
    data = make_scores(n_subjects=60)
    words = np.array(WORDS)[data["y"] - 1]
    return data.assign(word=words, rating=pd.Categorical(words, WORDS, ordered=True))


@pytest.fixture(scope="module")
def ordered(scores):
    return lcrcr("rating ~ a + b", scores, **QUICK)


def test_the_fit_finds_the_segments_and_fixes_the_scale(ordered, scores):
    assert (ordered.segment == scores.groupby("id")["z"].first()).mean() > 0.9
    assert list(ordered.thresholds.index) == ["poor|fair", "fair|good", "good|excellent"]
    assert ordered.beta.loc["Intercept", 2] == 0
    assert ordered.sigma2.tolist() == [1, 1]
    assert ordered.n_params == len(ordered.estimates()) - 1 == 10  # the proportions add up to 1
    assert "Cumulative probit model of poor < fair < good < excellent" in str(ordered)
    assert "sigma2" not in str(ordered) + str(ordered.summary())


@pytest.mark.parametrize(
    "response",
    [
        "y",
        "I(10 * y - 3)",
        "factor(y)",
        "ordered(y)",
        "numerals",
        "factor(rating)",
        f"factor(word, levels = c{(*WORDS,)})",
    ],
)
def test_every_way_to_write_the_order_gives_one_fit(scores, response):
    data = scores.assign(numerals=(scores["y"] + 7).astype(str))  # "10" sorts before "8"
    fit, expected = (lcrcr(f"{y} ~ a", data, **PLAIN) for y in (response, "rating"))
    np.testing.assert_allclose(fit.estimates()["estimate"], expected.estimates()["estimate"], atol=1e-9)
    np.testing.assert_allclose(fit.predict(data.head(9)), expected.predict(data.head(9)), atol=1e-9)


def test_a_declared_order_wins_over_that_of_numbers(scores):
    down = lcrcr("y ~ a", scores.assign(y=pd.Categorical(scores["y"], [4, 3, 2, 1], ordered=True)), **PLAIN)
    np.testing.assert_allclose(down.beta, -lcrcr("y ~ a", scores, **PLAIN).beta, atol=1e-9)
    assert list(down.thresholds.index) == ["4|3", "3|2", "2|1"]


def test_true_and_false_are_a_binary_response(scores):
    fit = lcrcr("liked ~ 1", scores.assign(liked=scores["y"] > 3), **PLAIN | {"family": "logit"})
    share = (scores["y"] > 3).mean()
    assert fit.thresholds.to_dict() == {"0|1": pytest.approx(np.log((1 - share) / share))}
    assert fit.sigma2[1] == pytest.approx(np.pi**2 / 3)


def test_labels_row_order_and_units_do_not_change_the_fit(ordered, scores):
    other = scores.sample(frac=1, random_state=0).assign(id=lambda d: -d["id"], a=lambda d: 1000 * d["a"])
    fit = lcrcr("rating ~ a + b", other, **QUICK)
    assert fit.loglik == pytest.approx(ordered.loglik, abs=1e-8)
    np.testing.assert_allclose(fit.beta * np.array([[1], [1000], [1]]), ordered.beta, atol=1e-6)
    pd.testing.assert_frame_equal(fit.fitted().sort_index(), ordered.fitted(), atol=1e-6)


@pytest.mark.parametrize("declared", [False, True])
def test_an_empty_category_is_named_and_changes_nothing(scores, declared):
    spaced = scores["y"] + (scores["y"] > 2)
    y = pd.Categorical(spaced, range(7), ordered=True) if declared else spaced
    fit = lcrcr("y ~ a", scores.assign(y=y), **PLAIN)
    assert fit.flags["empty categories"].startswith(f"No response is {'0, 3, 6' if declared else '3'}.")
    assert list(fit.fitted().columns) == [1, 2, 4, 5]
    assert fit.loglik == pytest.approx(lcrcr("y ~ a", scores, **PLAIN).loglik)
    with pytest.raises(InputError, match="3, which the fit never saw"):
        fit.predict(scores.head(3).assign(y=3))


def test_predictions_follow_what_is_known_of_the_subject(ordered, scores):
    own = scores[scores["id"] == 7]
    pd.testing.assert_frame_equal(
        ordered.predict(own.drop(columns="rating")), ordered.fitted().loc[own.index]
    )
    pd.testing.assert_frame_equal(ordered.predict(own.assign(id="new")), ordered.fitted().loc[own.index])
    np.testing.assert_allclose(ordered.classify(own.assign(id="new"))[[1, 2]], ordered.posterior.loc[[7]])
    by_segment = ordered.predict(own, "segment")
    marginal = ordered.pi[1] * by_segment[1] + ordered.pi[2] * by_segment[2]
    np.testing.assert_allclose(ordered.predict(own, "marginal"), marginal)
    np.testing.assert_allclose(ordered.predict(own.assign(id="new", rating=None)), marginal)
    with_gap = ordered.predict(own.assign(a=own["a"].where(own.index != own.index[0])))
    np.testing.assert_allclose(with_gap.sum(axis=1, skipna=False), [np.nan, *[1] * (len(own) - 1)])
    np.testing.assert_allclose(ordered.residuals(), scores["y"] - ordered.fitted() @ [1, 2, 3, 4])


def test_simulated_categories_have_the_predicted_shares(ordered):
    rows = pd.DataFrame({"id": range(20_000), "a": 0.7, "b": -0.4})
    drawn = ordered.simulate(rows)
    assert list(drawn["response"].cat.categories) == WORDS
    shares = pd.crosstab(drawn["segment"], drawn["response"], normalize="index")
    np.testing.assert_allclose(
        shares.to_numpy().ravel(), ordered.predict(rows[:1], "segment").iloc[0], atol=0.02
    )


def test_drop1_is_the_fit_without_each_term(scores):
    terms = {"common": "c", "membership": "age"}
    fit = lcrcr("y ~ a + b", scores, **terms, **QUICK)
    table = drop1(fit, ["b", "c", "membership: age"])
    smaller = [
        lcrcr("y ~ a", scores, **terms, **QUICK),
        lcrcr("y ~ a + b", scores, membership="age", **QUICK),
        lcrcr("y ~ a + b", scores, common="c", **QUICK),
    ]
    np.testing.assert_allclose(table["loglik"], [each.loglik for each in smaller], atol=1e-5)
    assert table["df"].tolist() == [2, 1, 1]
    with pytest.raises(InputError, match="thresholds always imply an intercept"):
        drop1(fit, "1")


def test_the_number_of_segments(ordered, scores):
    selection = select_segments("rating ~ a + b", scores, n_segments=2, **QUICK)
    assert (selection.n_segments, selection.fit.loglik) == (2, ordered.loglik)
    test = bootstrap_lrt(selection.fits[1], 3)
    assert test.statistic == pytest.approx(2 * selection.table["loglik"].diff().iloc[1], abs=1e-4)
    assert 0 <= test.statistics.min() <= test.statistics.max() < test.statistic / 2


def test_a_bootstrap_sample_may_lose_a_rare_category(scores):
    fit = lcrcr("y ~ a", scores.assign(y=scores["y"].mask(scores.index == 0, 2.5)), **PLAIN, n_starts=1)
    draws = [
        fit._problem.likelihood.simulated(fit._population.parameters, np.random.default_rng(k))
        for k in range(9)
    ]
    assert {each.panel.n_categories for each in draws} == {4, 5}
    assert bootstrap_lrt(fit, 9).n_unconverged == 0


@pytest.mark.parametrize("family", ["probit", "logit"])
def test_separation_is_named_and_leaves_the_other_estimates_right(scores, family):
    top = (scores["y"] == 4) & (scores["c"] > 0)
    with pytest.warns(StatsWarning, match=r"without end along 'beta\[1\] top'\. "):
        fit = lcrcr("y ~ a + top", scores.assign(top=1.0 * top), **PLAIN | {"family": family})
    rest = lcrcr("y ~ a", scores[~top], **PLAIN | {"family": family})
    assert list(fit.flags) == ["separation"]
    assert np.isnan(fit.estimates().loc["beta[1] top", "std_error"])
    pd.testing.assert_frame_equal(fit.estimates().drop("beta[1] top"), rest.estimates(), rtol=1e-5)


def test_subjects_who_always_give_the_top_score_are_a_separated_segment(make_scores):
    data = make_scores(n_subjects=30, rows=(12, 13))
    data["y"] = np.where(data["id"] < 5, 4, np.random.default_rng(0).integers(1, 5, len(data)))
    with pytest.warns(StatsWarning, match="Some responses in segment 1 are predicted with certainty"):
        fit = lcrcr("y ~ 1", data, structure="0B", family="probit", n_starts=3)
    assert list(fit.segment.index[fit.segment == 1]) == [0, 1, 2, 3, 4]
    assert not lcrcr("y ~ 1", data, n_segments=1, family="probit").flags


def test_an_integral_that_no_rule_can_take_is_flagged(make_scores, monkeypatch):
    monkeypatch.setitem(rules._POINTS, 1, (3, 45))
    with pytest.warns(StatsWarning, match="The log-likelihood may be off by"):
        fit = lcrcr("y ~ c", make_scores(2), n_segments=1, **QUICK)
    assert list(fit.flags) == ["inexact integral"]


def test_the_starts_avoid_laplaces_approximation_where_it_has_false_maxima():
    rng, who = np.random.default_rng(0), np.repeat(np.arange(40), 6)
    a = rng.standard_normal(240)
    latent = rng.normal(0, 3, 40)[who] + rng.normal(0, 1, 40)[who] * a + rng.normal(size=240)
    data = pd.DataFrame(
        {
            "id": who,
            "a": a,
            "binary": latent > 0,
            "fine": np.round(latent / 4 + rng.normal(size=240)).clip(-2, 2),
        }
    )
    fits = [lcrcr(f"{y} ~ a", data, n_segments=1, family="probit") for y in ("binary", "fine")]
    assert [fit._problem.likelihood.rough().panel.n_nodes for fit in fits] == [9, 1]


def one_value_each(data):
    return data.assign(y=data.groupby("id")["y"].transform("first"))


def all_but_one_value_each(data):
    data = one_value_each(data)
    return data.assign(y=data["y"].mask(data.index == 0, data["y"][0] + (1 if data["y"][0] < 4 else -1)))


def two_products(data):
    data = data.groupby("id").head(2)
    return data.assign(a=np.tile([-1, 1], len(data) // 2))


@pytest.mark.parametrize(
    ("formula", "options", "change", "words"),
    [
        ("y ~ a", {"nuisance": "1"}, None, "cannot be projected out.*random intercept"),
        ("y ~ a", {"structure": "2A"}, None, "not identified: it is fixed.*structure='2B'"),
        ("y ~ a", {"structure": "1C"}, None, "not identified: it is fixed.*structure='1D'"),
        ("y ~ 0 + a", {}, None, "needs its intercept.*common='1'"),
        ("word ~ a", {}, None, "'word' have no order.*ordered=True"),
        ("factor(word) ~ a", {}, None, "have no order"),
        ("word ~ a", {}, lambda d: d.astype({"word": "category"}), "have no order"),
        ("rating ~ a", {"family": "gaussian"}, None, "has ordered categories.*family='probit'"),
        ("y ~ a", {"family": "binomial"}, None, "'logit' or 'probit'"),
        ("c ~ a", {}, None, "categories, past the limit of 101"),
        ("I(0 * y) ~ a", {}, None, "has one value"),
        ("y ~ a", {}, lambda d: d.groupby("id").head(1), "more than 1 row. So the model is not identified"),
        ("y ~ a", {"random": "a"}, two_products, "more than 2 rows. So the model is not identified"),
        ("y ~ a", {}, one_value_each, "one value of 'y' throughout"),
        ("y ~ 1", {"n_segments": 1}, all_but_one_value_each, "all but determine 'y'"),
    ],
)
def test_what_the_latent_scale_cannot_carry_is_refused_with_the_reason(
    scores, formula, options, change, words
):
    with pytest.raises(InputError, match=words):
        lcrcr(formula, change(scores) if change else scores, **QUICK | options)


def test_as_many_rows_as_random_coefficients_will_do_if_the_designs_differ(scores):
    fit = lcrcr("y ~ a", scores.groupby("id").head(2), n_segments=1, family="probit")
    assert fit.estimates().loc["Sigma Intercept", "std_error"] > 0


def test_proportions_are_not_silently_taken_for_categories(scores):
    with pytest.warns(StatsWarning, match="If they are proportions"):
        lcrcr("I(y / 4) ~ a", scores, **PLAIN)


def test_figures_are_on_the_scale_of_the_categories(ordered):
    for figure in (pylcrcr.plot_fitted(ordered), pylcrcr.plot_trajectories(ordered, "a")):
        assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == WORDS
    bars = pylcrcr.plot_coefficients(ordered).axes[0].patches
    np.testing.assert_allclose([bar.get_width() for bar in bars], ordered.beta.to_numpy().ravel("F"))
    for refused in (lambda: pylcrcr.plot_residuals(ordered), lambda: ordered.moments({"a": [1], "b": [1]})):
        with pytest.raises(InputError, match="is for a normal response"):
            refused()


def test_the_command_takes_the_family_and_the_order(ordered, scores, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scores.to_csv("d.csv", index=False)
    line = "pylcrcr fit d.csv --response word --terms a,b --subject id --family probit --random 1 --starts 3"
    assert "from the lowest to the highest, with --categories" in run(line).stderr
    assert "--categories lacks 'excellent'" in run(f"{line} --categories poor,fair,good").stderr
    assert run(f"{line} --categories {','.join(WORDS)} --out out").result["loglik"] == pytest.approx(
        ordered.loglik
    )
    written = pd.read_csv("out/fitted.csv")
    np.testing.assert_allclose(written[[f"p_{word}" for word in WORDS]], ordered.fitted(), atol=1e-6)
    assert run(f"{line} --response y --common 1").result["n_params"] == ordered.n_params - 1


@pytest.mark.parametrize(
    ("structure", "random"), [("2D", ["Intercept", "pc1", "pc2"]), ("0B", ["Intercept"])]
)
def test_a_map_gives_all_segments_one_level_and_each_consumer_a_random_one(tasting, structure, random):
    options = {"components": 2, "structure": structure, "n_starts": 2}
    liking = tasting.liking[tasting.liking["consumer"].isin(tasting.liking["consumer"].unique()[:60])]
    result, normal = (prefmap(tasting.sensory, liking, family=f, **options) for f in ("logit", "gaussian"))
    assert (list(result.fit.beta.index), list(result.fit.Sigma[1].index)) == (["pc1", "pc2"], random)
    assert np.corrcoef(result.coef.to_numpy().ravel(), normal.coef.to_numpy().ravel())[0, 1] > 0.9
    assert "on the latent scale" in str(result)

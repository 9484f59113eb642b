"""What `hlme` does beside lcmm's numbers, which the validation cases check. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import pylcrcr
from pylcrcr import drop1, gridsearch, hlme, lcrcr, postprob, predictY, random, summarytable
from rcompat import InputError, StatsWarning
from validation.cases.lcrcr_hlme import LOWER, TWO, simulated

D = simulated(2)["d"]
ONE = {"fixed": "y ~ time + dose", "random": "~ time"}
SWAPPED = [0, 12, 4, 1, -1, 0.5, 3, 0.2, 0.3, 0.8]  # the larger class first


def fitted(model=TWO, **changes):
    return hlme(**{"subject": "id", "data": D, "n_starts": 5} | model | changes)


@pytest.fixture(scope="module")
def m1():
    return fitted(ONE)


@pytest.fixture(scope="module")
def m2():
    return fitted()


def test_it_is_lcrcr_with_other_defaults(m2):
    same = lcrcr("y ~ time", D, "id", 2, "1D", common="dose", n_starts=5)
    assert m2.loglik == pytest.approx(same.loglik, abs=1e-8)
    assert (m2.fit.structure, m2.fit.formula) == ("1D", "y ~ time")
    assert m2.varRE is None
    assert drop1(m2.fit)["df"].to_dict() == {"time": 2, "dose": 1}


def test_no_start_is_needed_and_the_smallest_class_is_first(m1, m2):
    assert (m2.pprob["class"] == 1).mean() < 0.5
    for start in (m1, random(m1)):
        pd.testing.assert_series_equal(fitted(B=start).best, m2.best)


def test_random_does_not_hide_the_module_of_python():
    assert "random" not in pylcrcr.__all__


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [0, 2, 1, 4, 3]])
def test_a_vector_sets_the_order_of_the_classes_in_the_fit_too(m2, order):
    start = np.array(SWAPPED)[[*order, *range(5, 10)]]
    m = fitted(B=start)
    assert m.loglik == pytest.approx(m2.loglik, abs=1e-8)
    np.testing.assert_allclose(m.best.iloc[1:3], start[1:3], atol=1.5)
    np.testing.assert_allclose(m.fit.posterior, m.pprob[["prob1", "prob2"]], atol=1e-9)
    np.testing.assert_allclose(m.fit.fitted().loc[m.pred.index], m.fitted())


def test_a_start_below_the_highest_maximum_warns_and_gridsearch_leaves_it(m1):
    best = fitted(data=simulated(3)["d"])
    with pytest.warns(StatsWarning, match=f"the search finds {best.loglik:.4f}"):
        low = fitted(data=simulated(3)["d"], B=LOWER)
    assert low.conv == 1 and low.loglik < best.loglik - 1
    assert summarytable(best, low, display=False).notes == (f"low: {low.notes[-1]}",)
    found = gridsearch(low, rep=5, maxiter=10, minit=m1)
    assert found.loglik == pytest.approx(best.loglik, abs=1e-6) and not found.notes


def test_gridsearch_has_nothing_to_add_to_enough_starts(m1, m2):
    assert gridsearch(m2, 5, 10, m1) is m2


def test_maxiter_limits_only_a_climb_from_a_vector(m2):
    with pytest.warns(StatsWarning) as caught:
        stopped = fitted(B=SWAPPED, maxiter=1)
    assert any("did not reach a maximum" in str(each.message) for each in caught)
    assert (stopped.conv, stopped.niter) == (2, 1) and np.isnan(stopped.V).all()
    with pytest.raises(InputError, match="not at a maximum"):
        predictY(stopped, D, draws=True)
    searched = fitted(maxiter=1, convG=0.1)
    assert searched.loglik == m2.loglik and "convG and maxiter may stop lcmm sooner" in searched.notes[0]


def test_signs_are_positive():
    m = fitted(nwg=True, B=[*SWAPPED[:-1], -1, -0.8])
    assert (m.coef()[["cholesky 1", "cholesky 3", "varprop class 1", "stderr"]] > 0).all()


def test_a_class_without_random_variation_is_not_the_last():
    rng = np.random.default_rng(0)
    who = np.repeat(np.arange(30), 4)
    noise = rng.normal(size=(30, 4))
    noise -= noise.mean(axis=1, keepdims=True)
    level = np.where(np.arange(30) < 10, 20 + 3 * rng.normal(size=30), 0)
    data = pd.DataFrame({"id": who, "y": level[who] + noise.ravel()})
    m = hlme("y ~ 1", "~ 1", "~ 1", "id", ng=2, nwg=True, data=data, n_starts=5)
    assert m.best["varprop class 1"] == 0
    assert m.best["varcov 1"] == pytest.approx(level[:10].var() - (noise**2).sum() / 90 / 4, rel=0.05)
    assert m.fit.segment.tolist() == m.pprob["class"].tolist() == [2] * 10 + [1] * 20
    assert "cannot be the last" in m.notes[-1]


def test_standard_errors_do_not_depend_on_the_origin_of_time():
    model = {"fixed": "y ~ time + I(time^2)", "random": "~ time"}
    near, far = fitted(model), fitted(model, data=D.assign(time=D["time"] + 2000))
    bands = [predictY(m, {"time": [t, t + 3]}, draws=True).pred for m, t in ((near, 0), (far, 2000))]
    pd.testing.assert_frame_equal(*bands, rtol=1e-6)


def test_any_labels_and_rows_without_a_subject(m2):
    named = D.assign(id=D["id"].map("s{:03}".format)).set_axis(D.index + 100)
    extra = named.head(2).assign(id=None).set_axis([0, 1])
    m = fitted(data=pd.concat([extra, named[::-1]]), var_time="time", returndata=True)
    assert m.loglik == pytest.approx(m2.loglik) and m.na_action.tolist() == [1, 2]
    assert m.pprob["id"].tolist() == sorted(set(named["id"])) and len(m.data) == len(D) + 2
    pd.testing.assert_frame_equal(
        m.pred[["id", "time"]].sort_index(), named[["id", "time"]], check_dtype=False
    )
    assert "Number of observations deleted: 2" in str(m)


def test_predictY_keeps_the_basis_of_the_fit():
    m = fitted({"fixed": "y ~ poly(time, 2) + ns(dose, 2)"})
    predicted = predictY(m, D.head(5))
    np.testing.assert_allclose(predicted.pred["Ypred"], m.pred["pred_m"].head(5))
    assert "lcmm works them out afresh" in predicted.notes[0]


def test_predictY_keeps_the_contrasts_of_an_ordered_factor():
    m = fitted({"fixed": "y ~ time + stage"})
    predicted = predictY(m, D.assign(stage=D.stage.astype(str)))
    np.testing.assert_allclose(predicted.pred["Ypred"], m.pred["pred_m"].sort_index())


@pytest.mark.parametrize("marg", [True, False])
def test_predictY_names_the_argument_as_hlme_does(marg):
    with pytest.raises(InputError, match=r"^fixed: .*never saw: 9"):
        predictY(fitted({"fixed": "y ~ factor(site)"}), D.assign(site=9), marg=marg)


def test_predictY_of_subjects_under_another_name(m2):
    predicted = predictY(m2, D.rename(columns={"id": "who"}), marg=False, subject="who")
    expected = m2.pred[["id", "pred_ss", "pred_ss1", "pred_ss2"]].rename(columns={"id": "who"})
    pd.testing.assert_frame_equal(predicted.pred, expected)


def test_predictions_merge_by_a_subject_that_was_the_index():
    m = fitted(ONE, data=D.set_index("id"))
    other = predictY(m, D.set_index("id").rename_axis("who"), marg=False, subject="who")
    assert len(m.pred.merge(m.pprob, on="id")) == other.pred.groupby("who").size().sum() == len(D)


def test_tidy_pairs_each_number_with_its_labels(m2):
    predicted = predictY(m2, D[3:6], draws=True)
    row = predicted.tidy().set_index(["row", "segment"]).loc[4, 2]
    assert row.tolist() == predicted.pred.loc[4].iloc[1::2].tolist()
    row = m2.tidy().set_index("term").loc["dose"]
    assert row["std_error"] ** 2 == pytest.approx(m2.vcov().loc["dose", "dose"])
    assert row["pvalue"] == m2.summary().fixed.loc["dose", "p-value"]


def test_summarytable_names_its_rows_and_prints(m1, m2, capsys):
    table = summarytable(m2, fitted(ONE), first=m1, which=["%class", "BIC"])
    assert table["BIC"].to_dict() == {"m2": m2.BIC, "model 2": m1.BIC, "first": m1.BIC}
    assert capsys.readouterr().out.split()[:4] == ["BIC", "%class1", "%class2", "m2"]
    assert postprob(m2)[1].loc["%"].tolist() == table.table.iloc[0, 1:].round(2).tolist()


def test_summarytable_notes_the_fits_that_are_in_doubt(m2, monkeypatch, capsys):
    at = fitted(B=SWAPPED, maxiter=0)
    with pytest.warns(StatsWarning):
        stopped = fitted(B=SWAPPED, maxiter=1)
    monkeypatch.setattr("pylcrcr._methods.fit.flags.DOUBTFUL", -1)
    notes = summarytable(m2, at, stopped, doubted=fitted()).notes
    topics = {tuple(note.split(": ")[:2]) for note in notes}
    assert topics >= {("stopped", "Not converged"), ("doubted", "Search in doubt")}
    assert {name for name, _ in topics} == {"at", "stopped", "doubted"}
    assert "\ndoubted: Search in doubt: " in capsys.readouterr().out


def test_summarytable_notes_fits_of_other_rows(m1):
    assert not summarytable(m1, fitted(ONE, data=D[::-1])).notes
    fewer = fitted(ONE, data=D.assign(dose=D.dose.mask(D.index == 0)))
    (note,) = summarytable(m1, fewer).notes
    assert f"(m1 has {len(D)}, fewer has {len(D) - 1})" in note


def test_classmb_keeps_its_intercept():
    with pytest.warns(StatsWarning, match="keeps its intercept"):
        assert fitted(classmb="~ -1 + age").best.index[:2].tolist() == ["intercept class1", "age class1"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cor": "AR(time)"}, "^cor is not supported"),
        ({"prior": "site"}, "^prior is not supported"),
        ({"pprior": ["a", "b"]}, "^pprior is not supported"),
        ({"posfix": [3]}, "^posfix is not supported"),
        ({"partialH": True}, "^partialH is not supported"),
        ({"classmb": "~ -1"}, "every class a probability of 1"),
        ({"classmb": "~ time"}, "^classmb: 'time' varies within subject"),
        ({"nwg": True, "random": "~ -1"}, "this model has none"),
        ({"mixture": None}, "ng=2 needs mixture"),
        ({"mixture": "~ -1"}, "mixture has no terms"),
        ({"fixed": "y ~ arm", "mixture": "~ -1 + arm"}, "'arma', which fixed lacks. The two code a factor"),
        ({"fixed": "y ~ arm * time", "mixture": "~ time:arm"}, "The two code a factor differently"),
        ({"mixture": "~ age"}, "mixture has 'age', which fixed lacks. Add its terms"),
        ({"fixed": "y ~ -1 + time"}, "Start mixture with '~ -1"),
        ({"fixed": "y ~ time + I(2 * time)"}, "^fixed: .* collinear"),
        ({"ng": 1}, "mixture needs several classes"),
        ({"subject": None}, "needs data, and subject"),
        ({"B": [1, 2]}, "10 numbers: 1 class-membership, 5 fixed-effect, 3 variance"),
        ({"B": [*SWAPPED[:6], 1, 3, 1, 1]}, "Numbers 7 to 9 of B are no covariance matrix"),
        ({"B": [*SWAPPED[:-1], 0]}, "cannot be 0"),
        ({"B": "m1"}, "B must be a vector of numbers"),
        ({"maxiter": 0}, "must then be a vector"),
        ({"subset": [1, 2, 3]}, "subset must hold True or False"),
        ({"subset": (D["site"] > 1)[::-1]}, "another index"),
        ({"na_action": 2, "data": D.assign(y=D["y"].mask(D.index == 5))}, "1 incomplete row: 5"),
        ({"na_action": "na.omit"}, "na_action must be 1"),
        ({"subject": "class"}, "a column 'class' of its own"),
        ({"var_time": "id"}, "are both 'id'"),
        ({"var_time": "tiem"}, "var_time: there is no column 'tiem'"),
    ],
)
def test_what_hlme_refuses(changes, message):
    with pytest.raises(InputError, match=message):
        fitted(**changes)


def test_what_the_other_functions_refuse(m1, m2):
    for call, message in [
        (lambda: fitted(B=m2), "give its .best as B"),
        (lambda: postprob(m1), "at least two classes"),
        (lambda: postprob(m2, 70), "threshold must lie between"),
        (lambda: summarytable([m1, m2]), r"summarytable\(\*fits\)"),
        (lambda: summarytable(m1, which="ICl"), "Did you mean 'ICL'"),
        (lambda: predictY(m2, {"time": [1]}), "no column 'dose'"),
        (lambda: predictY(m2, D.drop(columns="y"), marg=False), "no column 'y'"),
        (lambda: predictY(m2, D, marg=False, draws=True), "no confidence bands"),
        (lambda: drop1(m2), "Pass its .fit"),
    ]:
        with pytest.raises(InputError, match=message):
            call()

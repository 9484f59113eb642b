"""Choosing penalties, held-out correlations, selection frequencies and the estimator."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from sklearn.model_selection import KFold, cross_val_score
from sklearn.utils.estimator_checks import check_estimator

from pycca import pma
from pycca._cli import main
from pycca.sklearn import RidgeCCA, SparseCCA
from rcompat import StatsWarning
from validation.cases.cca_data import table

LOOSE = {"penaltyx": 0.7, "penaltyz": 0.8, "niter": 200}


def test_pvalue_does_not_depend_on_a_start_from_the_data_or_on_the_workers(simulate):
    X, Y = simulate(20, 3000, 10)[0], simulate(20, 30, 10, seed=5)[1]
    plain = pma.CCA_permute(X, Y, nperms=39, n_jobs=1)
    other = pma.CCA_permute(X, Y, nperms=39, n_jobs=2, v=np.arange(10))
    assert plain.pvalue == other.pvalue > 0.05
    assert plain.corperms.equals(pma.CCA_permute(X, Y, nperms=39, n_jobs=2).corperms)
    assert not plain.corperms.equals(pma.CCA_permute(X, Y, nperms=39, random_state=1).corperms)


def test_a_set_against_itself_is_significant(sets):
    search = pma.CCA_permute(sets[0], sets[0], nperms=19)
    assert search.pvalue == 0.05 and search.cors[1] > 1 - 1e-12


def test_a_few_penalties_of_x_warn_of_the_defaults_that_they_get(sets):
    with pytest.warns(StatsWarning, match="first 2 default penaltyzs, from 0.1 to 0.167"):
        assert pma.CCA_permute(*sets, penaltyxs=[0.5, 0.9]).tidy().lambda2.round(3).tolist() == [0.1, 0.167]


def test_held_out_correlations_are_scikit_learns_of_the_estimator(sets):
    folds = KFold(4, shuffle=True, random_state=0)
    found = pma.cross_validate(*sets, [0.5, 0.7], 0.8, K=2, folds=folds, niter=200)
    expected = cross_val_score(SparseCCA(**LOOSE), *sets, cv=folds)
    assert_allclose(found.by_fold.loc[(2, 1), :], expected)
    assert_allclose([found.cors.loc[2, 1], found.se.loc[2, 1]], [expected.mean(), expected.std(ddof=1) / 2])
    assert found.bestpenaltyx == found.penaltyxs[found.cors[1].idxmax()]


def test_on_noise_only_the_training_rows_correlate_and_no_variable_is_stable():
    x, z = np.random.default_rng(0).normal(size=(2, 60, 150))
    found = pma.cross_validate(x, z, 0.2, 0.2)
    assert found.training.loc[1, 1] > 0.7 and abs(found.cors.loc[1, 1]) < 0.3
    assert pma.selection_frequency(x, z, 0.2, 0.2, n_resamples=40).u[1].max() < 0.5


def test_selections_are_counted_by_component_even_when_components_swap():
    rng = np.random.default_rng(0)
    latent = np.repeat(rng.normal(size=(80, 2)), 4, axis=1)
    x, z = (np.hstack([2 * latent, np.zeros((80, 12))]) + rng.normal(size=(80, 20)) for _ in "xz")
    options = {"penaltyx": 0.42, "penaltyz": 0.42, "K": 2}
    found = pma.selection_frequency(x, z, **options, n_resamples=30)
    selected = pma.CCA(x, z, **options, niter=200).u.abs() > 0.1
    assert found.u[selected].min().min() > 0.8 and found.u[~selected].max().max() < 0.3
    assert found.u_any.loc[1:8].min() > 0.8 and found.n_rows == 40


@pytest.mark.filterwarnings("ignore::rcompat.StatsWarning")
def test_the_estimator_passes_scikit_learns_checks(sets):
    outcomes = check_estimator(SparseCCA(penaltyx=0.8, penaltyz=0.8), on_skip=None)
    assert {o["check_name"] for o in outcomes if o["status"] != "passed"} <= {"check_array_api_input"}
    model, fit = SparseCCA(2, upos=True, **LOOSE).fit(*sets), pma.CCA(*sets, K=2, upos=True, **LOOSE)
    assert_allclose(model.x_weights_, fit.u)
    assert_allclose(model.transform(sets[0]), fit.scores.xscores)


def test_a_choice_among_fits_without_weights_warns_with_a_remedy_that_works(tmp_path):
    cars = table("mtcars")
    x, z = cars[["mpg", "qsec"]], cars[["cyl", "disp", "hp", "drat", "wt", "vs", "am"]]
    positive = {"upos": True, "vpos": True}
    with pytest.warns(StatsWarning, match=r"At 10 of 10 pairs.*n_starts=20"):
        pma.CCA_permute(x, z, **positive)
    with pytest.warns(StatsWarning, match=r"No weights were found in 5 of 5 fits.*n_starts=20"):
        pma.cross_validate(x, z, 0.9, 0.7, **positive)
    v = pma.CCA(x, z, penaltyx=0.9, penaltyz=0.7, niter=200, **positive, n_starts=20).v
    assert pma.CCA_permute(x, z, v=v, **positive).cors.min() > 0.5
    pd.concat([x, z], axis=1).to_csv(tmp_path / "cars.csv")
    words = ["sparse", str(tmp_path / "cars.csv"), "--x", "mpg,qsec", "--positive", "--permutations", "9"]
    assert "Give --starts 20" in CliRunner().invoke(main, words).stdout
    assert "no weight" not in CliRunner().invoke(main, [*words, "--starts", "20"]).output.lower()


def test_the_estimator_takes_a_column_that_is_constant_in_a_fold(sets):
    X, folds = sets[0].assign(rare=np.arange(40) == 0), KFold(4)
    expected = pma.cross_validate(X, sets[1], 0.7, 0.8, folds=folds, niter=200).by_fold.to_numpy()[0]
    assert_allclose(cross_val_score(SparseCCA(**LOOSE), X, sets[1], cv=folds, error_score="raise"), expected)


@pytest.mark.parametrize("model", [SparseCCA(**LOOSE), RidgeCCA()])
def test_an_estimator_warns_of_rows_whose_labels_disagree(sets, model):
    with pytest.warns(StatsWarning, match=r"paired by position.*y.loc\[X.index\]"):
        model.fit(sets[0], sets[1].iloc[::-1])
    with pytest.warns(StatsWarning, match="paired by position"):
        model.score(sets[0], sets[1].iloc[::-1])


def test_permutations_do_not_depend_on_how_they_are_cut_into_tasks(sets, monkeypatch):
    def run():
        return pma.CCA_permute(*sets, upos=True), pma.MultiCCA_permute([*sets, sets[0] ** 2], nperms=25)

    whole = run()
    monkeypatch.setattr("pycca._core.sparse.permutation._NUMBERS_IN_A_TASK", 3000)
    monkeypatch.setattr("pycca._core.sparse.permutation._TASKS_AT_ONCE", 4)
    for expected, found in zip(whole, run(), strict=True):
        assert_allclose(found.corperms, expected.corperms, atol=1e-6)
        assert found.pvalue == expected.pvalue

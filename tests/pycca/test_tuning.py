"""The batched cross-validation against one plain fit per fold, and against R's surface."""

import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GroupKFold, KFold, LeaveOneOut

import pycca
from pycca._core import ridge
from rcompat import InputError, StatsWarning
from validation.cases.cca_data import FOLDER
from validation.recorded import recorded_answer
from validation.runner import find_cases


def plain_score(X, Y, penalties, splits=None, invariant=True, scale=False):
    """The definitions, with a call of rcc for each fold."""
    X, Y = np.asarray(X), np.asarray(Y)
    full = pycca.rcc(X, Y, *penalties, scale=scale).scores.yscores[1]
    held_out = []
    for train, test in splits or LeaveOneOut().split(X):
        fit = pycca.rcc(X[train], Y[train], *penalties, scale=scale)
        if invariant:
            u, v = (scores[1].to_numpy() for scores in fit.transform(X, Y))
            held_out.append(np.column_stack([u, v])[test] * np.sign(np.corrcoef(v, full)[0, 1]))
        else:
            held_out.append(np.column_stack([X[test] @ fit.xcoef[1], Y[test] @ fit.ycoef[1]]))
    return np.corrcoef(np.vstack(held_out).T)[0, 1]


def surface(X, Y, grid1, grid2, **options):
    return pycca.estim_regul(X, Y, grid1, grid2, plt=False, **options)


@pytest.mark.parametrize("shape", [(20, 5, 3), (20, 3, 9), (20, 4, 4), (14, 30, 5), (15, 1, 2)])
@pytest.mark.parametrize(("score", "scale"), [("r", False), ("invariant", False), ("invariant", True)])
def test_leave_one_out_equals_refitting(simulate, shape, score, scale):
    X, Y = simulate(*shape)
    grid1, grid2 = [0.2, 3], [0.1, 5]
    expected = [[plain_score(X, Y, (a, b), None, score != "r", scale) for b in grid2] for a in grid1]
    assert_allclose(surface(X, Y, grid1, grid2, score=score, scale=scale).mat, expected, atol=1e-10)


def test_downdating_keeps_its_digits_when_one_row_holds_all_the_variance(simulate):
    X, Y = simulate(25)
    X.iloc[4, 2] = 1e7
    assert_allclose(
        pycca.loo(X, Y, 0.1, 0.1, score="invariant", scale=True), plain_score(X, Y, (0.1, 0.1), scale=True)
    )


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize("p", [4, 50])
def test_folds_and_groups_equal_refitting(simulate, scale, p):
    X, Y = simulate(30, p)
    groups = np.arange(30) // 5
    for options, splits in (
        ({"folds": KFold(4)}, KFold(4).split(X)),
        ({"folds": list(KFold(3).split(X))}, KFold(3).split(X)),
        ({"folds": GroupKFold(3), "groups": groups}, GroupKFold(3).split(X, groups=groups)),
        ({"groups": [f"cage {g}" for g in groups]}, KFold(6).split(X)),
        ({"folds": 30}, LeaveOneOut().split(X)),
    ):
        found = surface(X, Y, 0.5, 0.2, scale=scale, **options)
        assert found.score == "invariant"
        assert_allclose(found.CVscore, plain_score(X, Y, (0.5, 0.2), list(splits), scale=scale))


def test_a_number_of_folds_is_reproducible_and_seeded(sets):
    a, b, c = (surface(*sets, 1, 1, folds=4, random_state=seed).CVscore for seed in (0, 0, 1))
    assert a == b != c


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "2 or more"),
        ({"folds": 41}, "more than the 40 rows"),
        ({"folds": "five"}, "must be a number"),
        ({"folds": [([0, 1, 2], [2])]}, "also holds out"),
        ({"groups": [1, 2]}, "40 rows and groups has 2"),
        ({"groups": [1] * 40}, "single label"),
        ({"folds": GroupKFold(3)}, "groups"),
        ({"folds": KFold(50)}, "n_splits=50"),
        ({"score": "invarient"}, "Did you mean 'invariant'"),
    ],
)
def test_bad_options(sets, options, message):
    with pytest.raises(InputError, match=message):
        surface(*sets, 1, 1, **options)


@pytest.mark.parametrize("seed", range(4))
def test_invariant_score_ignores_column_order_shifts_and_row_order(mice, seed):
    rng = np.random.default_rng(seed)
    X, Y = (
        b.sample(frac=1, axis=1, random_state=seed) + rng.normal(size=b.shape[1])
        for b in (mice.gene, mice.lipid)
    )
    rows = rng.permutation(40)
    assert_allclose(
        pycca.loo(X.iloc[rows], Y.iloc[rows], 0.008096, 0.064, score="invariant"), 0.9217948865, atol=1e-9
    )


def test_the_papers_grid_matches_the_surface_of_r(mice, shared_surfaces):
    found = surface(mice.gene, mice.lipid, np.linspace(0.0001, 0.2, 51), np.linspace(0, 0.2, 51))
    assert_allclose(
        [found.lambda1, found.lambda2, found.CVscore], [0.008096, 0.064, 0.885292327811], atol=1e-10
    )
    in_r = pd.read_csv(FOLDER / "nutrimouse_cv_51x51_r.csv", header=None).to_numpy()
    # Only with the smallest lambda1 does R disagree with itself. Its own rule has marked the cells there.
    (first_row,) = (case for case in find_cases()[0] if case.name.endswith("mice_paper_first_row"))
    is_unstable = np.zeros(in_r.shape, dtype=bool)
    is_unstable[:1] = recorded_answer(first_row).unstable["mat"]
    assert_allclose(found.mat.to_numpy()[~is_unstable], in_r[~is_unstable], rtol=0, atol=1e-8)


def test_notes_name_the_edge_and_the_invariant_choice(mice, capsys):
    found = pycca.estim_regul(mice.gene, mice.lipid, plt=False)
    assert (found.lambda1, found.lambda2) == pytest.approx((0.25075, 0.25075))
    note = "The invariant score would choose lambda1 = 0.001, lambda2 = 0.001 (score 0.9577416)."
    assert found.notes == (note,) and note in repr(found)
    printed = capsys.readouterr()
    assert len(printed.out.splitlines()) == 3 and note in printed.err
    (edge,) = pycca.estim_regul(mice.gene, mice.lipid, plt=False, score="invariant").notes
    assert "edge of the grid (smallest lambda1 and smallest lambda2)" in edge


@pytest.mark.parametrize("score", ["r", "invariant"])
def test_cells_that_cannot_be_fitted_are_nan_with_one_warning(simulate, score):
    X, Y = simulate(15, 20, 3)
    Y["twin"] = Y.y0
    with pytest.warns(StatsWarning, match="5 of 9 grid cells") as caught:
        mat = surface(X, Y, [0, 1, 2], [0, 1, 2], score=score).mat.to_numpy()
    assert len(caught) == 1
    assert np.isnan(mat[0]).all() and np.isnan(mat[:, 0]).all()
    assert_allclose(mat[1:, 1:], surface(X, Y, [1, 2], [1, 2], score=score).mat)


def test_held_out_rows_with_gaps_are_counted(sets):
    X, Y = sets
    X.iloc[[2, 5], 0] = np.nan
    assert "2 of 40 held-out rows have missing values" in repr(surface(X, Y, 1, 1))


def test_data_frames_score_as_matrices_do(mice):
    assert pycca.loo(mice.gene, mice.lipid, 0.008096, 0.064) == pytest.approx(0.885292327811, abs=1e-10)


def test_the_answer_does_not_depend_on_n_jobs(mice, pools):
    grid = np.linspace(0.01, 0.2, 9)
    one, two = (surface(mice.gene, mice.lipid, grid, grid, n_jobs=n).mat for n in (1, 2))
    assert_array_equal(one, two)
    assert pools == [2]


def test_search_beats_a_fine_grid_and_follows_the_units(simulate):
    X, Y = simulate(30, 40, 8)
    best = pycca.tune(X, Y)
    fine = np.geomspace(1e-3, 1e3, 25)
    assert best.CVscore > surface(X, Y, fine, fine, score="invariant").CVscore - 1e-3
    assert best.CVscore == pytest.approx(pycca.loo(X, Y, best.lambda1, best.lambda2, score="invariant"))
    rescaled = pycca.tune(X * 1e3, Y / 1e2)
    assert_allclose([rescaled.lambda1 / 1e6, rescaled.lambda2 * 1e4], [best.lambda1, best.lambda2])


@pytest.mark.parametrize("scale", [False, True])
def test_row_space_scores_equal_the_ordinary_ones(simulate, monkeypatch, scale):
    X, Y = simulate(16, 60, 4)
    expected = surface(X, Y, [0.1, 4], [0.3, 2], score="invariant", scale=scale).mat
    monkeypatch.setattr(ridge, "WIDE_COLUMNS", 20)
    with pytest.warns(StatsWarning, match="this is the invariant score"):
        found = surface(X, Y, [0.1, 4], [0.3, 2], scale=scale)
    assert found.score == "invariant"
    assert_allclose(found.mat, expected, atol=1e-10)


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_shows_a_bar_unless_told_not_to(sets, monkeypatch, capsys, progress):
    monkeypatch.setattr("rcompat._base.progress._PROGRESS_AFTER_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    surface(*sets, 1, 1, progress=progress)
    assert ("Cross-validation" in capsys.readouterr().err) == progress

"""What pycca.pma adds to R's fields, and where it differs. The validation cases cover the mirror."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose
from sklearn.model_selection import KFold, cross_val_score
from sklearn.utils.estimator_checks import check_estimator

from pycca import pma
from pycca._cli import main
from pycca.sklearn import SparseCCA
from rcompat import StatsWarning, assert_matches_r, compare, write_rds
from validation.cases.cca_sparse import CASES
from validation.recorded import path_of

LOOSE = {"penaltyx": 0.7, "penaltyz": 0.8, "niter": 200}


def test_more_starts_escape_the_local_optimum_of_nutrimouse(mice):
    single, many = pma.CCA(mice.gene, mice.lipid, K=2), pma.CCA(mice.gene, mice.lipid, K=2, n_starts=20)
    assert "local optimum" in single.notes[0]
    assert_allclose(single.d, [104.18839, 115.44774], rtol=1e-7)
    assert_allclose(many.d, [115.44774, 104.18839], rtol=1e-6)
    assert_allclose([many.starts.loc[1, 1], many.starts[1].max()], single.d, rtol=1e-6)
    assert "beat R's start on components 1" in many.notes[-1]


def test_rs_answer_stands_unless_a_start_is_clearly_better(sets):
    single, many = pma.CCA(*sets, **LOOSE), pma.CCA(*sets, **LOOSE, n_starts=30)
    assert many.u.equals(single.u) and "None beat" in many.notes[-1]


def test_more_starts_help_three_sets_too(mice):
    xlist = [mice.gene.iloc[:, :60], mice.gene.iloc[:, 60:], mice.lipid]
    assert "None beat" in pma.MultiCCA(xlist, n_starts=20).notes[-1]  # though some stop 0.001% higher
    fit = pma.MultiCCA(xlist, 3, n_starts=20)
    variates = np.hstack(fit.transform(xlist))
    assert_allclose(np.triu(variates.T @ variates, 1).sum(), fit.starts[1].max())
    assert fit.starts[1].max() > 1.05 * fit.starts.loc[1, 1]


def test_an_unconverged_fit_says_so(mice):
    with pytest.warns(StatsWarning, match="Not converged in 2 iterations"):
        fit = pma.CCA(mice.gene, mice.lipid, penaltyz=0.6, niter=2)
    assert not fit.converged[1] and fit.iterations[1] == 2 and "Not converged" in str(fit)
    fit = pma.CCA(mice.gene, mice.lipid, penaltyz=0.6, niter=99)
    assert fit.converged[1] and 2 < fit.iterations[1] < 99 and not fit.notes


def test_tol_goes_on_where_multicca_stops_early(mice):
    early = pma.MultiCCA([mice.gene, mice.lipid])
    settled = pma.MultiCCA([mice.gene, mice.lipid], tol=1e-6, niter=200)
    assert not early.converged[1] and "tol=1e-6" in early.notes[0]
    assert settled.converged[1] and not settled.notes and settled.iterations[1] > early.iterations[1]


def test_a_bound_under_one_is_not_silent(sets):
    with pytest.warns(StatsWarning, match=r"penaltyz=0.3 makes the L1 bound of z 0.52.*above 0.577"):
        assert np.count_nonzero(pma.CCA(*sets, penaltyx=0.8).v) == 1
    assert np.count_nonzero(pma.CCA(*sets, penaltyx=0.8, penaltyz=0.58).v) == 2


def test_constraints_that_leave_no_weight_are_not_silent(sets):
    x = sets[0].x0.to_numpy()[:, None] + 0.01 * sets[0].to_numpy()
    with pytest.warns(StatsWarning, match="No weights were found"):
        fit = pma.CCA(x[:, :2], x[:, 2:], upos=True, vneg=True, penaltyx=0.8, penaltyz=0.8)
    assert fit.cors[1] == 0 and not fit.similarity().to_numpy().any()


def test_unscaled_data_warn_of_their_means_and_are_exact_in_small_units(sets):
    with pytest.warns(StatsWarning, match="Subtract the column means"):
        pma.CCA(sets[0] + 9, sets[1] + 9, standardize=False, **LOOSE)
    x, z = (frame - frame.mean() for frame in sets)
    tiny = pma.CCA(x * 1e-6, z * 1e-6, standardize=False, **LOOSE)
    assert_allclose(tiny.u, pma.CCA(x, z, standardize=False, **LOOSE).u, atol=1e-6)
    assert "may differ from R's" in tiny.notes[-1]


def test_narrow_sets_get_an_answer_where_r_stops(sets):
    X, Y = sets
    fit = pma.CCA(X, Y.y0, penaltyx=1)
    assert_allclose(fit.u[1] * fit.v.iloc[0, 0], X.corrwith(Y.y0) / np.linalg.norm(X.corrwith(Y.y0)))
    assert_allclose(pma.MultiCCA([X, Y]).penalty, np.sqrt([5, 3]))


def test_transform_scales_new_rows_as_the_fit_did(sets):
    X, Y = sets
    fit = pma.CCA(X[:30], Y[:30], K=2, **LOOSE)
    expected = (X[30:] - X[:30].mean()) / X[:30].std() @ fit.u
    assert_allclose(fit.transform(X.iloc[30:, ::-1]), expected)
    u, v = fit.transform(X[:30], Y[:30])
    assert_allclose(u.corrwith(v), fit.cors)
    assert_allclose(v, fit.scores.yscores)


def test_named_sets_stay_named(sets):
    named = dict(zip(["rna", "lipid"], sets, strict=True))
    search = pma.MultiCCA_permute(named, [[1.2, 2], [1.1, 1.5]])
    fit = pma.MultiCCA(named, search.bestpenalties[::-1], ws=dict(reversed(search.ws_init.items())))
    plain = pma.MultiCCA(list(sets), search.bestpenalties.to_numpy())
    assert fit.ws["lipid"].equals(plain.ws[1]) and fit.transform(named)["rna"].shape == (40, 1)
    assert set(fit.tidy().label) == {"rna", "lipid"}
    assert search.nonzero.loc["rna", 2] > 2 and not search.numnonzeros.any()


def test_a_start_is_matched_by_name_and_is_not_dropped_silently(sets):
    v = pd.Series([3.0, 1, -2], ["y2", "y0", "y1"])
    assert pma.CCA(*sets, v=v, **LOOSE).v_init[1].tolist() == [1, -2, 3]
    assert "was not used" in pma.CCA(*sets, v=v, K=2, **LOOSE).notes[0]


def test_the_similarity_of_correlated_components_is_a_projection(mice):
    fit = pma.CCA(mice.gene, mice.lipid, K=3)
    basis = np.linalg.qr(fit.scores.xscores + fit.scores.yscores)[0]
    x, y = ((frame - frame.mean()) / frame.std() / 39**0.5 for frame in (mice.gene, mice.lipid))
    assert_allclose(fit.similarity([1, 2, 3]), x.T @ basis @ basis.T @ y.to_numpy(), atol=1e-12)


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


def test_the_comparer_allows_what_r_itself_varies_in_and_no_more(sets, tmp_path):
    fit = pma.CCA(*sets, K=2, **LOOSE)

    def verdict(**changes):
        in_r = fit._as_r().value
        write_rds(in_r | {key: change(in_r[key]) for key, change in changes.items()}, tmp_path / "r.rds")
        return set(compare(fit, tmp_path / "r.rds").verdict) - {"match"}

    write_rds(fit, tmp_path / "r.rds")
    assert_matches_r(fit, tmp_path / "r.rds")
    write_rds(pma.CCA(sets[0].to_numpy(), sets[1], K=2, **LOOSE), tmp_path / "r.rds")
    assert compare(fit, tmp_path / "r.rds").verdict["xnames"] == "skipped"
    assert verdict(u=lambda u: u * [1, -1], v=lambda v: v * [1, -1]) == {"flipped"}
    assert verdict(**{"v.init": np.negative}) == {"flipped"}
    assert "differs" in verdict(u=lambda u: u * [1, -1])
    assert verdict(u=lambda u: u + 1e-6) == {"rough"} and verdict(u=lambda u: u + 1e-3) == {"differs"}


def test_the_weights_plot_shows_the_largest_under_their_own_names(mice):
    fit = pma.CCA(mice.gene, mice.lipid, znames=[f"${j}$" for j in range(21)])
    left, right = pma.plt_weights(fit, most=5).axes
    largest = fit.u[1].abs().nlargest(5).index
    assert [label.get_text() for label in left.get_yticklabels()] == list(largest)
    assert_allclose([bar.get_width() for bar in left.patches], fit.u[1][largest])
    assert "16 of 120" in left.get_title() and "5 largest" in left.get_title()
    assert right.get_yticklabels()[0].get_text() == r"\$2\$"
    assert len(pma.plt_weights(pma.MultiCCA([mice.gene, mice.lipid, mice.gene**2])).axes) == 3


def test_the_plot_of_penalties_shows_the_results_numbers(sets):
    search = pma.CCA_permute(*sets, penaltyxs=0.6, penaltyzs=[0.9, 0.6, 0.7], nperms=4)
    top, bottom = pma.plot(search).axes
    assert_allclose(bottom.lines[0].get_xydata(), np.c_[[0.6, 0.7, 0.9], search.zstats[[2, 3, 1]]])
    assert_allclose(top.collections[0].get_offsets()[:3], np.c_[search.penaltyzs, search.corperms[1]])
    many = pma.MultiCCA_permute(list(sets), nperms=3)
    assert_allclose(pma.plot(many).axes[0].collections[0].get_offsets()[:10, 1], many.corperms.loc[1])
    held_out = pma.cross_validate(*sets, [0.5, 0.8], 0.7)
    assert_allclose(pma.plot(held_out).axes[0].lines[1].get_ydata(), held_out.cors[1])


def test_the_command_chooses_fits_and_writes(mice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mice.gene.to_csv("X.csv", index=False), mice.lipid.to_csv("Y.csv", index=False)
    line = "sparse X.csv Y.csv --permutations 25 --r-seed 1 --components 2 --resamples 5 --out out"
    done = CliRunner().invoke(main, line.split())
    assert done.exit_code == 0 and "Best L1 bound for x:  0.3" in done.stdout and "PMDCI" in done.stdout
    assert_allclose(pd.read_csv("out/u.csv", index_col=0), pma.CCA(mice.gene, mice.lipid, K=2).u, atol=1e-6)
    assert set(json.loads((tmp_path / "out/result.json").read_text())) > {"fit", "permutation", "held_out"}
    assert {path.stem for path in tmp_path.glob("out/*.png")} == {"penalties", "weights", "units"}
    done = CliRunner().invoke(main, ["sparse", "X.csv", "Y.csv", "--components", "22"])
    assert done.exit_code and "--components 22 is too many: Y has 21 columns" in done.output


@pytest.mark.parametrize(
    ("name", "draw"),
    [
        ("cca_mice", pma.plt_weights),
        ("multi_permute_mice", pma.plot),
        ("permute_mice_pairs", pma.plot),
        ("permute_mice_one_pair", pma.plot),
        ("permute_mice_few_for_x", pma.plot),
        ("multi_four_sets_unscaled", pma.plt_weights),
    ],
)
@pytest.mark.filterwarnings("ignore::rcompat.StatsWarning")
def test_a_file_that_r_saved_is_drawn_as_our_result_is(name, draw):
    def content(figure):
        shapes = [[bar.get_width() for bar in ax.patches] for ax in figure.axes]
        shapes += [line.get_xydata() for ax in figure.axes for line in ax.lines]
        shapes += [cloud.get_offsets() for ax in figure.axes for cloud in ax.collections]
        texts = [(ax.get_xlabel(), ax.get_title(), str(ax.get_yticklabels())) for ax in figure.axes]
        return np.concatenate([np.ravel(shape) for shape in shapes]), texts

    (case,) = (case for case in CASES if case.name == f"pycca/pma_{name}")
    saved, ours = content(draw(path_of(case))), content(draw(case.python(**case.data())))
    assert_allclose(saved[0], ours[0], atol=1e-8)
    assert saved[1] == ours[1]

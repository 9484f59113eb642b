"""The plots of sparse CCA, its command, and its results beside R's saved ones."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import pycca
from pycca import pma
from pycca._cli import main
from rcompat import InputError, assert_matches_r, compare, write_rds
from validation.cases.cca_sparse import CASES
from validation.recorded import path_of

LOOSE = {"penaltyx": 0.7, "penaltyz": 0.8, "niter": 200}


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


def test_a_saved_fit_has_no_scores_to_draw():
    (case,) = (case for case in CASES if case.name == "pycca/pma_cca_mice")
    with pytest.raises(InputError, match=r"keeps no scores.*plt_weights"):
        pycca.cim(path_of(case))

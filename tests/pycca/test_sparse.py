"""What pycca.pma adds to R's fields, and where it differs. The validation cases cover the mirror."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pycca import pma
from rcompat import StatsWarning, assert_matches_r, write_rds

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


def test_a_component_past_the_rank_is_zero_and_not_noise(sets, tmp_path):
    dummies = pd.get_dummies(np.arange(40) % 3)
    with pytest.warns(StatsWarning, match="Nothing is left to fit for component 3"):
        fit = pma.CCA(sets[0], dummies, penaltyx=1, penaltyz=1, K=3)
    assert fit.cors[2] > 0.01 and fit.cors[3] == 0 and not fit.u[3].any() and fit.converged.all()
    in_r = fit._as_r().value
    write_rds(in_r | {key: in_r[key] + [0, 0, 0.3] for key in ("u", "cors", "v.init")}, tmp_path / "r.rds")
    with pytest.warns(StatsWarning, match="up to the rank"):
        assert_matches_r(fit, tmp_path / "r.rds")

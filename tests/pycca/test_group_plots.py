"""Units in groups, pairs of variates, and the plots' other spaces."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import pycca
from pycca._core.ellipses import as_counts, normal_ellipse
from rcompat import InputError


@pytest.fixture
def res(sets):
    return pycca.cc(*sets)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@given(st.integers(0, 999), st.integers(4, 30), st.floats(0.1, 0.999), st.booleans())
def test_an_ellipse_lies_at_one_mahalanobis_distance(seed, n, level, whole):
    rng = np.random.default_rng(seed)
    points, weights = rng.normal(size=(n, 2)) @ rng.normal(size=(2, 2)) + 5, rng.uniform(1, 4, n)
    weights = weights.round() if whole else weights
    cov = np.cov(points.T, **{"fweights" if whole else "aweights": weights})
    outline = normal_ellipse(points, as_counts(weights), level) - np.average(points, 0, weights)
    assert_allclose((outline @ np.linalg.inv(cov) * outline).sum(axis=1), stats.chi2.ppf(level, 2))


def test_missing_and_tiny_groups_are_drawn_and_get_no_ellipse(res):
    groups = pd.Series(["_one", *[r"$\two{$"] * 2, *[None] * 4, *["rest"] * 33], name="kind")
    ax = pycca.plt_indiv(res, 1, 2, False, groups=groups).axes[0]
    ax.figure.draw_without_rendering()
    assert legend(ax) == [r"\$\two{\$", "_one", "rest", "no group (4)"]
    assert ax.get_legend().get_title().get_text() == "kind"
    for drawn, rows in zip(ax.collections, ([1, 2], [0], range(7, 40), range(3, 7)), strict=True):
        assert_allclose(drawn.get_offsets(), res.scores.xscores.loc[rows, [1, 2]])
    (ellipse,), (note,) = ax.patches, ax.texts
    assert "No ellipse for fewer than three units" in note.get_text() and "_one" in note.get_text()
    assert all(ax.viewLim.contains(*point) for point in ellipse.get_xy())


def test_56_groups_all_differ_and_their_legend_fits(simulate):
    res, names = pycca.cc(*simulate(57)), [f"A RATHER WORDY GROUP {i}" for i in range(57)]
    figure = pycca.plt_indiv(res, 1, 2, False, groups=[*names[:56], None])
    figure.draw_without_rendering()
    key = figure.axes[0].get_legend()
    assert len({(line.get_color(), line.get_marker()) for line in key.legend_handles}) == 57
    assert all(figure.bbox.contains(*corner) for corner in key.get_window_extent().corners())
    with pytest.raises(InputError, match=r"57 different values.*qcut"):
        pycca.plt_indiv(res, 1, 2, groups=names)


def test_categories_keep_their_order_and_ellipses_can_be_chosen(res):
    groups = pd.Categorical(["low", "high"] * 20, ["low", "unused", "high"])
    ax = pycca.plt_indiv(res, 1, 2, False, groups=groups, ellipse=False).axes[0]
    assert legend(ax) == ["low", "high"] and not ax.patches
    assert len(pycca.plt_indiv(res, 1, 2, False, ellipse=True).axes[0].patches) == 1
    assert len(pycca.plt_cc(res, ind_names=False, groups=groups).axes[1].patches) == 2


def test_on_a_single_dimension_each_group_has_its_own_line(sets):
    res = pycca.cc(sets[0], sets[1].y0)
    ax = pycca.plt_indiv(res, 1, 2, False, groups=np.arange(40) % 2).axes[0]
    assert [set(drawn.get_offsets()[:, 1]) for drawn in ax.collections] == [{0.5}, {-0.5}]
    with pytest.raises(InputError, match="need two dimensions"):
        pycca.plt_indiv(res, 1, 2, ellipse=True)


def test_arrows_run_from_the_x_variates_to_the_y_variates(res):
    ax = pycca.plt_indiv(res, 3, 1, False, groups=np.arange(40) % 2, arrows=True).axes[0]
    *groups, arrows = ax.collections
    ends = arrows.get_offsets() + np.column_stack([arrows.U, arrows.V])
    assert_allclose([arrows.get_offsets(), ends], [res.scores.xscores[[3, 1]], res.scores.yscores[[3, 1]]])
    assert_allclose(arrows.get_facecolor()[:2], [group.get_facecolor()[0] for group in groups])
    assert all(ax.viewLim.contains(*end) for end in ends) and not ax.patches


def test_a_pair_of_variates_stands_under_its_actual_correlation(sets):
    res = pycca.rcc(*sets, 5, 5)
    pair = np.column_stack([res.scores.xscores[2], res.scores.yscores[2]])
    ax = pycca.plt_variates(res, 2).axes[0]
    assert_allclose(ax.collections[0].get_offsets(), pair)
    assert ax.get_title() == f"Correlation {np.corrcoef(pair.T)[0, 1]:.3f}" != f"Correlation {res.cor[2]:.3f}"
    figure, own = plt.subplots()
    assert pycca.plt_variates(res, groups=np.arange(40) < 9, ind_names=True, ax=own) is figure
    assert legend(own) == ["False", "True"] and len(own.texts) == 40
    with pytest.raises(InputError, match="3 dimension"):
        pycca.plt_variates(res, 4)


def test_weights_give_the_ellipses_and_the_correlation_of_repeated_rows(sets):
    counts, groups = np.random.default_rng(0).integers(0, 4, 40), np.arange(40) % 2
    weighted = pycca.rcc(*sets, 3, 3, weights=counts)
    repeated = pycca.rcc(*(table.to_numpy().repeat(counts, axis=0) for table in sets), 3, 3)
    ours = pycca.plt_indiv(weighted, 1, 2, False, groups=groups).axes[0]
    theirs = pycca.plt_indiv(repeated, 1, 2, False, groups=groups.repeat(counts)).axes[0]
    assert_allclose(*([ellipse.get_xy()[:100] for ellipse in ax.patches] for ax in (ours, theirs)))
    assert sum(len(drawn.get_offsets()) for drawn in ours.collections) == (counts > 0).sum()
    assert f"weight of 0: {(counts == 0).sum()} units" in ours.texts[0].get_text()
    assert len({pycca.plt_variates(res, 2).axes[0].get_title() for res in (weighted, repeated)}) == 1


def test_a_fit_from_a_matrix_has_variables_and_no_units(sets):
    res = pycca.cc_from_cov(pd.concat(sets, axis=1).cov(), 5, 40)
    for draw in (pycca.plt_cc, pycca.plt_variates, lambda res: pycca.plt_indiv(res, 1, 2)):
        with pytest.raises(InputError, match=r"no units to draw. plt_var\(res, 1, 2\)"):
            draw(res)
    assert not plt.get_fignums()
    drawn = pycca.plt_var(res, 1, 2).axes[0].collections[0]
    assert_allclose(drawn.get_offsets(), res.scores.corr_X_xscores[[1, 2]])
    pd.testing.assert_frame_equal(pycca.network_edges(res), pycca.network_edges(pycca.cc(*sets)))


def test_variables_on_the_y_variates_past_a_cutoff_keep_their_names(res):
    loadings = pd.concat([res.scores.corr_X_yscores, res.scores.corr_Y_yscores])[[2, 1]]
    strong = loadings[loadings.abs().max(axis=1) >= 0.6]
    ax = pycca.plt_var(res, 2, 1, var_label=True, rep_space="Y-variate", cutoff=0.6).axes[0]
    assert_allclose(np.vstack([drawn.get_offsets() for drawn in ax.collections]), strong)
    note, *names = (text.get_text() for text in ax.texts)
    assert note.startswith(f"{len(strong)} of 8 variables") and len(strong) < 8
    assert sorted(names) == list(strong.index)
    with pytest.raises(InputError, match="No correlation reaches cutoff=1"):
        pycca.plt_var(res, 1, 2, cutoff=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [1, 2]}, "has 40 rows and groups has 2"),
        ({"groups": "diet"}, "one label per row"),
        ({"groups": pd.Series(range(40)).iloc[::-1] % 2}, r"groups.loc\[res.scores.xscores.index\]"),
        ({"rep_space": "XY"}, "'XY-variate'"),
        ({"ellipse_level": 95}, "such as 0.95"),
        ({"ellipse": "no"}, "True or False"),
    ],
)
def test_a_bad_argument_leaves_no_figure(res, options, message):
    with pytest.raises(InputError, match=message):
        pycca.plt_indiv(res, 1, 2, **options)
    assert not plt.get_fignums()

import itertools

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import pycca
from rcompat import InputError


@pytest.fixture
def res(sets):
    return pycca.cc(*sets)


def test_variables_and_units_stand_where_r_puts_them(res):
    variables, units = pycca.plt_cc(res, 3, 1, int=0.4).axes
    x, y = variables.collections
    assert_allclose(x.get_offsets(), res.scores.corr_X_xscores[[3, 1]])
    assert_allclose(y.get_offsets(), res.scores.corr_Y_xscores[[3, 1]])
    assert_allclose([x.get_edgecolor()[0], y.get_edgecolor()[0]], [[1, 0, 0, 1], [0, 0, 1, 1]])
    assert [circle.radius for circle in variables.patches] == [0.4, 1]
    assert_allclose(units.collections[0].get_offsets(), res.scores.xscores[[3, 1]])
    assert (units.get_xlabel(), units.get_ylabel()) == ("Dimension 3", "Dimension 1")
    assert sorted(int(text.get_text()) for text in units.texts) == list(range(40))


def test_141_labels_neither_overlap_nor_leave_the_panel(mice):
    figure = pycca.plt_var(pycca.rcc(mice.gene, mice.lipid, 0.008096, 0.064), 1, 2, var_label=True)
    figure.draw_without_rendering()
    (ax,) = figure.axes
    assert {text.get_text() for text in ax.texts} == {*mice.gene, *mice.lipid}
    boxes = [text.get_window_extent() for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_wide_fit_names_the_outermost_and_all_of_the_small_set(simulate):
    X, Y = simulate(15, 3000, 6)
    texts = [
        text.get_text() for text in pycca.plt_var(pycca.rcc(X, Y, 9, 1), 1, 2, var_label=True).axes[0].texts
    ]
    assert set(Y) < set(texts) and len(texts) < 100
    assert any("of 3,006 variables are named" in text for text in texts)


def test_images_show_the_matrices_on_a_fixed_scale(sets):
    correl = pycca.matcor(*sets)
    whole = pycca.img_matcor(correl).axes[0].images[0]
    assert_allclose(whole.get_array(), correl.XYcor)
    assert whole.get_clim() == (-1, 1)
    *panels, _ = pycca.img_matcor(correl, type=2).axes
    for ax, expected in zip(panels, (correl.Xcor, correl.Ycor, correl.XYcor.iloc[5:, :5]), strict=True):
        assert_allclose(ax.images[0].get_array(), expected)


def test_the_surface_is_drawn_by_default_with_lambda1_across(sets):
    found = pycca.estim_regul(*sets, [2, 0.1, 1], [0.5, 3])
    ax = plt.gcf().axes[0]
    assert_allclose(ax.collections[0].get_array(), found.mat.sort_index().T)
    assert_allclose(ax.lines[0].get_xydata(), [[found.lambda1, found.lambda2]])
    level = float(found.mat.median(axis=None))
    assert list(pycca.img_estim_regul(found, contours=[level]).axes[0].collections[1].levels) == [level]


def test_scree_and_null_distributions(sets, res):
    assert_allclose([bar.get_height() for bar in pycca.plt_scree(res).axes[0].patches], res.cor)
    asym, perm = pycca.p_asym(res.cor, 40, 5, 3), pycca.p_perm(*sets, 50)
    assert pycca.plt_asym(asym, 2).axes[0].lines[-1].get_xdata()[0] == asym.approx[2]
    assert pycca.plt_perm(perm).axes[0].lines[-1].get_xdata()[0] == perm.stat0


def test_plots_take_axes_and_change_no_setting(sets, res):
    settings = dict(matplotlib.rcParams)
    figure, axes = plt.subplots(2, 3)
    a, b, c, d, e, f = axes.flat
    drawn = [
        pycca.plt_var(res, 1, 2, var_label=True, ax=a),
        pycca.plt_indiv(res, 1, 2, ax=b),
        pycca.plt_cc(res, type="v", ax=c),
        pycca.plt_scree(res, ax=d),
        pycca.img_matcor(pycca.matcor(*sets), ax=e),
        pycca.img_estim_regul(pycca.tune(*sets), ax=f),
    ]
    assert drawn == [figure] * 6 and len(plt.get_fignums()) == 1
    assert all(ax.has_data() for ax in axes.flat)
    assert dict(matplotlib.rcParams) == settings


def test_names_are_never_read_as_mathematics_or_html(sets):
    name = r"$\nope{$ <b>_x"
    X, Y = sets[0].rename(columns={"x0": name}), sets[1]
    res = pycca.cc(X, Y)
    for figure in (
        pycca.plt_cc(res, var_label=True, ind_names=[name] * 40),
        pycca.img_matcor(pycca.matcor(X, Y)),
    ):
        figure.draw_without_rendering()  # bad mathematics raises here
    for shown in (res, res.summary(), pycca.lda(X, np.arange(40) % 2)):
        assert "<b>" not in shown._repr_html_() and "&lt;b&gt;" in shown._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d2": 4}, "3 dimension"),
        ({"d1": 0}, "d1 must be a whole number, 1 or more"),
        ({"Xnames": ["a"]}, "Xnames has 1 names for 5"),
        ({"type": "both"}, "type='both'"),
        ({"int": 2}, "radius"),
    ],
)
def test_a_bad_argument_leaves_no_figure(res, options, message):
    with pytest.raises(InputError, match=message):
        pycca.plt_cc(res, **options)
    assert not plt.get_fignums()

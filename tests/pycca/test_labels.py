"""Labels are matched where they can be, and never silently contradicted."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pycca
from rcompat import InputError


@pytest.mark.parametrize(
    ("fitted", "new"),
    [([0, 1, 2], [2, 0, 1]), ([2, 0, 1], [0, 1, 2]), (slice(2, 5), [4, 2, 3])],
)
def test_numbered_columns_in_another_order_are_matched(sets, fitted, new):
    numbered, Y = pd.DataFrame(sets[0].to_numpy()), sets[1]
    X, moved = numbered.iloc[:, fitted], numbered.iloc[:, new]
    res, groups = pycca.cc(X, Y), pycca.lda(X, Y.y0 > 0)
    for same in (moved, X.to_numpy()):
        assert_allclose(res.transform(same), res.scores.xscores, atol=1e-12)
        assert_allclose(pycca.comput(same, Y, res).xscores, res.scores.xscores, atol=1e-12)
        assert_allclose(groups.predict(same).x, groups.predict(X).x)
    assert_allclose(pycca.cancor(X, Y, moved.mean()).xcenter, X.mean())


def test_a_row_given_as_a_series_is_explained(sets):
    with pytest.raises(InputError, match="a single unit is a table of one row"):
        pycca.cc(*sets).transform(sets[0].iloc[3])


def test_a_record_array_keeps_its_names(sets):
    X, Y = sets
    pd.testing.assert_frame_equal(pycca.cc(X.to_records(index=False), Y).xcoef, pycca.cc(X, Y).xcoef)


def test_centres_of_columns_with_repeated_names(sets):
    X = sets[0].set_axis(list("aabbc"), axis=1)
    assert_allclose(pycca.cancor(X, sets[1], X.mean()).cor, pycca.cancor(*sets).cor)


def test_for_r_an_unnamed_block_beside_a_named_one_has_empty_names(sets):
    correl = pycca.matcor(sets[0].to_numpy(), sets[1])
    assert correl._as_r()["XYcor"].columns.tolist() == [""] * 5 + ["y0", "y1", "y2"]


def test_filtered_rows_keep_their_numbers(sets):
    assert pycca.cc(*(matrix.iloc[10:] for matrix in sets)).names.ind_names == list(range(10, 40))


def test_names_in_another_order_never_label_a_plot(sets):
    res = pycca.cc(*sets)
    with pytest.raises(InputError, match="ind_names has the labels of the points in another order"):
        pycca.plt_indiv(res, 1, 2, pd.Series(range(40)).iloc[::-1])
    with pytest.raises(InputError, match="Ynames has the labels of the points in another order"):
        pycca.plt_var(res, 1, 2, Ynames={"y2": "c", "y1": "b", "y0": "a"})
    figure = pycca.plt_var(res, 1, 2, var_label=True, Ynames={"y0": "a", "y1": "b", "y2": "c"})
    assert {"a", "b", "c"} <= {text.get_text() for text in figure.axes[0].texts}


def test_long_labels_keep_both_ends_and_leave_room_for_the_image(sets):
    X = sets[0].rename(columns=lambda name: f"Question {'on the service you had ' * 5}{name}")
    figure = pycca.img_matcor(pycca.matcor(X, sets[1]), type=2)
    figure.draw_without_rendering()
    assert figure.axes[0].get_position().width > 0.15
    assert figure.axes[0].get_yticklabels()[4].get_text() == "Question on the ser…e you had x4"


@pytest.mark.parametrize("grid", [[0, 0.001, 0.01, 0.1, 1, 10], [0.001, 0.01, 0.1, 1], [0, 1, 2, 3]])
def test_every_cell_of_a_surface_can_be_seen(sets, grid):
    ax = pycca.img_estim_regul(pycca.estim_regul(*sets, grid, [1, 2], plt=False)).axes[0]
    edges = ax.transData.transform(ax.collections[0].get_coordinates()[0])[:, 0]
    assert np.diff(edges).min() > 0.8 * np.diff(edges).max()


@pytest.mark.parametrize("contours", [True, 5, "a", {"no colour": [0.5]}])
def test_contours_must_be_scores(sets, contours):
    with pytest.raises(InputError, match="contours must be scores"):
        pycca.img_estim_regul(pycca.estim_regul(*sets, plt=False), contours=contours)

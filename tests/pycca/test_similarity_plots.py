"""cim and network. Their agreement with mixOmics is in validation/cases/cca_pictures.py."""

import itertools
import re
import tracemalloc

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import pycca
from pycca._core import similarity
from pycca._core.ordering import facing_places
from rcompat import InputError, LimitError, StatsWarning


@pytest.fixture(scope="module")
def ridge(mice):
    return pycca.rcc(mice.gene, mice.lipid, 0.008096, 0.064)


@pytest.fixture(scope="module")
def wide(simulate):
    return pycca.rcc(*(table.to_numpy() for table in simulate(8, 6000, 2100)), 100, 100)


def notes(figure):
    return " ".join(text.get_text() for ax in figure.axes for text in ax.texts)


def image_of(figure):
    return next(ax for ax in figure.axes if ax.images)


def readable_names(figure, *axes):
    """The names along some axes, once it is sure that they are large enough, apart and in the figure."""
    figure.draw_without_rendering()
    found = []
    for axis in axes:
        labels = axis.get_ticklabels()
        boxes = [label.get_window_extent() for label in labels]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
        assert min(label.get_fontsize() for label in labels) >= 6.5
        found.append([label.get_text() for label in labels])
    return found


def test_the_image_map_names_141_variables_readably(ridge):
    figure = pycca.cim(ridge, transpose=True, xlab="genes")
    ax, mat = image_of(figure), pycca.cim_matrix(ridge)
    assert readable_names(figure, ax.xaxis, ax.yaxis) == [list(mat.index), list(mat.columns)]
    assert_allclose(ax.images[0].get_array(), ridge.similarity().loc[mat.index, mat.columns].T, atol=1e-14)
    assert ax.images[0].get_clim() == (-mat.abs().max(axis=None), mat.abs().max(axis=None))
    assert ax.get_xlabel() == "genes"


def test_each_edge_joins_the_names_of_its_variables(ridge):
    figure = pycca.network(ridge, comp=[1, 2, 3], cutoff=0.35)
    ax, table = figure.axes[0], pycca.network_edges(ridge, comp=[1, 2, 3], cutoff=0.35)
    sides = ax.yaxis, ax.child_axes[0].yaxis
    left, right = (
        dict(zip(axis.get_ticklocs(), names, strict=True))
        for axis, names in zip(sides, readable_names(figure, *sides), strict=True)
    )
    lines = ax.collections[0]
    drawn = {
        (left[a[1]], right[b[1]]): value
        for (a, b), value in zip(lines.get_segments(), lines.get_array(), strict=True)
    }
    assert drawn == table.set_index(["x", "y"]).similarity.to_dict()
    red, _, blue, _ = lines.get_edgecolor().T
    assert_array_equal(red > blue, lines.get_array() > 0)


def test_a_chain_and_separate_parts_are_drawn_without_crossings():
    rng = np.random.default_rng(0)
    left = rng.permutation(8)[[0, 1, 1, 2, 2, 3, 3, 4, 5, 6, 7]]
    right = rng.permutation(6)[[0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5]]
    of_left, of_right = facing_places(left, right)
    a, b = of_left[left], of_right[right]
    assert ((a[:, None] - a) * (b[:, None] - b) >= 0).all()


@given(st.integers(0, 999), st.integers(1, 30), st.integers(1, 9), st.integers(1, 40), st.integers(0, 6))
def test_blocks_find_what_the_whole_matrix_holds(seed, p, q, most, cutoff):
    rng = np.random.default_rng(seed)
    a, b = (rng.integers(-3, 4, size=(k, 2)).astype(float) for k in (p, q))  # with many ties
    sizes = np.abs(a @ b.T)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(similarity, "_BLOCK_CELLS", 10)
        pairs, (of_rows, of_columns) = (
            similarity.strongest_pairs(a, b, cutoff, most),
            similarity.strengths(a, b),
        )
    assert pairs.total == (sizes >= cutoff).sum()
    expected = np.argsort(-sizes.ravel(), kind="stable")[: min(most, pairs.total)]
    assert_array_equal(pairs.rows * q + pairs.columns, expected)
    assert_array_equal(pairs.values, (a @ b.T).ravel()[expected])
    assert_array_equal([*of_rows, *of_columns], [*sizes.max(axis=1), *sizes.max(axis=0)])


def test_a_wide_fit_is_drawn_in_part_without_the_whole_matrix(wide):
    tracemalloc.start()
    with pytest.warns(StatsWarning, match="100 of 6,000 in X, 100 of 2,100 in Y"):
        mat = pycca.cim_matrix(wide)
    edges = pycca.network_edges(wide, strongest=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000 * 2100 * 8 / 2
    assert mat.shape == (100, 100)
    assert_allclose([mat.loc[x, y] for x, y in zip(edges.x, edges.y, strict=True)], edges.similarity)
    assert "Only the strongest variables: 5 of 6,000 in X" in notes(pycca.cim(wide, strongest=5))
    assert "Only the strongest 50 of 12,600,000 pairs" in notes(pycca.network(wide))
    with pytest.raises(LimitError, match=r"12,600,000 pairs.*strongest=1000"):
        pycca.network_edges(wide)


def test_past_160_variables_the_map_loses_its_names_and_the_network_its_weakest_edges(simulate, monkeypatch):
    monkeypatch.setattr("pycca._plots.relevance.MOST_LABELS", 10)
    res = pycca.rcc(*simulate(20, 30, 2), 1, 1)
    figure = pycca.cim(res)
    assert image_of(figure).images[0].get_array().shape == (30, 2)
    assert not image_of(figure).get_yticklabels() and "Names are left out" in notes(figure)
    figure = pycca.network(res, cutoff=1e-9)
    drawn, table = figure.axes[0].collections[0].get_array()[::-1], pycca.network_edges(res)
    assert_array_equal(drawn, table.similarity[: len(drawn)])
    assert (table.x[: len(drawn)].nunique(), table.x[: len(drawn) + 1].nunique()) == (10, 11)
    assert f"Only the strongest {len(drawn)} of 60 pairs" in notes(figure)


def test_one_dimension_is_not_counted_twice(ridge):
    parts = [pycca.cim_matrix(ridge, comp=comp, cluster="none") for comp in (1, 2, [1, 2])]
    assert_allclose(parts[0] + parts[1], parts[2], atol=1e-14)


def test_a_cutoff_gives_the_map_of_the_variables_that_it_keeps(ridge):
    options = {"comp": [1, 2, 3], "dist_method": "correlation"}
    mat = pycca.cim_matrix(ridge, cutoff=0.5, **options)
    x, y = ridge._similarity_factors(options["comp"])
    saved = ridge.to_dict() | {"names": None}
    for key, table in saved["scores"].items():
        kept = {"corr.X": x.index.isin(mat.index), "corr.Y": y.index.isin(mat.columns)}.get(key[:6])
        saved["scores"][key] = table if kept is None else table[kept]
    pd.testing.assert_frame_equal(pycca.cim_matrix(saved, **options), mat)


@pytest.mark.parametrize(("cluster", "moved"), [("row", [0]), ("column", [1]), ("none", [])])
def test_a_set_that_is_not_clustered_keeps_its_order(ridge, cluster, moved):
    mat, both, plain = pycca.cim_matrix(ridge, cluster=cluster), pycca.cim_matrix(ridge), ridge.similarity()
    for axis in (0, 1):
        assert list(mat.axes[axis]) == list((both if axis in moved else plain).axes[axis])


@pytest.mark.parametrize("draw", [pycca.cim, pycca.network])
def test_a_cutoff_that_nothing_reaches_suggests_one_that_works(ridge, draw):
    with pytest.raises(InputError, match=r"largest in magnitude is 0\.78") as error:
        draw(ridge, comp=[1, 2, 3], cutoff=0.9)
    assert not plt.get_fignums() and pycca.network_edges(ridge, cutoff=0.9).shape == (0, 3)
    cutoff = float(re.search(r"cutoff=([\d.]+) keeps at least 20", str(error.value))[1])
    assert 20 <= len(pycca.network_edges(ridge, comp=[1, 2, 3], cutoff=cutoff)) < 30


def test_constant_repeated_and_odd_columns(sets):
    odd = r"$\nope{$ " + "long " * 20
    X = sets[0].assign(flat=1.0).set_axis([odd, "a", "a", "b", "c", "flat"], axis=1)
    with pytest.warns(StatsWarning):
        res = pycca.rcc(X, sets[1].to_numpy()[:, :1], 0.1, 0.1)
    figure = pycca.cim(res)
    rows, columns = readable_names(figure, image_of(figure).yaxis, image_of(figure).xaxis)
    assert (len(rows), rows.count("a"), columns) == (5, 2, ["Y1"])
    assert "Left out as constant: 1 variable" in notes(figure)
    with pytest.raises(InputError, match="Use 'euclidean'"):
        pycca.cim(res, dist_method="correlation")


def test_network_takes_axes_and_no_setting_changes(sets):
    settings, res = dict(matplotlib.rcParams), pycca.cc(*sets)
    figure, ax = plt.subplots()
    assert pycca.network(res, ax=ax) is figure and len(ax.collections[0].get_segments()) == 15
    pycca.cim(res)
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cutoff": -0.5}, "both signs"),
        ({"cutoff": np.nan}, "cutoff must be a number"),
        ({"comp": range(3)}, "1 or more"),
        ({"strongest": 0}, "strongest must be a whole number"),
        ({"cluster": "rows"}, "Did you mean 'row'"),
        ({"clust_method": "ward.D"}, "Did you mean 'ward'"),
        ({"dist_method": ["euclidean"] * 3}, "one name, or a pair"),
        ({"transpose": "no"}, "True or False"),
    ],
)
def test_a_bad_argument_leaves_no_figure(ridge, options, message):
    with pytest.raises(InputError, match=message):
        pycca.cim(ridge, **options)
    assert not plt.get_fignums()

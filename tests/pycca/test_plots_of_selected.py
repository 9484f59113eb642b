"""The plots of a sparse fit show the variables that it selects."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pycca
from pycca import pma
from rcompat import InputError


@pytest.fixture(scope="module")
def res(mice):
    return pma.CCA(mice.gene, mice.lipid, K=3, trace=False)


def selected(weights, comp):
    return weights.index[(weights[comp] != 0).any(axis=1)]


def test_the_map_and_the_network_have_the_variables_of_their_dimensions(res):
    x, y = selected(res.u, [2]), selected(res.v, [2])
    mat = pycca.cim_matrix(res, comp=2, cluster="none")
    assert (list(mat.index), list(mat.columns)) == (list(x), list(y))
    assert_allclose(mat, res.similarity(2).loc[x, y])
    edges = pycca.network_edges(res, comp=2)
    assert (set(edges.x), set(edges.y), len(edges)) == (set(x), set(y), mat.size)
    for draw in (pycca.cim, pycca.network):
        (note,) = (text.get_text() for ax in draw(res, comp=2).axes for text in ax.texts)
        assert f"Selected variables: {len(x)} of 120 in X, {len(y)} of 21 in Y" in note


def test_the_circle_has_the_variables_of_its_two_dimensions(res):
    x, y = selected(res.u, [3, 1]), selected(res.v, [3, 1])
    ax = pycca.plt_var(res, 3, 1, var_label=True, Ynames=res.v.index.str.lower()).axes[0]
    assert_allclose(ax.collections[0].get_offsets(), res.scores.corr_X_xscores.loc[x, [3, 1]])
    assert {text.get_text() for text in ax.texts[1:]} == {*x, *y.str.lower()}


def test_a_single_dimension_is_drawn(mice):
    res = pma.CCA(mice.gene.to_numpy(), mice.lipid.to_numpy(), znames=mice.lipid.columns, trace=False)
    variables, units = pycca.plt_cc(res, ind_names=False, groups=mice.genotype).axes
    assert len(variables.collections[0].get_offsets()) == np.count_nonzero(res.u)
    assert len(units.collections) == 2
    assert pycca.plt_variates(res).axes[0].get_title() == f"Correlation {res.cors[1]:.3f}"
    names = pycca.cim(res).axes[-1].get_xticklabels()
    assert {name.get_text() for name in names} == set(mice.lipid.columns[res.v[1] != 0])
    with pytest.raises(InputError, match="plt_variates"):
        pycca.plt_scree(res)

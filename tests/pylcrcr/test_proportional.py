"""Proportional covariance matrices, which are lcmm's nwg, in the engine."""

from dataclasses import replace

import numpy as np
import pytest

from pylcrcr._core.gaussian.likelihood import GaussianLikelihood
from pylcrcr._core.structures import Structure
from pylcrcr._inputs.prepare import prepare


@pytest.fixture(params=["1P", "2P"])
def likelihood(request, data):
    panel = prepare("y ~ a", data, "id", f"{request.param[0]}D", {"common": "c", "membership": "age"}).panel
    return GaussianLikelihood(replace(panel, structure=Structure(request.param, 2)))


def test_each_further_segment_has_one_more_parameter_than_with_a_shared_matrix(likelihood):
    shared = replace(likelihood.panel, structure=Structure(f"{likelihood.structure.name[0]}D", 2))
    assert [likelihood.packing(k).size - shared.packing(k).size for k in (1, 2, 4)] == [0, 1, 3]


def test_the_matrices_are_proportional_and_survive_packing(likelihood):
    packing = likelihood.packing(3)
    parameters = packing.unpack(np.random.default_rng(0).normal(size=(5, packing.size)))
    shapes = parameters.Sigma / parameters.Sigma[..., :1, :1]
    np.testing.assert_allclose(shapes, shapes[:, [0, 0, 0]], atol=1e-12)
    assert np.ptp(parameters.Sigma[..., 0, 0], axis=1).min() > 0
    for again, first in zip(packing.unpack(packing.pack(parameters)), parameters, strict=True):
        np.testing.assert_allclose(again, first, atol=1e-12)


def test_the_derivatives_are_those_of_the_likelihood(likelihood):
    packing = likelihood.packing(3)
    x, steps = np.random.default_rng(0).normal(0.2, 0.4, (1, packing.size)), 1e-5 * np.eye(packing.size)
    here, up, down = (likelihood.derivatives(packing, x + step) for step in (0, steps, -steps))
    np.testing.assert_allclose(here.gradient[0], (up.loglik - down.loglik) / 2e-5, atol=1e-5)
    np.testing.assert_allclose(here.information[0], (down.gradient - up.gradient) / 2e-5, atol=1e-5)

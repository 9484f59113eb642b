"""R's signs on any library. The libraries here are stand-ins; CI also runs these tests on MKL."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pycca
from pycca._core import signs
from pycca._core.bidiagonal import svd_by_bidiagonal
from pycca._methods.fitting import warn_once_about_signs
from rcompat import StatsWarning
from rcompat._compare.report import failures
from validation.recorded import recorded_answer
from validation.runner import check, find_cases

CASES = [case for case in find_cases()[0] if "_signs_" in case.name]
REAL_SVD = np.linalg.svd


@pytest.fixture
def library(monkeypatch):
    """Puts in numpy's place an SVD that turns the first pair of every matrix that `turns` picks."""

    def install(turns):
        def svd(matrices, full_matrices=True, compute_uv=True):
            if not compute_uv:
                return REAL_SVD(matrices, compute_uv=False)
            left, singular, right = REAL_SVD(matrices, full_matrices)
            sign = np.where(turns(matrices), -1.0, 1.0)[..., None]
            left[..., 0] *= sign
            right[..., 0, :] *= sign
            return left, singular, right

        monkeypatch.setattr(np.linalg, "svd", svd)
        forget()

    def forget():
        signs._check.cache_clear()
        warn_once_about_signs.cache_clear()

    yield install
    forget()


def has_a_choice_of_reflections(matrices):
    is_square = matrices.shape[-2] == matrices.shape[-1]
    return np.tril(matrices, -1).any(axis=(-2, -1)) | (not is_square)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_library_with_reflections_of_its_own_changes_nothing(library, case):
    library(has_a_choice_of_reflections)
    assert signs.has_r_signs()
    assert failures(check(case, recorded_answer(case))) == []


def test_a_library_is_used_as_it_is_for_the_shapes_on_which_it_agrees(library, monkeypatch):
    library(lambda matrices: matrices.shape[-2] > matrices.shape[-1])
    assert signs.has_r_signs()
    detours = []
    monkeypatch.setattr(signs, "svd_by_bidiagonal", lambda matrix, full: detours.append(matrix.shape))
    for shape in [(6, 6), (6, 5), (30, 30), (30, 5)]:
        signs.svd_as_in_r(signs.probe(*shape))
    assert detours == [(6, 5), (30, 5)]


@pytest.mark.parametrize(
    "call", [pycca.cc, pycca.cancor, lambda X, Y: pycca.loo(X, Y, 1, 1)], ids=["cc", "cancor", "loo"]
)
def test_one_warning_says_when_rs_signs_cannot_be_had(library, sets, call):
    library(lambda matrices: True)
    pycca.loo(*sets, 1, 1, score="invariant")  # which owes nothing to signs, and must not warn
    with pytest.warns(StatsWarning, match="cannot give R's signs"):
        call(*sets)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        call(*sets)


def test_no_probe_hangs_on_rounding():
    rng = np.random.default_rng(0)
    for shape, in_r in signs.PROBE_SIGNS.items():
        moved = signs.probe(*shape) * (1 + 1e-13 * rng.normal(size=(30, *shape)))
        is_negative = signs.svd_as_in_r(moved)[0][:, 0] < 0
        assert (is_negative == [sign == "-" for sign in in_r]).all(), shape


@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (4, 4), (6, 4), (4, 6), (9, 4), (4, 9), (50, 35)])
def test_our_first_stage_gives_an_svd_of_any_stack(shape, full):
    rng = np.random.default_rng(0)
    plain = rng.normal(size=shape)
    stack = np.array([plain, plain * 1e-170, plain * (rng.random(shape) < 0.3), np.ones(shape), 0 * plain])
    left, singular, right = svd_by_bidiagonal(stack, full)
    assert [part.shape for part in (left, singular, right)] == [part.shape for part in REAL_SVD(stack, full)]
    for matrix, u, d, v in zip(stack, left, singular, right, strict=True):
        assert_allclose(u[:, : len(d)] * d @ v[: len(d)], matrix, rtol=0, atol=1e-13 * d[0])
        assert_allclose(u.T @ u, np.eye(u.shape[1]), atol=1e-13)
        assert_allclose(v @ v.T, np.eye(len(v)), atol=1e-13)


def test_half_the_genes_against_the_others_have_rs_signs(mice):
    """The last digit of the data changes these signs once in 25 times, so most of seven tries decide."""
    in_r, rng = [-0.213, 0.176, -0.4313, 0.4591, -0.4309, -1.1431], np.random.default_rng(0)
    tries = [mice.gene * (1 + 1e-15 * rng.normal(size=mice.gene.shape)) for _ in range(7)]
    rows = [pycca.rcc(gene.iloc[:, :60], gene.iloc[:, 60:], 0.01, 0.01).xcoef.iloc[0, :6] for gene in tries]
    assert_allclose(np.median(rows, axis=0), in_r, atol=5e-5)

"""The starts, which a fit cannot test: the search recovers from a poor one."""

import itertools

import numpy as np
import pytest

from pylcrcr._core.family import SubjectScores
from pylcrcr._core.search import climb, partitions, starts
from pylcrcr._core.structures import Structure

ALONG = np.linspace(-3, 3, 50)
ON_A_LINE = SubjectScores(np.ones((1, 50)), ALONG[None, None], ALONG[None] ** 2)


def some(sequence, count=200):
    return np.array([partition.weights for partition in itertools.islice(sequence, count)])


def test_drawn_subjects_are_distinct_and_further_apart_than_by_chance():
    weights = some(partitions.drawn_subjects(ON_A_LINE, 2, np.random.default_rng(0)))
    assert ((weights == 1).sum(axis=2) == 1).all()
    gaps = np.abs(np.diff(ALONG[weights.argmax(axis=2)]))
    assert gaps.min() > 0
    assert gaps.mean() > 2.8  # two subjects drawn at random are 2.1 apart


def test_a_lone_subject_is_more_often_a_remote_one():
    weights = some(partitions.lone_subjects(ON_A_LINE, np.random.default_rng(0)))
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert np.abs(ALONG[weights[:, 1].argmax(axis=1)]).mean() > 2  # by chance, 1.5


def test_a_cut_divides_a_segment_in_two_at_any_place():
    weights = some(partitions.cuts(ON_A_LINE, np.random.default_rng(0)))
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert (np.abs(np.diff(weights.argmax(axis=1))).sum(axis=1) <= 1).all()
    sizes = weights[:, 1].sum(axis=1)
    assert sizes.min() < 5 and sizes.max() > 45


def test_a_split_by_spread_takes_the_subjects_that_lie_far_out():
    start = next(partitions.by_spread(ON_A_LINE, np.random.default_rng(0)))
    assert start.weights.argmax(axis=0).tolist() == (np.abs(ALONG) > 1).tolist()


def test_a_seed_grows_on_a_small_group_that_stands_apart():
    scores = np.random.default_rng(0).normal(size=(1, 2, 200))
    scores[0, 0, :10] += 7
    subjects = SubjectScores(np.ones((1, 200)), scores, np.ones((1, 200)))
    start = next(partitions.seeds(subjects, np.random.default_rng(0)))
    assert np.flatnonzero(start.weights[1] > 0.5).tolist() == list(range(10))


@pytest.mark.parametrize("name", ["1A", "1D", "1P", "2A", "2D", "3A"])
def test_a_start_keeps_or_loses_the_variance_in_each_direction(name):
    structure = Structure(name, 2)
    Sigma = np.array([[2, 0.5], [0.5, 1]]) if structure.is_full else np.eye(2)
    left = starts._with_losses(structure, np.tile(Sigma, (50, 3, 1, 1)), np.random.default_rng(0))
    ratios = np.linalg.eigvals(np.linalg.solve(Sigma, left)).real
    assert np.unique(ratios.round(9)).tolist() == [0.03, 1]
    np.testing.assert_allclose(structure.matrix(structure.coordinates(left)), left, atol=1e-12)
    assert np.allclose(left, left[:, :1]) == (name[1] != "A")


def test_of_trials_bound_for_one_maximum_only_one_goes_on():
    loglik = np.array([-7.01, -3.011, np.nan, -3.012, -5.01, -3.013, -np.inf, -9.01])
    assert climb._most_promising(loglik, 3).tolist() == [0, 1, 4]

"""The starts, which a fit cannot test: the search recovers from a poor one."""

import numpy as np

from pylcrcr._core.family import SubjectScores
from pylcrcr._core.search import starts

ALONG = np.linspace(-3, 3, 50)
ON_A_LINE = SubjectScores(np.ones((1, 50)), ALONG[None, None], ALONG[None] ** 2)


def test_a_random_partition_cuts_halfway_between_its_two_subjects():
    partitions = starts._random_partitions(ON_A_LINE, np.random.default_rng(0))
    same_draws = np.random.default_rng(0)
    for _ in range(5):
        centres = ALONG[same_draws.choice(50, 2, replace=False)]
        joined = centres[next(partitions).weights.argmax(axis=0)]
        np.testing.assert_allclose(np.abs(ALONG - joined), np.abs(ALONG - centres[:, None]).min(axis=0))


def test_a_split_by_spread_takes_the_subjects_that_lie_far_out():
    (start,) = starts._by_spread(ON_A_LINE)
    assert start.weights.argmax(axis=0).tolist() == (np.abs(ALONG) > 1).tolist()


def test_a_seed_grows_on_a_small_group_that_stands_apart():
    scores = np.random.default_rng(0).normal(size=(1, 2, 200))
    scores[0, 0, :10] += 7
    subjects = SubjectScores(np.ones((1, 200)), scores, np.ones((1, 200)))
    start = next(starts._seeds(subjects, np.random.default_rng(0)))
    assert np.flatnonzero(start.weights[1] > 0.5).tolist() == list(range(10))

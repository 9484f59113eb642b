"""Soft partitions of the subjects, from which a search starts. Each function gives an endless sequence.

They are drawn from the subjects' scores under a fit, which say in which direction each subject pulls its
segment's coefficients. So they do not depend on units, labels or the order of the rows.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pylcrcr._core.family import SubjectScores

_CANDIDATES = 40  # subjects tried as the seed of a new segment
_SCREENED = 2000  # subjects on which they are tried
_OTHERS = 0.02  # the weight of all the others in a segment of one subject, whose own rows may be too few
_RESAMPLED = 0.3  # the share of the subjects that a resampled partition keeps


class Partition(NamedTuple):
    parents: list[int]  # for each segment, the fit's segment that lends it its variances
    weights: np.ndarray  # (segments, subjects)


def _split(subjects: SubjectScores, parent: int, leaving: np.ndarray) -> Partition:
    weights = np.concatenate([subjects.posterior, [subjects.posterior[parent] * leaving]])
    weights[parent] -= weights[-1]
    return Partition([*range(len(subjects.posterior)), parent], weights)


def _beyond(values: np.ndarray) -> np.ndarray:
    """A soft step from 0 to 1 where the values pass 0."""
    return 0.5 + 0.5 * np.tanh(4 * values)


def _draw(weights: np.ndarray, rng: np.random.Generator) -> int:
    """A position, with probability in proportion to its weight."""
    total = (weights + 1e-12).cumsum()
    return int(total[:-1].searchsorted(rng.random() * total[-1]))


def _largest_first(subjects: SubjectScores) -> np.ndarray:
    return np.argsort(-subjects.posterior.sum(axis=1), kind="stable")


def splits(subjects: SubjectScores) -> Iterator[Partition]:
    """Cut each segment in two where its scores look least like one normal cloud."""
    directions = [_directions(*pair) for pair in zip(subjects.scores, subjects.posterior, strict=True)]
    for turn in itertools.count():
        for parent in _largest_first(subjects):
            round_, which = divmod(turn, len(directions[parent]))
            along = directions[parent][which] @ subjects.scores[parent]
            cut = np.sin(1.3 * round_) * 1.5  # through the middle first, then to either side of it
            yield _split(subjects, parent, _beyond(along - cut))


def _directions(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Unit vectors: of most variance, most skewness and least kurtosis, then the other principal axes."""
    weights = weights / (weights.sum() + 1e-10)
    squares = (scores**2).sum(axis=0)
    principal = np.linalg.eigh((scores * weights) @ scores.T)[1].T[::-1]
    skew = scores @ (weights * squares)
    flattest = np.linalg.eigh((scores * weights * squares) @ scores.T)[1][:, 0]
    directions = np.vstack([principal[0], skew / (np.linalg.norm(skew) + 1e-10), flattest, principal[1:]])
    return directions * np.where((directions @ scores) ** 3 @ weights < 0, -1, 1)[:, None]


def seeds(subjects: SubjectScores, rng: np.random.Generator) -> Iterator[Partition]:
    """Grow a new segment from each of many subjects, and offer those that promise most.

    This finds small segments, which a cut through the middle does not. It treats each subject's scores as
    standard normal around the segment's, where an EM step for all candidates is two matrix products.
    """
    n_subjects = subjects.posterior.shape[1]
    while True:
        some = rng.permutation(n_subjects)[:_SCREENED]
        found: list[tuple[float, int, np.ndarray, np.ndarray]] = []
        for parent, (scores, weights) in enumerate(zip(subjects.scores, subjects.posterior, strict=True)):
            gains, centres, proportions = _grow(scores[:, some], weights[some], rng)
            found += [(-gains[i], parent, centres[i], proportions[i]) for i in range(len(gains))]
        offered: list[tuple[int, np.ndarray]] = []
        for _, parent, centre, proportion in sorted(found, key=lambda candidate: candidate[0]):
            if all(parent != other or _apart(centre, there) for other, there in offered):
                offered.append((parent, centre))
                odds = _odds(centre[None], proportion[None], subjects.scores[parent])[0]
                yield _split(subjects, parent, odds / (1 + odds))


def _grow(scores: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """For each candidate, the gain in log-likelihood, and the new segment's centre and proportion."""
    remoteness = (scores**2).sum(axis=0) * weights
    farthest = np.argsort(-remoteness, kind="stable")[: _CANDIDATES // 2]
    others = np.argsort(-weights * rng.random(len(weights)), kind="stable")[: _CANDIDATES // 2]
    centres = scores.T[np.concatenate([farthest, others])]
    total = weights.sum() + 1e-10
    proportions = np.full(len(centres), min(0.5, 3 / total))
    for _ in range(4):
        odds = _odds(centres, proportions, scores)
        joining = odds / (1 + odds) * weights
        size = joining.sum(axis=1) + 1e-10
        centres, proportions = joining @ scores.T / size[:, None], np.minimum(size / total, 0.5)
    return (
        np.log1p(_odds(centres, proportions, scores)) @ weights + total * np.log1p(-proportions),
        centres,
        proportions,
    )


def _odds(centres: np.ndarray, proportions: np.ndarray, scores: np.ndarray) -> np.ndarray:
    offset = np.log(proportions / (1 - proportions)) - (centres**2).sum(axis=1) / 2
    return np.exp(np.minimum(centres @ scores + offset[:, None], 300))


def _apart(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(one @ other < 0.8 * max(one @ one, other @ other))


def cuts(subjects: SubjectScores, rng: np.random.Generator) -> Iterator[Partition]:
    """Cut a segment in a random direction, beside one of its subjects."""
    while True:
        parent = _draw(subjects.posterior.sum(axis=1), rng)
        along = rng.standard_normal(subjects.scores.shape[1]) @ subjects.scores[parent]
        yield _cut_at_a_subject(subjects, parent, along, rng)


def by_spread(subjects: SubjectScores, rng: np.random.Generator) -> Iterator[Partition]:
    """Cut a segment into the subjects near its mean and those far from it: each in turn, then at random."""
    for parent in _largest_first(subjects):
        yield _split(subjects, parent, _beyond(subjects.distance[parent] - 1))
    while True:
        parent = _draw(subjects.posterior.sum(axis=1), rng)
        yield _cut_at_a_subject(subjects, parent, subjects.distance[parent], rng)


def _cut_at_a_subject(
    subjects: SubjectScores, parent: int, values: np.ndarray, rng: np.random.Generator
) -> Partition:
    weights = subjects.posterior[parent] / (subjects.posterior[parent].sum() + 1e-10)
    deviation = np.sqrt((values - values @ weights) ** 2 @ weights) + 1e-10
    from_cut = (values - values[_draw(weights, rng)]) / deviation + rng.normal(0, 0.1)
    return _split(subjects, parent, _beyond(from_cut))


def lone_subjects(subjects: SubjectScores, rng: np.random.Generator) -> Iterator[Partition]:
    """Give one subject a segment of its own. The further from its segment, the more likely it is drawn."""
    remoteness = ((subjects.scores**2).sum(axis=1) * subjects.posterior).sum(axis=0)
    while True:
        chosen = _draw(remoteness, rng)
        (alone,) = _one_subject_each([chosen], len(remoteness))
        parents = [*range(len(subjects.posterior)), int(subjects.posterior[:, chosen].argmax())]
        yield Partition(parents, np.concatenate([subjects.posterior * (1 - alone), [alone]]))


def drawn_subjects(pooled: SubjectScores, n_segments: int, rng: np.random.Generator) -> Iterator[Partition]:
    """Start each segment at the coefficients of one subject. They are drawn far apart, as in k-means++."""
    (scores,) = pooled.scores
    while True:
        chosen, nearest = [int(rng.integers(scores.shape[1]))], np.inf
        while len(chosen) < n_segments:
            nearest = np.minimum(nearest, ((scores - scores[:, chosen[-1:]]) ** 2).sum(axis=0))
            chosen.append(_draw(np.asarray(nearest), rng))
        yield Partition([0] * n_segments, _one_subject_each(chosen, scores.shape[1]))


def _one_subject_each(chosen: list[int], n_subjects: int) -> np.ndarray:
    weights = np.full((len(chosen), n_subjects), _OTHERS / n_subjects)
    weights[np.arange(len(chosen)), chosen] = 1
    return weights


def resampled(subjects: SubjectScores, rng: np.random.Generator) -> Iterator[Partition]:
    """Keep the fit's segments, but estimate them from some of their subjects only."""
    n_segments, n_subjects = subjects.posterior.shape
    while True:
        kept = rng.random(n_subjects) < _RESAMPLED
        yield Partition([*range(n_segments)], subjects.posterior * kept + _OTHERS / n_subjects)

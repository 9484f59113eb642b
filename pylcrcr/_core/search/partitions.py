"""Starting points for S segments, made from the fit with one segment fewer.

A start is a soft partition of the subjects. It is drawn from their scores, which say in which direction each
subject pulls its segment's coefficients, and so does not depend on units, labels or the order of the rows.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pylcrcr._core.family import Likelihood, SubjectScores
from pylcrcr._core.parameters import Parameters

_CANDIDATES = 40  # subjects tried as the seed of a new segment
_SCREENED = 2000  # subjects on which they are tried


class Start(NamedTuple):
    kind: str
    parent: int  # the segment of the smaller fit that lends the new one its variances
    weights: np.ndarray  # (segments, subjects)


def starts(likelihood: Likelihood, smaller: Parameters, count: int, rng: np.random.Generator) -> list[Start]:
    """The first `count` starts of an endless sequence, so that asking for more never loses one."""
    subjects = likelihood.subject_scores(smaller)
    kinds = [_splits(subjects), _seeds(subjects, rng), _random_partitions(subjects, rng)]
    first = [] if likelihood.structure.shares_all else _by_spread(subjects)
    mixed = itertools.chain.from_iterable(zip(*kinds, strict=True))
    return list(itertools.islice(itertools.chain(itertools.islice(mixed, 3), first, mixed), count))


def _split(kind: str, subjects: SubjectScores, parent: int, leaving: np.ndarray) -> Start:
    weights = np.vstack([subjects.posterior, subjects.posterior[parent] * leaving])
    weights[parent] -= weights[-1]
    return Start(kind, parent, weights)


def _largest_first(subjects: SubjectScores) -> np.ndarray:
    return np.argsort(-subjects.posterior.sum(axis=1), kind="stable")


def _splits(subjects: SubjectScores) -> Iterator[Start]:
    """Cut each segment in two where its scores look least like one normal cloud."""
    directions = [_directions(*pair) for pair in zip(subjects.scores, subjects.posterior, strict=True)]
    for turn in itertools.count():
        for parent in _largest_first(subjects):
            round_, which = divmod(turn, len(directions[parent]))
            along = directions[parent][which] @ subjects.scores[parent]
            cut = np.sin(1.3 * round_) * 1.5  # through the middle first, then to either side of it
            yield _split("split", subjects, parent, 0.5 + 0.5 * np.tanh(4 * (along - cut)))


def _directions(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Unit vectors: of most variance, most skewness and least kurtosis, then the other principal axes."""
    weights = weights / (weights.sum() + 1e-10)
    squares = (scores**2).sum(axis=0)
    principal = np.linalg.eigh((scores * weights) @ scores.T)[1].T[::-1]
    skew = scores @ (weights * squares)
    flattest = np.linalg.eigh((scores * weights * squares) @ scores.T)[1][:, 0]
    directions = np.vstack([principal[0], skew / (np.linalg.norm(skew) + 1e-10), flattest, principal[1:]])
    return directions * np.where((directions @ scores) ** 3 @ weights < 0, -1, 1)[:, None]


def _seeds(subjects: SubjectScores, rng: np.random.Generator) -> Iterator[Start]:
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
                yield _split("seed", subjects, parent, odds / (1 + odds))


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


def _random_partitions(subjects: SubjectScores, rng: np.random.Generator) -> Iterator[Start]:
    """Forget the smaller fit's segments: each subject joins the nearest of S subjects drawn at random."""
    parent = _largest_first(subjects)[0]
    scores, n_segments = subjects.scores[parent], len(subjects.posterior) + 1
    while True:
        centres = scores.T[rng.choice(scores.shape[1], n_segments, replace=False)]
        nearest = (centres @ scores - (centres**2).sum(axis=1)[:, None] / 2).argmax(axis=0)
        yield Start("random", parent, np.where(nearest == np.arange(n_segments)[:, None], 1, 0.01))


def _by_spread(subjects: SubjectScores) -> list[Start]:
    """Where variances may differ, cut each segment into the subjects near its mean and those far from it."""
    return [
        _split("spread", subjects, parent, 0.5 + 0.5 * np.tanh(4 * (subjects.distance[parent] - 1)))
        for parent in _largest_first(subjects)
    ]

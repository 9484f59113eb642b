"""Starting points for S segments, made from the fit with one segment fewer.

A start is a soft partition of the subjects. It is drawn from their scores, which say in which direction each
subject pulls its segment's coefficients, and so does not depend on units, labels or the order of the rows.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pylcrcr._likelihood import e_step, transposed, weighted_sum
from pylcrcr._panel import Panel
from pylcrcr._parameters import Parameters

_CANDIDATES = 40  # subjects tried as the seed of a new segment
_SCREENED = 2000  # subjects on which they are tried


class Start(NamedTuple):
    kind: str
    parent: int  # the segment of the smaller fit that lends the new one its variances
    weights: np.ndarray  # (segments, subjects)


class _Profile(NamedTuple):
    """The subjects as the smaller fit sees them. The first axis is its segment."""

    posterior: np.ndarray
    scores: np.ndarray  # (segments, coefficients, subjects), whitened by the segment's information
    distance: np.ndarray  # squared Mahalanobis distance per row


def starts(panel: Panel, smaller: Parameters, count: int, rng: np.random.Generator) -> list[Start]:
    """The first `count` of an endless sequence, so that asking for more starts never loses one."""
    profile = _profile(panel, smaller)
    kinds = [_splits(profile), _seeds(profile, rng), _random_partitions(profile, rng)]
    first = [] if panel.structure.shares_all else _by_spread(profile)
    mixed = itertools.chain.from_iterable(zip(*kinds, strict=True))
    return list(itertools.islice(itertools.chain(itertools.islice(mixed, 3), first, mixed), count))


def _profile(panel: Panel, smaller: Parameters) -> _Profile:
    posterior, scores, distance, information = [], [], [], []
    for block in panel.blocks:
        e, X = e_step(block, smaller), block.X[..., : panel.n_own]
        posterior.append(e.posterior[0])
        scores.append((transposed(X) @ e.pull[0]).swapaxes(1, 2))
        distance.append(e.distance[0] / block.n_rows[:, None])
        information.append(weighted_sum(e.posterior[0].sum(axis=-1), transposed(X) @ e.precision[0] @ X))
    weights = panel.by_subject(posterior)
    if not panel.n_own:  # drop1 took the last mean, so only their spread tells the subjects apart
        return _Profile(weights, panel.by_subject(distance)[:, None] - 1, panel.by_subject(distance))
    values, vectors = np.linalg.eigh(sum(information) / (weights.sum(axis=1)[:, None, None] + 1e-10))
    whitener = vectors / np.sqrt(np.maximum(values, 1e-10))[:, None, :] @ transposed(vectors)
    return _Profile(weights, whitener @ panel.by_subject(scores), panel.by_subject(distance))


def _split(kind: str, profile: _Profile, parent: int, leaving: np.ndarray) -> Start:
    weights = np.vstack([profile.posterior, profile.posterior[parent] * leaving])
    weights[parent] -= weights[-1]
    return Start(kind, parent, weights)


def _largest_first(profile: _Profile) -> np.ndarray:
    return np.argsort(-profile.posterior.sum(axis=1), kind="stable")


def _splits(profile: _Profile) -> Iterator[Start]:
    """Cut each segment in two where its scores look least like one normal cloud."""
    directions = [_directions(*pair) for pair in zip(profile.scores, profile.posterior, strict=True)]
    for turn in itertools.count():
        for parent in _largest_first(profile):
            round_, which = divmod(turn, len(directions[parent]))
            along = directions[parent][which] @ profile.scores[parent]
            cut = np.sin(1.3 * round_) * 1.5  # through the middle first, then to either side of it
            yield _split("split", profile, parent, 0.5 + 0.5 * np.tanh(4 * (along - cut)))


def _directions(scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Unit vectors: of most variance, most skewness and least kurtosis, then the other principal axes."""
    weights = weights / (weights.sum() + 1e-10)
    squares = (scores**2).sum(axis=0)
    principal = np.linalg.eigh((scores * weights) @ scores.T)[1].T[::-1]
    skew = scores @ (weights * squares)
    flattest = np.linalg.eigh((scores * weights * squares) @ scores.T)[1][:, 0]
    directions = np.vstack([principal[0], skew / (np.linalg.norm(skew) + 1e-10), flattest, principal[1:]])
    return directions * np.where((directions @ scores) ** 3 @ weights < 0, -1, 1)[:, None]


def _seeds(profile: _Profile, rng: np.random.Generator) -> Iterator[Start]:
    """Grow a new segment from each of many subjects, and offer those that promise most.

    This finds small segments, which a cut through the middle does not. It treats each subject's scores as
    standard normal around the segment's, where an EM step for all candidates is two matrix products.
    """
    n_subjects = profile.posterior.shape[1]
    while True:
        some = rng.permutation(n_subjects)[:_SCREENED]
        found: list[tuple[float, int, np.ndarray, np.ndarray]] = []
        for parent, (scores, weights) in enumerate(zip(profile.scores, profile.posterior, strict=True)):
            gains, centres, shares = _grow(scores[:, some], weights[some], rng)
            found += [(-gains[i], parent, centres[i], shares[i]) for i in range(len(gains))]
        offered: list[tuple[int, np.ndarray]] = []
        for _, parent, centre, share in sorted(found, key=lambda candidate: candidate[0]):
            if all(parent != other or _apart(centre, there) for other, there in offered):
                offered.append((parent, centre))
                odds = _odds(centre[None], share[None], profile.scores[parent])[0]
                yield _split("seed", profile, parent, odds / (1 + odds))


def _grow(scores: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """For each candidate, the gain in log-likelihood, and the new segment's centre and share."""
    remoteness = (scores**2).sum(axis=0) * weights
    farthest = np.argsort(-remoteness, kind="stable")[: _CANDIDATES // 2]
    others = np.argsort(-weights * rng.random(len(weights)), kind="stable")[: _CANDIDATES // 2]
    centres = scores.T[np.concatenate([farthest, others])]
    total = weights.sum() + 1e-10
    shares = np.full(len(centres), min(0.5, 3 / total))
    for _ in range(4):
        odds = _odds(centres, shares, scores)
        joining = odds / (1 + odds) * weights
        size = joining.sum(axis=1) + 1e-10
        centres, shares = joining @ scores.T / size[:, None], np.minimum(size / total, 0.5)
    return np.log1p(_odds(centres, shares, scores)) @ weights + total * np.log1p(-shares), centres, shares


def _odds(centres: np.ndarray, shares: np.ndarray, scores: np.ndarray) -> np.ndarray:
    offset = np.log(shares / (1 - shares)) - (centres**2).sum(axis=1) / 2
    return np.exp(np.minimum(centres @ scores + offset[:, None], 300))


def _apart(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(one @ other < 0.8 * max(one @ one, other @ other))


def _random_partitions(profile: _Profile, rng: np.random.Generator) -> Iterator[Start]:
    """Forget the smaller fit's segments: each subject joins the nearest of S subjects drawn at random."""
    parent = _largest_first(profile)[0]
    scores, n_segments = profile.scores[parent], len(profile.posterior) + 1
    while True:
        centres = scores.T[rng.choice(scores.shape[1], n_segments, replace=False)]
        nearest = (centres @ scores - (centres**2).sum(axis=1)[:, None] / 2).argmax(axis=0)
        yield Start("random", parent, np.where(nearest == np.arange(n_segments)[:, None], 1, 0.01))


def _by_spread(profile: _Profile) -> list[Start]:
    """Where variances may differ, cut each segment into the subjects near its mean and those far from it."""
    return [
        _split("spread", profile, parent, 0.5 + 0.5 * np.tanh(4 * (profile.distance[parent] - 1)))
        for parent in _largest_first(profile)
    ]

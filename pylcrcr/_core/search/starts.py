"""Starting points for S segments: a partition of the subjects, with a guess at the variances.

Most partitions add a segment to a fit with S - 1. That fit's Sigma has absorbed whatever would tell further
segments apart, and a start that inherits it tends to stay there. So most starts lose it in some directions.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pylcrcr._core.family import Likelihood, SubjectScores
from pylcrcr._core.parameters import Parameters
from pylcrcr._core.search import partitions
from pylcrcr._core.search.partitions import Partition
from pylcrcr._core.structures import Structure

_CHANCE_OF_LOSS = 0.6  # that a start loses the variance in any one direction
_LEFT = 0.03  # of a variance that is lost
_RESTORED = 0.05  # of the pooled fit's Sigma, as EM cannot move a variance away from zero

_Partitions: TypeAlias = Callable[[SubjectScores, np.random.Generator], Iterator[Partition]]


class Origin:
    """A fit from which partitions are made."""

    def __init__(self, likelihood: Likelihood, parameters: Parameters) -> None:
        self.likelihood, self.parameters = likelihood, parameters

    @functools.cached_property
    def subjects(self) -> SubjectScores:
        return self.likelihood.subject_scores(self.parameters)

    @functools.cached_property
    def segments(self) -> list[np.ndarray]:
        """Each kind of parameter, with a row for every segment."""
        return [part[0] for part in self.parameters.take(np.arange(self.n_segments)[None])]

    @property
    def n_segments(self) -> int:
        return self.parameters.coef.shape[1]

    def without(self, segment: int) -> "Origin":
        """The same fit, less a segment."""
        others = np.delete(np.arange(self.n_segments), segment)
        return Origin(self.likelihood, self.parameters.take(others[None]))


class Start(NamedTuple):
    kind: str
    origin: Origin
    partition: Partition
    loses_variance: bool


def first_starts(pooled: Origin, smaller: Origin, rng: np.random.Generator) -> Iterator[Start]:
    """Starts from the best fit with one segment fewer, and from none. Taking more never loses one."""
    count = smaller.n_segments + 1
    splits, same_splits = itertools.tee(partitions.splits(smaller.subjects))
    seeds, same_seeds = itertools.tee(partitions.seeds(smaller.subjects, rng))
    kinds = [
        _starts("split", smaller, splits, loses_variance=False),
        _starts("seed", smaller, seeds, loses_variance=False),
        _starts("random", pooled, partitions.drawn_subjects(pooled.subjects, count, rng)),
        *_by_spread("spread", [smaller], rng),
        _starts("split", smaller, partitions.cuts(smaller.subjects, rng)),
        _starts("seed", smaller, partitions.lone_subjects(smaller.subjects, rng)),
        _starts("random", pooled, partitions.slices(pooled.subjects, count, rng)),
        _starts("split", smaller, same_splits),
        _starts("seed", smaller, same_seeds),
    ]
    return _in_turn(kinds)


def other_starts(pooled: Origin, smaller: Sequence[Origin], rng: np.random.Generator) -> Iterator[Start]:
    """Starts from each of several maxima with one segment fewer, and from none.

    The subjects' scores under those maxima are not worked out until a start is taken, which may be never.
    """
    count, runners_up = smaller[0].n_segments + 1, smaller[1:3] or smaller
    kinds = [
        _starts("random", pooled, partitions.drawn_subjects(pooled.subjects, count, rng)),
        _from_each("split", smaller, partitions.cuts, rng),
        _from_each("seed", runners_up, partitions.seeds, rng),
        _starts("random", pooled, partitions.slices(pooled.subjects, count, rng)),
        _from_each("seed", smaller, partitions.lone_subjects, rng),
    ]
    yield from _in_turn(kinds)


def further_starts(
    others: Iterator[Start], found: Sequence[Origin], rng: np.random.Generator
) -> Iterator[Start]:
    """`others`, mixed with changes to the best maxima `found` so far: one segment moved, or all shaken."""
    reduced = [fit.without(segment) for fit in found for segment in rng.permutation(fit.n_segments)[:2]]
    changes = [
        _from_each("swap", reduced, partitions.lone_subjects, rng),
        _from_each("swap", reduced, partitions.cuts, rng),
        _from_each("swap", reduced[2::2] or reduced, partitions.seeds, rng),
        _from_each("resample", found, partitions.resampled, rng),
        *_by_spread("swap", reduced, rng),
    ]
    return _in_turn([*[others] * 5, *changes])


def _from_each(
    kind: str,
    origins: Sequence[Origin],
    make: _Partitions,
    rng: np.random.Generator,
    loses_variance: bool = True,
) -> Iterator[Start]:
    return _in_turn([_starts(kind, origin, make(origin.subjects, rng), loses_variance) for origin in origins])


def _starts(
    kind: str, origin: Origin, made: Iterator[Partition], loses_variance: bool = True
) -> Iterator[Start]:
    return (Start(kind, origin, partition, loses_variance) for partition in made)


def _by_spread(kind: str, origins: Sequence[Origin], rng: np.random.Generator) -> list[Iterator[Start]]:
    """No starts at all, where the segments share their variances."""
    if origins[0].likelihood.structure.shares_all:
        return []
    return [_from_each(kind, origins, partitions.by_spread, rng, loses_variance=False)]


def _in_turn(sequences: list[Iterator[Start]]) -> Iterator[Start]:
    return map(next, itertools.cycle(sequences))


def as_batch(starts: list[Start], pooled: Origin, rng: np.random.Generator) -> tuple[Parameters, np.ndarray]:
    """The parameters from which the starts begin, and their weights (starts, segments, subjects)."""
    rows = [[part[start.partition.parents] for part in start.origin.segments] for start in starts]
    batch = Parameters(*map(np.array, zip(*rows, strict=True)))
    structure, one = pooled.likelihood.structure, pooled.parameters
    Sigma = batch.Sigma + _RESTORED * one.Sigma + 1e-3 * one.sigma2.item() * np.eye(structure.size)
    loses = np.array([start.loses_variance for start in starts])[:, None, None, None]
    Sigma = np.where(loses, _with_losses(structure, Sigma, rng), Sigma)
    return batch._replace(Sigma=Sigma), np.array([start.partition.weights for start in starts])


def _with_losses(structure: Structure, Sigma: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each matrix with little variance left along some of its axes, which for a full Sigma are random."""
    fits, segments, size, _ = Sigma.shape
    distinct = 1 if structure.shares_covariance or structure.is_proportional else segments
    # One call draws all, start by start, so that a start does not depend on how many follow.
    draws = rng.random((fits, distinct, size + 1, size))
    left = np.where(draws[:, :, :1, : 1 if structure.is_scalar else size] < _CHANCE_OF_LOSS, _LEFT, 1)
    if not structure.is_full:
        return Sigma * left
    axes = structure.matrix(structure.root(Sigma)) @ np.linalg.qr(draws[:, :, 1:] - 0.5)[0]
    return (axes * left) @ axes.swapaxes(-1, -2)

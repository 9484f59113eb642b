"""Danzart's map: a surface for each consumer, and at each point the share whose surface is high enough.

A consumer's *margin* is that surface less the consumer's threshold, as a level and a coefficient for each
term. The consumer is satisfied where it is positive.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_PADDING = 0.05  # at each end of an axis, of the products' range on it
_FEWEST_POINTS = 10  # on an axis
_SINGULAR = 1e-11  # an eigenvalue of a consumer's normal equations, against the largest
_ROUNDING = 1e-9  # of a consumer's standard deviation, or of a step
_BATCH_CELLS = 2_000_000
_GAP = 0.03  # of the grid: a share moves in steps, which break one region into islands this near


class Region(NamedTuple):
    """A connected part of the grid in which the share is near the highest."""

    cells: np.ndarray  # a mask of the grid
    peak: tuple[int, int]


def grid_axes(products: np.ndarray, resolution: int) -> list[np.ndarray]:
    """The coordinates of a grid of squares, `resolution` of which span the products' longer range.

    The shares depend on the grid's extent, so this is the grid that SensoMineR's carto returns.
    """
    ranges, axes = np.ptp(products, axis=0), []
    step = ranges.max() / resolution
    for least, span in zip(products.min(axis=0), ranges, strict=True):
        start, length = least - _PADDING * span, (1 + 2 * _PADDING) * span
        count = int(length / step + _ROUNDING) + 1
        is_thin = count < _FEWEST_POINTS
        axes.append(start + (np.linspace(0, length, _FEWEST_POINTS) if is_thin else step * np.arange(count)))
    return axes


def own_surfaces(terms: np.ndarray, consumer: np.ndarray, score: np.ndarray) -> np.ndarray:
    """Least-squares coefficients, for each consumer whose scores determine a surface that is not flat.

    Each row of `terms` goes with a score and its consumer, numbered from 0. Each consumer has a level.
    """
    centred = score - (np.bincount(consumer, score) / np.bincount(consumer))[consumer]
    design = np.column_stack([np.ones(len(terms)), terms])
    units = np.abs(design).max(axis=0)
    columns = (design / np.where(units > 0, units, 1)).T
    normal = np.array([[np.bincount(consumer, u * v) for u in columns] for v in columns]).T
    right = np.array([np.bincount(consumer, u * centred) for u in columns]).T
    values = np.linalg.eigvalsh(normal)
    is_determined = values[:, 0] > _SINGULAR * values[:, -1]
    usable = is_determined & (np.abs(right).max(axis=1) > 1e-12 * np.bincount(consumer, np.abs(score)))
    return (np.linalg.solve(normal[usable], right[usable, :, None])[..., 0] / units)[:, 1:]


def margins_over(coef: np.ndarray, baseline: np.ndarray, level: float) -> np.ndarray:
    """The margins of surfaces (consumers, terms), in standard deviations. A flat surface is left out.

    The threshold is `level` standard deviations above the mean. Both are those of the surface over the
    points whose terms are the rows of `baseline`.
    """
    centre = baseline.mean(axis=0)
    root = np.linalg.qr(baseline - centre, mode="r")
    spread = np.linalg.norm(coef @ np.transpose(root), axis=1) / np.sqrt(len(baseline) - 1)
    margins = np.column_stack([-coef @ centre - level * spread, coef])
    return margins[spread > 0] / spread[spread > 0, None]


def share_satisfied(terms: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """For each row of `terms`, the share of the margins that are positive there."""
    satisfied = np.zeros(len(terms))
    for heights in _heights(terms, margins):
        satisfied += np.count_nonzero(heights > _ROUNDING, axis=1)
    return satisfied / len(margins)


def best_regions(
    share: np.ndarray, allowed: np.ndarray, terms: np.ndarray, margins: np.ndarray
) -> list[Region]:
    """The regions of the `allowed` cells within one binomial standard error of the highest share, best first.

    Of cells with the same share, the peak is that where the satisfied are most so.
    """
    from scipy import ndimage

    highest = share[allowed].max()
    is_near = allowed & (share >= highest - np.sqrt(highest * (1 - highest) / len(margins)))
    joined = ndimage.maximum_filter(is_near, size=2 * round(_GAP * max(share.shape)) + 1)
    labels, count = ndimage.label(joined, np.ones((3, 3)))
    regions = []
    for label in range(1, count + 1):
        cells = is_near & (labels == label)
        top = np.flatnonzero(cells & (share == share[cells].max()))
        surplus = sum(np.maximum(heights, 0).sum(axis=1) for heights in _heights(terms[top], margins))
        row, column = np.unravel_index(top[np.argmax(surplus)], share.shape)
        regions.append(Region(cells, (int(row), int(column))))
    return sorted(regions, key=lambda region: (share[region.peak], region.cells.sum()), reverse=True)


def _heights(terms: np.ndarray, margins: np.ndarray) -> Iterator[np.ndarray]:
    """The margins at each row of `terms`, for a batch of consumers at a time."""
    design, batch = np.column_stack([np.ones(len(terms)), terms]), max(1, _BATCH_CELLS // len(terms))
    for start in range(0, len(margins), batch):
        yield design @ margins[start : start + batch].T

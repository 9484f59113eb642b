"""The data as the likelihood takes them: sufficient statistics, in tiles of subjects that share a design.

A design's covariance matrix is then inverted once for all its subjects.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pylcrcr._core.parameters import Packing
from pylcrcr._core.stacks import interleaved
from pylcrcr._core.structures import Structure

_LARGEST_TILE = 2048
_TILE_COST = 12  # the matrix work of one tile, in subjects
_DEEPEST_INTERLEAVED = 4  # tiles of one subject and at most this depth are faster side by side in memory
_GROUP_CELLS = 2**16  # per start and segment: bounds the working memory, whatever the number of subjects


class Tiles(NamedTuple):
    """Tiles that are worked on at once. Each has `width` seats; an empty one repeats a subject."""

    X: np.ndarray  # (tiles, depth, coefficients)
    Z: np.ndarray  # (tiles, depth, random coefficients)
    n_rows: np.ndarray  # (tiles,)
    response: np.ndarray  # (tiles, depth, width)
    remainder: np.ndarray  # (tiles, width)
    membership: np.ndarray  # (covariates, tiles, width), or (1, 1, 1) for the intercept alone
    subject: np.ndarray  # (tiles, width)
    taken: np.ndarray  # (tiles, width)


@dataclass(frozen=True)
class Panel:
    """A model and its data. The fields are those of `Sufficient`, with the columns given their roles."""

    structure: Structure
    n_own: int  # the first columns of X have a coefficient per segment, the rest a common one
    X: np.ndarray
    Z: np.ndarray
    n_rows: np.ndarray
    design: np.ndarray
    response: np.ndarray
    remainder: np.ndarray
    membership: np.ndarray  # (subjects, covariates); the first column is 1

    @property
    def n_subjects(self) -> int:
        return len(self.design)

    @cached_property
    def n_obs(self) -> int:
        return int(self.n_rows[self.design].sum())

    def packing(self, n_segments: int) -> Packing:
        """Where the parameters of so many segments lie in the vector that the search moves."""
        n_common = self.X.shape[2] - self.n_own
        return Packing(self.structure, n_segments, self.n_own, n_common, self.membership.shape[1])

    def take(self, subjects: np.ndarray) -> "Panel":
        """The panel of the subjects at these positions."""
        used, design = np.unique(self.design[subjects], return_inverse=True)
        designs = {name: getattr(self, name)[used] for name in ("X", "Z", "n_rows")}
        own = {name: getattr(self, name)[subjects] for name in ("response", "remainder", "membership")}
        return replace(self, design=design, **designs, **own)

    def _cells_per_tile(self, width: int) -> int:
        """The size of the largest working arrays, for one start and segment."""
        columns = self.X.shape[2] + self.Z.shape[2] + 1
        return width * (columns + self.structure.n_params + self.membership.shape[1]) + columns**2

    @property
    def cost(self) -> int:
        """The work of one pass over the data, in subjects of a shared design."""
        shapes = [tiles.response.shape for tiles in self.tile_groups]
        return sum(n_tiles * int(_work(depth, np.array(width))) for n_tiles, depth, width in shapes)

    @cached_property
    def tile_groups(self) -> list[Tiles]:
        """All the subjects, in groups of tiles that each fit the working memory."""
        subject, taken = _seat(self.design, self.X.shape[1])
        step = max(1, _GROUP_CELLS // self._cells_per_tile(subject.shape[1]))
        return [self._tiles(subject[i : i + step], taken[i : i + step]) for i in range(0, len(subject), step)]

    def _tiles(self, subject: np.ndarray, taken: np.ndarray) -> Tiles:
        design = self.design[subject[:, 0]]
        response = np.ascontiguousarray(self.response[subject].swapaxes(1, 2))
        membership = self.membership.T[:, subject] if self.membership.shape[1] > 1 else np.ones((1, 1, 1))
        X, Z, n_rows = self.X[design], self.Z[design], self.n_rows[design]
        if subject.shape[1] == 1 and X.shape[1] <= _DEEPEST_INTERLEAVED:
            X, Z, response = interleaved(X), interleaved(Z), interleaved(response)
        return Tiles(X, Z, n_rows, response, self.remainder[subject], membership, subject, taken)

    def by_subject(self, values: list[np.ndarray]) -> np.ndarray:
        """Gather an array (..., tiles, width) from each of `tile_groups` into one of (..., subjects)."""
        result = np.empty((*values[0].shape[:-2], self.n_subjects))
        for tiles, value in zip(self.tile_groups, values, strict=True):
            result[..., tiles.subject[tiles.taken]] = value[..., tiles.taken]
        return result


def data_order(panel: Panel) -> np.ndarray:
    """An order of the subjects that depends on their statistics alone.

    Random draws of subjects are then the same for any labels and any order of the rows.
    """
    mix = np.sqrt(np.arange(2, 2 + panel.X.shape[2]) + np.pi)
    key = ((panel.response + (panel.X @ mix)[panel.design]) ** 2).sum(axis=1) + panel.remainder
    return np.argsort(key + panel.membership @ np.log(np.arange(2, 2 + panel.membership.shape[1])))


def _seat(design: np.ndarray, depth: int) -> tuple[np.ndarray, np.ndarray]:
    """Cut the subjects of each design into tiles: the subject on each seat, and whether the seat is taken."""
    counts = np.bincount(design)
    width = _best_width(counts, depth)
    n_tiles = _ceiling(counts, width)
    tile_design = np.repeat(np.arange(len(counts)), n_tiles)
    tile_in_design = np.arange(len(tile_design)) - (np.cumsum(n_tiles) - n_tiles)[tile_design]
    place_in_design = tile_in_design[:, None] * width + np.arange(width)
    taken = place_in_design < counts[tile_design, None]
    first_of_design = (np.cumsum(counts) - counts)[tile_design, None]
    by_design = np.argsort(design, kind="stable")
    return by_design[first_of_design + np.where(taken, place_in_design, 0)], taken


def _best_width(counts: np.ndarray, depth: int) -> int:
    """The one width of tile that makes least work, for designs with these numbers of subjects."""
    sizes, repeats = np.unique(counts, return_counts=True)
    widths = np.unique(_ceiling(sizes[-1], np.geomspace(1, sizes[-1], 40).round().astype(int)))
    widths = widths[widths <= _LARGEST_TILE]
    n_tiles = _ceiling(sizes, widths[:, None]) @ repeats
    return int(widths[np.argmin(n_tiles * _work(depth, widths))])


def _work(depth: int, width: np.ndarray) -> np.ndarray:
    """The work of one tile, in subjects of a shared design."""
    is_interleaved = (width == 1) & (depth <= _DEEPEST_INTERLEAVED)
    return width + np.where(is_interleaved, depth**2 // 2, _TILE_COST)


def _ceiling(dividend: np.ndarray, divisor: np.ndarray | int) -> np.ndarray:
    """The quotient of whole numbers, rounded up."""
    return (dividend + divisor - 1) // divisor

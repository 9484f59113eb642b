"""The data as the optimizers see it: sufficient statistics in tiles of subjects that share a design."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pylcrcr._parameters import Layout
from pylcrcr._structure import Structure

_LARGEST_TILE = 2048
_TILE_COST = 12  # the matrix work of one tile, in subjects
_BLOCK_CELLS = 2**16  # per start and segment: bounds the working memory, whatever the number of subjects


class Block(NamedTuple):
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
    """A model and its data. The fields are those of `Statistics`, with the columns given their roles."""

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

    def layout(self, n_segments: int) -> Layout:
        n_common = self.X.shape[2] - self.n_own
        return Layout(self.structure, n_segments, self.n_own, n_common, self.membership.shape[1])

    def take(self, subjects: np.ndarray) -> "Panel":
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
        return sum(block.taken.size + _TILE_COST * len(block.taken) for block in self.blocks)

    @cached_property
    def blocks(self) -> list[Block]:
        subject, taken = _seat(self.design)
        step = max(1, _BLOCK_CELLS // self._cells_per_tile(subject.shape[1]))
        return [self._block(subject[i : i + step], taken[i : i + step]) for i in range(0, len(subject), step)]

    def _block(self, subject: np.ndarray, taken: np.ndarray) -> Block:
        design = self.design[subject[:, 0]]
        response = np.ascontiguousarray(self.response[subject].swapaxes(1, 2))
        membership = self.membership.T[:, subject] if self.membership.shape[1] > 1 else np.ones((1, 1, 1))
        X, Z, n_rows = self.X[design], self.Z[design], self.n_rows[design]
        return Block(X, Z, n_rows, response, self.remainder[subject], membership, subject, taken)

    def by_subject(self, values: list[np.ndarray]) -> np.ndarray:
        """One array (..., tiles, width) per block, as (..., subjects)."""
        result = np.empty((*values[0].shape[:-2], self.n_subjects))
        for block, value in zip(self.blocks, values, strict=True):
            result[..., block.subject[block.taken]] = value[..., block.taken]
        return result


def _seat(design: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut the subjects of each design into tiles of the one width that makes least work."""
    counts = np.bincount(design)
    sizes, repeats = np.unique(counts, return_counts=True)
    widths = np.unique(-(-sizes[-1] // np.geomspace(1, sizes[-1], 40).round().astype(int)))
    widths = widths[widths <= _LARGEST_TILE]
    width = widths[np.argmin(-(-sizes // widths[:, None]) @ repeats * (_TILE_COST + widths))]
    tiles = -(-counts // width)
    owner = np.repeat(np.arange(len(counts)), tiles)
    place = (np.arange(len(owner)) - (np.cumsum(tiles) - tiles)[owner])[:, None] * width + np.arange(width)
    taken = place < counts[owner, None]
    first = (np.cumsum(counts) - counts)[owner, None]
    return np.argsort(design, kind="stable")[first + place * taken], taken

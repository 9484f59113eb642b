"""Ordered responses as the likelihood takes them.

The search's coefficients are the own ones, the common ones, and the logs of the gaps between thresholds.
The middle threshold is zero, so that every segment can have an intercept and none is special.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pylcrcr._core.parameters import Packing
from pylcrcr._core.structures import Structure

_OPEN_END = 1e6  # stands for the infinite threshold beyond the last category, and keeps products finite
_BLOCK_CELLS = 2**17
_MOST_PADDING = 1.25  # the rows of a block's longest subject, over those of its shortest


class Block(NamedTuple):
    """Subjects that are worked on at once. A row that only pads a subject has both ends open.

    With the gaps themselves in `coef`, a row's ends are a = lower @ coef + lower_open - z'b, and b likewise.
    """

    lower: np.ndarray  # (subjects, rows, coefficients)
    upper: np.ndarray
    lower_open: np.ndarray  # (subjects, rows)
    upper_open: np.ndarray
    Z: np.ndarray  # (subjects, rows, random coefficients)
    n_rows: np.ndarray
    membership: np.ndarray  # (covariates, subjects)
    subject: np.ndarray


@dataclass(frozen=True)
class OrdinalPanel:
    """A model and its rows, which may come in any order. A subject may have none."""

    structure: Structure
    link: str
    n_categories: int
    n_own: int  # the first columns of X have a coefficient per segment, the rest a common one
    X: np.ndarray  # (rows, columns), which span the constant
    Z: np.ndarray
    category: np.ndarray  # of each row, from 0
    subject: np.ndarray  # likewise
    membership: np.ndarray  # (subjects, covariates); the first column is 1
    n_nodes: int = 1  # of the rule that integrates u out; 1 is Laplace's approximation
    n_rough_nodes: int = 1  # of the one on which a search's starts run

    @property
    def n_subjects(self) -> int:
        return len(self.membership)

    @property
    def n_obs(self) -> int:
        return len(self.category)

    @property
    def gaps(self) -> slice:
        """Where the gaps between thresholds lie among a segment's coefficients."""
        return slice(self.X.shape[1], self.X.shape[1] + self.n_categories - 2)

    @cached_property
    def from_gaps(self) -> np.ndarray:
        """The matrix that adds the gaps up to the thresholds."""
        sums = np.tri(self.n_categories - 1, self.n_categories - 2, -1)
        return sums - sums[(len(sums) - 1) // 2]

    def thresholds(self, coef: np.ndarray) -> np.ndarray:
        """The thresholds of coefficients that hold the logs of the gaps."""
        return np.exp(coef[..., self.gaps]) @ self.from_gaps.T

    def with_gaps(self, coef: np.ndarray) -> np.ndarray:
        """Coefficients with the gaps in place of their logs."""
        return np.concatenate([coef[..., : self.gaps.start], np.exp(coef[..., self.gaps])], axis=-1)

    def packing(self, n_segments: int) -> Packing:
        """Where the parameters of so many segments lie in the vector that the search moves."""
        n_common, n_membership = self.gaps.stop - self.n_own, self.membership.shape[1]
        return Packing(self.structure, n_segments, self.n_own, n_common, n_membership, has_sigma2=False)

    def take(self, subjects: np.ndarray) -> "OrdinalPanel":
        """The panel of the subjects at these positions."""
        place = np.full(self.n_subjects, -1)
        place[subjects] = np.arange(len(subjects))
        kept = place[self.subject] >= 0
        rows = {name: getattr(self, name)[kept] for name in ("X", "Z", "category")}
        return replace(self, subject=place[self.subject[kept]], membership=self.membership[subjects], **rows)

    def cells_per_row(self) -> int:
        """About the size of the largest working arrays, for one row, start and segment."""
        size = self.structure.size
        return max(self.n_nodes, self.gaps.stop + self.structure.n_params * (1 + size // 4))

    @cached_property
    def blocks(self) -> list[Block]:
        """All the subjects, in blocks of about equal rows that each fit the processor's cache."""
        groups = grouped_rows(self.subject, self.n_subjects, _BLOCK_CELLS // self.cells_per_row())
        return [self._block(*group) for group in groups]

    def _block(self, subject: np.ndarray, rows: np.ndarray) -> Block:
        def padded(values: np.ndarray, padding: int = 0) -> np.ndarray:
            found = np.full((*rows.shape, *values.shape[1:]), padding, values.dtype)
            found[rows >= 0] = values[rows[rows >= 0]]
            return found

        X, last = padded(self.X), self.n_categories - 1
        below, above = padded(self.category), padded(self.category, last)
        ends = np.pad(self.from_gaps, [(1, 1), (0, 0)])
        return Block(
            np.concatenate([-X, ends[below]], axis=2),
            np.concatenate([-X, ends[above + 1]], axis=2),
            np.where(below == 0, -_OPEN_END, 0),
            np.where(above == last, _OPEN_END, 0),
            padded(self.Z),
            (rows >= 0).sum(axis=1),
            self.membership[subject].T,
            subject,
        )


def grouped_rows(subject: np.ndarray, n_subjects: int, most_rows: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Groups of subjects, each with the positions of their rows: (subjects, rows), padded with -1."""
    counts, by_subject = np.bincount(subject, minlength=n_subjects), np.argsort(subject, kind="stable")
    first, by_subject = np.cumsum(counts) - counts, np.append(by_subject, -1)
    order = np.argsort(-counts, kind="stable")
    descending, groups, start = -counts[order], [], 0
    while start < n_subjects:
        depth = max(1, -descending[start])
        similar = np.searchsorted(descending, 1 - depth / _MOST_PADDING, side="right")
        group = order[start : min(similar, start + max(1, most_rows // depth))]
        place = np.where(np.arange(depth) < counts[group, None], first[group, None] + np.arange(depth), -1)
        groups.append((group, by_subject[place]))
        start += len(group)
    return groups


def data_order(panel: OrdinalPanel) -> np.ndarray:
    """An order of the subjects that depends on their data alone, and not on labels or the order of rows."""
    mix = np.sqrt(np.arange(2, 2 + panel.X.shape[1]) + np.pi)
    by_row = (np.sqrt(panel.category + np.e) + panel.X @ mix + (panel.Z**2).sum(axis=1)) ** 2
    key = np.bincount(panel.subject, by_row, panel.n_subjects)
    return np.argsort(key + panel.membership @ np.log(np.arange(2, 2 + panel.membership.shape[1])))

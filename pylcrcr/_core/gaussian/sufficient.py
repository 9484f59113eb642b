"""From rows to per-subject sufficient statistics, with the nuisance parameters projected out once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_RANK_TOLERANCE = 1e-10


class Sufficient(NamedTuple):
    """Each subject's rows, rotated so that the design fills only the first few, and cut there.

    Subjects with the same design share one. A design with too few rows is padded with zeros.
    """

    columns: np.ndarray  # (designs, depth, terms)
    n_rows: np.ndarray  # (designs,) rows that remain once the nuisance is removed
    design: np.ndarray  # (subjects,) which design
    response: np.ndarray  # (subjects, depth)
    remainder: np.ndarray  # (subjects,) sum of squares of the responses that were cut


def sufficient_statistics(
    y: np.ndarray, columns: np.ndarray, nuisance: np.ndarray, subject: np.ndarray, n_subjects: int
) -> Sufficient:
    """Reduce rows in any order. `subject` numbers them from 0; a subject may have no rows."""
    r, k = nuisance.shape[1], columns.shape[1]
    both = np.hstack([nuisance / _column_scale(nuisance), columns])
    depth = max(1, min(k, np.bincount(subject, minlength=1).max()))
    reduced, n_rows = [np.zeros((1, depth, k))], [np.zeros(1)]  # design 0 is the one without rows
    design, response = np.zeros(n_subjects, np.intp), np.zeros((n_subjects, depth))
    remainder = np.zeros(n_subjects)
    for subjects, rows in _by_row_count(subject, _row_hashes(both)):
        distinct, which = _distinct(both[rows])
        Q, R, rank = _decompose(distinct[..., :r], distinct[..., r:], depth)
        design[subjects] = which + sum(map(len, reduced))
        reduced.append(R)
        n_rows.append(rows.shape[1] - rank)
        Q = Q[which] if len(Q) > 1 else Q
        rotated = y[rows][:, None, :] @ Q
        response[subjects] = rotated[:, 0, -depth:]
        cut = y[rows] - (rotated @ Q.swapaxes(1, 2))[:, 0]
        remainder[subjects] = np.where(n_rows[-1][which] > depth, (cut**2).sum(axis=1), 0)
    return Sufficient(np.concatenate(reduced), np.concatenate(n_rows), design, response, remainder)


def nuisance_estimates(
    residuals: np.ndarray, nuisance: np.ndarray, subject: np.ndarray, n_subjects: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each subject's least-squares xi (equation 9), and the projector on what its rows can estimate."""
    r, scale = nuisance.shape[1], _column_scale(nuisance)
    xi, estimable = np.zeros((n_subjects, r)), np.zeros((n_subjects, r, r))
    for subjects, rows in _by_row_count(subject, np.zeros(len(subject))) if r else ():
        D = nuisance[rows]
        inverse = np.linalg.pinv(D / scale, _RANK_TOLERANCE) / scale[:, None]
        xi[subjects] = (inverse @ residuals[rows][..., None])[..., 0]
        estimable[subjects] = inverse @ D
    return xi, estimable


def _column_scale(values: np.ndarray) -> np.ndarray:
    largest = np.abs(values).max(axis=0, initial=0)
    return np.where(largest > 0, largest, 1)


def _row_hashes(values: np.ndarray) -> np.ndarray:
    """A key that puts equal designs in the same row order. A collision only costs a second design."""
    key = np.zeros(len(values), np.uint64)
    for column in values.T:
        key = (key ^ (key >> np.uint64(29)) ^ (column + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
    return key


def _by_row_count(subject: np.ndarray, key: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each number of rows: the subjects that have it, and their rows (subjects, rows) sorted by `key`."""
    order, counts = np.lexsort((key, subject)), np.bincount(subject)
    first = np.cumsum(counts) - counts
    for count in np.unique(counts[counts > 0]):
        subjects = np.flatnonzero(counts == count)
        yield subjects, order[first[subjects, None] + np.arange(count)]


def _distinct(designs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct matrices of a stack, and which of them each one is."""
    if (designs == designs[0]).all():
        return designs[:1], np.zeros(len(designs), np.intp)
    flat = np.ascontiguousarray(designs).reshape(len(designs), -1)
    as_bytes = flat.view(np.dtype((np.void, flat.shape[1] * flat.itemsize)))[:, 0]
    _, first, which = np.unique(as_bytes, return_index=True, return_inverse=True)
    return designs[first], which


def _decompose(D: np.ndarray, X: np.ndarray, depth: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Orthonormal columns Q, R = Q'X for the last `depth` of them, and the rank of D.

    The first columns of Q span D; the last are contrasts of section 3.3, chosen to make R triangular.
    """
    count, n, r = D.shape
    U, rank = D, np.zeros(count, np.intp)
    if r:
        U, values, _ = np.linalg.svd(D, full_matrices=False)
        rank = (values > _RANK_TOLERANCE * values[:, :1]).sum(axis=1)
    Q, R = np.zeros((count, n, r + depth)), np.zeros((count, depth, X.shape[2]))
    for used in np.unique(rank):
        these = rank == used
        q, triangle = np.linalg.qr(np.concatenate([U[these, :, :used], X[these]], axis=2))
        sign = np.where(np.diagonal(triangle, axis1=1, axis2=2) < 0, -1, 1)  # not left to the row order
        kept = q.shape[2] - used
        Q[these, :, r - used : r + kept] = q * sign[:, None, :]
        R[these, :kept] = (triangle * sign[..., None])[:, used:, used:]
    return Q, R, rank

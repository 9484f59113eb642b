"""Which rows may change places, and residuals that may do so too."""

from typing import NamedTuple

import numpy as np

from pycca._core.moments import centre

_VANISHED = 1e-8  # what centring leaves of a unit vector that is constant in every orbit is rounding
_ECONOMY = 50  # how much a row of a unit that is already set aside is preferred to a new unit's


class Exchange(NamedTuple):
    """A group of permutations of the rows.

    unit: (n,), from 0. The rows of one unit move together.
    orbit: (n,), from 0. A row only takes the place of a row of its orbit.
    """

    unit: np.ndarray
    orbit: np.ndarray

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Random permutations (count, n), each of the group's as likely as any other."""
        n = len(self.unit)
        ranks = rng.permuted(np.tile(np.arange(self.unit.max() + 1), (count, 1)), axis=1)
        orders = np.empty((count, n), dtype=np.intp)
        places = np.argsort(self.orbit * n + self.unit)
        orders[:, places] = np.argsort(self.orbit * n + ranks[:, self.unit], axis=1)
        return orders

    def log_size(self) -> float:
        """The logarithm of the number of distinct permutations."""
        from scipy.special import gammaln

        return float(gammaln(self._class_sizes() + 1).sum())

    def _class_sizes(self) -> np.ndarray:
        """The number of units in each class of those that change places with each other."""
        first_rows = np.unique(self.unit, return_index=True)[1]
        return np.unique(self.orbit[first_rows], return_counts=True)[1]

    def moves_blocks(self) -> bool:
        """Whether any unit has more than one row."""
        return bool(self.unit.max() + 1 < len(self.unit))

    def is_alone(self) -> np.ndarray:
        """Mark the rows that no permutation moves."""
        return np.asarray(np.bincount(self.orbit)[self.orbit] == 1)

    def centred(self, values: np.ndarray) -> np.ndarray:
        """Columns less their mean in each orbit, which is the part that no permutation changes."""
        z = centre(values)[0]
        return z - _group_means(z, self.orbit)[self.orbit] if self.orbit.any() else z

    def centred_basis(self, basis: np.ndarray) -> np.ndarray:
        """Orthonormal columns for what `centred` leaves of orthonormal ones. They may be fewer."""
        return span(self.centred(basis))

    def by_stratum(self, basis: np.ndarray) -> np.ndarray:
        """A `centred_basis` widened to span its units' means and the deviations from them separately.

        Rows that share part of their errors vary more between units than within. A regression that mixes
        the two strata marks both sets' residuals with one pattern, which would pass for association.
        """
        if not self.moves_blocks():
            return basis
        between = _group_means(basis, self.unit)[self.unit]
        return np.hstack([span(between), span(basis - between)])

    def moving_part(self, basis: np.ndarray) -> np.ndarray:
        """A basis `by_stratum`, less its units' means if it spans them all: permutations keep that space."""
        if not self.moves_blocks():
            return basis
        between = _group_means(basis, self.unit)[self.unit]
        return span(basis - between) if span(between).shape[1] == (self._class_sizes() - 1).sum() else basis

    def holding(self, rows: np.ndarray) -> "Exchange":
        """The permutations that leave the marked rows, which make up whole units, in place."""
        orbit = self.orbit.copy()
        orbit[rows] = orbit.max() + 1 + np.arange(rows.sum())
        return Exchange(self.unit, orbit)


def _group_means(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """A row of means for each group, where the groups are numbered from 0 and none is empty."""
    sizes = np.bincount(group)
    sums = np.add.reduceat(values[np.argsort(group, kind="stable")], np.cumsum(sizes) - sizes, axis=0)
    return np.asarray(sums / sizes[:, None])


def span(parts: np.ndarray) -> np.ndarray:
    """An orthonormal basis for parts of unit vectors."""
    if not parts.shape[1]:
        return parts
    left, singular, _ = np.linalg.svd(parts, full_matrices=False)
    return np.asarray(left[:, singular > _VANISHED])


def within_blocks(block: np.ndarray) -> Exchange:
    """Rows change places within their block. `block` numbers them from 0."""
    return Exchange(np.arange(len(block)), block.astype(np.int64))


def between_blocks(block: np.ndarray) -> Exchange:
    """Blocks of one size change places, and each keeps the order of its rows."""
    sizes, by_block = np.bincount(block), np.argsort(block, kind="stable")
    place = np.empty(len(block), dtype=np.int64)
    place[by_block] = np.arange(len(block)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return Exchange(block, np.unique(sizes[block] * len(block) + place, return_inverse=True)[1])


def residuals(values: np.ndarray, nuisance: np.ndarray, exchange: Exchange) -> np.ndarray:
    """What the orbits' means and the `nuisance`, a `centred_basis`, leave of some columns."""
    z = exchange.centred(values)
    return np.asarray(z - nuisance @ (nuisance.T @ z))


class Pairing(NamedTuple):
    """Two sets, and the ways to pair their rows that are all alike if the sets are independent."""

    x: np.ndarray
    y: np.ndarray
    exchange: Exchange


def exchangeable(x: np.ndarray, y: np.ndarray, nuisance: np.ndarray, exchange: Exchange) -> Pairing:
    """Two sets of `residuals` in Theil's basis, where they keep their inner products and may be permuted.

    Residuals are orthogonal to the r nuisance columns, and permuted ones are not. So up to r units are set
    aside, and the least rotation turns the nuisance space into its own part on those rows, which
    stay in place. Each other row remains close to its residual, so blocks keep their meaning. Where units
    are single rows, those set aside become zero, and the rest are the BLUS residuals of Theil (1965).
    """
    nuisance = exchange.moving_part(nuisance)
    if not nuisance.shape[1]:
        return Pairing(x, y, exchange)
    held = np.isin(exchange.unit, _spanning_units(nuisance, exchange.unit))
    target = np.linalg.qr(exchange.centred(nuisance * held[:, None]))[0]
    left, cosines, right = np.linalg.svd(target.T @ nuisance)
    target, source = target @ left, nuisance @ right.T  # the principal vectors of the two spaces
    shift = (source + target) / (1 + cosines)
    return Pairing(x - shift @ (target.T @ x), y - shift @ (target.T @ y), exchange.holding(held))


def _spanning_units(nuisance: np.ndarray, unit: np.ndarray) -> list[int]:
    """Few units on whose rows the nuisance is far from singular, which keeps the rotation small."""
    n, rank = nuisance.shape
    preference = 1 - 1e-4 * np.arange(n) / n  # indicators tie, and rounding must not choose among them
    leverage, spanned = np.einsum("ij,ij->i", nuisance, nuisance), np.empty((0, rank))
    chosen: list[int] = []
    while len(spanned) < rank:
        merit = leverage * preference * np.where(np.isin(unit, chosen), _ECONOMY, 1)
        row = merit.argmax()
        direction = nuisance[row] - (spanned @ nuisance[row]) @ spanned
        direction /= np.linalg.norm(direction)
        leverage -= (nuisance @ direction) ** 2
        spanned = np.vstack([spanned, direction])
        chosen.append(unit[row])
    return chosen

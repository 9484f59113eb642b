"""Simulated pairs of sets with a known number of true dimensions, covariates and blocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Population:
    """Two sets whose true canonical correlations are `cor`, once covariates and blocks are allowed for.

    errors: "normal", "t3" (Student's t on 3 df) or "lognormal", drawn independently for each variable.
    sites: the sizes of blocks that have their own means, and spreads from 1 to 3, in both sets.
    families: the sizes of blocks whose rows share 70% of each variable's variance. Half of the covariates
        are then constant within blocks, and both sets have a trend over each block's rows.
    serial: in place of the shared 70%, the correlation of a row's errors with those of the row before.
    own_slopes: whether the test is given the products of the covariates with the sites' indicators.
    """

    n: int
    p: int
    q: int
    cor: tuple[float, ...] = ()
    n_covariates: int = 0
    errors: str = "normal"
    sites: tuple[int, ...] = ()
    families: tuple[int, ...] = ()
    serial: float = 0
    own_slopes: bool = False

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
        """X, Y, and the arguments that tell `permutation_test` of the design."""
        sizes = np.array(self.sites or self.families or (self.n,))
        block = np.repeat(np.arange(len(sizes)), sizes)
        x, y = self._noise(rng, block, self.p), self._noise(rng, block, self.q)
        cor, k = np.array(self.cor), len(self.cor)
        y[:, :k] = cor * x[:, :k] + np.sqrt(1 - cor**2) * y[:, :k]
        design: dict[str, Any] = {}
        if self.sites:
            spread = np.linspace(1, 3, len(sizes))[block, None]
            x, y = (spread * z + 2 * rng.normal(size=(len(sizes), z.shape[1]))[block] for z in (x, y))
            design = {"blocks": block}
        if self.families:
            place = (np.arange(self.n) - (np.cumsum(sizes) - sizes)[block])[:, None]
            x, y = x + 0.2 * place, y + 0.2 * place
            design = {"blocks": block, "whole_blocks": True}
        if r := self.n_covariates:
            covariates = rng.normal(size=(self.n, r))
            covariates[:, 0], covariates[:, -1] = covariates[:, 0] > 0, np.exp(covariates[:, -1])
            if self.families:
                covariates[:, : r // 2] = covariates[np.cumsum(sizes) - 1][block, : r // 2]
            x, y = (z + covariates @ rng.normal(size=(r, z.shape[1])) for z in (x, y))
            if self.own_slopes:
                covariates = np.hstack([covariates * (block == site)[:, None] for site in range(len(sizes))])
            design["covariates"] = covariates
        return x, y, design

    def _noise(self, rng: np.random.Generator, block: np.ndarray, width: int) -> np.ndarray:
        own = self._errors(rng, (self.n, width))
        if self.serial:
            for row in np.flatnonzero(np.diff(block) == 0) + 1:
                own[row] = self.serial * own[row - 1] + np.sqrt(1 - self.serial**2) * own[row]
        if self.serial or not self.families:
            return own
        return np.asarray(
            np.sqrt(0.3) * own + np.sqrt(0.7) * self._errors(rng, (block[-1] + 1, width))[block]
        )

    def _errors(self, rng: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
        if self.errors == "t3":
            return rng.standard_t(3, size=shape)
        return rng.lognormal(size=shape) if self.errors == "lognormal" else rng.normal(size=shape)

"""The way between sensory profiles and points of the map."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd


class Space(NamedTuple):
    """The sensory side of a map. The fields are those of `PrefMap`."""

    means: pd.DataFrame
    scale: pd.Series
    scores: pd.DataFrame
    loadings: pd.DataFrame
    explained: pd.Series
    unscored: list[Hashable]

    @property
    def scored(self) -> pd.DataFrame:
        """The components of the products that consumers scored."""
        return self.scores[~self.scores.index.isin(self.unscored)]

    def points(self, profiles: np.ndarray) -> pd.DataFrame:
        """The components of rows of attribute means."""
        scaled = (profiles - self.means.mean().to_numpy()) / self.scale.to_numpy()
        return pd.DataFrame(scaled @ self.loadings.to_numpy(), columns=self.loadings.columns)

    def profiles(self, points: np.ndarray, components: list[str]) -> np.ndarray:
        """The attribute means, in the panel's units, of points that are average on all other components."""
        scaled = points @ self.loadings[components].to_numpy().T
        return self.means.mean().to_numpy() + scaled * self.scale.to_numpy()

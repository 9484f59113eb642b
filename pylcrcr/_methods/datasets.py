"""Example data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rcompat._base.datasets import data_path
from rcompat._base.result import Result

_ATTRIBUTES = (
    "acid bitter burnt caramel wood chemical earth astringent "
    "floral fruity grass malty rancid salty sweet sour"
)
_SHARE_IN_SMALL_SEGMENT = {"A": (51, 0.05), "B": (80, 0.08), "C": (73, 0.06), "D": (80, 0.4), "E": (85, 0.3)}


def load_carrots() -> pd.DataFrame:
    """A real study: 103 consumers scored 12 Danish carrots, in 1997 (P. B. Brockhoff; from R's lmerTest).

    Returns
    -------
    DataFrame
        A row per Consumer and Product. Preference runs from 1 to 7, and is missing in three rows. sens1 and
        sens2 are the first two principal components of a trained panel's sensory profile. Frequency, Gender,
        Age, Homesize, Work and Income describe the consumer, as categorical codes.

    Examples
    --------
    >>> from pylcrcr import load_carrots
    >>> load_carrots().shape
    (1236, 14)
    """
    coded = dict.fromkeys(["Frequency", "Gender", "Age", "Homesize", "Work", "Income", "Product"], "category")
    return pd.read_csv(data_path("carrots/carrots.csv"), dtype=coded)


def load_simulated_panel() -> pd.DataFrame:
    """Simulated: 369 consumers by 8 products, from two segments of 19% and 81%.

    Returns
    -------
    DataFrame
        Columns id, y and pc1 to pc6.

    Examples
    --------
    >>> from pylcrcr import load_simulated_panel
    >>> load_simulated_panel().shape
    (2952, 8)
    """
    return pd.read_csv(data_path("simulated_panel/simulated_panel.csv"))


@dataclass(frozen=True, eq=False, repr=False)
class Tasting(Result):
    """A `sensory` panel and the consumers' `liking`, each a DataFrame in long form."""

    sensory: pd.DataFrame
    liking: pd.DataFrame

    def tidy(self) -> pd.DataFrame:
        """A copy of `liking`, which has a row for each score."""
        return self.liking.copy()


def load_simulated_tasting() -> Tasting:
    """Simulated: a tasting with the shape of the paper's coffee study, whose data are not public.

    Returns
    -------
    Tasting
        `sensory` has 45 assessors' scores (0 to 100) of 8 products on 16 attributes, in 3 replicates.
        `liking` has the scores (1 to 9) of 369 consumers from five countries. They form two segments, of
        which the smaller likes what is bitter and burnt.

    Examples
    --------
    >>> from pylcrcr import load_simulated_tasting
    >>> tasting = load_simulated_tasting()
    >>> tasting.sensory.shape, tasting.liking.shape
    ((1080, 19), (2952, 4))
    """
    rng = np.random.RandomState(2004)  # the legacy generator, whose stream numpy has frozen
    products = [f"P{number}" for number in range(1, 9)]
    profile = rng.standard_normal((8, 16))
    profile[:, [1, 2, 7]] += np.array([1.2, 1.4, 0.8]) * np.linspace(-1.5, 1.5, 8)[:, None]  # the roast
    profile -= profile.mean(axis=0)
    return Tasting(_sensory(profile, products, rng), _liking(profile, products, rng))


def _sensory(profile: np.ndarray, products: list[str], rng: np.random.RandomState) -> pd.DataFrame:
    level, disagreement = rng.normal(0, 6, (45, 1, 1, 16)), rng.normal(0, 4, (45, 8, 1, 16))
    error = rng.standard_normal((45, 8, 3, 16)) * rng.uniform(8, 13, 16)
    scores = np.clip(np.round(45 + 8 * profile[:, None] + level + disagreement + error, -1), 0, 100)
    index = pd.MultiIndex.from_product(
        [range(1, 46), products, [1, 2, 3]], names=["assessor", "product", "replicate"]
    )
    return pd.DataFrame(scores.reshape(-1, 16).astype(int), index, _ATTRIBUTES.split()).reset_index()


def _liking(profile: np.ndarray, products: list[str], rng: np.random.RandomState) -> pd.DataFrame:
    sizes, proportions = zip(*_SHARE_IN_SMALL_SEGMENT.values(), strict=True)
    is_small = rng.random_sample(369) < np.repeat(proportions, sizes)
    taste = np.zeros((2, 16))
    taste[:, [0, 1, 2, 3, 14]] = [[-0.25, -0.17, -0.2, 0.15, 0.2], [-0.25, 0.22, 0.25, 0, -0.05]]
    individual = taste[is_small.astype(int)] + rng.normal(0, 0.07, (369, 16))
    scores = rng.normal(5.3, 0.8, (369, 1)) + individual @ profile.T + rng.normal(0, 1.5, (369, 8))
    index = pd.MultiIndex.from_product([range(1, 370), products], names=["consumer", "product"])
    liking = pd.DataFrame({"liking": np.clip(scores.round(), 1, 9).ravel().astype(int)}, index).reset_index()
    liking.insert(1, "country", np.repeat(np.repeat(list(_SHARE_IN_SMALL_SEGMENT), sizes), 8))
    return liking

"""The share of consumers satisfied at each point of a plane, and the sensory profile where it is highest."""

import math
import numbers
import reprlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pylcrcr._core.hull import are_within, nearest, outline
from pylcrcr._core.satisfaction import (
    Region,
    best_regions,
    grid_axes,
    margins_over,
    own_surfaces,
    share_satisfied,
)
from pylcrcr._core.surfaces import count_terms
from pylcrcr._inputs.limits import MAX_RESOLUTION
from pylcrcr._inputs.tasting.candidates import BASELINES, SURFACES, Surface
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.fit.summary import note_lines
from pylcrcr._methods.mapping.space import Space
from rcompat._base.checks import check_choice, check_count
from rcompat._base.errors import InputError
from rcompat._base.keywords import ask, spelled
from rcompat._base.numbering import NumberedResult
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_table
from rcompat._base.wording import counted, listing


@dataclass(frozen=True, eq=False, repr=False)
class Contour(NumberedResult):
    """The share of consumers satisfied over the plane of two components, from `PrefMap.contour`.

    Attributes
    ----------
    share : DataFrame
        From 0 to 1. Its rows are labelled by the first component's coordinates, its columns by the second's.
    region : DataFrame
        Marks the best region on that grid: the cells around `peak` that lie among the scored products, and
        whose share is within one binomial standard error of `peak_share`.
    peak : Series
        The point among the scored products at which the share is highest.
    peak_share : float
    nearest : label
        The scored product that is nearest to the peak.
    profile : DataFrame
        By attribute, in the panel's units: its value at the ``peak``, its ``lowest`` and ``highest`` in the
        best region, and its ``average`` over the products. Other components are taken to be average.
    model : str
        Of each consumer's surface.
    level, baseline, surfaces
        As they were given.
    n_consumers : int
        How many the shares are of.
    notes : tuple of str
    """

    share: pd.DataFrame
    region: pd.DataFrame
    peak: pd.Series
    peak_share: float
    nearest: Hashable
    profile: pd.DataFrame
    model: str
    level: float
    baseline: str
    surfaces: str
    n_consumers: int
    notes: tuple[str, ...] = field()

    def tidy(self) -> pd.DataFrame:
        """A row for each attribute (``term``), with its value at the peak as ``estimate``."""
        return tidy_table(term=self.profile.index, estimate=self.profile["peak"])

    def _criterion(self) -> str:
        """What being satisfied means."""
        shift = f" {'+' if self.level > 0 else '-'} {abs(self.level):g} SD" if self.level else ""
        return f"liking above their own mean{shift} over the {self.baseline}"

    def _sections(self) -> list[Section]:
        source = "to that consumer's scores" if self.surfaces == "own" else "by the segment model"
        place = ", ".join(f"{name} = {value:.3g}" for name, value in self.peak.items())
        return [
            f"Share of {counted(self.n_consumers, 'consumer')} satisfied, with {self._criterion()}",
            f"Each has a surface of the {self.model} model, fitted {source}",
            f"Highest among the products: {self.peak_share:.0%} at {place}, "
            f"nearest to product {listing([self.nearest])}",
            "",
            "Sensory profile of the best region, in the panel's units",
            self.profile.round(2),
            *note_lines(self.notes),
        ]


def plane_of(d1: int, d2: int, explained: pd.Series) -> list[str]:
    """The names of the two components that a user gave by number."""
    plane = [f"pc{check_count(d1, 'd1')}", f"pc{check_count(d2, 'd2')}"]
    if d1 == d2 or max(d1, d2) > len(explained):
        raise InputError(f"d1 and d2 must be two of the {len(explained)} components; got {d1}, {d2}.")
    return plane


def contour_map(
    fit: Fit,
    fitted: Surface,
    space: Space,
    liking: pd.DataFrame,
    plane: list[str],
    level: float,
    baseline: str,
    surfaces: str,
    resolution: int,
) -> Contour:
    """The work of `PrefMap.contour`. `liking` has each score with its consumer and its product's position."""
    if isinstance(level, bool) or not isinstance(level, numbers.Real) or not math.isfinite(level):
        raise InputError(f"{spelled('level')} must be a number, such as 0 or 0.5; got {reprlib.repr(level)}.")
    resolution = check_count(resolution, "resolution", 10, MAX_RESOLUTION)
    check_choice(baseline, "baseline", BASELINES)
    if check_choice(surfaces, "surfaces", SURFACES) == "own":
        surface = Surface(fitted.model, plane)
        coef = _own_surfaces(surface, space, liking)
    else:
        surface, coef = fitted, _fitted_surfaces(fit, fitted, plane)
    products = space.scored[plane]
    x, y = grid_axes(products.to_numpy(), resolution)
    points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
    in_plane = pd.DataFrame(points.reshape(-1, 2), columns=plane)
    terms = surface.terms(in_plane.reindex(columns=surface.components, fill_value=0.0)).to_numpy()
    over = terms if baseline == "map" else surface.terms(space.scored).to_numpy()
    margins = margins_over(coef, over, float(level))
    share = share_satisfied(terms, margins).reshape(len(x), len(y))
    among = are_within(points, outline(products.to_numpy()))
    if not share[among].any():
        raise InputError(f"No consumer is satisfied anywhere among the products. Lower {spelled('level')}.")
    best, *others = best_regions(share, among, terms, margins)

    def product_near(region: Region) -> Hashable:
        return products.index.tolist()[nearest(points[region.peak], products.to_numpy())]

    notes = [*_consumer_notes(fit.n_subjects, len(margins)), *_peak_notes(surface.model, share, best)]
    for other in others[:2]:
        place = ", ".join(f"{name} = {at:.3g}" for name, at in zip(plane, points[other.peak], strict=True))
        notes.append(
            f"A separate region is about as good: {share[other.peak]:.0%} at {place}, nearest to product "
            f"{listing([product_near(other)])}."
        )
    axes = pd.Index(x, name=plane[0]), pd.Index(y, name=plane[1])
    return Contour(
        share=pd.DataFrame(share, *axes),
        region=pd.DataFrame(best.cells, *axes),
        peak=pd.Series(points[best.peak], pd.Index(plane, name="component"), name="peak", copy=True),
        peak_share=float(share[best.peak]),
        nearest=product_near(best),
        profile=_profile(space, plane, points, best),
        model=surface.model,
        level=float(level),
        baseline=baseline,
        surfaces=surfaces,
        n_consumers=len(margins),
        notes=tuple(notes),
    )


def _own_surfaces(surface: Surface, space: Space, liking: pd.DataFrame) -> np.ndarray:
    terms = surface.terms(space.scores).to_numpy()[liking["product"]]
    consumer = pd.factorize(liking["consumer"])[0]
    coef = own_surfaces(terms, consumer, liking["score"].to_numpy())
    if 2 * len(coef) <= consumer.max():
        raise InputError(
            f"Only {len(coef):,} of {consumer.max() + 1:,} consumers have a surface of their own: the "
            f"{surface.model} model takes differing scores of {count_terms(surface.model, 2) + 1} or more "
            f"products. Give {ask('surfaces', 'fitted')} for those of the segment model."
        )
    return coef


def _fitted_surfaces(fit: Fit, surface: Surface, plane: list[str]) -> np.ndarray:
    if absent := [name for name in plane if name not in surface.components]:
        raise InputError(
            f"The fit has no slope along {listing(absent)}. Add it to {spelled('components')}, or give "
            f"{ask('surfaces', 'own')}."
        )
    return fit.subject_coef[surface.names].to_numpy()


def _profile(space: Space, plane: list[str], points: np.ndarray, best: Region) -> pd.DataFrame:
    # An attribute is linear in the point, so its extremes are at the ends of the region's rows.
    ends = np.vstack(
        [row[cells][[0, -1]] for row, cells in zip(points, best.cells, strict=True) if cells.any()]
    )
    within = space.profiles(ends, plane)
    columns = {
        "peak": space.profiles(points[best.peak], plane),
        "lowest": within.min(axis=0),
        "highest": within.max(axis=0),
        "average": space.means.mean().to_numpy(),
    }
    return pd.DataFrame(columns, space.means.columns.copy())


def _consumer_notes(n_fitted: int, n_used: int) -> Iterator[str]:
    if n_used < n_fitted:
        yield (
            f"Left out of the shares: {counted(n_fitted - n_used, 'consumer')} whose surface is flat, or "
            "who scored too few products to have one."
        )


def _peak_notes(model: str, share: np.ndarray, best: Region) -> Iterator[str]:
    if model == "vector":
        yield (
            "The vector model has a best direction but no best amount, so the peak is the farthest point in "
            f"that direction. For an optimum try {ask('model', 'auto')}."
        )
    elif round(100 * share.max()) > round(100 * share[best.peak]):
        yield f"Outside the scored products the share reaches {share.max():.0%}, which is an extrapolation."

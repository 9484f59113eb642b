"""The result of `prefmap`."""

import textwrap
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from pylcrcr._inputs.tasting.candidates import Surface
from pylcrcr._inputs.tasting.headings import scores_of
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.fit.summary import note_lines
from pylcrcr._methods.mapping.choice import choice_notes, choice_sections
from pylcrcr._methods.mapping.contour import Contour, contour_map, plane_of
from pylcrcr._methods.mapping.drivers import slight_components_note
from pylcrcr._methods.mapping.ideal_points import point_notes
from pylcrcr._methods.mapping.printing import by_segment, point_tables, segments_table, with_errors
from pylcrcr._methods.mapping.space import Space
from rcompat._base.alignment import Alignment, Ruling
from rcompat._base.checks import check_result
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame, column
from rcompat._base.numbering import NumberedResult, guarded
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_matrix
from rcompat._base.types import Frame
from rcompat._base.wording import counted, listing

_ADDED_SINCE_FORMAT_1 = ("model", "selection", "ideal_points", "ideal_profiles")


@dataclass(frozen=True, eq=False, repr=False)
class PrefMap(NumberedResult):
    """Consumer segments, and the sensory attributes that each likes.

    Attributes
    ----------
    fit : Fit
        Liking on the components pc1, pc2 and so on, with the consumers' levels removed. The curved terms
        are named ``radius^2`` (the sum of squares), ``pc1^2`` and ``pc1*pc2``.
    coef, std_error : DataFrame
        Attributes by segments: the change in liking for one `scale` unit (the paper's Figure 3).
        Divide by `scale` for the panel's own units. The errors treat the sensory means as known.
        Under a curved model this is the slope at the average product, and holds only near it.
    predicted : DataFrame
        Products by segments: liking, less its mean over the products.
    consumers : DataFrame
        The columns of the liking table that describe the consumers, indexed by their labels.
    means : DataFrame
        Products by attributes, adjusted for the assessors.
    scale : Series
        What each attribute was divided by. `scaling` says it in words.
    scores, loadings : DataFrame
        All principal components of the scaled means. Each one's largest loading is positive.
    explained : Series
        Each component's share of their variance.
    left_out : list
        Columns of the sensory table that were not analysed as attributes.
    unscored : list
        Products that no consumer scored. They shape the components, and their liking is predicted.
    n_missing : int
        Missing sensory scores.
    model : str
        The model of `fit`.
    selection : DataFrame
        A row for each fit that was made: ``model``, ``n_components``, ``n_segments``, its criteria, the
        ``smallest`` proportion, any serious ``flags``, and whether it was ``chosen``.
    ideal_points : DataFrame
        By segment, the point at which its surface is level; empty under the vector model. ``kind`` is
        ``"ideal"``, ``"anti-ideal"`` or ``"saddle"``, or ``"unclear"`` if along some axis of the surface the
        curvature does not differ from zero at the 5% level. ``n_falling`` and ``n_rising`` count the axes
        along which it does. ``pc1``, ``se_pc1`` and so on are the coordinates and their standard errors.
        ``extrapolated`` marks a point outside the scored products' convex hull; ``nearest`` is the nearest.
    ideal_profiles : DataFrame
        Attributes by segments: each ideal point in the panel's units. NaN for the other kinds.
    """

    fit: Fit
    coef: pd.DataFrame
    std_error: pd.DataFrame
    predicted: pd.DataFrame
    consumers: pd.DataFrame
    means: pd.DataFrame
    scale: pd.Series
    scaling: str
    scores: pd.DataFrame
    loadings: pd.DataFrame
    explained: pd.Series
    left_out: list[Hashable]
    unscored: list[Hashable]
    n_missing: int
    model: str = "vector"
    selection: pd.DataFrame = field(default_factory=pd.DataFrame)
    ideal_points: pd.DataFrame = field(default_factory=pd.DataFrame)
    ideal_profiles: pd.DataFrame = field(default_factory=pd.DataFrame)
    _liking: pd.DataFrame | None = None  # each score, with its consumer and product as positions
    _passed_over: tuple[str, ...] = ()

    def predict(self, profiles: Frame) -> pd.DataFrame:
        """Each segment's liking, as in `predicted`, for rows of attribute means in the panel's units."""
        frame, names = as_frame(profiles, "profiles"), list(self.means.columns)
        for name in names:
            column(frame, name, "profiles")
        points = self._space().points(scores_of(frame, names, "profiles")).set_axis(frame.index)
        return guarded(predicted_liking(self.fit, self._surface(), self.scores, points))

    def contour(
        self,
        d1: int = 1,
        d2: int = 2,
        *,
        level: float = 0,
        baseline: str = "map",
        surfaces: str = "own",
        resolution: int = 200,
    ) -> Contour:
        """The share of consumers satisfied over two components, and the sensory profile of the best region.

        Each consumer has a surface of the map's `model`, and is satisfied where it passes its own mean.
        This is Danzart's method, as in SensoMineR's ``carto``. `plot_contour` draws it.

        Parameters
        ----------
        d1, d2 : int
            The two components, numbered from 1.
        level : float
            Raises each consumer's threshold by this many standard deviations of the surface.
        baseline : {"map", "products"}
            Where that mean and standard deviation are taken: over the whole grid, as in ``carto``, or at the
            scored products. For a consumer who scored them all, the second is the mean of the scores.
        surfaces : {"own", "fitted"}
            ``"own"`` fits each consumer's scores on the two components by least squares, as ``carto`` does.
            ``"fitted"`` takes ``fit.subject_coef``, which needs no least number of scores.
        resolution : int
            Steps of the grid across the products' longer range.
        """
        plane, liking = plane_of(d1, d2, self.explained), self._scores_given()
        return contour_map(
            self.fit, self._surface(), self._space(), liking, plane, level, baseline, surfaces, resolution
        )

    def tidy(self) -> pd.DataFrame:
        """A row for each ``segment`` and attribute (``term``): `coef` as ``estimate``, and ``std_error``."""
        return tidy_matrix(self.coef, "term", "segment", std_error=self.std_error.to_numpy().ravel("F"))

    def _surface(self) -> Surface:
        return Surface(self.model, [name for name in self.scores.columns if name in self.fit.beta.index])

    def _space(self) -> Space:
        return Space(self.means, self.scale, self.scores, self.loadings, self.explained, self.unscored)

    def _scores_given(self) -> pd.DataFrame:
        """A map from an earlier release has the scores only in its fit, whose terms tell the products."""
        if self._liking is not None:
            return self._liking
        rows, products = self.fit._problem.rows, self.scores[self.fit._problem.model.names]
        if products.duplicated().any():
            raise InputError("This map comes from an earlier release, and lacks the scores. Fit it again.")
        places = pd.MultiIndex.from_frame(products).get_indexer(pd.MultiIndex.from_arrays(rows.columns.T))
        return pd.DataFrame({"consumer": rows.subject, "product": places, "score": rows.y})

    def _aligned_with(self, theirs: Any) -> Alignment | None:
        """A map that an earlier release stored lacks the fields added since, and so may its fit."""
        if not isinstance(theirs, Mapping) or "loadings" not in theirs or "model" in theirs:
            return None
        ruling = Ruling("skipped", "the stored map comes from an earlier release")
        return Alignment(self._as_r() | {"fit": self.fit}, {}, dict.fromkeys(_ADDED_SINCE_FORMAT_1, ruling))

    def _write_notes(self) -> Iterator[str]:
        if noise := slight_components_note(self.fit.beta.loc[self._surface().components], self.explained):
            yield noise
        yield from self._passed_over
        yield from choice_notes(self.selection)
        yield from point_notes(self.ideal_points)
        if self.left_out:
            yield f"Not analysed as attributes: {listing(self.left_out, 30)}."
        if self.n_missing:
            yield f"Missing sensory scores: {self.n_missing:,}."
        if self.unscored:
            yield f"Scored by no consumer: {listing(self.unscored, 30)}."
        yield from self.fit.notes

    def _sections(self) -> list[Section]:
        used, (n_products, n_attributes) = self._surface().components, self.means.shape
        size = f"{n_products} products on {counted(n_attributes, 'attribute')}"
        lines = [
            f"Preference map of {size}: {self.model} model",
            f"Each attribute is divided by {self.scaling}",
            f"Components in the fit: {len(used)}, with {self.explained[used].sum():.1%} of the variance",
        ]
        if self.fit.family != "gaussian":
            lines.append("Coefficients and predicted liking are on the latent scale")
        slopes = "Coefficients" if self.model == "vector" else "Slopes, at the average product,"
        tables = {
            "Segments": segments_table(self.fit),
            **point_tables(self.ideal_points, self.ideal_profiles, used),
            f"{slopes} of the scaled attributes (standard errors)": by_segment(
                with_errors(self.coef, self.std_error, 3)
            ),
            "Predicted liking, less its mean": by_segment(self.predicted.round(2)),
        }
        shown = [part for title, table in tables.items() for part in ("", title, table)]
        return [
            *(textwrap.fill(line, 110) for line in lines),
            "",
            *self.fit._heading(),
            *choice_sections(self.selection),
            *shown,
            *note_lines(self.notes),
        ]


def predicted_liking(
    fit: Fit, surface: Surface, products: pd.DataFrame, points: pd.DataFrame
) -> pd.DataFrame:
    """Each segment's liking at `points`, less its mean over the `products`. Both are rows of components."""
    return (surface.terms(points) - surface.terms(products).mean()) @ fit.beta.loc[surface.names]


class HasFit(Protocol):
    """A result that holds a fit, as a preference map does."""

    @property
    def fit(self) -> Fit: ...


def fit_of(result: Any) -> Fit:
    """The fit that a plot draws."""
    held = getattr(result, "fit", None)
    return held if isinstance(held, Fit) else check_result(result, Fit, "result", "lcrcr or prefmap")

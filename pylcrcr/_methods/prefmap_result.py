"""The result of `prefmap`."""

import textwrap
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from pylcrcr._inputs.tasting.headings import scores_of
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.fit.summary import note_lines
from rcompat._base.checks import check_result
from rcompat._base.frames import as_frame, column
from rcompat._base.numbering import NumberedResult, guarded
from rcompat._base.result import Section
from rcompat._base.tidy import tidy_matrix
from rcompat._base.types import Frame
from rcompat._base.wording import counted, listing


@dataclass(frozen=True, eq=False, repr=False)
class PrefMap(NumberedResult):
    """Consumer segments, and the sensory attributes that each likes.

    Attributes
    ----------
    fit : Fit
        Liking on the components pc1, pc2 and so on, with the consumers' levels removed.
    coef, std_error : DataFrame
        Attributes by segments: the change in liking for one `scale` unit (the paper's Figure 3).
        Divide by `scale` for the panel's own units. The errors treat the sensory means as known.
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

    def predict(self, profiles: Frame) -> pd.DataFrame:
        """Each segment's liking, as in `predicted`, for rows of attribute means in the panel's units."""
        frame, names = as_frame(profiles, "profiles"), list(self.means.columns)
        for name in names:
            column(frame, name, "profiles")
        scaled = (scores_of(frame, names, "profiles") - self.means.mean().to_numpy()) / self.scale.to_numpy()
        return guarded(pd.DataFrame(scaled @ self.coef.to_numpy(), frame.index, self.coef.columns))

    def tidy(self) -> pd.DataFrame:
        """A row for each ``segment`` and attribute (``term``): `coef` as ``estimate``, and ``std_error``."""
        return tidy_matrix(self.coef, "term", "segment", std_error=self.std_error.to_numpy().ravel("F"))

    def _write_notes(self) -> Iterator[str]:
        if self.left_out:
            yield f"Not analysed as attributes: {listing(self.left_out, 30)}."
        if self.n_missing:
            yield f"Missing sensory scores: {self.n_missing:,}."
        if self.unscored:
            yield f"Scored by no consumer: {listing(self.unscored, 30)}."
        yield from self.fit.notes

    def _sections(self) -> list[Section]:
        used, (n_products, n_attributes) = self.fit.beta.index, self.means.shape
        lines = [
            f"Preference map of {n_products} products on {counted(n_attributes, 'attribute')}",
            f"Each attribute is divided by {self.scaling}",
            f"Components in the fit: {len(used)}, with {self.explained[used].sum():.1%} of the variance",
        ]
        sizes = self.fit.segment.value_counts().reindex(self.fit.pi.index, fill_value=0)
        tables = {
            "Segments": pd.DataFrame({"proportion": self.fit.pi, "consumers": sizes}).round(3),
            "Coefficients of the scaled attributes": self.coef.round(3),
            "Predicted liking, less its mean": self.predicted.round(2),
        }
        shown = [part for title, table in tables.items() for part in ("", title, table)]
        return [
            *(textwrap.fill(line, 110) for line in lines),
            "",
            *self.fit._heading(),
            *shown,
            *note_lines(self.notes),
        ]


class HasFit(Protocol):
    """A result that holds a fit, as a preference map does."""

    @property
    def fit(self) -> Fit: ...


def fit_of(result: Any) -> Fit:
    """The fit that a plot draws."""
    held = getattr(result, "fit", None)
    return held if isinstance(held, Fit) else check_result(result, Fit, "result", "lcrcr or prefmap")

"""External preference mapping: the paper's section 4, from the raw tables to the attributes' coefficients."""

import numbers
import textwrap
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._fit import Fit, check_fit
from pylcrcr._lcrcr import N_STARTS, lcrcr
from pylcrcr._liking import Liking, liking_scores
from pylcrcr._limits import MAX_PRODUCTS
from pylcrcr._roles import scores_of
from pylcrcr._sensory import Profile, profile
from pylcrcr._summary import counted, heading, notes
from pylcrcr._terms import TermsLike
from rcompat._checks import as_frame, check_count, column
from rcompat._errors import InputError, listing, warn
from rcompat._result import Result, Section

_PAPERS_COMPONENTS = 7


@dataclass(frozen=True, eq=False, repr=False)
class PrefMap(Result):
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

    def predict(self, profiles: Any) -> pd.DataFrame:
        """Each segment's liking, as in `predicted`, for rows of attribute means in the panel's units."""
        frame, names = as_frame(profiles, "profiles"), list(self.means.columns)
        for name in names:
            column(frame, name, "profiles")
        scaled = (scores_of(frame, names, "profiles") - self.means.mean().to_numpy()) / self.scale.to_numpy()
        return pd.DataFrame(scaled @ self.coef.to_numpy(), frame.index, self.coef.columns)

    def _sections(self) -> list[Section]:
        used, (n_products, n_attributes) = self.fit.beta.index, self.means.shape
        lines = [
            f"Preference map of {n_products} products on {counted(n_attributes, 'attribute')}",
            f"Each attribute is divided by {self.scaling}",
            f"Components in the fit: {len(used)}, with {self.explained[used].sum():.1%} of the variance",
            f"Not analysed as attributes: {listing(self.left_out, 30)}" * bool(self.left_out),
            f"Missing sensory scores: {self.n_missing:,}" * bool(self.n_missing),
            f"Scored by no consumer: {listing(self.unscored, 30)}" * bool(self.unscored),
        ]
        sizes = self.fit.segment.value_counts().reindex(self.fit.pi.index, fill_value=0)
        tables = {
            "Segments": pd.DataFrame({"proportion": self.fit.pi, "consumers": sizes}).round(3),
            "Coefficients of the scaled attributes": self.coef.round(3),
            "Predicted liking, less its mean": self.predicted.round(2),
        }
        shown = [part for title, table in tables.items() for part in ("", title, table)]
        return [
            *(textwrap.fill(line, 110) for line in lines if line),
            "",
            *heading(self.fit),
            *shown,
            *notes(self.fit),
        ]


def prefmap(
    sensory: Any,
    liking: Any,
    *,
    n_segments: int = 2,
    components: int | Iterable[int] | None = None,
    structure: str = "2D",
    membership: TermsLike | None = None,
    product: Hashable = None,
    assessor: Hashable = None,
    attributes: Sequence[Hashable] | None = None,
    consumer: Hashable = None,
    score: Hashable = None,
    scale: str | None = None,
    n_starts: int = N_STARTS,
    random_state: Any = 0,
    n_jobs: int | None = None,
) -> PrefMap:
    """Segment consumers by the sensory attributes that they like, as in the paper's section 4.

    The attributes are scaled, liking is regressed on their principal components with each consumer's level
    removed, and the segments' coefficients are carried back to the attributes.

    Parameters
    ----------
    sensory : DataFrame
        A raw panel with a row per assessor, product and (if any) replicate; or a row of means per product.
    liking : DataFrame
        Long, with a row per score; or wide, with the products as its rows or as its columns. Products are
        matched by name. Scores may be missing.
    n_segments, structure, n_starts, random_state, n_jobs
        As in `lcrcr`.
    components : int or list of int, optional
        How many components to use, or which. By default up to seven, as in the paper, but two fewer than
        there are products: with one more, the residual and the random variances cannot be told apart.
    membership : str or list, optional
        Columns of `liking` that describe the consumers, on which the segment proportions depend.
    product, assessor, consumer, score : column name, optional
        Needed only if the heading is not a usual one, such as Product, Panelist, Consumer or Liking.
        ``assessor=False`` says that the rows of a product are plain replicates.
    attributes : list, optional
        By default all other columns of numbers, except for headings such as Session, Replicate or Rank.
    scale : {"error", "sd", "none"}, optional
        ``"error"``, the default for a panel, is the residual standard deviation of the ANOVA by assessor and
        product, with their interaction if there are replicates. ``"sd"``, the default for product means, is
        the standard deviation of those means.

    Returns
    -------
    PrefMap

    Examples
    --------
    >>> from pylcrcr import load_simulated_tasting, prefmap
    >>> tasting = load_simulated_tasting()
    >>> result = prefmap(tasting.sensory, tasting.liking)
    >>> (result.coef.loc["burnt"] > 0).tolist()
    [True, False]
    """
    panel = profile(sensory, product, assessor, attributes, scale)
    liked = liking_scores(liking, panel.means.index, product, consumer, score)
    scores, loadings, explained = _principal_components(panel)
    is_scored = np.bincount(liked.product[liked.score.notna()], minlength=len(scores)) > 0
    used = _chosen(components, list(scores.columns), int(is_scored.sum()))
    unscored = list(scores.index[~is_scored])
    if unscored:
        warn(f"No consumer scored {listing(unscored)}. If that is a mistake, check the products' names.")
    options = {"n_starts": n_starts, "random_state": random_state, "n_jobs": n_jobs, "membership": membership}
    data, subject = _regression_table(liked, scores[used]), liked.consumers.index.name
    fit = lcrcr((liked.score.name, [*used]), data, subject, n_segments, structure, nuisance="1", **options)
    coef, std_error = loadings[used] @ fit.beta, _standard_errors(fit, loadings[used])
    return PrefMap(
        fit=fit,
        coef=coef,
        std_error=std_error,
        predicted=scores[used] @ fit.beta,
        consumers=liked.consumers,
        scores=scores,
        loadings=loadings,
        explained=explained,
        unscored=unscored,
        **panel._asdict(),
    )


def _principal_components(panel: Profile) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    scaled = (panel.means - panel.means.mean()) / panel.scale
    _, values, axes = np.linalg.svd(scaled.to_numpy(), full_matrices=False)
    rank = min(int((values > 1e-9 * values[0]).sum()), len(scaled) - 1)
    axes, names = (
        axes[:rank],
        pd.Index([f"pc{k}" for k in range(1, rank + 1)], name="component", dtype=object),
    )
    axes = axes * np.sign(axes[np.arange(rank), np.abs(axes).argmax(axis=1)])[:, None]
    loadings = pd.DataFrame(axes.T, scaled.columns, names)
    return (
        scaled @ loadings,
        loadings,
        pd.Series(values[:rank] ** 2 / (values**2).sum(), names, name="explained"),
    )


def _chosen(components: int | Iterable[int] | None, names: list[str], n_scored: int) -> list[str]:
    if n_scored < 3:
        raise InputError(f"liking has scores for {n_scored} product(s), and a map needs three or more.")
    if components is None:
        return names[: min(_PAPERS_COMPONENTS, n_scored - 2)]
    if isinstance(components, numbers.Real | str) or not isinstance(components, Iterable):
        chosen: Sequence[int] = range(1, check_count(components, "components") + 1)
    else:
        chosen = sorted({check_count(number, "components", most=MAX_PRODUCTS) for number in components})
    if not chosen or chosen[-1] > len(names) or len(chosen) >= n_scored:
        raise InputError(
            f"components: there are {len(names)}, and {n_scored} scored products allow at most "
            f"{n_scored - 1} in one fit; got {components!r}."
        )
    return [names[number - 1] for number in chosen]


def _regression_table(liked: Liking, scores: pd.DataFrame) -> pd.DataFrame:
    subject, response = liked.consumers.index.name, liked.score.name
    if subject == response or subject in scores.columns or response in scores.columns:
        raise InputError(f"liking: the consumers cannot be named {subject!r} with scores named {response!r}.")
    described = liked.consumers.drop(columns=[response, *scores.columns], errors="ignore").reset_index()
    columns = {name: values.array.take(liked.consumer, allow_fill=True) for name, values in described.items()}
    columns |= {name: values.array for name, values in liked.others.items()}
    columns |= {name: values.to_numpy()[liked.product] for name, values in scores.items()}
    return pd.DataFrame({**columns, response: liked.score.to_numpy()}, liked.score.index)


def _standard_errors(fit: Fit, loadings: pd.DataFrame) -> pd.DataFrame:
    covariance, V, errors = fit.vcov(), loadings.to_numpy(), {}
    for segment in fit.pi.index:
        labels = [f"beta[{segment}] {name}" for name in loadings.columns]
        errors[segment] = np.sqrt(np.einsum("aj,jk,ak->a", V, covariance.loc[labels, labels].to_numpy(), V))
    return pd.DataFrame(errors, loadings.index, fit.pi.index)


def fit_of(result: Any) -> Fit:
    """The fit that a plot draws."""
    return check_fit(result.fit if isinstance(result, PrefMap) else result)

"""External preference mapping: the paper's section 4, from the raw tables to the attributes' coefficients."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.principal_components import principal_axes
from pylcrcr._inputs.columns import column_rounding
from pylcrcr._inputs.formulas import TermsLike
from pylcrcr._inputs.limits import N_STARTS
from pylcrcr._inputs.tasting.candidates import Surface, candidate_surfaces, segment_counts
from pylcrcr._inputs.tasting.liking import Liking, liking_scores
from pylcrcr._inputs.tasting.sensory import Profile, profile
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.lcrcr import fit_models
from pylcrcr._methods.mapping.choice import choose
from pylcrcr._methods.mapping.drivers import attribute_slopes, slight_components_note
from pylcrcr._methods.mapping.ideal_points import ideal_points
from pylcrcr._methods.mapping.space import Space
from pylcrcr._methods.prefmap_result import PrefMap, predicted_liking
from rcompat._base.errors import InputError, warn
from rcompat._base.frames import as_frame
from rcompat._base.progress import bar_title, part, progress_bar
from rcompat._base.rounding import DOUBLE
from rcompat._base.types import Frame, Seed
from rcompat._base.wording import listing


def prefmap(
    sensory: Frame,
    liking: Frame,
    *,
    n_segments: int | Iterable[int] = 2,
    components: int | Iterable[int] | str | None = None,
    model: str | Iterable[str] = "vector",
    family: str = "gaussian",
    structure: str = "2D",
    membership: TermsLike | None = None,
    product: Hashable = None,
    assessor: Hashable = None,
    attributes: Sequence[Hashable] | None = None,
    consumer: Hashable = None,
    score: Hashable = None,
    scale: str | None = None,
    n_starts: int = N_STARTS,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> PrefMap:
    """Segment consumers by the sensory attributes that they like, as in the paper's section 4.

    The attributes are scaled, liking is regressed on their principal components with each consumer's level
    removed, and the segments' coefficients are carried back to the attributes. Where `n_segments`,
    `components` or `model` leaves a choice, every combination is fitted, and the lowest BIC wins.

    Parameters
    ----------
    sensory : DataFrame
        A raw panel with a row per assessor, product and (if any) replicate; or a row of means per product.
    liking : DataFrame
        Long, with a row per score; or wide, with the products as its rows or as its columns. Products are
        matched by name. Scores may be missing.
    n_segments : int or iterable of int
        How many segments, or the numbers to choose among, such as ``range(1, 5)``. A note says if BIC
        prefers fewer than were asked for.
    components : int, list of int or "auto", optional
        How many components to use, or which. ``"auto"`` chooses how many, up to seven, and stops short of
        those with under 2% of the variance. For the vector model alone the default is up to seven, as in
        the paper, and otherwise two; but two fewer than there are products, since with one more the
        residual and the random variances cannot be told apart.
    model : {"vector", "circular", "elliptic", "quadratic", "auto"} or list of str
        The shape of liking over the components. To the vector model's plane the circular one adds their sum
        of squares, the elliptic each square, and the quadratic each product of two as well. Every term has a
        random coefficient. ``"auto"`` chooses among all four, and a list among those named.
    family : {"gaussian", "probit", "logit"}
        The last two take the scores as ordered categories. Each consumer's level is then a random intercept
        with one mean for all segments, and coefficients and predictions are on the latent scale.
    structure, n_starts, random_state, n_jobs, progress
        As in `lcrcr`.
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
    profiled = profile(sensory, product, assessor, attributes, scale)
    liked = liking_scores(liking, profiled.means.index, product, consumer, score)
    scores, loadings, explained = _principal_components(profiled, as_frame(sensory, "sensory"))
    is_scored = np.bincount(liked.product[liked.score.notna()], minlength=len(scores)) > 0
    space = Space(profiled.means, profiled.scale, scores, loadings, explained, list(scores.index[~is_scored]))
    surfaces, passed_over = candidate_surfaces(model, components, space.scored, explained)
    counts = segment_counts(n_segments)
    if space.unscored:
        warn(
            f"No consumer scored {listing(space.unscored)}. If that is a mistake, check the products' names."
        )
    search = {"n_starts": n_starts, "random_state": random_state, "n_jobs": n_jobs, "progress": progress}
    fitted: list[tuple[Surface, Fit]] = []
    with progress_bar(bar_title(progress, "Starts")):
        for surface in surfaces:
            with part(1 / len(surfaces)):
                fits = _fits(liked, surface.terms(scores), max(counts), structure, membership, family, search)
            fitted += [(surface, fit) for fit in fits]
    surface, fit, selection = choose(fitted, counts)
    if noise := slight_components_note(fit.beta.loc[surface.components], explained):
        warn(noise)
    coef, std_error = attribute_slopes(fit, loadings[surface.components])
    points, profiles = ideal_points(fit, surface, space)
    return PrefMap(
        fit=fit,
        coef=coef,
        std_error=std_error,
        predicted=predicted_liking(fit, surface, scores, scores),
        consumers=liked.consumers,
        scores=scores,
        loadings=loadings,
        explained=explained,
        unscored=space.unscored,
        **profiled._asdict(),
        model=surface.model,
        selection=selection,
        ideal_points=points,
        ideal_profiles=profiles,
        _liking=_given_scores(liked),
        _passed_over=tuple(passed_over),
    )


def _fits(
    liked: Liking,
    terms: pd.DataFrame,
    most: int,
    structure: str,
    membership: TermsLike | None,
    family: str,
    search: dict[str, Any],
) -> list[Fit]:
    """Liking on the products' terms with 1 to `most` segments. Every fit of a map is made here."""
    formula, subject = (liked.score.name, list(terms.columns)), liked.consumers.index.name
    roles: dict[str, Any] = {"nuisance": "1", "membership": membership}
    if family != "gaussian":  # with one mean level, so that segments differ in taste and not in generosity
        roles = {"common": "1", "membership": membership}
        if str(structure).upper() in ("0A", "0B"):  # no slope is random, but the level still is
            structure, roles = "2" + {"A": "C", "B": "D"}[structure[1].upper()], roles | {"random": "1"}
        else:
            roles |= {"random": list(terms.columns)}
    data, counts = _regression_table(liked, terms), list(range(1, most + 1))
    return fit_models(formula, data, subject, counts, structure, roles, family=family, **search)


def _principal_components(
    profiled: Profile, sensory: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """The products' scores, the attributes' loadings, and each component's share of the variance."""
    scaled = (profiled.means - profiled.means.mean()) / profiled.scale
    rounding = np.array([column_rounding(sensory[name]) if name in sensory else DOUBLE for name in scaled])
    error = rounding * np.linalg.norm(profiled.means / profiled.scale, axis=0)
    axes, explained = principal_axes(scaled.to_numpy(), error)
    names = pd.Index([f"pc{k}" for k in range(1, len(explained) + 1)], name="component", dtype=object)
    loadings = pd.DataFrame(axes, scaled.columns, names)
    return scaled @ loadings, loadings, pd.Series(explained, names, name="explained")


def _regression_table(liked: Liking, scores: pd.DataFrame) -> pd.DataFrame:
    subject, response = liked.consumers.index.name, liked.score.name
    if subject == response or subject in scores.columns or response in scores.columns:
        raise InputError(
            f"liking: the consumers cannot be named {subject!r} with scores named {response!r}. Give them "
            "two names other than those of the components, pc1, pc2 and so on."
        )
    described = liked.consumers.drop(columns=[response, *scores.columns], errors="ignore").reset_index()
    columns = {name: values.array.take(liked.consumer, allow_fill=True) for name, values in described.items()}
    columns |= {name: values.array for name, values in liked.others.items()}
    columns |= {name: values.to_numpy()[liked.product] for name, values in scores.items()}
    return pd.DataFrame({**columns, response: liked.score.to_numpy()}, liked.score.index)


def _given_scores(liked: Liking) -> pd.DataFrame:
    table = pd.DataFrame({"consumer": liked.consumer, "product": liked.product, "score": liked.score.array})
    return table[(table["consumer"] >= 0) & table["score"].notna()].reset_index(drop=True)

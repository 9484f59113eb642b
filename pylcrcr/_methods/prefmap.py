"""External preference mapping: the paper's section 4, from the raw tables to the attributes' coefficients."""

import numbers
import reprlib
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.principal_components import principal_axes
from pylcrcr._inputs.columns import column_rounding
from pylcrcr._inputs.formulas import TermsLike
from pylcrcr._inputs.limits import MAX_PRODUCTS, N_STARTS
from pylcrcr._inputs.tasting.liking import Liking, liking_scores
from pylcrcr._inputs.tasting.sensory import Profile, profile
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.lcrcr import lcrcr
from pylcrcr._methods.prefmap_result import PrefMap
from rcompat._base.checks import check_count
from rcompat._base.errors import InputError, warn
from rcompat._base.frames import as_frame
from rcompat._base.keywords import spelled
from rcompat._base.rounding import DOUBLE
from rcompat._base.types import Frame, Seed
from rcompat._base.wording import listing

_PAPERS_COMPONENTS = 7


def prefmap(
    sensory: Frame,
    liking: Frame,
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
    random_state: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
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
    n_segments, structure, n_starts, random_state, n_jobs, progress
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
    profiled = profile(sensory, product, assessor, attributes, scale)
    liked = liking_scores(liking, profiled.means.index, product, consumer, score)
    scores, loadings, explained = _principal_components(profiled, as_frame(sensory, "sensory"))
    is_scored = np.bincount(liked.product[liked.score.notna()], minlength=len(scores)) > 0
    used = _chosen(components, list(scores.columns), int(is_scored.sum()))
    unscored = list(scores.index[~is_scored])
    if unscored:
        warn(f"No consumer scored {listing(unscored)}. If that is a mistake, check the products' names.")
    options: dict[str, Any] = {
        "n_starts": n_starts,
        "random_state": random_state,
        "n_jobs": n_jobs,
        "progress": progress,
    }
    data, subject = _regression_table(liked, scores[used]), liked.consumers.index.name
    fit = lcrcr(
        (liked.score.name, [*used]),
        data,
        subject,
        n_segments,
        structure,
        nuisance="1",
        membership=membership,
        **options,
    )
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
        **profiled._asdict(),
    )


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
            f"{spelled('components')}: there are {len(names)}, and {n_scored} scored products allow at most "
            f"{n_scored - 1} in one fit; got {reprlib.repr(components)}."
        )
    return [names[number - 1] for number in chosen]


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


def _standard_errors(fit: Fit, loadings: pd.DataFrame) -> pd.DataFrame:
    covariance, V, errors = fit.vcov(), loadings.to_numpy(), {}
    for segment in fit.pi.index:
        labels = [f"beta[{segment}] {name}" for name in loadings.columns]
        errors[segment] = np.sqrt(np.einsum("aj,jk,ak->a", V, covariance.loc[labels, labels].to_numpy(), V))
    return pd.DataFrame(errors, loadings.index, fit.pi.index)

"""The drivers of liking: the segments' slopes, carried from the components back to the attributes."""

import numpy as np
import pandas as pd

from pylcrcr._core.principal_components import are_slight, share_of_squares
from pylcrcr._methods.fit.result import Fit
from rcompat._base.keywords import ask_like
from rcompat._base.wording import listing, plural

_DOMINANT = 0.5  # of a segment's squared coefficients


def segment_covariance(fit: Fit, segment: int, terms: list[str]) -> np.ndarray:
    """The covariance matrix of a segment's mean coefficients of these terms."""
    labels = [f"beta[{segment}] {name}" for name in terms]
    return fit.vcov().loc[labels, labels].to_numpy()


def attribute_slopes(fit: Fit, loadings: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The attributes' coefficients and their standard errors. `loadings` has the components of the fit."""
    used, V, errors = list(loadings.columns), loadings.to_numpy(), {}
    for segment in fit.pi.index:
        errors[segment] = np.sqrt(np.einsum("aj,jk,ak->a", V, segment_covariance(fit, segment, used), V))
    return loadings @ fit.beta.loc[used], pd.DataFrame(errors, loadings.index, fit.pi.index)


def slight_components_note(slopes: pd.DataFrame, explained: pd.Series) -> str:
    """A sentence if components of almost no variance dominate the slopes (components by segments)."""
    is_slight = slopes.index.isin(explained.index[are_slight(explained.to_numpy())])
    shares = pd.Series(share_of_squares(slopes.to_numpy(), is_slight), slopes.columns)
    dominated = shares[shares > _DOMINANT]
    if dominated.empty or is_slight.all():  # if all are, the user chose just those
        return ""
    slight = [f"{name} ({100 * explained[name]:.2g}%)" for name in slopes.index[is_slight]]
    return (
        f"The attributes' coefficients may be mostly noise in {plural('segment', len(dominated))} "
        f"{listing(dominated.index)}: {', '.join(f'{share:.0%}' for share in dominated)} of their sum of "
        f"squares comes from {', '.join(slight)}, with almost none of the sensory variance. "
        f"Give {ask_like('components', repr('auto'), 'auto')}, or fewer components."
    )

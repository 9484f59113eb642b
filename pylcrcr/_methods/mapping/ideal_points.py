"""Each segment's ideal point, anti-ideal point or saddle, and how far it can be trusted."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pylcrcr._core.hull import is_among, nearest
from pylcrcr._core.surfaces import Stationary, stationary_point
from pylcrcr._inputs.tasting.candidates import Surface
from pylcrcr._methods.fit.estimates import Z_95
from pylcrcr._methods.fit.result import Fit
from pylcrcr._methods.mapping.drivers import segment_covariance
from pylcrcr._methods.mapping.space import Space

NAMES = {"ideal": "ideal point", "anti-ideal": "anti-ideal point", "saddle": "saddle"}
_MEANINGS = {
    "anti-ideal": "an anti-ideal point, which it likes least: liking rises in every direction from there",
    "saddle": "a saddle: liking rises from there in some directions, and falls in others",
}


def ideal_points(fit: Fit, surface: Surface, space: Space) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables `ideal_points` and `ideal_profiles` of a `PrefMap`."""
    if surface.model == "vector":
        return pd.DataFrame(), pd.DataFrame()
    rows, used = [], surface.components
    for segment in fit.pi.index:
        coef = fit.beta.loc[surface.names, segment].to_numpy()
        covariance = segment_covariance(fit, segment, surface.names)
        rows.append(_row(stationary_point(coef, covariance, surface.model, len(used)), space.scored[used]))
    points = pd.DataFrame(rows, fit.pi.index)
    profiles = space.profiles(points[used].to_numpy(), used)
    profiles[points["kind"] != "ideal"] = np.nan
    return points, pd.DataFrame(profiles.T, space.means.columns, fit.pi.index)


def _row(found: Stationary, products: pd.DataFrame) -> dict[str, Any]:
    is_clear = np.abs(found.curvatures) > Z_95 * found.curvature_error  # and not if the error is NaN
    exists = bool(np.isfinite(found.point).all())
    if not exists or not is_clear.all():
        kind = "unclear"
    elif (found.curvatures < 0).all():
        kind = "ideal"
    else:
        kind = "anti-ideal" if (found.curvatures > 0).all() else "saddle"
    return {
        "kind": kind,
        **dict(zip(products.columns, found.point, strict=True)),
        **{f"se_{name}": error for name, error in zip(products.columns, found.point_error, strict=True)},
        "extrapolated": not is_among(found.point, products.to_numpy()),
        "nearest": products.index[nearest(found.point, products.to_numpy())] if exists else None,
        "n_falling": int(np.sum(is_clear & (found.curvatures < 0))),
        "n_rising": int(np.sum(is_clear & (found.curvatures > 0))),
    }


def point_notes(points: pd.DataFrame) -> Iterator[str]:
    """A sentence for each segment that has anything but an ideal point among the products."""
    for segment, row in points.iterrows():
        if row["kind"] == "unclear":
            yield f"Segment {segment} has no clear ideal point: {_shape(row)}."
            continue
        if row["kind"] != "ideal":
            yield f"Segment {segment} has no ideal point, but {_MEANINGS[row['kind']]}."
        if row["extrapolated"]:
            yield (
                f"The {NAMES[row['kind']]} of segment {segment} lies outside the scored products. It is an "
                "extrapolation: trust its direction more than its distance."
            )


def _shape(row: pd.Series) -> str:
    if not row["n_falling"] and not row["n_rising"]:
        return "its curvature cannot be told from zero, so its surface may be a plane"
    shape = "ridge" if not row["n_rising"] else "valley" if not row["n_falling"] else "saddle"
    return f"in some direction its curvature cannot be told from zero, so its surface may be a {shape}"

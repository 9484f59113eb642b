"""The variables behind a model's columns, which a fit keeps so that its means can be drawn against them."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import as_variable
from pylcrcr._inputs.model import Model

_SAMPLE = 200  # rows on which two columns are compared
_MOST_RESCALED = 4  # so that a wide table cannot swell a fit


def covariates(model: Model) -> dict[Hashable, pd.Index | None]:
    """The variables that the means and the random coefficients read, with the levels of the factors."""
    encoders = [model.encoders[role] for role in ("formula", "random") if role in model.encoders]
    return {name: levels for encoder in encoders for name, levels in encoder.levels.items()}


def variables_to_keep(model: Model, frame: pd.DataFrame, kept: np.ndarray) -> dict[Hashable, np.ndarray]:
    """The `kept` rows of each covariate that is not itself a column of the design; of a factor, the codes.

    A column of which a covariate is a rescaling is kept too: age, if the model has (age - 65) / 10.
    """
    known = covariates(model)
    names = [name for name, levels in known.items() if levels is not None or name not in model.names]
    return {
        name: stored_values(frame[name].iloc[kept], known.get(name))
        for name in [*names, *_rescaled(model, frame, kept)]
    }


def stored_values(values: pd.Series, levels: pd.Index | None) -> np.ndarray:
    """A variable as numbers, or as positions among its `levels`; NaN where it is missing."""
    if levels is None:
        return as_variable(values, values.name, numbers=True)
    codes, seen = values.factorize()
    places = np.append(levels.get_indexer(seen.astype(object)), -1)
    return np.where(places < 0, np.nan, places).astype(np.float32)[codes]


def _rescaled(model: Model, frame: pd.DataFrame, kept: np.ndarray) -> list[Hashable]:
    """The columns outside the model that put a sample of rows in the order of a covariate, or its reverse."""
    read = {model.subject, *(name for encoder in model.encoders.values() for name in encoder.levels)}
    is_candidate = [dtype.kind in "iuf" for dtype in frame.dtypes] & ~frame.columns.duplicated(keep=False)
    others = [name for name in frame.columns[is_candidate] if name not in read]
    numbers = [name for name, levels in covariates(model).items() if levels is None]
    if not others or not numbers:
        return []
    # At random, since every k-th row of a balanced table may be the same visit.
    sample = np.random.default_rng(0).choice(kept, min(len(kept), _SAMPLE), replace=False)

    def order(name: Hashable, sign: int = 1) -> bytes:
        values = sign * frame[name].array[sample].to_numpy(dtype=float, na_value=np.nan)
        return np.sort(values).searchsorted(values).tobytes()

    orders = {order(name, sign) for name in numbers for sign in (1, -1)}
    return [name for name in others if order(name) in orders][:_MOST_RESCALED]

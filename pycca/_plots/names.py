"""What the variables and units of a fit are called in a figure."""

from typing import Any

import pandas as pd

from pycca._inputs.matrices import is_default
from pycca._methods.labels import dimensions
from pycca._methods.two_sets import TwoSetFit
from rcompat._base.errors import InputError


def variable_names(fit: TwoSetFit, matrix: str, given: Any = None) -> list[Any]:
    """The names of X's variables or of Y's: those given, or their own, or else X1, X2 and so on."""
    index = fit.scores[f"corr_{matrix}_xscores"].index
    if hasattr(fit, "names"):
        own = fit.names[f"{matrix}names"]
    else:
        own = None if index.equals(dimensions(len(index))) else index.tolist()
    table = f"res.{matrix.lower()}coef" if hasattr(fit, "xcoef") else f"res.scores.corr_{matrix}_xscores"
    sparse_names = getattr(fit, "xnames" if matrix == "X" else "znames", None)
    return _names(given, sparse_names or own or [f"{matrix}{j}" for j in index], own, f"{matrix}names", table)


def unit_names(fit: TwoSetFit, given: Any) -> list[Any]:
    """The names of the units: those given, or the labels of the scores."""
    rows = fit.scores.xscores.index
    is_named = not is_default(rows) or (hasattr(fit, "names") and fit.names.ind_names is not None)
    return _names(
        given, rows.tolist(), rows.tolist() if is_named else None, "ind_names", "res.scores.xscores"
    )


def _names(given: Any, default: list[Any], own: list[Any] | None, argument: str, table: str) -> list[Any]:
    """`own` holds the labels of the points, if the data had any. `table` is where the user finds them."""
    if given is None:
        return default
    series = f"pandas.Series({argument})" if isinstance(given, dict) else argument
    if isinstance(given, dict):
        given = pd.Series(given)
    if isinstance(given, pd.DataFrame):
        given = given.squeeze(axis=1)
    if isinstance(given, pd.Series) and own and list(given.index) != own and set(given.index) == set(own):
        raise InputError(
            f"{argument} has the labels of the points in another order. Match them by label with "
            f"{series}.loc[{table}.index], or by position with {series}.to_numpy()."
        )
    names = list(given) if pd.api.types.is_list_like(given) else [given]
    if len(names) != len(default):
        raise InputError(
            f"{argument} has {len(names):,} names for {len(default):,} points. Give one for each."
        )
    return names

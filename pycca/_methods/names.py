"""The labels of a fit, as R's field ``names``."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pycca._inputs.matrices import Matrix, unit_names
from pycca._methods.labels import fit_sections
from rcompat._base.result import Result, Section, r_field
from rcompat._base.tidy import tidy_table


@dataclass(frozen=True, eq=False, repr=False)
class Names(Result):
    """The labels of the variables and units, each None if the input had none."""

    Xnames: list[Any] | None = r_field()
    Ynames: list[Any] | None = r_field()
    ind_names: list[Any] | None = r_field("ind.names")

    def tidy(self) -> pd.DataFrame:
        """A row for each ``label``, with the field that holds it as ``term``."""
        rows = [(key, label) for key in self for label in self[key] or ()]
        return tidy_table(term=[key for key, _ in rows], label=[label for _, label in rows])

    def _as_r(self) -> Any:
        return {
            key: None if self[key] is None else np.array([str(name) for name in self[key]]) for key in self
        }

    def _sections(self) -> list[Section]:
        return fit_sections(self)


def names_of(x: Matrix, y: Matrix, labelled: bool) -> Names:
    """As in R, the units are named after the rows of X, and only a frame has such names."""
    units = unit_names(x.row_labels) if labelled else None
    x_names, y_names = (None if matrix.columns is None else matrix.columns.tolist() for matrix in (x, y))
    return Names(x_names, y_names, units)

"""A standard panel without some of its terms."""

from dataclasses import replace

import numpy as np

from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.scaling import Scaling, membership_without, span_without


def panel_without(panel: Panel, scaling: Scaling, columns: list[int], covariates: list[int]) -> Panel:
    """The standard panel with some mean columns or membership covariates left out, in the same unit of y.

    `columns` are positions in the own and then the common columns.
    """
    X = span_without(scaling.X, columns)
    lost = np.zeros_like(scaling.offset)
    lost[columns] = scaling.offset[columns] / scaling.y_unit
    lost = np.linalg.solve(scaling.X, lost)
    return replace(
        panel,
        n_own=panel.n_own - sum(place < panel.n_own for place in columns),
        X=panel.X @ X,
        response=panel.response + (panel.X @ (lost - X @ (X.T @ lost)))[panel.design],
        membership=membership_without(panel.membership, scaling, covariates),
    )

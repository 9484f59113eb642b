"""A standard panel without some of its terms."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pylcrcr._core.gaussian.scaling import Scaling
from pylcrcr._core.gaussian.tiles import Panel


def panel_without(panel: Panel, scaling: Scaling, columns: Sequence[int], covariates: Sequence[int]) -> Panel:
    """The standard panel with some mean columns or membership covariates left out, in the same unit of y.

    `columns` are positions in the own and then the common columns.
    """
    # Triangles in the user's columns, deleted and made triangular again, span the smaller model.
    X = np.linalg.qr(np.delete(np.linalg.inv(scaling.X), list(columns), axis=1))[0]
    membership = np.linalg.qr(np.delete(np.linalg.inv(scaling.membership), list(covariates), axis=1))[0]
    lost = np.zeros_like(scaling.offset)
    lost[list(columns)] = scaling.offset[list(columns)] / scaling.y_unit
    lost = np.linalg.solve(scaling.X, lost)
    return replace(
        panel,
        n_own=panel.n_own - sum(place < panel.n_own for place in columns),
        X=panel.X @ X,
        response=panel.response + (panel.X @ (lost - X @ (X.T @ lost)))[panel.design],
        membership=panel.membership @ (membership * np.sign(membership[0, 0])),
    )

"""What the dense and the sparse fits of two sets have in common."""

import numpy as np
import pandas as pd

from pycca._core.moments import bisector_loadings
from pycca._inputs.components import Components, as_components
from pycca._methods.scores import Scores
from rcompat._base.errors import LimitError
from rcompat._base.numbering import NumberedResult, guarded

_MOST_CELLS = 200_000_000


class TwoSetFit(NumberedResult):
    """A fit with pairs of variates, which the plots of variables and units all take."""

    scores: Scores

    def similarity(self, comp: Components | None = None) -> pd.DataFrame:
        """X's variables by Y's: what the chosen dimensions say of each pair's correlation.

        Each variable is correlated with U_k + V_k, and the products are summed over k (González et al. 2012).
        This is the matrix that mixOmics's ``cim`` and ``network`` draw. The components of a sparse fit
        correlate, so theirs are made uncorrelated first.

        Parameters
        ----------
        comp : int or sequence of int, optional
            The dimensions, from 1. By default the first two, or the first `ncomp` if the fit was given that.
        """
        x, y = self._similarity_factors(comp)
        if len(x) * len(y) > _MOST_CELLS:
            raise LimitError(
                f"A similarity matrix of {len(x):,} x {len(y):,} is past the limit of {_MOST_CELLS:,} cells. "
                "cim and network draw its strongest part without forming it."
            )
        return guarded(pd.DataFrame(x.to_numpy() @ y.to_numpy().T, x.index, y.index, copy=False))

    def _similarity_factors(self, comp: Components | None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each set's correlations with U_k + V_k, for the chosen k. `similarity` is their product."""
        x, y = self._bisector_loadings()
        chosen = as_components(comp, x.shape[1])
        return x[chosen], y[chosen]

    def _bisector_loadings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        scores = self.scores
        variates = np.asarray(scores.xscores), np.asarray(scores.yscores)
        x, y = (
            bisector_loadings(*variates, scores[f"corr_{name}_xscores"], scores[f"corr_{name}_yscores"])
            for name in "XY"
        )
        return x, y

    def _selected(self, comp: Components | None) -> tuple[np.ndarray, np.ndarray] | None:
        """For a sparse fit, masks of each set's variables with a weight on one of these dimensions."""
        return None

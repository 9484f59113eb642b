"""P-values adjusted for the number of tests."""

import numpy as np

from pycmh._core.arrays import Floats


def adjusted_pvalues(pvalues: Floats, method: str) -> Floats:
    """Holm's, Bonferroni's or Benjamini and Hochberg's adjustment. A NaN is not counted as a test."""
    m = int(np.isfinite(pvalues).sum())
    order = np.argsort(pvalues)[:m]
    rising = pvalues[order]
    if method == "holm":
        rising = np.maximum.accumulate(rising * np.arange(m, 0, -1))
    elif method == "BH":
        rising = np.minimum.accumulate((rising * m / np.arange(1, m + 1))[::-1])[::-1]
    elif method == "bonferroni":
        rising = rising * m
    result = pvalues.copy()
    result[order] = np.minimum(rising, 1)
    return result

"""The principal components of the products' sensory means."""

import numpy as np


def principal_axes(centred: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The axes (attributes, rank), each with its largest loading positive, and their shares of variance.

    `error` is the length that each column's rounding may have. An axis no longer than that is none.
    """
    _, values, axes = np.linalg.svd(centred, full_matrices=False)
    is_real = (values > 1e-9 * values[0]) & (values > np.abs(axes) @ error)
    rank = int(np.clip(np.cumprod(is_real).sum(), 1, len(centred) - 1))
    axes = axes[:rank]
    largest = axes[np.arange(rank), np.abs(axes).argmax(axis=1)]
    return (axes * np.sign(largest)[:, None]).T, values[:rank] ** 2 / (values**2).sum()

"""The principal components of the products' sensory means."""

import numpy as np

SLIGHT = 0.02  # of the variance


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


def are_slight(explained: np.ndarray) -> np.ndarray:
    """Mark the components of almost no variance, whose directions are largely the panel's noise.

    Of very many attributes even the first component may have a small share, hence the second condition.
    """
    return (explained < SLIGHT) & (explained < explained[0] / 10)


def share_of_squares(slopes: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """How much of the attributes' squared coefficients comes from the marked components, for each column.

    The axes are orthonormal, so that sum of squares is the components' own.
    """
    total = (slopes**2).sum(axis=0)
    return (slopes[marked] ** 2).sum(axis=0) / np.where(total > 0, total, 1)

"""How sharply posterior probabilities (subjects, classes) classify, and the criteria that use them."""

import numpy as np

from pylcrcr._core.membership import entropy


def class_sizes(posterior: np.ndarray) -> np.ndarray:
    """How many subjects have each class as their most probable."""
    return np.bincount(posterior.argmax(axis=1), minlength=posterior.shape[1])


def class_means(posterior: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The mean of `values` (subjects, columns) over the subjects of each class; NaN if it has none."""
    assigned = np.eye(posterior.shape[1])[posterior.argmax(axis=1)]
    with np.errstate(invalid="ignore"):
        return assigned.T @ values / class_sizes(posterior)[:, None]


def criteria(loglik: float, n_params: int, posterior: np.ndarray) -> dict[str, float]:
    """The information criteria and the relative entropy, as lcmm's help page defines them."""
    n_subjects, n_classes = posterior.shape
    bic = n_params * np.log(n_subjects) - 2 * loglik
    return {
        "AIC": 2 * n_params - 2 * loglik,
        "BIC": float(bic),
        "SABIC": float(n_params * np.log((n_subjects + 2) / 24) - 2 * loglik),
        "entropy": entropy(posterior) if n_classes > 1 else 1.0,
        "ICL1": float(bic - (posterior * np.log(np.maximum(posterior, 1e-300))).sum()),
        "ICL2": float(bic - 2 * np.log(posterior.max(axis=1)).sum()),
    }


def closest_order(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """The order of our columns that brings them closest to theirs, by least squares."""
    from scipy.optimize import linear_sum_assignment

    distance = np.nansum((theirs[:, :, None] - ours[:, None, :]) ** 2, axis=0)
    return np.asarray(linear_sum_assignment(np.nan_to_num(distance, posinf=1e300))[1])

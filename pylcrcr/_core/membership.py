"""The segment proportions pi_s of equation 4, which may depend on covariates by a multinomial logit."""

import numpy as np

from pylcrcr._core.parameters import Parameters


def softmax(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log of the sum of exp(logs) over axis 1, and each term's share of the sum."""
    largest = logs.max(axis=1, keepdims=True)
    terms = np.exp(logs - largest)
    total = terms.sum(axis=1, keepdims=True)
    return largest + np.log(total), terms / total


def log_proportions(logits: np.ndarray, membership: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log pi_s and pi_s, (fits, segments, ...), for membership covariates (covariates, ...)."""
    linear = (logits @ membership.reshape(len(membership), -1)).reshape(
        logits.shape[:2] + membership.shape[1:]
    )
    log_total, prior = softmax(linear)
    return linear - log_total, prior


def prior(parameters: Parameters, membership: np.ndarray) -> np.ndarray:
    """Each subject's segment probabilities before its responses are seen: (segments, subjects)."""
    return softmax(parameters.logits @ membership.T)[1][0]


def entropy(posterior: np.ndarray) -> float:
    """1 less the entropy of posteriors (subjects, segments) over its largest value; NaN for one segment."""
    n_subjects, n_segments = posterior.shape
    total = -(posterior * np.log(np.maximum(posterior, 1e-300))).sum()
    return float(1 - total / (n_subjects * np.log(n_segments))) if n_segments > 1 else np.nan

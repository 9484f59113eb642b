"""What a reader of a fit should know, as sentences by topic."""

import numpy as np

from pylcrcr._estimates import Estimates
from pylcrcr._maximum import Maximum, duplicates
from pylcrcr._panel import Panel
from pylcrcr._search import Solution
from rcompat._errors import listing

SERIOUS = ("not converged", "empty segment", "duplicate segments", "not identified")


def flags(panel: Panel, solution: Solution, maximum: Maximum, estimates: Estimates) -> dict[str, str]:
    empty = np.flatnonzero(maximum.prior.sum(axis=1) < 0.5) + 1
    pairs = [f"{i + 1} and {j + 1}" for i, j in duplicates(maximum.parameters)]
    collapsed = int(solution.ends.collapsed.sum())
    found = {
        "not converged": not solution.converged
        and "The best start did not reach a maximum. Try more starts, fewer segments or a simpler structure.",
        "empty segment": len(empty) > 0
        and f"Segment {listing(empty)} holds less than half a subject. Use fewer segments.",
        "duplicate segments": bool(pairs)
        and f"Segments {', '.join(pairs)} are the same. Use fewer segments.",
        "not identified": _unidentified(panel, estimates),
        "zero variance": _on_boundary(maximum, estimates),
        "collapsed starts": collapsed > 0
        and f"{collapsed} of {len(solution.kinds)} starts shrank a segment's variance onto a few subjects, "
        "and were set aside.",
    }
    return {topic: message for topic, message in found.items() if isinstance(message, str) and message}


def _unidentified(panel: Panel, estimates: Estimates) -> str:
    kinds = {e.parameter for e, lost in zip(estimates.entries, estimates.unidentified, strict=True) if lost}
    if not kinds:
        return ""
    message = f"The data do not determine {listing(estimates.labels(estimates.unidentified))}."
    if "sigma2" in kinds and panel.n_rows[panel.design].max() <= panel.structure.size:
        return (
            f"{message} No subject has more observations than random coefficients, so the residual and the "
            "random variances cannot be told apart. The likelihood, segments and means are not affected, but "
            "each subject's own coefficients, fitted values and residuals are arbitrary."
        )
    if kinds - {"pi"} == {"membership"}:
        return f"{message} A covariate separates the segments completely: merge its rare levels, or drop it."
    return f"{message} Other values fit as well. Use fewer segments or a simpler structure."


def _on_boundary(maximum: Maximum, estimates: Estimates) -> str:
    structure, sentences = maximum.layout.structure, []
    variances = estimates.at_zero & [entry.scale == "log" for entry in estimates.entries]
    if variances.any():
        sentences.append(f"Estimated at zero: {listing(estimates.labels(variances))}.")
    for s, rank in enumerate(maximum.ranks[: 1 if structure.shares_covariance else None], 1):
        if structure.is_full and 0 < rank < structure.size:
            name = "Sigma" if structure.shares_covariance else f"Sigma[{s}]"
            sentences.append(f"{name} is singular, with rank {rank} of {structure.size}.")
    return " ".join(sentences)

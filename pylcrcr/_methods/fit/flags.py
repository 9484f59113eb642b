"""What a reader of a fit should know, as sentences by topic."""

import numpy as np

from pylcrcr._core.gaussian.tiles import Panel
from pylcrcr._core.ordinal.accuracy import is_inexact
from pylcrcr._core.ordinal.identification import has_certain_responses
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.search.effort import DOUBTFUL, N_STARTS
from pylcrcr._core.search.multistart import BestStart
from pylcrcr._core.search.polish import Maximum, duplicates
from pylcrcr._inputs.limits import MAX_STARTS
from pylcrcr._inputs.prepare import Problem
from pylcrcr._methods.fit.estimates import Estimates
from rcompat._base.errors import warn
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import listing, plural

SERIOUS = (
    "not converged",
    "empty segment",
    "duplicate segments",
    "not identified",
    "separation",
    "inexact integral",
)
COLLAPSED = "every start collapsed"
OF_THE_SEARCH = ("collapsed starts", "search in doubt")  # and not of the maximum


def warn_of_serious(found: dict[str, str]) -> None:
    """One warning with the sentences of the serious flags, if there are any."""
    if serious := [text for topic, text in found.items() if topic in SERIOUS]:
        warn(" ".join(serious))


def trouble(found: dict[str, str], all_collapsed: bool) -> str:
    """What is seriously wrong with a fit, for a table that compares several; empty if nothing is."""
    return COLLAPSED if all_collapsed else ", ".join(topic for topic in found if topic in SERIOUS)


def flags(
    problem: Problem, best: BestStart, maximum: Maximum, estimates: Estimates, n_starts: int, error: float
) -> dict[str, str]:
    """The sentence of each topic that applies to a fit. `error` is that of its integration."""
    found, panel = {}, problem.panel
    if not best.converged:
        found["not converged"] = (
            "The best start did not reach a maximum. Try more starts, fewer segments or a simpler structure."
        )
    if empty := (np.flatnonzero(maximum.prior.sum(axis=1) < 0.5) + 1).tolist():
        which = f"Segment {empty[0]} holds" if len(empty) == 1 else f"Segments {listing(empty)} each hold"
        found["empty segment"] = f"{which} less than half a subject. Use fewer segments."
    if pairs := [(i + 1, j + 1) for i, j in duplicates(maximum.parameters)]:
        which = "Segments {} and {}".format(*pairs[0]) if len(pairs) == 1 else f"Segments {listing(pairs)}"
        found["duplicate segments"] = f"{which} are the same. Use fewer segments."
    if isinstance(panel, OrdinalPanel) and (separation := _separation(problem, panel, maximum, estimates)):
        found["separation"] = separation
    elif unidentified := _unidentified(panel, estimates):
        found["not identified"] = unidentified
    if isinstance(panel, OrdinalPanel) and is_inexact(panel, error):
        found["inexact integral"] = (
            f"The log-likelihood may be off by {error:.2g} or more, and the variances with it: the random "
            "coefficients are too many, or vary too much, to be integrated. Name fewer in "
            f"{spelled('random')}, or use {ask('structure', '0B')}."
        )
    if problem.model.categories and (unused := problem.model.categories.empty):
        found["empty categories"] = (
            f"No response is {listing(unused)}. The thresholds lie between the others."
        )
    if on_boundary := _on_boundary(maximum, estimates):
        found["zero variance"] = on_boundary
    if collapsed := int(best.ends.collapsed.sum()):
        fault = "shrank a segment's variance onto a few subjects"
        if isinstance(panel, OrdinalPanel):
            fault = "let a segment's random coefficients grow until its errors vanished beside them"
        found["collapsed starts"] = f"{collapsed} of {len(best.kinds)} starts {fault}, and were set aside."
    if best.doubt > DOUBTFUL:
        more = ask("n_starts", max(N_STARTS, min(10 * n_starts, MAX_STARTS)))
        found["search in doubt"] = (
            f"With so many maxima for so few starts, about {best.doubt:.0%} of searches miss a higher one. "
            f"Try {more}."
        )
    return found


def _separation(problem: Problem, panel: OrdinalPanel, maximum: Maximum, estimates: Estimates) -> str:
    lost = estimates.unidentified & [
        each.parameter not in ("pi", "membership") for each in estimates.quantities
    ]
    if not lost.any():
        return ""
    posterior = problem.likelihood.posterior(maximum.parameters)[0].T
    segments = (np.flatnonzero(has_certain_responses(panel, maximum.parameters, posterior)) + 1).tolist()
    if not segments:
        return ""
    is_mixture = posterior.shape[1] > 1
    where = f" in {plural('segment', len(segments))} {listing(segments)}" if is_mixture else ""
    return (
        f"Some responses{where} are predicted with certainty, so the likelihood rises without end along "
        f"{listing(estimates.labels(estimates.unidentified))}. Those values are arbitrary; the likelihood "
        "and the fitted probabilities are not. Merge rare categories or levels, or use fewer "
        f"{'terms or segments' if is_mixture else 'terms'}."
    )


def _unidentified(panel: Panel | OrdinalPanel, estimates: Estimates) -> str:
    kinds = {
        e.parameter for e, lost in zip(estimates.quantities, estimates.unidentified, strict=True) if lost
    }
    if not kinds:
        return ""
    message = f"The data do not determine {listing(estimates.labels(estimates.unidentified))}."
    if (
        "sigma2" in kinds
        and isinstance(panel, Panel)
        and panel.n_rows[panel.design].max() <= panel.structure.size
    ):
        return (
            f"{message} No subject has more observations than random coefficients, so the residual and the "
            "random variances cannot be told apart. The likelihood, segments and means are not affected, but "
            "each subject's own coefficients, fitted values and residuals are arbitrary."
        )
    if kinds - {"pi"} == {"membership"}:
        return f"{message} A covariate separates the segments completely: merge its rare levels, or drop it."
    return f"{message} Other values fit as well. Use fewer segments or a simpler structure."


def _on_boundary(maximum: Maximum, estimates: Estimates) -> str:
    structure, sentences = maximum.packing.structure, []
    variances = estimates.at_zero & [quantity.scale == "log" for quantity in estimates.quantities]
    if variances.any():
        sentences.append(f"Estimated at zero: {listing(estimates.labels(variances))}.")
    ranks = maximum.ranks[: 1 if structure.shares_covariance else None]
    singular = [s for s, rank in enumerate(ranks, 1) if structure.is_full and 0 < rank < structure.size]
    if len(singular) == 1:
        name = "Sigma" if structure.shares_covariance else f"Sigma[{singular[0]}]"
        sentences.append(f"{name} is singular, with rank {ranks[singular[0] - 1]} of {structure.size}.")
    elif singular:
        sentences.append(f"Sigma is singular in segments {listing(singular)}.")
    return " ".join(sentences)

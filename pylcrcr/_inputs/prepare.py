"""From a model and its rows to the standard panel that is fitted, refusing what cannot be."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pylcrcr._core.family import Likelihood
from pylcrcr._core.gaussian.likelihood import GaussianLikelihood
from pylcrcr._core.gaussian.scaling import Scaling, find_scaling, pooled_factor
from pylcrcr._core.gaussian.tiles import Panel, data_order
from pylcrcr._inputs.design import build_model
from pylcrcr._inputs.limits import MAX_CELLS, MAX_PARAMETERS, check_size
from pylcrcr._inputs.model import Model, Rows, with_subject
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import listing

_NOTHING_LEFT = 1e-11  # of a column's own size: what remains of it is rounding


class Problem(NamedTuple):
    """Everything that a refit needs."""

    model: Model
    rows: Rows  # of the subjects that are fitted
    panel: Panel  # in standard units, with the subjects in an order that depends on their data alone
    scaling: Scaling
    n_dropped_subjects: int

    @property
    def likelihood(self) -> Likelihood:
        """What the search maximizes."""
        return GaussianLikelihood(self.panel)


def prepare(formula: Any, data: Any, subject: Hashable, structure: str, terms: dict[str, Any]) -> Problem:
    """Check and encode the user's call.

    `terms` holds the random, nuisance, common and membership arguments.
    """
    frame = with_subject(as_frame(data, "data"), subject)
    model, rows = build_model(formula, frame, subject, structure, terms)
    n_listed = frame[subject].nunique()
    panel = model.panel(rows.statistics(), rows.membership)
    informative = panel.n_rows[panel.design] > 0
    if not informative.any():
        raise InputError(
            f"{spelled('nuisance')} uses up every row: no subject has more rows than nuisance parameters. "
            f"Check that {ask('subject', model.subject)} names the subjects, with several rows for each."
        )
    if not informative.all():
        rows, panel = _only(rows, informative), panel.take(np.flatnonzero(informative))
    _check_columns(model, rows, panel)
    with np.errstate(all="ignore"):
        scaling = find_scaling(panel)
    if not scaling.y_unit > 1e-13 * np.abs(rows.y).max():
        raise fits_exactly(model)
    panel = scaling.apply(panel)
    return Problem(model, rows, panel.take(data_order(panel)), scaling, n_listed - panel.n_subjects)


def fits_exactly(model: Model) -> InputError:
    """The error for a response that has no residuals."""
    return InputError(
        f"The model fits {model.response!r} exactly, so the likelihood has no maximum. Check that the "
        "response varies within subjects, and that it was not computed from the terms."
    )


def check_capacity(panel: Panel, n_segments: int, n_starts: int) -> None:
    """Refuse more segments than the data can carry, whatever the responses are."""
    packing = panel.packing(n_segments)
    n_params, remedy = packing.size, "Use fewer segments or terms, or structure 2 or 3."
    check_size(packing.index.size, MAX_PARAMETERS, "parameters over all segments", remedy)
    cells = n_starts * n_segments * min(panel.n_subjects, 60_000)
    check_size(cells, MAX_CELLS, "start weights", "Use fewer starts.")
    if panel.n_subjects < 2 * n_segments:
        raise InputError(
            f"{panel.n_subjects:,} subject(s) cannot carry {n_segments} segment(s): each needs at least two. "
            "Ask for fewer segments, or check the subject column."
        )
    if n_params >= panel.n_obs:
        raise InputError(
            f"{panel.n_obs:,} observations cannot carry {n_segments} segment(s), which have {n_params:,} "
            "parameters. Use fewer segments or terms, or a simpler structure."
        )


def _only(rows: Rows, subjects: np.ndarray) -> Rows:
    rows = rows._replace(y=np.where(subjects[rows.subject], rows.y, np.nan)).answered()
    renumbered = (np.cumsum(subjects) - 1)[rows.subject]
    return rows._replace(
        subject=renumbered, membership=rows.membership[subjects], labels=rows.labels[subjects]
    )


def _check_columns(model: Model, rows: Rows, panel: Panel) -> None:
    size = np.linalg.norm(rows.columns, axis=0) / np.sqrt(panel.n_subjects)
    mean = model.own + model.common
    _check_rank(pooled_factor(panel.X, panel.design), size[mean], model.named(mean), "formula", model)
    random = model.named(model.random)
    _check_rank(pooled_factor(panel.Z, panel.design), size[model.random], random, "random", model)
    factor = pooled_factor(panel.membership[:, None], np.arange(panel.n_subjects))
    _check_rank(factor, np.linalg.norm(factor, axis=0), model.membership, "membership", model)


def _check_rank(
    factor: np.ndarray, size: np.ndarray, names: Sequence[str], argument: str, model: Model
) -> None:
    """Refuse collinear columns, by name.

    `size` is each column's length before the nuisance was removed, which sets its rounding error.
    """
    relative = factor / np.where(size > 0, size, 1)
    if not len(names) or np.linalg.svd(relative, compute_uv=False)[-1] > _NOTHING_LEFT:
        return
    last = next(j for j in range(len(names)) if np.linalg.norm(relative[:, : j + 1], -2) <= _NOTHING_LEFT)
    weights = np.abs(np.linalg.svd(relative[:, : last + 1])[2][-1])
    partners = [
        name
        for name, weight in zip(names[:last], weights, strict=False)
        if weight > 1e-12 + 1e-6 * weights[last]
    ]
    is_projected = "nuisance" in model.encoders and argument != "membership"
    also = f" and {spelled('nuisance')}" if is_projected else ""
    if not size[last]:
        cause = "is zero in every row used. Leave it out."
    elif np.linalg.norm(relative[:, last]) <= _NOTHING_LEFT:
        cause = (
            f"is removed along with {spelled('nuisance')}. Leave it out; if it describes the subject, "
            f"try {ask('membership')}."
        )
    else:
        cause = f"is collinear with {listing(partners)}{also}. Leave one of them out."
    raise InputError(f"{spelled(argument)}: {names[last]!r} {cause}")

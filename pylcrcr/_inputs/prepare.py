"""From a model and its rows to the standard panel that is fitted, refusing what cannot be."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._core.family import Family
from pylcrcr._core.gaussian.likelihood import GaussianLikelihood
from pylcrcr._core.gaussian.scaling import find_scaling, in_standard_units
from pylcrcr._core.gaussian.tiles import Panel, data_order
from pylcrcr._core.ordinal.likelihood import LARGEST_VARIANCE, OrdinalLikelihood
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.scaling import Scaling
from pylcrcr._inputs.columns import labels_of
from pylcrcr._inputs.design import build_model
from pylcrcr._inputs.limits import MAX_CELLS, MAX_PARAMETERS, check_size
from pylcrcr._inputs.model import Model, Rows, with_subject
from pylcrcr._inputs.ordinal import check_structure, standard_panel
from pylcrcr._inputs.rank import check_columns, design_rounding
from pylcrcr._inputs.variables import variables_to_keep
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame
from rcompat._base.keywords import ask, spelled
from rcompat._guesses.labels import are_blank


class Problem(NamedTuple):
    """Everything that a refit needs."""

    model: Model
    rows: Rows  # of the subjects that are fitted
    panel: Panel | OrdinalPanel  # in standard units, with the subjects in an order that their data decide
    scaling: Scaling
    n_dropped_subjects: int

    @property
    def likelihood(self) -> Family:
        """What the search maximizes."""
        panel = self.panel
        return OrdinalLikelihood(panel) if isinstance(panel, OrdinalPanel) else GaussianLikelihood(panel)


def prepare(
    formula: Any,
    data: Any,
    subject: Hashable,
    structure: str,
    terms: dict[str, Any],
    family: str = "gaussian",
) -> Problem:
    """Check and encode the user's call.

    `terms` holds the random, nuisance, common and membership arguments.
    """
    frame = with_subject(as_frame(data, "data"), subject)
    return standardized(*build_model(formula, frame, subject, structure, terms, family), frame)


def standardized(model: Model, rows: Rows, frame: pd.DataFrame) -> Problem:
    """Check a model's rows, which come from `frame`, and bring them to standard units."""
    panel = model.panel(rows.statistics(), rows.membership)
    informative = panel.n_rows[panel.design] > 0
    if not informative.any():
        raise InputError(
            f"{spelled('nuisance')} uses up every row: no subject has more rows than nuisance parameters. "
            f"Check that {ask('subject', model.subject)} names the subjects, with several rows for each."
        )
    if not informative.all():
        rows, panel = _only(rows, informative), panel.take(np.flatnonzero(informative))
    rounding = design_rounding(model, frame)
    check_columns(model, rows, panel, rounding)
    standard, scaling = (
        standard_panel(model, model.categories, rows)
        if model.categories
        else _standard_normal_panel(model, rows, panel, rounding["response"][model.response])
    )
    dropped = _dropped_subjects(frame[model.subject], rows)
    rows = rows._replace(variables=variables_to_keep(model, frame, rows.kept))
    return Problem(model, rows._replace(dropped=dropped), standard, scaling, len(dropped))


def _standard_normal_panel(model: Model, rows: Rows, panel: Panel, rounding: float) -> tuple[Panel, Scaling]:
    with np.errstate(all="ignore"):
        scaling = find_scaling(panel)
    if not scaling.y_unit > max(1e-13 * np.abs(rows.y).max(), rounding * np.sqrt(np.mean(rows.y**2))):
        raise fits_exactly(model)
    panel = in_standard_units(panel, scaling)
    return panel.take(data_order(panel)), scaling


def _dropped_subjects(subjects: pd.Series, rows: Rows) -> tuple[Hashable, ...]:
    """The labels of the subjects that have no row among those that are fitted."""
    if len(rows.kept) == len(subjects):
        return ()
    codes, labels = labels_of(subjects, subjects.name)
    has_none = np.bincount(codes[rows.kept], minlength=len(labels)) == 0
    return tuple(labels[has_none & ~are_blank(labels)].tolist())


def fits_exactly(model: Model) -> InputError:
    """The error for a response that has no residuals."""
    if model.categories:
        return InputError(
            f"Each subject's own coefficients all but determine {model.response!r}: their variance passes "
            f"{LARGEST_VARIANCE} times the error's, and cannot be estimated. Check that the response varies "
            f"within subjects, or name fewer terms in {spelled('random')}."
        )
    return InputError(
        f"The model fits {model.response!r} exactly, so the likelihood has no maximum. Check that the "
        "response varies within subjects, and that it was not computed from the terms."
    )


def check_capacity(panel: Panel | OrdinalPanel, n_segments: int, n_starts: int) -> None:
    """Refuse more segments than the data can carry, whatever the responses are."""
    if isinstance(panel, OrdinalPanel):
        check_structure(panel.structure, n_segments)
    packing = panel.packing(n_segments)
    simpler = f", or {ask('structure', '2D')}" if panel.structure.is_full else ""
    n_params, remedy = packing.size, f"Use fewer segments or terms{simpler}."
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

"""From the rows of an ordered response to its panel, refusing models that the latent scale cannot carry."""

import numpy as np

from pylcrcr._core.ordinal.identification import can_mimic_the_errors, repeats_itself
from pylcrcr._core.ordinal.panel import OrdinalPanel, data_order
from pylcrcr._core.ordinal.scaling import find_scaling, in_standard_units
from pylcrcr._core.scaling import Scaling
from pylcrcr._core.structures import Structure
from pylcrcr._inputs.categories import Categories
from pylcrcr._inputs.limits import MAX_CELLS, check_size
from pylcrcr._inputs.model import Model, Rows
from rcompat._base.errors import InputError
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import counted


def ordinal_panel(model: Model, categories: Categories, rows: Rows) -> OrdinalPanel:
    """Rows with their columns given their roles. One without a response gets the lowest category."""
    category = np.searchsorted(categories.scores, np.where(np.isnan(rows.y), -np.inf, rows.y))
    X, Z = rows.columns[:, model.own + model.common], rows.columns[:, model.random]
    shape = model.structure, categories.family, len(categories.labels), len(model.own)
    return OrdinalPanel(*shape, X, Z, category, rows.subject, rows.membership)


def standard_panel(model: Model, categories: Categories, rows: Rows) -> tuple[OrdinalPanel, Scaling]:
    """The panel that is fitted, with its units."""
    panel = ordinal_panel(model, categories, rows)
    check_size(4 * panel.n_obs * panel.gaps.stop, MAX_CELLS, "design cells", "Use fewer rows or categories.")
    scaling = find_scaling(panel)
    panel = in_standard_units(panel, scaling)
    none = ask("structure", "0B")
    if can_mimic_the_errors(panel):
        remedy = f"Use fewer terms, or name fewer in {spelled('random')}."
        if panel.n_obs == panel.n_subjects:
            remedy = (
                f"Use {none}, or check that {ask('subject', model.subject)} names subjects with several rows."
            )
        raise InputError(
            "The latent scale takes its unit from the errors, and here the random coefficients can stand in "
            f"for them, as no subject has more than {counted(panel.structure.size, 'row')}. So the model is "
            f"not identified. {remedy}"
        )
    if repeats_itself(panel):
        raise InputError(
            f"Every subject has one value of {model.response!r} throughout, so the variance of the subjects' "
            f"levels would be infinite. Keep one row for each subject, and use {none}."
        )
    return panel.take(data_order(panel)), scaling


def check_structure(structure: Structure, n_segments: int) -> None:
    """Refuse a residual variance for each segment."""
    if n_segments > 1 and not structure.shares_residual:
        digit, letter = structure.restrictions
        raise InputError(
            f"{ask('structure', structure.name)} estimates a residual variance for each segment. On the "
            "latent scale that variance is not identified: it is fixed, as the unit of the thresholds that "
            f"all the segments share. Use {ask('structure', digit + ('B' if letter == 'A' else 'D'))}."
        )


def check_roles(family: str, has_nuisance: bool, has_intercept: bool) -> None:
    """Refuse a nuisance, and a formula without the level that the thresholds imply."""
    if has_nuisance:
        raise InputError(
            f"{spelled('nuisance')} cannot be used with {ask('family', family)}: a subject's level is on the "
            "latent scale, and cannot be projected out of ordered categories. Leave it out, and give the "
            f"level a random intercept: the default has one, and {ask('random', '1')} has that alone."
        )
    if not has_intercept:
        raise InputError(
            "formula needs its intercept, as the thresholds always imply one. Remove its '0 +' or '- 1'. "
            f"For one level in all the segments, add {ask('common', '1')}."
        )

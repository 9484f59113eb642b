"""From the arguments `model`, `components` and `n_segments` to the fits that a map chooses among."""

import numbers
import reprlib
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._core.principal_components import are_slight
from pylcrcr._core.surfaces import MODELS, count_terms, determines_surface, surface_terms
from pylcrcr._inputs.limits import MAX_COLUMNS, MAX_PRODUCTS, check_size, checked_segment_counts
from rcompat._base.checks import check_choice, check_count
from rcompat._base.errors import InputError
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import counted

BASELINES, SURFACES = ("map", "products"), ("own", "fitted")  # the choices of a contour map
_PAPERS_COMPONENTS = 7
_PLANE = 2


class Surface(NamedTuple):
    """A model of liking over some of the components."""

    model: str
    components: list[str]

    @property
    def names(self) -> list[str]:
        """The names of its terms, which are rows of a fit's `beta`."""
        squares = [f"{name}^2" for name in self.components]
        if self.model == "vector":
            return self.components
        if self.model == "circular":
            return [*self.components, "radius^2"]
        if self.model == "elliptic":
            return [*self.components, *squares]
        return [*self.components, *squares, *(f"{a}*{b}" for a, b in combinations(self.components, 2))]

    def terms(self, scores: pd.DataFrame) -> pd.DataFrame:
        """The value of each term, for rows of scores on the components."""
        values = surface_terms(scores[self.components].to_numpy(), self.model)
        return pd.DataFrame(values, scores.index, self.names)


def segment_counts(n_segments: Any) -> list[int]:
    """The numbers of segments that may be chosen, in rising order."""
    return checked_segment_counts(n_segments if _is_several(n_segments) else [n_segments])


def candidate_surfaces(
    model: Any, components: Any, scored: pd.DataFrame, explained: pd.Series
) -> tuple[list[Surface], list[str]]:
    """The surfaces to fit, and a sentence on each model that ``model="auto"`` has to pass over.

    `scored` holds the components of the products that consumers scored.
    """
    if len(scored) < 3:
        raise InputError(f"liking has scores for {len(scored)} product(s), and a map needs three or more.")
    models, passed_over = _models(model), []
    surfaces: list[Surface] = []
    for name in models:
        sets = _component_sets(components, name, models == ["vector"], len(scored), explained)
        wanted = [Surface(name, used) for used in sets]
        possible = [surface for surface in wanted if not _obstacle(surface, scored)]
        if not possible and not _is_auto(model):
            raise InputError(f"{_obstacle(wanted[0], scored)} {_remedy(wanted[0])}")
        if not possible:
            passed_over.append(f"{_obstacle(wanted[0], scored)} It was not compared.")
        distinct = [surface for surface in possible if not _repeats(surface, surfaces)]
        if possible and not distinct:
            passed_over.append(f"The {name} model had only one component, on which it is the circular one.")
        surfaces += distinct
    return surfaces, passed_over


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, numbers.Real | str)


def _is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _models(model: Any) -> list[str]:
    if not _is_several(model):
        return list(MODELS) if check_choice(model, "model", (*MODELS, "auto")) == "auto" else [model]
    given = {check_choice(name, "model", MODELS) for name in model}
    if not given:
        raise InputError(f"{spelled('model')} is empty. Name a model, or give {ask('model', 'auto')}.")
    return [name for name in MODELS if name in given]


def _component_sets(
    components: Any, model: str, is_vector_alone: bool, n_scored: int, explained: pd.Series
) -> list[list[str]]:
    names, usual = list(explained.index), min(_PLANE, n_scored - 2)
    if components is None:
        return [names[: min(_PAPERS_COMPONENTS, n_scored - 2) if is_vector_alone else usual]]
    if _is_auto(components):
        most = min(_PAPERS_COMPONENTS, int(np.sum(~are_slight(explained.to_numpy()))))
        # With more terms than this the residual and the random variances can hardly be told apart. That is
        # borne only for the usual plane, so that all four models can be compared there.
        counts = [k for k in range(1, most + 1) if count_terms(model, k) <= n_scored - 2 or k <= usual]
        return [names[:k] for k in counts]
    if isinstance(components, str):
        raise InputError(f"components must be a whole number, a list of them or 'auto'; got {components!r}.")
    if _is_several(components):
        chosen: Sequence[int] = sorted({check_count(k, "components", most=MAX_PRODUCTS) for k in components})
    else:
        chosen = range(1, check_count(components, "components") + 1)
    if not chosen or chosen[-1] > len(names) or len(chosen) >= n_scored:
        raise InputError(
            f"{spelled('components')}: there are {len(names)}, and {n_scored} scored products allow at most "
            f"{n_scored - 1} in one fit; got {reprlib.repr(components)}."
        )
    return [[names[number - 1] for number in chosen]]


def _obstacle(surface: Surface, scored: pd.DataFrame) -> str:
    """Why the products cannot carry a curved surface; empty if they can."""
    model, used = surface
    if model == "vector":
        return ""
    n_terms, which = count_terms(model, len(used)), f"The {model} model on {counted(len(used), 'component')}"
    if n_terms >= len(scored):
        return (
            f"{which} has {n_terms} terms, which take {n_terms + 1} scored products; there are {len(scored)}."
        )
    check_size(n_terms, MAX_COLUMNS, f"terms in the {model} model", f"Use fewer {spelled('components')}.")
    if not determines_surface(scored[used].to_numpy(), model):
        return f"{which} cannot be fitted, as the products lie in a pattern that hides its curvature."
    return ""


def _remedy(surface: Surface) -> str:
    fewer = f", or fewer {spelled('components')}" if len(surface.components) > 1 else ""
    return f"Use a simpler model{fewer}; {ask('model', 'auto')} compares those that can be fitted."


def _repeats(surface: Surface, earlier: list[Surface]) -> bool:
    """On one component the three curved models are the same, and the first stands for all."""
    return len(surface.components) == 1 and any(
        each.model != "vector" and each.components == surface.components for each in earlier
    )

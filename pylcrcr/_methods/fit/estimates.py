"""Every parameter in the user's units, with its standard error from the observed information."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._core.delta_method import (
    Reported,
    is_unidentified,
    reported_derivatives,
    reported_values,
    wald_limits,
    with_thresholds,
)
from pylcrcr._core.ordinal.panel import OrdinalPanel
from pylcrcr._core.search.polish import Maximum
from pylcrcr._inputs.categories import Categories
from pylcrcr._inputs.formulas import INTERCEPT
from pylcrcr._inputs.prepare import Problem

Z_95 = 1.959964

# The field of `Reported` that holds each kind of parameter.
_HELD_IN = {
    "pi": "pi",
    "beta": "coef",
    "common": "coef",
    "Sigma": "Sigma",
    "sigma2": "sigma2",
    "membership": "logits",
    "threshold": "thresholds",
}


class Quantity(NamedTuple):
    """One row of the table of estimates."""

    parameter: str
    segment: int | None  # from 1; None if all share it
    term: str
    scale: str  # on which its interval is symmetric: "identity", "log" or "logit"
    cell: tuple[int, ...]  # in its array, starting with the segment from 0

    @property
    def label(self) -> str:
        name = self.parameter if self.segment is None else f"{self.parameter}[{self.segment}]"
        return f"{name} {self.term}".rstrip()

    def among(self, arrays: Reported) -> np.ndarray:
        """This quantity's value, or its derivatives."""
        return getattr(arrays, _HELD_IN[self.parameter])[self.cell]


class Estimates(NamedTuple):
    """The value of each quantity, and their covariance matrix."""

    quantities: list[Quantity]
    values: np.ndarray
    covariance: np.ndarray  # NaN for a parameter that is at zero or not identified
    at_zero: np.ndarray
    unidentified: np.ndarray

    def labels(self, which: np.ndarray | None = None) -> list[str]:
        """The labels of all the quantities, or of those that the mask `which` marks."""
        return [quantity.label for i, quantity in enumerate(self.quantities) if which is None or which[i]]

    def table(self, conf_level: float) -> pd.DataFrame:
        """The table of `Fit.estimates`."""
        from scipy.special import ndtr

        value, error = self.values, np.sqrt(np.maximum(np.diag(self.covariance), 0))
        described = [(each.parameter, each.segment, each.term, each.scale) for each in self.quantities]
        parameter, segment, term, scale = np.array(described, object).T
        lower, upper = wald_limits(value, error, scale, conf_level)
        with np.errstate(all="ignore"):
            z = np.where(np.isin(parameter, ["beta", "common", "membership"]), value / error, np.nan)
        names = {"parameter": parameter, "segment": pd.array(segment, "Int64"), "term": term}
        numbers = {"estimate": value, "std_error": error, "lower": lower, "upper": upper}
        return pd.DataFrame({**names, **numbers, "z": z, "pvalue": 2 * ndtr(-np.abs(z))}, self.labels())


def reported(problem: Problem, maximum: Maximum) -> tuple[Reported, Reported]:
    """The parameters as a fit reports them, and their derivatives."""
    model, panel = problem.model, problem.panel
    at = reported_values(maximum, problem.scaling)
    slopes = reported_derivatives(maximum, problem.scaling, panel.membership)
    if isinstance(panel, OrdinalPanel):
        intercept = list(model.named(model.own + model.common)).index(INTERCEPT)
        return with_thresholds(panel, intercept, at, slopes)
    return at, slopes


def estimates(problem: Problem, maximum: Maximum, at: Reported, slopes: Reported) -> Estimates:
    """Every parameter at a maximum, with their covariance by the delta method."""
    quantities = _quantities(problem, maximum)
    values = np.array([quantity.among(at) for quantity in quantities])
    jacobian = np.array([quantity.among(slopes) for quantity in quantities])
    no_variance = np.einsum("sjj->sj", at.Sigma) == 0
    at_zero = np.array([_is_at_zero(quantity, no_variance, maximum.no_residual) for quantity in quantities])
    unidentified = is_unidentified(jacobian, maximum) & ~at_zero
    jacobian[at_zero | unidentified] = np.nan
    return Estimates(quantities, values, jacobian @ maximum.covariance @ jacobian.T, at_zero, unidentified)


def _is_at_zero(quantity: Quantity, no_variance: np.ndarray, no_residual: np.ndarray) -> bool:
    segment, *cell = quantity.cell
    if quantity.parameter == "Sigma":
        return bool(no_variance[segment, cell].any())
    return quantity.parameter == "sigma2" and bool(no_residual[segment])


def _quantities(problem: Problem, maximum: Maximum) -> list[Quantity]:
    model, structure, count = problem.model, problem.model.structure, maximum.packing.n_segments
    own, common, random = (model.named(role) for role in (model.own, model.common, model.random))
    each: list[tuple[int, int | None]] = [(s, s + 1) for s in range(count)]
    shared: list[tuple[int, int | None]] = [(0, None)]
    quantities = [Quantity("pi", name, "", "logit", (s,)) for s, name in each if count > 1]
    quantities += [
        Quantity("beta", name, t, "identity", (s, j)) for s, name in each for j, t in enumerate(own)
    ]
    quantities += [Quantity("common", None, t, "identity", (0, j)) for j, t in enumerate(common, len(own))]
    cells = [(0, 0)] if structure.is_scalar else list(zip(*structure.cells, strict=True))
    for s, name in shared if structure.shares_covariance else each:
        for i, j in cells:
            term = "" if structure.is_scalar else random[i] if i == j else f"{random[j]}, {random[i]}"
            quantities.append(Quantity("Sigma", name, term, "log" if i == j else "identity", (s, i, j)))
    for s, name in shared if structure.shares_residual else each:
        quantities.append(Quantity("sigma2", name, "", "log", (s,)))
    for s, name in each[:-1] if len(model.membership) > 1 else []:
        quantities += [
            Quantity("membership", name, t, "identity", (s, j)) for j, t in enumerate(model.membership)
        ]
    return _on_the_latent_scale(quantities, model.categories, count) if model.categories else quantities


def _on_the_latent_scale(quantities: list[Quantity], categories: Categories, count: int) -> list[Quantity]:
    """Without the two that fix its unit and its origin, and with the thresholds."""

    def is_fixed(each: Quantity) -> bool:
        is_level = each.parameter in ("beta", "common") and each.term == INTERCEPT
        return each.parameter == "sigma2" or (is_level and each.segment in (None, count))

    thresholds = [
        Quantity("threshold", None, t, "identity", (0, j)) for j, t in enumerate(categories.between)
    ]
    return [each for each in quantities if not is_fixed(each)] + thresholds

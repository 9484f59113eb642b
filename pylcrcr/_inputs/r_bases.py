"""R's ns, bs, poly and scale. Their parameters are R's, with _ for a dot.

Each has two steps. The first takes R's arguments, and settles on the fitted rows whatever depends on them:
knots, centres. The second computes the columns of any rows from what was settled.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from pandas import Series

from pylcrcr._core.bases import b_splines, natural_splines, orthogonal_polynomials, recurrence
from pylcrcr._inputs.limits import MAX_CELLS, MAX_COLUMNS, check_size
from rcompat._base.errors import InputError, warn
from rcompat._r.coercion import numbers, one_number
from rcompat._r.functions import quantile

Settled: TypeAlias = dict[str, Any]


def _ns(
    x: Series,
    df: Series | None = None,
    knots: Series | None = None,
    intercept: Series | None = None,
    Boundary_knots: Series | None = None,
) -> Settled:
    has_intercept = bool(one_number(intercept, "intercept"))
    return _knots(x, df, knots, Boundary_knots, 1 + has_intercept) | {"intercept": has_intercept}


def _bs(
    x: Series,
    df: Series | None = None,
    knots: Series | None = None,
    degree: Series | None = None,
    intercept: Series | None = None,
    Boundary_knots: Series | None = None,
    warn_outside: Series | None = None,
) -> Settled:
    has_intercept, power = bool(one_number(intercept, "intercept")), _count(x, degree, "degree", 0, 3)
    settled = {"degree": power, "intercept": has_intercept}
    settled["warn_outside"] = bool(one_number(warn_outside, "warn.outside", True))
    return _knots(x, df, knots, Boundary_knots, power + has_intercept) | settled


def _bs_columns(x: np.ndarray, boundary: np.ndarray, warn_outside: bool, **settled: Any) -> np.ndarray:
    if warn_outside and ((x < boundary[0]) | (x > boundary[1])).any():
        warn(
            f"bs() has values beyond its boundary knots, {boundary[0]:g} and {boundary[1]:g}, where its "
            "polynomials go on unchecked. Widen Boundary.knots, or use ns(), which goes on straight."
        )
    return b_splines(x, boundary=boundary, **settled)


def _knots(x: Series, df: Series | None, knots: Series | None, ends: Series | None, least_df: int) -> Settled:
    """The interior and the boundary knots. `least_df` is the number of columns with no interior knot."""
    values = _known(x)
    boundary = np.array([values.min(), values.max()]) if ends is None else np.sort(numbers(ends))
    if len(boundary) != 2 or not np.isfinite(boundary).all() or boundary[0] == boundary[1]:
        raise InputError("the boundary knots must be two different numbers. By default they are the range.")
    if knots is None:
        count = _count(x, df, "df", least_df, least_df) - least_df
        inside = Series(values[(values >= boundary[0]) & (values <= boundary[1])])
        shares = Series(np.linspace(0, 1, count + 2)[1:-1])
        interior = _off_the_boundary(numbers(quantile(inside, shares)), boundary) if count else np.zeros(0)
    else:
        interior = np.sort(numbers(knots))
        _check_columns(x, len(interior) + least_df)
    if not ((interior > boundary[0]) & (interior < boundary[1])).all():
        raise InputError(
            f"the knots must lie strictly between the boundary knots, {boundary[0]:g} and {boundary[1]:g}. "
            "Give the outer two as Boundary.knots = c(low, high)."
        )
    return {"knots": interior, "boundary": boundary}


def _off_the_boundary(knots: np.ndarray, boundary: np.ndarray) -> np.ndarray:
    """Ties can put a quantile on the boundary. R 4.5 moves it an eighth of the way to the next knot."""
    if not np.isin(knots, boundary).any():
        return knots
    for end in boundary:
        others = knots[knots != end]
        if not len(others):
            raise InputError(f"so many values are {end:g} that every knot falls there. Give knots = c(...).")
        following = others[np.argmin(np.abs(others - end))]
        knots = np.where(knots == end, end + (following - end) / 8, knots)
    warn(
        "Tied values put a spline's knot on its boundary, so it was moved inside, as in R. The knots are "
        f"{', '.join(f'{knot:g}' for knot in knots)}. To choose others, give knots = c(...)."
    )
    return knots


def _poly(x: Series, degree: Series | None = None, *, raw: Series | None = None) -> Settled:
    if degree is not None and len(degree) > 1:
        raise InputError("poly() takes one variable. For two, write out the terms: x * z + I(x^2) + I(z^2).")
    power = _count(x, degree, "degree", 1, 1)
    if one_number(raw, "raw"):
        return {"degree": power}
    if (count := len(np.unique(_known(x)))) <= power:
        raise InputError(f"{count} distinct values allow a degree of at most {count - 1}.")
    centre = _known(x).mean()  # so that calendar years lose no digits
    return {"degree": power, "centre": centre, "steps": recurrence(_known(x) - centre, power)}


def _poly_columns(x: np.ndarray, degree: int, centre: float = 0, steps: Any = None) -> np.ndarray:
    if steps is None:
        return x[:, None] ** np.arange(1, degree + 1)
    return orthogonal_polynomials(x - centre, *steps)


def _scale(x: Series, center: Series | None = None, scale: Series | None = None) -> Settled:
    def chosen(given: Series | None, argument: str, if_true: float, if_false: float) -> float:
        value = one_number(given, argument, True)
        if given is None or given.dtype.kind == "b":
            return if_true if value else if_false
        return value

    values = _known(x)
    centre = chosen(center, "center", float(values.astype(np.longdouble).mean()), 0)
    spread = np.sqrt(np.sum((values - centre) ** 2) / max(len(values) - 1, 1))
    return {"centre": centre, "unit": chosen(scale, "scale", spread, 1)}


def _known(x: Series) -> np.ndarray:
    values = numbers(x.dropna())
    if not len(values) or np.isinf(values).any():
        raise InputError("it needs finite values. Correct the others, or set them to missing.")
    return values


def _count(x: Series, given: Series | None, argument: str, least: int, default: int) -> int:
    count = one_number(given, argument, default)
    if count < least or count % 1:
        raise InputError(f"{argument} must be a whole number, and here at least {least}.")
    _check_columns(x, int(count))
    return int(count)


def _check_columns(x: Series, count: int) -> None:
    check_size(count, MAX_COLUMNS, "columns", "Ask for fewer.")
    check_size(count * len(x), MAX_CELLS, "design cells", "Ask for fewer columns.")


SETTLE: dict[str, Callable[..., Any]] = {"ns": _ns, "bs": _bs, "poly": _poly, "scale": _scale}
COLUMNS: dict[str, Callable[..., np.ndarray]] = {
    "ns": natural_splines,
    "bs": _bs_columns,
    "poly": _poly_columns,
    "scale": lambda x, centre, unit: (x - centre) / unit,
}

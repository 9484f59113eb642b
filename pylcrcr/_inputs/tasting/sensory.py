"""From a sensory table to the products' means and a scale for each attribute."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._core.anova import two_way
from pylcrcr._inputs.columns import holds_numbers, refuse_stray_words
from pylcrcr._inputs.limits import MAX_CELLS, MAX_PRODUCTS, check_size
from pylcrcr._inputs.tasting.headings import (
    are_positions,
    coded,
    find,
    has_heading,
    product_key,
    row_labels,
    scores_of,
    with_named_index,
)
from rcompat._base.checks import check_choice
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame, column
from rcompat._base.keywords import ask, spelled
from rcompat._base.wording import listing
from rcompat._guesses.dates import holds_dates
from rcompat._guesses.ids import is_blank_heading, is_id_name
from rcompat._guesses.summaries import summary_columns, unit_rows

SCALES = ("error", "sd", "none")
_ROUNDING = 1e-10  # of an attribute's largest score


class Profile(NamedTuple):
    """The products' sensory means, and how they were found and are to be scaled."""

    means: pd.DataFrame  # products by attributes
    scale: pd.Series
    scaling: str  # the scale in words
    left_out: list[Hashable]
    n_missing: int


def profile(
    sensory: Any,
    product: Hashable,
    assessor: Hashable,
    attributes: Sequence[Hashable] | None,
    scale: str | None,
) -> Profile:
    """Read a raw panel or a table of means. The arguments are those of `prefmap`."""
    frame = with_named_index(as_frame(sensory, "sensory"))
    named = _product_column(frame, product)
    is_product = unit_rows(named, frame, "sensory")
    frame, named = frame[is_product], named[is_product]
    codes, products = coded(named, "sensory: the product")
    _check_products(products)
    is_panel = len(frame) > len(products)
    scale = check_choice(scale or ("error" if is_panel else "sd"), "scale", SCALES)
    if scale == "error" and not is_panel:
        raise InputError(
            f"{ask('scale', 'error')} needs a raw panel, but sensory has one row per product. Use 'sd'."
        )
    who, assessors = _assessors(frame, assessor) if is_panel else (None, np.zeros(len(frame), np.intp))
    check_size(int(assessors.max() + 1) * len(products), MAX_CELLS // 10, "panel cells", "Check assessor.")
    others = [name for name in frame.columns if name not in (named.name, who)]
    names = _attributes(frame, others, attributes)
    scores = scores_of(frame, names, "sensory")
    anovas = [two_way(values, assessors, codes, len(products)) for values in scores.T]
    means = pd.DataFrame([anova.means for anova in anovas], _index(names), products.rename("product")).T
    _check_means(means, scores, codes)
    rounding = _ROUNDING * np.nanmax(np.abs(scores), axis=0)
    varies = np.ptp(means.to_numpy(), axis=0) > rounding
    if not varies.any():
        raise InputError("sensory: no attribute differs between the products. Check the product column.")
    errors = np.sqrt([anova.error_variance for anova in anovas])
    if scale == "error" and (lacking := varies & ~(errors > rounding)).any():
        raise InputError(
            f"sensory: {listing(means.columns[lacking])} has no error variance to be scaled by. Leave it out "
            f"of {spelled('attributes')}, or give {ask('scale', 'sd')}."
        )
    divisor = pd.Series({"error": errors, "sd": means.std(), "none": 1.0}[scale], means.columns, name="scale")
    words = _in_words(scale, who, {anova.replicated for anova in anovas})
    kept = means.columns[varies]
    left_out = [name for name in others if name not in kept]
    return Profile(means[kept], divisor[kept], words, left_out, int(np.isnan(scores[:, varies]).sum()))


def _index(names: list[Hashable]) -> pd.Index:
    return pd.Index(names, name="attribute", dtype=object, tupleize_cols=False)


def _product_column(frame: pd.DataFrame, product: Hashable) -> pd.Series:
    name = find(frame, product, "product", "sensory")
    if name is not None:
        return frame[name]
    panel = [name for name in frame.columns if has_heading(name, "assessor") or has_heading(name, "serving")]
    text = [name for name in frame.columns if name not in panel and not holds_numbers(frame[name])]
    labels = row_labels(frame)
    # Numbers as row labels may be no more than what filtering a longer table left behind.
    if not holds_numbers(labels) or not (text or panel or are_positions(labels)):
        return labels
    if len(text) != 1:
        raise InputError(
            f"sensory: cannot tell which of {listing(frame.columns)} holds the products. "
            f"Name it with {ask('product')}."
        )
    return frame[text[0]]


def _check_products(products: pd.Index) -> None:
    check_size(len(products), MAX_PRODUCTS, "products", "Check the product column.")
    if len(products) < 3:
        raise InputError(f"sensory has {len(products)} product(s), and a map needs three or more.")
    alike = pd.Index([product_key(label) for label in products]).duplicated(keep=False)
    if alike.any():
        raise InputError(f"sensory: the products {listing(products[alike])} look alike. Spell each one way.")


def _assessors(frame: pd.DataFrame, assessor: Hashable) -> tuple[Hashable, np.ndarray]:
    if assessor is False:
        return None, np.zeros(len(frame), np.intp)
    name = find(frame, assessor, "assessor", "sensory")
    if name is None:
        raise InputError(
            f"sensory has several rows per product, but cannot tell which of {listing(frame.columns)} holds "
            f"the assessors. Name it with {ask('assessor')}."
        )
    return name, coded(frame[name], f"sensory: {name!r}")[0]


def _attributes(
    frame: pd.DataFrame, others: list[Hashable], given: Sequence[Hashable] | None
) -> list[Hashable]:
    if given is not None:
        names: list[Hashable] = [given] if isinstance(given, str) else list(dict.fromkeys(given))
        for name in names:
            column(frame, name, "attributes")
            if name not in others:
                raise InputError(
                    f"{spelled('attributes')}: {name!r} holds the products or the assessors. Leave it out."
                )
    else:
        roles = ("serving", "assessor", "product")
        names = [name for name in others if not any(has_heading(name, role) for role in roles)]
        names = [name for name in names if not is_id_name(str(name)) and not is_blank_heading(name)]
        names = [name for name in names if not holds_dates(name, frame[name])]
        for name in names:
            refuse_stray_words(frame[name], name)
        names = [name for name in names if holds_numbers(frame[name]) and frame[name].notna().any()]
        totals = summary_columns(frame[names])
        names = [name for j, name in enumerate(names) if j not in totals]
    if not names:
        raise InputError(f"sensory has no attribute with numbers among {listing(frame.columns)}.")
    return names


def _check_means(means: pd.DataFrame, scores: np.ndarray, codes: np.ndarray) -> None:
    for place in np.flatnonzero(means.isna().any()):
        unscored = np.bincount(codes[~np.isnan(scores[:, place])], minlength=len(means)) == 0
        cause = (
            f"has no score for {listing(means.index[unscored])}. Fill it in, or leave the attribute out."
            if unscored.any()
            else "cannot be compared across products, as they share too few assessors. "
            f"Give {ask('assessor', False)}."
        )
        raise InputError(f"sensory: {means.columns[place]!r} {cause}")


def _in_words(scale: str, assessor: Hashable, replicated: set[bool]) -> str:
    if scale != "error":
        return "the standard deviation of its product means" if scale == "sd" else "1"
    if assessor is None:
        return "its standard deviation within products"
    model = {True: "with interaction", False: "without interaction"}
    models = " or ".join(model[kind] for kind in sorted(replicated, reverse=True))
    return f"its error standard deviation in the ANOVA by {assessor} and product, {models}"

"""From a table of liking scores, long or wide, to one row per score, matched to the products by name."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pylcrcr._inputs.columns import holds_numbers, labels_of, refuse_stray_words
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
from rcompat._base.account import left_out
from rcompat._base.errors import InputError
from rcompat._base.frames import as_frame
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, suggestion
from rcompat._guesses.dates import holds_dates
from rcompat._guesses.ids import is_blank_heading, is_id_name
from rcompat._guesses.summaries import unit_rows
from rcompat._guesses.summary_words import is_summary_name


class Liking(NamedTuple):
    """The scores, each with its consumer and product."""

    score: pd.Series  # named; in the order of a long table, and consumer by consumer for a wide one
    consumer: np.ndarray  # of each score, as a row of `consumers`; -1 if it is missing
    product: np.ndarray  # of each score, as a position among the sensory products
    consumers: pd.DataFrame  # the columns that describe them, indexed by their labels
    others: pd.DataFrame  # the remaining columns of a long table


def liking_scores(
    liking: Any, products: pd.Index, product: Hashable, consumer: Hashable, score: Hashable
) -> Liking:
    """Read a liking table of any of its three shapes. The last three arguments are those of `prefmap`."""
    frame = with_named_index(as_frame(liking, "liking"))
    known = {product_key(label): place for place, label in enumerate(products)}
    headed = [name for name in frame.columns if product_key(name) in known]
    named = _product_column(frame, product, known, len(headed))
    if named is None and len(headed) < 2:
        raise InputError(
            f"liking names none of the sensory products ({listing(products)}) in a column, in its row labels "
            "or in its headings. Give the products the same names in both tables."
        )
    if named is None:
        return _row_per_consumer(frame, headed, known, consumer)
    is_product = unit_rows(named, frame, "liking")
    frame, named = frame[is_product], named[is_product]
    codes, labels = coded(named, "liking: the product")
    places = _places(labels, known)[codes]
    rest = frame.drop(columns=[named.name] if named.name is not None else [])
    is_long = len(labels) < len(frame) or consumer is not None or score is not None
    return _long(rest, places, consumer, score) if is_long else _row_per_product(rest, places)


def _product_column(
    frame: pd.DataFrame, given: Hashable, known: dict[str, int], n_headed: int
) -> pd.Series | None:
    """The products, found by their heading or else by their values; None if they are not in the rows."""
    name = given if given is not None and given in frame.columns else find(frame, None, "product", "liking")
    if name is not None and (n_headed < 2 or name == given or _n_known(frame[name], known)):
        return frame[name]
    # Scores from 1 to 9 must not be taken for products numbered 1 to 8, so columns of numbers do not count.
    for name in frame.columns:
        if not holds_numbers(frame[name]) and _n_known(frame[name], known) > max(1, n_headed):
            return frame[name]
    labels = row_labels(frame)
    n_known = 0 if are_positions(labels) else _n_known(labels, known)
    if n_headed < 2:
        return labels if n_known > 1 else None
    in_rows = n_known == len(frame)
    in_headings = n_headed == sum(not is_blank_heading(name) for name in frame.columns)
    if in_rows and in_headings:
        raise InputError("liking: both its rows and its columns could be the products. Rename the consumers.")
    return labels if in_rows else None


def _n_known(values: pd.Series, known: dict[str, int]) -> int:
    return sum(product_key(label) in known for label in labels_of(values, values.name)[1])


def _places(labels: Iterable[Any], known: dict[str, int]) -> np.ndarray:
    for label in labels:
        if product_key(label) not in known:
            raise InputError(
                f"liking has the product {listing([label])}, which sensory lacks. {suggestion(label, known)}"
            )
    return np.array([known[product_key(label)] for label in labels], np.intp)


def _long(frame: pd.DataFrame, places: np.ndarray, consumer: Hashable, score: Hashable) -> Liking:
    who = find(frame, consumer, "consumer", "liking")
    if who is None:
        raise InputError(
            f"liking has several rows per product, but cannot tell which of {listing(frame.columns)} holds "
            f"the consumers. Name it with {ask('consumer')}."
        )
    codes, labels = labels_of(frame[who], who)
    rest = frame.drop(columns=[who])
    grouped = rest[codes >= 0].groupby(codes[codes >= 0])
    describes = (grouped.nunique() <= 1).all()
    name = find(rest, score, "score", "liking")
    if name is None:
        varying = [c for c in rest.columns[~describes] if not has_heading(c, "serving")]
        varying = [c for c in varying if not is_blank_heading(c)]
        if len(varying) != 1:
            raise InputError(
                f"liking: cannot tell which of {listing(rest.columns)} holds the scores. "
                f"Name it with {ask('score')}."
            )
        name = varying[0]
    consumers = grouped.first()[[c for c in rest.columns[describes] if c != name]].set_axis(labels)
    scores = pd.Series(scores_of(rest, [name], "liking")[:, 0], frame.index, name=name)
    return Liking(
        scores, codes, places, consumers, rest.loc[:, ~describes].drop(columns=[name], errors="ignore")
    )


def _row_per_product(frame: pd.DataFrame, places: np.ndarray) -> Liking:
    frame = frame.drop(columns=[name for name in frame.columns if is_blank_heading(name)])
    marked = [name for name in frame.columns if is_id_name(str(name)) or is_summary_name(name)]
    marked += [name for name in frame.columns if name not in marked and _holds_no_scores(frame[name])]
    if 0 < len(marked) < frame.shape[1] / 2:  # or else it is the consumers who are named like "ID 7"
        warning = f"liking: these columns are not taken for consumers, and were left out: {listing(marked)}."
        left_out("liking", f"{listing(marked)} (not consumers)", warning)
        frame = frame.drop(columns=marked)
    if frame.empty:
        raise InputError("liking has the products but no scores. Give each consumer a column.")
    consumers = pd.DataFrame(index=frame.columns.to_flat_index().rename("consumer"))
    return _stacked(scores_of(frame, list(frame.columns), "liking").T, places, consumers)


def _holds_no_scores(values: pd.Series) -> bool:
    if holds_dates(values.name, values):
        return True
    return not holds_numbers(values) and bool(pd.to_numeric(values.astype(str), errors="coerce").isna().all())


def _row_per_consumer(
    frame: pd.DataFrame, headed: list[Hashable], known: dict[str, int], consumer: Hashable
) -> Liking:
    rest = frame.drop(columns=headed)
    who = find(rest, consumer, "consumer", "liking")
    if len(headed) < len(known):
        _refuse_misspelt(rest.drop(columns=[who] if who is not None else []), headed, known)
    labels = row_labels(frame) if who is None else rest[who]
    is_consumer = unit_rows(labels, frame[[*headed, *rest.select_dtypes(exclude="number")]], "liking")
    frame, rest, labels = frame[is_consumer], rest[is_consumer], labels[is_consumer]
    coded(labels, "liking: the consumer")
    if labels.duplicated().any():
        raise InputError(
            f"liking has several rows for consumer {listing(labels[labels.duplicated()].unique())}. Give "
            "each one row, or use a long table with a row per score."
        )
    index = pd.Index(labels, name="consumer" if who is None else who, tupleize_cols=False)
    consumers = rest.drop(columns=[who] if who is not None else []).set_axis(index)
    return _stacked(scores_of(frame, headed, "liking"), _places(headed, known), consumers)


def _refuse_misspelt(rest: pd.DataFrame, headed: list[Hashable], known: dict[str, int]) -> None:
    """Refuse a column of numbers whose name is nearly that of a product which has no column."""
    absent = [key for key in known if key not in map(product_key, headed)]
    for name in rest.columns:
        refuse_stray_words(rest[name], name)
        if holds_numbers(rest[name]) and (hint := suggestion(name, absent)).startswith("Did"):
            raise InputError(f"liking has the column {name!r}, which is no sensory product. {hint}")


def _stacked(scores: np.ndarray, places: np.ndarray, consumers: pd.DataFrame) -> Liking:
    consumer, product = np.repeat(np.arange(len(scores)), len(places)), np.tile(places, len(scores))
    return Liking(pd.Series(scores.ravel(), name="liking"), consumer, product, consumers, pd.DataFrame())

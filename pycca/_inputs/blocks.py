"""The user's `blocks` as the permutations that they allow."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pycca._core.exchangeability import Exchange, between_blocks, within_blocks
from pycca._inputs.matrices import Matrix, as_labels
from rcompat._base.errors import InputError, warn
from rcompat._base.wording import counted

ROWS, WITHIN, WHOLE = "rows", "within blocks", "whole blocks"


class Blocks(NamedTuple):
    """What is permuted, which is `ROWS`, `WITHIN` or `WHOLE`; how; and what a reader should know of it."""

    permuted: str
    exchange: Exchange
    notes: tuple[str, ...] = ()


def as_blocks(blocks: Any, whole_blocks: bool, x: Matrix) -> Blocks:
    """The permutations of the rows of `x`. Without blocks, all."""
    if blocks is None:
        if whole_blocks:
            raise InputError("whole_blocks=True needs blocks: a label for each row, such as its family.")
        return Blocks(ROWS, within_blocks(np.zeros(len(x.values), dtype=int)))
    codes = pd.factorize(as_labels(blocks, "blocks", x))[0]
    if (codes < 0).any():
        raise InputError(
            f"blocks has no label in {counted((codes < 0).sum(), 'row')} (the first is row "
            f"{codes.argmin() + 1}, counting from 1). Give every row a block, or drop those without one."
        )
    return _whole(codes) if whole_blocks else _within(codes)


def _within(codes: np.ndarray) -> Blocks:
    exchange = within_blocks(codes)
    if exchange.is_alone().all():
        raise InputError(
            "blocks has another label in every row, so no row can be permuted within its block. "
            "If the rows are independent, leave blocks out."
        )
    note = (
        f"Rows were permuted within {counted(codes.max() + 1, 'block')}. Each block's means were removed, "
        "so the test is of the association within blocks."
    )
    return Blocks(WITHIN, exchange, (note, *_left_out(exchange, "blocks of one row")))


def _whole(codes: np.ndarray) -> Blocks:
    exchange, sizes = between_blocks(codes), np.bincount(codes)
    if exchange.is_alone().all():
        raise InputError(
            "Whole blocks only change places with blocks of their own size, and no two have the same number "
            "of rows. Keep the same number of rows of each block, or test the blocks' means."
        )
    among = "" if np.ptp(sizes) == 0 else " among those of their size"
    note = (
        f"{counted(len(sizes), 'whole block')} were permuted{among}, with their rows kept in order. The "
        f"means of the blocks' first rows, second rows and so on were removed{among and ', size by size'}."
    )
    return Blocks(WHOLE, exchange, (note, *_left_out(exchange, "blocks of a size that no other has")))


def _left_out(exchange: Exchange, where: str) -> list[str]:
    alone = exchange.is_alone()
    if not alone.any():
        return []
    note = f"Left out, as no permutation can move them: {alone.sum():,} of {len(alone):,} rows, in {where}."
    if alone.mean() > 0.5:
        warn(note)
    return [note]

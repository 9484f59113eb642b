"""From a user's file to the data of `block_test`."""

from collections.abc import Sequence

import click
import pandas as pd

from pycmh._cli.files import FileData, as_usage, wide_columns
from rcompat._reading.choosing.wide import (
    holds_labels,
    wide_blocks,
)
from rcompat._reading.table import Table


def blocks_in(
    table: Table, response: str | None, treatment: str | None, block: Sequence[str], are_labels: bool
) -> FileData:
    """The data of `block_test`. `are_labels` says that the user ordered or scored the responses by name."""
    blocking = table.named(block, "--block")
    if response is None and treatment is None:
        wide = as_usage(wide_blocks, table, blocking, are_labels)
        used = [*blocking, *wide_columns(table, wide)]
        return FileData(wide, wide.columns, pd.Series(wide.to_numpy().ravel()), used)
    if response is None or treatment is None or not blocking:
        raise click.UsageError("Long data needs all of --response, --treatment and --block.")
    response, treatment = table.resolve(response, "--response"), table.resolve(treatment, "--treatment")
    are_labels = are_labels or holds_labels(table, table.column(response))
    numbers, labels = ([], [response]) if are_labels else ([response], [])
    chosen = table.select(numbers, [*labels, treatment, *blocking])
    others = table.frame.drop(columns=chosen.columns)  # among which forgotten counts show
    frame = pd.concat([chosen.reset_index(drop=True), others.reset_index(drop=True)], axis=1)
    names = {"response": response, "treatment": treatment, "block": blocking}
    return FileData(frame, frame[treatment], frame[response], chosen.columns, names)

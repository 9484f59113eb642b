"""Options that name columns of whichever of a command's files has them, and ``--exclude``."""

from collections.abc import Sequence
from dataclasses import replace

from rcompat._base.account import left_out
from rcompat._base.errors import InputError
from rcompat._base.wording import listing
from rcompat._reading.choosing.transposing import transposed
from rcompat._reading.names import items
from rcompat._reading.table import Table


def shared_out(given: Sequence[str], tables: Sequence[Table], flag: str) -> list[list[str]]:
    """For each table, its columns among those given. A name that none of them has is an error."""
    found, unknown = _found(given, tables, flag)
    if unknown:
        raise next(iter(unknown.values()))
    return found


def _found(
    given: Sequence[str], tables: Sequence[Table], flag: str
) -> tuple[list[list[str]], dict[str, InputError]]:
    found: list[list[str]] = [[] for _ in tables]
    unknown = {}
    for text in given:
        is_one = any(text in table.frame.columns for table in tables)
        for part in [text] if is_one else items(text):
            errors = []
            for names, table in zip(found, tables, strict=True):
                try:
                    names += table.named([part], flag)
                except InputError as error:
                    errors.append(error)
            if len(errors) == len(tables):
                unknown[part] = next((error for error in errors if "Did you mean" in str(error)), errors[0])
    return found, unknown


def without_columns(tables: Sequence[Table], exclude: Sequence[str], turned: Sequence[bool]) -> list[Table]:
    """The tables less the excluded columns. Those to be `turned` lose units and variables alike by name."""
    before, later = _found(exclude, tables, "--exclude")
    tables = [_without(table, names) for table, names in zip(tables, before, strict=True)]
    tables = [transposed(table) if turn else table for table, turn in zip(tables, turned, strict=True)]
    after = shared_out(list(later), tables, "--exclude")
    return [_without(table, names) for table, names in zip(tables, after, strict=True)]


def _without(table: Table, names: list[str]) -> Table:
    if not names:
        return table
    if table.frame.columns.isin(names).all():
        raise InputError(f"--exclude leaves no column of {table.source}.")
    left_out(table.source, f"{listing(names)} (--exclude)")
    return replace(table, frame=table.frame.drop(columns=names))

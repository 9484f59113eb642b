"""What is said of a typed file's columns that hold something other than one value in each row."""

from rcompat._base.account import left_out
from rcompat._base.errors import InputError
from rcompat._base.wording import listing, plural


def leave_out_columns(odd: list[tuple[str, str]], n_others: int, source: str) -> None:
    """Account for such columns, given as the name of each and what it holds."""
    if not odd:
        return
    columns = f"{plural('column', len(odd))} {listing(name for name, _ in odd)}"
    named = f"{columns} ({' or '.join(dict.fromkeys(kind for _, kind in odd))})"
    if not n_others:
        raise InputError(f"{source} has no column of plain numbers, text or dates: only {named}.")
    verb = "was" if len(odd) == 1 else "were"
    left_out(source, named, f"{source}: {named} cannot be analysed, and {verb} left out.")

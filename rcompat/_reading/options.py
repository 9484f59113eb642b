"""What the user says about a file."""

from dataclasses import dataclass
from typing import Literal

from rcompat._base.checks import check_choice, check_count
from rcompat._base.errors import InputError
from rcompat._base.keywords import ask

SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read_table`. None means: find it out from the file."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    skip: tuple[int, ...] = ()
    na: tuple[str, ...] = ()
    id: str | Literal[False] | None = None
    sheet: str | int | None = None
    name: str | None = None
    codes: bool = False

    def __post_init__(self) -> None:
        if self.sep is not None and (not isinstance(self.sep, str) or len(self.separator or "") != 1):
            raise InputError(f"{ask('sep')} must be one character, 'tab' or 'space'; got {self.sep!r}.")
        if self.separator in ('"', "\n", "\r"):
            raise InputError(f"{ask('sep')} cannot be a quotation mark or a line end.")
        if self.decimal is not None:
            check_choice(self.decimal, "decimal", [".", ","])
        if self.header is not None and self.header is not False:
            check_count(self.header, "header", least=0)
        for line in self.skip:
            check_count(line, "skip")

    @property
    def separator(self) -> str | None:
        """`sep` as a character."""
        return None if self.sep is None else SEPARATOR_NAMES.get(self.sep, self.sep)

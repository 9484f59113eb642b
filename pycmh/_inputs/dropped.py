"""The count of what an analysis left out."""

from dataclasses import dataclass

import pandas as pd

from rcompat._base.result import Result, Section
from rcompat._base.tidy import tidy_table
from rcompat._base.wording import counted, listing


@dataclass(frozen=True, eq=False, repr=False)
class Dropped(Result):
    """What was left out of an analysis, or added nothing to it.

    Attributes
    ----------
    missing : int
        Observations with a missing label or response, or the empty cells of wide data.
    empty_rows, empty_columns : int
        Levels with no observation in any stratum of two or more.
    empty_strata : int
        Strata with no observation, absent combinations of several stratifiers among them.
    singleton_strata : int
        Strata of one observation.
    constant_strata : int
        Strata in which the row or the column never changes. They add nothing to any test.
    """

    missing: float
    empty_rows: int
    empty_columns: int
    empty_strata: int
    singleton_strata: int
    constant_strata: int
    _is_wide: bool = False
    _totals: tuple[object, ...] = ()

    def tidy(self) -> pd.DataFrame:
        """A row for each field: its name as ``term``, and its count ``n``."""
        return tidy_table(term=self.keys(), n=[self[key] for key in self])

    def _lines(self, row: str = "row", column: str = "column", stratum: str = "stratum") -> list[str]:
        """One line for a printed result, or none if nothing was left out."""
        constant = "whose members agree" if stratum == "pair" else f"with only one {row} or {column}"
        missing = ("{}", "empty cell") if self._is_wide else ("{} with a missing value", "observation")
        phrases = [
            (self.missing, *missing),
            (self.empty_rows, "{} with no observations", row),
            (self.empty_columns, "{} with no observations", column),
            (self.empty_strata, "{} with no observations", stratum),
            (self.singleton_strata, "{} of one observation", stratum),
            (self.constant_strata, "{} " + constant, stratum),
        ]
        parts = [phrase.format(counted(number, noun)) for number, phrase, noun in phrases if number]
        parts += [f"the totals under {listing(self._totals)}"] if self._totals else []
        return [f"Left out: {'; '.join(parts)}."] if parts else []

    def _write_notes(self) -> list[str]:
        return self._lines()

    def _sections(self) -> list[Section]:
        return [*self.notes] or ["Nothing was left out."]

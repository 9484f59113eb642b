"""A file's table, which remembers where its rows came from so that messages can point at them."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError, warn
from rcompat._base.frames import column
from rcompat._base.keywords import ask
from rcompat._base.wording import listing, suggestion
from rcompat._reading.numbers import is_missing, number
from rcompat._reading.options import ReadOptions


@dataclass(frozen=True)
class Table:
    """All the named columns of a file.

    frame: its index holds the row names that R or pandas wrote, if any, and is a RangeIndex otherwise.
    lines: the number that an editor shows for each row; `unit` is its word for one.
    above: the same for the header.
    as_typed: the columns' cells as text, where they were read so.
    """

    frame: pd.DataFrame
    source: str
    lines: np.ndarray
    unit: str
    options: ReadOptions
    above: int = 0
    as_typed: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def follows_blank(self) -> np.ndarray:
        """For each row, whether a line just above it was passed over, other than at the user's request."""
        lines = np.append(self.above, self.lines)
        return np.diff(lines - np.searchsorted(np.unique(self.options.skip), lines)) > 1

    @property
    def has_row_names(self) -> bool:
        """Whether the file came with row names that are more than row numbers."""
        return not pd.api.types.is_integer_dtype(self.frame.index)

    def resolve(self, name: str, argument: str = "") -> str:
        """The column that the user means, as the file spells it. Letter case counts only if it has to."""
        names = [str(known) for known in self.frame.columns]
        found = [name] if name in names else [known for known in names if _folded(known) == _folded(name)]
        if len(set(found)) != 1:
            start = f"{argument}: {self.source}" if argument else self.source
            raise InputError(f"{start} has no column {name!r}. {suggestion(name, names)}")
        return found[0]

    def select(self, numbers: Iterable[str] = (), labels: Iterable[str] = ()) -> pd.DataFrame:
        """The columns that an analysis uses, under the names that the user gave.

        A word among `numbers` is an error that names its row. `labels` may be text or numbers, and there
        a stray word, or a label in two spellings, is a warning.
        """
        columns = {name: self._column(name) for name in labels}
        for values in columns.values():
            self.warn_of_stray_word(values)
            self._warn_of_two_spellings(values)
            self._warn_of_merged_codes(values)
        columns |= {name: self.as_numbers(self._column(name)) for name in numbers}
        return pd.DataFrame({name: values.array for name, values in columns.items()}, index=self.frame.index)

    def as_numbers(self, values: pd.Series) -> pd.Series:
        """One of the columns as numbers."""
        if pd.api.types.is_numeric_dtype(values):
            return values.astype(float) if pd.api.types.is_bool_dtype(values) else values
        parsed, words = self.numbers_and_words(values)
        if not words.size:
            return pd.Series(parsed, index=values.index, name=values.name)
        word = str(values.iloc[words[0]])
        if np.isnan(parsed).all():
            raise InputError(
                f"{self.source}: column {values.name!r} must hold numbers, but holds text such as {word!r}."
            )
        raise InputError(
            f"{self._stray(values, words)}. Correct it, or give {ask('na', word)} if it means missing."
        )

    def warn_of_stray_word(self, values: pd.Series) -> None:
        """Say so if a column is text only because of a word or two among its numbers."""
        if pd.api.types.is_string_dtype(values.dtype) and not isinstance(values.dtype, pd.CategoricalDtype):
            parsed, words = self.numbers_and_words(values)
            n_numbers = int(np.count_nonzero(~np.isnan(parsed)))
            if n_numbers >= 3 and 1 <= words.size <= max(1, n_numbers // 50):
                warn(f"{self._stray(values, words)}, so the whole column is read as labels.")

    def numbers_and_words(self, values: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """A column of text as numbers, under the decimal mark that fits best, and the rows that are none."""
        codes, distinct = pd.factorize(values)
        readings = []
        for mark in self.options.decimal or ".,":
            read = [
                np.nan if is_missing(cell, self.options.na) else number(cell, mark)
                for cell in map(str, distinct)
            ]
            is_word = np.array([value is None for value in read] + [False])  # code -1 is a missing value
            readings.append((np.array([*read, None], dtype=float)[codes], np.flatnonzero(is_word[codes])))
        return min(readings, key=lambda reading: reading[1].size)

    def _warn_of_two_spellings(self, values: pd.Series) -> None:
        if pd.api.types.is_numeric_dtype(values):
            return
        counts = values.value_counts()
        spellings: dict[str, str] = {}
        for label in counts.index[counts > 0]:
            key = " ".join(unicodedata.normalize("NFKC", str(label)).casefold().rstrip(".").split())
            usual = spellings.setdefault(key, label)
            # Short codes such as Aa and AA often differ on purpose, unless one of them is a lone stray.
            if usual != label and (len(key) > 2 or (counts[label] == 1 and counts[usual] > 2)):
                line = self.lines[np.argmax(values.isin([label]))]
                warn(
                    f"{self.source}, {self.unit} {line}, column {values.name!r}: {label!r} and {usual!r} "
                    "count as different labels. If they are the same, spell them alike."
                )
                return

    def _warn_of_merged_codes(self, values: pd.Series) -> None:
        """As numbers the codes 1.1 and 1.10 are one label, and so rightly are 4 and 4.0."""
        cells = self.as_typed.get(str(values.name))
        if cells is None or not pd.api.types.is_float_dtype(values):
            return
        fractions = pd.Series(values.to_numpy(), cells)[(values != values.round()).to_numpy()].dropna()
        distinct = fractions[~fractions.index.duplicated()]
        if len(twice := distinct[distinct.duplicated()]):
            codes = listing(distinct.index[distinct == twice.iloc[0]])
            warn(
                f"{self.source}, column {values.name!r}: {codes} are one number, and count as one label. "
                "If they are different codes, put a letter before them."
            )

    def _column(self, name: str) -> pd.Series:
        return column(self.frame, self.resolve(name), self.source)

    def _stray(self, values: pd.Series, words: np.ndarray) -> str:
        more = f" (nor are {words.size - 1:,} more cells)" if words.size > 1 else ""
        return (
            f"{self.source}, {self.unit} {self.lines[words[0]]}, column {values.name!r}: "
            f"{str(values.iloc[words[0]])[:60]!r} is not a number{more}"
        )


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()

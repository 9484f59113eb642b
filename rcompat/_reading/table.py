"""A file's table, which remembers where its rows came from so that messages can point at them."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError, warn
from rcompat._base.frames import column
from rcompat._base.keywords import ask, ask_for_names
from rcompat._base.wording import listing, suggestion
from rcompat._guesses.labels import looks_merged, says_no_answer
from rcompat._guesses.text import numbers_and_words
from rcompat._reading.names import chosen_names
from rcompat._reading.options import ReadOptions


@dataclass(frozen=True)
class Table:
    """All the named columns of a file.

    frame: its index holds the row names that R or pandas wrote, if any, and is a RangeIndex otherwise.
    lines: the number that an editor shows for each row; `unit` is its word for one.
    above: the same for the header.
    as_typed: the columns' cells as text, where they were read so.
    value_codes: by column, the code behind each value label, as SPSS, Stata and SAS store it.
    """

    frame: pd.DataFrame
    source: str
    lines: np.ndarray
    unit: str
    options: ReadOptions
    above: int = 0
    as_typed: dict[str, np.ndarray] = field(default_factory=dict)
    is_transposed: bool = False
    value_codes: dict[str, dict[str, Any]] = field(default_factory=dict)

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

    def named(self, given: Iterable[str], argument: str) -> list[str]:
        """The columns of an option that may be repeated, list several with commas, or give a range."""
        names = [str(name) for name in self.frame.columns]
        return chosen_names(given, names, lambda name: self.resolve(name, argument), argument)

    def codes(self, name: Any) -> dict[str, float]:
        """The number behind each of a column's value labels, if it has such."""
        codes = self.value_codes.get(name, {})
        return {} if any(isinstance(code, str) for code in codes.values()) else codes

    def select(self, numbers: Iterable[str] = (), labels: Iterable[str] = ()) -> pd.DataFrame:
        """The columns that an analysis uses, under the names that the user gave.

        A word among `numbers` is an error that names its row. `labels` may be text or numbers, and there
        a stray word, or a label in two spellings, is a warning.
        """
        columns = {name: self.column(name) for name in labels}
        if message := self.merged_cells(str(values.name) for values in columns.values()):
            raise InputError(message)
        for values in columns.values():
            self.warn_of_slips(values)
        columns |= {name: self.as_numbers(self.column(name)) for name in numbers}
        return pd.DataFrame({name: values.array for name, values in columns.items()}, index=self.frame.index)

    def as_numbers(self, values: pd.Series) -> pd.Series:
        """One of the columns as numbers."""
        if pd.api.types.is_numeric_dtype(values):
            return values.astype(float) if pd.api.types.is_bool_dtype(values) else values
        if codes := self.codes(values.name):
            if doubtful := [label for label in values.dropna().unique() if says_no_answer(label)]:
                warn(
                    f"{self.source}, column {values.name!r}: {doubtful[0]!r} counts as {codes[doubtful[0]]}. "
                    f"If it means missing, give {ask('na', str(codes[doubtful[0]]))}."
                )
            return pd.to_numeric(values.astype(object).map(codes))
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

    def warn_of_slips(self, labels: pd.Series) -> None:
        """Say so if a slip in typing may have made one label into two, or two into one."""
        self.warn_of_stray_word(labels)
        self._warn_of_two_spellings(labels)
        self._warn_of_merged_codes(labels)

    def warn_of_stray_word(self, values: pd.Series) -> None:
        """Say so if a column is text only because of a word or two among its numbers."""
        if pd.api.types.is_string_dtype(values.dtype) and not isinstance(values.dtype, pd.CategoricalDtype):
            parsed, words = self.numbers_and_words(values)
            n_numbers = int(np.count_nonzero(~np.isnan(parsed)))
            if n_numbers >= 3 and 1 <= words.size <= max(1, n_numbers // 50):
                warn(f"{self._stray(values, words)}, so the whole column is read as labels.")

    def numbers_and_words(self, values: pd.Series) -> tuple[np.ndarray, np.ndarray]:
        """A column of text as numbers, under the decimal mark that fits best, and the rows that are none."""
        return numbers_and_words(values, self.options.decimal, self.options.na)

    def is_blank(self, name: str) -> np.ndarray:
        """Where a column is empty. In text, a cell that says NA is not."""
        missing = self.column(name).isna().to_numpy()
        return missing & (self.as_typed[name] == "") if name in self.as_typed else missing

    def merged_cells(self, names: Iterable[str]) -> str | None:
        """What to say if some of these columns of labels look as merged cells leave them."""
        found = [n for n in names if looks_merged(self.column(n)) and self.is_blank(n).any()]
        if not found or "" in self.options.na:
            return None
        lines = listing(self.lines[self.is_blank(found[0])].tolist())
        return (
            f"{self.source}: blanks stand below each label in {listing(found)} ({self.unit}s {lines}), as "
            f"when cells were merged. Give {ask_for_names('fill', found)} to repeat each label downwards, or "
            f"{ask('na', '')} if they are missing."
        )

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

    def column(self, name: str) -> pd.Series:
        """The one column that the user means."""
        return column(self.frame, self.resolve(name), self.source)

    def _stray(self, values: pd.Series, words: np.ndarray) -> str:
        more = f" (nor are {words.size - 1:,} more cells)" if words.size > 1 else ""
        return (
            f"{self.source}, {self.unit} {self.lines[words[0]]}, column {values.name!r}: "
            f"{str(values.iloc[words[0]])[:60]!r} is not a number{more}"
        )


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()

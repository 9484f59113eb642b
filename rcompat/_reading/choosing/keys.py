"""Row labels as two files are matched by them, and the sign that a file has them as its headings."""

import re

import pandas as pd

from rcompat._guesses.ids import could_label
from rcompat._r.values import label_text
from rcompat._reading.table import Table

_ALIGNMENT_FILE = re.compile(
    r"(?:.*[/\\])?(.+?)(?:[._](?:sorted|sort|dedup|Aligned[\w.]*))*\.(?:bam|sam|cram)"
)
_MOST_COLUMNS = 50  # of a sample sheet, among which its labels are looked for


def exact_keys(index: pd.Index) -> pd.Index:
    """Labels as text, without the leading zeros that a spreadsheet strips from one file and not the other."""
    texts = [label_text(label) for label in index]
    return _unless_merged(texts, [text and re.sub(r"^0+(?=\d+$)", "", text) for text in texts])


def loose_keys(index: pd.Index) -> pd.Index:
    """The same, less what programs do to a heading: R makes ``1-A`` X1.A, and featureCounts gives a path."""
    texts = list(exact_keys(index))
    stems = [text and (found[1] if (found := _ALIGNMENT_FILE.fullmatch(text)) else text) for text in texts]
    return _unless_merged(
        texts, [stem and re.sub(r"[^\w.]", ".", re.sub(r"^X(?=\d)", "", stem)) for stem in stems]
    )


def _unless_merged(texts: list[str | None], keys: list[str | None]) -> pd.Index:
    return pd.Index(keys if len(set(keys)) == len(set(texts)) else texts, dtype=object)


def n_shared(labels: pd.Index, others: pd.Index) -> int:
    """How many distinct labels two lists have in common, loosely."""
    return len((set(loose_keys(labels)) & set(loose_keys(others))) - {None})


def column_holding(labels: pd.Index, table: Table) -> str | None:
    """The column that has most of these labels, each once; None if no column has half of what it could."""
    frame = table.frame.iloc[:, :_MOST_COLUMNS]
    found = {
        str(name): n_shared(labels, pd.Index(values))
        for name, values in frame.items()
        if could_label(values) and values.is_unique
    }
    best = max(found, key=lambda name: found[name], default=None)
    return best if best is not None and found[best] > max(1, min(len(labels), len(frame)) / 2) else None


def heads_the_rows_of(table: Table, other: Table) -> bool:
    """Whether the headings of one file are the row labels of the other."""
    headings, rows = table.frame.columns, other.frame.index
    in_index = other.has_row_names and n_shared(headings, rows) > max(1, min(len(headings), len(rows)) / 2)
    return in_index or column_holding(headings, other) is not None


def share_headings(x: Table, y: Table) -> bool:
    """Whether most headings of the narrower file are the other's too."""
    return n_shared(x.frame.columns, y.frame.columns) > max(2, min(x.frame.shape[1], y.frame.shape[1]) / 2)

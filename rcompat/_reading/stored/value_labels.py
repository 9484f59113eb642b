"""Codes with value labels, as SPSS, Stata, SAS and R's haven store a categorical variable."""

import collections
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rcompat._base.errors import warn
from rcompat._base.keywords import ask
from rcompat._base.wording import counted
from rcompat._guesses.labels import says_no_answer
from rcompat._r.values import label_text
from rcompat._reading.options import ReadOptions

_USUAL_MISSING_CODE = re.compile(r"-\d+|9*[789]|8+")


def with_value_labels(
    frame: pd.DataFrame,
    value_labels: Mapping[int, Mapping[Any, str]],
    source: str,
    options: ReadOptions,
    ordinal: Collection[int] = (),
) -> pd.DataFrame:
    """The frame with a categorical for each column, given by position, in which every value has a label.

    ``attrs["codes"]`` has the code of each of their labels. A column that is only partly labelled, such as
    a scale with words at its ends, keeps its values, as all do under ``options.codes``.
    Declared missing codes must already be gone.
    """
    frame = frame.copy(deep=False)
    codes, shared, doubtful = {}, [], []
    for j, given in value_labels.items():
        name, values = str(frame.columns[j]), frame.iloc[:, j]
        labels = {code: given[code].strip() for code in sorted(given) if given[code].strip()}
        if values.dtype == object or pd.api.types.is_string_dtype(values):
            values = values.mask(values == "")
            frame.isetitem(j, values.array)
        used = set(values.dropna().unique().tolist())
        if used - labels.keys() or options.codes:
            doubtful += [(name, code, labels[code]) for code in _codes_for_no_answer(used, labels, options)]
        elif used:
            repeated = [label for label, n in collections.Counter(labels.values()).items() if n > 1]
            shared += [(name, label) for label in repeated]
            names = [f"{text} ({label_text(c)})" if text in repeated else text for c, text in labels.items()]
            positions = pd.Index(list(labels)).get_indexer(values)
            frame.isetitem(j, pd.Categorical.from_codes(positions, names, ordered=j in ordinal))
            codes[name] = dict(zip(names, map(_plain_code, labels), strict=True))
    _warn_of_shared_labels(shared, source)
    _warn_of_undeclared_codes(doubtful, source)
    if codes:
        frame.attrs["codes"] = codes
    return frame


def _plain_code(code: Any) -> Any:
    return int(code) if isinstance(code, float) and code.is_integer() else code


def _codes_for_no_answer(used: set[Any], labels: dict[Any, str], options: ReadOptions) -> list[Any]:
    """The labelled codes among measurements that seem to mean "missing", though the file does not say so."""
    measured = np.array(list(used - labels.keys()))
    if not measured.size:  # every value has a label
        measured = np.array(list(used))
    if measured.dtype.kind not in "if":
        return []
    found = []
    for code in sorted(used & labels.keys()):
        text = str(label_text(code))
        is_far = max(measured.min() - code, code - measured.max()) > max(np.ptp(measured), 3) / 2
        is_usual = _USUAL_MISSING_CODE.fullmatch(text) and len(text) > 1
        if text not in options.na and (says_no_answer(labels[code]) or (is_far and is_usual)):
            found.append(code)
    return found


def _warn_of_shared_labels(shared: list[tuple[str, str]], source: str) -> None:
    if shared:
        name, label = shared[0]
        warn(
            f"{source}, column {name!r}: several codes have the label {label!r}. They stay apart, each with "
            f"its code in brackets.{_likewise(len(shared) - 1, 'more label')}"
        )


def _warn_of_undeclared_codes(doubtful: list[tuple[str, Any, str]], source: str) -> None:
    if doubtful:
        name, code, label = doubtful[0]
        warn(
            f"{source}, column {name!r}: {label_text(code)} is labelled {label!r} but is not declared "
            f"missing, so it is read as a number. If it means missing, give {ask('na', label_text(code))}."
            f"{_likewise(len(doubtful) - 1, 'more code')}"
        )


def _likewise(n: int, noun: str) -> str:
    return f" The same goes for {counted(n, noun)}." if n else ""

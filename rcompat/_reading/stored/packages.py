"""The table in a file of SPSS, Stata or SAS, with its value labels and declared missing values."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from rcompat._base import files
from rcompat._base.errors import InputError, warn
from rcompat._base.keywords import ask
from rcompat._base.wording import listing
from rcompat._reading.options import ReadOptions
from rcompat._reading.stored import package_formats as formats
from rcompat._reading.stored import spss
from rcompat._reading.stored.extras import import_extra
from rcompat._reading.stored.package_formats import SAS, SPSS, STATA, TRANSPORT, Package
from rcompat._reading.stored.value_labels import with_value_labels


def check_package_size(file: IO[bytes], source: str, package: Package) -> None:
    """Refuse a file past the limits, from its header if that tells the number of rows."""
    if package is SPSS:
        spss.check_dictionary(file, source)
        files.check_size(spss.unpacked_size(file), source)
    # Every byte is a letter in Latin-1, and only the numbers matter here.
    _, about = _read(file, source, package, metadataonly=True, encoding="latin1")
    n_columns, n_rows = about.number_columns, about.number_rows
    if package is TRANSPORT:  # the headers take 140 bytes a column, and less than 1,000 beside
        row_bytes = sum(about.variable_storage_width.values())
        n_rows = (files.size_of(file) - 1000 - 500 * n_columns) // max(row_bytes, 1)
    elif not n_rows and n_columns:
        last = {"row_offset": files.MAX_CELLS // n_columns, "row_limit": 1, "usecols": about.column_names[:1]}
        beyond, _ = _read(file, source, package, encoding="latin1", **last)
        n_rows = files.MAX_CELLS // n_columns + 1 if any(map(len, beyond.values())) else 0
    files.check_cell_count((n_rows or 0) * (n_columns or 0), source)


def read_package_frame(data: bytes, source: str, package: Package, options: ReadOptions) -> pd.DataFrame:
    """The file's table. A variable whose values all have labels is a categorical."""
    if package is TRANSPORT:
        data = formats.transport_member(data, source, options.name)
    # SPSS' declared codes are asked for, so that their labels can be told from the others.
    declared = {"user_missing": True} if package is SPSS else {}
    cells, about = _read(io.BytesIO(data), source, package, encoding=options.encoding, **declared)
    n_rows = max(map(len, cells.values()), default=0)
    if not formats.is_whole(data, package, n_rows, sum(about.variable_storage_width.values())):
        raise files.damaged(source)
    if package is SPSS and (weight := spss.weight_column(data, about.variable_storage_width)):
        warn(
            f"{source}: SPSS weights the rows by column {weight!r}. Here it is a column like any other, and "
            "each row counts once unless an analysis is given that column as its counts or weights."
        )
    if package is STATA:
        _warn_of_absent_labels(source, about)
    labels = _catalogued(source, about, options) if package is SAS else about.variable_value_labels
    names, columns, value_labels = list(cells), {}, {}
    for j, name in enumerate(names):
        columns[name] = _column(cells.pop(name), name, about, package)
        if name in labels and columns[name].dtype.kind not in "mM":
            value_labels[j] = _valid_labels(labels[name], name, about)
    ordinal = {j for j, name in enumerate(names) if about.variable_measure.get(name) == "ordinal"}
    return with_value_labels(pd.DataFrame(columns), value_labels, source, options, ordinal)


def _read(file: IO[bytes], source: str, package: Package, **arguments: Any) -> tuple[dict[str, Any], Any]:
    pyreadstat = import_extra("pyreadstat", source, package.kind)
    file.seek(0)
    with _explained(pyreadstat, source, package):
        read = getattr(pyreadstat, package.reader)
        return read(file, output_format="dict", disable_datetime_conversion=True, **arguments)


@contextmanager
def _explained(pyreadstat: Any, source: str, package: Package) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # that a repeated name gets a suffix
            yield
    except MemoryError:
        raise
    except Exception as error:  # bad bytes also end in errors of Python's own
        cause = str(error).rstrip(".")
        if isinstance(error, UnicodeError) or "encoding" in cause or "character set" in cause:
            raise InputError(
                f"{source} holds text that is not in the encoding expected, or is damaged. Give its "
                f"encoding, such as {ask('encoding', 'cp1252')}."
            ) from error
        detail = f" ({cause})" if isinstance(error, pyreadstat.ReadstatError) else ""
        raise InputError(
            f"{source} is {package.kind} that is damaged or cut short{detail}. Save or copy it again."
        ) from error


def _column(cells: list[Any], name: str, about: Any, package: Package) -> np.ndarray:
    stored_as = about.readstat_variable_types[name]
    values = np.array(cells, dtype=object if stored_as == "string" else float)
    missing = _is_declared_missing(values, name, about)
    if stored_as == "string":
        values[missing | (values == "")] = None
        return values
    values[missing | np.isnan(values)] = np.nan
    if (times := formats.as_times(values, about.original_variable_types.get(name), package)) is not None:
        return times
    # SPSS and SAS have no type for whole numbers, and a count of 16 should not print as 16.0.
    if np.all(np.abs(values) < 2**53) and np.all(values == np.round(values)):
        return values.astype(np.int64)
    return values.astype(np.float32) if stored_as == "float" else values


def _is_declared_missing(values: np.ndarray, name: str, about: Any) -> np.ndarray:
    missing = np.zeros(len(values), dtype=bool)
    for declared in about.missing_ranges.get(name, []):
        low, high = declared["lo"], declared["hi"]
        if values.dtype == object:
            missing |= values == low
        else:  # LOWEST and HIGHEST come as NaN
            missing |= ~(values < low) & ~(values > high)
    return missing


def _valid_labels(labels: dict[Any, str], name: str, about: Any) -> dict[Any, str]:
    """Without those of missing values: SPSS' declared codes, and the letters of Stata and SAS."""
    is_text = about.readstat_variable_types[name] == "string"
    codes = [code for code in labels if isinstance(code, str) == is_text and pd.notna(code) and code != ""]
    missing = _is_declared_missing(np.array(codes, dtype=object if is_text else float), name, about)
    return {code: labels[code] for code, is_missing in zip(codes, missing, strict=True) if not is_missing}


def _warn_of_absent_labels(source: str, about: Any) -> None:
    """Stata's labels come last, and before version 13 nothing marks a file's end."""
    if absent := [
        name for name, labels in about.variable_to_label.items() if labels not in about.value_labels
    ]:
        warn(
            f"{source} names value labels for {listing(absent)} but does not hold them, so the codes are "
            "read. The file may be cut short."
        )


def _catalogued(source: str, about: Any, options: ReadOptions) -> dict[str, dict[Any, str]]:
    """SAS keeps value labels in a catalog beside the data: one of the same name, or formats.sas7bcat."""
    path = Path(source)
    beside = [path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")] if path.is_file() else []
    catalog = next((file for file in beside if file.is_file()), None)
    if catalog is None:
        return {}
    pyreadstat = import_extra("pyreadstat", source, SAS.kind)
    try:
        known = pyreadstat.read_sas7bcat(str(catalog), encoding=options.encoding)[1].value_labels
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError):
        warn(f"{catalog} cannot be read, so {source} has its codes and not their labels.")
        return {}
    by_format = {_without_width(name): labels for name, labels in known.items()}
    used = {column: _without_width(name) for column, name in about.variable_to_label.items()}
    return {column: by_format[name] for column, name in used.items() if name in by_format}


def _without_width(display_format: str) -> str:
    return display_format.rstrip("0123456789.").upper()

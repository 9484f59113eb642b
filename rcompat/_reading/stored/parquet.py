"""The table in a Parquet file."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
import pandas as pd

from rcompat._base.errors import InputError
from rcompat._base.files import check_cell_count, check_size
from rcompat._reading.stored.extras import import_extra
from rcompat._reading.stored.odd_columns import leave_out_columns


def is_parquet(head: bytes) -> bool:
    """Whether the bytes start as a Parquet file's do: with its mark and then no text, as PAR1 is a gene."""
    return (
        head.startswith(b"PAR1")
        and not head[4:5].decode("latin-1").isprintable()
        and head[4:5] not in b"\t\r\n"
    )


def check_parquet_size(file: IO[bytes], source: str) -> None:
    """Refuse a file whose footer shows it to be past the limits."""
    parquet = import_extra("pyarrow.parquet", source, "a Parquet file")
    with _explained(source):
        about = parquet.read_metadata(file)
        check_cell_count(about.num_rows * len(about.schema.to_arrow_schema()), source)
        check_size(sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)), source)


def read_parquet_frame(data: bytes, source: str) -> pd.DataFrame:
    """The file's table, with the index and categoricals that pandas stored, and without nested columns."""
    parquet = import_extra("pyarrow.parquet", source, "a Parquet file")
    with _explained(source):
        schema = parquet.read_schema(io.BytesIO(data))
        odd = [(field.name, kind) for field in schema if (kind := _odd_kind(field))]
        wanted = [field for field in schema if not _odd_kind(field)]
    leave_out_columns(odd, len(wanted), source)
    with _explained(source):
        # A repeated text is stored once, and is measured before it is spelled out in every row.
        texts = [field.name for field in wanted if _is_text(field.type)]
        file = parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts, page_checksum_verification=True)
        names = [field.name for field in wanted]
        # To pyarrow the name "a.b" also means the field b of a nested column a.
        table = file.read(names, use_threads=False).select(names) if odd else file.read(use_threads=False)
        check_size(sum(_text_bytes(column) for column in table.columns), source)
        columns = {j: _column(column, wanted[j].type) for j, column in enumerate(table.columns)}
        return _with_stored_index(pd.DataFrame(columns).set_axis(names, axis=1), schema.pandas_metadata or {})


@contextmanager
def _explained(source: str) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except (InputError, MemoryError):
        raise
    except (pyarrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{source} is a Parquet file that is damaged or cut short. Save or copy it again."
        ) from error


def _is_text(kind: Any) -> bool:
    return str(kind) in ("string", "large_string", "string_view")


def _odd_kind(field: Any) -> str | None:
    from pyarrow import types

    kind = field.type.value_type if types.is_dictionary(field.type) else field.type
    # pandas' periods, for one, are stored as numbers that mean nothing by themselves.
    extension = getattr(
        kind, "extension_name", (field.metadata or {}).get(b"ARROW:extension:name", b"").decode()
    )
    if extension:
        return f"values of the type {extension}"
    if types.is_nested(kind):
        return "a list or record in each row"
    return "raw bytes" if "binary" in str(kind) else None


def _text_bytes(column: Any) -> int:
    from pyarrow import compute, types

    if not types.is_dictionary(column.type) or not _is_text(column.type.value_type):
        return 0
    lengths = (compute.binary_length(chunk.dictionary).take(chunk.indices) for chunk in column.chunks)
    return sum(compute.sum(length).as_py() or 0 for length in lengths)


def _column(column: Any, kind: Any) -> pd.Series:
    """In the dtypes that the other kinds of file give: numpy's, with NaN for a missing number."""
    import pyarrow
    from pyarrow import compute, types

    if types.is_decimal(kind):  # by way of text, as pyarrow's own cast makes 0.35 0.35000000000000003
        column = column.cast(pyarrow.string()).cast(pyarrow.float64())
    elif types.is_null(kind) or types.is_float16(kind) or (types.is_boolean(kind) and column.null_count):
        column = column.cast(pyarrow.float64())
    elif types.is_integer(kind) and column.null_count:
        extremes = [abs(value or 0) for value in compute.min_max(column).as_py().values()]
        if max(extremes) >= 2**53:  # as floats, two such codes could become one
            column = column.cast(pyarrow.string())
    elif _is_text(kind):
        column = column.cast(pyarrow.large_string())
    column.validate(full=True)
    return column.to_pandas(date_as_object=False).rename(None)


def _with_stored_index(frame: pd.DataFrame, stored: dict[str, Any]) -> pd.DataFrame:
    """As in a CSV file from pandas, an index with a name is a column, and one without labels the rows."""
    levels = []
    for level in stored.get("index_columns", []):
        if isinstance(level, dict):  # evenly spaced numbers, of which only the range is stored
            numbers = range(level["start"], level["stop"], level["step"])
            level = "__index_level_0__" if level["name"] is None else str(level["name"])
            is_default = level.startswith("__") and numbers == range(len(frame))
            if len(numbers) != len(frame) or level in frame or is_default:
                continue
            frame = pd.concat([frame, pd.Series(np.array(numbers), name=level)], axis=1)
        if level in frame:
            levels.append(level)
    unnamed = [name for name in levels if name.startswith("__index_level_")]
    frame = frame.iloc[:, np.argsort(~frame.columns.isin(levels), kind="stable")]
    if len(levels) == len(unnamed) == 1:
        return frame.drop(columns=unnamed).set_axis(pd.Index(frame[unnamed[0]].tolist()))
    return frame.rename(columns={name: name.removeprefix("__index_").strip("_") for name in unnamed})

"""Parquet files."""

import io
from typing import Any

from tite.inputs.tables.sheet import Sheet, check_size, data_set


def read(data: bytes, _code_page: str | None) -> list[Sheet]:
    import pyarrow.parquet

    meta = pyarrow.parquet.read_metadata(io.BytesIO(data))
    groups = [meta.row_group(group) for group in range(meta.num_row_groups)]
    parts = [group.column(column) for group in groups for column in range(group.num_columns)]
    check_size(
        meta.num_rows,
        sum(part.num_values for part in parts),
        sum(part.total_uncompressed_size for part in parts),
    )
    # Repeated texts are stored once. They stay so until their full size is known.
    paths = list({part.path_in_schema for part in parts})
    file = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=paths)
    flat = [field.name for field in file.schema_arrow if not pyarrow.types.is_nested(field.type)]
    table = file.read(flat, use_threads=False)
    check_size(unpacked=sum(_expanded(chunk) for c in table.columns for chunk in c.chunks))
    columns = (_values(column) for column in table.columns)
    return [data_set("", table.column_names, zip(*columns, strict=True))]


def _expanded(chunk: Any) -> int:
    import pyarrow.compute

    if not pyarrow.types.is_dictionary(chunk.type):
        return int(chunk.nbytes)
    lengths = pyarrow.compute.binary_length(chunk.dictionary)
    return pyarrow.compute.sum(lengths.take(chunk.indices)).as_py() or 0


def _values(column: Any) -> list[Any]:
    import pyarrow

    if pyarrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    try:
        return list(column.to_pylist())
    except UnicodeError:  # text in a code page
        return list(column.cast(pyarrow.large_binary()).to_pylist())
    except (OverflowError, ValueError):  # a date beyond the year 9999, perhaps in an unused column
        return list(column.cast(pyarrow.string()).to_pylist())

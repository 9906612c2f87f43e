"""Write a result table as Parquet and CSV.

A long table repeats a few rules and scenarios over millions of rows. It is written in slices,
and what repeats is turned into text only once.
"""

import json
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from tite import files

_LABELS = ("rule", "endpoint", "raised")  # the columns that hold users' text


class Slice(NamedTuple):
    """Some rows: for each side, which of its rows they take, and then their own numbers."""

    positions: Sequence[np.ndarray]
    values: Sequence[np.ndarray]


def write_table(frame: pd.DataFrame, stem: Path, provenance: dict[str, Any]) -> None:
    """Write `stem`.parquet, with the provenance in its metadata under `tite`, and `stem`.csv."""
    write_joined([frame], [], [Slice([np.arange(len(frame))], [])], stem, provenance)


def write_joined(
    sides: Sequence[pd.DataFrame],
    value_names: Sequence[str],
    slices: Iterable[Slice],
    stem: Path,
    provenance: dict[str, Any],
    last: int = 0,
) -> None:
    """The same for the columns of each side in turn, with numbers before the `last` sides."""
    tables = [pa.Table.from_pandas(side, preserve_index=False) for side in sides]

    def in_order(of_sides: Sequence[Any], own: Iterable[Any]) -> list[Any]:
        before = len(sides) - last
        return [*chain(*of_sides[:before], own, *of_sides[before:])]

    numeric = [pa.field(name, pa.float64()) for name in value_names]
    fields = in_order([table.schema for table in tables], numeric)
    schema = pa.schema(fields, metadata={"tite": json.dumps(provenance)})
    texts = [_joined([_cells(t[name], name) for name in t.column_names]) for t in tables]
    # Python opens the files, so that a full disk is an ordinary OSError with the file's name.
    with (
        files.atomic(f"{stem}.csv") as csv_path,
        csv_path.open("wb") as csv,
        files.atomic(f"{stem}.parquet") as parquet_path,
        parquet_path.open("wb") as sink,
        pyarrow.parquet.ParquetWriter(sink, schema) as parquet,
        ThreadPoolExecutor(1) as beside,  # the two formats take about as long
    ):
        csv.write((",".join(_cells(pa.array(schema.names)).to_pylist()) + "\n").encode())
        for positions, values in slices:
            numbers = [pa.array(column, pa.float64(), from_pandas=True) for column in values]
            taken = [table.take(at) for table, at in zip(tables, positions, strict=True)]
            columns = in_order([table.columns for table in taken], numbers)
            writing = beside.submit(parquet.write_table, pa.table(columns, schema=schema))
            cells = [[text.take(at)] for text, at in zip(texts, positions, strict=True)]
            csv.write(_lines(in_order(cells, map(_repeated_cells, numbers))))
            writing.result()


def _text(value: str) -> pa.Scalar:
    return pa.scalar(value, pa.large_string())


def _cells(column: pa.Array | pa.ChunkedArray, name: str = "") -> pa.Array:
    """A column as CSV has it: text in quotes, and nothing for a missing value."""
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    whole = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    cells = whole.cast(pa.large_string())
    if name in _LABELS:  # a spreadsheet would run a label such as =1+1 as a formula
        cells = pc.replace_substring_regex(cells, r"^([=+\-@])", r"'\1")
    if is_text:
        escaped = pc.replace_substring(cells, '"', '""')
        cells = pc.binary_join_element_wise(_text('"'), escaped, _text('"'), _text(""))
    return cells.fill_null("")


def _repeated_cells(column: pa.Array) -> pa.Array:
    encoded = column.dictionary_encode(null_encoding="encode")
    return _cells(encoded.dictionary).take(encoded.indices)


def _joined(columns: list[pa.Array]) -> pa.Array:
    return pc.binary_join_element_wise(*columns, _text(","))


def _lines(columns: list[pa.Array]) -> pa.Buffer | bytes:
    if not len(columns[0]):
        return b""
    last = pc.binary_join_element_wise(columns[-1], _text("\n"), _text(""))
    lines = _joined([*columns[:-1], last])
    # An array of strings holds them end to end, as the file does.
    return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()]

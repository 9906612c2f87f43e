"""Write a result table as Parquet and CSV."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from tite import files


def write_table(frame: pd.DataFrame, stem: Path, provenance: dict[str, Any]) -> None:
    """Write `stem`.parquet, with the provenance in its metadata under `tite`, and `stem`.csv."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    table = table.replace_schema_metadata({"tite": json.dumps(provenance)})
    # Python opens the files, so that a full disk is an ordinary OSError with the file's name.
    with files.atomic(f"{stem}.parquet") as partial, partial.open("wb") as sink:
        pyarrow.parquet.write_table(table, sink)
    if "rule" in table.column_names and len(table):
        # A spreadsheet would run a label such as =1+1 as a formula.
        labels = pc.replace_substring_regex(table["rule"], r"^([=+\-@])", r"'\1")
        table = table.set_column(table.column_names.index("rule"), "rule", labels)
    with files.atomic(f"{stem}.csv") as partial, partial.open("wb") as sink:
        pyarrow.csv.write_csv(table, sink)

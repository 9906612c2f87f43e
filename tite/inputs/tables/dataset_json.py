"""CDISC Dataset-JSON: version 1.1, also with a line for each row, and version 1.0."""

import json
from typing import Any

from tite.inputs.errors import InputError
from tite.inputs.tables import sas
from tite.inputs.tables.readstat import dated
from tite.inputs.tables.sheet import Sheet, check_size, data_set


def read(text: str) -> list[Sheet]:
    check_size(cells=text.count(","))
    text = text.strip()
    content, end = json.JSONDecoder().raw_decode(text)
    if isinstance(content, dict) and "columns" in content:
        lines = [json.loads(line) for line in text[end:].split("\n") if line.strip()]
        return [_sheet(content, content["columns"], content.get("rows", []) + lines)]
    if isinstance(content, dict) and "clinicalData" in content:
        groups = content["clinicalData"]["itemGroupData"].values()
        return [_sheet(group, group["items"], group["itemData"]) for group in groups]
    raise InputError("is JSON, but not CDISC Dataset-JSON with its columns and rows; export CSV")


def _sheet(about: dict[str, Any], columns: list[dict[str, Any]], rows: list[Any]) -> Sheet:
    check_size(len(rows))
    if int(about.get("records", len(rows))) != len(rows):
        raise InputError(
            f"has {len(rows):,} rows but says records = {about['records']}, so it is cut short or "
            "was edited; export it again"
        )
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(columns):
            raise InputError(f"row {number} is not a list of {len(columns)} values, one a column")
    # Version 1.0 keeps SAS's day numbers, with their format.
    converted = (
        dated([row[position] for row in rows], column.get("displayFormat"), sas.CLOCKS)
        for position, column in enumerate(columns)
    )
    names = [column["name"] for column in columns]
    return data_set(about.get("name", ""), names, zip(*converted, strict=True))

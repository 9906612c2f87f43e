"""Read the cases under tests/reference."""

import json
from pathlib import Path

import pytest

import tite

FOLDER = Path(__file__).parent / "reference"


def cases(name):
    lines = (FOLDER / f"{name}.jsonl").read_text().splitlines()
    return [pytest.param(json.loads(line), id=f"line{i}") for i, line in enumerate(lines, 1)]


def rule_of(case, **keys):
    return tite.calibrate(**case["rule"], n=case["n"], p0=case["p0"], alpha=case["alpha"], **keys)

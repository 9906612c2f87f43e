"""Tables written in batches are what pandas and Arrow would write at once."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

from tite.study.tables.table_file import Slice, write_joined


@pytest.mark.parametrize("sizes", [[], [0], [1], [40, 0, 300]])
def test_against_the_whole_table(tmp_path, sizes):
    random = np.random.default_rng(1)
    rules = pd.DataFrame(
        {"rule": ['a "b", c', "é\n", ""], "n": [1, 20, 300], "c": [np.nan, 0.1, 2]}
    )
    scenarios = pd.DataFrame({"window": [1e-9, 1e21, 365.25, 60.0], "open": [True, False] * 2})
    numbers = [0.0, -0.0, 1 / 3, np.nan, np.inf, 1e-300, 123456789.125]
    rows = sum(sizes)
    first, second = random.integers(3, size=rows), random.integers(4, size=rows)
    x, y = random.choice(numbers, rows), random.random(rows)
    parts = np.split(np.arange(rows), np.cumsum(sizes)[:-1]) if sizes else []
    batches = [Slice([first[at], second[at]], [x[at], y[at]]) for at in parts]
    write_joined([rules, scenarios], ["x", "y"], batches, tmp_path / "table", {})

    sides = [
        rules.take(first).reset_index(drop=True),
        scenarios.take(second).reset_index(drop=True),
    ]
    whole, text = pd.concat(sides, axis=1).assign(x=x, y=y), io.BytesIO()
    pyarrow.csv.write_csv(pa.Table.from_pandas(whole, preserve_index=False), text)
    assert (tmp_path / "table.csv").read_bytes() == text.getvalue()
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "table.parquet"), whole, check_exact=True
    )

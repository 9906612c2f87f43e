"""Dates as they are written."""

from datetime import date, time

import pytest

from tite.inputs.dates import DateReader, DateStyle, date_pattern


def read(cell, **style):
    return DateReader({"x": [cell]}, DateStyle(**style)).read(cell)


@pytest.mark.parametrize(
    "cell", ["Mar-24-26", "Mar 24, 26", "2026 Mar 24", "2026-03-24+02:00", "2026-03-24T10:00-05"]
)
def test_one_day(cell):
    assert read(cell)[:2] == (date(2026, 3, 24),) * 2


@pytest.mark.parametrize(
    "cell",
    ["Mar 24-26", "March 24 – 26", "Mar 24/26", "24-26 Mar 2026", "2026-03-24-26", "24 Mar 2026-26",
     "2026-03-26/2026-03-24", "--03-24T10:00", "2026-02-30T-:15", "2026/2026/2026",
     "before 2026", "<2026", "2026-13", "2026-02-30", "UNK"],
)  # fmt: skip
def test_no_date(cell):
    with pytest.raises(ValueError, match="not a complete date"):
        read(cell)


def test_partial_dates():
    for cell in ["2024-02", "FEB2024", "UNFEB2024", "2024-02-UN", "??-Feb-2024", "2/2024"]:
        assert read(cell)[:2] == (date(2024, 2, 1), date(2024, 2, 29))
    for cell in ["2024", 2024.0, "2024---15", "UN/02/2024", "2024-UN-02", "UK-UNK-2024"]:
        assert read(cell)[:2] == (date(2024, 1, 1), date(2024, 12, 31))


@pytest.mark.parametrize(
    "cell, first, last",
    [
        ("2024-01-05T-:15", "2024-01-05", "2024-01-05"),
        ("2024-01-05T13:-:17", "2024-01-05", "2024-01-05"),
        ("2024-01-05TUN:UN:UN", "2024-01-05", "2024-01-05"),
        ("2024-01-05T10:00/2024-01-05T10:30", "2024-01-05", "2024-01-05"),
        ("2024-09-01/2024-09-10", "2024-09-01", "2024-09-10"),
        ("2023-12/2024-02", "2023-12-01", "2024-02-29"),
        ("2024-02--T07:15", "2024-02-01", "2024-02-29"),
        ("2024---15T07:15", "2024-01-01", "2024-12-31"),
    ],
)
def test_sdtm_intervals_and_unknown_parts(cell, first, last):
    assert read(cell)[:3] == (date.fromisoformat(first), date.fromisoformat(last), None)


def test_times():
    assert read("3/14/2024 12:05 AM").clock == time(0, 5)
    assert read("14MAR2024:19:30:00").clock == read("3/14/2024 7:30 pm").clock == time(19, 30)
    assert read("2024-03-14T23:30:00Z").utc and read("2024-03-14 23:30+00:00").utc
    assert not (read("2024-03-14T00:00:00Z").utc or read("2024-03-14T23:30-05:00").utc)


def test_a_format_restores_a_lost_zero():
    assert read(11226, format="%m%d%y").day == date(2026, 1, 12)
    with pytest.raises(ValueError, match="not a date in the format"):
        read("1126", format="%m%d%y")
    for pattern in ["%m%d", "mmddyy", "%d/%M/%Y", "%Q"]:
        with pytest.raises(ValueError, match="must give day, month and year"):
            date_pattern("date_format", pattern)


@pytest.mark.parametrize("cell", [0, 1, -99, 99999])
def test_a_code_is_no_day_number(cell):
    with pytest.raises(ValueError, match="not a complete date"):
        read(cell, origin=date(1970, 1, 1))

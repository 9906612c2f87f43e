"""What each format hides: cells that only look empty, further data sets, and size."""

import gzip
import json
import re
import zipfile
import zlib
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH

import tite
from tite.inputs.tables import sheet

RULE = tite.calibrate("pocock", n=30, p0=0.15, window=100)
CASES = Path(__file__).parent / "cases"
HEADER = ["id", "start", "event"]
ROWS = [["a", date(2024, 1, 5), date(2024, 2, 14)], ["b", date(2024, 2, 1), None]]
FRAME = pd.DataFrame(ROWS, columns=HEADER)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "patients"


def monitor(path, **options):
    return tite.monitor(RULE, path, "2024-06-01", **options)


def days(path, **options):
    return [c.days for c in monitor(path, **options).contributions]


def xlsx(path, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


def xls(path, rows, change=lambda sheet: None, mac=False):
    book = xlwt.Workbook()
    book.dates_1904 = mac
    page = book.add_sheet("Patients", cell_overwrite_ok=True)
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            page.write(i, j, str(cell) if isinstance(cell, date) else cell)
    change(page)
    book.save(path)
    return path


def rewrite(path, pattern, replacement):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, data in parts.items():
            book.writestr(name, re.sub(pattern, replacement, data))


def test_the_1904_system(path):
    number = (ROWS[0][1] - date(1904, 1, 1)).days
    rows = [HEADER, ["a", number, date(2024, 2, 14)]]
    assert days(xls(path, rows, mac=True)) == [40]
    assert days(xlsx(path, rows, lambda page: setattr(page.parent, "epoch", MAC_EPOCH))) == [40]


def test_hidden_and_merged_cells_in_xls(path):
    xls(path, [HEADER, *ROWS], lambda page: setattr(page.row(2), "hidden", True))
    assert "rows 3 are hidden" in monitor(path).warnings[0]
    xls(path, [HEADER, *ROWS], lambda page: page.write_merge(1, 2, 2, 2, "2024-02-14"))
    with pytest.raises(ValueError, match=r"C2:C3 \(id b\) is merged"):
        monitor(path)


def test_merged_cells_matter_only_where_they_are_read(path):
    rows = [["Listing"], [*HEADER, "arm"], [*ROWS[0], "A"], ROWS[1]]
    xlsx(path, rows, lambda page: [page.merge_cells(cells) for cells in ("A1:D1", "D3:D4")])
    assert days(path) == [40, 100]
    with pytest.raises(ValueError, match=r"arm = cell D3:D4 \(id b\) is merged"):
        monitor(path, where="arm=A")


def test_a_formula_whose_result_is_empty(path):
    xlsx(path, [HEADER, ROWS[0], [*ROWS[1][:2], '=IF(1,"")']])
    with pytest.raises(ValueError, match="formula without a saved result"):
        monitor(path)
    rewrite(path, rb'<c r="C3"', b'<c r="C3" t="str"')  # as Excel saves it
    assert days(path) == [40, 100]
    rewrite(path, rb"<v ?/>|<v></v>", b"")  # as R's openxlsx writes it
    for book in (path, CASES / "formula-str.xlsx"):
        with pytest.raises(ValueError, match="formula without a saved result"):
            monitor(book)


def test_a_formula_whose_result_is_a_placeholder(path):
    xlsx(path, [[*HEADER, "grade"], [*ROWS[0], "=1+2"], ROWS[1]])
    rewrite(path, rb"<v ?/>|<v></v>", b"<v>0</v>")  # as XlsxWriter writes it
    with pytest.raises(ValueError, match=r"=1\+2 \(id a\) is a formula without a saved result"):
        monitor(path, event_where="grade>=3")
    rewrite(path, rb'fullCalcOnLoad="1"', b"")  # Excel has calculated it
    assert days(path, event_where="grade>=3") == [100, 100]


def transport(path, frame, name):
    pyreadstat.write_xport(frame, path, table_name=name, file_format_version=5)
    return path.read_bytes()


def test_several_data_sets_in_a_transport_file(path):
    first, second = transport(path, FRAME[1:], "ARMA"), transport(path, FRAME, "ARMB")
    path.write_bytes(first + second[240:])
    with pytest.raises(ValueError, match=r"\(ARMA, ARMB\); choose one with `sheet`"):
        monitor(path)
    assert days(path, sheet="ARMB") == [40, 100]
    first, second = transport(path, FRAME[HEADER[:2]], "SL"), transport(path, FRAME[:1], "AE")
    path.write_bytes(first + second[240:])
    assert days(path, sheet="SL", events=path) == [40, 100]


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_cut_short(path, version):
    many = pd.concat([FRAME] * 20).assign(id=[f"p{i:02}" for i in range(40)])
    pyreadstat.write_xport(many, path, file_format_version=version)
    data = path.read_bytes()
    assert len(days(path)) == 30
    for lost in (1, 80, 160, 880):
        path.write_bytes(data[:-lost])
        with pytest.raises(ValueError, match="cut short"):
            monitor(path)


def test_missing_value_codes(path):
    path.write_bytes(transport(path, FRAME, "P").replace(b"." + bytes(7), b"U" + bytes(7)))
    assert "event has a missing-value code in rows 2" in monitor(path).warnings[0]
    pyreadstat.write_sav(FRAME.assign(grade=[3, 9]), path, missing_ranges={"grade": [9]})
    assert days(path, where="grade>=3") == [40]


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_a_condition_takes_a_code_or_its_label(path, write):
    write(FRAME.assign(arm=[1, 2]), path, variable_value_labels={"arm": {1: "Drug", 2: "Placebo"}})
    assert days(path, where="arm!=Placebo") == days(path, where="arm=1") == [40]
    with pytest.raises(ValueError, match=r"1 \(Drug\), 2 \(Placebo\)"):
        monitor(path, where="arm=Active")


@pytest.mark.parametrize(
    "name, options, expected",
    [
        ("grade.dta", {"event_where": "grade>=3"}, ("stop", 10, 5)),
        ("grade.sav", {"event_where": "grade>=3"}, ("stop", 10, 5)),
        ("status.dta", {"columns": "days=time", "toxicity": "status=1"}, ("continue", 10, 1)),
        ("ids-patients.dta", {"events": CASES / "ids-events.dta"}, ("stop", 10, 6)),
        ("level3.dsjc", {}, ("continue", 10, 0)),
        ("dm-dthfl.csv", {"events": CASES / "ae-interval.csv"}, ("continue", 10, 0)),
        ("dm-dthfl.csv", {"events": CASES / "ae-hour.csv"}, ("continue", 10, 1)),
    ],
)
def test_stored_cases(name, options, expected):
    found = tite.monitor(tite.load_rule(CASES / "rule.json"), CASES / name, "2024-12-01", **options)
    assert (found.decision, found.enrolled, found.events) == expected


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
@pytest.mark.parametrize(
    "labels, toxic, not_toxic",
    [
        ({1: "3", 2: "1"}, "grade=3", "grade=1"),
        ({1: "4", 2: "Unknown"}, "grade=4", "grade=Unknown"),
        ({1: "0.5", 2: "0.25"}, "grade>0.3", "grade>=1"),
        ({1: "Grade 2", 2: "Grade 1"}, "grade=Grade 2", "grade=Grade 1"),
        # Here the codes are values too.
        ({1: "Grade 1", 2: "Grade 2"}, "grade=1", "grade>=2"),
        ({1: "Mild", 2: "Severe"}, "grade<2", "grade=Severe"),
        ({1: "20 mg", 2: "10 mg"}, "grade=1", "grade=10 mg"),
        ({1: "Oral", 2: "IV"}, "grade=1", "grade=2"),
        ({1: "18 - 64", 2: "65+"}, "grade=1", "grade=2"),
    ],
)
def test_labels_that_are_numbers_are_the_values(path, write, labels, toxic, not_toxic):
    both = FRAME.assign(event=["2024-02-14", "2024-02-11"], grade=[1, 2])
    write(both, path, variable_value_labels={"grade": labels})
    assert days(path, event_where=toxic) == [40, 100]
    assert days(path, event_where=not_toxic)[0] == 100


@pytest.mark.parametrize(
    "patients, events, toxic, by_code",
    [
        ({1: "a", 2: "b"}, {1: "b"}, "b", False),
        ({1: "102", 2: "101"}, {1: "101"}, "101", False),
        ({1: "a", 2: "b"}, {}, "a", True),
        ({}, {1: "a"}, "1", True),
        ({1: "JS", 2: "JS"}, {}, "1", False),  # initials are no ids
    ],
)
def test_ids_go_by_their_labels(path, tmp_path, patients, events, toxic, by_code):
    for file, table, labels in [
        (path, FRAME[["id", "start"]].assign(id=[1, 2]), patients),
        (tmp_path / "events", FRAME[["id", "event"]][:1].assign(id=1), events),
    ]:
        pyreadstat.write_sav(table, file, variable_value_labels={"id": labels} if labels else None)
    found = monitor(path, events=tmp_path / "events")
    assert [c.id for c in found.contributions if c.status == "toxicity"] == [toxic]
    assert any("joined by their codes" in warning for warning in found.warnings) == by_code


def test_labels_that_are_dates_are_the_values(path):
    labels = {"start": {1: "2024-01-05", 2: "2024-02-01"}, "event": {1: "", 2: "14feb2024"}}
    pyreadstat.write_dta(
        FRAME.assign(start=[1, 2], event=[2, 1]), path, variable_value_labels=labels
    )
    assert days(path) == [40, 100]


@pytest.mark.parametrize(
    "written_as, unit",
    [
        *((name, 86_400) for name in ["NLDATMS", "E8601LX", "B8601DJ", "NLDATML30.", "DEUDFDT"]),
        *((name, 1) for name in ["NLDATEL", "EURDFDD10.", "MINGUO"]),
    ],
)
def test_sas_formats_of_dates(path, written_as, unit):
    # Before 1990 a number is no date without its format.
    numbers = FRAME.assign(start=[9000 * unit, 9027 * unit], event=[9040 * unit, None])
    pyreadstat.write_xport(numbers, path, variable_format=dict.fromkeys(HEADER[1:], written_as))
    assert [(c.start, c.days) for c in monitor(path).contributions] == [
        (date(1984, 8, 22), 40),
        (date(1984, 9, 18), 100),
    ]


@pytest.mark.parametrize("level, bits", [(0, 15), (3, 15), (5, 9), (9, 12)])
def test_any_level_of_compression(path, level, bits):
    path.write_bytes(zlib.compress(FRAME.to_csv(index=False).encode(), level, bits))
    assert days(path) == [40, 100]


def test_text_that_starts_as_zlib_does(path):
    FRAME.assign(**{"x^2": 1})[["x^2", *HEADER]].to_csv(path, index=False)
    assert days(path) == [40, 100]


def test_binary_data_matter_only_where_they_are_read(path):
    FRAME.assign(scan=[b"\xff\xfe\x00\xd8\x01", b"\x00\x00\x01"]).to_parquet(path)
    assert days(path) == days(pd.read_parquet(path)) == [40, 100]
    with pytest.raises(ValueError, match=r"scan = \(binary data\) \(id a\) is not text"):
        monitor(path, where="scan!=x")


def test_an_unused_column_cannot_stop_the_read(path):
    pyreadstat.write_xport(FRAME.assign(odd=[1e15, 2]), path, variable_format={"odd": "DATE9."})
    assert days(path) == [40, 100]
    FRAME.assign(tags=[["x"], []], more=[{"a": 1}, None], kind=pd.Categorical([1, 2])).to_parquet(
        path
    )
    assert days(path) == days(pd.read_parquet(path)) == [40, 100]


def test_days_in_a_zone(path):
    late = FRAME.assign(event=pd.to_datetime(["2024-02-15 01:00", None], utc=True))
    assert "event were taken in UTC" in monitor(late).warnings[0]
    late.assign(event=late.event.dt.tz_convert("America/Chicago")).to_parquet(path)
    assert (days(path), monitor(path).warnings) == ([40, 100], ())


def test_dataset_json(path):
    items = [{"name": "id"}, *({"name": name, "displayFormat": "DATE9."} for name in HEADER[1:])]
    group = {"records": 2, "items": items, "itemData": [["a", 23380, 23420], ["b", 23407, None]]}
    content = json.dumps({"clinicalData": {"itemGroupData": {"IG.P": group}}})
    path.write_text(content)
    assert days(path) == [40, 100]
    path.write_text(content.replace('"records": 2', '"records": 3'))
    with pytest.raises(ValueError, match="has 2 rows but says records = 3"):
        monitor(path)


@pytest.mark.parametrize(
    "content, message",
    [
        (b"**COMPRESSED** **COMPRESSED** LIB CONTROL", "SAS CPORT file.*LIBNAME out XPORT"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data file"),
        (gzip.compress(b"id,start,event\n" * 99)[:-12], "cut short"),
        (b'{"columns": [{"name": "id"}], "rows": [["a"]', "cannot be read as CDISC Dataset-JSON"),
        (b"<stata_dta><header>", "cannot be read as a Stata file"),
        (b"$FL2@(#)", "cannot be read as an SPSS file"),
    ],
)
def test_the_cause_is_named(path, content, message):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=message):
        monitor(path)


WORDY = pd.DataFrame({"id": range(200), "start": "2024-01-05", "event": "", "note": "x" * 200})
WRITERS = [
    lambda path: WORDY.to_parquet(path),
    lambda path: WORDY.to_csv(path, compression="gzip"),
    lambda path: pyreadstat.write_sav(WORDY, path, compress=True),
    lambda path: xls(path, [list(WORDY), *WORDY.to_numpy().tolist()]),
    lambda path: xlsx(path, [list(WORDY), *WORDY.to_numpy().tolist()]),
]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    "limit, value", [("MAX_UNPACKED_BYTES", 30_000), ("MAX_CELLS", 500), ("MAX_ROWS", 100)]
)
def test_limits_hold_for_what_a_file_expands_to(path, monkeypatch, write, limit, value):
    write(path)
    assert path.stat().st_size < 30_000 and len(days(path)) == 30
    monkeypatch.setattr(sheet, limit, value)
    with pytest.raises(ValueError, match="larger than the limit"):
        monitor(path)

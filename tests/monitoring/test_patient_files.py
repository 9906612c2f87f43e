"""Synthetic files as people save them give the clean file's result, or a message."""

from datetime import date

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

import tite
from tite.inputs.tables import sheet as sheets

RULE = tite.calibrate("pocock", n=30, p0=0.15, window=100)
HEADER = ["id", "start", "event", "competing", "last_contact"]
ROWS = [
    ["001", date(2024, 1, 5), date(2024, 2, 14), None, date(2024, 3, 1)],
    ["01", date(2024, 2, 1), None, date(2024, 2, 20), date(2024, 2, 20)],
    ["é3", date(2024, 3, 1), None, None, date(2024, 3, 26)],
]
EXPECTED = [("001", "toxicity", 40, 1), ("01", "competing", 19, 1), ("é3", "pending", 25, 0.25)]


def text(form=str, empty="", delimiter=",", header=HEADER):
    rows = [[r[0], *(form(cell) if cell else empty for cell in r[1:])] for r in ROWS]
    return "".join(delimiter.join(row) + "\n" for row in [header, *rows])


def summary(source, **options):
    found = tite.monitor(RULE, source, "2024-06-01", **options).contributions
    return [(c.id, c.status, c.days, c.size) for c in found]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "patients"


@pytest.fixture
def read(path):
    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return summary(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(text().encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        *(text(delimiter=delimiter) for delimiter in [";", "\t", " , ", "|"]),
        *(text(empty=empty) for empty in ["NA", ".", " "]),
        text().replace("\n", "\r"),
        text().replace("\n", ",,\r\n,,,,\r\n"),
        text(header=[" ID ", "Start", "EVENT", "Competing", "Last Contact"]),
        'sep=;\nTrial 7, "safety" listing\n\n' + text(delimiter=";"),
        *(
            text(lambda day, form=form: day.strftime(form))
            for form in [
                "%d%b%Y", "%d%b%Y:%H:%M:%S", "%d %b %Y", "%d-%b-%y", '"%A, %B %d, %Y"', "%Y%m%d",
                "%Y/%m/%d", "%Y-%m-%dT23:59:00+02:00", "%Y-%m-%d 08:30", "%m/%d/%Y 1:05 PM",
            ]
        ),
        text(lambda day: f"{day.day}.{day.month}.{day.year}"),
        text(lambda day: f"{day.month}/{day.day}/24"),
        text(lambda day: str((day - date(1899, 12, 30)).days)),
    ],
)  # fmt: skip
def test_text_files(read, content):
    assert read(content) == EXPECTED


def test_tables(path):
    frame = pd.DataFrame(ROWS, columns=HEADER)
    stamped = frame.astype(dict.fromkeys(HEADER[1:], "datetime64[ns]"))
    for table in (frame, stamped, stamped.set_index("id")):
        assert summary(table) == EXPECTED
        table.to_parquet(path)
        assert summary(path) == EXPECTED
    pyreadstat.write_xport(frame, path)
    assert summary(path) == EXPECTED


def workbook(path, *sheet_rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for index, rows in enumerate(sheet_rows):
        sheet = book.create_sheet(f"Arm {index}")
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(path):
    assert summary(workbook(path, [["Title"], [], HEADER, *ROWS])) == EXPECTED
    workbook(path, [HEADER, ROWS[0]], [HEADER, *ROWS])
    with pytest.raises(
        ValueError, match=r"several sheets \(Arm 0, Arm 1\); choose one with `sheet`"
    ):
        summary(path)
    assert summary(path, sheet="arm 1") == EXPECTED
    old = xlwt.Workbook()
    sheet = old.add_sheet("Patients")
    for i, row in enumerate([HEADER, *ROWS]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    old.save(path)
    assert summary(path) == EXPECTED


@pytest.mark.parametrize("cell", ["#REF!", "=B2+5", 0, True, date(1900, 1, 1)])
def test_a_workbook_cell_that_is_no_date_is_not_taken_for_empty(path, cell):
    with pytest.raises(ValueError, match="row 2: event = "):
        summary(workbook(path, [HEADER, ["1", date(2024, 1, 1), cell]]))


def test_a_workbook_that_swapped_day_and_month_is_refused(path):
    starts = [date(2024, 1, 3), date(2024, 2, 3), date(2024, 5, 4), "14/03/2024"]
    with pytest.raises(ValueError, match="swapped day and month"):
        summary(workbook(path, [HEADER, *([str(i), start] for i, start in enumerate(starts))]))


def test_day_against_month(read):
    content = "id,start,event,arm\n1,1/3/2024,2/3/2024,A\n"
    with pytest.raises(ValueError, match="2024-01-03 or 2024-03-01; give `date_order: dmy` or"):
        read(content)
    assert read(content, date_order="dmy")[0][2] == 1
    assert read(content, date_order="mdy")[0][2] == 31
    assert read(content + "2,13/3/2024,,B\n", where={"arm": "A"})[0][2] == 1
    with pytest.raises(ValueError, match="day first in some dates"):
        read(content + "2,13/3/2024,3/14/2024,B\n")


def test_a_two_digit_year_in_front_is_not_taken_for_the_day(read):
    content = "id,start,event\n1,24/03/01,24/03/15\n"
    with pytest.raises(ValueError, match="`date_order: ymd`"):
        read(content)
    assert read(content, date_order="ymd")[0][2] == 14
    assert read("id,start,event\n1,01/03/24,15/03/24\n")[0][2] == 14


def test_all_bad_rows_are_listed_at_once(read):
    rows = {
        "1,2024-01-01,UN MAR 2024": "event = UN MAR 2024 (id 1) is not a complete date",
        "2,2024-01-01,-99": "event = -99",
        "1,2024-01-01,": "id = 1 repeats row 2",
        "3,,": "start = (empty) (id 3) is missing",
        "4,2024-02-01,2024-01-31": "event = 2024-01-31 (id 4) is before the start",
        ",2024-01-01,": "id = (empty) is missing",
        "5,2024-02-30,": "start = 2024-02-30",
        "6,2024-01-01,9999-12-31": "event = 9999-12-31 (id 6) looks like a code",
        "7,2024-03,": "start = 2024-03",
        "8,2024-01-01,99999": "event = 99999",
        "9,2024-01-01,,2024-01-05": "has more cells",
        "10,2024-01-01,MAR2024": "event = MAR2024",
    }
    with pytest.raises(ValueError, match="patients: 12 problems") as error:
        read("\n".join(["id,start,event", *rows]))
    for number, message in enumerate(rows.values(), 2):
        assert f"row {number}: {message}" in str(error.value)


@pytest.mark.parametrize(
    "content, options, message",
    [
        ("", {}, "is empty"),
        ("id,start,event\n", {}, "no patients"),
        (
            "id,started,event\n",
            {},
            r"no column start \(did you mean started\?\); name one with `columns: \{start",
        ),
        ("id,start,event,Event\n", {}, "2 columns called event"),
        (text(), dict(where={"id": "9"}), ": where id = 9: matches nobody; the column has 001, 01"),
        (text(), dict(where={"arm": "A"}), "no column arm"),
        (text(), dict(columns={"competing": "death"}), "no column death"),
        (text(), dict(competing={"id": "01"}), "not an ADTTE file"),
        (
            'id,start,event,note\n1,2024-01-01,,"a\n2,2024-01-01,2024-01-02,b\n',
            {},
            "row 2 has a quote",
        ),
        (b"PK\x03\x04junk", {}, "cannot be read as an Excel workbook"),
        (b"PAR1junk", {}, "cannot be read as a Parquet file"),
    ],
)
def test_bad_files(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    with pytest.raises(ValueError, match="limit of 2 rows"):
        read(text())
    monkeypatch.setattr(sheets, "MAX_BYTES", 10)
    with pytest.raises(ValueError, match="larger than the limit"):
        read(text())


def test_the_earliest_of_several_columns_counts(read):
    content = "pt,entry.dt,a,b,arm\n1,2024-01-01,2024-01-20,2024-01-11,1.0\n2,2024-01-01,,,2\n"
    for event in (["a", "b"], "a,b"):
        columns = {"id": "pt", "start": "entry.dt", "event": event}
        assert read(content, columns=columns, where={"ARM": 1}) == [("1", "toxicity", 10, 1)]


def test_adtte(path):
    rows = [
        [r[0], code, r[1], r[2] or r[3] or r[4], censored, description]
        for code in ("TOX", "OS")
        for r, censored, description in zip(
            ROWS, (0, 2, 1), ("GVHD", "Death", "Ongoing"), strict=True
        )
    ]
    frame = pd.DataFrame(rows, columns=["USUBJID", "PARAMCD", "STARTDT", "ADT", "CNSR", "EVNTDESC"])
    pyreadstat.write_xport(frame, path, file_format_version=5)
    with pytest.raises(ValueError, match=r"several endpoints \(OS, TOX\)"):
        summary(path)
    where = {"PARAMCD": "TOX"}
    assert summary(path, where=where)[1] == ("01", "pending", 19, 0.19)
    assert summary(path, where=where, competing={"CNSR": 2}) == EXPECTED
    # pandas gives bytes, day numbers, and 5.4e-79 for a CNSR of 0.
    through_pandas = pd.read_sas(path, format="xport", encoding=None)
    assert summary(through_pandas, where=where, competing={"EVNTDESC": "death"}) == EXPECTED
    with pytest.raises(ValueError, match="row 2: CNSR = -1"):
        summary(frame.replace({"CNSR": {2: -1}}), where=where)


def test_another_code_page(read):
    content = "id,start,event,arm\nЖ1,2024-01-01,,Б\n".encode("cp1251")
    assert read(content, where={"arm": "Б"}, encoding="cp1251")[0][0] == "Ж1"
    with pytest.raises(ValueError, match="encoding = klingon: must name an encoding"):
        read(content, encoding="klingon")

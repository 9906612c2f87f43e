"""What a condition says of each cell."""

from datetime import date

import pytest

from tite.inputs.conditions import apply, combined, conditions
from tite.inputs.dates import DateStyle
from tite.inputs.table import Header, Table
from tite.inputs.tables.sheet import data_set


def outcomes(given, cells, name="x", key="event_where"):
    """A letter for each cell: Holds, Fails, Empty or Unreadable."""
    sheet = data_set("", ["row", name], enumerate(cells, 1))
    table = Table(sheet, Header(sheet.rows[0]), sheet.rows[1:])
    tests = apply(conditions(key, given), table, DateStyle())
    return "".join(outcome.name[0] for outcome in combined(tests, len(cells)))


@pytest.mark.parametrize(
    "given, cells, expected",
    [
        ("x>=3", ["10", "3.0", 2.5, "2,5", None, "NA", "3+"], "HHFFEEU"),
        ("x>=3", ["Grade 3", "grade 2", "G4", "3 - Severe", "2 (moderate)", "III"], "HFHHFH"),
        ("x>=Grade 3", ["Grade 4 Life-threatening", "Grade II", 3, "Grade 10"], "HFHH"),
        ("x>=3", ["Grade 2/3", "Grade 2 or more", "2-3", "3 mg", "3-Mar", "Mild", 3], "UUUUUUH"),
        ("'x=Y'", ["Y", "N"], "HF"),
        ("x='Y'", ["Y", "N"], "HF"),
        ("x='Y'", ["Y", "'Y'"], "FH"),
        ("x=Crohn's", ["Crohn's", "N"], "HF"),
        ("x > 3", [3, 4], "FH"),
        ("x<3", [3, "-4"], "FH"),
        ("x≤3", [3, 4], "HF"),
        (["x>1", "x<=3", "x!=2"], [1, 2, 3, 4], "FFHF"),
        (["x=1", "x=3"], [1.0, 2, "3"], "HFH"),
        ({"X": [1, 3]}, [1.0, 2, "3"], "HFH"),
        ("x=0.5", ["0.50", 0.5, "5e-1", 5], "HHHF"),
        ("x=1", ["01", "1"], "FH"),
        ("x=01", [1, 2], "HF"),
        ("x!=placebo", ["Placebo", "A", None], "FHE"),
        ("x=", [None, "NA", "A"], "HHF"),
        ("x!=", [None, "NA", "A"], "FFH"),
        ("x=NA", ["NA", "EU", None], "HFF"),
        ("x=>80", [">80", "<65"], "HF"),
        ("x=Sévère", ["Se\u0301ve\u0300re", "Severe"], "HF"),
        ("x=2024-03-09", ["2024-03-09", "pilot"], "HF"),
        ("x=a=b", ["a=b", "a"], "HF"),
        ("x<2024-03-10", ["9MAR2024", date(2024, 3, 10), "2024-02", "2024-03", "?"], "HFHUU"),
        ("x>01MAR2024", ["13/03/2024", "01/02/2024", "2024-03-01 18:00"], "HFF"),
        ("x=2024-03-09", ["9MAR2024", date(2024, 3, 10)], "HF"),
        ("x>=20240310", [date(2024, 3, 9), "2024-03-10"], "FH"),
    ],
)
def test_outcomes(given, cells, expected):
    assert outcomes(given, cells) == expected


def test_a_name_may_hold_an_operator():
    assert outcomes("Grade>=3=Yes", ["Yes", "No"], name="grade>=3") == "HF"
    assert outcomes("DLT!=Y", ["Y", "N"], name="DLT!") == "HF"
    assert outcomes("DLT!!=Y", ["Y", "N"], name="DLT!") == "FH"
    assert outcomes("age>=1", [1, 2], name="age>") == "HF"


@pytest.mark.parametrize("key", ["where", "competing", "experimental"])
def test_a_name_that_is_a_number_is_told_from_another_spelling(key):
    assert outcomes("x=2.1", ["2.1", "2.10", 2.1], key=key) == "HFH"
    assert outcomes("x=2.10", ["2.1", "2.10"], key=key) == "FH"
    assert outcomes("x=2.50", [2.5, 5], key=key) == "HF"


@pytest.mark.parametrize(
    "given", ["x==3", "x=>3", "x=<3", "x<>3", "x~=3", "x^=3", "x!==3", "x>>3", "x/=3", {"x>": 3}]
)
def test_unknown_operators(given):
    with pytest.raises(ValueError, match="unknown operator; use ="):
        outcomes(given, [3, 4])


@pytest.mark.parametrize("given", ["x", "x in 3,4", "=3", 3])
def test_no_condition(given):
    with pytest.raises(ValueError, match="must be a column, an operator and a value"):
        outcomes(given, [3, 4])


@pytest.mark.parametrize("given", ["x>=Mild", "x>", "x<2024-03"])
def test_text_has_no_order(given):
    with pytest.raises(ValueError, match=r"compares numbers, or dates.*Mild, Grade 3"):
        outcomes(given, ["Mild", "Grade 3"])

"""`tite amend`, and the protocol text of one rule."""

import io
import json
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

import tite
from tite.cli import main
from tite.design.rule_file import rule_checksum

CASES = Path(__file__).parent / "cases"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    result = CliRunner(charset="cp1252").invoke(main, shlex.split(line))
    assert result.exit_code == status, result.output
    assert result.stdout.isascii()
    return " ".join(result.output.split())


def test_the_past_is_not_judged_anew():
    output = run("amend rule.json --enrolled 20 --n 45 --out new.json --protocol new.docx --p 0.35")
    old, new = tite.load_rule("rule.json"), tite.load_rule("new.json")
    assert new == old.amend(enrolled=20, n=45)
    powers = (tite.exact(rule, 0.35).reject_prob[0] for rule in (old, new))
    assert "0.35 {:.4f} {:.4f}".format(*powers) in output and "--alpha" not in output
    assert "25 to 30 9 or more" in output and "43 to 45 13 or more" in output
    assert run("monitor new.json amend.csv --as-of 2026-12-01").startswith("CONTINUE")
    text = zipfile.ZipFile(io.BytesIO(Path("new.docx").read_bytes())).read("word/document.xml")
    assert all(rule_checksum(rule)[:12].encode() in text for rule in (old, new))
    stored = json.loads(Path("new.json").read_text())["definition"]["amended"]
    assert (stored["parent"], stored["enrolled"]) == (rule_checksum(old), 20)


def test_little_alpha_left_shows_what_more_would_buy():
    output = run("amend rule.json --enrolled 30 --n 36 --p 0.35")
    assert "That is little" in output and "not saved" in output
    alpha = re.search(r"Amended 0.06 (\S+)", output)[1]
    bought = tite.exact(tite.load_rule("rule.json").amend(30, 36, alpha=alpha), 0.35).reject_prob[0]
    assert f"{bought:.4f}" in output
    assert f"{bought:.4f}" in run(f"amend rule.json --enrolled 30 --n 36 --p 0.35 --alpha {alpha}")


def test_a_few_too_many_are_told_what_to_give():
    error = run("amend rule.json --enrolled 33 --n 33", status=2)
    advice = re.search(r"Give (--enrolled \d+), with --n at least (\d+)", error)
    assert "n 33" in run(f"amend rule.json {advice[1]} --n {advice[2]} --looks from:31,every:2")


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--out rule.json", "is an input"),
        ("--protocol notes.txt", "--protocol = notes.txt: must end in .docx"),
        ("--out a.docx --protocol a.docx", "named for two files"),
        ("--protocol mine.docx", "was not replaced"),
    ],
)
def test_no_file_is_lost(flags, message):
    Path("mine.docx").write_text("minutes")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(f"amend rule.json --enrolled 20 --n 45 {flags}", status=2)
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_a_protocol_needs_a_window():
    line = "rule --method pocock --n 30 --p0 0.15 --approach curtailed --protocol r.docx"
    assert "needs --window" in run(line, status=2)
    assert "Saved r.docx" in run(f'{line} --window "12 weeks"')
    assert b"12 weeks" in zipfile.ZipFile("r.docx").read("word/document.xml")


def test_it_says_if_the_amended_rule_leaves_patients_unwatched():
    tite.calibrate("pocock", 30, 0.15, approach="curtailed", looks=[5, 10]).save("short.json")
    line = "amend short.json --n 40 --enrolled"
    assert "ends with patient 10, so it does not watch" in run(f"{line} 7")
    assert "give --looks that go on to 40" in run(f"{line} 7")
    assert "ends with" not in run(f"{line} 7 --looks 20,40")
    assert "ends with patient 10" in run(f"{line} 12") and "--looks" not in run(f"{line} 12")


@pytest.mark.parametrize(
    "hold, said",
    [
        ("--hold-risk 0", "would be crossed if every pending patient had a toxicity"),
        ("--stagger 7 --stagger-first 3", "The first 3 patients start at least 7 days apart"),
        ("--stagger 7 --stagger-first 1", ""),
    ],
)
def test_the_command_words_a_hold_as_the_protocol_does(hold, said):
    output = run(f"rule --method pocock --n 12 --p0 0.15 --approach curtailed {hold}")
    assert said in output and ("apart" in output) == ("apart" in said)

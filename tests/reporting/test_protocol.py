"""The protocol text, read back from its Word file."""

import re

import pandas as pd
import pytest
from documents import PrintedTable
from pytest import approx
from report_studies import MARKUP

import tite
from tite.design.rule_file import rule_checksum
from tite.design.rule_keys import RULE_KEYS
from tite.study.keys import STUDY_KEYS

pytestmark = pytest.mark.xdist_group("reporting")

# Keys that are also plain words, which prose needs.
PLAIN_WORDS = {
    "name", "seed", "window", "endpoints", "approach", "rules", "method", "prior", "power",
    "limits",
}  # fmt: skip


def each_section(results, protocols):
    for study, sections in protocols.items():
        for section in sections:
            names = [name for name in section.code if name.endswith(".json")]
            yield section, [tite.load_rule(results / study / "rules" / name) for name in names]


def section_of(protocols, study, *words):
    (section,) = [s for s in protocols[study] if all(word in s.heading for word in words)]
    return section


def test_each_section_says_what_a_protocol_must(results, protocols):
    for section, rules in each_section(results, protocols):
        for words in [
            "cumulative incidence",
            "which is day 0",
            "The rule covers [",
            "A patient who withdraws",
            "A competing event is",
            "The rule is checked",
            "A crossing starts a review",
        ]:
            assert words in section.text, (section.heading, words)
        assert rules and all(rule_checksum(rule) in section.code for rule in rules)
        blanks = [text for text in section.marked if text.startswith("[") and text.endswith("]")]
        assert len(blanks) >= 9 and blanks == section.marked


def test_no_key_of_the_study_file_is_in_the_prose(protocols):
    keys = {*STUDY_KEYS, *RULE_KEYS} - PLAIN_WORDS
    for section in (section for sections in protocols.values() for section in sections):
        cells = [cell for table in section.tables for row in table for cell in row]
        text = " ".join([section.heading, section.text, *cells]).replace("p-value", "")
        for name in section.code:
            text = text.replace(name, "")
        assert not keys & set(re.findall(r"\w+", text)), section.heading


def test_one_section_for_each_rule_with_its_label_as_text(protocols):
    headings = [section.heading for section in protocols["one arm"]]
    assert len(set(headings)) == 12 and headings[0] == f"{MARKUP}: Bayesian model, TITE approach"


def test_figures_are_exact_where_they_can_be(results, protocols):
    simulated = pd.read_parquet(results / "one arm/operating_characteristics.parquet")
    rule = tite.calibrate("obrien-fleming", n=15, p0=0.3, approach="binary")
    exact = tite.exact(rule, [0.3, 0.5, 0.6], window=84, accrual=365)

    def stopping(approach):
        tables = section_of(protocols, "one arm", "OBF", approach).tables_with("of stopping")
        return [[row[1] for row in table[1:]] for table in tables]

    def as_simulated(approach, every):
        rows = simulated.query("rule == 'OBF' and approach == @approach and review_every == @every")
        return [f"{row.reject_prob:.4f} ({row.reject_prob_se:.4f})" for row in rows.itertuples()]

    as_exact = [f"{value:.4f} (exact)" for value in exact.reject_prob]
    assert stopping("curtailed") == [as_exact, as_exact]
    assert stopping("binary") == [as_exact, as_simulated("binary", 30)]
    assert stopping("TITE") == [as_simulated("tite", 0), as_simulated("tite", 30)]
    table = section_of(protocols, "one arm", "OBF", "binary").tables_with("of stopping")[0]
    assert [row[4] for row in table[1:]] == [f"{value:.2f} (exact)" for value in exact.enrolled]


def test_a_fixed_threshold_is_not_given_the_studys_error(protocols):
    section = section_of(protocols, "one arm", MARKUP, "binary")
    (note,) = [text for text in section.marked if "Before choosing" in text]
    keys = {"prior_patients": 1, "critical_value": 0.7, "looks": [5, 10, 15]}
    rule = tite.calibrate("bayes", n=15, p0=0.3, approach="binary", **keys)
    assert f"reaches {100 * rule.exact_alpha:.3g}%" in note
    assert not re.search(r"(?<![\d.])5%|nominal", section.text.replace(note, ""))
    assert "Before choosing" not in section_of(protocols, "one arm", "OBF", "binary").text


def test_the_schedule_is_the_one_that_was_studied(protocols):
    both = section_of(protocols, "one arm", "OBF", "TITE").text
    assert "Keep one of these schedules" in both and "only at reviews, every 30 days" in both
    assert "84 days (12 weeks)" in both and "365 days (1 year)" in both
    assert "only at reviews" not in protocols["unspent"][0].text


def test_each_worked_example_follows_from_the_table(results, protocols):
    for section, (rule, *_) in each_section(results, protocols):
        table = PrintedTable(section.stopping_tables[0])
        if found := re.search(r"That makes (\d+) \D+([\d.]+).*, so (.*)", section.text):
            count, size = int(found[1]), float(found[2])
            ((_, *patients),) = section.tables_with("Each\nadds")
            assert sum(float(row[4].rstrip("…")) for row in patients) == approx(size, abs=3e-4)
            assert count == sum(int(row[2]) for row in patients)
            assert ("not crossed" not in found[3]) == (count >= table.count_at(size))
        elif found := re.search(
            r"(\d+) toxicities are reported among the first (\d+)", section.text
        ):
            assert int(found[1]) == table.count_at(int(found[2]))
        else:
            found = re.search(r"(\d+) toxicities in the experimental arm and (\d+)", section.text)
            count, size = int(found[1]), int(found[1]) + int(found[2])
            assert rule.stops(count, size) and not rule.stops(count - 1, size)


def test_no_jargon_or_machine_text_reaches_a_clinician(protocols):
    for section in (section for sections in protocols.values() for section in sections):
        cells = [cell for table in section.tables for row in table for cell in row]
        text = " ".join([section.text, *cells]).lower().replace("effective sample size", "")
        found = re.search(
            r"\bsizes?\b|\b(the|a|no|each) count\b|keeps their|[1-9]\.\d{4,}%|− δ", text
        )
        assert not found, (section.heading, found)
        assert bool(re.search(r"\barms?\b", text)) == ("two-arm" in section.heading)


@pytest.mark.parametrize(
    ("study", "approach", "words"),
    [
        ("one arm", "TITE", "the day on which it was reported"),
        ("one arm", "Poisson", "the day on which it was reported"),
        ("one arm", "binary", "contacted on the last day of their window"),
        ("one arm", "curtailed", "on the list from the day of their start"),
        ("two arms", "two-arm", "the day on which it was reported"),
        ("two arms", "two-arm", "equal dropout and competing risk"),
    ],
)
def test_each_approach_says_what_its_error_needs(protocols, study, approach, words):
    own = [section for section in protocols[study] if approach in section.heading]
    assert own and all(words in section.text for section in own)


def test_only_a_rule_that_holds_makes_patients_wait(protocols):
    for section in protocols["holds"]:
        holds = section.heading.startswith("Held") and "curtailed" in section.heading
        assert ("risk of crossing is above 20%" in section.text) == holds
        assert len(section.tables_with("Days\nheld")) == 2 * holds
        assert "2 per month at first, and 9 per month from 3 months" in section.text


def test_two_arms_have_their_three_limits(protocols):
    (section,) = protocols["two arms"]
    for words in ["proved for simple randomisation", "with 60% in each arm", "earlier toxicity"]:
        assert words in section.text
    assert "randomised 2:1" in section.text and "unblinded" in section.text
    assert "permuted blocks, whose length is not disclosed" in section.text
    assert "blocks of" not in section.text
    assert "The type I error was not simulated" not in section.text


def test_several_endpoints_have_one_section_for_the_trial(results, protocols):
    family = pd.read_parquet(results / "endpoints/family_characteristics.parquet")
    assert len(protocols["endpoints"]) == 2
    section, rows = protocols["endpoints"][0], family.query("rule == 'Bayes'")
    assert [row[:3] for row in section.tables[0][1:]] == [
        ["GVHD", "100 days", "15%"],
        [MARKUP, "84 days (12 weeks)", "20%"],
        ["Death", "100 days", "15%"],
        ["Related death", "30 days", "0.1%"],
    ]
    assert len(section.tables_with("cross the boundary")) == 4
    assert f"rule for Related death took {100 * (1 - 0.999**10):.3g}% of the 10%" in section.text
    assert "Related death. No patient may start while 2 or more patients" in section.text
    total, highest = re.search(r"add up to (\S+)%.*simulation was (\S+)%", section.text).groups()
    levels = re.findall(r"over the whole trial within (\S+)%", section.text)
    assert sum(map(float, levels)) > 9.1 and "add up to more than that total" in section.text
    assert float(total) == approx(100 * rows.attained_alpha.iloc[0], abs=0.005)
    assert highest == f"{100 * rows[rows.raised == 'none'].reject_prob.max():.3g}"
    independent, first, exclusive, _ = section.tables_with("Rate raised")
    death = rows.query("dependence == '0' and raised == 'Death'").iloc[0]
    printed, stopped_by = (
        next(r for r in t if r[0] == "Death +25 points") for t in (independent, first)
    )
    assert printed[1].startswith(f"{death.reject_prob:.3f}")
    assert stopped_by[3].startswith(f"{death.first_Death:.3f}")
    assert exclusive[-1] == ["All +25 points", *"––––"]
    # Only GVHD has a competing risk, so the trial's setting must claim neither.
    (setting,) = [text for text in section.paragraphs if "endpoints are independent" in text]
    assert "Each endpoint's competing risk is given below" in setting


def test_a_rule_for_one_enrolment_shares_its_section_with_a_rule_for_any(protocols):
    for section, days in zip(protocols["own"], [100, 200], strict=True):
        assert f"enrolment over {days} days" in section.heading
        assert f"uniform entry over {days} days" in section.text
        assert f"over {300 - days} days" not in section.text and len(section.stopping_tables) == 2


def test_each_endpoints_figures_say_whose_hold_they_include(protocols):
    section = protocols["endpoints"][0]
    notes = [text for text in section.paragraphs if text.startswith("These figures include")]
    assert len(notes) == 3 and all("include no hold for another" in text for text in notes)
    alone = section.tables_with("True")
    assert ["held" in table[0][-1] for table in alone] == [False, False, False, True]

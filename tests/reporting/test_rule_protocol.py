"""One rule's protocol, made without the workflow, and followed as a site would follow it."""

import math
import random
import re
from datetime import date, timedelta
from io import BytesIO
from itertools import product

import pandas as pd
import pytest
from documents import sections, sentences
from pytest import approx

import tite
from tite.design.approaches import APPROACHES
from tite.design.rule_file import rule_checksum
from tite.inputs.errors import InputError
from tite.reporting.rule_protocol import rule_protocol
from tite.reporting.worked_example import risk_example

DESIGN = {"n": 20, "p0": 0.15, "window": 30, "approach": "curtailed"}
OPENING = date(2020, 1, 1)


def read(rule, *simulated, **keys):
    (section,) = sections(BytesIO(rule_protocol(rule, *simulated, **keys)))
    return section


def monitored(rule, starts, onsets, today):
    """Of patients with these days of start and of toxicity, counted from the trial's opening."""
    days = [
        [(at is not None and OPENING + timedelta(at)) or None for at in x] for x in (starts, onsets)
    ]
    table = pd.DataFrame({"id": range(len(starts)), "start": days[0], "event": days[1]})
    return tite.monitor(rule, table, as_of=OPENING + timedelta(today))


@pytest.mark.xdist_group("reporting")
def test_it_is_the_studys_section_for_that_rule(results, protocols):
    (theirs,) = [
        s for s in protocols["one arm"] if s.heading.startswith("OBF") and "curtailed" in s.heading
    ]
    name = next(text for text in theirs.code if text.endswith(".json"))
    rule = tite.load_rule(results / "one arm/rules" / name)
    table = tite.evaluate(
        rule, [0.3, 0.5, 0.6], accrual=365, p_competing=0.1, review_every=[0, 30], replicates=400
    )
    written = {84: "12 weeks", 365: "1 year"}
    ours = read(rule, table, file=name, seed=1, written=lambda key, days: written.get(days))
    assert ours[1:] == theirs[1:]


@pytest.mark.parametrize("approach", APPROACHES)
def test_without_simulation_it_has_exact_power(approach):
    rule = tite.calibrate("sprt", **DESIGN | {"approach": approach, "n": 40}, p1=0.33)
    section = read(rule)
    ((_, *rows),) = section.tables_with("Probability of stopping")
    rates = [float(rate.rstrip("%")) / 100 for rate, _ in rows]
    one_at_a_time = tite.calibrate("sprt", **DESIGN | {"approach": "binary", "n": 40}, p1=0.33)
    exact = tite.exact(one_at_a_time if approach == "tite" else rule, rates).reject_prob
    assert [float(text) for _, text in rows] == approx(exact.tolist(), abs=5e-5)
    assert rates[0] == 0.15 and 0.33 in rates and exact.iloc[-1] > 0.95 and len(rates) <= 9
    assert ("only a guide" in section.text) == (approach in ("tite", "poisson"))
    assert "simulated trial" not in section.text and "seed" not in section.text


def test_it_needs_one_window():
    rule = tite.calibrate("pocock", n=20, p0=0.15)
    with pytest.raises(InputError, match="a protocol needs the window"):
        rule_protocol(rule)
    table = tite.evaluate(rule, 0.15, window=[30, 60], accrual=100, replicates=100)
    with pytest.raises(InputError, match="window = 30, 60: give one value"):
        rule_protocol(rule, table)
    assert "within 60 days" in read(rule, table[table.window == 60]).text


def test_an_amendment_cites_both_rules_and_its_condition():
    old = tite.calibrate("pocock", **DESIGN, stagger=7)
    new = old.amend(enrolled=12, n=30)
    section = read(new)
    assert section.code[:2] == [rule_checksum(old), rule_checksum(new)]
    for words in ["up to 20 patients, after 12 had started", "did not prompt", "7 days apart"]:
        assert words in section.text
    assert sentences("amendment", old) == "" and "Amendment" not in read(old).paragraphs


def held_by_the_words(section, starts, onsets, today):
    """Whether the next patient must wait, from the text and the table alone."""

    def number(pattern):
        found = re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), section.text)
        return found and float(found[1])

    toxic = [onset is not None for onset in onsets]
    end = number("or until day # if that comes first")
    pending = [i for i, start in enumerate(starts) if end and not toxic[i] and today - start < end]
    rows = [(int(k.split()[1]), int(count.split()[0])) for k, count in section.stopping_tables[0]]

    def crosses(more):
        return any(sum(toxic[:k]) + sum(i < k for i in more) >= count for k, count in rows)

    held = len(pending) >= (number("while # or more patients are pending") or math.inf)
    if gap := number("the next may start on day #"):
        free = number("Patient # and later patients need not wait") or math.inf
        held |= len(starts) + 1 < free and today - starts[-1] < gap
    if "No patient may start while the boundary would be crossed if every" in section.text:
        held |= crosses(pending)
    if most := number("risk of crossing is above #%"):
        weights = [(today - starts[i]) / number(r"since their start\) / #") for i in pending]
        total = len(starts) - len(pending) + sum(weights)
        rate = (sum(toxic) + number(r"r = \(toxicities \+ #")) / (total + 1)
        chances = [rate * (1 - w) / (1 - rate * w) for w in weights]
        risk = sum(
            math.prod(q if has else 1 - q for q, has in zip(chances, case, strict=True))
            for case in product([0, 1], repeat=len(pending))
            if crosses([i for i, has in zip(pending, case, strict=True) if has])
        )
        held |= 100 * risk > most
    return "closed" if crosses([]) else "held" if held else "open"


@pytest.mark.parametrize(
    "keys",
    [
        {"hold_risk": 0.15},
        {"hold_risk": 0, "looks": [6, 12]},
        {"max_pending": 3, "window": 20.5},
        {"stagger": 7.5, "stagger_first": 5},
    ],
)
def test_a_site_that_follows_the_words_holds_when_the_monitor_does(keys):
    rule, draw, seen = tite.calibrate("pocock", **DESIGN | keys), random.Random(21), set()
    section = read(rule)
    for _ in range(25):
        starts = sorted(draw.choices(range(1, 40), k=draw.randint(2, 8)))
        today = starts[-1] + draw.choice([0, 7, 8, 10])
        onsets = [
            draw.randint(s, min(s + 20, today)) if draw.random() < 0.25 else None for s in starts
        ]
        seen.add(said := held_by_the_words(section, starts, onsets, today))
        assert said == monitored(rule, starts, onsets, today).enrolment, (starts, onsets, today)
    assert {"held", "open"} <= seen


@pytest.mark.parametrize("limits", [{1: 20}, {2: 2, 3: 20}, {4: 9, 5: 20}])
def test_the_example_of_a_risk_is_the_monitors(limits):
    rule = tite.calibrate("table", **DESIGN, limits=limits, hold_risk=0.3)
    worked = risk_example(rule)
    starts = [1] * (worked.patients - len(worked.days)) + [50 - days for days in worked.days]
    onsets = [2] * worked.events + [None] * (worked.patients - worked.events)
    assert worked.risk == approx(monitored(rule, starts, onsets, 50).crossing_risk)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"approach": "two-arm", "p0": 1}, "The power depends on the control arm's rate"),
        ({"n": 1, "p0": 0.01, "hold_risk": 0.2}, "1 toxicity is reported in the first patient"),
        ({"looks": [5, 10]}, "The rule ends with patient 10"),
    ],
)
def test_an_odd_design_still_has_its_words(keys, words):
    assert words in read(tite.calibrate("pocock", **DESIGN | keys), name="<b>&").text


def test_an_amendment_that_adds_no_check_cites_no_statistic():
    rule = tite.calibrate("pocock", **DESIGN).amend(enrolled=12, n=12)
    assert sentences("method", rule) == "The whole table comes from the rule that was amended."


def test_a_binary_table_that_ends_early_is_checked_at_its_last_patient():
    rule = tite.calibrate("table", **DESIGN | {"approach": "binary"}, limits={2: 6})
    # Seven are evaluated on one day, and the table's row for 7 cannot be crossed.
    assert monitored(rule, [1] * 7, [5, 5, *[None] * 5], 40).decision == "stop"
    assert "If one day's evaluations pass that number, use just 6" in read(rule).text
    reviewed = tite.evaluate(rule, 0.15, accrual=99, review_every=30, replicates=20)
    assert "by that day, or the first 6 of them if there are more." in read(rule, reviewed).text


def test_an_early_stop_that_is_only_simulated_is_not_shown_as_certain():
    rule = tite.calibrate("table", **DESIGN, limits={1: 2})
    simulated = tite.evaluate(rule, 0.15, accrual=5000, replicates=40)
    assert simulated.early_stop_prob[0] == simulated.reject_prob[0] > 0
    ((_, row),) = read(rule, simulated).tables_with("early stop")
    figure, error = map(float, re.findall(r"[\d.]+", row[-1]))
    assert figure == approx(1 - 0.85**2) and 0.005 < error < 0.1


def test_cohorts_and_an_alert_are_offered_to_keep_or_delete():
    section = read(tite.calibrate("pocock", **DESIGN))
    cohorts, alert = (text for text in section.paragraphs if text.startswith("[Keep if"))
    assert {cohorts.split("]")[0] + "]", alert.split("]")[0] + "]"} <= set(section.marked)
    assert "each of [the cohorts] on its own" in cohorts and "at least one of them is h" in cohorts
    assert "An alert does not pause enrolment or start the review" in alert


def test_it_answers_what_a_reader_without_the_code_asked():
    plain, held, timed = (
        read(tite.calibrate("pocock", **DESIGN | keys)).text
        for keys in ({}, {"max_pending": 3}, {"approach": "tite"})
    )
    assert "never delays a patient's start" in plain and "never delays" not in held
    assert "not counting the one who is to start" in held and "on that very day" in held
    assert "can be much higher or lower" in timed and "higher or lower" not in plain
    table = tite.calibrate("table", **DESIGN | {"approach": "tite"}, limits={2: 6, 4: 20})
    assert "“Up to”" in sentences("reading", table) and "“Below”" not in sentences("reading", table)

"""The printed table alone decides every size as the rule does."""

import math
import random
import re
from decimal import ROUND_CEILING, Decimal

import pytest
from documents import PrintedTable, sentences
from scipy import stats

import tite
from tite.design.approaches import APPROACHES
from tite.design.table import MOST_DECIMALS
from tite.monitoring.verdict.course import DECIMALS
from tite.reporting.stopping_table import likely_rows, side_by_side, stopping

pytestmark = pytest.mark.xdist_group("reporting")


def check(rule, rows, text):
    """`text` holds the sentences on how to read the rows."""
    table, approach = PrintedTable(rows), APPROACHES[rule.approach]

    def agrees(printed, size):
        count = table.count_at(printed)
        if count is None:
            return not any(rule.stops(d, size) for d in range(int(size) + 1))
        if table.nested and count > size:  # so many cannot be among so few
            return not rule.stops(size, size)
        return rule.stops(count, size) and not rule.stops(count - 1, size)

    if approach.whole_sizes:
        sizes = rule.looks or range(1, rule.n + 1)
        assert [x for x in sizes if not agrees(x, x)] == []
        return
    step = Decimal(1).scaleb(-int(re.search(r"no fewer than (\d+) decimals", text)[1]))
    # At and beside each limit, to the decimals that the text gives. A tie stands for all of the
    # margin below it, which only the finest steps enter.
    limits = [Decimal(repr(limit)).quantize(step) for limit in rule.limits.values()]
    ties = [end for end in table.ends if not rule.stops(table.count_at(end - step), float(end))]
    for size in (end + k * step for end in [*table.ends, *limits] for k in (-1, 0, 1)):
        if not any(0 < tie - size <= tie * Decimal("2e-9") for tie in ties):
            assert agrees(size, float(size)), size
    if rule.definition.weights or rule.window % 1:
        return
    # The sizes that whole days can give, as the monitor has them: unrounded, and rounded up.
    per_unit = 1 if approach.exposure else int(rule.window)
    for limit in rule.limits.values():
        for days in range(math.floor(limit * per_unit) - 1, math.floor(limit * per_unit) + 3):
            exact, size = Decimal(max(days, 0)) / per_unit, round(max(days, 0) / per_unit, DECIMALS)
            assert agrees(exact, size) and agrees(exact.quantize(step, ROUND_CEILING), size), exact


def test_the_table_in_the_word_file_is_the_rule(results, protocols):
    checked = set()
    for study, sections in protocols.items():
        for section in sections:
            files = [name for name in section.code if name.endswith(".json")]
            tables = section.stopping_tables
            for name, table, text in zip(
                files, tables, section.text.split("This table is the rule")[1:], strict=True
            ):
                rule = tite.load_rule(results / study / "rules" / name)
                check(rule, table, text)
                checked.add(rule.approach)
    assert checked == set(APPROACHES)


@pytest.mark.parametrize("approach", APPROACHES)
def test_random_designs(approach):
    draw = random.Random(16)
    for _ in range(40):
        keys = draw.choice(
            [
                {"method": "pocock"},
                {"method": "obrien-fleming"},
                {"method": "sprt", "p1": 0.5},
                {"method": "maxsprt", "min_events": 3},
            ]
        )
        if approach == "tite" and draw.random() < 0.2:
            keys["weights"] = draw.choice(["weibull:0.5", "power:2"])
        if approach in ("binary", "curtailed") and draw.random() < 0.4:
            keys["looks"] = {"from": 2, "every": 7}
        rule = tite.calibrate(
            n=draw.choice([20, 33, 80]),
            p0=draw.choice([0.1, 0.15, 0.25, 0.3]),
            window=draw.choice([1, 28, 30, 100, 365, 45.5]),
            approach=approach,
            **keys,
        )
        check(rule, stopping(rule).rows, sentences("reading", rule))


def test_a_tie_reads_below_the_round_number():
    rule = tite.calibrate("pocock", n=40, p0=0.15, window=90)
    assert 20.9999999 < rule.limits[8] < 21
    assert stopping(rule).rows[6:8] == [
        ["Above 17.31, below 21", "8 or more"],
        ["From 21, up to 24.836", "9 or more"],
    ]
    assert ["8", "below 21"] in side_by_side([("Pocock", rule)]).rows


def test_a_users_own_limits_are_printed_as_given():
    limits = {2: 4.125, 4: 9.9999999999, 5: 10, 6: 20}
    rule = tite.calibrate("table", n=20, p0=0.1, window=30, limits=limits)
    assert stopping(rule).rows == [
        ["Up to 4.125", "2 or more"],
        ["Above 4.125, up to 9.9999999999", "4 or more"],
        ["Above 9.9999999999, up to 10", "5 or more"],
        ["Above 10", "6 or more"],
    ]
    assert [row[1] for row in side_by_side([("Own", rule)]).rows[:2]] == ["4.125", "4.125"]
    assert MOST_DECIMALS == DECIMALS


def test_one_count_for_the_whole_trial():
    rule = tite.calibrate("table", n=20, p0=0.1, window=30, limits={5: 20})
    assert stopping(rule).rows == [["Any", "5 or more"]]


@pytest.mark.filterwarnings("ignore:The limits end at")
@pytest.mark.parametrize("approach", APPROACHES)
def test_no_table_of_a_rule_that_ends_early_goes_on(approach):
    rule = tite.calibrate("table", n=30, p0=0.1, window=1, limits={2: 6, 3: 12}, approach=approach)
    rows = stopping(rule).rows
    check(rule, rows, sentences("reading", rule))
    assert PrintedTable(rows).count_at(12) == 3 and PrintedTable(rows).count_at(13) is None
    assert side_by_side([("Early", rule)]).rows == [["2", "6"], ["3", "12"]]
    assert ("ends with patient 12" in sentences("size", rule)) == (approach == "curtailed")


def test_a_curtailed_row_names_the_patients_to_count_among():
    rule = tite.calibrate("table", n=20, p0=0.1, limits={3: 3, 4: 9, 6: 20}, approach="curtailed")
    table = stopping(rule)
    assert table.header[0] == "Among the first k patients"
    assert table.rows == [
        ["First 3", "3 or more"],
        ["First 9", "4 or more"],
        ["First 20", "6 or more"],
    ]


@pytest.mark.parametrize(("n", "p0"), [(100, 0.3), (200, 0.1), (150, 0.5)])
def test_two_arms_seldom_get_beyond_their_likely_rows(n, p0):
    rule = tite.calibrate("pocock", n=n, p0=p0, approach="two-arm")
    rows, likely = stopping(rule).rows, likely_rows(rule)
    before, last = (int(row[0].split()[-1]) for row in rows[likely - 2 : likely])
    assert stats.binom.sf(last, n, p0) <= 0.01 < stats.binom.sf(before, n, p0)
    assert likely < 0.7 * len(rows)

"""Each row of the manual's table from a protocol's words to the keys means what it says."""

import re
from pathlib import Path

import pytest
import yaml
from scipy import stats
from test_historical import naive

import tite

MANUAL = (Path(__file__).parents[2] / "docs" / "choosing.md").read_text()
ROWS = dict(re.findall(r'^\| "(.*)" \| `(.*?)`', MANUAL, re.MULTILINE))
# By the row's first words: whether d toxicities among the first k patients stop the trial.
STOPS = {
    "Any related death": lambda d, k: True,
    "2 of the first 6": lambda d, k: d >= 2 and k <= 6,
    "3 of the first 10": lambda d, k: d >= (3 if k <= 10 else 5 if k <= 20 else 7),
    "If the rate is above 15%": lambda d, k: stats.beta.sf(0.15, 1 + d, 1 + k - d) > 0.9,
    "If the rate is above the": lambda d, k: naive(d, k, (0.3, 1.7), (12, 68), 0.05) > 0.95,
    "If the exact": lambda d, k: stats.beta.ppf(0.1, d, k - d + 1) > 0.15,
}
# For the other rows: what must be true of the rule.
TRUE = {
    "A Pocock-type": lambda rule: 0.04 < rule.attained_alpha <= 0.05,
    "Never on fewer": lambda rule: rule.stops(3, 3) and not rule.stops(2, 2),
    "Among the first 10": lambda rule: stopping_sizes(rule) == {10, 15, 20, 25, 30},
    "Only among": lambda rule: stopping_sizes(rule) == {6, 12},
    "The first three": lambda rule: rule.definition.stagger * rule.definition.stagger_first == 84,
    "At most six": lambda rule: rule.definition.max_pending == 6,
    "Enrolment waits while the pending": lambda rule: rule.definition.hold_risk == 0,
    "Enrolment waits while the chance": lambda rule: rule.definition.hold_risk == 0.3,
}


def stopping_sizes(rule):
    return {k for k in range(1, 31) if rule.stops(k, k)}


def test_every_row_is_tried():
    assert len(ROWS) == len(STOPS | TRUE)


@pytest.mark.parametrize("start", STOPS | TRUE)
def test_a_row(start):
    (keys,) = (yaml.safe_load(f"{{{ROWS[words]}}}") for words in ROWS if words.startswith(start))
    rule = tite.calibrate(**{"method": "pocock"} | keys, n=30, p0=0.15, approach="curtailed")
    if start in TRUE:
        assert TRUE[start](rule)
    else:
        for k in range(1, 31):
            d = min((d for d in range(1, k + 1) if rule.stops(d, k)), default=k + 1)
            assert (d > k or STOPS[start](d, k)) and (d == 1 or not STOPS[start](d - 1, k))

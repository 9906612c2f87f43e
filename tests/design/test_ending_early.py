"""Rules whose limits or looks end before n: later patients cannot cross."""

import pytest
from pytest import approx
from scipy import stats
from test_rule_properties import crossing

import tite
from tite.design.table import bands

pytestmark = pytest.mark.filterwarnings("ignore:The limits end")


@pytest.mark.parametrize("approach", ["curtailed", "binary", "tite"])
def test_two_of_the_first_six(approach):
    rule = tite.calibrate("table", 30, 0.15, limits={2: 6}, approach=approach)
    assert rule.attained_alpha == approx(stats.binom.sf(1, 6, 0.15))
    assert rule.stops(2, 6) and rule.stops(6, 6) and not rule.stops(1, 6)
    assert not any(rule.stops(d, x) for x in (6.01, 7, 30, 31) for d in range(32))
    assert rule.table().size_to.tolist() == [6] and bands(rule)[-1].end == (6, True)


def test_other_sizes_can_end_early_too():
    with pytest.warns(UserWarning, match="end at 600 of 3000.*patient-days"):
        rule = tite.calibrate("table", 30, 0.15, limits={2: 600}, approach="poisson", window=100)
    assert rule.attained_alpha == approx(stats.poisson.sf(1, 600 * rule.definition.null_rate))
    assert rule.stops(9, 600) and not rule.stops(9, 600.5)
    rule = tite.calibrate("table", 30, 1, limits={5: 6}, approach="two-arm")
    assert rule.attained_alpha == approx(stats.binom.sf(4, 6, 0.5)) and not rule.stops(7, 7)


@pytest.mark.parametrize(
    "keys",
    [
        dict(method="pocock"),
        dict(method="bayes", prior=[1, 4], min_events=4),
        dict(method="maxsprt", critical_value=2),
        dict(method="fewest-toxicities", p1=0.5, power=0.8),
        dict(method="table", limits={3: 7, 5: 30}),
    ],
    ids=lambda keys: keys["method"],
)
def test_it_is_the_rule_of_a_shorter_trial(keys):
    keys = keys | dict(p0=0.15, approach="binary")
    rule = tite.calibrate(n=30, looks={"every": 5, "to": 15}, **keys)
    short = tite.calibrate(n=15, looks=[5, 10, 15], **keys)
    assert rule.limits == short.limits and rule.table().equals(short.table())
    assert rule.attained_alpha == approx(crossing(30, 0.15, rule.stops))
    figures, reject = tite.exact(rule, 0.4, window=1e-3, accrual=1e5).iloc[0], short.attained_alpha
    assert reject == rule.attained_alpha
    # A trial that is not stopped goes on to all 30.
    ours = tite.exact(short, 0.4).iloc[0]
    assert figures.events_counted == approx(ours.events_counted + (1 - ours.reject_prob) * 15 * 0.4)
    assert figures.enrolled == approx(figures.events_counted / 0.4, rel=1e-5)


def test_looks_end_with_the_table():
    keys = dict(limits={2: 6, 4: 14}, looks={"every": 5}, approach="curtailed")
    rule = tite.calibrate("table", 30, 0.15, **keys)
    assert rule.looks == (5, 10) and rule.limits == {2: 5, 3: 5, 4: 10}


def test_a_power_out_of_reach_advises_later_looks():
    keys = dict(p1=0.3, power=0.9, looks=[5, 10], approach="curtailed")
    with pytest.raises(ValueError, match="first 10 patients count, so add later looks"):
        tite.calibrate("fewest-toxicities", 300, 0.15, **keys)


@pytest.mark.parametrize(
    "keys, key",
    [
        (dict(n=1), "n"),
        (dict(n=1, approach="two-arm"), "n"),
        (dict(n=30, approach="binary", looks=[1]), "looks"),
        (dict(n=30, critical_value=99), "critical_value"),
    ],
)
def test_a_rule_that_cannot_stop_names_the_key_to_change(keys, key):
    with pytest.raises(ValueError, match="no count can stop") as raised:
        tite.calibrate("pocock", p0=0.3, **keys)
    assert raised.value.key == key

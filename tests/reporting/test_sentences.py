"""Every sentence on a rule is true, for each method, approach and option.

A reader takes each claim out of the text and checks it from the words alone, with SciPy and plain
recursions. A number that no check has taken fails the test.
"""

import html
import math
import re
from datetime import date, timedelta
from itertools import product
from operator import truediv

import numpy as np
import pytest
from documents import sentences
from pytest import approx
from scipy import stats
from scipy.special import xlogy

import tite
from tite.design.approaches import APPROACHES, taking
from tite.design.methods import METHODS
from tite.design.setting import SETTING_KEYS
from tite.monitoring.patient import Patient
from tite.monitoring.verdict.course import contribution
from tite.reporting import wording
from tite.reporting.pages import macros
from tite.reporting.study import family_tables

N, P0, WINDOW = 15, 0.3, 60
NUMBER = r"(-?\d+(?:\.\d+)?)"
METHOD_KEYS = [
    {"method": "pocock"},
    {"method": "obrien-fleming"},
    {"method": "wang-tsiatis", "delta": 0.2},
    {"method": "bayes", "prior": [0.5, 0.5]},
    {"method": "bayes", "prior_patients": 1},
    {"method": "bayes", "prior_fraction": 0.3},
    {"method": "bayes", "prior": [0.6, 1.4], "historical": [30, 70]},
    {"method": "bayes", "prior_patients": 2, "historical": [6, 14], "margin": 0.05},
    {"method": "sprt", "p1": 0.6},
    {"method": "sprt", "power": 0.9},
    {"method": "maxsprt"},
    {"method": "pocock-exact"},
    {"method": "chen-chaloner", "prior_patients": 2, "p1": 0.45, "p1_probability": 0.7},
    {"method": "fewest-toxicities", "p1": 0.7, "power": 0.8},
    {"method": "table"},
]
OPTIONS = [
    {},
    {"alpha": 0.1},
    {"min_events": 5},
    {"critical_value": 0.7},
    {"looks": [5, 10, 15]},
    {"looks": [5, 10, 15], "critical_value": 0.7},
    {"looks": [5, 10]},
    {"amend": 7},
    {"weights": "weibull:0.5"},
    {"weights": "exponential"},
    {"weights": "power:2"},
    {"horizon": "maximum"},
    {"allocation": "2:1"},
    {"calibrate_under": ["uniform", "weibull:0.5"], "accrual": 200, "alpha": 0.2},
]
FIXING = {"critical_value", "calibrate_under"}


def combinations(approach):
    for method, option in product(METHOD_KEYS, OPTIONS):
        keys, name = method | option, method["method"]
        if name not in APPROACHES[approach].methods or any(approach not in taking(k) for k in keys):
            continue
        if "amend" in keys and (name == "table" or not APPROACHES[approach].amendable):
            continue
        if "historical" in keys and set(option) - {"amend", "critical_value"}:
            continue  # checking these takes an integral at each point
        if option.get("looks") == [5, 10] and name in ("table", "fewest-toxicities"):
            continue
        if name in ("table", "fewest-toxicities") and FIXING & set(keys):
            continue
        if name == "table":
            unit = WINDOW if APPROACHES[approach].exposure else 1
            keys["limits"] = {3: 5 * unit, 5: 10 * unit, 8: N * unit}
        yield keys


class Reader:
    def __init__(self, text):
        self.left = text.replace("\xa0", " ")

    def take(self, pattern, must=True):
        """The numbers in a phrase, in which # is a number and #% a percentage."""
        match = re.search(pattern.replace("#", NUMBER), self.left)
        assert match or not must, f"{pattern!r} is not in {self.left!r}"
        if not match:
            return None
        self.left = self.left[: match.start()] + "…" + self.left[match.end() :]
        scales = [0.01 if sign else 1 for sign in re.findall("#(%?)", pattern)]
        found = [float(text) * scale for text, scale in zip(match.groups(), scales, strict=True)]
        return found[0] if len(found) == 1 else found or True

    def finish(self):
        assert not re.search(r"\d", self.left), self.left


def first_crossings(rule, p):
    """P(first crossing at each whole size), for independent outcomes."""
    running, found = {0: 1.0}, []
    for size in range(1, rule.n + 1):
        running = {
            d: running.get(d, 0) * (1 - p) + running.get(d - 1, 0) * p for d in range(size + 1)
        }
        found.append(sum(running.pop(d) for d in list(running) if rule.stops(d, size)))
    return np.array(found)


def two_arm_error(rule, rate):
    reached = stats.binom.sf(np.arange(rule.n), rule.n, rate)
    return first_crossings(rule, rule.definition.allocation) @ reached


def poisson_error(rule, horizon):
    rate, running, before = -math.log(1 - P0) / WINDOW, np.eye(100)[0], 0
    for count, limit in rule.limits.items():
        size = min(limit, horizon)
        running = np.convolve(running, stats.poisson.pmf(range(100), rate * (size - before)))
        running, before = running[:count], size
    return 1 - running.sum()


def read_statistic(reader, rule):
    """The statistic, less its critical value, as the words give it."""
    poisson = "hazard" in reader.left
    null, hazard = ("#" if poisson else "#%"), -math.log(1 - P0) / WINDOW
    true_null = hazard if poisson else rule.definition.allocation or P0

    def null_in(phrase):
        if rule.definition.allocation:
            found = truediv(*reader.take(phrase.replace("@", "#/#")))
        else:
            found = reader.take(phrase.replace("@", null))
        assert found == approx(true_null, rel=1e-5)
        return found

    def log_ratio(d, x, p0, p1):
        if poisson:
            return xlogy(d, p1 / p0) - (p1 - p0) * x
        return xlogy(d, p1 / p0) + xlogy(x - d, (1 - p1) / (1 - p0))

    if "score test" in reader.left:
        p0, planned, power = null_in("against @"), 1, 0
        if "square root" in reader.left:
            planned, power = reader.take("square root of the ratio of the [a-z ]+ to #"), 0.5
        elif "power" in reader.left:
            planned, power = reader.take("ratio of the [a-z ]+ to # raised to the power #")
        if (delta := reader.take("Δ = #", must=False)) is not None:
            assert power == approx(0.5 - delta)
        critical, variance = reader.take("exceeds #"), p0 if poisson else p0 * (1 - p0)
        return lambda d, x: (d - x * p0) / (x * variance) ** 0.5 * (x / planned) ** power - critical
    if "posterior" in reader.left:
        a, b = reader.take("shape # and rate parameter # days" if poisson else r"Beta\(#, #\)")
        if "worth" in reader.left:
            assert null_in("mean is @") == approx(a / b if poisson else a / (a + b), rel=1e-4)
            worth = b / WINDOW if poisson else a + b
            assert reader.take("worth # patient") == approx(worth, rel=1e-4)
        if "historical" in reader.left:
            return read_historical(reader, a, b)
        p1, needed = reader.take("it is above #% exceeds #", must=False) or (0, -1)
        p0, critical = null_in("is above @"), reader.take("exceeds #")

        def above(p, d, x):
            if poisson:
                return stats.gamma.sf(p, a + d, scale=1 / (b + x))
            return stats.beta.sf(p, a + d, b + x - d)

        return lambda d, x: np.minimum(above(p0, d, x) - critical, above(p1, d, x) - needed)
    if "truncated" in reader.left:
        p0 = null_in(": @")
        p1 = reader.take("(?:a rate of|against) #%")
        if exactly := reader.take("more exactly, #", must=False):
            assert p1 == approx(exactly, abs=5e-4)
            p1 = exactly
        if control := reader.take("#% in the control arm", must=False):
            p1 = p0 * p1 / (p0 * p1 + (1 - p0) * control)
        if claim := reader.take("level of #%, has #% power", must=False):
            check_fixed_test(rule, poisson, p1, *claim)
        p1 = -math.log(1 - p1) / WINDOW if poisson else p1
        critical = reader.take("ratio exceeds #")
        return lambda d, x: log_ratio(d, x, p0, p1) - critical
    if "maximized" in reader.left:
        p0, critical = null_in("at or above @"), reader.take("ratio exceeds #")
        return lambda d, x: log_ratio(d, x, p0, np.maximum(d / x, p0)) - critical
    p0, level = null_in("against @"), reader.take("p-value is below #")
    return lambda d, x: level - stats.beta.cdf(p0, d, x - d + 1)


def read_historical(reader, a, b):
    *shape, mean = reader.take(r"Beta\(#, #\) distribution, with a mean of #%")
    assert mean == approx(stats.beta.mean(*shape), abs=5e-4)
    margin = (reader.take("more than # percentage points above", must=False) or 0) / 100
    critical, (nodes, widths) = reader.take("exceeds #"), np.polynomial.legendre.leggauss(40)
    rates = (nodes[:, None] + 1) / 2
    weights = stats.beta.pdf(rates, *shape) * widths[:, None] / 2
    return lambda d, x: (
        (weights * stats.beta.sf(rates + margin, a + d, b + x - d)).sum(0) - critical
    )


def check_fixed_test(rule, poisson, p1, level, power):
    def tail(p):
        counts = np.arange(-1, 100)
        if poisson:
            return stats.poisson.sf(counts, -N * math.log(1 - p))
        return stats.binom.sf(counts, N, p)

    assert level == approx(rule.alpha)
    assert tail(p1)[np.argmax(tail(P0) <= level)] == approx(power, abs=1e-4)


def check_method(rule):
    reader = Reader(sentences("method", rule))
    if rule.method == "table":
        assert reader.left == "The rule is a fixed table."
        return
    if claim := reader.take("true rate of #% among those with at least #% power", must=False):
        assert first_crossings(rule, claim[0]).sum() >= claim[1]
    assert bool(claim) == bool(rule.definition.chosen_for)
    last = reader.take("cannot be crossed where the [a-z ]+ is above #", must=False) or math.inf
    kept = reader.take("Where the [a-z ]+ is above #", must=False) or 0
    fewest = reader.take("there are at least # toxicities", must=False) or 1
    excess = read_statistic(reader, rule)
    reader.finish()

    approach = APPROACHES[rule.approach]
    sizes = rule.looks or np.arange(1, N + 0.1, 1 if approach.whole_sizes else 0.25)
    points = [(d, x) for x in sizes for d in range(1, int(x) + 1)]
    if approach.exposure:
        points = list(product(range(1, N + 1), np.arange(5.0, N * WINDOW, 35)))
    points = [(d, x) for d, x in points if x > kept]
    counts, sizes = np.array(points).T
    found = excess(counts, sizes)
    clear = abs(found) > 2e-5  # the words' numbers are rounded
    said = (found > 0) & (counts >= fewest) & (sizes <= last)
    assert clear.mean() > 0.8
    assert said[clear].tolist() == [rule.stops(*p) for p in np.array(points)[clear].tolist()]


def check_calibration(rule):
    reader, given = Reader(sentences("calibration", rule)), rule.definition
    if horizon := reader.take("Poisson process up to # patient-days", must=False):
        assert horizon == approx(given.horizon_exposure, rel=1e-5)
        error = poisson_error(rule, given.horizon_exposure)
    elif rate := reader.take("with a rate of #% in each", must=False):
        error = two_arm_error(rule, rate)
    else:
        error = first_crossings(rule, P0).sum()
    assert reader.take("exact type I error is (?:then )?#%") == approx(error, rel=6e-4)
    bound = reader.take("within #%", must=False)
    assert (bound is None) == given.specified == ("specified" in reader.left)
    if given.calibrate_under:
        assert reader.take("with #% confidence") == approx(0.99)
        assert reader.take("are uniform or Weibull with shape #") == 0.5
        assert reader.take("entry over # days") == given.accrual
        error = reader.take("worst simulated error was #%")
        assert error == approx(rule.attained_alpha, rel=5e-3)
    if bound:
        assert error <= bound * (1 + 1e-6) and bound == approx(rule.alpha)
    reader.finish()


def check_caveats(rule):
    text = macros(f"approaches/{rule.approach}.html").error(rule)
    reader = Reader(html.unescape(" ".join(text.split())))
    if rule.definition.allocation:
        assert reader.take("#% is taken as the highest") == approx(P0)
        twice, error = reader.take("with #% in each arm the type I error is #%")
        assert twice == approx(2 * P0) and error == approx(two_arm_error(rule, twice), rel=5e-3)
    reader.finish()


def check_size(rule):
    text, start = sentences("size", rule), date(2030, 1, 1)
    days = [float(n) for n in re.findall(r"(?:day |or |evaluated )(\d+)(?: days|,)", text)]
    assert set(days) <= {WINDOW}
    if formula := re.search(r"Any other adds (.*), where t is", text):
        python = formula[1].translate(str.maketrans("[]−", "()-")).replace("^", "**")
        patient = Patient(
            **dict.fromkeys(Patient._fields) | {"id": "a", "start": start, "latest": start}
        )
        for t in (0, 7, 45, WINDOW):
            counted = contribution(rule, patient, start + timedelta(t)).size
            assert eval(python, {"t": t}) == approx(counted)
    assert bool(formula) == (rule.approach in taking("weights"))
    listed = tuple(map(int, re.findall(r"\d+", sentences("checked", rule))))
    assert listed == ((rule.approach == "binary" and rule.looks) or ())


@pytest.mark.parametrize("approach", APPROACHES)
def test_every_sentence_is_true(approach):
    methods = set()
    for keys in combinations(approach):
        enrolled = keys.pop("amend", None)
        rule = tite.calibrate(
            n=N - 3 * bool(enrolled), p0=P0, window=WINDOW, approach=approach, **keys
        )
        rule = rule.amend(enrolled=enrolled, n=N) if enrolled else rule
        for check in (check_method, check_calibration, check_caveats, check_size):
            try:
                check(rule)
            except AssertionError as error:
                raise AssertionError(f"{check.__name__} of {keys}") from error
        methods.add(keys["method"])
    assert methods == set(APPROACHES[approach].methods) <= set(METHODS)


def test_a_fixed_threshold_has_its_own_error_and_no_nominal_one():
    keys = {"prior": [0.5, 0.5], "critical_value": 0.7, "looks": [5, 10, 15]}
    rule = tite.calibrate("bayes", n=15, p0=0.3, approach="binary", **keys)
    text = sentences("calibration", rule)
    assert [round(float(n), 1) for n in re.findall(r"([\d.]+)%", text)] == [56.3]


def test_two_arms_that_assume_no_rate_cite_no_second_one():
    rule = tite.calibrate("pocock", n=40, p0=1, approach="two-arm")
    text = macros("approaches/two-arm.html").error(rule)
    assert "worst case" in text and "%" not in text


def test_a_setting_names_all_that_was_simulated():
    plain = {
        "accrual": 730, "p_competing": 0, "event_time": "uniform", "report_delay": 0,
        "review_every": 0, "accrual_ramp": 1, "contact_every": 0, "p_dropout": 0,
        "p_control": 0.2, "block": 0, "accrual_rate": None,
    }  # fmt: skip
    changes = {
        "accrual": (84, "over 84 days (12 weeks)"),
        "p_competing": (0.1, "10% of patients have a competing event"),
        "event_time": ("weibull:2", "Weibull with shape 2"),
        "report_delay": (1, "reported 1 day after"),
        "review_every": (30, "checked every 30 days"),
        "accrual_ramp": (
            2,
            "ever faster: the share who have entered is the share of that time to the power 2",
        ),
        "contact_every": (28, "updated only every 28 days"),
        "p_dropout": (0.05, "5% of patients leave"),
        "p_control": (0.25, "control arm's rate is 25%"),
        "block": (4, "permuted blocks of 4"),
        "accrual_rate": (
            "{0: 1 per month, 2 months: 0, 6 months: 3 per month}",
            "1 per month at first, none from 2 months, and 3 per month from 6 months.",
        ),
    }
    assert set(changes) == set(SETTING_KEYS) - {"window"}

    def written(key, days):
        return "12 weeks" if days == 84 else None

    for key, (value, words) in changes.items():
        assert words in wording.assumptions(plain | {key: value}, written)
        assert words not in wording.assumptions(plain, written)

    leaving = plain | {"p_dropout": 0.1}
    assert "time in the window" in wording.assumptions(leaving, written)
    assert "longest window" in wording.assumptions(leaving | {"dependence": "0"}, written)


def test_a_trials_first_setting_does_not_hide_a_higher_error():
    endpoints = {name: {"p0": 0.2, "window": 200} for name in "AB"}
    rules = tite.calibrate_family("obf", 30, endpoints, family_alpha=0.1)
    rows = tite.evaluate_family(rules, accrual=100, contact_every=[0, 200], replicates=500)
    rows = rows.assign(family_alpha=0.1)
    (table,) = family_tables.candidates(rows, rows[:1], ["A", "B"], None)
    first, highest = (float(cell.split()[0]) for cell in table.rows[0][2:])
    assert [first, highest] == approx(rows.reject_prob.tolist()) and table.flagged == {(0, 3)}

"""Values, conditions and rules in words, the same in figures, pages and protocols."""

import math
from collections.abc import Mapping
from typing import Any

from tite.design.approaches import APPROACHES, Checked
from tite.design.methods import METHODS
from tite.design.rule import Rule
from tite.design.table import printed_critical_value

CITATION = (
    "Martens MJ, Lian Q, Logan BR. "
    "TITE-Safety: Time-to-event Safety Monitoring for Clinical Trials."
)
# Decimals for each outcome.
DECIMALS = {"reject_prob": 4, "events_at_stop": 2, "events_total": 2, "enrolled": 2, "duration": 1}


def number(value: float) -> str:
    """A value that the user gave, without padding."""
    return f"{value:.10g}"


def percent(value: float) -> str:
    return f"{100 * value:.10g}%"


def count(amount: int, one: str, many: str = "") -> str:
    """`1 toxicity`, `2 toxicities`."""
    return f"{amount:,} {one if amount == 1 else many or one + 's'}"


def estimate(value: float, error: float, decimals: int) -> str:
    """A simulated value with its standard error in brackets."""
    if math.isnan(value):
        return "–"
    text = f"{value:,.{decimals}f}"
    return text if math.isnan(error) else f"{text} ({error:,.{decimals}f})"


def outcome(row: Any, name: str) -> str:
    """One outcome of a row of `operating_characteristics`."""
    return estimate(getattr(row, name), getattr(row, f"{name}_se"), DECIMALS[name])


def distribution(name: str) -> str:
    family, _, shape = name.partition(":")
    return f"{'Weibull' if family == 'weibull' else family} {shape}".strip()


def condition(key: str, value: Any) -> str:
    """One key and its value, in a few words."""
    if key == "approach":
        return f"{APPROACHES[value].title} rules"
    if key == "event_time":
        return f"{distribution(value)} times"
    off = {
        "p_competing": "no competing risk",
        "report_delay": "no delay",
        "review_every": "continuous checks",
    }
    if key in off and not value:
        return off[key]
    forms = {
        "window": "window {} d",
        "accrual": "accrual {} d",
        "p_competing": "competing risk {}",
        "report_delay": "delay {} d",
        "review_every": "review every {} d",
        "accrual_ramp": "accrual ramp {}",
    }
    return forms.get(key, key + " = {}").format(number(value))


def conditions(values: Mapping[str, Any]) -> str:
    return ", ".join(condition(key, value) for key, value in values.items())


def telling(values: Mapping[str, Any], varying: list[str]) -> dict[str, Any]:
    """Leave out the rarer keys where a study never moves them from their defaults."""
    silent = {
        "report_delay": 0,
        "review_every": 0,
        "accrual_ramp": 1,
        "contact_every": 0,
        "p_dropout": 0,
    }
    return {k: v for k, v in values.items() if k in varying or silent.get(k) != v}


def assumptions(setting: Mapping[str, Any]) -> str:
    """A simulated setting, in full sentences."""
    accrual, ramp = number(setting["accrual"]), setting["accrual_ramp"]
    entry = f"Patients enter uniformly over {accrual} days."
    if ramp != 1:
        entry = (
            f"Patients enter over {accrual} days, the fraction (t / {accrual})^{number(ramp)} "
            "of them by day t."
        )
    competing = "There is no competing risk."
    if setting["p_competing"]:
        competing = f"{percent(setting['p_competing'])} of patients have a competing event."
    delay, review = setting["report_delay"], setting["review_every"]
    known = f"{number(delay)} days after they occur" if delay else "at once"
    checked = "as soon as each check is due"
    if review:
        checked = f"every {number(review)} days and when all data are in"
    return (
        f"{entry} Event times within the window are {_shape(setting['event_time'])}. {competing} "
        f"Toxicities are reported {known}, and the rule is checked {checked}."
    )


def _shape(name: str) -> str:
    family, _, shape = name.partition(":")
    if family == "power":
        return f"distributed as (t / window)^{shape}"
    return f"Weibull with shape {shape}" if shape else family


def rule_name(rule: Rule) -> str:
    return f"{METHODS[rule.method].title}, {APPROACHES[rule.approach].title} approach"


def size_definition(rule: Rule) -> str:
    """How the size is computed, and when the rule is checked."""
    window = number(rule.window or 0)
    if APPROACHES[rule.approach].checked is Checked.AT_EVALUATIONS:
        when = "after each evaluation"
        if rule.looks:
            when = f"only when {', '.join(map(str, rule.looks))} patients have been evaluated"
        return (
            f"A patient is evaluated {window} days after starting, whatever has happened to them, "
            f"and only evaluated patients' toxicities are counted. The rule is checked {when}."
        )
    if APPROACHES[rule.approach].exposure:
        return (
            "The exposure is the sum of the patients' follow-up days, each ending at a toxicity, "
            f"a competing event or day {window}. The rule is checked at each toxicity."
        )
    weights = rule.definition.weight_distribution
    u = f"(t / {window})" + (f"^{number(weights.shape)}" if weights.shape != 1 else "")
    formula = u if weights.shape != 1 else f"t / {window}"
    if weights.family == "weibull":
        formula = f"[1 − {number(1 - rule.p0)}^({u})] / {number(rule.p0)}"
    return (
        "In the effective sample size, a patient counts as 1 after a toxicity, a competing event "
        f"or {window} days of follow-up. Any other patient, followed for t days, counts as "
        f"{formula}. The rule is checked at each toxicity."
    )


def method_description(rule: Rule) -> str:
    """The statistic, its parameters and its critical value."""
    if rule.critical_value is None:
        return "The rule is a fixed table of stopping counts."
    given, used, p0 = rule.definition, rule.parameters, percent(rule.p0)
    critical, title = f"{printed_critical_value(rule):f}", METHODS[rule.method].title
    model = "Poisson" if APPROACHES[rule.approach].exposure else "binomial"
    if "delta" in used:
        formula = "the Z statistic, times the fraction of the maximum size to the power 0.5 − Δ,"
        if APPROACHES[rule.approach].exposure:
            formula = formula.replace("the maximum size", "the planned exposure")
        return (
            f"The rule uses the {title}: a {model} score test with the boundary shape "
            f"Δ\xa0=\xa0{number(used['delta'])}. It stops the trial when {formula} "
            f"exceeds {critical}."
        )
    if "prior" in used:
        a, b = (f"{value:.6g}" for value in used["prior"])
        prior = f"a Beta({a}, {b}) prior on the toxicity probability"
        if APPROACHES[rule.approach].exposure:
            prior = f"a Gamma prior on the daily toxicity rate, with shape {a} and rate {b} days"
        if given.prior is None:
            patients = given.prior_patients or (given.prior_fraction or 0) * rule.n
            prior += f", which is centred on {p0} and worth {number(patients)} patient"
            prior += "" if patients == 1 else "s"
        also = ""
        if given.p1_probability:
            also = (
                f", and the posterior probability of one above {percent(used['p1'])} exceeds "
                f"{number(given.p1_probability)}"
            )
        return (
            f"The rule uses a {title} with {prior}. It stops the trial when the posterior "
            f"probability of a toxicity probability above {p0} exceeds {critical}{also}."
        )
    if rule.method == "sprt":
        chosen = ""
        if given.power:
            chosen = (
                f", which the exact fixed-sample {model} test detects with "
                f"{percent(given.power)} power"
            )
        return (
            f"The rule uses a truncated sequential probability ratio test of {p0} against "
            f"{100 * used['p1']:.4g}%{chosen}. It stops the trial when the {model} log likelihood "
            f"ratio exceeds {critical}."
        )
    if rule.method == "maxsprt":
        return (
            "The rule uses a maximized sequential probability ratio test. It stops the trial when "
            f"the {model} log likelihood ratio of the best-fitting probability above {p0} against "
            f"{p0} exceeds {critical}."
        )
    if rule.method == "pocock-exact":
        return (
            f"The rule uses the {title}. It stops the trial when the one-sided exact binomial "
            f"p-value is below {1 - printed_critical_value(rule):f}."
        )
    return f"The rule uses the {title}. It stops the trial when the statistic exceeds {critical}."


def calibration_description(rule: Rule) -> str:
    """Where the critical value came from, and the error rate that it attains."""
    given = rule.definition
    process = "when each patient's outcome is evaluated at the end of the window"
    if APPROACHES[rule.approach].exposure:
        process = f"for a Poisson process up to {given.horizon_exposure:,.0f} patient-days"
    exact = f"The exact type I error {process} is {rule.exact_alpha:.4g}."
    if given.calibrate_under:
        return (
            "The critical value was found by simulation, to keep the type I error within "
            f"{number(rule.alpha)} with 99% confidence for "
            f"{' and '.join(map(distribution, given.calibrate_under))} event times, with accrual "
            f"over {number(given.accrual or 0)} days. The worst simulated type I error was "
            f"{rule.attained_alpha:.4f}. {exact}"
        )
    if given.limits or given.critical_value is not None:
        return f"It was specified, not calibrated. {exact}"
    return (
        f"The critical value is the smallest that keeps the exact type I error within "
        f"{number(rule.alpha)} {process}; it attains {rule.exact_alpha:.4g}."
    )


def overview(config: Mapping[str, Any]) -> str:
    """A validated study in two sentences."""

    def listed(key: str) -> str:
        found = config[key]
        if len(found) > 5:
            return f"{len(found)} values from {number(found[0])} to {number(found[-1])}"
        return ", ".join(map(number, found))

    labels = list(config["rules"])
    rules = ", ".join(labels[:8]) + (f" and {len(labels) - 8} more" if len(labels) > 8 else "")
    return (
        f"Rules {rules} ({', '.join(APPROACHES[name].title for name in config['approach'])}) for "
        f"n = {listed('n')}; p0 = {listed('p0')}; alpha = {listed('alpha')}; window "
        f"{listed('window')} days. {count(config['replicates'], 'simulated trial')} per scenario."
    )

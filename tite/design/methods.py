"""The methods. Each is one statistic of the toxicity count d and the size x.

A statistic rises with d and falls with x. To add a method, write its statistic and list it in
METHODS. NumPy and SciPy are imported inside the functions, because checking a study file needs
only the list.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from tite.design.definition import Definition

Score = Callable[[Any, Any], Any]


class Method(NamedTuple):
    """A statistic, and the keys that it takes."""

    title: str
    needs: tuple[tuple[str, ...], ...]  # exactly one key from each group
    binomial: Callable[[Definition], Score] | None  # for `tite` and `binary`
    poisson: Callable[[Definition], Score] | None
    # A probability is scored as its log odds, which keeps its precision near 0 and 1.
    probability: bool = False


def _wang_tsiatis(rule: Definition) -> Score:
    p0, delta = rule.p0, parameters(rule)["delta"]
    return lambda d, x: (d - x * p0) / (x * p0 * (1 - p0)) ** 0.5 * (x / rule.n) ** (0.5 - delta)


def _wang_tsiatis_poisson(rule: Definition) -> Score:
    rate, delta = rule.null_rate, parameters(rule)["delta"]
    horizon = rate * rule.horizon_exposure
    return lambda d, x: (d - rate * x) / ((rate * x) ** delta * horizon ** (0.5 - delta))


def _log_odds(probability: Any, complement: Any) -> Any:
    import numpy as np

    with np.errstate(divide="ignore"):
        return np.log(probability) - np.log(complement)


def _beta_above(a: Any, b: Any, p: float) -> Any:
    """The log odds that a Beta(a, b) variable exceeds p."""
    from scipy.special import betainc

    return _log_odds(betainc(b, a, 1 - p), betainc(a, b, p))


def _bayes(rule: Definition) -> Score:
    a, b = parameters(rule)["prior"]
    return lambda d, x: _beta_above(a + d, b + (x - d), rule.p0)


def _bayes_poisson(rule: Definition) -> Score:
    from scipy.special import gammainc, gammaincc

    shape, rate = parameters(rule)["prior"]

    def score(d: Any, x: Any) -> Any:
        posterior = shape + d, (rate + x) * rule.null_rate
        return _log_odds(gammaincc(*posterior), gammainc(*posterior))

    return score


def _sprt(rule: Definition) -> Score:
    p0, p1 = rule.p0, parameters(rule)["p1"]
    return lambda d, x: d * math.log(p1 / p0) + (x - d) * math.log((1 - p1) / (1 - p0))


def _sprt_poisson(rule: Definition) -> Score:
    ratio = math.log1p(-parameters(rule)["p1"]) / math.log1p(-rule.p0)
    return lambda d, x: d * math.log(ratio) - (ratio - 1) * rule.null_rate * x


def _maxsprt(rule: Definition) -> Score:
    from scipy.special import rel_entr

    p0 = rule.p0
    return lambda d, x: (d / x > p0) * (rel_entr(d, x * p0) + rel_entr(x - d, x * (1 - p0)))


def _maxsprt_poisson(rule: Definition) -> Score:
    from scipy.special import kl_div

    rate = rule.null_rate
    return lambda d, x: (d > rate * x) * kl_div(d, rate * x)  # d log(d / m) - d + m


def _pocock_exact(rule: Definition) -> Score:
    return lambda d, x: _beta_above(d, x - d + 1, rule.p0)


def _chen_chaloner(rule: Definition) -> Score:
    import numpy as np
    from scipy.special import betainc

    given, posterior = parameters(rule), _bayes(rule)
    a, b = given["prior"]

    def score(d: Any, x: Any) -> Any:
        # The margin keeps a tie, such as a symmetric posterior against 0.5, from stopping.
        excessive = betainc(b + (x - d), a + d, 1 - given["p1"]) > given["p1_probability"] + 1e-12
        return np.where(excessive, posterior(d, x), -np.inf)

    return score


_PRIOR = ("prior", "prior_patients", "prior_fraction")

METHODS = {
    "wang-tsiatis": Method(
        "Wang-Tsiatis test", (("delta",),), _wang_tsiatis, _wang_tsiatis_poisson
    ),
    "pocock": Method("Pocock test", (), _wang_tsiatis, _wang_tsiatis_poisson),
    "obrien-fleming": Method("O'Brien-Fleming test", (), _wang_tsiatis, _wang_tsiatis_poisson),
    "bayes": Method("Bayesian model", (_PRIOR,), _bayes, _bayes_poisson, probability=True),
    "sprt": Method("truncated SPRT", (("p1", "power"),), _sprt, _sprt_poisson),
    "maxsprt": Method("maximized SPRT", (), _maxsprt, _maxsprt_poisson),
    "pocock-exact": Method("exact Pocock test", (), _pocock_exact, None, probability=True),
    "chen-chaloner": Method(
        "Chen-Chaloner model",
        (_PRIOR, ("p1",), ("p1_probability",)),
        _chen_chaloner,
        None,
        probability=True,
    ),
    "table": Method("fixed stopping table", (("limits",),), None, None),
}


def statistic(rule: Definition) -> Score:
    """The rule's statistic as a function of arrays d and x."""
    method = METHODS[rule.method]
    build = method.poisson if rule.approach == "poisson" else method.binomial
    assert build is not None
    return build(rule)


def to_score(rule: Definition, critical_value: float) -> float:
    """A critical value on the scale of `statistic`."""
    if METHODS[rule.method].probability:
        return math.log(critical_value) - math.log1p(-critical_value)
    return critical_value


def from_score(rule: Definition, score: float) -> float:
    """The critical value as users read it."""
    from scipy.special import expit

    return float(expit(score) if METHODS[rule.method].probability else score)


def parameters(rule: Definition) -> dict[str, Any]:
    """The numbers that enter the statistic: `delta`, `prior`, `p1`, `p1_probability`."""
    found = {
        "delta": {"pocock": 0.5, "obrien-fleming": 0.0}.get(rule.method, rule.delta),
        "prior": _prior(rule),
        "p1": rule.p1 if rule.power is None else _detectable(rule, rule.power),
        "p1_probability": rule.p1_probability,
    }
    return {key: value for key, value in found.items() if value is not None}


def _prior(rule: Definition) -> tuple[float, float] | None:
    patients = rule.prior_fraction * rule.n if rule.prior_fraction else rule.prior_patients
    if patients is None:
        return rule.prior
    if rule.approach == "poisson":
        return -math.log1p(-rule.p0) * patients, patients * rule.max_size / rule.n
    return patients * rule.p0, patients * (1 - rule.p0)


def _detectable(rule: Definition, power: float) -> float:
    """The p1 that the fixed-sample exact test at level alpha detects with this power."""
    import numpy as np
    from scipy.special import betainc, betaincinv, gammainc, gammaincinv

    n, level = rule.n, rule.max_error
    if rule.approach == "poisson":
        mean = rule.null_rate * rule.max_size
        counts = np.arange(1, int(2 * mean) + 100)
        rejects_at = counts[gammainc(counts, mean) <= level][0]
        return min(-math.expm1(-gammaincinv(rejects_at, power) / n), 1 - 1e-15)
    counts = np.arange(1, n + 1)
    rejects_at = counts[betainc(counts, n - counts + 1, rule.p0) <= level][0]
    return float(betaincinv(rejects_at, n - rejects_at + 1, power))

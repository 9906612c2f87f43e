"""The methods. Each is one statistic of the toxicity count d and the size x.

A statistic rises with d and falls with x. To add a method, write its statistic and list it in
METHODS. SciPy is imported inside the functions, because checking a study file needs only the list.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tite.design.historical import exceeding

if TYPE_CHECKING:
    from tite.design.definition import Definition

Score = Callable[[Any, Any], Any]
Parameters = dict[str, Any]


class Method(NamedTuple):
    """A statistic, and the keys that it takes."""

    title: str
    needs: tuple[tuple[str, ...], ...]  # exactly one key from each group
    binomial: Callable[[Definition, Parameters], Score] | None
    poisson: Callable[[Definition, Parameters], Score] | None
    # A probability is scored as its log odds, which keeps its precision near 0 and 1.
    probability: bool = False
    fixed: Mapping[str, float] = {}  # parameters that its name settles
    may_take: tuple[str, ...] = ()

    @property
    def keys(self) -> set[str]:
        """All that it takes and some other method does not."""
        return set(self.may_take).union(*self.needs)


def _wang_tsiatis(definition: Definition, given: Parameters) -> Score:
    p0, delta = definition.p0, given["delta"]
    return lambda d, x: (
        (d - x * p0) / (x * p0 * (1 - p0)) ** 0.5 * (x / definition.n) ** (0.5 - delta)
    )


def _wang_tsiatis_poisson(definition: Definition, given: Parameters) -> Score:
    rate, delta = definition.null_rate, given["delta"]
    horizon = rate * definition.horizon_exposure
    return lambda d, x: (d - rate * x) / ((rate * x) ** delta * horizon ** (0.5 - delta))


def _log_odds(probability: Any, complement: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.log(probability) - np.log(complement)


def _beta_above(a: Any, b: Any, p: float) -> Any:
    """The log odds that a Beta(a, b) variable exceeds p."""
    from scipy.special import betainc

    return _log_odds(betainc(b, a, 1 - p), betainc(a, b, p))


def _bayes(definition: Definition, given: Parameters) -> Score:
    a, b = given["prior"]
    if "historical" in given:
        tails = exceeding(given["historical"], given.get("margin", 0), a + b + definition.n)
        return lambda d, x: _log_odds(*tails(a + d, b + (x - d)))
    return lambda d, x: _beta_above(a + d, b + (x - d), definition.p0)


def _bayes_poisson(definition: Definition, given: Parameters) -> Score:
    from scipy.special import gammainc, gammaincc

    shape, rate = given["prior"]

    def score(d: Any, x: Any) -> Any:
        posterior = shape + d, (rate + x) * definition.null_rate
        return _log_odds(gammaincc(*posterior), gammainc(*posterior))

    return score


def _sprt(definition: Definition, given: Parameters) -> Score:
    p0, p1 = definition.p0, given["p1"]
    return lambda d, x: d * math.log(p1 / p0) + (x - d) * math.log((1 - p1) / (1 - p0))


def _sprt_poisson(definition: Definition, given: Parameters) -> Score:
    ratio = math.log1p(-given["p1"]) / math.log1p(-definition.p0)
    return lambda d, x: d * math.log(ratio) - (ratio - 1) * definition.null_rate * x


def _maxsprt(definition: Definition, given: Parameters) -> Score:
    from scipy.special import rel_entr

    p0 = definition.p0
    return lambda d, x: (d / x > p0) * (rel_entr(d, x * p0) + rel_entr(x - d, x * (1 - p0)))


def _maxsprt_poisson(definition: Definition, given: Parameters) -> Score:
    from scipy.special import kl_div

    rate = definition.null_rate
    return lambda d, x: (d > rate * x) * kl_div(d, rate * x)  # d log(d / m) - d + m


def _pocock_exact(definition: Definition, given: Parameters) -> Score:
    return lambda d, x: _beta_above(d, x - d + 1, definition.p0)


def _chen_chaloner(definition: Definition, given: Parameters) -> Score:
    from scipy.special import betainc

    posterior = _bayes(definition, given)
    a, b = given["prior"]

    def score(d: Any, x: Any) -> Any:
        # The margin keeps a tie, such as a symmetric posterior against 0.5, from stopping.
        excessive = betainc(b + (x - d), a + d, 1 - given["p1"]) > given["p1_probability"] + 1e-12
        return np.where(excessive, posterior(d, x), -np.inf)

    return score


FEWEST = "fewest-toxicities"  # not a statistic, but a search among them
_PRIOR = ("prior", "prior_patients", "prior_fraction")

METHODS = {
    "wang-tsiatis": Method(
        "Wang-Tsiatis test", (("delta",),), _wang_tsiatis, _wang_tsiatis_poisson
    ),
    "pocock": Method("Pocock test", (), _wang_tsiatis, _wang_tsiatis_poisson, fixed={"delta": 0.5}),
    "obrien-fleming": Method(
        "O'Brien-Fleming test", (), _wang_tsiatis, _wang_tsiatis_poisson, fixed={"delta": 0.0}
    ),
    "bayes": Method(
        "Bayesian model",
        (_PRIOR,),
        _bayes,
        _bayes_poisson,
        probability=True,
        may_take=("historical", "margin"),
    ),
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
    FEWEST: Method("rule with the fewest toxicities", (("p1",), ("power",)), None, None),
    "table": Method("fixed stopping table", (("limits",),), None, None),
}


def to_score(definition: Definition, critical_value: float) -> float:
    """A critical value on the scale of the statistic."""
    if METHODS[definition.method].probability:
        return math.log(critical_value) - math.log1p(-critical_value)
    return critical_value


def from_score(definition: Definition, score: float) -> float:
    """The critical value as users read it."""
    from scipy.special import expit

    return float(expit(score) if METHODS[definition.method].probability else score)

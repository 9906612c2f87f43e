"""The probability that a Beta variable exceeds an uncertain historical rate, by quadrature."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from tite.design.watcher import watcher

Tails = Callable[[Any, Any], tuple[np.ndarray, np.ndarray]]

_REACH = 3.25  # of the tanh-sinh rule, whose nodes then come within 3e-18 of each end
# No posterior tells rates nearer to 0, or to 1, apart. A toxicity has moved it away from 0.
_NEAREST = 1e-12, 1e-30


@lru_cache(maxsize=16)
def exceeding(historical: tuple[float, float], margin: float, patients: float) -> Tails:
    """P(p > s + margin) and its complement, as a function of p's Beta(a, b).

    s has the distribution Beta(historical), and a + b is at most `patients`. The integral runs
    over the quantiles of s, which takes out any pole of its density. Its nodes are fixed and their
    weights positive, so the result rises with a and falls with b exactly as the true one does.
    """
    from scipy.special import betainc, betaincc, expit

    # The step must resolve the narrowest p, whose spread relative to that of s is this root. An s
    # worth under half a patient has few of its quantiles away from 0 and 1, and needs finer still.
    worth = sum(historical)
    step = max(min((max(worth, 1) / patients) ** 0.5 / 4, 1 / 12) * min(2 * worth, 1), 1 / 512)
    t = step * np.arange(-int(_REACH / step), int(_REACH / step) + 1)
    lower, upper = expit(np.pi * np.sinh(t)), expit(-np.pi * np.sinh(t))
    possible, beyond = betainc(*historical, 1 - margin), betaincc(*historical, 1 - margin)
    weights = lower * upper * np.cosh(t)
    weights *= possible / weights.sum()
    below, above = possible * lower, beyond + possible * upper
    rates = np.maximum(_quantiles(*historical, below, above), _NEAREST[0])
    rests = np.maximum(_quantiles(*historical[::-1], above, below), _NEAREST[1])  # 1 - rates
    rests[rates == _NEAREST[0]], rates[rests == _NEAREST[1]] = 1, 1
    (rates, rests), same = np.unique([rates, rests], axis=1, return_inverse=True)
    weights = np.bincount(same, weights)
    nodes, rests = np.minimum(rates + margin, 1), np.maximum(rests - margin, 0)
    centre = historical[0] / sum(historical) + margin

    def tails(a: Any, b: Any) -> tuple[np.ndarray, np.ndarray]:
        watcher()(None)
        # Only the smaller tail needs all its digits, and the means tell which that is.
        a, b = (np.asarray(value, dtype=float)[..., None] for value in (a, b))
        high = a / (a + b) > centre
        # Next to 1 an argument has lost its digits, which the other tail's argument has kept.
        other = np.where(high, rests, nodes) < 1e-6
        left = high != other
        each = betainc(np.where(left, a, b), np.where(left, b, a), np.where(left, nodes, rests))
        each, high = np.where(other, 1 - each, each), high[..., 0]
        small = np.minimum((each * weights).sum(axis=-1) + beyond * high, 1)
        return np.where(high, 1 - small, small), np.where(high, small, 1 - small)

    return tails


def _quantiles(a: float, b: float, below: np.ndarray, above: np.ndarray) -> np.ndarray:
    """Of Beta(a, b), from whichever of the two tails is the smaller."""
    from scipy.special import betainccinv, betaincinv

    return np.where(below < 0.5, betaincinv(a, b, below), betainccinv(a, b, above))

"""The probability that a Beta variable exceeds an uncertain historical rate, by quadrature."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

Tails = Callable[[Any, Any], tuple[np.ndarray, np.ndarray]]

_REACH = 3.25  # of the tanh-sinh rule, whose nodes then come within 3e-18 of each end


@lru_cache(maxsize=16)
def exceeding(historical: tuple[float, float], margin: float, patients: float) -> Tails:
    """P(p > s + margin) and its complement, as a function of p's Beta(a, b).

    s has the distribution Beta(historical), and a + b is at most `patients`. The integral runs
    over the quantiles of s, which takes out any pole of its density. Its nodes are fixed and their
    weights positive, so the result rises with a and falls with b exactly as the true one does.
    """
    from scipy.special import betainc, betaincc, betainccinv, betaincinv, expit

    # The step must resolve the narrowest p, whose spread relative to that of s is this root. An s
    # worth less than one patient has few of its quantiles away from 0 and 1, and needs finer still.
    worth = sum(historical)
    step = max(min((max(worth, 1) / patients) ** 0.5 / 4, 1 / 12) * min(worth, 1), 1 / 512)
    t = step * np.arange(-int(_REACH / step), int(_REACH / step) + 1)
    lower, upper = expit(np.pi * np.sinh(t)), expit(-np.pi * np.sinh(t))
    possible, beyond = betainc(*historical, 1 - margin), betaincc(*historical, 1 - margin)
    weights = lower * upper * np.cosh(t)
    weights *= possible / weights.sum()
    rates = np.where(
        possible * lower < 0.5,
        betaincinv(*historical, possible * lower),
        betainccinv(*historical, beyond + possible * upper),
    )
    nodes = np.minimum(rates + margin, 1)
    centre = historical[0] / sum(historical) + margin

    def tails(a: Any, b: Any) -> tuple[np.ndarray, np.ndarray]:
        # Only the smaller tail needs all its digits, and the means tell which that is.
        a, b = (np.asarray(value, dtype=float)[..., None] for value in (a, b))
        high = a / (a + b) > centre
        each = betainc(np.where(high, a, b), np.where(high, b, a), np.where(high, nodes, 1 - nodes))
        high = high[..., 0]
        small = np.minimum((each * weights).sum(axis=-1) + beyond * high, 1)
        return np.where(high, 1 - small, small), np.where(high, small, 1 - small)

    return tails

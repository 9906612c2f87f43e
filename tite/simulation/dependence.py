"""Which endpoints a patient has: the chance of each, given those before it."""

from collections.abc import Sequence

import numpy as np

from tite.simulation.scenario import EXCLUSIVE


def possible(ps: Sequence[float], dependence: str) -> bool:
    """Endpoints that exclude each other cannot have probabilities that add up to more than 1."""
    return dependence != EXCLUSIVE or sum(ps) <= 1 + 1e-12


def conditional_chances(ps: Sequence[float], dependence: str) -> list[np.ndarray]:
    """For each endpoint, its probability given each pattern of the earlier ones.

    A pattern is a binary number whose highest digit is the first endpoint.
    """
    if dependence != EXCLUSIVE:
        return _correlated(ps, float(dependence))
    chances = [np.zeros(2**e) for e in range(len(ps))]
    for e, p in enumerate(ps):
        chances[e][0] = p / max(1 - sum(ps[:e]), p) if p else 0
    return chances


def _correlated(ps: Sequence[float], correlation: float) -> list[np.ndarray]:
    """Normal variables with a common correlation are independent, given the part that they share.

    The trapezoid rule over that part is exact to rounding, because its steps are several times
    finer than anything in the smooth integrand.
    """
    from scipy.special import ndtr, ndtri

    own = np.sqrt(1 - correlation)
    shared = np.arange(-9, 9, own / 8)
    joint = np.exp(-(shared**2) / 2)[None]  # [pattern, shared part], up to a constant
    chances = []
    for p in ps:
        given = ndtr((ndtri(p) - np.sqrt(correlation) * shared) / own)
        chances.append(np.minimum(joint @ given / np.maximum(joint.sum(axis=1), 1e-300), 1))
        joint = np.stack([joint * (1 - given), joint * given], axis=1).reshape(-1, len(shared))
    return chances

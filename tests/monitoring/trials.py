"""Synthetic trials, written in days from one date."""

from datetime import date, timedelta
from functools import cache

import pandas as pd

import tite

ZERO = date(2020, 1, 1)


def day(number):
    return None if number is None else ZERO + timedelta(number)


def frame(*rows):
    """Each row is (start, event, competing, last_contact) in days, or the first of those."""
    padded = [[f"P{i}", *map(day, (*row, None, None, None)[:4])] for i, row in enumerate(rows, 1)]
    return pd.DataFrame(padded, columns=["id", "start", "event", "competing", "last_contact"])


def rule(**keys):
    """4 toxicities stop it up to a size of 6, and 5 up to 10."""
    return tite.calibrate(
        **dict(method="bayes", n=30, p0=0.15, prior_patients=7.5, window=100) | keys
    )


@cache
def two_arm_rule(**keys):
    """6 of 6, 7 of 7, 8 of 8, 9 of 10 and 10 of 11 toxicities stop it."""
    return tite.calibrate(
        **dict(method="pocock", approach="two-arm", n=100, p0=0.3, window=100) | keys
    )

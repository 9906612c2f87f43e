"""What reading a trial's tables gives, and all that a verdict knows of them."""

from datetime import date
from typing import NamedTuple


class Patient(NamedTuple):
    """`event` and `competing` are the earliest of their dates, whenever they fall."""

    id: str
    start: date
    event: date | None
    competing: date | None
    last_contact: date | None
    latest: date  # of all the patient's dates
    row: int = 0  # the one with the start
    reported: date | None = None  # when a toxicity was first known, if after `event`

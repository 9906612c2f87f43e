"""What the kernel is given, and what it fills."""

from typing import NamedTuple

import numpy as np

Array = np.ndarray

# The last axis of `results`: the outcomes, then the rule's size at the stop.
REJECT, AT_STOP, TOTAL, ENROLLED, DURATION, EARLY, HELD, SIZE = range(8)
WIDTH = 8


class Timing(NamedTuple):
    """A setting's lengths of time, in days. An interval of 0 means continuously."""

    window: float
    accrual: float
    report_delay: float
    review_every: float
    contact_every: float


class Risks(NamedTuple):
    """What happens to patients. Event times are Weibull or a power, with this shape."""

    p: float
    p_competing: float
    weibull: bool
    shape: float


class Patients(NamedTuple):
    """Simulated trials as they happen."""

    entry: Array  # [trial, i]
    uniforms: Array  # [trial, i] decides the patient's outcome
    followed: Array  # [trial, i] days from entry to the event, or the whole window
    onsets: Array  # [trial] the toxicities' times, sorted, then infinities
    toxic: Array  # [trial, k] toxicities among the first k patients


class Reports(NamedTuple):
    """The same trials as a rule comes to see them. Without dropout, it sees all of `Patients`."""

    known: Array  # [trial, i] when the outcome is known; infinite for a patient who is lost
    onsets: Array  # as in Patients, of the toxicities that are seen
    toxic: Array
    evaluable: Array  # [trial] the entries of those who are not lost, then infinities
    evaluated_toxic: Array  # [trial, k] toxicities among the first k of them
    stays: Array  # [trial, i] days from entry to leaving, or the whole window
    dropout: bool  # if not, `stays` is not filled


class Trials(NamedTuple):
    """All that a rule is applied to."""

    timing: Timing
    patients: Patients
    reports: Reports


class Measure(NamedTuple):
    """How a size is measured: as exposure, or as effective sample size with the weight G."""

    exposure: bool
    weibull: bool  # G is Weibull at p0, else a power
    shape: float
    p0: float


class Boundaries(NamedTuple):
    """Rules that are checked at the same moments against the same size."""

    columns: Array  # [rule] its place in `results`
    limits: Array  # [d, rule] the largest size at which d toxicities stop
    reach: Array  # [d] at least the largest of those
    next_look: Array  # [rule, k] the nearest look at or after k patients
    last_look: Array  # [rule, k] the nearest at or before
    measure: Measure
    floors: Array  # G at the start of each cell of the window


class Stop(NamedTuple):
    """A moment at which a trial stops."""

    now: float
    size: float
    enrolled: int
    occurred: int  # toxicities, reported or not

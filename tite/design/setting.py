"""The conditions under which a trial runs: the scenario keys."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from tite.design.event_time import event_time
from tite.inputs import durations, rates, values
from tite.inputs.errors import bad, named
from tite.inputs.keys import Key, keys_of

Axes = dict[str, tuple[Any, ...]]  # the values of some keys, to be crossed

_chance = partial(values.probability, ends=True)


def _interval(key: str, value: Any) -> float:
    if value is None or (isinstance(value, str) and value.strip().lower() == "continuous"):
        return 0.0
    return durations.days(key, value, zero=True)


class Enrolment(NamedTuple):
    """The fields of a Setting that `accrual` or `accrual_rate` gives."""

    accrual: float
    accrual_rate: str | None = None


@dataclass(frozen=True)
class Setting:
    """A scenario apart from `p`: all values of `p` share one setting's simulated patients."""

    window: float = Key(
        durations.days, "Window", "How long each patient is followed", "TIME", brief="window {} d"
    ).field()
    accrual: float = Key(
        durations.days, "Enrolment", "The length of enrolment", "TIME", brief="accrual {} d"
    ).field()
    p_competing: float = Key(
        _chance, "Competing risk", "The probability of a competing event within the window", "P",
        default=0.0, brief="competing risk {}", off="no competing risk",
    ).field()  # fmt: skip
    event_time: str = Key(
        event_time, "When events come",
        "`uniform`, `exponential`, `weibull:K` or `power:K`, with K from 0.05 to 20; below 1 is "
        "early",
        "DIST", default="uniform", shapes=("object",),
        choices=("uniform", "exponential", "weibull:0.5", "weibull:2"),
    ).field()  # fmt: skip
    report_delay: float = Key(
        partial(durations.days, zero=True), "Delay in reports",
        "The time until a toxicity is known", "TIME",
        default=0.0, brief="delay {} d", off="no delay",
    ).field()  # fmt: skip
    review_every: float = Key(
        _interval, "Time between reviews", "The time between checks of the rule; 0 is continuous",
        "TIME", default=0.0, brief="review every {} d", off="continuous checks",
    ).field()  # fmt: skip
    accrual_ramp: float = Key(
        partial(values.between, low=0.05, high=20), "Slow start",
        "K from 0.05 to 20, where (t / `accrual`)^K of patients have entered by day t; above 1 is "
        "a slow start",
        "K", default=1.0, brief="accrual ramp {}",
    ).field()  # fmt: skip
    contact_every: float = Key(
        _interval, "Time between contacts",
        "The time between the contacts at which an event-free patient's follow-up becomes known; "
        "0 is continuous",
        "TIME", default=0.0, brief="contact every {} d", off="current follow-up",
    ).field()  # fmt: skip
    p_dropout: float = Key(
        _chance, "Dropout", "The share of patients who leave, at a time uniform over the window",
        "P", default=0.0, brief="dropout {}", off="no dropout",
    ).field()  # fmt: skip
    p_control: float | None = Key(
        _chance, "Control rate", "`two-arm`: the control arm's true probability, by default `p0`",
        "P", brief="control rate {}",
    ).field(default=None)  # fmt: skip
    block: int = Key(
        partial(values.whole, low=0, high=1000), "Permuted blocks",
        "`two-arm`: the size of permuted blocks; 0 is simple randomisation", "N",
        default=0, brief="blocks of {}", off="simple randomisation",
    ).field()  # fmt: skip
    # Here only a schedule is kept: `accrual` says all of a single rate.
    accrual_rate: str | None = Key(
        rates.read, "Rate of enrolment",
        "In place of `accrual`, which becomes the time until `n` patients are expected: as in "
        "`2 per month`, `24/year` or `1 every 2 weeks`, or a schedule such as "
        "`{0: 1 per month, 6 months: 3 per month}`, in which any rate but the last may be 0",
        "RATE", shapes=("object",), brief="rates {}", off="even accrual",
    ).field(default=None)  # fmt: skip

    @property
    def enrolment(self) -> float | str:
        """The schedule if there is one, else the days."""
        return self.accrual_rate or self.accrual


SETTING_KEYS = keys_of(Setting)
# All that a user can give, in the order of the tables.
SCENARIO_KEYS = {
    "window": SETTING_KEYS["window"],
    "accrual": SETTING_KEYS["accrual"],
    "accrual_rate": SETTING_KEYS["accrual_rate"],
    "p": Key(_chance, "True rate", "True toxicity probabilities; `p0` gives the type I error", "P"),
} | SETTING_KEYS
LENGTHS = [name for name, key in SETTING_KEYS.items() if key.metavar == "TIME"]
_DEFAULTS = {name: key.default for name, key in SETTING_KEYS.items()}


def moved(scenario: Mapping[str, Any]) -> set[str]:
    """The keys that are set, and not to their default."""
    return {key for key, value in scenario.items() if value != _DEFAULTS.get(key)}


def enrolments(axes: Axes, n: int) -> tuple[Enrolment, ...]:
    """The ways in which n patients enter, however they were given."""
    given = axes.get("accrual_rate", ())
    if given and "accrual" in axes:
        raise bad("accrual_rate", ", ".join(given), f"cannot go with {named('accrual')}; give one")
    found = [Enrolment(days) for days in axes.get("accrual", ())]
    for rate in given:
        schedule = rate if rates.is_schedule(rate) else None
        if schedule and set(axes.get("accrual_ramp", ())) - {1}:
            allowed = f"a schedule cannot go with {named('accrual_ramp')}; give one"
            raise bad("accrual_rate", rate, allowed)
        found.append(Enrolment(rates.days_to_reach("accrual_rate", rate, n), schedule))
    return tuple(dict.fromkeys(found))


def crossed(axes: Axes, n: int) -> Iterator[Setting]:
    """Every combination of the axes, for trials of n patients."""
    each = {name: axes.get(name, (key.default,)) for name, key in SETTING_KEYS.items()}
    each |= {"accrual": enrolments(axes, n), "accrual_rate": (None,)}
    cells = (dict(zip(each, cell, strict=True)) for cell in product(*each.values()))
    return (Setting(**cell | cell["accrual"]._asdict()) for cell in cells)

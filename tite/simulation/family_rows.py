"""The rows of `family_characteristics`, the same from `evaluate_family` and the workflow."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tite.design.endpoints import ALL, NONE
from tite.design.rule import Rule
from tite.design.setting import SETTING_KEYS, Setting
from tite.inputs.errors import bad, located
from tite.simulation import scenario
from tite.simulation.columns import SCENARIO_COLUMNS, last_columns
from tite.simulation.dependence import possible
from tite.simulation.sums import standard_errors

if TYPE_CHECKING:
    import pandas as pd

# In the order of `tally.first_stops`.
FAMILY_OUTCOMES = ("reject_prob", "early_stop_prob", "enrolled", "duration", "held_days")
# The scenario keys that endpoints share, or that an endpoint takes unless it has its own.
SHARED_COLUMNS = [key for key in SCENARIO_COLUMNS if key not in ("window", "p")]

Endpoints = Mapping[str, Mapping[str, Any]]


class Case(NamedTuple):
    """Which endpoints are above their p0, by how much, and so each one's probability."""

    raised: str
    p_excess: float
    ps: tuple[float, ...]


def cases(endpoints: Endpoints, excesses: Iterable[float]) -> list[Case]:
    """The safe trial, then for each excess each endpoint raised alone, and all together."""
    p0s = {name: keys["p0"] for name, keys in endpoints.items()}
    found = [Case(NONE, 0.0, tuple(p0s.values()))]
    for excess in filter(None, excesses):
        for raised in [*p0s, ALL]:
            ps = (scenario.raised(p0s[e], excess if raised in (e, ALL) else 0) for e in p0s)
            found.append(Case(raised, excess, tuple(ps)))
    return found


def own_setting(shared: Setting, endpoint: Mapping[str, Any]) -> Setting:
    """The trial's setting as one endpoint's rows of results name it."""
    return replace(shared, **{key: endpoint[key] for key in SETTING_KEYS if key in endpoint})


def leaving_once(own: Setting, endpoints: Endpoints) -> Setting:
    """As it is simulated, with the others or alone.

    A patient leaves once, at a time uniform over the longest window: maybe after a shorter one.
    """
    longest = max((keys["window"] for keys in endpoints.values()), default=own.window)
    return replace(own, p_dropout=own.p_dropout * (own.window / longest))


def own_settings(shared: Setting, endpoints: Endpoints) -> list[Setting]:
    return [leaving_once(own_setting(shared, keys), endpoints) for keys in endpoints.values()]


def check_cases(
    endpoints: Endpoints, excesses: Sequence[float], p_competing: float, dependences: Iterable[str]
) -> None:
    """Refuse probabilities that no trial can have."""
    for name, keys in endpoints.items():
        ps = [scenario.raised(keys["p0"], excess) for excess in (0, *excesses)]
        with located(f"endpoint {name}"):
            if not 0 <= min(ps) <= max(ps) <= 1:
                allowed = f"added to p0 = {keys['p0']} must be from 0 to 1"
                raise bad("p_excess", list(excesses), allowed)
            scenario.check_total(max(ps), keys.get("p_competing", p_competing), "p0 + p_excess")
    p0s = [keys["p0"] for keys in endpoints.values()]
    for dependence in dependences:
        if not possible(p0s, dependence):
            allowed = f"needs values of p0 that add up to at most 1, not {sum(p0s):.6g}"
            raise bad("dependence", dependence, allowed)


def impossible_cases(found: Sequence[Case], dependences: Iterable[str]) -> list[str]:
    """A sentence on the rows that will be empty, if there are any."""
    empty = [
        f"{case.raised} raised by {case.p_excess:g}"
        for dependence in dependences
        for case in found
        if not possible(case.ps, dependence)
    ]
    if not empty:
        return []
    return [
        f"dependence = exclusive cannot hold with {', '.join(empty)}, because the probabilities "
        "add up to more than 1. Those rows of family_characteristics are empty."
    ]


def naming(label: str, rules: Sequence[Rule]) -> dict[str, Any]:
    """What names a way to watch the trial, from its endpoints' rules."""

    def joined(names: Iterable[str]) -> str:
        return " + ".join(dict.fromkeys(names))

    return {
        "rule": label,
        "method": joined(rule.method for rule in rules),
        "approach": joined(rule.approach for rule in rules),
        "n": rules[0].n,
        "attained_alpha": sum(rule.attained_alpha for rule in rules),
    }


class Simulated(NamedTuple):
    """The trials of one setting and dependence, and what is known of them."""

    endpoints: Sequence[str]
    cases: Sequence[Case]
    setting: Setting
    dependence: str
    replicates: int
    sums: np.ndarray  # as `FamilySimulator.summarise` gives them


def rows(named: Sequence[dict[str, Any]], trials: Simulated) -> Iterator[dict[str, Any]]:
    """A row for each of the named columns of the sums, and each case."""
    outcomes = [*FAMILY_OUTCOMES, *(f"first_{name}" for name in trials.endpoints)]
    order = sorted(enumerate(outcomes), key=lambda each: each[1] == "held_days")  # the newest
    count, (values, squares) = trials.replicates, trials.sums
    means, errors = values / count, standard_errors(values, squares, count)
    shared = {key: getattr(trials.setting, key) for key in SHARED_COLUMNS}
    for column, names in enumerate(named):
        for i, case in enumerate(trials.cases):
            row = names | shared | {"dependence": trials.dependence}
            row |= {"raised": case.raised, "p_excess": case.p_excess, "replicates": count}
            known = possible(case.ps, trials.dependence)
            for j, name in order:
                row[name] = means[i, column, j] if known else np.nan
                row[f"{name}_se"] = errors[i, column, j] if known else np.nan
            yield row | {"accrual_rate": trials.setting.accrual_rate}


def table(found: list[dict[str, Any]]) -> pd.DataFrame:
    """Of what `rows` gave."""
    import pandas as pd

    last = last_columns(row["accrual_rate"] for row in found)
    return pd.DataFrame(found, columns=[*list(found[0])[:-1], *last])

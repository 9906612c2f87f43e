"""Check that a study's keys go together. A key that could not be read is passed over."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from itertools import product
from typing import Any

from tite.calibration import check_can_stop
from tite.design.approaches import APPROACHES, DEFAULT, taking
from tite.design.endpoints import misplaced
from tite.design.rule_keys import check_keys_belong
from tite.design.setting import Setting, accruals
from tite.inputs import values
from tite.inputs.errors import bad, located
from tite.inputs.mistakes import Keys, Mistakes, line_of
from tite.simulation import family_rows, scenario
from tite.simulation.scenario import ARM_KEYS
from tite.study.study import Study, null_p


def check_keys_agree(keys: dict[str, Any], given: Mapping[str, Any], mistakes: Mistakes) -> None:
    """Which keys may stand beside which. One that may not is taken out of `keys`."""
    for key, why in _misplaced(keys, given):
        mistakes.add(line_of(key, given), bad(key, _shown(given[key]), why))
        keys.pop(key, None)
    if not {"p", "p_excess", "endpoints"} & set(given):
        mistakes.add(line_of("p", given), "p is missing: give p, or p_excess to add to p0")


def _shown(value: Any) -> Any:
    return f"[{', '.join(map(str, value))}]" if values.is_list(value) else value


def _misplaced(keys: dict[str, Any], given: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    approaches = keys.get("approach", () if "approach" in given else [DEFAULT])
    if two_arms := [name for name in approaches if APPROACHES[name].arms > 1]:
        if len(approaches) > 1:
            yield (
                "approach",
                f"n and p0 mean other things under {two_arms[0]}; give it a study of its own",
            )
        elif "endpoints" in given:
            yield "approach", "watches one toxicity; give each endpoint a two-arm study of its own"
    elif approaches:
        for key in {"allocation", *ARM_KEYS} & set(given):
            yield key, f"needs approach {taking(key)[0]}"
    if "endpoints" not in given:
        for key in {"family_alpha", "dependence"} & set(given):
            yield key, "needs endpoints"
        if "p" in given and "p_excess" in given:
            yield "p_excess", f"cannot go with p = {_shown(given['p'])}"
        return
    yield from misplaced(given)
    if "p" in given:
        yield "p", "cannot go with endpoints; give p_excess, which is added to each one's p0"


def check_values_agree(study: Study, given: Mapping[str, Any], mistakes: Mistakes) -> None:
    """Whether every trial can be drawn, and every rule made."""
    before = len(mistakes.found)
    with mistakes.caught(given):
        for n in study.n:
            accruals(study.axes, n)
    with mistakes.caught(given):
        if study.approach and not study.allocation:
            values.several("p0", study.p0 or 0.5, values.probability)
    designs_stand = len(mistakes.found) == before
    with mistakes.caught(given):
        _check_probabilities(study)
    for label in study.rules:
        written = next(key for key in given["rules"] if str(key).strip() == label)
        keys = given["rules"][written]
        place = keys if isinstance(keys, Keys) else Keys(line_of(written, given["rules"]))
        with mistakes.within(f"rule {label}").caught(place):
            _check_rule_keys(study, label)
            if designs_stand:
                _check_rule_designs(study, label)


def _check_probabilities(study: Study) -> None:
    p_competing = max(study.p_competing, default=0)
    if study.endpoints:
        family_rows.check_cases(study.endpoints, study.p_excess, p_competing, study.dependence)
        return
    # Neither n nor alpha bears on this.
    for design in {(each.p0, each.allocation): each for each in study.designs()}.values():
        controls: Any = study.p_control or [design.p0 if design.allocation else None]
        for p_control, block in product(controls, study.block or [0]):
            setting = Setting(1, 1, p_competing, p_control=p_control, block=block)
            if not (ps := study.probabilities(design, setting)):
                return
            base = f"{'p_control' if design.allocation else 'p0'} = {null_p(design, setting)}"
            if design.allocation and not study.p_control:
                base += " (p0, unless you give p_control)"
            if not 0 <= ps[0] <= ps[-1] <= 1:
                raise bad("p_excess", list(study.p_excess), f"added to {base} must be from 0 to 1")
            summed = study.p_excess and ps[-1] + p_competing > 1
            with located(f"p_excess = {study.p_excess[-1]}, {base}") if summed else nullcontext():
                scenario.check_setting(setting, ps, design.allocation)


def _check_rule_keys(study: Study, label: str) -> None:
    keys = study.rules[label]
    for key, approach in product(keys, study.approach):
        if not set(users := taking(key)) & set(study.approach):
            if key in APPROACHES[approach].lacks:
                check_keys_belong(keys | {"approach": approach})
            raise bad(key, keys[key], f"needs approach {' or '.join(users)} in the study")
        if key in ("prior", "limits") and APPROACHES[approach].exposure and len(study.approach) > 1:
            allowed = f"is in other units under {approach}; give {approach} a study of its own"
            raise bad(key, keys[key], allowed)
    for approach in study.approach:
        check_keys_belong(study.rule_keys(label, approach))


def _check_rule_designs(study: Study, label: str) -> None:
    for design, approach in product(study.designs(), study.approach):
        own = study.endpoints[design.endpoint] if design.endpoint else {}
        # Only with exposure does a rule's validity depend on the window, and never on the accrual.
        windows = [own["window"]] if own else study.window
        if not APPROACHES[approach].exposure:
            windows = [1.0]
        for window in windows:
            with located(f"endpoint {design.endpoint}") if own else nullcontext():
                check_can_stop(study.definition(label, approach, design, window, 1.0))

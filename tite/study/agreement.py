"""Check that a study's keys go together. A key that could not be read is passed over."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from itertools import product
from typing import Any

from tite.calibration import check_can_stop
from tite.design.approaches import APPROACHES, DEFAULT, taking
from tite.design.endpoints import misplaced
from tite.design.rule_keys import check_keys_belong, define
from tite.design.setting import Setting, enrolments
from tite.inputs import values
from tite.inputs.errors import InputError, bad, located
from tite.inputs.mistakes import Keys, Mistakes, line_of
from tite.simulation import family_rows, scenario
from tite.simulation.scenario import ARM_KEYS
from tite.study.study import Design, Study, null_p, under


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
            enrolments(study.axes, n)
    with mistakes.caught(given):
        if study.approach and not study.allocation:
            values.several("p0", study.p0 or 0.5, values.probability)
    designs_stand = len(mistakes.found) == before
    with mistakes.caught(given):
        _check_probabilities(study)
    before, places = len(mistakes.found), {}
    for name, own in study.endpoints.items():
        if "rule" in own:
            places[name] = _place(_entry(given["endpoints"], name)[1], "rule")
            with mistakes.within(f"endpoint {name}").caught(places[name]):
                _check_rule_keys(study, own["rule"])
                for design, approach in product(study.designs(), study.approach):
                    if design.endpoint == name and designs_stand:
                        define(study.keys_for("", approach, design, 1.0, 1.0))
    designs_stand &= len(mistakes.found) == before
    for label, keys in study.rules.items():
        # The lines are those of the rule that is being checked when an error comes.
        place = _place(given.get("rules"), label)
        try:
            if keys:
                _check_rule_keys(study, keys)
            for design in study.designs() if designs_stand else ():
                place = places.get(design.endpoint or "", _place(given.get("rules"), label))
                _check_design(study, label, design)
        except InputError as error:
            whole = error.key == "family_alpha"
            with mistakes.within(f"rule {label}").caught(given if whole else place):
                raise


def _entry(named: Mapping[Any, Any], name: str) -> tuple[Any, Any]:
    return next((pair for pair in named.items() if str(pair[0]).strip() == name), (name, None))


def _place(named: Any, name: str) -> Keys:
    """The lines of a rule's keys, even if it is only a method's name."""
    written, keys = _entry(named or {}, name)
    return keys if isinstance(keys, Keys) else Keys(line_of(written, named))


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


def _check_rule_keys(study: Study, keys: dict[str, Any]) -> None:
    for key, approach in product(keys, study.approach):
        unused = not set(users := taking(key)) & set(study.approach)
        # Without `historical`, its label would stand for another statistic.
        if key in APPROACHES[approach].lacks and (unused or key == "historical"):
            check_keys_belong(keys | {"approach": approach})
        if unused:
            raise bad(key, keys[key], f"needs approach {' or '.join(users)} in the study")
        if key in ("prior", "limits") and APPROACHES[approach].exposure and len(study.approach) > 1:
            allowed = f"is in other units under {approach}; give {approach} a study of its own"
            raise bad(key, keys[key], allowed)
    for approach in study.approach:
        check_keys_belong(under(approach, keys))


def _check_design(study: Study, label: str, design: Design) -> None:
    for approach in study.approach:
        # Only with exposure does a rule's validity depend on the window, and never on the accrual.
        by_window = APPROACHES[approach].exposure and not design.endpoint
        for window in study.window if by_window else [1.0]:
            definition = study.definition(label, approach, design, window, 1.0)
            with located(f"endpoint {design.endpoint}") if design.endpoint else nullcontext():
                check_can_stop(definition)

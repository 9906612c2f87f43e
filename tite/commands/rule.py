"""`tite rule`: calibrate one rule and print its stopping table."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from tite.calibration import build
from tite.commands import rule_files, rule_output
from tite.commands.options import Command, key_options
from tite.design.approaches import APPROACHES, DEFAULT, taking
from tite.design.approaches.curtailed import CURTAILED
from tite.design.definition import Definition
from tite.design.doubts import doubts
from tite.design.rule_keys import DEFINITION_KEYS, define
from tite.design.setting import LENGTHS, SCENARIO_KEYS
from tite.inputs import durations, rates, values
from tite.inputs.errors import InputError, bad, named
from tite.inputs.keys import from_text
from tite.simulation.scenario import REPLICATES, SEED

# The keys of a rule that a scenario may list.
_TIMING = ("window", "accrual", "accrual_rate")
_LISTS = {name: replace(key, metavar=f"{key.metavar},...") for name, key in SCENARIO_KEYS.items()}
_SCENARIO = _LISTS | {"replicates": REPLICATES, "seed": SEED}
_KEYS = DEFINITION_KEYS | _SCENARIO
_NO_APPROACH = (
    f"Note: no --approach was given, so it is {DEFAULT}. We advise {CURTAILED.name}, "
    "whose error is exact."
)


@click.command(cls=Command)
@key_options(_KEYS, required=("method", "n", "p0"))
@rule_files.options
def rule(out: Path | None, protocol: Path | None, plot: Path | None, **options: Any) -> None:
    """Calibrate one rule and print its stopping table.

    With --p, print its exact operating characteristics too. With --window and --accrual as well,
    simulate whole trials; the options from --p-competing on need those two.
    """
    files = rule_files.RuleFiles(out, protocol, plot)
    given = {key: value for key, value in options.items() if value not in (None, ())}
    scenario = {key: given.pop(key) for key in _SCENARIO if key in given}
    lists = {key: _items(key, text) for key, text in scenario.items() if key in _LISTS}
    read = {key: values.several(key, items, _LISTS[key].read) for key, items in lists.items()}
    timed = "window" in read and ("accrual" in read or "accrual_rate" in read)
    if not timed and (keys := [k for k in scenario if k not in (*_TIMING, "p", "p_control")]):
        raise InputError(f"{named(keys[0])} needs --window, and --accrual or --accrual-rate")
    timing = {key: read[key] for key in _TIMING if key in read}
    definition = define(
        from_text(given, DEFINITION_KEYS) | {key: found[0] for key, found in timing.items()}
    )
    _check_one_rule(definition, timing, saved=bool(out or protocol))
    if protocol and not definition.window:
        raise bad("protocol", protocol, "needs --window, which the protocol states")
    if len(timing.get("window", ())) > 1:
        definition = replace(definition, window=None)
    for text in doubts(vars(definition) | read):
        click.echo(f"Warning: {text}", err=True)
    result = build(definition)
    lengths = [(key, item) for key in LENGTHS for item in lists.get(key, ())]
    written = {
        (key, _KEYS[key].read(key, item)): spelt
        for key, item in [*lengths, ("stagger", given.get("stagger"))]
        if (spelt := durations.as_written(item))
    }
    parts, table = [rule_output.description(result, written)], None
    if timed and (scenario.keys() - timing.keys() or any(len(v) > 1 for v in timing.values())):
        scenario = {"p": read.get("p_control", result.p0)} | scenario | read
        table = rule_output.simulate(result, scenario)
        parts += rule_output.simulated(result, table, scenario)
    elif "p" in read or "p_control" in read:
        controls = read.get("p_control")
        parts += rule_output.exact_figures(result, read.get("p") or controls or (), controls)
    click.echo("\n\n".join(parts))
    files.write(result, table, SEED.read("seed", scenario.get("seed", SEED.default)), written)
    if "approach" not in given and all(CURTAILED.name in taking(key) for key in given):
        click.echo(_NO_APPROACH, err=True)


def _items(key: str, text: str) -> list[str]:
    """A list, with or without brackets. A window or accrual of 1,460 or 10,000 is one number."""
    if key == "accrual_rate" and rates.is_schedule(text):
        return rates.items(key, text)
    if key in _TIMING and re.fullmatch(r"(\d,\d{3}|\d+,0\d\d)(\.\d+)?(\s*d\w*)?", text.strip()):
        return [text]
    if re.fullmatch(r"\s*0,\d+\s*%?", text) and key.startswith("p"):
        one, two = text.replace(",", "."), text.replace(",", ", ")
        ambiguous = bad(key, text, f'is ambiguous; write {one} for one value, or "{two}" for two')
        if values.number(key, text.split(",")[1], percent=True) > 1:
            raise ambiguous
        click.echo(f"Warning: {ambiguous}. It is taken as two.", err=True)
    return values.items(key, text)


def _check_one_rule(definition: Definition, timing: dict[str, Any], saved: bool) -> None:
    """A list is for simulation. A rule, and its file, have one value of what they depend on."""
    by_window = saved or APPROACHES[definition.approach].depends_on_window(definition)
    for key, found in timing.items():
        if len(found) > 1 and (by_window if key == "window" else definition.accrual):
            shown = ", ".join(f"{x:g}" if isinstance(x, float) else x for x in found)
            why = (
                "a rule file or protocol holds one"
                if saved and key == "window"
                else "this rule depends on it"
            )
            raise bad(key, shown, f"give one value, because {why}")

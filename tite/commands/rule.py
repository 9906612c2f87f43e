"""`tite rule`: calibrate one rule and print its stopping table."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from tite.calibration import build
from tite.commands import rule_output
from tite.commands.options import FILE, plot_option
from tite.design.approaches import APPROACHES
from tite.design.definition import Definition
from tite.design.doubts import LENGTHS, doubts
from tite.design.methods import METHODS
from tite.design.rule_file import write_rule
from tite.design.rule_keys import define
from tite.inputs import durations, overwrite, values
from tite.inputs.errors import InputError, bad
from tite.simulation.scenario import ARGUMENT_READERS, READERS

# The keys of a rule that a scenario may list.
_TIMING = ("window", "accrual", "accrual_rate")
_SIMULATING = [*(key for key in READERS if key not in _TIMING), "replicates", "seed"]


@click.command()
@click.option("--method", required=True, help=f"One of {', '.join(METHODS)}.")
@click.option("--n", required=True, metavar="N", help="The most patients to enrol.")
@click.option("--p0", required=True, metavar="P", help="Acceptable toxicity probability.")
@click.option("--alpha", metavar="P", help="One-sided type I error.  [default: 0.05]")
@click.option("--approach", help=f"One of {', '.join(APPROACHES)}.  [default: tite]")
@click.option("--window", metavar="TIME,...", help="Follow-up, in days or as in '12 weeks'.")
@click.option("--min-events", metavar="N", help="No smaller count stops the trial.  [default: 1]")
@click.option("--delta", metavar="X", help="wang-tsiatis: 0 is O'Brien-Fleming, 0.5 Pocock.")
@click.option("--prior", metavar="A,B", help="bayes: Beta prior, or Gamma shape,rate for poisson.")
@click.option("--prior-patients", metavar="X", help="bayes: a prior of X patients, centred on p0.")
@click.option("--prior-fraction", metavar="X", help="bayes: prior patients as a fraction of n.")
@click.option("--p1", metavar="P", help="An excessive probability, for the methods that need one.")
@click.option("--power", metavar="P", help="fewest-toxicities: the power at p1. sprt: picks p1.")
@click.option("--p1-probability", metavar="P", help="chen-chaloner: threshold for P(p > p1).")
@click.option("--limits", metavar="D:X,...", help="table: each count's largest stopping size.")
@click.option("--looks", metavar="N,...", help="binary, curtailed: 10,20,30 or from:10,every:5.")
@click.option("--horizon", help="poisson: expected or maximum.  [default: expected]")
@click.option("--weights", metavar="DIST", help="tite: as in weibull:0.5.  [default: uniform]")
@click.option(
    "--allocation", metavar="A:B", help="two-arm: experimental to control.  [default: 1:1]"
)
@click.option("--critical-value", metavar="X", help="Use this one instead of calibrating.")
@click.option(
    "--calibrate-under",
    metavar="DIST,...",
    multiple=True,
    help="Calibrate by simulation under these event times; needs --window and --accrual.",
)
@click.option("--accrual", metavar="TIME,...", help="Length of enrolment, for any simulation.")
@click.option("--accrual-rate", metavar="RATE,...", help="In its place, as in '2 per month'.")
@click.option("--p", metavar="P,...", help="True probabilities.  [default: --p-control, or p0]")
@click.option("--p-competing", metavar="P,...", help="Simulate with this competing risk.")
@click.option("--event-time", metavar="DIST,...", help="Simulate with these event times.")
@click.option("--report-delay", metavar="TIME,...", help="Simulate late reports of toxicities.")
@click.option("--review-every", metavar="TIME,...", help="Simulate periodic checks of the rule.")
@click.option("--accrual-ramp", metavar="K,...", help="Simulate a slow start, with K above 1.")
@click.option("--contact-every", metavar="TIME,...", help="Simulate follow-up that lags.")
@click.option("--p-dropout", metavar="P,...", help="Simulate this share of patients leaving.")
@click.option("--p-control", metavar="P,...", help="two-arm: the control arm's.  [default: p0]")
@click.option("--block", metavar="N,...", help="two-arm: simulate permuted blocks of this size.")
@click.option("--replicates", metavar="N", help="Simulated trials.  [default: 10000]")
@click.option("--seed", metavar="N", help="Of the simulated trials.  [default: 1]")
@click.option("--out", type=FILE, help="Save the rule as JSON.")
@plot_option
def rule(out: Path | None, plot: Path | None, **options: Any) -> None:
    """Calibrate one rule and print its stopping table.

    With --p, print its exact operating characteristics too. With --window and --accrual as well,
    simulate whole trials; the options marked "Simulate" need those two.
    """
    given = {key: value for key, value in options.items() if value not in (None, ())}
    scenario = {key: given.pop(key) for key in (*_TIMING, *_SIMULATING) if key in given}
    lists = {k: _items(k, v) for k, v in scenario.items() if k not in ("replicates", "seed")}
    read: dict[str, tuple[Any, ...]] = {
        key: values.several(key, items, ARGUMENT_READERS[key]) for key, items in lists.items()
    }
    timed = "window" in read and ("accrual" in read or "accrual_rate" in read)
    if not timed and (
        keys := [k for k in _SIMULATING if k in scenario and k not in ("p", "p_control")]
    ):
        raise InputError(f"{_flag(keys[0])} needs --window, and --accrual or --accrual-rate")

    timing = {key: read[key] for key in _TIMING if key in read}
    definition = define(_rule_keys(given) | {key: found[0] for key, found in timing.items()})
    _check_one_rule(definition, timing, saved=bool(out))
    if len(timing.get("window", ())) > 1:
        definition = replace(definition, window=None)
    for text in doubts(vars(definition) | read):
        click.echo(f"Warning: {text}", err=True)
    result = build(definition)
    written = {
        (key, ARGUMENT_READERS[key](key, item)): spelt
        for key in LENGTHS
        for item in lists.get(key, ())
        if (spelt := durations.as_written(item))
    }
    parts = [rule_output.description(result, written)]
    if timed and (scenario.keys() - timing.keys() or any(len(v) > 1 for v in timing.values())):
        parts += rule_output.simulated(result, scenario | read)
    elif "p" in read or "p_control" in read:
        controls = read.get("p_control")
        parts += rule_output.exact_figures(result, read.get("p") or controls or (), controls)
    click.echo("\n\n".join(parts))
    if out:
        backup = write_rule(result, out)
        remark = "" if result.window else " Without --window it cannot be used by `tite monitor`."
        click.echo(f"\nSaved {out}.{remark}{f' {backup}' if backup else ''}")
    if plot:
        from tite.reporting.plots.style import image

        overwrite.write_output(plot, image(result.plot, suffix=plot.suffix), [out] if out else [])


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _items(key: str, text: str) -> list[str]:
    """A list, with or without brackets. A window or accrual of 1,460 or 10,000 is one number."""
    if key in _TIMING and re.fullmatch(r"(\d,\d{3}|\d+,0\d\d)(\.\d+)?(\s*d\w*)?", text.strip()):
        return [text]
    if re.fullmatch(r"\s*0,\d+\s*%?", text) and key.startswith("p"):
        one, two = text.replace(",", "."), text.replace(",", ", ")
        ambiguous = bad(key, text, f"is ambiguous; write {one} for one value, or '{two}' for two")
        if values.number(key, text.split(",")[1], percent=True) > 1:
            raise ambiguous
        click.echo(f"Warning: {ambiguous}. It is taken as two.", err=True)
    return [item.strip() for item in text.strip("[]{} ").split(",")]


def _rule_keys(given: dict[str, Any]) -> dict[str, Any]:
    keys = dict(given)
    if "calibrate_under" in keys:
        keys["calibrate_under"] = [
            item for text in keys["calibrate_under"] for item in _items("calibrate_under", text)
        ]
    for key in {"prior", "looks", "limits"} & set(keys):
        keys[key] = [item.strip() for item in keys[key].strip("[]{} ").split(",")]
    if "limits" in keys:
        keys["limits"] = _pairs("limits", keys["limits"], "count", "3:10,4:20,5:30")
    if "looks" in keys and re.search("[a-z]{2}", keys["looks"][0]):
        keys["looks"] = _pairs("looks", keys["looks"], "key", "from:10,every:5")
    return keys


def _pairs(key: str, items: list[str], kind: str, example: str) -> dict[str, str]:
    pairs = [re.split(r"\s*[:=]\s*|\s+", item) for item in items]
    if any(len(pair) != 2 for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise bad(key, ",".join(items), f"give each {kind} once, as in {example}")
    return {name: value for name, value in pairs}


def _check_one_rule(definition: Definition, timing: dict[str, Any], saved: bool) -> None:
    """A list is for simulation. A rule, and its file, have one value of what they depend on."""
    by_window = saved or APPROACHES[definition.approach].depends_on_window(definition)
    for key, found in timing.items():
        if len(found) > 1 and (by_window if key == "window" else definition.accrual):
            shown = ", ".join(f"{x:g}" if isinstance(x, float) else x for x in found)
            why = (
                "a rule file holds one" if saved and key == "window" else "this rule depends on it"
            )
            raise bad(_flag(key), shown, f"give one value, because {why}")

"""`tite rule`: calibrate one rule and print its stopping table."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tite import files
from tite.commands.options import FILE, plot_option
from tite.design.approaches import APPROACHES
from tite.design.methods import METHODS
from tite.design.rule_keys import define
from tite.inputs.errors import InputError, bad
from tite.simulation.scenario import READERS

if TYPE_CHECKING:
    from tite.design.rule import Rule

_AXES = [key for key in READERS if key not in ("window", "accrual")]  # those two take one value


@click.command()
@click.option("--method", required=True, help=f"One of {', '.join(METHODS)}.")
@click.option("--n", required=True, metavar="N", help="The most patients to enrol.")
@click.option("--p0", required=True, metavar="P", help="Acceptable toxicity probability.")
@click.option("--alpha", metavar="P", help="One-sided type I error.  [default: 0.05]")
@click.option("--approach", help="tite, binary or poisson.  [default: tite]")
@click.option("--window", metavar="DAYS", help="Follow-up; poisson and `tite monitor` need it.")
@click.option("--delta", metavar="X", help="wang-tsiatis: 0 is O'Brien-Fleming, 0.5 Pocock.")
@click.option("--prior", metavar="A,B", help="bayes: Beta prior, or Gamma shape,rate for poisson.")
@click.option("--prior-patients", metavar="X", help="bayes: a prior of X patients, centred on p0.")
@click.option("--prior-fraction", metavar="X", help="bayes: prior patients as a fraction of n.")
@click.option("--p1", metavar="P", help="sprt, chen-chaloner: an excessive probability.")
@click.option("--power", metavar="P", help="sprt: pick the p1 detected with this power.")
@click.option("--p1-probability", metavar="P", help="chen-chaloner: threshold for P(p > p1).")
@click.option("--limits", metavar="D:X,...", help="table: each count's largest stopping size.")
@click.option("--looks", metavar="N,...", help="binary: patients evaluated at each look.")
@click.option("--horizon", help="poisson: expected or maximum.  [default: expected]")
@click.option("--weights", metavar="DIST", help="tite: as in weibull:0.5.  [default: uniform]")
@click.option("--critical-value", metavar="X", help="Use this one instead of calibrating.")
@click.option(
    "--calibrate-under",
    metavar="DIST,...",
    multiple=True,
    help="Calibrate by simulation under these event times; needs --window and --accrual.",
)
@click.option("--accrual", metavar="DAYS", help="Length of enrolment, for any simulation.")
@click.option("--p", metavar="P,...", help="Simulate at these true probabilities.  [default: p0]")
@click.option("--p-competing", metavar="P,...", help="Simulate with this competing risk.")
@click.option("--event-time", metavar="DIST,...", help="Simulate with these event times.")
@click.option("--report-delay", metavar="DAYS,...", help="Simulate late reports of toxicities.")
@click.option("--review-every", metavar="DAYS,...", help="Simulate periodic checks of the rule.")
@click.option("--accrual-ramp", metavar="K,...", help="Simulate a slow start, with K above 1.")
@click.option("--contact-every", metavar="DAYS,...", help="Simulate follow-up that lags.")
@click.option("--p-dropout", metavar="P,...", help="Simulate this share of patients leaving.")
@click.option("--replicates", metavar="N", help="Simulated trials.  [default: 10000]")
@click.option("--seed", metavar="N", help="Of the simulated trials.  [default: 1]")
@click.option("--out", type=FILE, help="Save the rule as JSON.")
@plot_option
def rule(out: Path | None, plot: Path | None, **keys: Any) -> None:
    """Calibrate one rule and print its stopping table.

    With --p or another option that simulates, print its operating characteristics too; that needs
    --window and --accrual.
    """
    from tite.calibration import build

    scenario = {key: value.split(",") for key in _AXES if (value := keys.pop(key)) is not None}
    scenario |= {key: v for key in ("replicates", "seed") if (v := keys.pop(key)) is not None}
    if scenario and not (keys["window"] and keys["accrual"]):
        raise InputError(f"--{next(iter(scenario)).replace('_', '-')} needs --window and --accrual")
    keys["calibrate_under"] = ",".join(keys["calibrate_under"]) or None
    for key in ("prior", "looks", "calibrate_under", "limits"):
        if keys[key] is not None:
            keys[key] = keys[key].strip("[]{} ").split(",")
    if keys["limits"]:
        keys["limits"] = _limits(keys["limits"])
    result = build(define(keys))
    simulated = _characteristics(result, keys["accrual"], scenario) if scenario else []
    click.echo("\n\n".join([_describe(result), *simulated]))
    if out:
        result.save(out)
        remark = "" if result.window else " Without --window it cannot be used by `tite monitor`."
        click.echo(f"\nSaved {out}.{remark}")
    if plot:
        from tite.reporting.style import image

        files.write_bytes(plot, image(result.plot, suffix=plot.suffix))


def _limits(items: list[str]) -> dict[str, str]:
    pairs = [[part.strip() for part in re.split("[:=]", item)] for item in items]
    if any(len(pair) != 2 for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
        raise bad("limits", ",".join(items), "give each count once, as in 3:10,4:20,5:30")
    return {count: size for count, size in pairs}


def _describe(rule: "Rule") -> str:
    from tite.design.table import printed_critical_value, stopping_table

    keys = rule.definition.as_dict() | rule.parameters
    shown = [key for key in keys if key not in ("method", "approach", "limits", "critical_value")]
    process = APPROACHES[rule.approach].process
    lines = [
        f"{rule.method} rule, {rule.approach} approach",
        ", ".join(f"{key} {_text(keys[key])}" for key in shown),
    ]
    if rule.critical_value is not None:
        lines.append(f"Critical value: {printed_critical_value(rule):f}")
    if rule.definition.calibrate_under:
        lines.append(f"Attained alpha: {rule.attained_alpha:.4f} (worst simulated case)")
        lines.append(f"Exact alpha: {rule.exact_alpha:.6g} (under {process})")
    else:
        lines.append(f"Attained alpha: {rule.attained_alpha:.6g} (exact, under {process})")
    if rule.attained_alpha > rule.alpha:
        lines.append(f"Warning: this is above alpha = {rule.alpha:g}.")
    size = APPROACHES[rule.approach].size_name
    lines += ["", f"{size:>24}  Toxicities that stop the trial"]
    lines += [f"{row.sizes:>24}  {row.events} or more" for row in stopping_table(rule)]
    return "\n".join(lines)


def _characteristics(rule: "Rule", accrual: str, scenario: dict[str, Any]) -> list[str]:
    from tite.reporting import tables, wording
    from tite.reporting.terminal import aligned, fill
    from tite.simulation.evaluate import evaluate
    from tite.study.inflation import inflated

    table = evaluate(rule, scenario.pop("p", rule.p0), accrual=accrual, **scenario)
    parts = []
    for setting, rows in tables.settings(table):
        parts += [
            fill(wording.assumptions(setting)),
            aligned(tables.characteristics(rows, named=False)),
        ]
    parts.append(f"Means of {table.replicates[0]:,} trials, with standard errors in brackets.")
    if inflated(table).any():
        parts.append(
            f"Warning: the simulated type I error is above alpha = {rule.alpha:g}. "
            "Remedies: --calibrate-under, --weights, or a stricter rule."
        )
    return parts


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:.7g}" if isinstance(value, float) else str(value)

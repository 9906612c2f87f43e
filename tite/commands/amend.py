"""`tite amend`: change a rule's plan in mid-trial, without judging the past anew."""

from pathlib import Path
from typing import Any

import click

from tite.commands import rule_files, rule_output
from tite.commands.options import FILE, Command
from tite.design.amend import spent
from tite.design.readers import looks_text
from tite.design.rule import Rule
from tite.design.rule_file import load_rule, rule_checksum
from tite.design.setting import SCENARIO_KEYS
from tite.inputs import values
from tite.inputs.errors import bad
from tite.reporting.formats import count, number, rounded
from tite.reporting.pages import Table
from tite.reporting.power_curve import crossing, telling_rates
from tite.reporting.terminal import aligned, fill

_LITTLE = 0.2  # of alpha
_MORE_ALPHA = (1.2, 1.5, 2)


@click.command(cls=Command)
@click.argument("rule_file", metavar="RULE", type=FILE)
@click.option("--enrolled", metavar="N", required=True, help="The patients who have started.")
@click.option("--n", metavar="N", help="The most patients to enrol.  [default: as before]")
@click.option("--alpha", metavar="P", help="The whole trial's type I error.  [default: as before]")
@click.option(
    "--looks",
    metavar="N,...",
    help="The looks still to come.  [default: the old ones, continued to n]",
)
@click.option("--p", metavar="P,...", help="The true rates at which to compare the two rules.")
@rule_files.options
def amend(
    rule_file: Path,
    p: str | None,
    out: Path | None,
    protocol: Path | None,
    plot: Path | None,
    alpha: Any,
    **changes: Any,
) -> None:
    """Amend a rule in mid-trial, for another number of patients.

    The boundary is kept for those who have started, so no verdict so far changes. What is left of
    alpha is spent on the others.
    """
    files, old = rule_files.RuleFiles(out, protocol, plot, [rule_file]), load_rule(rule_file)
    if protocol and not old.window:
        raise bad("protocol", protocol, f"needs a rule with a window, and {rule_file} has none")
    if changes["looks"] is not None:
        changes["looks"] = looks_text("looks", changes["looks"])
    read = SCENARIO_KEYS["p"].read
    ps = values.several("p", [old.p0, *values.items("p", p)], read) if p else telling_rates(old)
    new = old.amend(**changes, alpha=alpha)
    looser = {
        f"With --alpha\n{number(more)}": old.amend(**changes, alpha=more)
        for more in _worth_showing(new)
    }
    parts = [
        f"The old rule, {rule_checksum(old)[:12]}\n{rule_output.description(old)}",
        f"The amended rule, {rule_checksum(new)[:12]}\n{rule_output.description(new)}",
        "The probability of stopping, exact under the binary process",
        aligned(_compared({"Old rule": old, "Amended": new} | looser, ps)),
        *map(fill, _remarks(old, new, bool(looser))),
    ]
    click.echo("\n\n".join(parts))
    files.write(new)
    if not out:
        click.echo("\nThe amended rule is not saved: give --out.")


def _worth_showing(rule: Rule) -> list[float]:
    """Some larger alphas, if little of this one is left for the patients to come."""
    given = rule.definition
    assert given.amended
    if given.amended.kept_to == given.last_size or spent(given) < (1 - _LITTLE) * rule.alpha:
        return []
    alphas = (min(float(f"{rule.alpha * times:.2g}"), 0.5) for times in _MORE_ALPHA)
    return [alpha for alpha in dict.fromkeys(alphas) if rule.alpha < alpha < (given.power or 1)]


def _compared(rules: dict[str, Rule], ps: Any) -> Table:
    rows = [[number(p), *(f"{crossing(rule, p):.4f}" for rule in rules.values())] for p in ps]
    return Table(["True p", *rules], rows, 0)


def _remarks(old: Rule, new: Rule, little_left: bool) -> list[str]:
    amended, used = new.definition.amended, spent(new.definition)
    assert amended
    budget = (
        f"The boundary for the first {count(amended.kept_to, 'patient')} has an error of "
        f"{rounded(used, 3)}, which leaves {rounded(max(new.alpha - used, 0), 2)} of alpha = "
        f"{number(new.alpha)}."
    )
    if little_left:
        budget += (
            " That is little, so it takes many toxicities to stop the trial later. The last "
            "columns show what a larger --alpha would buy."
        )
    if new.definition.ends_early:
        last = int(new.definition.last_size)
        budget += f" The rule ends with patient {last}, so it does not watch the later ones."
        if amended.enrolled <= last:
            budget += f" To watch them, give --looks that go on to {new.n}."
    remarks = [budget, "The error is exact only if the toxicities seen did not prompt this change."]
    if new.attained_alpha > old.attained_alpha:
        remarks[-1] += (
            " If the rule shares a family_alpha with other endpoints, see that their errors still "
            "add up to no more."
        )
    return remarks

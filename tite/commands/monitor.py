"""`tite monitor`: check a live trial against its rule."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import click

from tite.commands.options import BAD_INPUT, FILE, Command, key_options, plot_option, quoted
from tite.commands.startup import start_quickly
from tite.inputs.errors import InputError, bad, named, printable
from tite.inputs.overwrite import write_output
from tite.monitoring.options import OPTION_KEYS

_EXIT_STATUS = {"continue": 0, "stop": 3, None: BAD_INPUT}


@click.command(cls=Command)
@click.argument("rule", type=FILE, metavar="RULE|PLAN")
@click.argument("patients", type=FILE, required=False)
@key_options({name: key for name, key in OPTION_KEYS.items() if name != "criteria"})
@click.option("--format", "style", type=click.Choice(["text", "json"]), default="text")
@click.option("--report", type=FILE, help="Write the safety board's page, as HTML.")
@click.option(
    "--trial", metavar="NAME", help="For that page.  [default: STUDYID, or the file's name]"
)
@click.option("--endpoint", metavar="NAME", help="For that page.  [default: its conditions]")
@plot_option
def monitor(
    rule: Path, patients: Path | None, style: str, report: Path | None, **given: Any
) -> None:
    """Check the trial in PATIENTS against the rule in RULE, or every endpoint of a PLAN.

    A condition is COLUMN=VALUE, or the same with !=, <, <=, > or >=. Repeat an option for more:
    several = on one column mean any of them, and all others must hold together. A plan holds the
    options itself, and any criteria of which a toxicity need meet only one: tite init --plan
    writes one.

    Exit status: 0 continue, 3 a boundary was crossed, 2 bad input.
    """
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise bad("report", report, "must end in .html")
    start_quickly()
    # These load NumPy, which reads its settings as it starts.
    from tite.monitoring.plan import plan_for
    from tite.monitoring.plan_status import judge_plan
    from tite.reporting.board.verdict_text import as_text

    given = {name: value for name, value in given.items() if value not in (None, ())}
    if patients and rule.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"a plan names its own files; give {rule} alone, or a rule file (.json)")
    options = {k: key.from_text(k, given[k]) for k, key in OPTION_KEYS.items() if k in given}
    plan = plan_for(rule, patients, options)
    cures = {
        "plot": f"{named('report')} draws every endpoint",
        "endpoint": "it names them itself",
        "trial": f"write it in {rule}, as the key trial",
    }
    for name in (name for name in cures if plan.path and name in given):
        raise InputError(f"{named(name)} cannot go with a plan; {cures[name]}", name)
    if "plot" in given and "by" in given:
        cure = f"{named('report')} draws every group"
        raise InputError(f"{named('plot')} cannot go with {named('by')}; {cure}", "plot")
    found = judge_plan(plan)
    verdict = found.verdict
    result = found.result
    _print(json.dumps(result.to_dict(), indent=2) if style == "json" else as_text(verdict))
    if found.errors:
        click.echo(printable(f"Error: {found.error_text}"), err=True)
    try:
        if verdict.alone and (plot := given.get("plot")):
            from tite.reporting.plots.style import image

            write_output(plot, image(verdict.alone.plot, suffix=plot.suffix), plan.files)
        if report:
            from tite.reporting.board.board_page import board_page

            page = board_page(found, _as_typed(options), given.get("trial"), given.get("endpoint"))
            write_output(report, page.encode(errors="backslashreplace"), plan.files)
    except (OSError, InputError) as error:
        if verdict.decision != "stop":
            raise
        click.echo(printable(f"Error: {error}"), err=True)  # it must not hide a crossing
    sys.exit(BAD_INPUT if verdict.having("unjudged") else _EXIT_STATUS[verdict.decision])


def _print(text: str) -> None:
    try:
        click.echo(text)
    except BrokenPipeError:  # as after `| head`; the exit status must still be the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _as_typed(options: dict[str, Any]) -> str:
    """The options that the page does not show otherwise."""
    words = []
    for name, given in options.items():
        if name not in ("as_of", "events"):
            for value in given if isinstance(given, tuple) else [given]:
                words += [named(name), value]
    return " ".join(map(quoted, words))

"""`tite monitor`: check a live trial against its rule."""

import json
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tite.commands.options import FILE, encoding_option, plot_option
from tite.inputs.errors import InputError, bad, printable
from tite.inputs.overwrite import write_output

if TYPE_CHECKING:
    from tite.monitoring.status import Status

CROSSED = 3


def _condition(flag: str, text: str) -> Callable[[Any], Any]:
    return click.option(flag, multiple=True, metavar="COND", help=text)


@click.command()
@click.argument("rule", type=FILE)
@click.argument("patients", type=FILE)
@click.option("--as-of", metavar="DATE", help="Count nothing after this day.  [default: today]")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=NAME",
    help="The file's name for id, start, event, competing, last_contact, end, days or event_id. "
    "Repeat it to feed event or competing from several columns.",
)
@_condition("--where", "The patients to use, as in ARM=A.")
@click.option("--events", type=FILE, help="A second table, with any number of rows a patient.")
@_condition("--event-where", "The events that are toxicities, as in 'ATOXGR>=3'.")
@_condition("--toxicity", "The status that makes end or days a toxicity, or a flag beside event.")
@_condition("--competing", "The status that makes end or days a competing event, as in CNSR=2.")
@_condition("--experimental", "For a two-arm rule: the experimental arm, as in ARM=A.")
@click.option(
    "--reviews",
    multiple=True,
    metavar="DATE,DATE",
    help="Apply the rule on these days and --as-of only.",
)
@click.option(
    "--continued", metavar="DATE", help="The board saw the crossings up to this day, and went on."
)
@click.option("--first-day", metavar="0|1", help="The start's day in the window.  [default: 0]")
@click.option("--date-order", metavar="dmy|mdy|ymd", help="For dates such as 1/3/2024.")
@click.option("--date-origin", metavar="DATE", help="Day 0 of dates that are stored as numbers.")
@click.option("--date-format", metavar="FORMAT", help="For other dates, as in %m%d%y.")
@click.option("--sheet", metavar="NAME", help="The worksheet or data set with the patients.")
@click.option("--event-sheet", metavar="NAME", help="The same for --events.")
@encoding_option
@click.option("--format", "style", type=click.Choice(["text", "json"]), default="text")
@click.option("--report", type=FILE, help="Write a one-page HTML report.")
@plot_option
def monitor(
    rule: Path, patients: Path, style: str, report: Path | None, plot: Path | None, **options: Any
) -> None:
    """Check the trial in PATIENTS against the rule in RULE.

    A condition is COLUMN=VALUE, or the same with !=, <, <=, > or >=. Repeat an option for more:
    several = on one column mean any of them, and all others must hold together.

    Exit status: 0 continue, 3 the boundary was crossed, 2 bad input.
    """
    from tite.monitoring.monitor import monitor as check
    from tite.reporting.verdict_text import as_text

    if report and report.suffix.lower() not in (".html", ".htm"):
        raise bad("--report", report, "must end in .html")
    options["reviews"] = options["reviews"] or None
    status = check(rule, patients, **options)
    try:
        click.echo(json.dumps(status.to_dict(), indent=2) if style == "json" else as_text(status))
    except BrokenPipeError:  # as after `| head`; the exit status must still be the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    inputs = [path for path in (rule, patients, options["events"]) if path]
    try:
        if plot:
            from tite.reporting.style import image

            write_output(plot, image(status.plot, suffix=plot.suffix), inputs)
        if report:
            from tite.reporting.board_page import as_page

            page = as_page(status, _record(status, rule, patients, options))
            write_output(report, page.encode(errors="backslashreplace"), inputs)
    except (OSError, InputError) as error:
        if not status.crossing:
            raise
        click.echo(printable(f"Error: {error}"), err=True)  # it must not hide a crossing
    sys.exit(CROSSED if status.crossing else 0)


def _record(
    status: "Status", rule: Path, patients: Path, options: dict[str, Any]
) -> dict[str, Any]:
    """What the page says that it was made from."""
    from tite.design.rule_file import rule_checksum

    record = {"Data file": patients.name, "Its SHA-256": status.sha256}
    rows = status.reconciliation and status.reconciliation["event_rows"]
    if rows and options["events"]:
        record |= {"Events file": options["events"].name, "The events' SHA-256": rows["sha256"]}
    words = []
    for option in monitor.params:
        given = options.get(option.name or "")
        if given and option.name not in ("as_of", "events"):
            for value in given if option.multiple else [given]:
                words += [option.opts[0], value]
    return record | {
        "Rule file": rule.name,
        "The rule's checksum": rule_checksum(status.rule),
        "Options": shlex.join(words) or "none",
    }

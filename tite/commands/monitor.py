"""`tite monitor`: check a live trial against its rule."""

import hashlib
import json
import os
import shlex
import sys
from pathlib import Path

import click

from tite import files
from tite.commands.options import FILE, encoding_option, plot_option
from tite.inputs.errors import bad

CROSSED = 3


@click.command()
@click.argument("rule", type=FILE)
@click.argument("patients", type=FILE)
@click.option("--as-of", metavar="DATE", help="Count nothing after this day.  [default: today]")
@click.option(
    "--column",
    multiple=True,
    metavar="ROLE=NAME",
    help="The file's name for id, start, event, competing or last_contact. Repeat it to feed "
    "event or competing from several columns.",
)
@click.option("--where", multiple=True, metavar="COLUMN=VALUE", help="Pick an arm or endpoint.")
@click.option(
    "--competing",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="ADTTE: a value that marks a competing event, as in CNSR=2 or EVNTDESC=Death.",
)
@click.option("--date-order", metavar="dmy|mdy|ymd", help="For dates such as 1/3/2024.")
@click.option("--sheet", metavar="NAME", help="The worksheet, if several hold patients.")
@encoding_option
@click.option("--format", "style", type=click.Choice(["text", "json"]), default="text")
@click.option("--report", type=FILE, help="Write a one-page HTML report.")
@plot_option
def monitor(
    rule: Path,
    patients: Path,
    as_of: str | None,
    column: tuple[str, ...],
    where: tuple[str, ...],
    competing: tuple[str, ...],
    date_order: str | None,
    sheet: str | None,
    encoding: str | None,
    style: str,
    report: Path | None,
    plot: Path | None,
) -> None:
    """Check the trial in PATIENTS against the rule in RULE.

    Exit status: 0 continue, 3 the boundary was crossed, 2 bad input.
    """
    from tite.monitoring.monitor import monitor as check
    from tite.reporting.verdict import as_page, as_text

    if report and report.suffix.lower() not in (".html", ".htm"):
        raise bad("--report", report, "must end in .html")  # so it never replaces the data
    status = check(
        rule,
        patients,
        as_of,
        columns=_pairs("--column", column, "start=entry.dt"),
        where=_pairs("--where", where, "ARM=A"),
        competing=_pairs("--competing", competing, "CNSR=2"),
        date_order=date_order,
        sheet=sheet,
        encoding=encoding,
    )
    try:
        click.echo(json.dumps(status.to_dict(), indent=2) if style == "json" else as_text(status))
    except BrokenPipeError:  # as after `| head`; the exit status must still be the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    given = {"--column": column, "--where": where, "--competing": competing}
    single = {"--date-order": date_order, "--sheet": sheet, "--encoding": encoding}
    given |= {flag: (value,) for flag, value in single.items() if value}
    try:
        if plot:
            from tite.reporting.style import image

            files.write_bytes(plot, image(status.plot, suffix=plot.suffix))
        if report:
            inputs = {
                "Data file": patients.name,
                "Its SHA-256": status.sha256,
                "Rule file": rule.name,
                "The rule's SHA-256": hashlib.sha256(rule.read_bytes()).hexdigest(),
                "Options": shlex.join(w for flag in given for v in given[flag] for w in (flag, v))
                or "none",
            }
            files.write_text(report, as_page(status, inputs))
    except OSError as error:
        if not status.crossing:
            raise
        click.echo(f"Error: {error}", err=True)  # a failed report must not hide a crossing
    sys.exit(CROSSED if status.crossing else 0)


def _pairs(option: str, items: tuple[str, ...], example: str) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise bad(option, item, f"must be a name and a value, as in {example}")
        several = option == "--competing" and name.upper() == "CNSR"
        pairs.setdefault(name, []).extend(value.split(",") if several else [value])
    return pairs

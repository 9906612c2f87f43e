"""`tite monitor`: check a live trial against its rule."""

import atexit
import gc
import json
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from tite.commands.options import BAD_INPUT, FILE, encoding_option, plot_option
from tite.inputs.errors import InputError, bad, printable
from tite.inputs.overwrite import write_output

CROSSED = 3


def _condition(flag: str, text: str) -> Callable[[Any], Any]:
    return click.option(flag, multiple=True, metavar="COND", help=text)


@click.command()
@click.argument("rule", type=FILE, metavar="RULE|PLAN")
@click.argument("patients", type=FILE, required=False)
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
@click.option("--report", type=FILE, help="Write the safety board's page, as HTML.")
@click.option(
    "--trial", metavar="NAME", help="For that page.  [default: STUDYID, or the file's name]"
)
@click.option("--endpoint", metavar="NAME", help="For that page.  [default: its conditions]")
@plot_option
def monitor(
    rule: Path, patients: Path | None, style: str, report: Path | None, **options: Any
) -> None:
    """Check the trial in PATIENTS against the rule in RULE, or every endpoint of a PLAN.

    A condition is COLUMN=VALUE, or the same with !=, <, <=, > or >=. Repeat an option for more:
    several = on one column mean any of them, and all others must hold together. A plan holds the
    options itself: tite init --plan writes one.

    Exit status: 0 continue, 3 a boundary was crossed, 2 bad input.
    """
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise bad("--report", report, "must end in .html")
    _start_quickly()
    given = {name: value for name, value in options.items() if value not in (None, ())}
    if patients is None:
        sys.exit(_whole_trial(rule, style, report, given))
    if rule.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"a plan names its own files; give {rule} alone, or a rule file (.json)")
    sys.exit(_one_endpoint(rule, patients, style, report, given))


def _start_quickly() -> None:
    """A usual verdict takes less time than Python and NumPy spend on starting and ending."""
    if "numpy" not in sys.modules:  # otherwise the process is some other program's
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix here is worth a thread
        gc.set_threshold(100_000)  # imports make many objects, and little garbage
        atexit.register(gc.freeze)  # or the collector would go through them all on the way out


def _one_endpoint(
    rule: Path, patients: Path, style: str, report: Path | None, options: dict[str, Any]
) -> int:
    from tite.monitoring.monitor import monitor as check
    from tite.reporting.board.verdict_text import as_text

    plot, trial, endpoint = (options.pop(name, None) for name in ("plot", "trial", "endpoint"))
    status = check(rule, patients, **options)
    _print(json.dumps(status.to_dict(), indent=2) if style == "json" else as_text(status))
    inputs = [path for path in (rule, patients, options.get("events")) if path]
    with _errors_yield_to(bool(status.crossing)):
        if plot:
            from tite.reporting.plots.style import image

            write_output(plot, image(status.plot, suffix=plot.suffix), inputs)
        if report:
            from tite.reporting.board.board_page import endpoint_page

            page = endpoint_page(status, rule, _as_typed(options), trial, endpoint)
            write_output(report, page.encode(errors="backslashreplace"), inputs)
    return CROSSED if status.crossing else 0


def _whole_trial(path: Path, style: str, report: Path | None, options: dict[str, Any]) -> int:
    from tite.monitoring.plan import read_plan
    from tite.monitoring.plan_status import judge_plan
    from tite.reporting.board.verdict_text import plan_as_text

    plan = read_plan(path, options.pop("as_of", None))
    for name in options:
        cures = {"plot": "--report draws every endpoint", "endpoint": "it names them itself"}
        cure = cures.get(name, f"write it in {path}, as the key {name}")
        raise InputError(f"{_flags()[name]} cannot go with a plan; {cure}")
    found = judge_plan(plan)
    _print(json.dumps(found.to_dict(), indent=2) if style == "json" else plan_as_text(found))
    if found.errors:
        click.echo(printable(f"Error: {found.error_text}"), err=True)
    with _errors_yield_to(bool(found.crossed)):
        if report:
            from tite.reporting.board.board_page import plan_page

            write_output(report, plan_page(found).encode(errors="backslashreplace"), plan.files)
    if found.errors:
        return BAD_INPUT
    return CROSSED if found.crossed else 0


def _print(text: str) -> None:
    try:
        click.echo(text)
    except BrokenPipeError:  # as after `| head`; the exit status must still be the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _errors_yield_to(crossed: bool) -> Iterator[None]:
    """A file that cannot be written must not hide a crossing."""
    try:
        yield
    except (OSError, InputError) as error:
        if not crossed:
            raise
        click.echo(printable(f"Error: {error}"), err=True)


def _flags() -> dict[str | None, str]:
    return {option.name: option.opts[0] for option in monitor.params}


def _as_typed(options: dict[str, Any]) -> str:
    """The options that the page does not show otherwise."""
    words = []
    for name, flag in _flags().items():
        if name in options and name not in ("as_of", "events"):
            for value in options[name] if isinstance(options[name], tuple) else [options[name]]:
                words += [flag, value]
    return shlex.join(words)

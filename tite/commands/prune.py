"""`tite prune`: delete the job outputs that no study uses."""

from pathlib import Path

import click

from tite import files
from tite.commands.options import Command
from tite.inputs.errors import InputError
from tite.reporting.wording import count
from tite.study.layout import locks
from tite.study.runner.prune import unused


@click.command(cls=Command)
@click.argument("results", default="results", type=click.Path(file_okay=False, path_type=Path))
@click.option("--dry-run", "-n", is_flag=True, help="List the files and delete nothing.")
def prune(results: Path, dry_run: bool) -> None:
    """Delete job outputs that no study in RESULTS uses. Tables and figures stay."""
    if not (results / "jobs").is_dir():
        raise InputError(f"{results} has no jobs folder; name a folder that tite run wrote")
    if locks(results.absolute().parent):
        raise InputError(f"a run is using {results}; wait for it, or if it was killed, --unlock it")
    paths = unused(results)
    for path in paths:
        if dry_run:
            click.echo(path)
        else:
            files.remove(path)
    click.echo(f"{'Would delete' if dry_run else 'Deleted'} {count(len(paths), 'unused file')}.")

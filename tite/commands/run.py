"""`tite run`: check a study file, then run the workflow on it."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import click

from tite import files
from tite.commands.options import encoding_option
from tite.inputs import yaml_file
from tite.inputs.errors import InputError, located
from tite.inputs.values import code_page
from tite.study import layout
from tite.study.config import validate
from tite.study.keys import digest
from tite.study.pipeline import SOURCE, snakefile, workflow_folder

PROFILES = ("slurm", "cluster-generic")
# With these Snakemake makes no results, so there is no last line about them.
_INSPECTING = (
    "-n", "--dry-run", "--dryrun", "--unlock", "--report", "--dag", "--rulegraph", "--filegraph",
    "--summary", "-S", "--list", "-l", "--list-rules", "--lint", "--delete-all-output",
)  # fmt: skip


# No -h here: click would find it inside a flag that is meant for Snakemake.
@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("config", type=click.Path(path_type=Path))
@click.argument("snakemake_args", nargs=-1, type=click.UNPROCESSED)
@encoding_option
def run(config: Path, snakemake_args: tuple[str, ...], encoding: str | None) -> None:
    """Run the studies in CONFIG, into results/ in the current folder.

    Flags after CONFIG go to Snakemake: --cores 2 (default: all), --dry-run, --profile slurm.
    """
    if str(config).startswith("-"):
        raise InputError(
            f"give the study file before {config}, as in tite run config.yaml {config}"
        )
    if config.is_dir():
        config /= "config.yaml"
    content = yaml_file.read(config, code_page("--encoding", encoding))
    unsure = re.search(r'[^"]*[^\x00-\x7f][^"]*', json.dumps(content, ensure_ascii=False))
    if unsure and not encoding and files.in_code_page(config.read_bytes()):
        click.echo(
            f'Warning: {config} is not in Unicode. Read as Windows-1252 it has "{unsure[0]}"; if '
            "that is wrong, give its code page, as in --encoding cp1251.",
            err=True,
        )
    with located(str(config)):
        names = [study.name for study in validate(content)]
    arguments = _with_shipped_profile(list(snakemake_args))
    folder = Path(_value(arguments, "--directory", "-d") or ".").absolute()
    results = folder / "results"

    # Snakemake reads a copy. That one is in UTF-8, and jobs waiting on a cluster are safe from
    # later edits to the original.
    text = json.dumps(content | {SOURCE: os.path.relpath(config, folder)}, ensure_ascii=False)
    copy = folder / ".snakemake/tite" / f"{digest(text)}.json"
    files.write_text(copy, text)

    inspecting = _has(arguments, *_INSPECTING)
    defaults = ["--rerun-incomplete", "--no-hooks"]
    if not _has(arguments, "--cores", "-c", "--jobs", "-j", "--profile"):
        defaults += ["--cores", "all"]
    if not (inspecting or _has(arguments, "--quiet", "-q", "--profile")):
        defaults += ["--quiet", "rules", "host"]
    command = [sys.executable, "-m", "snakemake", "--configfile", str(copy), *defaults]
    status = _call([*command, "--snakefile", snakefile(), *arguments])
    if status:
        click.echo("The run did not finish. Finished jobs are kept for the next run.", err=True)
        if layout.is_locked(results):
            click.echo("If no other run is going on here, run this once with --unlock.", err=True)
        sys.exit(status if status > 0 else 1)
    if not inspecting:
        for warning in layout.warnings(results, names):
            click.echo(warning, err=True)
        click.echo(
            f"Results are in {results}{': open index.html' * (results / 'index.html').exists()}"
        )


def _call(command: list[str]) -> int:
    """Run Snakemake to its end: when interrupted, it needs time to cancel its jobs."""
    with subprocess.Popen(command) as process:
        signal.signal(signal.SIGINT, lambda *_: None)  # the terminal sends it to both of us
        signal.signal(signal.SIGTERM, lambda *_: process.send_signal(signal.SIGINT))
        return process.wait()


def _has(arguments: list[str], *flags: str) -> bool:
    """Whether a flag is there, as `--cores 2`, `--cores=2` or `-c2`."""
    return any(
        (argument.partition("=")[0] if argument.startswith("--") else argument[:2]) in flags
        for argument in arguments
    )


def _value(arguments: list[str], *flags: str) -> str | None:
    for argument, following in zip(arguments, [*arguments[1:], None], strict=False):
        if _has([argument], *flags):
            attached = argument.partition("=")[2] if argument.startswith("--") else argument[2:]
            return attached or following
    return None


def _with_shipped_profile(arguments: list[str]) -> list[str]:
    """`--profile slurm` means the shipped profile, unless there is a folder of that name here."""
    for index, argument in enumerate(arguments):
        name = argument.removeprefix("--profile=")
        named = name != argument or arguments[index - 1 : index] == ["--profile"]
        if named and name in PROFILES and not Path(name).exists():
            path = workflow_folder() / "workflow/profiles" / name
            arguments[index] = argument.removesuffix(name) + str(path)
    return arguments

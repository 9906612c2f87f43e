"""`tite run`: check a study file, then run the workflow on it."""

import json
import multiprocessing
import os
import re
import shlex
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from tite import files
from tite.commands import run_summary
from tite.commands.options import Command, encoding_option
from tite.commands.run_progress import Progress
from tite.commands.startup import start_quickly
from tite.inputs import overwrite
from tite.inputs.errors import InputError, printable
from tite.inputs.mistakes import Keys
from tite.inputs.values import code_page
from tite.reporting.plots import fonts
from tite.study import layout
from tite.study.config import read
from tite.study.jobs.hashes import digest
from tite.study.pipeline import SOURCE, Pipeline, merged, snakefile, workflow_folder

PROFILES = ("slurm", "cluster-generic")
_REPORTS = {
    ".html": overwrite.marked("a Snakemake report", b"<!doctype html>", b"<title>Snakemake Report"),
    ".zip": overwrite.marked("a Snakemake report", b"PK", b"/report.html"),
}


# No -h here: click would find it inside a flag that is meant for Snakemake.
@click.command(
    cls=Command, context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]}
)
@click.argument("config", type=click.Path(path_type=Path))
@click.argument("snakemake_args", nargs=-1, type=click.UNPROCESSED)
@encoding_option
@click.option("--full-output", is_flag=True, help="Show all that Snakemake prints.")
def run(
    config: Path, snakemake_args: tuple[str, ...], encoding: str | None, full_output: bool
) -> None:
    """Run the studies in CONFIG, into results/ in the current folder.

    Flags after CONFIG go to Snakemake: --cores 2 (default: all), --dry-run, --profile slurm.
    """
    if not _is_like_unix():
        raise InputError(
            "tite run needs Linux or macOS. On Windows, use it in WSL, or use tite app"
        )
    start_quickly(before="snakemake")
    if str(config).startswith("-"):
        raise InputError(
            f"give the study file before {config}, as in tite run config.yaml {config}"
        )
    if config.is_dir():
        config /= "config.yaml"
    content = _read(config, encoding)

    from tite.study.runner import snakemake_internals as snakemake

    parser, options = _options(list(snakemake_args))
    folder, overrides = (
        Path(options.directory or ".").absolute(),
        snakemake.config_overrides(options),
    )
    if options.configfile:  # as in make ARGS="--configfile mine.yaml"
        pipeline = Pipeline.from_files(options.configfile, overrides, folder / "results")
    else:
        source = os.path.relpath(config, folder)
        pipeline = Pipeline(
            merged([content], overrides), source, folder / "results", shown_as=str(config)
        )
        options.configfile = [_copy(content | {SOURCE: source}, folder)]
    runs_jobs = snakemake.runs_jobs(options)
    asks_snakemake = options.verbose or options.printshellcmds or options.quiet or options.logger
    progress = Progress(folder) if runs_jobs and not (full_output or asks_snakemake) else None
    with _guarded_report(options, folder):
        if status := _call(parser, options, progress):
            if runs_jobs:
                _explain_failure(progress, pipeline, locked=layout.locks(folder) > 0)
            sys.exit(status)
    if not runs_jobs:
        return
    for warning in [*pipeline.warnings(), *_outdated(pipeline), *_missing_fonts(pipeline)]:
        click.echo(printable(warning), err=True)
    current = [name for name in pipeline.studies if pipeline.is_current("tables", name)]
    for line in run_summary.lines(pipeline.results, current):
        click.echo(line)
    page = ": open index.html" if pipeline.is_current("index") else ""
    click.echo(f"Results are in {pipeline.results}{page}")


def _is_like_unix() -> bool:
    try:
        import_module("fcntl")
    except ImportError:
        return False
    return hasattr(os, "fork")


@contextmanager
def _guarded_report(options: Namespace, folder: Path) -> Iterator[None]:
    """Snakemake would write its report over any file, so it writes elsewhere first."""
    key = "report" if options.report else "report_html_path"
    if not isinstance(given := getattr(options, key, None), str | Path):
        yield
        return
    target = (folder if options.directory else Path()) / given
    with TemporaryDirectory() as elsewhere:
        setattr(options, key, made := Path(elsewhere, target.name))
        yield
        if made.exists():
            overwrite.write_output(target, made.read_bytes(), kind=_REPORTS[target.suffix])


def _missing_fonts(pipeline: Pipeline) -> list[str]:
    drawn = [
        study for name, study in pipeline.studies.items() if pipeline.is_current("pages", name)
    ]
    labels = dict.fromkeys(label for study in drawn for label in (*study.rules, *study.endpoints))
    return [text] if (text := fonts.warning(list(labels))) else []


def _read(config: Path, encoding: str | None) -> Keys:
    content = read(config, code_page("--encoding", encoding))
    unsure = re.search(r'[^"]*[^\x00-\x7f][^"]*', json.dumps(content, ensure_ascii=False))
    if unsure and not encoding and files.in_code_page(config.read_bytes()):
        click.echo(
            f'Warning: {config} is not in Unicode. Read as Windows-1252 it has "{unsure[0]}"; if '
            "that is wrong, give its code page, as in --encoding cp1251.",
            err=True,
        )
    return content


def _copy(content: dict[str, Any], folder: Path) -> Path:
    """What Snakemake reads: it is in UTF-8, and safe from edits while jobs wait on a cluster."""
    text = json.dumps(content, ensure_ascii=False)
    copy = folder / ".snakemake/tite" / f"{digest(text)}.json"
    files.write_text(copy, text)
    return copy


def _options(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    """Snakemake's options. Ours fill in only what flags, profiles and the environment leave."""
    from tite.study.runner import snakemake_internals as snakemake

    def profile(name: str) -> str:
        if name in PROFILES and not snakemake.has_profile(name):
            return str(workflow_folder() / "workflow/profiles" / name)
        return name

    parser, options = snakemake.parse(["--snakefile", snakefile(), *arguments], profile)
    for flag in snakemake.replaced_flags(parser, arguments):
        click.echo(f"Warning: {flag} is given more than once. Only the last is used.", err=True)
    options.rerun_incomplete = not options.ignore_incomplete
    options.no_hooks = True  # they would repeat our warnings
    snakemake.suit_to_this_machine(options, arguments)
    # Snakemake makes a profile's script an absolute path, and hands it to a shell unquoted.
    for name in ("cluster_generic_submit_cmd", "cluster_generic_status_cmd"):
        if isinstance(script := getattr(options, name, None), str) and os.path.isfile(script):
            setattr(options, name, shlex.quote(script))
    return parser, options


def _call(parser: ArgumentParser, options: Namespace, progress: Progress | None) -> int:
    """Run Snakemake to its end: when interrupted, it needs time to cancel its jobs."""
    reading, writing = os.pipe()
    # A fork, because loading Snakemake again would take a second.
    process = multiprocessing.get_context("fork").Process(
        target=_snakemake, args=(parser, options, (reading, writing) if progress else None)
    )
    process.start()
    os.close(writing)
    handlers = {
        signal.SIGINT: lambda *_: None,  # the terminal sends it to both of us
        signal.SIGTERM: lambda *_: os.kill(process.pid or 0, signal.SIGINT),
    }
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    with open(reading, encoding="utf-8", errors="replace") as output:
        if progress:
            run_summary.load_libraries()  # while Snakemake plans, and a core is free
            progress.follow(output)
    process.join()
    for number, handler in before.items():
        signal.signal(number, handler)
    status = process.exitcode or 0
    return status if status >= 0 else 1


def _snakemake(parser: ArgumentParser, options: Namespace, pipe: tuple[int, int] | None) -> None:
    from tite.study.runner import snakemake_internals as snakemake

    # A script's background job starts with this ignored, and it is how `_call` passes on a kill.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if pipe:
        os.close(pipe[0])  # or, if the reader were killed, this would wait for ever on a full pipe
        for stream in (1, 2):
            os.dup2(pipe[1], stream)
    try:
        sys.exit(0 if snakemake.execute(parser, options) else 1)
    except KeyboardInterrupt:
        sys.exit("Interrupted.")


def _explain_failure(progress: Progress | None, pipeline: Pipeline, locked: bool) -> None:
    lines = progress.failure() if progress else []
    lines += [
        *_outdated(pipeline),
        "The run did not finish. Finished work is kept for the next run.",
    ]
    if locked:
        lines.append("If no other run is going on here, run this once with --unlock.")
    click.echo(printable("\n".join(lines)), err=True)


def _outdated(pipeline: Pipeline) -> list[str]:
    """Only a run that stops before any job, or before the tables, leaves old ones."""
    return [
        f"Warning: {stamp.parents[1]} still holds the results of an earlier study or version."
        for stamp in layout.study_stamps(pipeline.results)
        if (name := stamp.parents[1].name) in pipeline.studies
        and not pipeline.exists(pipeline.stamp("tables", name))
    ]

"""All that we use of Snakemake beyond its documented language.

tests/study/test_snakemake_internals.py fails, and says which, if one of these moves.
"""

import io
import logging
import os
import sys
from argparse import ArgumentParser, Namespace, _StoreAction
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from snakemake import cli
from snakemake.exceptions import print_exception
from snakemake.logging import logger

from tite.inputs.errors import InputError

# With any of these options, Snakemake runs no job.
NOT_RUNNING = """
    archive cleanup_metadata cleanup_shadow conda_cleanup_envs conda_create_envs_only
    container_cleanup_images containerize d3dag dag delete_all_output delete_temp_output
    deploy_sources detailed_summary dryrun filegraph generate_unit_tests lint list_changes
    list_conda_envs list_input_changes list_params_changes list_rules list_target_rules
    list_untracked print_compilation rulegraph summary touch unlock
""".split()  # noqa: SIM905


class Workflow:
    """The `workflow` of a Snakefile. Make it while that file is read."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_module: bool = not workflow.modifier.is_main_snakefile()
        self.was_given_config: bool = workflow.modifier.skip_configfile  # as a module
        self.config_files: list[Path] = workflow.overwrite_configfiles
        self.config_overrides: dict[str, Any] = workflow.config_settings.config
        self.results = Path(workflow.modifier.path_modifier.modify("results"))  # with any prefix
        self.is_main_process: bool = workflow.is_main_process  # not a job on a cluster

    def force(self, output: Path) -> None:
        """Have an output made, whatever Snakemake thinks. For input functions."""
        self._workflow.dag.forcefiles.add(str(output))

    def user_forces(self) -> bool:
        """Whether the command line forces any job. For input functions."""
        settings = self._workflow.dag_settings
        return bool(settings.forceall or settings.forcerun or settings.forcetargets)

    def before_deleting(self, action: Callable[[list[Path], bool], None]) -> None:
        """Call `action(outputs, forced)` before Snakemake deletes outputs, as each job starts.

        `forced` says that the user forced the job, or one that it reads from. Snakemake has no
        hook for this (`onstart` is off in a module, and `update` cannot take a folder on a
        cluster), but it logs what it is about to do.
        """

        def watch(record: logging.LogRecord) -> bool:
            if getattr(record, "event", None) == "job_started" and not self._workflow.touch:
                for job in self._starting(record.__dict__["jobs"]):
                    reads_from = self._workflow.dag.dependencies[job]
                    forced = job.attempt == 1 and any(map(self._is_forced, [job, *reads_from]))
                    action([Path(path) for path in job.output], forced)
            elif record.funcName == "clean" and str(record.msg).startswith("Deleting "):
                action([Path(record.msg.removeprefix("Deleting "))], False)  # --delete-all-output
            return True

        logger.addFilter(watch)

    def _starting(self, ids: list[Any]) -> list[Any]:
        started = [job for job in self._workflow.scheduler.running if job.jobid in ids]
        return [each for job in started for each in (job.jobs if job.is_group() else [job])]

    def _is_forced(self, job: Any) -> bool:
        # Not `dag.forcefiles`, which also holds what a killed run left incomplete.
        settings = self._workflow.dag_settings
        named = [*settings.forcerun, *(settings.targets if settings.forcetargets else ())]
        forced = job.rule in self._workflow.dag.forcerules or any(
            os.path.relpath(path) in job.output for path in named
        )
        return self.is_main_process and forced  # on a cluster, each job forces itself


def has_profile(name: str) -> bool:
    """Whether Snakemake finds a profile of this name: here, or in its search path."""
    return cli.get_profile_dir(name) is not None


def parse(
    arguments: Sequence[str], find_profile: Callable[[str], str]
) -> tuple[ArgumentParser, Namespace]:
    """The options that a command line comes to, with its profiles and the environment's."""
    words = list(arguments)
    for index, word in enumerate(words):
        if word.startswith("--profile="):
            words[index] = f"--profile={find_profile(word.removeprefix('--profile='))}"
        elif index and words[index - 1] == "--profile":
            words[index] = find_profile(word)
    if "SNAKEMAKE_PROFILE" in os.environ:
        os.environ["SNAKEMAKE_PROFILE"] = find_profile(os.environ["SNAKEMAKE_PROFILE"])
    said = io.StringIO()
    try:
        with redirect_stderr(said):
            return cli.parse_args(words)
    except SystemExit as stop:
        if stop.code != 2:
            raise
        # Only the last line: above it are a hundred of usage.
        error = said.getvalue().rpartition("error: ")[2].strip()
        said.truncate(0)
        raise InputError(f"{error}. `snakemake --help` lists the flags") from None
    except Exception as error:  # from a profile
        sys.exit(f"Error: {error}")
    finally:
        sys.stderr.write(said.getvalue())


def config_overrides(options: Namespace) -> dict[str, Any]:
    """The keys and values of --config."""
    try:
        return cli.parse_config(options.config)
    except ValueError as error:
        raise InputError(f"--config {' '.join(options.config)}: {error}") from None


def suit_to_this_machine(options: Namespace, arguments: Sequence[str]) -> None:
    """Defaults for a local run, where neither flags nor profiles say otherwise."""
    if options.executor not in (None, "local"):
        return
    if not (options.cores or options.jobs):
        options.cores = cli.parse_cores("all")
    if not options.profile and not any(x.startswith(("--sched", "--max-jobs")) for x in arguments):
        options.scheduler = "greedy"  # the default starts a solver for each job
        options.max_jobs_per_timespan = None  # its timer would hold up the exit by a second


def runs_jobs(options: Namespace) -> bool:
    only_reports = (options.report or options.reporter) and not options.report_after_run
    return not (only_reports or any(getattr(options, name) for name in NOT_RUNNING))


def execute(parser: ArgumentParser, options: Namespace) -> bool:
    """Do what the options say, and return whether that succeeded."""
    try:
        return bool(cli.args_to_api(options, parser))
    except Exception as error:
        print_exception(error)
        return False


def replaced_flags(parser: ArgumentParser, arguments: list[str]) -> list[str]:
    """The flags that are repeated, though Snakemake keeps only the last one's values."""
    known = parser._option_string_actions
    given = Counter(known.get(word.partition("=")[0]) for word in arguments)
    repeated = (action for action, times in given.items() if action and times > 1)
    return [action.option_strings[0] for action in repeated if isinstance(action, _StoreAction)]

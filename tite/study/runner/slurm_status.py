"""Have Snakemake's Slurm plugin learn the state of each of our jobs from our `status.sh`.

Its own check (2.8) waits for ever for a job that one `squeue` or `sacct` does not list, and for
one that ended in a state that it does not know. A single failed query makes it forget every job.
"""

import os
import subprocess
import sys
from collections.abc import AsyncIterator, Callable
from typing import Any

from tite.study.jobs.steps import RUNNER
from tite.study.pipeline import workflow_folder

_SCRIPT = workflow_folder() / "workflow/profiles/cluster-generic/status.sh"
_Check = Callable[[Any, list[Any]], AsyncIterator[Any]]


def use_in_plugin() -> None:
    """Snakemake has loaded the plugin by now, if it is installed."""
    if plugin := sys.modules.get("snakemake_executor_plugin_slurm"):
        plugin.Executor.check_active_jobs = beside(plugin.Executor.check_active_jobs)


def beside(plugins_check: _Check) -> _Check:
    """Our check for our jobs. Where tite is a module, the workflow's other jobs keep theirs."""

    async def check(executor: Any, active_jobs: list[Any]) -> AsyncIterator[Any]:
        ours = [active for active in active_jobs if _is_ours(active.job)]
        async for active in _check(executor, ours):
            yield active
        if others := [active for active in active_jobs if active not in ours]:
            async for active in plugins_check(executor, others):
                yield active

    return check


def _is_ours(job: Any) -> bool:
    members = job.jobs if job.is_group() else [job]
    return any(RUNNER in (each.shellcmd or "") for each in members)


async def _check(executor: Any, active_jobs: list[Any]) -> AsyncIterator[Any]:
    """As Snakemake asks of an executor: report the jobs that ended, and yield the others."""
    settings = executor.executor_settings
    executor.next_seconds_between_status_checks = settings.init_seconds_before_status_checks
    for active in active_jobs:
        async with executor.status_rate_limiter:
            asked = subprocess.run([_SCRIPT, _full_id(active)], stdout=subprocess.PIPE, text=True)
        if asked.returncode > 0:  # not Ctrl-C, after which Snakemake cancels the active jobs
            raise OSError("the state of Slurm's jobs cannot be found")
        log = active.aux["slurm_logfile"]
        if asked.stdout == "success\n":
            # A job that Slurm has forgotten may have failed, and then its log says why.
            if not settings.keep_successful_logs and all(map(os.path.exists, active.job.output)):
                log.unlink(missing_ok=True)
            executor.report_job_success(active)
        elif asked.stdout == "failed\n":
            said = f"Slurm's job {active.external_jobid} did not complete. "
            executor.report_job_error(active, msg=said, aux_logs=[str(log)])
        else:
            yield active


def _full_id(active: Any) -> str:
    """As `sbatch --parsable` prints it. The plugin drops the cluster."""
    named = map(active.job.resources.get, ("cluster", "clusters", "slurm_cluster"))
    cluster = next(filter(None, named), os.environ.get("SBATCH_CLUSTERS"))
    return f"{active.external_jobid};{cluster}" if cluster else active.external_jobid

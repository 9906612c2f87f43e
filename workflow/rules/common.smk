# The checked config, and what the rules share. Jobs use `shell`, because `script` would rerun
# them whenever a script is touched or reinstalled. Every param is a function of `output`, which
# Snakemake does not track: paths carry what matters, and tracking would load pandas on each run.
# Earlier steps have the higher priority, or the last study would go through them alone, on one core.

import functools
import json
import re
import sys
from pathlib import Path

from tite import files
from tite.inputs.errors import InputError, printable
from tite.reporting.study.captions import CAPTIONS
from tite.study import layout, pipeline
from tite.study.jobs import resources
from tite.study.runner import slurm_status, snakemake_internals

INTERNALS = snakemake_internals.Workflow(workflow)
slurm_status.use_in_plugin()


def load_pipeline():
    try:
        if INTERNALS.was_given_config:
            return pipeline.Pipeline(config, "the module's config", INTERNALS.results)
        # Not `configfile:`, which would merge the paper's studies into a user's own.
        paths = INTERNALS.config_files or [pipeline.workflow_folder() / "config/config.yaml"]
        return pipeline.Pipeline.from_files(paths, INTERNALS.config_overrides, INTERNALS.results)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


PIPELINE = load_pipeline()
STUDIES = list(PIPELINE.studies)
UP_TO_DATE = all(map(PIPELINE.exists, PIPELINE.outputs("tables", "pages", "index")))
if INTERNALS.is_main_process:
    for doubt in PIPELINE.doubts():
        print(printable(doubt), file=sys.stderr)


def one_of(names):
    """A wildcard's constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


STUDY = one_of(STUDIES)
WITH_ENDPOINTS = [name for name in STUDIES if PIPELINE.studies[name].endpoints]


def table_outputs(names):
    paths = {name: f"results/{{study}}/{name}" for name in names}
    return [directory(path) if name == "rules" else path for name, path in paths.items()]


# Inputs.


def ageless(paths):
    """Paths hold hashes, so a finished job need not rerun when an input is merely newer.

    While work remains, inputs must not be `ancient`: if the job behind one reruns, Snakemake 9.27
    skips everything downstream, even a missing target, and exits 0.
    """
    finished = UP_TO_DATE and not INTERNALS.user_forces()
    return [ancient(path) for path in paths] if finished else paths


def packs(markers):
    """Packs as inputs. Snakemake does not see their units, and so would not miss one."""
    for marker in markers:
        if INTERNALS.is_main_process and PIPELINE.lost_a_unit(marker):
            INTERNALS.force(PIPELINE.on_disk(marker))
    return ageless(markers)


def stamp(stage, folder=""):
    """A stage's stamp as an input.

    Without its records, Snakemake takes an existing file as done even if an input is missing. Our
    targets ask for the stamps themselves; this covers a target that is one table's path.
    """
    path = PIPELINE.stamp(stage, folder)
    if INTERNALS.is_main_process and not PIPELINE.exists(path):
        INTERNALS.force(PIPELINE.on_disk(path))
    return ageless([path])


def earlier_stamps(wildcards):
    """A `tables` stamp clears a study's pages and the index, so their stamps must follow it."""
    if wildcards.stamp.startswith("pages"):
        return stamp("tables", Path(wildcards.folder).name)
    if wildcards.stamp.startswith("index"):
        return [path for name in STUDIES for path in stamp("tables", name)]
    return []


def study_tables(wildcards):
    """What pages are made from. Not the files that people open and save, or add to."""
    names = [f"{table}.parquet" for table in layout.TABLES]
    tables = [f"results/{wildcards.study}/{name}" for name in names]
    return [*stamp("pages", wildcards.study), *ageless(tables)]


# Params and resources.


def step(name):
    return lambda wildcards, output: pipeline.command(name)


def needs(kind, wildcards):
    if kind == "study":
        return resources.of_study(PIPELINE.studies[wildcards.study])
    return resources.of_pack(PIPELINE.pack(kind, wildcards.pack))


def runtime(kind):
    return lambda wildcards, attempt: needs(kind, wildcards).runtime(attempt)


def mem_mb(kind):
    return lambda wildcards, attempt: needs(kind, wildcards).mem_mb(attempt)


# As each job starts.


@functools.cache
def clear_partial_files():
    """Once, and only if no other run can be writing them."""
    if INTERNALS.is_main_process and layout.locks(Path()) == 1:
        for path in layout.partial_files(PIPELINE.results):
            files.remove(path)


def make_room(outputs, forced):
    try:
        clear_partial_files()
        notice = PIPELINE.make_room(outputs, forced)
    except OSError as error:
        raise WorkflowError(f"{error}. Mend the cause, and run again") from None
    if notice:
        print(printable(notice), file=sys.stderr, flush=True)


INTERNALS.before_deleting(make_room)

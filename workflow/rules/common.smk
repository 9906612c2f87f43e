# The checked config, and what the rules share. Jobs use `shell`, because `script` would rerun
# them whenever a script is touched or reinstalled. Every param is a function of `output`, which
# Snakemake does not track: paths carry what matters, and tracking would load pandas on each run.

import re
import sys
from pathlib import Path

from tite.inputs.errors import InputError
from tite.study import layout
from tite.study.pipeline import Pipeline

HERE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).absolute()
IS_MODULE = not workflow.modifier.is_main_snakefile()
RESULTS = Path(workflow.modifier.path_modifier.modify("results"))


def load_pipeline():
    try:
        if workflow.modifier.skip_configfile:  # a module that was given its config
            return Pipeline(config, "the module's config", RESULTS)
        # Not `configfile:`, which would merge the paper's studies into a user's own.
        paths = workflow.overwrite_configfiles or [HERE.parents[1] / "config/config.yaml"]
        return Pipeline.from_files(paths, workflow.config_settings.config, RESULTS)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


PIPELINE = load_pipeline()
STUDIES = list(PIPELINE.studies)
STUDY = "|".join(map(re.escape, STUDIES))

TABLE_OUTPUTS = [f"results/{{study}}/{name}" for name in layout.TABLE_FILES]
UP_TO_DATE = all(map(PIPELINE.exists, PIPELINE.outputs("tables", "pages", "index")))


def ageless(paths, finished=UP_TO_DATE):
    """Paths hold hashes, so a finished job need not rerun when an input is merely newer.

    While work remains, inputs must not be `ancient`: if the job behind one reruns, Snakemake 9.27
    skips everything downstream, even a missing target, and exits 0.
    """
    return [ancient(path) for path in paths] if finished else paths


def stamp_input(stage, folder=""):
    """A stage's stamp as an input.

    Without its records, Snakemake takes an existing file as done even if an input is missing. Our
    targets ask for the stamps themselves; this covers a target that is one table's path.
    """
    path = PIPELINE.stamp(stage, folder)
    if workflow.is_main_process and not PIPELINE.exists(path):
        workflow.dag.forcefiles.add(str(PIPELINE.on_disk(path)))
    return ageless([path])


def step_command(wildcards, output):
    return [sys.executable, str(HERE.parent / "scripts/step.py")]


def runtime(kind, wildcard):
    return lambda wildcards, attempt: PIPELINE.needs(kind, wildcards[wildcard]).runtime(attempt)


def mem_mb(kind, wildcard):
    return lambda wildcards, attempt: PIPELINE.needs(kind, wildcards[wildcard]).mem_mb(attempt)


def group_if_small(kind):
    return lambda wildcards: kind if PIPELINE.needs(kind, wildcards.job).small else None

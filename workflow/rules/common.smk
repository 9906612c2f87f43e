"""The checked config, and what the rules share.

Every input is `ancient`: a path holds the hash of its content, so its age means nothing. Jobs use
`shell`, because `script` would rerun them whenever a script is touched or reinstalled.
"""

import re
import sys
from pathlib import Path

from tite.design.values import InputError
from tite.study import layout
from tite.study.pipeline import Pipeline

HERE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).absolute()
PYTHON = sys.executable
STEP = HERE.parent / "scripts/step.py"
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
STUDY_OUTPUTS = [*TABLE_OUTPUTS, *(f"results/{{study}}/{name}" for name in layout.PAGE_FILES)]


def all_ancient(paths):
    return [ancient(path) for path in paths]


def runtime(kind, wildcard):
    return lambda wildcards, attempt: PIPELINE.needs(kind, wildcards[wildcard]).runtime(attempt)


def mem_mb(kind, wildcard):
    return lambda wildcards, attempt: PIPELINE.needs(kind, wildcards[wildcard]).mem_mb(attempt)


def group_if_small(kind):
    return lambda wildcards: kind if PIPELINE.needs(kind, wildcards.job).small else None

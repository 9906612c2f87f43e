# config -> plan -> rules -> simulated sums -> tables -> figures and pages

from snakemake.utils import min_version

from tite.study.pipeline import workflow_folder

min_version("9.27")

# The rules come with the package that they run, even if this file is read from a URL.
FOLDER = workflow_folder() / "workflow"


report: f"{FOLDER}/report/workflow.rst"


include: f"{FOLDER}/rules/common.smk"
include: f"{FOLDER}/rules/calibrate.smk"
include: f"{FOLDER}/rules/simulate.smk"
include: f"{FOLDER}/rules/aggregate.smk"
include: f"{FOLDER}/rules/report.smk"


rule all:
    default_target: True
    input:
        PIPELINE.outputs("tables", "pages", "index"),


rule calibrations:
    input:
        lambda wildcards: packs(PIPELINE.calibrations(*STUDIES)),


rule simulations:
    input:
        lambda wildcards: packs(PIPELINE.simulations(*STUDIES)),


rule tables:
    input:
        PIPELINE.outputs("tables"),


rule replication:
    input:
        PIPELINE.outputs("tables", "claims"),


onsuccess:
    for text in PIPELINE.warnings():
        logger.warning(text)

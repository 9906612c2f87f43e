# config -> plan -> rules -> simulated sums -> tables -> figures and pages

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/calibrate.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/report.smk"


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

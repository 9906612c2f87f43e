"""config -> plan -> rules -> simulated sums -> tables -> figures and pages"""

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
        expand(STUDY_OUTPUTS, study=STUDIES),
        "results/index.html",


rule calibrations:
    input:
        PIPELINE.calibrations(*STUDIES),


rule simulations:
    input:
        PIPELINE.simulations(*STUDIES),


rule tables:
    input:
        expand(TABLE_OUTPUTS, study=STUDIES),


rule replication:
    input:
        "results/replication/claims.md",


onsuccess:
    for text in layout.warnings(RESULTS, STUDIES):
        logger.warning(text)

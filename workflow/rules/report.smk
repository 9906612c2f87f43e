from tite.reporting.captions import CAPTIONS


def study_tables(wildcards):
    tables = ageless(expand(TABLE_OUTPUTS, study=wildcards.study))
    return [*stamp_input("pages", wildcards.study), *tables]


rule figures:
    input:
        study_tables,
    output:
        report(
            directory("results/{study}/figures"),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="{study}",
            subcategory="Figures",
            labels={"figure": "{figure}"},
        ),
    log:
        "results/logs/studies/{study}/figures.log",
    wildcard_constraints:
        study=STUDY,
    priority: 1
    resources:
        runtime=runtime("study", "study"),
        mem_mb=mem_mb("study", "study"),
    params:
        step=step_command,
        captions=lambda wildcards, output: {
            name: ". ".join(texts) for name, texts in CAPTIONS.items()
        },
    shell:
        "{params.step:q} figures {output:q} 2>&1 | tee {log:q} >&2"


rule documents:
    input:
        study_tables,
        lambda wildcards: ageless([f"results/{wildcards.study}/figures"]),
    output:
        html=report(
            "results/{study}/report.html",
            caption="../report/report.rst",
            category="{study}",
            subcategory="Documents",
            labels={"document": "report"},
        ),
        docx=report(
            "results/{study}/protocol.docx",
            caption="../report/protocol.rst",
            category="{study}",
            subcategory="Documents",
            labels={"document": "protocol text"},
        ),
    log:
        "results/logs/studies/{study}/documents.log",
    wildcard_constraints:
        study=STUDY,
    priority: 1
    resources:
        runtime=runtime("study", "study"),
        mem_mb=mem_mb("study", "study"),
    params:
        step=step_command,
    shell:
        "{params.step:q} documents {output.html:q} 2>&1 | tee {log:q} >&2"


rule index:
    input:
        lambda wildcards: stamp_input("index"),
        ageless(expand("results/{study}/report.html", study=STUDIES)),
    output:
        "results/index.html",
    localrule: True
    params:
        step=step_command,
        # A module has no `onsuccess`, so there this last job gives the warnings.
        warn=lambda wildcards, output: STUDIES if IS_MODULE else [],
    shell:
        "{params.step:q} index {output:q} {params.warn:q}"


rule claims:
    input:
        lambda wildcards: stamp_input("claims", "replication"),
        PIPELINE.outputs("tables"),
    output:
        multiext("results/replication/claims", ".md", ".csv", ".parquet"),
    log:
        "results/logs/claims.log",
    localrule: True
    params:
        step=step_command,
        studies=lambda wildcards, output: STUDIES,
    shell:
        "{params.step:q} claims {output[0]:q} {params.studies:q} 2>&1 | tee {log:q} >&2"

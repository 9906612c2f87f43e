rule figures:
    """The figures, and the report that shows them."""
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
        report(
            "results/{study}/report.html",
            caption="../report/report.rst",
            category="{study}",
            subcategory="Documents",
            labels={"document": "report"},
        ),
    log:
        "results/logs/studies/{study}/figures.log",
    wildcard_constraints:
        study=STUDY,
    priority: 2
    resources:
        runtime=runtime("study"),
        mem_mb=mem_mb("study"),
    params:
        step=step("figures"),
        captions=lambda wildcards, output: {
            name: ". ".join(texts) for name, texts in CAPTIONS.items()
        },
    shell:
        "{params.step:q} {output:q} 2>&1 | tee {log:q} >&2"


rule protocol:
    input:
        study_tables,
    output:
        report(
            "results/{study}/protocol.docx",
            caption="../report/protocol.rst",
            category="{study}",
            subcategory="Documents",
            labels={"document": "protocol text"},
        ),
    log:
        "results/logs/studies/{study}/protocol.log",
    wildcard_constraints:
        study=STUDY,
    priority: 1
    resources:
        runtime=runtime("study"),
        mem_mb=mem_mb("study"),
    params:
        step=step("protocol"),
    shell:
        "{params.step:q} {output:q} 2>&1 | tee {log:q} >&2"


rule index:
    input:
        lambda wildcards: stamp("index"),
        lambda wildcards: ageless(expand("results/{study}/report.html", study=STUDIES)),
        lambda wildcards: ageless(expand("results/{study}/protocol.docx", study=STUDIES)),
    output:
        "results/index.html",
    log:
        "results/logs/index.log",
    localrule: True
    params:
        step=step("index"),
        # A module has no `onsuccess`, so there this last job gives the warnings.
        warnings=lambda w, output: json.dumps(PIPELINE.warnings() if INTERNALS.is_module else []),
    shell:
        "printf %s {params.warnings:q} | {params.step:q} {output:q} 2>&1 | tee {log:q} >&2"


rule claims:
    input:
        lambda wildcards: stamp("claims", "replication"),
        PIPELINE.outputs("tables"),
    output:
        multiext("results/replication/claims", ".md", ".csv", ".parquet"),
    log:
        "results/logs/claims.log",
    localrule: True
    params:
        step=step("claims"),
        studies=lambda wildcards, output: json.dumps(STUDIES),
    shell:
        "printf %s {params.studies:q} | {params.step:q} {output:q} 2>&1 | tee {log:q} >&2"

rule stamp:
    """Clear what a change has outdated, before any other job; see tite/study/runner/stamps.py."""
    input:
        earlier_stamps,
    output:
        "results{folder}.stamps/{stamp}",
    log:
        "results/logs/stamps{folder}{stamp}.log",
    wildcard_constraints:
        folder=r"[/](?:[^/]+[/])?",
        stamp=r"\w+-\w+",
    priority: 6
    localrule: True
    params:
        step=step("stamp"),
        request=lambda w, output: PIPELINE.stamp_request(f"results{w.folder}.stamps/{w.stamp}"),
    shell:
        "printf %s {params.request:q} | {params.step:q} {output:q} 2>&1 | tee {log:q} >&2"


rule aggregate:
    input:
        lambda wildcards: stamp("tables", wildcards.study),
        lambda wildcards: packs(PIPELINE.calibrations(wildcards.study)),
        lambda wildcards: packs(PIPELINE.simulations(wildcards.study)),
    output:
        table_outputs(layout.TABLE_FILES),
    log:
        "results/logs/studies/{study}/aggregate.log",
    wildcard_constraints:
        study=one_of(name for name in STUDIES if name not in WITH_ENDPOINTS),
    priority: 3
    resources:
        runtime=runtime("study"),
        mem_mb=mem_mb("study"),
    params:
        step=step("aggregate"),
    message:
        "Making the tables of {wildcards.study}"
    shell:
        "{params.step:q} {output:q} 2>&1 | tee {log:q} >&2"


# These studies have one more table.
use rule aggregate as aggregate_endpoints with:
    output:
        table_outputs(layout.OUTPUTS["tables"]),
    wildcard_constraints:
        study=one_of(WITH_ENDPOINTS),

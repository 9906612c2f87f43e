def earlier_stamp(wildcards):
    """A study's `tables` stamp clears its folder, so the `pages` stamp must follow it."""
    if wildcards.stamp.startswith("pages"):
        return stamp_input("tables", wildcards.folder.strip("/"))
    return []


rule stamp:
    """Clear what a change has outdated; see tite/study/layout.py."""
    input:
        earlier_stamp,
    output:
        "results{folder}.stamps/{stamp}",
    wildcard_constraints:
        folder="/([^/]+/)?",
    localrule: True
    params:
        step=step_command,
        content=lambda w, output: PIPELINE.stamp_content(f"results{w.folder}.stamps/{w.stamp}"),
    shell:
        "printf %s {params.content:q} | {params.step:q} stamp {output:q}"


rule aggregate:
    input:
        stamp=lambda wildcards: stamp_input("tables", wildcards.study),
        calibrations=lambda wildcards: ageless(PIPELINE.calibrations(wildcards.study)),
        simulations=lambda wildcards: ageless(PIPELINE.simulations(wildcards.study)),
    output:
        [directory(path) if path.endswith("/rules") else path for path in TABLE_OUTPUTS],
    log:
        "results/logs/studies/{study}/aggregate.log",
    wildcard_constraints:
        study=STUDY,
    resources:
        runtime=runtime("study", "study"),
        mem_mb=mem_mb("study", "study"),
    params:
        step=step_command,
    message:
        "Making the tables of {wildcards.study}"
    shell:
        "{params.step:q} aggregate {input.stamp:q} 2>&1 | tee {log:q} >&2"

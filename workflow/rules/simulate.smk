rule simulate:
    """Simulate a pack of units, each one design in one setting and block of replicates."""
    input:
        lambda wildcards: packs(PIPELINE.calibrations_for(wildcards.pack)),
    output:
        "results/jobs/simulate/{pack}.pack",
    log:
        "results/logs/simulate/{pack}.log",
    priority: 4
    resources:
        runtime=runtime("simulate"),
        mem_mb=mem_mb("simulate"),
    params:
        step=lambda w, output: pipeline.command(PIPELINE.pack("simulate", w.pack).step),
        request=lambda w, output: PIPELINE.pack("simulate", w.pack).request,
    shell:
        "printf %s {params.request:q} | {params.step:q} {output:q} 2>&1 | tee {log:q} >&2"

def simulation_rules(wildcards):
    finished = PIPELINE.exists(f"results/jobs/simulate/{wildcards.job}.jsonl")
    return ageless(PIPELINE.inputs(wildcards.job), finished)


rule simulate:
    input:
        simulation_rules,
    output:
        "results/jobs/simulate/{job}.jsonl",
    log:
        "results/logs/simulate/{job}.log",
    group:
        group_if_small("simulate")
    resources:
        runtime=runtime("simulate", "job"),
        mem_mb=mem_mb("simulate", "job"),
    params:
        step=step_command,
        spec=lambda wildcards, output: PIPELINE.spec("simulate", wildcards.job),
    shell:
        "printf %s {params.spec:q} | {params.step:q} simulate {output:q} 2>&1 | tee {log:q} >&2"

rule calibrate:
    output:
        "results/jobs/calibrate/{job}.jsonl",
    log:
        "results/logs/calibrate/{job}.log",
    group:
        group_if_small("calibrate")
    resources:
        runtime=runtime("calibrate", "job"),
        mem_mb=mem_mb("calibrate", "job"),
    params:
        step=step_command,
        spec=lambda wildcards, output: PIPELINE.spec("calibrate", wildcards.job),
    shell:
        "printf %s {params.spec:q} | {params.step:q} calibrate {output:q} 2>&1 | tee {log:q} >&2"

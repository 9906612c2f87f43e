rule calibrate:
    """Calibrate a pack of designs; see tite/study/jobs/packs.py."""
    output:
        "results/jobs/calibrate/{pack}.pack",
    log:
        "results/logs/calibrate/{pack}.log",
    priority: 5
    resources:
        runtime=runtime("calibrate"),
        mem_mb=mem_mb("calibrate"),
    params:
        step=lambda w, output: pipeline.command(PIPELINE.pack("calibrate", w.pack).step),
        request=lambda w, output: PIPELINE.pack("calibrate", w.pack).request,
    shell:
        "printf %s {params.request:q} | {params.step:q} {output:q} 2>&1 | tee {log:q} >&2"

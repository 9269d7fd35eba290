# Datasets and their checks. Rules that name a study stay on the machine that runs Snakemake.


rule merge:
    input:
        chunks=PLAN.chunks_of,
    output:
        dataset=RESULTS / "{study}.nc",
    log:
        RESULTS / "logs/merge/{study}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        digest=PLAN.digest_of,
    shell:
        "{JOB} merge {output.dataset:q} 2> {log:q}"


rule compare:
    input:
        dataset=RESULTS / "{study}.nc",
    output:
        comparison=RESULTS / "checks/{study}.json",
    log:
        RESULTS / "logs/compare/{study}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    shell:
        "{JOB} compare {output.comparison:q} {input.dataset:q} 2> {log:q}"


rule verdict:
    input:
        comparison=RESULTS / "checks/{study}.json",
    output:
        passed=RESULTS / "checks/{study}.ok",
    log:
        RESULTS / "logs/verdict/{study}.log",
    retries: 0
    localrule: True
    threads: 1
    resources:
        mem_mb=100,
        runtime=1,
    shell:
        "{JOB} verdict {output.passed:q} {input.comparison:q} 2> {log:q}"

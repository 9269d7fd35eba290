# Datasets and their checks. Rules that name a study stay on the machine that runs Snakemake.


rule merge:
    input:
        chunks=PLAN.study_chunks,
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
        key=PLAN.study_key,
    shell:
        "{JOB} merge {params.key} {output.dataset:q} 2> {log:q}"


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
    params:
        key=PLAN.study_key,
    shell:
        "{JOB} compare {params.key} {output.comparison:q} 2> {log:q}"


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
    params:
        key=PLAN.study_key,
    shell:
        "{JOB} verdict {params.key} {output.passed:q} 2> {log:q}"


rule published:
    output:
        table=RESULTS / "checks/rooms/published.json",
    log:
        RESULTS / "logs/published.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} published - {output.table:q} 2> {log:q}"

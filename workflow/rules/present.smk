# Figures, explorers and the report.


rule figures:
    input:
        dataset=RESULTS / "{study}.nc",
    output:
        folder=report(
            directory(RESULTS / "figures/{study}"),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="{study}",
            labels={"figure": "{figure}"},
        ),
        explorer=RESULTS / "explore/{study}.html",
    log:
        RESULTS / "logs/figures/{study}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        key=PLAN.study_key,
    shell:
        "{JOB} figures {params.key} {output.folder:q} 2> {log:q}"


rule report_page:
    input:
        shown=PLAN.report_inputs,
    output:
        page=RESULTS / "report.html",
    log:
        RESULTS / "logs/report.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        key=PLAN.report_key,
    shell:
        "{JOB} report {params.key} {output.page:q} 2> {log:q}"

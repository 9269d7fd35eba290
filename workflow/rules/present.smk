# Figures and the report.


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
    log:
        RESULTS / "logs/figures/{study}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        source=PLAN.source,
    shell:
        "{JOB} figures {output.folder:q} {input.dataset:q} 2> {log:q}"


rule report_page:
    input:
        datasets=PLAN.each("{}.nc"),
        figures=PLAN.each("figures/{}"),
        comparisons=PLAN.each("checks/{}.json"),
        template=Path(workflow.basedir, "workflow/report/report.html.j2"),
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
        source=PLAN.source,
    shell:
        "{JOB} report {output.page:q} {input.datasets:q} 2> {log:q}"

# Every study in, its dataset, figures and the report out.
# See docs/explanation/architecture.md.

from pathlib import Path

from snakemake.utils import min_version

from vlcnoma.pipeline.snakefile import Plan

min_version("9.27")


configfile: Path(workflow.basedir, "config", "config.yaml")


report: "workflow/report/workflow.rst"


PLAN = Plan(workflow, config)
RESULTS = PLAN.results
JOB = PLAN.job


wildcard_constraints:
    study="[^/]+",
    chunk="[0-9a-f]+",


onstart:
    PLAN.start()


onsuccess:
    PLAN.succeed()


onerror:
    PLAN.fail()


rule all:
    input:
        report=RESULTS / "report.html",
        verdicts=PLAN.each("checks/{}.ok"),
    log:
        RESULTS / "logs/all.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=100,
        runtime=1,


include: "workflow/rules/solve.smk"
include: "workflow/rules/collect.smk"
include: "workflow/rules/present.smk"

# Chunks. A name is the hash of all that the chunk depends on, so none is ever out of date.


rule simulation:
    input:
        chunks=PLAN.chunk_inputs,
    output:
        chunk=RESULTS / "chunks/simulation/{chunk}.npz",
    log:
        RESULTS / "logs/chunks/{chunk}.log",
    priority: PLAN.priority
    threads: 1
    resources:
        mem_mb=PLAN.memory,
        runtime=PLAN.minutes,
    shell:
        "{JOB} chunk {wildcards.chunk} {output.chunk:q} 2> {log:q}"


use rule simulation as analytic with:
    output:
        chunk=RESULTS / "chunks/analytic/{chunk}.npz",


use rule simulation as search with:
    output:
        chunk=RESULTS / "chunks/search/{chunk}.npz",


use rule simulation as table with:
    output:
        chunk=RESULTS / "chunks/table/{chunk}.npz",


use rule simulation as confirm with:
    output:
        chunk=RESULTS / "chunks/confirm/{chunk}.npz",

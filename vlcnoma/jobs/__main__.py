"""What the workflow's rules run: `python -m vlcnoma.jobs JOB OUTPUT [INPUT…]`.

Each job imports only what it needs, since a job's start is a large part of its cost.
"""

import gc
import json
import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

from vlcnoma.errors import ChunkError, StudyError
from vlcnoma.files import read_json, write_text
from vlcnoma.pipeline.merge import compute_chunk
from vlcnoma.pipeline.merge import merge as merge_chunks
from vlcnoma.pipeline.run import plan_path, stamp_path
from vlcnoma.pipeline.store import Store
from vlcnoma.study.study import Study


def chunk(output: Path) -> None:
    store = Store(output.parents[2])
    wanted = store.ordered(output.stem)
    compute_chunk(wanted, list(map(store.ordered, wanted.inputs)), store)


def merge(output: Path) -> None:
    store, stamp = Store(output.parent), stamp_path(output.parent, output.stem)
    plan = read_json(plan_path(output.parent, output.stem))
    stamp.unlink(missing_ok=True)
    merge_chunks(Study(**plan["study"]), list(map(store.ordered, plan["chunks"])), store, output)
    write_text(stamp, plan["digest"])


def compare(output: Path, dataset: Path) -> None:
    from vlcnoma.datasets import agreement
    from vlcnoma.datasets.dataset import open_dataset

    write_text(output, json.dumps(agreement.compare(open_dataset(dataset)), indent=1))


def verdict(output: Path, comparison: Path) -> None:
    """Apart from `compare`, so that a failure keeps the comparison and the report can show it."""
    found = read_json(comparison)
    if found["disagreements"]:
        head = f"the solvers disagree at {found['disagreements']} points of {output.stem}.nc"
        raise ChunkError("\n  ".join([f"{head}, which is kept:", *found["points"]]))
    if found["sparse"]:
        print(
            f"{output.stem}: {found['sparse']} points have too few scheduled trials to say much; "
            f"{found['trials_needed']:.2g} trials would do for all. The report lists them."
        )
    write_text(output, f"{found['comparisons']} comparisons, no disagreement\n")


def figures(output: Path, dataset: Path) -> None:
    from vlcnoma.datasets.dataset import open_dataset
    from vlcnoma.presentation.figures.render import render

    render(open_dataset(dataset), output)


def report(output: Path, *datasets: Path) -> None:
    from vlcnoma.presentation.report.page import write_report

    plans = {file: read_json(plan_path(output.parent, file.stem)) for file in datasets}
    write_report(output, {file: plan["warnings"] for file, plan in plans.items()})


def main(name: str, *paths: str) -> None:
    """Standard error is the job's log. Standard output reaches the user."""
    every: list[Callable[..., None]] = [chunk, merge, compare, verdict, figures, report]
    jobs = {job.__name__: job for job in every}
    started = time.perf_counter()
    try:
        jobs[name](*map(Path, paths))
    except (ChunkError, StudyError, OSError, RuntimeError) as error:
        message = f"vlcnoma: cannot make {paths[0]}: {error}"
        print(message, flush=True)
        sys.exit(message)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    print(f"{name}: {time.perf_counter() - started:.2f} s, {peak:.0f} MB", file=sys.stderr)


if __name__ == "__main__":
    # A merge's file is its own until it is renamed, and HDF5's locks fail on NFS.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    # Importing and compiling make millions of lasting objects. Scanning them for garbage, along
    # the way and once more at exit, would slow a short job.
    gc.set_threshold(200_000)
    main(*sys.argv[1:])
    gc.freeze()

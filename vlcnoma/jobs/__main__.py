"""What the workflow's rules run: `python -m vlcnoma.jobs JOB KEY OUTPUT`.

KEY is a hash of what the run that started the job wants made. A job refuses a plan or an input
that has another. Each job imports only what it needs, since its start is much of its cost.
"""

import gc
import json
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

from vlcnoma.errors import ChunkError, StudyError, StudyWarning
from vlcnoma.files import read_json, source_digest, write_text
from vlcnoma.pipeline.outputs import Outputs, Stamp, checksum
from vlcnoma.pipeline.pipes import forgiving_streams


def _require(own: bool, what: Path) -> None:
    if not own:
        raise ChunkError(
            f"{what} is not from the run that started this job, or vlcnoma's own code has changed "
            "since; start the run again"
        )


def chunk(key: str, output: Path) -> None:
    from vlcnoma.pipeline.merge import compute_chunk
    from vlcnoma.pipeline.source import load_functions
    from vlcnoma.pipeline.store import Store

    store = Store(output.parents[2])
    wanted = store.ordered(key)
    load_functions(output.parents[2], wanted)
    compute_chunk(wanted, list(map(store.ordered, wanted.inputs)), store)


def merge(key: str, output: Path) -> None:
    from vlcnoma.pipeline.merge import merge as merge_chunks
    from vlcnoma.pipeline.source import Record, dataset_key, load_functions
    from vlcnoma.pipeline.store import Orders, Store
    from vlcnoma.study.study import Study

    store, outputs, name = Store(output.parent), Outputs(output.parent), output.stem
    plan = outputs.resolved(name)
    version = checksum(plan)
    study = Study(**read_json(plan)["study"])
    _require(dataset_key(study) == key, plan)
    chunks = Orders(store, Record(**read_json(outputs.record(name))).chunks)
    for each in chunks if study.functions else ():
        load_functions(outputs.results, each)
    outputs.put_stamp(Stamp(), "merge", name)
    # A job outlives a run that is killed, and the next run may want another study of this name.
    merge_chunks(study, chunks, store, output, lambda: _require(checksum(plan) == version, plan))
    outputs.finish("merge", key, name)


def _own_dataset(key: str, outputs: Outputs, name: str) -> Path:
    _require(outputs.stamp("merge", name).key == key, outputs.dataset(name))
    return outputs.dataset(name)


def _finish(rule: str, key: str, outputs: Outputs, name: str, notes: list[str]) -> None:
    for note in notes:
        print(f"{name}: {note}")
    outputs.finish(rule, outputs.derived_key(name, key), name, notes)


def compare(key: str, output: Path) -> None:
    from vlcnoma.datasets import agreement
    from vlcnoma.datasets.dataset import open_dataset, stored_study
    from vlcnoma.datasets.notes import optima, optimum_notes, scheduling_notes

    outputs, name = Outputs(output.parents[1]), output.stem
    dataset = open_dataset(_own_dataset(key, outputs, name))
    study = stored_study(dataset)
    found = {**agreement.compare(dataset), "optima": list(optima(dataset, study))}
    write_text(output, json.dumps(found, indent=1))
    notes = [*optimum_notes(dataset, study), *scheduling_notes(dataset)]
    _finish("compare", key, outputs, name, notes)


def verdict(key: str, output: Path) -> None:
    """Apart from `compare`, so that a failure keeps the comparison and the report can show it."""
    outputs, name = Outputs(output.parents[1]), output.stem
    _own_dataset(key, outputs, name)
    found = read_json(outputs.comparison(name))
    if found["disagreements"]:
        head = f"the solvers disagree at {found['disagreements']} points of {name}.nc"
        raise ChunkError("\n  ".join([f"{head}, which is kept:", *found["points"]]))
    notes = []
    if found["far_apart"]:
        notes.append(
            f"{found['far_apart']:,} simulated values are far from the analytic ones, though the "
            f"bound allows it; more trials would tell. One is {found['far_apart_points'][0]}"
        )
    if found["sparse"]:
        notes.append(
            f"{found['sparse']} points have too few scheduled trials to say much. The report "
            "lists them. If their thresholds, ranks and field of view are as you mean them, "
            f"{found['trials_needed']:.2g} trials would do for all."
        )
    write_text(output, f"{found['comparisons']} comparisons, no disagreement\n")
    _finish("verdict", key, outputs, name, notes)


def figures(key: str, output: Path) -> None:
    """The explorer too, since another job would load the same libraries again."""
    from vlcnoma.datasets.dataset import open_dataset
    from vlcnoma.presentation.explorer.page import write_explorer
    from vlcnoma.presentation.figures.render import render

    outputs, name = Outputs(output.parents[1]), output.name
    dataset = open_dataset(_own_dataset(key, outputs, name))
    with warnings.catch_warnings(record=True) as raised:
        render(dataset, output)
        write_explorer(dataset, outputs.explorer(name))
    for each in raised:
        print(f"{each.category.__name__}: {each.message}", file=sys.stderr)
    notes = (str(each.message) for each in raised if issubclass(each.category, StudyWarning))
    _finish("figures", key, outputs, name, list(dict.fromkeys(notes)))


def published(key: str, output: Path) -> None:
    from vlcnoma.tasks.published import published_values

    write_text(output, json.dumps(published_values(), indent=1))
    Outputs(output.parents[2]).finish("published", source_digest("vlcnoma.tasks.published"))


def report(key: str, output: Path) -> None:
    from vlcnoma.presentation.report.page import write_report

    outputs = Outputs(output.parent)
    contents = read_json(outputs.contents)
    _require(contents["key"] == key, outputs.contents)
    stored = {
        _own_dataset(own, outputs, name): contents["warnings"][name] + outputs.notes(name)
        for name, own in sorted(contents["keys"].items())
    }
    write_report(output, stored, contents["notes"])
    outputs.finish("report_page", key)


_JOBS: list[Callable[[str, Path], None]]
_JOBS = [chunk, merge, compare, verdict, figures, published, report]


def main(name: str, key: str, output: str) -> None:
    """Standard error is the job's log. Standard output goes where Snakemake's does."""
    started = time.perf_counter()
    try:
        next(job for job in _JOBS if job.__name__ == name)(key, Path(output))
    except (ChunkError, StudyError, OSError, RuntimeError, MemoryError) as error:
        message = f"vlcnoma: cannot make {output}: {str(error) or 'out of memory'}"
        if isinstance(error, StudyError):  # The user's own mistake, which needs no word from us.
            message = f"vlcnoma: error: {error}"
        print(message, flush=True)
        sys.exit(message)
    except KeyboardInterrupt:
        sys.exit(f"vlcnoma: cannot make {output}: the job was interrupted")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    print(f"{name}: {time.perf_counter() - started:.2f} s, {peak:.0f} MB", file=sys.stderr)


if __name__ == "__main__":
    # A merge's file is its own until it is renamed, and HDF5's locks fail on NFS.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    # Importing and compiling make millions of lasting objects. Scanning them for garbage, along
    # the way and once more at exit, would slow a short job.
    gc.set_threshold(200_000)
    with forgiving_streams():
        main(*sys.argv[1:])
    gc.freeze()

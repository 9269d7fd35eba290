"""Read stored chunks: into a study's dataset, or as the inputs of another chunk."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from vlcnoma.datasets.dataset import writing
from vlcnoma.errors import ChunkError
from vlcnoma.model.grid import Arrays, grid_size
from vlcnoma.model.question import silent
from vlcnoma.pipeline.assemble import block, fill_part, slabs
from vlcnoma.pipeline.boxes import Coverage
from vlcnoma.pipeline.chunk import Chunk
from vlcnoma.pipeline.gather import Piece, gather
from vlcnoma.pipeline.store import Store
from vlcnoma.pipeline.stream import Stream, slab_size
from vlcnoma.study.parts import Part, parts
from vlcnoma.study.study import Study
from vlcnoma.tasks.catalogue import family_hash, list_tasks
from vlcnoma.tasks.task import Work


def merge(
    study: Study,
    chunks: Iterable[Chunk],
    store: Store,
    path: Path,
    last_check: Callable[[], None] = lambda: None,
) -> None:
    """Stream the dataset to a file, so that memory does not grow with the grid.

    `chunks` is gone through once for each part of the study. `last_check` is called just
    before the file appears, and may raise to prevent that.
    """
    with writing(study, path, block(study)) as sink:
        for part in parts(study):
            _merge_part(part, chunks, store, sink)
        last_check()


def _merge_part(part: Part, chunks: Iterable[Chunk], store: Store, sink: Mapping[str, Any]) -> None:
    study = part.study
    cuts, streams = list(slabs(study, part.repeats)), {}
    with ExitStack() as stack:
        for task in list_tasks(study):
            work = task.work(study)
            whole = task.selection(study)
            sizes = [grid_size(work.grid)] if whole else [slab_size(work, cut) for cut in cuts]
            streams[family_hash(task)] = stack.enter_context(closing(Stream(work, sizes, store)))
        for chunk in chunks:
            if chunk.family in streams:
                streams[chunk.family].add(chunk)
        fill_part(part, lambda work: streams[family_hash(work.task)].slab(work), sink)


def compute_chunk(chunk: Chunk, inputs: list[Chunk], store: Store) -> None:
    """Compute and store one chunk, given the stored ones that are its inputs."""
    if family_hash(chunk.task) != chunk.family:
        raise ChunkError("vlcnoma's own code changed after this run was planned; start it again")
    last: tuple[Work, Arrays] | None = None  # A search asks for the same table again and again.

    def fetch(work: Work) -> Arrays:
        nonlocal last
        if last is None or last[0] != work:
            pieces = _pieces(work, inputs, store)
            if pieces:
                last = work, gather(work, pieces)
            else:  # The plan could not know of it.
                last = work, work.task.compute(work.grid, work.slots, fetch, silent)
        return last[1]

    store.write(chunk, chunk.task.compute(chunk.grid, chunk.slots, fetch, silent))


def _pieces(work: Work, chunks: list[Chunk], store: Store) -> list[Piece]:
    coverage, family = Coverage(work), family_hash(work.task)
    return [
        Piece(coverage.part(box), chunk.grid, partial(store.read, store.path(chunk)))
        for chunk in chunks
        if chunk.family == family
        for box in coverage.take(chunk)
    ]

"""Read stored chunks: into a study's dataset, or as the inputs of another chunk."""

from functools import partial
from pathlib import Path

from vlcnoma.datasets.dataset import writing
from vlcnoma.errors import ChunkError
from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import silent
from vlcnoma.pipeline.assemble import fill
from vlcnoma.pipeline.boxes import Coverage
from vlcnoma.pipeline.chunk import Chunk
from vlcnoma.pipeline.gather import Piece, gather
from vlcnoma.pipeline.store import Store
from vlcnoma.study.study import Study
from vlcnoma.tasks.catalogue import family_of, tasks_of
from vlcnoma.tasks.task import Work


def merge(study: Study, chunks: list[Chunk], store: Store, path: Path) -> None:
    """Stream the dataset to a file, so that memory does not grow with the grid."""
    pieces = {task: _pieces(task.work(study), chunks, store) for task in tasks_of(study)}
    with writing(study, path) as sink:
        fill(study, lambda work: gather(work, pieces[work.task]), sink)


def compute_chunk(chunk: Chunk, inputs: list[Chunk], store: Store) -> None:
    """Compute and store one chunk, given the stored ones that are its inputs."""
    if family_of(chunk.task) != chunk.family:
        raise ChunkError("the source changed after this run was planned; start it again")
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
    coverage, family = Coverage(work), family_of(work.task)
    taken = coverage.take_all(chunk for chunk in chunks if chunk.family == family)
    return [
        Piece(coverage.part(box), chunk.grid, partial(store.read, chunk)) for chunk, box in taken
    ]

"""Choose a study's chunks: the stored ones that fit, and new ones of a set cost for the rest."""

import copy
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from vlcnoma.model.grid import grid_size
from vlcnoma.pipeline.boxes import Box, Coverage, around, joined
from vlcnoma.pipeline.chunk import Chunk, Head, chunk_for
from vlcnoma.study.study import Study
from vlcnoma.tasks.catalogue import family_hash, list_works
from vlcnoma.tasks.task import MOST_NUMBERS, Work

MOST_JOBS = 20_000  # For one study. Beyond this, chunks grow instead.
JOB_START = 1.0  # Seconds.
_JOB_MB = 600  # Python, the libraries, and compiling a kernel.
_ARRAYS_MB = 400  # For a chunk of the greatest size.
_TABLE_MB = 400  # The largest table of a room's reflected light, and its copy while it is read.
_WRAPPERS_MB = 300  # On a cluster, two Snakemakes and `srun` stand around each job.


class Planner:
    """Plans studies in turn. A chunk planned for one serves the later ones too."""

    def __init__(self, stored: Iterable[Head], chunk_seconds: float) -> None:
        self.chunk_seconds = chunk_seconds
        self.known: dict[str, dict[str, Head]] = defaultdict(dict)  # By family, oldest first.
        last = 0
        for head in sorted(stored, key=lambda head: (head.order, head.name)):
            self.known[head.family][head.name] = head
            last = head.order
        self.orders = itertools.count(last + 1)

    def plan(self, study: Study, last: Sequence[str] = ()) -> list[Chunk]:
        """Every chunk that the study needs, each after those that are its inputs.

        Where chunks overlap, the earlier in the list counts. `last` names the chunks of the
        study's last plan. They are tried first, so a finished study never needs a new one.
        """
        works = list_works(study)
        target = _target(works, self.chunk_seconds)
        places = {name: place for place, name in enumerate(last)}
        chosen: dict[str, Chunk] = {}

        def choose(work: Work) -> list[Chunk]:
            found = []
            family = family_hash(work.task)
            earlier = [
                chunk for chunk in chosen.values() if work.task.adds and chunk.family == family
            ]
            for chunk in self._cover(work, target, places, earlier):
                if chunk.name not in chosen:
                    needs = work.task.needs(chunk.grid)
                    chosen[chunk.name] = chunk.after([c for need in needs for c in choose(need)])
                found.append(chosen[chunk.name])
            return found

        for work in works:
            choose(work)
        return list(chosen.values())

    def _cover(
        self, work: Work, target: float, last: dict[str, int], earlier: list[Chunk]
    ) -> list[Chunk]:
        """`earlier` were chosen for other parts of the study, so the merge will take them first."""
        known, whole = self.known[family_hash(work.task)], Coverage(work)
        for chunk in earlier:
            whole.take(chunk)
        coverage, used = _best_reuse(whole, list(known.values()), last)
        chunks = [chunk_for(Work(work.task, head.grid, head.slots), head.order) for head in used]
        while coverage.left:
            slots = coverage.left[0][1:]
            for rest in _parts(coverage, [box for box in coverage.left if box[1:] == slots]):
                for part in work.task.split(rest.grid, rest.slots, target):
                    chunk = chunk_for(part, next(self.orders))
                    if coverage.take(chunk):
                        chunks.append(chunk)
                        known.setdefault(chunk.name, chunk)
        return chunks


def _target(works: list[Work], chunk_seconds: float) -> float:
    return max(chunk_seconds, sum(work.seconds for work in works) / MOST_JOBS)


def _best_reuse(
    whole: Coverage, known: list[Head], last: dict[str, int]
) -> tuple[Coverage, list[Head]]:
    """The known chunks to use, in order, that leave the cheapest rest.

    To use all that fit can cost more than to use none. A few trials of one SNR, say, would have
    the simulation draw its users once for that SNR's other trials, and again for the other SNRs.
    """
    tried: list[tuple[Coverage, list[Head]]] = []
    familiar = sorted(known, key=lambda head: last.get(head.name, len(last)))
    for heads in (familiar, known, known[::-1], []):
        coverage = copy.copy(whole)
        used = [head for head in heads if coverage.take(head)]
        if not coverage.left or not (used or tried):
            return coverage, used
        tried.append((coverage, used))
    return min(tried, key=lambda way: _seconds_left(way[0]))


def _seconds_left(coverage: Coverage) -> float:
    by_slots = defaultdict(list)
    for box in coverage.left:
        by_slots[box[1:]].append(box)
    return sum(_seconds(_parts(coverage, boxes)) for boxes in by_slots.values())


def _seconds(works: list[Work]) -> float:
    return sum(work.seconds + JOB_START for work in works)


def _parts(coverage: Coverage, boxes: list[Box]) -> list[Work]:
    """Work that fills these boxes, which have the same slots, at the least cost.

    A new SNR and a new threshold leave two boxes, for which the simulation would draw the same
    users twice. One box around both is then cheaper, though it repeats some stored points.
    """
    boxes = joined(boxes)
    apart = list(map(coverage.part, boxes))
    if len(boxes) == 1:
        return apart
    together = [coverage.part(around(boxes))]
    return min(apart, together, key=lambda way: sum(work.seconds for work in way))


def outline(study: Study, chunk_seconds: float) -> Iterator[Work]:
    """The work of each chunk in an empty results folder, without the cost of naming it."""
    works = list_works(study)
    target, seen = _target(works, chunk_seconds), {work.task for work in works}
    for work in works:
        yield from work.task.split(work.grid, work.slots, target)
        for need in work.task.needs(work.grid):
            if need.task not in seen:
                seen.add(need.task)
                works.append(need)


def resources(chunk: Chunk) -> dict[str, int]:
    """Memory (MB) and run time (minutes) to ask for, with room for compiling and slow nodes."""
    filled = min(grid_size(chunk.grid) * chunk.task.width(chunk.grid) / MOST_NUMBERS, 1)
    tasks = chunk.task, *(need.task for need in chunk.task.needs(chunk.grid))
    lit = any(task.rule == "table" for task in tasks)
    return {
        "mem_mb": _WRAPPERS_MB + _JOB_MB + round(_ARRAYS_MB * filled) + _TABLE_MB * lit,
        "runtime": 5 + math.ceil(chunk.work.seconds / 15),
    }

"""Choose a study's chunks: the stored ones that fit, and new ones of a set cost for the rest."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable

from vlcnoma.model.grid import grid_size
from vlcnoma.pipeline.boxes import Coverage, around, joined
from vlcnoma.pipeline.chunk import Chunk, Head, chunk_for
from vlcnoma.study.study import Study
from vlcnoma.tasks.catalogue import family_of, tasks_of
from vlcnoma.tasks.task import MOST_NUMBERS, Work

MOST_JOBS = 20_000  # For one study. Beyond this, chunks grow instead.
JOB_START = 1.0  # Seconds.


class Planner:
    """Plans studies in turn. A chunk planned for one serves the later ones too."""

    def __init__(self, stored: Iterable[Head], chunk_seconds: float) -> None:
        self.chunk_seconds = chunk_seconds
        self.known: dict[str, list[Head]] = defaultdict(list)
        last = 0
        for head in stored:
            self.known[head.family].append(head)
            last = max(last, head.order)
        self.orders = itertools.count(last + 1)

    def plan(self, study: Study) -> list[Chunk]:
        """Every chunk that the study needs, each after those that are its inputs."""
        works = [task.work(study) for task in tasks_of(study)]
        target = max(self.chunk_seconds, sum(work.seconds for work in works) / MOST_JOBS)
        chosen: dict[str, Chunk] = {}
        for work in works:
            self._choose(work, target, chosen)
        return list(chosen.values())

    def _choose(self, work: Work, target: float, chosen: dict[str, Chunk]) -> list[Chunk]:
        """The chunks that cover the work. They and their inputs are added to `chosen`."""
        found = []
        for chunk in self._cover(work, target):
            if chunk.name not in chosen:
                needs = work.task.needs(chunk.grid)
                inputs = [each for need in needs for each in self._choose(need, target, chosen)]
                chosen[chunk.name] = chunk.after(inputs)
            found.append(chosen[chunk.name])
        return found

    def _cover(self, work: Work, target: float) -> list[Chunk]:
        known, coverage = self.known[family_of(work.task)], Coverage(work)
        used = {head.name: head for head, _ in coverage.take_all(known)}
        chunks = [
            chunk_for(Work(work.task, head.grid, head.slots), head.order) for head in used.values()
        ]
        while coverage.left:
            for rest in _next_parts(coverage):
                for part in work.task.split(rest.grid, rest.slots, target):
                    chunk = chunk_for(part, next(self.orders))
                    if coverage.take(chunk):
                        chunks.append(chunk)
                        known.append(chunk)
        return chunks


def _next_parts(coverage: Coverage) -> list[Work]:
    """Work that fills what is left of one range of slots, at the least cost.

    A new SNR and a new threshold leave two boxes, for which the simulation would draw the same
    users twice. One box around both is then cheaper, though it repeats some stored points.
    """
    slots = coverage.left[0][1:]
    boxes = joined([box for box in coverage.left if box[1:] == slots])
    ways = [list(map(coverage.part, boxes)), [coverage.part(around(boxes))]]
    return ways[0] if len(boxes) == 1 else min(ways, key=lambda way: sum(w.seconds for w in way))


def resources(chunk: Chunk) -> dict[str, int]:
    """Memory (MB) and run time (minutes) to ask for, with room for compiling and slow nodes."""
    filled = min(grid_size(chunk.grid) * chunk.task.width() / MOST_NUMBERS, 1)
    return {"mem_mb": 600 + round(400 * filled), "runtime": 5 + math.ceil(chunk.work.seconds / 15)}

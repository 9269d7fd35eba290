"""Choose a study's chunks: the stored ones that fit, and new ones of a set cost for the rest."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from vlcnoma.model.parameters import grid_size
from vlcnoma.plan.boxes import cover, values_of
from vlcnoma.plan.chunk import Chunk
from vlcnoma.plan.cost import seconds
from vlcnoma.plan.tasks import TASKS, confirming, most_points, needs_of, tasks_of
from vlcnoma.study.study import Study

MOST_JOBS = 20_000  # For one study. Beyond this, chunks grow instead.


class Planner:
    """Plans studies in turn. A chunk planned for one serves the later ones too."""

    def __init__(self, stored: Iterable[Chunk], chunk_seconds: float) -> None:
        self.chunk_seconds = chunk_seconds
        self.known: dict[str, list[Chunk]] = defaultdict(list)
        last = 0
        for chunk in stored:
            self.known[chunk.family].append(chunk)
            last = max(last, chunk.order)
        self.orders = itertools.count(last + 1)

    def plan(self, study: Study) -> list[Chunk]:
        needs, chosen = needs_of(study), {}
        target = max(self.chunk_seconds, sum(map(seconds, needs)) / MOST_JOBS)
        for need in needs:
            used, left = cover(need, self.known[need.family])
            for chunk, _ in used:
                chosen[chunk.name] = replace(chunk, shared=need.shared)
            for box in left:
                rest = replace(need, axes=values_of(need, box), slots=(box.start, box.stop))
                for part in split(rest, target, most_points(study)):
                    chunk = replace(part, order=next(self.orders))
                    chosen[chunk.name] = chunk
                    self.known[need.family].append(chunk)
        chunks = list(chosen.values())
        if "confirm" in tasks_of(study):
            chunks += [confirming(study, chunk) for chunk in chunks]
        return chunks


def split(chunk: Chunk, target: float, most: int) -> Iterator[Chunk]:
    """Cut along the axes, and then the slots, until each part costs about `target` seconds."""
    wanted = max(round(seconds(chunk) / target), -(-grid_size(chunk.grid) // most))
    name = next((name for name, values in chunk.axes.items() if len(values) > 1), None)
    if wanted > 1 and name:
        values = chunk.axes[name]
        for start, stop in _even(0, len(values), wanted):
            part = replace(chunk, axes=chunk.axes | {name: values[start:stop]})
            yield from split(part, target, most)
    else:
        for slots in _even(*chunk.slots, wanted if TASKS[chunk.task].adds else 1):
            yield replace(chunk, slots=slots)


def _even(start: int, stop: int, parts: int) -> Iterator[tuple[int, int]]:
    parts = min(parts, stop - start)
    return itertools.pairwise(start + (stop - start) * i // parts for i in range(parts + 1))

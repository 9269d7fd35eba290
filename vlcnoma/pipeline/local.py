"""Make a study's dataset in the calling process, on several threads."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import TYPE_CHECKING

from vlcnoma.datasets.dataset import empty_arrays, in_memory
from vlcnoma.model.grid import Arrays
from vlcnoma.pipeline.assemble import fill
from vlcnoma.pipeline.gather import Piece, gather
from vlcnoma.study.study import Study
from vlcnoma.tasks.catalogue import list_works
from vlcnoma.tasks.task import Task, Work

if TYPE_CHECKING:
    import xarray as xr

_SHORTEST_PART = 0.03  # Seconds. Cutting work finer costs more than another thread gives.
_PARTS_PER_WORKER = 2  # So that a wrong estimate of cost leaves no worker idle for long.


class _Stopped(Exception):
    """Ends a worker's part, after an interrupt or another part's failure."""


def estimate_seconds(study: Study) -> float:
    """A rough time on one core."""
    return sum(work.seconds for work in list_works(study))


def solve_study(
    study: Study, workers: int = 1, progress: Callable[[float], None] = lambda seconds: None
) -> "xr.Dataset":
    """`progress` is told of each bit of work done, in the units of `estimate_seconds`."""
    arrays, pool = empty_arrays(study), ThreadPoolExecutor(workers, "vlcnoma")
    runner = _Runner(pool, workers, progress)
    try:
        fill(study, runner.run, arrays)
    finally:
        runner.stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
    return in_memory(study, arrays)


class _Runner:
    def __init__(
        self, pool: ThreadPoolExecutor, workers: int, progress: Callable[[float], None]
    ) -> None:
        self.pool, self.workers, self.progress = pool, workers, progress
        self.stopped = threading.Event()
        self.latest: dict[Task, Piece] = {}  # Each task's last slab, which a later task may need.

    def run(self, work: Work) -> Arrays:
        """Compute on the workers, while this thread waits where Ctrl-C can reach it."""
        self.latest.pop(work.task, None)
        seconds = work.seconds
        share = seconds / (self.workers * _PARTS_PER_WORKER) if self.workers > 1 else seconds
        parts = list(work.task.split(work.grid, work.slots, max(share, _SHORTEST_PART)))
        costs = [part.seconds for part in parts] if len(parts) > 1 else [seconds]
        futures = [
            self.pool.submit(self._compute, part, seconds * cost / sum(costs))
            for part, cost in zip(parts, costs, strict=True)
        ]
        _wait_for(futures)
        pieces = (Piece(p, p.grid, done.result) for p, done in zip(parts, futures, strict=True))
        arrays = gather(work, pieces)
        self.latest[work.task] = Piece(work, work.grid, lambda: arrays)
        return arrays

    def _compute(self, work: Work, seconds: float) -> Arrays:
        return work.task.compute(
            work.grid, work.slots, self._fetch, partial(self._advance, seconds)
        )

    def _fetch(self, work: Work) -> Arrays:
        if work.task in self.latest:
            return gather(work, [self.latest[work.task]])
        return self._compute(work, 0)

    def _advance(self, seconds: float, share: float) -> None:
        if self.stopped.is_set():
            raise _Stopped
        self.progress(seconds * share)


def _wait_for(futures: list[Future[Arrays]]) -> None:
    """Raise the first failure. The waits are short, since not every system interrupts one."""
    waiting = set(futures)
    while waiting:
        done, waiting = wait(waiting, timeout=0.2, return_when="FIRST_EXCEPTION")
        for future in done:
            future.result()

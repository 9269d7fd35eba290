"""What the planner, the jobs and `evaluate` know of any kind of work."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from vlcnoma.model.grid import Arrays, Grid, grid_size, tiles
from vlcnoma.model.question import Advance
from vlcnoma.study.study import Study

ONCE = range(1)  # The slots of work that draws none, or cannot be cut along them.
MOST_NUMBERS = 200_000  # Points times `Task.width` that one job may hold in memory.


class Work(NamedTuple):
    """One task over a grid of parameters and a range of slots."""

    task: "Task"
    grid: Grid
    slots: range = ONCE

    @property
    def seconds(self) -> float:
        return self.task.seconds(self.grid, self.slots)


Fetch = Callable[[Work], Arrays]  # Gives the arrays of another task's work.


@dataclass(frozen=True)
class Task(ABC):
    """A kind of work. Its fields are its settings: all that its numbers depend on but the grid.

    A point's numbers must not depend on the other points that are computed with it. So work can be
    cut anywhere, and stored parts can be pieced together.
    """

    rule: ClassVar[str]  # The Snakemake rule, and the folder under chunks/.
    solver: ClassVar[str | None] = None  # Where its variables go along the dimension `solver`.
    adds: ClassVar[bool] = False  # Its arrays are whole numbers that add up over ranges of slots.

    @abstractmethod
    def seconds(self, grid: Grid, slots: range) -> float:
        """A rough time on one core, without a job's start and without `needs`."""

    @abstractmethod
    def compute(self, grid: Grid, slots: range, fetch: Fetch, advance: Advance) -> Arrays:
        """Arrays by [point of the grid, …]. One that is left out counts as zeros."""

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        """The dataset's variables by [point, …], from arrays that cover all of the work's slots.

        `earlier` has those of the study's earlier tasks, which a variable of one name replaces.
        """
        return arrays

    def work(self, study: Study) -> Work:
        """All that the study needs of this task."""
        return Work(self, study.grid, range(study.trials) if self.adds else ONCE)

    def selection(self, study: Study) -> dict[str, list[Any]] | None:
        """The values of each dimension that the variables cover, or None for the whole dataset."""
        return None

    def needs(self, grid: Grid) -> list[Work]:
        """Work that must be done first. `compute` fetches it."""
        return []

    def modules(self) -> tuple[str, ...]:
        """The modules that, with all they import, compute the arrays."""
        return (type(self).__module__,)

    def cheap(self) -> tuple[str, ...]:
        """The parameters along which the work is shared, so that more values cost little."""
        return ()

    def width(self, grid: Grid) -> int:
        """The memory that a point takes, where one role's outage under all schemes counts 1."""
        return 1

    def split(self, grid: Grid, slots: range, target: float) -> Iterator[Work]:
        """Cut work into parts that fit in memory, and take about `target` seconds each."""
        most = max(MOST_NUMBERS // self.width(grid), 1)
        shared = {name: grid[name] for name in self.cheap()}
        for tile in tiles(shared, most):
            part = grid | {name: grid[name][cut] for name, cut in tile.items()}
            yield from self._cut(Work(self, part, slots), target, most)

    def _cut(self, work: Work, target: float, most: int) -> Iterator[Work]:
        """Along the dear parameters first, then the slots, and last the cheap parameters."""
        grid, seconds = work.grid, work.seconds
        wanted = max(round(seconds / target), -(-grid_size(grid) // most))
        if wanted <= 1:
            yield work
            return
        swept = [name for name, values in grid.items() if len(values) > 1]
        name = next((name for name in swept if name not in self.cheap()), None)
        if name is None and not self.adds:
            name = next((name for name in swept if _halved(work, name) < 0.7 * seconds), None)
        if name is None:
            yield from (work._replace(slots=part) for part in _even(work.slots, wanted))
            return
        for cut in _even(range(len(grid[name])), wanted):
            part = grid | {name: grid[name][cut.start : cut.stop]}
            yield from self._cut(work._replace(grid=part), target, most)


def _halved(work: Work, name: str) -> float:
    """The seconds that half of this parameter's values would take."""
    return work._replace(grid=work.grid | {name: work.grid[name][::2]}).seconds


def _even(whole: range, parts: int) -> Iterator[range]:
    parts = min(parts, len(whole))
    ends = (whole.start + len(whole) * index // parts for index in range(parts + 1))
    return itertools.starmap(range, itertools.pairwise(ends))

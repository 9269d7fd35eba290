"""Arrange the tasks' arrays as a dataset's variables, one slab of the grid at a time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays, tiles
from vlcnoma.study.layout import dimensions, variables
from vlcnoma.study.study import Study
from vlcnoma.tasks.catalogue import list_tasks
from vlcnoma.tasks.task import MOST_NUMBERS, Fetch, Task


def fill(study: Study, fetch: Fetch, sink: Mapping[str, Any]) -> None:
    """Write every variable into `sink`, whose values take slice assignment."""
    filler, whole = _Filler(study, fetch, sink), []
    for task in list_tasks(study):
        if selection := task.selection(study):
            filler.fill_selection(task, selection)
        else:
            whole.append(task)
    for slab in slabs(study):
        filler.fill_slab(whole, slab)


def slabs(study: Study) -> Iterator[dict[str, slice]]:
    """The parts of the grid that `fill` fetches in turn. Each is a run of consecutive points."""
    width = max(task.width(study.grid) for task in list_tasks(study) if not task.selection(study))
    return tiles(study.grid, max(MOST_NUMBERS // width, 1))


class _Filler:
    def __init__(self, study: Study, fetch: Fetch, sink: Mapping[str, Any]) -> None:
        self.study, self.fetch, self.sink = study, fetch, sink
        self.unwritten, self.labels = variables(study), dimensions(study)

    def fill_slab(self, tasks: list[Task], slab: dict[str, slice]) -> None:
        grid = {name: values[slab[name]] for name, values in self.study.grid.items()}
        # The variables of each solver, and under None the last of each name from any task.
        found: dict[str | None, Arrays] = defaultdict(dict)
        for task in tasks:
            work = task.work(self.study)._replace(grid=grid)
            own = task.variables(self.fetch(work), work, found[None])
            found[task.solver] |= own
            found[None] |= own
        sizes = {dim: len(grid.get(dim, values)) for dim, values in self.labels.items()}
        for name, variable in self.unwritten.items():
            dims = [dim for dim in variable.dims if dim != "solver"]
            where = tuple(slab.get(dim, slice(None)) for dim in dims)
            solvers = self.labels["solver"] if "solver" in variable.dims else [None]
            for index, solver in enumerate(solvers):
                values = self._arranged(found[solver][name], dims, sizes).astype(variable.dtype)
                self.sink[name][(index, *where) if solver else where] = values

    def fill_selection(self, task: Task, selection: dict[str, list[Any]]) -> None:
        """Write the variables of a task that covers only some values. They are NaN elsewhere."""
        work, labels = task.work(self.study), self.labels
        sizes = {dim: len(values) for dim, values in selection.items()}
        for name, values in task.variables(self.fetch(work), work, {}).items():
            dims = list(self.unwritten.pop(name).dims)
            whole = np.full([len(labels[dim]) for dim in dims], np.nan)
            places = [[labels[dim].index(value) for value in selection[dim]] for dim in dims]
            whole[np.ix_(*places)] = self._arranged(values, dims, sizes)
            self.sink[name][...] = whole

    def _arranged(self, values: NDArray, dims: list[str], sizes: dict[str, int]) -> NDArray:
        """From [point, the other dimensions in their order] to the variable's own dimensions."""
        swept = [dim for dim in dims if dim in self.study.grid]
        given = [*swept, *(dim for dim in dims if dim not in swept)]
        return values.reshape([sizes[dim] for dim in given]).transpose([*map(given.index, dims)])

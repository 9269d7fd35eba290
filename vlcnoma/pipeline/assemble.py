"""Arrange the tasks' arrays as a dataset's variables, one slab of one part's grid at a time."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays, tiles
from vlcnoma.study.layout import ENDINGS, dimensions, variables
from vlcnoma.study.parts import Part, parts
from vlcnoma.study.study import Study
from vlcnoma.tasks.catalogue import list_tasks
from vlcnoma.tasks.task import MOST_NUMBERS, Fetch, Task

Places = dict[str, Sequence[int]]  # Positions along the dataset's dimensions.


def fill(study: Study, fetch: Fetch, sink: Mapping[str, Any]) -> None:
    """Write every variable into `sink`, whose values take slice assignment."""
    for part in parts(study):
        fill_part(part, fetch, sink)


def fill_part(part: Part, fetch: Fetch, sink: Mapping[str, Any]) -> None:
    """Write one part's slice of the variables. It fetches the part's `slabs` in turn."""
    filler, everywhere = _Filler(part, fetch, sink), []
    for task in list_tasks(part.study):
        if selection := task.selection(part.study):
            filler.fill_selection(task, selection)
        else:
            everywhere.append(task)
    for slab in slabs(part.study, part.repeats):
        filler.fill_slab(everywhere, slab)


def slabs(study: Study, repeats: int = 1) -> Iterator[dict[str, slice]]:
    """Runs of consecutive points of a part's grid, which fit in memory `repeats` times."""
    width = max(task.width(study.grid) for task in list_tasks(study) if not task.selection(study))
    return tiles(study.grid, max(MOST_NUMBERS // (width * repeats), 1))


def block(study: Study) -> dict[str, int]:
    """How many values along each dimension are written at a time, at most."""
    first = parts(study)[0]
    slab = next(slabs(first.study, first.repeats))
    sizes = {name: cut.stop - cut.start for name, cut in slab.items()}
    return sizes | {"case": 1, "scheme": len(first.study.schemes)}


class _Filler:
    def __init__(self, part: Part, fetch: Fetch, sink: Mapping[str, Any]) -> None:
        self.study, self.fetch, self.sink = part.study, fetch, sink
        self.own, self.labels = variables(part.study), dimensions(part.study)
        self.unwritten = {
            name: variable for name, variable in variables(part.whole).items() if _gives(part, name)
        }
        self.places = _places(part)

    def fill_slab(self, tasks: list[Task], slab: dict[str, slice]) -> None:
        grid = {name: values[slab[name]] for name, values in self.study.grid.items()}
        # The variables of each solver, and under None the last of each name from any task.
        found: dict[str | None, Arrays] = defaultdict(dict)
        for task in tasks:
            work = task.work(self.study)._replace(grid=grid)
            own = task.variables(self.fetch(work), work, found[None])
            found[task.solver] |= own
            found[None] |= own
        places = self.places | {dim: self.places[dim][slab[dim]] for dim in self.study.swept}
        sizes = {dim: len(at) for dim, at in places.items()}
        for name, variable in self.unwritten.items():
            solvers = self.labels["solver"] if "solver" in variable.dims else [None]
            for index, solver in enumerate(solvers):
                if name in found[solver]:
                    values = self._arranged(name, found[solver][name], sizes)
                else:  # Only other parts have it, such as an interval or a map's optimum.
                    assert name not in self.own or name.endswith("_error"), name
                    values = np.array(np.nan if variable.dtype == "f8" else 0)
                self._write(name, places | {"solver": [index]}, values)

    def fill_selection(self, task: Task, selection: dict[str, list[Any]]) -> None:
        """Write the variables of a task that covers only some values. They are NaN elsewhere."""
        work = task.work(self.study)
        places = self.places | {
            dim: [self.places[dim][self.labels[dim].index(value)] for value in chosen]
            for dim, chosen in selection.items()
        }
        sizes = {dim: len(at) for dim, at in places.items()}
        for name, values in task.variables(self.fetch(work), work, {}).items():
            if name in self.unwritten:
                self._write(name, self.places, np.array(np.nan))
                self._write(name, places, self._arranged(name, values, sizes))
                del self.unwritten[name]

    def _arranged(self, name: str, values: NDArray, sizes: dict[str, int]) -> NDArray:
        """From [point, the part's other dimensions] to the dataset's, of length 1 where unread."""
        variable = self.own.get(name) or self.own[name.removesuffix("_error")]
        dims = [dim for dim in variable.dims if dim != "solver"]
        swept = [dim for dim in dims if dim in self.study.grid]
        given = [*swept, *(dim for dim in dims if dim not in swept)]
        values = values.reshape([-1 if dim == "user" else sizes[dim] for dim in given])
        if "user" in given and (lacking := sizes["user"] - values.shape[given.index("user")]):
            widths = [(0, lacking * (dim == "user")) for dim in given]
            values = np.pad(values, widths, constant_values=np.nan if variable.dtype == "f8" else 0)
        wanted = self.unwritten[name].dims
        values = values.transpose([given.index(dim) for dim in wanted if dim in given])
        return values[tuple(slice(None) if dim in given else None for dim in wanted)]

    def _write(self, name: str, places: Places, values: NDArray) -> None:
        """By slices, since NumPy and NetCDF do not agree on what several lists of indices mean."""
        variable = self.unwritten[name]
        along = [places[dim] for dim in variable.dims]
        values = np.broadcast_to(values.astype(variable.dtype), [len(at) for at in along])
        for runs in itertools.product(*map(_runs, along)):
            source, target = zip(*runs, strict=True) if runs else ((), ())
            self.sink[name][target] = values[source]


def _gives(part: Part, variable: str) -> bool:
    """Whether the part fills its slice of this variable."""
    apart = set(part.whole.metrics) - set(part.study.metrics)
    if part.only:
        return variable in {part.only + ending for ending in ENDINGS}
    return variable not in {label + ending for label in apart for ending in ENDINGS}


def _places(part: Part) -> Places:
    """Where the part's values stand along each dimension of the dataset."""
    own, places = dimensions(part.study) | {"case": [part.case]}, Places()
    for dim, labels in dimensions(part.whole).items():
        if dim == "user" or own.get(dim, labels) == labels:
            places[dim] = range(len(labels))
        else:
            places[dim] = [labels.index(label) for label in own[dim]]
    return places


def _runs(places: Sequence[int]) -> list[tuple[slice, slice]]:
    """Each run of consecutive places: where it stands in `places`, and in the dataset."""
    breaks = () if isinstance(places, range) else np.flatnonzero(np.diff(places) != 1) + 1
    return [
        (slice(start, stop), slice(places[start], places[stop - 1] + 1))
        for start, stop in itertools.pairwise([0, *breaks, len(places)])
    ]

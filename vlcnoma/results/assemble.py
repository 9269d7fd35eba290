"""Arrange the tasks' arrays as a dataset's variables, one slab of the grid at a time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vlcnoma.model.parameters import Grid, grid_size
from vlcnoma.model.schemes import SOLVERS
from vlcnoma.plan.boxes import tiles
from vlcnoma.plan.tasks import most_points, tasks_of
from vlcnoma.results.intervals import interval
from vlcnoma.results.metrics import metrics, ratio
from vlcnoma.study.layout import DISTRIBUTIONS, dimensions, variables
from vlcnoma.study.study import Study
from vlcnoma.sweep import Arrays

# Gives one task's arrays for a slab, or None if the task covers none of it.
Source = Callable[[str, Grid], Arrays | None]


def fill(study: Study, source: Source, sink: Mapping[str, Any]) -> None:
    """Write every variable into `sink`, whose values take slice assignment."""
    layout, labels = variables(study), dimensions(study)
    sizes = {name: len(values) for name, values in labels.items()}

    def fill_slab(slab: dict[str, slice]) -> None:
        grid = {name: values[slab[name]] for name, values in study.grid.items()}
        parts = {task: source(task, grid) for task in tasks_of(study)}
        by_solver = _optimised(study, parts) if study.optimize else _swept(study, grid, parts)
        shape = sizes | {name: len(grid[name]) for name in study.swept}
        for name, variable in layout.items():
            dims = [dim for dim in variable.dims if dim != "solver"]
            others = [dim for dim in dims if dim not in grid]
            order = [[*study.swept, *others].index(dim) for dim in dims]
            where = tuple(slab.get(dim, slice(None)) for dim in dims)
            solvers = labels["solver"] if "solver" in variable.dims else [None]
            for index, solver in enumerate(solvers):
                values = by_solver.get(solver, {}).get(name)
                if values is None:
                    values = np.full((grid_size(grid), *(shape[dim] for dim in others)), np.nan)
                values = values.reshape([shape[dim] for dim in (*study.swept, *others)])
                values = values.transpose(order).astype(variable.dtype, copy=False)
                sink[name][(index, *where) if solver else where] = values

    for slab in tiles(study.grid, most_points(study)):
        fill_slab(slab)  # A function, so that one slab's arrays are freed before the next.


def _swept(study: Study, grid: Grid, parts: dict[str, Any]) -> dict[str | None, Arrays]:
    """The variables of each solver, and under None those without a `solver` dimension."""
    found: dict[str | None, Arrays] = {solver: {} for solver in SOLVERS}
    for solver, trials in zip(SOLVERS, (None, study.trials), strict=True):
        if parts.get(solver):
            found[solver] |= metrics(parts[solver], grid, study.roles, trials)
    found["analytic"] |= parts.get("analytic_distributions") or {}
    counts = parts.get("simulation_distributions") or {}
    for name in DISTRIBUTIONS if counts else ():
        hits, total = counts[name], counts[f"{name}_trials"]
        each = total.reshape(total.shape + (1,) * (hits.ndim - total.ndim))
        low, high = interval(hits, each)
        own = {"": ratio(hits, each), "_low": low, "_high": high, "_trials": total}
        found["simulation"] |= {name + suffix: values for suffix, values in own.items()}
    return found | {None: found["simulation"]}


def _optimised(study: Study, parts: dict[str, Any]) -> dict[str | None, Arrays]:
    searched, simulated = parts["search"], parts.get("confirm", {})
    merged = searched | simulated
    for name in searched.keys() & simulated.keys():
        exact = searched["exact"].reshape(searched["exact"].shape + (1,) * (name == "outage"))
        merged[name] = np.where(exact, searched[name], simulated[name])
    return {"analytic": searched, "simulation": simulated, None: merged}

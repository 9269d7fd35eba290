"""Compute one task over a grid. The workflow's jobs and the Python interface both come here."""

from typing import Any

import numpy as np

from vlcnoma.model.parameters import Grid, grid_size
from vlcnoma.sweep import Advance, Arrays, points, silent, solver_for, sweep


def compute(
    task: str,
    shared: dict[str, Any],
    grid: Grid,
    slots: range,
    searched: Arrays | None = None,
    advance: Advance = silent,
) -> Arrays:
    """The task's arrays by grid point. `confirm` takes the arrays of `search`."""
    served = tuple(shared["served"])
    draws = (slots, shared["seed"]) if task.startswith("simulation") else (None, 0)
    if task in ("analytic", "simulation"):
        return sweep(solver_for(*draws), shared["schemes"], served, grid, advance=advance)
    rows = []
    for index, point in enumerate(points(grid)):
        if task == "search":
            from vlcnoma.search.designs import search

            rows.append(search(shared, point))
        elif searched:
            from vlcnoma.search.designs import confirm

            rows.append(confirm(shared, point, {k: v[index] for k, v in searched.items()}))
        else:
            from vlcnoma.distributions import distributions

            rows.append(distributions(shared, point, *draws))
        advance(1 / grid_size(grid))
    return {name: np.stack([row[name] for row in rows]) for name in rows[0]}

"""Piece computed arrays together, using each point and slot exactly once."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.errors import ChunkError
from vlcnoma.model.grid import Arrays, Grid, grid_size, widened
from vlcnoma.model.results import tally
from vlcnoma.tasks.task import Work


class Piece(NamedTuple):
    """Arrays over the grid `whole`, of which the points and slots of `taken` count."""

    taken: Work
    whole: Grid
    read: Callable[[], Arrays]


def gather(work: Work, pieces: Iterable[Piece]) -> Arrays:
    """The arrays of the work, from the pieces that touch it."""
    grid, arrays = work.grid, Arrays()
    slots = np.zeros(grid_size(grid), int)
    for taken, whole, read in pieces:
        if taken.slots == work.slots and taken.grid == whole == grid:
            return read()
        common = _within(grid, taken.grid)
        if not grid_size(common):
            continue
        source, target = positions(whole, common), positions(grid, common)
        slots[target] += len(taken.slots)
        add_rows(arrays, len(slots), target, {name: x[source] for name, x in read().items()})
    check_slots(work, slots, [name for name, values in grid.items() if len(values) > 1])
    return arrays


def add_rows(arrays: Arrays, size: int, at: NDArray, rows: Arrays) -> None:
    """Put some points' rows into arrays of `size` points. Counts and tallies add up over slots."""
    for name, values in rows.items():
        if name not in arrays:
            arrays[name] = np.zeros((size, *values.shape[1:]), values.dtype)
        whole = arrays[name] = widened(arrays[name], values.shape[1:])
        own = widened(values, whole.shape[1:])
        if own.dtype == tally.TALLY:
            whole[at] = tally.join(whole[at], own)
        else:
            whole[at] = own if own.dtype.kind == "f" else whole[at] + own


def check_slots(work: Work, slots: NDArray, swept: list[str]) -> None:
    """Raise unless every point of the work was given just as many slots as it needs."""
    if (wrong := np.flatnonzero(slots != len(work.slots))).size:
        grid = work.grid
        at = np.unravel_index(wrong[0], [len(grid[name]) for name in swept] or [1])
        point = ", ".join(f"{name}={grid[name][i]}" for name, i in zip(swept, at, strict=False))
        fault = "missing" if slots[wrong[0]] < len(work.slots) else "doubled"
        rule = work.task.rule
        raise ChunkError(f"{rule}: {wrong.size} points are {fault}, the first at ({point})")


def positions(grid: Grid, part: Grid) -> NDArray:
    """Where the points of `part` stand among those of `grid`."""
    index = np.zeros(1, int)
    for name, wanted in part.items():
        if len(grid[name]) > 1:
            place = {value: position for position, value in enumerate(grid[name])}
            index = np.add.outer(index * len(place), [place[value] for value in wanted]).ravel()
    return index


def _within(grid: Grid, part: Grid) -> Grid:
    kept = {name: set(part[name]) for name in grid}
    return {
        name: [value for value in values if value in kept[name]] for name, values in grid.items()
    }

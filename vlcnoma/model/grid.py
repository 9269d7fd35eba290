"""A grid of parameters, and ways to walk through it. The last parameter runs fastest."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Grid = dict[str, list[Any]]  # Each parameter's values. A fixed parameter has one.
Point = Mapping[str, Any]  # One value for each parameter.
Arrays = dict[str, NDArray]  # Named arrays, usually by [grid point, …].


def grid_size(grid: Mapping[str, Sized]) -> int:
    return math.prod(map(len, grid.values()))


def points(grid: Grid, names: Sequence[str] | None = None) -> Iterator[Point]:
    """Every combination of the named parameters."""
    names = list(grid) if names is None else names
    for values in itertools.product(*(grid[name] for name in names)):
        yield dict(zip(names, values, strict=True))


def columns(grid: Grid, names: Sequence[str]) -> Arrays:
    """Every combination of the named parameters, as one array for each. Unset values are NaN."""
    size, inner, table = math.prod(len(grid[name]) for name in names), 1, {}
    for name in reversed(names):
        given = grid[name]
        values = np.array(given, None if isinstance(given[0], str) else float)
        if len(given) > 1:
            table[name] = np.tile(values.repeat(inner), size // (inner * len(given)))
        else:
            table[name] = values.repeat(size)
        inner *= len(given)
    return table


@dataclass(frozen=True)
class Combinations:
    """`points(grid)` as a sequence, whose points are made only when they are read."""

    grid: Grid
    indices: range

    def __getitem__(self, index: int) -> Point:
        rest, point = self.indices[index], {}
        for name in reversed(self.grid):
            rest, place = divmod(rest, len(self.grid[name]))
            point[name] = self.grid[name][place]
        return point


def column(grid: Grid, name: str) -> NDArray:
    """One numeric parameter's value at each point of a grid."""
    names = list(grid)
    inner = math.prod(len(grid[later]) for later in names[names.index(name) + 1 :])
    values = np.array(grid[name], float).repeat(inner)
    return np.tile(values, grid_size(grid) // len(values))


def tiles(grid: Mapping[str, Sized], most: int) -> Iterator[dict[str, slice]]:
    """Slices that cut a grid into blocks of at most `most` points, keeping inner axes whole."""
    cuts = {}
    for name in reversed(list(grid)):
        size = max(len(grid[name]), 1)
        step = -(-size // -(-size // max(most, 1)))
        cuts[name] = [slice(start, start + step) for start in range(0, size, step)]
        most //= size
    for block in itertools.product(*(cuts[name] for name in grid)):
        yield dict(zip(grid, block, strict=True))


def widened(values: NDArray, shape: Sequence[int]) -> NDArray:
    """Pad the last axes to at least this shape with NaN, or zeros: for users that a point lacks."""
    own = values.shape[values.ndim - len(shape) :]
    if all(have >= wanted for have, wanted in zip(own, shape, strict=True)):
        return values
    wide = (*values.shape[: values.ndim - len(shape)], *np.maximum(own, shape))
    found = np.full(wide, np.nan) if values.dtype == float else np.zeros(wide, values.dtype)
    found[tuple(map(slice, values.shape))] = values
    return found


def stacked(rows: Sequence[Mapping[str, Any]]) -> Arrays:
    """Arrays with one more leading axis, from the arrays or numbers of each of its rows."""
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}

"""How the steps of the link see their arrays.

A step is written for lanes (see the engine's `lanes.py`): it reads like NumPy code on one *tile* of
WIDTH slots. Its arrays are by [role, case, tile, lane], or without the roles. An axis of cases or
tiles may have length 1, and then serves them all.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import silent
from vlcnoma.solvers.simulation.engine.lanes import WIDTH, Lanes, count, lesser
from vlcnoma.solvers.simulation.engine.program import Program, rows
from vlcnoma.solvers.simulation.engine.steps import Step


class Place(NamedTuple):
    """One tile in one case."""

    case: Lanes
    tile: Lanes

    def read(self, array: Any, role: Lanes) -> Lanes:
        _, cases, tiles, _ = array.shape
        return array[role, lesser(self.case, cases - 1), lesser(self.tile, tiles - 1)]


def places(array: Any) -> Iterator[Place]:
    """A loop over the cases and tiles of an array."""
    for case in count(array.shape[-3]):
        for tile in count(array.shape[-2]):
            yield Place(case, tile)


def tiled(values: NDArray, lowest: float) -> NDArray:
    """From [role, slot] to [role, 1, tile, lane]. `lowest` fills up, and replaces −inf."""
    roles, slots = values.shape
    found = rows(roles, 1, -(-slots // WIDTH), dtype=values.dtype)
    flat = found.reshape(roles, -1)
    np.maximum(values, lowest, out=flat[:, :slots])
    flat[:, slots:] = lowest
    return found


def blank(*shape: int, dtype: Any) -> NDArray:
    """An array by [*shape, lane] for a step to fill, aligned to a cache line."""
    size = np.dtype(dtype).itemsize * WIDTH
    for length in shape:
        size *= length
    raw = np.empty(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(*shape, WIDTH)


def run(step: Step, *arguments: Any) -> None:
    """Run a step once. It loops over its tiles itself."""
    program = Program()
    program.add(step, *arguments)
    program.run(range(1), silent)

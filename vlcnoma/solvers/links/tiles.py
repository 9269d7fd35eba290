"""How the steps of the link see their arrays.

A step is written for lanes (see the engine's `lanes.py`): it reads like NumPy code on one *tile* of
WIDTH slots. Its arrays are by [role, case, tile, lane], or without the roles. An axis of cases or
tiles may have length 1, and then serves them all.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vlcnoma.model.question import silent
from vlcnoma.solvers.engine.lanes import WIDTH, Lanes, count, lesser
from vlcnoma.solvers.engine.program import Program
from vlcnoma.solvers.engine.steps import Step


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


def _aligned(tiles: int, dtype: np.dtype) -> NDArray:
    """Memory by [tile, lane] that starts at a cache line."""
    size = tiles * WIDTH * dtype.itemsize
    raw = np.empty(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(tiles, WIDTH)


def tiled(values: NDArray, lowest: float) -> NDArray:
    """From [role, slot] to [role, 1, tile, lane]. `lowest` fills up, and replaces −inf."""
    roles, slots = values.shape
    tiles = -(-slots // WIDTH)
    flat = _aligned(roles * tiles, values.dtype).reshape(roles, tiles * WIDTH)
    np.maximum(values, lowest, out=flat[:, :slots])
    flat[:, slots:] = lowest
    return flat.reshape(roles, 1, tiles, WIDTH)


class Scratch:
    """Arrays for steps to fill. Fresh memory would cost more than the steps do."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        self._memory: dict[str, NDArray] = {}

    def array(self, name: str, *shape: int, dtype: DTypeLike | None = None) -> NDArray:
        """By [*shape, lane]. It takes the place of the last array of that name."""
        size = math.prod(shape)
        if name not in self._memory or len(self._memory[name]) < size:
            self._memory[name] = _aligned(size, np.dtype(dtype or self.dtype))
        return self._memory[name][:size].reshape(*shape, WIDTH)


def run(step: Step, *arguments: Any) -> None:
    """Run a step once. It loops over its tiles itself."""
    program = Program()
    program.add(step, *arguments)
    program.run(range(1), silent)

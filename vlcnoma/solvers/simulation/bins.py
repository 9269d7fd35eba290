"""Stage 4: place gains among the levels, so that one histogram serves every SNR and power split."""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from vlcnoma.jit import device, inline
from vlcnoma.solvers.simulation.vector import LANES, greater, lesser

_CELLS_PER_LEVEL = 16


class Bins(NamedTuple):
    """Bin i holds the gains that exceed exactly i edges.

    `guess` is a uniform grid of cells from `origin`, with the first bin that each cell touches.
    """

    edges: NDArray  # Ascending, and ending in +inf.
    guess: NDArray
    origin: float32
    scale: float32


def _single(levels: NDArray) -> NDArray:
    """Levels as kernels compare them. No gain exceeds 1, so all higher levels are one."""
    return np.where(levels > 0, np.inf, np.maximum(levels, -1e30)).astype(float32)


def bins_for(*levels: NDArray) -> Bins:
    edges = np.unique(_single(np.concatenate([*map(np.ravel, levels), [np.inf]])))
    cells = min(_CELLS_PER_LEVEL * len(edges) + 1024, 1 << 20)
    low, high = (edges[0], edges[-2]) if len(edges) > 1 else (float32(0), float32(0))
    span = max(float(high) - float(low), 1.0)
    origin, scale = float32(low - span / 64), float32(cells / (span * (1 + 1 / 32)))
    # The same rounding as in `find_cells`, so an edge in an earlier cell is surely below the gain.
    cell_of_edge = np.clip((edges[:-1] - origin) * scale, 0, cells).astype(int)
    guess = np.searchsorted(cell_of_edge, np.arange(cells + 1)).astype(uint32)
    return Bins(edges, guess, origin, scale)


def last_failing_bin(bins: Bins, levels: NDArray) -> NDArray:
    """For each level, the highest bin whose gains do not exceed it."""
    return np.searchsorted(bins.edges, _single(levels))


@device
def find_cells(bins: Bins, gains: NDArray, cells: NDArray) -> None:
    origin, scale, last = bins.origin, bins.scale, float32(len(bins.guess) - 1)
    for lane in range(LANES):
        cells[lane] = int32(lesser(greater((gains[lane] - origin) * scale, float32(0)), last))


@inline
def bin_of(bins: Bins, gain: float32, cell: int) -> Any:
    index = np.uint64(bins.guess[uint32(cell)])
    while gain > bins.edges[index]:
        index += np.uint64(1)
    return index

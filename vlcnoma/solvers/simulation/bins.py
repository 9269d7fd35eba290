"""Count gains between the outage thresholds, so one histogram serves all SNRs and power shares."""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import (
    Lanes,
    Variable,
    count,
    greater,
    how_many,
    lane_numbers,
    lesser,
    where,
)
from vlcnoma.solvers.engine.program import START, STOP, Program, constant_rows, rows
from vlcnoma.solvers.engine.steps import Step

_CELLS_PER_EDGE = 16
_FEW_TO_COUNT = 32  # Counters for a row, up to which comparing with each edge is the fastest.


class Search(NamedTuple):
    """A uniform grid of cells from `origin`, and a binary search among the edges in one cell."""

    edges: NDArray  # Padded with +inf, for the search to run past the end.
    guess: NDArray  # The first bin that each cell touches.
    origin: float32
    scale: float32
    halvings: int


class Kinds(NamedTuple):
    """Which histogram each value belongs to. Later rows have later kinds."""

    of: NDArray  # By [row, lane].
    first: NDArray  # By [row]: the kinds from `first` to `stop` − 1 are wanted.
    stop: NDArray


class Bins:
    """Bin i holds the values that exceed exactly i edges."""

    def __init__(self, *thresholds: NDArray, ceiling: float = np.inf) -> None:
        """No value exceeds `ceiling`, so all higher thresholds are one."""
        self._ceiling = ceiling
        # Ascending, and ending in +inf.
        self.edges = np.unique(self._single(np.concatenate([*map(np.ravel, thresholds), [np.inf]])))

    def _single(self, thresholds: NDArray) -> NDArray:
        """Thresholds as steps compare them."""
        return np.where(thresholds > self._ceiling, np.inf, np.maximum(thresholds, -1e30)).astype(
            float32
        )

    def last_failing(self, thresholds: NDArray) -> NDArray:
        """For each threshold, the highest bin whose values do not exceed it."""
        return np.searchsorted(self.edges, self._single(thresholds))

    def search(self) -> Search:
        edges = self.edges
        cells = min(_CELLS_PER_EDGE * len(edges) + 1024, 1 << 20)
        low, high = (edges[0], edges[-2]) if len(edges) > 1 else (float32(0), float32(0))
        span = max(float(high) - float(low), 1.0)
        origin, scale = float32(low - span / 64), float32(cells / (span * (1 + 1 / 32)))
        # The same rounding as in `_find`, so an edge in an earlier cell is surely below the value.
        cell_of_edge = np.clip((edges[:-1] - origin) * scale, 0, cells).astype(int)
        guess = np.searchsorted(cell_of_edge, np.arange(cells + 1)).astype(int32)
        halvings = int(np.bincount(cell_of_edge, minlength=1).max()).bit_length()
        padded = np.pad(edges, (0, 1 << halvings), constant_values=np.inf)
        return Search(padded, guess, origin, scale, halvings)


def find_bins(program: Program, bins: Bins, values: NDArray) -> NDArray:
    """The bin of each value, by [row, lane]."""
    found = rows(len(values), dtype=int32)
    program.add(_find, bins.search(), values, found)
    return found


def histograms(program: Program, bins: Bins, values: NDArray) -> NDArray:
    """Counts by [row of `values`, bin], which grow as the program runs."""
    own = np.arange(len(values))
    return histograms_by_kind(program, bins, values, Kinds(constant_rows(own, int32), own, own + 1))


def histograms_by_kind(program: Program, bins: Bins, values: NDArray, kinds: Kinds) -> NDArray:
    """The same by [kind, bin]. Only the kinds that are wanted are sure to be counted."""
    counts = np.zeros((kinds.stop[-1] + 1, len(bins.edges)), np.int64)  # Idle lanes use the last.
    if (kinds.stop - kinds.first).mean() * len(bins.edges) <= _FEW_TO_COUNT:
        spans = (each.astype(int32) for each in kinds[1:])
        program.add(
            _count_by_edge, program.tile, bins.edges, values, Kinds(kinds.of, *spans), counts
        )
    else:
        found, places = find_bins(program, bins, values), rows(len(values), dtype=int32)
        program.add(_place, program.tile, found, kinds.of, counts.shape, places)
        program.add(_add_one, places.view(np.uint32).ravel(), counts.ravel())
    return counts[:-1]


@Step
def _find(search: Search, values: NDArray, found: NDArray) -> None:
    for row in count(rows_in(values)):
        value = values[row]
        cell = lesser(greater((value - search.origin) * search.scale, 0), rows_in(search.guess) - 1)
        index = Variable(search.guess[cell.astype(int32)])
        for halving in count(search.halvings):
            stride = 1 << (search.halvings - 1 - halving)
            index.set(index + stride, only=value > search.edges[index + (stride - 1)])
        found[row] = index


def counted_lanes(tile: NDArray) -> Lanes:
    """Which of a tile's slots lie in the range that was asked for."""
    return (lane_numbers() >= tile[START]) & (lane_numbers() < tile[STOP])


@Step
def _place(
    tile: NDArray, found: NDArray, kinds: NDArray, shape: tuple[int, int], out: NDArray
) -> None:
    counted = counted_lanes(tile)
    for row in count(rows_in(found)):
        out[row] = where(counted, kinds[row], shape[0] - 1) * shape[1] + found[row]


@Step
def _add_one(places: NDArray, counts: NDArray) -> None:
    for group in count(rows_in(places) // 4):
        for place in [places[4 * group + index] for index in range(4)]:
            counts[place] += 1


@Step
def _count_by_edge(
    tile: NDArray, edges: NDArray, values: NDArray, kinds: Kinds, counts: NDArray
) -> None:
    counted = counted_lanes(tile)
    for row in count(rows_in(values)):
        for kind in count(kinds.stop[row], kinds.first[row]):
            value, own = values[row], counted & (kinds.of[row] == kind)
            before = Variable(0, np.int64, wide=False)
            for edge in count(rows_in(edges)):
                up_to = how_many(own & (value <= edges[edge]))
                counts[kind, edge] += up_to - before
                before.set(up_to)

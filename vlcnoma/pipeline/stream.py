"""Turn a task's stored chunks into the slabs of its grid, reading each chunk once.

A chunk is read when the first slab that it touches is due. Its rows for later slabs wait in
memory, or on disk once that is full. So time is linear in the data, in whatever order it lies.
"""

import math
import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays, grid_size
from vlcnoma.pipeline.boxes import Box, Coverage, inside
from vlcnoma.pipeline.chunk import Head
from vlcnoma.pipeline.gather import add_rows, check_slots
from vlcnoma.pipeline.store import Store
from vlcnoma.tasks.task import Work

MOST_WAITING_BYTES = 50_000_000  # In memory, for each task.


class _Part(NamedTuple):
    """A box of a chunk's points. Along each axis: their share of the row number, in two grids."""

    in_chunk: list[NDArray]
    in_work: list[NDArray]


class _Stored(NamedTuple):
    path: Path
    slots: int
    parts: list[_Part]


class _Rows(NamedTuple):
    """What one chunk gives to one slab."""

    at: NDArray  # Points of the slab.
    slots: int
    arrays: Arrays

    @property
    def size(self) -> int:
        return self.at.nbytes + sum(values.nbytes for values in self.arrays.values())


class Stream:
    """`add` every chunk, in the plan's order. Then call `slab` once for each slab, in theirs."""

    def __init__(self, work: Work, slab_sizes: list[int], store: Store) -> None:
        self.coverage, self.store = Coverage(work), store
        self.starts = np.cumsum([0, *slab_sizes])
        self.due = 0
        self.unread: dict[int, list[_Stored]] = defaultdict(list)  # By their first slab.
        self.waiting: dict[int, list[_Rows | int]] = defaultdict(list)  # Rows, or a file offset.
        self.waiting_bytes = 0
        self.spill: IO[bytes] | None = None

    def add(self, chunk: Head) -> None:
        places = self.coverage.locate(chunk.grid)
        if places is None:
            return
        boxes = self.coverage.take_at(places, chunk.slots)
        if parts := [self._part(chunk, places, box) for box in boxes]:
            first = min(sum(int(axis.min()) for axis in part.in_work) for part in parts)
            stored = _Stored(self.store.path(chunk), len(chunk.slots), parts)
            self.unread[int(self._slab_index(first))].append(stored)

    def slab(self, work: Work) -> Arrays:
        """The arrays of the next slab, of which `work` is the description."""
        arrays, slots = Arrays(), np.zeros(grid_size(work.grid), int)
        assert len(slots) == self.starts[self.due + 1] - self.starts[self.due]
        for rows in self._rows_due():
            slots[rows.at] += rows.slots
            add_rows(arrays, len(slots), rows.at, rows.arrays)
        check_slots(work, slots, list(self.coverage.axes))
        self.due += 1
        return arrays

    def close(self) -> None:
        if self.spill:
            self.spill.close()

    def _slab_index(self, points: NDArray | int) -> NDArray:
        return np.asarray(np.searchsorted(self.starts, points, "right") - 1)

    def _part(self, chunk: Head, places: list[NDArray], box: Box) -> _Part:
        coverage, grid = self.coverage, self.coverage.work.grid
        swept = dict(zip(coverage.axes, zip(places, box.masks, strict=True), strict=True))
        part, chunk_stride, work_stride = _Part([], []), 1, 1
        for name in reversed(grid):
            if name in swept:
                at, mask = swept[name]
                own = np.flatnonzero(inside(mask, at))
                part.in_chunk.insert(0, (own * chunk_stride).astype(np.int32))
                part.in_work.insert(0, (at[own] * work_stride).astype(np.int32))
            elif len(chunk.grid[name]) > 1:
                own = np.array([chunk.grid[name].index(coverage.fixed[name])])
                part.in_chunk.insert(0, own * chunk_stride)
            chunk_stride *= len(chunk.grid[name])
            work_stride *= len(grid[name])
        return part

    def _rows_due(self) -> Iterator[_Rows]:
        for rows in self.waiting.pop(self.due, []):
            if isinstance(rows, _Rows):
                self.waiting_bytes -= rows.size
                yield rows
            elif self.spill:
                self.spill.seek(rows)
                yield pickle.load(self.spill)
        for stored in self.unread.pop(self.due, []):
            for slab, rows in self._dealt(stored):
                if slab == self.due:
                    yield rows
                else:
                    self.waiting[slab].append(self._kept(rows))

    def _dealt(self, stored: _Stored) -> Iterator[tuple[int, _Rows]]:
        arrays = self.store.read(stored.path)
        source = np.concatenate([_row_numbers(part.in_chunk) for part in stored.parts])
        target = np.concatenate([_row_numbers(part.in_work) for part in stored.parts])
        order = np.argsort(target, kind="stable")
        source, target = source[order], target[order]
        slabs, firsts = np.unique(self._slab_index(target), return_index=True)
        for slab, first, last in zip(slabs.tolist(), firsts, [*firsts[1:], None], strict=True):
            own = {name: values[source[first:last]] for name, values in arrays.items()}
            yield slab, _Rows(target[first:last] - self.starts[slab], stored.slots, own)

    def _kept(self, rows: _Rows) -> _Rows | int:
        if self.waiting_bytes + rows.size <= MOST_WAITING_BYTES:
            self.waiting_bytes += rows.size
            return rows
        # Beside the chunks, since the system's temporary folder is often small, or in memory.
        self.spill = self.spill or tempfile.TemporaryFile(dir=self.store.chunks)  # noqa: SIM115
        offset = self.spill.seek(0, 2)
        pickle.dump(rows, self.spill, pickle.HIGHEST_PROTOCOL)
        return offset


def _row_numbers(shares: list[NDArray]) -> NDArray:
    rows = np.zeros(1, int)
    for share in shares:
        rows = np.add.outer(rows, share).ravel()
    return rows


def slab_size(work: Work, slab: dict[str, slice]) -> int:
    return math.prod(len(range(len(values))[slab[name]]) for name, values in work.grid.items())

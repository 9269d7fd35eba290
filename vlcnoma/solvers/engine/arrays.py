"""NumPy arrays as a step sees them. They are C-contiguous.

An array that has a value for each slot has the lanes as its last axis. Indexing follows NumPy:

    gain[user]              a row: one value in each lane
    gain[-1]                the last row
    leds[led, 0]            one number
    table[index]            with lanes in `index`, each lane looks up its own entry

But an index that the step computes must not be negative. Machine code checks no bounds; with
NUMBA_DISABLE_JIT=1, an index outside its axis raises an IndexError.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vlcnoma.solvers.engine.backend import BACKEND, WIDTH
from vlcnoma.solvers.engine.lanes import Lanes, Value, code_as

_INT32, _INT64, _FLOAT32 = np.dtype(np.int32), np.dtype(np.int64), np.dtype(np.float32)


class Array:
    __iter__ = None  # Python would index it without end. A step loops with `count`.

    def __init__(self, data: Any, shape: list[Any], dtype: np.dtype) -> None:
        self.data, self.dtype = data, dtype
        self.shape = [Value(size, _INT64, False) for size in shape]

    def __repr__(self) -> str:
        return str(self.data)

    def __getitem__(self, index: Any) -> Lanes:
        offset, row = self._offset(index)
        code = BACKEND.get().read(self.data, offset.code, row)
        return Value(code, self.dtype, row or offset.wide)

    def __setitem__(self, index: Any, value: Lanes) -> None:
        offset, row = self._offset(index)
        if offset.wide:
            raise TypeError("lanes cannot write to places of their own")
        BACKEND.get().write(self.data, offset.code, row, code_as(value, self.dtype, row))

    def _offset(self, index: Any) -> tuple[Value, bool]:
        """In elements, and whether the index is that of a row."""
        parts = index if isinstance(index, tuple) else (index,)
        row = len(parts) == len(self.shape) - 1
        if not row and len(parts) != len(self.shape):
            raise IndexError(f"{len(parts)} indices for {len(self.shape)} axes")
        offset: Lanes = 0
        for part, size in zip(parts, self.shape, strict=False):
            if not isinstance(part, Value) and part < 0:
                part = size + part
            wide = isinstance(part, Value) and part.wide
            if wide and row:
                raise IndexError("lanes cannot choose rows: add `lane_numbers()` as the last index")
            BACKEND.get().check_index(code_as(part, _INT32 if wide else _INT64, wide), size.code)
            offset = offset * size + part
        return offset * WIDTH if row else offset, row


def rows_in(array: Any) -> Lanes:
    """`len`, which Python allows to give only a plain number."""
    return array.shape[0]


def prefetch(table: Any, index: Lanes) -> None:
    """Start to bring a number into the cache, without waiting for it."""
    BACKEND.get().prefetch(table.data, code_as(index, _INT64, False))


def interpolated(
    table: Any, index: Lanes, shares: Sequence[Lanes], apart: Sequence[tuple[Lanes, Lanes]] = ()
) -> Lanes:
    """Linear interpolation in a float32 table, along one axis for each of `shares`.

    A cell's 2ⁿ corners lie side by side from table[index] on, the first share's axis running
    fastest. Each (step, share) in `apart` adds an axis whose other corners lie `step` further on.
    """
    near = [code_as(share, _FLOAT32, True) for share in shares]
    far = [(code_as(step, _INT64, False), code_as(share, _FLOAT32, True)) for step, share in apart]
    code = BACKEND.get().interpolate(table.data, code_as(index, _INT32, True), near, far)
    return Value(code, _FLOAT32, True)

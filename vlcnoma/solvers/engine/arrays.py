"""NumPy arrays as a step sees them. They are C-contiguous, and nothing checks their bounds.

An array that has a value for each slot has the lanes as its last axis. Indexing follows NumPy:

    gain[user]              a row: one value in each lane
    leds[led, 0]            one number
    table[index]            with lanes in `index`, each lane looks up its own entry
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from vlcnoma.solvers.engine.lanes import (
    BUILDER,
    WIDTH,
    Lanes,
    Value,
    call,
    element_type,
    emit_value,
)

_WHOLE = ir.IntType(32)


class Array:
    def __init__(self, address: Any, shape: list[Value], dtype: np.dtype) -> None:
        self.shape, self.dtype = shape, dtype
        self._element = element_type(dtype)
        self._data = BUILDER.get().inttoptr(address, self._element.as_pointer())

    def __getitem__(self, index: Any) -> Lanes:
        offset, row = self._offset(index)
        if offset.wide:
            return Value(self.runs(_one_by_one(offset), 1), self.dtype)
        return Value(BUILDER.get().load(self._place(offset, row), align=4), self.dtype)

    def __setitem__(self, index: Any, value: Lanes) -> None:
        offset, row = self._offset(index)
        if offset.wide:
            raise TypeError("lanes cannot write to places of their own")
        BUILDER.get().store(emit_value(value, self.dtype, row), self._place(offset, row), align=4)

    def _offset(self, index: Any) -> tuple[Value, bool]:
        """In elements, and whether the index is that of a row."""
        parts = index if isinstance(index, tuple) else (index,)
        if len(parts) not in (len(self.shape) - 1, len(self.shape)):
            raise IndexError(f"{len(parts)} indices for {len(self.shape)} axes")
        offset: Lanes = Value(ir.IntType(64)(0), np.int64)
        for part, size in zip(parts, self.shape, strict=False):
            offset = offset * size + part
        row = len(parts) < len(self.shape)
        return offset * WIDTH if row else offset, row

    def _place(self, offset: Value, row: bool) -> Any:
        builder = BUILDER.get()
        place = builder.gep(self._data, [offset.code], inbounds=True)
        kind = ir.VectorType(self._element, WIDTH) if row else self._element
        return builder.bitcast(place, kind.as_pointer())

    def runs(self, offsets: list[Value], length: int, shift: Lanes = 0) -> Any:
        """One long vector of the `length` elements from each offset + shift on.

        Plain loads were faster than the gather instruction where we measured, and exist everywhere.
        """
        builder, kind = BUILDER.get(), ir.VectorType(self._element, length).as_pointer()
        start = builder.gep(self._data, [emit_value(shift, np.dtype(np.int64), False)])
        places = [builder.bitcast(builder.gep(start, [each.code]), kind) for each in offsets]
        runs = [builder.load(place, align=4) for place in places]
        while len(runs) > 1:
            pairs = zip(runs[::2], runs[1::2], strict=True)
            runs = [
                _shuffled(first, range(2 * first.type.count), second) for first, second in pairs
            ]
        return runs[0]


def _shuffled(vector: Any, order: Iterable[int], second: Any = None) -> Any:
    places = list(order)
    mask = ir.VectorType(_WHOLE, len(places))(places)
    return BUILDER.get().shuffle_vector(vector, second or vector, mask)


def _one_by_one(index: Value) -> list[Value]:
    """Each lane's int32, which is not negative. The way through memory is the fastest."""
    builder = BUILDER.get()
    place = cgutils.alloca_once(builder, index.code.type)
    builder.store(index.code, place)
    first = builder.bitcast(place, _WHOLE.as_pointer())
    # An atomic load is an ordinary one that the compiler does not turn back into a shuffle.
    loads = (
        builder.load_atomic(builder.gep(first, [_WHOLE(i)]), "monotonic", 4) for i in range(WIDTH)
    )
    return [Value(each, np.uint32).astype(np.int64) for each in loads]


def rows_in(array: Any) -> Lanes:
    """`len`, which Python allows to give only a plain number."""
    return array.shape[0]


def prefetch(table: Any, index: Lanes) -> None:
    """Start to bring a number into the cache, without waiting for it."""
    reading, to_second_level, data = _WHOLE(0), _WHOLE(2), _WHOLE(1)
    place = table._place(index.astype(np.int64), False)
    call("llvm.prefetch.p0", ir.VoidType(), place, reading, to_second_level, data)


def interpolated(
    table: Any, index: Lanes, shares: Sequence[Lanes], apart: Sequence[tuple[Lanes, Lanes]] = ()
) -> Lanes:
    """Linear interpolation in a float32 table, along one axis for each of `shares`.

    A cell's 2ⁿ corners lie side by side from table[index] on, the first share's axis running
    fastest. Each (step, share) in `apart` adds an axis whose other corners lie `step` further on.
    """
    builder, offsets = BUILDER.get(), _one_by_one(index)

    def between(low: Any, high: Any, share: Lanes) -> Any:
        size = low.type.count
        weights = _shuffled(share.code, (place * WIDTH // size for place in range(size)))
        return call(f"llvm.fma.v{size}f32", low.type, weights, builder.fsub(high, low), low)

    def across(shift: Lanes, axes: Sequence[tuple[Lanes, Lanes]]) -> Any:
        if not axes:
            return table.runs(offsets, 1 << len(shares), shift)
        (step, share), *others = axes
        return between(across(shift, others), across(shift + step, others), share)

    corners = across(0, apart)
    for share in shares:
        low, high = (_shuffled(corners, range(side, corners.type.count, 2)) for side in (0, 1))
        corners = between(low, high, share)
    return Value(corners, np.float32)

"""NumPy arrays as a step sees them. They are C-contiguous, and nothing checks their bounds.

An array that has a value for each slot has the lanes as its last axis. Indexing follows NumPy:

    gain[user]              a row: one value in each lane
    leds[led, 0]            one number
    table[index]            with lanes in `index`, each lane looks up its own entry
"""

from typing import Any

import numpy as np
from llvmlite import ir

from vlcnoma.solvers.simulation.engine.lanes import (
    BUILDER,
    WIDTH,
    Lanes,
    Value,
    call,
    code_of,
    element_type,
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
            return Value(self._gather(offset, self._element), self.dtype)
        return Value(BUILDER.get().load(self._place(offset, row), align=4), self.dtype)

    def __setitem__(self, index: Any, value: Lanes) -> None:
        offset, row = self._offset(index)
        if offset.wide:
            raise TypeError("lanes cannot write to places of their own")
        BUILDER.get().store(code_of(value, self.dtype, row), self._place(offset, row), align=4)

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

    def _gather(self, offset: Value, element: ir.Type) -> Any:
        builder = BUILDER.get()
        places = builder.gep(self._data, [offset.code], True, source_etype=self._element)
        places.type = ir.VectorType(self._data.type, WIDTH)  # llvmlite expects one pointer.
        places = builder.bitcast(places, ir.VectorType(element.as_pointer(), WIDTH))
        result, every = ir.VectorType(element, WIDTH), ir.VectorType(ir.IntType(1), WIDTH)(1)
        name = f"llvm.masked.gather.v{WIDTH}{element.intrinsic_name}.v{WIDTH}p0"
        return call(name, result, places, _WHOLE(4), every, result(ir.Undefined))


def rows_in(array: Any) -> Lanes:
    """`len`, which Python allows to give only a plain number."""
    return array.shape[0]


def neighbours(table: Any, index: Lanes) -> tuple[Lanes, Lanes]:
    """table[index] and table[index + 1] of a float32 table, for the price of one look-up."""
    builder = BUILDER.get()
    both = table._gather(index, ir.IntType(64))
    both = builder.bitcast(both, ir.VectorType(ir.FloatType(), 2 * WIDTH))
    first, second = (
        builder.shuffle_vector(both, both, ir.VectorType(_WHOLE, WIDTH)(list(places)))
        for places in (range(0, 2 * WIDTH, 2), range(1, 2 * WIDTH, 2))
    )
    return Value(first, np.float32), Value(second, np.float32)
